"""Running any pymoo algorithm on a problem, within a budget, and keeping the best that it saw."""

from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination

from ...evaluators import runtime
from ...operators import Operators, operators_for
from ...problems.base import PlanningProblem
from ..fronts import MOST_POINTS, MOST_SAMPLED, thinned
from ..outcome import Budget, Found
from .cache import EvaluationCache
from .search import Search


def run_algorithm(problem: PlanningProblem, algorithm: Algorithm, budget: Budget) -> Found:
    algorithm = deepcopy(algorithm)
    ends = {"termination": _WithinBudget(budget)} if budget.given else {}
    seed = problem.spec.seed
    if isinstance(algorithm, Search):
        ledger = algorithm.setup(problem, seed=seed, **ends).ledger
    else:
        ledger = EvaluationCache(problem.restated(), budget.evaluations)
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


def findings(problem: PlanningProblem, ledger: EvaluationCache) -> Found:
    sign = problem.declared[problem.objectives[0]].sign
    history = [step._replace(value=sign * step.value) for step in ledger.history]
    found = Found(ledger.X, evaluations=ledger.evaluations, history=history, fronts=ledger.fronts)
    if problem.n_obj > 1:
        ledger.note_front()
        if len(found.X) > (most := MOST_SAMPLED if problem.noisy else MOST_POINTS):
            found.X = found.X[thinned(ledger.F, most)]
            found.warnings.append(f"The front has {len(ledger.X):,} plans. At most {most}, well spread, are reported.")
    return found


def _show(problem: PlanningProblem, ledger: EvaluationCache, budget: Budget) -> None:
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

    def __init__(self, ledger: EvaluationCache) -> None:
        self.ledger, inner = ledger, ledger.problem
        # Some of pymoo's algorithms divide by a gene's range. This much of one rounds back to the fixed value.
        xu = np.maximum(inner.xu, inner.xl + 0.25)
        super().__init__(inner.n_var, inner.n_obj, inner.n_ieq_constr, xl=inner.xl, xu=xu, vtype=int)
        self.rng = np.random.default_rng(inner.spec.seed)

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: Any, **kwargs: Any) -> None:
        inner = self.ledger.problem
        X = inner.genes(np.asarray(x, dtype=float))
        if (broken := inner.excess(X) > 0).any():  # an algorithm that knows nothing of the options rarely keeps them
            X[broken] = self._operators.repair(X[broken], self.rng)
        batch = self.ledger.open(X)
        self.ledger.score(batch)
        if self.ledger.spent:
            raise _Spent
        out["F"], out["G"] = self.ledger.values(batch)

    @cached_property
    def _operators(self) -> Operators:
        return operators_for(self.ledger.problem)

    def __getattr__(self, name: str) -> Any:
        if name == "ledger" or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.ledger.problem, name)
