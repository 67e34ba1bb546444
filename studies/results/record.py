"""What a result keeps on record so that it can be checked and repeated."""

import datetime
import hashlib
import platform
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import Any

import pandas as pd

from ... import __version__
from ...problems.base import PlanningProblem
from ...systems.tables import Rows
from ..file import Outline
from .result import Result, plain

PACKAGES = ("pymoo", "numpy", "numba", "scipy", "pandas", "pyomo", "highspy")
LONGEST_INLINE = 200  # rows of a table that the settings repeat; the digest covers the rest


def record(result: Result, problem: PlanningProblem, outline: Outline, seconds: float) -> Result:
    run = {"solver": None, "method": problem.method, "seed": outline.seed, "evaluations": 0, "samples": 0}
    return replace(
        result,
        run=plain(run | result.run | {"seconds": round(seconds, 3), "date": datetime.date.today().isoformat()}),
        system=plain(problem.counts()),
        warnings=list(dict.fromkeys([*problem.warnings, *result.warnings])),
        settings=resolved(problem, outline),
        digest=digest(problem.spec.tables),
        versions=dict(versions()),
        **declarations(problem),
    )


def declarations(problem: PlanningProblem) -> dict[str, Any]:
    """What a report needs of a problem once its result is saved: metrics, columns and the account of the input."""
    account = problem.spec.account
    return {
        "declared": dict(problem.declared),
        "result_columns": {column.name: column for column in problem.result_columns},
        "account": {"read": list(account.read), "assumed": list(account.assumed), "left_out": list(account.left_out)},
    }


def resolved(problem: PlanningProblem, outline: Outline) -> dict[str, Any]:
    """The study's settings with every default filled in."""
    spec = problem.spec
    sections = {name: getattr(spec, name).model_dump() for name in ("system", "costs", "options", "method")}
    table_keys = ("tables", "columns", *spec.tables)
    sources = {key: shown_source(value) for key, value in outline.system.items() if key in table_keys}
    sections["system"] = sources | sections["system"]
    if spec.currency:
        sections["costs"]["currency"] = spec.currency
    stated = {"objectives": spec.objectives, "limits": spec.limits, "solver": outline.solver.model_dump()}
    return plain(dict(outline) | sections | stated)


def shown_source(table: Any) -> Any:
    """A table as the settings record it."""
    if not isinstance(table, list | pd.DataFrame):
        return table
    if len(table) > LONGEST_INLINE:
        return f"{len(table):,} rows, given inline"
    return table.to_dict("records") if isinstance(table, pd.DataFrame) else table


def digest(tables: Mapping[str, Rows]) -> str:
    """SHA-256 of the tables as read, so the way that a file was saved does not change it."""
    sha = hashlib.sha256()
    for name, rows in sorted(tables.items()):
        for column in sorted(rows.frame.columns) if len(rows) else ():
            cells = rows[column]
            sha.update(f"{name}\0{column}\0{len(cells)}\0".encode())
            text = cells.dtype.kind in "OUT"
            sha.update("\0".join(cells).encode(errors="replace") if text else cells.astype("<f8").tobytes())
    return sha.hexdigest()


@cache
def versions() -> dict[str, str]:
    return {"relplan": __version__, "python": platform.python_version()} | {name: version(name) for name in PACKAGES}
