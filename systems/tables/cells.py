"""From a sheet's cells to typed, checked columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SHOWN, Fault, suggest
from .decimals import decimal_marks, readings
from .schema import REQUIRED, Column
from .sheet import JOINT, NO_RESULT, Packed, Sheet, Unreadable, as_text
from .text import as_word, tidy

_TRUTH = dict.fromkeys(["true", "yes", "y", "1", "sim", "s", "si", "sí", "verdadeiro", "verdadero"], True)
_TRUTH |= dict.fromkeys(["false", "no", "n", "0", "não", "nao", "falso"], False)
_SPREADSHEET_ERROR = re.compile(
    r"#(REF!|N/[AD]|DIV/0!|VAL(UE|OR)!|N(AME|OME)\?|N[UÚ]M!|NUL[LO]!|SPILL!|CALC!|¡\w+!|#{2,})|Err:5\d\d"
)
_LARGEST = {float: 1e30, int: 1e15}


class _Wrong(Exception):
    """What is wrong with a cell."""


class _UnknownWord(_Wrong):
    def __str__(self) -> str:  # the hint takes time, and only a few are ever shown
        return f"is not a known word. {suggest(*self.args)}"


class Cells:
    """One column as it came. Its text is joined, so that one scan can tell that no cell needs a closer look."""

    def __init__(self, column: Column, cells: Sequence[Any]) -> None:
        self.column, self.cells = column, cells
        self.all_text = isinstance(cells, Packed) or set(map(type, cells)) <= {str}
        self.text = cells.text if isinstance(cells, Packed) else JOINT.join([c for c in cells if isinstance(c, str)])


class Converter:
    """Types the columns of one sheet, and gathers what is wrong with them."""

    def __init__(self, sheet: Sheet, table: str, columns: list[Cells]) -> None:
        self.sheet, self.table, self.columns = sheet, table, columns
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []
        self.repeats: list[Fault] = []
        self.repeated = np.zeros(len(sheet.lines), dtype=bool)

    def convert(self, given: Cells) -> np.ndarray:
        column = given.column
        if column.kind in _LARGEST:
            return self._numbers(given)
        if column.kind is str and not column.word and _is_tidy(given):
            values = np.fromiter(given.cells, object, len(given.cells))
        else:
            values = self._each(given, lambda cell: _word(cell, column))
        empty = values == ""
        wrong = pd.isna(values) if self.faults else np.zeros(len(values), dtype=bool)
        if column.unique:
            self._check_unique(given, values, empty | wrong)
        self._fill(given, values, empty, "")
        return values.astype(bool) if column.kind is bool and column.default is not None else values

    def _numbers(self, given: Cells) -> np.ndarray:
        column = given.column
        values = self._plain_numbers(given)
        if values is None:
            cells = self._each(given, lambda cell: self._number(cell, given))
            empty = cells == ""
            values = np.where(empty, np.nan, cells).astype(float)
        else:
            empty = np.isnan(values)
        largest = _LARGEST[column.kind]  # type: ignore[index]
        self._report(given, np.abs(values) > largest, f"is too large. The most is {largest:g}.")
        if column.kind is int:
            self._report(given, np.floor(values) < values, "must be a whole number.")
        if column.minimum is not None:
            self._report(given, values < column.minimum, f"must be at least {column.minimum:,.15g}.")
        if column.above is not None:
            self._report(given, values <= column.above, f"must be more than {column.above:,.15g}.")
        if column.maximum is not None:
            self._report(given, values > column.maximum, f"must be at most {column.maximum:,.15g}.")
        if column.unique:
            self._check_unique(given, values, np.isnan(values))
        self._fill(given, values, empty, np.nan)
        return (
            values.astype(np.int64) if column.kind is int and column.default is not None and not self.faults else values
        )

    def _plain_numbers(self, given: Cells) -> np.ndarray | None:
        """The column at once, if Python reads all of it as its author meant it."""
        cells, text = given.cells, given.text
        if not text.isascii() or text.encode().translate(None, b"0123456789.eE+-\0"):
            return None
        if "." in text and self._marks != {"."}:
            return None
        try:
            if "" in cells:
                cells = [np.nan if cell == "" else cell for cell in cells]
            return np.fromiter(map(float, cells), float, len(cells))
        except (ValueError, OverflowError):
            return None

    @cached_property
    def _marks(self) -> set[str]:
        columns = [(given.cells, given.text) for given in self.columns if given.column.kind in _LARGEST]
        return decimal_marks(columns, self.sheet.point == "certain")

    def _number(self, cell: Any, given: Cells) -> float | str:
        column = given.column
        if not isinstance(cell, str):
            return float(max(-1e300, min(cell, 1e300)))
        if not (text := _text(cell)):
            return ""
        found = readings(text)
        if not found:
            empty = "" if column.default is REQUIRED else ", or leave the cell empty"
            raise _Wrong(f"is not a number. Write one without its unit{empty}.")
        if len(values := set(found.values())) == 1:
            return values.pop()
        if len(self._marks) == 1:
            return found[next(iter(self._marks))]
        small, large = sorted(values, key=abs)
        if column.kind is int and not small.is_integer():
            return large
        doubt = f"could be {small:.15g} or {large:.15g}, and nothing else in the table tells which."
        cure = f"Write {small:.4f} or {large:.15g}."
        if self._marks or "," in text or self.sheet.point == "doubtful":
            raise _Wrong(f"{doubt} {cure}")
        if not self.warnings:
            self.warnings.append(
                self._fault(given, list(given.cells).index(cell), f"{doubt} It is read as {small:.15g}.")
            )
        return small

    def _each(self, given: Cells, read: Callable[[Any], Any]) -> np.ndarray:
        """Read each distinct cell once. One that is wrong is reported, and reads as None."""
        known: dict[Any, Any] = dict.fromkeys(given.cells)
        wrong = {}
        for cell in known:
            try:
                known[cell] = read(cell)
            except _Wrong as error:
                wrong[cell] = error
        if wrong:
            self._report(
                given, np.array([cell in wrong for cell in given.cells]), lambda at: str(wrong[given.cells[at]])
            )
        return np.fromiter(map(known.__getitem__, given.cells), object, len(given.cells))

    def _fill(self, given: Cells, values: np.ndarray, empty: np.ndarray, nothing: Any) -> None:
        default = given.column.default
        if default is REQUIRED:
            self._report(given, empty, "is empty. Fill it in, or delete the row.")
        else:
            values[empty] = nothing if default is None else default

    def _check_unique(self, given: Cells, values: np.ndarray, absent: np.ndarray) -> None:
        if len(set(values.tolist())) == len(values):
            return

        def message(index: int) -> str:
            first = self.sheet.lines[np.argmax(values == values[index])]
            return f"is also in row {first}. Each {given.column.name} may have only one row."

        repeated = pd.Series(values).duplicated().to_numpy() & ~absent
        self.repeated |= repeated
        self.repeats += self._faults(given, repeated, message)

    def _report(self, given: Cells, wrong: np.ndarray, message: str | Callable[[int], str]) -> None:
        self.faults += self._faults(given, wrong, message)

    def _faults(self, given: Cells, wrong: np.ndarray, message: str | Callable[[int], str]) -> Iterator[Fault]:
        indices = np.flatnonzero(wrong)
        for index in indices[:SHOWN]:
            yield self._fault(given, index, message if isinstance(message, str) else message(index))
        if len(indices) > SHOWN:
            more = f"{len(indices) - SHOWN:,} more rows have such a fault."
            yield Fault(more, self.sheet.file, table=self.table, column=given.column.name)

    def _fault(self, given: Cells, index: int, message: str) -> Fault:
        cell = given.cells[index]
        value = (str(cell).strip() or None) if isinstance(cell, str) else cell
        row = int(self.sheet.lines[index])
        return Fault(message, self.sheet.file, table=self.table, row=row, column=given.column.name, value=value)


def _is_tidy(given: Cells) -> bool:
    """Whether the cells are plain text that can stay as it is."""
    text = f"{JOINT}{given.text}{JOINT}"
    if not (given.all_text and text.isascii()) or any(sign in text for sign in "#:\t\n\r\v\f"):
        return False
    return " " not in text or not (f" {JOINT}" in text or f"{JOINT} " in text)


def _text(cell: Any) -> str:
    if isinstance(cell, Unreadable):
        raise _Wrong("is neither text nor a number. If a spreadsheet made it a date, format the column as text.")
    text = tidy(as_text(cell))
    if text == NO_RESULT:
        raise _Wrong("is a formula without its result. Open the workbook in a spreadsheet, and save it.")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise _Wrong("is a spreadsheet's error. Mend the formula, or type the value.")
    return text


def _word(cell: Any, column: Column) -> str | bool:
    text = _text(cell)
    if not text or (column.kind is str and not column.word):
        return text
    word = as_word(text)
    if column.kind is bool:
        if word not in _TRUTH:
            raise _Wrong("must be yes or no.")
        return _TRUTH[word]
    if isinstance(column.kind, tuple) and word not in column.kind:
        raise _UnknownWord(word, column.kind)
    return word
