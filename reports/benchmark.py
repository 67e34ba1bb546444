"""A benchmark as people read it: the standings, box plots, anytime curves and rank tests."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..studies.lab.benchmark import Benchmark
from ..studies.lab.rank_tests import LEVEL
from . import plots
from .folder import write_folder, write_report
from .page import provenance, render, settings_table
from .parts import Chart, Listing, Part
from .terminal import print_parts, print_summary
from .words import MISSING, count, heading, number, percent

DASHES = ("-", "--", ":")


@print_summary.register
def _print(result: Benchmark) -> None:
    print_parts(_title(result), _answer(result), result.declared, rows=100)


@write_report.register
def _write(result: Benchmark, folder: str | Path) -> list[Path]:
    sections = [("The answer", _answer(result)), ("In detail", _details(result)), ("On record", provenance(result))]
    page = render(_title(result), "benchmark", sections, result.declared, result.warnings)
    tables = result.tables | {"settings": settings_table(result.settings)}
    return write_folder(Path(folder), result.to_dict(), page, tables)


def _title(result: Benchmark) -> str:
    return f"Solvers compared: {result.settings['title'] or result.question}"


def _answer(result: Benchmark) -> Iterator[Part]:
    run = result.run
    if ranked := [name for name in _ranked(result) if result.solvers[name]["median_gap"] is not None]:
        least = result.solvers[ranked[0]]["median_gap"]
        leaders = [name for name in ranked if result.solvers[name]["median_gap"] <= least + 1e-9]
        yield f"The smallest median gap is {_share(least)}, by {', '.join(leaders)}."
    budgets = [count(run[key], key[:-1]) for key in ("evaluations", "seconds") if run[key]]
    ended = {name: len(figures["runs"]) for name, figures in result.solvers.items()}
    seeds = f"Each solver had {count(len(run['seeds']), 'seed')}"
    if min(ended.values()) < len(run["seeds"]):
        seeds = f"Only some runs ended ({', '.join(f'{name} {runs}' for name, runs in ended.items())})"
    exempt = " The solver exact heeds only seconds." if "exact" in ended and run["evaluations"] else ""
    yield f"{seeds}, and each run had at most {' and '.join(budgets)}.{exempt}"
    if result.optimum is not None:
        yield _reference(result)
    yield _standings(result)
    if result.tests and result.optimum is not None:
        yield _findings(result)


def _reference(result: Benchmark) -> str:
    optimum = number(result.optimum, 7)
    if result.front:
        kind = "the proven front" if result.proven else "the best known front"
        return f"Gaps are in hypervolume, to {kind}: {optimum}, from {count(len(result.front), 'plan')}."
    name = heading(result.settings["objectives"][0], result.declared)
    if result.proven:
        return f"Gaps are to the proven optimum. {name}: {optimum}."
    bound = "" if result.bound is None else f", and the bound on it is {number(result.bound, 7)}"
    return f"Gaps are to the best known plan, which is not proven optimal. {name}: {optimum}{bound}."


def _ranked(result: Benchmark) -> list[str]:
    def standing(name: str) -> tuple[float, float]:
        figures = result.solvers[name]
        return np.inf if figures["median_gap"] is None else figures["median_gap"], -(figures["success_rate"] or 0)

    return sorted(result.solvers, key=standing)


def _standings(result: Benchmark) -> Listing:
    rows = []
    for name in _ranked(result):
        figures = result.solvers[name]
        rate = figures["success_rate"]
        row = {"solver": name, "median_gap": _share(figures["median_gap"])}
        row["success"] = MISSING if rate is None else f"{rate:.0%}"
        row |= {key: number(figures[key], 4 if result.front else 6) for key in ("best", "mean")}
        if result.front:
            row["Median IGD+"] = number(figures["median_igd_plus"], 3)
        row["evaluations"] = number(figures["mean_evaluations"] and round(figures["mean_evaluations"]))
        row["seconds"] = number(figures["mean_seconds"], 2)
        trouble = [key for key in ("infeasible", "failed") if any(each[key] for each in result.solvers.values())]
        rows.append(row | {key: figures[key] for key in trouble})
    caption = f"A success is a gap within {100 * result.run['success_gap']:g}%. Evaluations and seconds are means."
    return Listing("", pd.DataFrame(rows), caption, numeric=list(rows[0])[1:])


def _findings(result: Benchmark) -> str:
    beaten: dict[str, list[str]] = {name: [] for name in _ranked(result)}
    for test in result.tests:
        if test["better"] is not None:
            beaten[test["better"]].append(test["second" if test["better"] == test["first"] else "first"])
    wins = "; ".join(f"{name} beats {', '.join(others)}" for name, others in beaten.items() if others)
    lead = f"By rank tests at the {LEVEL:.0%} level, corrected for {count(len(result.tests), 'comparison')}"
    return f"{lead}: {wins}." if wins else f"{lead}, no solver beats another. More seeds may tell them apart."


def _details(result: Benchmark) -> Iterator[Part]:
    runs = {name: [run for run in result.solvers[name]["runs"] if "error" not in run] for name in _ranked(result)}
    if any(run["feasible"] for each in runs.values() for run in each):
        yield _boxes(runs)
        if any(run["history"]["gap"] for each in runs.values() for run in each):
            yield _anytime(runs, result.run["noisy"])
        if result.front:
            yield _fronts(result, runs)
    if result.tests:
        yield _tests(result)


def _styles(runs: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    styles = cycle([{"color": color, "linestyle": dash} for dash in DASHES for color in plots.COLORS])
    return dict(zip(runs, styles, strict=False))


def _boxes(runs: Mapping[str, list[Any]]) -> Chart:
    figure, axes = plots.figure(height=1.0 + 0.42 * len(runs))
    gaps = [[run["gap"] for run in each if run["feasible"]] for each in runs.values()]
    for place, (values, style) in enumerate(zip(gaps, _styles(runs).values(), strict=True)):
        if values:
            line = {"color": style["color"], "linewidth": 1.4}
            parts = {f"{part}props": line for part in ("box", "whisker", "cap")} | {
                "medianprops": line | {"linewidth": 3}
            }
            axes.boxplot(values, positions=[place], widths=0.6, orientation="horizontal", showfliers=False, **parts)
            scatter = place + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]
            axes.plot(values, scatter, "o", color=style["color"], markersize=4, alpha=0.5, clip_on=False)
    axes.set_yticks(range(len(runs)), list(runs))
    axes.set(ylim=(len(runs) - 0.5, -0.5), xlabel="Gap")
    axes.grid(axis="y", visible=False)
    _gap_axis(axes, "x", np.concatenate(gaps))
    return Chart("The gap of each run", figure, "A box holds the middle half of the runs that met the limits.")


def _anytime(runs: Mapping[str, list[Any]], noisy: bool) -> Chart:
    figure, pair = plots.figure(1, 2, height=3.8, sharey=True)
    medians = []
    for axes, clock, label in zip(pair, ("evaluations", "seconds"), ("Plans scored", "Seconds"), strict=True):
        for name, style in _styles(runs).items():
            if traced := [run for run in runs[name] if run["history"]["gap"]]:
                first = max(min(run["history"][clock][0] for run in traced), 1e-4)
                moments = np.geomspace(first, max(first, *(run[clock] for run in runs[name])), 150)
                gaps = [_gaps_at(run["history"], clock, moments) for run in runs[name]]
                low, middle, high = np.quantile(gaps, [0.25, 0.5, 0.75], axis=0, method="closest_observation")
                axes.step(moments, middle, where="post", label=name, **style)
                axes.fill_between(moments, low, high, step="post", color=style["color"], alpha=0.12, linewidth=0)
                medians.append(middle[np.isfinite(middle)])
        axes.set(xscale="log", xlabel=label)
        axes.tick_params(axis="x", which="minor", labelbottom=False)
        if np.divide(*axes.get_xlim()) > 0.02:  # too short a stretch for powers of ten alone
            axes.xaxis.get_major_locator().set_params(subs=(1, 2, 5))
        plots.thousands(axes.xaxis)
    pair[0].set_ylabel("Gap")
    _gap_axis(pair[0], "y", np.concatenate(medians))
    figure.legend(handles=pair[0].get_lines(), loc="outside upper left", ncols=7)
    caption = "Lines are medians, and bands hold the middle half of the runs."
    caption += " These are the searches' own estimates, from smaller samples." if noisy else ""
    return Chart("The gap as the search goes on", figure, caption)


def _gaps_at(history: Mapping[str, list[Any]], clock: str, moments: np.ndarray) -> np.ndarray:
    """Until a run has a plan within the limits, its gap is infinite."""
    gaps = np.array([np.inf, *history["gap"]], dtype=float).clip(0)
    return gaps[np.searchsorted(history[clock], moments * (1 + 1e-9), side="right")]


def _gap_axis(axes: Any, which: str, gaps: np.ndarray) -> None:
    """Logarithmic, but for a short linear stretch that lets a gap of 0 be shown."""
    largest = gaps.max(initial=0) or 0.01
    least = 10 ** np.floor(np.log10(max(gaps[gaps > 0].min(initial=largest), largest / 1e4)))
    getattr(axes, f"set_{which}scale")("symlog", linthresh=least, linscale=0.5)
    getattr(axes, f"set_{which}lim")(-least / 4, max(1.5 * largest, 1.05 * least))
    getattr(axes, f"{which}axis").set_major_formatter(lambda gap, _: f"{100 * gap:,.10g}%")


def _fronts(result: Benchmark, runs: Mapping[str, list[Any]]) -> Chart:
    figure, axes = plots.figure(height=4.0)
    label = "Proven front" if result.proven else "Best known front"
    axes.plot(*np.array(result.front).T[:2], "o", color="#c9ced3", markersize=8, label=label)
    for (name, style), marker in zip(_styles(runs).items(), cycle("x+12")):
        if met := sorted((run for run in runs[name] if run["feasible"]), key=lambda run: run["gap"]):
            axes.plot(*np.array(met[len(met) // 2]["front"]).T[:2], marker, color=style["color"], label=name)
    first, second = (heading(name, result.declared) for name in result.settings["objectives"][:2])
    axes.set(xlabel=first, ylabel=second)
    plots.thousands(axes.xaxis)
    plots.thousands(axes.yaxis)
    plots.legend(axes)
    return Chart("The front of each solver's median run", figure)


def _tests(result: Benchmark) -> Listing:
    rows = [
        (t["first"], t["second"], f"{t['wins']:.0%}", f"{t['p_value']:.2g}", f"{t['p_corrected']:.2g}", t["better"])
        for t in result.tests
    ]
    columns = ["first", "second", "first_wins", "p-value", "Corrected p-value", "better"]
    caption = (
        "Two-sided Mann-Whitney tests of the gaps, with Holm's correction. "
        "First wins is how often a run of the first beats a run of the second, a tie counting half."
    )
    return Listing("Rank tests", pd.DataFrame(rows, columns=columns), caption, numeric=columns[2:5])


def _share(gap: float | None) -> str:
    return MISSING if gap is None else percent(gap) if gap else "0%"
