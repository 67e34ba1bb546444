"""A benchmark on one problem: the standings, box plots, anytime curves and rank tests."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...studies import Benchmark
from ...studies.lab.rank_tests import LEVEL
from ...studies.lab.yardstick import WORK, ended_runs
from ...systems.messages import Message, plural
from ..declarations import declarations
from ..folder import write_folder, write_report
from ..page import render
from ..parts import Listing, Part
from ..record import day, provenance, settings_table
from ..terminal import print_parts, print_summary
from ..words import MISSING, Declared, heading, number, word
from .charts import anytime_chart, box_chart, fronts_chart
from .iohanalyzer import ioh_files
from .shared import COLUMNS, TERMINAL_ROWS, algorithms_listing, gap_text, operators_listing, styles, track_sentence

SAME_GAP = 1e-9


@print_summary.register
def _print(result: Benchmark) -> None:
    print_parts(title(result), answer(result), _declared(result), rows=TERMINAL_ROWS)


@write_report.register
def _write(result: Benchmark, folder: str | Path) -> list[Path]:
    sections = [
        (Message("The answer"), answer(result)),
        (Message("In detail"), details(result)),
        (Message("On record"), _record(result)),
    ]
    page = render(title(result), "benchmark", sections, _declared(result), result.warnings, date=day(result))
    tables = result.tables | {"settings": settings_table(result.settings)}
    return write_folder(Path(folder), result.to_dict(), page, tables, ioh_files(result), COLUMNS)


def title(result: Benchmark) -> str:
    """The heading of the report."""
    return Message("Solvers compared: {title}", title=result.settings["title"] or word(result.question))


def answer(result: Benchmark) -> Iterator[Part]:
    """Who leads, on what terms, and by how much."""
    rivals = {label: figures for label, figures in _ranked(result).items() if label != result.run.get("construction")}
    gaps = {label: figures["median_gap"] for label, figures in rivals.items() if figures["median_gap"] is not None}
    if gaps:
        least = min(gaps.values())
        leaders = [label for label, gap in gaps.items() if gap <= least + SAME_GAP]
        yield Message("The smallest median gap is {gap}, by {solvers}.", gap=gap_text(least), solvers=leaders)
    yield from _terms(result)
    if result.optimum is not None:
        yield _reference(result)
    yield _standings(result)
    if result.tests and result.optimum is not None:
        yield _findings(result)
    if _has_work_on_record(result) and result.run["operators"] != "plain":
        yield _operators(result)


def details(result: Benchmark) -> Iterator[Part]:
    """The charts and the rank tests."""
    runs = {label: ended_runs(figures["runs"]) for label, figures in _ranked(result).items()}
    looks = styles(result.solvers, result.run.get("construction"))
    every_run = [run for each in runs.values() for run in each]
    if any(run["history"]["gap"] for run in every_run):
        yield anytime_chart(runs, looks, result.run["noisy"])
    if any(run["gap"] is not None for run in every_run):
        yield box_chart(runs, looks)
        if result.front:
            yield fronts_chart(result, runs, looks)
    if result.tests:
        yield _tests(result)


def _declared(result: Benchmark) -> Declared:
    return {**declarations(result), **COLUMNS}


def _has_work_on_record(result: Benchmark) -> bool:
    """A benchmark of release 1 has no track, no algorithms and no counts of their work."""
    return "operators" in result.run


def _record(result: Benchmark) -> Iterator[Part]:
    if _has_work_on_record(result):
        yield algorithms_listing(result.solvers)
    yield from provenance(result)


def _ranked(result: Benchmark) -> dict[str, dict[str, Any]]:
    """The solvers by median gap and then by successes, with the construction alone last."""

    def standing(label: str) -> tuple[bool, float, float]:
        figures = result.solvers[label]
        gap = np.inf if figures["median_gap"] is None else figures["median_gap"]
        return label == result.run.get("construction"), gap, -(figures["success_rate"] or 0)

    return {label: result.solvers[label] for label in sorted(result.solvers, key=standing)}


def _terms(result: Benchmark) -> Iterator[Message]:
    run = result.run
    budgets = []
    if run["evaluations"]:
        budgets.append(plural("1 evaluation", "{count:,} evaluations", run["evaluations"]))
    if run["seconds"]:
        budgets.append(Message("{seconds} s", seconds=number(run["seconds"])))
    ended = {label: len(figures["runs"]) for label, figures in result.solvers.items()}
    ended.pop(run.get("construction", ""), None)
    if min(ended.values()) < len(run["seeds"]):
        counts = [f"{label} {runs}" for label, runs in ended.items()]
        yield Message(
            "Only some runs ended ({counts}). Each had at most {budgets:and}.", counts=counts, budgets=budgets
        )
    else:
        yield plural(
            "Each solver had 1 seed, and each run had at most {budgets:and}.",
            "Each solver had {count:,} seeds, and each run had at most {budgets:and}.",
            len(run["seeds"]),
            budgets=budgets,
        )
    if "exact" in ended and run["evaluations"]:
        yield Message("The solver exact heeds only seconds.")
    if _has_work_on_record(result):
        yield track_sentence("plain" if result.question == "outside" else run["operators"])


def _reference(result: Benchmark) -> Message:
    figures: dict[str, Any] = {"optimum": number(result.optimum, 7)}
    is_given = result.run.get("reference") == "given"
    if result.front:
        figures["plans"] = plural("1 plan", "{count:,} plans", len(result.front))
        if result.proven:
            return Message("Gaps are in hypervolume, to the proven front: {optimum}, from {plans}.", **figures)
        if is_given:
            return Message("Gaps are in hypervolume, to the front that was given: {optimum}, from {plans}.", **figures)
        return Message("Gaps are in hypervolume, to the best known front: {optimum}, from {plans}.", **figures)
    figures["objective"] = heading(result.settings["objectives"][0], result.declared)
    if result.proven:
        return Message("Gaps are to the proven optimum. {objective}: {optimum}.", **figures)
    if is_given:
        return Message("Gaps are to the value that was given. {objective}: {optimum}.", **figures)
    if result.bound is None:
        return Message(
            "Gaps are to the best known plan, which is not proven optimal. {objective}: {optimum}.", **figures
        )
    return Message(
        "Gaps are to the best known plan, which is not proven optimal. {objective}: {optimum}, and the bound on it is "
        "{bound}.",
        bound=number(result.bound, 7),
        **figures,
    )


def _standings(result: Benchmark) -> Listing:
    digits = 4 if result.front else 6
    troubles = {"infeasible": Message("Infeasible"), "failed": Message("Failed")}
    troubles = {key: name for key, name in troubles.items() if any(each[key] for each in result.solvers.values())}
    rows = []
    for label, figures in _ranked(result).items():
        rate = figures["success_rate"]
        row = {
            "solver": label,
            Message("Median gap"): gap_text(figures["median_gap"]),
            Message("Success"): MISSING if rate is None else f"{rate:.0%}",
            Message("Best"): number(figures["best"], digits),
            Message("Mean"): number(figures["mean"], digits),
        }
        if result.front:
            row[Message("Median IGD+")] = number(figures["median_igd_plus"], 3)
        row[Message("Evaluations")] = number(figures["mean_evaluations"] and round(figures["mean_evaluations"]))
        row[Message("Seconds")] = number(figures["mean_seconds"], 2)
        rows.append(row | {name: figures[key] for key, name in troubles.items()})
    caption = Message(
        "A success is a gap within {percent:g}%. Evaluations and seconds are means.",
        percent=100 * result.run["success_gap"],
    )
    return Listing("", pd.DataFrame(rows), caption, numeric=list(rows[0])[1:])


def _operators(result: Benchmark) -> Listing:
    means = {label: {key: figures[f"mean_{key}"] for key in WORK} for label, figures in result.solvers.items()}
    return operators_listing(_ranked(result), pd.DataFrame(means, dtype=float).T)


def _findings(result: Benchmark) -> Message:
    beaten: dict[str, list[str]] = {label: [] for label in _ranked(result)}
    for test in result.tests:
        if test["better"] is not None:
            beaten[test["better"]].append(test["second"] if test["better"] == test["first"] else test["first"])
    wins = [
        Message("{solver} beats {others}", solver=label, others=others) for label, others in beaten.items() if others
    ]
    figures = {"level": LEVEL, "comparisons": plural("1 comparison", "{count:,} comparisons", len(result.tests))}
    if wins:
        return Message(
            "By rank tests at the {level:.0%} level, corrected for {comparisons}: {wins}.",
            wins="; ".join(wins),
            **figures,
        )
    return Message(
        "By rank tests at the {level:.0%} level, corrected for {comparisons}, no solver beats another. More seeds may "
        "tell them apart.",
        **figures,
    )


def _tests(result: Benchmark) -> Listing:
    rows = [
        {
            Message("First"): test["first"],
            Message("Second"): test["second"],
            Message("First wins"): f"{test['wins']:.0%}",
            Message("p-value"): number(test["p_value"], 3),
            Message("Corrected p-value"): number(test["p_corrected"], 3),
            Message("Better"): test["better"],
        }
        for test in result.tests
    ]
    caption = Message(
        "Two-sided Mann-Whitney tests of the gaps, with Holm's correction. First wins is how often a run of the first "
        "beats a run of the second, a tie counting half."
    )
    return Listing(Message("Rank tests"), pd.DataFrame(rows), caption, numeric=list(rows[0])[2:5])
