"""MATPOWER cases: the mapping, the MATLAB that real ones hold, and mangled files."""

import math
import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.importers import from_matpower

CASE = """\
function mpc = small
mpc.version = '2';  % it's [the] second
mpc.baseMVA = 100;
mpc.bus = [
  1 3   0 0 0 0 1 1 0 230 1 1.1 0.9;
  2 1  90 0 0 0 1 1 0 230 1 1.1 0.9;
  3 1 -20 0 0 0 2 1 0 138 1 1.1 0.9;
  4 4  50 0 0 0 2 1 0 138 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0;
  2 0 0 0 0 1 100 0 100 0;
  4 0 0 0 0 1 100 1 100 0;
];
mpc.branch = [
  1 2 0  0.1 0 100 0 0 0    0 1;
  1 2 0 -0.1 0   0 0 0 0    0 1;
  2 3 0  0.2 0  50 0 0 1.05 5 1;
  1 3 0  0   0  50 0 0 0    0 0;
  3 4 0  0.1 0  50 0 0 0    0 1;
];
mpc.dcline = [1 3 1 10 9];
mpc.bus_name = {'one; %'; 'two ]'};
"""


@pytest.fixture
def imported(tmp_path):
    def importing(text):
        (tmp_path / "case.m").write_text(text)
        return from_matpower(tmp_path / "case.m")

    return importing


def test_the_mapping(imported):
    result = imported(CASE)
    assert result.tables["buses"].to_numpy().tolist() == [["1", 0, "area 1"], ["2", 90, "area 1"], ["3", 0, "area 2"]]
    generators, branches = result.tables["generators"], result.tables["branches"]
    assert generators[["bus", "capacity_mw"]].to_numpy().tolist() == [["1", 200], ["3", 20]]
    assert generators["mttf_hours"].isna().tolist() == [False, True]
    assert branches["branch"].tolist() == ["1-2", "1-2 (2)", "2-3"]
    assert branches["reactance_pu"].tolist() == [0.1, -0.1, 0.21]
    assert branches["rating_mw"].tolist() == pytest.approx([100, math.nan, 50], nan_ok=True)
    assert branches["failure_rate"].tolist() == [0.4, 0.4, 0.02]
    assert len(result.left_out) == 5
    assert [warning.split(":")[0] for warning in result.warnings] == ["1 DC line left out", "1 phase shift left out"]


def test_the_study_evaluates(imported, tmp_path):
    path = imported(CASE).write(tmp_path / "out")
    metrics = Study.load(path, {"system.network": False}).evaluate().metrics
    assert (metrics["lolp"], metrics["epns_mw"]) == pytest.approx((0.05, 0.05 * 70))  # the one unit that can fail


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("1 3   0 0 0 0 1", "1, 3, 0, 0, 0 ... the rest; ]\n 0, 1"),
        ("0.9;\n", "0.9 % no semicolon\n"),
        ("  90 ", " 180/2 "),
        ("  90 ", " 9d1 "),
        ("mpc.gen = [", "%{\nmpc.bus = [];\n%}\nmpc.gen = ["),
        ("mpc", "grid"),
        ("mpc.", ""),
    ],
)
def test_other_ways_to_write_the_same(imported, old, new):
    plain, other = imported(CASE).tables, imported(CASE.replace(old, new)).tables
    assert all(plain[name].equals(other[name]) for name in plain)


def test_a_case_that_converts_its_units(imported):
    tables = imported(f"""{CASE}
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        volts = mpc.bus(1, BASE_KV) * 1e3;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        """).tables
    assert tables["buses"]["peak_load_mw"].max() == 0.09
    assert tables["branches"]["reactance_pu"][0] == pytest.approx(0.1 / 529)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CASE[:330], "line 10: starts something whose brackets do not match"),
        (CASE[: CASE.index("mpc.branch")], "has no matrix mpc.branch"),
        (CASE.replace("  90 0", "  90"), "line 6: has 12 numbers, and the first row 13"),
        (CASE.replace("  90 ", " ninety "), "line 6 = 'ninety': is not a number"),
        (CASE.replace("  90 ", " 9_0 "), "line 6 = '9_0': is not a number"),
        (CASE.replace("  90 ", " NaN "), "table bus, row 2, column PD: is not a number"),
        (CASE.replace("2 3 0  0.2", "2 9 0  0.2"), "table branch, row 3, column T_BUS = '9'"),
        (CASE.replace("4 4  50", "3 4  50"), "table bus, row 4, column BUS_I = '3': is there twice"),
        (CASE.replace("0.1 0 100", "0.1 0 -10"), "column rating_mw"),
        (CASE.replace("  90 ", " 0 "), "has no load"),
        (CASE + "system('ls');", "line 24 = \"system('')\": is code"),
        (CASE + "mpc = scale_load(2, mpc);", "is code"),
        (CASE + "mpc.bus(mpc.bus(:, 2) == 1, PD) = 5;", "is code"),
        (CASE + "mpc.gen = 5;", "is code"),
        (CASE + "for k = 1:3\n mpc.bus(k, 3) = 1;\nend", "is code"),
        ("#import <Foundation/Foundation.h>\n@implementation A\n@end", "is code"),
    ],
)
def test_faults(imported, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        imported(text)


PIECES = [*"[](){};,'%\n =-^:.0", "...", "Inf", "NaN", "1e999", "1e9", "mpc.bus", "mpc.gen = [];", "(:, 3)", "%{\n"]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(edits=st.lists(st.tuples(st.integers(0, len(CASE)), st.integers(0, 3), st.sampled_from(PIECES)), max_size=3))
def test_a_mangled_case_gives_tables_or_our_error(edits, tmp_path_factory):
    text = CASE
    for place, cut, piece in edits:
        text = text[:place] + piece + text[place + cut :]
    (path := tmp_path_factory.getbasetemp() / "mangled.m").write_text(text)
    with suppress(InputError):
        assert from_matpower(path).tables["buses"]["peak_load_mw"].sum() > 0


def test_a_case_of_one_bus_and_no_branch_imports(tmp_path):
    text = "mpc.bus = [1 3 50 0 0 0 1 1 0 230];\nmpc.gen = [1 0 0 0 0 1 100 1 200];\nmpc.branch = [];\n"
    (tmp_path / "one.m").write_text(text)
    assert Study.load(from_matpower(tmp_path / "one.m").write(tmp_path / "out")).problem.counts()["buses"] == 1
