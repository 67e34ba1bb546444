"""The table of each question's operators. Each is imported on first use."""

from collections.abc import Callable

from pymoo.core.problem import Problem

from ..problems.base import PlanningProblem
from ..systems.errors import InputError
from .base import Operators
from .scenarios import ScenarioOperators


def _spares() -> type[Operators]:
    from .spares import SparesOperators

    return SparesOperators


def _devices() -> type[Operators]:
    from .devices import OPERATORS

    return OPERATORS


def _maintenance() -> type[Operators]:
    from .maintenance import OPERATORS

    return OPERATORS


def _adequacy() -> type[Operators]:
    from .adequacy import AdequacyOperators

    return AdequacyOperators


QUESTION_OPERATORS: dict[str, Callable[[], type[Operators]]] = {
    "spares": _spares,
    "devices": _devices,
    "maintenance": _maintenance,
    "adequacy": _adequacy,
}


def operators_for(problem: Problem) -> Operators:
    """The operators that suit a problem.

    Args:
        problem: A question's problem, or any pymoo problem with bounded integer genes.

    Returns:
        The problem's `own_operators` if it has them, else those of its built-in question, else the general ones.

    Raises:
        InputError: If `own_operators` is not a subclass of `Operators`.
    """
    if given := getattr(problem, "track_operators", None):  # in a study, the track decides
        return given
    # pymoo's wrappers, such as ConstraintsAsPenalty, have a problem's attributes without being of its class.
    own = getattr(problem, "own_operators", None)
    question = getattr(problem, "question", None)
    if isinstance(getattr(problem, "as_written", None), PlanningProblem):
        return ScenarioOperators(problem, [operators_for(scenario.problem) for scenario in problem.scenarios])
    if own is not None:
        if not (isinstance(own, type) and issubclass(own, Operators)):
            raise InputError(f"own_operators of {question} must be a subclass of relplan.operators.Operators.")
        return own(problem)
    if question in QUESTION_OPERATORS:
        return QUESTION_OPERATORS[question]()(problem)
    return Operators(problem)
