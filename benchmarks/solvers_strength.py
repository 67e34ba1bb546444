"""Our algorithms against pymoo's at equal evaluations: on the suite, and on IOH's pseudo-Boolean problems.

    python benchmarks/solvers_strength.py [SEEDS]

prints every median. They were tuned on the suite with seeds 1 to 3, and on OneMax, LeadingOnes and the Ising torus.
"""

import sys
from collections.abc import Iterator

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling

from harness import Row
from relplan.operators.adapters import DuplicateElimination
from relplan.reports import print_summary
from relplan.studies import Comparison, benchmark

OURS = ["es", "clonal", "dfs-sa"]
FIRST_SEED = 101  # on the suite
BITS = 100
IOH_EVALUATIONS = 5_000


class PseudoBoolean(Problem):
    """One of the 25 functions of IOH's PBO suite, which are maximized."""

    def __init__(self, number):
        super().__init__(n_var=BITS, xl=0, xu=1, vtype=bool)
        self.number = number
        self.function = None

    def _evaluate(self, X, out, *args, **kwargs):
        import ioh

        if self.function is None:
            self.function = ioh.get_problem(self.number, 1, BITS, ioh.ProblemClass.PBO)
        out["F"] = -np.array(self.function(X.astype(int).tolist()))

    def __getstate__(self):
        return vars(self) | {"function": None}


def binary_ga():
    """As pymoo's manual sets it up for binary genes, but with 20 plans, since the budget is small."""
    operators = {"sampling": BinaryRandomSampling(), "crossover": TwoPointCrossover(), "mutation": BitflipMutation()}
    return GA(pop_size=20, eliminate_duplicates=DuplicateElimination(), **operators)


def on_the_suite(seeds: int) -> Comparison:
    return benchmark("suite/single", [*OURS, "ga"], range(FIRST_SEED, FIRST_SEED + seeds), operators="plain")


def on_ioh(seeds: int) -> Comparison:
    import ioh

    problems = {name: PseudoBoolean(number) for number, name in ioh.problem.PBO.problems.items()}
    solvers = {name: name for name in OURS} | {"ga": binary_ga()}
    return benchmark(problems, solvers, seeds, evaluations=IOH_EVALUATIONS)


def on_fronts(seeds: int) -> Comparison:
    return benchmark("suite/fronts", [*OURS, "nsga2"], range(FIRST_SEED, FIRST_SEED + seeds), operators="question")


def records(found: Comparison, rival: str) -> dict[str, str]:
    pairs = found.tables["pairs"].query("rival == @rival")
    return {pair.solver: f"wins {pair.wins}, ties {pair.ties}, loses {pair.losses}" for pair in pairs.itertuples()}


def measure() -> Iterator[Row]:
    for where, compare in (("the suite's 16 instances of one objective", on_the_suite), ("IOH's 25 problems", on_ioh)):
        found = compare(seeds=1)
        ranks = found.tables["ranks"].set_index("solver")["mean_rank"]
        for name in OURS:
            measured = f"{ranks[name]:.2f} against {ranks['ga']:.2f} ({records(found, 'ga')[name]})"
            work = f"Mean rank of `{name}` against pymoo's GA, on the plain track over {where}, with one seed"
            yield Row(work, measured, "no worse", ranks[name] <= ranks["ga"])
    found = on_fronts(seeds=3)
    gaps = found.tables["solvers"].groupby("solver")["median_gap"].median()
    for name in OURS:
        measured = f"{gaps[name]:.4%} against {gaps['nsga2']:.4%} ({records(found, 'nsga2')[name]})"
        work = f"Hypervolume that `{name}` lacks against NSGA-II, on the question track, in the median of 8 fronts"
        yield Row(work, measured, "no more", gaps[name] <= gaps["nsga2"])


if __name__ == "__main__":
    for compare in (on_the_suite, on_ioh, on_fronts):
        print_summary(compare(int(sys.argv[1]) if sys.argv[1:] else 5))
