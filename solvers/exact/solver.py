"""`exact`: the question's own proof where it has one, or else trying every plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...evaluators import runtime
from ...problems.base import PlanningProblem, violation
from ...systems.errors import Fault, InputError
from ..heuristics.cache import EvaluationCache
from ..heuristics.running import findings
from ..outcome import Budget, Found
from .proof import Proof
from .questions import proof_for

FEW = {False: 250_000, True: 2_000}  # plans, without noise and with it
VERY_FEW = {False: 20_000, True: 256}  # for `auto`


def prover(problem: PlanningProblem) -> Proof[Any] | None:
    """The question's exact solver, if it can take this problem."""
    proof = proof_for(problem)
    return proof if proof and not problem.noisy and proof.obstacle(problem) is None else None


def is_quick(problem: PlanningProblem, budget: Budget) -> bool:
    proof = prover(problem) if problem.n_obj == 1 else None
    if proof and proof.quick(problem):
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
    proof = proof_for(problem)
    if problem.noisy:
        reason = f"The method {problem.method} is sampled, so it proves nothing"
    elif problem.n_obj > 2:
        reason = "It finds fronts of two objectives only"
    else:
        reason = (proof and proof.obstacle(problem)) or "This question has no exact solver"
    instead = "nsga2" if problem.n_obj > 1 else problem.solver
    message = f"does not apply. {reason.rstrip('.')}, and there are too many plans to try them all. Use {instead}."
    raise InputError(Fault(message, key="solver.name", value="exact"))


def solve_exactly(problem: PlanningProblem, budget: Budget) -> Found:
    proof = prover(problem)
    if proof and problem.n_obj == 1 and (proof.quick(problem) or _every_plan(problem, VERY_FEW) is None):
        found = proof.solve(problem, budget)
    elif (X := _every_plan(problem, VERY_FEW if proof and problem.n_obj <= 2 else FEW)) is not None:
        return _try_all(problem, X, budget)
    else:
        from .epsilon import exact_front

        assert proof is not None
        found = exact_front(problem, proof.solve, budget)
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
            if (proof := prover(eased)) and len(X := proof.solve(eased, budget).X):
                plans.append(X[:1])
                break
    X = problem.genes(np.concatenate(plans))
    return X[np.argsort(violation(problem.standing(X, problem.measure(X))[1]), kind="stable")] if len(X) else X
