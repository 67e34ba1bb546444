"""Regret: what it costs to have kept one plan where the inputs turn out otherwise.

    regret = objective of the fixed plan − objective of the best plan for those inputs

It is the measure of Savage, "The Theory of Statistical Decision". Where more is better the sign is turned, so that
regret is always a loss.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...problems.base import Plan, PlanningProblem
from ...problems.metrics import ResultColumn
from ...systems.messages import Message
from ..results.limits import misses
from ..results.result import Result
from ..results.verdict import reported_figures

ITEM_COLUMNS = (
    ResultColumn("item", Message("Item"), "word"),
    ResultColumn("which", Message("Which"), "id"),
    ResultColumn("best_plans", Message("Best plans that have it"), "count"),
    ResultColumn("in_every_best_plan", Message("In every best plan"), "flag"),
    ResultColumn("in_fixed_plan", Message("In the fixed plan"), "flag"),
)


def regret_columns(problem: PlanningProblem) -> tuple[ResultColumn, ...]:
    """What a sweep's table of points has about a fixed plan."""
    unit = problem.declared[problem.objectives[0]].unit
    return (
        ResultColumn("fixed_plan", Message("The fixed plan gives"), "quantity", unit),
        ResultColumn("regret", Message("Regret"), "quantity", unit),
        ResultColumn("within_limits", Message("Fixed plan within the limits"), "flag"),
    )


def fixed_against_best(problem: PlanningProblem, plan: Plan, best: Result) -> dict[str, Any]:
    """What one point of a sweep says of the fixed `plan`, beside the point's own `best`.

    Returns:
        `fixed`, with the plan's `metrics`, `standard_errors`, `within_limits` and `warnings`; `regret`, in the
        objective's unit, or None where the point has no plan within its limits; and its `regret_error`.
    """
    scored = problem.assess(plan)
    fixed = reported_figures(problem, scored)
    fixed |= {"within_limits": not misses(problem, scored), "warnings": list(scored.warnings)}

    objective = problem.objectives[0]
    fixed_value = fixed["metrics"][objective]
    best_value = best.metrics[objective]
    if best.status == "infeasible" or fixed_value is None or best_value is None:
        return {"fixed": fixed, "regret": None, "regret_error": None}
    regret = problem.declared[objective].sign * (fixed_value - best_value) or 0.0  # and not −0

    # The two share their random numbers, so taking their errors as independent overstates that of the difference.
    errors = [each[objective] for each in (fixed["standard_errors"], best.standard_errors) if objective in each]
    error = None
    if errors and None not in errors:
        error = 0.0 if scored.plan == best.plan else math.hypot(*errors)
    return {"fixed": fixed, "regret": regret, "regret_error": error}


def items_table(problem: PlanningProblem, best_plans: Sequence[Plan], fixed: Plan | None) -> pd.DataFrame:
    """Each item of any of these plans, with how many of the best have it. Those that all have come first.

    A second unit of the same thing, such as another spare in the same year, has a row of its own.
    """
    plans_with = Counter(unit for plan in best_plans for unit in _units(problem, plan))
    of_fixed = _units(problem, fixed) if fixed is not None else []
    plans_with.update(dict.fromkeys(of_fixed, 0))
    ranked = plans_with.most_common()
    rows = [(item, which, count, count == len(best_plans)) for (item, which, _), count in ranked]
    table = pd.DataFrame(rows, columns=["item", "which", "best_plans", "in_every_best_plan"])
    if fixed is not None:
        in_fixed = set(of_fixed)
        table["in_fixed_plan"] = [unit in in_fixed for unit, _ in ranked]
    return table


def _units(problem: PlanningProblem, plan: Plan) -> list[tuple[str, str, int]]:
    """A plan's items, each with a number that tells equal ones apart."""
    counts = Counter(problem.plan_items(plan))
    return [(item, which, number) for (item, which), count in counts.items() for number in range(count)]
