"""A maintenance problem as the exact routes see it: linear rows over an outcome that groups of pieces add up to."""

from typing import NamedTuple

import numpy as np

from ....evaluators.maintenance.outcomes import Assets, outcomes, totals
from ....problems.base import TOLERANCE
from ....problems.maintenance import MaintenanceProblem

# HiGHS's tolerances are absolute, and near 1e-7. Rows are scaled to about this size, which puts them out of sight.
SIZE = 1e5
HUGE = 1e8 * SIZE  # rates compound, so a neglected piece can pass what HiGHS takes as a coefficient


class Lots(NamedTuple):
    """Identical pieces, taken together. `assets` holds one piece of each lot."""

    assets: Assets
    size: np.ndarray
    lot: np.ndarray  # of each piece

    @classmethod
    def of(cls, assets: Assets) -> "Lots":
        order = np.lexsort((assets.rate, assets.share, assets.kind))
        traits = np.column_stack([assets.kind, assets.share, assets.rate])[order]
        first = np.r_[True, (traits[1:] != traits[:-1]).any(axis=1)]
        lot = np.empty_like(order)
        lot[order] = first.cumsum() - 1
        return cls(assets.only(order[first]), np.bincount(lot), lot)

    def outcome(self, plan: np.ndarray) -> np.ndarray:
        """The outcome when all the pieces of a lot follow its row of `plan`."""
        return self.assets.base() + totals(self.assets, plan, self.size, np.zeros_like(self.size), 1)[0]

    def each(self, lot: np.ndarray, sequences: np.ndarray) -> np.ndarray:
        """What one piece of each of these lots adds to an outcome, under its row of `sequences`."""
        return totals(self.assets.only(lot), sequences, np.ones_like(lot), np.arange(len(lot)), len(lot))


class Goal(NamedTuple):
    """Minimize the largest of the objective's rows, and keep every other row under its ceiling. All are scaled."""

    weights: np.ndarray  # rows by outcome
    ceiling: np.ndarray  # 0 for a row of the objective
    aimed: np.ndarray  # whether a row is of the objective; those come first
    metric: np.ndarray  # of each row
    unit: np.ndarray  # of each row: what a scaled 1 is in its metric

    @classmethod
    def of(cls, problem: MaintenanceProblem) -> "Goal":
        """A limit sets the scale of its row. That of the objective comes from the safest plan or from doing nothing."""
        names = [problem.objectives[0], *problem.limits]
        weights = np.concatenate([problem.weights[name] for name in names])
        metric = np.repeat(names, [len(problem.weights[name]) for name in names])
        aims = len(problem.weights[names[0]])
        limit = np.concatenate([np.zeros(aims), *map(problem.ceilings, problem.limits)])
        aimed = np.arange(len(limit)) < aims
        safest = problem.assets.safest()
        usual = np.tensordot(outcomes(problem.assets, np.stack([safest, 0 * safest])), weights, axes=([1, 2], [1, 2]))
        objective = min((value for value in usual[:, aimed].max(axis=1) if value > 0), default=1)
        size = np.where(aimed, objective, np.where(limit == 0, usual[0], np.abs(limit)))
        unit = np.where(size > 0, size, 1) / SIZE
        # Half of the tolerance keeps a plan that meets a limit but for rounding, and the other half is for HiGHS.
        ceiling = (limit + np.abs(limit) * TOLERANCE / 2) / unit
        return cls(weights / unit[:, None, None], ceiling, aimed, metric, unit)

    def rows(self, outcome: np.ndarray) -> np.ndarray:
        """The value of each row, for one outcome or many."""
        return np.tensordot(outcome, self.weights, axes=([-2, -1], [1, 2]))

    def on_outcome(self, prices: np.ndarray) -> np.ndarray:
        """Prices on the rows, as prices on the entries of an outcome."""
        return np.tensordot(prices, self.weights, 1)

    def value(self, outcome: np.ndarray) -> float:
        """The objective, or infinity if a limit is passed."""
        rows = self.rows(outcome)
        within = rows <= self.ceiling + np.abs(self.ceiling) * TOLERANCE / 2
        return float(rows[self.aimed].max()) if within[~self.aimed].all() else np.inf
