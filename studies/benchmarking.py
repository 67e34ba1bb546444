"""`benchmark`: solvers on one problem or many, be they studies, pymoo problems or the suite."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pymoo.core.meta import Meta
from pymoo.core.problem import Problem

from ..problems.base import PlanningProblem
from ..problems.outside import OutsideProblem
from ..problems.scenarios import ScenarioProblem
from ..solvers import catalog
from ..solvers.heuristics.tracks import Conditions
from ..systems.errors import Fault, InputError, refuse
from ..systems.settings import parse
from . import file as study_file
from .lab.benchmark import Benchmark
from .lab.comparison import Comparison, comparison_of
from .lab.contest import Contest, benchmark_of
from .lab.entrants import Solvers, labeled, refuse_unknown_parameters
from .lab.references import Reference, reference_of
from .study import Study, _placing_faults, _working
from .suite import instances as suite

SEARCH_KEYS = ("solver", "seed", "title", "language")  # the settings that leave a problem and its optimum as they are


class _Instance(NamedTuple):
    name: str
    problem: PlanningProblem
    outline: study_file.Outline
    conditions: Conditions
    file: str | None = None
    stored: Reference | None = None


def benchmark(
    problems: Any,
    solvers: Solvers,
    seeds: int | Iterable[int] = 10,
    *,
    evaluations: int | None = None,
    operators: str | None = None,
    reference: Any = None,
    changes: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
) -> Benchmark | Comparison:
    """Compare solvers, each with the same budget on each seed of each problem.

    Args:
        problems: One, a list, or a dictionary by name. Each is a `Study`, a study's name or file, a pymoo problem with
            integer or binary variables, or `suite`. `suite/single`, `suite/fronts` and `suite/devices-*` are parts.
        solvers: Names or pymoo algorithms, as a list or by label. Among several problems, a solver of one objective
            passes over the fronts.
        seeds: How many, from each study's own on, or the very ones.
        evaluations: The budget of a run. By default each study's or instance's own, or else 20,000.
        operators: The track: `plain`, `question` or `own`. By default, each study's `solver.operators`.
        reference: What gaps are measured to: the best value, a front as points × objectives, or a saved result. For
            several problems, a dictionary of those by name. By default the suite's own, or what `exact` finds.
        changes: Made to every study, as in `Study.with_settings`.
        jobs: How many cores to use. By default, all.
        scheduler: The address of a Dask scheduler, whose cluster then does the runs.
        out: A folder in which each run is saved as it ends. One that is there already is not done again.

    Returns:
        A `Benchmark` for one problem. A `Comparison` for a list, a dictionary or a part of the suite.

    Raises:
        InputError: Before any run, if a problem or a solver is not valid.
        Interrupted: On Ctrl-C. It holds the runs that are done.

    Example:
        >>> benchmark("suite/spares-20", "es,ga", seeds=3, operators="plain").solvers["es"]["median_gap"] < 0.1
        True
    """
    flags = {"solver.evaluations": evaluations, "solver.operators": operators}
    changes = {**(changes or {}), **{key: value for key, value in flags.items() if value is not None}}
    instances = _instances(problems, changes)
    by_label = labeled(solvers)
    is_one = len(instances) == 1 and not isinstance(problems, list | tuple | Mapping)
    references = {next(iter(instances)): reference} if is_one else _by_name(reference, instances)
    contests = {}
    for name, instance in instances.items():
        with _placing_faults(instance.file):
            taking_part = _taking_part(by_label, instance.problem, instances.values())
            if taking_part:
                given = reference_of(references.get(name), instance.problem) or instance.stored
                _, problem, outline, conditions, *_ = instance
                contests[name] = Contest(problem, outline, conditions, taking_part, seeds, given, out)
                refuse_unknown_parameters(problem, by_label, outline.solver.model_extra or {})
    with _working(jobs):
        if is_one:
            return benchmark_of(next(iter(contests.values())), scheduler, out)
        return comparison_of(contests, scheduler, out)


def _instances(problems: Any, changes: Mapping[str, Any]) -> dict[str, _Instance]:
    if isinstance(problems, Mapping):
        given = [(str(name), source) for name, source in problems.items()]
    else:
        given = [("", source) for source in (problems if isinstance(problems, list | tuple) else [problems])]
    instances: dict[str, _Instance] = {}
    for label, source in given:
        found = list(_read(source, changes))
        for instance in found:
            stem = name = label if label and len(found) == 1 else instance.name
            repeat = 1
            while name in instances:
                repeat += 1
                name = f"{stem} {repeat}"
            instances[name] = instance
    if not instances:
        raise InputError(Fault("must hold one or more studies or pymoo problems.", key="problems"))
    return instances


def _read(source: Any, changes: Mapping[str, Any]) -> Iterator[_Instance]:
    if suite.is_in_suite(source):
        is_unchanged = all(key.partition(".")[0] in SEARCH_KEYS for key in changes)
        for name, instance in suite.chosen(source).items():
            budget = {} if "solver.seconds" in changes else {"evaluations": instance.evaluations}
            study = Study(_changed(instance.settings() | {"title": name, "solver": budget}, changes))
            stored = reference_of(suite.stored()[name]["optimum"], study.problem, "stored") if is_unchanged else None
            yield _Instance(name, study.problem, study.outline, study.conditions, stored=stored)
    elif isinstance(source, Study | str | Path):
        study = source.with_settings(changes) if isinstance(source, Study) else Study.load(source, changes)
        name = study.file or study.outline.title or study.outline.question
        yield _Instance(name, study.problem, study.outline, study.conditions, study.file)
    elif isinstance(source, Problem) and not isinstance(source, ScenarioProblem):
        yield _of_problem(source, changes)
    else:
        cure = "must be a Study, a study's name or file, a pymoo problem, or suite. For scenarios, give the Study."
        raise InputError(Fault(cure, key="problems", value=type(source).__name__))


def _of_problem(source: Problem, changes: Mapping[str, Any]) -> _Instance:
    cure = "is not a setting of a pymoo problem. Give only seed and the keys of solver."
    refuse(Fault(cure, key=key) for key in changes if key.partition(".")[0] not in SEARCH_KEYS)
    is_question = isinstance(source, PlanningProblem) and not isinstance(source, Meta)
    settings = {"question": source.question if is_question else OutsideProblem.question, "title": source.name()}
    outline = parse(
        study_file.Outline, _changed(settings | ({"seed": source.spec.seed} if is_question else {}), changes)
    )
    problem = source.restated(seed=outline.seed) if is_question else OutsideProblem(source, outline.seed)
    return _Instance(source.name(), problem, outline, Conditions(outline.solver.operators, outline.solver.start))


def _changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> Mapping[str, Any]:
    for key, value in changes.items():
        settings = study_file.changed(settings, key, value)
    return settings


def _by_name(reference: Any, instances: Mapping[str, _Instance]) -> Mapping[str, Any]:
    if reference is not None and not (isinstance(reference, Mapping) and set(reference) <= set(instances)):
        cure = f"must be a dictionary by name, for several problems. Their names are {', '.join(instances)}."
        raise InputError(Fault(cure, key="reference"))
    return reference or {}


def _taking_part(
    solvers: Mapping[str, Any], problem: PlanningProblem, instances: Iterable[_Instance]
) -> dict[str, Any]:
    """The solvers of one problem. One that takes no front is left out of it, if it has other problems to take."""
    if problem.n_obj == 1 or all(each.problem.n_obj > 1 for each in instances):
        return dict(solvers)
    return {label: solver for label, solver in solvers.items() if catalog.takes_fronts(solver)}
