"""Spares: the simulator against SimPy, on two threads and on a larger fleet; and the whole command."""

import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from harness import Row, command, in_turns, seconds
from relplan.studies import Study
from twins.spares import simulate

IMPORTS = [sys.executable, "-c", "import pymoo.optimize, numba, pandas"]


def sampling(periods: int, scale: int = 1) -> Study:
    """spares-132, or a multiple of its fleet and stock, set to take a fixed number of periods."""
    study = Study.load("spares-132", {"method": {"name": "simulation", "precision": 1e-9, "max_samples": periods}})
    rows = [row | {"count": scale * row["count"]} for row in study.settings["system"]["transformers"]]
    return study.with_settings({"system.transformers": rows, "system.spares": 5 * scale})


def memory(study: Study) -> float:
    tracemalloc.start()
    study.evaluate(jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def measure() -> Iterator[Row]:
    study, twin_periods = sampling(2**21), 1000
    result = study.evaluate(jobs=1)
    energy: list[float] = []

    def twin() -> None:
        energy.extend(simulate(study.settings["system"], {}, twin_periods, seed=len(energy))["eens_mwh"])

    ours, on_two, theirs = in_turns(partial(study.evaluate, jobs=1), partial(study.evaluate, jobs=2), twin, repeats=9)
    assert abs(np.mean(energy) - result.metrics["eens_mwh"]) < 4 * np.std(energy) / len(energy) ** 0.5
    # Both are plain Monte Carlo on the same rules, so a period of either has the same variance.
    rates = result.run["samples"] / ours, twin_periods / theirs
    measured = f"{rates[0] / rates[1]:,.0f} times faster ({rates[0]:,.0f} periods a second against {rates[1]:,.0f})"
    work = "Time to a given standard error on `spares-132`, one core, against SimPy"
    yield Row(work, measured, "3,000 times", rates[0] / rates[1] >= 3000)

    gain = ours / on_two
    yield Row("Two threads against one", f"{gain:.2f} times faster", "1.7 times", gain >= 1.7)

    small, large = in_turns(*(partial(sampling(2**18, scale).evaluate, jobs=1) for scale in (1, 10)))
    yield Row(
        "Ten times the fleet and the stock", f"{large / small:.1f} times the time", "at most 20", large <= 20 * small
    )
    few, many = memory(sampling(2**20)), memory(sampling(2**23))
    yield Row("Memory for 8 million periods against 1", f"{many:.1f} MB against {few:.1f}", "no growth", many < few + 1)

    imports = seconds(lambda: subprocess.run(IMPORTS, check=True), 7)
    for words, most in ((("run", "spares-132"), 2), (("--help",), 0.25)):
        share = seconds(lambda words=words: command(*words), 7) / imports
        work = f"`relplan {' '.join(words)}` against importing pymoo, numba and pandas ({imports:.2f} s)"
        yield Row(work, f"{share:.2f} times the time", f"at most {most}", share <= most)
