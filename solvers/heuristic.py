"""Running any pymoo algorithm on a problem, within a budget, and keeping the best that it saw."""

from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination

from ..evaluators import runtime
from ..operators import Operators
from ..problems.base import PlanningProblem
from .ledger import Ledger
from .outcome import Budget, Found
from .search import Search


def run_algorithm(problem: PlanningProblem, algorithm: Algorithm, budget: Budget) -> Found:
    algorithm = deepcopy(algorithm)
    ends = {"termination": _WithinBudget(budget)} if budget.given else {}
    seed = problem.spec.seed
    if isinstance(algorithm, Search):
        ledger = algorithm.setup(problem, seed=seed, **ends).ledger
    else:
        ledger = Ledger(problem.restated(), budget.evaluations)
        algorithm.setup(_Metered(ledger), seed=seed, **ends)
    try:
        while algorithm.has_next() and not (len(ledger.X) and budget.over()):
            algorithm.next()
            if isinstance(operators := getattr(algorithm, "operators", None), Operators):
                algorithm.evaluator.n_eval += ledger.charge(operators)
            _show(problem, ledger, budget)
    except _Spent:
        pass
    except KeyboardInterrupt:
        budget.interrupted = True
    return findings(problem, ledger)


def findings(problem: PlanningProblem, ledger: Ledger) -> Found:
    sign = problem.declared[problem.objectives[0]].sign
    history = [step._replace(value=sign * step.value) for step in ledger.history]
    if problem.n_obj > 1:
        ledger.note_front()
    return Found(ledger.X, evaluations=ledger.evaluations, history=history, fronts=ledger.fronts)


def _show(problem: PlanningProblem, ledger: Ledger, budget: Budget) -> None:
    shares = [ledger.evaluations / ledger.limit, budget.elapsed / (budget.seconds or np.inf)]
    best = (
        f"best {abs(ledger.F[0, 0]):,.7g}" if problem.n_obj == 1 and len(ledger.F) else f"{len(ledger.F)} on the front"
    )
    runtime.progress("Searching", max(shares) if budget.given else None, f"{ledger.evaluations:,} plans, {best}")


class _WithinBudget(Termination):
    """Takes the place of the algorithm's own stop, and tells it how far along it is. The run ends elsewhere."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self.budget, self.n_max_evals = budget, budget.evaluations

    def _update(self, algorithm: Algorithm) -> float:
        if self.n_max_evals:
            return min(algorithm.evaluator.n_eval / self.n_max_evals, 0.999)
        return min(self.budget.elapsed / (self.budget.seconds or np.inf), 0.999)


class _Spent(Exception):
    """The evaluations are used up, or the algorithm has long proposed nothing new."""


class _Metered(Problem):
    """A problem as another author's algorithm sees it: the same, but every plan passes through the ledger."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, inner = ledger, ledger.problem
        super().__init__(inner.n_var, inner.n_obj, inner.n_ieq_constr, xl=inner.xl, xu=inner.xu, vtype=int)

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: Any, **kwargs: Any) -> None:
        batch = self.ledger.open(self.ledger.problem.genes(x))
        self.ledger.score(batch)
        if self.ledger.spent:
            raise _Spent
        out["F"], out["G"] = self.ledger.values(batch)

    def __getattr__(self, name: str) -> Any:
        if name == "ledger" or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.ledger.problem, name)
