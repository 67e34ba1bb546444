"""`Study`: a validated study file, and the verbs."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy, deepcopy
from pathlib import Path
from typing import Any, cast

from pymoo.core.algorithm import Algorithm

from ..evaluators import runtime
from ..evaluators.machine import releasing_highs
from ..problems.base import Plan, PlanningProblem
from ..problems.building import TableSource, build_problem, find_metric
from ..problems.questions import problem_class
from ..solvers import catalog
from ..solvers.heuristics.tracks import Conditions
from ..solvers.outcome import Budget
from ..systems.errors import Fault, InputError, refuse, suggest
from ..systems.settings import parse
from ..systems.signals import interruptible
from . import file as study_file
from .doubts import doubts, unused_method_keys, unused_solver_keys
from .lab.benchmark import Benchmark
from .lab.contest import Contest, benchmark_of
from .lab.entrants import Solvers, labeled, refuse_unknown_parameters
from .lab.references import reference_of
from .lab.starts import starting_plans
from .lab.sweep import Sweep, sweep
from .linking import open_link
from .parallel.cluster import sampling_on
from .plans import GivenPlan, given_plan
from .results.credit import Credit, credited
from .results.record import record
from .results.result import Interrupted, Result
from .results.verdict import conclude, evaluation
from .scenarios import with_scenarios
from .suite import instances as suite

MOST_JOBS = 1024


class Study:
    """A question about a system, checked and ready to evaluate or run. It never changes.

    Attributes:
        problem: The question as a pymoo problem.
        settings: A copy of those that it was made from.
        outline: Their top level, checked and with its defaults.
        folder: What paths in them are relative to.
        file: The study's file or bundled name, if it has one.

    Example:
        >>> Study.load("spares-132").run().plan
        {'spare': [2015, 2017, 2026]}
    """

    def __init__(self, settings: Mapping[str, Any], folder: str | Path = ".", *, file: str | None = None) -> None:
        """Check the settings and read the tables.

        Args:
            settings: A dictionary in the shape of a study file. A table may also be a DataFrame.
            folder: What paths in it are relative to.
            file: The name that errors give as their place.

        Raises:
            InputError: With all that is wrong in the settings and the tables.
        """
        if isinstance(settings, str | Path):
            raise InputError(
                f"Study takes a dictionary. For a file or a bundled study, use Study.load({str(settings)!r})."
            )
        self.folder = Path(folder)
        self.file = file
        self._tables = TableSource(self.folder, open_link)
        self._build(settings)

    def _build(self, settings: Mapping[str, Any]) -> None:
        self.settings = deepcopy(dict(settings))
        with _placing_faults(self.file):
            study_file.check_format(settings, self.file)
            self.outline = parse(study_file.Outline, self.settings)
            kind = problem_class(self.outline.question)
            as_written = build_problem(kind, self.outline, self._tables)
            self.problem: PlanningProblem = as_written
            if self.outline.scenarios:
                self.problem = with_scenarios(as_written, self.outline, self._tables)
            self.problem.warnings += doubts(self.settings, self.outline, as_written)
            self._check_solver_section()

    @classmethod
    def load(cls, name: str | Path, changes: Mapping[str, Any] | None = None) -> "Study":
        """Read a study.

        Args:
            name: A TOML or JSON file, a folder with a `study.toml`, the name of a bundled study, or `suite/NAME`.
            changes: Made before it is checked, as in `with_settings`.

        Raises:
            InputError: With all that is wrong in the file and its tables.
        """
        if suite.is_in_suite(name):
            return cls(_changed(suite.settings_of(str(name)), changes or {}), file=str(name))
        path = study_file.find(name)
        shown = str(name) if path.parent == study_file.BUNDLED else str(path)
        settings = study_file.read_document(path, by_hand=True)
        return cls(_changed(settings, changes or {}), path.parent, file=shown)

    def with_settings(self, changes: Mapping[str, Any]) -> "Study":
        """Derive another study. It has the tables as this one read them, unless a change names others.

        Args:
            changes: Dotted keys, and the values that replace theirs whole: `{"system.years": 10}`. None removes a key.

        Raises:
            InputError: If the changed study is not valid.
        """
        other = copy(self)
        other._tables = copy(self._tables)
        other._build(_changed(self.settings, changes))
        return other

    def evaluate(
        self,
        plan: Plan | str | Path | None = None,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """Score one plan.

        Args:
            plan: A dictionary like `[plan]`, or a file that holds one, such as a saved result or an edited list.
                By default, the study's own.
            seed: In place of the study's.
            jobs: How many cores to use. By default, all. The figures do not depend on it.
            scheduler: The address of a Dask scheduler, whose cluster then does the sampling.

        Returns:
            The plan's metrics and tables, with the status `evaluated`.

        Raises:
            InputError: If the plan does not suit the system.
        """
        if seed is not None:
            return self.with_settings({"seed": seed}).evaluate(plan, jobs=jobs, scheduler=scheduler)
        started = time.monotonic()
        given = GivenPlan(self.outline.plan, self.file) if plan is None else given_plan(plan, self.problem)
        with _working(jobs), sampling_on(scheduler), given.placing_faults():
            result = evaluation(self.problem, given.plan)
        result.warnings += given.warnings
        return self._recorded(result, started)

    def credit(
        self,
        plan: Plan | str | Path | None = None,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Credit:
        """Find the capacity credit of a plan in an adequacy study. The arguments are those of `evaluate`.

        Returns:
            What `evaluate` gives, with `elcc_mw`: the load that can be added in every hour before EENS with the plan is
            back at EENS without it.

        Raises:
            InputError: If the plan builds nothing, or the study is of another question.
        """
        if seed is not None:
            return self.with_settings({"seed": seed}).credit(plan, jobs=jobs, scheduler=scheduler)
        started = time.monotonic()
        given = GivenPlan(self.outline.plan, self.file) if plan is None else given_plan(plan, self.problem)
        with _working(jobs), sampling_on(scheduler), given.placing_faults():
            result = credited(self.problem, given.plan)
        result.warnings += given.warnings
        return cast(Credit, self._recorded(result, started))

    def run(
        self,
        solver: str | Algorithm | None = None,
        *,
        seed: int | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """Find the best plan, or with several objectives the front.

        Args:
            solver: A solver's name, or any pymoo algorithm. By default, the study's `solver.name`.
            seed: In place of the study's.
            jobs: How many cores to use. By default, all. The result does not depend on it.
            scheduler: The address of a Dask scheduler, whose cluster then shares the work.

        Returns:
            The plan, scored afresh, with the status `optimal`, `feasible` or `infeasible`.

        Raises:
            InputError: If the solver cannot take the study.
            SolverError: If a program could not be solved.
            Interrupted: On Ctrl-C. It holds the best result so far.
        """
        if seed is not None:
            return self.with_settings({"seed": seed}).run(solver, jobs=jobs, scheduler=scheduler)
        started = time.monotonic()
        section = self.outline.solver
        solver = section.name if solver is None else solver
        with _working(jobs), sampling_on(scheduler), _placing_faults(self.file):
            parameters = self.solver_parameters(solver)
            baseline = self.problem.assess(self.outline.plan, detail=False)
            budget = Budget(section.evaluations, section.seconds, gap=section.gap)
            found = catalog.solve(self.problem, solver, parameters, budget, self.conditions)
            result = conclude(self.problem, found, baseline, budget)
        result.warnings += unused_solver_keys(self.outline, parameters, found.solver)
        result = self._recorded(result, started)
        if budget.interrupted:
            raise Interrupted(result)
        return result

    def sweep(
        self,
        vary: Mapping[str, Iterable[Any]],
        *,
        solver: str | Algorithm | None = None,
        plan: Plan | str | Path | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | Path | None = None,
    ) -> Sweep:
        """Evaluate or optimize the study at every combination of some settings.

        Args:
            vary: Dotted keys, and a list of values for each. The last key varies fastest.
            solver: With one, each point is optimized.
            plan: A plan to score at every point, as in `evaluate`. With a `solver`, each point gives its regret.
            jobs: How many cores to use. By default, all.
            scheduler: The address of a Dask scheduler, whose cluster then does the points.
            out: A folder in which each point is saved as it ends. One that is there already is not done again.

        Raises:
            InputError: If the study is not valid at some point. All are checked before any is run.
            Interrupted: On Ctrl-C. It holds the points that are done.
        """
        with _working(jobs), _placing_faults(self.file):
            fixed = None if plan is None else given_plan(plan, self.problem)
            return sweep(self, vary, solver, fixed, scheduler, out)

    def benchmark(
        self,
        solvers: Solvers,
        seeds: int | Iterable[int] = 10,
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        out: str | Path | None = None,
        operators: str | None = None,
        reference: Any = None,
    ) -> Benchmark:
        """Compare solvers, each with the same budget on each seed.

        Args:
            solvers: Names or pymoo algorithms, as a list or by label.
            seeds: How many, from the study's own on, or the very ones.
            jobs: How many cores to use. By default, all.
            scheduler: The address of a Dask scheduler, whose cluster then does the runs.
            out: A folder in which each run is saved as it ends. One that is there already is not done again.
            operators: The track, `plain`, `question` or `own`, in place of the study's `solver.operators`.
            reference: What gaps are measured to: the best value, a front as points × objectives, or a saved result.

        Raises:
            InputError: If a solver cannot take the study.
            Interrupted: On Ctrl-C. It holds the runs that are done.
        """
        study = self if operators is None else self.with_settings({"solver.operators": operators})
        with _working(jobs), _placing_faults(self.file):
            by_label = labeled(solvers)
            given = reference_of(reference, study.problem)
            contest = Contest(study.problem, study.outline, study.conditions, by_label, seeds, given, out)
            refuse_unknown_parameters(study.problem, by_label, study.outline.solver.model_extra or {})
            return benchmark_of(contest, scheduler, out)

    def solver_parameters(self, solver: str | Algorithm) -> dict[str, Any]:
        """Those of the study's `[solver]` keys that a solver gets. Any meant for another that it names are left out.

        Args:
            solver: A solver's name, or a pymoo algorithm, which gets none.

        Raises:
            InputError: If the solver cannot take the study or those parameters.
        """
        section = self.outline.solver
        given = dict(section.model_extra or {}) if isinstance(solver, str) else {}
        if given and section.name not in ("auto", solver):
            theirs = catalog.parameters_of(section.name, self.problem).model_fields
            ours = catalog.parameters_of(solver, self.problem).model_fields
            given = {key: value for key, value in given.items() if key in ours or key not in theirs}
        catalog.check(self.problem, solver, given)
        return given

    def __repr__(self) -> str:
        return f"<Study: {self.outline.question}, {self.outline.title or self.file or 'untitled'}>"

    def _recorded(self, result: Result, started: float) -> Result:
        if not self.problem.noisy and not result.run["samples"]:
            result.warnings += unused_method_keys(self.problem)
        return record(result, self.problem, self.outline, time.monotonic() - started)

    def _check_solver_section(self) -> None:
        """The solver may yet be chosen by a flag, so here a parameter need only belong to one of them."""
        section = self.outline.solver
        catalog.entry(section.name)
        self.conditions = Conditions(section.operators, starting_plans(section.start, self.problem, self.folder))
        if section.model_extra:
            known = [key for name in catalog.SOLVERS for key in catalog.parameters_of(name, self.problem).model_fields]
            refuse(
                Fault(f"is not a known key. {suggest(key, [*type(section).model_fields, *known])}", key=f"solver.{key}")
                for key in section.model_extra
                if key not in known
            )


@contextmanager
def _placing_faults(file: str | None) -> Iterator[None]:
    """A block whose faults have `file` as their place, unless they name another."""
    try:
        yield
    except InputError as error:
        raise error.within(file) from None


def _changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> Mapping[str, Any]:
    for key, value in changes.items():
        for other_name in _other_names(settings, key, removing=value is None):
            settings = study_file.changed(settings, other_name, None)
        settings = study_file.changed(settings, key, value)
    return settings


def _other_names(settings: Mapping[str, Any], key: str, removing: bool) -> list[str]:
    """What a change to a key must take out as well: a limit on `saifi` may be written as one on `fec`."""
    section, _, name = key.partition(".")
    if section != "limits" or not name or "question" not in settings:
        return []
    faults: list[Fault] = []
    if metric := find_metric(name, problem_class(str(settings["question"])).metrics, key, faults):
        return [f"limits.{word}" for word in metric.names if word != name]
    if removing and name not in settings.get("limits", {}):  # a misspelled limit that is there can be taken out
        refuse(faults)
    return []


@contextmanager
def _working(jobs: int | None) -> Iterator[None]:
    """A block in which so many cores share the work, and which SIGTERM ends as Ctrl-C does."""
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        cure = f"must be from 1 to {MOST_JOBS}. Leave it out to use all cores."
        raise InputError(Fault(cure, key="jobs", value=jobs))
    with runtime.using(jobs=jobs), interruptible(), releasing_highs():
        yield
