"""What it takes to run any other author's pymoo algorithm on a question, within a budget and repeatably."""

from copy import deepcopy
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination
from pymoo.termination.max_gen import MaximumGenerationTermination

from ...operators import Operators
from ...problems.base import violation
from .cache import EvaluationCache

FIXED_GENE_RANGE = 0.25  # some of pymoo's algorithms divide by a gene's range, and this much rounds back to its value
PENALTY = 1e6  # for each unit of violation, as a multiple of the objective's size
RVEA_GENERATIONS = 300  # without a budget, since it has no stop of its own


class BudgetSpent(Exception):
    """The evaluations are used up, or the algorithm has long proposed nothing new."""


class MeteredProblem(Problem):
    """A question as such an algorithm sees it: the same, but every plan passes through the evaluation cache.

    Attributes:
        track_operators: What `operators_for` gives for it.
        repairs_options: Whether a plan that breaks `[options]` is repaired before it is scored. An algorithm that
            knows nothing of the options rarely keeps them.
    """

    def __init__(self, cache: EvaluationCache, operators: Operators, repairs_options: bool) -> None:
        self.evaluation_cache = cache
        self.track_operators = operators
        self.repairs_options = repairs_options
        question = cache.problem
        xu = np.maximum(question.xu, question.xl + FIXED_GENE_RANGE)
        super().__init__(question.n_var, question.n_obj, question.n_ieq_constr, xl=question.xl, xu=xu, vtype=int)
        self.rng = np.random.default_rng(question.spec.seed)

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: Any, **kwargs: Any) -> None:
        cache = self.evaluation_cache
        X = cache.problem.genes(np.asarray(x, dtype=float))
        if self.repairs_options and (broken := cache.problem.excess(X) > 0).any():
            X[broken] = self.track_operators.repair(X[broken], self.rng)
        batch = cache.open(X)
        cache.score(batch)
        if cache.spent:
            raise BudgetSpent
        F, G = cache.values(batch)
        if self.n_ieq_constr:
            out["G"] = G
        elif G.size:  # hidden from an algorithm that takes no constraints
            F = F + PENALTY * (1 + np.abs(F)) * violation(G)[:, None]
        out["F"] = F

    def __getattr__(self, name: str) -> Any:
        if name == "evaluation_cache" or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.evaluation_cache.problem, name)


def set_up(algorithm: Algorithm, problem: MeteredProblem, seed: int, termination: Termination | None) -> Algorithm:
    """A copy of an algorithm, ready to run. One that refuses constraints, as MOEA/D does, gets them as a penalty."""
    if termination is None and algorithm.termination is None and _is_from(algorithm, "rvea"):
        termination = MaximumGenerationTermination(RVEA_GENERATIONS)
    keywords = {"seed": seed} if termination is None else {"seed": seed, "termination": termination}
    ready = deepcopy(algorithm)
    try:
        ready.setup(problem, **keywords)
    except AssertionError as refusal:
        if "constraint" not in str(refusal).lower():
            raise
        problem.n_ieq_constr = 0
        ready = deepcopy(algorithm)
        ready.setup(problem, **keywords)
    if _is_from(ready, "nsga3", "ga_niching"):
        selection = ready.mating.selection
        if hasattr(selection, "func_comp"):
            selection.func_comp = _SeededTies(selection.func_comp, ready.random_state)
    return ready


def _is_from(algorithm: Algorithm, *modules: str) -> bool:
    """Whether it descends from a class in one of these modules of pymoo's, which are slow to import."""
    homes = [kind.__module__.split(".") for kind in type(algorithm).__mro__]
    return any(home[0] == "pymoo" and home[-1] in modules for home in homes)


class _SeededTies:
    """Wraps a tournament that settles a tie of two violations by a coin without a seed, as NSGA-III's does."""

    def __init__(self, tournament: Any, rng: np.random.Generator) -> None:
        self.tournament = tournament
        self.rng = rng

    def __call__(self, pop: Any, pairs: np.ndarray, **keywords: Any) -> np.ndarray:
        CV = pop.get("CV")[pairs, 0]  # pairs × 2
        is_tie = (CV[:, 0] == CV[:, 1]) & (CV[:, 0] > 0)
        pairs = pairs.copy()
        pairs[is_tie] = pairs[is_tie, self.rng.integers(2, size=is_tie.sum()), None]  # the winner meets itself
        return self.tournament(pop, pairs, **keywords)
