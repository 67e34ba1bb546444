"""A reference that is fixed before a benchmark runs, so that a new entrant moves nobody's figure."""

import math
import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...problems.base import PlanningProblem
from ...systems.errors import Fault, InputError
from ..file import read_document
from ..results.result import Document, _result_file
from .yardstick import signs_of


class Reference(NamedTuple):
    """The optimum or the front that gaps are measured to.

    Attributes:
        points: Points × minimized objectives.
        source: `stored` for the suite's, which is proven, or `given`.
    """

    points: np.ndarray
    source: str


def reference_of(given: Any, problem: PlanningProblem, source: str = "given") -> Reference | None:
    """A reference as a user gives it.

    Args:
        given: None; the best value; a front, as points × objectives with the signs that they are reported with; or a
            `Result` or `Benchmark` with the same objectives, or the file or folder in which one was saved.
        problem: What is benchmarked.
        source: Where it comes from.

    Raises:
        InputError: If it is none of those.
    """
    if given is None:
        return None
    shown = str(given) if isinstance(given, str | os.PathLike) else None
    if shown is not None:
        given = read_document(_result_file(shown), largest=math.inf)
    elif isinstance(given, Document):
        given = given.to_dict()
    try:
        if isinstance(given, Mapping):
            given = _points_in(given, problem.objectives)
        elif set(problem.objectives) <= set(getattr(given, "columns", ())):
            given = given[list(problem.objectives)]
        points = np.atleast_2d(np.asarray(given, dtype=float))
    except (KeyError, TypeError, ValueError, AttributeError):
        points = np.empty((0, 0))
    if not len(points) or points.shape[1:] != (problem.n_obj,) or not np.isfinite(points).all():
        objectives = ", ".join(problem.objectives)
        wanted = "the best value" if problem.n_obj == 1 else f"a front, as rows of {problem.n_obj} numbers,"
        cure = f"must be {wanted} of {objectives}, or a saved result or benchmark that has it within the limits."
        raise InputError(Fault(cure, key="reference", value=shown))
    return Reference(points * signs_of(problem), source)


def _points_in(document: Mapping[str, Any], objectives: tuple[str, ...]) -> Any:
    if "solvers" in document:  # a benchmark
        is_alike = tuple(document["settings"]["objectives"]) == objectives
        return (document["front"] or [[document["optimum"]]]) if is_alike else []
    plans = document.get("front") or ([document] if len(objectives) == 1 else [])
    is_within_limits = document["status"] != "infeasible"
    return [[plan["metrics"][name] for name in objectives] for plan in plans if is_within_limits]
