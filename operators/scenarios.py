"""Operators for a study with scenarios: the question's own, each of which knows one scenario's rates and prices."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from pymoo.core.problem import Problem

from .base import Operators


class ScenarioOperators(Operators):
    """A plan is built or moved as any one scenario would have it, and repaired for them all."""

    def __init__(self, problem: Problem, of_each: Sequence[Operators]) -> None:
        """`of_each` has the operators of each scenario."""
        super().__init__(problem)
        self.of_each = of_each

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        return self.repair(self._by(self._any(rng), lambda operators: operators.sample(count, rng)), rng)

    def construct(self, rng: Generator) -> np.ndarray:
        built = [self._by(each, lambda operators: operators.construct(rng)) for each in self.of_each]
        return self.repair(np.concatenate(built), rng)

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        # The options are the same in all the scenarios. Only limits can call for another repair in each.
        for operators in self.of_each if self.problem.limits else self.of_each[:1]:
            X = operators.repair(X, rng)
            self._count_scored(operators)
        return X

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        return self._by(self._any(rng), lambda operators: operators.move(X, rng))

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        return self._by(self._any(rng), lambda operators: operators.cross(A, B, rng))

    def rankings(self) -> dict[str, np.ndarray]:
        rankings = self.of_each[0].rankings()
        self._count_scored(self.of_each[0])
        return rankings

    def _any(self, rng: Generator) -> Operators:
        return self.of_each[int(rng.integers(len(self.of_each)))]

    def _by(self, operators: Operators, step: Callable[[Operators], np.ndarray]) -> np.ndarray:
        X = step(operators)
        self._count_scored(operators)
        return X

    def _count_scored(self, operators: Operators) -> None:
        self.scored += operators.scored
        operators.scored = 0
