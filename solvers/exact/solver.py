"""`exact`: the question's own proof where it has one, or else trying every plan."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...problems.base import PlanningProblem, violation
from ...problems.scenarios import ScenarioProblem
from ...systems.errors import Fault, InputError
from ..outcome import Budget, Found
from .enumeration import FEW, VERY_FEW, every_plan, try_all
from .proof import Proof
from .questions import proof_for
from .scenarios import proof_across_scenarios

MOST_OBJECTIVES = 2  # of a front that a proof can trace


def _proof(problem: PlanningProblem) -> Proof[Any] | None:
    return proof_across_scenarios(problem) if isinstance(problem, ScenarioProblem) else proof_for(problem)


def prover(problem: PlanningProblem) -> Proof[Any] | None:
    """The question's exact solver, if it can take this problem."""
    proof = None if problem.noisy else _proof(problem)
    return proof if proof and proof.obstacle(problem) is None else None


def _has_proof(problem: PlanningProblem) -> bool:
    return problem.n_obj <= MOST_OBJECTIVES and prover(problem) is not None


def is_quick(problem: PlanningProblem, budget: Budget) -> bool:
    """Whether `auto` should choose `exact`."""
    proof = prover(problem) if problem.n_obj == 1 else None
    if proof and proof.quick(problem):
        return True
    X = every_plan(problem, VERY_FEW)
    return X is not None and len(X) <= (budget.evaluations or math.inf)


def can_prove(problem: PlanningProblem) -> bool:
    """Whether `exact` is worth running as a reference for other solvers."""
    return _has_proof(problem) or every_plan(problem, VERY_FEW if problem.noisy else FEW) is not None


def check_exact(problem: PlanningProblem) -> None:
    """Refuse a problem that `exact` cannot take, and name the solver that can."""
    if _has_proof(problem) or every_plan(problem, FEW) is not None:
        return
    if problem.noisy:
        reason = f"The method {problem.method} is sampled, so it proves nothing"
    elif problem.n_obj > MOST_OBJECTIVES:
        reason = "It finds fronts of two objectives only"
    else:
        proof = _proof(problem)
        reason = (proof and proof.obstacle(problem)) or "This question has no exact solver"
    instead = "nsga2" if problem.n_obj > 1 else problem.solver
    message = f"does not apply. {reason.rstrip('.')}, and there are too many plans to try them all. Use {instead}."
    raise InputError(Fault(message, key="solver.name", value="exact"))


def solve_exactly(problem: PlanningProblem, budget: Budget) -> Found:
    """The best plan or the front of a problem that has passed `check_exact`.

    Returns:
        No plan at all if time ran out first. Where no plan meets the limits, the nearest that are known, with an
        infinite bound.
    """
    proof = prover(problem) if problem.n_obj <= MOST_OBJECTIVES else None
    proof_is_quick = proof is not None and problem.n_obj == 1 and proof.quick(problem)
    X = None if proof_is_quick else every_plan(problem, VERY_FEW if proof else FEW)
    if X is not None:
        return try_all(problem, X, budget)

    assert proof is not None
    if problem.n_obj == 1:
        found = proof.solve(problem, budget)
    else:
        from .epsilon import exact_front

        found = proof.front(problem, budget) or exact_front(problem, proof.solve, budget)
    if found.proven and not len(found.X):
        out_of_reach = problem.declared[problem.objectives[0]].sign * math.inf
        return replace(found, X=_nearest(problem, budget), bound=out_of_reach)
    return found


def _nearest(problem: PlanningProblem, budget: Budget) -> np.ndarray:
    """Where the limits cannot be met: the best plan for each limited metric, the least in violation first."""
    parts = [each.problem for each in problem.scenarios] if isinstance(problem, ScenarioProblem) else [problem]
    plans = [_best_for(part, name, budget) for part in parts for name in part.limits]
    X = problem.genes(np.concatenate([np.empty((0, problem.n_var)), *plans]))
    if not len(X):
        return X
    _, G = problem.standing(X, problem.measure(X))
    return X[np.argsort(violation(G), kind="stable")]


def _best_for(problem: PlanningProblem, name: str, budget: Budget) -> np.ndarray:
    """The plan that is best in one limited metric: within the other limits if any is, and else without them."""
    other_limits = {other: bound for other, bound in problem.limits.items() if other != name}
    for kept in [other_limits, {}] if other_limits else [{}]:
        eased = problem.restated([name], kept)
        if proof := prover(eased):
            X = proof.solve(eased, budget).X
            if len(X):
                return X[:1]
    return np.empty((0, problem.n_var))
