"""The exact front of two objectives, by the ε-constraint method: minimize one while a limit holds the other.

    minimize f_free(x)  subject to  f_held(x) ≤ ε  and the study's own limits

The method is that of Haimes, Lasdon and Wismer, "On a Bicriterion Formulation of the Problems of Integrated System
Identification and System Optimization". What is not yet explored is a set of boxes between known points. The largest
is taken first, so a front that is stopped early is still spread evenly, and it is whole when no box is left.

A point is an array of the two objectives, both minimized. An objective is named by its place in it, 0 or 1.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from ...evaluators import runtime
from ...problems.base import GENE, TOLERANCE, PlanningProblem, violation
from ...systems.messages import Message
from ..fronts import MOST_POINTS, nondominated
from ..outcome import Budget, Found

Solve = Callable[[PlanningProblem, Budget], Found]

RESOLUTION = 1e-7  # of an objective's range; points that are closer count as one
ROUNDING = 0.01  # of the resolution; a smaller difference is the arithmetic's, and not the plans'
MOST_SOLVES = 3 * MOST_POINTS
MOST_UNPROVEN = 6  # solves; each took all the time it was allowed, and the front can no longer be proven

# Boxes are halved until too many halves come up empty: this many, and one more for every few that held a point.
EMPTY_HALVES_ALLOWED = 6
HITS_PER_EMPTY_HALF = 3

# After so many halves with a point, and hardly any without, the front has far more points than can be reported.
SKETCH_HITS = 100
SKETCH_HITS_PER_EMPTY_HALF = 20


def exact_front(problem: PlanningProblem, solve: Solve, budget: Budget) -> Found:
    """Trace the front of a problem with two objectives.

    Args:
        problem: The problem, with its own limits, which every point keeps.
        solve: The exact solver of one objective.
        budget: The time allowed. It is marked if the clock or Ctrl-C ends the work.

    Returns:
        The plans of the front in order of the first objective, `proven` only if it is whole.
    """
    tracer = _FrontTracer(problem, solve, budget)
    try:
        tracer.trace()
    except KeyboardInterrupt:
        budget.interrupted = True
    return tracer.found()


@dataclass(order=True)
class _Box:
    """A rectangle of objectives that may hold more points. Boxes sort largest first, and then oldest first."""

    minus_area: float  # as a share of the rectangle between the front's ends
    age: int
    low: np.ndarray = field(compare=False)
    high: np.ndarray = field(compare=False)


class _FrontTracer:
    """The points found so far, and the boxes that are left."""

    def __init__(self, problem: PlanningProblem, solve: Solve, budget: Budget) -> None:
        self.problem = problem
        self.solve = solve
        self.budget = budget
        self.plans: list[np.ndarray] = []
        self.points: list[np.ndarray] = []  # of those plans
        self.boxes: list[_Box] = []  # a heap
        self.span = np.ones(2)  # of each objective, between the front's ends
        self.resolution = np.zeros(2)  # in each objective's own unit
        self.held = 1  # the objective that gets the limit ε
        self.solves = 0
        self.unproven_solves = 0
        self.halves_with_a_point = 0
        self.empty_halves = 0
        self.whole = False
        self.warnings: list[str] = []
        self._ages = count()

    def trace(self) -> None:
        """Find the two ends, and then explore the largest box until none is left or a stop applies."""
        ends = self._find_ends()
        if ends is None:  # an empty front is whole if it is proven that no plan meets the limits
            self.whole = not (self.unproven_solves or self.points)
            return
        self._open_box_between(ends)
        while self.boxes and not self._must_stop():
            runtime.progress("Tracing the front", None, f"{len(self.plans):,} plans, {self._unexplored():.2%} to go")
            self._explore_largest_box()
        stopped = self.budget.cut_short or self.budget.interrupted
        self.whole = not (self.boxes or self.unproven_solves or stopped)

    def found(self) -> Found:
        """The front so far, with a warning that bounds what it may lack."""
        plans = np.array(self.plans, dtype=GENE).reshape(len(self.plans), self.problem.n_var)
        X = plans[self._front()]
        if self.boxes and not self.unproven_solves:
            self.warnings.append(
                Message(
                    "The front may have more plans than these {plans:,}. Any others lie within {percent:.2g}% of the "
                    "area between its ends.",
                    plans=len(X),
                    percent=100 * self._unexplored(),
                )
            )
        return Found(X, proven=self.whole, warnings=list(dict.fromkeys(self.warnings)))

    # The ends

    def _find_ends(self) -> np.ndarray | None:
        """The best point in each objective, as ends × objectives, or None if a solve gives no plan."""
        ends = []
        for objective in (0, 1):
            end = self._minimize(objective)
            if end is None:
                return None
            ends.append(end)
        for objective in (0, 1):  # an end may be wasteful in the objective that it ignored
            if self._must_stop():
                break
            thriftier = self._minimize(1 - objective, epsilon=ends[objective][objective])
            if thriftier is not None:
                ends[objective] = thriftier
        return np.array(ends)

    def _open_box_between(self, ends: np.ndarray) -> None:
        ideal = ends.min(axis=0)
        nadir = ends.max(axis=0)
        self.span = np.where(nadir > ideal, nadir - ideal, 1)
        # A limit is met within TOLERANCE of its size, so a finer step would not shut out the last point.
        size = np.abs(ends).max(axis=0).clip(1e-300)
        self.resolution = np.maximum(RESOLUTION * (nadir - ideal), 4 * TOLERANCE * size)
        self._add_box(ideal, nadir - self.resolution)

    # The boxes

    def _explore_largest_box(self) -> None:
        """One solve, after which the box gives way to what is left of it.

        With ε in the middle of the box the points spread evenly. Once few are left, ε at its edge takes fewer solves.
        """
        box = self.boxes[0]  # it stays among the unexplored until its solve has ended
        held = self.held
        free = 1 - held
        halving = self._halving_pays() and box.high[held] - box.low[held] > 2 * self.resolution[held]
        epsilon = (box.low[held] + box.high[held]) / 2 if halving else box.high[held]
        point = self._minimize(free, epsilon, ceiling=box.high[free])
        heapq.heappop(self.boxes)

        if halving:  # the half beyond ε is left, where it is better than the point in the free objective
            if point is None:
                self.empty_halves += 1
                high = box.high
            else:
                self.halves_with_a_point += 1
                high = _moved(box.high, free, point[free] - self.resolution[free])
            self._add_box(_moved(box.low, held, epsilon), high)

        if point is not None:  # within ε, what is better than the point in the held objective is left
            below_point = min(point[held], epsilon) - self.resolution[held]
            self._add_box(_moved(box.low, free, point[free]), _moved(box.high, held, below_point))
            if point[free] < box.low[free] + self.resolution[free] / 2:
                self.held = free  # that objective has ties, as sums of prices do, and limiting it steps over them

    def _halving_pays(self) -> bool:
        return self.empty_halves < EMPTY_HALVES_ALLOWED + self.halves_with_a_point / HITS_PER_EMPTY_HALF

    def _add_box(self, low: np.ndarray, high: np.ndarray) -> None:
        if (low <= high).all():
            area = ((high - low) / self.span).prod()
            heapq.heappush(self.boxes, _Box(-area, next(self._ages), low, high))

    def _unexplored(self) -> float:
        """The share of the rectangle between the ends that the boxes cover."""
        return -sum(box.minus_area for box in self.boxes)

    def _must_stop(self) -> bool:
        if self.solves >= MOST_SOLVES or self.unproven_solves >= MOST_UNPROVEN or self.budget.over():
            return True
        hits = self.halves_with_a_point
        is_vast = hits >= SKETCH_HITS and self.empty_halves < hits / SKETCH_HITS_PER_EMPTY_HALF
        if is_vast and not self.budget.given:
            return True
        return len(self.plans) >= MOST_POINTS and len(self._front()) >= MOST_POINTS

    # One solve

    def _minimize(self, free: int, epsilon: float | None = None, ceiling: float = np.inf) -> np.ndarray | None:
        """Find and keep the best point in the `free` objective, with the other at most `epsilon`.

        Gives None if there is no such point, or if its free objective is over `ceiling`.
        """
        restricted = self._restricted(free, epsilon)
        X = self._solve(restricted).X[:1]
        if not len(X):
            return None
        measures = self.problem.measure(X)
        F, _ = self.problem.standing(X, measures)
        _, G = restricted.standing(X, measures)
        point = F[0]
        if violation(G)[0] > 0 or point[free] > ceiling:
            return None
        self.plans.append(X[0])
        self.points.append(point)
        return point

    def _restricted(self, free: int, epsilon: float | None) -> PlanningProblem:
        """The problem of the `free` objective alone. The other is limited by ε, or by the study where that is less."""
        problem = self.problem
        limits = dict(problem.limits)
        if epsilon is not None:
            name = problem.objectives[1 - free]
            sign = problem.declared[name].sign  # −1 where more is better, and the limit is a floor
            own_limit = sign * np.asarray(limits.get(name, sign * np.inf))
            limit = sign * np.minimum(own_limit, epsilon)
            limits[name] = tuple(limit.tolist()) if limit.ndim else float(limit)
        return problem.restated([problem.objectives[free]], limits)

    def _solve(self, restricted: PlanningProblem) -> Found:
        allowance = replace(self.budget, plans=1)
        silent = runtime.Watcher() if self.boxes else None  # past the ends, the progress shown is the front's
        with runtime.using(watcher=silent):
            found = self.solve(restricted, allowance)
        self.budget.cut_short = allowance.cut_short
        self.budget.interrupted = allowance.interrupted
        self.solves += 1
        self.unproven_solves += not found.proven
        self.warnings += found.warnings
        return found

    def _front(self) -> np.ndarray:
        """The rows of the nondominated points. A gain that is only rounding does not keep a point."""
        points = np.reshape(self.points, (-1, 2))
        front = nondominated(points)
        # From each point to the next, the first objective rises and the second falls.
        steps = np.abs(np.diff(points[front], axis=0))
        first_ties, second_ties = (steps < ROUNDING * self.resolution).T
        dominated = np.zeros(len(front), dtype=bool)
        dominated[:-1] |= first_ties & ~second_ties
        dominated[1:] |= second_ties
        return front[~dominated]


def _moved(corner: np.ndarray, objective: int, value: float) -> np.ndarray:
    """A box's corner with one objective changed."""
    moved = corner.copy()
    moved[objective] = value
    return moved
