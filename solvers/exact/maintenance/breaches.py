"""What maintenance adds to `exact/breaches.py`: the safest plan, and plans that are best under tangents."""

from dataclasses import replace

import numpy as np

from ....operators import operators_for
from ....problems.maintenance import MaintenanceProblem
from ....problems.maintenance.stand_in import MARGIN, linear_stand_in
from ....problems.years import BREACH_CHANCE
from ...outcome import Budget, Found
from .solver import out_of_reach, solve

ROUNDS = 4
WIDENING = 3  # of the margin, after each plan that passes the chance


def chance_out_of_reach(problem: MaintenanceProblem) -> Found | None:
    """The safest plan, if even that exceeds a limit. It has the lowest rates, so no plan has a lower chance."""
    hopeless = out_of_reach(problem)
    if hopeless or BREACH_CHANCE.name not in problem.limits:
        return hopeless
    safest = problem.assets.safest().reshape(1, -1)
    return None if _keeps_chance(problem, safest) else Found(safest, proven=True)


def plans_under_tangents(problem: MaintenanceProblem, budget: Budget) -> np.ndarray:
    """The best plans of linear stand-ins, each taken at the plan before, until one keeps the true chance."""
    X = operators_for(problem).construct(np.random.default_rng(problem.spec.seed))[:1]
    for passed in range(ROUNDS):
        stand_in = linear_stand_in(problem, X[0], MARGIN * WIDENING**passed)
        one_plan = replace(budget, plans=1)
        found = solve(stand_in, one_plan)
        budget.cut_short |= one_plan.cut_short
        X = np.vstack([found.X[:1], X])
        if not len(found.X) or _keeps_chance(problem, X[:1]) or budget.over():
            break
    return problem.genes(X)


def _keeps_chance(problem: MaintenanceProblem, X: np.ndarray) -> bool:
    name = BREACH_CHANCE.name
    return bool((problem.overshoot(name, problem.measure(X)[name]) <= 0).all())
