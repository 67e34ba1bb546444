"""A scored plan against what holds it in: the limits that it misses, and the caps that keep it from being better."""

import math
from typing import NamedTuple

import numpy as np

from ...problems.base import Assessment, PlanningProblem, violation
from ...problems.metrics import MONEY
from ...problems.scenarios import ScenarioProblem
from ...systems.messages import Message

ROUNDING = 1e-9  # of an objective: a smaller gain is none
NOISE = 2.0  # standard errors of a difference: a smaller gain may be chance
GAIN_DIGITS = 3  # of a gain, to which both figures are shown


class Miss(NamedTuple):
    limit: Message  # the key and its bound, with the year and the scenario where there are such
    value: float  # the plan's own


def misses(problem: PlanningProblem, scored: Assessment) -> list[Miss]:
    """Each limit that a plan passes. For a yearly limit, in the year that is worst."""
    missed = []
    for name, bound in problem.limits.items():
        values = np.atleast_1d(np.asarray(scored.metrics.get(name, np.nan), dtype=float))
        overshoot = problem.overshoot(name, values)
        if overshoot.max() > 0:
            worst = int(overshoot.argmax())
            bound_there = np.broadcast_to(bound, values.shape)[worst]
            missed.append(Miss(_limit_in_words(problem, name, bound_there, worst), float(values[worst])))
    return missed


def _limit_in_words(problem: PlanningProblem, name: str, bound: float, year_index: int) -> Message:
    metric, scenario = problem.origins[name] if isinstance(problem, ScenarioProblem) else (name, None)
    limit = Message("{key} = {bound:.10g}", key=f"limits.{metric}", bound=bound)
    if problem.declared[name].yearly:
        limit = Message("{limit} in year {year}", limit=limit, year=str(problem.years[year_index]))
    if scenario is not None:
        limit = Message("{limit} in scenario {scenario}", limit=limit, scenario=scenario)
    return limit


def total_overshoot(problem: PlanningProblem, scored: Assessment) -> float:
    """The sum of the shares by which a plan exceeds the limits: 0 if it meets them."""
    shares = (problem.overshoot(name, scored.metrics.get(name, np.nan)).ravel() for name in problem.limits)
    return float(sum(violation(each) for each in shares))


def minimized(problem: PlanningProblem, scored: Assessment) -> float:
    """A plan's first objective, negated where more is better."""
    objective = problem.objectives[0]
    return float(problem.goal(objective, scored.metrics.get(objective, np.nan)))


def warnings_of_a_given_plan(missed: list[Miss]) -> list[str]:
    """What `evaluate` says of the limits that its plan misses."""
    return [Message("The plan does not meet {limit}: it gives {value:,.8g}.", **miss._asdict()) for miss in missed]


def warning_of_the_nearest_plan(missed: list[Miss], limits: int, proven: bool) -> Message:
    """What a run says where its best plan misses some of so many `limits`."""
    if limits == 1:
        figures = missed[0]._asdict()
        if proven:
            return Message("No plan meets {limit}. The nearest plan gives {value:,.8g}.", **figures)
        return Message("No plan was found that meets {limit}. The nearest plan gives {value:,.8g}.", **figures)
    listed = [Message("{value:,.8g} against {limit}", **miss._asdict()) for miss in missed]
    if proven:
        return Message("No plan meets all the limits. The nearest plan gives {misses}.", misses=listed)
    return Message("No plan was found that meets all the limits. The nearest plan gives {misses}.", misses=listed)


def binding_caps(problem: PlanningProblem, best: Assessment) -> list[str]:
    """A warning for each cap of `options.max` beyond which one more unit would make a better plan."""
    weighs_cost = any(problem.declared[name].unit.startswith(MONEY) for name in problem.needed)
    if not weighs_cost and not misses(problem, best):
        return []  # more is always better, so the caps are the study's way to state a budget
    warnings: list[str] = []
    for item, plans in problem.beyond_caps(best.plan).items():
        for plan in plans:
            if gain := _gain(problem, best, problem.assess(plan, detail=False)):
                key = f"options.max.{item}"
                warnings.append(Message("The plan is at the cap {key}. {gain} Raise the cap.", key=key, gain=gain))
                break
    return warnings


def _gain(problem: PlanningProblem, best: Assessment, larger: Assessment) -> Message | None:
    """What a plan with one more unit does better, if anything."""
    overshoot_before = total_overshoot(problem, best)
    overshoot_after = total_overshoot(problem, larger)
    if overshoot_before and not overshoot_after:
        return Message("With one more it would meet the limits.")
    if overshoot_after:
        noise = NOISE * problem.spec.method.precision if problem.noisy else ROUNDING
        nearer = overshoot_after < overshoot_before - noise
        return Message("With one more it would be nearer to the limits.") if nearer else None

    objective = problem.objectives[0]
    before = minimized(problem, best)
    after = minimized(problem, larger)
    errors = [np.max(np.asarray(each.standard_errors.get(objective, 0), dtype=float)) for each in (best, larger)]
    if not math.inf > before - after > max(NOISE * np.hypot(*errors), ROUNDING * abs(before)):
        return None
    sign = problem.declared[objective].sign
    decimals = max(0, GAIN_DIGITS - 1 - math.floor(math.log10(before - after)))
    return Message(
        "With one more, {objective} would be {after:,.15g} instead of {before:,.15g}.",
        objective=objective,
        after=round(sign * after, decimals),
        before=round(sign * before, decimals),
    )
