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
from ...problems.scenarios import ScenarioProblem, as_written
from ...problems.spec import Spec
from ...systems.tables import Rows
from ...systems.tables.text import distinct_headers
from ..file import Outline
from .result import Result
from .saving import plain

PACKAGES = ("pymoo", "numpy", "numba", "scipy", "pandas", "pyomo", "highspy")
LONGEST_INLINE = 200  # rows of a table that the settings repeat; the digest covers the rest


def record(result: Result, problem: PlanningProblem, outline: Outline, seconds: float) -> Result:
    """A result with the record of how it was made, and with the warnings about its input first."""
    run = {"solver": None, "method": problem.method, "seed": outline.seed, "evaluations": 0, "samples": 0}
    return replace(
        result,
        run=plain(run | result.run | {"seconds": round(seconds, 3), "date": datetime.date.today().isoformat()}),
        system=plain(problem.counts()),
        warnings=list(dict.fromkeys([*problem.warnings, *result.warnings])),
        settings=resolved(problem, outline),
        digest=input_digest(problem.spec),
        versions=dict(versions()),
        **declarations(problem),
    )


def declarations(problem: PlanningProblem) -> dict[str, Any]:
    """What a report needs of a problem once its result is saved: metrics, columns and the account of the input."""
    account = problem.spec.account
    return {
        "declared": dict(as_written(problem).declared),
        "result_columns": {column.name: column for column in problem.result_columns},
        "account": {"read": list(account.read), "assumed": list(account.assumed), "left_out": list(account.left_out)},
    }


def resolved(problem: PlanningProblem, outline: Outline) -> dict[str, Any]:
    """The study's settings with every default filled in."""
    spec = as_written(problem).spec
    sections = {name: getattr(spec, name).model_dump() for name in ("system", "costs", "options", "method")}
    table_keys = ("tables", "columns", *spec.tables)
    sources = {key: shown_source(value) for key, value in outline.system.items() if key in table_keys}
    sections["system"] = sources | sections["system"]
    if spec.currency:
        sections["costs"]["currency"] = spec.currency
    stated = {
        "objectives": spec.objectives,
        "limits": spec.limits,
        "solver": outline.solver.model_dump(),
        "scenarios": _scenarios(problem, outline),
    }
    return plain(dict(outline) | sections | stated)


def _scenarios(problem: PlanningProblem, outline: Outline) -> list[dict[str, Any]]:
    """Each scenario as it was written, with the digest of its tables, which may be others than the study's."""
    if not isinstance(problem, ScenarioProblem):
        return []
    return [
        {
            "name": entry.name,
            "weight": entry.weight,
            "set": {key: shown_source(value) for key, value in entry.changes().items()},
            "digest": input_digest(scenario.problem.spec),
        }
        for entry, scenario in zip(outline.scenarios, problem.scenarios, strict=True)
    ]


def shown_source(table: Any) -> Any:
    """A table as the settings record it: its path, its rows, or their count if they are many."""
    if not isinstance(table, list | pd.DataFrame):
        return table
    if len(table) > LONGEST_INLINE:
        return f"{len(table):,} rows, given inline"
    if isinstance(table, pd.DataFrame):
        return table.set_axis(distinct_headers(map(str, table.columns)), axis="columns").to_dict("records")
    return table


def input_digest(spec: Spec) -> str:
    """The `digest` of a study's tables, which also covers the study that it rests on, if there is one."""
    own = digest(spec.tables)
    return hashlib.sha256(f"{own} {spec.linked.digest}".encode()).hexdigest() if spec.linked else own


def digest(tables: Mapping[str, Rows]) -> str:
    """SHA-256 of the tables as read, so the way that a file was saved does not change it."""
    sha = hashlib.sha256()
    for name, rows in sorted(tables.items()):
        if not len(rows):
            continue
        for column in sorted(rows.frame.columns):
            cells = rows[column]
            sha.update(f"{name}\0{column}\0{len(cells)}\0".encode())
            is_text = cells.dtype.kind in "OUT"
            sha.update("\0".join(cells).encode(errors="replace") if is_text else cells.astype("<f8").tobytes())
    return sha.hexdigest()


@cache
def versions() -> dict[str, str]:
    """Those of relplan, Python and the libraries that a figure can depend on."""
    return {"relplan": __version__, "python": platform.python_version()} | {name: version(name) for name in PACKAGES}
