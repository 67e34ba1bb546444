"""What a report is made of. A question's module in this layer may have any of three functions:

- `describe(plan) -> str`: a plan in a line.
- `answer(result)`: sentences and short `Listing`s that come first, in the terminal and on the page.
- `details(result)`: `Chart`s, `Listing`s and sentences for the page alone.

All text in them is plain. Whoever shows it escapes it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..problems.metrics import Metric
from .words import cells, heading

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Listing:
    """A table. Headings and units come from the names of its columns, and a long one shows its first rows."""

    title: str
    frame: pd.DataFrame
    caption: str = ""
    numeric: list[str] = field(default_factory=list)  # columns of text to align as numbers

    def shown(self, declared: Mapping[str, Metric], most: int) -> "Shown":
        frame = self.frame.head(most)
        headings = [heading(str(name), declared) for name in frame.columns]
        right = [frame[name].dtype.kind in "iuf" or name in self.numeric for name in frame.columns]
        rows = list(zip(*(cells(frame[name], declared.get(name)) for name in frame.columns), strict=True))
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
