"""HiGHS's failures are never taken for answers, and Ctrl-C does not wait for it."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import pyomo.core as pyo
import pytest

from relplan.evaluators.highs import Highs, Program
from relplan.evaluators.machine import releasing_highs
from relplan.solvers import Budget
from relplan.solvers.exact import milp
from relplan.studies import SolverError


def knapsack(first_weight=3):
    """The best is to take the first and the last, for a worth of 10."""
    model = pyo.ConcreteModel()
    model.take = take = pyo.Var(range(3), domain=pyo.Binary)
    model.weight = pyo.Constraint(expr=first_weight * take[0] + 4 * take[1] + 5 * take[2] <= 8)
    model.worth = pyo.Objective(expr=-4 * take[0] - 5 * take[1] - 6 * take[2])
    return model


def test_a_refused_change_is_raised():
    with pytest.raises(SolverError, match="mip_gap"):
        Highs().setOptionValue("mip_gap", 0.1)
    with pytest.raises(SolverError, match="changeColBounds"):
        Highs().changeColBounds(5, 0, 1)


def test_a_refused_program_proves_nothing_and_is_told():
    budget = Budget()
    assert milp.solve_milp(knapsack(1e16), budget) == (False, False, -math.inf)
    assert "HiGHS could not solve" in budget.warnings[0]


def test_an_unbounded_program_is_not_called_infeasible():
    model = knapsack()
    model.free = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.worth.expr -= model.free
    assert not milp.solve_milp(model, Budget()).proven


def test_a_script_may_use_other_threads_before_and_after_us():
    def own_worth(threads):
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", threads)
        own.maximize(own.addVariable(0, 1))
        return own.getObjectiveValue()

    def our_worth():
        ours = Program(knapsack()).highs()
        with releasing_highs():
            ours.run()
        return -ours.getObjectiveValue()

    with ThreadPoolExecutor(1) as apart:
        worths = apart.submit(lambda: [own_worth(2), our_worth(), our_worth(), own_worth(3)]).result()
    assert worths == [1, 10, 10, 1]


def test_ctrl_c_leaves_a_deaf_solver_behind_and_keeps_its_solution(monkeypatch):
    budget, model, released, run = Budget(), knapsack(), threading.Event(), Highs.run

    def deaf(highs):
        run(highs)
        budget.interrupted = True
        released.wait(60)

    monkeypatch.setattr(Highs, "run", deaf)
    monkeypatch.setattr(milp, "PATIENCE_SECONDS", 0)
    try:
        solution = milp.solve_milp(model, budget)
    finally:
        released.set()
        for thread in threading.enumerate():
            if thread.name.startswith(milp.runtime.LEFT_BEHIND):
                thread.join()
    assert (solution.found, solution.proven, pyo.value(model.worth)) == (True, False, -10)
    assert solution.bound <= -10
