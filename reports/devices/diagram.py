"""The network with its devices: a map where nodes have coordinates, and otherwise one-line diagrams."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...studies import Result
from .. import plots
from ..parts import Chart
from ..words import printable
from .geometry import Drawing, on_map, one_line, parents, sizes

MARKERS = {"breaker": "s", "recloser": "D", "fuse": "^", "switch": "o", "remote_switch": "p"}
OTHER_MARKERS = "vh<>X*"
INK, STANDING = "#30363d", "#6e7781"
SHEETS, SHEET_HEIGHT = 6, 760  # points
NUMBERED = 12  # the new devices that save the most, where there are too many sections to name
MOST_VECTORS = 20_000  # sections, past which a drawing is a bitmap


def network_charts(result: Result) -> Iterator[Chart]:
    layout = result.tables["layout"]
    parent = parents(layout)
    size = np.log(sizes(parent))
    layout = layout.assign(weight=size / (size.max() or 1), head=parent < 0, feeder=np.cumsum(parent < 0) - 1)
    if drawing := on_map(layout):
        yield from _maps(result, layout, drawing)
    else:
        yield from _diagrams(result, layout, one_line(layout))


def _maps(result: Result, layout: pd.DataFrame, drawing: Drawing) -> Iterator[Chart]:
    """The whole network, and a closer look if most of its devices crowd into a small part."""
    points = np.vstack([drawing.start, drawing.end])
    # A transformer's own fuse is often a last link of no length. Hundreds of them would hide the rest.
    drops = (drawing.start == drawing.end).all(axis=1) & (layout["weight"] == 0) & ~layout["start_new"]
    drops &= layout["start_device"] == "fuse"
    hidden = f" Not shown: {drops.sum():,} fuses on last links of no length." if drops.sum() > 20 else ""
    layout = layout.assign(start_device=layout["start_device"].mask(drops & bool(hidden), ""))
    views = {"The network": np.nanpercentile(points, [0, 100], axis=0)}
    equipped = drawing.end[(layout["start_device"] != "") | (layout["end_device"] != "")]
    if len(equipped) > 60:
        center = np.nanmedian(equipped, axis=0)
        reach = np.nanpercentile(np.abs(equipped - center).max(axis=1), 70)
        if 0 < reach < np.ptp(views["The network"], axis=0).max() / 5:
            views["Its densest part"] = np.array([center - reach, center + reach])
    for title, (low, high) in views.items():
        width, height = span = np.maximum(high - low, (high - low).max() / 4)
        figure, axes = plots.figure(height=float(np.clip(plots.WIDTH * height / width, 3, 9)))
        corners = (low + high) / 2 + np.outer([-0.53, 0.53], span)
        axes.set(xlim=corners[:, 0], ylim=corners[:, 1], aspect="equal")
        named = len(layout) <= 60
        _draw(axes, result, layout, drawing, size=float(np.clip(70 / len(equipped) ** 0.45, 2.5, 8)), named=named)
        yield Chart(title, figure, _caption(result, named) + hidden)


def _diagrams(result: Result, layout: pd.DataFrame, drawing: Drawing) -> Iterator[Chart]:
    """Of more sheets than a report can hold, those with the most new devices."""
    depth, new = -drawing.node[:, 1], (layout["start_new"] | layout["end_new"]).to_numpy()
    sheets = list(_sheets(layout["feeder"].to_numpy(), drawing))
    bought = [new[(depth >= top) & (depth <= bottom)].sum() for top, bottom, _ in sheets]
    shown = np.sort(np.argsort(-np.array(bought), kind="stable")[:SHEETS])
    heads = layout["section"][layout["head"]].to_numpy()
    for number in shown:
        top, bottom, columns = sheets[number]
        rows = (depth > top - 0.5) & (-drawing.points[:, 0, 1] < bottom + 0.5)
        part, pitch = layout[rows], _row_pitch(columns)
        figure, axes = plots.figure(height=(bottom - top + 2) * pitch / 72 + 0.5)
        axes.set(xlim=(-0.02 * columns, 1.03 * columns), ylim=(-bottom - 0.9, 0.9 - top))
        column_pitch = 72 * plots.WIDTH / columns
        named = column_pitch >= max(20, 4.6 * part["section"].str.len().max())
        _draw(axes, result, part, Drawing(drawing.points[rows]), float(np.clip(0.3 * column_pitch, 3, 7.5)), named)
        first, last = (printable(heads[feeder]) for feeder in part["feeder"].iloc[[0, -1]])
        title = f"Feeder {first}" if first == last else f"Feeders {first} to {last}"
        caption = _caption(result, named) if number == shown[-1] else ""
        if caption and len(sheets) > SHEETS:
            caption += f" These are the {SHEETS} sheets with the most new devices. The table layout has every section."
        yield Chart(
            f"{title} (sheet {number + 1} of {len(sheets)})" if len(sheets) > 1 else "The network", figure, caption
        )


def _sheets(feeder: np.ndarray, drawing: Drawing) -> Iterator[tuple[float, float, float]]:
    """The first row, last row and width of each sheet. Small feeders share one, and a large one takes several."""
    extent = pd.DataFrame({"top": -drawing.start[:, 1], "bottom": -drawing.node[:, 1], "width": drawing.end[:, 0]})
    groups: list[tuple[float, float, float]] = []
    for top, bottom, width in extent.groupby(feeder).agg({"top": "min", "bottom": "max", "width": "max"}).to_numpy():
        if groups and (bottom - groups[-1][0]) * _row_pitch(max(width, groups[-1][2])) <= SHEET_HEIGHT:
            groups[-1] = groups[-1][0], bottom, max(width, groups[-1][2])
        else:
            groups.append((top, bottom, max(width, 5)))
    for top, bottom, width in groups:
        cuts = np.linspace(top, bottom, int((bottom - top) * _row_pitch(width) // SHEET_HEIGHT) + 2)
        yield from ((first, last, width) for first, last in pairwise(cuts))


def _row_pitch(columns: float) -> float:
    """In points."""
    return float(np.clip(400 / columns, 4.5, 22))


def _caption(result: Result, named: bool) -> str:
    if named:
        return "Sections are shown with their ids. Thick lines are mains."
    numbers = " Numbers are ranks in the table of what each new device saves." if result.plan else ""
    return f"Thicker lines have more of the network below them.{numbers}"


def _draw(axes: Any, result: Result, layout: pd.DataFrame, drawing: Drawing, size: float, named: bool) -> None:
    from matplotlib.collections import LineCollection

    axes.set_axis_off()
    if len(layout) > MOST_VECTORS:
        axes.set_rasterization_zorder(5)
    widths = (
        np.where(layout["kind"] == "main", 1.8, 0.8)
        if named
        else np.round(0.45 + 1.4 * layout["weight"].to_numpy() ** 2, 1)
    )
    for width in np.unique(widths):  # one path for each width keeps the page small
        corners = np.pad(drawing.points[widths == width], [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        axes.plot(
            *corners.reshape(-1, 2).T,
            color=INK if named else STANDING,
            linewidth=width,
            solid_capstyle="round",
            zorder=1,
        )
    heads = layout["head"].to_numpy()
    if heads.any():
        axes.plot(*drawing.start[heads].T, "*", color=INK, markersize=11, zorder=5, label="Source")
    if named:
        axes.plot(*drawing.node.T, ".", color=INK, markersize=5, zorder=2)
        for name, point in zip(layout["section"], (drawing.start + drawing.end) / 2, strict=True):
            _note(axes, name, point, (2, 4.5), fontsize=7, color=STANDING)

    places = _draw_devices(axes, layout, drawing, size)
    at = dict(zip(layout["from_node"][heads], drawing.start[heads], strict=True))
    at |= dict(zip(layout["to_node"], drawing.node, strict=True))
    ties = result.tables["layout_ties"]
    ties = ties[(ties["state"] != "not built") & (ties["node_a"].isin(at) | ties["node_b"].isin(at))]
    for state, group in ties.groupby("state"):
        color = plots.GREEN if state == "new" else plots.BLUE
        ends = [
            [at[node] for node in pair if node in at] for pair in zip(group["node_a"], group["node_b"], strict=True)
        ]
        style = {"color": color, "linewidth": 0.9, "linestyle": "--"}
        axes.add_collection(LineCollection([pair for pair in ends if len(pair) == 2], zorder=2, **style), autolim=False)
        mark = {"marker": "x", "markersize": max(size, 4.5), "markeredgewidth": 1.4}
        axes.plot(*np.vstack(ends).T, linestyle="", color=color, zorder=3, **mark)
        axes.plot([], [], label=f"{str(state).capitalize()} tie", **style, **mark)
        for name, pair in zip(group["tie"], ends, strict=True):
            places["tie", name] = pair[0]
            for point in pair if len(pair) == 1 or named else ():
                _note(axes, name, point, (10, -9), fontsize=7, color=color)

    best = result.tables["new_devices"].head(0 if named else NUMBERED)
    for rank, place in enumerate(zip(best["device"], best["position"], strict=True), 1):
        if place in places:
            ring = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "edgecolor": INK, "linewidth": 0.5}
            pointer = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 2}
            way = 14 * np.exp(2.4j * rank)  # turned by the golden angle, so that neighbors point apart
            _note(
                axes, rank, places[place], (way.real, way.imag), fontsize=7, va="center", bbox=ring, arrowprops=pointer
            )
    if not axes.get_legend_handles_labels()[0]:
        return
    legend = axes.figure.legend(loc="outside upper center", ncols=6, fontsize=8, handletextpad=0.3, columnspacing=1.2)
    for handle in legend.legend_handles:
        handle.set_markersize(max(handle.get_markersize(), 6))


def _draw_devices(axes: Any, layout: pd.DataFrame, drawing: Drawing, size: float) -> dict[tuple[str, str], np.ndarray]:
    """Draw them hollow where they stand and filled where they are new. Gives the places of the new ones."""
    along = drawing.end - drawing.start
    if drawing.points.shape[1] > 3:  # in a diagram, a long section keeps its devices by its nodes
        along = np.minimum(along, 1)
    points = np.vstack([drawing.start + 0.24 * along, drawing.end - 0.2 * along])
    kinds, new = (np.r_[layout[f"start_{column}"], layout[f"end_{column}"]] for column in ("device", "new"))
    large = max(size, min(7.5, 45 / max(new.sum(), 1) ** 0.5))  # a few new ones stand out among many that exist
    own = sorted(set(kinds) - {"", *MARKERS})
    for kind, marker in (MARKERS | {kind: OTHER_MARKERS[n % len(OTHER_MARKERS)] for n, kind in enumerate(own)}).items():
        for fresh in (False, True):
            if (chosen := (kinds == kind) & (new == fresh)).any():
                axes.plot(
                    *points[chosen].T,
                    marker,
                    markersize=1.15 * large if fresh else 0.8 * size,
                    markerfacecolor=(plots.RED if marker in "sD" else plots.ORANGE) if fresh else "white",
                    markeredgecolor="white" if fresh else INK,
                    markeredgewidth=large / 14 if fresh else size / 8,
                    zorder=3 + fresh,
                    label=f"{'New' if fresh else 'Existing'} {printable(kind).replace('_', ' ')}",
                )
    positions = np.r_[layout["section"], layout["section"] + ":end"]
    return dict(zip(zip(kinds[new], positions[new], strict=True), points[new], strict=True))


def _note(axes: Any, text: object, point: np.ndarray, offset: tuple[float, float], **style: Any) -> None:
    axes.annotate(printable(text)[:24], point, offset, textcoords="offset points", ha="center", zorder=6, **style)
