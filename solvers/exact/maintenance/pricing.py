"""Prices on the limits, at which each piece can be planned alone, and the lower bound that they give.

For column generation, a block is a run of groups. With many blocks it takes far fewer rounds than with one.
"""

from typing import NamedTuple

import numpy as np

from ....evaluators.maintenance.outcomes import CORRECTIVE, FIRST_AREA, SPENDING, totals
from ....evaluators.maintenance.sequences import Prices, cheapest
from ...outcome import Budget
from ..column_generation import Column, Offer, RestrictedMaster, generate_columns
from .goal import Goal
from .groups import AssetGroups, Columns

BLOCKS = 128
BLOCKS_FOR_AN_AREA_LIMIT = 4  # more


class Pricing(NamedTuple):
    """In the goal's scale."""

    bound: float  # on the objective; infinite if no plan meets the limits
    prices: np.ndarray  # of the goal's rows, at which the bound holds
    group_plan: np.ndarray  # for each group, the sequence that the master's solution leans on most
    mixed: Columns  # the other sequences in that solution


def price_limits(goal: Goal, groups: AssetGroups, budget: Budget) -> Pricing:
    """The linear relaxation over all sequences, without listing them."""
    blocks = _Blocks(goal, groups)
    assets = groups.assets
    if assets.cost.min(axis=1).max() > goal.dearest_action.min():  # some piece can afford no action at all
        return Pricing(np.inf, np.zeros(len(goal.ceiling)), *blocks.sequences([]))
    on_indices = np.ones_like(assets.base_outcome())
    on_indices[[SPENDING, CORRECTIVE]] = 0
    safest = blocks.offer(Prices(on_indices, goal.dearest_action))
    best_without_limits = blocks.offer(goal.prices(goal.is_objective.astype(float)))
    relaxation = generate_columns(
        goal.linking_rows(assets.base_outcome()),
        [safest, best_without_limits],
        lambda on_rows: blocks.offer(goal.prices(on_rows)),
        budget,
    )
    return Pricing(relaxation.bound, relaxation.prices, *blocks.sequences(relaxation.used))


def prices_of_listing(goal: Goal, groups: AssetGroups, columns: Columns) -> np.ndarray:
    """The duals of the linear relaxation, where `columns` holds every sequence. They are NaN if it has no solution."""
    master = RestrictedMaster(goal.linking_rows(groups.assets.base_outcome()), len(groups.size))
    master.add(columns.group, goal.rows(groups.added_by(columns)) * groups.size[columns.group, None])
    return master.prices if master.solve() and master.feasible else np.full(len(goal.ceiling), np.nan)


class _Blocks:
    """A column is one block's cheapest plan at some prices. Those prices are its recipe."""

    def __init__(self, goal: Goal, groups: AssetGroups) -> None:
        self.goal = goal
        self.groups = groups
        group_count = len(groups.size)
        area_limits = max(len(groups.assets.base) - FIRST_AREA, 0)
        self.count = min(BLOCKS + BLOCKS_FOR_AN_AREA_LIMIT * area_limits, group_count)
        self.block_of_group = np.arange(group_count) * self.count // group_count

    def offer(self, prices: Prices) -> Offer:
        assets = self.groups.assets
        added = totals(assets, cheapest(assets, prices), self.groups.size, self.block_of_group, self.count)
        return Offer(self.goal.rows(added), prices)

    def sequences(self, used: list[Column]) -> tuple[np.ndarray, Columns]:
        """The group plan of each block's heaviest column, and the sequences in which its other columns differ."""
        assets = self.groups.assets
        group_plan = assets.idle()
        is_planned = np.zeros(self.count, dtype=bool)
        other_groups = [np.zeros(0, dtype=int)]
        other_sequences = [group_plan[:0]]
        for block, prices in used:
            members = np.arange(*np.searchsorted(self.block_of_group, [block, block + 1]))
            sequences = cheapest(assets.only(members), prices)
            if not is_planned[block]:
                is_planned[block] = True
                group_plan[members] = sequences
            differs = (sequences != group_plan[members]).any(axis=1)
            other_groups.append(members[differs])
            other_sequences.append(sequences[differs])
        return group_plan, Columns(np.concatenate(other_groups), np.concatenate(other_sequences))
