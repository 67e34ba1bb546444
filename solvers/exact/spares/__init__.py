"""The exact solver for spares, where a year's figures depend only on that year's stock.

A plan is then a rising path through a table of years and stock levels. A dynamic program finds the cheapest paths.
Where they miss a limit, a MILP over the same table takes over.
"""

from typing import Any

from ....problems.base import PlanningProblem, violation
from ....problems.scenarios import ScenarioProblem
from ....problems.spares import SparesProblem
from ....problems.spares.metrics import SUMS_OVER_KINDS, SUMS_OVER_YEARS
from ...outcome import Budget, Found
from .paths import cheapest_plans
from .table import SPENDING, tabulate

QUICK_CELLS = 50_000


def obstacle(problem: SparesProblem) -> str | None:
    """Why the table cannot stand for the problem, if it cannot."""
    has_kinds = len(problem.fleet.kinds) > 1
    if not problem.separable:
        return "Without reorders, each year depends on all those before it"
    if has_kinds and (problem.caps[-1] or problem.fleet.owned[-1].any()):
        return "Mobiles tie the kinds together"
    if others := problem.needed - {*SUMS_OVER_YEARS, SPENDING}:
        return f"The metric {min(others)} is not a sum over years"
    if has_kinds and (others := problem.needed - {*SUMS_OVER_KINDS, SPENDING}):
        return f"The metric {min(others)} is not a sum over kinds"
    return None


def quick(problem: SparesProblem) -> bool:
    """Whether the table is small."""
    levels = int((problem.caps[:-1] + 1).sum()) * int(problem.caps[-1] + 1)
    return len(problem.years) * levels <= QUICK_CELLS


def merged(problem: ScenarioProblem) -> Any:
    """Scenarios are one problem for `solve`, since a mean of sums over years is such a sum too.

    That is not so where a step of a front limits a mean that the table does not hold.
    """
    has_kinds = len(problem.scenarios[0].problem.fleet.kinds) > 1
    held = {*(SUMS_OVER_KINDS if has_kinds else SUMS_OVER_YEARS), SPENDING}
    return problem if problem.needed - problem.origins.keys() <= held else None


def solve(problem: PlanningProblem, budget: Budget) -> Found:
    """The best plans of a spares problem, or of one with scenarios, best first."""
    table = tabulate(problem, budget)
    if table is None:
        return Found(problem.genes(problem.xl[None])[:0])
    (objective,) = problem.objectives
    if objective != SPENDING:
        X = table.genes(cheapest_plans(table.minimized(objective), table.allowed, budget.plans))
        meets_limits = violation(problem.standing(X, problem.measure(X))[1]) == 0
        if meets_limits[0]:
            return Found(X[meets_limits], proven=True)

    from .flow import solve_with_limits  # it loads Pyomo

    return solve_with_limits(table, budget)
