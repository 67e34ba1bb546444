"""`DevicesOperators`: the general operators, made aware of the network."""

import numpy as np
from numpy.random import Generator

from ...evaluators.devices.series import thin_out
from ...problems.base import GENE
from ...problems.devices import DevicesProblem
from ..base import Operators
from .construction import Construction
from .moves import DRAWS, board_of, move_each


class DevicesOperators(Operators):
    problem: DevicesProblem

    def __init__(self, problem: DevicesProblem) -> None:
        super().__init__(problem)
        self.board = board_of(problem)
        tree, decided = problem.merged.tree, problem.merged.gene_blocks
        ties = np.arange(len(problem.menu.ties))
        # Crossover keeps together the genes of a feeder, and those of a branch, which are a run of genes.
        self.group = np.r_[problem.merged.feeder[decided], len(tree.heads) - 1 + ties]
        self.branch_end = np.r_[np.searchsorted(decided, tree.end[decided]), len(decided) + ties + 1]

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Random plans, from nearly empty to full."""
        draws = rng.random((count, len(self.xl)), dtype=np.float32) / (1 - rng.random((count, 1), dtype=np.float32))
        return self.repair(np.where(draws < 1, 1 + draws * self.xu, 0).astype(GENE), rng)

    def construct(self, rng: Generator) -> np.ndarray:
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
        """In place. Gives whether any plan was over a cap."""
        changed = False
        for buying, cap in self.problem.caps.values():
            bought = X == buying  # noqa: SIM300
            over = np.count_nonzero(bought, axis=1) - cap
            if len(rows := np.flatnonzero(over > 0)):
                instead = self.xl + (buying == self.xl)  # another kind, where something must be bought
                row, gene = np.nonzero(bought[rows] & (instead <= self.xu))
                gene = gene[np.argsort(row + rng.random(len(row)))]
                out = np.arange(len(row)) - np.searchsorted(row, row) < over[rows[row]]
                X[rows[row[out]], gene[out]] = instead[gene[out]]
                changed = True
        return changed

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        moved = np.array(X, GENE, order="C")
        if len(self.free):
            move_each(self.board, moved, rng.random((len(X), DRAWS)))
        return moved

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """Each feeder and each tie from either parent, but for one branch, which comes from the other."""
        if not len(self.free):
            return A.copy()
        genes, start = np.arange(A.shape[1]), rng.integers(A.shape[1], size=(len(A), 1))
        first = rng.integers(0, 2, (len(A), self.group.max() + 1), dtype=bool)[:, self.group]
        return np.where(first ^ ((genes >= start) & (genes < self.branch_end[start])), A, B)
