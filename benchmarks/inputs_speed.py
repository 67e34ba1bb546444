"""Input: reading against pandas, growth with the size of the input, and scoring against OpenDSS's RelCalc.

The last needs the IEEE 8500-node feeder. Set RELPLAN_IEEE8500 to the path of its Run_RecloserSiting.DSS.
"""

import os
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from harness import Row, in_turns, seconds
from made_up.inputs import bdgd_chain, matpower_ring, opendss_feeder, write_gdb
from relplan.evaluators.runtime import using
from relplan.studies import Study
from relplan.systems.descriptions.devices.tables import SECTIONS
from relplan.systems.importers import from_file
from relplan.systems.importers.opendss.engine import engine
from relplan.systems.importers.opendss.script import Script
from relplan.systems.tables import read_tables


def measure() -> Iterator[Row]:
    with TemporaryDirectory() as scratch, using(jobs=1):
        folder = Path(scratch)
        yield against_relcalc(folder)
        yield from reading(folder)
        yield from importing(folder)


def against_relcalc(folder: Path) -> Row:
    """RelCalc gets the easy job: the circuit is compiled and solved, no plan is applied, and nothing is switched."""
    work, target = "Whole, unrelated plans on the IEEE 8500-node feeder, against RelCalc", "10 times"
    if not (path := os.environ.get("RELPLAN_IEEE8500")):
        return Row(work, "not measured: RELPLAN_IEEE8500 is not set", target, False)
    with engine() as dss:
        Script(dss).follow(Path(path))
        if not dss.Meters.Count():  # Master.dss has none
            dss.Text.Commands("New EnergyMeter.m Line.ln5815900-1 1\nNew Relay.r Line.ln5815900-1 1")
        dss.Text.Commands("Set ControlMode=off MaxIterations=50\nSolve")
        theirs = seconds(lambda: dss.Text.Command("RelCalc"), 200)
        assert dss.Meters.First() and dss.Meters.SAIFI() > 0
    problem = Study.load(from_file(path).write(folder / "ieee8500")).problem
    rng = np.random.default_rng(0)
    X = rng.integers(problem.xl, problem.xu + 1, (500, problem.n_var), dtype=np.int32)
    few = X * (rng.random(X.shape) < 25 / problem.n_var)  # as many devices as a utility would buy
    dense, sparse = (seconds(partial(problem.evaluate, plans), 9) / len(plans) for plans in (X, few))
    ours = max(dense, sparse)
    measured = f"{theirs / ours:.1f} times faster ({1e6 * ours:.0f} µs a plan, against {1e6 * theirs:.0f})"
    return Row(work, measured, target, theirs / ours >= 10)


def sections(count: int, path: Path) -> Path:
    rng, numbers = np.random.default_rng(0), np.arange(1, count + 1)
    length = rng.uniform(0.01, 2, count).round(3)
    columns = {
        "section": numbers,
        "from_node": [f"N{node}" for node in np.maximum(numbers - rng.integers(1, 5, count), 0)],
        "to_node": [f"N{node}" for node in numbers],
        "length_km": length,
        "failure_rate": (0.065 * length).round(6),
        "repair_hours": rng.integers(2, 9, count),
        "kind": rng.choice(["main", "lateral"], count),
        "start_device": rng.choice(["", "", "fuse", "switch"], count),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def reading(folder: Path) -> Iterator[Row]:
    small, large = (sections(count, folder / f"{count}.csv") for count in (100_000, 1_000_000))

    def read(path: Path) -> None:
        read_tables([SECTIONS], {"sections": path}, folder)

    ours, theirs = in_turns(lambda: read(large), lambda: pd.read_csv(large))
    work = "Reading and checking a million rows, against `pandas.read_csv`"
    yield Row(work, f"{ours / theirs:.1f} times ({ours:.1f} s)", "at most 5 times", ours / theirs <= 5)
    yield growth("Reading a million rows against 100,000", read, small, large)


def importing(folder: Path) -> Iterator[Row]:
    def text(make: Callable[[int], str], suffix: str, count: int) -> Path:
        (path := folder / f"{count}.{suffix}").write_text(make(count))
        return path

    makers = {
        "OpenDSS lines": partial(text, opendss_feeder, "dss"),
        "BDGD lines": lambda count: write_gdb(folder / f"{count}.gdb", bdgd_chain(count)),
        "MATPOWER buses": partial(text, matpower_ring, "m"),
    }
    for what, make in makers.items():
        work = f"Importing 20,000 {what} against 2,000"
        yield growth(work, lambda path: from_file(path).write(folder / "out", force=True), make(2000), make(20_000))


def growth(work: str, job: Callable[[Path], object], small: Path, large: Path) -> Row:
    """Memory is the peak of what Python and numpy hold."""
    times, peaks = in_turns(partial(job, small), partial(job, large)), []
    for path in (small, large):
        tracemalloc.start()
        job(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    time, memory = times[1] / times[0], peaks[1] / peaks[0]
    measured = f"{time:.1f} times the time ({times[1]:.1f} s), {memory:.1f} times the memory ({peaks[1] / 1e6:.0f} MB)"
    return Row(work, measured, "at most 12 times", max(time, memory) <= 12)
