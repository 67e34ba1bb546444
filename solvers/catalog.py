"""The one table of solver names, and running a solver by its name."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from pymoo.core.algorithm import Algorithm

from ..problems.base import PlanningProblem
from ..systems.errors import Fault, InputError, suggest
from ..systems.settings import Settings, parse
from .exact.solver import check_exact, is_quick, prover, solve_exactly
from .heuristics.running import run_algorithm
from .heuristics.search import Search
from .outcome import Budget, Found

BACKSTOP = 100.0  # seconds of search for `auto`, which leaves time to score its plans within two minutes


class Entry(NamedTuple):
    description: str
    algorithm: str = ""  # module and class, loaded on use; the class has `Parameters` and takes them as keywords
    fronts: bool = False

    def load(self) -> Any:
        module, name = self.algorithm.split(":")
        return getattr(import_module(f".heuristics.{module}", __package__), name)


SOLVERS = {
    "auto": Entry("exact where that is quick; otherwise the question's own solver, or nsga2 for a front"),
    "exact": Entry("a proof of the best plan or front"),
    "es": Entry("evolution strategy", "evolution:EvolutionStrategy"),
    "clonal": Entry("clonal selection", "clonal:ClonalSelection"),
    "dfs-sa": Entry("depth-first search with annealing", "annealing:DepthFirstAnnealing"),
    "hybrid-ga": Entry("genetic algorithm with a construction and local search", "hybrid:HybridGA"),
    "nsga2": Entry("pymoo's NSGA-II, for fronts", "pymoo_algorithms:NSGA2", fronts=True),
    "sms-emoa": Entry("pymoo's SMS-EMOA, for fronts", "pymoo_algorithms:SMSEMOA", fronts=True),
    "ga": Entry("pymoo's genetic algorithm, as a baseline", "pymoo_algorithms:GA"),
    "de": Entry("pymoo's differential evolution, as a baseline", "pymoo_algorithms:DE"),
    "pso": Entry("pymoo's particle swarm, as a baseline", "pymoo_algorithms:PSO"),
}


def entry(name: str) -> Entry:
    if name not in SOLVERS:
        raise InputError(Fault(f"is not a known solver. {suggest(name, SOLVERS)}", key="solver.name", value=name))
    return SOLVERS[name]


def own_solver(problem: PlanningProblem) -> str:
    return "nsga2" if problem.n_obj > 1 else problem.solver


def parameters_of(name: str, problem: PlanningProblem) -> type[Settings]:
    """What a solver can be given. `auto` takes the parameters of the heuristic that it falls back on."""
    solver = entry(own_solver(problem) if name == "auto" else name)
    return solver.load().Parameters if solver.algorithm else Settings


def check(problem: PlanningProblem, solver: str | Algorithm, parameters: Mapping[str, Any]) -> None:
    """Refuse a solver that cannot take the problem or the parameters."""
    if isinstance(solver, str):
        single = bool(entry(solver).algorithm) and not entry(solver).fronts
        if parameters:
            parse(parameters_of(solver, problem), parameters, "solver", also=["name", "evaluations", "seconds"])
    elif isinstance(solver, Algorithm):
        single = isinstance(solver, Search)
    else:
        raise InputError(
            Fault("must be a solver's name or an instance of a pymoo Algorithm.", key="solver", value=solver)
        )
    if single and problem.n_obj > 1:
        cure = "takes one objective. For a front use nsga2, sms-emoa or exact."
        raise InputError(Fault(cure, key="solver.name", value=name_of(solver)))
    if solver == "exact":
        check_exact(problem)


def name_of(solver: str | Algorithm) -> str:
    return solver if isinstance(solver, str) else type(solver).__name__


def solve(problem: PlanningProblem, solver: str | Algorithm, parameters: Mapping[str, Any], budget: Budget) -> Found:
    """Run a solver that has passed `check`."""
    proof = prover(problem)
    hopeless = proof.out_of_reach(problem) if proof else None
    if hopeless:
        return replace(hopeless, solver="exact")
    automatic = solver == "auto"
    if not problem.n_var:  # there is one plan, and pymoo's algorithms cannot hold it
        solver = "exact"
    if automatic:
        budget.backstop = BACKSTOP
        solver = "exact" if is_quick(problem, budget) else own_solver(problem)
    with budget.in_force():
        if solver == "exact":
            try:
                found = solve_exactly(problem, budget)
            except KeyboardInterrupt:
                budget.interrupted, found = True, Found(np.empty((0, problem.n_var)))
            if not len(found.X):  # out of time, or no nearest plan: a short search still gives something to show
                algorithm = entry(own_solver(problem)).load()()
                found = replace(found, X=run_algorithm(problem, algorithm, _remainder(budget)).X)
        else:
            algorithm = entry(solver).load()(**parameters) if isinstance(solver, str) else solver
            found = run_algorithm(problem, algorithm, budget)
            if automatic and problem.n_obj == 1 and not budget.interrupted:
                found.bound = _bound(problem, budget)
    return replace(found, solver=name_of(solver), warnings=[*found.warnings, *budget.warnings])


def _remainder(budget: Budget) -> Budget:
    return Budget(backstop=0 if budget.interrupted else min(max(budget.seconds_left, 1.0), BACKSTOP))


def _bound(problem: PlanningProblem, budget: Budget) -> float | None:
    proof = prover(problem)
    try:
        return proof.bound(problem, budget) if proof else None
    except KeyboardInterrupt:
        budget.interrupted = True
        return None
