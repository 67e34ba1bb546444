"""Warnings about a study's settings, whatever its question: what was probably meant otherwise, or has no effect."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ..problems.base import USERS_QUESTIONS, PlanningProblem
from ..problems.metrics import MONEY
from ..problems.questions import QUESTIONS
from ..systems.messages import Message, no_effect
from .file import POINT_OR_THOUSANDS, Outline, PointOrThousands

RATIOS_IN_COSTS = ("dollar", "interruption_scale")  # keys of [costs] for which 1.125 is an ordinary value
SCALE_LIKE_A_PERCENTAGE = 50


def doubts(settings: Mapping[str, Any], outline: Outline, problem: PlanningProblem) -> list[str]:
    """The warnings that the settings of a valid study call for. An ordinary, correct study gets none."""
    return [
        *_points_for_thousands(settings, problem),
        *_scales_like_percentages(problem),
        *_limits_given_twice(outline, problem),
        *_shadowed_question(problem),
    ]


def unused_method_keys(problem: PlanningProblem) -> list[str]:
    """Warnings for the keys of `[method]` that steer sampling, in a result that took no samples."""
    reason = Message("The method {method} does not sample.", method=problem.method)
    given = problem.spec.method.model_fields_set
    return [no_effect(f"method.{key}", reason) for key in ("precision", "max_samples") if key in given]


def unused_solver_keys(outline: Outline, taken: Mapping[str, Any], solver: str) -> list[str]:
    """Warnings for the keys of `[solver]` that did not reach the solver that ran.

    Args:
        outline: The study.
        taken: The parameters that were passed on.
        solver: The name of the solver that ran.
    """
    section = outline.solver
    unused = [key for key in section.model_extra or () if solver == "exact" or key not in taken]
    if solver == section.name == "exact" and section.evaluations:  # `auto` heeds it in choosing
        unused.append("evaluations")
    if section.gap is not None and solver != "exact":
        unused.append("gap")
    reason = Message("The solver that ran, {solver}, does not take it.", solver=solver)
    return [no_effect(f"solver.{key}", reason) for key in unused]


def _points_for_thousands(settings: Mapping[str, Any], problem: PlanningProblem) -> Iterator[Message]:
    """A price written as 8.000 or 1.250, and any other number written as 8.000.

    Decimals elsewhere under the same key, such as 0.75 in another row, show that the point is a decimal one.
    """
    doubtful: dict[str, float] = {}
    has_decimals: dict[str, bool] = defaultdict(bool)
    for key, number in _decimal_numbers(settings):
        if not isinstance(number, PointOrThousands):
            has_decimals[key] |= not number.is_integer()
        elif number.is_integer() or _is_money(key, problem):
            doubtful.setdefault(key, number)
    for key, number in doubtful.items():
        if not has_decimals[key] and not key.endswith(RATIOS_IN_COSTS):
            yield Message(
                "{key} = {written} is read as {number:g}, since the point marks decimals. If you mean {meant:,}, "
                "write {plain}.",
                key=key,
                written=f"{number:.3f}",
                number=float(number),
                meant=round(1000 * number),
                plain=str(round(1000 * number)),
            )


def _decimal_numbers(value: Any, key: str = "") -> Iterator[tuple[str, float]]:
    """Each number with a decimal point in nested settings, under its dotted key. The rows of a list share keys."""
    if isinstance(value, float):
        yield key, value
    elif isinstance(value, str):
        if key.startswith(("costs.", "limits.")) and POINT_OR_THOUSANDS.fullmatch(value):  # a number in quotes
            yield key, PointOrThousands(value)
    elif isinstance(value, dict):
        for name, part in value.items():
            yield from _decimal_numbers(part, f"{key}.{name}" if key else str(name))
    elif isinstance(value, list):
        for part in value:
            yield from _decimal_numbers(part, key)


def _is_money(key: str, problem: PlanningProblem) -> bool:
    *sections, name = key.split(".")
    if sections == ["limits"]:
        return any(name in metric.names and metric.unit.startswith(MONEY) for metric in problem.metrics)
    return "costs" in sections or "price" in name or "cost" in name


def _scales_like_percentages(problem: PlanningProblem) -> Iterator[Message]:
    scales = {
        "system.failure_scale": getattr(problem.spec.system, "failure_scale", 1),
        "costs.interruption_scale": getattr(problem.spec.costs, "interruption_scale", 1),
    }
    for key, scale in scales.items():
        if isinstance(scale, float) and scale >= SCALE_LIKE_A_PERCENTAGE:
            yield Message(
                "{key} = {scale:g} means {scale:g} times as much. If you mean {scale:g}%, write {plain}.",
                key=key,
                scale=scale,
                plain=f"{scale / 100:g}",
            )


def _limits_given_twice(outline: Outline, problem: PlanningProblem) -> Iterator[Message]:
    for metric in problem.metrics:
        given = [f"limits.{name}" for name in outline.limits if name in metric.names]
        for key in given[:-1]:
            yield no_effect(key, Message("{later} limits the same metric, and replaces it.", later=given[-1]))


def _shadowed_question(problem: PlanningProblem) -> Iterator[Message]:
    if problem.question in QUESTIONS and problem.question in USERS_QUESTIONS:
        yield Message(
            "The class {name} was not used, since {question} is a built-in question. Give it a name of its own.",
            name=USERS_QUESTIONS[problem.question].__name__,
            question=problem.question,
        )
