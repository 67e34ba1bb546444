"""The evolution strategy for a front: (μ + λ), with survival by rank and then by hypervolume.

The selection is `HypervolumeRanking`. Offspring are made as in the tuned form, but a mate is a neighbor on the front.
"""

import numpy as np

from ..forms import FrontForm
from ..scored import Scored
from ..search import Request
from .mutation import mutated, parents_by_rank

PARENTS = 100
FEWEST_BREEDING = 8  # parents. Beyond so many only those on the front breed, and the others are mates.


class FrontStrategy(FrontForm):
    """One run of the form for several objectives."""

    def begin(self) -> Request:
        self.parent_count = self.setting("parents", PARENTS)
        return self.first_request(self.parent_count // 4, self._breed)

    def _select(self, offspring: Scored) -> Request | None:
        return self._breed(offspring + self.parents)

    def _breed(self, candidates: Scored) -> Request | None:
        self.parents = self.search.population = candidates.distinct().best(self.parent_count)
        if self.has_ended(self.settings.generations):
            return None
        count = self.search.affordable(self.settings.offspring)
        on_front = max(len(self.search.evaluation_cache.X), FEWEST_BREEDING)
        chosen = self.parents[parents_by_rank(min(len(self.parents), on_front), count, self.rng)]
        X = chosen.X.copy()
        mated = np.flatnonzero(self.rng.random(count) < self.settings.crossover)
        if len(mated):
            X[mated] = self.crossed_with_neighbors(chosen[mated], self.parents)
        return Request(mutated(X, self), self._select)
