"""The worst periods of a plan: where they begin, and what they cost on average.

The mean of the worst share α of the costs C is their conditional value at risk (Rockafellar and Uryasev, Optimization
of Conditional Value-at-Risk):

    the least, over q, of   q + E[max(C − q, 0)] / α

The least is at the cost that α of the periods pass. With q fixed this is a plain mean, and has a standard error like
any other. So a pilot sample, on numbers of its own, finds q. The formula is flat there, so an error in q adds only its
square, and a pilot of some √n periods keeps that far below the standard error of n.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...evaluators import runtime

if TYPE_CHECKING:  # a report of any method reads this file, and must not wait for numba
    from ...evaluators.spares.simulation import Outcomes, Simulator

WORST_SHARE = 0.05
FIRST_PILOT = 8  # blocks
FEWEST_PERIODS = 128  # of a pilot
MOST_PERIODS = 50_000
PILOT_FACTOR = 50  # times the root of the periods that it prepares for
BLOCKS_PER_TASK = 16
LEVELS = 60  # of the cost, at which the tail is tabulated
FAR_END = 0.002  # of the periods with any cost, the share that pass the last level


class Tail(NamedTuple):
    """Two interruption costs of a plan."""

    threshold: float  # q
    far_end: float  # the last that is tabulated

    @property
    def levels(self) -> np.ndarray:
        """The costs at which the tail is tabulated."""
        return np.linspace(0, self.far_end, LEVELS + 1)

    def weight_above_levels(self, outcomes: "Outcomes") -> np.ndarray:
        """For the first plan, the weight of the periods that cost more than each level, and then that of all."""
        levels_passed = np.ceil(outcomes.costs[0].ravel() * (LEVELS / (self.far_end or 1)))
        classes = np.minimum(levels_passed, LEVELS + 1).astype(np.intp)
        weights = np.bincount(classes, outcomes.weights.ravel(), LEVELS + 2)
        this_class_or_above = weights[::-1].cumsum()[::-1]
        return np.roll(this_class_or_above, -1)


def tail_costs(outcomes: "Outcomes", thresholds: np.ndarray) -> np.ndarray:
    """Each block's estimate of the mean cost of the worst periods, plans × blocks, from each plan's threshold."""
    excess = np.maximum(outcomes.costs - thresholds[:, None, None], 0)
    return thresholds[:, None] + (excess * outcomes.weights).mean(axis=2) / WORST_SHARE


@dataclass(frozen=True)
class Pilot:
    """Finds the tails of plans, whose stock levels are given as plans × items × years."""

    simulator: "Simulator"
    key: np.uint64
    block_size: int

    def rough(self, owned: np.ndarray) -> list[Tail]:
        """The tails from a small sample, which is enough to compare plans."""
        costs, weights = self._periods(owned, range(self._first_blocks))
        return [_tail(of_plan, weights) for of_plan in costs]

    def fine(self, owned: np.ndarray, precision: float, fewest: int, most: int) -> Tail:
        """The tail of one plan that will be sampled to a precision, in from `fewest` to `most` periods."""
        (costs,), weights = self._periods(owned, range(self._first_blocks))
        weighted = costs * weights
        needed = (weighted.std() / weighted.mean() / precision) ** 2 if weighted.any() else 0
        periods = min(max(needed, fewest), most)
        blocks = int(min(PILOT_FACTOR * math.sqrt(periods), periods, MOST_PERIODS)) // self.block_size
        if blocks > self._first_blocks:
            (more_costs,), more_weights = self._periods(owned, range(self._first_blocks, blocks))
            costs = np.concatenate([costs, more_costs])
            weights = np.concatenate([weights, more_weights])
        return _tail(costs, weights)

    @property
    def _first_blocks(self) -> int:
        return max(FIRST_PILOT, FEWEST_PERIODS // self.block_size)

    def _periods(self, owned: np.ndarray, blocks: range) -> tuple[np.ndarray, np.ndarray]:
        """The costs, plans × periods, and the weights of the periods."""

        def run(task: range) -> tuple[np.ndarray, np.ndarray]:
            outcomes = self.simulator.run(owned, self.key, task, self.block_size)
            return outcomes.costs.reshape(len(owned), -1), outcomes.weights.ravel()

        tasks = [blocks[first : first + BLOCKS_PER_TASK] for first in range(0, len(blocks), BLOCKS_PER_TASK)]
        costs, weights = zip(*runtime.spread(run, tasks), strict=True)
        return np.concatenate(costs, axis=1), np.concatenate(weights)


def _tail(costs: np.ndarray, weights: np.ndarray) -> Tail:
    dearest_first = np.argsort(-costs)
    share_so_far = weights[dearest_first].cumsum() / weights.sum()
    share_with_cost = weights[costs > 0].sum() / weights.sum()
    places = np.searchsorted(share_so_far, [WORST_SHARE, FAR_END * share_with_cost])
    return Tail(*costs[dearest_first[places]].tolist())
