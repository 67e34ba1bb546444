"""Prices on the rows that link independent blocks, by column generation.

    minimize    the largest of the objective's rows
    subject to  each other row ≤ its ceiling,   where each row is a constant plus a sum over blocks

At any prices π ≥ 0 on the rows, with those of the objective summing to at most 1, the problem splits by block, and

    π · (constant − ceiling) + Σ over blocks of its least π · rows

is a lower bound. A small LP, the *restricted master*, mixes the *columns* found so far: what some plan of a block adds
to the rows. Its duals are the next prices. The method is from Dantzig and Wolfe, "Decomposition Principle for Linear
Programs". Nothing here knows what a block is.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import highspy
import numpy as np

from ...evaluators import runtime
from ...evaluators.highs import Highs
from ...systems.messages import Message
from ..outcome import Budget

# HiGHS's tolerances are absolute, and near 1e-7. Rows must be scaled to about this size, which puts them out of sight.
SIZE = 1e5
HUGE = 1e8 * SIZE  # a larger coefficient is cut down to this, which only weakens the bound
CONVERGED = 1e-9 * SIZE
NO_EXCESS = CONVERGED / 1000
MOST_ROUNDS = 400
PRIMAL_SIMPLEX = 4  # for HiGHS's `simplex_strategy`: new columns leave the last basis feasible
WORST = 0  # the master's first variable: the objective
EXCESS = 1  # its second: by how much the ceilings are passed


class LinkingRows(NamedTuple):
    """Each field has an entry for each row."""

    constant: np.ndarray
    ceiling: np.ndarray  # 0 for a row of the objective
    is_objective: np.ndarray


class Offer(NamedTuple):
    """A plan for each block."""

    rows: np.ndarray  # [block, row]: what it adds
    recipe: Any  # from which the caller can make these plans again


class Column(NamedTuple):
    """One block's plan in an offer."""

    block: int
    recipe: Any


class Relaxation(NamedTuple):
    """How column generation ended."""

    bound: float  # on the objective; infinite if no plan keeps under the ceilings
    prices: np.ndarray  # of the rows, at which the bound holds
    used: list[Column]  # by the master, the heaviest first. At most one block for each row has more than one.


class RestrictedMaster:
    """The LP. Each block takes a weighted mean of its columns: to keep the ceilings, and then to lower the objective.

    Attributes:
        feasible: Whether its columns can keep the ceilings.
        value: The objective, or until it is feasible the excess.
        prices: The duals of the linking rows.
        block_prices: The duals of the rows that make each block's weights sum to 1. A cheaper column would help.
        weights: Of the columns, in the order in which they came.
    """

    def __init__(self, rows: LinkingRows, block_count: int) -> None:
        self.rows = rows
        self.row_count = len(rows.ceiling)
        self.feasible = False
        self.highs = Highs()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        lower = np.r_[np.full(self.row_count, -np.inf), np.ones(block_count)]
        upper = np.r_[rows.ceiling - rows.constant, np.ones(block_count)]
        self.highs.addRows(len(lower), lower, upper, 0, [], [], [])
        self._add_variable(cost=0.0, rows=np.flatnonzero(rows.is_objective))
        self._add_variable(cost=1.0, rows=np.flatnonzero(~rows.is_objective))

    def add(self, blocks: np.ndarray, rows: np.ndarray) -> None:
        """Add a column to each of `blocks`, with `rows` as [column, row]."""
        count = len(blocks)
        values = np.column_stack([np.minimum(rows, HUGE), np.ones(count)])
        places = np.column_stack([np.tile(np.arange(self.row_count), (count, 1)), self.row_count + blocks])
        kept = values != 0
        entries = kept.sum(axis=1)
        zeros = np.zeros(count)
        starts = entries.cumsum() - entries
        self.highs.addCols(count, zeros, zeros, zeros + np.inf, entries.sum(), starts, places[kept], values[kept])

    def solve(self) -> bool:
        """Solve again, and say whether HiGHS could."""
        if not self._run():
            self.highs.clearSolver()  # what fails from the last basis seldom fails from none
            if not self._run():
                return False
        solution = self.highs.getSolution()
        duals = np.array(solution.row_dual)
        self.value = self.highs.getObjectiveValue()
        self.prices = np.maximum(-duals[: self.row_count], 0)
        self.block_prices = duals[self.row_count :]
        self.weights = np.array(solution.col_value)[EXCESS + 1 :]
        if self.feasible:
            self.prices /= max(self.prices[self.rows.is_objective].sum(), 1)
        elif self.value <= NO_EXCESS:
            self.feasible = True
            self.highs.changeColBounds(EXCESS, 0, max(self.value, 0))
            self.highs.changeColsCost(2, [WORST, EXCESS], [1.0, 0.0])
            return self.solve()
        else:
            self.prices[self.rows.is_objective] = 0
        return True

    @property
    def status(self) -> str:
        """Of the last solve, in HiGHS's words."""
        return self.highs.modelStatusToString(self.highs.getModelStatus())

    def _run(self) -> bool:
        self.highs.run()
        return self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def _add_variable(self, cost: float, rows: np.ndarray) -> None:
        self.highs.addCol(cost, 0, np.inf, len(rows), rows, np.full(len(rows), -1.0))


def generate_columns(
    rows: LinkingRows, first_offers: Iterable[Offer], cheapest: Callable[[np.ndarray], Offer], budget: Budget
) -> Relaxation:
    """The best prices that the budget allows. The objective may not be negative.

    Args:
        rows: Scaled to about `SIZE`.
        first_offers: At least one.
        cheapest: For prices on the rows, each block's plan of least cost.
        budget: It is marked if the clock or Ctrl-C ends the work, and gets a warning if HiGHS fails.
    """
    generation = _Generation(rows, list(first_offers), cheapest, budget)
    try:
        for _ in range(MOST_ROUNDS):
            if not generation.improve() or budget.over():
                break
    except KeyboardInterrupt:
        budget.interrupted = True
    return generation.relaxation()


class _Generation:
    def __init__(
        self, rows: LinkingRows, first_offers: list[Offer], cheapest: Callable[[np.ndarray], Offer], budget: Budget
    ) -> None:
        self.rows = rows
        self.cheapest = cheapest
        self.budget = budget
        self.block_count = len(first_offers[0].rows)
        self.master = RestrictedMaster(rows, self.block_count)
        self.columns: list[Column] = []
        self.weights = np.ones(self.block_count)  # of the columns, in the master's last solution
        self.bound = 0.0
        self.prices = np.zeros(len(rows.ceiling))
        for offer in first_offers:
            self._add(np.arange(self.block_count), offer)

    def improve(self) -> bool:
        """One round. Says whether another could gain."""
        master = self.master
        if not master.solve():
            self.budget.warnings.append(
                Message(
                    "HiGHS could not finish pricing the limits ({status}), so the bound may be weak. Look for extreme "
                    "prices, rates or limits.",
                    status=master.status,
                )
            )
            return False
        self.weights = master.weights
        prices = master.prices
        offer = self.cheapest(prices)
        bound = float(prices @ (self.rows.constant + offer.rows.sum(axis=0) - self.rows.ceiling))
        if not master.feasible and bound > CONVERGED:  # even the plan that best suits these prices passes the ceilings
            self.bound = np.inf
            return False
        if master.feasible and bound >= self.bound:
            self.bound = bound
            self.prices = prices
        helping = np.flatnonzero(offer.rows @ prices < master.block_prices - CONVERGED / self.block_count)
        if not len(helping) or (master.feasible and master.value - self.bound <= CONVERGED):
            return False
        runtime.progress("Pricing the limits", None, f"gap {1 - self.bound / max(master.value, CONVERGED):.3%}")
        self._add(helping, offer)
        return True

    def relaxation(self) -> Relaxation:
        heaviest_first = np.argsort(-self.weights, kind="stable")
        used = heaviest_first[: np.count_nonzero(self.weights > 0)]
        return Relaxation(self.bound, self.prices, [self.columns[each] for each in used])

    def _add(self, blocks: np.ndarray, offer: Offer) -> None:
        self.columns += [Column(block, offer.recipe) for block in blocks.tolist()]
        self.master.add(blocks, offer.rows[blocks])
