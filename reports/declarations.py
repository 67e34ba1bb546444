"""The declarations that give a result's columns their headings, units and formats."""

from collections.abc import Mapping
from typing import Any

from ..problems.metrics import ResultColumn
from ..problems.questions import QUESTIONS, problem_class
from ..studies.results.result import Document
from ..systems.messages import Message
from .words import Declared

# The columns of the tables that every result has.
SHARED_COLUMNS = (
    ResultColumn("metric", Message("Metric"), "id"),
    ResultColumn("unit", Message("Unit"), "id"),
    ResultColumn("value", Message("Value"), "quantity"),
    ResultColumn("standard_error", Message("Standard error"), "quantity"),
    ResultColumn("baseline", Message("Baseline"), "quantity"),
    ResultColumn("plan", Message("Plan"), "id"),
    ResultColumn("whole_plan", Message("Whole plan"), "id"),
    ResultColumn("setting", Message("Setting"), "id"),
    ResultColumn("status", Message("Status"), "word"),
    ResultColumn("evaluations", Message("Plans scored"), "count"),
    ResultColumn("seconds", Message("Time"), "quantity", "s"),
    ResultColumn("feasible", Message("Within the limits"), "flag"),
)


def declarations(result: Document) -> Declared:
    """The metrics and the result columns of a result, by name. One of release 1 gets its question's columns."""
    columns = list(result.result_columns.values())
    question = result.settings.get("question")
    if not columns and question in QUESTIONS:
        columns = list(problem_class(question).result_columns)
    return {column.name: column for column in (*SHARED_COLUMNS, *columns)} | result.declared


def saved_declarations(document: Mapping[str, Any]) -> Declared:
    """`declarations`, from the content of a `result.json`."""
    parts = {key: document[key] for key in ("settings", "declared", "result_columns") if key in document}
    return declarations(Document.from_dict(parts))
