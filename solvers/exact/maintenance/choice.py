"""The MILP over sequences: how many pieces of each group leave a given group plan for each column on offer.

    minimize  worst
    rows      start + Σ_c effect(c) × take(c) ≤ worst, for a row of the objective, or ≤ its ceiling
    groups    Σ of take(c) over the columns of a group ≤ its size

`start` is the rows of the group plan, and `effect(c)` what one piece changes in them by taking the column c instead.
Stated so, the model leaves out every group that has no column.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from ...outcome import Budget
from ..column_generation import HUGE
from ..milp import Solution, solve_milp
from .goal import Goal
from .groups import AssetGroups, Columns

# These models have few rows and cheap nodes. Restarts and strong branching on them cost more than they save.
OPTIONS = {
    "mip_feasibility_tolerance": 1e-9,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Effort(NamedTuple):
    """Where branch and bound stops. Nodes, unlike seconds, give the same plan on every run."""

    budget: Budget
    nodes: int
    gap: float

    def solve(self, model: Any, options: Mapping[str, Any]) -> Solution:
        return solve_milp(model, self.budget, self.gap, {**options, "mip_max_nodes": self.nodes})


class Choice(NamedTuple):
    """In the goal's scale."""

    plan: np.ndarray | None = None  # [piece, year]
    value: float = np.inf  # infinite unless the plan meets the limits
    bound: float = 0.0  # on the plans that the columns can make
    taken: Mapping[tuple[int, bytes], int] = {}  # how many pieces took a column, by its group and sequence


def choose(
    goal: Goal, groups: AssetGroups, group_plan: np.ndarray, columns: Columns, effort: Effort, known: Choice
) -> Choice:
    """The best plan that the group plan and the columns can make. `known` is where the search starts."""
    names = [(group, row.tobytes()) for group, row in zip(columns.group.tolist(), columns.sequence, strict=True)]
    start = goal.rows(groups.outcome(group_plan))
    replaced = Columns(columns.group, group_plan[columns.group])
    effect = goal.rows(groups.added_by(columns) - groups.added_by(replaced))
    try:
        model = _model(goal, start, effect, columns.group, groups.size)
        if known.value < np.inf:
            model.take.set_values({column: known.taken.get(name, 0) for column, name in enumerate(names)})
        solution = effort.solve(model, OPTIONS)
    except KeyboardInterrupt:
        effort.budget.interrupted = True
        return Choice()
    # A saving that was cut down to size could hide a better plan. A cost that was cut down cannot.
    bound = solution.bound if effect.min(initial=0) >= -HUGE else 0.0
    if not solution.found:
        return Choice(bound=bound)
    taken = np.array([variable.value or 0 for variable in model.take.values()], dtype=np.int64)
    taken_by_name = {names[column]: int(taken[column]) for column in np.flatnonzero(taken)}
    return Choice(groups.dealt(group_plan, columns, taken), goal.value(start + taken @ effect), bound, taken_by_name)


def add_goal(model: Any, goal: Goal, start: np.ndarray, effect: np.ndarray, variables: Sequence[Any]) -> None:
    """Give a model its objective and the goal's rows, with `effect` as [variable, row]."""
    model.worst = pyo.Var(domain=pyo.NonNegativeReals)
    model.objective = pyo.Objective(expr=model.worst)
    model.rows = pyo.ConstraintList()
    for row, weights in enumerate(np.clip(effect, -HUGE, HUGE).T):
        used = np.flatnonzero(weights)
        terms = zip(weights[used].tolist(), used.tolist(), strict=True)
        change = pyo.quicksum(weight * variables[place] for weight, place in terms)
        model.rows.add(change - float(goal.is_objective[row]) * model.worst <= goal.ceiling[row] - start[row])


def _model(goal: Goal, start: np.ndarray, effect: np.ndarray, group: np.ndarray, size: np.ndarray) -> Any:
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(group)), domain=pyo.Integers, bounds=lambda _, column: (0, int(size[group[column]])))
    take = list(model.take.values())
    add_goal(model, goal, start, effect, take)
    offers: dict[int, list[Any]] = {}
    for offered_to, variable in zip(group.tolist(), take, strict=True):
        offers.setdefault(offered_to, []).append(variable)
    model.groups = pyo.ConstraintList()
    for offered_to, variables in offers.items():
        model.groups.add(pyo.quicksum(variables) <= int(size[offered_to]))
    return model
