"""The record behind a result: when it was made, from what, and what was read, ignored and defaulted."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..studies import Result
from ..studies.results.result import Document
from ..systems.languages import language
from ..systems.messages import Message
from .declarations import declarations
from .parts import Listing, Part
from .questions import report_for
from .words import MISSING, as_typed, heading, label, number, unit_text

LONGEST_VALUE = 600  # characters of a setting
MOST_KEYS = 40  # of a section whose keys get a row each
INPUTS = ("objectives", "system", "costs", "options", "limits", "plan", "scenarios")
COMPUTING = ("seed", "method", "solver")


def as_read(result: Result) -> dict[str, str]:
    """The counts that let a user check the input, by their headings."""
    declared = declarations(result)
    return {
        heading(name, declared): MISSING if count is None else language().digits(f"{round(count, 3):,.12g}")
        for name, count in result.system.items()
    }


def account_lines(result: Document, kinds: tuple[str, ...]) -> list[tuple[str, str]]:
    """Those lines of the account of the input that are of some kinds, each after the name of its kind."""
    names = {"read": Message("Read"), "left_out": Message("Not read"), "assumed": Message("By default")}
    return [(names[kind], str(line)) for kind in kinds for line in result.account.get(kind, ())]


def record(result: Result) -> Iterator[Part]:
    """The page's last section."""
    counts = pd.DataFrame(as_read(result).items(), columns=[Message("Quantity"), Message("Value")])
    yield Listing(Message("The system as read"), counts, numeric=[Message("Value")])
    if own := report_for(result.question).record:
        yield from own(result)
    yield from provenance(result)


def provenance(result: Document) -> Iterator[Part]:
    """The account of the input, the settings, the meaning of each metric, and what it takes to repeat the work."""
    if lines := account_lines(result, ("read", "left_out", "assumed")):
        yield Listing(Message("The account of the input"), pd.DataFrame(lines, columns=["", Message("What")]))
    yield from _settings(result)

    meanings = [
        (label(metric), unit_text(metric.unit), language().text(metric.description))
        for metric in result.declared.values()
    ]
    columns = [Message("Metric"), Message("Unit"), Message("Meaning")]
    yield Listing(Message("What the metrics mean"), pd.DataFrame(meanings, columns=columns))

    yield Message("SHA-256 of the input tables: {digest}.", digest=result.digest)
    versions = [f"{name} {version}" for name, version in result.versions.items()]
    if "seconds" in result.run:
        yield Message(
            "Computed in {seconds} s, with {versions}.", seconds=number(result.run["seconds"], 2), versions=versions
        )
    else:
        yield Message("Computed with {versions}.", versions=versions)


def day(result: Document) -> str:
    """The day on which a result was computed. One that did not record it is dated by its report."""
    if recorded := result.run.get("date"):
        return language().date(datetime.date.fromisoformat(recorded))
    return Message("Report of {date}", date=language().date(datetime.date.today()))


def settings_table(settings: Mapping[str, Any]) -> pd.DataFrame:
    """Each setting that has a value, under its dotted key, as a study file would write it."""
    rows = []
    for key, value in settings.items():
        if isinstance(value, Mapping) and len(value) <= MOST_KEYS:
            rows += [(f"{key}.{inner}", part) for inner, part in value.items()]
        else:
            rows.append((key, value))
    given = [
        (key, cut_short(as_typed(_without_nulls(value)), LONGEST_VALUE))
        for key, value in rows
        if value not in (None, "", [], {})
    ]
    return pd.DataFrame(given, columns=["setting", "value"])


def _without_nulls(value: Any) -> Any:
    """A study file has no nulls: it leaves the key out."""
    if not isinstance(value, Mapping):
        return value
    return {key: _without_nulls(part) for key, part in value.items() if part is not None}


def cut_short(text: str, longest: int) -> str:
    """The start of a long text, with a word on where the rest is."""
    return text if len(text) <= longest else Message("{start} ... (whole in result.json)", start=text[:longest])


def _settings(result: Document) -> Iterator[Listing]:
    """The inputs, and apart from them what only steers the computation. Rows typed into the study are tables."""
    settings = result.settings
    inline = {
        f"system.{name}": rows
        for name, rows in settings.get("system", {}).items()
        if isinstance(rows, list) and rows and all(isinstance(row, Mapping) for row in rows)
    }
    inputs = settings_table({key: settings[key] for key in INPUTS if key in settings})
    caption = Message("Defaults are included. Keys and values are written as in a study file.")
    yield Listing(Message("Settings"), inputs[~inputs["setting"].isin(list(inline))], caption)

    for name, rows in inline.items():
        typed = pd.DataFrame([{_as_key(column): as_typed(value) for column, value in row.items()} for row in rows])
        numeric = {_as_key(column) for row in rows for column, value in row.items() if isinstance(value, int | float)}
        yield Listing(Message("The rows of {table}", table=name), typed, numeric=list(numeric))

    computing = settings_table({key: settings[key] for key in COMPUTING if key in settings})
    yield Listing(Message("How it was computed"), computing)


def _as_key(column: str) -> Message:
    """A heading that stays as the user typed it."""
    return Message("{key}", key=column)
