"""Workbooks, and what their cells can hide."""

import datetime
import re
import struct
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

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


def rewritten(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def with_prefixes(xml):
    return re.sub(rb"<(/?)(?=\w)", rb"\n<\1x:", xml).replace(b"\n</", b"</").replace(b"xmlns=", b"xmlns:x=")


def test_a_formula_is_found_in_xml_with_prefixes(tmp_path):
    path = rewritten(edited(tmp_path / "a.xlsx", "C4", "=B4*2"), "xl/worksheets/sheet1.xml", with_prefixes)
    with pytest.raises(InputError, match=r"row 4, column peak_kw.*formula without its result"):
        read(path)


def test_a_stored_zero_is_a_result_unless_recalculation_is_asked(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["load", "kw"])
        sheet.write_row(1, 0, ["a", "=1-1"])
    with pytest.raises(InputError, match="formula without its result"):
        read(tmp_path / "a.xlsx")
    calculated = rewritten(tmp_path / "a.xlsx", "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    assert read(calculated)["kw"].tolist() == [0]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (b'table:formula="of:=1+1"/>', "formula without its result"),
        (
            b'table:formula="of:=1/0" office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>'
            b"</table:table-cell>",
            "spreadsheet's error",
        ),
    ],
)
def test_formulas_of_an_ods_that_have_no_value(tmp_path, cell, words):
    with pytest.raises(InputError, match=f"row 4, column peak_kw.*{words}"):
        read(write_ods(tmp_path / "a.ods", {"loads": [*ROWS[:3], ["b", 1, b"<table:table-cell " + cell]]}))


def test_merged_cells_of_an_ods(tmp_path):
    merged = b'<table:table-cell table:number-rows-spanned="3" office:value-type="float" office:value="20"/>'
    covered = b"<table:covered-table-cell/>"
    rows = [*ROWS[:2], ["a", 1, merged], ["b", 1, covered], ["c", 1, covered], ["d", 1, 5]]
    assert read(write_ods(tmp_path / "a.ods", {"loads": rows}))["peak_kw"].tolist() == [20, 20, 20, 5]


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_a_hidden_row_counts_with_a_warning(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    if suffix == "xlsx":
        write_xlsx(path, {"loads": ROWS})
        rewritten(path, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b'<row r="4"', b'<row hidden="1" r="4"'))
    elif suffix == "ods":
        write_ods(path, {"loads": ROWS})
        hidden = b'<table:table-row table:visibility="filter"'
        rewritten(path, "content.xml", lambda xml: hidden.join(xml.rsplit(b"<table:table-row", 1)))
    else:
        data = bytearray(XLS.read_bytes())
        data[data.index(b"\x08\x02\x10\x00\x03\x00") + 16] |= 0x20  # the flags of the fourth row's record
        path.write_bytes(data)
    rows = read(path)
    assert len(rows) == 2
    assert "Row 4 is hidden" in rows.warnings[0]


def test_a_percent_format_under_a_percent_header_is_not_divided_again(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["Share (%)", 5])
        sheet.write(2, 0, 0.05, book.add_format({"num_format": "0.0%"}))
    shown = b'<table:table-cell office:value-type="percentage" office:value="0.05"/>'
    write_ods(tmp_path / "a.ods", {"shares": [["Share (%)"], [5], [shown]]})
    shares = Table("shares", "", (Column("share", float, "", unit="pu"),))
    for name in ("a.xlsx", "a.ods"):
        assert read(tmp_path / name, table=shares)["share"].tolist() == [0.05, 0.05]


def test_a_comment_on_a_cell_of_an_ods_is_no_part_of_its_text(tmp_path):
    comment = b"<office:annotation><text:p>Check this</text:p></office:annotation>"
    cell = b'<table:table-cell office:value-type="string">%s<text:p>a</text:p></table:table-cell>' % comment
    assert read(write_ods(tmp_path / "a.ods", {"loads": [ROWS[1], [cell, 1, 2]]}))["load"].tolist() == ["a"]
