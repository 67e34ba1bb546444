"""What a report is made of. All text in it is plain: whoever shows it escapes it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..studies import Result
from ..systems.messages import Message
from .gis import Places
from .maps import Map
from .plots import Chart
from .words import Declared, cells, declaration_of, heading, printable

__all__ = ["Chart", "Listing", "Part", "Report", "Shown"]


@dataclass
class Listing:
    """A table. The terminal shows the first rows of a long one; on the page it is whole, and can be searched.

    Attributes:
        title: Its heading, which may be empty.
        frame: The rows. A column gets its heading, unit and format from the question's `result_columns` or metrics.
        caption: A note below it.
        numeric: Columns of text that are to be aligned as numbers.
    """

    title: str
    frame: pd.DataFrame
    caption: str = ""
    numeric: Sequence[str] = ()

    def shown(self, declared: Declared, most: int) -> "Shown":
        """Its first `most` rows as text."""
        columns = [cells(column, declaration_of(name, declared)) for name, column in self.frame.head(most).items()]
        caption = printable(self.caption)
        if len(self.frame) > most:
            rest = Message("The first {shown:,} of {rows:,} rows.", shown=most, rows=len(self.frame))
            caption = f"{caption} {rest}".strip()
        rows = list(zip(*columns, strict=True))
        return Shown(printable(self.title), self.headings(declared), self.aligned_right(), rows, caption)

    def headings(self, declared: Declared) -> list[str]:
        """Each column's heading, with its unit."""
        return [heading(name if isinstance(name, str) else str(name), declared) for name in self.frame.columns]

    def aligned_right(self) -> list[bool]:
        """Whether each column holds numbers."""
        return [column.dtype.kind in "iuf" or name in self.numeric for name, column in self.frame.items()]


@dataclass
class Shown:
    """A listing as text."""

    title: str
    headings: list[str]
    right: list[bool]
    rows: list[Any]
    caption: str


Part = str | Listing | Chart | Map


@dataclass(frozen=True)
class Report:
    """What a question supplies to the reports. Each that is left out has a general stand-in, or is not shown.

    Attributes:
        describe: A plan in a line.
        answer: The sentences and short listings that come first, in the terminal and on the page.
        details: Charts, maps, listings and sentences for the page alone. By default, each of the result's tables.
        headline: The metrics of the page's first screen, besides objectives and limits. By default, all.
        in_answer: Metrics that `answer` states, so that no table repeats them unless they are objectives or limited.
        before: The metrics with nothing done, for a result that has no baseline.
        implied_limits: Bounds on metrics that follow from the study's tables, to be shown as its limits are.
        money_note: What a reader must know of the sums of money, for the caption of the metrics.
        record: Parts for the page's record, such as the data that the question has built in.
        places: The items of the plan with their longitudes and latitudes, for `plan.geojson` and `plan.kml`.

    Example:
        >>> report = Report(describe=lambda plan: f"Bury {len(plan['bury'])} stretches")
    """

    describe: Callable[[Mapping[str, Any]], str] | None = None
    answer: Callable[[Result], Iterable[Part]] | None = None
    details: Callable[[Result], Iterable[Part]] | None = None
    headline: tuple[str, ...] | None = None
    in_answer: tuple[str, ...] = ()
    before: Callable[[Result], Mapping[str, Any] | None] | None = None
    implied_limits: Callable[[Result], Mapping[str, float]] | None = None
    money_note: Callable[[Result], str] | None = None
    record: Callable[[Result], Iterable[Part]] | None = None
    places: Callable[[Result], Places | None] | None = None
