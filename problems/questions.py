"""Finding a question's problem, and its module in any other layer, by its name."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

from ..systems.errors import Fault, InputError, suggest

if TYPE_CHECKING:
    from .base import PlanningProblem

QUESTIONS = ("spares", "devices", "maintenance", "adequacy")

# Each subclass of PlanningProblem that names a question enters itself, a user's own too.
defined: "dict[str, type[PlanningProblem]]" = {}


def problem_class(question: str) -> "type[PlanningProblem]":
    if question in QUESTIONS:
        import_module(f".{question}", __package__)
    if question not in defined:
        hint = suggest(question, dict.fromkeys([*QUESTIONS, *defined]))
        raise InputError(Fault(f"is not a known question. {hint}", key="question", value=question))
    return defined[question]


def companion(layer: str | None, question: str | None) -> ModuleType | None:
    """The module that a layer (pass its `__package__`) has for a question, if it has one."""
    name = f"{layer}.{question}"
    return import_module(name) if question in QUESTIONS and find_spec(name) else None
