"""A workbook of any kind, and its sheets as the table reader takes them."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...errors import Fault, InputError
from ..headers import Vocabulary, is_prose
from ..sheet import TITLE_ROWS, Sheet, check_length, plain
from ..text import as_text
from . import ods, xls, xlsx
from .appearance import MOST_CELLS, Appearance, Cell, TooWide

MOST_UNPACKED = 2 * 10**9  # bytes
_ZIP_SIGNATURE = b"PK\x03\x04"


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as a workbook does, whatever its name."""
    return data.startswith((_ZIP_SIGNATURE, xls.SIGNATURE))


class Workbook:
    """An `.xlsx`, `.xlsm`, `.xls` or `.ods` file.

    Attributes:
        file: Its path, as messages give it.
        names: Its worksheets, without those that hold only a chart or macros.
    """

    def __init__(self, data: bytes, file: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.file = file
        self._appearances: dict[str, Appearance] = {}
        with self._reading():
            as_seen = self._as_seen(data) if data.startswith(_ZIP_SIGNATURE) else io.BytesIO(data)
            self._book = CalamineWorkbook.from_filelike(as_seen)
        worksheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names: list[str] = [sheet.name for sheet in worksheets]
        self._visible = [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
        if data.startswith(xls.SIGNATURE):
            self._appearances = dict(zip(self.names, xls.appearances(data), strict=False))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Put whatever a library raises in our words."""
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except TooWide:
            cure = "Delete what lies far from the table: Ctrl-End goes there."
            raise InputError(Fault(f"has a sheet that spans over {MOST_CELLS:,} cells. {cure}", self.file)) from None
        except MemoryError:
            raise InputError(Fault("does not fit in memory. Save the tables as CSV files.", self.file)) from None
        except BaseException:  # calamine's panics are not Exceptions
            message = "is not a workbook, or is damaged or has a password. Save it again as .xlsx or as CSV files."
            raise InputError(Fault(message, self.file)) from None

    def _as_seen(self, data: bytes) -> io.BytesIO:
        """A copy of a zipped workbook in which errors and uncalculated formulas are text."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist())
            if size > MOST_UNPACKED:
                message = f"unpacks to {size / 1e9:,.1f} GB, and the limit is 2 GB. Save the tables as CSV files."
                raise InputError(Fault(message, self.file))
            parts = {}
            for part in archive.infolist():
                with archive.open(part) as stream:
                    parts[part.filename] = stream.read(part.file_size)  # never more than it declares
        self._appearances = ods.as_seen(parts) if ods.CONTENT in parts else xlsx.as_seen(parts)
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as archive:
            for name in list(parts):
                archive.writestr(name, parts.pop(name))
        copy.seek(0)
        return copy

    def is_empty(self, name: str) -> bool:
        """Whether a sheet holds nothing. One that cannot be read is taken to hold something."""
        try:
            with self._reading():
                return not self._book.get_sheet_by_name(name).height
        except InputError:
            return False

    def only_sheet(self) -> str | None:
        """The name of the one sheet that there is, but for notes and empty or hidden sheets. None if there are more."""
        names = self.names
        if len(names) > 1:
            names = [name for name in self._visible if not is_prose(name) and not self.is_empty(name)]
        return names[0] if len(names) == 1 else None

    def sheet(self, name: str, vocabulary: Vocabulary) -> Sheet:
        """The cells of a sheet, under the row that fits the `vocabulary` best."""
        appearance = self._appearances.get(name, Appearance())
        with self._reading():
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False) if sheet.height else []
            merged = sheet.merged_cell_ranges or appearance.merged
        header_index, score = vocabulary.find_header(rows[:TITLE_ROWS])
        if not any(score):
            raise vocabulary.no_header([list(map(plain, row)) for row in rows[:TITLE_ROWS]], self.file)
        check_length(len(rows) - header_index - 1, self.file, vocabulary.table.name)
        for (row, column), error in appearance.errors.items():
            if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
                rows[row][column] = error
        percentages = appearance.percentages
        _fill_merged(rows, merged, header_index, percentages or set())
        transposed = list(zip(*rows[header_index:], strict=True))
        return Sheet(
            header=[as_text(plain(cells[0])) for cells in transposed],
            columns=[_plain_cells(cells[1:]) for cells in transposed],
            lines=np.arange(header_index + 1, len(rows)) + 1,  # a spreadsheet counts from 1
            file=self.file,
            point="likely",
            titles=[list(map(plain, row)) for row in rows[:header_index]],
            hidden=[row + 1 for run in appearance.hidden for row in range(run.start, min(run.stop, len(rows)))],
            percentages=None if percentages is None else {(row + 1, column) for row, column in percentages},
        )


def _fill_merged(rows: list[list[Any]], merged: Sequence[tuple[Cell, Cell]], header: int, percent: set[Cell]) -> None:
    """A cell merged down a column holds for all of its rows. One that reaches into the header is a header."""
    for (first, column), (last, _) in merged:
        if column >= len(rows[header]) or first >= len(rows):
            continue
        if first < header <= last:
            rows[header][column] = rows[first][column]
        elif first > header:
            for row in range(first + 1, min(last + 1, len(rows))):
                rows[row][column] = rows[first][column]
                if (first, column) in percent:
                    percent.add((row, column))


def _plain_cells(cells: Sequence[Any]) -> Sequence[Any]:
    return cells if set(map(type, cells)) <= {str, float} else list(map(plain, cells))
