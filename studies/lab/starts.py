"""The plans that `solver.start` names."""

from pathlib import Path
from typing import Any

from ..file import read_document, read_plan


def starting_plans(start: Any, folder: Path) -> Any:
    """`solver.start` with each file read, from `folder`. A saved result gives its front, or else its plan."""
    if isinstance(start, list | tuple) and any(isinstance(each, str | Path) for each in start):
        return [plan for each in start for plan in _plans_of(each, folder)]
    return _plans_of(start, folder) if isinstance(start, str | Path) else start


def _plans_of(source: Any, folder: Path) -> list[Any]:
    if not isinstance(source, str | Path):
        return [source]
    file = folder / source
    file = file / "result.json" if file.is_dir() else file
    plan = read_plan(file)
    front = read_document(file).get("front")
    on_front = [point["plan"] for point in front if isinstance(point, dict) and "plan" in point] if front else []
    return on_front or [plan]
