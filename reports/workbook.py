"""Tables as one workbook, in which text is never a formula."""

import io
import math
import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .words import decimals

SHEET_ROWS = 1_048_575  # Excel's limit, less the header; a longer table goes on in another sheet


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        for name, table in tables.items():
            for start in range(0, max(len(table), 1), SHEET_ROWS):
                label = re.sub(r"[\[\]:*?/\\']", "_", name)[:27] + (f" {start // SHEET_ROWS + 1}" if start else "")
                _write(book, book.add_worksheet(label), table.iloc[start : start + SHEET_ROWS])
    return data.getvalue()


def _write(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    bold = book.add_format({"bold": True, "bottom": 1})
    for place, (name, column) in enumerate(table.items()):
        sheet.write_string(0, place, str(name), bold)
        for row, value in enumerate(column.tolist(), 1):
            if isinstance(value, bool):
                sheet.write_boolean(row, place, value)
            elif isinstance(value, int | float):
                if math.isfinite(value):
                    sheet.write_number(row, place, value)
            elif value is not None:
                sheet.write_string(row, place, str(value))
        texts = [len(value) for value in column.head(500) if isinstance(value, str)]
        large = column.dtype.kind == "f" and column.abs().max() >= 1000 and not decimals(min(column.abs().max(), 1e9))
        style = book.add_format({"num_format": "#,##0.00"}) if large else None
        sheet.set_column(place, place, min(max(len(str(name)) + 4, *texts, 16 if large else 12), 70), style)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    if len(table) and len(table.columns):
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
