"""Solving a model by its mixed-integer program."""

import math
from typing import NamedTuple

import numpy as np

from .....evaluators.devices.severity import CAPITAL
from .....problems.devices.linear import LinearRows
from ....outcome import Budget
from ..model import Model, widened

PROVEN = 1e-9  # the relative gap that is only rounding
TOLERANCE = 1e-7  # relative: between the solver's figure for a plan and the evaluator's
HIGHS = {"mip_feasibility_tolerance": 1e-8}
OUT_OF_SCALE = 1e-3  # of the size that a program was scaled for: an optimum below that is solved for again


class Answer(NamedTuple):
    plan: np.ndarray | None  # the best that the program found
    bound: float  # on the model's objective; infinite if no plan keeps the limits
    proven: bool  # the exact program says that the plan is its best

    def bound_for(self, value: float) -> float:
        """The bound, or the best plan's own value where only the solver's tolerance parts them."""
        return value if self.proven and abs(value - self.bound) <= TOLERANCE * max(abs(value), 1) else self.bound


def solve_program(model: Model, start: np.ndarray | None, budget: Budget, chains: bool, gap: float = PROVEN) -> Answer:
    """The best plan of a model, or of its relaxation without `chains`.

    Args:
        start: A plan that keeps the limits, if one is known.
        gap: Relative. The solver stops within it.
    """
    ceiling = model.feasible_value(model.least_plan if start is None else start)
    allowed = _affordable(model, ceiling)
    if not allowed.any(axis=1).all():
        return Answer(None, math.inf, proven=False)
    narrow, genes = model.narrowed(allowed)
    size = _size(narrow, ceiling)
    answer = _solve_scaled(narrow, None if start is None else start[genes], size, budget, chains, gap)
    if answer.plan is None:
        return answer
    plan = widened(answer.plan, genes, len(model.allowed))
    value = model.feasible_value(plan)
    if value < ceiling and 0 < value - _constant(model) < OUT_OF_SCALE * size:
        return solve_program(model, plan, budget, chains, gap)
    return answer._replace(plan=plan)


def _solve_scaled(
    model: Model, start: np.ndarray | None, size: float, budget: Budget, chains: bool, gap: float
) -> Answer:
    from ...milp import solve_milp
    from .formulation import Formulation

    formulation = Formulation(model, chains, size)
    if start is not None:
        formulation.start_from(start)
    while True:
        solution = solve_milp(formulation.program, budget, gap, HIGHS)
        bound = solution.bound * formulation.unit + formulation.offset
        if not solution.found:
            return Answer(None, bound, proven=False)
        plan = formulation.plan()
        if not (chains and solution.proven and model.feasible_value(plan) == math.inf):
            return Answer(plan, bound, proven=chains and solution.proven and gap <= PROVEN)
        formulation.exclude(plan)  # it met the limits only within the solver's tolerance


def _affordable(model: Model, ceiling: float) -> np.ndarray:
    """The choices whose price alone passes no limit, nor the `ceiling` on the objective.

    A price of 1e15, meant to forbid a device, would otherwise drown all other figures of the program.
    """
    weights = model.limits.totals[:, CAPITAL].tolist()
    rooms = (-model.limits.constant).tolist()
    if isinstance(model.objective, LinearRows):
        weights += model.objective.totals[:, CAPITAL].tolist()
        rooms += ((ceiling - model.objective.constant) * (1 + PROVEN)).tolist()
    most = min((room / weight for weight, room in zip(weights, rooms, strict=True) if weight > 0), default=math.inf)
    return model.allowed & (model.prices <= most)


def _size(model: Model, ceiling: float) -> float:
    """About how large the objective is, less its constant."""
    dearest = np.where(model.allowed, model.prices, -1).argmax(axis=1)
    values = model.standing(np.array([model.least_plan, dearest]))[0]
    sizes = np.array([ceiling, *values]) - _constant(model)
    return next((float(size) for size in sizes if 0 < size < math.inf), 1.0)


def _constant(model: Model) -> float:
    objective = model.objective
    return float(objective.constant[0]) if isinstance(objective, LinearRows) and len(objective.constant) == 1 else 0.0
