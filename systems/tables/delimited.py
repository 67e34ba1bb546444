"""CSV files and their kin, whatever the separator."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice, repeat, zip_longest
from typing import NamedTuple

import numpy as np

from ..errors import SHOWN, Fault, InputError, refuse
from ..messages import Message
from .headers import Vocabulary
from .sheet import TITLE_ROWS, Packed, Point, Sheet, check_length
from .text import unprotect

_SEPARATORS = ",;\t|"
_WHOLE_LINE = "\x1f"  # the separator of a file with one column: a character that nobody types
_END = "\0"  # which decoded text never holds
_FENCE = "```"  # around a table that was copied from Markdown
_BLOCK = 65536  # characters that are split into lines at a time
_POINT: dict[str, Point] = {",": "certain", ";": "doubtful"}  # semicolons usually go with decimal commas


class _Body(NamedTuple):
    """The rows under a header."""

    columns: list[Packed]
    widths: np.ndarray  # each row's number of cells
    overflows: list[tuple[int, str]]  # the index of each row that has text past the header's end, and that text


def from_delimited(text: str, file: str, vocabulary: Vocabulary) -> Sheet:
    """The cells of a table's text. The separator and the header's row are those that fit the `vocabulary` best."""
    table = vocabulary.table.name
    if text.startswith(_FENCE):
        text = text.rstrip().removesuffix(_FENCE)
    separator, header_index = _layout(text, file, vocabulary)
    check_length(text.count("\n", 0, -1) - header_index, file, table)
    rows = _rows(text, separator, file, table)
    titles = list(islice(rows, header_index))
    header = next(rows)
    body = _body(rows, len(header))
    first_line = header_index + 2  # a spreadsheet counts from 1
    message = f"has more cells than the header. If a number or a name holds a {separator!r}, put it in quotes."
    refuse(Fault(message, file, table=table, row=first_line + at, value=cell) for at, cell in body.overflows[:SHOWN])
    doubts = islice(_doubts(text, separator, body, header_index), SHOWN)
    return Sheet(
        header=list(map(unprotect, header)),
        columns=list(map(_unprotected, body.columns)),
        lines=first_line + np.arange(len(body.widths)),
        file=file,
        point=_POINT.get(separator, "likely"),
        warnings=[Fault(doubt, file, table=table, row=first_line + int(index)) for index, doubt in doubts],
        titles=titles,
    )


def _unprotected(cells: Packed) -> Packed | list[str]:
    return list(map(unprotect, cells)) if "'" in cells.text or "=" in cells.text else cells


def _rows(text: str, separator: str, file: str, table: str) -> Iterator[list[str]]:
    """Each row's cells. A last line of our own shows whether a quote was left open, since that would swallow it."""
    lines = chain.from_iterable(_blocks_of_lines(text))
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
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
    raise InputError(Fault(message, file, table=table, row=number + 1))


def _blocks_of_lines(text: str) -> Iterator[list[str]]:
    """A block at a time, so that the text is never held twice."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield [line + "\n" for line in text[start:stop].removesuffix("\n").split("\n")]
        start = stop


def _layout(text: str, file: str, vocabulary: Vocabulary) -> tuple[str, int]:
    """The separator with which some row is most like a header, and the index of that row."""
    stated = re.match(r'"?sep=([^\w\n" ])', text, re.IGNORECASE)
    layouts = {}
    first_rows = []
    unreadable = None
    for separator in stated[1] if stated else _WHOLE_LINE + _SEPARATORS:
        rows: list[list[str]] = []
        try:
            rows.extend(islice(_rows(text, separator, file, vocabulary.table.name), TITLE_ROWS))
        except InputError as error:
            unreadable = error
        header_index, score = vocabulary.find_header(rows)
        if any(score):
            layouts[separator, header_index] = (score, len(rows[header_index]))
        first_rows.append(rows)
    if not layouts:
        raise unreadable or vocabulary.no_header(max(first_rows, key=_usual_width), file)
    return max(layouts, key=layouts.__getitem__)


def _usual_width(rows: list[list[str]]) -> int:
    """The width of the first row that is split at all: a header has no decimal commas to mislead."""
    return next((len(row) for row in rows[:5] if len(row) > 1 and not any(cell[-1:].isdigit() for cell in row)), 1)


def _body(rows: Iterator[list[str]], width: int) -> _Body:
    """Turn rows into `width` columns."""
    columns = [Packed() for _ in range(width)]
    widths: list[int] = []
    overflows = []
    while batch := list(islice(rows, Packed.BATCH)):
        batch_widths = list(map(len, batch))
        if max(batch_widths) > width:
            for index, row in enumerate(batch, start=len(widths)):
                if beyond := "".join(row[width:]).strip():
                    overflows.append((index, beyond))
        transposed = zip_longest(*batch, fillvalue="")
        empty_columns = repeat([""] * len(batch))  # where every row of the batch ends early
        for column, cells in zip(columns, chain(transposed, empty_columns), strict=False):
            column.add(cells)
        widths += batch_widths
    return _Body(columns, np.array(widths), overflows)


def _doubts(text: str, separator: str, body: _Body, header_index: int) -> Iterator[tuple[int, Message]]:
    """Rows that are valid CSV, but look like the work of a stray separator or quote, or of a download cut short."""
    width = len(body.columns)
    widths = body.widths
    if (widths == width).any():
        for index in np.flatnonzero(widths > width)[:SHOWN]:
            if any(cells[index] for cells in body.columns):
                yield (
                    index,
                    Message(
                        "has more cells than the header. Check that no {separator} has split a number.",
                        separator=repr(separator),
                    ),
                )
    if len(widths) > 1 and not text.endswith("\n") and widths[-1] < width <= widths[:-1].min():
        yield len(widths) - 1, Message("ends before its last column. Check that the file was not cut short.")
    line_ends = header_index + len(widths) + text.endswith("\n")
    if '"' in text and text.count("\n") > line_ends:
        stray_quote = Message("has a quoted cell that spans lines which look like rows. Check for a stray quote.")
        for cells in body.columns:
            for index, cell in enumerate(cells):
                if "\n" in cell and cell.count(separator) >= width - 1:
                    yield index, stray_quote
