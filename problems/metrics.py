"""How a metric is declared. Validation, reports and the reference all read this."""

from dataclasses import dataclass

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
