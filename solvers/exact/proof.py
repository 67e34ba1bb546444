"""`Proof`: what a question supplies so that `exact` can solve it without trying every plan."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ...problems.base import PlanningProblem
from ...problems.scenarios import ScenarioProblem
from ..outcome import Budget, Found

P = TypeVar("P", bound=PlanningProblem)


def _nothing(*_: object) -> None:
    return None


def _always(_: object) -> bool:
    return True


@dataclass(frozen=True)
class Proof(Generic[P]):
    """A question's exact solver. It is asked only about problems that are scored without sampling.

    Attributes:
        solve: The best plan for the problem's one objective, within its limits. It sets `proven` if it has shown
            that none is better, and gives no plan where none meets the limits. A front of two objectives is found
            by calling it under a series of limits.
        obstacle: Why it cannot take a problem, as a sentence, or None if it can. It must name every objective,
            limit and option that `solve` would ignore.
        quick: Whether `auto` should use it.
        bound: A quick bound on the objective, or None. `auto` reports it beside a heuristic's plan.
        out_of_reach: The nearest plan, where it is plain that none meets the limits. Then no solver is run.
        merged: For a study with scenarios, one problem that `solve` can take in their place, or None. Its objective
            is their weighted mean, and every plan that meets the limits in all of them meets its limits. Without it,
            each scenario is solved alone, which gives a bound.
        front: A quicker way to the front of two objectives, or None where it has none for the problem.
        heeds_gap: Whether `solve` stops at `budget.gap`. If not, a study that gives `solver.gap` is told so.

    Example:
        >>> def do_nothing(problem, budget):
        ...     return Found(problem.genes([problem.xl]), proven=True)
        >>> proof = Proof(do_nothing, obstacle=lambda problem: "It heeds no limits" if problem.limits else None)
    """

    solve: Callable[[P, Budget], Found]
    obstacle: Callable[[P], str | None] = _nothing
    quick: Callable[[P], bool] = _always
    bound: Callable[[P, Budget], float | None] = _nothing
    out_of_reach: Callable[[P], Found | None] = _nothing
    merged: Callable[[ScenarioProblem], P | None] = _nothing
    front: Callable[[P, Budget], Found | None] = _nothing
    heeds_gap: bool = False
