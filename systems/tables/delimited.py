"""CSV files and their kin, whatever the separator."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, repeat, zip_longest

import numpy as np

from ..errors import SHOWN, Fault, InputError, refuse
from .schema import Table
from .sheet import TITLE_ROWS, Packed, Point, Sheet, check_length, find_header, no_header
from .text import unprotect

_SEPARATORS = ",;\t|"
_WHOLE_LINE = "\x1f"  # the separator of a file with one column: a character that nobody types
_END = "\0"  # which decoded text never holds
_POINT: dict[str, Point] = {",": "certain", ";": "doubtful"}


def from_delimited(text: str, file: str, table: Table) -> Sheet:
    separator, top = _layout(text, file, table)
    check_length(text.count("\n", 0, -1) - top, file, table.name)
    rows = _rows(text, separator, file, table)
    header = next(islice(rows, top, None))
    columns, widths, overflows = _columns(rows, len(header))
    lines = np.arange(len(widths)) + top + 2
    message = f"has more cells than the header. If a number or a name holds a {separator!r}, put it in quotes."
    refuse(Fault(message, file, table=table.name, row=int(lines[at]), value=cell) for at, cell in overflows[:SHOWN])
    doubts = _doubts(text, separator, columns, np.array(widths), top)
    warnings = [Fault(doubt, file, table=table.name, row=int(lines[at])) for at, doubt in islice(doubts, SHOWN)]
    cells = [list(map(unprotect, column)) if "'" in column.text or "=" in column.text else column for column in columns]
    return Sheet(list(map(unprotect, header)), cells, lines, file, _POINT.get(separator, "likely"), warnings)


def _rows(text: str, separator: str, file: str, table: Table) -> Iterator[list[str]]:
    """A last line of our own shows whether a quote was left open, since that would swallow it."""
    reader = csv.reader(chain(chain.from_iterable(_lines(text)), [_END]), delimiter=separator, skipinitialspace=True)
    number = 0
    with suppress(csv.Error):
        for row in reader:
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            number += 1
            yield row
    message = "has a quote that is never closed, or a cell that is too long. Close the quote, or take it out."
    raise InputError(Fault(message, file, table=table.name, row=number + 1))


def _lines(text: str) -> Iterator[list[str]]:
    """A block at a time, so that the text is never held twice."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 65536) + 1 or len(text)
        yield [line + "\n" for line in text[start:stop].removesuffix("\n").split("\n")]
        start = stop


def _layout(text: str, file: str, table: Table) -> tuple[str, int]:
    """The separator with which some row names the most columns, and that row."""
    stated = re.match(r'"?sep=([^\w\n" ])', text, re.IGNORECASE)
    trials, unreadable = [], None
    for separator in stated[1] if stated else _WHOLE_LINE + _SEPARATORS:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(_rows(text, separator, file, table), TITLE_ROWS))
        except InputError as error:
            unreadable = error
        top, named = find_header(rows, table)
        if named:
            trials.append((named, len(rows[top]), separator, top))
    if not trials:
        raise unreadable or no_header(table, file)
    return max(trials, key=lambda trial: trial[:2])[2:]


def _columns(rows: Iterator[list[str]], width: int) -> tuple[list[Packed], list[int], list[tuple[int, str]]]:
    """The cells by column, each row's number of cells, and the rows with something past the header's end."""
    columns = [Packed() for _ in range(width)]
    widths: list[int] = []
    overflows = []
    while batch := list(islice(rows, Packed.BATCH)):
        counts = list(map(len, batch))
        if max(counts) > width:
            beyond = ((index, "".join(row[width:]).strip()) for index, row in enumerate(batch, len(widths)))
            overflows += [(index, cell) for index, cell in beyond if cell]
        turned = chain(zip_longest(*batch, fillvalue=""), repeat([""] * len(batch)))
        for column, cells in zip(columns, turned, strict=False):
            column.add(cells)
        widths += counts
    return columns, widths, overflows


def _doubts(
    text: str, separator: str, columns: list[Packed], widths: np.ndarray, top: int
) -> Iterator[tuple[int, str]]:
    """Rows that are valid CSV, but look like the work of a stray separator or quote, or of a download cut short."""
    width = len(columns)
    if (widths == width).any():
        for index in np.flatnonzero(widths > width)[:SHOWN]:
            if any(cells[index] for cells in columns):
                yield index, f"has more cells than the header. Check that no {separator!r} has split a number."
    if len(widths) > 1 and not text.endswith("\n") and widths[-1] < width <= widths[:-1].min():
        yield len(widths) - 1, "ends before its last column. Check that the file was not cut short."
    if '"' in text and text.count("\n") > top + len(widths) + text.endswith("\n"):
        for cells in columns:
            for index, cell in enumerate(cells):
                if "\n" in cell and cell.count(separator) >= width - 1:
                    yield index, "has a quoted cell that spans lines which look like rows. Check for a stray quote."
