"""A chart of small panels, each with one figure along the sweep's main key."""

import math
from collections.abc import Callable, Mapping
from itertools import cycle
from typing import Any

import numpy as np

from ...studies import Sweep
from ...systems.messages import Message
from .. import plots
from ..parts import Chart
from ..words import as_typed
from .layout import Point, is_numeric, lines, main_key, position

MOST_LINES = 14
LONGEST_TICK = 24  # characters
LEGEND_WIDTH = 100  # characters
LOGARITHMIC_SPAN = 100  # the highest value over the lowest, from which the axis is logarithmic
Z_95 = 1.96  # standard errors on each side of a 95% interval

Figure = Callable[[Point], tuple[float | None, float | None]]  # a point's value and its standard error


def panels_chart(result: Sweep, title: str, panels: Mapping[str, Figure], whole: bool = False) -> Chart:
    """The main key runs along each panel, and every combination of the other keys is a line.

    Args:
        result: The sweep.
        title: The chart's.
        panels: What each shows, under its heading.
        whole: Whether the figures are counts.
    """
    all_lines = lines(result)
    drawn = dict(list(all_lines.items())[:MOST_LINES])
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure, grid = plots.figure(rows, columns, height=0.6 + 2.2 * rows, squeeze=False)
    for axes, (name, figure_of) in zip(grid.flat, panels.items(), strict=False):
        _draw_lines(axes, result, drawn, figure_of)
        axes.set_title(name, loc="left", fontsize=10)
        label_key_axis(axes, result, most_ticks=12 // columns)
        plots.thousands(axes.yaxis)
        if whole:
            plots.whole(axes.yaxis)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    if len(drawn) > 1:
        entry_width = max(map(len, drawn)) + 8  # with its marker
        figure.legend(
            handles=grid.flat[0].containers, loc="outside upper left", ncols=max(1, LEGEND_WIDTH // entry_width)
        )

    notes = []
    if any(figure_of(point)[1] for figure_of in panels.values() for point in result.points):
        notes.append(Message("Bars are 95% intervals."))
    if len(all_lines) > MOST_LINES:
        notes.append(Message("The first {shown} of {lines:,} lines.", shown=MOST_LINES, lines=len(all_lines)))
    return Chart(title, figure, " ".join(notes))


def _draw_lines(axes: Any, result: Sweep, drawn: Mapping[str, list[Point]], figure_of: Figure) -> None:
    styles = cycle([(color, shape) for shape in ("o-", "s--") for color in plots.COLORS])
    for (name, points), (color, shape) in zip(drawn.items(), styles, strict=False):
        draw_line(axes, result, points, figure_of, shape, color=color, label=name)


def draw_line(axes: Any, result: Sweep, points: list[Point], figure_of: Figure, shape: str, **style: Any) -> None:
    """One figure of some points, with its 95% intervals. `shape` is a marker and a line, which joins only numbers."""
    key = main_key(result)
    x = [position(result, key, point) for point in points]
    values, errors = np.array([figure_of(point) for point in points], dtype=float).T
    marks = shape if is_numeric(result, key) else shape[0]
    bars = None if np.isnan(errors).all() else Z_95 * np.nan_to_num(errors)
    axes.errorbar(x, values, bars, fmt=marks, **{"ms": 4} | style)


def label_key_axis(axes: Any, result: Sweep, most_ticks: int) -> None:
    """Make the horizontal axis that of the main key."""
    key = main_key(result)
    values = result.vary[key]
    axes.set_xlabel(key)
    if not is_numeric(result, key):
        ticks = [as_typed(value)[:LONGEST_TICK] for value in values]
        axes.set_xticks(range(len(ticks)), ticks, rotation=25, ha="right")
        axes.set_xlim(-0.5, len(ticks) - 0.5)
        return
    if min(values) > 0 and max(values) >= LOGARITHMIC_SPAN * min(values):
        axes.set_xscale("log")
    else:
        if all(isinstance(value, int) for value in values):
            plots.whole(axes.xaxis)
        axes.locator_params(axis="x", nbins=most_ticks)
    plots.thousands(axes.xaxis)
