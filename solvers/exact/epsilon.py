"""The exact front of two objectives, by the ε-constraint method: minimize one while a limit holds the other.

What is not yet explored is a set of boxes between known points. The largest is taken first, so a front that is
stopped early is still spread evenly, and it is whole when no box is left.
"""

import heapq
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from ...evaluators import runtime
from ...problems.base import GENE, TOLERANCE, PlanningProblem, violation
from ..fronts import MOST_POINTS, nondominated
from ..outcome import Budget, Found

Solve = Callable[[PlanningProblem, Budget], Found]

RESOLUTION = 1e-7  # of an objective's range; points that are closer count as one
MOST_SOLVES = 3 * MOST_POINTS
SKETCH = 100  # points, if halving still hardly ever fails: the front then has far more than can be reported
MOST_UNPROVEN = 6  # solves; each took all the time it was allowed, and the front can no longer be proven


def exact_front(problem: PlanningProblem, solve: Solve, budget: Budget) -> Found:
    tracer = _Tracer(problem, solve, budget)
    try:
        tracer.trace()
    except KeyboardInterrupt:
        budget.interrupted = True
    return tracer.found()


class _Tracer:
    def __init__(self, problem: PlanningProblem, solve: Solve, budget: Budget) -> None:
        self.problem, self.solve, self.budget = problem, solve, budget
        self.plans: list[np.ndarray] = []
        self.points: list[np.ndarray] = []  # their objectives, minimized
        self.boxes: list[tuple[float, int, np.ndarray, np.ndarray]] = []  # a heap of minus area, age, low, high
        self.span, self.step = np.ones(2), np.zeros(2)
        self.held = 1  # the objective that gets the limit
        self.solves = self.unproven = self.fruitful = self.barren = 0
        self.whole = False
        self.warnings: list[str] = []
        self._ages = count()

    def trace(self) -> None:
        ends: list[np.ndarray] = []
        for free in (0, 1):
            if (end := self._minimize(free)) is None:
                self.whole = not (self.unproven or ends)
                return
            ends.append(end)
        for free in (0, 1):  # an end may be wasteful in the objective that it ignored
            if not self._stopped() and (end := self._minimize(1 - free, ends[free][free])) is not None:
                ends[free] = end
        low, high = np.min(ends, axis=0), np.max(ends, axis=0)
        self.span = np.where(high > low, high - low, 1)
        self.step = np.maximum(RESOLUTION * (high - low), 4 * TOLERANCE * np.abs(ends).max(axis=0).clip(1e-300))
        self._add(low, high - self.step)
        while self.boxes and not self._stopped():
            runtime.progress("Tracing the front", None, f"{len(self.plans):,} plans, {self._unexplored():.2%} to go")
            self._explore(*self.boxes[0][2:])
        self.whole = not (self.boxes or self.unproven or self.budget.cut_short or self.budget.interrupted)

    def _explore(self, low: np.ndarray, high: np.ndarray) -> None:
        """One solve in the largest box. Halving spreads the points; once few are left, its edge takes fewer solves."""
        held, free = self.held, 1 - self.held
        halve = self.barren < 6 + self.fruitful / 3 and high[held] - low[held] > 2 * self.step[held]
        limit = (low[held] + high[held]) / 2 if halve else high[held]
        point = self._minimize(free, limit, high[free])
        heapq.heappop(self.boxes)
        if halve:
            self.fruitful, self.barren = self.fruitful + (point is not None), self.barren + (point is None)
            above = high if point is None else _with(high, free, point[free] - self.step[free])
            self._add(_with(low, held, limit), above)
        if point is not None:
            self._add(_with(low, free, point[free]), _with(high, held, min(point[held], limit) - self.step[held]))
            if point[free] < low[free] + self.step[free] / 2:
                self.held = free  # that objective has ties, as sums of prices do, and limiting it steps over them

    def _minimize(self, free: int, limit: float | None = None, ceiling: float = np.inf) -> np.ndarray | None:
        """The best point in one objective with the other within `limit`, unless there is none under `ceiling`."""
        problem, limits = self.problem, dict(self.problem.limits)
        if limit is not None:
            sign = problem.declared[name := problem.objectives[1 - free]].sign
            bound = sign * np.minimum(sign * np.asarray(limits.get(name, sign * np.inf)), limit)
            limits[name] = tuple(bound.tolist()) if bound.ndim else float(bound)
        stated, allowance = problem.restated([problem.objectives[free]], limits), replace(self.budget, plans=1)
        with runtime.using(watcher=runtime.Watcher() if self.boxes else None):
            found = self.solve(stated, allowance)
        self.budget.cut_short, self.budget.interrupted = allowance.cut_short, allowance.interrupted
        self.solves, self.unproven = self.solves + 1, self.unproven + (not found.proven)
        self.warnings += found.warnings
        if not len(X := found.X[:1]):
            return None
        measures = problem.measure(X)
        point = problem.standing(X, measures)[0][0]
        if violation(stated.standing(X, measures)[1])[0] > 0 or point[free] > ceiling:
            return None
        self.plans.append(X[0])
        self.points.append(point)
        return point

    def _add(self, low: np.ndarray, high: np.ndarray) -> None:
        if (low <= high).all():
            heapq.heappush(self.boxes, (-((high - low) / self.span).prod(), next(self._ages), low, high))

    def _stopped(self) -> bool:
        if self.solves >= MOST_SOLVES or self.unproven >= MOST_UNPROVEN or self.budget.over():
            return True
        if not self.budget.given and self.fruitful >= SKETCH and self.barren < self.fruitful / 20:
            return True
        return len(self.plans) >= MOST_POINTS and len(self._front()) >= MOST_POINTS

    def _unexplored(self) -> float:
        return -sum(box[0] for box in self.boxes)

    def _front(self) -> np.ndarray:
        """Differences far under the resolution are rounding, and must not keep a dominated plan."""
        points = np.reshape(self.points, (-1, 2))
        kept = nondominated(points)
        ties = np.diff(points[kept], axis=0) * [1, -1] < self.step / 100
        return kept[~(np.r_[ties[:, 0] & ~ties[:, 1], False] | np.r_[False, ties[:, 1]])[: len(kept)]]

    def found(self) -> Found:
        X = np.array(self.plans, dtype=GENE).reshape(len(self.plans), self.problem.n_var)[self._front()]
        if self.boxes and not self.unproven:
            self.warnings.append(
                f"The front may have more plans than these {len(X):,}. Any others lie within "
                f"{100 * self._unexplored():.2g}% of the area between its ends."
            )
        return Found(X, proven=self.whole, warnings=list(dict.fromkeys(self.warnings)))


def _with(corner: np.ndarray, axis: int, value: float) -> np.ndarray:
    return np.where(np.arange(2) == axis, value, corner)
