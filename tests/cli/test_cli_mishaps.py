"""Signals, full disks, crashes and strangers' files: none loses work, and each ends in a message."""

import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from relplan.solvers.heuristics import running
from relplan.studies import InputError, Interrupted, Study
from relplan.systems.files import replacing
from relplan.systems.signals import interruptible

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and locks")


def names(folder="."):
    return {path.name for path in Path(folder).iterdir()}


@posix
def test_sigterm_keeps_the_best_plan_even_when_it_comes_twice(monkeypatch):
    def terminate(*_):
        try:
            signal.raise_signal(signal.SIGTERM)
        finally:
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(running.runtime, "progress", terminate)
    with pytest.raises(Interrupted) as stop:
        Study.load("spares-132").run("es", jobs=1)
    assert (stop.value.result.status, stop.value.result.run["interrupted"]) == ("feasible", True)
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


@posix
def test_sigterm_waits_for_the_files(tmp_path):
    with pytest.raises(KeyboardInterrupt), interruptible(), replacing(tmp_path) as draft:
        signal.raise_signal(signal.SIGTERM)
        (draft / "plan.csv").write_text("whole")
    assert names(tmp_path) == {"plan.csv"}


@posix
def test_a_signal_is_not_raised_into_compiled_code():
    def _numba_unpickle():
        signal.raise_signal(signal.SIGTERM)
        steps.append("callback ended")

    steps = []
    with pytest.raises(KeyboardInterrupt), interruptible():
        _numba_unpickle()
        steps.append("went on")
    assert steps == ["callback ended"]


@posix
def test_only_stale_drafts_are_cleared(tmp_path):
    for file in (".draft-relplan-dead/map.kml", ".draft-x1y2z3_4/years.csv", ".draft-proposal/letter.docx"):
        (tmp_path / file).parent.mkdir()
        (tmp_path / file).touch()
    with replacing(tmp_path) as live:
        (live / "first.csv").touch()
        with replacing(tmp_path):
            pass
    assert names(tmp_path) == {"first.csv", ".draft-proposal"}


def test_a_full_disk_is_told_with_the_file(tmp_path):
    with pytest.raises(InputError, match="No space") as refusal, replacing(tmp_path) as draft:
        (draft / "years.csv").touch()
        raise OSError(errno.ENOSPC, "No space left on device")
    assert (refusal.value.faults[0].file, names(tmp_path)) == (str(tmp_path / "years.csv"), set())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_under_json():
    command = [sys.executable, "-m", "relplan.cli", "evaluate", "spares-132", "--json"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "/dev/full" in done.stderr and "No space left" in done.stderr


@pytest.mark.parametrize(("crash", "told"), [(BaseException("panicked"), "panicked"), (MemoryError(), "out of memory")])
def test_a_crash_ends_in_a_message(relplan, monkeypatch, crash, told):
    def load(*_):
        raise crash

    monkeypatch.delenv("RELPLAN_TRACEBACK")
    monkeypatch.setattr(Study, "load", load)
    done = relplan("run", "mine.toml")
    assert done.status == 1 and told in done.err and "mine.toml" in done.err


@pytest.fixture
def write(tmp_path):
    import pandas as pd

    from relplan.reports.folder import write_folder

    document = {"question": "spares", "versions": {"relplan": "1"}}
    return lambda page: write_folder(tmp_path, document, page, {"years": pd.DataFrame({"year": [1]})})


def test_a_strangers_page_and_document_stay(write, tmp_path):
    theirs = {"report.html": "<h1>Minutes</h1>", "result.json": '{"files": {}, "score": 3}'}
    for name, text in theirs.items():
        (tmp_path / name).write_text(text)
    write("first")
    page, document, *_ = write("second")
    assert {name: (tmp_path / name).read_text() for name in theirs} == theirs
    assert (page.name, page.read_text(), document.name) == ("result-report.html", "second", "result-result.json")
    assert len(names(tmp_path)) == 6


@pytest.mark.parametrize(
    ("page", "replaced"), [('<h1>Spares</h1>\n  <span class="badge optimal"> relplan', True), ("<h1>Mine</h1>", False)]
)
def test_release_1_did_not_list_its_page(write, tmp_path, page, replaced):
    listed_page, document, *_ = write("first")
    saved = json.loads(document.read_text())
    del saved["files"]["report.html"]
    document.write_text(json.dumps(saved))
    listed_page.write_text(page)
    write("second")
    assert listed_page.read_text() == ("second" if replaced else page)


@pytest.mark.parametrize("words", ["run", "new spares-132", "sweep spares-132", "benchmark spares-132"])
def test_a_missing_word_is_asked_for(relplan, words):
    """Old versions of Typer pass None for it under recent ones of Click."""
    done = relplan(*words.split())
    assert (done.status, "Missing" in done.err) == (2, True)
