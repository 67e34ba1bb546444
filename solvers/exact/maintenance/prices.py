"""Prices on the limits, by column generation (Dantzig and Wolfe).

At any prices the problem splits by piece, and the cheapest plan gives a lower bound. A small LP mixes the plans found
so far, and its duals are the next prices. It mixes each group of lots on its own, which takes far fewer rounds.
"""

from typing import NamedTuple

import highspy
import numpy as np

from ....evaluators import runtime
from ....evaluators.highs import Highs
from ....evaluators.maintenance.outcomes import ACTION, FEC, totals
from ....evaluators.maintenance.sequences import cheapest
from ...outcome import Budget
from .goal import HUGE, SIZE, Goal, Lots

GROUPS = 128
ROUNDS = 400
CONVERGED = 1e-9 * SIZE
WORST, EXCESS = range(2)  # the LP's first columns: the objective, and by how much the limits are passed


class Columns(NamedTuple):
    """Sequences of actions, each on offer to a lot."""

    lot: np.ndarray
    sequence: np.ndarray

    def union(self, other: "Columns") -> "Columns":
        rows = np.unique(np.concatenate([np.column_stack(self), np.column_stack(other)]), axis=0)
        return Columns(rows[:, 0].copy(), rows[:, 1:].astype(ACTION))


class Mixture:
    """The LP. Each group takes a weighted mean of its columns: to meet the limits, and then to lower the objective."""

    def __init__(self, goal: Goal, base: np.ndarray, groups: int) -> None:
        self.goal, self.rows, self.feasible = goal, len(goal.ceiling), False
        self.highs = Highs()
        for name, value in {"presolve": "off", "simplex_strategy": 4}.items():
            self.highs.setOptionValue(name, value)
        lower = np.r_[np.full(self.rows, -np.inf), np.ones(groups)]
        upper = np.r_[goal.ceiling - goal.rows(base), np.ones(groups)]
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        for cost, rows in ((0.0, np.flatnonzero(goal.aimed)), (1.0, np.flatnonzero(~goal.aimed))):
            self.highs.addCol(cost, 0, np.inf, len(rows), rows, np.full(len(rows), -1.0))

    def add(self, group: np.ndarray, rows: np.ndarray) -> None:
        count, height = len(group), self.rows + 1
        index = np.column_stack([np.tile(np.arange(self.rows), (count, 1)), self.rows + group])
        value = np.column_stack([np.minimum(rows, HUGE), np.ones(count)])
        free = np.zeros(count), np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(count, *free, value.size, np.arange(count) * height, index.ravel(), value.ravel())

    def solve(self) -> bool:
        """Solve again, and say whether HiGHS could. `value` is the excess until the mixture is `feasible`."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        solution = self.highs.getSolution()
        self.value, duals = self.highs.getObjectiveValue(), np.array(solution.row_dual)
        self.prices, self.worth = np.maximum(-duals[: self.rows], 0), duals[self.rows :]
        self.shares = np.array(solution.col_value)[EXCESS + 1 :]
        if self.feasible:
            self.prices /= max(self.prices[self.goal.aimed].sum(), 1)
        elif self.value <= CONVERGED / 1000:
            self.feasible = True
            self.highs.changeColBounds(EXCESS, 0, max(self.value, 0))
            self.highs.changeColsCost(2, [WORST, EXCESS], [1.0, 0.0])
            return self.solve()
        else:
            self.prices[self.goal.aimed] = 0
        return True


class Pricing(NamedTuple):
    bound: float  # on the objective; infinite if no plan meets the limits
    prices: np.ndarray  # of the goal's rows, at which the bound holds
    plan: np.ndarray  # for each lot, the sequence that the last mixture leans on most
    mixed: Columns  # the other sequences in that mixture


def relaxed_prices(goal: Goal, lots: Lots, columns: Columns) -> np.ndarray:
    """The duals of the LP relaxation, where `columns` holds every sequence."""
    mixture = Mixture(goal, lots.assets.base(), len(lots.size))
    mixture.add(columns.lot, goal.rows(lots.each(*columns)) * lots.size[columns.lot, None])
    return mixture.prices if mixture.solve() and mixture.feasible else np.full(len(goal.ceiling), np.nan)


def price(goal: Goal, lots: Lots, budget: Budget) -> Pricing:
    generation = _Generation(goal, lots)
    try:
        for _ in range(ROUNDS):
            if not generation.improve() or budget.over():
                break
    except KeyboardInterrupt:
        budget.interrupted = True
    return Pricing(generation.bound, generation.prices, *generation.unmix())


class _Generation:
    """A column is one group's cheapest plan at some prices. It is kept as those prices, which can make it again."""

    def __init__(self, goal: Goal, lots: Lots) -> None:
        self.goal, self.lots, self.groups = goal, lots, min(GROUPS, len(lots.size))
        self.group = np.arange(len(lots.size)) * self.groups // len(lots.size)
        self.mixture = Mixture(goal, lots.assets.base(), self.groups)
        self.columns: list[tuple[int, np.ndarray]] = []
        self.bound, self.prices = 0.0, np.zeros(len(goal.ceiling))
        self.shares = np.ones(self.groups)  # of the columns, in the last mixture
        on_fec = np.zeros_like(goal.weights[0])
        on_fec[FEC] = 1
        for on_outcome in (
            on_fec,
            goal.weights[goal.aimed].sum(axis=0),
        ):  # the safest plan, and the best without limits
            self._add(np.arange(self.groups), self._offer(on_outcome), on_outcome)

    def improve(self) -> bool:
        """One round. Says whether another could gain."""
        goal, mixture = self.goal, self.mixture
        if not mixture.solve():
            return False
        self.shares, prices = mixture.shares, mixture.prices
        on_outcome = goal.on_outcome(prices)
        rows = self._offer(on_outcome)
        lower = float(prices @ (goal.rows(self.lots.assets.base()) + rows.sum(axis=0) - goal.ceiling))
        if not mixture.feasible and lower > CONVERGED:  # even the plan that best suits these prices passes the limits
            self.bound = np.inf
            return False
        if mixture.feasible and lower >= self.bound:
            self.bound, self.prices = lower, prices
        wanted = np.flatnonzero(rows @ prices < mixture.worth - CONVERGED / self.groups)
        if not len(wanted) or (mixture.feasible and mixture.value - self.bound <= CONVERGED):
            return False
        runtime.progress("Pricing the limits", None, f"gap {1 - self.bound / max(mixture.value, CONVERGED):.3%}")
        self._add(wanted, rows, on_outcome)
        return True

    def unmix(self) -> tuple[np.ndarray, Columns]:
        """The sequences behind the mixture. Only a few groups, at most one for each row, hold more than one plan."""
        plan = np.zeros((len(self.group), self.lots.assets.years), dtype=ACTION)
        lot, sequence, filled = [self.group[:0]], [plan[:0]], set()
        for column in np.argsort(-self.shares, kind="stable")[: np.count_nonzero(self.shares > 0)]:
            group, on_outcome = self.columns[column]
            members = np.arange(*np.searchsorted(self.group, [group, group + 1]))
            found = cheapest(self.lots.assets.only(members), on_outcome)
            if group not in filled:
                filled.add(group)
                plan[members] = found
            differs = (found != plan[members]).any(axis=1)
            lot.append(members[differs])
            sequence.append(found[differs])
        return plan, Columns(np.concatenate(lot), np.concatenate(sequence))

    def _offer(self, on_outcome: np.ndarray) -> np.ndarray:
        """What each group's cheapest plan adds to the goal's rows."""
        assets = self.lots.assets
        return self.goal.rows(totals(assets, cheapest(assets, on_outcome), self.lots.size, self.group, self.groups))

    def _add(self, wanted: np.ndarray, rows: np.ndarray, on_outcome: np.ndarray) -> None:
        self.columns += [(group, on_outcome) for group in wanted.tolist()]
        self.mixture.add(wanted, rows[wanted])
