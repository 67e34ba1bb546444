"""`Comparison`: solvers on many problems, with the statistics across them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...systems.messages import Message
from ..results.record import versions
from ..results.result import Document, Interrupted
from . import targets
from .benchmark import Benchmark
from .contest import Contest, hold
from .rank_tests import DECIMALS, friedman
from .yardstick import SUCCESS, ended_runs

ERT_GAPS = (1e-1, 1e-2, 1e-3)  # and that of a success


@dataclass(eq=False, repr=False)
class Comparison(Document):
    """A comparison of solvers on several instances. Those of one objective and fronts are ranked apart.

    Its `tables` are `ranks`, `pairs` (wins, ties and losses), `ecdf`, `running_times`, and with a column for the
    instance the `solvers`, `runs` and `improvements` of each `Benchmark`.

    Attributes:
        question: The instances' questions, with commas between them.
        instances: By name, each one's `question`, `kind` (`single` or `front`), `genes`, `objectives`, `optimum`, where
            its `reference` is from, its budget, and the `digest` of its tables.
        solvers: By label, each one's `algorithm` and the `operators_used`.
        tests: Friedman's test for each kind of instance.
    """

    question: str
    instances: dict[str, dict[str, Any]]
    solvers: dict[str, dict[str, Any]]
    tests: list[dict[str, Any]] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Comparison: {', '.join(self.solvers)} on {len(self.instances)} instances>"


def comparison_of(contests: Mapping[str, Contest], scheduler: str | None, out: str | Path | None) -> Comparison:
    """Hold the contests of some instances, by name, as one piece of work.

    Raises:
        Interrupted: On Ctrl-C. It holds the runs that are done.
    """
    campaign, record = hold(list(contests.values()), scheduler, out)
    result = compared({name: contest.result(campaign) for name, contest in contests.items()})
    result.run |= record
    result.warnings += campaign.warnings()
    if campaign.interrupted:
        raise Interrupted(result)
    return result


def compared(benchmarks: Mapping[str, Benchmark]) -> Comparison:
    """The statistics across some benchmarks, by the name of each one's instance."""
    first = next(iter(benchmarks.values()))
    questions = ", ".join(dict.fromkeys(each.question for each in benchmarks.values()))
    result = Comparison(questions, {name: _instance(each) for name, each in benchmarks.items()}, {})
    result.run = {"seeds": first.run["seeds"], "operators": first.run["operators"]}
    result.run["construction"] = next(filter(None, (each.run["construction"] for each in benchmarks.values())), None)
    result.settings = {"language": first.settings.get("language", "en")}
    result.versions = dict(versions())
    for name, benchmark in benchmarks.items():
        for warning in benchmark.warnings:
            result.warnings.append(Message("{instance}: {warning}", instance=name, warning=warning))
        for label, figures in benchmark.solvers.items():
            record = result.solvers.setdefault(label, {"algorithm": figures["algorithm"], "operators_used": []})
            record["operators_used"] = list(dict.fromkeys([*record["operators_used"], *figures["operators_used"]]))
    if result.run["construction"]:  # to the end
        result.solvers[result.run["construction"]] = result.solvers.pop(result.run["construction"])

    rows: dict[str, list[dict[str, Any]]] = {"ranks": [], "pairs": [], "ecdf": []}
    for kind in ("single", "front"):
        group = {name: each for name, each in benchmarks.items() if result.instances[name]["kind"] == kind}
        gaps = _median_gaps(group)
        if gaps.shape[0] and gaps.shape[1] > 1:
            test = friedman(gaps.to_numpy())
            ranked = sorted(zip(test.mean_ranks.tolist(), gaps.columns, strict=True), key=lambda pair: pair[0])
            rows["ranks"] += [{"kind": kind, "solver": label, "mean_rank": rank} for rank, label in ranked]
            rows["pairs"] += [{"kind": kind} | _record_of(gaps, *pair) for pair in permutations(gaps.columns, 2)]
            figures = {key: getattr(test, key) for key in ("statistic", "p_value", "critical_difference")}
            result.tests.append({"kind": kind, "instances": len(gaps)} | figures)
        rows["ecdf"] += [{"kind": kind} | row for row in _ecdf(list(group.values()))]
    rows["running_times"] = [{"instance": name} | row for name, each in benchmarks.items() for row in _times(each)]
    result.tables = {name: pd.DataFrame(listed) for name, listed in rows.items() if listed}
    for table in ("solvers", "runs", "improvements"):
        if parts := {name: each.tables[table] for name, each in benchmarks.items() if table in each.tables}:
            stacked = pd.concat(parts, names=["instance", None])
            result.tables[table] = stacked.reset_index("instance").reset_index(drop=True)
    return result


def _instance(benchmark: Benchmark) -> dict[str, Any]:
    objectives = benchmark.settings["objectives"]
    return {
        "question": benchmark.question,
        "kind": "single" if len(objectives) == 1 else "front",
        "objectives": objectives,
        "maximized": len(objectives) > 1 or benchmark.declared[objectives[0]].maximize,
        "optimum": benchmark.optimum,
        "digest": benchmark.digest,
    } | {key: benchmark.run[key] for key in ("genes", "reference", "evaluations", "seconds", "success_gap")}


def _median_gaps(group: Mapping[str, Benchmark]) -> pd.DataFrame:
    """Instances × solvers. Gaps within the precision of a proof tie. A solver with no plan to show is last.

    An instance counts only if every solver has had its turn on it, which Ctrl-C may prevent.
    """
    rows = {}
    for name, benchmark in group.items():
        rivals = {label: each for label, each in benchmark.solvers.items() if label != benchmark.run["construction"]}
        if all(figures["runs"] for figures in rivals.values()):
            gaps = pd.Series({label: figures["median_gap"] for label, figures in rivals.items()}, dtype=float)
            rows[name] = gaps.mask(gaps.abs() <= SUCCESS, 0).fillna(np.inf)
    return pd.DataFrame(rows).T.dropna(axis="columns").round(DECIMALS)


def _record_of(gaps: pd.DataFrame, solver: str, rival: str) -> dict[str, Any]:
    """On how many instances a solver's median gap is smaller than its rival's, the same, and larger."""
    wins = int((gaps[solver] < gaps[rival]).sum())
    losses = int((gaps[solver] > gaps[rival]).sum())
    return {"solver": solver, "rival": rival, "wins": wins, "ties": len(gaps) - wins - losses, "losses": losses}


def _ecdf(group: list[Benchmark]) -> list[dict[str, Any]]:
    """Each solver's share of the targets that are reached, at ever more evaluations. The instances weigh the same."""
    runs = [run for each in group for figures in each.solvers.values() for run in ended_runs(figures["runs"])]
    moments = targets.moments_up_to(max((run["evaluations"] for run in runs), default=0))
    shares: dict[str, list[np.ndarray]] = {}
    for benchmark in group:
        gaps = targets.targets(benchmark.run["success_gap"])
        for label, figures in benchmark.solvers.items():
            ended = ended_runs(figures["runs"])
            share = targets.share_reached(ended, gaps, moments) if ended else np.zeros(len(moments))
            shares.setdefault(label, []).append(share)
    return [
        {"solver": label, "evaluations": int(moment), "share_reached": float(share)}
        for label, by_instance in shares.items()
        for moment, share in zip(moments, np.sum(by_instance, axis=0) / len(group), strict=True)
    ]


def _times(benchmark: Benchmark) -> list[dict[str, Any]]:
    rows = []
    for gap in sorted({*ERT_GAPS, benchmark.run["success_gap"]}, reverse=True):
        for label, figures in benchmark.solvers.items():
            if runs := ended_runs(figures["runs"]):
                time, reached = targets.expected_running_time(runs, gap)
                rows.append({"solver": label, "target": gap, "ert": time, "reached": reached, "runs": len(runs)})
    return rows
