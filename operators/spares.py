"""Operators for spares: purchases are shifted, added and dropped, within `options.max`."""

import numpy as np
from numpy.random import Generator

from ..problems.base import GENE
from ..problems.spares import SparesProblem
from .base import Operators


class SparesOperators(Operators):
    def __init__(self, problem: SparesProblem) -> None:
        super().__init__(problem)
        self.caps, self.bought = problem.caps, problem.bought
        self.items, self.years = np.flatnonzero(self.caps), len(problem.years)
        self.earliest = int(self.bought(self.xu)[0].any(axis=0).argmax())

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Any number of units up to the cap, each in any year."""
        open_years = self.years - self.earliest
        units = rng.integers(0, self.caps, (count, len(self.caps)), endpoint=True)
        X = np.zeros((count, len(self.xu)), dtype=GENE)
        self.bought(X)[:, :, self.earliest :] = rng.multinomial(units, np.full(open_years, 1 / open_years))
        return X

    def construct(self, rng: Generator) -> np.ndarray:
        """Plans that buy everything at once: from nothing up to the caps, the safest plan of all."""
        levels = [np.unique(np.linspace(0, cap, 6).round()) for cap in self.caps]
        units = np.stack(np.meshgrid(*levels), axis=-1).reshape(-1, len(self.caps))
        X = np.zeros((len(units), len(self.xu)), dtype=GENE)
        self.bought(X)[:, :, self.earliest] = units
        return X

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Drop purchases at random until the caps hold."""
        X = np.ascontiguousarray(super().repair(X, rng))
        bought = self.bought(X)
        for plan, item in zip(*np.nonzero(bought.sum(axis=2) > self.caps), strict=True):
            bought[plan, item] = rng.multivariate_hypergeometric(bought[plan, item].astype(int), self.caps[item])
        return X

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Shift a purchase, mostly by one year; or add one; or drop one. Large stocks move in larger lots."""
        moved, rows = X.copy(), np.arange(len(X))
        if not len(self.items):
            return moved
        bought, item = self.bought(moved), rng.choice(self.items, len(X))
        so_far = bought[rows, item].cumsum(axis=1)
        total, kind = so_far[:, -1], rng.random(len(X))
        add = (total == 0) | ((kind < 0.2) & (total < self.caps[item]))
        drop = ~add & (kind > 0.85)
        source = (so_far > (rng.random(len(X)) * total)[:, None]).argmax(axis=1)
        shifted = source + rng.choice([-1, 1], len(X)) * rng.geometric(0.6, len(X))
        target = np.where(add, rng.integers(self.earliest, self.years, len(X)), shifted)
        lot = (np.maximum(self.caps[item] / 4, 1) ** rng.random(len(X))).astype(GENE)
        lot = np.minimum(lot, np.where(add, self.caps[item] - total, bought[rows, item, source]))
        bought[rows, item, source] -= lot * ~add
        bought[rows, item, np.clip(target, self.earliest, self.years - 1)] += lot * ~drop
        return moved

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """For each item, one parent's stock up to some year, and from then on the other's where that is larger."""
        first, second = self.bought(A).cumsum(axis=2), self.bought(B).cumsum(axis=2)
        early = np.arange(self.years) < rng.integers(self.years + 1, size=(*first.shape[:2], 1))
        stock = np.maximum.accumulate(np.where(early, first, second), axis=2)
        return np.diff(stock, axis=2, prepend=0).reshape(A.shape).astype(GENE)


OPERATORS = SparesOperators
