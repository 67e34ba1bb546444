"""CSV files and their kin, whatever the separator."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, zip_longest

import numpy as np

from ..errors import SHOWN, Fault, InputError, refuse
from .schema import Table
from .sheet import TITLE_ROWS, Point, Sheet, check_length, find_header, no_header
from .text import unprotect

_SEPARATORS = ",;\t|"
_WHOLE_LINE = "\x1f"  # the separator of a file with one column: a character that nobody types
_END = "\x1e"  # a last row of our own, which a quote that is never closed swallows
_BATCH = 500  # rows that are turned into columns at a time; more would fall out of the processor's cache
_POINT: dict[str, Point] = {",": "certain", ";": "doubtful"}


def from_delimited(text: str, file: str, table: Table) -> Sheet:
    separator, top = _layout(text, file, table)
    check_length(text.count("\n", 0, -1) - top, file, table.name)
    rows = _rows(text, separator)
    try:
        header = next(islice(rows, top, None))
        columns, widths, overflows = _columns(rows, len(header))
    except csv.Error:
        message = "has a cell that is too long, or a quote that is never closed. Look near this line."
        raise InputError(Fault(message, file, table=table.name, row=rows.line_num)) from None  # type: ignore[attr-defined]
    lines = np.arange(len(widths)) + top + 2
    if not widths or columns[0][-1] != _END or widths[-1] != 1:
        message = "has a quote that is never closed, which hides the rows below it. Close it or take it out."
        raise InputError(Fault(message, file, table=table.name, row=top + 1 + len(widths)))
    for cells in (*columns, widths):
        cells.pop()
    message = f"has more cells than the header. If a number or a name holds a {separator!r}, put it in quotes."
    refuse(Fault(message, file, table=table.name, row=int(lines[index]), value=cell) for index, cell in overflows)
    if "'" in text or '="' in text:
        header, *columns = ([unprotect(cell) for cell in cells] for cells in (header, *columns))
    sheet = Sheet(header, list(columns), lines[:-1], file, _POINT.get(separator, "likely"))
    doubts = _doubts(text, separator, columns, np.array(widths), top)
    sheet.warnings += [Fault(doubt, file, table=table.name, row=int(lines[index])) for index, doubt in doubts]
    return sheet


def _rows(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(chain(chain.from_iterable(_lines(text)), [_END]), delimiter=separator, skipinitialspace=True)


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
    trials = []
    for separator in stated[1] if stated else _WHOLE_LINE + _SEPARATORS:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(_rows(text, separator), TITLE_ROWS))
        top, named = find_header(rows, table)
        if named:
            trials.append((named, len(rows[top]), separator, top))
    if not trials:
        raise no_header(table, file)
    return max(trials, key=lambda trial: trial[:2])[2:]


def _columns(rows: Iterator[list[str]], width: int) -> tuple[list[list[str]], list[int], list[tuple[int, str]]]:
    """The cells by column, each row's number of cells, and the rows with something past the header's end."""
    columns: list[list[str]] = [[] for _ in range(width)]
    widths: list[int] = []
    overflows = []
    while batch := list(islice(rows, _BATCH)):
        counts = list(map(len, batch))
        if max(counts) > width:
            beyond = ((index, "".join(row[width:]).strip()) for index, row in enumerate(batch, len(widths)))
            overflows += [(index, cell) for index, cell in beyond if cell]
        turned = islice(zip_longest(*batch, fillvalue=""), width)
        for column, cells in zip_longest(columns, turned, fillvalue=[""] * len(batch)):
            column.extend(cells)
        widths += counts
    return columns, widths, overflows


def _doubts(
    text: str, separator: str, columns: list[list[str]], widths: np.ndarray, top: int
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
