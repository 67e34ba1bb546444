"""Who takes part in a benchmark: the solvers under their labels, their parameters, and the seeds."""

from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.variable import Variable

from ...problems.base import PlanningProblem
from ...solvers import Request, Search, catalog
from ...systems.errors import Fault, InputError, refuse, suggest
from ...systems.settings import Settings
from ..results.result import plain

MOST_SEEDS = 10_000
DEEPEST_PARAMETER = 3  # as in mating.mutation.prob
LARGEST_ARRAY = 1_000  # numbers, of a parameter that is recorded whole

Solvers = str | Iterable[str | Algorithm] | Mapping[str, str | Algorithm]


class Entrant(NamedTuple):
    """A solver's name with its parameters, or a pymoo algorithm, which has its own."""

    solver: str | Algorithm
    parameters: dict[str, Any]

    def on_record(self) -> dict[str, Any]:
        """Its `class` and all its `parameters`, as plain data."""
        if isinstance(self.solver, str) and not catalog.entry(self.solver).algorithm:
            return {"class": self.solver, "parameters": plain(self.parameters)}
        algorithm = catalog.algorithm_of(self.solver, self.parameters)
        declared = getattr(algorithm, "parameters", None)
        if isinstance(declared, Settings):
            parameters = declared.model_dump()
        else:  # what every algorithm has is the state of a run, and no parameter
            state = vars(Algorithm())
            parameters = {name: part for name, part in _attributes(algorithm, 1).items() if name not in state}
        return {
            "class": f"{type(algorithm).__module__}.{type(algorithm).__qualname__}",
            "parameters": plain(parameters),
        }


class ConstructionAlone(Search):
    """The question's construction, and no search. It shows how much of a solver's result is the construction's."""

    def begin(self) -> Request:
        return Request(self.operators.construct(self.random_state), self._end)

    def _end(self, _: object) -> None:
        return None


def labeled(solvers: Solvers) -> dict[str, Any]:
    """Each solver under its label: its name, its class's name, or its key in a mapping."""
    if isinstance(solvers, str):
        solvers = [name.strip() for name in solvers.split(",") if name.strip()]
    if isinstance(solvers, Mapping):
        by_label = {str(label): solver for label, solver in solvers.items()}
    else:
        by_label = {}
        seen = Counter[str]()
        for solver in solvers if isinstance(solvers, Iterable) else [solvers]:
            name = catalog.name_of(solver)
            seen[name] += 1
            is_another = seen[name] > 1 and not isinstance(solver, str)
            by_label[f"{name} {seen[name]}" if is_another else name] = solver
    if not by_label:
        raise InputError(Fault("must name one or more solvers, as in es,clonal,ga.", key="solvers"))
    return by_label


def entrants_for(problem: PlanningProblem, solvers: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Entrant]:
    """The entrants by label. Each named solver takes those of the `given` parameters that it knows.

    Raises:
        InputError: With all the solvers that cannot take the problem or a parameter.
    """
    entrants = {}
    faults: list[Fault] = []
    for label, solver in solvers.items():
        try:
            known = _parameter_names(problem, solver)
            solver, parameters = catalog.without_preset(solver, {key: given[key] for key in given if key in known})
            catalog.check(problem, solver, parameters)
            entrants[label] = Entrant(solver, parameters)
        except InputError as error:
            faults += [fault for fault in error.faults if fault not in faults]
    refuse(faults)
    return entrants


def refuse_unknown_parameters(problem: PlanningProblem, solvers: Mapping[str, Any], given: Iterable[str]) -> None:
    """Refuse a key of `[solver]` that none of the solvers has."""
    known = [name for solver in solvers.values() for name in _parameter_names(problem, solver)]
    known += catalog.SECTION_KEYS
    cure = "is not a parameter of any of these solvers."
    refuse(Fault(f"{cure} {suggest(key, known)}", key=f"solver.{key}") for key in given if key not in known)


def seeds_of(seeds: int | Iterable[int], first: int) -> list[int]:
    """So many seeds from the `first` on, or the very ones given."""
    if isinstance(seeds, Integral):
        listed: list[Any] = list(range(first, first + min(int(seeds), MOST_SEEDS + 1)))
    else:
        listed = list(dict.fromkeys(seeds)) if isinstance(seeds, Iterable) else []
    are_counts = all(isinstance(seed, Integral) and int(seed) >= 0 for seed in listed)
    if not 0 < len(listed) <= MOST_SEEDS or not are_counts:
        raise InputError(Fault(f"must be a count from 1 to {MOST_SEEDS:,}.", key="seeds", value=seeds))
    return [int(seed) for seed in listed]


def _parameter_names(problem: PlanningProblem, solver: Any) -> list[str]:
    return list(catalog.parameters_of(solver, problem).model_fields) if isinstance(solver, str) else []


def _attributes(thing: Any, depth: int) -> dict[str, Any]:
    public = {name: part for name, part in getattr(thing, "__dict__", {}).items() if not name.startswith("_")}
    return {name: _described(part, depth) for name, part in public.items() if part is not None}


def _described(part: Any, depth: int) -> Any:
    """A parameter as plain data. An operator is its class and its own parameters."""
    if isinstance(part, Variable):
        part = part.value
    if isinstance(part, str | int | float | np.generic | None):
        return part
    if isinstance(part, np.ndarray) and part.dtype.kind in "iufb":
        return part if part.size <= LARGEST_ARRAY else f"an array of shape {part.shape}"
    if isinstance(part, list | tuple) and len(part) <= LARGEST_ARRAY and depth < DEEPEST_PARAMETER:
        return [_described(each, depth + 1) for each in part]
    if hasattr(part, "__qualname__"):  # a function or a class
        return part.__qualname__
    inner = _attributes(part, depth + 1) if depth < DEEPEST_PARAMETER else {}
    return {"class": type(part).__qualname__} | inner
