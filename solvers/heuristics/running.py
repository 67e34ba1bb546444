"""Running any pymoo algorithm on a question, within a budget, and keeping the best that it saw."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.termination.max_gen import MaximumGenerationTermination

from ...evaluators import runtime
from ...operators import equip
from ...operators.passes import Passes
from ...problems.base import PlanningProblem
from ...systems.messages import Message
from ..fronts import MOST_POINTS, MOST_SAMPLED, thinned
from ..outcome import Budget, Found
from .cache import EvaluationCache
from .foreign import BudgetSpent, MeteredProblem, set_up
from .search import Search
from .starts import starting_genes
from .tracks import Conditions

ALMOST_DONE = 0.999  # pymoo ends a run at 1


def run_algorithm(
    problem: PlanningProblem, algorithm: Algorithm, budget: Budget, conditions: Conditions | None = None
) -> Found:
    """Run a copy of an algorithm with the problem's seed.

    Args:
        problem: The question.
        algorithm: One of ours, or any other of pymoo's kind.
        budget: If it is given, it replaces the algorithm's own stop. Ctrl-C marks it and ends the run.
        conditions: The track, and plans to start from.

    Returns:
        The best plans among all that were scored, and a count of the work.
    """
    kind = _SearchRun if isinstance(algorithm, Search) else _ForeignRun
    with _global_seed(problem.spec.seed):
        run = kind(problem.restated(), algorithm, budget, conditions or Conditions())
        cache = run.cache
        try:
            while run.algorithm.has_next() and not (len(cache.X) and budget.over()):
                run.next_generation()
                run.algorithm.evaluator.n_eval += cache.charge(run.operators)
                _show_progress(cache, budget)
        except BudgetSpent:
            pass
        except KeyboardInterrupt:
            budget.interrupted = True
    found = findings(problem, cache)
    found.warnings += run.warnings
    found.work = {
        "repeats": cache.repeats,
        "constructions": run.passes["construct"],
        "repairs": run.passes["repair"],
        "operators_used": [name for name, plans in run.passes.items() if plans],
    }
    return found


def findings(problem: PlanningProblem, cache: EvaluationCache) -> Found:
    """The best plans of a cache and their history. A large front is thinned, with a warning."""
    sign = problem.declared[problem.objectives[0]].sign
    history = [step._replace(value=sign * step.value) for step in cache.history]
    found = Found(cache.X, evaluations=cache.evaluations, history=history, fronts=cache.fronts)
    if problem.n_obj > 1:
        cache.note_front()
        most = MOST_SAMPLED if problem.noisy else MOST_POINTS
        if len(cache.X) > most:
            found.X = cache.X[thinned(cache.F, most)]
            found.warnings.append(
                Message(
                    "The front has {plans:,} plans. At most {most}, well spread, are reported.",
                    plans=len(cache.X),
                    most=most,
                )
            )
    return found


class _SearchRun:
    """A `Search` keeps its own cache, and counts its own operators."""

    def __init__(self, problem: PlanningProblem, search: Search, budget: Budget, conditions: Conditions) -> None:
        search = deepcopy(search)
        if conditions.track != "own":
            search._given_operators = None
        if conditions.is_plain_for(problem) and search._given_operators is None:
            search._given_operators = conditions.operators(problem)
        if conditions.start is not None:
            search._given_start = conditions.start
        termination = {"termination": _WithinBudget(budget)} if budget.given else {}
        search.setup(problem, seed=problem.spec.seed, **termination)
        self.algorithm = search
        self.cache = search.evaluation_cache
        self.operators = search.operators
        self.passes = search.operator_passes
        self.warnings = search.run_warnings

    def next_generation(self) -> None:
        self.algorithm.next()


class _ForeignRun:
    """Any other algorithm is given a problem that keeps the cache for it."""

    def __init__(self, problem: PlanningProblem, algorithm: Algorithm, budget: Budget, conditions: Conditions) -> None:
        self.cache = EvaluationCache(problem, budget.evaluations)
        self.passes = Passes()
        self.operators = self.passes.count(conditions.operators(problem))
        self.starting_plans = starting_genes(problem, conditions.start)
        self.warnings: list[str] = []
        metered = MeteredProblem(self.cache, self.operators, repairs_options=conditions.track != "plain")
        termination = _WithinBudget(budget) if budget.given else None
        self.algorithm = set_up(algorithm, metered, problem.spec.seed, termination)
        if conditions.track == "question":
            equip(self.algorithm)
        if problem.limits and not metered.n_ieq_constr:
            self.warnings.append(
                Message(
                    "{solver} takes no constraints, so it saw the limits as a penalty.", solver=type(algorithm).__name__
                )
            )

    def next_generation(self) -> None:
        algorithm = self.algorithm
        if len(self.cache.X) or not len(self.starting_plans):
            algorithm.next()
            return
        self.cache.score(self.cache.open(self.starting_plans))
        first = algorithm.ask()
        if first is not None:  # the given plans take the last places, since constructed ones have the first
            for member, x in zip(first[::-1], self.starting_plans, strict=False):
                member.X = x.astype(member.X.dtype)
            algorithm.evaluator.eval(algorithm.problem, first, skip_already_evaluated=False, algorithm=algorithm)
        algorithm.tell(infills=first)


class _WithinBudget(MaximumGenerationTermination):
    """Takes the place of the algorithm's own stop, and tells it how far along it is. The run ends elsewhere.

    It is a count of generations for the sake of algorithms, such as RVEA, that schedule their work by one.
    """

    def __init__(self, budget: Budget) -> None:
        super().__init__(n_max_gen=1 / (1 - ALMOST_DONE))
        self.budget = budget
        self.n_max_evals = budget.evaluations

    def _update(self, algorithm: Algorithm) -> float:
        if self.n_max_evals:
            share = algorithm.evaluator.n_eval / self.n_max_evals
        else:
            share = self.budget.elapsed / (self.budget.seconds or np.inf)
        share = min(share, ALMOST_DONE)
        if share > 0:
            self.n_max_gen = algorithm.n_gen / share
        return share


@contextmanager
def _global_seed(seed: int) -> Iterator[None]:
    """Seed `np.random` and `random` for operators that draw from them, and then put the caller's states back."""
    numpy_state: Any = np.random.get_state()
    python_state = random.getstate()
    np.random.seed(np.random.SeedSequence(seed).generate_state(1))
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)


def _show_progress(cache: EvaluationCache, budget: Budget) -> None:
    share = max(cache.evaluations / cache.limit, budget.elapsed / (budget.seconds or np.inf))
    if cache.problem.n_obj == 1 and len(cache.F):
        standing = f"best {abs(cache.F[0, 0]):,.7g}"
    else:
        standing = f"{len(cache.F)} on the front"
    runtime.progress("Searching", share if budget.given else None, f"{cache.evaluations:,} plans, {standing}")
