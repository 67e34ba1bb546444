"""Pareto fronts of minimized objectives."""

import numpy as np

MOST_POINTS = 400  # of a front that is reported
MOST_SAMPLED = 30  # where each must be scored again by sampling


def nondominated(F: np.ndarray) -> np.ndarray:
    """The rows that no other beats, one for each distinct point, in order of the first objective."""
    order = np.lexsort(F.T[::-1])
    if F.shape[1] == 2:
        second = F[order, 1]
        return order[second < np.minimum.accumulate(np.r_[np.inf, second[:-1]])[: len(F)]]
    import moocore  # comes with pymoo

    return order[moocore.is_nondominated(F[order])]


def scaled(F: np.ndarray, front: np.ndarray | None = None) -> np.ndarray:
    """Each objective from 0 to 1 over its range on a front, by default `F` itself."""
    front = F if front is None else front
    span = np.ptp(front, axis=0)
    return (F - front.min(axis=0)) / np.where(span > 0, span, 1)


def knee(F: np.ndarray) -> int:
    """The point nearest to the ideal one."""
    return int(np.linalg.norm(scaled(F), axis=1).argmin())


def thinned(F: np.ndarray, most: int) -> np.ndarray:
    """At most so many rows, evenly spread: the ends, the knee, then always the point farthest from those taken."""
    if len(F) <= most:
        return np.arange(len(F))
    points = scaled(F)
    taken = list(dict.fromkeys([*points.argmin(axis=0).tolist(), knee(F)]))
    distance = np.linalg.norm(points[:, None] - points[taken], axis=2).min(axis=1)
    while len(taken) < most and distance.any():
        taken.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(points - points[taken[-1]], axis=1))
    return np.sort(taken)


def hypervolume(F: np.ndarray, reference: np.ndarray) -> float:
    """What `F` dominates, up to 1.1 in each objective, on the scale where the `reference` front runs from 0 to 1."""
    from pymoo.indicators.hv import HV

    return float(HV(ref_point=np.full(F.shape[1], 1.1))(scaled(F, reference)))


def igd_plus(F: np.ndarray, reference: np.ndarray) -> float:
    """How much worse `F` is than a point of the `reference` front, on average and on that front's scale."""
    import moocore  # pymoo's own holds every pair of points in memory

    return float(moocore.igd_plus(scaled(F, reference), ref=scaled(reference)))
