"""`Contest`: the runs of a benchmark on one problem, from their names to their result."""

import time
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...problems.base import PlanningProblem
from ...problems.scenarios import as_written
from ...solvers.exact import solver as exact
from ...solvers.heuristics.starts import starting_genes
from ...solvers.heuristics.tracks import Conditions
from ...systems.messages import Message, plural
from ..file import Outline
from ..parallel.workers import Task
from ..results.record import declarations
from ..results.result import Interrupted, plain
from . import trials
from .benchmark import Benchmark
from .campaign import Campaign
from .entrants import ConstructionAlone, Entrant, entrants_for, seeds_of
from .identity import behavior, identity, inputs
from .rank_tests import rank_tests
from .references import Reference
from .yardstick import Run, Yardstick, ended_runs, gap_of

EVALUATIONS = 20_000  # of a run, where the study gives no budget


class Contest:
    """Every entrant on every seed of one problem, with one budget and on one track.

    Attributes:
        run_names: By an entrant's label and a seed, the name under which that run is saved.
        construction: The label of the construction alone, once it has been entered.
    """

    def __init__(
        self,
        problem: PlanningProblem,
        outline: Outline,
        conditions: Conditions,
        solvers: Mapping[str, Any],
        seeds: int | Iterable[int],
        reference: Reference | None,
        out: str | Path | None,
    ) -> None:
        """Check all that can be checked before any run.

        Args:
            problem: The question.
            outline: Its study's settings, with the budget and the solvers' parameters.
            conditions: The track, and plans to start from.
            solvers: By label.
            seeds: How many, from the study's own on, or the very ones.
            reference: What gaps are measured to. Without one, `exact` is asked for it.
            out: Where runs are saved, if anywhere.
        """
        section = outline.solver
        self.problem = problem
        self.conditions = conditions
        self.reference = reference
        self.entrants = entrants_for(problem, solvers, section.model_extra or {})
        self.seeds = seeds_of(seeds, problem.spec.seed)
        evaluations = section.evaluations or (None if section.seconds else EVALUATIONS)
        self.budget: dict[str, Any] = {"evaluations": evaluations, "seconds": section.seconds}
        self.start = starting_genes(problem, conditions.start)
        self.record = inputs(problem, outline)
        unchanging = self.record["settings"] | {"solver": None, "title": "", "language": None}
        asked = [self.record | {"settings": unchanging}, behavior(problem, out)]
        self.proof_name = identity(asked, type(as_written(problem)), getattr(problem, "original", None))
        self.run_names: dict[str, dict[int, str]] = {}
        self.construction: str | None = None

    def tasks(self) -> dict[str, Task]:
        """The proof and the runs, seed by seed, so that an interrupted benchmark is still a fair one."""
        needs_proof = self.reference is None and exact.can_prove(self.problem)
        proof: dict[str, Task] = {self.proof_name: partial(trials.reference, self.problem)} if needs_proof else {}
        return proof | self._runs_of(self.entrants, self.conditions)

    def construction_tasks(self, done: Mapping[str, Any]) -> dict[str, Task]:
        """The runs of the construction alone, if any run that is `done` has used it."""
        names = [name for by_seed in self.run_names.values() for name in by_seed.values()]
        if not any(done[name].get("constructions") for name in names if name in done):
            return {}
        self.construction = "construction alone" if "construction" in self.entrants else "construction"
        self.entrants[self.construction] = Entrant(ConstructionAlone(), {})
        return self._runs_of({self.construction: self.entrants[self.construction]}, Conditions())

    def _runs_of(self, entrants: Mapping[str, Entrant], conditions: Conditions) -> dict[str, Task]:
        tasks: dict[str, Task] = {}
        for seed in self.seeds:
            for label, entrant in entrants.items():
                asked = [self.proof_name, entrant.parameters, seed, self.budget, conditions.track]
                start = None if conditions.start is None else self.start
                name = identity(plain([*asked, start]), entrant.solver)
                self.run_names.setdefault(label, {})[seed] = name
                tasks[name] = partial(trials.trial, self.problem, entrant, conditions, seed, **self.budget)
        return tasks

    def result(self, campaign: Campaign) -> Benchmark:
        """The benchmark of those of its runs that the campaign has ended."""
        problem = self.problem
        proof = campaign.done.get(self.proof_name, {})
        trials_by_label = {
            label: [campaign.done[name] for name in names.values() if name in campaign.done]
            for label, names in self.run_names.items()
        }
        found = [proof] * bool(proof) + [trial for each in trials_by_label.values() for trial in each]
        points = self.reference.points if self.reference else [point for each in found for point in each["F"]]
        yardstick = Yardstick(problem, points)
        proven = self.reference.source == "stored" if self.reference else bool(proof.get("proven"))

        result = Benchmark(problem.question, yardstick.optimum, proven, {}, **self.record, **declarations(problem))
        for label, entrant in self.entrants.items():
            runs = self._judged(label, campaign, yardstick)
            used = dict.fromkeys(name for trial in trials_by_label[label] for name in trial.get("operators_used", ()))
            record = {"algorithm": entrant.on_record(), "operators_used": list(used), "runs": runs}
            result.solvers[label] = yardstick.summed_up(runs) | record
        rivals = {label: each["runs"] for label, each in result.solvers.items() if label != self.construction}
        result.tests = rank_tests({label: list(map(gap_of, ended_runs(runs))) for label, runs in rivals.items()})
        if yardstick.is_single:
            best = (each for each in found if yardstick.gap(yardstick.value(each["F"])) == 0)
            result.plan = next((each["plan"] for each in best), None)
            result.bound = yardstick.optimum if proven and proof.get("bound") is None else proof.get("bound")
        else:
            result.front = yardstick.reported(yardstick.best).tolist()

        result.run = self.budget | {
            "seeds": self.seeds,
            "operators": self.conditions.track,
            "reference": self.reference.source if self.reference else "proven" if proven else "best known",
            "construction": self.construction,
            "success_gap": yardstick.success,
            "genes": int(np.sum(problem.xu > problem.xl)),
            "method": problem.method,
            "noisy": problem.noisy,
        }
        result.warnings = [*problem.warnings, *self._warnings(result, campaign.failed.get(self.proof_name))]
        result.tabulate()
        return result

    def _judged(self, label: str, campaign: Campaign, yardstick: Yardstick) -> list[Run]:
        runs = []
        for seed, name in self.run_names[label].items():
            if name in campaign.done:
                run = {"seed": seed} | yardstick.judged(campaign.done[name])
                runs.append(run | {"ended_early": False} if label == self.construction else run)
            elif name in campaign.failed:
                runs.append({"seed": seed, "error": campaign.failed[name]})
        return runs

    def _warnings(self, result: Benchmark, proof_error: str | None) -> list[str]:
        warnings: list[str] = []
        for label, figures in result.solvers.items():
            warnings += _failures(label, figures["runs"])
            if early := [run["evaluations"] for run in figures["runs"] if run.get("ended_early")]:
                warnings.append(
                    plural(
                        "{solver} ended far short of its {budget:,} evaluations in 1 run, after {fewest:,}.",
                        "{solver} ended far short of its {budget:,} evaluations in {count:,} runs, after as few as "
                        "{fewest:,}.",
                        len(early),
                        solver=label,
                        budget=self.budget["evaluations"],
                        fewest=min(early),
                    )
                )
        runs = [run for figures in result.solvers.values() for run in ended_runs(figures["runs"])]
        if proof_error:
            warnings.append(
                Message("The exact solver failed, so gaps are to the best known: {error}", error=proof_error)
            )
        if runs and not any(run["feasible"] for run in runs):
            warnings.append(Message("No run found a plan within the limits."))
        if any(gap_of(run) < -result.run["success_gap"] for run in runs):
            warnings.append(Message("Some runs did better than the reference, so their gaps are negative."))
        if any(run["cut_short"] for run in runs):
            warnings.append(Message("The clock ended some runs, so another benchmark may give other figures."))
        return warnings


def hold(contests: Sequence[Contest], scheduler: str | None, out: str | Path | None) -> tuple[Campaign, dict[str, Any]]:
    """Do the runs of some contests, and then those of the construction alone where it was used.

    Returns:
        The campaign with all that ended, and what a result records of it.
    """
    started = time.monotonic()
    campaign = Campaign({name: task for contest in contests for name, task in contest.tasks().items()}, out)
    campaign.run(scheduler)
    if not campaign.interrupted:
        tasks = {name: task for contest in contests for name, task in contest.construction_tasks(campaign.done).items()}
        constructions = Campaign(tasks, out)
        try:
            constructions.run(scheduler, maybe_quick=True)
        except KeyboardInterrupt:
            constructions.interrupted = True
        campaign.tasks = {**campaign.tasks, **tasks}
        campaign.done |= constructions.done
        campaign.failed |= constructions.failed
        campaign.interrupted = constructions.interrupted
    elapsed = round(time.monotonic() - started, 3)
    return campaign, {"resumed": campaign.resumed, "interrupted": campaign.interrupted, "elapsed": elapsed}


def benchmark_of(contest: Contest, scheduler: str | None, out: str | Path | None) -> Benchmark:
    """Hold one contest.

    Raises:
        Interrupted: On Ctrl-C. It holds the runs that are done.
    """
    campaign, record = hold([contest], scheduler, out)
    result = contest.result(campaign)
    result.run |= record
    result.warnings += campaign.warnings()
    if campaign.interrupted:
        raise Interrupted(result)
    return result


def _failures(label: str, runs: list[Run]) -> list[Message]:
    seeds_by_error: dict[str, list[int]] = {}
    for run in runs:
        if "error" in run:
            seeds_by_error.setdefault(run["error"], []).append(run["seed"])
    return [
        plural(
            "{solver} failed on seed {seeds}: {error}",
            "{solver} failed on seeds {seeds}: {error}",
            len(seeds),
            solver=label,
            seeds=[str(seed) for seed in seeds],
            error=error,
        )
        for error, seeds in seeds_by_error.items()
    ]
