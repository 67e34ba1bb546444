"""A plan that is given to a study: as data, in a file of its own, or in a saved result."""

import math
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..problems.base import Plan, PlanningProblem
from ..problems.scenarios import as_written
from ..systems.errors import Fault, InputError
from ..systems.messages import Message
from .file import check_format, read_document
from .plan_lists import is_list, read_list
from .results.record import input_digest

FAULTS_OF_A_STRANGER = 3  # that are shown, where a plan is plainly for another system


@dataclass(frozen=True)
class GivenPlan:
    """A plan, and what is known of where it came from.

    Attributes:
        plan: As a study file writes it.
        file: The file that held it, if any.
        other_system: How the system that it was made for differs from the study's, if it does.
        warnings: For the result.
    """

    plan: Plan
    file: str | None = None
    other_system: Message | None = None
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def placing_faults(self) -> Iterator[None]:
        """A block in which the plan is used. Its faults name its file, and the system that it was made for."""
        try:
            yield
        except InputError as error:
            if self.other_system is None:
                raise error.within(self.file) from None
            cure = Fault(f"{self.other_system} Give a plan that was made for this study's tables.")
            raise InputError(cure, *error.faults[:FAULTS_OF_A_STRANGER]).within(self.file) from None


def given_plan(plan: Plan | str | Path, problem: PlanningProblem) -> GivenPlan:
    """A plan as a user gives it.

    Args:
        plan: A dictionary, a JSON or TOML file with a `plan`, the folder of a saved result, or an edited list.
        problem: The problem that it is to be scored on.
    """
    if isinstance(plan, str | Path) and is_list(Path(plan)):
        listed, warnings = read_list(as_written(problem), Path(plan))
        return GivenPlan(listed, str(plan), warnings=warnings)
    if isinstance(plan, str | Path):
        return _from_file(Path(plan), problem)
    if not hasattr(plan, "items"):
        raise InputError(Fault("must be a table of keys and values, as in a study file.", key="plan", value=plan))
    return GivenPlan(plan)


def _from_file(path: Path, problem: PlanningProblem) -> GivenPlan:
    path = path / "result.json" if os.path.isdir(path) else path  # noqa: PTH112 (it never raises)
    file = str(path)
    document = read_document(path, largest=math.inf)
    check_format(document, file)
    plan = document.get("plan")
    if not isinstance(plan, dict):
        raise InputError(Fault("has no table named plan. Give a saved result, or a file with [plan].", file=file))

    other_system = _other_system(document, problem)
    warnings: list[str] = [other_system] if other_system else []
    is_study_or_result = "question" in document or "metrics" in document
    stray = [key for key in document if key not in ("plan", "format", "title")]
    if stray and not is_study_or_result:
        warnings.append(Message("{file} has keys outside [plan], which were not read: {keys}.", file=file, keys=stray))
    return GivenPlan(plan, file, other_system, warnings)


def _other_system(saved: Mapping[str, Any], problem: PlanningProblem) -> Message | None:
    """How a saved result's system differs from the problem's. Other rates or loads are no other system."""
    if saved.get("question", problem.question) != problem.question:
        return Message(
            "The plan was made for a study of {theirs}, and this is one of {ours}.",
            theirs=saved["question"],
            ours=problem.question,
        )
    counts = saved.get("system")
    if "digest" not in saved or not isinstance(counts, dict):
        return None
    for name, count in problem.counts().items():
        differs = name in problem.spec.tables and isinstance(counts.get(name), int) and counts[name] != count
        if differs and saved["digest"] != input_digest(problem.spec):
            return Message(
                "The plan was made for another system, whose count of {table} was {theirs:,} and not {ours:,}.",
                table=name,
                theirs=counts[name],
                ours=count,
            )
    return None
