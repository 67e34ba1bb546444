"""The table of questions and their problems. Each is imported on first use, so a study loads no other question."""

from collections.abc import Callable

from ..systems.errors import Fault, InputError, suggest
from .base import USERS_QUESTIONS, PlanningProblem


def _spares() -> type[PlanningProblem]:
    from .spares import SparesProblem

    return SparesProblem


def _devices() -> type[PlanningProblem]:
    from .devices import DevicesProblem

    return DevicesProblem


def _maintenance() -> type[PlanningProblem]:
    from .maintenance import MaintenanceProblem

    return MaintenanceProblem


def _adequacy() -> type[PlanningProblem]:
    from .adequacy import AdequacyProblem

    return AdequacyProblem


QUESTIONS: dict[str, Callable[[], type[PlanningProblem]]] = {
    "spares": _spares,
    "devices": _devices,
    "maintenance": _maintenance,
    "adequacy": _adequacy,
}


def problem_class(question: str) -> type[PlanningProblem]:
    """The problem of a built-in question, or else of the user's own question of that name."""
    if question in QUESTIONS:
        return QUESTIONS[question]()
    if question in USERS_QUESTIONS:
        return USERS_QUESTIONS[question]
    hint = suggest(question.lower(), [*QUESTIONS, *USERS_QUESTIONS])
    raise InputError(Fault(f"is not a known question. {hint}", key="question", value=question))
