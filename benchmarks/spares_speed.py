"""Spares: the simulator against SimPy and release 1, on two threads and on larger fleets; and the whole command.

The time to a given standard error is proportional to the time of a period times its variance. SimPy and release 1 are
plain Monte Carlo on the same rules, so their periods have the same variance, which release 1's long run measures.
"""

import json
import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from harness import Row, command, in_turns, release_1, seconds
from made_up.spares import large_mixed_fleet
from relplan.studies import Study
from twins.spares import simulate

IMPORTS = [sys.executable, "-c", "import pymoo.optimize, numba, pandas"]
PERIODS = 2**20
TWIN_PERIODS = 500
PLANS = {"nothing bought": [], "its best plan": [2015, 2017, 2026], "ten spares": [2014] * 5}
TARGETS = {"its best plan": 5, "ten spares": 50}

# For each line of standard input, a plan's EENS and its standard error, on one core.
SERVER = """
import json, sys
from relplan.studies import Study
study = Study.load("spares-132", {"method": {"name": "simulation", "precision": 1e-9, "max_samples": int(sys.argv[1])}})
for line in sys.stdin:
    result = study.evaluate({"spare": json.loads(line)}, jobs=1)
    print(json.dumps([result.metrics["eens_mwh"], result.standard_errors["eens_mwh"]]), flush=True)
"""

# A whole search, and then its seconds, its megabytes and its plans scored.
SEARCH = """
import json, sys, time
from harness import peak_megabytes
from relplan.studies import Study
start = time.perf_counter()
result = Study(json.loads(sys.argv[1])).run()
print(json.dumps([time.perf_counter() - start, peak_megabytes(), result.run["evaluations"], result.run["cut_short"]]))
"""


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


def ask(server: subprocess.Popen, years: list[int]) -> list[float]:
    print(json.dumps(years), file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def against_plain_monte_carlo() -> Iterator[Row]:
    """Each version runs in a process of its own, and they and SimPy take turns."""
    start = partial(
        subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=tempfile.gettempdir()
    )
    words = [sys.executable, "-c", SERVER, str(PERIODS)]
    system = sampling(PERIODS).settings["system"]
    with start(words) as ours, start(words, env=os.environ | {"PYTHONPATH": str(release_1())}) as old:
        for name, years in PLANS.items():
            our_energy, our_error = ask(ours, years)
            old_energy, old_error = ask(old, years)
            assert abs(our_energy - old_energy) < 4 * np.hypot(our_error, old_error)
            less_variance = (old_error / our_error) ** 2
            if name in TARGETS:
                our_time, old_time = in_turns(partial(ask, ours, years), partial(ask, old, years), repeats=3)
                gain = less_variance * old_time / our_time
                measured = f"{gain:,.1f} times faster ({less_variance:,.1f} times less variance in a period)"
                yield Row(
                    f"The same for {name}, against release 1", measured, f"{TARGETS[name]} times", gain >= TARGETS[name]
                )
                continue

            energy: list[float] = []

            def twin(energy: list[float] = energy) -> None:
                energy.extend(simulate(system, {}, TWIN_PERIODS, seed=len(energy))["eens_mwh"])

            our_time, twin_time = in_turns(partial(ask, ours, years), twin, repeats=7)
            assert abs(np.mean(energy) - our_energy) < 4 * np.std(energy) / len(energy) ** 0.5
            our_rate, twin_rate = PERIODS / our_time, TWIN_PERIODS / twin_time
            gain = less_variance * our_rate / twin_rate
            rates = f"{our_rate:,.0f} periods a second against {twin_rate:,.0f}"
            measured = f"{gain:,.0f} times faster ({rates}, with {less_variance:.1f} times less variance in each)"
            work = "Time to a given standard error of EENS on `spares-132`, one core, against SimPy"
            yield Row(work, measured, "10,000 times", gain >= 10_000)


def against_plain_simulation(name: str) -> Row:
    """What the variance reduction gains in our own kernel, on a bundled study's own plan."""
    settings = {"precision": 1e-9, "max_samples": PERIODS}
    runs = [
        partial(Study.load(name, {"method": settings | {"name": method}}).evaluate, jobs=1)
        for method in ("simulation", "plain_simulation")
    ]
    our_errors, plain_errors = (run().standard_errors for run in runs)
    our_time, plain_time = in_turns(*runs, repeats=3)
    gains = [
        f"{(plain_errors[metric] / our_errors[metric]) ** 2 * plain_time / our_time:.1f} for `{metric}`"
        for metric in ("eens_mwh", "bad_case_cost", "long_outage_chance")
    ]
    return Row(f"Times faster than `plain_simulation` to a given error, on `{name}`", ", ".join(gains), "none", True)


def best_mix() -> Row:
    words = [sys.executable, "-c", SEARCH, json.dumps(large_mixed_fleet())]
    taken, megabytes, plans, cut_short = json.loads(subprocess.run(words, check=True, capture_output=True).stdout)
    work = "The best mix that `es` finds for 1,000 units of eight kinds over 20 years"
    measured = f"{taken:.0f} s and {megabytes:,.0f} MB, {plans:,} plans scored"
    return Row(work, measured, "a minute and 1 GB", taken <= 60 and megabytes <= 1000 and not cut_short)


def measure() -> Iterator[Row]:
    study = sampling(PERIODS)
    study.evaluate(jobs=1)
    yield from against_plain_monte_carlo()
    yield from map(against_plain_simulation, ("spares-132", "spares-60", "spares-aging", "spares-mixed"))
    yield best_mix()

    on_one, on_two = in_turns(partial(study.evaluate, jobs=1), partial(study.evaluate, jobs=2))
    gain = on_one / on_two
    yield Row("Two threads against one", f"{gain:.2f} times faster", "1.7 times", gain >= 1.7)

    small, large = in_turns(*(partial(sampling(2**17, scale).evaluate, jobs=1) for scale in (1, 10)), repeats=3)
    yield Row(
        "Ten times the fleet and the stock", f"{large / small:.1f} times the time", "at most 20", large <= 20 * small
    )
    few, many = memory(sampling(2**20)), memory(sampling(2**23))
    yield Row("Memory for 8 million periods against 1", f"{many:.1f} MB against {few:.1f}", "no growth", many < few + 1)

    imports = seconds(lambda: subprocess.run(IMPORTS, check=True), 5)
    for words, most in ((("run", "spares-132"), 2), (("--help",), 0.25)):
        share = seconds(lambda words=words: command(*words), 5) / imports
        work = f"`relplan {' '.join(words)}` against importing pymoo, numba and pandas ({imports:.2f} s)"
        yield Row(work, f"{share:.2f} times the time", f"at most {most}", share <= most)
