"""The charts of a comparison across instances of one kind."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...studies.lab.targets import TARGETS_PER_DECADE
from ...systems.messages import Message
from .. import plots
from ..parts import Chart
from .charts import MOMENTS, Styles, gap_axis
from .shared import count_axis

PANELS_ACROSS = 4
MARKERS_ON_A_LINE = 0.1  # of the axes' diagonal, between two


def ranks_chart(ranks: pd.DataFrame, test: Mapping[str, Any], styles: Styles) -> Chart:
    """Each solver's mean rank, with a bar as long as the critical difference."""
    figure, axes = plots.figure(height=0.9 + 0.36 * len(ranks))
    for place, (solver, rank) in enumerate(zip(ranks["solver"], ranks["mean_rank"], strict=True)):
        look = {"color": styles[solver]["color"], "marker": styles[solver]["marker"]}
        axes.errorbar(rank, place, xerr=test["critical_difference"] / 2, capsize=4, markersize=7, **look)
    axes.set_yticks(range(len(ranks)), list(ranks["solver"]))
    axes.set(ylim=(len(ranks) - 0.5, -0.5), xlabel=Message("Mean rank (1 is the best)"))
    axes.grid(axis="y", visible=False)
    caption = Message("Two solvers whose bars do not overlap differ at the 5% level, by Nemenyi's test.")
    return Chart(Message("Mean ranks"), figure, caption)


def ecdf_chart(ecdf: pd.DataFrame, styles: Styles) -> Chart:
    """The share of the targets that each solver has reached, against the evaluations."""
    figure, axes = plots.figure(height=4.0)
    for solver, curve in ecdf.groupby("solver", sort=False):
        look = {**styles[solver], "markevery": MARKERS_ON_A_LINE, "markersize": 5}
        axes.plot(curve["evaluations"], curve["share_reached"], label=solver, **look)
    axes.set(ylim=(0, 1), ylabel=Message("Share of the targets reached"))
    count_axis(axes, Message("Plans scored"))
    plots.legend(axes, ncols=7)
    caption = Message(
        "The empirical distribution of running times, over all instances and seeds. The targets are gaps from 100% "
        "down to that of a success, {targets} to a decade.",
        targets=TARGETS_PER_DECADE,
    )
    return Chart(Message("Targets reached"), figure, caption)


def convergence_chart(improvements: pd.DataFrame, runs: pd.DataFrame, styles: Styles) -> Chart:
    """A panel for each instance, with each solver's median gap against the evaluations."""
    names = list(runs["instance"].unique())
    columns = min(len(names), PANELS_ACROSS)
    rows = math.ceil(len(names) / columns)
    figure, grid = plots.figure(rows, columns, height=0.9 + 1.8 * rows, squeeze=False, sharey=True)
    lines = {}
    drawn = [np.zeros(1)]
    for axes, name in zip(grid.flat, names, strict=False):
        own_runs = runs[runs["instance"] == name].dropna(subset="evaluations")
        moments = np.geomspace(1, max([2, *own_runs["evaluations"]]), MOMENTS)
        for solver, steps in improvements[improvements["instance"] == name].groupby("solver", sort=False):
            seeds = own_runs.loc[own_runs["solver"] == solver, "seed"]
            gaps = np.median([_gaps_at(steps[steps["seed"] == seed], moments) for seed in seeds], axis=0)
            look = {**styles[solver], "markevery": [-1], "markersize": 4, "linewidth": 1.1}
            (lines[solver],) = axes.plot(moments, gaps, label=solver, **look)
            drawn.append(gaps[np.isfinite(gaps)].clip(max=1))
        count_axis(axes, "")
        axes.locator_params(axis="x", numticks=4)
        axes.set_title(name, fontsize=9)
        axes.tick_params(labelsize=8)
    for axes in grid.flat[len(names) :]:
        axes.remove()
    gap_axis(grid.flat[0], "y", np.concatenate(drawn))
    figure.supxlabel(Message("Plans scored"), fontsize=10)
    figure.supylabel(Message("Median gap"), fontsize=10)
    figure.legend(handles=[lines[solver] for solver in styles if solver in lines], loc="outside upper left", ncols=7)
    caption = Message("A line begins once half of the runs have a plan within the limits and a gap under 150%.")
    return Chart(Message("The gap as the search goes on"), figure, caption)


def _gaps_at(steps: pd.DataFrame, moments: np.ndarray) -> np.ndarray:
    gaps = np.array([np.inf, *steps["gap"]], dtype=float).clip(0)
    return gaps[np.searchsorted(steps["evaluations"], moments * (1 + 1e-9), side="right")]
