"""What the forms of clonal selection for one objective share: affinity, cloning, and when to mutate more or stop."""

import numpy as np

from ..forms import Form
from ..scored import Scored
from ..search import Search

MOST_GENES = 20_000_000  # in a population, which the published size would pass on a large network
STALLED_AFTER = 5  # generations with the same best plan
LEAST_DIVERSITY = 0.5  # the share of distinct antibodies, below which the search is stalled too
PATIENCE = 20, 600  # the fewest and the most generations


class Cloning(Form):
    """The state of a run.

    Attributes:
        size: The number of antibodies.
        batch_size: The clones of a generation, in which the mean affinity is about a half.
        generation: How many have been completed.
        stood: Generations since the best plan last changed.
    """

    population: Scored

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        genes = max(search.problem.n_var, 1)
        self.size = self.settings.population or max(min(genes, MOST_GENES // genes), 2)
        self.batch_size = max(round(self.settings.clones * self.count_of(self.settings.selected) / 2), 2)
        self.patience = self.settings.patience or search.patience(search.affordable(self.batch_size), *PATIENCE)
        self.generation = 0
        self.stood = 0.0
        self._improvements = 0

    def count_of(self, share: float) -> int:
        """So many antibodies are that share of the population, and at least one."""
        return max(1, round(share * self.size))

    def starts_generation(self) -> bool:
        """Whether there is to be another generation."""
        self.search.population = self.population
        self._improvements = self.search.evaluation_cache.improvements
        return self.search.budgeted or (self.stood < self.patience and self.generation != self.settings.generations)

    def end_generation(self, share: float = 1) -> None:
        """Count the generation, and whether it bettered the best plan. It had that `share` of the full size."""
        self.generation += 1
        self.stood = 0 if self.search.evaluation_cache.improvements > self._improvements else self.stood + share

    def clone(self, selected: Scored, scale: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
        """Give each antibody round(β f) clones, where f is its affinity, and the best at least one (Eq. 3.18).

        Returns:
            For each clone, the row of its parent in `selected`, and that parent's affinity.
        """
        affinities = affinity(selected)
        counts = np.rint(scale * self.settings.clones * affinities).astype(int)
        counts[0] = max(counts[0], 1)
        parents = np.repeat(np.arange(len(selected)), counts)
        return parents, affinities[parents]

    def mutation_chance(self, affinities: np.ndarray) -> np.ndarray:
        """exp(−h f), where h is smaller while the search is stalled."""
        population = self.population
        stalled = self.stood >= STALLED_AFTER or len(population.distinct()) < LEAST_DIVERSITY * len(population)
        damping = self.settings.stalled_damping if stalled else self.settings.damping
        return np.exp(-damping * affinities)


def affinity(antibodies: Scored) -> np.ndarray:
    """From 0 to 1: the logistic function of 1 / cost, standardized (Eq. 3.19).

    Where costs are not all positive their negatives serve, and where some plans break the limits, their ranks.
    """
    if antibodies.CV.any() or not np.isfinite(antibodies.F).all():
        raw = -np.argsort(antibodies.order()).astype(float)
    elif (antibodies.F > 0).all():
        raw = 1 / antibodies.F
    else:
        raw = -antibodies.F
    standardized = (raw - raw.mean()) / (raw.std() or 1)
    return 1 / (1 + np.exp(-standardized))
