"""Greedy repair and pruning. Each step changes one piece, and takes time in proportion to the horizon.

A *step* is another action in one year, or the exchange of two neighboring years. Its *merit* is

    in repair     the excess over the limits that it removes, for each unit of cost that it adds
    in pruning    the cost that it saves, for each unit of the indices that it adds, if the excess does not grow
"""

from typing import NamedTuple

import numpy as np

from ...evaluators.kernels import inlined, lean_kernel, step
from ...evaluators.maintenance.outcomes import (
    CORRECTIVE,
    DEC,
    FEC,
    INTERRUPTION,
    SPENDING,
    Assets,
    change,
    score_plan,
)
from ...evaluators.maintenance.tournament import enter, largest, winner

NOTHING = 1e-13  # a relative gain that is rounding alone
TINY = 1e-100
LOST_DIGITS = 1e3  # where repair divides FEC by more than this, what is left of it may be mostly rounding

PARTS_OF_COST = (SPENDING, CORRECTIVE, INTERRUPTION)  # the rows of the outcome that a *part* stands for


class Aims(NamedTuple):
    """What one plan is steered by."""

    ceiling: np.ndarray  # [row, year] of the outcome; infinite where there is none
    strictness: np.ndarray  # [row, year]: what passing a ceiling by 1 adds to the excess
    part_weight: np.ndarray  # [part]: in the cost to lower
    index_weight: np.ndarray  # [row]: in the sum of the indices that pruning spares
    budget: np.ndarray  # [limited cost]: on its present value
    budget_parts: np.ndarray  # [limited cost, part]: 1 for the parts that it has
    discount: np.ndarray  # [year]


class Draft(NamedTuple):
    """A plan that is being worked on."""

    plan: np.ndarray
    outcome: np.ndarray
    trial: np.ndarray  # a sequence for one piece
    best: np.ndarray  # the best such sequence
    merits: np.ndarray  # a tournament of the pieces in the pool


@inlined
def _excess(aims: Aims, row: int, year: int, value: float) -> float:
    return max(value - aims.ceiling[row, year], 0.0) * aims.strictness[row, year]


@inlined
def _weigh(assets: Assets, aims: Aims, draft: Draft, piece: int) -> tuple[float, float, float]:
    """If the piece took the trial sequence: the excess over the limits, the cost, and the sum of the indices.

    The rows that the piece does not reach are left out, since no step of its own changes them.
    """
    kind = assets.kind[piece]
    outcome = draft.outcome
    old_rate = new_rate = assets.rate[piece]
    excess = preventive = corrective = interruption = indices = 0.0
    for year in range(assets.years):
        old_action = draft.plan[piece, year]
        new_action = draft.trial[year]
        old_rate *= assets.multiplier[kind, old_action]
        new_rate *= assets.multiplier[kind, new_action]
        added_rate = new_rate - old_rate
        fec = outcome[FEC, year] + added_rate * assets.fec_weight[piece]
        spending = outcome[SPENDING, year] + (assets.cost[piece, new_action] - assets.cost[piece, old_action])
        excess += _excess(aims, FEC, year, fec)
        excess += _excess(aims, SPENDING, year, spending)
        preventive += aims.discount[year] * spending
        corrective += aims.discount[year] * (outcome[CORRECTIVE, year] + added_rate * assets.corrective_weight[piece])
        indices += aims.index_weight[FEC] * fec
        for slot in range(assets.network_row.shape[1]):
            row = assets.network_row[piece, slot]
            weight = assets.network_weight[piece, slot]
            value = outcome[row, year] + added_rate * weight
            if row == INTERRUPTION:
                interruption += aims.discount[year] * value
            elif weight > 0:
                excess += _excess(aims, row, year, value)
                indices += aims.index_weight[row] * value
    for limited in range(len(aims.budget)):
        cost = _cost(aims.budget_parts[limited], preventive, corrective, interruption)
        if cost > aims.budget[limited]:
            excess += cost / aims.budget[limited] - 1
    return excess, _cost(aims.part_weight, preventive, corrective, interruption), indices


@inlined
def _cost(part_weight: np.ndarray, preventive: float, corrective: float, interruption: float) -> float:
    return part_weight[0] * preventive + part_weight[1] * corrective + part_weight[2] * interruption


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for year in range(len(target)):
        target[year] = source[year]


@inlined
def _best_step(assets: Assets, aims: Aims, draft: Draft, piece: int, pruning: bool | np.bool_) -> float:
    """The merit of the piece's best step, which is left in `draft.best`. It is 0 if no step helps."""
    trial = draft.trial
    _copy(draft.plan[piece], trial)
    excess, cost, indices = _weigh(assets, aims, draft, piece)
    highest = 0.0
    for year in range(assets.years):
        next_year = min(year + 1, assets.years - 1)
        planned = trial[year]
        planned_next = trial[next_year]
        for action in range(assets.action_count[assets.kind[piece]]):
            if action != planned:
                trial[year] = action
            elif planned != planned_next:  # the turn of the planned action goes to the exchange
                trial[year] = planned_next
                trial[next_year] = planned
            else:
                continue
            new_excess, new_cost, new_indices = _weigh(assets, aims, draft, piece)
            merit = 0.0
            if pruning and new_excess <= excess and cost - new_cost > NOTHING * cost:
                merit = (cost - new_cost) / max(new_indices - indices, TINY)
            elif not pruning and excess - new_excess > NOTHING * (1 + excess):
                merit = (excess - new_excess) / max(new_cost - cost, TINY)
            if merit > highest:
                highest = merit
                _copy(trial, draft.best)
            trial[next_year] = planned_next
            trial[year] = planned
    return highest


@inlined
def _within_limits(assets: Assets, aims: Aims, draft: Draft) -> bool:
    for row in range(DEC, len(assets.base)):
        for year in range(assets.years):
            if draft.outcome[row, year] > aims.ceiling[row, year]:
                return False
    _copy(draft.plan[0], draft.trial)
    excess, _, _ = _weigh(assets, aims, draft, 0)
    return excess == 0


@step
def _descend(assets: Assets, aims: Aims, draft: Draft, pool: np.ndarray, pruning: bool | np.bool_) -> int:
    """Take the best step among the pieces of the pool until none helps, and count the steps.

    Merits mostly fall as steps are taken, so only the leader's is looked at again.
    """
    if not pruning and _within_limits(assets, aims, draft):
        return 0
    for slot in range(len(pool)):
        enter(draft.merits, slot, np.inf)
    most_steps = 2 * len(pool) * assets.years * assets.cost.shape[1]
    steps = 0
    while largest(draft.merits) > 0 and steps < most_steps:
        slot = winner(draft.merits)
        piece = pool[slot]
        merit = _best_step(assets, aims, draft, piece, pruning)
        enter(draft.merits, slot, merit)
        if merit > 0 and merit >= largest(draft.merits):
            for year in range(assets.years):
                if draft.best[year] != draft.plan[piece, year]:
                    change(assets, draft.plan, draft.outcome, piece, year, draft.best[year])
            steps += 1
            if not pruning and _within_limits(assets, aims, draft):
                break
    return steps


@lean_kernel
def repair_and_prune(assets: Assets, aims: Aims, drafts: Draft, pools: np.ndarray, prune: bool) -> int:
    """Repair plans in place, and then prune them if asked. Gives the number of steps.

    Here `plan`, `ceiling`, `strictness` and `part_weight` have a first axis of plans, as has `pools`: the pieces of
    each plan that may change.
    """
    steps = 0
    for index in range(len(pools)):
        own_aims = Aims(
            aims.ceiling[index],
            aims.strictness[index],
            aims.part_weight[index],
            aims.index_weight,
            aims.budget,
            aims.budget_parts,
            aims.discount,
        )
        draft = Draft(drafts.plan[index], drafts.outcome, drafts.trial, drafts.best, drafts.merits)
        while True:
            score_plan(assets, draft.plan, draft.outcome)
            last_fec = draft.outcome[FEC, -1]
            steps += _descend(assets, own_aims, draft, pools[index], np.False_)  # a plain False is compiled apart
            if not last_fec > LOST_DIGITS * abs(draft.outcome[FEC, -1]):
                break
        if prune:
            steps += _descend(assets, own_aims, draft, pools[index], prune)
    return steps
