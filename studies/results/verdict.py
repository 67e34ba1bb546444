"""From what a solver found to a `Result`: its plans scored afresh, the status, the gap and the warnings."""

from typing import Any

import numpy as np
import pandas as pd

from ...problems.base import Assessment, Plan, PlanningProblem
from ...problems.scenarios import as_written
from ...solvers.outcome import Budget, Found
from ...systems.errors import Fault, InputError
from ...systems.messages import Message
from .claims import claim
from .finalists import FINALISTS, best_plans, front
from .limits import binding_caps, misses, warning_of_the_nearest_plan, warnings_of_a_given_plan
from .result import Result
from .saving import plain

__all__ = ["FINALISTS", "conclude", "evaluation", "reported_figures"]


def evaluation(problem: PlanningProblem, plan: Plan) -> Result:
    """The result of scoring one plan."""
    scored = problem.assess(plan)
    result = _result(problem, scored, "evaluated")
    result.warnings += warnings_of_a_given_plan(misses(problem, scored))
    return result


def conclude(problem: PlanningProblem, found: Found, baseline: Assessment, budget: Budget) -> Result:
    """The result of a run.

    Args:
        problem: What was solved.
        found: What the solver gave.
        baseline: The study's own plan, scored.
        budget: The run's, which tells how it ended.
    """
    X = _within_options(problem, found, budget)
    has_one_objective = problem.n_obj == 1
    finalists = best_plans(problem, X, budget) if has_one_objective else front(problem, X, budget)
    missed = misses(problem, finalists.best)
    claimed = claim(problem, found, finalists, baseline)

    if missed:
        status = "infeasible"
    elif claimed.proven:
        status = "optimal"
    else:
        status = "feasible"
    result = _result(problem, finalists.best, status)
    result.bound = claimed.bound
    result.gap = claimed.gap
    result.baseline = _entry(problem, baseline)
    others = [_entry(problem, other) for other in finalists.others]
    if has_one_objective:
        result.alternatives = others
    else:
        result.front = others
    result.tables |= found.tables
    result.facts |= plain(found.facts)
    if found.history and has_one_objective:
        result.tables["search"] = pd.DataFrame(found.history).rename(columns={"value": problem.objectives[0]})

    result.warnings += [*found.warnings, *claimed.warnings]
    result.warnings += _blank_samples(problem, [baseline, *finalists.others])
    if missed:
        result.warnings.append(warning_of_the_nearest_plan(missed, len(problem.limits), claimed.proven))
    if has_one_objective:
        result.warnings += _caps_if_there_is_time(problem, finalists.best, budget)
    result.warnings += _early_end(budget)
    result.run |= {"solver": found.solver, "evaluations": found.evaluations} | found.work
    result.run |= {"cut_short": budget.cut_short, "interrupted": budget.interrupted}
    return result


def _within_options(problem: PlanningProblem, found: Found, budget: Budget) -> np.ndarray:
    """Those of a solver's plans that keep the options."""
    if not len(found.X) and budget.interrupted:
        raise KeyboardInterrupt
    X = found.X[problem.excess(found.X) <= 0] if len(found.X) else found.X
    if not len(X):
        given = ", ".join(sorted(problem.spec.options.model_fields_set))
        cure = f"were kept by no plan that the search found. See that they do not conflict ({given}), and ease one."
        raise InputError(Fault(cure, key="options"))
    return X


def _caps_if_there_is_time(problem: PlanningProblem, best: Assessment, budget: Budget) -> list[str]:
    """Warnings of the caps that hold the best plan back. To try plans beyond them takes long only if sampled."""
    if budget.interrupted or (budget.cut_short and problem.noisy):
        return []
    try:
        return binding_caps(problem, best)
    except KeyboardInterrupt:
        budget.interrupted = True
        return []


def _blank_samples(problem: PlanningProblem, compared: list[Assessment]) -> list[str]:
    """A warning if some of the plans shown beside the best were sampled without a single failure."""
    watched = getattr(problem, "watched", ())
    blank = sum(bool(each.samples) and not any(each.metrics[name] for name in watched) for each in compared)
    if not blank:
        return []
    return [
        Message(
            "No failure was seen in the samples of {count} of the plans shown for comparison. That is not zero risk: "
            "evaluate such a plan for an upper bound.",
            count=blank,
        )
    ]


def _early_end(budget: Budget) -> list[str]:
    if budget.interrupted:
        return [Message("The run was interrupted. This is the best that it had found.")]
    if budget.cut_short:
        return [Message("The clock ended the search, so another run may give another plan.")]
    return []


def reported_figures(problem: PlanningProblem, scored: Assessment) -> dict[str, Any]:
    """A plan's `metrics` and `standard_errors` as they are reported: one number each, and null for one not given."""
    metrics = dict.fromkeys(as_written(problem).declared)
    errors = {name: _largest(error) for name, error in scored.standard_errors.items() if name in metrics}
    metrics |= {name: problem.worst(name, values) for name, values in scored.metrics.items() if name in metrics}
    return plain({"metrics": metrics, "standard_errors": errors})


def _largest(error: Any) -> np.ndarray:
    """Of a yearly metric's standard errors. One that is unknown stays so."""
    return np.max(np.asarray(error, dtype=float))


def _by_scenario(problem: PlanningProblem, scored: Assessment) -> dict[str, Any]:
    """The entry `scenarios`, with a plan's figures in each, if the study has any."""
    figures = {name: reported_figures(as_written(problem), each) for name, each in scored.scenarios.items()}
    return {"scenarios": figures} if figures else {}


def _entry(problem: PlanningProblem, scored: Assessment) -> dict[str, Any]:
    """A baseline, an alternative or a point of a front."""
    return {"plan": plain(scored.plan)} | reported_figures(problem, scored) | _by_scenario(problem, scored)


def _result(problem: PlanningProblem, scored: Assessment, status: str) -> Result:
    return Result(
        problem.question,
        status,
        plain(scored.plan),
        **reported_figures(problem, scored),
        warnings=list(scored.warnings),
        run={"samples": scored.samples, "method": scored.method or problem.method},
        facts=plain(scored.facts) | _by_scenario(problem, scored),
        tables=dict(scored.tables),
    )
