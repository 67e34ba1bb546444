"""Cells under a header, not yet understood: what every kind of source is reduced to."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..errors import Fault, InputError, refuse, suggest
from .schema import REQUIRED, Table
from .text import as_word

MOST_MEGABYTES = 500
MOST_ROWS = 5_000_000
JOINT = "\0"  # between cells that are joined
NO_RESULT = "#FORMULA!"  # stands for a workbook's formula that was never calculated
TITLE_ROWS = 100  # how far down the header is looked for

# What a lone 1.234 is taken for: a decimal, a decimal with a warning, or neither that nor 1234.
Point = Literal["certain", "likely", "doubtful"]


@dataclass
class Sheet:
    """`columns` holds the cells under each name of `header`: strings, where "" is empty, and numbers."""

    header: list[str]
    columns: Sequence[Sequence[Any]]
    lines: np.ndarray
    file: str | None = None
    point: Point = "certain"
    warnings: list[Fault] = field(default_factory=list)


class Packed(Sequence[str]):
    """A column of text, kept as a few long strings. A string for each cell would take ten times the memory."""

    BATCH = 200  # cells to a string: so few rows at a time never wake the garbage collector, which would scan the heap

    def __init__(self) -> None:
        self._batches: list[str] = []
        self._count = 0

    def add(self, batch: Sequence[str]) -> None:
        self._batches.append(JOINT.join(batch))
        self._count += len(batch)

    @cached_property
    def text(self) -> str:
        return JOINT.join(self._batches)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(batch.split(JOINT) for batch in self._batches)

    def __contains__(self, cell: object) -> bool:
        return f"{JOINT}{cell}{JOINT}" in f"{JOINT}{self.text}{JOINT}"

    def __getitem__(self, index: Any) -> Any:
        return self._batches[index // self.BATCH].split(JOINT)[index % self.BATCH]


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
    if isinstance(cell, np.floating) or pd.api.types.is_number(cell):  # by its digits, so a float32's 0.1 stays 0.1
        return float(cell) if isinstance(cell, float) else _digits(str(cell))
    return Unreadable(cell)


def _digits(text: str) -> str | float:
    try:
        return float(text)
    except ValueError:
        return Unreadable(text)


def as_text(cell: str | int | float) -> str:
    """An id that was stored as a number: 7.0 is "7"."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def find_header(rows: Iterable[Sequence[Any]], table: Table) -> tuple[int, int]:
    """The first of the rows that name the most of the table's columns, and how many it names."""
    names = {column.name for column in table.columns}
    best, most = 0, 0
    for place, row in enumerate(rows):
        named = len(names.intersection(as_word(cell) for cell in row if isinstance(cell, str) and len(cell) < 200))
        if named > most:
            best, most = place, named
    return best, most


def no_header(table: Table, file: str) -> InputError:
    names = ", ".join(column.name for column in table.columns if column.default is REQUIRED)
    return InputError(
        Fault(f"has no header. Put a row with these names above the data: {names}.", file, table=table.name)
    )


def check_length(rows: int, file: str | None, table: str) -> None:
    if rows > MOST_ROWS:
        message = f"has more than {MOST_ROWS:,} rows, which is the limit. Study the system in parts."
        raise InputError(Fault(message, file, table=table))


def from_frame(frame: pd.DataFrame, table: Table) -> Sheet:
    check_length(len(frame), None, table.name)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [_cells(frame.iloc[:, place]) for place in range(frame.shape[1])]
    return Sheet([as_text(plain(name)) for name in frame.columns], columns, np.arange(1, len(frame) + 1))


def _cells(series: pd.Series) -> list[Any]:
    if series.dtype.kind in "iuf" and series.dtype != np.float32 and not series.hasnans:
        return series.tolist()
    cells = series.to_numpy() if series.dtype == np.float32 else series.tolist()
    return [cell if type(cell) is str else plain(cell) for cell in cells]


def from_inline(rows: Sequence[Any], table: Table) -> Sheet:
    """Rows typed in a study. They have no use for extra columns, so an unknown key is a slip."""
    check_length(len(rows), None, table.name)
    names = [column.name for column in table.columns]
    columns: dict[str, list[Any]] = {} if rows else {name: [] for name in names}
    faults = []
    for index, row in enumerate(rows):
        place: dict[str, Any] = {"table": table.name, "row": index + 1}
        if not isinstance(row, Mapping):
            faults.append(Fault(f"must be a row of keys and values, as in {{ {names[0]} = ... }}.", value=row, **place))
            continue
        for key, cell in row.items():
            name = as_word(str(key)) if as_word(str(key)) in names else str(key)
            if name not in names and table.others is None:
                faults.append(Fault(f"is not a known column. {suggest(name, names)}", column=name, **place))
                continue
            if name not in columns:
                columns[name] = [""] * len(rows)
            if columns[name][index] != "":
                faults.append(Fault("is given twice. Keep one.", column=name, **place))
            columns[name][index] = plain(cell)
    refuse(faults)
    return Sheet(list(columns), list(columns.values()), np.arange(1, len(rows) + 1))
