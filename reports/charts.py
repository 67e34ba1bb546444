"""The charts that any question can have: the progress of the search, and the front."""

import math
from itertools import combinations
from typing import Any

import pandas as pd

from ..studies import Result
from ..systems.messages import Message
from . import plots
from .parts import Chart
from .words import heading

MOST_PANELS = 6


def search_chart(result: Result) -> Chart:
    """The best objective so far against the plans scored: in gray until a plan meets the limits, then in blue."""
    steps = result.tables["search"]
    objective = result.settings["objectives"][0]
    figure, axes = plots.figure(height=2.8)

    def draw(part: pd.DataFrame, until: float, label: str, color: str) -> None:
        if len(part):
            values = [*part[objective], part[objective].iloc[-1]]
            axes.step([*part["evaluations"], until], values, where="post", color=color, label=label)

    is_feasible = steps["feasible"].astype(bool)
    end = result.run["evaluations"]
    first_feasible = min(steps["evaluations"][is_feasible], default=end)
    draw(steps[~is_feasible], first_feasible, Message("Outside the limits"), plots.GRAY)
    draw(steps[is_feasible], end, Message("Best so far"), plots.BLUE)
    if result.bound is not None:
        axes.axhline(result.bound, color=plots.GREEN, linestyle="--", label=Message("Bound"))
    axes.set(xlabel=Message("Plans scored"), ylabel=heading(objective, result.declared))
    plots.thousands(axes.xaxis)
    plots.thousands(axes.yaxis)
    plots.legend(axes)
    noise = Message("These are the search's own estimates, from smaller samples.") if result.run["samples"] else ""
    return Chart(Message("Progress of the search"), figure, noise)


def front_chart(result: Result) -> Chart:
    """A panel for each pair of objectives."""
    pairs = list(combinations(result.settings["objectives"], 2))[:MOST_PANELS]
    columns = min(len(pairs), 2)
    rows = math.ceil(len(pairs) / columns)
    figure, grid = plots.figure(rows, columns, height=4.0 if len(pairs) == 1 else 3.2 * rows, squeeze=False)
    for index, (across, up) in enumerate(pairs):
        axes = grid.flat[index]
        _draw_front(axes, result, across, up, group=f"front-{index}")
        axes.locator_params(axis="x", nbins=8 // columns)
    for axes in grid.flat[len(pairs) :]:
        axes.remove()
    plots.legend(grid.flat[0])
    return Chart(
        Message("The front"), figure, Message("No plan here can gain in one objective without losing in another.")
    )


def _draw_front(axes: Any, result: Result, across: str, up: str, group: str) -> None:
    """`group` is the id by which the page's script finds the points."""
    x = [entry["metrics"][across] or 0.0 for entry in result.front]
    y = [entry["metrics"][up] or 0.0 for entry in result.front]
    axes.plot(x, y, "o", color=plots.BLUE, markersize=5, gid=group, label=Message("Plans on the front"))
    ring = {"color": plots.ORANGE, "markersize": 13, "fillstyle": "none", "markeredgewidth": 2}
    axes.plot(result.metrics[across] or 0.0, result.metrics[up] or 0.0, "o", label=Message("Knee"), **ring)
    axes.set(xlabel=heading(across, result.declared), ylabel=heading(up, result.declared))
    plots.thousands(axes.xaxis)
    plots.thousands(axes.yaxis)
