"""Operators that suit any integer or binary problem. A question overrides those that it can do better."""

import numpy as np
from numpy.random import Generator
from pymoo.core.problem import Problem

from ..problems.base import GENE


class Operators:
    """Each takes and gives plans × genes, leaves its argument as it was, and draws only from `rng`."""

    def __init__(self, problem: Problem) -> None:
        if not problem.has_bounds():
            raise ValueError("The problem needs bounds, xl and xu, on its genes.")
        self.problem = problem
        self.xl, self.xu = np.ceil(problem.xl).astype(GENE), np.floor(problem.xu).astype(GENE)
        self.free = np.flatnonzero(self.xu > self.xl)
        self.scored = 0  # plans that an operator scored itself; the ledger takes them as evaluations

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Random plans, repaired."""
        return self.repair(rng.integers(self.xl, self.xu, (count, len(self.xl)), dtype=GENE, endpoint=True), rng)

    def construct(self, rng: Generator) -> np.ndarray:
        """One or more good plans to start from, repaired. Here: doing nothing."""
        return self.repair(self.xl[None], rng)

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Whole genes within their ranges, that keep the options. `X` may hold any real numbers."""
        whole = X if X.dtype.kind in "iub" else np.rint(X)
        return np.minimum(np.maximum(whole, self.xl), self.xu).astype(GENE, copy=False)

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """A small change to each plan, not yet repaired. Here: step one gene, or two in opposite directions."""
        moved, rows = X.copy(), np.arange(len(X))
        if not len(self.free):
            return moved
        first = rng.choice(self.free, len(X))
        step = self._step(moved, rows, first, rng.choice([-1, 1], len(X)), rng)
        # Of a few genes, the first that can step the other way: in a binary plan, that makes a swap.
        rows = rows[rng.random(len(X)) < 0.5]
        tries = rng.choice(self.free, (len(rows), 8))
        wall = np.where(step[rows, None] > 0, self.xl[tries], self.xu[tries])
        able = (moved[rows[:, None], tries] != wall) & (tries != first[rows, None])
        self._step(moved, rows, tries[np.arange(len(rows)), able.argmax(axis=1)], -step[rows], rng)
        return moved

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """A child of each pair of rows, not yet repaired. Here: each gene from either parent."""
        return np.where(rng.integers(0, 2, A.shape, dtype=bool), A, B)

    def rankings(self) -> dict[str, np.ndarray]:
        """By name, each gene's benefit to cost of being raised to its top, where the question can tell."""
        return {}

    def neighbors(self, X: np.ndarray, rng: Generator, moves: int | np.ndarray = 1) -> np.ndarray:
        """Each plan after so many moves, repaired. `moves` may differ by plan."""
        counts = np.broadcast_to(moves, len(X))
        moved = self.move(X, rng) if counts.all() else X.copy()
        for done in range(int(counts.all()), int(counts.max(initial=0))):
            moved[counts > done] = self.move(moved[counts > done], rng)
        return self.repair(moved, rng)

    def _step(self, X: np.ndarray, rows: np.ndarray, genes: np.ndarray, way: np.ndarray, rng: Generator) -> np.ndarray:
        """Step one gene of each row, turning back at the end of its range. Returns the way that each went."""
        now, low, high = X[rows, genes], self.xl[genes], self.xu[genes]
        way = np.where(now <= low, 1, np.where(now >= high, -1, way))
        room = np.maximum(np.where(way > 0, high - now, now - low), 1)
        length = ((room + 1.0) ** rng.random(len(rows))).astype(GENE)  # log-uniform: mostly short, sometimes far
        X[rows, genes] = now + way * length
        return way
