"""A maintenance problem as the exact routes see it: linear rows over the outcome that the pieces add up to."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ....evaluators.maintenance.outcomes import SPENDING, outcomes
from ....evaluators.maintenance.sequences import Prices
from ....problems.base import TOLERANCE
from ....problems.maintenance import MaintenanceProblem
from ..column_generation import SIZE, LinkingRows

NO_YEAR = -1


class Goal(NamedTuple):
    """Minimize the largest of the objective's rows, and keep every other row under its ceiling. All are scaled.

    A cost has one row, and a yearly metric one for each year and each of its rows of the outcome.
    """

    weights: csr_array  # [row, entry of the flattened outcome]; none is negative
    ceiling: np.ndarray  # 0 for a row of the objective
    is_objective: np.ndarray  # those come first
    metric: np.ndarray  # of each row
    year: np.ndarray  # of each row, from 0, or `NO_YEAR`
    unit: np.ndarray  # of each row: what a scaled 1 is in its metric
    dearest_action: np.ndarray  # [year]: one that costs more would pass a ceiling by itself

    @classmethod
    def of(cls, problem: MaintenanceProblem, objective_size: float | None = None) -> "Goal":
        """The goal of a problem. A limit sets the scale of its row.

        Args:
            objective_size: About what the optimum is. By default, the better of the safest plan and doing nothing.
        """
        assets = problem.assets
        rows = [*_rows_of(problem, problem.objectives[0], is_objective=True)]
        rows += [row for name in problem.limits for row in _rows_of(problem, name, is_objective=False)]
        starts = np.cumsum([0, *(len(row.entries) for row in rows)])
        entries = np.concatenate([row.entries for row in rows])
        values = np.concatenate([row.weights for row in rows])
        weights = csr_array((values, entries, starts), shape=(len(rows), assets.base_outcome().size))
        limit = np.array([row.limit for row in rows])
        is_objective = np.array([row.is_objective for row in rows])

        safest, idle = (weights @ each.ravel() for each in outcomes(assets, np.stack([assets.safest(), assets.idle()])))
        if objective_size is None:
            usual = (safest[is_objective].max(), idle[is_objective].max())
            objective_size = min((value for value in usual if value > 0), default=1)
        size = np.where(is_objective, objective_size, np.abs(limit))
        size = np.where(size > 0, size, np.minimum(safest, idle))
        unit = np.where(size > 0, size, 1) / SIZE
        weights.data /= np.repeat(unit, np.diff(starts))
        # Half of the tolerance keeps a plan that meets a limit but for rounding, and the other half is for HiGHS.
        ceiling = (limit + np.abs(limit) * TOLERANCE / 2) / unit
        metric = np.array([row.metric for row in rows])
        year = np.array([row.year for row in rows])
        goal = cls(weights, ceiling, is_objective, metric, year, unit, np.full(assets.years, np.inf))
        return goal.below(np.inf)

    @property
    def objective_unit(self) -> float:
        return float(self.unit[0])

    def below(self, value: float) -> "Goal":
        """The goal, with each action barred that alone would pass a ceiling, or take the objective above `value`."""
        years = len(self.dearest_action)
        on_spending = self.weights[:, SPENDING * years : (SPENDING + 1) * years].toarray()
        most = np.where(self.is_objective, value, self.ceiling)[:, None]
        affordable = np.divide(most, on_spending, out=np.full(on_spending.shape, np.inf), where=on_spending > 0)
        return self._replace(dearest_action=affordable.min(axis=0))

    def allows(self, costs: np.ndarray) -> np.ndarray:
        """Whether sequences have no barred action, given what their actions cost as [..., year]."""
        return np.asarray((costs <= self.dearest_action).all(axis=-1))

    def rows(self, outcome: np.ndarray) -> np.ndarray:
        """[..., row]: the value of each row, for one outcome or many."""
        flattened = outcome.reshape(*outcome.shape[:-2], self.weights.shape[1])
        return (self.weights @ flattened.T).T

    def linking_rows(self, base_outcome: np.ndarray) -> LinkingRows:
        return LinkingRows(self.rows(base_outcome), self.ceiling, self.is_objective)

    def prices(self, on_rows: np.ndarray) -> Prices:
        """Prices on the rows, as what a sequence is charged."""
        on_outcome = (self.weights.T @ on_rows).reshape(-1, len(self.dearest_action))
        return Prices(on_outcome, self.dearest_action)

    @property
    def highest(self) -> np.ndarray:
        """Of each row, the most with which a plan counts as within the limits."""
        return np.where(self.is_objective, np.inf, self.ceiling + np.abs(self.ceiling) * TOLERANCE / 2)

    def value(self, rows: np.ndarray) -> float:
        """The objective of a plan with these rows, or infinity if it exceeds a limit."""
        return float(rows[self.is_objective].max()) if (rows <= self.highest).all() else np.inf


class _Row(NamedTuple):
    metric: str
    year: int
    is_objective: bool
    limit: float
    entries: np.ndarray  # of the flattened outcome
    weights: np.ndarray


def _rows_of(problem: MaintenanceProblem, name: str, is_objective: bool) -> Iterator[_Row]:
    years = problem.assets.years
    limits = np.zeros(years) if is_objective else problem.ceilings(name)
    outcome_rows = np.array(problem.rows[name], dtype=int)
    if not problem.declared[name].yearly:
        entries = (outcome_rows[:, None] * years + np.arange(years)).ravel()
        yield _Row(name, NO_YEAR, is_objective, limits[0], entries, np.tile(problem.discount, len(outcome_rows)))
        return
    # A metric that is made of nothing, as where no area has a limit, still has a row for each year.
    for row in outcome_rows[:, None] if len(outcome_rows) else [outcome_rows]:
        for year in range(years):
            yield _Row(name, year, is_objective, limits[year], row * years + year, np.ones(len(row)))
