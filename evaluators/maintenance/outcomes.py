"""What a plan leads to, year by year: the failure-rate recursion.

A plan is an array of actions, pieces by years. Its outcome is an array of three rows by years: FEC, the spending on
actions, and the expected cost of failures. Neither cost is discounted. Every metric is linear in the outcome, and the
outcome is a sum over pieces.
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.maintenance import Inventory
from ..kernels import inlined, kernel, lean_kernel
from ..runtime import current, slices, spread

ACTION = np.int32
FEC, SPENDING, CORRECTIVE = range(3)
GENES_FOR_A_THREAD = 200_000


class Assets(NamedTuple):
    rate: np.ndarray  # of each piece, before the first year
    share: np.ndarray  # of each piece, the part of all customers that its failure interrupts
    kind: np.ndarray
    choices: np.ndarray  # by type
    corrective: np.ndarray  # by type
    cost: np.ndarray  # by type and action
    multiplier: np.ndarray
    base_fec: float
    years: int

    @classmethod
    def of(cls, inventory: Inventory, years: int) -> "Assets":
        return cls(
            np.array(inventory.failure_rate, dtype=float),
            inventory.section_share[inventory.section],
            np.array(inventory.kind, dtype=np.int64),
            np.array(inventory.choices, dtype=np.int64),
            np.array(inventory.corrective_cost, dtype=float),
            np.array(inventory.action_cost, dtype=float),
            np.array(inventory.multiplier, dtype=float),
            float(inventory.section_share @ inventory.base_failure_rate),
            years,
        )

    def only(self, pieces: np.ndarray | slice) -> "Assets":
        return self._replace(rate=self.rate[pieces], share=self.share[pieces], kind=self.kind[pieces])

    def base(self) -> np.ndarray:
        """The outcome without any piece."""
        outcome = np.zeros((3, self.years))
        outcome[FEC] = self.base_fec
        return outcome

    def safest(self) -> np.ndarray:
        """The plan that always takes the lowest multiplier. It has the lowest FEC of every year at once."""
        strongest = np.lexsort((self.cost, self.multiplier))[:, 0].astype(ACTION)
        return np.repeat(strongest[self.kind, None], self.years, axis=1)

    def rates(self, plan: np.ndarray) -> np.ndarray:
        """The failure rate of each piece in each year."""
        return self.rate[:, None] * self.multiplier[self.kind[:, None], plan].cumprod(axis=1)


@inlined
def add_piece(assets: Assets, piece: int, sequence: np.ndarray, times: float, outcome: np.ndarray) -> None:
    """Add to `outcome` what a piece contributes under a sequence of actions, `times` over."""
    kind, rate = assets.kind[piece], times * assets.rate[piece]
    for year in range(assets.years):
        rate *= assets.multiplier[kind, sequence[year]]
        outcome[FEC, year] += rate * assets.share[piece]
        outcome[SPENDING, year] += times * assets.cost[kind, sequence[year]]
        outcome[CORRECTIVE, year] += rate * assets.corrective[kind]


@inlined
def add_plan(assets: Assets, plan: np.ndarray, outcome: np.ndarray) -> None:
    for piece in range(len(plan)):
        add_piece(assets, piece, plan[piece], 1.0, outcome)


@inlined
def change(assets: Assets, plan: np.ndarray, outcome: np.ndarray, piece: int, year: int, action: int) -> None:
    """Set one gene and bring the plan's outcome up to date, in time proportional to the horizon."""
    add_piece(assets, piece, plan[piece], -1.0, outcome)
    plan[piece, year] = action
    add_piece(assets, piece, plan[piece], 1.0, outcome)


@lean_kernel
def _add_plans(assets: Assets, plans: np.ndarray, found: np.ndarray) -> None:
    for index in range(len(plans)):
        add_plan(assets, plans[index], found[index])


def outcomes(assets: Assets, plans: np.ndarray) -> np.ndarray:
    """The outcome of each plan."""
    plans = np.ascontiguousarray(plans, dtype=ACTION).reshape(len(plans), len(assets.rate), assets.years)
    found = np.zeros((len(plans), 3, assets.years))
    found[:, FEC] = assets.base_fec
    parts = slices(len(plans), min(current().jobs, plans.size // GENES_FOR_A_THREAD))
    spread(lambda part: _add_plans(assets, plans[part], found[part]), parts)
    return found


@kernel
def totals(assets: Assets, sequences: np.ndarray, times: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """What each group of pieces adds to an outcome, where each piece follows its sequence and counts `times` over."""
    found = np.zeros((groups, 3, assets.years))
    for piece in range(len(sequences)):
        add_piece(assets, piece, sequences[piece], float(times[piece]), found[group[piece]])
    return found
