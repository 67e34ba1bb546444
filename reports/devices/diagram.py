"""The network with its devices, for paper: a map where nodes have coordinates, and otherwise one-line diagrams.

`layout` has a row for each section. In a diagram, x counts columns from the source and y is minus the row. A *pitch* is
the distance on paper from one row or column to the next. Sizes on paper are in points, but a figure's are in inches.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...studies import Result
from ...systems.messages import Message
from .. import plots
from ..parts import Chart
from ..words import printable
from .geometry import Drawing, feeders, parents, sizes
from .symbols import INK, STANDING, device_groups, importance, tie_groups

MARKERS = {"square": "s", "diamond": "D", "triangle": "^", "circle": "o", "pentagon": "p"}
MARKERS |= {"wedge": "v", "hexagon": "h", "plus": "P"}
POINTS_PER_INCH = 72
SHEETS = 6  # the most in a report
SHEET_HEIGHT = 760  # points
NAMED = 60  # sections of a map, up to which each is shown with its id
NUMBERED = 12  # the first items in the order of work, where there are too many sections to name
MANY_FUSES = 20  # of transformers, past which a map leaves them out
MOST_VECTORS = 20_000  # sections, past which a drawing is a bitmap
GOLDEN_ANGLE = 2.4  # radians
CLOSE_UP_PERCENT = 70  # of the devices, which a closer look holds
CLOSE_UP_ZOOM = 5  # it is drawn if the network is wider than this many times its reach from its center
MOST_ASPECT = 4  # of a map's longer side to its shorter
HALF_VIEW = 0.53  # of the span: half of it, and a margin
FEWEST_COLUMNS = 5  # of a sheet
LETTER_WIDTH = 4.6  # points
NAMED_PITCH = 20  # points between columns, under which no id is written
MOST_LETTERS = 24  # of a note

Places = dict[tuple[str, str], np.ndarray]  # the point of each item of the plan, by its kind and position


class Sheet(NamedTuple):
    """A part of a diagram that fits a page."""

    top: float  # its first row
    bottom: float
    columns: float


def network_charts(result: Result, drawing: Drawing) -> Iterator[Chart]:
    """The charts of a drawing of the result's `layout`."""
    layout = result.tables["layout"]
    parent = parents(layout)
    layout = layout.assign(importance=importance(sizes(parent)), head=parent < 0, feeder=feeders(parent))
    return _diagrams(result, layout, drawing) if drawing.is_diagram else _maps(result, layout, drawing)


def _maps(result: Result, layout: pd.DataFrame, drawing: Drawing) -> Iterator[Chart]:
    """The whole network, and a closer look if most of its devices crowd into a small part."""
    named = len(layout) <= NAMED
    caption = _caption(result, named)
    # A transformer's own fuse is often a last link of no length. Hundreds of them would hide the rest.
    is_last_link = (drawing.start == drawing.end).all(axis=1) & (layout["importance"] == 0)
    own_fuses = is_last_link & (layout["start_device"] == "fuse") & ~layout["start_new"]
    if own_fuses.sum() > MANY_FUSES:
        layout = layout.assign(start_device=layout["start_device"].mask(own_fuses, ""))
        caption += " " + Message("Not shown: {fuses:,} fuses on last links of no length.", fuses=own_fuses.sum())

    whole = np.nanpercentile(np.vstack([drawing.start, drawing.end]), [0, 100], axis=0)  # [low or high, x or y]
    views = {Message("The network"): whole}
    equipped = drawing.end[(layout["start_device"] != "") | (layout["end_device"] != "")]
    if len(equipped) > NAMED:
        center = np.nanmedian(equipped, axis=0)
        reach = np.nanpercentile(np.abs(equipped - center).max(axis=1), CLOSE_UP_PERCENT)
        if 0 < reach < np.ptp(whole, axis=0).max() / CLOSE_UP_ZOOM:
            views[Message("Its densest part")] = np.array([center - reach, center + reach])

    marker_size = float(np.clip(70 / len(equipped) ** 0.45, 2.5, 8))  # smaller where there are more
    for title, (low, high) in views.items():
        span = np.maximum(high - low, (high - low).max() / MOST_ASPECT)
        figure, axes = plots.figure(height=float(np.clip(plots.WIDTH * span[1] / span[0], 3, 9)))
        corners = (low + high) / 2 + np.outer([-HALF_VIEW, HALF_VIEW], span)
        axes.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
        _draw(axes, result, layout, drawing, marker_size, named)
        yield Chart(title, figure, caption)


def _diagrams(result: Result, layout: pd.DataFrame, drawing: Drawing) -> Iterator[Chart]:
    """A chart for each sheet. Of more sheets than a report can hold, those with the most new devices."""
    first_row = -drawing.points[:, 0, 1]
    last_row = -drawing.node[:, 1]
    is_new = (layout["start_new"] | layout["end_new"]).to_numpy()
    sheets = list(_sheets(layout["feeder"].to_numpy(), drawing))
    bought = np.array([is_new[(last_row >= sheet.top) & (last_row <= sheet.bottom)].sum() for sheet in sheets])
    shown = np.sort(np.argsort(-bought, kind="stable")[:SHEETS])
    heads = layout["section"][layout["head"]].to_numpy()
    for number in shown:
        sheet = sheets[number]
        on_sheet = (last_row > sheet.top - 0.5) & (first_row < sheet.bottom + 0.5)
        part = layout[on_sheet]
        height = (sheet.bottom - sheet.top + 2) * _row_pitch(sheet.columns) / POINTS_PER_INCH
        figure, axes = plots.figure(height=height + 0.5)
        axes.set(xlim=(-0.02 * sheet.columns, 1.03 * sheet.columns), ylim=(-sheet.bottom - 0.9, 0.9 - sheet.top))
        column_pitch = POINTS_PER_INCH * plots.WIDTH / sheet.columns
        longest_id = LETTER_WIDTH * part["section"].str.len().max()
        named = column_pitch >= max(NAMED_PITCH, longest_id)
        marker_size = float(np.clip(0.3 * column_pitch, 3, 7.5))
        _draw(axes, result, part, drawing._replace(points=drawing.points[on_sheet]), marker_size, named)

        caption = _caption(result, named) if number == shown[-1] else ""
        if caption and len(sheets) > SHEETS:
            caption += " " + Message("These are the {sheets} sheets with the most new devices.", sheets=SHEETS)
        yield Chart(_sheet_title(heads[part["feeder"].to_numpy()], number + 1, len(sheets)), figure, caption)


def _sheet_title(heads: np.ndarray, number: int, sheets: int) -> str:
    if sheets == 1:
        return Message("The network")
    figures = {"first": heads[0], "number": number, "sheets": sheets}
    if heads[0] == heads[-1]:
        return Message("Feeder {first} (sheet {number} of {sheets})", **figures)
    return Message("Feeders {first} to {last} (sheet {number} of {sheets})", last=heads[-1], **figures)


def _sheets(feeder: np.ndarray, drawing: Drawing) -> Iterator[Sheet]:
    """Small feeders share a sheet, and a large one takes several."""
    extent = pd.DataFrame({"top": -drawing.start[:, 1], "bottom": -drawing.node[:, 1], "width": drawing.end[:, 0]})
    groups: list[Sheet] = []
    for top, bottom, width in extent.groupby(feeder).agg({"top": "min", "bottom": "max", "width": "max"}).to_numpy():
        joined = Sheet(groups[-1].top, bottom, max(width, groups[-1].columns)) if groups else None
        if joined and _height(joined) <= SHEET_HEIGHT:
            groups[-1] = joined
        else:
            groups.append(Sheet(top, bottom, max(width, FEWEST_COLUMNS)))
    for group in groups:
        cuts = np.linspace(group.top, group.bottom, int(_height(group) // SHEET_HEIGHT) + 2)
        yield from (Sheet(first, last, group.columns) for first, last in pairwise(cuts))


def _height(sheet: Sheet) -> float:
    """In points."""
    return (sheet.bottom - sheet.top) * _row_pitch(sheet.columns)


def _row_pitch(columns: float) -> float:
    """In points. Rows are closer where columns are, so that a diagram keeps its proportions."""
    return float(np.clip(400 / columns, 4.5, 22))


def _caption(result: Result, named: bool) -> str:
    if named:
        return Message("Sections are shown with their ids. Thick lines are mains.")
    caption = Message("Thicker lines have more of the network below them.")
    if "rollout" in result.tables and result.plan:
        return caption + " " + Message("Numbers are places in the order of work.")
    return caption


def _draw(axes: Any, result: Result, layout: pd.DataFrame, drawing: Drawing, size: float, named: bool) -> None:
    """`size` is that of a device's marker, in points. `named` writes the id of every section."""
    axes.set_axis_off()
    if len(layout) > MOST_VECTORS:
        axes.set_rasterization_zorder(5)
    _draw_sections(axes, layout, drawing, named)
    places = _draw_devices(axes, layout, drawing, size)
    places |= _draw_ties(axes, result.tables["layout_ties"], layout, drawing, size, named)
    if not named and "rollout" in result.tables:
        _number_items(axes, result.tables["rollout"].head(NUMBERED), places)
    if axes.get_legend_handles_labels()[0]:
        spacing = {"handletextpad": 0.3, "columnspacing": 1.2}
        legend = axes.figure.legend(loc="outside upper center", ncols=4, fontsize=8, **spacing)
        for handle in legend.legend_handles:
            handle.set_markersize(max(handle.get_markersize(), 6))


def _draw_sections(axes: Any, layout: pd.DataFrame, drawing: Drawing, named: bool) -> None:
    if named:
        widths = np.where(layout["kind"] == "main", 1.8, 0.8)
    else:
        widths = np.round(0.45 + 1.4 * layout["importance"].to_numpy(), 1)
    style = {"color": INK if named else STANDING, "solid_capstyle": "round", "zorder": 1}
    for width in np.unique(widths):  # one path for each width keeps the page small
        axes.plot(*_broken_line(drawing.points[widths == width]), linewidth=width, **style)
    heads = layout["head"].to_numpy()
    if heads.any():
        axes.plot(*drawing.start[heads].T, "*", color=INK, markersize=11, zorder=5, label=Message("Source"))
    if named:
        axes.plot(*drawing.node.T, ".", color=INK, markersize=5, zorder=2)
        for name, point in zip(layout["section"], (drawing.start + drawing.end) / 2, strict=True):
            _note(axes, name, point, (2, 4.5), color=STANDING)


def _broken_line(lines: np.ndarray) -> np.ndarray:
    """The x and the y of [line, point, axis] as one line, with a NaN where the pen is lifted."""
    return np.pad(lines, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2).T


def _draw_devices(axes: Any, layout: pd.DataFrame, drawing: Drawing, size: float) -> Places:
    """Hollow where they stand, and filled where they are new."""
    new_devices = max(layout["start_new"].sum() + layout["end_new"].sum(), 1)
    large = max(size, min(7.5, 45 / new_devices**0.5))  # a few new ones stand out among many that exist
    places: Places = {}
    for group in device_groups(layout, drawing):
        if group.is_new:
            style = {"ms": 1.15 * large, "mfc": group.color, "mec": "white", "mew": large / 14, "zorder": 4}
            places |= {(group.kind, name): point for name, point in zip(group.positions, group.points, strict=True)}
        else:
            style = {"ms": 0.8 * size, "mfc": "white", "mec": group.color, "mew": size / 8, "zorder": 3}
        axes.plot(*group.points.T, MARKERS[group.shape], label=group.label, **style)
    return places


def _draw_ties(
    axes: Any, ties: pd.DataFrame, layout: pd.DataFrame, drawing: Drawing, size: float, named: bool
) -> Places:
    """A cross at each end, and a dashed line between. One that leaves the sheet gets its id instead."""
    places: Places = {}
    for group in tie_groups(ties, layout, drawing):
        style = {"color": group.color, "linewidth": 0.9, "linestyle": "--"}
        style |= {"marker": "x", "markersize": max(size, 4.5), "markeredgewidth": 1.4}
        axes.plot(*_broken_line(group.ends), label=group.label, zorder=2, **style)
        for name, ends in zip(group.rows["tie"], group.ends, strict=True):
            drawn = ends[np.isfinite(ends).all(axis=1)]
            places["tie", name] = places["remote_tie", name] = drawn[0]
            for point in drawn if len(drawn) == 1 or named else ():
                _note(axes, name, point, (10, -9), color=group.color)
    return places


def _number_items(axes: Any, items: pd.DataFrame, places: Places) -> None:
    ring = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": INK, "linewidth": 0.5}
    pointer = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
    for rank, item in enumerate(zip(items["device"], items["position"], strict=True), 1):
        if item in places:
            angle = GOLDEN_ANGLE * rank  # so that neighbors point apart
            offset = (14 * np.cos(angle), 14 * np.sin(angle))
            _note(axes, rank, places[item], offset, va="center", bbox=ring, arrowprops=pointer)


def _note(axes: Any, text: object, point: np.ndarray, offset: tuple[float, float], **style: Any) -> None:
    """Small text at an offset from a point, in points."""
    placing = {"textcoords": "offset points", "ha": "center", "zorder": 6}
    axes.annotate(printable(text)[:MOST_LETTERS], point, offset, fontsize=7, **placing, **style)
