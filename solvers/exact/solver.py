"""`exact`: the question's own proof where it has one, or else trying every plan.

A question's module in this layer has three functions:

- `obstacle(problem) -> str | None`: why it cannot take this problem, if it cannot.
- `quick(problem) -> bool`: whether `auto` should use it.
- `solve(problem, budget) -> Found`, for one objective. Where no plan meets the limits it may give none.

It may add:

- `bound(problem, budget) -> float | None`, a quick one, which `auto` reports beside a heuristic's plan.
- `out_of_reach(problem) -> Found | None`: the nearest plan, where it is plain that none meets the limits. Then no
  solver is run.
"""

from dataclasses import replace
from types import ModuleType

import numpy as np

from ...evaluators import runtime
from ...problems.base import PlanningProblem, violation
from ...problems.questions import companion
from ...systems.errors import Fault, InputError
from ..heuristics.cache import EvaluationCache
from ..heuristics.running import findings
from ..outcome import Budget, Found

FEW = {False: 250_000, True: 2_000}  # plans, without noise and with it
VERY_FEW = {False: 20_000, True: 256}  # for `auto`


def prover(problem: PlanningProblem) -> ModuleType | None:
    """The question's exact solver, if it can take this problem."""
    module = companion(__package__, problem.question)
    return module if module and not problem.noisy and module.obstacle(problem) is None else None


def is_quick(problem: PlanningProblem, budget: Budget) -> bool:
    module = prover(problem) if problem.n_obj == 1 else None
    if module and module.quick(problem):
        return True
    X = _every_plan(problem, VERY_FEW)
    return X is not None and len(X) <= (budget.evaluations or len(X))


def can_prove(problem: PlanningProblem) -> bool:
    """Whether `exact` is worth running as a reference for other solvers."""
    few = VERY_FEW if problem.noisy else FEW
    return (problem.n_obj <= 2 and prover(problem) is not None) or _every_plan(problem, few) is not None


def check_exact(problem: PlanningProblem) -> None:
    """Refuse a problem that `exact` cannot take, and name the solver that can."""
    if (problem.n_obj <= 2 and prover(problem)) or _every_plan(problem, FEW) is not None:
        return
    module = companion(__package__, problem.question)
    if problem.noisy:
        reason = f"The method {problem.method} is sampled, so it proves nothing"
    elif problem.n_obj > 2:
        reason = "It finds fronts of two objectives only"
    else:
        reason = module.obstacle(problem).rstrip(".") if module else "This question has no exact solver"
    instead = "nsga2" if problem.n_obj > 1 else problem.solver
    message = f"does not apply. {reason}, and there are too many plans to try them all. Use {instead}."
    raise InputError(Fault(message, key="solver.name", value="exact"))


def solve_exactly(problem: PlanningProblem, budget: Budget) -> Found:
    module = prover(problem)
    if module and problem.n_obj == 1 and (module.quick(problem) or _every_plan(problem, VERY_FEW) is None):
        found = module.solve(problem, budget)
    elif (X := _every_plan(problem, VERY_FEW if module and problem.n_obj <= 2 else FEW)) is not None:
        return _try_all(problem, X, budget)
    else:
        from .epsilon import exact_front

        assert module is not None
        found = exact_front(problem, module.solve, budget)
    return found if len(found.X) or not found.proven else replace(found, X=_nearest(problem, budget))


def _every_plan(problem: PlanningProblem, most: dict[bool, int]) -> np.ndarray | None:
    return problem.plans(most[problem.noisy])


def _try_all(problem: PlanningProblem, X: np.ndarray, budget: Budget) -> Found:
    ledger, size = EvaluationCache(problem.restated()), 64 if problem.noisy else 4096
    try:
        for start in range(0, len(X), size):
            if start and budget.over():
                break
            ledger.score(ledger.open(X[start : start + size]))
            runtime.progress("Trying every plan", ledger.evaluations / len(X), f"{ledger.evaluations:,} plans")
    except KeyboardInterrupt:
        budget.interrupted = True
    return replace(findings(problem, ledger), proven=ledger.evaluations == len(X) and not problem.noisy, history=[])


def _nearest(problem: PlanningProblem, budget: Budget) -> np.ndarray:
    """Where the limits cannot be met: the best plan for each limited metric, the least in violation first."""
    plans = [np.empty((0, problem.n_var))]
    for name in problem.limits:
        others = {other: bound for other, bound in problem.limits.items() if other != name}
        for kept in (others, {}) if others else ({},):
            eased = problem.restated([name], kept)
            if (module := prover(eased)) and len(X := module.solve(eased, budget).X):
                plans.append(X[:1])
                break
    X = problem.genes(np.concatenate(plans))
    return X[np.argsort(violation(problem.standing(X, problem.measure(X))[1]), kind="stable")] if len(X) else X
