"""Excel and OpenDocument workbooks."""

from pathlib import Path

import numpy as np

from ..errors import Fault, InputError
from .files import shown
from .schema import Table
from .sheet import TITLE_ROWS, Sheet, as_text, check_length, find_header, no_header, plain


class Workbook:
    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineError, CalamineWorkbook

        self.file = shown(path)
        try:
            self._book = CalamineWorkbook.from_path(path)
        except (CalamineError, OSError):
            raise InputError(Fault("is not a workbook, or is damaged. Save it again as .xlsx.", self.file)) from None
        self.names: list[str] = self._book.sheet_names

    def sheet(self, name: str, table: Table) -> Sheet:
        rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        top, named = find_header(rows[:TITLE_ROWS], table)
        if not named:
            raise no_header(table, self.file)
        check_length(len(rows) - top - 1, self.file, table.name)
        turned = [[plain(cell) for cell in cells] for cells in zip(*rows[top:], strict=True)]
        lines = np.arange(top + 2, len(rows) + 1)
        return Sheet(
            [as_text(cells[0]) for cells in turned], [cells[1:] for cells in turned], lines, self.file, "likely"
        )
