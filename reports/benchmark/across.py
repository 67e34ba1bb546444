"""A comparison across instances: mean ranks, the gaps on each instance, the ECDF and expected running times."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...studies import Comparison
from ...studies.lab.rank_tests import DECIMALS, LEVEL
from ...studies.lab.yardstick import SUCCESS, WORK
from ...systems.messages import Message, plural
from .. import plots
from ..folder import write_folder, write_report
from ..page import render
from ..parts import Listing, Part
from ..record import day
from ..terminal import print_parts, print_summary
from ..words import MISSING, fixed, number, word
from .across_charts import convergence_chart, ecdf_chart, ranks_chart
from .iohanalyzer import ioh_files
from .paper import BEST, paper_files
from .shared import COLUMNS, TERMINAL_ROWS, algorithms_listing, gap_text, operators_listing, styles, track_sentence

ERT_GAP = 1e-2  # of the table on the page; running_times.csv has others too

NamedParts = dict[str, Part]  # by the name of a part's file in the folder for a paper


@print_summary.register
def _print(result: Comparison) -> None:
    print_parts(title(result), answer(result), COLUMNS, rows=TERMINAL_ROWS)


@write_report.register
def _write(result: Comparison, folder: str | Path) -> list[Path]:
    sections: list[tuple[str, list[Part]]] = [(Message("The answer"), list(answer(result)))]
    for_paper = {"instances": _instances(result), "algorithms": algorithms_listing(result.solvers)}
    named: NamedParts = {}
    with plots.style():
        for group in _groups(result):
            own = group.details()
            sections.append((group.heading, list(own.values())))
            named |= {f"{group.kind}-{name}": part for name, part in (group.standings() | own).items()}
    versions = Message("Computed with {versions}.", versions=[" ".join(each) for each in result.versions.items()])
    sections.append((Message("On record"), [*for_paper.values(), versions]))
    page = render(title(result), "benchmark", sections, COLUMNS, result.warnings, date=day(result))
    files = {**ioh_files(result), **paper_files({**named, **for_paper}, COLUMNS)}
    return write_folder(Path(folder), result.to_dict(), page, result.tables, files, COLUMNS)


def title(result: Comparison) -> str:
    """The heading of the report."""
    return plural("Solvers compared on 1 instance", "Solvers compared on {count:,} instances", len(result.instances))


def answer(result: Comparison) -> Iterator[Part]:
    """For each kind of instance, the mean ranks and every median gap."""
    for group in _groups(result):
        if group.test:
            yield group.leaders()
    yield plural(
        "Each solver had 1 seed on each instance.",
        "Each solver had {count:,} seeds on each instance.",
        len(result.run["seeds"]),
    )
    yield track_sentence("plain" if result.question == "outside" else result.run["operators"])
    for group in _groups(result):
        yield from group.standings().values()
    if result.run["operators"] != "plain" and "repeats" in result.tables.get("runs", ()):
        yield operators_listing(result.solvers, result.tables["runs"].groupby("solver")[list(WORK)].mean())


def details(result: Comparison) -> Iterator[Part]:
    """The charts, and the expected running times."""
    for group in _groups(result):
        yield from group.details().values()


def _groups(result: Comparison) -> list["_Group"]:
    kinds = {instance["kind"] for instance in result.instances.values()}
    return [_Group(result, kind) for kind in ("single", "front") if kind in kinds]


class _Group:
    """The instances of one objective, or the fronts."""

    def __init__(self, result: Comparison, kind: str) -> None:
        self.result = result
        self.kind = kind
        self.heading = Message("One objective") if kind == "single" else Message("Fronts")
        self.names = [name for name, instance in result.instances.items() if instance["kind"] == kind]
        self.test = next((test for test in result.tests if test["kind"] == kind), None)
        self.construction = result.run["construction"]
        present = set(self.rows("solvers").get("solver", ()))
        self.solvers = [label for label in result.solvers if label in present]

    def rows(self, table: str) -> pd.DataFrame:
        """This group's part of one of the result's tables."""
        frame = self.result.tables.get(table)
        if frame is None:
            return pd.DataFrame()
        return frame[frame["kind"] == self.kind] if "kind" in frame else frame[frame["instance"].isin(self.names)]

    def leaders(self) -> Message:
        ranks = self.rows("ranks")
        best = ranks["mean_rank"].min()
        figures = {"rank": fixed(best, 2), "solvers": ranks["solver"][ranks["mean_rank"] == best].tolist()}
        if self.kind == "front":
            return Message("On fronts the best mean rank is {rank}, by {solvers:and}.", **figures)
        return Message("With one objective the best mean rank is {rank}, by {solvers:and}.", **figures)

    def standings(self) -> NamedParts:
        if self.test is None:
            return {"gaps": self._gaps()}
        return {"ranks": self._ranks(self.test), "gaps": self._gaps()}

    def details(self) -> NamedParts:
        looks = styles(self.result.solvers, self.construction)
        parts: NamedParts = {}
        if len(self.rows("ecdf")):
            parts["ecdf"] = ecdf_chart(self.rows("ecdf"), looks)
        if self.test:
            parts["mean-ranks"] = ranks_chart(self.rows("ranks"), self.test, looks)
        if len(self.rows("improvements")):
            parts["convergence"] = convergence_chart(self.rows("improvements"), self.rows("runs"), looks)
        if len(self.rows("running_times")):
            parts["running-times"] = self._running_times()
        return parts

    def _ranks(self, test: Mapping[str, Any]) -> Listing:
        ranks = self.rows("ranks")
        records = {
            (pair.solver, pair.rival): f"{pair.wins}/{pair.ties}/{pair.losses}"
            for pair in self.rows("pairs").itertuples()
        }
        frame = pd.DataFrame({"solver": ranks["solver"], "mean_rank": [fixed(rank, 2) for rank in ranks["mean_rank"]]})
        for rival in ranks["solver"]:
            cells = [records.get((solver, rival), MISSING) for solver in ranks["solver"]]
            frame[Message("Against {solver}", solver=rival)] = cells
        finding = Message("The solvers differ.") if test["p_value"] < LEVEL else Message("That shows no difference.")
        caption = Message(
            "Ranks are by the median gap on each of {instances:,} instances, and the other columns count wins, ties "
            "and losses. Friedman's test gives χ² = {statistic} and p = {p_value}. {finding} Nemenyi's critical "
            "difference is {difference}.",
            instances=test["instances"],
            statistic=fixed(test["statistic"], 1),
            p_value=number(test["p_value"], 3),
            finding=finding,
            difference=fixed(test["critical_difference"], 2),
        )
        heading = Message("{kind}: mean ranks", kind=self.heading)
        return Listing(heading, frame, caption, numeric=list(frame.columns[1:]))

    def _gaps(self) -> Listing:
        gaps = self.rows("solvers").pivot(index="instance", columns="solver", values="median_gap").astype(float)
        texts = gaps.map(gap_text)
        scores = gaps.mask(gaps.abs() <= SUCCESS, 0).round(DECIMALS)
        caption = Message("The best of each row is marked. A dash is no plan within the limits in the median run.")
        if self.kind == "front":
            caption = Message("{first} {second}", first=Message("Gaps are in hypervolume."), second=caption)
        return self._by_instance(Message("{kind}: median gaps", kind=self.heading), texts, scores, caption)

    def _running_times(self) -> Listing:
        times = self.rows("running_times")
        times = times[times["target"] == ERT_GAP]
        texts = [
            f"{fixed(row.ert, 0)} ({row.reached}/{row.runs})" if row.reached else MISSING for row in times.itertuples()
        ]
        table = times.assign(text=texts).pivot(index="instance", columns="solver")
        caption = Message(
            "The evaluations of all the runs until they reach the gap, for each run that does. In brackets, how many "
            "do. The best of each row is marked."
        )
        heading = Message("Expected running time to a gap of {gap:.0%}", gap=ERT_GAP)
        return self._by_instance(heading, table["text"], table["ert"].astype(float), caption)

    def _by_instance(self, heading: str, texts: pd.DataFrame, scores: pd.DataFrame, caption: str) -> Listing:
        """Instances × solvers, with a mark on each row's least score. The construction alone is no rival."""
        texts = texts.reindex(index=self.names, columns=self.solvers).fillna(MISSING).astype(object)
        scores = scores.reindex(
            index=self.names, columns=[label for label in self.solvers if label != self.construction]
        )
        is_best = scores.eq(scores.min(axis="columns"), axis="index")
        frame = pd.DataFrame({"instance": self.names})
        for label in self.solvers:
            marks = is_best.get(label, [False] * len(self.names))
            cells = [BEST + text if is_marked else text for text, is_marked in zip(texts[label], marks, strict=True)]
            frame.insert(len(frame.columns), Message("{solver}", solver=label), cells, allow_duplicates=True)
        return Listing(heading, frame, caption, numeric=list(frame.columns[1:]))


def _instances(result: Comparison) -> Listing:
    sources = {"stored": Message("proven"), "proven": Message("proven"), "given": Message("given")}
    rows = [
        {
            "instance": name,
            Message("Question"): word(instance["question"]),
            "genes": instance["genes"],
            Message("Objectives"): ", ".join(instance["objectives"]),
            Message("Evaluations"): number(instance["evaluations"]),
            Message("Optimum"): number(instance["optimum"], 7),
            Message("Reference"): sources.get(instance["reference"], Message("best known")),
        }
        for name, instance in result.instances.items()
    ]
    caption = Message("The optimum of a front is its hypervolume, with each objective scaled from 0 to 1, up to 1.1.")
    return Listing(Message("The instances"), pd.DataFrame(rows), caption, [Message("Evaluations"), Message("Optimum")])
