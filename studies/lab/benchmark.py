"""`benchmark`: each solver on each seed with the same budget, measured against the true answer where there is one."""

import time
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pymoo.core.algorithm import Algorithm

from ...problems.base import PlanningProblem
from ...problems.scenarios import as_written
from ...solvers import catalog, fronts
from ...solvers.exact import solver as exact
from ...systems.errors import Fault, InputError, refuse, suggest
from ..file import Outline
from ..results.record import declarations
from ..results.result import Document, Interrupted, plain
from . import trials
from .campaign import Campaign
from .identity import behavior, identity, inputs
from .rank_tests import rank_tests

EVALUATIONS = 20_000
MOST_SEEDS = 10_000
SUCCESS, SUCCESS_OF_FRONTS = 1e-6, 1e-3  # the largest gap that counts as one; with noise, the method's precision

Solvers = str | Iterable[str | Algorithm] | Mapping[str, str | Algorithm]


@dataclass(eq=False, repr=False)
class Benchmark(Document):
    """`optimum` is the best value, or for a front its hypervolume. `solvers` has each one's figures and `runs`."""

    question: str
    optimum: float | None
    proven: bool  # or else the optimum is only the best known
    solvers: dict[str, dict[str, Any]]
    tests: list[dict[str, Any]] = field(default_factory=list)
    bound: float | None = None
    plan: dict[str, Any] | None = None  # that of the optimum
    front: list[list[float]] = field(default_factory=list)  # the objectives of the reference front

    def __repr__(self) -> str:
        gaps = ", ".join(f"{name}={figures['median_gap']}" for name, figures in self.solvers.items())
        return f"<Benchmark: {self.question}, median gaps {gaps}>"


class Entrant(NamedTuple):
    solver: str | Algorithm
    parameters: dict[str, Any]


def benchmark(
    problem: PlanningProblem,
    outline: Outline,
    solvers: Solvers,
    seeds: int | Iterable[int],
    scheduler: str | None,
    out: str | Path | None,
) -> Benchmark:
    section = outline.solver
    started = time.monotonic()
    entrants, seeds = _entrants(problem, solvers, dict(section.model_extra or {})), _seeds(seeds, problem.spec.seed)
    budget = {"evaluations": section.evaluations or (None if section.seconds else EVALUATIONS)}
    budget |= {"seconds": section.seconds}  # type: ignore[dict-item]
    record = inputs(problem, outline)
    asked = record | {"settings": record["settings"] | {"solver": None, "title": "", "language": None}}
    question = identity([asked, behavior(problem, out)], type(as_written(problem)))

    tasks = {question: partial(trials.reference, problem)} if exact.can_prove(problem) else {}
    names: dict[str, dict[int, str]] = {label: {} for label in entrants}
    for seed in seeds:  # seed by seed, so that an interrupted benchmark is still a fair one
        for label, (solver, parameters) in entrants.items():
            name = names[label][seed] = identity(plain([question, parameters, seed, budget]), solver)
            tasks[name] = partial(trials.trial, problem, solver, parameters, seed, **budget)
    campaign = Campaign(tasks, out)
    campaign.run(scheduler)

    result = _compare(problem, campaign, question, names)
    result.run |= budget | {"seeds": seeds, "method": problem.method, "noisy": problem.noisy}
    result.run |= {"resumed": campaign.resumed, "interrupted": campaign.interrupted}
    result.run["elapsed"] = round(time.monotonic() - started, 3)
    result.settings, result.digest, result.versions = record.values()
    if campaign.interrupted:
        raise Interrupted(result)
    return result


def _entrants(problem: PlanningProblem, solvers: Solvers, given: dict[str, Any]) -> dict[str, Entrant]:
    """Each solver takes those of the study's parameters that it knows. `es:paper` is `es` with that preset."""
    entrants, faults, known = {}, [], ["name", "evaluations", "seconds"]
    for label, solver in _labeled(solvers).items():
        try:
            parameters = {}
            if isinstance(solver, str):
                solver, _, preset = solver.partition(":")
                known += (own := catalog.parameters_of(solver, problem).model_fields)
                parameters = {key: given[key] for key in given if key in own} | ({"preset": preset} if preset else {})
            catalog.check(problem, solver, parameters)
            entrants[label] = Entrant(solver, parameters)
        except InputError as error:
            faults += [fault for fault in error.faults if fault not in faults]
    refuse(faults)
    cure = "is not a parameter of any of these solvers."
    refuse(Fault(f"{cure} {suggest(key, known)}", key=f"solver.{key}") for key in given if key not in known)
    return entrants


def _labeled(solvers: Solvers) -> dict[str, Any]:
    if isinstance(solvers, str):
        solvers = [name.strip() for name in solvers.split(",") if name.strip()]
    if isinstance(solvers, Mapping):
        labeled = {str(label): solver for label, solver in solvers.items()}
    else:
        labeled, seen = {}, Counter[str]()
        for solver in solvers if isinstance(solvers, Iterable) else [solvers]:
            seen[name := catalog.name_of(solver)] += 1
            labeled[name if seen[name] == 1 or isinstance(solver, str) else f"{name} {seen[name]}"] = solver
    if not labeled:
        raise InputError(Fault("must name one or more solvers, as in es,clonal,ga.", key="solvers"))
    return labeled


def _seeds(seeds: int | Iterable[int], first: int) -> list[int]:
    """So many from the study's own seed on, or the very ones given."""
    if isinstance(seeds, Integral):
        listed: list[Any] = list(range(first, first + min(int(seeds), MOST_SEEDS + 1)))
    else:
        listed = list(dict.fromkeys(seeds)) if isinstance(seeds, Iterable) else []
    if not 0 < len(listed) <= MOST_SEEDS or not all(isinstance(seed, Integral) and int(seed) >= 0 for seed in listed):
        raise InputError(Fault(f"must be a count from 1 to {MOST_SEEDS:,}.", key="seeds", value=seeds))
    return [int(seed) for seed in listed]


class _Yardstick:
    """Measures a run against the best of everything that was found."""

    def __init__(self, problem: PlanningProblem, found: list[dict[str, Any]]) -> None:
        self.signs = np.array([problem.declared[name].sign for name in problem.objectives])
        F = np.array([row for each in found for row in each["F"]], dtype=float).reshape(-1, problem.n_obj)
        self.single = problem.n_obj == 1
        self.best = np.sort(F, axis=0)[:1] if self.single or not len(F) else F[fronts.nondominated(F)]
        self.optimum = self.value(self.best)
        exactly = SUCCESS if self.single else SUCCESS_OF_FRONTS
        self.success = problem.spec.method.precision if problem.noisy else exactly

    def value(self, F: Any) -> float | None:
        if not len(F) or not len(self.best):
            return None
        return float(self.signs[0] * F[0][0]) if self.single else fronts.hypervolume(np.array(F), self.best)

    def gap(self, F: Any) -> float | None:
        if (value := self.value(F)) is None or self.optimum is None:
            return None
        gap = (self.signs[0] if self.single else -1) * (value - self.optimum) / (abs(self.optimum) or 1)
        return float(gap) if abs(gap) > 1e-12 else 0.0

    def judged(self, found: dict[str, Any]) -> dict[str, Any]:
        F, gap = found["F"], self.gap(found["F"])
        run = {"value": self.value(F), "gap": gap, "success": gap is not None and gap <= self.success}
        run |= {"feasible": bool(F)} | {key: found[key] for key in ("evaluations", "seconds", "cut_short")}
        if self.single:
            run["plan"] = found["plan"]
        else:
            run["hypervolume"], run["igd_plus"] = run["value"], fronts.igd_plus(np.array(F), self.best) if F else None
            run["front"] = self.reported(F)
        steps = [(spent, round(seconds, 4), self.value(F), self.gap(F)) for spent, seconds, F in found["history"]]
        columns = enumerate(("evaluations", "seconds", "value", "gap"))
        return run | {"history": {name: [step[place] for step in steps] for place, name in columns}}

    def reported(self, F: Any) -> Any:
        return np.reshape(F, (-1, len(self.signs))) * self.signs

    def summed_up(self, runs: list[dict[str, Any]]) -> dict[str, Any]:
        """A run that met no limits has an infinite gap, and no part in the best, mean and worst."""
        ended = [run for run in runs if "error" not in run]
        values = [run["value"] for run in sorted(ended, key=_gap) if run["feasible"]]
        figures = {
            "median_gap": _of(np.median, map(_gap, ended)),
            "success_rate": _of(np.mean, (run["success"] for run in ended)),
            "best": values[0] if values else None,
            "mean": _of(np.mean, values),
            "worst": values[-1] if values else None,
        }
        if not self.single:
            figures["median_hypervolume"] = _of(np.median, (run["value"] or 0 for run in ended))
            figures["median_igd_plus"] = _of(np.median, (run["igd_plus"] for run in ended if run["feasible"]))
        figures |= {f"mean_{key}": _of(np.mean, (run[key] for run in ended)) for key in ("evaluations", "seconds")}
        return figures | {"infeasible": len(ended) - len(values), "failed": len(runs) - len(ended), "runs": runs}


def _compare(problem: PlanningProblem, campaign: Campaign, proof: str, names: dict[str, dict[int, str]]) -> Benchmark:
    done, failed = campaign.done, campaign.failed
    found = [done[name] for name in campaign.tasks if name in done]
    yardstick, reference = _Yardstick(problem, found), done.get(proof, {})
    solvers, warnings = {}, list(problem.warnings)
    for label, seeds in names.items():
        runs = [
            {"seed": seed} | (yardstick.judged(done[name]) if name in done else {"error": failed[name]})
            for seed, name in seeds.items()
            if name in done or name in failed
        ]
        solvers[label] = plain(yardstick.summed_up(runs))
        for error in dict.fromkeys(run["error"] for run in runs if "error" in run):
            which = [str(run["seed"]) for run in runs if run.get("error") == error]
            warnings.append(f"{label} failed on seed{'s' * (len(which) > 1)} {', '.join(which)}: {error}")
    if proof in failed:
        warnings.append(f"The exact solver failed, so gaps are to the best known: {failed[proof]}")
    if found and yardstick.optimum is None:
        warnings.append("No run found a plan within the limits.")
    if any(each.get("cut_short") for each in found):
        warnings.append("The clock ended some runs, so another benchmark may give other figures.")

    ended = {label: [run for run in each["runs"] if "error" not in run] for label, each in solvers.items()}
    result = Benchmark(problem.question, yardstick.optimum, bool(reference.get("proven")), solvers)
    result.tests = rank_tests({label: [_gap(run) for run in runs] for label, runs in ended.items()})
    if yardstick.single:
        result.plan = next((each["plan"] for each in found if yardstick.gap(each["F"]) == 0), None)
        result.bound = yardstick.optimum if result.proven and reference["bound"] is None else reference.get("bound")
    else:
        result.front = yardstick.reported(yardstick.best).tolist()
    result.warnings, result.run = warnings + campaign.warnings(), {"success_gap": yardstick.success}
    return replace(result, tables=_tables(result), **declarations(problem))


def _tables(result: Benchmark) -> dict[str, pd.DataFrame]:
    def row(label: str, figures: Mapping[str, Any]) -> dict[str, Any]:
        flat = {key: part for key, part in figures.items() if key not in ("runs", "plan", "front", "history")}
        return {"solver": label} | {key: np.nan if part is None else part for key, part in flat.items()}

    solvers = [row(label, figures) for label, figures in result.solvers.items()]
    runs = [row(label, run) for label, figures in result.solvers.items() for run in figures["runs"]]
    listed = {"solvers": solvers, "runs": runs, "tests": result.tests}
    return {name: pd.DataFrame(rows) for name, rows in listed.items() if rows}


def _gap(run: Mapping[str, Any]) -> float:
    return np.inf if run["gap"] is None else run["gap"]


def _of(statistic: Any, values: Iterable[float]) -> float | None:
    return float(statistic(listed)) if (listed := list(values)) else None
