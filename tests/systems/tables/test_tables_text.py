"""CSV files, inline rows and DataFrames: what is read, what is refused, and what is said."""

import numpy as np
import pandas as pd
import pytest

from relplan.systems.errors import InputError
from relplan.systems.tables import Column, Table, decode, locate, read_tables, write_csv

LOADS = Table(
    "loads",
    "",
    (
        Column("load", str, "Its id.", unique=True),
        Column("kw", float, "Its demand."),
        Column("peak_kw", float, "", default=None, minimum=0),
        Column("customers", int, "", default=1, maximum=10**7),
        Column("kind", ("main", "remote_switch"), "", default="main"),
        Column("built", bool, "", default=True),
    ),
)
TIES = Table("ties", "", (Column("tie", str, ""), Column("hours", int, "")), optional=True)


@pytest.fixture
def read(tmp_path):
    def reading(given):
        if isinstance(given, str | bytes):
            (tmp_path / "loads.csv").write_bytes(given.encode() if isinstance(given, str) else given)
            given = "loads.csv"
        return read_tables([LOADS], {"loads": given}, tmp_path)["loads"]

    return reading


def refusal(read, given):
    with pytest.raises(InputError) as caught:
        read(given)
    return caught.value


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("0,75", 0.75),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5),
        ("1\u00a0234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("1,1%", 0.011),
        ("R$ 1.234,50", 1234.5),
        ("-$5", -5),
        ("5 €", 5),
        ("(5.5)", -5.5),
        ("\u22123", -3),
        ("1,5E-03", 0.0015),
        ("1.234e2", 123.4),
        (".5", 0.5),
        ("８.５", 8.5),
    ],
)
def test_numbers_as_people_write_them(read, written, value):
    assert read(f"load;kw\na;{written}\n")["kw"][0] == value


@pytest.mark.parametrize(
    "written", ["1,23,4", "1.2.3", "1 2", "1_000", "nan", "inf", "1e999", "5 kW", "--5", "0x10", "10²", "."]
)
def test_what_is_no_number_is_refused(read, written):
    (fault,) = refusal(read, f"load;kw\na;1\nb;{written}\n").faults
    assert (fault.row, fault.column, fault.value) == (3, "kw", written)


@pytest.mark.parametrize(
    "text", ['load,kw\na,"1,234"', "load;kw\na;1,234", "load;kw\na;1.234", 'load,kw,peak_kw\na,1.234,"0,5"']
)
def test_a_number_with_two_readings_names_its_cell(read, text):
    (fault,) = refusal(read, text).faults
    assert (fault.row, fault.column) == (2, "kw")
    assert "1.234 or 1234" in fault.message


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("load;kw;peak_kw\na;1,234;0,5", 1.234),
        ("load;kw;peak_kw\na;1,234;0.5", 1234),
        ("load;kw;peak_kw\na;1.234;0,5", 1234),
        ("load;kw;peak_kw\na;1.234;0.5", 1.234),
        ("load,kw\na,1.234", 1.234),
    ],
)
def test_the_rest_of_the_table_decides(read, text, value):
    rows = read(text)
    assert (rows["kw"][0], rows.warnings) == (value, [])


def test_a_count_is_whole(read):
    assert read("load;kw;customers\na;1;1.234\nb;1;2,345")["customers"].tolist() == [1234, 2345]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("load\tkw\na\t1.234", "row 2, column kw = '1.234': could be 1.234 or 1234"),
        ("load,kw,peak_kv\na,1,2", "column peak_kv: is ignored. If it is meant as 'peak_kw'"),
        ("load,kw,peak\na,1,2", "column peak: is ignored"),
        ("load,kw,notes\na,1,\n,,checked", "row 3: is left out"),
        ("load,kw,\na,1,5", "column 3, which has no header"),
        ("load,kw,peak_kw\na,1,\nb,1,5,", "row 3: has more cells"),
        ("load,kw,peak_kw\na,1,2\nb,1", "row 3: ends before its last column"),
        ('load,kw,notes\na,1,"old\nb,2,\nc,3,5"', "row 2: has a quoted cell that spans lines"),
        ("load,kw\nТела,1".encode("cp1251"), "is read as Windows-1252"),
        ("load,kw,assumed\na,1,kw\nb,2,", "assumed values in loads (kw)"),
    ],
)
def test_doubts_are_voiced(read, text, words):
    (warning,) = read(text).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("title\n\nload,kw\n\na,", "row 5, column kw: is empty"),
        ("load,kw\n#REF!,1", "row 2, column load = '#REF!': is a spreadsheet's error"),
        ("load,kw,peak_kw\na,1,#DIV/0!", "column peak_kw = '#DIV/0!'"),
        ("load,kw,peak_kw\na,1,-2", "must be at least 0"),
        ("load,kw,customers\na,1,2.5", "must be a whole number"),
        ("load,kw,customers\na,1,1e20", "is too large"),
        ("load,kw,kind\na,1,mian", "Did you mean 'main'?"),
        ("load,kw,built\na,1,perhaps", "must be yes or no"),
        ("load,kv\na,1", "column kw: is missing. Add it: Its demand."),
        ("load,kws\na,1", "If 'kws' is that column, rename it."),
        ("load,kw,KW\na,1,2", "is there twice"),
        ("load,kw\na,1,5", "row 2 = '5': has more cells than the header"),
        ('load,kw,notes\na,1,"old\nb,2,', "row 2: has a quote that is never closed"),
        ('load,kw,"notes\na,1', "row 1: has a quote that is never closed"),
        ('load,kw\na,"' + "1" * 200_000, "too long"),
        ("load,kw\n", "has no rows"),
        ("", "has no header"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is not text"),
        ("load,kw\na,1".encode("utf-16")[:-1], "is not text"),
    ],
)
def test_faults_name_their_place(read, text, words):
    message = str(refusal(read, text))
    assert "loads.csv" in message
    assert words in message


def test_ids_stay_text(read):
    rows = read('load,kw\n007,1\nNA,1\n7.0,1\n1e3,1\n="08",1\n Jose\u0301\u00a0,1')
    assert rows["load"].tolist() == ["007", "NA", "7.0", "1e3", "08", "José"]


def test_words_in_any_case(read):
    rows = read("Load , KW,Kind,BUILT\na,1, Remote switch ,Não\nb,1,,sim\nc,1,MAIN,")
    assert rows["kind"].tolist() == ["remote_switch", "main", "main"]
    assert rows["built"].tolist() == [False, True, True]


def test_repeated_ids_are_set_aside(read):
    rows = read("load,kw\na,1\nb,2\na,3")
    assert rows["kw"].tolist() == [1, 2]
    assert "row 4, column load = 'a': is also in row 2" in str(rows.set_aside[0])


def test_the_faults_of_all_tables_come_together(tmp_path):
    system = {"loads": [{"load": "a", "kw": 1}] * 2, "ties": [{"tie": "t", "hours": "x"}, {"hours": 1}]}
    error = refusal(lambda system: read_tables([LOADS, TIES], system, tmp_path), system)
    assert {(fault.table, fault.row) for fault in error.faults} == {("loads", 2), ("ties", 1), ("ties", 2)}


def test_many_faults_are_counted_not_listed(read):
    error = refusal(read, "load,kw\n" + "".join(f"{n},x{n}\n" for n in range(1025)))
    assert len(error.faults) == 26
    assert "1,000 more rows" in error.faults[-1].message


def test_inline_rows(read):
    rows = read([{"load": 5, "kw": 1}, {"load": 7.0, "kw": "2,5", "built": False}])
    assert rows.frame[["load", "kw", "built"]].to_numpy().tolist() == [["5", 1, True], ["7", 2.5, False]]
    assert "Did you mean 'peak_kw'?" in str(refusal(read, [{"load": "a", "kw": 1, "peak_kv": 2}]))


@pytest.mark.parametrize("kw", [True, [1], {"a": 1}, float("inf"), 10**400, 1j, None])
def test_inline_values_that_are_no_numbers(read, kw):
    assert [fault.column for fault in refusal(read, [{"load": "a", "kw": kw}]).faults] == ["kw"]


def test_data_frames(read):
    columns = {"Load": [5.0, 7.0], "kw": np.float32([0.1, 2]), "customers": pd.array([3, None]), "notes": ["x", None]}
    rows = read(pd.DataFrame(columns).set_index("Load"))
    assert rows.frame[["load", "kw", "customers"]].to_numpy().tolist() == [["5", 0.1, 3], ["7", 2, 1]]
    assert np.isnan(rows["peak_kw"]).all()


def test_a_folder_of_tables(tmp_path):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / " LOADS .TXT").write_text("load\tkw\na\t1")
    (tmp_path / "Data" / "tie.csv").write_text("tie,hours\nt,1")
    tables = read_tables([LOADS, TIES], {"tables": "data"}, tmp_path)
    assert (len(tables["loads"]), len(tables["ties"]), tables["ties"]["hours"].dtype) == (1, 0, np.int64)
    assert "If 'tie.csv' is that table, rename it." in tables["loads"].warnings[0]
    assert len(read_tables([TIES], {"tables": "Data", "ties": "data\\tie.csv"}, tmp_path)["ties"]) == 1
    (tmp_path / "Data" / "loads.csv").write_text("load,kw\na,2")
    with pytest.raises(InputError, match="more than once"):
        read_tables([LOADS], {"tables": "Data"}, tmp_path)


def test_bundled_systems_are_found_unless_shadowed(tmp_path):
    assert (locate("rbts2", tmp_path) / "loads.csv").exists()
    (tmp_path / "rbts2").mkdir()
    assert locate("rbts2", tmp_path) == tmp_path / "rbts2"
    with pytest.raises(InputError, match="Did you mean 'rbts3'"):
        locate("rbst3", tmp_path)


def test_limits(read, tmp_path):
    assert "5,000,000 rows" in str(refusal(read, "load,kw\n" + "a,1\n" * 5_000_001))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(501 * 10**6)
    assert "limit is 500 MB" in str(refusal(read, tmp_path / "huge.csv"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_decoding(encoding):
    assert decode("title = 'São José €'\r\na\rb\n".encode(encoding), "study.toml") == "title = 'São José €'\na\nb\n"


def test_text_is_never_written_as_a_formula(read, tmp_path):
    names = ["=1+1", "+x", "-x", "@x", "'=y", "'plain", "é"]
    write_csv(pd.DataFrame({"load": names, "kw": -1.5, "=note": pd.Categorical(["=a"] * 7)}), tmp_path / "out.csv")
    lines = (tmp_path / "out.csv").read_bytes().splitlines()
    assert lines[:2] == [b"\xef\xbb\xbfload,kw,'=note", b"'=1+1,-1.5,'=a"]
    assert read(tmp_path / "out.csv")["load"].tolist() == names
