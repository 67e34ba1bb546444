"""The charts that any question can have: the progress of the search, and the front."""

from itertools import combinations

import numpy as np

from ..studies import Result
from . import plots
from .parts import Chart
from .words import heading


def search_chart(result: Result) -> Chart:
    steps, name = result.tables["search"], result.settings["objectives"][0]
    figure, axes = plots.figure(height=2.8)
    for feasible, label, color in ((False, "Outside the limits", plots.GRAY), (True, "Best so far", plots.BLUE)):
        part = steps[steps["feasible"] == feasible]
        if len(part):
            end = steps["evaluations"][steps["feasible"] > feasible].min()
            x = [*part["evaluations"], result.run["evaluations"] if np.isnan(end) else end]
            axes.step(x, [*part[name], part[name].iloc[-1]], where="post", color=color, label=label)
    if result.bound is not None:
        axes.axhline(result.bound, color=plots.GREEN, linestyle="--", label="Bound")
    axes.set(xlabel="Plans scored", ylabel=heading(name, result.declared))
    plots.thousands(axes.xaxis)
    plots.thousands(axes.yaxis)
    plots.legend(axes)
    noise = "These are the search's own estimates, from smaller samples." if result.run["samples"] else ""
    return Chart("Progress of the search", figure, noise)


def front_chart(result: Result) -> Chart:
    """Each pair of objectives. The page's script finds the points by the ids of their groups."""
    pairs = list(combinations(result.settings["objectives"], 2))[:6]
    columns = min(len(pairs), 2)
    rows = -(-len(pairs) // columns)
    figure, grid = plots.figure(rows, columns, height=4.0 if len(pairs) == 1 else 3.2 * rows, squeeze=False)
    for index, (axes, pair) in enumerate(zip(grid.flat, pairs, strict=False)):
        x, y = ([entry["metrics"][name] or 0.0 for entry in result.front] for name in pair)
        axes.plot(x, y, "o", color=plots.BLUE, markersize=5, gid=f"front-{index}", label="Plans on the front")
        knee = [result.metrics[name] or 0.0 for name in pair]
        axes.plot(*knee, "o", color=plots.ORANGE, markersize=13, fillstyle="none", markeredgewidth=2, label="Knee")
        axes.set(xlabel=heading(pair[0], result.declared), ylabel=heading(pair[1], result.declared))
        axes.locator_params(axis="x", nbins=8 // columns)
        plots.thousands(axes.xaxis)
        plots.thousands(axes.yaxis)
    for axes in grid.flat[len(pairs) :]:
        axes.remove()
    plots.legend(grid.flat[0])
    return Chart("The front", figure, "No plan here can gain in one objective without losing in another.")
