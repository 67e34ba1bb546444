"""Choices that some best plan of the relaxation does without. Each rule holds at the prices at hand.

1. **A device that does not pay even alone.** In the relaxation a fault reaches a load unless some device on the path
   between them acts. So a device's gain only shrinks as others are added. If its gain with none but the sure ones is
   below its price, any plan is better without it, by at least the difference.
2. **The inside of a chain.** Along a run of positions with no load, branch or tie between them, and faults of one
   kind, the cost is linear in where a device stands. So it can slide to an end, or into the next device, at no loss.
   That needs kinds of which the better does all that the other does, so that two in one place are one too many.
"""

import numpy as np

from .....evaluators.devices.benefits import switching_benefits
from .....evaluators.devices.severity import BLINK, PERMANENT_BLINK, RESET
from .....evaluators.devices.tree import DEFERS, LOCKS_OUT, PASSIVE, RECLOSES, Tree, own_share
from .....evaluators.kernels import kernel
from .relaxed import NO_LIMIT, RelaxedFeeder

ALIKE = 1e-9  # relative: severities that are in proportion but for rounding


def losses(feeder: RelaxedFeeder) -> np.ndarray:
    """[block, value]: the least by which any plan with that choice is beaten by the same plan without it.

    It is 0 or less where the choice may pay, and where a plan cannot do without.
    """
    tree = feeder.tree
    harmful = tree if feeder.outages_only_harm else tree._replace(severity=_sum_of_harmful(tree, feeder.own_severity))
    by_stopping, by_opening = switching_benefits(
        harmful,
        feeder.surely(feeder.stops).astype(float),
        feeder.surely(feeder.transfers).astype(float),
        feeder.support.on_ring,
    )
    newly_stops = feeder.stops & ~feeder.stops[:, :, :1]
    newly_transfers = feeder.transfers & ~feeder.transfers[:, :, :1]
    gain = _over_stages(by_stopping, newly_stops) + _over_stages(by_opening, newly_transfers)

    protection = tree.protection[tree.kind]
    protects_otherwise = protection != protection[:, :1]
    if _has_protection_events(tree):
        can_be = np.array([feeder.possibly(protection == way) for way in range(RECLOSES + 1)])
        gain += protects_otherwise * _most_protection_harm(harmful, can_be)[:, None]
    loss = tree.price - tree.price[:, :1] - gain

    # Where the rule does not hold: something must be bought, or a change of protection may gain more than is counted.
    unknown = np.repeat(~feeder.offered[:, :1], loss.shape[1], axis=1)
    if not feeder.outages_only_harm:
        unknown |= protects_otherwise
    if feeder.most_in_series != NO_LIMIT:  # to take out a device that trips makes room for another
        unknown |= protects_otherwise & (protection == PASSIVE)
    return np.where(unknown, 0.0, loss)


def _over_stages(benefit: np.ndarray, acts: np.ndarray) -> np.ndarray:
    """[block, value]: the sum of `benefit[stage, block]` over the stages at which `acts[stage, block, value]`."""
    return np.einsum("sb,sbv->bv", benefit, acts)


def _has_protection_events(tree: Tree) -> bool:
    """Whether resets and blinks follow the stages."""
    return tree.severity.shape[1] > tree.stages


def _sum_of_harmful(tree: Tree, own: np.ndarray) -> np.ndarray:
    """[term, event, block]: the sum of the positive severities in and below each block, from each block's `own`."""
    running = np.cumsum(np.maximum(own, 0), axis=2)
    return np.ascontiguousarray(running[:, :, tree.end - 1] - running + np.maximum(own, 0))


@kernel
def _most_protection_harm(tree: Tree, can_be: np.ndarray) -> np.ndarray:
    """For each link, the most that resets and blinks can cost for the faults whose fate it can decide.

    No change of its device can gain more. `can_be[protection, block]` says how each link may act.
    """
    blocks = len(tree.parent)
    # For a fault that reaches a link from below: the highest block that can be reset, and the highest that can blink.
    reset_top = np.zeros(blocks, np.int64)
    blink_top = np.zeros(blocks, np.int64)
    may_lack_recloser = np.ones(blocks, np.bool_)
    for block in range(1, blocks):
        parent = tree.parent[block]
        passes = can_be[PASSIVE, block] or can_be[DEFERS, block]
        may_lack_recloser[block] = can_be[LOCKS_OUT, block] or (passes and may_lack_recloser[parent])
        if can_be[PASSIVE, block] and reset_top[parent]:
            reset_top[block] = reset_top[parent]
        elif may_lack_recloser[block]:
            reset_top[block] = block
        if passes and blink_top[parent]:
            blink_top[block] = blink_top[parent]
        elif can_be[RECLOSES, block]:
            blink_top[block] = block

    harm = np.zeros(blocks)
    rising = np.zeros(blocks)  # the severity that may reach a link from below
    for term in range(len(tree.load)):
        for event in (RESET, BLINK, PERMANENT_BLINK):
            severity = tree.severity[term, tree.stages + event]
            for block in range(blocks):
                rising[block] = severity[block]
            for block in range(blocks - 1, 0, -1):
                top = reset_top[block] if event == RESET else blink_top[block]
                harm[block] += rising[block] * tree.load[term, top]
                passes = can_be[PASSIVE, block] or can_be[DEFERS, block]
                rising[tree.parent[block]] -= severity[block] - passes * rising[block]
    return harm


def inside_chains(feeder: RelaxedFeeder) -> np.ndarray:
    """Whether each link lies inside a chain. Its parent and the next block are then its neighbors in it."""
    tree = feeder.tree
    parent = tree.parent[1:]
    choices = np.hstack([tree.kind, tree.price, feeder.offered, feeder.support.can_carry.T])
    has_one_child = np.bincount(parent, minlength=len(tree.parent)) == 1
    has_load = own_share(tree, tree.load).any(axis=0)
    has_tie = np.diff(tree.first_terminal) > 0
    may_stay_empty = (tree.kind[:, 0] == 0) & feeder.offered[:, 0]
    is_plain = has_one_child & ~has_load & ~has_tie & may_stay_empty & _one_kind_suffices(feeder)
    is_plain[0] = False
    like_parent = (choices[1:] == choices[parent]).all(axis=1)
    continues = np.r_[False, is_plain[parent] & like_parent, False]  # with the sources, and one past the last block
    by_block = np.ascontiguousarray(feeder.own_severity.reshape(-1, len(tree.parent)).T)
    return _inside(continues, by_block)


def covers(feeder: RelaxedFeeder) -> np.ndarray:
    """[block, value, other value]: whether the first is on offer, and does all that the other does."""
    tree = feeder.tree
    stops_from = tree.stops_from[tree.kind]
    opens_from = tree.opens_from[tree.kind]
    as_good = (stops_from[:, :, None] <= stops_from[:, None]) & (opens_from[:, :, None] <= opens_from[:, None])
    if _has_protection_events(tree):
        protection = tree.protection[tree.kind]
        as_good &= (protection[:, :, None] == protection[:, None]) | (protection[:, None] == PASSIVE)
    return as_good & feeder.offered[:, :, None]


def _one_kind_suffices(feeder: RelaxedFeeder) -> np.ndarray:
    """For each link, whether of any two kinds on offer one covers the other."""
    covering = covers(feeder)
    both_offered = feeder.offered[:, :, None] & feeder.offered[:, None]
    return np.asarray((covering | covering.transpose(0, 2, 1) | ~both_offered).all(axis=(1, 2)))


@kernel
def _inside(continues: np.ndarray, severity: np.ndarray) -> np.ndarray:
    """Whether each link has a neighbor in its chain on both sides, and faults in proportion to those before it.

    `continues[block]` says that its link follows its parent's in a chain. `severity` is [block, term and event].
    """
    inside = np.zeros(len(severity), np.bool_)
    pattern = 0  # the last block of the chain that has faults, or the sources
    for block in range(1, len(severity)):
        own_size = np.abs(severity[block]).sum()
        inside[block] = continues[block] and continues[block + 1]
        if inside[block] and pattern and own_size:
            pattern_size = np.abs(severity[pattern]).sum()
            for place in range(severity.shape[1]):
                own = severity[block, place] / own_size
                if abs(own - severity[pattern, place] / pattern_size) > ALIKE * abs(own):
                    inside[block] = False
        if own_size:
            pattern = block
        elif not inside[block]:
            pattern = 0
    return inside
