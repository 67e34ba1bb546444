"""The two ways to a proof: one MILP over every sequence of actions, or prices and then a MILP over those in doubt."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ....evaluators.maintenance.outcomes import ACTION
from ....evaluators.maintenance.sequences import rivals
from ...outcome import Budget
from ..column_generation import SIZE
from .choice import Choice, Effort, choose
from .goal import Goal
from .groups import AssetGroups, Columns
from .pricing import price_limits, prices_of_listing

FEW_COLUMNS = 400  # above this, pricing first is quicker
LONGEST_COUNTED = 20  # years: two actions over so many are far more than that, and further powers could overflow
WILD = 1e4 * SIZE  # a row of doing nothing that is so large would lose the digits of a plan that is stated from it
PROVEN = 1e-9  # a relative gap that is rounding alone
GOOD_ENOUGH = 1e-4  # the gap at which to stop, unless a proof is in sight
MANY_PIECES = 2_000
NEGLIGIBLE = 1e-6  # with more pieces than that, such a gap is not worth closing
FEWER_NODES = 8  # times, for the objective of a worst year: many plans tie on it, and more nodes seldom part them


class Try(NamedTuple):
    """The size of one MILP."""

    columns: int
    nodes: int


TRIES = (Try(128, 1_000), Try(512, 5_000), Try(2_048, 5_000))
LONGER_TRIES = (Try(8_192, 200_000), Try(32_768, 2**31 - 1))  # for those who give the time


class Standing(NamedTuple):
    """How far a proof has come, in the goal's scale."""

    plan: np.ndarray | None  # [piece, year]
    value: float  # infinite where the plan exceeds a limit
    bound: float  # infinite where all plans do
    prices: np.ndarray  # of the goal's rows, in the linear relaxation

    def within(self, gap: float) -> bool:
        return self.bound >= self.value * (1 - gap)


def can_list(goal: Goal, groups: AssetGroups) -> bool:
    """Whether `by_listing` suits the problem."""
    assets = groups.assets
    sequences = assets.action_count[assets.kind].astype(float) ** min(assets.years, LONGEST_COUNTED)
    return sequences.sum() <= FEW_COLUMNS and goal.rows(groups.outcome(assets.idle())).max() <= WILD


def by_listing(goal: Goal, groups: AssetGroups, budget: Budget) -> Standing:
    """One MILP chooses among all the sequences of all groups."""
    assets = groups.assets
    by_group = [list(product(range(count), repeat=assets.years)) for count in assets.action_count[assets.kind]]
    group = np.repeat(np.arange(len(by_group)), [len(sequences) for sequences in by_group])
    every = Columns(group, np.concatenate(by_group, dtype=ACTION))
    every = every.only(goal.allows(assets.cost[group[:, None], every.sequence]))
    with_work = every.only(every.sequence.max(axis=1) > 0)
    effort = Effort(budget, _tries(goal, budget)[-1].nodes, _gap(groups))
    best = choose(goal, groups, assets.idle(), with_work, effort, Choice())
    return Standing(best.plan, best.value, best.bound, prices_of_listing(goal, groups, every))


def by_pricing(goal: Goal, groups: AssetGroups, budget: Budget) -> Standing:
    """A plan costs at least the priced bound plus the regrets of its sequences, so few sequences can be of any use."""
    pricing = price_limits(goal, groups, budget)
    prices = goal.prices(pricing.prices)
    gap = _gap(groups)
    best = Choice(pricing.group_plan[groups.group_of_piece])
    standing = Standing(best.plan, best.value, pricing.bound, pricing.prices)
    for attempt, size in enumerate(_tries(goal, budget)):
        if standing.within(gap + PROVEN) or budget.over():
            break
        room = best.value * (1 + PROVEN) - pricing.bound
        group, sequence, least_left_out = rivals(groups.assets, prices, pricing.group_plan, size.columns, room)
        proof_in_sight = attempt == 1 and least_left_out >= room  # all that could still matter is in a small MILP
        if standing.within(GOOD_ENOUGH) and not proof_in_sight and budget.seconds is None:
            break
        columns = Columns(group, sequence).union(pricing.mixed)
        found = choose(goal, groups, pricing.group_plan, columns, Effort(budget, size.nodes, gap), best)
        if found.value < best.value:
            best = found
        bound = max(standing.bound, min(found.bound, pricing.bound + least_left_out))
        standing = Standing(best.plan, best.value, bound, pricing.prices)
        if found is best:
            standing = barring_dearer(goal, groups, standing, budget)
    return standing


def barring_dearer(goal: Goal, groups: AssetGroups, standing: Standing, budget: Budget) -> Standing:
    """A better plan has no action that alone costs as much as this plan. Without those, the bound may be higher."""
    target = standing.value * (1 - PROVEN / 2)
    barred = goal.below(target)
    costs = groups.assets.cost
    newly_barred = (costs > barred.dearest_action.min()) & (costs <= goal.dearest_action.max())
    if standing.within(GOOD_ENOUGH) or not newly_barred.any():
        return standing
    return standing._replace(bound=max(standing.bound, min(price_limits(barred, groups, budget).bound, target)))


def _gap(groups: AssetGroups) -> float:
    return 0.0 if len(groups.group_of_piece) <= MANY_PIECES else NEGLIGIBLE


def _tries(goal: Goal, budget: Budget) -> list[Try]:
    if budget.seconds:
        return [*TRIES, *LONGER_TRIES]
    if goal.is_objective.sum() > 1:
        return [Try(columns, nodes // FEWER_NODES) for columns, nodes in TRIES]
    return list(TRIES)
