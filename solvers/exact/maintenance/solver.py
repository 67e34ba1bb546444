"""The parts of maintenance's `Proof`. It takes any metric as the objective or as a limit, at every size."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ....evaluators.maintenance.outcomes import FIRST_AREA, outcomes
from ....evaluators.maintenance.sequences import Prices, cheapest
from ....operators import operators_for
from ....problems.base import violation
from ....problems.maintenance import MaintenanceProblem
from ....systems.messages import Message, some_names
from ...outcome import Budget, Found
from ..enumeration import FEW, VERY_FEW, PlanCount, every_plan, try_all
from .groups import AssetGroups

if TYPE_CHECKING:
    from .goal import Goal
    from .routes import Standing

INDEX_NAMES = {"saifi": "FEC", "saidi": "DEC"}
OUT_OF_SCALE = 1e3  # times: with an objective so far from its scale, HiGHS's tolerances may have chosen the plan
MOST_SCALES = 4
WIDE_GAP = 0.01
ANNEALED_PLANS = 100_000
MOST_GENES_TO_ANNEAL = 2_000
MOST_PIECES_FOR_NEXT_BEST = 8_000  # with more, the next best differ from the best by rounding, and only take room


def obstacle(problem: MaintenanceProblem) -> str | None:
    """Why it cannot take a problem: only for a metric that is not linear in the outcome."""
    others = sorted(problem.needed - problem.rows.keys())
    return f"Its proof does not take {', '.join(others)}" if others else None


def quick(problem: MaintenanceProblem) -> bool:
    return True


def out_of_reach(problem: MaintenanceProblem) -> Found | None:
    """The safest plan, if even that exceeds a limit on FEC, on DEC or on an area."""
    limited = [name for name in (*INDEX_NAMES, "worst_area_ratio") if name in problem.limits]
    if not limited:
        return None
    safest = problem.assets.safest().reshape(1, -1)
    (outcome,) = outcomes(problem.assets, safest)
    warnings: list[str] = []
    for name in limited:
        is_missed = problem.overshoot(name, outcome[problem.rows[name]]) > 0  # [row, year]
        if is_missed.any() and name in INDEX_NAMES:
            warnings.append(_lowest_index(problem, name, outcome[problem.rows[name][0]], is_missed[0]))
        elif is_missed.any():
            warnings.append(_lowest_in_areas(problem, outcome, is_missed))
    return Found(safest, proven=True, warnings=warnings) if warnings else None


def solve(problem: MaintenanceProblem, budget: Budget, listing: bool | None = None) -> Found:
    """The best plan and the next best, with a bound, the prices of the limits and what the limits cost.

    Args:
        problem: With one objective.
        budget: The time allowed, and how many plans are wanted.
        listing: Forces the MILP over every sequence, or the route by prices. By default, the problem's size chooses.
    """
    if hopeless := out_of_reach(problem):
        return hopeless
    from .goal import Goal  # these load SciPy and HiGHS
    from .pricing import price_limits

    groups = AssetGroups.of(problem.assets)
    found = _by_every_plan(problem, budget, VERY_FEW) if listing is None else None
    if found is not None:
        goal = Goal.of(problem)
        prices = price_limits(goal, groups, budget).prices
    else:
        found, goal, prices = _by_milp(problem, groups, budget, listing)
        if not found.proven and listing is None and not budget.over():
            found = _by_every_plan(problem, budget, FEW) or found
    if len(found.X):
        found.facts |= _without_limits(problem, groups)
        found.tables = _price_table(problem, goal, prices)
    return found


def _by_every_plan(problem: MaintenanceProblem, budget: Budget, most: PlanCount) -> Found | None:
    """None if there are too many plans, or too little time."""
    X = every_plan(problem, most)
    found = None if X is None else try_all(problem, X, budget)
    if found is None or not found.proven:
        return None
    return replace(found, X=found.X[_are_within_limits(problem, found.X)], facts={"route": "every plan"})


def _by_milp(
    problem: MaintenanceProblem, groups: AssetGroups, budget: Budget, listing: bool | None
) -> tuple[Found, "Goal", np.ndarray]:
    """What was found, the goal in whose scale it was, and the prices of that goal's rows."""
    from . import routes  # it loads Pyomo
    from .lumps import close_gap
    from .next_best import next_best

    goal, standing, listed = _at_its_own_scale(problem, groups, budget, listing)
    standing = _annealed(problem, goal, _repaired(problem, goal, standing), budget)
    standing = close_gap(problem.assets, goal, groups, standing, budget)
    plans = [standing.plan] if standing.plan is not None and standing.value < np.inf else []
    wants_more = budget.plans > 1 and len(groups.group_of_piece) <= MOST_PIECES_FOR_NEXT_BEST
    try:
        if plans and wants_more and not budget.interrupted:
            plans = next_best(goal, problem.assets, groups, plans[0], standing.prices, budget.plans)
    except KeyboardInterrupt:
        budget.interrupted = True
    X = np.array(plans).reshape(len(plans), problem.n_var)
    bound = max(standing.bound, 0) * goal.objective_unit
    facts = {"route": "every sequence" if listed else "priced limits"} if plans else {}
    return Found(X, standing.within(routes.PROVEN), bound, facts=facts), goal, standing.prices


def _at_its_own_scale(
    problem: MaintenanceProblem, groups: AssetGroups, budget: Budget, listing: bool | None
) -> tuple["Goal", "Standing", bool]:
    """Take a route, and again while its plan shows that the objective was scaled wrongly, as by a price of 1e15.

    Returns:
        The last goal, how its proof stands, and whether that was by listing.
    """
    from ..column_generation import SIZE
    from . import routes
    from .goal import Goal

    goal = Goal.of(problem)
    for scales_left in reversed(range(MOST_SCALES)):
        listed = routes.can_list(goal, groups) if listing is None else listing
        standing = (routes.by_listing if listed else routes.by_pricing)(goal, groups, budget)
        size = standing.value if standing.value < np.inf else standing.bound
        if size in (0, np.inf) or size < 0 or 1 / OUT_OF_SCALE <= size / SIZE <= OUT_OF_SCALE:
            break
        if not scales_left or budget.over():
            return goal, standing._replace(bound=0.0), listed
        goal = Goal.of(problem, size * goal.objective_unit)
        if standing.value < np.inf:
            goal = goal.below(2 * SIZE)  # no better plan has an action that costs so much
    return goal, standing, listed


def _repaired(problem: MaintenanceProblem, goal: "Goal", standing: "Standing") -> "Standing":
    """Where the MILP found no plan in time, the relaxation's is rounded off, and needs repair."""
    if standing.plan is None or standing.value < np.inf or standing.bound == np.inf:
        return standing
    X = operators_for(problem).repair(standing.plan.reshape(1, -1), np.random.default_rng(problem.spec.seed))
    value = goal.value(goal.rows(outcomes(problem.assets, X)[0]))
    return standing._replace(plan=problem.by_piece(X[0]), value=value)


def _annealed(problem: MaintenanceProblem, goal: "Goal", standing: "Standing", budget: Budget) -> "Standing":
    """Where the gap is wide, the plan may be at fault: annealing packs a few dear jobs better than a short MILP."""
    if standing.within(WIDE_GAP) or problem.n_var > MOST_GENES_TO_ANNEAL or budget.over():
        return standing
    from ...heuristics.annealing import DepthFirstAnnealing
    from ...heuristics.running import run_algorithm

    share = replace(budget, evaluations=ANNEALED_PLANS, seconds=None, backstop=budget.deadline - budget.started)
    for x in run_algorithm(problem, DepthFirstAnnealing(), share).X[:1]:
        value = goal.value(goal.rows(outcomes(problem.assets, x[None])[0]))
        if value < standing.value:
            standing = standing._replace(plan=problem.by_piece(x), value=value)
    budget.cut_short |= share.cut_short
    return standing


def _are_within_limits(problem: MaintenanceProblem, X: np.ndarray) -> np.ndarray:
    _, G = problem.standing(X, problem.measure(X))
    return violation(G) == 0


def _without_limits(problem: MaintenanceProblem, groups: AssetGroups) -> dict[str, float]:
    """The least that a cost could be if nothing were limited, which tells what the limits cost."""
    objective = problem.objectives[0]
    if not problem.limits or problem.declared[objective].yearly:
        return {}
    assets = groups.assets
    on_outcome = np.zeros_like(assets.base_outcome())
    on_outcome[problem.rows[objective]] = problem.discount
    group_plan = cheapest(assets, Prices(on_outcome, np.full(assets.years, np.inf)))
    return {"without_limits": float((on_outcome * groups.outcome(group_plan)).sum())}


def _price_table(problem: MaintenanceProblem, goal: "Goal", scaled_prices: np.ndarray) -> dict[str, pd.DataFrame]:
    """What lowering each yearly limit by one would add to the objective, at the margin."""
    prices = scaled_prices * goal.objective_unit / goal.unit
    columns = {}
    for name in problem.limits:
        if problem.declared[name].yearly:
            rows = (goal.metric == name) & ~goal.is_objective
            columns[f"{name}_price"] = np.bincount(goal.year[rows], prices[rows])
    return {"prices": pd.DataFrame({"year": problem.years, **columns})} if columns else {}


def _lowest_index(problem: MaintenanceProblem, name: str, lowest: np.ndarray, is_missed: np.ndarray) -> Message:
    years = [
        Message("{value:.8g} in year {year}", value=lowest[year], year=str(problem.years[year]))
        for year in np.flatnonzero(is_missed)
    ]
    return Message(
        "The lowest {index} that can be had, with the strongest action on every piece, is {years}.",
        index=INDEX_NAMES[name],
        years=years,
    )


def _lowest_in_areas(problem: MaintenanceProblem, outcome: np.ndarray, is_missed: np.ndarray) -> Message:
    """Each limit on an area that is out of reach, in the year in which it is furthest. The worst comes first."""
    from ....problems.maintenance.network import OnNetwork

    assert isinstance(problem.placement, OnNetwork)
    ratios = np.where(is_missed, outcome[FIRST_AREA:], -np.inf)
    misses = []
    for place in np.argsort(-ratios.max(axis=1), kind="stable")[: np.count_nonzero(is_missed.any(axis=1))]:
        year = ratios[place].argmax()
        area, index, limit = problem.placement.area_limit(FIRST_AREA + place)
        misses.append(
            Message(
                "the area {area} has {index} {value:.6g} against {limit:.6g} in year {year}",
                area=area,
                index=INDEX_NAMES[index],
                value=ratios[place, year] * limit,
                limit=limit,
                year=str(problem.years[year]),
            )
        )
    return Message("Even with the strongest action on every piece, {misses}.", misses=some_names(misses))
