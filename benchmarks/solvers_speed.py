"""The solvers: time for each evaluation, two workers against one, and their strength against their rivals."""

import time
from collections.abc import Iterator

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

import solvers_strength
from harness import Row, command, seconds
from made_up import devices, maintenance, spares
from relplan.solvers.catalog import entry
from relplan.studies import Study


def stock_ga():
    """As pymoo's manual sets it up for integers."""
    rounded = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    return GA(sampling=IntegerRandomSampling(), crossover=SBX(**rounded), mutation=PM(**rounded))


def microseconds(problem, algorithm, evaluations, seeds=3):
    """Processor time for each plan scored, the scoring included."""
    minimize(problem, algorithm, ("n_eval", 500), seed=0)
    times = []
    for seed in range(seeds):
        start = time.process_time()
        done = minimize(problem, algorithm, ("n_eval", evaluations), seed=seed).algorithm.evaluator.n_eval
        times.append((time.process_time() - start) / done)
    return 1e6 * np.median(times)


def each_evaluation() -> Iterator[Row]:
    problem = Study.load("devices-rbts5").problem
    stock = microseconds(problem, stock_ga(), 20_000, seeds=1)
    for name in ("es", "clonal", "dfs-sa", "hybrid-ga"):
        ours = microseconds(problem, entry(name).load()(), 20_000)
        measured = f"{stock / ours:.0f} times less ({ours:.1f} µs against {stock:.0f})"
        work = f"Time for each evaluation in `{name}` on devices-rbts5, against pymoo's GA"
        yield Row(work, measured, "10 times less", stock / ours >= 10)


def two_workers() -> Iterator[Row]:
    words = ["benchmark", "devices-rbts5", "--solvers", "es,clonal,ga", "--seeds"]
    command(*words, "1", "--jobs", "1")  # so that nothing is left to compile
    one, two = (seconds(lambda jobs=jobs: command(*words, "25", "--jobs", jobs), repeats=1) for jobs in "12")
    measured = f"{one / two:.2f} times ({two:.0f} s against {one:.0f})"
    yield Row(
        "A benchmark of 75 runs on two workers against one, start-up included", measured, "1.7 times", one / two >= 1.7
    )


def against_the_papers() -> Iterator[Row]:
    """Each on the question of its paper. No solver was tuned on these seeds."""
    makers = {
        "es": lambda seed: Study(spares.growing_fleet(seed, years=40, spares=20)),
        "clonal": lambda seed: Study(devices.feeders(4, 25, seed)),
        "dfs-sa": lambda seed: maintenance.limited(maintenance.utility(60, 3, seed)),
    }
    for name, make in makers.items():
        found = [make(seed).benchmark([name, f"{name}:paper"], seeds=1) for seed in (9001, 9002, 9003)]
        tuned, paper = (
            np.median([np.inf if run["gap"] is None else run["gap"] for f in found for run in f.solvers[form]["runs"]])
            for form in (name, f"{name}:paper")
        )
        work = f"Median gap of `{name}` against its published form, on 3 new systems with 20,000 evaluations"
        yield Row(work, f"{tuned:.3%} against {paper:.3%}", "smaller", tuned < paper)


def measure() -> Iterator[Row]:
    yield from each_evaluation()
    yield from two_workers()
    yield from against_the_papers()
    yield from solvers_strength.measure()
