"""The base of every section of a study file, and pydantic's complaints put in our words."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from .errors import Fault, InputError, suggest
from .languages import currency_code, language_code

HOURS_PER_YEAR = 8760
LONGEST_HORIZON = 100  # years
LARGEST_YEAR_SPREAD = 5
LARGEST_SCALE = 1_000_000


def _not_a_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _fraction(value: float) -> float:
    if value >= 1:
        raise ValueError(f"is a fraction, not a percentage. For {value:g}% write {value / 100:g}")
    return value


def _scale(value: float) -> float:
    if not 0 <= value <= LARGEST_SCALE:
        raise ValueError(f"must be a factor from 0 to {LARGEST_SCALE:,}: 1.5 for half as much again, 0.7 for 30% less")
    return value


def _year_spread(value: float) -> float:
    if not 0 <= value <= LARGEST_YEAR_SPREAD:
        raise ValueError(f"must be a standard deviation from 0 to {LARGEST_YEAR_SPREAD}. For 30% of the mean write 0.3")
    return value


# The kinds of value that a key can hold. TOML's `true` is no number, and products of two values must stay finite.
Number = Annotated[float, BeforeValidator(_not_a_truth_value), Field(ge=-1e30, le=1e30)]
Whole = Annotated[int, BeforeValidator(_not_a_truth_value), Field(ge=-(10**15), le=10**15)]
Amount = Annotated[float, Field(ge=0, le=1e30), BeforeValidator(_not_a_truth_value)]
Positive = Annotated[float, Field(gt=0, le=1e30), BeforeValidator(_not_a_truth_value)]
Count = Annotated[int, Field(ge=0, le=10**15), BeforeValidator(_not_a_truth_value)]
PositiveCount = Annotated[int, Field(ge=1, le=10**15), BeforeValidator(_not_a_truth_value)]
Fraction = Annotated[Amount, AfterValidator(_fraction)]
Scale = Annotated[Number, AfterValidator(_scale)]
YearSpread = Annotated[Number, AfterValidator(_year_spread)]
Horizon = Annotated[int, Field(ge=1, le=LONGEST_HORIZON), BeforeValidator(_not_a_truth_value)]
LanguageCode = Annotated[str, AfterValidator(language_code)]
CurrencyCode = Annotated[str, AfterValidator(currency_code)]


class Settings(BaseModel):
    """A section of a study file, as a pydantic model that is immutable and refuses unknown keys.

    The docstring under a field is its entry in the reference.

    Example:
        >>> class Costs(Settings):
        ...     cable_per_km: Amount
        >>> Costs(cable_per_km=9000).cable_per_km
        9000.0
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )


class SystemSettings(Settings):
    """The keys of `[system]` that every built-in question has. A question that inherits them must apply them."""

    failure_scale: Scale = 1.0
    """Multiplies every failure rate or hazard, after any calibration."""


class CostSettings(Settings):
    """The keys of `[costs]` that every built-in question has. A question that inherits them must apply them."""

    interruption_scale: Scale = 1.0
    """Multiplies the cost of interruptions."""


S = TypeVar("S", bound=Settings)


def parse(model: type[S], values: object, section: str = "", also: Iterable[str] = ()) -> S:
    """Validate one section of a study.

    Args:
        model: The section's declaration.
        values: Its keys and values, as they were written.
        section: Its name, which leads each key in a message.
        also: Keys of the section that are read elsewhere, so that a hint can offer them.

    Raises:
        InputError: With every fault of the section.
    """
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(*(_fault(model, detail, section, list(also)) for detail in error.errors())) from None


def _fault(model: type[Settings], detail: Mapping[str, Any], section: str, also: list[str]) -> Fault:
    """One of pydantic's complaints, with its dotted key and a cure."""
    path = [str(part) for part in detail["loc"] if part != "[key]" and not isinstance(part, int)]
    key = ".".join(filter(None, [section, *path])) or None
    match detail["type"]:
        case "extra_forbidden":
            return Fault(f"is not a known key. {suggest(path[-1], [*_keys(model, path[:-1]), *also])}", key=key)
        case "missing":
            return Fault("is missing. Add it to the study.", key=key)
        case "model_type" | "dict_type":
            message = "must be a table of keys and values"
        case "tuple_type" | "list_type":
            message = "must be a list, in square brackets"
        case _:
            message = detail["msg"].removeprefix("Value error, ").replace("Input should", "must")
    about_whole_section = isinstance(detail["input"], Mapping) and not path
    value = None if about_whole_section else detail["input"]
    return Fault(message if message.endswith((".", "?")) else f"{message}.", key=key, value=value)


def _keys(annotation: Any, path: list[str]) -> list[str]:
    """The keys that are known at `path` below a model."""
    if not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
        return [key for inner in get_args(annotation) for key in _keys(inner, path)]
    if path and path[0] in annotation.model_fields:
        return _keys(annotation.model_fields[path[0]].annotation, path[1:])
    return list(annotation.model_fields)
