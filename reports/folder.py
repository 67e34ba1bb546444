"""Everything that `--out` writes."""

import hashlib
import json
from collections.abc import Mapping
from functools import singledispatch
from pathlib import Path
from typing import Any

import pandas as pd

from ..studies import Result
from ..studies.results.result import as_json
from ..systems.files import replacing
from ..systems.tables import as_word, write_csv
from .page import result_page, settings_table
from .summary import describe
from .words import as_typed
from .workbook import workbook

LONGEST_CELL = 32_000  # characters; Excel takes few more
PREFIX = "result-"  # for a file whose name the user has taken


@singledispatch
def write_report(result: Any, folder: str | Path) -> list[Path]:
    """Write `report.html`, `result.json`, `tables.xlsx` and a CSV file for each table, and give their paths."""
    tables = {"metrics": _metrics(result), **result.tables}
    for name, entries in (("alternatives", result.alternatives), ("front", result.front)):
        if entries:
            tables[name] = pd.DataFrame([_row(result, entry) for entry in entries])
    tables["settings"] = settings_table(result.settings)
    return write_folder(Path(folder), result.to_dict(), result_page(result), tables)


def write_folder(
    folder: Path, document: Mapping[str, Any], page: str, tables: Mapping[str, pd.DataFrame]
) -> list[Path]:
    """Replace an earlier result once the new one is complete. A table that the user made or edited is left alone."""
    earlier = _written_before(folder)

    # The reader tells tables by their stems, in any case, so no name may come near one of the user's.
    theirs = {as_word(path.stem) for path in folder.glob("*.*") if path.name not in earlier}

    def free(name: str) -> str:
        return free(PREFIX + name) if as_word(Path(name).stem) in theirs else name

    book, *files = (free(name) for name in ("tables.xlsx", *(f"{name}.csv" for name in tables)))
    with replacing(folder, last="result.json") as draft:
        for file, table in zip(files, tables.values(), strict=True):
            write_csv(table, draft / file)
        (draft / book).write_bytes(workbook(tables))
        (draft / "report.html").write_text(page, encoding="utf-8")
        digests = {name: _digest(draft / name) for name in (book, *files)}
        (draft / "result.json").write_text(as_json({**document, "files": digests}), encoding="utf-8")
    for stale in earlier - {book, *files}:
        (folder / stale).unlink(missing_ok=True)
    return [folder / name for name in ("report.html", "result.json", book, *files)]


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _written_before(folder: Path) -> set[str]:
    """The tables of an earlier result that are still as it wrote them."""
    try:
        listed = json.loads((folder / "result.json").read_bytes())["files"]
        found = [path for path in folder.iterdir() if path.name in listed and path.suffix in (".csv", ".xlsx")]
        return {path.name for path in found if _digest(path) == listed[path.name]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _metrics(result: Result) -> pd.DataFrame:
    columns = {"value": result.metrics, "standard_error": result.standard_errors}
    if result.baseline:
        columns |= {"baseline": result.baseline["metrics"], "baseline_error": result.baseline["standard_errors"]}
    frame = pd.DataFrame({"metric": list(result.metrics), "unit": [result.declared[n].unit for n in result.metrics]})
    return frame.assign(
        **{name: frame["metric"].map(values).astype(float) for name, values in columns.items() if values}
    )


def _row(result: Result, entry: Mapping[str, Any]) -> dict[str, Any]:
    errors = {f"{name}_error": error for name, error in entry["standard_errors"].items()}
    return {
        "plan": describe(result, entry["plan"]),
        **entry["metrics"],
        **errors,
        "whole_plan": whole_plan(entry["plan"]),
    }


def whole_plan(plan: Mapping[str, Any] | None) -> str:
    """A plan in one cell, since its description may be cut short."""
    text = "" if plan is None else as_typed(plan)
    return text if len(text) <= LONGEST_CELL else "Too long for a cell: see result.json."
