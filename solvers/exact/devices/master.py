"""The restricted master problem: the best mixture, or the best choice, of the plans known for each feeder.

    minimize    level + Σ penalty × excess
    subject to  Σ row value × share + constant ≤ level      for each row of the objective
                Σ row value × share + constant ≤ excess     for each other row
                Σ share = 1                                 for each feeder

A *share* is the weight of one known plan in its feeder's mixture, and an *excess* is what a row is broken by.
The duals of the rows are their prices. See Dantzig and Wolfe, "Decomposition principle for linear programs".
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from .coupling import Coupling

FIRST_PENALTY = 0.5  # the most that a row's price can be, until the mixture cannot do without its excess
PENALTY_GROWTH = 4.0
WHOLE_PENALTY = 1e4  # times that, for a choice of whole plans
SCALE = 1e4  # of the rows, to lift them above the solver's tolerances
NO_EXCESS = 1e-9
FEEDERS_TO_CHOOSE = 50  # besides those that the mixture splits; the others keep its plan
WHOLE_PLANS = {"mip_rel_gap": 1e-5, "node_limit": 500}


class Mixture(NamedTuple):
    """The solution of the linear program."""

    value: float  # with the penalties
    prices: np.ndarray  # [row]
    within_limits: bool


class Master:
    """The plans known so far, as its columns. The variables are the level, then the excesses, then the shares."""

    def __init__(self, coupling: Coupling) -> None:
        self.coupling = coupling
        self.penalties = np.full(len(coupling.constant) - coupling.objective_rows, FIRST_PENALTY)
        link_prices = coupling.first_prices[coupling.objective_rows :]
        self.penalties[link_prices > 0] = 2 * link_prices[link_prices > 0]
        self._shares = np.zeros(0)  # of each plan, in the last mixture
        self._plans: list[np.ndarray] = []
        self._feeders: list[int] = []
        self._values: list[sparse.csr_array] = []
        self._known: set[tuple[int, bytes]] = set()

    def add(self, feeder: int, plans: np.ndarray) -> int:
        """Enter some plans of one feeder. Gives how many were new."""
        new = []
        for plan in plans.astype(np.uint8):
            if (feeder, plan.tobytes()) not in self._known:
                self._known.add((feeder, plan.tobytes()))
                new.append(plan)
        if new:
            self._plans += new
            self._feeders += [feeder] * len(new)
            self._values.append(self.coupling.row_values(self.coupling.feeders[feeder], np.array(new)))
        return len(new)

    def best_mixture(self) -> Mixture | None:
        """Solve the linear program. The rows that it cannot meet get a higher penalty for the next time.

        Gives None if HiGHS fails. That costs better prices, but no bound depends on it.
        """
        cost, rows, one_each = self._program(self.penalties)
        limits = -SCALE * self.coupling.constant
        bounds = [(None, None)] + [(0, None)] * (len(cost) - 1)
        solution = linprog(cost, rows, limits, one_each, np.ones(one_each.shape[0]), bounds)
        if not solution.success:
            return None
        prices = np.maximum(-solution.ineqlin.marginals, 0)
        prices /= prices[: self.coupling.objective_rows].sum()
        first_share = 1 + len(self.penalties)
        self._shares = solution.x[first_share:]
        exceeded = solution.x[1:first_share] > NO_EXCESS * SCALE
        self.penalties[exceeded] *= PENALTY_GROWTH
        return Mixture(solution.fun / SCALE, prices, not exceeded.any())

    def best_choice(self, margin: float = 0.0) -> list[np.ndarray] | None:
        """One plan for each feeder. They exceed the rows, with limits tightened by `margin`, as little as can be."""
        cost, rows, one_each = self._program(WHOLE_PENALTY * self.penalties.clip(max=1))
        first_share = 1 + len(self.penalties)
        is_share = np.arange(len(cost)) >= first_share
        lowest = np.r_[-np.inf, np.zeros(len(cost) - 1)]
        highest = np.r_[np.full(first_share, np.inf), self._in_play()]
        bounds = Bounds(lowest, highest)
        limits = -SCALE * (self.coupling.constant + margin * self.coupling.is_limit)
        constraints = [LinearConstraint(rows, ub=limits), LinearConstraint(one_each, 1, 1)]
        solution = milp(cost, integrality=is_share, bounds=bounds, constraints=constraints, options=dict(WHOLE_PLANS))
        if solution.x is None:
            return None
        chosen = np.flatnonzero(solution.x[first_share:] > 0.5)
        return [self._plans[column] for column in sorted(chosen, key=self._feeders.__getitem__)]

    def _in_play(self) -> np.ndarray:
        """Whether each plan may be chosen. A few feeders give choice enough, and keep the program quick."""
        feeders = np.array(self._feeders)
        is_whole = np.zeros(len(feeders), bool)
        is_whole[: len(self._shares)] = self._shares > 1 - NO_EXCESS
        is_settled = np.zeros(len(self.coupling.feeders), bool)
        is_settled[feeders[is_whole]] = True
        is_settled[:: max(len(is_settled) // FEEDERS_TO_CHOOSE, 1)] = False
        return is_whole | ~is_settled[feeders]

    def _program(self, penalties: np.ndarray) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
        """The costs, the rows, and each feeder's sum of shares, over the level, the excesses and the shares."""
        objective_rows = self.coupling.objective_rows
        slack = sparse.block_diag([np.ones((objective_rows, 1)), sparse.diags_array(np.ones(len(penalties)))])
        rows = sparse.hstack([-slack, SCALE * sparse.vstack(self._values).T], format="csr")
        shares = slack.shape[1] + np.arange(len(self._plans))
        one_each = sparse.csr_array((np.ones(len(shares)), (self._feeders, shares)))
        return np.r_[1.0, penalties, np.zeros(len(shares))], rows, one_each
