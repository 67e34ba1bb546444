"""The checked description of a fleet, which the evaluators take."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import Fault, refuse, suggest
from ...settings import HOURS_PER_YEAR
from ...tables import Rows
from .durations import Duration, Shape
from .lifetimes import WeibullFit, fit_weibull, record_faults
from .settings import FIT, MOBILE, FleetSettings
from .tables import MOST_UNITS

MOST_FAILURES = 10_000_000  # expected over the horizon; a simulated period holds them all in memory
MONTHS_PER_YEAR = 12
DAYS_PER_YEAR = 365


@dataclass(frozen=True, eq=False)
class Fleet:
    """Stations, their stock and the rules. Times are in years, counted from the start of the first."""

    years: int
    load_factor: np.ndarray  # by year

    # For each group of like stations, which is a row of the table:
    count: np.ndarray
    kind: np.ndarray  # its place in `kinds`
    load_mw: np.ndarray
    age: np.ndarray
    start: np.ndarray  # the year in which it enters service
    transfer_share: np.ndarray
    scrap_rate: np.ndarray  # of class 1 failures; 0 where it ages instead
    is_aging: np.ndarray

    life: Duration  # of an aging unit
    fit: WeibullFit | None  # where the life comes from records, before any `failure_scale`
    repair_rate: float  # of class 2 failures

    kinds: tuple[str, ...]
    fits: np.ndarray  # [spare's kind, station's kind]: whether it can serve there, as its own kind always can
    # The items are the kinds, and then mobiles.
    on_hand: np.ndarray  # by item
    on_order: np.ndarray  # items × years: the units that arrive

    reorder: bool
    always_bridge: bool
    lead_time: Duration
    install: Duration
    repair: Duration
    mobile_install: Duration
    transfer: Duration
    long_outage: float

    def by_year(self, each: np.ndarray | float = 1.0) -> np.ndarray:
        """The sum of a figure over the stations in service in each year. `each` has it for one station of a group."""
        return np.bincount(self.start, self.count * each, self.years).cumsum()

    def by_station(self, each: np.ndarray) -> np.ndarray:
        """A figure of each group, repeated for its stations."""
        return np.repeat(each, self.count)

    @property
    def owned(self) -> np.ndarray:
        """The stock level without any purchase: items × years."""
        return self.on_hand[:, None] + self.on_order.cumsum(axis=1)

    @property
    def has_stand_ins(self) -> bool:
        """Whether some kind fits the stations of another."""
        served = np.unique(self.kind)
        return bool(self.fits[:, served].sum() > len(served))

    @property
    def mean_scrap_rate(self) -> np.ndarray:
        """About how many class 1 failures a station of each group has in a year, aging or not.

        An aging unit has its mean hazard over the horizon, but no more than one failure from it, and then new units.
        """
        if not self.is_aging.any():
            return self.scrap_rate
        _, shape, scale = self.life
        with np.errstate(over="ignore", invalid="ignore"):
            hazard = ((self.age + self.years) / scale) ** shape - (self.age / scale) ** shape
        wear_rate = np.fmin(hazard, 1 + self.years / self.life.mean) / self.years
        return np.where(self.is_aging, wear_rate, self.scrap_rate)

    @property
    def failures(self) -> float:
        """About how many failures the horizon holds."""
        wear_rate = self.is_aging / self.life.mean if self.is_aging.any() else 0.0
        return float(self.by_year(self.scrap_rate + self.repair_rate + wear_rate).sum())


def build_fleet(settings: FleetSettings, transformers: Rows, lifetimes: Rows) -> Fleet:
    """The fleet of a study's `[system]` section and its two tables.

    Raises:
        InputError: With all that is wrong in them.
    """
    faults = [*_station_faults(settings, transformers), *_life_faults(settings, lifetimes), *_stock_faults(settings)]
    kind = _kinds_of_stations(settings, transformers, faults)
    refuse(faults)

    used = transformers["count"] > 0
    count = transformers["count"][used].astype(np.int64)
    load_mw = transformers["load_mw"][used].astype(float)
    start = _start(settings, transformers)[used].astype(np.int64)
    own_rate = transformers["failure_rate"][used].astype(float)
    fit = fit_weibull(lifetimes) if settings.life_years == FIT else None
    life = fit.life if fit else settings.life_years or Duration()
    fleet_rate = 1 / life.first if life.shape == Shape.EXPONENTIAL else settings.failure_rate or 0.0
    life = _with_hazard_scaled(life, settings.failure_scale)
    spares = [declared.spares for declared in settings.kinds.values()] or [settings.spares]
    fleet = Fleet(
        years=settings.years,
        load_factor=_load_factor(settings, start, count * load_mw),
        count=count,
        kind=kind[used],
        load_mw=load_mw,
        age=transformers["age_years"][used].astype(float),
        start=start,
        transfer_share=transformers["load_transfer"][used].astype(float),
        scrap_rate=settings.failure_scale * np.where(np.isnan(own_rate), fleet_rate, own_rate),
        is_aging=np.isnan(own_rate) & (life.shape == Shape.WEIBULL),
        life=life,
        fit=fit,
        repair_rate=settings.failure_scale * float(settings.repairable_failure_rate),
        kinds=settings.kind_names,
        fits=_fits(settings),
        on_hand=np.array([*spares, settings.mobiles]),
        on_order=np.array([units_by_year(settings, settings.on_order.get(item, ())) for item in settings.items]),
        reorder=settings.reorder,
        always_bridge=settings.bridging == "always",
        lead_time=settings.lead_time_months.times(1 / MONTHS_PER_YEAR),
        install=settings.install_days.times(1 / DAYS_PER_YEAR),
        repair=settings.repair_days.times(1 / DAYS_PER_YEAR),
        mobile_install=settings.mobile_install_hours.times(1 / HOURS_PER_YEAR),
        transfer=settings.transfer_hours.times(1 / HOURS_PER_YEAR),
        long_outage=settings.long_outage_days / DAYS_PER_YEAR,
    )
    if fleet.failures > MOST_FAILURES:
        cure = f"and the limit is {MOST_FAILURES:,}. Check that failure_rate and the other rates are per unit and year."
        refuse([Fault(f"gives about {fleet.failures:.3g} failures over the horizon, {cure}", key="system")])
    return fleet


def units_by_year(settings: FleetSettings, calendar_years: Iterable[int]) -> np.ndarray:
    """How many units arrive in each year of the horizon, from the calendar year of each unit."""
    return np.bincount(np.array(list(calendar_years), dtype=int) - settings.first_year, minlength=settings.years)


def outside_horizon(settings: FleetSettings, key: str, calendar_years: Iterable[int]) -> Iterator[Fault]:
    """A fault at `key` for each of the years that is not in the horizon."""
    cure = f"is outside the horizon. Choose a year from {settings.horizon[0]} to {settings.horizon[-1]}."
    return (Fault(cure, key=key, value=year) for year in calendar_years if year not in settings.horizon)


def _start(settings: FleetSettings, transformers: Rows) -> np.ndarray:
    return np.nan_to_num(transformers["start_year"].astype(float) - settings.first_year)


def _load_factor(settings: FleetSettings, start: np.ndarray, group_load_mw: np.ndarray) -> np.ndarray:
    factor = 1 + settings.load_growth * np.arange(settings.years)
    if settings.load_rule == "shared":
        in_service_mw = np.bincount(start, group_load_mw, settings.years).cumsum()
        factor *= in_service_mw[0] / in_service_mw
    return factor


def _with_hazard_scaled(life: Duration, factor: float) -> Duration:
    """Weibull's cumulative hazard is (age / scale)^shape, so the scale is multiplied by factor^(−1/shape)."""
    if life.shape != Shape.WEIBULL or factor == 0:
        return Duration().times(1.0)
    return life.times(factor ** (-1 / life.first))


def _fits(settings: FleetSettings) -> np.ndarray:
    names = settings.kind_names
    fits = np.eye(len(names), dtype=bool)
    for spare, declared in enumerate(settings.kinds.values()):
        fits[spare, [names.index(other) for other in declared.fits]] = True
    return fits


def _kinds_of_stations(settings: FleetSettings, transformers: Rows, faults: list[Fault]) -> np.ndarray:
    """The place of each row's kind among the declared ones. What is wrong is added to `faults`."""
    if not settings.kinds:
        return np.zeros(len(transformers), dtype=np.int64)
    kind = transformers.locate("kind", settings.kinds, "kind", faults)
    if len(settings.kinds) > 1:
        cure = f"is empty, and the fleet has several kinds. {suggest('', settings.kinds)}"
        faults += transformers.faults(transformers["kind"] == "", "kind", cure)
    return np.maximum(kind, 0).astype(np.int64)


def _station_faults(settings: FleetSettings, transformers: Rows) -> Iterator[Fault]:
    start = _start(settings, transformers)
    last_year = settings.horizon[-1]
    outside = f"is outside the horizon, {settings.first_year} to {last_year}."
    cure = "Leave it empty for a station that is in service."
    yield from transformers.faults(start < 0, "start_year", f"{outside} {cure}")
    cure = "Drop the row, or raise system.years."
    yield from transformers.faults(start >= settings.years, "start_year", f"{outside} {cure}")

    units = int(transformers["count"].sum())
    first_load_mw = (transformers["count"] * transformers["load_mw"])[start <= 0]
    if not 0 < units <= MOST_UNITS:
        cure = f"adds up to {units:,} transformers. A study takes from 1 to {MOST_UNITS:,}."
        yield Fault(cure, file=transformers.file, table=transformers.table, column="count")
    elif settings.load_rule == "shared" and not first_load_mw.any():
        yield Fault("has no load in the first year to share. Use per_station.", key="system.load_rule", value="shared")
    if 1 + settings.load_growth * (settings.years - 1) < 0:
        cure = f"takes the load below zero before {last_year}. It is a fraction: for -1% a year write -0.01."
        yield Fault(cure, key="system.load_growth", value=settings.load_growth)


def _life_faults(settings: FleetSettings, lifetimes: Rows) -> Iterator[Fault]:
    if settings.life_years is None:
        return
    if settings.failure_rate is not None:
        yield Fault("and system.failure_rate both say how units fail. Keep one.", key="system.life_years")
    if settings.life_years == FIT:
        yield from record_faults(lifetimes)
    elif settings.life_years.shape not in (Shape.WEIBULL, Shape.EXPONENTIAL):
        yield Fault('must be { weibull = [shape, scale] } or "fit". Or give failure_rate.', key="system.life_years")


def _stock_faults(settings: FleetSettings) -> Iterator[Fault]:
    if MOBILE in settings.kinds:
        cure = "is the name of the mobile substations, which fit every station. Give the kind another."
        yield Fault(cure, key=f"system.kinds.{MOBILE}")
    if settings.kinds and settings.spares:
        cure = f"does not say of which kind. Write system.kinds.{settings.kind_names[0]}.spares, and so on for each."
        yield Fault(cure, key="system.spares", value=settings.spares)
    for name, declared in settings.kinds.items():
        for other in declared.fits:
            if other not in settings.kinds:
                cure = f"is not a known kind. {suggest(other, settings.kinds)}"
                yield Fault(cure, key=f"system.kinds.{name}.fits", value=other)
    for item, calendar_years in settings.on_order.items():
        if item not in settings.items:
            yield Fault(f"is not a known item. {suggest(item, settings.items)}", key=f"system.on_order.{item}")
        yield from outside_horizon(settings, f"system.on_order.{item}", calendar_years)
