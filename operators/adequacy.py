"""Operators for adequacy: good plans build few of the candidates, so those are added, dropped and swapped."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from ..problems.base import GENE
from .base import Operators

MOST_RANKED = 200  # each candidate is scored alone; with more, that would be the whole search
STARTING_PLANS = 12
DROP, SWAP, ADD = range(3)


class AdequacyOperators(Operators):
    """Each takes and gives plans × genes."""

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Plans of any size, mostly small: the logarithm of the size is about uniform."""
        genes = len(self.xu)
        density = (genes + 1.0) ** rng.random((count, 1)) / (genes + 2)
        return (rng.random((count, genes)) < density).astype(GENE)

    def construct(self, rng: Generator) -> np.ndarray:
        """Nothing, the best candidate, the best two, and so on in growing steps up to all."""
        rank = np.argsort(np.argsort(-self._benefit_to_cost, kind="stable"))
        sizes = np.unique(np.geomspace(1, len(rank) + 1, STARTING_PLANS).round()) - 1
        return (rank < sizes[:, None]).astype(GENE)

    def rankings(self) -> dict[str, np.ndarray]:
        """One ranking: the EENS that each candidate saves alone, for its cost."""
        return {"cb1": self._benefit_to_cost}

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Add a candidate, drop one, or do both, about equally often however few are built."""
        moved = X.copy()
        if not X.size:
            return moved
        lottery = rng.random(X.shape)
        kind = rng.integers(3, size=len(X))
        a_built_one = (lottery + X).argmax(axis=1)
        an_unbuilt_one = (lottery - X).argmax(axis=1)
        builds_all = X.all(axis=1)
        builds_none = ~X.any(axis=1)
        drops = (kind != ADD) | builds_all
        adds = ((kind != DROP) | builds_none) & ~builds_all
        moved[drops, a_built_one[drops]] = 0
        moved[adds, an_unbuilt_one[adds]] = 1
        return moved

    @cached_property
    def _benefit_to_cost(self) -> np.ndarray:
        genes = len(self.xu)
        cost = self.problem.grid.annual_cost
        if genes > MOST_RANKED:
            return 1 / (cost + 1)
        nothing_and_each_alone = np.eye(genes + 1, genes, -1, dtype=GENE)
        self.scored += genes + 1
        eens = self.problem.measure(nothing_and_each_alone)["eens_mwh"]
        return (eens[0] - eens[1:]) / np.maximum(cost, 1e-9)
