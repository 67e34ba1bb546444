"""A plan read back from the list that `--out` wrote for the crew, which they may have edited."""

from pathlib import Path
from typing import Any

from ..problems.base import PlanningProblem
from ..systems.errors import Fault, InputError, refuse
from ..systems.tables import read_tables
from ..systems.tables.files import TEXT_SUFFIXES, WORKBOOK_SUFFIXES


def is_list(path: Path) -> bool:
    """Whether a file is a table, rather than JSON or TOML."""
    return path.suffix.lower() in (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES) and path.suffix.lower() != ".txt"


def read_list(problem: PlanningProblem, path: Path) -> tuple[dict[str, Any], list[str]]:
    """The plan in a CSV file or workbook that holds the question's `plan_table`, and the warnings on reading it.

    Raises:
        InputError: The question has no such table, or a row is wrong.
    """
    table = problem.plan_table
    if table is None:
        raise InputError(Fault("is a table. Give a saved result.json, or a TOML file with [plan].", file=str(path)))
    if not path.exists():
        raise InputError(Fault("does not exist. Check the path.", file=str(path)))
    rows = read_tables([table], {table.name: path}, Path())[table.name]
    refuse(rows.set_aside)
    return problem.plan_from_rows(rows), rows.warnings
