"""A result with scenarios. Its metrics are means, so the question's own report is shown one scenario apart."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from ..studies import Result
from ..studies.file import changed
from ..systems.messages import Message, plural
from .parts import Listing, Part, Report
from .words import estimate, heading

SCENARIOS_SIDE_BY_SIDE = 6


def has_scenarios(result: Result) -> bool:
    return bool(result.settings.get("scenarios"))


def over_scenarios(own: Report, plan_line: str) -> Report:
    """The report of a result with scenarios, from its question's `own` and its plan in a line."""
    note = own.money_note
    return replace(
        own,
        answer=partial(_answer, plan_line),
        details=partial(_details, own),
        in_answer=(),
        before=None,
        money_note=(lambda result: note(_in_main_scenario(result))) if note else None,
    )


def values_of_limit(result: Result, metric: str) -> list[float]:
    """The values that a limit on a metric must hold: the plan's own, or with scenarios its value in each."""
    entries = result.facts["scenarios"].values() if has_scenarios(result) else [vars(result)]
    return [value for entry in entries if (value := entry["metrics"][metric]) is not None]


def _answer(plan_line: str, result: Result) -> Iterator[Part]:
    table = result.tables["scenarios"]
    yield f"{plan_line}."
    yield plural(
        "The figures are those of 1 scenario.",
        "This is one plan for {count:,} scenarios. Its metrics are their weighted means.",
        len(table),
    )
    if result.settings["limits"]:
        yield Message("Each limit must hold in every scenario.")
    frame = table[["scenario", "weight"]].copy()
    names = list(dict.fromkeys([*result.settings["objectives"], *result.settings["limits"]]))
    for name in names:
        frame[name] = [_figure(entry, name) for entry in result.facts["scenarios"].values()]
    yield Listing(Message("By scenario"), frame, numeric=names)


def _details(own: Report, result: Result) -> Iterator[Part]:
    yield from _every_metric(result)
    name = result.facts["main_scenario"]
    yield Message("The tables and charts of the plan that follow are for the scenario {name} alone.", name=name)
    alone = _in_main_scenario(result)
    if own.answer:
        yield from own.answer(alone)
    if own.details:
        yield from own.details(alone)
    else:
        yield from (Listing(heading(name), table) for name, table in alone.tables.items() if name != "search")


def _every_metric(result: Result) -> Iterator[Listing]:
    """A row for each metric and a column for each scenario, a few at a time."""
    metrics = [name for name, value in result.metrics.items() if value is not None]
    entries = list(result.facts["scenarios"].items())
    for start in range(0, len(entries), SCENARIOS_SIDE_BY_SIDE):
        frame = pd.DataFrame({"metric": [heading(name, result.declared) for name in metrics]})
        for scenario, entry in entries[start : start + SCENARIOS_SIDE_BY_SIDE]:
            frame[Message("In {scenario}", scenario=scenario)] = [_figure(entry, name) for name in metrics]
        yield Listing("" if start else Message("Every metric, by scenario"), frame, numeric=list(frame.columns[1:]))


def _figure(entry: Mapping[str, Any], name: str) -> str:
    return estimate(entry["metrics"].get(name), entry["standard_errors"].get(name))


def _in_main_scenario(result: Result) -> Result:
    """The result as if the scenario that its tables are from had been the whole study."""
    name = result.facts["main_scenario"]
    settings: dict[str, Any] = result.settings | {"scenarios": []}
    (scenario,) = (each for each in result.settings["scenarios"] if each["name"] == name)
    for key, value in scenario["set"].items():
        settings = changed(settings, key, value)
    tables = {
        table_name: table.drop(columns="scenario", errors="ignore")
        for table_name, table in result.tables.items()
        if table_name != "scenarios"
    }
    return replace(
        result,
        **result.facts["scenarios"][name],
        baseline=result.baseline and result.baseline | result.baseline["scenarios"][name],
        settings=settings,
        tables=tables,
        bound=None,
        gap=None,
    )
