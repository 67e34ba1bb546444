"""Operators for adequacy: good plans build few of the candidates, so those are added, dropped and swapped."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ..problems.base import GENE
from .base import Operators

MOST_RANKED = 200  # each candidate is scored alone; with more, that would be the whole search


class AdequacyOperators(Operators):
    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Plans of any size, mostly small."""
        genes = len(self.xu)
        density = (genes + 1.0) ** rng.random((count, 1)) / (genes + 2)
        return (rng.random((count, genes)) < density).astype(GENE)

    def construct(self, rng: Generator) -> np.ndarray:
        """Nothing, the best candidate, the best two, and so on in growing steps up to all."""
        rank = np.argsort(np.argsort(-self._merit, kind="stable"))
        sizes = np.unique(np.geomspace(1, len(rank) + 1, 12).round()) - 1
        return (rank < sizes[:, None]).astype(GENE)

    def rankings(self) -> dict[str, np.ndarray]:
        return {"cb1": self._merit}

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Add a candidate, drop one, or do both, about equally often however few are built."""
        moved, rows = X.copy(), np.arange(len(X))
        if not X.size:
            return moved
        luck, kind = rng.random(X.shape), rng.integers(3, size=len(X))
        add, drop = (kind > 0) | ~X.any(axis=1), (kind < 2) | X.all(axis=1)
        moved[rows[drop], (luck + X).argmax(axis=1)[drop]] = 0
        moved[rows[add & ~X.all(axis=1)], (luck - X).argmax(axis=1)[add & ~X.all(axis=1)]] = 1
        return moved

    @cached_property
    def _merit(self) -> np.ndarray:
        """The EENS that each candidate saves alone, for its cost."""
        problem, genes = self.problem, len(self.xu)
        if genes > MOST_RANKED:
            return 1 / (problem.grid.annual_cost + 1)
        self.scored += genes + 1
        energy = problem.measure(np.eye(genes + 1, genes, -1, dtype=GENE))["eens_mwh"]
        return (energy[0] - energy[1:]) / np.maximum(problem.grid.annual_cost, 1e-9)


OPERATORS = AdequacyOperators
