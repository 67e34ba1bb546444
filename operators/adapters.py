"""A question's `Operators` in the shapes that pymoo's own algorithms take.

>>> from pymoo.algorithms.soo.nonconvex.ga import GA
>>> algorithm = GA(sampling=Sampling(), crossover=Crossover(), mutation=Mutation(), repair=Repair())
>>> likewise = equip(GA())

An adapter finds the operators of whatever problem it is run on, so in a benchmark it follows the track.
"""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core import crossover, duplicate, mutation, repair, sampling
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from .base import Operators
from .questions import operators_for

LEAST_RANDOM_SHARE = 0.25  # of a first population, however many plans were constructed
ONE_MOVE = 0.65  # the chance that a plan's moves stop after each
MOST_MOVES = 3


def count_of_moves(plans: int, rng: Generator) -> np.ndarray:
    """For each of so many plans: one move, and now and then two or three."""
    return np.minimum(rng.geometric(ONE_MOVE, plans), MOST_MOVES)


class _Adapter:
    _problem: Problem | None = None
    _operators: Operators

    def operators_of(self, problem: Problem) -> Operators:
        """The operators of a problem, which are built once."""
        if problem is not self._problem:
            self._problem = problem
            self._operators = operators_for(problem)
        return self._operators

    def _genes(self, problem: Problem, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Whole genes within their ranges, from whatever the algorithm holds."""
        return Operators.repair(self.operators_of(problem), X, rng)


class Sampling(_Adapter, sampling.Sampling):
    """A first population: the question's constructed plans, and random ones up to the number asked for."""

    def _do(self, problem: Problem, count: int, *args: Any, random_state: Generator, **kwargs: Any) -> np.ndarray:
        operators = self.operators_of(problem)
        constructed = operators.construct(random_state)
        random_count = max(count - len(constructed), int(LEAST_RANDOM_SHARE * count), 1)
        return np.concatenate([constructed, operators.sample(random_count, random_state)])


class Crossover(_Adapter, crossover.Crossover):
    """The question's crossover, which gives two children of two parents."""

    def __init__(self, prob: float = 0.5) -> None:
        """`prob` is the share of the pairs that are crossed."""
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Generator, **kwargs: Any) -> np.ndarray:
        cross = self.operators_of(problem).cross
        mothers, fathers = self._genes(problem, X, random_state)
        return np.stack([cross(mothers, fathers, random_state), cross(fathers, mothers, random_state)])


class Mutation(_Adapter, mutation.Mutation):
    """One of the question's moves, and now and then two or three."""

    def __init__(self, prob: float = 0.9) -> None:
        """`prob` is the share of the plans that are moved."""
        super().__init__(prob=prob)

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Generator, **kwargs: Any) -> np.ndarray:
        genes = self._genes(problem, X, random_state)
        return self.operators_of(problem).neighbors(genes, random_state, count_of_moves(len(X), random_state))


class Repair(_Adapter, repair.Repair):
    """Rounding, and then the question's repair."""

    def __init__(self, rng: Generator | None = None) -> None:
        """`rng` serves algorithms that pass no generator, as pymoo's DE and PSO. By default it has a fixed seed."""
        super().__init__()
        self.rng = rng or np.random.default_rng(0)

    def _do(self, problem: Problem, X: np.ndarray, random_state: Generator | None = None, **kwargs: Any) -> np.ndarray:
        repaired = self.operators_of(problem).repair(X, random_state or self.rng)
        return repaired.astype(X.dtype, copy=False)


class DuplicateElimination(duplicate.DuplicateElimination):
    """Keyed on a plan's bytes. pymoo's default measures the distance between every two plans."""

    def _do(self, pop: Population, other: Population | None, is_duplicate: np.ndarray) -> np.ndarray:
        seen = set() if other is None else {_key(member) for member in other}
        for row, member in enumerate(pop):
            key = _key(member)
            is_duplicate[row] = key in seen
            seen.add(key)
        return is_duplicate


def _key(member: Any) -> bytes:
    return member.X.astype(np.int32, copy=False).tobytes()


def equip(algorithm: Algorithm) -> Algorithm:
    """Put the question's operators into a pymoo algorithm, wherever it has a place for one.

    A genetic algorithm takes all four. Differential evolution keeps its own crossover, and its own share of mutation.
    A particle swarm takes the sampling and the repair. An adapter that is there already stays.

    Args:
        algorithm: Any of pymoo's, before its first generation. It is changed in place.

    Returns:
        The same algorithm.
    """
    initialization = getattr(algorithm, "initialization", None)
    mating = getattr(algorithm, "mating", None)
    for part in (algorithm, initialization, mating):
        if part is not None and hasattr(part, "repair") and not isinstance(part.repair, Repair):
            part.repair = Repair(algorithm.random_state)
    if initialization is not None and not isinstance(initialization.sampling, Sampling):
        initialization.sampling = Sampling()
    if mating is None:
        return algorithm
    is_genetic = isinstance(getattr(mating, "crossover", None), crossover.Crossover)
    if is_genetic and not isinstance(mating.crossover, Crossover):
        mating.crossover = Crossover()
    if hasattr(mating, "mutation") and not isinstance(mating.mutation, Mutation):
        mating.mutation = Mutation() if is_genetic else Mutation(mating.mutation.prob)
    return algorithm
