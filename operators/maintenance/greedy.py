"""Greedy repair and pruning. Each step changes one piece, and takes time in proportion to the horizon."""

from typing import NamedTuple

import numpy as np

from ...evaluators.kernels import inlined, lean_kernel, step
from ...evaluators.maintenance.outcomes import CORRECTIVE, FEC, SPENDING, Assets, add_plan, change
from ...evaluators.maintenance.tournament import enter, winner

NOTHING = 1e-13  # a relative gain that is rounding alone
TINY = 1e-100
LOST_DIGITS = 1e3  # where repair divides FEC by more than this, what is left of it may be mostly rounding


class Aims(NamedTuple):
    """What one plan is steered by."""

    ceiling: np.ndarray  # on FEC and on spending, by year
    strictness: np.ndarray  # what passing each ceiling by 1 adds to the excess
    budget: np.ndarray  # on the preventive, corrective and total cost
    weight: np.ndarray  # of the preventive and the corrective cost, in the cost to lower
    discount: np.ndarray


class Draft(NamedTuple):
    """A plan that is being worked on."""

    plan: np.ndarray
    outcome: np.ndarray
    trial: np.ndarray  # a sequence for one piece
    best: np.ndarray  # the best such sequence
    merits: np.ndarray  # a tournament of the pieces in the pool


@inlined
def _weigh(assets: Assets, aims: Aims, draft: Draft, piece: int) -> tuple[float, float, float]:
    """If the piece took the trial sequence: the excess over the limits, the cost, and the FEC of all years."""
    kind, outcome = assets.kind[piece], draft.outcome
    old = new = assets.rate[piece]
    excess = preventive = corrective = all_fec = 0.0
    for year in range(assets.years):
        before, after = draft.plan[piece, year], draft.trial[year]
        old, new = old * assets.multiplier[kind, before], new * assets.multiplier[kind, after]
        fec = outcome[FEC, year] + (new - old) * assets.share[piece]
        spending = outcome[SPENDING, year] + (assets.cost[kind, after] - assets.cost[kind, before])
        excess += max(fec - aims.ceiling[FEC, year], 0.0) * aims.strictness[FEC, year]
        excess += max(spending - aims.ceiling[SPENDING, year], 0.0) * aims.strictness[SPENDING, year]
        preventive += aims.discount[year] * spending
        corrective += aims.discount[year] * (outcome[CORRECTIVE, year] + (new - old) * assets.corrective[kind])
        all_fec += fec
    for index, cost in enumerate((preventive, corrective, preventive + corrective)):
        if cost > aims.budget[index]:
            excess += cost / aims.budget[index] - 1
    return excess, aims.weight[0] * preventive + aims.weight[1] * corrective, all_fec


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for year in range(len(target)):
        target[year] = source[year]


@inlined
def _best_step(assets: Assets, aims: Aims, draft: Draft, piece: int, pruning: bool | np.bool_) -> float:
    """The merit of the piece's best step, which is left in `draft.best`. It is 0 if no step helps.

    A step is another action in one year, or the exchange of two neighboring years. In repair its merit is the excess
    removed for each unit of cost, and in pruning the cost saved for each unit of FEC.
    """
    trial, choices, highest = draft.trial, assets.choices[assets.kind[piece]], 0.0
    _copy(draft.plan[piece], trial)
    excess, cost, fec = _weigh(assets, aims, draft, piece)
    for year in range(assets.years):
        later = min(year + 1, assets.years - 1)
        now, then = trial[year], trial[later]
        for action in range(choices):
            if action != now:
                trial[year] = action
            elif now != then:
                trial[year], trial[later] = then, now
            else:
                continue
            new_excess, new_cost, new_fec = _weigh(assets, aims, draft, piece)
            merit = 0.0
            if pruning and new_excess <= excess and cost - new_cost > NOTHING * cost:
                merit = (cost - new_cost) / max(new_fec - fec, TINY)
            elif not pruning and excess - new_excess > NOTHING * (1 + excess):
                merit = (excess - new_excess) / max(new_cost - cost, TINY)
            if merit > highest:
                highest = merit
                _copy(trial, draft.best)
            trial[later], trial[year] = then, now
    return highest


@inlined
def _within_limits(assets: Assets, aims: Aims, draft: Draft) -> bool:
    _copy(draft.plan[0], draft.trial)
    return _weigh(assets, aims, draft, 0)[0] == 0


@step
def _descend(assets: Assets, aims: Aims, draft: Draft, pool: np.ndarray, pruning: bool | np.bool_) -> int:
    """Take the best step among the pieces of the pool until none helps, and count the steps.

    Merits mostly fall as steps are taken, so only the leader's is looked at again.
    """
    if not pruning and _within_limits(assets, aims, draft):
        return 0
    for slot in range(len(pool)):
        enter(draft.merits, slot, np.inf)
    steps = 0
    while draft.merits[1] > 0 and steps < 2 * len(pool) * assets.years * assets.cost.shape[1]:
        slot = winner(draft.merits)
        piece = pool[slot]
        merit = _best_step(assets, aims, draft, piece, pruning)
        enter(draft.merits, slot, merit)
        if merit > 0 and merit >= draft.merits[1]:
            for year in range(assets.years):
                if draft.best[year] != draft.plan[piece, year]:
                    change(assets, draft.plan, draft.outcome, piece, year, draft.best[year])
            steps += 1
            if not pruning and _within_limits(assets, aims, draft):
                break
    return steps


@inlined
def _score_afresh(assets: Assets, draft: Draft) -> None:
    for year in range(assets.years):
        draft.outcome[FEC, year] = assets.base_fec
        draft.outcome[SPENDING, year] = draft.outcome[CORRECTIVE, year] = 0.0
    add_plan(assets, draft.plan, draft.outcome)


@lean_kernel
def settle(assets: Assets, aims: Aims, drafts: Draft, pools: np.ndarray, prune: bool) -> int:
    """Repair plans in place, and then prune them if asked. Gives the number of steps.

    Here `plan`, `ceiling`, `strictness`, `weight` and `pools` have a first axis of plans.
    """
    steps = 0
    for row in range(len(pools)):
        own = Aims(aims.ceiling[row], aims.strictness[row], aims.budget, aims.weight[row], aims.discount)
        draft = Draft(drafts.plan[row], drafts.outcome, drafts.trial, drafts.best, drafts.merits)
        while True:
            _score_afresh(assets, draft)
            before = draft.outcome[FEC, -1]
            steps += _descend(assets, own, draft, pools[row], np.False_)  # a plain False would be compiled apart
            if not before > LOST_DIGITS * abs(draft.outcome[FEC, -1]):
                break
        if prune:
            steps += _descend(assets, own, draft, pools[row], prune)
    return steps
