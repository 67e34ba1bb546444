"""`sweep`: a study evaluated, or optimized, at every combination of some settings."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pymoo.core.algorithm import Algorithm

from ...solvers import catalog
from ...systems.errors import SHOWN, Fault, InputError, refuse
from ..results.record import declarations, shown_source
from ..results.result import Document, Interrupted, plain
from .campaign import Campaign
from .identity import behavior, identity, inputs

if TYPE_CHECKING:
    from ..study import Study

MOST_POINTS = 10_000
KEPT = ("status", "plan", "metrics", "standard_errors", "bound", "gap", "front", "warnings", "run")


@dataclass(eq=False, repr=False)
class Sweep(Document):
    """Each of `points` has its `settings`, and the `status`, `plan`, `metrics` and so on of a `Result`."""

    question: str
    vary: dict[str, list[Any]]
    points: list[dict[str, Any]]

    def __repr__(self) -> str:
        return f"<Sweep: {self.question}, {len(self.points)} points of {', '.join(self.vary)}>"


def sweep(
    study: "Study",
    vary: Mapping[str, Iterable[Any]],
    solver: str | Algorithm | None,
    scheduler: str | None,
    out: str | Path | None,
) -> Sweep:
    started, values = time.monotonic(), _values(vary)
    optimize = solver is not None or "solver.name" in values
    if not optimize:
        cure = "changes nothing unless each point is optimized. Name a solver, as with --solver auto."
        refuse(Fault(cure, key=key) for key in values if key.partition(".")[0] == "solver")
    solver = None if "solver.name" in values else solver
    if isinstance(solver, Algorithm):
        cure = "does not reach an algorithm that is given as an object. Name the solver, or benchmark several objects."
        budgets = ("solver.evaluations", "solver.seconds")
        refuse(Fault(cure, key=key) for key in values if key.startswith("solver.") and key not in budgets)
    changes = [dict(zip(values, point, strict=True)) for point in product(*values.values())]
    studies = _checked(study, changes, solver, optimize)

    names = [
        identity(
            [inputs(each.problem, each._outline), behavior(each.problem, out), optimize], type(each.problem), solver
        )
        for each in studies
    ]
    tasks = {name: partial(_point, each, solver, optimize) for name, each in zip(names, studies, strict=True)}
    campaign = Campaign(tasks, out)
    campaign.run(scheduler, maybe_quick=not optimize)

    points = [
        {"settings": _shown(change)} | (campaign.done.get(name) or _failed(campaign.failed[name]))
        for name, change in zip(names, changes, strict=True)
        if name in campaign.done or name in campaign.failed
    ]
    run = {"solver": solver and catalog.name_of(solver), "optimized": optimize, "resumed": campaign.resumed}
    run |= {"interrupted": campaign.interrupted, "elapsed": round(time.monotonic() - started, 3)}
    result = Sweep(
        study.problem.question,
        {key: plain([shown_source(value) for value in listed]) for key, listed in values.items()},
        points,
        warnings=_warnings(points) + campaign.warnings(),
        run=run,
        **inputs(study.problem, study._outline),
        **declarations(study.problem),
        tables={"points": _table(points)},
    )
    if campaign.interrupted:
        raise Interrupted(result)
    return result


def label(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in settings.items())


def _values(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(Fault("must give a key and its values, as in system.spares=1,2,3.", key="vary"))
    lists = {key: isinstance(given, Iterable) and not isinstance(given, str | Mapping) for key, given in vary.items()}
    values = {key: [_python(value) for value in vary[key]] if listed else [] for key, listed in lists.items()}
    refuse(Fault("needs a list of one or more values to vary over.", key=key) for key in values if not values[key])
    refuse(
        Fault(f"would be replaced by {outer}, which is varied after it. Vary one of them.", key=inner)
        for inner, outer in combinations(values, 2)
        if inner.startswith(f"{outer}.")
    )
    if (count := math.prod(map(len, values.values()))) > MOST_POINTS:
        raise InputError(Fault(f"makes {count:,} points, and the limit is {MOST_POINTS:,}. Vary less.", key="vary"))
    return values


def _python(value: Any) -> Any:
    """numpy's numbers, as from `linspace`, as Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value


def _checked(study: "Study", changes: list[dict[str, Any]], solver: Any, optimize: bool) -> "list[Study]":
    """The study of each point. A fault that several share is told once, with the first that has it."""
    studies, faults = [], dict[str, Fault]()
    for change in changes:
        try:
            studies.append(each := study.with_settings(change))
            problem, chosen = each.problem, solver or each._outline.solver.name
            if optimize:
                catalog.check(problem, chosen, each._parameters(chosen))
            if plan := each._outline.plan:
                problem.encode(plan) if problem.noisy else problem.assess(plan, detail=False)
        except InputError as error:
            for fault in error.faults:
                where = "" if fault.key in change else f" (At {label(_shown(change))}.)"
                faults.setdefault(str(fault), replace(fault, message=fault.message + where))
            if len(faults) > SHOWN:
                break
    refuse(faults.values())
    return studies


def _point(study: "Study", solver: str | Algorithm | None, optimize: bool) -> dict[str, Any]:
    result = study.run(solver) if optimize else study.evaluate()
    return {key: getattr(result, key) for key in KEPT}


def _failed(error: str) -> dict[str, Any]:
    return {"status": "failed", "plan": None, "metrics": {}, "standard_errors": {}, "error": error}


def _shown(change: Mapping[str, Any]) -> dict[str, Any]:
    return plain({key: shown_source(value) for key, value in change.items()})


def _warnings(points: list[dict[str, Any]]) -> list[str]:
    """Each once, and with its place unless every point has it."""
    places: dict[str, list[str]] = {}
    for point in points:
        for warning in [f"The run failed: {point['error']}"] if "error" in point else point["warnings"]:
            places.setdefault(warning, []).append(label(point["settings"]))
    return [
        warning if len(at) == len(points) else f"At {at[0]}{f' and {len(at) - 1} more' * (len(at) > 1)}: {warning}"
        for warning, at in places.items()
    ]


def _table(points: list[dict[str, Any]]) -> pd.DataFrame:
    rows = [
        {key: str(value) if isinstance(value, list | dict) else value for key, value in point["settings"].items()}
        | {"status": point["status"]}
        | {name: math.nan if value is None else value for name, value in point["metrics"].items()}
        | {f"{name}_error": math.nan if error is None else error for name, error in point["standard_errors"].items()}
        for point in points
    ]
    return pd.DataFrame(rows)
