"""Excel and OpenDocument workbooks.

Calamine reads them. It gives a cell that holds an error as an empty one, which would then take its column's default
in silence. So errors are first made into the text that the user sees.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..errors import Fault, InputError
from .schema import Table
from .sheet import NO_RESULT, TITLE_ROWS, Sheet, as_text, check_length, find_header, no_header, plain

MOST_UNPACKED = 2 * 10**9
MOST_CELLS = 10**8  # in the rectangle around all that a sheet holds, which is kept in memory
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


class Workbook:
    def __init__(self, data: bytes, file: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.file = file
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(self._unpacked(data) if data[:4] == _ZIP else io.BytesIO(data))
        self.names: list[str] = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self._errors = dict(zip(self.names, _xls_errors(data), strict=False)) if data.startswith(_XLS) else {}

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt):
            raise
        except BaseException:  # calamine's panics are not Exceptions
            message = "is not a workbook, or is damaged or has a password. Save it again as .xlsx or as CSV files."
            raise InputError(Fault(message, self.file)) from None

    def _unpacked(self, data: bytes) -> io.BytesIO:
        unpacked = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(unpacked, "w") as copy:
            if (size := sum(part.file_size for part in archive.infolist())) > MOST_UNPACKED:
                message = f"unpacks to {size / 1e9:,.1f} GB, and the limit is 2 GB. Save the tables as CSV files."
                raise InputError(Fault(message, self.file))
            for name in dict.fromkeys(archive.namelist()):
                with archive.open(name) as part:
                    xml = part.read(archive.getinfo(name).file_size)
                is_ods, is_xlsx = name == "content.xml", "worksheets/" in name
                if (_ods_cells(xml) if is_ods else _xlsx_cells(xml) if is_xlsx else 0) > MOST_CELLS:
                    cure = "Delete what lies far from the table: Ctrl-End goes there."
                    raise InputError(Fault(f"has a sheet that spans over {MOST_CELLS:,} cells. {cure}", self.file))
                copy.writestr(name, _ods_as_seen(xml) if is_ods else _xlsx_as_seen(xml) if is_xlsx else xml)
        unpacked.seek(0)
        return unpacked

    def sheet(self, name: str, table: Table) -> Sheet:
        with self._reading():
            sheet = self._book.get_sheet_by_name(name)
            rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        top, named = find_header(rows[:TITLE_ROWS], table)
        if not named:
            raise no_header(table, self.file)
        check_length(len(rows) - top - 1, self.file, table.name)
        for row, column, error in self._errors.get(name, ()):
            if row < len(rows) and column < len(rows[row]) and rows[row][column] == "":
                rows[row][column] = error
        for (first, column), (last, _) in sheet.merged_cell_ranges or ():  # one value for several rows
            for merged in rows[first + 1 : last + 1] if first > top and column < len(rows[top]) else ():
                merged[column] = rows[first][column]
        header, columns = [], []
        for cells in zip(*rows[top:], strict=True):
            header.append(as_text(plain(cells[0])))
            columns.append(cells[1:] if set(map(type, cells)) <= {str, float} else list(map(plain, cells[1:])))
        return Sheet(header, columns, np.arange(top + 2, len(rows) + 1), self.file, "likely")


def _xlsx_as_seen(xml: bytes) -> bytes:
    """Errors as text, and likewise formulas that a program wrote and no spreadsheet has calculated."""
    xml = xml.replace(b' t="e"', b' t="str"')
    if b"<f" not in xml:
        return xml
    uncalculated = rb'<c (r="\w+")(?![^<>]*t="str")[^<>]*><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
    return re.sub(uncalculated, rb'<c \1 t="str"><v>%s</v></c>' % NO_RESULT.encode(), xml)


def _xlsx_cells(xml: bytes) -> int:
    """How many cells the sheet spans, if that is anywhere near the limit."""
    columns = set(re.findall(rb'<c r="([A-Z]{2,9})\d+"[^<>/]*>', xml)) or {b"Z"}
    width = max(sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1])) for name in columns)
    far = re.findall(rb'<c r="[A-Z]+(\d{%d,12})"[^<>/]*>' % len(str(MOST_CELLS // width)), xml)
    return width * max(map(int, far), default=0)


def _ods_as_seen(xml: bytes) -> bytes:
    def as_string(tag: re.Match[bytes]) -> bytes:
        repeats = re.findall(rb' table:number-columns-repeated="\d+"', tag[0])
        return b'<table:table-cell office:value-type="string"%s>' % b"".join(repeats)

    return re.sub(rb'<table:table-cell [^<>]*calcext:value-type="error"[^<>]*(?<!/)>', as_string, xml)


def _ods_cells(xml: bytes) -> int:
    """The most that a sheet spans, once the rows and cells that are marked as repeated are written out."""
    if not re.search(rb'-repeated="\d{3}', xml):
        return 0
    most = row = column = height = width = 0
    for tag, attributes in re.findall(rb"<table:(table|table-row|table-cell)\b(?!-)([^<>]*)>", xml):
        repeats = int(found[1]) if (found := re.search(rb'-repeated="(\d{1,18})', attributes)) else 1
        if tag == b"table":
            row = height = width = 0
        elif tag == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value-type" in attributes:
                height, width = row, max(width, column)
        most = max(most, height * width)
    return most


_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


def _xls_errors(data: bytes) -> Iterator[list[tuple[int, int, str]]]:
    """Row, column and text of the errors of each sheet: the BOOLERR and FORMULA records that follow its BOF."""
    records = re.compile(rb"\x05\x02\x08\x00(.{4})..(.)\x01|\x06\x00..(.{4})..\x02\x00(.)...\xff\xff", re.DOTALL)
    for sheet in data.split(b"\x09\x08\x10\x00\x00\x06\x10\x00")[1:]:
        found = [(*struct.unpack("<HH", a or c), (b or d)[0]) for a, b, c, d in records.findall(sheet)]
        yield [(row, column, _XLS_ERRORS[code]) for row, column, code in found if code in _XLS_ERRORS]
