"""The summary, the page and the tables of a sweep."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ...studies import Sweep
from ...systems.messages import Message, plural
from ..declarations import declarations
from ..folder import whole_plan, write_folder, write_report
from ..page import render
from ..parts import Chart, Listing, Part
from ..record import day, provenance, settings_table
from ..summary import describe
from ..terminal import print_parts, print_summary
from ..words import MISSING, as_typed, estimate, heading, word
from .layout import Point, settings_frame
from .panels import Figure, panels_chart
from .regret import common_items, has_regret, regret_answer, regret_chart

LEADING_METRICS = 4  # in the first table
METRICS_IN_A_TABLE = 5
MOST_PANELS = 12
TERMINAL_ROWS = 100


@print_summary.register
def _print(result: Sweep) -> None:
    print_parts(title(result), answer(result), declarations(result), rows=TERMINAL_ROWS)


@write_report.register
def _write(result: Sweep, folder: str | Path) -> list[Path]:
    sections = [
        (Message("The answer"), answer(result)),
        (Message("In detail"), details(result)),
        (Message("On record"), _record(result)),
    ]
    page = render(title(result), "sweep", sections, declarations(result), result.warnings, date=day(result))
    points = result.tables["points"].copy()
    after_status = len(result.vary) + 1
    points.insert(after_status, "plan", _plans(result), allow_duplicates=True)
    points["whole_plan"] = [whole_plan(point["plan"]) for point in result.points]
    tables = result.tables | {"points": points, "settings": settings_table(result.settings)}
    return write_folder(Path(folder), result.to_dict(), page, tables)


def title(result: Sweep) -> str:
    """The heading of the report."""
    return Message("A sweep: {title}", title=result.settings["title"] or word(result.question))


def _record(result: Sweep) -> Iterator[Part]:
    varied = [(key, ", ".join(map(as_typed, values))) for key, values in result.vary.items()]
    frame = pd.DataFrame(varied, columns=["setting", Message("Values")])
    yield Listing(Message("Varied"), frame, Message("These replace the settings below."))
    yield from provenance(result)


# The answer


def answer(result: Sweep) -> Iterator[Part]:
    """What comes first, in the terminal and on the page."""
    plans = _distinct_plans(result)
    if has_regret(result):
        yield from regret_answer(result)
    yield _what_was_done(result)
    if result.settings.get("scenarios"):
        yield Message("Metrics are weighted means over the scenarios, and limits hold in each.")
    if any(point.get("front") for point in result.points):
        yield Message("Each has a front, and is shown by its knee.")
    if len(plans) == 1:
        yield Message("The plan is the same throughout. {plan}.", plan=describe(result, plans[0]))
    elif plans:
        yield Message("They have {plans:,} different plans.", plans=len(plans))
    if not has_regret(result):
        if len(plans) > 1:
            yield from common_items(result)
        yield _metrics_listing(result, "", _unlike_metrics(result)[:LEADING_METRICS])
    yield from _plans_listing(result, plans_differ=len(plans) > 1)


def _what_was_done(result: Sweep) -> Message:
    count = len(result.points)
    if all(point["status"] == "optimal" for point in result.points):
        return plural("1 point, solved with a proof.", "{count:,} points, each solved with a proof.", count)
    if result.run["optimized"]:
        return plural("1 point, optimized.", "{count:,} points, each optimized.", count)
    return plural("1 point, evaluated.", "{count:,} points, each evaluated.", count)


def _plans(result: Sweep) -> list[str]:
    return [MISSING if point["plan"] is None else describe(result, point["plan"]) for point in result.points]


def _distinct_plans(result: Sweep) -> list[dict[str, Any]]:
    plans = (point["plan"] for point in result.points if point["plan"] is not None)
    return list({as_typed(plan): plan for plan in plans}.values())


def _plans_listing(result: Sweep, plans_differ: bool) -> Iterator[Listing]:
    """Each point's status and plan, where they tell anything."""
    frame, numeric = settings_frame(result)
    statuses = [point["status"] for point in result.points]
    if len(set(statuses)) > 1 or statuses[0] in ("infeasible", "failed"):
        frame["status"] = statuses
    if plans_differ:
        frame["plan"] = _plans(result)
    if len(frame.columns) > len(result.vary):
        yield Listing(Message("The best plans") if has_regret(result) else Message("The plans"), frame, "", numeric)


def _values(result: Sweep, metric: str) -> tuple[float | None, ...]:
    return tuple(point["metrics"].get(metric) for point in result.points)


def _changing_metrics(result: Sweep) -> list[str]:
    """Those that change, or else all that are known. The objectives and the limited ones come first."""
    in_order = dict.fromkeys([*result.settings["objectives"], *result.settings["limits"], *result.declared])
    distinct_values = {name: len(set(_values(result, name)) - {None}) for name in in_order}
    changing = [name for name in in_order if distinct_values[name] > 1]
    return changing or [name for name in in_order if distinct_values[name]]


def _unlike_metrics(result: Sweep) -> list[str]:
    """Of those that change, each that does not repeat another, as the total cost does where nothing is bought."""
    first_with: dict[tuple[float | None, ...], str] = {}
    for name in _changing_metrics(result):
        first_with.setdefault(_values(result, name), name)
    return list(first_with.values())


def _metric(name: str) -> Figure:
    return lambda point: (point["metrics"].get(name), point["standard_errors"].get(name))


def _metrics_listing(result: Sweep, title: str, metrics: list[str]) -> Listing:
    frame, numeric = settings_frame(result)
    sampled = any(point["standard_errors"] for point in result.points)
    for name in metrics:
        if sampled:
            frame[name] = [estimate(*_metric(name)(point)) for point in result.points]
        else:
            frame[name] = pd.Series(_values(result, name), dtype=float)
    return Listing(title, frame, Message("± is one standard error.") if sampled else "", [*numeric, *metrics])


# The details


def details(result: Sweep) -> Iterator[Part]:
    """The charts and the further tables."""
    if has_regret(result):
        yield regret_chart(result)
    metrics = _changing_metrics(result)
    if metrics:
        panels = {heading(name, result.declared): _metric(name) for name in metrics[:MOST_PANELS]}
        title = Message("How the best plan's metrics change") if has_regret(result) else None
        yield panels_chart(result, title or Message("How the metrics change"), panels)
    plans_differ = len(_distinct_plans(result)) > 1
    if plans_differ:
        yield from _plans_chart(result)
    items = result.tables.get("items")
    if items is not None and len(items) and (plans_differ or has_regret(result)):
        yield Listing(Message("The items of the plans"), items)
    for start in range(0, len(metrics), METRICS_IN_A_TABLE):
        heads_the_rest = "" if start else Message("Every metric that changes")
        yield _metrics_listing(result, heads_the_rest, metrics[start : start + METRICS_IN_A_TABLE])


def _plans_chart(result: Sweep) -> Iterator[Chart]:
    """How many there are of each key of a plan that lists or counts something."""
    entries = (entry for point in result.points for entry in (point["plan"] or {}).items())
    items = list(dict.fromkeys(item for item, chosen in entries if _size(chosen)))[:MOST_PANELS]
    if items:
        panels = {str(Message("{item}: how many", item=word(item))): _how_many(item) for item in items}
        yield panels_chart(result, Message("How the plan changes"), panels, whole=True)


def _how_many(item: str) -> Figure:
    def figure(point: Point) -> tuple[float | None, None]:
        return None if point["plan"] is None else _size(point["plan"].get(item)), None

    return figure


def _size(chosen: Any) -> float:
    """How much of an item a plan has: a count, or a list or table of what it takes."""
    if isinstance(chosen, dict):
        return sum(map(_size, chosen.values()))
    if isinstance(chosen, list):
        return sum(part not in (None, "", "none") for part in chosen)
    return chosen if isinstance(chosen, int | float) else bool(chosen)
