"""What a report is made of. All text in it is plain: whoever shows it escapes it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..studies import Result
from .words import Declared, cells, declaration_of, heading

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Listing:
    """A table. Headings and units come from the names of its columns, and a long one shows its first rows."""

    title: str
    frame: pd.DataFrame
    caption: str = ""
    numeric: list[str] = field(default_factory=list)  # columns of text to align as numbers

    def shown(self, declared: Declared, most: int) -> "Shown":
        frame = self.frame.head(most)
        headings = [heading(name if isinstance(name, str) else str(name), declared) for name in frame.columns]
        right = [frame[name].dtype.kind in "iuf" or name in self.numeric for name in frame.columns]
        rows = list(zip(*(cells(frame[name], declaration_of(name, declared)) for name in frame.columns), strict=True))
        rest = f"The first {most:,} of {len(self.frame):,} rows." if len(self.frame) > most else ""
        return Shown(self.title, headings, right, rows, f"{self.caption} {rest}".strip())


@dataclass
class Shown:
    """A listing as text."""

    title: str
    headings: list[str]
    right: list[bool]
    rows: list[Any]
    caption: str


@dataclass
class Chart:
    title: str
    figure: "Figure"
    caption: str = ""


Part = str | Listing | Chart


@dataclass(frozen=True)
class Report:
    """What a question supplies to the reports. Each function that is left out has a general stand-in.

    Attributes:
        describe: A plan in a line.
        answer: The sentences and short listings that come first, in the terminal and on the page.
        details: Charts, listings and sentences for the page alone. By default, each of the result's tables.

    Example:
        >>> report = Report(describe=lambda plan: f"Bury {len(plan['bury'])} stretches")
    """

    describe: Callable[[Mapping[str, Any]], str] | None = None
    answer: Callable[[Result], Iterable[Part]] | None = None
    details: Callable[[Result], Iterable[Part]] | None = None
