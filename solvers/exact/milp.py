"""Solving a Pyomo model with HiGHS, within a budget, and so that Ctrl-C keeps the best solution."""

import math
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException

from ...evaluators import runtime
from ...evaluators.highs import Highs, Program
from ...systems.errors import SolverError
from ...systems.messages import Message
from ..outcome import Budget

Status = highspy.HighsModelStatus

# With any other status, HiGHS has failed, and neither its solution nor its bound is to be trusted.
STOPPED_EARLY = (Status.kTimeLimit, Status.kIterationLimit, Status.kSolutionLimit, Status.kInterrupt)
LEAST_SECONDS = 0.01  # that HiGHS is given
REFRESH_SECONDS = 0.2  # of the progress line
PATIENCE_SECONDS = 0.5  # after Ctrl-C, for HiGHS to stop by itself


class Solution(NamedTuple):
    """How a solve ended."""

    found: bool  # the model's variables now hold a solution
    proven: bool  # it is within the gap asked for; or, if none was found, there is none
    bound: float  # on the minimized objective


INFEASIBLE = Solution(found=False, proven=True, bound=math.inf)
UNKNOWN = Solution(found=False, proven=False, bound=-math.inf)


def solve_milp(model: Any, budget: Budget, gap: float = 0.0, options: Mapping[str, Any] | None = None) -> Solution:
    """Minimize a model, and leave the best solution in its variables.

    Args:
        model: A linear Pyomo model. Values that its integer variables already hold are the first solution.
        budget: It is marked if the clock or Ctrl-C ends the solve, and gets a warning if HiGHS fails.
        gap: The relative gap between solution and bound at which to stop.
        options: For HiGHS, by its own names.
    """
    try:
        program = Program(model)
    except InfeasibleConstraintException:
        return INFEASIBLE
    if not program.variables:
        return Solution(found=True, proven=True, bound=program.offset)
    try:
        highs = program.highs()
    except SolverError:
        return _failed(budget, "Model error")
    for name, value in {"mip_rel_gap": gap, "mip_abs_gap": 0.0, **(options or {})}.items():
        highs.setOptionValue(name, value)
    _start_from_held_values(highs, program)
    return _solve(highs, program, budget)


def _start_from_held_values(highs: Highs, program: Program) -> None:
    held = [column for column in np.flatnonzero(program.integer) if program.variables[column].value is not None]
    if held:
        values = np.array([program.variables[column].value for column in held], dtype=float)
        highs.setSolution(len(held), np.array(held, dtype=np.int32), values)  # only a hint, which it may refuse


def _solve(highs: Highs, program: Program, budget: Budget) -> Solution:
    run = _Run(highs, budget)
    ended = run.to_its_end()
    if ended and highs.getModelStatus() == Status.kUnboundedOrInfeasible:  # presolve cannot always tell which
        highs.setOptionValue("presolve", "off")
        ended = run.to_its_end()
    if ended:
        return _outcome(highs, program, budget)
    if run.incumbent is None:
        return UNKNOWN
    _load(program, run.incumbent)
    return Solution(found=True, proven=False, bound=run.bound)


def _outcome(highs: Highs, program: Program, budget: Budget) -> Solution:
    status = highs.getModelStatus()
    if status == Status.kInfeasible:
        return INFEASIBLE
    optimal = status == Status.kOptimal
    if not optimal and status not in STOPPED_EARLY:
        return _failed(budget, highs.modelStatusToString(status))
    if status == Status.kTimeLimit:
        budget.cut_short = True

    info = highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found:
        _load(program, highs.getSolution().col_value)
    elif optimal:  # of the scaled program only. It must not pass for a proof that there is no solution.
        return _failed(budget, "Infeasible solution")
    if program.integer.any():
        return Solution(found, optimal, info.mip_dual_bound)
    return Solution(found, optimal, info.objective_function_value if optimal else -math.inf)


def _load(program: Program, values: Any) -> None:
    for variable, whole, value in zip(program.variables, program.integer, values, strict=True):
        variable.set_value(round(value) if whole else value, skip_validation=True)


def _failed(budget: Budget, status: str) -> Solution:
    budget.warnings.append(
        Message(
            "HiGHS could not solve a program of the proof ({status}). Look for extreme prices, rates or limits.",
            status=status,
        )
    )
    return UNKNOWN


class _Run:
    """HiGHS at work on a thread of its own, since Python hears Ctrl-C only between its own steps.

    HiGHS asks whether to stop only now and then, and not within presolve or an LP, which on a large program take
    minutes. So its best solution and bound are noted as they come, and after Ctrl-C it can be left behind.
    """

    def __init__(self, highs: Highs, budget: Budget) -> None:
        self.highs = highs
        self.budget = budget
        self.incumbent: list[float] | None = None  # the best solution so far, by column
        self.bound = -math.inf
        self.gap = math.inf

    def to_its_end(self) -> bool:
        """Solve, and say whether HiGHS has ended. If not, it stops at its next chance, and must not be touched."""
        self.highs.setOptionValue("time_limit", max(self.budget.seconds_left, LEAST_SECONDS))
        pool = ThreadPoolExecutor(1, runtime.LEFT_BEHIND)
        solving = pool.submit(self._work)
        give_up_at = math.inf
        while not solving.done() and time.monotonic() < give_up_at:
            try:
                if not wait([solving], REFRESH_SECONDS).done:
                    self._show()
            except KeyboardInterrupt:
                self.budget.interrupted = True
            if self.budget.interrupted:
                give_up_at = min(give_up_at, time.monotonic() + PATIENCE_SECONDS)
        ended = solving.done()
        pool.shutdown(wait=ended)
        if ended:
            solving.result()  # raises what it raised
        return ended

    def _work(self) -> None:
        self.highs.cbMipInterrupt.subscribe(self._on_check)
        self.highs.cbMipImprovingSolution.subscribe(self._on_solution)
        try:
            self.highs.run()
        finally:
            self.highs.clearCallbacks()

    def _on_check(self, event: Any) -> None:
        self.bound = event.data_out.mip_dual_bound
        self.gap = event.data_out.mip_gap
        if self.budget.interrupted:
            event.interrupt()

    def _on_solution(self, event: Any) -> None:
        self.incumbent = np.array(event.data_out.mip_solution).tolist()

    def _show(self) -> None:
        own_gap = f"gap {self.gap:.2%}" if math.isfinite(self.gap) else ""
        runtime.progress("Proving", None, self.budget.standing or own_gap)
