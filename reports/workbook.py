"""Tables as one workbook, in which text is never a formula.

XlsxWriter makes the workbook, with its headers, widths, formats and filters. It takes microseconds for each cell, and
a work list has millions. So the rows below the headers are put into its sheets here, as the SpreadsheetML of ECMA-376.
"""

import html
import io
import math
import re
import zipfile
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import pandas as pd

from ..problems.metrics import MONEY
from ..systems.languages import ENGLISH, language
from ..systems.tables.writing import written_rows
from .words import Declaration, Declared, declaration_of, heading, printable

SHEET_ROWS = 1_048_575  # Excel's limit, less the header; a longer table goes on in another sheet
LONGEST_NAME = 27  # of a sheet: Excel's 31, less room for a number
LONGEST_TEXT = 32_767
WIDEST_COLUMN = 70  # characters
SAMPLED_ROWS = 500  # by which a column's width is judged
EXCELS_DAY_ZERO = pd.Timestamp("1899-12-30")
EMPTY_CELL = "<c/>"


def workbook(tables: Mapping[str, pd.DataFrame], declared: Declared | None = None) -> bytes:
    """An `.xlsx` file with a sheet for each table.

    In English, sheets and columns have the names of the tables and theirs. In another language they are translated,
    and so are the fixed words in the cells.
    """
    import xlsxwriter

    declared = declared or {}
    sheets = _sheets(tables)
    frame = io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        styled = cache(lambda **properties: book.add_format(properties))  # only the first of equal formats is numbered
        formats = [_lay_out(book.add_worksheet(name), table, declared, styled) for name, table in sheets.items()]
    contents = {
        f"xl/worksheets/sheet{number}.xml": content
        for number, content in enumerate(zip(sheets.values(), formats, strict=True), 1)
    }
    filled = io.BytesIO()
    with (
        zipfile.ZipFile(frame) as source,
        zipfile.ZipFile(filled, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for part in source.namelist():
            data = source.read(part)
            target.writestr(part, _with_rows(data.decode(), *contents[part], declared) if part in contents else data)
    return filled.getvalue()


def _sheets(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The rows of each sheet, under a name that Excel takes and that no other has in any case."""
    sheets = {}
    taken = {"history"}  # Excel keeps this name for itself
    for name, table in tables.items():
        stem = re.sub(r"[\[\]:*?/\\']", "_", printable(language().word(name)))[:LONGEST_NAME] or "_"
        for start in range(0, max(len(table), 1), SHEET_ROWS):
            candidates = [stem, *(f"{stem} {number}" for number in range(2, len(taken) + 2))]
            free = next(candidate for candidate in candidates if candidate.lower() not in taken)
            taken.add(free.lower())
            sheets[free] = table.iloc[start : start + SHEET_ROWS]
    return sheets


def _lay_out(sheet: Any, table: pd.DataFrame, declared: Declared, styled: Callable[..., Any]) -> list[Any]:
    """Write all but the rows. Gives each column's format, or None."""
    bold = styled(bold=True, bottom=1)
    formats = []
    for place, (name, column) in enumerate(table.items()):
        declaration = declaration_of(name, declared)
        header = heading(name, declared) if declaration and language().code != ENGLISH else printable(name)
        sheet.write_string(0, place, header, bold)
        pattern = _number_format(column, declaration)
        formats.append(styled(num_format=pattern) if pattern else None)
        texts = [len(value) for value in column.head(SAMPLED_ROWS) if isinstance(value, str)]
        width = max(len(header) + 4, *texts, 19 if pattern else 12)
        sheet.set_column(place, place, min(width, WIDEST_COLUMN), formats[-1])
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)
    if len(table) and len(table.columns):
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    return formats


def _number_format(column: pd.Series, declaration: Declaration | None) -> str:
    """As a file holds it: Excel shows it with the marks of the reader's own language."""
    if column.dtype.kind == "M":
        return "yyyy-mm-dd hh:mm"
    if column.dtype.kind in "iuf" and declaration and declaration.unit.startswith(MONEY) and language().currency:
        return f'"{language().symbol}" #,##0.00'
    return "#,##0.00" if column.dtype.kind == "f" and (column.abs() >= 1000).any() else ""


def _with_rows(sheet: str, table: pd.DataFrame, formats: list[Any], declared: Declared) -> str:
    """A sheet's XML with a table's rows after its header. A cell that gives no address follows the one before."""

    def cells(values: pd.Series, place: int) -> list[str]:
        style = f' s="{formats[place].xf_index}"' if formats[place] else ""
        is_word = getattr(declaration_of(values.name, declared), "kind", None) == "word"
        if values.dtype.kind == "M":
            values = (values.dt.tz_localize(None) - EXCELS_DAY_ZERO) / pd.Timedelta(days=1)
        if values.dtype == float:  # the longest columns, to the 15 digits that Excel keeps
            return [
                f"<c{style}><v>{value:.15g}</v></c>" if math.isfinite(value) else EMPTY_CELL
                for value in values.tolist()
            ]
        pairs = zip(values.tolist(), values.isna(), strict=True)
        return [EMPTY_CELL if absent else _cell(value, style, is_word) for value, absent in pairs]

    rows = [f'<row r="{number}">{"".join(row)}</row>' for number, row in enumerate(written_rows(table, cells), 2)]
    sheet = re.sub(r'<dimension ref="(?:A1:)?([A-Z]+)1"', rf'<dimension ref="A1:\g<1>{len(rows) + 1}"', sheet)
    before, end, after = sheet.partition("</sheetData>")
    return "".join([before, *rows, end, after])


def _cell(value: Any, style: str, is_word: bool) -> str:
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, int | float):
        return f"<c{style}><v>{value}</v></c>" if math.isfinite(value) else EMPTY_CELL
    text = printable(language().word(str(value)) if is_word else value)[:LONGEST_TEXT]
    if "_x" in text:  # Excel would read _x0041_ as the letter A
        text = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    space = ' xml:space="preserve"' if text != text.strip() else ""
    return f'<c t="inlineStr"><is><t{space}>{html.escape(text, quote=False)}</t></is></c>' if text else EMPTY_CELL
