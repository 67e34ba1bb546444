"""`Scored`, plans with their scores, and `Ranking`, which says which of them are better."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import fronts
from .cache import first_occurrences

MOST_HYPERVOLUME_OBJECTIVES = 3  # with more, each point's share of the hypervolume takes too long to find


class Ranking:
    """Which plans are better. Subclass it, and give a `Search` the instance as `ranking=`.

    Here the smaller violation of the limits wins, and then the smaller objective (Deb, "An efficient constraint
    handling method for genetic algorithms"). With several objectives it is the lower rank of nondomination, and then
    the greater crowding distance, as in NSGA-II.

    A ranking only steers the search. What a run reports is always the best by the objectives and the limits.
    """

    def order(self, plans: "Scored") -> np.ndarray:
        """The rows of `plans` from best to worst. Of equals, the earlier comes first."""
        if plans.F.ndim == 1:
            return np.lexsort((plans.F, plans.CV))
        ranks = fronts.pareto_ranks(plans.F, among=plans.CV == 0)
        return np.lexsort((-fronts.crowding_distances(plans.F, ranks), ranks, plans.CV))

    def beats(self, plans: "Scored", others: "Scored") -> np.ndarray:
        """Row by row, whether `plans` is strictly better than `others`. Either may be a single plan."""
        better: Any = plans.F < others.F
        if plans.F.ndim > 1:
            better = better.any(axis=1) & (plans.F <= others.F).all(axis=1)
        return (plans.CV < others.CV) | ((plans.CV == others.CV) & better)

    def select(self, plans: "Scored", count: int) -> np.ndarray:
        """The rows of the `count` plans that survive, best first."""
        return self.order(plans)[:count]


class HypervolumeRanking(Ranking):
    """Survival by rank, and within the last rank that fits by the hypervolume that each plan alone dominates.

    Beume, Naujoks and Emmerich, "SMS-EMOA: Multiobjective selection based on dominated hypervolume".
    """

    def select(self, plans: "Scored", count: int) -> np.ndarray:
        """The rows of the `count` plans that survive, by rank."""
        ranks = fronts.pareto_ranks(plans.F, among=plans.CV == 0)
        order = np.lexsort((ranks, plans.CV))
        if len(order) <= count:
            return order
        last_rank = ranks[order[count - 1]]
        if last_rank == fronts.UNRANKED:
            return order[:count]
        if plans.F.shape[1] > MOST_HYPERVOLUME_OBJECTIVES:
            return super().select(plans, count)
        safe = order[ranks[order] < last_rank]
        contested = order[ranks[order] == last_rank]
        kept = fronts.most_hypervolume(plans.F[contested], count - len(safe))
        return np.concatenate([safe, contested[kept]])


@dataclass(frozen=True)
class Scored:
    """Plans with their scores. Index it like an array, and join two with `+`.

    Attributes:
        X: Genes, as plans × genes.
        F: Each plan's objective, which is minimized. With several objectives, plans × objectives.
        CV: Each plan's violation of the limits, which is 0 if it meets them.
        ranking: What `order`, `best` and `beats` go by.
    """

    X: np.ndarray
    F: np.ndarray
    CV: np.ndarray
    ranking: Ranking = field(default=Ranking(), repr=False)

    def __len__(self) -> int:
        return len(self.F)

    def __getitem__(self, rows: Any) -> "Scored":
        return Scored(self.X[rows], self.F[rows], self.CV[rows], self.ranking)

    def __add__(self, other: "Scored") -> "Scored":
        X = np.concatenate([self.X, other.X])
        F = np.concatenate([self.F, other.F])
        CV = np.concatenate([self.CV, other.CV])
        return Scored(X, F, CV, self.ranking)

    def order(self) -> np.ndarray:
        """The rows from best to worst."""
        return self.ranking.order(self)

    def best(self, count: int = 1) -> "Scored":
        """The best `count` plans, best first. Of equals, the earlier is taken."""
        return self[self.ranking.select(self, count)]

    def distinct(self) -> "Scored":
        """The first of each plan that is there more than once, and all the others, in their order."""
        return self[first_occurrences(self.X)]

    def beats(self, other: "Scored") -> np.ndarray:
        """Row by row, whether this is strictly better than `other`. Either may be a single plan."""
        return self.ranking.beats(self, other)

    def replaced(self, rows: np.ndarray, others: "Scored") -> "Scored":
        """A copy in which the plans of `others` stand at these `rows`."""
        source = np.arange(len(self))
        source[rows] = len(self) + np.arange(len(others))
        return (self + others)[source]
