"""Clonal selection for a front: the least crowded of the nondominated antibodies are cloned, in proportion.

This follows Gong, Jiao, Du and Bo, "Multiobjective immune algorithm with nondominated neighbor-based selection". A
front of whole plans has gaps that nothing can fill, whose edges would be cloned for ever. So here an antibody ages:

    affinity = crowding distance / (1 + the times that it has been cloned)

Some clones are crossed with a neighbor on the front, and all mutate, the more the lower their affinity.
"""

from collections import Counter

import numpy as np

from ... import fronts
from ..cache import fingerprints
from ..forms import FrontForm
from ..scored import Scored
from ..search import Request
from .tuned import moves_by_chance

ACTIVE = 32  # antibodies that are cloned in a generation
CROSSED = 0.5  # the share of the clones


class FrontClonal(FrontForm):
    """One run of the form for several objectives."""

    def begin(self) -> Request:
        self.active_count = self.setting("population", ACTIVE) or ACTIVE
        self.times_cloned: Counter[int] = Counter()  # by fingerprint
        return self.first_request(self.active_count, self._clone_and_mutate)

    def _clone_and_mutate(self, _: Scored) -> Request | None:
        front = self.search.population = self.search.best_plans
        if self.has_ended(self.settings.generations):
            return None
        keys = fingerprints(front.X)
        ages = np.array([self.times_cloned[key] for key in keys.tolist()])
        affinities = _room(front) / (1 + ages)
        active = np.argsort(-affinities, kind="stable")[: self.active_count]
        self.times_cloned.update(keys[active].tolist())

        clone_count = self.search.affordable(round(2 * self.settings.clones))
        shares = affinities[active] / affinities[active].sum()
        parents = np.repeat(active, self.rng.multinomial(clone_count, shares))
        X = front.X[parents]
        crossed = np.flatnonzero(self.rng.random(len(X)) < CROSSED)
        if len(crossed):
            X[crossed] = self.crossed_with_neighbors(front[parents[crossed]], front)
        further_move = np.exp(-self.settings.damping * (1 + affinities[parents] / affinities.max()))
        clones = self.operators.neighbors(X, self.rng, moves_by_chance(further_move, self.rng))
        return Request(clones, self._clone_and_mutate)


def _room(front: Scored) -> np.ndarray:
    """Each antibody's crowding distance. An end has twice the largest of the others.

    Until a plan meets the limits, the antibodies stand in order of violation, and the earlier have more.
    """
    if front.CV.any() or not np.isfinite(front.F).all():
        return 1 / np.arange(1.0, len(front) + 1) ** 2
    distances = fronts.crowding_distances(front.F, np.zeros(len(front), dtype=int))
    is_end = np.isinf(distances)
    distances[is_end] = 2 * distances[~is_end].max(initial=0) or 1
    return distances
