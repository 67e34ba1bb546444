"""What a plan leads to, year by year. The model is that of Bacalhau, Lyra and Cavellucci, with more indices:

    rate(e, t) = rate(e, t − 1) × multiplier(action of piece e in year t)
    index(t) = base + Σ_e weight(e) × rate(e, t)

A *plan* is actions as [piece, year], and a *sequence* is one piece's row of it. Its *outcome* is [row, year], with the
rows below. No cost in it is discounted. Every metric is linear in the outcome, and the outcome is a sum over pieces.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, kernel, lean_kernel
from ..runtime import current, slices, spread

ACTION = np.int32
GENES_FOR_A_THREAD = 200_000

FEC = 0
SPENDING = 1  # on actions
CORRECTIVE = 2  # the expected cost of failures
TREE_ROWS = 3
# Only a network has the rest.
DEC = 3
INTERRUPTION = 4  # what interruptions cost the customers
FIRST_AREA = 5  # and on: for each limit on an area, its index over that limit


class Assets(NamedTuple):
    """The pieces as the kernels see them. A *weight* is what one failure of a piece adds to a row of the outcome.

    A piece reaches few of a network's rows, so it has a list of them. Its *slots* are the places in that list.
    """

    rate: np.ndarray  # [piece]: failures a year, before the first year
    kind: np.ndarray  # [piece]: its type
    cost: np.ndarray  # [piece, action]
    fec_weight: np.ndarray  # [piece]
    corrective_weight: np.ndarray  # [piece]
    network_row: np.ndarray  # [piece, slot]
    network_weight: np.ndarray  # [piece, slot]; 0 in a slot that it does not need
    action_count: np.ndarray  # [type]
    multiplier: np.ndarray  # [type, action]
    base: np.ndarray  # [row]: of each year's outcome, the part that no piece causes
    years: int

    def only(self, pieces: np.ndarray | slice) -> "Assets":
        """Some of the pieces."""
        by_piece = ("rate", "kind", "cost", "fec_weight", "corrective_weight", "network_row", "network_weight")
        return self._replace(**{name: getattr(self, name)[pieces] for name in by_piece})

    def base_outcome(self) -> np.ndarray:
        """The outcome without any piece."""
        return np.repeat(self.base[:, None], self.years, axis=1)

    def idle(self) -> np.ndarray:
        """The plan that does nothing."""
        return np.zeros((len(self.rate), self.years), dtype=ACTION)

    def safest(self) -> np.ndarray:
        """The cheapest plan that always takes the lowest multiplier. It has the lowest indices of all years at once."""
        is_strongest = self.multiplier == self.multiplier.min(axis=1, keepdims=True)
        action = np.where(is_strongest[self.kind], self.cost, np.inf).argmin(axis=1)
        return np.repeat(action[:, None].astype(ACTION), self.years, axis=1)

    def factors(self, plan: np.ndarray) -> np.ndarray:
        """[piece, year]: each failure rate under a plan, over what it was before the first year."""
        return self.multiplier[self.kind[:, None], plan].cumprod(axis=1)


@inlined
def add_piece(assets: Assets, piece: int, sequence: np.ndarray, times: float, outcome: np.ndarray) -> None:
    """Add to `outcome` what a piece contributes under a sequence, `times` over."""
    kind = assets.kind[piece]
    rate = times * assets.rate[piece]
    for year in range(assets.years):
        rate *= assets.multiplier[kind, sequence[year]]
        outcome[FEC, year] += rate * assets.fec_weight[piece]
        outcome[SPENDING, year] += times * assets.cost[piece, sequence[year]]
        outcome[CORRECTIVE, year] += rate * assets.corrective_weight[piece]
    for slot in range(assets.network_row.shape[1]):
        row = assets.network_row[piece, slot]
        added = times * assets.rate[piece] * assets.network_weight[piece, slot]
        for year in range(assets.years):
            added *= assets.multiplier[kind, sequence[year]]
            outcome[row, year] += added


@inlined
def score_plan(assets: Assets, plan: np.ndarray, outcome: np.ndarray) -> None:
    """Fill `outcome` with that of a plan."""
    for row in range(len(assets.base)):
        for year in range(assets.years):
            outcome[row, year] = assets.base[row]
    for piece in range(len(plan)):
        add_piece(assets, piece, plan[piece], 1.0, outcome)


@inlined
def change(assets: Assets, plan: np.ndarray, outcome: np.ndarray, piece: int, year: int, action: int) -> None:
    """Set one gene and bring the plan's outcome up to date, in time proportional to the horizon."""
    add_piece(assets, piece, plan[piece], -1.0, outcome)
    plan[piece, year] = action
    add_piece(assets, piece, plan[piece], 1.0, outcome)


@lean_kernel
def _score_plans(assets: Assets, plans: np.ndarray, found: np.ndarray) -> None:
    for index in range(len(plans)):
        score_plan(assets, plans[index], found[index])


def outcomes(assets: Assets, plans: np.ndarray) -> np.ndarray:
    """[plan, row, year]: the outcome of each of `plans`, given as [plan, piece, year] or as [plan, gene]."""
    plans = np.ascontiguousarray(plans, dtype=ACTION).reshape(len(plans), len(assets.rate), assets.years)
    found = np.empty((len(plans), len(assets.base), assets.years))
    parts = slices(len(plans), min(current().jobs, plans.size // GENES_FOR_A_THREAD))
    spread(lambda part: _score_plans(assets, plans[part], found[part]), parts)
    return found


@kernel
def totals(assets: Assets, plan: np.ndarray, times: np.ndarray, part: np.ndarray, part_count: int) -> np.ndarray:
    """[part, row, year]: what the pieces of each `part` add to the outcome, where each counts `times` over."""
    found = np.zeros((part_count, len(assets.base), assets.years))
    for piece in range(len(plan)):
        add_piece(assets, piece, plan[piece], float(times[piece]), found[part[piece]])
    return found
