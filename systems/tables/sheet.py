"""Cells under a header, not yet understood: what every kind of source is reduced to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, compress
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..errors import Fault, InputError
from .text import as_text as as_text

MOST_MEGABYTES = 500
MOST_ROWS = 5_000_000
JOINT = "\0"  # between cells that are joined
NO_RESULT = "#FORMULA!"  # stands for a workbook's formula that was never calculated
_MIDNIGHT = " 00:00:00"  # which pandas adds to a date
TITLE_ROWS = 100  # how far down the header is looked for

# What a lone 1.234 is taken for: a decimal, a decimal with a warning, or neither that nor 1234.
Point = Literal["certain", "likely", "doubtful"]


@dataclass
class Sheet:
    """A table's cells as they came.

    Attributes:
        header: The name of each column.
        columns: The cells under each name: strings, where "" is empty, and numbers.
        lines: Each row's number as its author sees it.
        file: The file's path, as messages give it.
        point: What a lone 1.234 is taken for.
        warnings: Doubts about the file.
        titles: The rows above the header.
        hidden: The numbers of the rows that a spreadsheet does not show.
        percentages: The row number and column place of each number that a spreadsheet shows as a percentage, such as
            0.05 for 5%. None if the kind of workbook does not tell.
    """

    header: list[str]
    columns: Sequence[Sequence[Any]]
    lines: np.ndarray
    file: str | None = None
    point: Point = "certain"
    warnings: list[Fault] = field(default_factory=list)
    titles: Sequence[Sequence[Any]] = ()
    hidden: Sequence[int] = ()
    percentages: set[tuple[int, int]] | None = field(default_factory=set)

    def row(self, index: int) -> list[Any]:
        """The cells of the `index`-th row, counted from 0."""
        return [cells[index] for cells in self.columns]

    def keep(self, wanted: np.ndarray) -> None:
        """Drop the rows where `wanted` is false."""
        flags = wanted.tolist()
        self.columns = [list(compress(cells, flags)) for cells in self.columns]
        self.lines = self.lines[wanted]

    def drop(self, indices: Sequence[int]) -> None:
        """Drop some rows, counted from 0."""
        if indices:
            self.keep(np.isin(np.arange(len(self.lines)), indices, invert=True))


class Packed(Sequence[str]):
    """A column of text, kept as a few long strings. A string for each cell would take ten times the memory."""

    BATCH = 200  # cells to a string: so few rows at a time never wake the garbage collector, which would scan the heap

    def __init__(self) -> None:
        self._batches: list[str] = []
        self._count = 0

    def add(self, batch: Sequence[str]) -> None:
        """Append `BATCH` cells, or fewer if they are the last."""
        self._batches.append(JOINT.join(batch))
        self._count += len(batch)

    @cached_property
    def text(self) -> str:
        """All the cells, joined."""
        return JOINT.join(self._batches)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(batch.split(JOINT) for batch in self._batches)

    def __contains__(self, cell: object) -> bool:
        return f"{JOINT}{cell}{JOINT}" in f"{JOINT}{self.text}{JOINT}"

    def __getitem__(self, index: Any) -> Any:
        batch, place = divmod(index, self.BATCH)
        return self._batches[batch].split(JOINT)[place]


class Unreadable(str):
    """The text of a cell that holds something other than text or a number, such as a date."""


def plain(cell: Any) -> str | int | float:
    """A cell of a workbook or a script as text or a number."""
    if isinstance(cell, bool | np.bool_):
        return "true" if cell else "false"
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int | np.integer):
        return int(cell)
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    if isinstance(cell, float):
        return float(cell)
    if pd.api.types.is_number(cell):  # by its digits, so that a float32's 0.1 stays 0.1
        return _digits(str(cell))
    return Unreadable(str(cell).removesuffix(_MIDNIGHT))


def _digits(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return Unreadable(text)


def is_empty(cell: Any) -> bool:
    """Whether a cell holds nothing but spaces."""
    return isinstance(cell, str) and not cell.strip()


def joined_text(cells: Sequence[Any]) -> str:
    """The text of a column in one string, which one scan can search."""
    if isinstance(cells, Packed):
        return cells.text
    kinds = set(map(type, cells))
    if kinds <= {int, float}:
        return ""
    return JOINT.join(cells if kinds == {str} else [cell for cell in cells if isinstance(cell, str)])


def check_length(rows: int, file: str | None, table: str) -> None:
    """Refuse a table with more rows than the limit."""
    if rows > MOST_ROWS:
        message = f"has more than {MOST_ROWS:,} rows, which is the limit. Study the system in parts."
        raise InputError(Fault(message, file, table=table))
