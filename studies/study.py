"""`Study`: a validated study file, and the verbs."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm

from ..evaluators import runtime
from ..evaluators.machine import releasing_highs
from ..problems.base import Plan, PlanningProblem
from ..problems.questions import problem_class
from ..problems.spec import build_problem, find_metric
from ..solvers import catalog
from ..solvers.outcome import Budget
from ..systems.errors import Fault, InputError, refuse, suggest
from ..systems.settings import parse
from ..systems.signals import interruptible
from . import file as study_file
from .lab.benchmark import Benchmark, Solvers, benchmark
from .lab.sweep import Sweep, sweep
from .parallel.cluster import sampling_on
from .plan_lists import is_list, read_list
from .results.record import record
from .results.result import Interrupted, Result
from .results.verdict import conclude, evaluation


class Study:
    """A question about a system, checked and ready to evaluate or run.

    `settings` has the shape of a study file, and a table may also be a DataFrame. Paths are relative to `folder`.
    """

    def __init__(self, settings: Mapping[str, Any], folder: str | Path = ".", *, file: str | None = None) -> None:
        if isinstance(settings, str | Path):
            raise InputError(
                f"Study takes a dictionary. For a file or a bundled study, use Study.load({str(settings)!r})."
            )
        self.settings, self.folder, self.file = deepcopy(dict(settings)), Path(folder), file
        with _placing_faults(self.file):
            study_file.check_format(settings, file)
            self._outline = parse(study_file.Outline, self.settings)
            kind = problem_class(self._outline.question)
            self.problem: PlanningProblem = build_problem(kind, self._outline, self.folder)
            self._check_solver_section()

    @classmethod
    def load(cls, name: str | Path, changes: Mapping[str, Any] | None = None) -> "Study":
        """A study file or a bundled study. `changes` are made before it is checked, as in `with_settings`."""
        path = study_file.find(name)
        shown = str(name) if path.parent == study_file.BUNDLED else str(path)
        return cls(_changed(study_file.read_document(path), changes or {}), path.parent, file=shown)

    def with_settings(self, changes: Mapping[str, Any]) -> "Study":
        """Another study, with the value at each dotted key replaced: `{"system.years": 10}`. None removes a key."""
        return Study(_changed(self.settings, changes), self.folder, file=self.file)

    def evaluate(
        self,
        plan: Plan | str | Path | None = None,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """Score a plan, or that of a file: a saved result, TOML, or an edited list. By default, the study's own."""
        if seed is not None:
            return self.with_settings({"seed": seed}).evaluate(plan, jobs=jobs, scheduler=scheduler)
        started, file = time.monotonic(), self.file if plan is None else None
        doubts: list[str] = []
        if isinstance(plan, str | Path) and is_list(Path(plan)):
            file = str(plan)
            plan, doubts = read_list(self.problem, Path(plan))
        elif isinstance(plan, str | Path):
            file, plan = str(plan), study_file.read_plan(Path(plan))
        with _working(jobs), sampling_on(scheduler), _placing_faults(file):
            result = evaluation(self.problem, self._outline.plan if plan is None else plan)
        result.warnings += doubts
        return record(result, self.problem, self._outline, time.monotonic() - started)

    def run(
        self,
        solver: str | Algorithm | None = None,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """Find the best plan, or the front, with a named solver or any pymoo algorithm.

        Ctrl-C raises `Interrupted`, which holds the best result so far.
        """
        if seed is not None:
            return self.with_settings({"seed": seed}).run(solver, jobs=jobs, scheduler=scheduler)
        section, started = self._outline.solver, time.monotonic()
        solver = section.name if solver is None else solver
        with _working(jobs), sampling_on(scheduler), _placing_faults(self.file):
            parameters = self._parameters(solver)
            catalog.check(self.problem, solver, parameters)
            baseline = self.problem.assess(self._outline.plan, detail=False)
            budget = Budget(section.evaluations, section.seconds)
            found = catalog.solve(self.problem, solver, parameters, budget)
            result = conclude(self.problem, found, baseline, budget)
        result = record(result, self.problem, self._outline, time.monotonic() - started)
        if budget.interrupted:
            raise Interrupted(result)
        return result

    def sweep(
        self,
        vary: Mapping[str, Iterable[Any]],
        *,
        solver: str | Algorithm | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | Path | None = None,
    ) -> Sweep:
        """Evaluate every combination of the values of some dotted keys, or with a `solver` optimize each.

        Each point is saved under `out` as it ends, and one that is there already is not done again.
        """
        with _working(jobs), _placing_faults(self.file):
            return sweep(self, vary, solver, scheduler, out)

    def benchmark(
        self,
        solvers: Solvers,
        seeds: int | Iterable[int] = 10,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | Path | None = None,
    ) -> Benchmark:
        """Run each solver, a name or a pymoo algorithm, on each seed with the same budget. `out` is as in `sweep`."""
        with _working(jobs), _placing_faults(self.file):
            return benchmark(self, solvers, seeds, scheduler, out)

    def __repr__(self) -> str:
        return f"<Study: {self._outline.question}, {self._outline.title or self.file or 'untitled'}>"

    def _parameters(self, solver: str | Algorithm) -> dict[str, Any]:
        """The study's parameters for a solver. Those meant for another that the study names are left out."""
        section = self._outline.solver
        given = dict(section.model_extra or {})
        if not isinstance(solver, str):
            return {}
        if not given or section.name in ("auto", solver):
            return given
        theirs, ours = (catalog.parameters_of(name, self.problem).model_fields for name in (section.name, solver))
        return {key: value for key, value in given.items() if key in ours or key not in theirs}

    def _check_solver_section(self) -> None:
        """The solver may yet be chosen by a flag, so here a parameter need only belong to one of them."""
        section = self._outline.solver
        catalog.entry(section.name)
        if section.model_extra:
            known = [key for name in catalog.SOLVERS for key in catalog.parameters_of(name, self.problem).model_fields]
            refuse(
                Fault(f"is not a known key. {suggest(key, [*type(section).model_fields, *known])}", key=f"solver.{key}")
                for key in section.model_extra
                if key not in known
            )


@contextmanager
def _placing_faults(file: str | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error.within(file) from None


def _changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> Mapping[str, Any]:
    for key, value in changes.items():
        for name in _names(settings, key) if value is None else [key]:
            settings = study_file.changed(settings, name, value)
    return settings


def _names(settings: Mapping[str, Any], key: str) -> list[str]:
    """A key under all its names: a limit on `saifi` may be written as one on `fec`."""
    section, _, name = key.partition(".")
    if section != "limits" or not name or "question" not in settings:
        return [key]
    faults: list[Fault] = []
    if metric := find_metric(name, problem_class(str(settings["question"])).metrics, key, faults):
        return [f"limits.{word}" for word in metric.names]
    if name not in settings.get("limits", {}):  # a misspelled limit that is there can still be taken out
        refuse(faults)
    return [key]


@contextmanager
def _working(jobs: int | None) -> Iterator[None]:
    if jobs is not None and not 1 <= jobs <= 1024:
        raise InputError(Fault("must be from 1 to 1024. Leave it out to use all cores.", key="jobs", value=jobs))
    with runtime.using(jobs=jobs), interruptible(), releasing_highs():
        yield
