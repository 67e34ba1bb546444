"""Solving a Pyomo model with HiGHS, within a budget, and so that Ctrl-C keeps the best solution."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException

from ...evaluators import runtime
from ...evaluators.highs import Program
from ..outcome import Budget


class Solution(NamedTuple):
    found: bool  # the model's variables now hold a solution
    proven: bool  # it is within the gap asked for; or, if none was found, there is none
    bound: float  # on the minimized objective


def solve_milp(model: Any, budget: Budget, gap: float = 0.0, options: Mapping[str, Any] | None = None) -> Solution:
    """Minimize. Values that the integer variables already hold are the first solution. `options` go to HiGHS."""
    try:
        program = Program(model)
    except InfeasibleConstraintException:
        return Solution(False, True, math.inf)
    if not program.variables:
        return Solution(True, True, program.offset)
    highs = program.highs()
    for name, value in {"mip_rel_gap": gap, "mip_abs_gap": 0.0, **(options or {})}.items():
        highs.setOptionValue(name, value)
    highs.setOptionValue("time_limit", max(budget.seconds_left, 0.01))
    given = [column for column in np.flatnonzero(program.integer) if program.variables[column].value is not None]
    if given:
        values = np.array([program.variables[column].value for column in given], dtype=float)
        highs.setSolution(len(given), np.array(given, dtype=np.int32), values)
    _run(highs, budget)

    status, statuses, info = highs.getModelStatus(), highspy.HighsModelStatus, highs.getInfo()
    budget.cut_short |= status == statuses.kTimeLimit
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        return Solution(False, True, math.inf)
    found, optimal = info.primal_solution_status == highspy.kSolutionStatusFeasible, status == statuses.kOptimal
    if found:
        for variable, whole, value in zip(
            program.variables, program.integer, highs.getSolution().col_value, strict=True
        ):
            variable.set_value(round(value) if whole else value, skip_validation=True)
    if program.integer.any():
        return Solution(found, optimal, info.mip_dual_bound)
    return Solution(found, optimal, info.objective_function_value if optimal else -math.inf)


def _run(highs: highspy.Highs, budget: Budget) -> None:
    """Solve in another thread, since Python hears Ctrl-C only between its own steps."""
    gap = math.inf

    def check(event: Any) -> None:
        nonlocal gap
        gap = event.data_out.mip_gap
        if budget.interrupted:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(check)
    pool = ThreadPoolExecutor(1)
    solving = pool.submit(highs.run)
    while not solving.done():
        try:
            if not wait([solving], timeout=0.2).done:
                runtime.progress("Proving", None, f"gap {gap:.2%}" if math.isfinite(gap) else "")
        except KeyboardInterrupt:
            budget.interrupted = True
    pool.shutdown()
    solving.result()
