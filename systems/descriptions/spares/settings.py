"""The keys of `[system]` in a spares study."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from ...settings import Amount, Count, Horizon, Number, Settings, SystemSettings, Whole
from .durations import Duration, Time, read_duration, write_duration
from .tables import MOST_UNITS

SPARE = "spare"  # the one kind of a fleet that declares none
MOBILE = "mobile"
FIT = "fit"
MOST_KINDS = 200

Units = Annotated[Count, Field(le=MOST_UNITS)]


def _read_life(value: Any) -> Duration | str:
    if not isinstance(value, str):
        return read_duration(value)
    if value.strip().lower() != FIT:
        raise ValueError('must be { weibull = [shape, scale] }, or "fit" to fit one to the table lifetimes')
    return FIT


def _write_life(life: Duration | str) -> Any:
    return life if isinstance(life, str) else write_duration(life)


Life = Annotated[Any, PlainValidator(_read_life), PlainSerializer(_write_life)]  # a Duration, or FIT


class Kind(Settings):
    """A voltage and size of unit."""

    fits: tuple[str, ...] = ()
    """The other kinds that it can stand in for."""
    spares: Units = 0
    """How many are on hand at the start."""


class FleetSettings(SystemSettings):
    """A fleet, but for its tables."""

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
    life_years: Life | None = None
    """In place of `failure_rate`, the life of an aging unit: `{ weibull = [shape, scale] }`, or `"fit"` to fit it to
    the table `lifetimes`."""
    repairable_failure_rate: Amount = 0.0
    """Class 2 failures, which are repaired on site, per unit and year."""
    spares: Units = 0
    """Spare transformers on hand at the start, in a fleet without `kinds`."""
    mobiles: Units = 0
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
    kinds: Annotated[dict[str, Kind], Field(max_length=MOST_KINDS)] = Field(default_factory=dict)
    """The kinds of unit, each as `NAME = { fits = ["other"], spares = 0 }`: the other kinds that it can stand in for,
    and how many are on hand. Each is an item to price and to buy, in place of `spare`."""
    on_order: dict[str, tuple[Whole, ...]] = Field(default_factory=dict)
    """What is already bought, by item and year of arrival: `{ spare = [2027] }`. It costs nothing."""
    long_outage_days: Amount = 30.0
    """A station that is dark for longer at a stretch has a long outage."""

    @property
    def kind_names(self) -> tuple[str, ...]:
        """The kinds of spare, in the study's order."""
        return tuple(self.kinds) or (SPARE,)

    @property
    def items(self) -> tuple[str, ...]:
        """What can be held in stock: each kind of spare, and then mobiles."""
        return (*self.kind_names, MOBILE)

    @property
    def horizon(self) -> range:
        """The calendar years."""
        return range(self.first_year, self.first_year + self.years)
