"""The keys of `[costs]`, `[options]` and `[plan]` in a spares study.

A fleet names its own kinds, so these sections take any key at first. `item_faults` then checks them against the kinds.
"""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator
from pydantic.functional_validators import ModelWrapValidatorHandler

from ...systems.descriptions.spares import MOST_UNITS, SPARE, FleetSettings
from ...systems.errors import Fault, suggest
from ...systems.settings import Amount, CostSettings, Count, Fraction, Positive, Settings, Whole

Cap = Annotated[Count, Field(le=MOST_UNITS)]
Years = tuple[Whole, ...]
SHARED_COST_KEYS = ("currency",)  # read for every question, before `Costs`
MISSPELLED = 0.8  # how alike a key must be to a missing one, from 0 to 1


class Costs(CostSettings):
    """The prices. Each kind of spare has its own, under its name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Amount]

    spare: Amount | None = None
    """The price of a spare transformer, if any may be bought. With `system.kinds`, each kind's name takes its place."""
    mobile: Amount | None = None
    """The price of a mobile substation, if any may be bought."""
    interest: Fraction
    """The yearly rate, as a fraction."""
    amortization_years: Positive
    """The time over which a purchase is paid off. Only the payments within the horizon count."""
    upkeep: Amount = 0.0
    """Storage and care, as a fraction added to each price."""
    energy_per_mwh: Amount = 0.0
    """The revenue lost with energy not supplied."""
    interruption_per_mwh: Amount
    """The harm that it does to customers."""
    discount_interruptions: bool = True
    """Whether those two are discounted from the end of their year."""

    @model_validator(mode="wrap")
    @classmethod
    def _name_misspelled_keys(cls, values: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        """Where the section is refused anyway, a key that is nearly one of ours is no kind's price."""
        try:
            return validate(values)
        except ValidationError as error:
            if not isinstance(values, Mapping):
                raise
            absent = [key for key in cls.model_fields if key not in (*values, SPARE)]
            others = [key for key in values if key not in cls.model_fields]
            slips = [key for key in others if get_close_matches(str(key), absent, cutoff=MISSPELLED)]
            unknown: list[Any] = [{"type": "extra_forbidden", "loc": (key,), "input": values[key]} for key in slips]
            known: list[Any] = error.errors()
            raise ValidationError.from_exception_data(error.title, known + unknown) from None


class Caps(Settings):
    """The most that may be bought of each item."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Cap]

    spare: Cap = 0
    mobile: Cap = 0


class Options(Settings):
    """What the search may choose."""

    max: Caps = Caps.model_validate({})
    """The most that may be bought of `spare`, or of each kind, and of `mobile`. An item left out is not bought."""
    earliest_year: Whole | None = None
    """The first year in which a purchase can arrive. By default, the first of the horizon."""


class Purchases(Settings):
    """A plan: for each item, the year of each unit."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Years]


def item_faults(
    system: FleetSettings, section: str, entries: Mapping[str, Any], own_keys: Iterable[str] = ()
) -> Iterator[Fault]:
    """A fault for each entry of a section that is neither an item of the fleet nor one of the section's own keys."""
    known = [*system.items, *(key for key in own_keys if key != SPARE)]
    for key, value in entries.items():
        if key == SPARE and key not in known:
            if value:  # its default is no mistake
                cure = f"does not say of which kind. Choose from {', '.join(system.kind_names)}."
                yield Fault(cure, key=f"{section}.{key}")
        elif key not in known:
            yield Fault(f"is not a known key. {suggest(key, known)}", key=f"{section}.{key}")


def cost_faults(system: FleetSettings, costs: Costs) -> Iterator[Fault]:
    """Unknown keys of `[costs]`, and kinds that have no price there or could not have one."""
    prices = costs.model_dump()
    own_keys = [*Costs.model_fields, *SHARED_COST_KEYS]
    yield from item_faults(system, "costs", prices, own_keys)
    for kind in system.kinds:
        if kind in own_keys and kind != SPARE:
            yield Fault("is a key of [costs] already. Give the kind another name.", key=f"system.kinds.{kind}")
        elif prices.get(kind) is None:
            cure = "is missing. Each kind needs a price, even if none is bought: a station takes the cheapest stand-in."
            yield Fault(cure, key=f"costs.{kind}")
