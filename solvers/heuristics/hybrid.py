"""A hybrid genetic algorithm. Bacalhau compares with one and does not describe it, so this form is ours."""

from collections.abc import Generator
from typing import Annotated

import numpy as np
from pydantic import Field

from ...systems.settings import Amount, Count, PositiveCount, Settings
from .search import Scored, Search, Steps


class HybridGA(Search):
    """A genetic algorithm that starts from the construction, and gives its offspring repair and a local search."""

    class Parameters(Settings):
        population: Annotated[PositiveCount, Field(ge=2, le=100_000)] = 48
        """The plans that are kept, and the offspring of each generation."""
        mutation: Annotated[Amount, Field(le=1)] = 0.3
        """The share of offspring that get a move after crossover."""
        climbs: Count = 2
        """The rounds of local search on each generation's offspring."""
        tries: Annotated[PositiveCount, Field(le=1_000)] = 2
        """The moves that each offspring tries in a round. It keeps the best, if that is no worse."""
        patience: PositiveCount | None = None
        """Generations with the same best plan that end a run. By default it grows with the number of genes."""

    def search(self) -> Steps:
        constructed = self.operators.construct(self.random_state)
        yield from self._evolve(np.concatenate([constructed, self._strangers()]))
        while self.budgeted:  # the population has settled, so breed the best plan into a new one
            yield from self._evolve(np.concatenate([self.best.X, self._strangers()]))

    def _strangers(self) -> np.ndarray:
        return self.operators.sample(self._size(), self.random_state)

    def _evolve(self, start: np.ndarray) -> Steps:
        settings, size = self.parameters, self._size()
        parents = self.population = (yield start).distinct().best(size)
        patience, idle = settings.patience or self.patience(size * (1 + settings.climbs * settings.tries), 5, 100), 0
        while idle < patience:
            offspring = yield self._breed(parents)
            for _ in range(settings.climbs):
                offspring = yield from self._climb(offspring)
            idle = 0 if offspring.best().beats(parents[:1])[0] else idle + 1
            parents = self.population = (offspring + parents).distinct().best(size)

    def _breed(self, parents: Scored) -> np.ndarray:
        """Parents stand best first, so the lower of two rows wins a tournament."""
        rng, size = self.random_state, self._size()
        mothers, fathers = rng.integers(len(parents), size=(2, 2, size)).min(axis=0)
        X = self.operators.cross(parents.X[mothers], parents.X[fathers], rng)
        return self.operators.neighbors(X, rng, (rng.random(size) < self.parameters.mutation).astype(int))

    def _climb(self, plans: Scored) -> Generator[np.ndarray, Scored, Scored]:
        tries = self.parameters.tries
        drawn = yield self.operators.neighbors(np.tile(plans.X, (tries, 1)), self.random_state)
        every = drawn + plans  # moves go first, so that they win ties
        best = np.lexsort((every.F.reshape(tries + 1, -1), every.CV.reshape(tries + 1, -1)), axis=0)[0]
        return every[best * len(plans) + np.arange(len(plans))]

    def _size(self) -> int:
        return self.affordable(self.parameters.population)
