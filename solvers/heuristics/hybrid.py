"""A hybrid genetic algorithm. Bacalhau, Lyra and Cavellucci compare with one and do not describe it: this is ours."""

from typing import Annotated

import numpy as np
from pydantic import Field

from ...systems.errors import InputError
from ...systems.settings import Count, PositiveCount, Settings
from .forms import Form, Share
from .scored import Scored
from .search import Request, Search

PATIENCE = 5, 100  # the fewest and the most generations


class HybridGA(Search):
    """A genetic algorithm that starts from the construction, and gives its offspring repair and a local search.

    It takes the fields of `Parameters` as keywords, beside those of `Search`.
    """

    class Parameters(Settings):
        population: Annotated[PositiveCount, Field(ge=2, le=100_000)] = 48
        """The plans that are kept, and the offspring of each generation."""
        mutation: Share = 0.3
        """The share of offspring that get a move after crossover."""
        climbs: Count = 2
        """The rounds of local search on each generation's offspring."""
        tries: Annotated[PositiveCount, Field(le=1_000)] = 2
        """The moves that each offspring tries in a round. It keeps the best, if that is no worse."""
        patience: PositiveCount | None = None
        """Generations with the same best plan that end a run. By default it grows with the number of genes."""

    def begin(self) -> Request:
        """The first request: the construction and random plans."""
        if self.problem.n_obj > 1:
            raise InputError("HybridGA takes one objective. For a front, use EvolutionStrategy or NSGA-II.")
        return _HybridRun(self).begin()


class _HybridRun(Form):
    def begin(self) -> Request:
        settings = self.settings
        self.size = self.search.affordable(settings.population)
        plans_per_generation = self.size * (1 + settings.climbs * settings.tries)
        self.patience = settings.patience or self.search.patience(plans_per_generation, *PATIENCE)
        return self._start_from(self.with_starting_plans(self.operators.construct(self.rng)))

    def _start_from(self, X: np.ndarray) -> Request:
        random_plans = self.operators.sample(self.size, self.rng)
        self.idle = 0  # generations since the best parent last changed
        return Request(np.concatenate([X, random_plans]), self._breed)

    def _breed(self, candidates: Scored) -> Request | None:
        self.parents = self.search.population = candidates.distinct().best(self.size)
        if self.idle >= self.patience:  # the population has settled, so breed the best plan into a new one
            return self._start_from(self.search.best.X) if self.search.budgeted else None
        # Parents stand best first, so the lower of two rows wins a tournament.
        mothers, fathers = self.rng.integers(len(self.parents), size=(2, 2, self.size)).min(axis=0)
        X = self.operators.cross(self.parents.X[mothers], self.parents.X[fathers], self.rng)
        mutates = self.rng.random(self.size) < self.settings.mutation
        self.climbs_left = self.settings.climbs
        return Request(self.operators.neighbors(X, self.rng, mutates.astype(int)), self._climb)

    def _climb(self, offspring: Scored) -> Request | None:
        if not self.climbs_left:
            self.idle = 0 if offspring.best().beats(self.parents[:1])[0] else self.idle + 1
            return self._breed(offspring + self.parents)
        self.climbs_left -= 1
        self.offspring = offspring
        copies = np.tile(offspring.X, (self.settings.tries, 1))
        return Request(self.operators.neighbors(copies, self.rng), self._keep_the_best_tries)

    def _keep_the_best_tries(self, tries: Scored) -> Request | None:
        """Each offspring gives way to its best try, unless that is worse."""
        plans = tries + self.offspring  # tries go first, so that they win ties
        order = plans.order()
        _, best_of_offspring = np.unique(order % self.size, return_index=True)
        return self._climb(plans[order[best_of_offspring]])
