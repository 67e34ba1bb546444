"""A solver's proof and bound, held against the plans' own figures. What those contradict is withdrawn, aloud."""

import math
from dataclasses import dataclass, field

import numpy as np

from ...problems.base import Assessment, PlanningProblem, violation
from ...solvers.outcome import Found
from ...systems.errors import InputError
from ...systems.messages import Message
from .finalists import Finalists
from .limits import ROUNDING, minimized, misses

AGREEMENT = 1e-6  # of an objective: two figures this close differ by no more than a solver's tolerances


@dataclass
class Claim:
    """What may be said of a run's plan.

    Attributes:
        proven: That it is the best, its front whole, or the limits out of reach.
        bound: What no plan's objective can beat, as the objective is reported.
        gap: The plan's distance from the bound, as a share of its own value.
        warnings: Why a proof or a bound was withdrawn.
    """

    proven: bool = False
    bound: float | None = None
    gap: float | None = None
    warnings: list[str] = field(default_factory=list)


def claim(problem: PlanningProblem, found: Found, finalists: Finalists, baseline: Assessment) -> Claim:
    """What stands of a solver's claims once its plans are scored afresh.

    Raises:
        InputError: If a proof is of genes that the question's `decode` turns into another plan.
    """
    proven = found.proven and not problem.noisy and len(finalists.scored) > 0
    has_one_value = problem.n_obj == 1 and not misses(problem, finalists.best)
    if not problem.noisy and (doubt := _rescored_otherwise(problem, finalists, proven)):
        return _withdrawn(doubt) if proven else Claim(warnings=[doubt])
    if proven and (doubt := _not_what_was_proven(problem, found, finalists)):
        return _withdrawn(doubt)
    if not has_one_value:
        if proven and misses(problem, finalists.best) and _is_a_rival(problem, baseline):
            return _withdrawn(Message("The study's own plan meets the limits."))
        return Claim(proven)

    value = minimized(problem, finalists.best)
    sign = problem.declared[problem.objectives[0]].sign
    bound = -math.inf if found.bound is None or math.isnan(found.bound) else sign * found.bound
    if proven and bound == -math.inf:
        bound = value
    if not math.isfinite(value) or bound == -math.inf:
        return Claim()
    doubt = _contradiction(problem, finalists, baseline, bound, proven)
    if doubt:
        return _withdrawn(doubt)
    if value - bound <= ROUNDING * abs(value):
        return Claim(proven, sign * value, 0.0)
    gap = (value - bound) / (abs(value) or abs(bound))
    proven = proven and value - bound <= _tolerance(problem, finalists.best, baseline)
    return Claim(proven, sign * bound, gap)


def _withdrawn(reason: Message) -> Claim:
    warning = Message("The solver's proof or bound does not hold, and is withdrawn. {reason}", reason=reason)
    return Claim(warnings=[warning])


def _rescored_otherwise(problem: PlanningProblem, finalists: Finalists, proven: bool) -> Message | None:
    """Whether a plan's figures are not those of its genes. A heuristic may steer by an estimate, and a proof not."""
    if not finalists.scored:
        return None
    X = np.array([x for x, _ in finalists.scored])
    F, G = problem.standing(X, problem.measure(X))
    scale = np.abs(np.where(np.isfinite(F), F, 0)).max(axis=0)
    for (x, scored), searched, broken in zip(finalists.scored, F, violation(G), strict=True):
        afresh = [float(problem.goal(name, scored.metrics.get(name, np.nan))) for name in problem.objectives]
        same_objectives = np.isclose(searched, afresh, rtol=AGREEMENT, atol=ROUNDING * scale).all()
        if same_objectives and (broken or not misses(problem, scored)):
            continue
        if not np.array_equal(problem.encode(problem.decode(x)), x):
            slip = Message(
                "The decode of {question} gives a plan that its encode turns into other genes, with other figures. "
                "Each must undo the other.",
                question=problem.question,
            )
            if proven:
                raise InputError(slip)
            return slip
        if proven and (problem.n_obj > 1 or scored is finalists.scored[0][1]):
            return Message("Scored afresh, the plan has other figures than those that the solver saw.")
    return None


def _not_what_was_proven(problem: PlanningProblem, found: Found, finalists: Finalists) -> Message | None:
    """Whether the plans that are reported are not the ones that the solver gave as its answer."""
    answer = found.X if problem.n_obj > 1 else found.X[:1]
    if misses(problem, finalists.best):
        return None
    if (problem.excess(answer) > 0).any():
        return Message("The solver's plan does not keep the options.")
    if any(misses(problem, scored) for _, scored in finalists.scored[: len(answer)]):
        return Message("The solver's plan does not meet the limits, and another does.")
    if len(finalists.scored) < len(answer):
        return Message("Not all the plans of the front were scored.")
    return None


def _contradiction(
    problem: PlanningProblem, finalists: Finalists, baseline: Assessment, bound: float, proven: bool
) -> Message | None:
    """A known plan that beats the `bound` on the minimized objective, or the plan that is said to be the best."""
    if bound == math.inf:
        return Message("It found that no plan meets the limits, and this one does.")
    if problem.noisy:
        return None
    sign = problem.declared[problem.objectives[0]].sign
    value = minimized(problem, finalists.best)
    tolerance = _tolerance(problem, finalists.best, baseline)
    if value < bound - tolerance:
        figures = {"bound": sign * bound, "value": sign * value}
        return Message("Its bound is {bound:,.10g}, and the plan itself gives {value:,.10g}.", **figures)
    to_beat = value if proven else bound
    for other in (*finalists.others, baseline):
        if minimized(problem, other) < to_beat - tolerance and _is_a_rival(problem, other):
            return Message("Another plan gives {value:,.10g}.", value=sign * minimized(problem, other))
    return None


def _tolerance(problem: PlanningProblem, best: Assessment, baseline: Assessment) -> float:
    """The difference in the objective that is no contradiction. Near 0, the baseline gives the scale."""
    of_baseline = np.nan_to_num(abs(minimized(problem, baseline)), posinf=0)
    return max(AGREEMENT * abs(minimized(problem, best)), ROUNDING * of_baseline) or ROUNDING


def _is_a_rival(problem: PlanningProblem, scored: Assessment) -> bool:
    """Whether a plan meets the limits and is one that the search could have chosen."""
    if misses(problem, scored):
        return False
    try:
        x = np.asarray(problem.encode(scored.plan))
    except InputError:
        return False
    return np.array_equal(problem.genes(x), x) and not problem.excess(problem.genes(x[None]))[0] > 0
