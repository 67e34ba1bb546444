"""Workbooks, and what their cells can hide."""

import datetime
import struct
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from made_up.inputs import write_ods, write_xlsx
from relplan.systems.errors import InputError
from relplan.systems.tables import Column, Table, read_tables

LOADS = Table("loads", "", (Column("load", str, ""), Column("kw", float, ""), Column("peak_kw", float, "", None)))
ROWS = [["Loads"], ["Load", "kW", "Peak kW"], [7, 1.5, 2], ["007", 1234.5, 3]]
XLS = Path(__file__).parents[2] / "data" / "test_tables.xls"  # ROWS, and again in a sheet `broken` with a #REF!


def read(path, key="tables", table=LOADS):
    return read_tables([table], {key: path}, Path())[table.name]


def edited(path, cell, value=None, merge=None):
    book = openpyxl.load_workbook(write_xlsx(path, {"loads": ROWS}))
    book.active[cell] = value
    if merge:
        book.active.merge_cells(merge)
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_each_kind_of_workbook(tmp_path, suffix):
    sheets = {"notes": [["none"]], "LOADS ": ROWS}
    rows = read(
        XLS if suffix == "xls" else {"xlsx": write_xlsx, "ods": write_ods}[suffix](tmp_path / f"a.{suffix}", sheets)
    )
    assert rows.frame.to_numpy().tolist() == [["7", 1.5, 2], ["007", 1234.5, 3]]
    assert rows.lines.tolist() == [3, 4]


def test_a_lone_sheet_needs_no_name_and_a_file_no_true_ending(tmp_path):
    assert len(read(write_xlsx(tmp_path / "a.csv", {"Sheet1": ROWS}), "loads")) == 2
    with pytest.raises(InputError, match="has no sheet named loads"):
        read(write_xlsx(tmp_path / "a.xlsx", {"one": ROWS, "two": ROWS}), "loads")


def test_an_error_in_an_optional_column_is_not_an_empty_cell(tmp_path):
    error = (
        b'<table:table-cell table:formula="of:=#REF!" office:value-type="string" office:string-value="" '
        b'calcext:value-type="error"><text:p>#REF!</text:p></table:table-cell>'
    )
    ods = write_ods(tmp_path / "a.ods", {"loads": [*ROWS[:3], ["b", 1, error]]})
    for path, name in ((edited(tmp_path / "a.xlsx", "C4", "#REF!"), "loads"), (ods, "loads"), (XLS, "broken")):
        with pytest.raises(InputError, match="row 4, column peak_kw = '#REF!'"):
            read(path, table=replace(LOADS, name=name))


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("C4", "=B4*2", "row 4, column peak_kw.*formula without its result"),
        ("A3", datetime.date(2024, 1, 2), "row 3, column load.*made it a date"),
        ("B3", True, "row 3, column kw.*not a number"),
        ("XFD1048576", "stray", "spans over 100,000,000 cells"),
    ],
)
def test_cells_that_cannot_be_read(tmp_path, cell, value, words):
    with pytest.raises(InputError, match=words):
        read(edited(tmp_path / "a.xlsx", cell, value))


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    assert read(edited(tmp_path / "a.xlsx", "C4", merge="C3:C4"))["peak_kw"].tolist() == [2, 2]


def test_a_workbook_too_large_is_refused_unopened(tmp_path):
    path = write_xlsx(tmp_path / "a.xlsx", {"loads": ROWS})
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, 3 * 10**9)  # the size that the zip declares
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"unpacks to 3\.0 GB"):
        read(path)
    vast = b'<table:table-cell table:number-columns-repeated="999999999" office:value-type="float" office:value="1"/>'
    with pytest.raises(InputError, match="spans over"):
        read(write_ods(tmp_path / "a.ods", {"loads": [*ROWS, [vast]]}))


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_workbook_cut_short(tmp_path, suffix):
    whole = XLS if suffix == "xls" else write_xlsx(tmp_path / "a.xlsx", {"loads": ROWS})
    (path := tmp_path / f"cut.{suffix}").write_bytes(whole.read_bytes()[:2000])
    with pytest.raises(InputError, match="is not a workbook, or is damaged"):
        read(path)
