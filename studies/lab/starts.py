"""The plans that `solver.start` names."""

import math
from pathlib import Path
from typing import Any

from ...problems.base import PlanningProblem
from ..file import read_document
from ..plans import given_plan


def starting_plans(start: Any, problem: PlanningProblem, folder: Path) -> Any:
    """`solver.start` with each file read, from `folder`. A saved result gives its front, or else its plan."""
    sources = start if isinstance(start, list | tuple) else [start]
    if not any(isinstance(source, str | Path) for source in sources):
        return start
    plans = []
    for source in sources:
        plans += _read(folder / source, problem) if isinstance(source, str | Path) else [source]
    return plans


def _read(path: Path, problem: PlanningProblem) -> list[Any]:
    file = path / "result.json" if path.is_dir() else path
    plan = given_plan(file, problem).plan
    front = read_document(file, largest=math.inf).get("front") if file.suffix.lower() == ".json" else None
    points = front if isinstance(front, list) else []
    return [point["plan"] for point in points if isinstance(point, dict) and "plan" in point] or [plan]
