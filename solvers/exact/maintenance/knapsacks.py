"""Cuts that keep a linear relaxation from filling a year's budget with fractions of jobs.

A *pattern* is a number of jobs of each price that fits in a year's budget. Each year's jobs must be at most a weighted
mean of patterns, which are generated as they are needed, as in Gilmore and Gomory, "A Linear Programming Approach to
the Cutting-Stock Problem". With the duals `worth` of that condition, one inequality for each year gives the same bound:

    Σ worth × jobs ≤ the greatest worth of any pattern
"""

from typing import NamedTuple

import highspy
import numpy as np

from ....evaluators.highs import Highs
from ...outcome import Budget

STEPS = 8_192  # of a budget. Prices are rounded down to them, so that no true pattern is lost.
MOST_ROUNDS = 150
PENALTY = 30  # times the objective, for jobs outside the patterns that would take a whole budget
CONVERGED = 2e-4  # of the objective


class Knapsack(NamedTuple):
    """One year's jobs. Each field has an entry for each price."""

    jobs: np.ndarray  # the place of the variable that counts them, among all such variables
    share: np.ndarray  # of the year's budget, that one takes
    most: np.ndarray  # that there can be

    def best_pattern(self, worth: np.ndarray) -> np.ndarray:
        """The pattern of greatest worth, by dynamic programming over the steps of the budget."""
        steps = (self.share * STEPS).astype(int)
        best = np.zeros(STEPS + 1)  # the greatest worth within so many steps
        decisions = []
        for price in np.flatnonzero(worth > 0):
            for count in _powers_of_two_up_to(min(self.most[price], STEPS // steps[price])):
                size = count * steps[price]
                with_them = best[: STEPS + 1 - size] + count * worth[price]
                is_taken = np.r_[np.zeros(size, dtype=bool), with_them > best[size:]]
                best[size:] = np.maximum(best[size:], with_them)
                decisions.append((price, count, is_taken))
        pattern = np.zeros(len(worth))
        room = STEPS
        for price, count, is_taken in reversed(decisions):
            if is_taken[room]:
                pattern[price] += count
                room -= count * steps[price]
        return pattern


class Cut(NamedTuple):
    """Σ worth × jobs ≤ ceiling."""

    jobs: np.ndarray
    worth: np.ndarray
    ceiling: float


def pattern_cuts(lp: Highs, columns: np.ndarray, knapsacks: list[Knapsack], target: float, budget: Budget) -> list[Cut]:
    """One cut for each knapsack, from the round with the best bound. They hold for any plan within the budgets.

    Args:
        lp: The relaxation. Rows and columns are added to it.
        columns: The LP's column of each variable that counts jobs.
        target: A bound that is high enough.
    """
    rows = [_add_rows(lp, columns, knapsack, PENALTY * target) for knapsack in knapsacks]
    best_bound = -np.inf
    best_cuts: list[Cut] = []
    for _ in range(MOST_ROUNDS):
        lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal or budget.over():
            break
        duals = np.maximum(-np.array(lp.getSolution().row_dual), 0)
        value = bound = lp.getObjectiveValue()
        cuts = []
        for knapsack, own_rows in zip(knapsacks, rows, strict=True):
            worth = duals[own_rows[:-1]]
            pattern = knapsack.best_pattern(worth)
            cuts.append(Cut(knapsack.jobs, worth, float(worth @ pattern)))
            bound -= max(cuts[-1].ceiling - duals[own_rows[-1]], 0)
            _add_pattern(lp, own_rows, pattern)
            # Years are much alike, so a pattern that one needs is offered to all that it suits.
            for other, other_rows in zip(knapsacks, rows, strict=True):
                if other is not knapsack and np.array_equal(other.share, knapsack.share):
                    _add_pattern(lp, other_rows, np.minimum(pattern, other.most))
        if bound > best_bound:
            best_bound = bound
            best_cuts = [cut for cut in cuts if cut.ceiling > 0]
        if best_bound > target or value - best_bound <= CONVERGED * value:
            break
    return best_cuts


def _add_rows(lp: Highs, columns: np.ndarray, knapsack: Knapsack, penalty: float) -> np.ndarray:
    """For each price, jobs ≤ those of the patterns + those outside them; and last, the patterns' weights sum to ≤ 1."""
    first = lp.getNumRow()
    for column, share in zip(columns[knapsack.jobs], knapsack.share, strict=True):
        lp.addRow(-np.inf, 0, 1, [column], [1.0])
        lp.addCol(penalty * share, 0, np.inf, 1, [lp.getNumRow() - 1], [-1.0])
    lp.addRow(-np.inf, 1, 0, [], [])
    return np.arange(first, lp.getNumRow())


def _add_pattern(lp: Highs, rows: np.ndarray, pattern: np.ndarray) -> None:
    values = np.r_[-pattern, 1.0]
    used = np.flatnonzero(values)
    lp.addCol(0, 0, np.inf, len(used), rows[used], values[used])


def _powers_of_two_up_to(total: int) -> list[int]:
    """1, 2, 4 and so on, and what is left of `total`. Some of them add up to any number up to it."""
    parts: list[int] = []
    while total > 0:
        parts.append(min(2 ** len(parts), total))
        total -= parts[-1]
    return parts
