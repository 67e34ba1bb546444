"""The table of each question's report. Each is imported on first use."""

from collections.abc import Callable

from ..problems.base import USERS_QUESTIONS
from ..systems.errors import InputError
from .parts import Report


def _spares() -> Report:
    from .spares import REPORT

    return REPORT


def _devices() -> Report:
    from .devices import REPORT

    return REPORT


def _maintenance() -> Report:
    from .maintenance import REPORT

    return REPORT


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
