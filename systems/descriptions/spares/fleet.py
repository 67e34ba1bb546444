"""The fleet: what a study says of it, and the checked description that the evaluators take."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...errors import Fault, refuse
from ...settings import HOURS_PER_YEAR, Amount, Count, Horizon, Number, SystemSettings, Whole
from ...tables import Column, Rows, Table
from .durations import Duration, Shape, Time

MOST_UNITS = 1_000_000
MOST_FAILURES = 10_000_000  # expected over the horizon; a simulated period holds them all in memory

TRANSFORMERS = Table(
    "transformers",
    "The units in service. Each is one station.",
    (
        Column(
            "load_mw",
            float,
            "The mean load of each unit.",
            minimum=0,
            unit="MW",
            portuguese=("carga", "carga média", "carga mw", "carga média mw", "demanda", "demanda média", "demanda mw"),
        ),
        Column("station", str, "A name.", default=None, portuguese=("subestação", "se", "estação", "nome")),
        Column(
            "count",
            int,
            "How many such units.",
            default=1,
            minimum=0,
            maximum=MOST_UNITS,
            also_called=("quantity", "qty", "units"),
            portuguese=("quantidade", "qtd", "qtde", "unidades", "número de unidades"),
        ),
        Column(
            "age_years",
            float,
            "The age at the start of service in the study.",
            default=0.0,
            minimum=0,
            maximum=200,
            unit="years",
            portuguese=("idade", "idade anos", "idade em anos"),
        ),
        Column(
            "start_year",
            int,
            "When a new station enters service; by default the first year.",
            default=None,
            portuguese=("ano de entrada", "ano de início", "ano inicial", "entrada em operação", "ano de energização"),
        ),
        Column(
            "load_transfer",
            bool,
            "Whether neighbors can pick up its load.",
            default=False,
            portuguese=("transferência de carga", "transferência", "remanejamento de carga", "remanejamento"),
        ),
        Column(
            "failure_rate",
            float,
            "Class 1 failures per year, in place of the fleet's.",
            default=None,
            minimum=0,
            unit="1/year",
            portuguese=("taxa de falha", "taxa de falhas", "taxa falha"),
        ),
    ),
    portuguese=("transformadores", "trafos", "subestações"),
)


class FleetSettings(SystemSettings):
    first_year: Annotated[Whole, Field(ge=0, le=9000)]
    """The first year of the horizon."""
    years: Horizon
    """Its length."""
    load_growth: Annotated[Number, Field(ge=-1, lt=1)] = 0.0
    """Linear growth, as a fraction of the first year's load for each year."""
    load_rule: Literal["per_station", "shared"] = "per_station"
    """With `shared`, the first year's total grows, and new stations take a part of it."""
    failure_rate: Amount | None = None
    """Class 1 failures, which scrap the unit, per unit and year."""
    life_years: Time | None = None
    """In place of `failure_rate`, the life of an aging unit: `{ weibull = [shape, scale] }`."""
    repairable_failure_rate: Amount = 0.0
    """Class 2 failures, which are repaired on site, per unit and year."""
    spares: Annotated[Count, Field(le=MOST_UNITS)] = 0
    """Spare transformers on hand at the start."""
    mobiles: Annotated[Count, Field(le=MOST_UNITS)] = 0
    """Mobile substations on hand at the start."""
    reorder: bool = True
    """Whether each class 1 failure orders a new unit."""
    bridging: Literal["always", "with_spare"] = "always"
    """With `with_spare`, a mobile or a transfer is used only if it, and any spare needed, is there at the failure."""
    lead_time_months: Time = Duration()
    """From an order to its delivery."""
    install_days: Time = Duration()
    """To install a spare."""
    repair_days: Time = Duration()
    """To repair a class 2 failure."""
    mobile_install_hours: Time = Duration()
    """To bring and connect a mobile."""
    transfer_hours: Time = Duration()
    """To transfer a station's load."""


@dataclass(frozen=True, eq=False)
class Fleet:
    """Arrays have an entry for each group of like stations. Times are in years, counted from the first."""

    first_year: int
    years: int
    count: np.ndarray
    load_mw: np.ndarray
    age: np.ndarray
    start: np.ndarray
    transfers: np.ndarray
    scrap_rate: np.ndarray  # class 1; 0 where the group ages instead
    ages: np.ndarray
    life: Duration
    repair_rate: float  # class 2
    load_factor: np.ndarray  # by year
    spares: int
    mobiles: int
    reorder: bool
    always_bridge: bool
    lead_time: Duration
    install: Duration
    repair: Duration
    mobile_install: Duration
    transfer: Duration

    def by_year(self, each: np.ndarray | float = 1.0) -> np.ndarray:
        """The sum of a figure over the stations in service in each year."""
        return np.bincount(self.start, self.count * each, self.years).cumsum()

    @property
    def failures(self) -> float:
        """About how many failures the horizon holds."""
        wear = self.ages / self.life.mean if self.ages.any() else 0.0
        return float(self.by_year(self.scrap_rate + self.repair_rate + wear).sum())


def build_fleet(settings: FleetSettings, rows: Rows) -> Fleet:
    start = np.nan_to_num(rows["start_year"].astype(float) - settings.first_year)
    refuse(_faults(settings, rows, start))
    used = rows["count"] > 0
    count, load, start = rows["count"][used].astype(np.int64), rows["load_mw"][used], start[used].astype(np.int64)
    own_rate, life = rows["failure_rate"][used].astype(float), settings.life_years or Duration()
    rate = 1 / life.first if life.shape == Shape.EXPONENTIAL else settings.failure_rate or 0.0

    scale = settings.failure_scale
    if life.shape == Shape.WEIBULL:  # the hazard is (age / scale) ** shape
        life = life.times(scale ** (-1 / life.first)) if scale else Duration()

    factor = 1 + settings.load_growth * np.arange(settings.years)
    if settings.load_rule == "shared":
        total = np.bincount(start, count * load, settings.years).cumsum()
        factor *= total[0] / total
    fleet = Fleet(
        first_year=settings.first_year,
        years=settings.years,
        count=count,
        load_mw=load.astype(float),
        age=rows["age_years"][used].astype(float),
        start=start,
        transfers=rows["load_transfer"][used].astype(bool),
        scrap_rate=scale * np.where(np.isnan(own_rate), rate, own_rate),
        ages=np.isnan(own_rate) & (life.shape == Shape.WEIBULL),
        life=life.times(1.0),
        repair_rate=scale * float(settings.repairable_failure_rate),
        load_factor=factor,
        spares=settings.spares,
        mobiles=settings.mobiles,
        reorder=settings.reorder,
        always_bridge=settings.bridging == "always",
        lead_time=settings.lead_time_months.times(1 / 12),
        install=settings.install_days.times(1 / 365),
        repair=settings.repair_days.times(1 / 365),
        mobile_install=settings.mobile_install_hours.times(1 / HOURS_PER_YEAR),
        transfer=settings.transfer_hours.times(1 / HOURS_PER_YEAR),
    )
    if fleet.failures > MOST_FAILURES:
        cure = f"and the limit is {MOST_FAILURES:,}. Check that failure_rate and the other rates are per unit and year."
        refuse([Fault(f"gives about {fleet.failures:.3g} failures over the horizon, {cure}", key="system")])
    return fleet


def _faults(settings: FleetSettings, rows: Rows, start: np.ndarray) -> Iterator[Fault]:
    first, last = settings.first_year, settings.first_year + settings.years - 1
    outside = f"is outside the horizon, {first} to {last}."
    yield from rows.faults(start < 0, "start_year", f"{outside} Leave it empty for a station that is in service.")
    yield from rows.faults(start >= settings.years, "start_year", f"{outside} Drop the row, or raise system.years.")
    units = int(rows["count"].sum())
    if not 0 < units <= MOST_UNITS:
        cure = f"adds up to {units:,} transformers. A study takes from 1 to {MOST_UNITS:,}."
        yield Fault(cure, file=rows.file, table=rows.table, column="count")
    elif settings.load_rule == "shared" and not (rows["count"] * rows["load_mw"])[start <= 0].any():
        yield Fault("has no load in the first year to share. Use per_station.", key="system.load_rule", value="shared")
    if settings.life_years is not None:
        if settings.failure_rate is not None:
            yield Fault("and system.failure_rate both say how units fail. Keep one.", key="system.life_years")
        if settings.life_years.shape not in (Shape.WEIBULL, Shape.EXPONENTIAL):
            yield Fault("must be { weibull = [shape, scale] }. Or give failure_rate.", key="system.life_years")
    if 1 + settings.load_growth * (settings.years - 1) < 0:
        cure = f"takes the load below zero before {last}. It is a fraction: for -1% a year write -0.01."
        yield Fault(cure, key="system.load_growth", value=settings.load_growth)
