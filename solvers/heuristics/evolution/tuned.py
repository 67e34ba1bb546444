"""The tuned evolution strategy.

It starts from the question's construction. The better parents breed more, some offspring have two parents, and most
get the question's own moves instead of noise. Under a budget it starts afresh whenever it has settled.

Without a construction, μ, λ and the strength of mutation follow the `Breadth`. While μ is 1, the steps that did no
harm are recombined into one more offspring, as a (μ/μ, λ) strategy adds up its best steps.
"""

import numpy as np

from ..breadth import Breadth, pooled
from ..forms import Form
from ..scored import Scored
from ..search import Request
from .mutation import mutated, parents_by_rank, recombined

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
        self.breadth = Breadth(self.search)
        self.generation = 0
        self.times_best = 1.0  # of the best parent, in generations of full size
        return self._go_on(plans)

    def _recombine(self, offspring: Scored) -> Request | None:
        if self.breadth.adapts and len(self.parents) == 1:
            harmless = offspring[~self.parents.beats(offspring)]
            if len(harmless) > 1:
                recombinant = pooled(self.parents.X[0], harmless.X[harmless.order()])
                self.offspring = offspring
                return Request(self.operators.repair(recombinant[None], self.rng), self._add_the_recombinant)
        return self._select(offspring)

    def _add_the_recombinant(self, recombinant: Scored) -> Request | None:
        return self._select(recombinant + self.offspring)

    def _select(self, offspring: Scored) -> Request | None:
        gained = bool(offspring.beats(self.parents[:1]).any())
        self.breadth.note(len(offspring), gained)
        self.generation += 1
        self.times_best = 1 if gained else self.times_best + len(offspring) / self.offspring_count
        # Offspring go first, so that they win ties and the search can drift across a plateau.
        return self._go_on(offspring + self.parents)

    def _go_on(self, candidates: Scored) -> Request | None:
        """Keep the best as parents. Then breed, start afresh or end."""
        count = self.breadth.population(self.settings.parents)
        self.parents = self.search.population = (candidates.distinct() if count > 1 else candidates).best(count)
        settled = self.times_best >= self.patience
        if not self.search.budgeted and (settled or self.generation == self.settings.generations):
            return None
        if settled:  # a fresh start may settle somewhere better
            return Request(self.operators.sample(self.settings.parents, self.rng), self._take_first_parents)
        return Request(self._breed(), self._recombine)

    def _breed(self) -> np.ndarray:
        rng = self.rng
        count = self.breadth.batch(self.offspring_count)
        parents = self.parents.X  # best first
        X = parents[parents_by_rank(len(parents), count, rng)]
        if self.breadth.level == 0:
            return self.operators.neighbors(X, rng)
        return mutated(recombined(X, parents, self), self)
