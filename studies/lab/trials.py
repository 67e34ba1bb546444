"""One run of a benchmark, and the reference that runs are measured against. Both give plain data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from ...evaluators import runtime
from ...problems.base import PlanningProblem, violation
from ...solvers import catalog, fronts
from ...solvers.outcome import Budget, Found
from ..results.result import plain
from ..results.verdict import FINALISTS

PROOF_SECONDS = 60.0
STEPS = 200  # of a run's history that are kept
_warm: set[tuple[str, str]] = set()


def trial(
    problem: PlanningProblem,
    solver: str | Algorithm,
    parameters: Mapping[str, Any],
    seed: int,
    evaluations: int | None,
    seconds: float | None,
) -> dict[str, Any]:
    """The search has the run's seed. Its plans are scored with the study's, so a plan has one value in every run."""
    seeded = problem.restated(seed=seed)
    if (kind := (problem.question, catalog.name_of(solver))) not in _warm and solver not in ("auto", "exact"):
        _warm.add(kind)  # loading code and kernels is no part of a solver's time
        _solve(seeded, solver, parameters, Budget(evaluations=8 if problem.noisy else 300, backstop=30))
    found = _solve(seeded, solver, parameters, budget := Budget(evaluations, seconds, plans=1))
    if problem.n_obj == 1:
        with runtime.using(deadline=budget.deadline + 0.1 * budget.elapsed):
            found.X = seeded.shortlist(found.X[:FINALISTS])
    spent = {"evaluations": found.evaluations, "seconds": round(budget.elapsed, 4), "cut_short": budget.cut_short}
    sign = problem.declared[problem.objectives[0]].sign
    steps = [(step.evaluations, step.seconds, [[sign * step.value]]) for step in found.history if step.feasible]
    history = found.fronts if problem.n_obj > 1 else _few(steps)
    return plain(_scored(problem, found) | spent | {"history": history})


def reference(problem: PlanningProblem) -> dict[str, Any]:
    """What the exact solver finds in a limited time."""
    found = _solve(problem, "exact", {}, Budget(backstop=PROOF_SECONDS, plans=1))
    return plain(_scored(problem, found) | {"proven": found.proven, "bound": found.bound})


def _solve(problem: PlanningProblem, solver: str | Algorithm, parameters: Mapping[str, Any], budget: Budget) -> Found:
    found = catalog.solve(problem, solver, parameters, budget)
    if budget.interrupted:
        raise KeyboardInterrupt  # half a run must not be compared with whole ones
    return found


def _scored(problem: PlanningProblem, found: Found) -> dict[str, Any]:
    """`F` has the minimized objectives of the best plan or of the front, and no rows if the limits are not met."""
    X = found.X[:1] if problem.n_obj == 1 else found.X
    if not len(X):
        return {"F": [], "plan": None}
    if problem.noisy:
        scored = [problem.assess(problem.decode(x), detail=False).metrics for x in X]
        measures: Any = {name: np.array([each[name] for each in scored], dtype=float) for name in problem.needed}
    else:
        measures = problem.measure(X)
    F, G = problem.standing(X, measures)
    F = F[violation(G) == 0]
    if problem.n_obj == 1:
        return {"F": F, "plan": problem.decode(X[0])}
    return {"F": F[fronts.nondominated(F)] if len(F) else F, "plan": None}


def _few(steps: list[Any]) -> list[Any]:
    return [steps[index] for index in np.unique(np.linspace(0, len(steps) - 1, min(len(steps), STEPS)).astype(int))]
