"""The cheapest rising paths through the table, by dynamic programming.

With c(y, level) the cost of a cell, the cheapest path that ends in the year y at a level or below it is

    best(y, level) = min(c(y, level) + best(y − 1, level), best(y, one spare less), best(y, one mobile less))

Keeping the best few at each step, in place of the one best, gives the next best plans too.
"""

import heapq
from typing import NamedTuple

import numpy as np

from .table import Level, Paths


class Path(NamedTuple):
    """A path up to some year, as its last step and the path before that."""

    cost: float
    level: Level
    before: "Path | None"

    def levels(self) -> list[Level]:
        """Its level in each year."""
        levels = []
        path = self
        while path.before is not None:
            levels.append(path.level)
            path = path.before
        return levels[::-1]


def cheapest_plans(cost: np.ndarray, allowed: np.ndarray, count: int) -> list[Paths]:
    """The best `count` plans, best first, from the cost of each cell: kinds × years × spares × mobiles."""
    plans: list[tuple[float, Paths]] = [(0.0, [])]
    for of_kind in np.where(allowed, cost, np.inf):
        paths = _cheapest_paths(of_kind, count)
        extended = [(so_far + path.cost, [*plan, path.levels()]) for so_far, plan in plans for path in paths]
        plans = heapq.nsmallest(count, extended, key=lambda plan: plan[0])
    return [plan for _, plan in plans]


def _cheapest_paths(cost: np.ndarray, count: int) -> list[Path]:
    """Those of one kind. A cell that is not allowed costs infinity."""
    _, spare_levels, mobile_levels = cost.shape
    start = Path(0.0, (0, 0), None)
    best: dict[tuple[int, ...], list[Path]] = {level: [start] for level in np.ndindex(spare_levels, mobile_levels)}
    for year_cost in cost:
        last_year = best
        best = {}
        for (spares, mobiles), price in np.ndenumerate(year_cost):
            level = (spares, mobiles)
            ending_here = [Path(path.cost + price, level, path) for path in last_year[level] if price < np.inf]
            ending_below = [*best.get((spares - 1, mobiles), ()), *best.get((spares, mobiles - 1), ())]
            distinct = {id(path): path for path in ending_below + ending_here}.values()
            best[level] = heapq.nsmallest(count, distinct, key=lambda path: (path.cost, path.level))
    return best[spare_levels - 1, mobile_levels - 1]
