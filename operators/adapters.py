"""A question's `Operators` in the shapes that pymoo's own algorithms take."""

from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core import crossover, duplicate, mutation, repair, sampling
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from .base import Operators


class Sampling(sampling.Sampling):
    """The constructed plans, and random ones up to the number asked for."""

    def __init__(self, operators: Operators) -> None:
        super().__init__()
        self.operators = operators

    def _do(self, problem: Problem, count: int, *args: Any, random_state: Generator, **kwargs: Any) -> np.ndarray:
        built = self.operators.construct(random_state)
        return np.concatenate([built, self.operators.sample(max(count - len(built), count // 4, 1), random_state)])


class Crossover(crossover.Crossover):
    def __init__(self, operators: Operators, prob: float = 0.9) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=prob)
        self.operators = operators

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Generator, **kwargs: Any) -> np.ndarray:
        return np.stack([self.operators.cross(A, B, random_state) for A, B in (X, X[::-1])])


class Mutation(mutation.Mutation):
    """One move, and now and then two or three."""

    def __init__(self, operators: Operators, prob: float = 1.0) -> None:
        super().__init__(prob=prob)
        self.operators = operators

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Generator, **kwargs: Any) -> np.ndarray:
        return self.operators.neighbors(X, random_state, np.minimum(random_state.geometric(0.65, len(X)), 3))


class Repair(repair.Repair):
    """Rounds and repairs. It holds its own generator, because pymoo's DE and PSO pass none."""

    def __init__(self, operators: Operators, rng: Generator) -> None:
        super().__init__()
        self.operators, self.rng = operators, rng

    def _do(self, problem: Problem, X: np.ndarray, **kwargs: Any) -> np.ndarray:
        return self.operators.repair(X, self.rng).astype(X.dtype, copy=False)


class DuplicateElimination(duplicate.DuplicateElimination):
    """Keyed on a plan's bytes. pymoo's default measures the distance between every two plans."""

    def _do(self, pop: Population, other: Population | None, is_duplicate: np.ndarray) -> np.ndarray:
        seen = set() if other is None else {member.X.tobytes() for member in other}
        for row, member in enumerate(pop):
            key = member.X.tobytes()
            is_duplicate[row] = key in seen
            seen.add(key)
        return is_duplicate
