"""Writing `--out`: for a city's network against importing our dependencies, and for a long work list against release 1.

Each figure is from a fresh process, and includes loading matplotlib. The study's own time is left out. The city is
made up, with 52 feeders and 38,000 sections, unless RELPLAN_CITY is the path of a study.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from harness import Row, release_1, seconds
from made_up.devices import feeders
from made_up.maintenance import utility
from relplan.studies import Study

IMPORTS = [sys.executable, "-c", "import pymoo.optimize, numba, pandas"]
WRITE = """
import sys, tempfile, time
from relplan.studies import Result
from relplan.reports import write_report
result = Result.load(sys.argv[1])
with tempfile.TemporaryDirectory() as folder:
    start = time.perf_counter()
    page, *_ = write_report(result, folder)
    print(time.perf_counter() - start, page.stat().st_size / 1e6)
"""
SCORE_IN_RELEASE_1 = """
import pickle, sys
from relplan.studies import Study
with open(sys.argv[1], "rb") as file:
    settings, plan = pickle.load(file)
Study(settings).evaluate(plan).save(sys.argv[2])
"""


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as scratch:
        yield city(Path(scratch))
        yield work_list(Path(scratch))


def writing(saved: Path, release: Path | None = None) -> tuple[float, float]:
    """The seconds that it takes to write the files of a saved result, and the megabytes of its page."""
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    command = [sys.executable, "-c", WRITE, str(saved)]
    done = subprocess.run(command, env=environment, cwd=saved.parent, check=True, capture_output=True, text=True)
    taken, megabytes = map(float, done.stdout.split())
    return taken, megabytes


def city(folder: Path) -> Row:
    """The plan has a device at one in twenty of the places that may take one."""
    path = os.environ.get("RELPLAN_CITY")
    study = Study.load(path) if path else Study(feeders(52, 730, ties=9))
    problem = study.problem
    rng = np.random.default_rng(0)
    genes = rng.integers(problem.xl, problem.xu + 1) * (rng.random(problem.n_var) < 0.05)
    study.evaluate(problem.decode(genes)).save(folder / "city.json")

    taken, megabytes = min(writing(folder / "city.json") for _ in range(2))
    ratio = taken / seconds(lambda: subprocess.run(IMPORTS, check=True))
    work = "Writing `--out` for a city of 38,000 sections, against importing our dependencies"
    measured = f"{ratio:.1f} times as long ({taken:.1f} s), and a page of {megabytes:.1f} MB"
    return Row(work, measured, "10 times, and 15 MB", ratio <= 10 and megabytes <= 15)


def work_list(folder: Path) -> Row:
    """Each release writes its own result for one plan, with a job in about half of each piece's five years."""
    settings = {"question": "maintenance", "system": utility(100_000)}
    study = Study(settings)
    rng = np.random.default_rng(0)
    plan = study.problem.decode(rng.choice(3, study.problem.n_var, p=[0.5, 0.25, 0.25]))
    study.evaluate(plan).save(folder / "ours.json")
    (folder / "study.pickle").write_bytes(pickle.dumps((settings, plan)))
    score = [sys.executable, "-c", SCORE_IN_RELEASE_1, "study.pickle", "theirs.json"]
    subprocess.run(score, env=os.environ | {"PYTHONPATH": str(release_1())}, cwd=folder, check=True)

    rounds = [(writing(folder / "ours.json")[0], writing(folder / "theirs.json", release_1())[0]) for _ in range(2)]
    ours, theirs = np.min(rounds, axis=0)
    measured = f"{ours / theirs:.2f} of its time ({ours:.1f} s, against {theirs:.1f})"
    return Row("Writing `--out` for 100,000 pieces, against release 1", measured, "a third", ours / theirs <= 1 / 3)
