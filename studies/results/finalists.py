"""Scoring a solver's last plans afresh, as `evaluate` would, and choosing those to report."""

from typing import NamedTuple

import numpy as np

from ...evaluators import runtime
from ...problems.base import Assessment, PlanningProblem
from ...solvers import fronts
from ...solvers.outcome import Budget
from .limits import minimized, misses, total_overshoot

ALTERNATIVES = 5
FINALISTS = 12  # plans that run the last heat of a race
OVERTIME = 0.1  # of the time allowed, for that heat
FAR_OUT = 10  # times the method's precision: a plan that exceeds the limits by more does not do so by chance


class Finalists(NamedTuple):
    best: Assessment  # in full detail: the best plan, or the knee of a front
    others: list[Assessment]  # the next best plans, or the whole front
    scored: list[tuple[np.ndarray, Assessment]]  # the genes that were scored, in the solver's order, with their scores


def best_plans(problem: PlanningProblem, X: np.ndarray, budget: Budget) -> Finalists:
    """The first plan of `X` that still meets the limits when it is scored afresh, and the next best that do."""
    best: Assessment | None = None
    others: list[Assessment] = []
    scored = []
    try:
        if not budget.interrupted:
            with runtime.using(deadline=budget.deadline + OVERTIME * (budget.deadline - budget.started)):
                X = np.concatenate([problem.shortlist(X[:FINALISTS]), X[FINALISTS:]])
        best = problem.assess(problem.decode(X[0]))
        scored.append((X[0], best))
        for x in X[1:]:
            if len(others) == ALTERNATIVES or (budget.interrupted and problem.noisy):
                break
            other = problem.assess(problem.decode(x), detail=False)
            scored.append((x, other))
            if misses(problem, other):
                if _is_far_out(problem, other):
                    break
            elif misses(problem, best):
                in_detail = problem.assess(other.plan)
                best = best if misses(problem, in_detail) else in_detail
            elif all(other.plan != known.plan for known in (best, *others)):
                others.append(other)
    except KeyboardInterrupt:
        budget.interrupted = True
    others.sort(key=lambda other: minimized(problem, other))
    return Finalists(best or problem.assess(problem.decode(X[0])), others, scored)


def _is_far_out(problem: PlanningProblem, scored: Assessment) -> bool:
    """Whether a plan misses the limits by more than noise could, so that those ranked after it will too."""
    return not problem.noisy or total_overshoot(problem, scored) > FAR_OUT * problem.spec.method.precision


def front(problem: PlanningProblem, X: np.ndarray, budget: Budget) -> Finalists:
    """The knee and the whole front, from fresh scores of the plans `X`."""
    scored: list[tuple[np.ndarray, Assessment]] = []
    try:
        for x in X:
            runtime.progress("Scoring the front", len(scored) / len(X))
            scored.append((x, problem.assess(problem.decode(x), detail=False)))
    except KeyboardInterrupt:
        budget.interrupted = True
    members = [member for _, member in scored if not misses(problem, member)]
    if not members:
        return Finalists(problem.assess(problem.decode(X[0])), [], scored)

    columns = [problem.goal(name, [member.metrics[name] for member in members]) for name in problem.objectives]
    F = np.column_stack(columns)
    kept = fronts.nondominated(F)
    knee = kept[fronts.knee(F[kept])]
    members[knee] = problem.assess(members[knee].plan)
    if problem.declared[problem.objectives[0]].maximize:
        kept = kept[::-1]  # so that it rises as it is reported
    return Finalists(members[knee], [members[index] for index in kept], scored)
