"""The MILP: how many pieces of each lot leave a given plan for each sequence on offer."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo

from ...outcome import Budget
from ..milp import solve_milp
from .goal import HUGE, Goal, Lots
from .prices import Columns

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


class Choice(NamedTuple):
    plan: np.ndarray | None = None  # pieces by years
    value: float = np.inf  # infinite unless the plan meets the limits
    bound: float = 0.0  # on the plans that the columns can make
    taken: Mapping[tuple[int, bytes], int] = {}  # how many pieces took a column, by its lot and sequence


def choose(goal: Goal, lots: Lots, plan: np.ndarray, columns: Columns, effort: Effort, known: Choice) -> Choice:
    """`plan` has a sequence for each lot. Stating the rest as changes to it leaves out every lot that has no column."""
    names = [(lot, sequence.tobytes()) for lot, sequence in zip(columns.lot.tolist(), columns.sequence, strict=True)]
    start = lots.outcome(plan)
    effect = lots.each(*columns) - lots.each(columns.lot, plan[columns.lot])
    try:
        model = _model(goal, goal.rows(start), np.clip(goal.rows(effect), -HUGE, HUGE), columns.lot, lots.size)
        if known.value < np.inf:
            model.take.set_values({column: known.taken.get(name, 0) for column, name in enumerate(names)})
        solution = solve_milp(model, effort.budget, effort.gap, OPTIONS | {"mip_max_nodes": effort.nodes})
    except KeyboardInterrupt:
        effort.budget.interrupted = True
        return Choice()
    if not solution.found:
        return Choice(bound=solution.bound)
    taken = np.array([variable.value or 0 for variable in model.take.values()], dtype=np.int64)
    value = goal.value(start + np.tensordot(taken, effect, 1))
    named = {names[column]: int(taken[column]) for column in np.flatnonzero(taken)}
    return Choice(_deal(lots, plan, columns, taken), value, solution.bound, named)


def _model(goal: Goal, start: np.ndarray, effect: np.ndarray, lot: np.ndarray, size: np.ndarray) -> Any:
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(len(lot)), domain=pyo.Integers, bounds=lambda _, column: (0, int(size[lot[column]])))
    model.worst = pyo.Var(domain=pyo.NonNegativeReals)
    model.objective = pyo.Objective(expr=model.worst)
    model.rows, model.lots = pyo.ConstraintList(), pyo.ConstraintList()
    take = list(model.take.values())
    for row, weights in enumerate(effect.T.tolist()):
        change = pyo.quicksum(weight * variable for weight, variable in zip(weights, take, strict=True) if weight)
        model.rows.add(change - float(goal.aimed[row]) * model.worst <= goal.ceiling[row] - start[row])
    offers: dict[int, list[Any]] = {}
    for index, variable in zip(lot.tolist(), take, strict=True):
        offers.setdefault(index, []).append(variable)
    for index, variables in offers.items():
        model.lots.add(pyo.quicksum(variables) <= int(size[index]))
    return model


def _deal(lots: Lots, plan: np.ndarray, columns: Columns, taken: np.ndarray) -> np.ndarray:
    """Hand the sequences that were taken to the first pieces of their lots."""
    dealt, members = plan[lots.lot], np.argsort(lots.lot, kind="stable")
    free = lots.size.cumsum() - lots.size
    for column in np.flatnonzero(taken):
        lot = columns.lot[column]
        dealt[members[free[lot] : free[lot] + taken[column]]] = columns.sequence[column]
        free[lot] += taken[column]
    return dealt
