"""Adequacy against a warm HiGHS model that solves every state. It takes about ten minutes, mostly the baseline's."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np

from harness import Row, command, in_turns, peak_megabytes, seconds
from made_up.adequacy import ring, study
from relplan.evaluators.adequacy.lp import CurtailmentLP
from relplan.evaluators.adequacy.mixture import Mixture
from relplan.evaluators.adequacy.screen import Screen
from relplan.studies import Study

STATES = 1_000_000
BEST_KNOWN = 54_297_000


def warm_highs(grid, states):
    """The curtailments, and the time spent in highspy alone: working out each state's bounds is not counted."""
    lp, shed, spent = CurtailmentLP(grid), np.empty(len(states.hour)), 0.0
    highs, columns = lp.highs, lp.columns
    for start in range(0, len(shed), 10_000):
        some = states.take(slice(start, start + 10_000))
        up = np.ones((len(some.hour), len(grid.names)), dtype=bool)
        up[some.pairs()] = False
        capacity = (up[:, : grid.units] * grid.capacity_mw) @ np.eye(len(grid.buses))[grid.unit_bus]
        load, live = grid.peak_mw * grid.shares[some.hour][:, grid.curve], up[:, grid.units :]
        upper = np.hstack([capacity, load, np.where(live, grid.rating_mw, 0), np.where(live, 0, np.inf)])
        lower = np.hstack([0 * capacity, 0 * load, -upper[:, lp.flow.start :]])
        began = time.perf_counter()
        for index, total in enumerate(load.sum(axis=1).tolist()):
            highs.changeColsBounds(len(columns), columns, lower[index], upper[index])
            highs.run()
            shed[start + index] = total + highs.getObjectiveValue()
        spent += time.perf_counter() - began
    return shed, spent


def against_highs(name, work, target):
    grid = Study.load(name).problem.grid
    states, _ = Mixture.plain(grid).draw(np.uint64(1), range(STATES // 1000), 1000)
    expected, baseline = warm_highs(grid, states)
    assert np.abs(Screen(grid).curtailment(states) - expected).max() < 1e-5
    ours = seconds(lambda: Screen(grid).curtailment(states))  # a new screen has empty caches
    each = f"{1e6 * ours / STATES:.2f} against {1e6 * baseline / STATES:.0f} µs"
    return Row(work, f"{baseline / ours:,.0f} times ({each})", f"{target} times", baseline / ours >= target)


def two_cores():
    def evaluate(jobs):
        Study.load("adequacy-mrts", {"method.name": "nonsequential", "method.precision": 0.004}).evaluate(jobs=jobs)

    one, two = in_turns(lambda: evaluate(1), lambda: evaluate(2), repeats=3)
    gain = one / two
    return Row("The modified RTS to 0.4%, two cores against one", f"{gain:.2f} times", "1.6 times", gain >= 1.6)


def importance():
    def cost(method, samples):
        changes = {"method.name": method, "method.max_samples": samples, "method.precision": 1e-4}
        result = Study.load("adequacy-rts96", changes).evaluate(jobs=1)
        return result.standard_errors["lolf"] ** 2 * result.run["seconds"]

    cost("importance", 1000)
    gain = cost("nonsequential", 20_000_000) / cost("importance", 500_000)
    work = "`importance` against `nonsequential` on RTS-96, variance of LOLF × time"
    return Row(work, f"{gain:,.0f} times less", "30 times less", gain >= 30)


def large_grid():
    """In a process of its own, for its memory."""
    megabytes, taken, buses = json.loads(subprocess.check_output([sys.executable, __file__]))
    return Row(
        f"20,000 states of {buses:,} buses", f"{megabytes:.0f} MB, {taken:.0f} s", "under 1 GB", megabytes < 1000
    )


def circuits():
    began = time.perf_counter()
    plan = json.loads(command("run", "adequacy-mrts-circuits", "--jobs", "2", "--json"))["plan"]
    taken = time.perf_counter() - began
    cost = Study.load("adequacy-mrts-circuits", {"method.precision": 0.005}).evaluate(plan).metrics["total_cost"]
    gap = cost / BEST_KNOWN - 1
    measured = f"{gap:+.1%} from the best known plan, in {taken:.0f} s"
    return Row("`run` with 38 candidates, two cores", measured, "3%, in 180 s", gap <= 0.03 and taken <= 180)


def measure() -> Iterator[Row]:
    Study.load("adequacy-rbts").evaluate()  # so that nothing below is timed compiling
    yield large_grid()
    yield against_highs("adequacy-mrts", "A million states of the modified RTS against warm highspy", 40)
    yield against_highs("adequacy-rts79", "A million states of RTS-79 against warm highspy", 50)
    yield two_cores()
    yield importance()
    yield circuits()


if __name__ == "__main__":
    found = study(ring(27), method={"name": "nonsequential", "max_samples": 20_000}).evaluate(jobs=2)
    print(json.dumps([peak_megabytes(), found.run["seconds"], found.system["buses"]]))
