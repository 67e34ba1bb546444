"""The table of each question's report. Each is imported on first use."""

from collections.abc import Callable, Mapping
from typing import Any

from ..problems.base import USERS_QUESTIONS
from ..problems.metrics import ResultColumn
from ..problems.questions import QUESTIONS, problem_class
from ..studies.results.result import Document
from ..systems.errors import InputError
from ..systems.messages import Message
from .parts import Report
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
    ResultColumn("feasible", Message("Within the limits"), "flag"),
)


def _spares() -> Report:
    from .spares import REPORT

    return REPORT


def _devices() -> Report:
    from .devices import REPORT

    return REPORT


def _maintenance() -> Report:
    from .maintenance import answer, describe, details

    return Report(describe, answer, details)


def _adequacy() -> Report:
    from .adequacy import REPORT

    return REPORT


QUESTION_REPORTS: dict[str, Callable[[], Report]] = {
    "spares": _spares,
    "devices": _devices,
    "maintenance": _maintenance,
    "adequacy": _adequacy,
}


def report_for(question: str) -> Report:
    """The report of a built-in question, or the `own_report` of a user's.

    A saved result may be of a question that this program has not defined. It gets the general report.
    """
    if question in QUESTION_REPORTS:
        return QUESTION_REPORTS[question]()
    own = USERS_QUESTIONS[question].own_report if question in USERS_QUESTIONS else None
    if own is None:
        return Report()
    if not isinstance(own, Report):
        raise InputError(f"own_report of {question} must be a relplan.reports.Report.")
    return own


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
