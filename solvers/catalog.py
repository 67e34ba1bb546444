"""The one table of solver names, and running a solver by its name."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm

from ..problems.base import PlanningProblem, violation
from ..systems.errors import Fault, InputError, suggest
from ..systems.messages import Message, no_effect
from ..systems.settings import Settings, parse
from .exact.solver import check_exact, is_quick, prover, solve_exactly
from .heuristics.annealing import DepthFirstAnnealing
from .heuristics.clonal import ClonalSelection
from .heuristics.evolution import EvolutionStrategy
from .heuristics.forms import refuse_published_front
from .heuristics.hybrid import HybridGA
from .heuristics.running import run_algorithm
from .heuristics.starts import starting_genes
from .heuristics.tracks import Conditions
from .outcome import Budget, Found

BACKSTOP = 100.0  # seconds of search for `auto`, which leaves time to score its plans within two minutes
FAR_SHORT = 0.5  # the share of its evaluations under which a run says that it ended early
SECTION_KEYS = ("name", "evaluations", "seconds", "gap", "operators", "start")  # of [solver], beside a solver's own


class Entry(NamedTuple):
    """A solver's line in the table.

    Attributes:
        description: For `relplan list`.
        algorithm: Gives a heuristic's class, which has `Parameters` and takes them as keywords.
        fronts: Whether it takes several objectives.
    """

    description: str
    algorithm: Callable[[], Any] | None = None
    fronts: bool = True

    def load(self) -> Any:
        """The heuristic's class."""
        assert self.algorithm is not None
        return self.algorithm()


def _pymoos() -> Any:
    from .heuristics import pymoo_algorithms  # slow to import

    return pymoo_algorithms


SOLVERS = {
    "auto": Entry("exact where that is quick; otherwise the question's own solver, or nsga2 for a front"),
    "exact": Entry("a proof of the best plan or front"),
    "es": Entry("evolution strategy", lambda: EvolutionStrategy),
    "clonal": Entry("clonal selection", lambda: ClonalSelection),
    "dfs-sa": Entry("depth-first search with annealing", lambda: DepthFirstAnnealing),
    "hybrid-ga": Entry("genetic algorithm with a construction and local search", lambda: HybridGA, fronts=False),
    "nsga2": Entry("pymoo's NSGA-II, for fronts", lambda: _pymoos().NSGA2),
    "sms-emoa": Entry("pymoo's SMS-EMOA, for fronts", lambda: _pymoos().SMSEMOA),
    "ga": Entry("pymoo's genetic algorithm, as a baseline", lambda: _pymoos().GA, fronts=False),
    "de": Entry("pymoo's differential evolution, as a baseline", lambda: _pymoos().DE, fronts=False),
    "pso": Entry("pymoo's particle swarm, as a baseline", lambda: _pymoos().PSO, fronts=False),
}


# Names


def entry(name: str) -> Entry:
    """The line of a solver. Its name may end in a preset, as `es:paper` does."""
    stem = name.partition(":")[0]
    if stem not in SOLVERS:
        raise InputError(Fault(f"is not a known solver. {suggest(stem, SOLVERS)}", key="solver.name", value=stem))
    return SOLVERS[stem]


def name_of(solver: str | Algorithm) -> str:
    """A solver's name, or the name of an algorithm's class."""
    return solver if isinstance(solver, str) else type(solver).__name__


def own_solver(problem: PlanningProblem) -> str:
    """The heuristic that `auto` falls back on."""
    return "nsga2" if problem.n_obj > 1 else problem.solver


def parameters_of(name: str, problem: PlanningProblem) -> type[Settings]:
    """What a solver can be given. `auto` takes the parameters of the heuristic that it falls back on."""
    solver = entry(own_solver(problem) if name.partition(":")[0] == "auto" else name)
    return solver.load().Parameters if solver.algorithm else Settings


def without_preset(solver: str | Algorithm, parameters: Mapping[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The solver and its parameters, with the preset of a name such as `es:paper` moved among them."""
    if isinstance(solver, str) and ":" in solver:
        name, _, preset = solver.partition(":")
        return name, {**parameters, "preset": preset}
    return solver, dict(parameters)


def algorithm_of(solver: str | Algorithm, parameters: Mapping[str, Any]) -> Algorithm:
    """The pymoo algorithm that a heuristic's name and parameters stand for."""
    solver, parameters = without_preset(solver, parameters)
    return entry(solver).load()(**parameters) if isinstance(solver, str) else solver


# Checking


def check(problem: PlanningProblem, solver: str | Algorithm, parameters: Mapping[str, Any]) -> None:
    """Refuse a solver that cannot take the problem or the parameters."""
    if not isinstance(solver, str | Algorithm):
        cure = "must be a solver's name or an instance of a pymoo Algorithm."
        raise InputError(Fault(cure, key="solver", value=solver))
    checked = checked_parameters(problem, solver, parameters)
    refuse_published_front(checked, problem.n_obj)
    if problem.n_obj > 1 and not takes_fronts(solver):
        cure = "takes one objective. For a front use es, clonal, dfs-sa, nsga2, sms-emoa or exact."
        raise InputError(Fault(cure, key="solver.name", value=name_of(solver)))
    if solver == "exact":
        check_exact(problem)


def takes_fronts(solver: str | Algorithm) -> bool:
    """Whether a solver takes several objectives. No published form does."""
    if isinstance(solver, str):
        return entry(solver).fronts and not solver.endswith(":paper")
    is_published = getattr(getattr(solver, "parameters", None), "preset", None) == "paper"
    return not (is_published or isinstance(solver, HybridGA))


def checked_parameters(problem: PlanningProblem, solver: str | Algorithm, parameters: Mapping[str, Any]) -> Any:
    """A solver's `Parameters`, or None where it has been given none. Refuses what it does not take."""
    solver, parameters = without_preset(solver, parameters)
    if not isinstance(solver, str):
        return getattr(solver, "parameters", None)
    entry(solver)
    if not parameters:
        return None
    model = parameters_of(solver, problem)
    if "preset" in parameters and "preset" not in model.model_fields:
        cure = f"is not a preset of {solver}, which has none. es, clonal and dfs-sa have the presets tuned and paper."
        raise InputError(Fault(cure, key="solver.preset", value=parameters["preset"]))
    return parse(model, parameters, "solver", also=SECTION_KEYS)


# Solving


def solve(
    problem: PlanningProblem,
    solver: str | Algorithm,
    parameters: Mapping[str, Any],
    budget: Budget,
    conditions: Conditions | None = None,
) -> Found:
    """Find the best plan or the front of a study.

    Args:
        problem: The question.
        solver: A name or an algorithm that has passed `check`.
        parameters: Those of a named solver.
        budget: What it may spend.
        conditions: The track, and plans to start from.

    Returns:
        What `run_solver` finds. If no plan of it meets the limits and doing nothing does, then that plan.
    """
    found = run_solver(problem, solver, parameters, budget, conditions)
    met_limits = found.fronts or any(step.feasible for step in found.history)
    if found.work and not met_limits and not budget.interrupted:
        found.X = _with_idle_plan(problem, found.X)
    if ended_far_short(found, budget) and problem.plans(budget.evaluations or 0) is None:
        found.warnings.append(
            Message(
                "The search ended after {spent:,} of its {budget:,} evaluations, since it proposed no new plan.",
                spent=found.evaluations,
                budget=budget.evaluations,
            )
        )
    return found


def run_solver(
    problem: PlanningProblem,
    solver: str | Algorithm,
    parameters: Mapping[str, Any],
    budget: Budget,
    conditions: Conditions | None = None,
) -> Found:
    """What a solver finds by itself, as a benchmark measures it. The arguments are those of `solve`."""
    conditions = conditions or Conditions()
    starting_genes(problem, conditions.start)  # a wrong plan is refused whichever solver runs
    proof = prover(problem)
    if proof and (hopeless := proof.out_of_reach(problem)):
        return replace(hopeless, solver="exact")
    name = name_of(solver)
    solver, parameters = without_preset(solver, parameters)
    automatic = solver == "auto"
    if automatic:
        budget.backstop = BACKSTOP
        name = solver = "exact" if is_quick(problem, budget) else own_solver(problem)
    if not problem.n_var:  # there is one plan, and pymoo's algorithms cannot hold it
        name = solver = "exact"
    with budget.in_force():
        if solver == "exact":
            found = _prove(problem, budget)
            found.warnings += _unused(conditions)
            if budget.gap is not None and not (proof and proof.heeds_gap):
                found.warnings.append(
                    no_effect("solver.gap", Message("The proof of this study has a stop of its own."))
                )
        else:
            found = run_algorithm(problem, algorithm_of(solver, parameters), budget, conditions)
            if automatic and problem.n_obj == 1 and not budget.interrupted:
                found.bound = _bound(problem, budget)
    return replace(found, solver=name, warnings=[*found.warnings, *budget.warnings])


def ended_far_short(found: Found, budget: Budget) -> bool:
    """Whether a search left most of its evaluations unspent, though neither the clock nor the user stopped it."""
    was_stopped = budget.cut_short or budget.interrupted
    return bool(found.work) and not was_stopped and found.evaluations < FAR_SHORT * (budget.evaluations or 0)


def _prove(problem: PlanningProblem, budget: Budget) -> Found:
    try:
        found = solve_exactly(problem, budget)
    except KeyboardInterrupt:
        budget.interrupted = True
        found = Found(np.empty((0, problem.n_var)))
    if len(found.X):
        return found
    # It ran out of time, or has no nearest plan. A short search still gives something to show.
    seconds = 0 if budget.interrupted else min(max(budget.seconds_left, 1.0), BACKSTOP)
    searched = run_algorithm(problem, algorithm_of(own_solver(problem), {}), Budget(backstop=seconds))
    return replace(found, X=searched.X)


def _unused(conditions: Conditions) -> list[Message]:
    given = {"solver.operators": conditions.track != "own", "solver.start": conditions.start is not None}
    reason = Message("The solver exact is not a search.")
    return [no_effect(key, reason) for key in given if given[key]]


def _bound(problem: PlanningProblem, budget: Budget) -> float | None:
    proof = prover(problem)
    try:
        return proof.bound(problem, budget) if proof else None
    except KeyboardInterrupt:
        budget.interrupted = True
        return None


def _with_idle_plan(problem: PlanningProblem, X: np.ndarray) -> np.ndarray:
    """Plans that miss the limits, after the plan of doing nothing if that meets them or comes nearer."""
    try:
        idle = problem.genes([problem.encode({})])
    except InputError:  # the options demand something
        return X
    rivals = np.concatenate([X[:1], idle])
    _, G = problem.standing(rivals, problem.restated().measure(rivals))
    idle_is_nearer = violation(G).argmin() == len(rivals) - 1
    return np.concatenate([idle, X]) if idle_is_nearer else X
