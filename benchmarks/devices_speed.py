"""Devices: scoring against a graph search, growth with the network's size, and one deep feeder."""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from harness import Row, in_turns, release_1, seconds
from made_up.devices import DEVICES, as_utilities_run_it, feeders
from relplan.evaluators.runtime import using
from relplan.studies import Study
from twins import devices as twin

SCORING = """
import numpy as np
from harness import seconds
from made_up.devices import COSTS, feeders
from relplan.evaluators.runtime import using
from relplan.studies import Study

large = feeders(20, 500, inner_ties=2) | {"costs": {key: COSTS[key] for key in COSTS if key != "remote_tie"}}
with using(jobs=1):
    for problem, count in ((Study.load("devices-rbts4").problem, 20_000), (Study(large).problem, 100)):
        X = np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (count, problem.n_var), dtype=np.int32)
        print(seconds(lambda: problem.evaluate(X), 15))
study = Study.load("devices-rbts5", {"solver.evaluations": 20_000})
print(seconds(lambda: study.run("clonal", jobs=1)))
"""


def measure() -> Iterator[Row]:
    with using(jobs=1):
        yield against_graph_search()
        yield from growth()
        yield every_rule()
    yield against_release_1()
    yield deep_feeder()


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
    """Memory is the peak from checked tables to scores: the network, its reduced form, and scoring."""
    times, peaks = [], []
    for count in (20, 200):
        study = Study(with_every_rule(feeders(count, 500, ties=2, inner_ties=2)))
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
        work = f"Scoring 100,000 sections against 10,000, with every rule: {what}"
        yield Row(work, f"{large / small:.1f} times ({size})", "at most 12 times", large / small <= 12)


def every_rule() -> Row:
    """The same plans of devices, with MAIFI and the areas' limits scored too."""
    plain = feeders(20, 100, ties=2, inner_ties=1, main=DEVICES[1:], lateral=["fuse"], both_ends=False)
    ruled = Study(with_every_rule(plain) | {"limits": {"maifi": 100}}).problem
    plain = Study(plain).problem
    ratios = []
    for share in (0.1, 1):
        X = random_plans(ruled, 500) * (np.random.default_rng(1).random((500, ruled.n_var)) < share)
        without_remote = plain.genes(X)
        ours, base = in_turns(lambda: ruled.evaluate(X), lambda: plain.evaluate(without_remote), repeats=9)  # noqa: B023
        ratios.append(ours / base)
    measured = f"{ratios[0]:.1f} times with a tenth of the genes drawn, {ratios[1]:.1f} with all"
    return Row("Plans with every rule in use, against the same network without", measured, "3 times", max(ratios) <= 3)


def with_every_rule(study):
    study = as_utilities_run_it(study)
    kinds = {"breaker": {"recloses": True}, "fuse": {"defers": True}}
    ties = [tie | {"close_hours": (1, 1 / 60)[place % 2]} for place, tie in enumerate(study["system"]["ties"])]
    return study | {"system": study["system"] | {"devices": kinds, "momentary_minutes": 3, "ties": ties}}


def against_release_1() -> Row:
    def taken(environment):
        command = [sys.executable, "-c", SCORING]
        return np.array(subprocess.check_output(command, env=environment, cwd=release_1()).split(), float)

    current = os.environ | {"PYTHONSAFEPATH": "1"}
    old = current | {"PYTHONPATH": os.pathsep.join([str(release_1()), os.environ["PYTHONPATH"]])}
    ours, theirs = np.min([(taken(current), taken(old)) for _ in range(3)], axis=0)
    ratios = ours / theirs
    measured = "{:.2f} of its time on RBTS Bus 4, {:.2f} on 10,000 sections, {:.2f} for a run of `clonal`".format(
        *ratios
    )
    return Row("Studies that use none of those rules, against release 1", measured, "as quick", ratios.max() <= 1.05)


def deep_feeder() -> Row:
    study = Study(feeders(1, 5000, inner_ties=10, lateral=["switch", "breaker"]))
    Study(feeders(4, 300)).run()
    started = time.perf_counter()
    gap = study.run().gap
    taken = time.perf_counter() - started
    work = "`run` on one feeder of 5,000 sections with ten ties to choose"
    return Row(work, f"gap {gap:.2%}, in {taken:.0f} s", "0.2% in 120 s", gap <= 0.002 and taken <= 120)
