"""The (μ + λ) evolution strategy as published.

Machado, Costa and Leite da Silva, "Otimização de estoques de transformadores de subestações de distribuição de energia
elétrica utilizando simulação Monte Carlo cronológica e técnicas metaheurísticas", section 4.2:

1. Draw μ random plans.
2. Clone each parent, add Gaussian noise to every gene, round and repair.
3. Replace each duplicate with a random plan.
4. Keep the best μ of parents and offspring.
5. Stop after so many generations, or when the same plan has been best so many times.
"""

import numpy as np

from ..cache import first_occurrences
from ..forms import PublishedForm
from ..scored import Scored
from ..search import Request
from .mutation import mutated, recombined


class PublishedStrategy(PublishedForm):
    """One run of the published form."""

    def begin(self) -> Request:
        self.generation = 0
        self.times_best = 1  # of the best plan
        random_plans = self.operators.sample(self.settings.parents, self.rng)
        return Request(self.with_starting_plans(random_plans), self._breed)

    def _select(self, offspring: Scored) -> Request | None:
        self.generation += 1
        self.times_best = 1 if offspring.best().beats(self.parents[:1])[0] else self.times_best + 1
        return self._breed(offspring + self.parents)

    def _breed(self, candidates: Scored) -> Request | None:
        settings = self.settings
        self.parents = self.search.population = candidates.distinct().best(settings.parents)
        if self._has_ended():
            return None
        clones = self.parents.X[np.arange(settings.offspring) % len(self.parents)]
        # The preset sets `crossover` and `moves` to 0, which leaves the noise alone.
        offspring = mutated(recombined(clones, self.parents.X, self), self)
        return Request(self._without_duplicates(offspring), self._select)

    def _has_ended(self) -> bool:
        settled = self.settings.patience is not None and self.times_best >= self.settings.patience
        return not self.search.budgeted and (settled or self.generation == self.settings.generations)

    def _without_duplicates(self, offspring: np.ndarray) -> np.ndarray:
        """Replace each plan that the generation already holds with a random one."""
        generation = np.concatenate([self.parents.X, offspring])
        is_duplicate = np.ones(len(generation), dtype=bool)
        is_duplicate[first_occurrences(generation)] = False
        is_duplicate = is_duplicate[len(self.parents) :]
        offspring[is_duplicate] = self.operators.sample(int(is_duplicate.sum()), self.rng)
        return offspring
