"""A sweep as people read it: how the plan and its metrics change with the settings."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..studies.lab.sweep import Sweep
from . import plots
from .folder import whole_plan, write_folder, write_report
from .page import provenance, render, settings_table
from .parts import Chart, Listing, Part
from .summary import describe
from .terminal import print_parts, print_summary
from .words import MISSING, as_typed, count, estimate, heading

LEADING = 4  # metrics in the first table
PANELS = 12
LINES = 14


@print_summary.register
def _print(result: Sweep) -> None:
    print_parts(_title(result), _answer(result), result.declared, rows=100)


@write_report.register
def _write(result: Sweep, folder: str | Path) -> list[Path]:
    sections = [("The answer", _answer(result)), ("In detail", _details(result)), ("On record", _record(result))]
    page = render(_title(result), "sweep", sections, result.declared, result.warnings)
    points = result.tables["points"].copy()
    points.insert(len(result.vary) + 1, "plan", _plans(result), allow_duplicates=True)
    points["whole_plan"] = [whole_plan(point["plan"]) for point in result.points]
    tables = {"points": points, "settings": settings_table(result.settings)}
    return write_folder(Path(folder), result.to_dict(), page, tables)


def _title(result: Sweep) -> str:
    return f"A sweep: {result.settings['title'] or result.question}"


def _record(result: Sweep) -> Iterator[Part]:
    varied = [(key, ", ".join(map(as_typed, values))) for key, values in result.vary.items()]
    yield Listing("Varied", pd.DataFrame(varied, columns=["setting", "values"]), "These replace the settings below.")
    yield from provenance(result)


def _plans(result: Sweep) -> list[str]:
    return [MISSING if point["plan"] is None else describe(result, point["plan"]) for point in result.points]


def _distinct(result: Sweep) -> list[str]:
    return list(dict.fromkeys(as_typed(point["plan"]) for point in result.points if point["plan"] is not None))


def _metrics(result: Sweep) -> list[str]:
    """Those that change, with the objectives and the limited ones first."""
    stated = [*result.settings["objectives"], *result.settings["limits"]]
    values = {name: {point["metrics"].get(name) for point in result.points} - {None} for name in result.declared}
    names = [name for name in dict.fromkeys([*stated, *values]) if values[name]]
    return [name for name in names if len(values[name]) > 1] or names


def _answer(result: Sweep) -> Iterator[Part]:
    statuses, plans = [point["status"] for point in result.points], len(_distinct(result))
    verb = "optimized" if result.run["optimized"] else "evaluated"
    verb = "solved with a proof" if set(statuses) == {"optimal"} else verb
    yield f"{count(len(statuses), 'point')}, each {verb}." + f" They have {plans:,} different plans." * (plans > 1)
    if any(point.get("front") for point in result.points):
        yield "Each has a front, and is shown by its knee."
    if plans == 1:
        yield f"The plan is the same throughout. {next(plan for plan in _plans(result) if plan != MISSING)}."
    unlike: dict[tuple[Any, ...], str] = {}  # where nothing is bought, the total cost repeats another
    for name in _metrics(result):
        unlike.setdefault(tuple(point["metrics"].get(name) for point in result.points), name)
    yield _listing(result, "", list(unlike.values())[:LEADING])
    telling = {"status": statuses} if len(set(statuses)) > 1 or statuses[0] in ("infeasible", "failed") else {}
    if telling := telling | ({"Plan": _plans(result)} if plans > 1 else {}):
        listing = _listing(result, "The plans", [])
        yield replace(listing, frame=listing.frame.assign(**telling), caption="")


def _listing(result: Sweep, title: str, metrics: list[str]) -> Listing:
    points = result.points
    frame = pd.DataFrame({key: [as_typed(point["settings"][key]) for point in points] for key in result.vary})
    sampled = any(point["standard_errors"] for point in points)
    for name in metrics:
        if sampled:
            frame[name] = [estimate(point["metrics"].get(name), point["standard_errors"].get(name)) for point in points]
        else:
            frame[name] = pd.Series([point["metrics"].get(name) for point in points], dtype=float)
    numeric = [*metrics, *(key for key in result.vary if _numbers(result.vary[key]))]
    return Listing(title, frame, "± is one standard error." if sampled else "", numeric)


def _numbers(values: list[Any]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def _details(result: Sweep) -> Iterator[Part]:
    if metrics := _metrics(result):
        yield _metrics_chart(result, metrics[:PANELS])
    if len(_distinct(result)) > 1 and (items := _items(result)):
        yield _plans_chart(result, items)
    for start in range(0, len(metrics), 5):
        yield _listing(result, "" if start else "Every metric that changes", metrics[start : start + 5])


def _metrics_chart(result: Sweep, metrics: list[str]) -> Chart:
    panels = {
        heading(name, result.declared): [
            (point["metrics"].get(name), point["standard_errors"].get(name)) for point in result.points
        ]
        for name in metrics
    }
    sampled = any(point["standard_errors"] for point in result.points)
    return _chart(result, "How the metrics change", panels, "Bars are 95% intervals. " if sampled else "")


def _items(result: Sweep) -> list[str]:
    """The keys of a plan that list or count something."""
    parts = (part for point in result.points for part in (point["plan"] or {}).items())
    return list(dict.fromkeys(item for item, chosen in parts if _size(chosen)))[:PANELS]


def _size(chosen: Any) -> float:
    """How much of an item a plan has: a count, or a list or table of what it takes."""
    if isinstance(chosen, dict):
        return sum(map(_size, chosen.values()))
    if isinstance(chosen, list):
        return sum(part not in (None, "", "none") for part in chosen)
    return chosen if isinstance(chosen, int | float) else bool(chosen)


def _plans_chart(result: Sweep, items: list[str]) -> Chart:
    panels = {
        f"{heading(item)}: how many": [
            (None if point["plan"] is None else _size(point["plan"].get(item)), None) for point in result.points
        ]
        for item in items
    }
    return _chart(result, "How the plan changes", panels, "", whole=True)


def _chart(result: Sweep, title: str, panels: dict[str, list[Any]], caption: str, whole: bool = False) -> Chart:
    """The key with the most values runs along each panel, and every combination of the others is a line."""
    key = max(reversed(result.vary), key=lambda key: len(result.vary[key]))
    ticks, numeric = [as_typed(value) for value in result.vary[key]], _numbers(result.vary[key])
    x = np.array([p["settings"][key] if numeric else ticks.index(as_typed(p["settings"][key])) for p in result.points])
    lines: dict[str, list[int]] = {}
    for row in np.argsort(x, kind="stable"):
        others = (f"{k} = {as_typed(value)[:30]}" for k, value in result.points[row]["settings"].items() if k != key)
        lines.setdefault(", ".join(others), []).append(row)

    columns = min(len(panels), 3 if len(panels) != 4 else 2)
    rows = -(-len(panels) // columns)
    figure, grid = plots.figure(rows, columns, height=0.6 + 2.2 * rows, squeeze=False)
    for axes, (name, figures) in zip(grid.flat, panels.items(), strict=False):
        y, errors = np.array(figures, dtype=float).T
        styles = cycle([(color, shape) for shape in ("o-", "s--") for color in plots.COLORS])
        for (label, taken), (color, shape) in zip(list(lines.items())[:LINES], styles, strict=False):
            bars = 1.96 * np.nan_to_num(errors[taken])
            axes.errorbar(x[taken], y[taken], bars, fmt=shape if numeric else shape[0], color=color, ms=4, label=label)
        axes.set_title(name, loc="left", fontsize=10)
        axes.set_xlabel(key)
        plots.thousands(axes.yaxis)
        if whole:
            plots.whole(axes.yaxis)
        if not numeric:
            axes.set_xticks(range(len(ticks)), [tick[:24] for tick in ticks], rotation=25, ha="right")
            axes.set_xlim(-0.5, len(ticks) - 0.5)
            continue
        if x.min() > 0 and x.max() >= 100 * x.min():
            axes.set_xscale("log")
        elif x.dtype.kind == "i":
            plots.whole(axes.xaxis)
        if axes.get_xscale() == "linear":
            axes.locator_params(axis="x", nbins=12 // columns)
        plots.thousands(axes.xaxis)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    if len(lines) > 1:
        width = max(1, 100 // (max(map(len, lines)) + 8))
        figure.legend(handles=grid.flat[0].containers, loc="outside upper left", ncols=width)
    return Chart(title, figure, caption + (f"The first {LINES} of {len(lines):,} lines." * (len(lines) > LINES)))
