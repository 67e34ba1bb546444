"""`relplan import`, and what it leaves on disk."""

import json
import sys
import tomllib

import pytest

from made_up.inputs import matpower_ring, opendss_feeder
from relplan.studies import Study
from relplan.systems.errors import InputError
from relplan.systems.importers import from_file, imported


@pytest.fixture
def case(tmp_path):
    (path := tmp_path / "ring.m").write_text(matpower_ring(4))
    return path


def test_it_says_what_it_did(relplan, case):
    done = relplan("import", case, "out")
    assert (done.status, done.err) == (0, "")
    assert "Buses: 4, with 50 MW of load" in done.out
    assert "Assumed:" in done.out
    again = relplan("import", case, "out")
    assert (again.status, "--force" in again.err) == (2, True)
    assert json.loads(relplan("import", case, "out", "--force", "--json").out)["question"] == "adequacy"


def test_the_study_runs_as_it_is_and_owns_up_to_its_assumptions(tmp_path):
    pytest.importorskip("opendssdirect")
    (tmp_path / "a.dss").write_text(opendss_feeder(12).replace("kw=", "kw=10"))
    result = Study.load(from_file(tmp_path / "a.dss").write(tmp_path / "out")).run()
    assert result.plan
    assert any("assumed values in sections (failure_rate, repair_hours)" in warning for warning in result.warnings)
    maintenance = Study.load(tmp_path / "out/maintenance.toml").problem
    today = result.baseline["metrics"]["saifi"]
    assert today <= maintenance.limits["saifi"] <= 1.01 * today


@pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids such a name")
def test_a_name_cannot_break_out_of_the_study(case):
    assert "seed" not in tomllib.loads(from_file(case.rename(case.with_name('a"\nseed = 5 # \\😀.m'))).study)


def test_a_failed_import_leaves_nothing(case, tmp_path, monkeypatch):
    def full_disk(table, path):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(imported, "write_csv", full_disk)
    with pytest.raises(InputError, match="No space left"):
        from_file(case).write(tmp_path / "new" / "out")
    assert list(tmp_path.iterdir()) == [case]


@pytest.mark.parametrize(
    ("name", "module", "extra"), [("a.dss", "opendssdirect", "opendss"), ("a.zip", "pyogrio", "bdgd")]
)
def test_a_missing_extra_gives_the_command(name, module, extra, tmp_path, monkeypatch):
    (tmp_path / name).touch()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf"pip install .*\[{extra}\]"):
        from_file(tmp_path / name)


def test_what_cannot_be_imported(case, tmp_path):
    (tmp_path / "loads.csv").touch()
    for path, options, words in [
        (tmp_path / "loads.csv", {}, "loads.csv: is not in a format"),
        (tmp_path / "absent.m", {}, "absent.m: was not found"),
        (case, {"feeders": ["A"]}, "--feeder does not apply"),
        (case, {"faults_per_km": 0.1}, "--faults-per-km does not apply"),
    ]:
        with pytest.raises(InputError, match=words):
            from_file(path, **options)
