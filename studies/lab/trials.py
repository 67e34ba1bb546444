"""One run of a benchmark, and the proof that runs are measured against. Both give plain data.

In it, `F` has the minimized objectives of the best plan or of the front, as points × objectives. It has no rows if
the limits were not met.
"""

from typing import Any

import numpy as np

from ...evaluators import runtime
from ...problems.base import PlanningProblem, violation
from ...problems.outside import OutsideProblem
from ...solvers import catalog, fronts
from ...solvers.heuristics.tracks import Conditions
from ...solvers.outcome import Budget, Found
from ...systems.errors import SolverError
from ..results.result import plain
from ..results.verdict import FINALISTS
from .entrants import Entrant

PROOF_SECONDS = 60.0
WARM_UP_EVALUATIONS = 300
NOISY_WARM_UP_EVALUATIONS = 8
WARM_UP_SECONDS = 30
LAST_HEAT = 0.1  # of the time that a search took, for choosing among its finalists
_warm: set[tuple[str, str, str]] = set()  # the questions, solvers and tracks that this process has run


def trial(
    problem: PlanningProblem,
    entrant: Entrant,
    conditions: Conditions,
    seed: int,
    evaluations: int | None,
    seconds: float | None,
) -> dict[str, Any]:
    """One run. The search has the run's seed. Its plans are scored with the study's, so each has one value in all runs.

    Returns:
        `F`, the best `plan`, the work that was done, and a `history` of the evaluations, the seconds and `F` at each
        improvement.
    """
    seeded = problem.restated(seed=seed)
    _warm_up(seeded, entrant, conditions)
    budget = Budget(evaluations, seconds, plans=1)
    found = _solve(seeded, entrant, conditions, budget)
    if problem.n_obj == 1:
        with runtime.using(deadline=budget.deadline + LAST_HEAT * budget.elapsed):
            found.X = seeded.shortlist(found.X[:FINALISTS])
    work = {
        "evaluations": found.evaluations,
        "seconds": round(budget.elapsed, 4),
        "cut_short": budget.cut_short,
        "ended_early": catalog.ended_far_short(found, budget),
    }
    return plain(_scored(problem, found) | work | found.work | {"history": _history(problem, found)})


def reference(problem: PlanningProblem) -> dict[str, Any]:
    """What the exact solver finds in a limited time: `F`, the `plan`, whether it is `proven`, and the `bound`."""
    found = _solve(problem, Entrant("exact", {}), Conditions(), Budget(backstop=PROOF_SECONDS, plans=1))
    return plain(_scored(problem, found) | {"proven": found.proven, "bound": found.bound})


def _warm_up(problem: PlanningProblem, entrant: Entrant, conditions: Conditions) -> None:
    """Loading code and kernels is no part of a solver's time. An outside problem may count or log its evaluations."""
    kind = problem.question, catalog.name_of(entrant.solver), conditions.track
    if kind not in _warm and entrant.solver not in ("auto", "exact") and not isinstance(problem, OutsideProblem):
        _warm.add(kind)
        evaluations = NOISY_WARM_UP_EVALUATIONS if problem.noisy else WARM_UP_EVALUATIONS
        _solve(problem, entrant, conditions, Budget(evaluations, backstop=WARM_UP_SECONDS))


def _solve(problem: PlanningProblem, entrant: Entrant, conditions: Conditions, budget: Budget) -> Found:
    try:
        found = catalog.run_solver(problem, entrant.solver, entrant.parameters, budget, conditions)
    except SystemExit as stop:  # which would take the other runs with it
        raise SolverError(f"The algorithm called exit({stop.code}).") from None
    if budget.interrupted:
        raise KeyboardInterrupt  # half a run must not be compared with whole ones
    return found


def _scored(problem: PlanningProblem, found: Found) -> dict[str, Any]:
    X = found.X[:1] if problem.n_obj == 1 else found.X
    if not len(X):
        return {"F": [], "plan": None}
    if problem.noisy:
        scored = [problem.assess(problem.decode(x), detail=False).metrics for x in X]
        measures: Any = {name: np.array([each[name] for each in scored], dtype=float) for name in problem.needed}
    else:
        measures = problem.measure(X)
    F, G = problem.standing(X, measures)
    F = _finite(F[violation(G) == 0])
    if problem.n_obj == 1:
        return {"F": F, "plan": problem.decode(X[0])}
    return {"F": F[fronts.nondominated(F)] if len(F) else F, "plan": None}


def _history(problem: PlanningProblem, found: Found) -> list[tuple[int, float, np.ndarray]]:
    if problem.n_obj == 1:
        sign = problem.declared[problem.objectives[0]].sign
        met = [step for step in found.history if step.feasible]
        steps = [(step.evaluations, step.seconds, np.array([[sign * step.value]])) for step in met]
    else:
        steps = found.fronts
    steps = [(evaluations, seconds, _finite(F)) for evaluations, seconds, F in steps]
    return [
        (evaluations, seconds, F[fronts.thinned(F, fronts.MOST_POINTS)]) for evaluations, seconds, F in steps if len(F)
    ]


def _finite(F: np.ndarray) -> np.ndarray:
    return F[np.isfinite(F).all(axis=1)]
