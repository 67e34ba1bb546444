"""Placing devices by their benefits and prices, without a search.

Every position starts out holding a little of each device. Then each is moved, step by step, toward the device whose
benefit exceeds its price the most, given the others as they are. This is the method of Frank and Wolfe, "An algorithm
for quadratic programming". Devices that serve the same purpose compete while they are still fractions, so the plan
ends up better spaced than one built a device at a time.

Arrays here have a gene's values on the axis before the blocks, since sums and maxima run over them. A
*block* is a piece of the network that no device can part, and its *link* is the position above it. A *share* is the
fraction of a link that has a value. Each step is: shares ← shares + length × (the best value, as 0 or 1 − shares).
"""

import numpy as np
from numpy.random import Generator

from ...evaluators.devices.benefits import protection_harm, switching_benefits
from ...evaluators.devices.parts import weighted
from ...evaluators.devices.rings import TieSupport, tie_support
from ...evaluators.devices.series import best_fitting
from ...evaluators.devices.tree import RECLOSES, Tree, acts_by_stage
from ...evaluators.runtime import overdue, progress
from ...problems.devices import DevicesProblem
from ...problems.devices.linear import Weights

FIRST_SHARE = 0.02  # of each device, beside 1 of what stands
STEPS = 60  # toward fractions, each of this length:
STEP_LENGTH = 1 / 8
ROUNDING_STEPS = 25  # in each of which this share of the positions takes a whole device:
ROUNDED_SHARE = 1 / 5
PRICE_NOISE = 1e-3  # parts positions that are equal
TOKEN_PRICE = 1e-12  # keeps out what does nothing, where money is no object
BARRED = 1e100  # the price of what is not on offer
FEWEST_STEPS = STEPS // 4  # that are taken even when time is up


class Placement:
    """The method for one problem, which serves for any ties and weights.

    Attributes:
        stops: [stage, value, block]: 1 where the device keeps the faults below it from the loads above.
        opens: [stage, value, block]: 1 where it can be open, so that a tie may pick up the load below.
        protects: [protection, value, block]: 1 where it meets a fault in that way.
        offered: [value, block]: whether the options allow it.
    """

    def __init__(self, problem: DevicesProblem, rng: Generator) -> None:
        self.problem = problem
        self.rng = rng
        self.reduced = problem.reduced
        tree = self.reduced.tree
        self.positions = len(problem.candidates.positions)
        self.values = np.arange(tree.kind.shape[1])[:, None]
        self.stops = acts_by_stage(tree, tree.stops_from).transpose(0, 2, 1).astype(float, order="C")
        self.opens = acts_by_stage(tree, tree.opens_from).transpose(0, 2, 1).astype(float, order="C")
        ways_to_protect = np.arange(RECLOSES + 1)[:, None, None]
        self.protects = (tree.protection[tree.kind.T] == ways_to_protect).astype(float, order="C")

        lowest = problem.candidates.lowest[: self.positions]
        highest = problem.candidates.highest[: self.positions]
        self.offered = np.repeat(self.values == 0, len(tree.parent), axis=1)
        self.offered[:, self.reduced.gene_blocks] = (lowest <= self.values) & (self.values <= highest)

    def place(self, plan: np.ndarray, weights: Weights, noise: float = PRICE_NOISE) -> None:
        """Choose the devices of `plan` for its ties, at prices that are off by up to the share `noise`."""
        tree = weighted(self.reduced.tree, self.reduced.consumers, *weights)
        support = tie_support(tree, plan)
        transfers = self.opens * support.can_carry[:, None]
        price = tree.price.T + TOKEN_PRICE * self.values
        price *= self.rng.uniform(1 - noise, 1 + noise, price.shape)
        price = np.ascontiguousarray(np.where(self.offered, price, BARRED))

        shares = self.offered * np.where(self.values == 0, 1.0, FIRST_SHARE)
        shares /= shares.sum(axis=0)
        for step in range(STEPS + ROUNDING_STEPS):
            progress("Building a first plan", step / (STEPS + ROUNDING_STEPS))
            benefit = self._benefit(tree, shares, transfers, support)
            target = self.values == self._best(benefit - benefit[0] - price)
            length = STEP_LENGTH if step < STEPS else self.rng.random(len(tree.parent)) < ROUNDED_SHARE
            shares += length * (target - shares)
            if overdue() and step >= FEWEST_STEPS:
                break
        plan[: self.positions] = self._best(np.where(self.offered, shares, -BARRED))[self.reduced.gene_blocks]

    def _benefit(self, tree: Tree, shares: np.ndarray, transfers: np.ndarray, support: TieSupport) -> np.ndarray:
        """[value, block]: what the link saves with each value, if the other links have their `shares`."""
        stopping = _chances(self.stops, shares)
        by_stopping, by_opening = switching_benefits(tree, stopping, _chances(transfers, shares), support.on_ring)
        benefit = _by_value(self.stops, by_stopping) + _by_value(transfers, by_opening)
        if self.reduced.protection_events:
            benefit -= _by_value(self.protects, protection_harm(tree, _chances(self.protects, shares)))
        return benefit

    def _best(self, worth: np.ndarray) -> np.ndarray:
        """The value of each block that is worth the most, within the caps and the limit in series."""
        for purchase, cap in self.problem.caps.values():
            genes = np.flatnonzero(purchase.value[: self.positions] > 0)
            if len(genes) > cap:
                _keep_the_best(worth, purchase.value[genes], self.reduced.gene_blocks[genes], cap)
        if self.problem.series is None:
            return worth.argmax(axis=0)
        values = np.zeros(worth.shape[1], int)
        best_fitting(self.problem.series, np.ascontiguousarray(worth.T), values)
        return values


def _chances(acts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """[way, block]: the chance that a link acts in each way, given `acts[way, value, block]`."""
    return np.einsum("wvb,vb->wb", acts, shares)


def _by_value(acts: np.ndarray, by_way: np.ndarray) -> np.ndarray:
    """[value, block]: the sum of `by_way[way, block]` over the ways in which each value acts."""
    return np.einsum("wvb,wb->vb", acts, by_way)


def _keep_the_best(worth: np.ndarray, values: np.ndarray, blocks: np.ndarray, cap: int) -> None:
    """Bar an item, bought by `values` at `blocks`, but for the `cap` places where it most beats the next best."""
    own = worth[values, blocks]
    worth[values, blocks] = -BARRED
    kept = np.argsort(worth[:, blocks].max(axis=0) - own)[:cap]
    worth[values[kept], blocks[kept]] = own[kept]
