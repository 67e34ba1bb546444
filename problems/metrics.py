"""How a metric is declared. Validation, reports and the reference all read this."""

from dataclasses import dataclass
from typing import Literal

MONEY = "currency"  # the unit of whatever the study's prices are in
MONEY_A_YEAR = f"{MONEY}/year"


@dataclass(frozen=True)
class Metric:
    """A figure that can be an objective or a limit.

    A `yearly` one has a value for each year. Its worst year is reported, and its limit may be a list.
    """

    name: str
    unit: str
    description: str
    label: str = ""  # as a heading; by default, the name in words
    maximize: bool = False
    yearly: bool = False
    aliases: tuple[str, ...] = ()
    if_undefined: float | None = None  # what a search takes NaN for; by default, the worst
    fraction: bool = False  # from 0 to 1, so that a limit typed as a percentage can be refused

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name, *self.aliases)

    @property
    def sign(self) -> int:
        """The factor that makes less better."""
        return -1 if self.maximize else 1

    @property
    def title(self) -> str:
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
    kind: Literal["id", "word", "label", "flag", "count", "quantity", "share", "coordinate"]
    unit: str = ""
