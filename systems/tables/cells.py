"""From a sheet's cells to typed, checked columns."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SHOWN, Fault, suggest
from ..messages import Message
from .decimals import decimal_marks, readings
from .headers import Basis, Match
from .schema import Column, Table
from .sheet import JOINT, NO_RESULT, Packed, Sheet, Unreadable, joined_text
from .text import as_text, as_word, bare_word, tidy
from .units import conversion, is_percentage, parse_unit, unit_of

_TRUTH = dict.fromkeys(["true", "yes", "y", "1", "sim", "s", "si", "verdadeiro", "verdadero"], True)
_TRUTH |= dict.fromkeys(["false", "no", "n", "0", "nao", "falso"], False)
_SPREADSHEET_ERROR = re.compile(
    r"#(REF!|N/[AD]|DIV/0!|VAL(UE|OR)!|N(AME|OME)\?|N[UÚ]M!|NUL[LO]!|SPILL!|CALC!|¡\w+!|#{2,})|Err:5\d\d"
)
_PLAIN_NUMBER_BYTES = b"0123456789.eE+-" + JOINT.encode()
_LARGEST_NUMBER = 1e30
_LARGEST_WHOLE = 1e15  # a float holds every whole number up to here
_LARGEST_FLOAT = 1e300  # a script's integer may be beyond any float
_WHOLE_DIGITS = 6  # decimals to which a converted count is rounded: 1.1 thousand is 1100


class _BadCell(Exception):
    """What is wrong with a cell."""


class _UnknownWord(_BadCell):
    def __str__(self) -> str:  # the hint takes time, and only a few are ever shown
        return f"is not a known word. {suggest(*self.args)}"


class _Cells:
    """One column as it came. Its text is joined, so that one scan can tell that no cell needs a closer look."""

    def __init__(self, column: Column, cells: Sequence[Any]) -> None:
        self.column = column
        self.cells = cells
        self.text = joined_text(cells)

    @property
    def is_tidy_text(self) -> bool:
        """Whether the cells are plain text that can stay as it is."""
        if not (isinstance(self.cells, Packed) or set(map(type, self.cells)) <= {str}):
            return False
        if not self.text.isascii() or any(sign in self.text for sign in "#:\t\n\r\v\f"):  # as in #REF! and Err:502
            return False
        if " " not in self.text:
            return True
        text = f"{JOINT}{self.text}{JOINT}"
        return f" {JOINT}" not in text and f"{JOINT} " not in text


class Converter:
    """Types the columns of one sheet, and gathers what is wrong with them.

    Attributes:
        values: Each column as an array, by name, in the column's own unit.
        faults: What is wrong, but for repeated ids.
        warnings: What is doubtful.
        repeats: The faults of repeated ids.
        repeated: Which rows repeat an earlier row's id.
        defaulted: How many rows of each optional column took its default.
    """

    def __init__(self, sheet: Sheet, table: Table, matches: Mapping[Column, Match]) -> None:
        self._sheet = sheet
        self._table = table.name
        self._matches = matches
        self._given = {column: _Cells(column, sheet.columns[match.place]) for column, match in matches.items()}
        self._guessed_a_point = False
        self.faults: list[Fault] = []
        self.warnings: list[Fault] = []
        self.repeats: list[Fault] = []
        self.repeated = np.zeros(len(sheet.lines), dtype=bool)
        self.defaulted: dict[Column, int] = {}
        self.values = {column.name: self._convert(column) for column in dict.fromkeys([*table.columns, *matches])}

    def _convert(self, column: Column) -> np.ndarray:
        if column not in self._given:
            values = np.empty(len(self._sheet.lines), dtype=float if column.numeric else object)
            values[:] = _default(column)
        elif column.numeric:
            values = self._numbers(self._given[column])
        else:
            values = self._words(self._given[column])
        if column.kind is bool and column.default is not None:
            return values.astype(bool)
        if column.kind is int and column.default is not None and not self.faults:
            return values.astype(np.int64)
        return values

    def _words(self, given: _Cells) -> np.ndarray:
        column = given.column
        translations = _translations(given)
        if column.kind is str and not column.word and not translations and given.is_tidy_text:
            values = np.fromiter(given.cells, object, len(given.cells))
        elif column.kind is str and not column.word and not given.text:  # ids that a workbook stores as numbers
            values = np.fromiter(map(as_text, given.cells), object, len(given.cells))
        else:
            values = self._each(given, partial(_word, column=column, translations=translations))
        empty = values == ""
        if column.unique:
            refused = pd.isna(values) if self.faults else False
            self._check_unique(given, values, absent=empty | refused)
        self._fill(given, values, empty)
        return values

    def _numbers(self, given: _Cells) -> np.ndarray:
        column = given.column
        values = self._plain_numbers(given)
        if values is None:
            cells = self._each(given, partial(self._number, given=given))
            empty = cells == ""
            values = np.where(empty, np.nan, cells).astype(float)
        else:
            empty = np.isnan(values)
        if self._matches[column].unit:
            values = self._in_own_unit(given, values)
        self._check_range(given, values)
        if column.unique:
            self._check_unique(given, values, absent=np.isnan(values))
        self._fill(given, values, empty)
        return values

    def _check_range(self, given: _Cells, values: np.ndarray) -> None:
        column = given.column
        largest = _LARGEST_WHOLE if column.kind is int else _LARGEST_NUMBER
        self._report(given, np.abs(values) > largest, f"is too large. The most is {largest:g}.")
        if column.kind is int:
            self._report(given, np.floor(values) < values, "must be a whole number.")
        if column.minimum is not None:
            self._report(given, values < column.minimum, f"must be at least {column.minimum:,.15g}.")
        if column.above is not None:
            self._report(given, values <= column.above, f"must be more than {column.above:,.15g}.")
        if column.maximum is not None:
            self._report(given, values > column.maximum, f"must be at most {column.maximum:,.15g}.")

    def _in_own_unit(self, given: _Cells, values: np.ndarray) -> np.ndarray:
        """Convert from the unit that the header states."""
        column = given.column
        match = self._matches[column]
        factor = self._unit_factor(column, match)
        with np.errstate(over="ignore"):  # the range is checked next
            converted = values * factor.numerator / factor.denominator
        if is_percentage(match.unit):  # a cell that shows 5% holds 0.05 already
            shown = self._shown_as_percentages(given, match)
            converted[shown] = values[shown] * float(100 * factor)
        return converted.round(_WHOLE_DIGITS) if column.kind is int else converted

    def _unit_factor(self, column: Column, match: Match) -> Fraction:
        """The factor from a header's unit to the column's. A unit that has none is queried."""
        stated = parse_unit(match.unit)
        factor = conversion(stated, column) if stated else None
        header = self._sheet.header[match.place]
        own = unit_of(column)
        fault = partial(Fault, file=self._sheet.file, table=self._table, column=column.name, value=header)
        if factor is not None and match.named_unit and parse_unit(match.named_unit) != stated:
            self.faults.append(fault("states two units. Keep the one that its numbers are in."))
        elif factor is not None:
            return factor
        elif stated and match.basis is not Basis.MAPPING:
            cure = "Convert its numbers, and name the header as the column."
            self.faults.append(fault(f"is in {match.unit}, which does not convert to {own or 'a number'}. {cure}"))
        else:
            self.warnings.append(
                fault(
                    Message(
                        "states '{unit}', which is not converted. Check that its numbers fit, then take it out.",
                        unit=match.unit,
                    )
                )
            )
        return Fraction(1)

    def _shown_as_percentages(self, given: _Cells, match: Match) -> np.ndarray:
        sheet = self._sheet
        if sheet.percentages is None:
            message = Message("is read as hundredths. If its cells show a % sign too, take the % out of the header.")
            self.warnings.append(Fault(message, sheet.file, table=self._table, column=sheet.header[match.place]))
        formatted = sheet.percentages or ()
        rows = zip(sheet.lines.tolist(), given.cells, strict=True)
        shown = ["%" in cell if isinstance(cell, str) else (line, match.place) in formatted for line, cell in rows]
        return np.array(shown, dtype=bool)

    def _plain_numbers(self, given: _Cells) -> np.ndarray | None:
        """The column at once, if Python reads all of it as its author meant it."""
        if not given.text.isascii() or given.text.encode().translate(None, delete=_PLAIN_NUMBER_BYTES):
            return None
        if "." in given.text and self._decimal_marks != {"."}:
            return None
        cells = given.cells
        try:
            if "" in cells:
                cells = [np.nan if cell == "" else cell for cell in cells]
            return np.fromiter(map(float, cells), float, len(cells))
        except (ValueError, OverflowError):
            return None

    @cached_property
    def _decimal_marks(self) -> set[str]:
        columns = [(given.cells, given.text) for given in self._given.values() if given.column.numeric]
        return decimal_marks(columns, point_is_certain=self._sheet.point == "certain")

    def _number(self, cell: Any, given: _Cells) -> float | str:
        """One cell's number, or "" if it is empty."""
        if not isinstance(cell, str):
            return float(max(-_LARGEST_FLOAT, min(cell, _LARGEST_FLOAT)))
        text = _text(cell)
        if not text:
            return ""
        by_mark = readings(text)
        values = set(by_mark.values())
        if not values and given.column.yes_or_no:
            if bare_word(text) not in _TRUTH:
                raise _BadCell("must be yes, no or a share from 0 to 1.")
            return float(_TRUTH[bare_word(text)])
        if not values:
            or_empty = "" if given.column.required else ", or leave the cell empty"
            raise _BadCell(f"is not a number. Write one without its unit{or_empty}.")
        if len(values) == 1:
            return values.pop()
        if len(self._decimal_marks) == 1:
            (mark,) = self._decimal_marks
            return by_mark[mark]
        return self._undecided(cell, given, *sorted(values, key=abs))

    def _undecided(self, cell: str, given: _Cells, small: float, large: float) -> float:
        """A number such as 1.234, in a table whose other numbers do not show its decimal mark."""
        if given.column.kind is int and not small.is_integer():
            return large
        if self._decimal_marks or "," in cell or self._sheet.point == "doubtful":
            doubt = f"could be {small:.15g} or {large:.15g}, and nothing else in the table tells which."
            raise _BadCell(f"{doubt} Write {small:.4f} or {large:.15g}.")
        if not self._guessed_a_point:
            self._guessed_a_point = True
            message = Message(
                "could be {small:.15g} or {large:.15g}, and nothing else in the table tells which. "
                "It is read as {small:.15g}.",
                small=small,
                large=large,
            )
            self.warnings.append(self._fault(given, list(given.cells).index(cell), message))
        return small

    def _each(self, given: _Cells, read: Callable[[Any], Any]) -> np.ndarray:
        """Read each distinct cell once. One that is wrong is reported, and reads as None."""
        known: dict[Any, Any] = dict.fromkeys(given.cells)
        errors = {}
        for cell in known:
            try:
                known[cell] = read(cell)
            except _BadCell as error:
                errors[cell] = error
        if errors:
            wrong = np.array([cell in errors for cell in given.cells])
            self._report(given, wrong, lambda index: str(errors[given.cells[index]]))
        return np.fromiter(map(known.__getitem__, given.cells), object, len(given.cells))

    def _fill(self, given: _Cells, values: np.ndarray, empty: np.ndarray) -> None:
        """Put the default in the empty cells."""
        column = given.column
        if column.required:
            self._report(given, empty, "is empty. Fill it in, or delete the row.")
        else:
            values[empty] = _default(column)
            self.defaulted[column] = int(empty.sum())

    def _check_unique(self, given: _Cells, values: np.ndarray, absent: np.ndarray) -> None:
        if len(set(values.tolist())) == len(values):
            return

        def message(index: int) -> str:
            first = self._sheet.lines[np.argmax(values == values[index])]
            return f"is also in row {first}. Each {given.column.name} may have only one row."

        repeated = pd.Series(values).duplicated().to_numpy() & ~absent
        self.repeated |= repeated
        self.repeats += self._faults(given, repeated, message)

    def _report(self, given: _Cells, wrong: np.ndarray, message: str | Callable[[int], str]) -> None:
        self.faults += self._faults(given, wrong, message)

    def _faults(self, given: _Cells, wrong: np.ndarray, message: str | Callable[[int], str]) -> Iterator[Fault]:
        """A fault for the first few rows where `wrong` is true, and a count of the rest."""
        indices = np.flatnonzero(wrong)
        for index in indices[:SHOWN]:
            yield self._fault(given, index, message if isinstance(message, str) else message(index))
        if len(indices) > SHOWN:
            more = f"{len(indices) - SHOWN:,} more rows have such a fault."
            yield Fault(more, self._sheet.file, table=self._table, column=given.column.name)

    def _fault(self, given: _Cells, index: int, message: str) -> Fault:
        value = given.cells[index]
        if isinstance(value, str):
            value = value.strip() or None
        row = int(self._sheet.lines[index])
        return Fault(message, self._sheet.file, table=self._table, row=row, column=given.column.name, value=value)


def _default(column: Column) -> Any:
    if column.default is not None:
        return column.default
    return np.nan if column.numeric else ""


def _translations(given: _Cells) -> dict[str, str]:
    """Our word for each Portuguese one. Among ids that use our word too, the Portuguese one is an id of its own."""
    column = given.column
    are_ids = column.kind is str and not column.word
    return {
        bare_word(theirs): ours for theirs, ours in column.portuguese_words if not (are_ids and ours in given.cells)
    }


def _text(cell: Any) -> str:
    """A cell's text, unless it is only what a spreadsheet shows in place of a value."""
    if isinstance(cell, Unreadable):
        raise _BadCell("is neither text nor a number. If a spreadsheet made it a date, format the column as text.")
    text = tidy(as_text(cell))
    if text == NO_RESULT:
        raise _BadCell("is a formula without its result. Open the workbook in a spreadsheet, recalculate, and save it.")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise _BadCell("is a spreadsheet's error. Mend the formula, or type the value.")
    return text


def _word(cell: Any, column: Column, translations: Mapping[str, str]) -> str | bool:
    """One cell of a column of text, fixed words, or yes and no."""
    text = _text(cell)
    if translations:
        text = translations.get(bare_word(text), text)
    if not text or (column.kind is str and not column.word):
        return text
    if column.kind is bool:
        if re.fullmatch(r"[01][.,]0{1,2}", text):  # as programs write a column of ones and zeros
            return text.startswith("1")
        if bare_word(text) not in _TRUTH:
            raise _BadCell("must be yes or no.")
        return _TRUTH[bare_word(text)]
    if not isinstance(column.kind, tuple):
        return as_word(text)
    for word in (as_word(text), bare_word(text)):
        if word in column.kind:
            return word
    raise _UnknownWord(as_word(text), column.kind)
