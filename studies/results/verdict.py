"""From what a solver found to what can be claimed: plans scored afresh, the status, the gap and the warnings."""

from typing import Any

import numpy as np
import pandas as pd

from ...evaluators import runtime
from ...problems.base import Assessment, Plan, PlanningProblem, violation
from ...solvers import fronts
from ...solvers.outcome import Budget, Found
from ...systems.errors import Fault, InputError
from .result import Result, plain

ALTERNATIVES = 5
FINALISTS = 12


def evaluation(problem: PlanningProblem, plan: Plan) -> Result:
    if not hasattr(plan, "items"):
        raise InputError(Fault("must be a table of keys and values, as in a study file.", key="plan", value=plan))
    scored = problem.assess(plan)
    missed = [f"The plan does not meet {limit}: it gives {value}." for limit, value in _missed(problem, scored)]
    return _result(problem, scored, "evaluated", warnings=missed)


def conclude(problem: PlanningProblem, found: Found, baseline: Assessment, budget: Budget) -> Result:
    if not len(found.X) and budget.interrupted:
        raise KeyboardInterrupt
    X = found.X[problem.excess(found.X) <= 0] if len(found.X) else found.X
    if not len(X):
        given = ", ".join(sorted(problem.spec.options.model_fields_set))
        cure = f"were kept by no plan that the search found. See that they do not conflict ({given}), and ease one."
        raise InputError(Fault(cure, key="options"))
    best, others = (_best if problem.n_obj == 1 else _front)(problem, X, budget)
    missed = _missed(problem, best)
    result = _result(
        problem, best, "infeasible" if missed else "optimal" if found.proven else "feasible", found.warnings
    )
    result.baseline = _entry(problem, baseline)
    listed = [_entry(problem, other) for other in others]
    result.alternatives, result.front = (listed, []) if problem.n_obj == 1 else ([], listed)
    result.tables |= found.tables
    result.facts |= plain(found.facts)
    if found.history and problem.n_obj == 1:
        result.tables["search"] = pd.DataFrame(found.history).rename(columns={"value": problem.objectives[0]})
    result.run |= {"solver": found.solver, "evaluations": found.evaluations}
    result.run |= {"cut_short": budget.cut_short, "interrupted": budget.interrupted}

    if blank := sum(_saw_nothing(problem, each) for each in (baseline, *others)):
        result.warnings.append(
            f"No failure was seen in the samples of {blank} of the plans shown for comparison. That is not zero risk: "
            "evaluate such a plan for an upper bound."
        )
    lead = "No plan meets" if found.proven else "No plan was found that meets"
    if len(problem.limits) == 1:
        result.warnings += [f"{lead} {limit}. The nearest plan gives {value}." for limit, value in missed]
    elif missed:
        misses = "; ".join(f"{value} against {limit}" for limit, value in missed)
        result.warnings.append(f"{lead} all the limits. The nearest plan gives {misses}.")
    if budget.interrupted:
        result.warnings.append("The run was interrupted. This is the best that it had found.")
    elif budget.cut_short:
        result.warnings.append("The clock ended the search, so another run may give another plan.")
    if problem.n_obj == 1 and not missed:
        _state_gap(problem, result, found)
    return result


def _best(problem: PlanningProblem, X: np.ndarray, budget: Budget) -> tuple[Assessment, list[Assessment]]:
    """The first plan that still meets the limits when it is scored afresh, and the next best that do."""
    best: Assessment | None = None
    others: list[Assessment] = []
    try:
        if not budget.interrupted:
            with runtime.using(deadline=budget.deadline + 0.1 * (budget.deadline - budget.started)):
                X = np.concatenate([problem.shortlist(X[:FINALISTS]), X[FINALISTS:]])
        best = problem.assess(problem.decode(X[0]))
        for x in X[1:]:
            if len(others) == ALTERNATIVES or (budget.interrupted and problem.noisy):
                break
            other = problem.assess(problem.decode(x), detail=False)
            if _missed(problem, other):
                if _far_out(problem, other):
                    break
            elif _missed(problem, best):
                again = problem.assess(other.plan)
                best = best if _missed(problem, again) else again
            elif all(other.plan != known.plan for known in (best, *others)):
                others.append(other)
    except KeyboardInterrupt:
        budget.interrupted = True
    objective = problem.objectives[0]
    others.sort(key=lambda other: float(problem.goal(objective, other.metrics.get(objective, np.nan))))
    return best or problem.assess(problem.decode(X[0])), others


def _far_out(problem: PlanningProblem, scored: Assessment) -> bool:
    """Whether a plan misses the limits by more than noise could, so that those ranked after it will too."""
    shares = [problem.overshoot(name, scored.metrics.get(name, np.nan)).ravel() for name in problem.limits]
    return not problem.noisy or float(violation(np.concatenate(shares))) > 10 * problem.spec.method.precision


def _front(problem: PlanningProblem, X: np.ndarray, budget: Budget) -> tuple[Assessment, list[Assessment]]:
    """The knee and the whole front, from fresh scores."""
    members: list[Assessment] = []
    try:
        for x in X:
            runtime.progress("Scoring the front", len(members) / len(X))
            members.append(problem.assess(problem.decode(x), detail=False))
    except KeyboardInterrupt:
        budget.interrupted = True
    members = [member for member in members if not _missed(problem, member)]
    if not members:
        return problem.assess(problem.decode(X[0])), []
    F = np.column_stack([problem.goal(name, [m.metrics[name] for m in members]) for name in problem.objectives])
    kept = fronts.nondominated(F)
    knee = kept[fronts.knee(F[kept])]
    members[knee] = problem.assess(members[knee].plan)
    return members[knee], [members[index] for index in kept[:: problem.declared[problem.objectives[0]].sign]]


def _saw_nothing(problem: PlanningProblem, scored: Assessment) -> bool:
    return bool(scored.samples) and not any(scored.metrics[name] for name in getattr(problem, "watched", ()))


def _state_gap(problem: PlanningProblem, result: Result, found: Found) -> None:
    value, sign = result.metrics[problem.objectives[0]], problem.declared[problem.objectives[0]].sign
    bound = value if found.proven and found.bound is None else found.bound
    if value is None or bound is None or not np.isfinite(bound):
        return
    if sign * (value - bound) <= 1e-9 * abs(value):  # the two differ by rounding alone
        result.bound, result.gap = value, 0.0
    else:
        result.bound, result.gap = float(bound), abs(value - bound) / (abs(value) or abs(bound))


def _missed(problem: PlanningProblem, scored: Assessment) -> list[tuple[str, str]]:
    """Each limit that a plan passes, and the plan's own value. For a yearly limit, in the year that is worst."""
    missed = []
    for name, bound in problem.limits.items():
        values = np.atleast_1d(np.asarray(scored.metrics.get(name, np.nan), dtype=float))
        over = problem.overshoot(name, values)
        if over.max() > 0:
            worst = int(over.argmax())
            year = f" in year {problem.years[worst]}" if problem.declared[name].yearly else ""
            limit = np.broadcast_to(bound, values.shape)[worst]
            missed.append((f"limits.{name} = {limit:.10g}{year}", f"{values[worst]:,.8g}"))
    return missed


def _entry(problem: PlanningProblem, scored: Assessment) -> dict[str, Any]:
    metrics = {name: problem.worst(name, scored.metrics[name]) for name in scored.metrics if name in problem.declared}
    errors = {name: np.max(error) for name, error in scored.standard_errors.items() if name in problem.declared}
    return plain({"plan": scored.plan, "metrics": dict.fromkeys(problem.declared) | metrics, "standard_errors": errors})


def _result(problem: PlanningProblem, scored: Assessment, status: str, warnings: list[str]) -> Result:
    return Result(
        problem.question,
        status,
        **_entry(problem, scored),
        warnings=[*scored.warnings, *warnings],
        run={"samples": scored.samples, "method": scored.method or problem.method},
        facts=plain(scored.facts),
        tables=dict(scored.tables),
    )
