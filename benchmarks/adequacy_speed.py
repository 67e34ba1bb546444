"""Adequacy against a warm HiGHS model that solves every state, and against release 1.

The baseline is relplan's own LP in one highspy model, which keeps its basis from state to state. Only the calls to
highspy are timed, on the first of the same states, whose curtailments must agree. The screen starts with empty caches.
Neither side's time holds the building of the model.

Other people's files are not in the repository. Name them in the environment:

    RELPLAN_PGLIB       a folder with pglib_opf_case588_sdet.m and pglib_opf_case1803_snem.m
    RELPLAN_RTS_GMLC    a folder in the layout of RTS-GMLC
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import Row, command, in_turns, peak_megabytes, release_1
from made_up.adequacy import ring, study
from relplan.evaluators.adequacy.chronology import HourlyYears
from relplan.evaluators.adequacy.lp import CurtailmentLP
from relplan.evaluators.adequacy.mixture import Mixture
from relplan.evaluators.adequacy.screen import Screen
from relplan.studies import Study

KEY = np.uint64(1)
BEST_KNOWN = 54_297_000
YEARS = 200
BUNDLED = """
import time
from relplan.studies import Study
Study.load("adequacy-mrts", {"method.max_samples": 5000}).evaluate(jobs=1)  # so that the kernels are loaded
began = time.perf_counter()
for name in ("rbts-peak", "rbts", "rts79", "rts96", "mrts"):
    Study.load(f"adequacy-{name}").evaluate(jobs=1)
Study.load("adequacy-rbts").run(jobs=1)
print(time.perf_counter() - began)
"""


def warm_highs(grid, states):
    """The curtailments, and the seconds that highspy takes for each state but the first, which starts cold."""
    lp, shed, spent = CurtailmentLP(grid), [], []
    for first, last, hour in zip(states.first, states.last, states.hour, strict=True):
        up = grid.built(0)
        up[states.down[first:last]] = False
        load = grid.peak_mw * grid.shares[hour, grid.curve]
        available = grid.capacity_mw * grid.capacity_shares[hour, grid.unit_curve] * up[: grid.units]
        capacity = np.bincount(grid.unit_bus, available, len(load)) - load.clip(max=0)
        lp.set_bounds(capacity, load.clip(min=0), up[grid.branch_components])
        began = time.perf_counter()
        lp.highs.changeColsBounds(len(lp.columns), lp.columns, lp.lower, lp.upper)
        lp.highs.run()
        spent.append(time.perf_counter() - began)
        shed.append(load.clip(min=0).sum() + lp.highs.getObjectiveValue())
    return np.array(shed), np.mean(spent[1:])


def new_screen(grid):
    screen = Screen(grid)
    assert screen.lp  # built before the clock starts
    return screen


def each_state(grid, count, solved_by_highs):
    """The seconds for a state, by the screen and by the baseline, and the share of states that need the LP."""
    states, _ = Mixture.plain(grid).draw(KEY, range(count // 1000), 1000)
    expected, theirs = warm_highs(grid, states.take(slice(solved_by_highs)))
    Screen(grid).curtailment(states.take(slice(1)))  # so that the kernels are loaded
    screen, began = new_screen(grid), time.perf_counter()
    shed = screen.curtailment(states)
    ours = (time.perf_counter() - began) / count
    assert np.abs(shed[:solved_by_highs] - expected).max() < 1e-5
    return ours, theirs, screen.solved / count


def compared(ours, theirs, share_solved):
    times = f"{1e6 * ours:,.2f} against {1e6 * theirs:,.0f} µs"
    return f"{theirs / ours:,.0f} times ({times}; {100 * share_solved:.2g}% need the LP)"


def imported(path, changes=None):
    with tempfile.TemporaryDirectory() as folder:
        command("import", str(path), f"{folder}/study")
        return Study.load(f"{folder}/study/study.toml", changes).problem.grid


def in_own_process(*words):
    """What this file prints for some words, with the memory of that work alone."""
    return json.loads(subprocess.check_output([sys.executable, __file__, *map(str, words)]))


def bundled_grid(name, work, target):
    figures = ours, theirs, _ = each_state(Study.load(name).problem.grid, 1_000_000, 10_000)
    return Row(work, compared(*figures), f"{target} times", theirs / ours >= target)


def congested_grid(buses, file, count):
    work, target = f"{count:,} states of PGLib's {buses:,}-bus case against warm highspy", "10 times, in 2 GB"
    if not (folder := os.environ.get("RELPLAN_PGLIB")):
        return Row(work, "not measured: RELPLAN_PGLIB is not set", target, False)
    megabytes, ours, theirs, share_solved = in_own_process(Path(folder, file), count)
    measured = f"{compared(ours, theirs, share_solved)}, {megabytes:.0f} MB"
    return Row(work, measured, target, theirs / ours >= 10 and megabytes < 2000)


def years_with_storage(load_scale):
    """Our time holds the drawing of the states and the battery. The baseline has neither, and solves each hour once."""
    work = f"A year of RTS-GMLC with its battery and network at {load_scale:g} times its load, against warm highspy"
    if not (folder := os.environ.get("RELPLAN_RTS_GMLC")):
        return Row(work, "not measured: RELPLAN_RTS_GMLC is not set", "100 times", False)
    grid = imported(folder, {"system.load_scale": load_scale})
    years = HourlyYears(grid)
    states, _ = years.draw(KEY, 0)
    expected, each_hour = warm_highs(grid, states)
    assert np.abs(Screen(grid).curtailment(states) - expected).max() < 1e-5
    screen, began = new_screen(grid), time.perf_counter()
    for year in range(YEARS):
        screen.follow(years.draw(KEY, year)[0])
    ours, theirs = (time.perf_counter() - began) / YEARS, each_hour * years.length
    measured = f"{theirs / ours:,.0f} times ({1e3 * ours:.1f} against {1e3 * theirs:,.0f} ms)"
    return Row(work, measured, "100 times", theirs / ours >= 100)


def against_release_1():
    def taken(environment):
        with tempfile.TemporaryDirectory() as folder:
            return float(subprocess.check_output([sys.executable, "-c", BUNDLED], env=environment, cwd=folder))

    rounds = [(taken(os.environ), taken(os.environ | {"PYTHONPATH": str(release_1())})) for _ in range(2)]
    ours, theirs = np.min(rounds, axis=0)
    work = "Evaluating five bundled studies and running one, against release 1"
    return Row(work, f"{ours / theirs:.2f} times the time ({ours:.1f} s)", "no slower", ours <= 1.05 * theirs)


def two_cores():
    def evaluate(jobs):
        Study.load("adequacy-mrts", {"method.name": "nonsequential", "method.precision": 0.004}).evaluate(jobs=jobs)

    one, two = in_turns(lambda: evaluate(1), lambda: evaluate(2), repeats=2)
    gain = one / two
    return Row("The modified RTS to 0.4%, two cores against one", f"{gain:.2f} times", "1.6 times", gain >= 1.6)


def importance():
    def cost(method, samples):
        changes = {"method.name": method, "method.max_samples": samples, "method.precision": 1e-4}
        result = Study.load("adequacy-rts96", changes).evaluate(jobs=1)
        return result.standard_errors["lolf"] ** 2 * result.run["seconds"]

    gain = cost("nonsequential", 20_000_000) / cost("importance", 500_000)
    work = "`importance` against `nonsequential` on RTS-96, variance of LOLF × time"
    return Row(work, f"{gain:,.0f} times less", "30 times less", gain >= 30)


def large_grid():
    megabytes, taken, buses = in_own_process()
    measured = f"{megabytes:.0f} MB, {taken:.0f} s"
    return Row(f"20,000 states of {buses:,} buses", measured, "under 1 GB", megabytes < 1000)


def circuits():
    began = time.perf_counter()
    plan = json.loads(command("run", "adequacy-mrts-circuits", "--jobs", "2", "--json"))["plan"]
    taken = time.perf_counter() - began
    cost = Study.load("adequacy-mrts-circuits", {"method.precision": 0.005}).evaluate(plan).metrics["total_cost"]
    gap = cost / BEST_KNOWN - 1
    measured = f"{gap:+.1%} from the best known plan, in {taken:.0f} s"
    return Row("`run` with 38 candidates, two cores", measured, "3%, in 180 s", gap <= 0.03 and taken <= 180)


def measure() -> Iterator[Row]:
    Study.load("adequacy-rts96", {"method.max_samples": 5000}).evaluate()  # so that nothing below is timed compiling
    yield large_grid()
    yield bundled_grid("adequacy-mrts", "A million states of the modified RTS against warm highspy", 40)
    yield bundled_grid("adequacy-rts79", "A million states of RTS-79 against warm highspy", 50)
    yield congested_grid(588, "pglib_opf_case588_sdet.m", 20_000)
    yield congested_grid(1803, "pglib_opf_case1803_snem.m", 10_000)
    yield years_with_storage(1)
    yield years_with_storage(1.25)
    yield against_release_1()
    yield two_cores()
    yield importance()
    yield circuits()


if __name__ == "__main__":
    if sys.argv[1:]:
        figures = each_state(imported(sys.argv[1]), int(sys.argv[2]), solved_by_highs=300)
    else:
        found = study(ring(27), method={"name": "nonsequential", "max_samples": 20_000}).evaluate(jobs=2)
        figures = found.run["seconds"], found.system["buses"]
    print(json.dumps([peak_megabytes(), *figures]))
