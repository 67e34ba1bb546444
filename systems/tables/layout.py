"""Rows that are not data: empty ones, notes, units under the header, and totals. None goes without a word."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..errors import SHOWN, Fault
from ..messages import Message, plural, some_names
from .decimals import readings
from .headers import Match, Vocabulary
from .schema import Column
from .sheet import Sheet, is_empty, joined_text
from .text import as_text, bare_word, tidy
from .units import parse_unit, split_header

_TOTALS = {"total", "totals", "totais", "subtotal", "sub_total", "grand_total", "total_geral", "sum", "soma"}
_TOTALS |= {"somatorio", "soma_total"}
_MEANS = {"mean", "average", "media"}
_DASHES = "-–—"  # which stand for no unit
_ROWS_SEARCHED = 5  # at the top for units, and at the end for any label; elsewhere only "total" is looked for
_ROUNDING = 0.005  # by which a total may differ from the sum of its rows
_FEWEST_UNLABELED = 3  # rows whose sum is more than chance


def take_units_row(sheet: Sheet, vocabulary: Vocabulary) -> None:
    """If the row under the header states units, move them into the header, in brackets.

    Such a row has words where numbers belong, and no number. One of them is a known unit, or else the row has no id.
    """
    first_rows = range(min(len(sheet.lines), _ROWS_SEARCHED))
    index = next((index for index in first_rows if not all(map(is_empty, sheet.row(index)))), None)
    if index is None:
        return
    units = {}
    has_id = False
    for place, (name, cell) in enumerate(zip(sheet.header, sheet.row(index), strict=True)):
        unit = tidy(as_text(cell)).strip("()[] ").strip(_DASHES)
        meanings = vocabulary.meanings(name) or vocabulary.meanings(f"{name} ({unit})")
        column = next(iter(meanings), vocabulary.table.others)
        if not name or column is None or is_empty(cell):
            continue
        if not column.numeric:
            has_id = has_id or bool(unit)
        elif _numbers(cell) or _numbers(unit):
            return
        else:
            units[place] = unit
    needs_id = any(column.required and column.kind is str for column in vocabulary.table.columns)
    cannot_be_data = not has_id and (needs_id or not any(units.values()))
    if not units or not (cannot_be_data or any(map(parse_unit, units.values()))):
        return
    for place, unit in units.items():
        if unit and not split_header(sheet.header[place])[1]:
            sheet.header[place] += f" ({unit})"
    message = Message("is left out, since it states units and holds no data.")
    sheet.warnings.append(Fault(message, sheet.file, table=vocabulary.table.name, row=int(sheet.lines[index])))
    sheet.drop([index])


def keep_data_rows(sheet: Sheet, table: str, matches: Mapping[Column, Match]) -> None:
    """Drop the rows that hold no data, and warn of those that a user may not know to count."""
    if not matches:
        return
    _drop_empty_rows(sheet, table, [match.place for match in matches.values()])
    _drop_totals(sheet, table, matches)
    _warn_of_data_above(sheet, table, matches)
    if hidden := np.intersect1d(sheet.lines, sheet.hidden).astype(int).tolist() if sheet.hidden else []:
        sheet.warnings.append(
            Fault(
                plural(
                    "Row {rows} is hidden, and counts like any other. Delete it if it should not.",
                    "{count:,} rows are hidden, and count like any other: {rows}. Delete those that should not.",
                    len(hidden),
                    rows=some_names(hidden),
                ),
                sheet.file,
                table=table,
            )
        )


def _drop_empty_rows(sheet: Sheet, table: str, places: Sequence[int]) -> None:
    no_data = np.ones(len(sheet.lines), dtype=bool)
    for place in places:
        no_data = _empty_among(sheet.columns[place], no_data)
        if not no_data.any():
            return
    blank = no_data
    for cells in sheet.columns:
        blank = _empty_among(cells, blank)
    message = Message("is left out, since it has nothing in the table's own columns.")
    for line in sheet.lines[no_data & ~blank][:SHOWN].tolist():
        sheet.warnings.append(Fault(message, sheet.file, table=table, row=line))
    sheet.keep(~no_data)


def _empty_among(cells: Sequence[Any], rows: np.ndarray) -> np.ndarray:
    """Which of the `rows` have an empty cell in this column."""
    empty = np.zeros(len(cells), dtype=bool)
    empty[rows] = [type(cell) is str and not cell.strip() for cell in compress(cells, rows.tolist())]
    return empty


def _warn_of_data_above(sheet: Sheet, table: str, matches: Mapping[Column, Match]) -> None:
    """Sorting a sheet can move its header down among the data."""
    required = {column: match.place for column, match in matches.items() if column.required}
    numeric = [place for column, place in required.items() if column.numeric]
    for line, title in enumerate(sheet.titles if numeric else (), start=1):
        row = [*title, *[""] * len(sheet.header)]
        if not any(is_empty(row[place]) for place in required.values()) and all(_numbers(row[at]) for at in numeric):
            message = Message("looks like data, but is above the header and is left out. Move the header up.")
            sheet.warnings.append(Fault(message, sheet.file, table=table, row=line))
            return


def _drop_totals(sheet: Sheet, table: str, matches: Mapping[Column, Match]) -> None:
    """A label alone proves nothing, since a customer may be called Total: the rest of the row must agree."""
    numeric = [match.place for column, match in matches.items() if column.numeric]
    labels = _labels(sheet, numeric)
    totals: list[int] = []
    sums = _Sums(sheet, numeric, skipped=list(labels))
    for index, (label_place, label) in labels.items():
        row = sheet.row(index)
        others = {column: row[match.place] for column, match in matches.items() if match.place != label_place}
        word = bare_word(label)
        first = totals[-1] + 1 if totals else 0
        if word in _MEANS:
            is_total = any(sums.agreeing(index, 0, mean=True))
        else:
            incomplete = label_place in numeric or any(is_empty(others[c]) for c in others if c.required)
            only_numbers = all(is_empty(cell) for column, cell in others.items() if not column.numeric)
            adds_up = any(sums.agreeing(index, 0)) or any(sums.agreeing(index, first, stop=index))
            is_total = incomplete or adds_up or (word in _TOTALS and only_numbers and len(sheet.lines) > 1)
        if is_total:
            totals.append(index)
    message = Message("is left out, since it is a row of totals. If it is data, give it another name.")
    for index in totals[:SHOWN]:
        line = int(sheet.lines[index])
        sheet.warnings.append(Fault(message, sheet.file, table=table, row=line, value=labels[index][1]))
    if len(totals) > SHOWN:
        rest = Message("{count:,} rows of totals are left out in all.", count=len(totals))
        sheet.warnings.append(Fault(rest, sheet.file, table=table))
    sheet.drop(totals)
    if not totals:
        _check_unlabeled_total(sheet, table, matches, sums)


def _check_unlabeled_total(sheet: Sheet, table: str, matches: Mapping[Column, Match], sums: "_Sums") -> None:
    """A last row with no text at all, whose every number is the sum of those above."""
    last = len(sheet.lines) - 1
    texts = [sheet.columns[match.place] for column, match in matches.items() if not column.numeric]
    if last < _FEWEST_UNLABELED or not all(is_empty(cells[last]) for cells in texts):
        return
    if any(column.unique and column.numeric for column in matches):  # the row has an id, as in a load curve
        return
    agreeing = sums.agreeing(last, 0)
    if not agreeing or not all(agreeing):
        return
    line = int(sheet.lines[last])
    if any(not is_empty(cells[last - 1]) for cells in texts):
        message = Message("is left out, since it has no name and is the sum of the rows above it.")
        sheet.drop([last])
    else:
        message = Message("is the sum of the rows above it, and counts as data. Delete it if it is a total.")
    sheet.warnings.append(Fault(message, sheet.file, table=table, row=line))


def _labels(sheet: Sheet, numeric: Sequence[int]) -> dict[int, tuple[int, str]]:
    """The column place and text of the label of each row that may be one of totals, by row index, in order."""
    count = len(sheet.lines)
    rows = set(range(max(count - _ROWS_SEARCHED, 0), count))
    for place, cells in enumerate(sheet.columns):
        text = joined_text(cells) if place == 0 or place not in numeric else ""
        if "ota" in text or "OTA" in text:  # "total" in any case, without the cost of lowering all the text
            rows.update(index for index, cell in enumerate(cells) if isinstance(cell, str) and "tota" in cell.lower())
    if len(rows) > SHOWN:  # packed columns are slow to index
        sheet.columns = list(map(list, sheet.columns))
    labels = {}
    for index in sorted(rows):
        texts = [(place, cell) for place, cell in enumerate(sheet.row(index)) if isinstance(cell, str) and cell.strip()]
        for place, cell in texts:
            if _is_label(bare_word(cell)):
                labels[index] = (place, tidy(cell))
            if index in labels or not readings(cell):  # only a row's first text can be its label
                break
    return labels


def _is_label(word: str) -> bool:
    """Whether it is "Total", or "Total Norte" and "Norte Total", as a spreadsheet's subtotals are named."""
    parts = word.split("_")
    return word in _TOTALS or word in _MEANS or parts[0] in _TOTALS or parts[-1] in _TOTALS


def _numbers(cell: Any) -> list[float]:
    """A cell's value under each decimal mark, with a point and with a comma. Nothing if it is no number."""
    if not isinstance(cell, str):
        return [float(cell)] * 2 if abs(cell) < 1e300 else []
    found = readings(cell)
    return [found.get(mark, next(iter(found.values()))) for mark in ".,"] if found else []


class _Sums:
    """Running sums down the columns of numbers, under each decimal mark, made only for the columns that are asked."""

    def __init__(self, sheet: Sheet, places: Sequence[int], skipped: Sequence[int]) -> None:
        self._columns = [sheet.columns[place] for place in places]
        self._counted = np.ones(len(sheet.lines), dtype=bool)
        self._counted[skipped] = False
        self._rows_before = np.append(0, np.cumsum(self._counted)) if skipped else np.arange(len(sheet.lines) + 1)
        self._running: dict[int, np.ndarray] = {}

    def agreeing(self, index: int, first: int, stop: int | None = None, mean: bool = False) -> list[bool]:
        """For each number in a row, whether it is the sum, or the mean, of the other rows from `first` to `stop`."""
        stop = len(self._counted) if stop is None else stop
        itself = int(self._counted[index] and first <= index < stop)
        rows = self._rows_before[stop] - self._rows_before[first] - itself
        agreeing = []
        for place, cells in enumerate(self._columns):
            stated = _numbers(cells[index])
            if rows < 2 or not any(stated):
                continue
            running = self._running_sums(place)
            sums = (running[stop] - running[first] - itself * np.array(stated)) / (rows if mean else 1)
            agreeing.append(any(math.isclose(*pair, rel_tol=_ROUNDING) for pair in zip(stated, sums, strict=True)))
        return agreeing

    def _running_sums(self, place: int) -> np.ndarray:
        """Axes: rows summed so far, from none to all; decimal mark."""
        if place not in self._running:
            cells = self._columns[place]
            known = {cell: _numbers(cell) or [0.0, 0.0] for cell in set(cells)}
            values = np.array([known[cell] for cell in cells]) * self._counted[:, None]
            self._running[place] = np.vstack([[0.0, 0.0], np.cumsum(values, axis=0)])
        return self._running[place]
