"""CLONR, a clonal selection algorithm made for distribution networks, as published.

The source is section 3.3.2 of the dissertation on allocating switching and protection devices that docs/devices.md
cites. The population has as many antibodies as a plan has genes, all random at first. In each generation:

1. The best 6% of the distinct antibodies are cloned, by their affinity.
2. A clone mutates in two genes, with a chance that falls with its affinity.
3. The best mutants replace the worst 6%, and random plans the worst 3%.

Plans that break the limits are discarded, and so are those worse than doing nothing.
"""

import numpy as np

from ..forms import PublishedForm
from ..scored import Scored
from ..search import Request
from .cloning import Cloning


class PublishedClonal(Cloning, PublishedForm):
    """One run of the published form."""

    def begin(self) -> Request:
        nothing = self.idle_plan()
        random_plans = self.operators.sample(self.size, self.rng)
        return Request(np.vstack([nothing, self.with_starting_plans(random_plans)]), self._take_first_antibodies)

    def _take_first_antibodies(self, plans: Scored) -> Request | None:
        self.nothing = plans[:1]
        self.population = plans[1:]
        return self._clone_and_mutate()

    def _clone_and_mutate(self) -> Request | None:
        if not self.starts_generation():
            return None
        candidates = survivors(self.population + self.nothing, self.nothing).distinct()
        selected = candidates.best(self.count_of(self.settings.selected))
        parents, affinities = self.clone(selected)
        clones = selected.X[parents]
        mutates = self.rng.random(len(clones)) < self.mutation_chance(affinities)
        clones[mutates] = self.operators.repair(self.mutated(clones[mutates], self.settings.genes), self.rng)
        newcomers = self.operators.sample(round(self.settings.edited * self.size), self.rng)
        self.clone_count = len(clones)
        return Request(np.vstack([clones, newcomers]), self._replace_the_worst)

    def _replace_the_worst(self, plans: Scored) -> Request | None:
        clones = plans[: self.clone_count]
        newcomers = plans[self.clone_count :]
        mutants = survivors(clones, self.nothing).best(self.count_of(self.settings.selected))
        self.population = renewed(self.population, mutants)
        self.population = renewed(self.population, newcomers)
        self.end_generation()
        return self._clone_and_mutate()


def survivors(antibodies: Scored, nothing: Scored) -> Scored:
    """Negative selection: out go the plans that break the limits or are worse than doing nothing.

    Where doing nothing breaks them too, all plans stay until one meets them.
    """
    feasible = antibodies.CV == 0
    if nothing.CV[0] == 0:
        return antibodies[feasible & (antibodies.F <= nothing.F[0])]  # noqa: SIM300
    return antibodies[feasible] if feasible.any() else antibodies


def renewed(population: Scored, newcomers: Scored) -> Scored:
    """The population with newcomers in the place of its worst. The best always stays."""
    kept = max(len(population) - len(newcomers), 1)
    return population.best(kept) + newcomers[: len(population) - kept]
