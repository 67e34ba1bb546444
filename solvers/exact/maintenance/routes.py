"""The two ways to a proof: one MILP over every sequence of actions, or prices and then a MILP over those in doubt."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ....evaluators.maintenance.outcomes import ACTION
from ....evaluators.maintenance.sequences import rivals
from ...outcome import Budget
from .choice import Choice, Effort, choose
from .goal import Goal, Lots
from .prices import Columns, price, relaxed_prices

FEW_COLUMNS = 400  # above this, pricing first is quicker
PROVEN = 1e-9  # a relative gap that is rounding alone
GOOD_ENOUGH = 1e-4  # the gap at which to stop, unless a proof is in sight
MANY_PIECES, NEGLIGIBLE = 2_000, 1e-6  # with more pieces than this, such a gap is not worth closing
# For each try, the sequences in doubt and the nodes of branch and bound.
TRIES = ((128, 1_000), (512, 5_000), (2_048, 5_000))
LONGER_TRIES = ((8_192, 200_000), (32_768, 2**31 - 1))  # for those who give the time


class Proof(NamedTuple):
    """In the goal's scale. The value is infinite where the plan passes a limit, and the bound where all plans do."""

    plan: np.ndarray | None
    value: float
    bound: float
    prices: np.ndarray

    def within(self, gap: float) -> bool:
        return self.bound >= self.value * (1 - gap)


def is_small(lots: Lots) -> bool:
    return (lots.assets.choices[lots.assets.kind].astype(float) ** min(lots.assets.years, 20)).sum() <= FEW_COLUMNS


def by_listing(goal: Goal, lots: Lots, budget: Budget) -> Proof:
    assets = lots.assets
    menus = [list(product(range(choices), repeat=assets.years)) for choices in assets.choices[assets.kind]]
    lot = np.repeat(np.arange(len(menus)), list(map(len, menus)))
    every = Columns(lot, np.concatenate(menus, dtype=ACTION))
    idle, work = np.zeros((len(menus), assets.years), dtype=ACTION), every.sequence.any(axis=1)
    effort = Effort(budget, _tries(goal, budget)[-1][1], _gap(lots))
    best = choose(goal, lots, idle, Columns(lot[work], every.sequence[work]), effort, Choice())
    return Proof(best.plan, best.value, best.bound, relaxed_prices(goal, lots, every))


def by_pricing(goal: Goal, lots: Lots, budget: Budget) -> Proof:
    """A plan costs at least the priced bound plus the regrets of its sequences, so few sequences can be of any use."""
    pricing = price(goal, lots, budget)
    on_outcome = goal.on_outcome(pricing.prices)
    gap = _gap(lots)
    best = Choice(pricing.plan[lots.lot])
    proof = Proof(best.plan, best.value, pricing.bound, pricing.prices)
    for attempt, (count, nodes) in enumerate(_tries(goal, budget)):
        if proof.within(gap + PROVEN) or budget.over():
            break
        room = best.value * (1 + PROVEN) - pricing.bound
        lot, sequence, left_out = rivals(lots.assets, on_outcome, pricing.plan, count, room)
        in_sight = attempt == 1 and left_out >= room  # all that could still matter is in a small MILP
        if proof.within(GOOD_ENOUGH) and not in_sight and budget.seconds is None:
            break
        columns = Columns(lot, sequence).union(pricing.mixed)
        found = choose(goal, lots, pricing.plan, columns, Effort(budget, nodes, gap), best)
        best = found if found.value < best.value else best
        bound = max(proof.bound, min(found.bound, pricing.bound + left_out))
        proof = Proof(best.plan, best.value, bound, pricing.prices)
    return proof


def _gap(lots: Lots) -> float:
    return 0.0 if len(lots.lot) <= MANY_PIECES else NEGLIGIBLE


def _tries(goal: Goal, budget: Budget) -> list[tuple[int, int]]:
    if budget.seconds:
        return [*TRIES, *LONGER_TRIES]
    worst_year = goal.aimed.sum() > 1  # many plans tie on such an objective, and more nodes seldom tell them apart
    return [(count, nodes // 8 if worst_year else nodes) for count, nodes in TRIES]
