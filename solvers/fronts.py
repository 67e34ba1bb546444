"""Pareto fronts. `F` is always an array of points × objectives, all minimized.

moocore, which comes with pymoo, does the work that needs compiled code.
"""

import numpy as np

MOST_POINTS = 400  # of a front that is reported
MOST_SAMPLED = 30  # where each must be scored again by sampling
REFERENCE_POINT = 1.1  # of the hypervolume, in each objective, on the scale where a front runs from 0 to 1
UNRANKED = 2**30  # a rank after all others


def nondominated(F: np.ndarray) -> np.ndarray:
    """The rows that no other beats, one for each distinct point, in order of the first objective."""
    order = np.lexsort(F.T[::-1])
    if F.shape[1] == 2:
        second = F[order, 1]
        least_before = np.minimum.accumulate(np.concatenate([[np.inf], second]))[:-1]
        return order[second < least_before]
    import moocore

    return order[moocore.is_nondominated(F[order])]


def pareto_ranks(F: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Each point's rank of nondomination: 0 on the front, 1 on the front of the rest, and so on.

    A point is `UNRANKED` if the mask `among` leaves it out, if it is not finite, or if an earlier row is the same.
    """
    import moocore

    rows = np.flatnonzero(among & np.isfinite(F).all(axis=1))
    rows = rows[np.lexsort(F[rows].T)]
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = (F[rows[1:]] != F[rows[:-1]]).any(axis=1)
    rows = rows[is_first]
    ranks = np.full(len(F), UNRANKED)
    if len(rows):
        found = moocore.pareto_rank(F[rows])
        ranks[rows] = found - found.min()
    return ranks


def crowding_distances(F: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """For each point, the gap between its two neighbors in its rank, summed over the scaled objectives.

    It is infinite at the ends of a rank, and 0 for a point that is `UNRANKED`. Deb, Pratap, Agarwal and Meyarivan,
    "A fast and elitist multiobjective genetic algorithm: NSGA-II".
    """
    distances = np.zeros(len(F))
    rows = np.flatnonzero(ranks != UNRANKED)
    if not len(rows):
        return distances
    for values in scaled(F[rows]).T:
        order = np.lexsort((values, ranks[rows]))
        rank = ranks[rows[order]]
        gaps = np.full(len(rows), np.inf)
        gaps[1:-1] = np.where(rank[2:] == rank[:-2], values[order[2:]] - values[order[:-2]], np.inf)
        distances[rows[order]] += gaps
    return distances


def most_hypervolume(F: np.ndarray, count: int) -> np.ndarray:
    """The rows of `count` points of a front that keep much of its hypervolume, and its ends before all.

    The points that alone dominate the least go first. Dropping one raises its neighbors' shares, so each round drops
    only a part of the excess.
    """
    import moocore

    points = scaled(F)
    is_end = np.zeros(len(F), dtype=bool)
    is_end[points.argmin(axis=0)] = True
    kept = np.arange(len(F))
    while len(kept) > count:
        shares = moocore.hv_contributions(points[kept], ref=REFERENCE_POINT) + is_end[kept]
        dropped = (len(kept) - count + 1) // 2
        kept = np.delete(kept, np.argsort(shares, kind="stable")[:dropped])
    return kept


def scaled(F: np.ndarray, front: np.ndarray | None = None) -> np.ndarray:
    """Each objective from 0 to 1 over its range on a `front`, by default `F` itself."""
    front = F if front is None else front
    span = np.ptp(front, axis=0)
    return (F - front.min(axis=0)) / np.where(span > 0, span, 1)


def knee(F: np.ndarray) -> int:
    """The row of the point nearest to the ideal one, with each objective scaled to its range."""
    return int(np.linalg.norm(scaled(F), axis=1).argmin())


def thinned(F: np.ndarray, most: int) -> np.ndarray:
    """At most so many rows, evenly spread: the ends, the knee, then always the point farthest from those taken."""
    if len(F) <= most:
        return np.arange(len(F))
    points = scaled(F)
    ends = points.argmin(axis=0).tolist()
    taken = list(dict.fromkeys([*ends, knee(F)]))
    distance = np.linalg.norm(points[:, None] - points[taken], axis=2).min(axis=1)  # to the nearest that is taken
    while len(taken) < most and distance.any():
        farthest = int(distance.argmax())
        taken.append(farthest)
        distance = np.minimum(distance, np.linalg.norm(points - points[farthest], axis=1))
    return np.sort(taken)


def hypervolume(F: np.ndarray, reference: np.ndarray) -> float:
    """What `F` dominates, up to 1.1 in each objective, on the scale where the `reference` front runs from 0 to 1."""
    import moocore

    return float(moocore.hypervolume(scaled(F, reference), ref=REFERENCE_POINT))


def igd_plus(F: np.ndarray, reference: np.ndarray) -> float:
    """How much worse `F` is than a point of the `reference` front, on average and on that front's scale.

    Ishibuchi, Masuda, Tanigaki and Nojima, "Modified distance calculation in generational distance and inverted
    generational distance".
    """
    import moocore  # pymoo's own holds every pair of points in memory

    return float(moocore.igd_plus(scaled(F, reference), ref=scaled(reference)))
