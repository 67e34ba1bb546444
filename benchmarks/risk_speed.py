"""The chance of a breach: against a simulation of years, what a limit on it adds to a run, and what others pay for it.

The networks are made up, unless RELPLAN_CITY and RELPLAN_MUX are the paths of studies.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import Row, in_turns, release_1
from made_up.devices import feeders
from relplan.evaluators.runtime import using
from relplan.evaluators.years import TOLERANCE
from relplan.studies import Study

DRAWS_AT_ONCE = 1_000_000
WITHOUT_A_LIMIT = """
import time
import numpy as np
from relplan.evaluators.runtime import using
from relplan.studies import Study

study = Study.load("devices-rbts4")
problem = study.problem
X = np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (20_000, problem.n_var), dtype=np.int32)
times = []
for _ in range(20):
    started = time.process_time()
    with using(jobs=1):
        problem.evaluate(X)
    problem.assess(problem.decode(X[0]), detail=False)
    times.append(time.process_time() - started)
print(min(times))
"""


def measure() -> Iterator[Row]:
    with using(jobs=1):
        yield against_simulation()
    yield under_the_limit()
    yield without_it()


def network(variable: str, count: int, sections: int) -> tuple[Study, str]:
    """A study, and what to call it."""
    if path := os.environ.get(variable):
        study = Study.load(path)
        return study, f"{len(study.problem.network.sections.id):,} sections"
    settings = feeders(count, sections, ties=0, lateral=["fuse"], both_ends=False)
    settings["system"]["failure_scale"] = 0.1  # sections as short as a real network's
    settings["costs"] = settings["costs"] | {"interruption_scale": 0.005}  # so that few devices pay for themselves
    return Study(settings), f"{count * sections:,} made-up sections"


def simulated_chance(faults, rooms, years):
    """Each year's faults are drawn one by one. Their sizes are given, and those of one size are merged."""
    rng = np.random.default_rng(0)
    chances = []
    for row, room in enumerate(rooms):
        sizes, kind = np.unique(faults.size[faults.row == row], return_inverse=True)
        rates = np.bincount(kind, faults.rate[faults.row == row])
        at_once = max(int(DRAWS_AT_ONCE / min(rates.sum(), len(rates))), 1)
        sums = []
        for count in np.diff(np.r_[0:years:at_once, years]):
            if len(rates) < rates.sum():  # a count of each size takes fewer draws
                sums.append(rng.poisson(rates, (count, len(rates))) @ sizes)
            else:
                year = np.repeat(np.arange(count), rng.poisson(rates.sum(), count))
                sums.append(np.bincount(year, rng.choice(sizes, len(year), p=rates / rates.sum()), count))
        chances.append(np.mean(np.concatenate(sums) > room))
    return max(chances)


def against_simulation() -> Row:
    """The limit on SAIDI is one standard deviation above its mean. Two standard errors are held to our tolerance."""
    study, size = network("RELPLAN_CITY", 52, 730)
    rng = np.random.default_rng(0)
    x = study.problem.genes(rng.integers(0, study.problem.xu + 1) * (rng.random(study.problem.n_var) < 0.05))
    problem = study.with_settings({"limits.saidi": 1}).problem
    year = problem.year_risk.year(problem.reduced, x)
    deviation = np.sqrt(year.faults.rate @ year.faults.size**2) / year.indices.customers[0]
    problem = study.with_settings({"limits.saidi": year.means[0] + deviation, "limits.breach_chance": 0.1}).problem
    rooms = year.indices.rooms(problem.year_risk.limits)

    chance = problem.measure(x[None])["breach_chance"][0]
    years = int(chance * (1 - chance) * (2 / TOLERANCE) ** 2)
    assert abs(simulated_chance(year.faults, rooms, years) - chance) < 2 * TOLERANCE
    ours, theirs = in_turns(
        lambda: problem.measure(x[None]), lambda: simulated_chance(year.faults, rooms, years), repeats=3
    )
    work = f"`breach_chance` of one plan on {size}, against {years:,} years simulated in NumPy"
    return Row(work, f"{theirs / ours:,.0f} times faster ({1e3 * ours:.1f} ms)", "100 times", theirs / ours >= 100)


def under_the_limit() -> Row:
    """The limits are what the cheapest plan passes in one year of five, so that a chance of 0.1 binds."""
    study, size = network("RELPLAN_MUX", 2, 1300)
    curves = study.with_settings({"system.year_spread": 1e-9}).run().tables["single_year_curves"]
    one_in_five = curves[curves["chance_above"] <= 0.2].groupby("limited_index")["year_value"].min()
    on_average = study.with_settings({"limits": one_in_five.to_dict()})
    nine_of_ten = on_average.with_settings({"limits.breach_chance": 0.1})
    assert nine_of_ten.run().status == "feasible"
    without, under = in_turns(lambda: on_average.run(jobs=1), lambda: nine_of_ten.run(jobs=1), repeats=3)
    work = f"`run` on {size} with `limits.breach_chance` on one core, against the run without it"
    return Row(work, f"{under / without:.1f} times as long ({under:.1f} s)", "at most 5 times", under / without <= 5)


def without_it() -> Row:
    def cpu_seconds(folder: Path) -> float:
        environment = os.environ | {"PYTHONPATH": str(folder)}
        command = [sys.executable, "-c", WITHOUT_A_LIMIT]
        with tempfile.TemporaryDirectory() as elsewhere:
            return float(
                subprocess.run(command, env=environment, cwd=elsewhere, check=True, capture_output=True).stdout
            )

    rounds = [[cpu_seconds(folder) for folder in (Path(__file__).resolve().parents[2], release_1())] for _ in range(3)]
    ours, theirs = np.min(rounds, axis=0)
    ratio = float(ours / theirs)
    work = "Scoring plans on RBTS Bus 4 with no limit, against release 1"
    return Row(work, f"{ratio:.2f} times as long", "no slower, but for 5% of noise", ratio <= 1.05)
