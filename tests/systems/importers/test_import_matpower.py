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
    assert branches["branch"].tolist() == ["1-2", "1-2 (2)", "2-3", "DC 1-3"]
    assert branches["dc"].tolist() == ["no", "no", "no", "yes"]
    assert branches["reactance_pu"].tolist() == [0.1, -0.1, 0.21, 0]
    assert branches["rating_mw"].tolist() == pytest.approx([100, math.nan, 50, 10], nan_ok=True)
    assert branches["failure_rate"].tolist() == [0.4, 0.4, 0.02, 0.4]
    assert len(result.left_out) == 5
    shift, one_way = result.warnings
    assert "1 phase shift of 5 degrees" in shift
    assert "10 MW more one way" in one_way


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
    ("code", "load_mw"),
    [
        ("growth = 1.5, mpc.bus(:, 3) = mpc.bus(:, 3) * growth;", 135),
        ("mpc.bus(:, 3:4) = mpc.bus(:, 3:4) / 2;", 45),
        ("mpc.bus(2:end-2, PD) = 7;", 7),
        ("mpc.bus(mpc.bus(:, BUS_TYPE) == PQ, PD) = 5;", 10),
        ("k = 0; if k, for n = 1:3, mpc = f(n); end, mpc.bus(2, 3) = 1; end", 90),
        ("k = 2; if k == 1, mpc.bus(2, 3) = 1; elseif k > 1 && k ~= 3, mpc.bus(2, 3) = 2; else, mpc = 3; end", 2),
        ("k = 1; if ~k\n if 1, mpc = 1; else, mpc = 2; end\n else\n mpc.bus(2, 3) = 3;\n end", 3),
        ("return\nmpc.bus(2, 3) = 1;", 90),
        ("function mpc = other\nmpc.bus(2, 3) = 1;", 90),
        ("bus = mpc.bus; bus(2, 3) = 1;", 90),
        ("bus = mpc.bus; bus(2, 3) = 1; mpc.bus = bus;", 1),
        ("mpc.bus(2, GS) = 5;", 95),
        ("mpc.gen(2, [GEN_STATUS PMAX PMIN]) = [1 0 -30];", 120),
        ("every = mpc.bus(:, BUS_I) > 0; mpc.bus(every, PD) = 2;", 6),
        ("mpc.gen(2, GEN_STATUS) = 1; mpc.gen(2, PMIN) = -30;", 90),  # pumping is not load
    ],
)
def test_the_load_that_matlab_would_give(imported, code, load_mw):
    assert imported(CASE + code).tables["buses"]["peak_load_mw"].sum() == load_mw


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("mpc.genfuel = {'wind'; 'solar'; 'coal'};", "1 wind or solar unit of 200 MW"),
        ("mpc.storage = [1 2 3];", "mpc.storage, of 1 row"),
        ("mpc.if.lims = [1 -50 50; 2 -10 10];", "mpc.if.lims, of 2 rows"),
        ("mpc.branch = [1 2 0 0.5 0 100 0 0 0 0 1 -9 9; 1 2 0 0.1 0 100 0 0 0 0 1 -9 9];", "hold it to 31 MW"),
        ("mpc.dcline = [1 3 1 0 0 0 0 1 1 -80 80 0 0 0 0 1 0.05];", "losses of 1 DC line, up to 5 MW"),
    ],
)
def test_what_is_not_modeled_is_named_with_its_amount(imported, code, words):
    assert any(words in warning for warning in imported(CASE + code).warnings)


def test_a_store_lasts_a_year_of_steady_load(imported):
    tables = imported(CASE + "mpc.storage = [2 0 0 20 100 50 70 0.8 0.9 60 0 0 0 0 0 0 1];").tables
    assert tables["storage"].to_numpy().tolist() == [["S1 at 2", "2", 60, 100, 0.8, 0.9, 20]]
    assert tables["load_curves"]["all"].tolist() == [1] * 8760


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
        (CASE + "system('ls');", "line 24 = \"system('ls')\": is code"),
        (CASE + "mpc = scale_load(2, mpc);", "is code"),
        (CASE + "mpc.bus(find(mpc.bus(:, 2) == 1), PD) = 5;", "is code"),
        (CASE + "mpc.bus(9, PD) = 5;", "is code"),
        (CASE + "PD = size(mpc.bus, 2); mpc.bus(:, PD) = 5;", "is code"),
        (CASE + "if exist('x'), mpc.bus(:, PD) = 5; end", "is code"),
        (CASE + "if 0\n mpc.bus(:, PD) = 5;", "ends inside an if"),
        (CASE + "mpc.gen = 5;", "has 1 columns"),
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
