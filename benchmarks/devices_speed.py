"""Devices: scoring against a graph search, growth with the network's size, and one deep feeder."""

import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from harness import Row, in_turns, seconds
from made_up.devices import feeders
from relplan.evaluators.runtime import using
from relplan.studies import Study
from twins import devices as twin


def measure() -> Iterator[Row]:
    with using(jobs=1):
        yield against_graph_search()
        yield from growth()
    yield from deep_feeder()


def random_plans(problem, count):
    return np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (count, problem.n_var), dtype=np.int32)


def against_graph_search() -> Row:
    study = Study.load("devices-rbts4")
    problem, X = study.problem, random_plans(study.problem, 10_000)
    tables = {name: rows.frame.to_dict("records") for name, rows in problem.spec.tables.items()}
    system, plans = study.settings["system"] | tables, [problem.decode(x) for x in X[:10]]

    def searched():
        return [sum(point["cost"] for point in twin.load_points(system, plan).values()) for plan in plans]

    assert np.allclose(searched(), problem.measure(X[:10])["interruption_cost"], rtol=1e-9)
    ours, theirs = np.divide(in_turns(lambda: problem.evaluate(X), searched, repeats=9), [len(X), len(plans)])
    measured = f"{theirs / ours:,.0f} times faster ({1 / ours:,.0f} plans a second)"
    return Row("Plans on RBTS Bus 4, against a graph search in Python", measured, "2,000 times", theirs / ours >= 2000)


def growth() -> Iterator[Row]:
    """Memory is the peak from checked tables to scores: the network, its merged form, and scoring."""
    times, peaks = [], []
    for count in (20, 200):
        study = Study(feeders(count, 500, ties=2, inner_ties=2))
        X = random_plans(study.problem, 20)
        study.problem.evaluate(X)
        times.append(seconds(lambda: study.problem.evaluate(X), 9))  # noqa: B023
        tracemalloc.start()
        type(study.problem)(study.problem.spec).evaluate(X)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    for what, (small, large), size in (
        ("time", times, f"{1e3 * times[1] / len(X):.1f} ms a plan"),
        ("memory", peaks, f"{peaks[1] / 1e6:.0f} MB"),
    ):
        work = f"Scoring 100,000 sections against 10,000: {what}"
        yield Row(work, f"{large / small:.1f} times ({size})", "at most 12 times", large / small <= 12)


def deep_feeder() -> Iterator[Row]:
    study = Study(feeders(1, 5000, inner_ties=10, lateral=["switch", "breaker"]))
    costs, times = [], []
    for seed in range(1, 6):
        started = time.perf_counter()
        costs.append(study.run(seed=seed).metrics["total_cost"])
        times.append(time.perf_counter() - started)
    spread, work = max(costs) / min(costs) - 1, "`run` on one feeder of 5,000 sections with ten ties"
    yield Row(f"{work}: slowest of five seeds", f"{max(times):.0f} s", "120 s", max(times) <= 120)
    yield Row(f"{work}: spread of their costs", f"{spread:.3%}", "0.2%", spread <= 0.002)
