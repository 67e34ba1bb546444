"""Work in other processes: local ones, and a Dask scheduler with two workers that these tests start on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from made_up.devices import feeders
from relplan.solvers import Budget, Search
from relplan.solvers.parts import solve_parts
from relplan.studies import InputError, Study, copy_study
from relplan.studies.parallel import cluster

TUTORIALS = Path(__file__).parents[2] / "docs/tutorials"


def dying(marker, seed=2):
    """An algorithm whose process dies in one run: the first time only, if there is a file to remember that by."""
    here = os.getpid()

    class Dying(Search):
        def search(self):
            yield self.operators.sample(20, self.random_state)
            if self.seed == seed and os.getpid() != here and not (marker and marker.exists()):
                if marker:
                    marker.touch()
                os._exit(1)
            while True:
                yield self.operators.sample(20, self.random_state)

    return Dying()


def outcome(found):
    keys = ("seed", "value", "plan", "evaluations")
    return found.optimum, found.tests, [[run[key] for key in keys] for s in found.solvers.values() for run in s["runs"]]


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


@pytest.fixture
def study(tmp_path):
    """One whose files are gone, as they are for a worker on another machine."""
    loaded = Study.load(copy_study("spares-132", tmp_path / "study"), {"solver.evaluations": 200})
    shutil.rmtree(tmp_path / "study")
    return loaded


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    folder, started = tmp_path_factory.mktemp("dask"), []

    def start(*words):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *local, "--scheduler-file", "scheduler.json"]
        started.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder))
        file = folder / "scheduler.json"
        until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_local_processes_give_the_same_also_when_one_dies(study, tmp_path):
    solvers = ["es", dying(tmp_path / "died")]
    assert outcome(study.benchmark(solvers, seeds=3, jobs=2)) == outcome(study.benchmark(solvers, seeds=3, jobs=1))
    assert (tmp_path / "died").exists()


def test_a_run_that_always_kills_its_process_fails_alone(study):
    found = study.benchmark([dying(None)], seeds=3, jobs=2)
    assert ["error" in run for run in found.solvers["Dying"]["runs"]] == [False, True, False]
    assert "process died" in found.warnings[0]


@pytest.mark.skipif(os.name != "posix", reason="sends a signal to a process group")
def test_ctrl_c_stops_the_processes_and_saves_what_is_done(tmp_path):
    words = "benchmark spares-132 --solvers es --seeds 5000 --jobs 2 --set solver.evaluations=500 --json --out out"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", "relplan.cli", *words.split()]
    # A shell starts a background job with Ctrl-C ignored, and its children inherit that.
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, preexec_fn=hear_ctrl_c, **pipes) as process:
        try:
            until(lambda: len(list(tmp_path.glob("out/runs/*.json"))) > 2)
        finally:
            os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert process.returncode == 130
    assert 2 <= len(json.loads(out)["solvers"]["es"]["runs"]) < 5000
    assert "The same command does the rest" in err
    assert "Traceback" not in err


@pytest.mark.parametrize(
    ("script", "told"), [("short_question", "each solved with a proof"), ("new_algorithm", "proven optimum")]
)
def test_a_tutorial_runs_as_a_script_with_no_guard(script, told, tmp_path):
    done = subprocess.run([sys.executable, TUTORIALS / f"{script}.py"], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert told.encode() in done.stdout
    assert b"failed" not in done.stdout.lower()
    assert len((TUTORIALS / f"{script}.py").read_text(encoding="utf-8").splitlines()) <= 55


def test_dask_proves_feeders_as_this_machine_does(dask):
    study = Study(feeders(4, 150, seed=5, ties=1, built=True) | {"solver": {"gap": 0.01}})
    here, there = (study.run(jobs=1, scheduler=where) for where in (None, dask[0]))
    assert (there.plan, there.bound) == (here.plan, here.bound)


def test_dask_sweeps_and_samples_as_this_machine_does(study, dask):
    vary = {"system.spares": [1, 2, 3]}
    there, here = (study.sweep(vary, solver="es", jobs=1, scheduler=where) for where in (dask[0], None))
    assert there.tables["points"].equals(here.tables["points"])
    noisy = study.with_settings({"method": {"name": "simulation", "max_samples": 100_000}})
    there, here = noisy.evaluate(scheduler=dask[0]), noisy.evaluate()
    assert (there.metrics, there.standard_errors) == (here.metrics, here.standard_errors)


def test_dask_solves_the_parts_of_a_proof_within_the_budget(dask):
    def where(part, budget):
        return part, os.getpid() != here, budget.over()

    here, spent = os.getpid(), Budget(seconds=1, started=time.monotonic() - 2)
    with cluster.sampling_on(dask[0]):
        assert solve_parts(where, "ab", Budget(seconds=1000)) == [("a", True, False), ("b", True, False)]
        assert solve_parts(where, "ab", spent) == [("a", True, True), ("b", True, True)]
    assert spent.cut_short


def test_dask_takes_the_classes_of_a_script(dask, capsys):
    script = (TUTORIALS / "short_question.py").read_text(encoding="utf-8").partition("print_summary(study")[0]
    exec(script, names := {"__name__": "__main__"})
    study = names["study"].with_settings({"solver.evaluations": 200})
    assert outcome(study.benchmark("es", seeds=2, scheduler=dask[0])) == outcome(study.benchmark("es", 2, jobs=1))


def test_dask_gives_the_same_when_a_worker_dies(study, dask, tmp_path):
    solvers = ["es", dying(tmp_path / "died")]
    there = study.benchmark(solvers, seeds=4, scheduler=dask[0])
    assert outcome(there) == outcome(study.benchmark(solvers, seeds=4, jobs=1))
    assert [process.poll() is None for process in dask[1][1:]].count(True) == 1


def test_dask_without_workers_and_then_without_a_scheduler(study, dask, monkeypatch):
    address, (scheduler, *workers) = dask
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 1)
    for worker in workers:
        worker.kill()
    with pytest.raises(InputError, match="has no workers"):
        study.benchmark("es", scheduler=address)
    with cluster.connected(address) as connection:
        scheduler.kill()
        with pytest.raises(InputError, match="stopped answering"):
            connection(abs, [1, 2])


def test_a_scheduler_that_does_not_answer(relplan, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        done = relplan("evaluate", "spares-132", "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert done.status == 2
    assert "does not answer" in done.err
    assert done.err.count("\n") == 1


def test_a_scheduler_needs_the_extra(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="dask extra"):
        study.evaluate(scheduler="")
