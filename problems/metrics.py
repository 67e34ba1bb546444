"""How a metric is declared. Validation, reports and the reference all read this."""

from dataclasses import dataclass
from typing import Literal, get_args

MONEY = "currency"  # the unit of whatever the study's prices are in
MONEY_A_YEAR = f"{MONEY}/year"

ColumnKind = Literal["id", "word", "label", "flag", "count", "quantity", "share", "coordinate"]


@dataclass(frozen=True)
class Metric:
    """A figure that can be an objective or a limit.

    Attributes:
        name: As `objectives`, `[limits]` and the result write it.
        unit: Such as `MWh/year`. Money is `currency` or `currency/year`.
        description: One sentence, for the reference and `relplan list`.
        label: Its heading in a report. By default, the name in words.
        maximize: Whether more is better, so that a limit on it is a floor.
        yearly: Whether it has a value for each year. Then its worst year is reported, and its limit may be a list.
        aliases: Other names that a study may use.
        if_undefined: What a search takes NaN for. By default, the worst value.
        fraction: Whether it runs from 0 to 1, so that a limit typed as a percentage can be refused.

    Example:
        >>> Metric("eens_mwh", "MWh/year", "Expected energy not supplied.", label="EENS").title
        'EENS'
    """

    name: str
    unit: str
    description: str
    label: str = ""
    maximize: bool = False
    yearly: bool = False
    aliases: tuple[str, ...] = ()
    if_undefined: float | None = None
    fraction: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        """The name and the aliases."""
        return (self.name, *self.aliases)

    @property
    def sign(self) -> int:
        """The factor that makes less better."""
        return -1 if self.maximize else 1

    @property
    def title(self) -> str:
        """Its heading, without the unit."""
        return self.label or self.name.replace("_", " ").capitalize()


@dataclass(frozen=True)
class ResultColumn:
    """A column of a result's tables, so that a report need not guess its heading and its unit from its name.

    The declaration, or that of a metric, also serves the column's `_before`, `_after` and `_error` forms.

    Attributes:
        name: The column's name, in every table of the question that has it.
        label: Its heading, without the unit.
        kind: `id` is a user's own text, `word` one of relplan's fixed words, `label` a number that names something,
            such as a year, and `share` a fraction from 0 to 1.
        unit: As a metric's. Money is `currency` or `currency/year`.
    """

    name: str
    label: str
    kind: ColumnKind
    unit: str = ""

    def __post_init__(self) -> None:
        if self.kind not in get_args(ColumnKind):
            kinds = ", ".join(get_args(ColumnKind))
            raise ValueError(f"The column {self.name} has the kind {self.kind!r}. Choose from {kinds}.")
