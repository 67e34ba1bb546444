"""The tuned evolution strategy.

It starts from the question's construction. The better parents breed more, some offspring have two parents, and most
get the question's own moves instead of noise. Under a budget it starts afresh whenever it has settled.
"""

import numpy as np

from ..forms import Form
from ..scored import Scored
from ..search import Request
from .mutation import mutated, parents_by_rank

PATIENCE = 8, 200  # the fewest and the most generations


class TunedStrategy(Form):
    """One run of the tuned form."""

    def begin(self) -> Request:
        self.offspring_count = self.search.affordable(self.settings.offspring)
        self.patience = self.settings.patience or self.search.patience(self.offspring_count, *PATIENCE)
        random_plans = self.operators.sample(self.settings.parents, self.rng)
        constructed = self.operators.construct(self.rng)
        return Request(self.with_starting_plans(constructed, random_plans), self._take_first_parents)

    def _take_first_parents(self, plans: Scored) -> Request | None:
        self.generation = 0
        self.times_best = 1  # of the best parent
        return self._go_on(plans)

    def _select(self, offspring: Scored) -> Request | None:
        self.generation += 1
        self.times_best = 1 if offspring.best().beats(self.parents[:1])[0] else self.times_best + 1
        # Offspring go first, so that they win ties and the search can drift across a plateau.
        return self._go_on(offspring + self.parents)

    def _go_on(self, candidates: Scored) -> Request | None:
        """Keep the best as parents. Then breed, start afresh or end."""
        self.parents = self.search.population = candidates.distinct().best(self.settings.parents)
        settled = self.times_best >= self.patience
        if not self.search.budgeted and (settled or self.generation == self.settings.generations):
            return None
        if settled:  # a fresh start may settle somewhere better
            return Request(self.operators.sample(self.settings.parents, self.rng), self._take_first_parents)
        return Request(self._offspring(), self._select)

    def _offspring(self) -> np.ndarray:
        settings, rng, count = self.settings, self.rng, self.offspring_count
        parents = self.parents.X  # best first
        X = parents[parents_by_rank(len(parents), count, rng)]
        mated = rng.random(count) < settings.crossover
        if mated.any():
            mates = parents[rng.integers(len(parents), size=mated.sum())]
            X[mated] = self.operators.cross(X[mated], mates, rng)
        return mutated(X, settings, self.operators, rng)
