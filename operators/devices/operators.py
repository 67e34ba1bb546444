"""`DevicesOperators`: the general operators, made aware of the network."""

import numpy as np
from numpy.random import Generator

from ...evaluators.devices.series import thin_out
from ...problems.base import GENE
from ...problems.devices import DevicesProblem
from ...problems.devices.candidates import NO_VALUE
from ..base import Operators
from .construction import Construction
from .moves import DRAWS, gene_tree, move_each


class DevicesOperators(Operators):
    """A plan has a gene for each position, from the sources down, and then one for each tie. `X` is [plan, gene].

    Attributes:
        group: [gene]: its feeder, or a number of its own for a tie.
        branch_end: [gene]: one past the last gene below it.
    """

    problem: DevicesProblem

    def __init__(self, problem: DevicesProblem) -> None:
        super().__init__(problem)
        self.gene_tree = gene_tree(problem)
        reduced = problem.reduced
        ties = np.arange(len(problem.candidates.ties))
        # Crossover keeps together the genes of a feeder, and those of a branch, which are a run of genes.
        self.group = np.r_[reduced.feeder[reduced.gene_blocks], len(reduced.customers) + ties]
        self.branch_end = np.r_[self.gene_tree.end, len(reduced.gene_blocks) + ties + 1]

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Random plans, from nearly empty to full."""
        draws = rng.random((count, len(self.xl)), dtype=np.float32)
        fullness = 1 - rng.random((count, 1), dtype=np.float32)
        draws /= fullness  # those under 1 buy something, and are still uniform
        return self.repair(np.where(draws < 1, 1 + draws * self.xu, 0).astype(GENE), rng)

    def construct(self, rng: Generator) -> np.ndarray:
        """Plans built from the devices' benefits and prices, and the plan that buys only what is required."""
        if not len(self.free):
            return super().construct(rng)
        construction = Construction(self.problem, rng)
        plans = construction.plans()
        self.scored += construction.scored
        return self.repair(np.vstack([plans, self.xl]), rng)

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Take out what does not fit in series, and then devices at random down to each cap."""
        X = np.ascontiguousarray(super().repair(X, rng))
        if self.problem.series:
            thin_out(self.problem.series, X)
        if self._hold_caps(X, rng) and self.problem.series:
            thin_out(self.problem.series, X)  # a device that was taken out may have replaced one that trips
        return X

    def _hold_caps(self, X: np.ndarray, rng: Generator) -> bool:
        """Take out items at random, in place, down to `options.max`. Gives whether any plan was over a cap."""
        changed = False
        for purchase, cap in self.problem.caps.values():
            bought = purchase.bought(X)
            surplus = np.count_nonzero(bought, axis=1) - cap
            over_cap = np.flatnonzero(surplus > 0)
            if len(over_cap):
                row, gene = np.nonzero(bought[over_cap] & (purchase.instead != NO_VALUE))
                gene = gene[np.argsort(row + rng.random(len(row)))]  # shuffled within each row
                rank_in_row = np.arange(len(row)) - np.searchsorted(row, row)
                dropped = rank_in_row < surplus[over_cap[row]]
                X[over_cap[row[dropped]], gene[dropped]] = purchase.instead[gene[dropped]]
                changed = True
        return changed

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """A copy of each plan with one move of `moves.py`."""
        moved = np.array(X, GENE, order="C")
        if len(self.free):
            move_each(self.gene_tree, moved, rng.random((len(X), DRAWS)))
        return moved

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """Each feeder and each tie from either parent, but for one branch, which comes from the other."""
        if not len(self.free):
            return A.copy()
        genes = np.arange(A.shape[1])
        branch = rng.integers(A.shape[1], size=(len(A), 1))
        in_branch = (genes >= branch) & (genes < self.branch_end[branch])
        group_from_first = rng.integers(0, 2, (len(A), self.group.max() + 1), dtype=bool)
        return np.where(group_from_first[:, self.group] ^ in_branch, A, B)
