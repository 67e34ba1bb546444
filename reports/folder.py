"""Everything that `--out` writes."""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import singledispatch
from pathlib import Path
from typing import Any

import pandas as pd

from ..problems.metrics import MONEY
from ..studies import Result
from ..studies.results.result import as_json
from ..systems.files import replacing
from ..systems.languages import ENGLISH, language
from ..systems.messages import Message
from ..systems.signals import sigterm_postponed
from ..systems.tables import write_csv
from .declarations import declarations, saved_declarations
from .gis import geojson, kml
from .ownership import DOCUMENT, PAGE, Ownership, digest
from .page import result_page, settings_table
from .questions import report_for
from .summary import describe, title
from .words import Declared, as_typed, label, unit_text
from .workbook import workbook

LONGEST_CELL = 32_000  # characters; Excel takes few more
NOT_IN_A_FILE_NAME = re.compile(r'[\\/:*?"<>|]')  # a user's question names its own tables


@singledispatch
def write_report(result: Any, folder: str | Path) -> list[Path]:
    """Write `report.html`, `result.json`, `tables.xlsx` and a CSV file for each table, and give their paths.

    Args:
        result: A `Result`, `Sweep` or `Benchmark`.
        folder: An earlier result in it is replaced, and no other file.

    Raises:
        InputError: A file cannot be written. The folder is then as it was.
    """
    tables = {"metrics": _metrics(result), **result.tables}
    for name, entries in (("alternatives", result.alternatives), ("front", result.front)):
        if entries:
            tables[name] = pd.DataFrame([_row(result, entry) for entry in entries])
    tables["settings"] = settings_table(result.settings)
    return write_folder(Path(folder), result.to_dict(), result_page(result), tables, _gis_files(result))


def write_folder(
    folder: Path,
    document: Mapping[str, Any],
    page: str,
    tables: Mapping[str, pd.DataFrame],
    texts: Mapping[str, str | bytes] | None = None,
    columns: Declared | None = None,
) -> list[Path]:
    """Replace an earlier result once the new one is complete.

    A file that the user made or edited is left alone, and the result's file of that name gets a prefix.

    Args:
        folder: It is made if missing.
        document: For `result.json`.
        page: For `report.html`.
        tables: By name. Each makes a CSV file, and a sheet of `tables.xlsx`.
        texts: Further files, by name. One may lie in the folders `ioh` or `paper`.
        columns: Of the tables, besides those that the document declares.

    Returns:
        The paths of the page, the document, the workbook and then the other files.
    """
    owned = Ownership(folder)
    page_name = owned.free_name(PAGE)
    document_name = owned.free_name(DOCUMENT)
    book_name = owned.free_name("tables.xlsx")
    table_files = {owned.free_name(f"{NOT_IN_A_FILE_NAME.sub('_', name)}.csv"): table for name, table in tables.items()}
    text_files = {owned.free_name(name): text for name, text in (texts or {}).items()}
    others = [book_name, *table_files, *text_files]
    declared = {**saved_declarations(document), **(columns or {})}

    with sigterm_postponed():
        with replacing(folder, last=document_name) as draft:
            for name, table in table_files.items():
                write_csv(table, draft / name, language().decimal_mark)
            (draft / book_name).write_bytes(workbook(_for_workbook(tables, declared), declared))
            for name, text in {page_name: page, **text_files}.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(text if isinstance(text, bytes) else text.encode())
            digests = {name: digest(draft / name) for name in (page_name, *others)}
            (draft / document_name).write_text(as_json({**document, "files": digests}), encoding="utf-8")
        for stale in owned.ours - {page_name, document_name, *others}:
            with suppress(OSError):  # as when Excel holds it
                (folder / stale).unlink()
    return [folder / name for name in (page_name, document_name, *others)]


def _for_workbook(tables: Mapping[str, pd.DataFrame], declared: Declared) -> Mapping[str, pd.DataFrame]:
    """In another language than English, the sheet of metrics names them as the page does, and not by their keys."""
    metrics = tables.get("metrics")
    if language().code == ENGLISH or metrics is None or not set(metrics.get("metric", [None])) <= set(declared):
        return tables
    listed = [declared[name] for name in metrics["metric"]]
    named = metrics.assign(metric=[label(each) for each in listed], unit=[unit_text(each.unit) for each in listed])
    return {**tables, "metrics": named}


def _gis_files(result: Result) -> dict[str, str]:
    """The plan for QGIS and for Google Earth, if its question knows where its items are."""
    locate = report_for(result.question).places
    places = locate(result) if locate else None
    if places is None:
        return {}
    return {"plan.geojson": geojson(places), "plan.kml": kml(places, title(result), declarations(result))}


def _metrics(result: Result) -> pd.DataFrame:
    columns = {"value": result.metrics, "standard_error": result.standard_errors}
    if result.baseline:
        columns |= {"baseline": result.baseline["metrics"], "baseline_error": result.baseline["standard_errors"]}
    units = [result.declared[name].unit.replace(MONEY, language().currency or MONEY) for name in result.metrics]
    frame = pd.DataFrame({"metric": list(result.metrics), "unit": units})
    for column, by_metric in columns.items():
        if by_metric:
            frame[column] = frame["metric"].map(by_metric).astype(float)
    return frame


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
    return text if len(text) <= LONGEST_CELL else Message("Too long for a cell: see result.json.")
