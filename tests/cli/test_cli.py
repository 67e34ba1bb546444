"""The commands as a user meets them: streams, exit statuses, files, and what happens when things go wrong."""

import contextlib
import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from relplan.studies import Result, Study
from relplan.studies.file import bundled

COMMAND = [sys.executable, "-m", "relplan.cli"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and signals")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_run_prints_the_answer_and_writes_nothing(relplan, tmp_path):
    done = relplan("run", "spares-132")
    assert (done.status, done.err, list(tmp_path.iterdir())) == (0, "", [])
    assert all(words in done.out for words in ("Buy 3 spare", "January 2025", "Doing nothing", "Proven optimal"))
    assert "The system as read: Transformers 147;" in done.out


def test_a_saved_result_serves_as_a_plan(relplan):
    found = json.loads(relplan("run", "spares-132", "--json", "--out", "out").out)
    assert {"result.json", "report.html", "tables.xlsx", "years.csv", "purchases.csv"} <= set(contents("out"))
    scored = json.loads(relplan("evaluate", "spares-132", "--plan", "out/result.json", "--json").out)
    assert (scored["status"], scored["metrics"]) == ("evaluated", found["metrics"])
    assert json.loads(relplan("evaluate", "spares-132", "--plan", "out", "--json").out)["plan"] == found["plan"]
    Path("noted.json").write_text('// mine\n{"plan": {}}')
    assert "not valid JSON" in relplan("evaluate", "spares-132", "--plan", "noted.json").err


def test_set_replaces_whole_and_the_last_wins(relplan):
    changes = ["options.max.spare=4", "options.max={spare=2}", "options.max.spare=1", "title=Plain words"]
    flags = [word for change in changes for word in ("--set", change)]
    result = json.loads(relplan("run", "spares-132", *flags, "--seed", 3, "--seed", 4, "--json").out)
    assert (len(result["plan"]["spare"]), result["settings"]["title"], result["run"]["seed"]) == (1, "Plain words", 4)


def test_no_plan_within_the_limits_is_status_3(relplan):
    done = relplan("run", "spares-132", "--set", "limits.eens_mwh=0.001", "--json")
    assert (done.status, json.loads(done.out)["status"]) == (3, "infeasible")
    assert "limits.eens_mwh" in done.err


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run nowhere.toml", "nowhere.toml"),
        ("run spares132", "Did you mean 'spares-132'"),
        ("run spares-132 --set years", "KEY=VALUE"),
        ("run spares-132 --jobs 0", "jobs = 0"),
        ("run spares-132 --solver es --set solver.sigma=-1", "solver.sigma"),
        ('run spares-132 --solver hybrid-ga --set objectives=["outages","total_cost"]', "nsga2"),
        ("evaluate spares-132 --plan none.json", "none.json"),
        ("evaluate spares-132 --plan purchases.csv", "Give a saved result.json"),
        ("run spares-132 --set limits.availability=99.9", "not a percentage"),
        ("run devices-rbts2 --set limits.asai=99.98", "not a percentage"),
        ("run adequacy-rbts --set limits.lolp=5", "not a percentage"),
        ("run maintenance-30 --set limits.dec=3", "needs a network"),
        ("run maintenance-30 --set limits.fec=[1,1]", "limits.fec"),
        ("new spares folder", "Did you mean"),
    ],
)
def test_bad_input_is_status_2(relplan, tmp_path, words, said):
    done = relplan(*words.split())
    assert (done.status, done.out, list(tmp_path.iterdir())) == (2, "", [])
    assert said in done.err


def test_list_shows_studies_solvers_and_metrics(relplan):
    assert all(word in relplan("list").out for word in ("spares-132", "dfs-sa", "worst_dic", "lolf"))
    assert set(json.loads(relplan("list", "--json").out)["studies"]) == set(bundled())


@pytest.mark.parametrize("name", bundled())
def test_new_gives_a_commented_study_that_stands_alone(relplan, monkeypatch, tmp_path, name):
    from relplan.studies import Study
    from relplan.studies.results import record
    from relplan.systems.tables import files

    original = record.digest(Study.load(name).problem.spec.tables)
    assert relplan("new", name, "mine").status == 0
    monkeypatch.setattr(files, "BUNDLED", tmp_path / "gone")
    assert record.digest(Study.load("mine/study.toml").problem.spec.tables) == original
    assert "#" in Path("mine/study.toml").read_text(encoding="utf-8")


def test_new_overwrites_only_with_force(relplan):
    Path("study.toml").write_text("mine")
    assert (relplan("new", "spares-132", ".").status, Path("study.toml").read_text()) == (2, "mine")
    assert relplan("new", "spares-132", ".", "--force").status == 0


def test_out_replaces_its_own_files_and_no_others(relplan):
    Path("years.csv").write_text("mine")
    relplan("run", "spares-132", "--out", ".")
    assert "alternatives.csv" in contents(".")
    relplan("evaluate", "spares-132", "--out", ".")
    assert contents(".")["years.csv"] == b"mine"
    assert "result-years.csv" in contents(".")
    assert "alternatives.csv" not in contents(".")


def test_out_keeps_a_file_of_the_earlier_result_that_the_user_has_edited(relplan):
    relplan("run", "spares-132", "--out", ".")
    for name in ("purchases.csv", "alternatives.csv", "tables.xlsx"):
        Path(name).write_text("with my notes")
    done = relplan("evaluate", "spares-132", "--out", ".")
    assert {contents(".")[name] for name in ("purchases.csv", "alternatives.csv", "tables.xlsx")} == {b"with my notes"}
    assert "result-tables.xlsx" in done.err
    assert "result-years.csv" not in contents(".")


@pytest.mark.parametrize("name", ["spares-132", "devices-rbts2", "maintenance-30", "adequacy-rbts-peak"])
def test_no_table_of_a_result_can_be_taken_for_an_input(name):
    study = Study.load(name, {"method.precision": 0.2})
    assert not study.evaluate().tables.keys() & {table.name for table in study.problem.tables}


def test_a_folder_that_cannot_be_made_is_refused_before_the_run(relplan):
    Path("file").write_text("")
    done = relplan("run", "spares-132", "--out", "file/out")
    assert (done.status, done.out) == (2, "")


@pytest.mark.parametrize(
    ("mishap", "status"), [(OSError(errno.ENOSPC, "No space left"), 2), (KeyboardInterrupt(), 130)]
)
def test_a_mishap_while_writing_leaves_the_earlier_result(relplan, monkeypatch, mishap, status):
    relplan("evaluate", "spares-132", "--out", "out")
    earlier = contents("out")

    def fail(descriptor):
        raise mishap

    monkeypatch.setattr(os, "fsync", fail)
    done = relplan("run", "spares-132", "--out", "out")
    assert (done.status, contents("out"), len(list(Path("out").iterdir()))) == (status, earlier, len(earlier))
    assert "Buy 3 spare" in done.out


def test_a_process_killed_while_writing_leaves_the_earlier_result(relplan):
    relplan("evaluate", "spares-132", "--out", "out")
    earlier = contents("out")
    script = "import os; from relplan.cli import main; os.fsync = lambda _: os._exit(9); main()"
    assert subprocess.run([sys.executable, "-c", script, "run", "spares-132", "--out", "out"]).returncode == 9
    assert contents("out") == earlier


@posix
def test_on_a_terminal_a_bar_shows_and_ctrl_c_keeps_the_best_plan(tmp_path):
    import pty

    screen, terminal = pty.openpty()
    words = ["run", "spares-132", "--set", "options.max.spare=30", "--set", "solver.seconds=100", "--solver", "es"]
    process = subprocess.Popen(
        [*COMMAND, *words, "--json", "--out", tmp_path],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(terminal)
    shown = b""
    while b"Searching" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    printed = json.loads(process.communicate(timeout=60)[0])
    with contextlib.suppress(OSError):
        shown += os.read(screen, 2**20)
    os.close(screen)
    assert (process.returncode, printed["status"], printed["run"]["interrupted"]) == (130, "feasible", True)
    assert Result.load(tmp_path).plan == printed["plan"]
    assert b"Traceback" not in shown


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "pandas", "numba", "pymoo", "pydantic", "scipy", "matplotlib", "pyomo"}),
        (["run", "spares-132"], {"numba", "matplotlib", "pyomo", "distributed"}),
    ],
)
def test_heavy_packages_load_only_where_they_are_used(words, unwanted):
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], *words], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "typer" in loaded, loaded & unwanted) == (0, True, set())


def test_a_result_beside_the_tables_leaves_the_study_readable(relplan):
    relplan("new", "devices-rbts2", ".")
    Path("rbts2/ties.csv").rename("rbts2/Ties.csv")
    assert [relplan("run", "study.toml", "--out", "rbts2").status for _ in range(2)] == [0, 0]


def test_a_study_with_nothing_to_choose_runs_with_any_solver(relplan):
    done = relplan("run", "devices-tutorial", "--set", "options={}", "--solver", "ga", "--json")
    assert (done.status, json.loads(done.out)["plan"]) == (0, {})
