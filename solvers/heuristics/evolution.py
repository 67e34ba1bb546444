"""The (μ + λ) evolution strategy of Machado, Costa and Leite da Silva, and a tuned form of it."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from ...systems.settings import Amount, Positive, PositiveCount, Settings
from .cache import fingerprints
from .search import Scored, Search, Steps

Share = Annotated[Amount, Field(le=1)]
Size = Annotated[PositiveCount, Field(le=100_000)]


class EvolutionStrategy(Search):
    """Each generation, parents and their mutated offspring compete, and the best distinct plans go on."""

    class Parameters(Settings):
        preset: Literal["tuned", "paper"] = "tuned"
        """`paper` is the published form: random starts, Gaussian noise alone, and its own stop."""
        parents: Size = 24
        """μ."""
        offspring: Size = 96
        """λ."""
        sigma: Positive | None = None
        """The deviation of the Gaussian noise. By default, what changes about two genes of a plan."""
        moves: Share = 0.85
        """The share of offspring that get the question's own moves instead of noise."""
        crossover: Share = 0.4
        """The share of offspring that come from two parents."""
        generations: PositiveCount | None = None
        """The most generations, when there is no budget."""
        patience: PositiveCount | None = None
        """Generations with the same best plan that end a run. By default it grows with the number of genes."""

    PAPER = {  # noqa: RUF012
        "parents": 40,
        "offspring": 40,
        "sigma": 0.4,
        "moves": 0,
        "crossover": 0,
        "generations": 50,
        "patience": 10,
    }

    def search(self) -> Steps:
        yield from self._evolve(self._start(constructed=True))
        while self.budgeted:  # spend what is left on fresh starts, which may settle somewhere better
            yield from self._evolve(self._start(constructed=False))

    def _start(self, constructed: bool) -> np.ndarray:
        X = self.operators.sample(self.parameters.parents, self.random_state)
        if constructed and self.parameters.preset == "tuned":
            return np.concatenate([self.operators.construct(self.random_state), X])
        return X

    def _evolve(self, start: np.ndarray) -> Steps:
        settings, paper = self.parameters, self.parameters.preset == "paper"
        count = settings.offspring if paper else self.affordable(settings.offspring)
        patience = settings.patience or self.patience(count, 8, 200)
        parents = self.population = (yield start).distinct().best(settings.parents)
        generation, best_for = 0, 1
        while (paper and self.budgeted) or best_for < patience:
            if generation == settings.generations and not self.budgeted:
                return
            X = self._offspring(parents, count)
            offspring = yield self._without_duplicates(X, parents) if paper else X
            best_for = 1 if offspring.best().beats(parents[:1])[0] else best_for + 1
            # Offspring go first, so that they win ties and the search can drift across a plateau.
            parents = self.population = (offspring + parents).distinct().best(settings.parents)
            generation += 1

    def _offspring(self, parents: Scored, count: int) -> np.ndarray:
        settings, rng = self.parameters, self.random_state
        if settings.preset == "paper":
            X = parents.X[np.arange(count) % len(parents)]
        else:
            X = parents.X[(len(parents) * rng.random(count) ** 2).astype(int)]  # the better breed more
        mated = rng.random(count) < settings.crossover
        if mated.any():
            X[mated] = self.operators.cross(X[mated], parents.X[rng.integers(len(parents), size=mated.sum())], rng)
        moved = round(count * settings.moves)
        X[moved:] = self._noise(X[moved:])
        return self.operators.neighbors(X, rng, np.minimum(rng.geometric(0.65, count), 3) * (np.arange(count) < moved))

    def _noise(self, X: np.ndarray) -> np.ndarray:
        """Gaussian noise on every gene, rounded and held to the ranges."""
        low, high = self.operators.xl, self.operators.xu
        noisy = X + np.rint(self.random_state.standard_normal(X.shape, dtype=np.float32) * self._sigma())
        return np.minimum(np.maximum(noisy, low), high)

    def _sigma(self) -> float:
        # Rounding undoes noise under 1/2, and the tail past that is close to exp(−1 / 8σ²) / 3.
        return self.parameters.sigma or min(0.5, 0.5 / np.sqrt(2 * np.log(max(len(self.operators.free) / 12, 1.5))))

    def _without_duplicates(self, X: np.ndarray, parents: Scored) -> np.ndarray:
        """Replace each plan that the generation already holds with a random one."""
        first = np.unique(fingerprints(np.concatenate([parents.X, X])), return_index=True)[1] - len(parents)
        repeated = np.setdiff1d(np.arange(len(X)), first)
        X[repeated] = self.operators.sample(len(repeated), self.random_state)
        return X
