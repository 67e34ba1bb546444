"""The charts of a benchmark on one problem. `runs` has each solver's runs that did not fail, by its label."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...studies import Benchmark
from ...systems.languages import language
from ...systems.messages import Message
from .. import plots
from ..parts import Chart
from ..words import heading
from .shared import count_axis

Runs = Mapping[str, list[Any]]
Styles = Mapping[str, Mapping[str, str]]

MOMENTS = 150  # at which an anytime curve is drawn
EARLIEST_SECONDS = 1e-4
MOST_DECADES = 4  # of an axis of gaps, below which it is linear
FRONT_GRAY = "#c9ced3"


def box_chart(runs: Runs, styles: Styles) -> Chart:
    """A box and a row of points for each solver."""
    figure, axes = plots.figure(height=1.0 + 0.42 * len(runs))
    gaps = {label: [run["gap"] for run in each if run["gap"] is not None] for label, each in runs.items()}
    for place, (label, values) in enumerate(gaps.items()):
        if values:
            line = {"color": styles[label]["color"], "linewidth": 1.4}
            parts = {"boxprops": line, "whiskerprops": line, "capprops": line, "medianprops": line | {"linewidth": 3}}
            axes.boxplot(values, positions=[place], widths=0.6, orientation="horizontal", showfliers=False, **parts)
            scatter = place + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
            axes.plot(values, scatter, "o", color=line["color"], markersize=4, alpha=0.5, clip_on=False)
    axes.set_yticks(range(len(runs)), list(runs))
    axes.set(ylim=(len(runs) - 0.5, -0.5), xlabel=Message("Gap"))
    axes.grid(axis="y", visible=False)
    gap_axis(axes, "x", np.concatenate(list(gaps.values())))
    caption = Message("A box holds the middle half of the runs that met the limits.")
    return Chart(Message("The gap of each run"), figure, caption)


def anytime_chart(runs: Runs, styles: Styles, noisy: bool) -> Chart:
    """The median gap and its quartiles, against evaluations and against seconds."""
    figure, panels = plots.figure(1, 2, height=3.8, sharey=True)
    clocks = {"evaluations": Message("Plans scored"), "seconds": Message("Seconds")}
    medians = []
    for axes, (clock, name) in zip(panels, clocks.items(), strict=True):
        for label, each in runs.items():
            starts = [run["history"][clock][0] for run in each if run["history"]["gap"]]
            if not starts:
                continue
            first = max(min(starts), EARLIEST_SECONDS)
            moments = np.geomspace(first, max(first, *(run[clock] for run in each)), MOMENTS)
            gaps = [_gaps_at(run["history"], clock, moments) for run in each]
            low, middle, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="closest_observation")
            color = styles[label]["color"]
            axes.step(moments, middle, where="post", label=label, color=color, linestyle=styles[label]["linestyle"])
            axes.fill_between(moments, low, high, step="post", color=color, alpha=0.12, linewidth=0)
            medians.append(middle[np.isfinite(middle)])
        count_axis(axes, name)
    panels[0].set_ylabel(Message("Gap"))
    gap_axis(panels[0], "y", np.concatenate(medians))
    figure.legend(handles=panels[0].get_lines(), loc="outside upper left", ncols=7)
    sentences = [Message("Lines are medians, and bands hold the middle half of the runs.")]
    if noisy:
        sentences.append(Message("These are the searches' own estimates, from smaller samples."))
    return Chart(Message("The gap as the search goes on"), figure, " ".join(sentences))


def fronts_chart(result: Benchmark, runs: Runs, styles: Styles) -> Chart:
    """The reference front and that of each solver's median run, in the first two objectives."""
    figure, axes = plots.figure(height=4.0)
    reference = np.array(result.front)
    label = Message("Proven front") if result.proven else Message("Reference front")
    axes.plot(reference[:, 0], reference[:, 1], "o", color=FRONT_GRAY, markersize=8, label=label)
    for solver, each in runs.items():
        if met := sorted((run for run in each if run["gap"] is not None), key=lambda run: run["gap"]):
            front = np.array(met[len(met) // 2]["front"])
            look = {**styles[solver], "linestyle": "none", "markersize": 4, "fillstyle": "none"}
            axes.plot(front[:, 0], front[:, 1], label=solver, **look)
    across, up = (heading(name, result.declared) for name in result.settings["objectives"][:2])
    axes.set(xlabel=across, ylabel=up)
    plots.thousands(axes.xaxis)
    plots.thousands(axes.yaxis)
    plots.legend(axes)
    return Chart(Message("The front of each solver's median run"), figure)


def gap_axis(axes: Any, which: str, gaps: np.ndarray) -> None:
    """Make the `x` or `y` axis logarithmic, but for a short linear stretch that lets a gap of 0 be shown."""
    largest = gaps.max(initial=0) or 0.01
    smallest = max(gaps[gaps > 0].min(initial=largest), largest / 10**MOST_DECADES)
    linear_up_to = 10 ** np.floor(np.log10(smallest))
    limits = min(-linear_up_to / 4, 1.5 * gaps.min(initial=0)), max(1.5 * largest, 1.05 * linear_up_to)
    getattr(axes, f"set_{which}scale")("symlog", linthresh=linear_up_to, linscale=0.5)
    getattr(axes, f"set_{which}lim")(limits)
    digits = language().digits
    getattr(axes, f"{which}axis").set_major_formatter(lambda gap, _: digits(f"{100 * gap:,.10g}%"))


def _gaps_at(history: Mapping[str, list[Any]], clock: str, moments: np.ndarray) -> np.ndarray:
    """Until a run has a plan within the limits, its gap is infinite."""
    gaps = np.array([np.inf, *history["gap"]], dtype=float).clip(0)
    return gaps[np.searchsorted(history[clock], moments * (1 + 1e-9), side="right")]
