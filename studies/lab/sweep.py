"""`sweep`: a study evaluated, or optimized, at every combination of some settings."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import pandas as pd
from pymoo.core.algorithm import Algorithm

from ...problems.base import Plan, PlanningProblem
from ...problems.scenarios import as_written
from ...solvers import catalog
from ...systems.errors import SHOWN, Fault, InputError, refuse
from ...systems.messages import Message
from ..file import Outline
from ..plans import GivenPlan
from ..results.record import declarations, shown_source
from ..results.result import Document, Interrupted, Result, front_row
from ..results.saving import plain
from .campaign import Campaign
from .identity import behavior, identity, inputs
from .regret import ITEM_COLUMNS, fixed_against_best, items_table, regret_columns

MOST_POINTS = 10_000
KEPT = ("status", "plan", "metrics", "standard_errors", "bound", "gap", "front", "warnings", "run")  # of each Result

Changes = dict[str, Any]  # the settings of one point, by dotted key


@dataclass(eq=False, repr=False)
class Sweep(Document):
    """A study at many settings.

    Attributes:
        question: The study's question.
        vary: The values of each key that was varied.
        points: Each has its `settings`, and the `status`, `plan`, `metrics`, `standard_errors`, `bound`, `gap`,
            `front`, `warnings` and `run` of a `Result`. Where a fixed plan is held against each point's best, also
            `fixed`, with that plan's figures, and `regret` and `regret_error`, in the objective's unit.
        plan: The fixed plan that was scored at every point, if one was given.
    """

    question: str
    vary: dict[str, list[Any]]
    points: list[dict[str, Any]]
    plan: dict[str, Any] | None = None

    def front_table(self) -> pd.DataFrame:
        """The fronts of all the points, with a row for each plan: the point's settings, the metrics and the `plan`."""
        return pd.DataFrame(
            [point["settings"] | front_row(each) for point in self.points for each in point.get("front") or ()]
        )

    def __repr__(self) -> str:
        return f"<Sweep: {self.question}, {len(self.points)} points of {', '.join(self.vary)}>"


class Sweepable(Protocol):
    """What a sweep needs of a `Study`, which stands above it."""

    problem: PlanningProblem
    outline: Outline

    def with_settings(self, changes: Mapping[str, Any]) -> "Sweepable": ...
    def solver_parameters(self, solver: str | Algorithm) -> dict[str, Any]: ...
    def evaluate(self, plan: Plan | None = None) -> Result: ...
    def run(self, solver: str | Algorithm | None = None) -> Result: ...


class Job(NamedTuple):
    """What is done at every point."""

    optimize: bool
    solver: str | Algorithm | None  # None leaves it to each point's `solver.name`
    plan: Plan | None  # the fixed one


def sweep(
    study: Sweepable,
    vary: Mapping[str, Iterable[Any]],
    solver: str | Algorithm | None,
    fixed: GivenPlan | None,
    scheduler: str | None,
    out: str | Path | None,
) -> Sweep:
    """Check every point, and then run those that are not saved under `out`. See `Study.sweep`."""
    started = time.monotonic()
    values = _values(vary)
    job = _job(values, solver, fixed)
    changes = [dict(zip(values, point, strict=True)) for point in product(*values.values())]
    studies = _checked(study, changes, job, fixed)

    names = [_name(each, job, out) for each in studies]
    campaign = Campaign({name: partial(_point, each, job) for name, each in zip(names, studies, strict=True)}, out)
    campaign.run(scheduler, maybe_quick=not job.optimize)
    points = [
        {"settings": _shown(change)} | (campaign.done.get(name) or _failed(campaign.failed[name]))
        for name, change in zip(names, changes, strict=True)
        if name in campaign.done or name in campaign.failed
    ]

    result = Sweep(
        study.problem.question,
        {key: plain([shown_source(value) for value in listed]) for key, listed in values.items()},
        points,
        plan=None if fixed is None else _as_decoded(studies[0].problem, fixed.plan),
        warnings=[*(fixed.warnings if fixed else ()), *_warnings(points), *campaign.warnings()],
        **inputs(study.problem, study.outline),
        **declarations(study.problem),
    )
    _tabulate(result, studies[0].problem)
    result.run = {
        "solver": job.solver and catalog.name_of(job.solver),
        "optimized": job.optimize,
        "resumed": campaign.resumed,
        "interrupted": campaign.interrupted,
        "elapsed": round(time.monotonic() - started, 3),
    }
    if campaign.interrupted:
        raise Interrupted(result)
    return result


def label(settings: Mapping[str, Any]) -> str:
    """A point's settings in a line."""
    return ", ".join(f"{key} = {value}" for key, value in settings.items())


# Checking


def _values(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(Fault("must give a key and its values, as in system.spares=1,2,3.", key="vary"))
    values = {key: _listed(given) for key, given in vary.items()}
    refuse(Fault("needs a list of one or more values to vary over.", key=key) for key in values if not values[key])
    refuse(
        Fault(f"would be replaced by {outer}, which is varied after it. Vary one of them.", key=inner)
        for inner, outer in combinations(values, 2)
        if inner.startswith(f"{outer}.")
    )
    if (count := math.prod(map(len, values.values()))) > MOST_POINTS:
        raise InputError(Fault(f"makes {count:,} points, and the limit is {MOST_POINTS:,}. Vary less.", key="vary"))
    return values


def _listed(given: Any) -> list[Any]:
    """A key's values, with numpy's numbers as Python's own. What is no list of values gives none."""
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        return []
    return [value.tolist() if hasattr(value, "tolist") else value for value in given]


def _job(values: Mapping[str, Any], solver: str | Algorithm | None, fixed: GivenPlan | None) -> Job:
    """What is to be done at every point. A key that it would make pointless to vary is refused."""
    solver_is_varied = "solver.name" in values
    job = Job(
        optimize=solver is not None or solver_is_varied,
        solver=None if solver_is_varied else solver,
        plan=fixed.plan if fixed else None,
    )
    for key in values:
        section = key.partition(".")[0]
        if section == "solver" and not job.optimize:
            cure = "changes nothing unless each point is optimized. Name a solver, as with --solver auto."
        elif section == "solver" and isinstance(job.solver, Algorithm):
            if key in ("solver", "solver.evaluations", "solver.seconds"):
                continue
            cure = "does not reach an algorithm that is given as an object. Name the solver, or benchmark several."
        elif section == "plan" and fixed:
            cure = "cannot be varied, since --plan gives one plan for every point. Leave out one of the two."
        else:
            continue
        raise InputError(Fault(cure, key=key))
    return job


def _checked(study: Sweepable, changes: list[Changes], job: Job, fixed: GivenPlan | None) -> list[Sweepable]:
    """The study of each point. A fault that several share is told once, with the first that has it."""
    studies = []
    faults: dict[str, Fault] = {}
    for change in changes:
        try:
            studies.append(study.with_settings(change))
            _check_point(studies[-1], job, fixed)
        except InputError as error:
            for fault in error.faults:
                where = "" if fault.key in change else f" (At {label(_shown(change))}.)"
                faults.setdefault(str(fault), replace(fault, message=fault.message + where))
            if len(faults) > SHOWN:
                break
    refuse(faults.values())
    return studies


def _check_point(study: Sweepable, job: Job, fixed: GivenPlan | None) -> None:
    if job.optimize:
        study.solver_parameters(job.solver or study.outline.solver.name)
    if study.outline.plan:
        _as_decoded(study.problem, study.outline.plan)
    if fixed:
        if job.optimize and study.problem.n_obj > 1:
            cure = "must be one for a regret. Name one objective, or leave out --solver to score the plan alone."
            raise InputError(Fault(cure, key="objectives", value=list(study.problem.objectives)))
        with fixed.placing_faults():
            _as_decoded(study.problem, fixed.plan)


def _as_decoded(problem: PlanningProblem, plan: Plan) -> dict[str, Any]:
    """A plan as a result writes it, which checks it against the system. Nothing is sampled for that."""
    return plain(problem.decode(problem.encode(plan)) if problem.noisy else problem.assess(plan, detail=False).plan)


# Running


def _name(study: Sweepable, job: Job, out: str | Path | None) -> str:
    """The name under which a point is saved."""
    asked = inputs(study.problem, study.outline)
    asked["settings"].pop("language", None)  # which changes no figure
    data = [asked, behavior(study.problem, out), job.optimize, plain(job.plan)]
    return identity(data, type(as_written(study.problem)), job.solver)


def _point(study: Sweepable, job: Job) -> dict[str, Any]:
    if job.optimize:
        result = study.run(job.solver)
    else:
        result = study.evaluate() if job.plan is None else study.evaluate(job.plan)
    point = {key: getattr(result, key) for key in KEPT}
    if job.optimize and job.plan is not None:
        point |= fixed_against_best(study.problem, job.plan, result)
    return point


def _failed(error: str) -> dict[str, Any]:
    return {"status": "failed", "plan": None, "metrics": {}, "standard_errors": {}, "error": error}


# The result


def _shown(change: Changes) -> dict[str, Any]:
    return plain({key: shown_source(value) for key, value in change.items()})


def _warnings(points: list[dict[str, Any]]) -> list[str]:
    """Each once, and with its place unless every point has it."""
    places: dict[str, list[str]] = {}
    for point in points:
        for warning in _warnings_of(point):
            places.setdefault(warning, []).append(label(point["settings"]))
    warnings = []
    for warning, labels in places.items():
        figures = {"place": labels[0], "warning": warning}
        if len(labels) == len(points):
            warnings.append(warning)
        elif len(labels) == 1:
            warnings.append(Message("At {place}: {warning}", **figures))
        else:
            warnings.append(Message("At {place} and {more} more: {warning}", more=len(labels) - 1, **figures))
    return warnings


def _warnings_of(point: Mapping[str, Any]) -> list[str]:
    if "error" in point:
        return [Message("The run failed: {error}", error=point["error"])]
    of_fixed = [warning for warning in point.get("fixed", {}).get("warnings", ()) if warning not in point["warnings"]]
    return [*point["warnings"], *(Message("Of the fixed plan: {warning}", warning=warning) for warning in of_fixed)]


def _tabulate(result: Sweep, problem: PlanningProblem) -> None:
    """Add the table of points and, where they have best plans to compare, that of their items."""
    objective = problem.objectives[0]
    result.tables["points"] = pd.DataFrame([_row(point, objective) for point in result.points])
    best_plans = [point["plan"] for point in result.points if point["status"] in ("optimal", "feasible")]
    if best_plans and problem.n_obj == 1:
        result.tables["items"] = items_table(problem, best_plans, result.plan)
    result.result_columns |= {column.name: column for column in (*regret_columns(problem), *ITEM_COLUMNS)}


def _row(point: Mapping[str, Any], objective: str) -> dict[str, Any]:
    row = {key: str(value) if isinstance(value, list | dict) else value for key, value in point["settings"].items()}
    row["status"] = point["status"]
    numbers = point["metrics"] | {f"{name}_error": error for name, error in point["standard_errors"].items()}
    if "fixed" in point:
        row["within_limits"] = point["fixed"]["within_limits"]
        numbers |= {"fixed_plan": point["fixed"]["metrics"].get(objective), "regret": point["regret"]}
        if point["regret_error"] is not None:
            numbers["regret_error"] = point["regret_error"]
    return row | {name: math.nan if number is None else number for name, number in numbers.items()}
