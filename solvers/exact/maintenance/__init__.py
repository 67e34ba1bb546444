"""The exact solver for maintenance. Pieces meet only in the limits, and every metric is linear in what they add."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ....evaluators.maintenance.outcomes import FEC, outcomes
from ....evaluators.maintenance.sequences import cheapest
from ....operators import operators_for
from ....problems.base import violation
from ....problems.maintenance import MaintenanceProblem
from ...outcome import Budget, Found
from .goal import Goal, Lots

if TYPE_CHECKING:
    from .routes import Proof


def obstacle(problem: MaintenanceProblem) -> str | None:
    return None


def quick(problem: MaintenanceProblem) -> bool:
    return True


def out_of_reach(problem: MaintenanceProblem) -> Found | None:
    """The safest plan, if even that passes the FEC limit."""
    if "saifi" not in problem.limits:
        return None
    safest = problem.assets.safest().reshape(1, -1)
    lowest = outcomes(problem.assets, safest)[0, FEC]
    missed = np.flatnonzero(problem.overshoot("saifi", lowest) > 0)
    if not len(missed):
        return None
    years = ", ".join(f"{lowest[year]:.8g} in year {problem.years[year]}" for year in missed)
    warning = f"The lowest FEC that can be had, with the strongest action on every piece, is {years}."
    return Found(safest, proven=True, warnings=[warning])


def solve(problem: MaintenanceProblem, budget: Budget, listing: bool | None = None) -> Found:
    """`listing` forces a route. By default the size of the problem chooses."""
    if hopeless := out_of_reach(problem):
        return hopeless
    from . import routes  # it loads Pyomo

    goal, lots = Goal.of(problem), Lots.of(problem.assets)
    listing = routes.is_small(lots) if listing is None else listing
    proof = (routes.by_listing if listing else routes.by_pricing)(goal, lots, budget)
    found = Found(np.empty((0, problem.n_var)), proof.within(routes.PROVEN), max(proof.bound, 0) * goal.unit[0])
    if (X := _within_limits(problem, proof)) is not None:
        found.X = X
        found.facts = {"route": "every sequence" if listing else "priced limits"} | _without_limits(problem, lots)
        found.tables = _prices(problem, goal, proof)
    return found


def _within_limits(problem: MaintenanceProblem, proof: "Proof") -> np.ndarray | None:
    """The proof's plan. Where the MILP found none in time, that is the LP's rounded off, and needs repair."""
    if proof.plan is None or proof.bound == np.inf:
        return None
    X = proof.plan.reshape(1, -1)
    if proof.value == np.inf:
        X = operators_for(problem).repair(X, np.random.default_rng(problem.spec.seed))
        return None if violation(problem.standing(X, problem.measure(X))[1])[0] else X
    return X


def _without_limits(problem: MaintenanceProblem, lots: Lots) -> dict[str, float]:
    """The least that a cost could be if nothing were limited, which tells what the limits cost."""
    if not problem.limits or problem.declared[problem.objectives[0]].yearly:
        return {}
    (weights,) = problem.weights[problem.objectives[0]]
    return {"without_limits": float((weights * lots.outcome(cheapest(lots.assets, weights))).sum())}


def _prices(problem: MaintenanceProblem, goal: Goal, proof: "Proof") -> dict[str, pd.DataFrame]:
    """What lowering each yearly limit by one would add to the objective, at the margin."""
    prices = proof.prices * goal.unit[0] / goal.unit
    yearly = [name for name in problem.limits if problem.declared[name].yearly]
    columns = {f"{name}_price": prices[(goal.metric == name) & ~goal.aimed] for name in yearly}
    return {"prices": pd.DataFrame({"year": problem.years, **columns})} if columns else {}
