"""A benchmark: three algorithms on two instances of the suite and on a knapsack, with no help from any question."""

from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.problems.single.knapsack import create_random_knapsack_problem

from relplan.operators import equip
from relplan.reports import print_summary
from relplan.studies import benchmark

problems = ["suite/spares-20", "suite/devices-39", create_random_knapsack_problem(40)]
solvers = {"es": "es", "dfs-sa": "dfs-sa", "GA": equip(GA(pop_size=30))}
comparison = benchmark(problems, solvers, seeds=2, evaluations=300, operators="plain", jobs=1)
print_summary(comparison)
print(comparison.tables["running_times"])
comparison.plot("targets").savefig("ecdf.pdf")
