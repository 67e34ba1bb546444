"""What a device would gain at each link, for all links in two sweeps, when the others are there only in part.

The *harm* is a weighted sum of the yearly indices: over faults and the loads that they leave out, severity × load.
Let each link hold each device with some chance, independently of the others. The expected harm is then linear in any
one link's chances, and these kernels give its slopes. They are exact with ties between feeders. With ties within a
feeder they are an estimate on the high side.

Both take a tree whose loads are weighted by what each term is worth, so that all the terms add up. Its severities and
loads are sums over all below a block. So a sweep up the tree starts from those sums, and takes out of each parent's
what its child's link holds back. `tree.py` defines blocks and links, and `severity.py` terms, stages and events.
"""

import numpy as np

from ..kernels import kernel
from .severity import BLINK, PERMANENT_BLINK, RESET
from .tree import DEFERS, LOCKS_OUT, PASSIVE, RECLOSES, Tree


@kernel
def switching_benefits(
    tree: Tree, stops: np.ndarray, transfers: np.ndarray, on_ring: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[stage, block], twice: what a link saves by stopping the faults below it, and by being open to those above.

    A permanent fault leaves a load out if no link on the way up from the fault stops it, and no link on the way down
    to the load is open with a supply beyond. So, summed over the terms,

        by stopping = severity that reaches the link from below × load that is out only if it gets past
        by opening  = severity that reaches the link from above × load below that is out if it gets past

    Args:
        tree: With weighted loads.
        stops: [stage, block]: the chance that the link has tripped or is open.
        transfers: [stage, block]: the chance that it is open with a tie below that can carry its load.
        on_ring: [stage, block]: whether a ring that a tie closes passes through it and its parent.
    """
    by_stopping = np.zeros(stops.shape)
    by_opening = np.zeros(stops.shape)
    blocks = len(tree.parent)
    from_below = np.zeros(blocks)  # the severity of the faults that reach a link from below
    out_below = np.zeros(blocks)  # the load below a link that is out if a fault reaches it from above
    out_elsewhere = np.zeros(blocks)  # the other load that is out if a fault from below gets past it
    from_above = np.zeros(blocks)  # the severity of the faults that reach it from above
    for stage in range(tree.stages):
        stop = stops[stage]
        transfer = transfers[stage]
        for term in range(len(tree.load)):
            severity = tree.severity[term, stage]
            load = tree.load[term]
            if not tree.matters[term, stage] or not load.any():
                continue
            for block in range(blocks):
                from_below[block] = severity[block]
                out_below[block] = load[block]
            for block in range(blocks - 1, 0, -1):  # toward the sources
                parent = tree.parent[block]
                from_below[parent] -= severity[block] - (1 - stop[block]) * from_below[block]
                if on_ring[stage, block]:
                    out_below[parent] -= load[block] - (1 - transfer[block]) * out_below[block]
            for block in range(1, blocks):  # away from them
                parent = tree.parent[block]
                out_elsewhere[block] = 0.0
                from_above[block] = 0.0
                if parent > 0:
                    beside = out_below[parent] - out_below[block]
                    out_elsewhere[block] = beside + (1 - stop[parent]) * out_elsewhere[parent]
                if on_ring[stage, block]:
                    out_elsewhere[block] += transfer[block] * out_below[block]
                    from_above[block] = from_below[parent] - (1 - stop[block]) * from_below[block]
                    from_above[block] += (1 - transfer[parent]) * from_above[parent]
                by_stopping[stage, block] += from_below[block] * out_elsewhere[block]
                by_opening[stage, block] += from_above[block] * out_below[block]
    return by_stopping, by_opening


@kernel
def protection_harm(tree: Tree, chances: np.ndarray) -> np.ndarray:
    """[protection, block]: the harm of resets and blinks if the link surely acts so, less a constant of the link's.

    A fuse below a recloser turns blinks into outages, so here a device can do harm. Only differences between
    the ways of one link have a meaning. For a fault that reaches the link from below, and the load below the link:

    | The link | Temporary fault | Permanent fault |
    | --- | --- | --- |
    | LOCKS_OUT | its load waits for a reset | no blink |
    | RECLOSES | its load blinks | the same, but for the load below the device that trips |
    | DEFERS | a recloser above blinks, or else as LOCKS_OUT | the recloser's load blinks, but for the link's |
    | PASSIVE | as the devices above decide | likewise |

    Args:
        tree: With weighted loads.
        chances: [protection, block]: of being PASSIVE, or of holding a device that LOCKS_OUT, DEFERS or RECLOSES.
    """
    blocks = len(tree.parent)
    harm = np.zeros(chances.shape)
    passive = chances[PASSIVE]
    passing = chances[PASSIVE] + chances[DEFERS]

    # For a fault that reaches a link from below: the chance that something recloses for it.
    reclosed = np.zeros(blocks)
    for block in range(1, blocks):
        reclosed[block] = chances[RECLOSES, block] + passing[block] * reclosed[tree.parent[block]]

    # For the same fault, the expected load below:
    blinking = np.zeros(blocks)  # the recloser
    waiting = np.zeros(blocks)  # the first device that trips, where nothing recloses
    tripped = np.zeros(blocks)  # that device, where something does
    # The severity that reaches a link from below:
    rising_blink = np.zeros(blocks)  # of all blinks, which pass the devices that defer
    rising_reset = np.zeros(blocks)  # of resets, which pass no device that trips
    rising_permanent = np.zeros(blocks)  # of permanent faults' blinks, likewise
    # What the harm at the deferring devices below a link changes by, if something recloses for them.
    reclosing_worth = np.zeros(blocks)
    for term in range(len(tree.load)):
        load = tree.load[term]
        reset = tree.severity[term, tree.stages + RESET]
        temporary = tree.severity[term, tree.stages + BLINK]
        permanent = tree.severity[term, tree.stages + PERMANENT_BLINK]
        if not load.any():
            continue
        for block in range(1, blocks):
            parent = tree.parent[block]
            saved = chances[DEFERS, block] * reclosed[parent]  # the chance of fuse saving
            blown = chances[LOCKS_OUT, block] + chances[DEFERS, block] - saved  # and of fuse blowing
            blinking[block] = chances[RECLOSES, block] * load[block] + passing[block] * blinking[parent]
            waiting[block] = blown * load[block] + passive[block] * waiting[parent]
            tripped[block] = (chances[RECLOSES, block] + saved) * load[block] + passive[block] * tripped[parent]
            rising_blink[block] = temporary[block] + permanent[block]
            rising_reset[block] = reset[block]
            rising_permanent[block] = permanent[block]
            reclosing_worth[block] = 0.0
        for block in range(blocks - 1, 0, -1):
            parent = tree.parent[block]
            if_blown = rising_reset[block] * load[block]
            if_saved = -rising_permanent[block] * load[block]  # this load has an outage in place of the blink
            passed_on = rising_blink[block] * blinking[parent] + reclosing_worth[block] * reclosed[parent]
            harm[LOCKS_OUT, block] += if_blown
            harm[RECLOSES, block] += rising_blink[block] * load[block] + if_saved + reclosing_worth[block]
            harm[DEFERS, block] += passed_on + reclosed[parent] * if_saved + (1 - reclosed[parent]) * if_blown
            harm[PASSIVE, block] += passed_on + rising_reset[block] * waiting[parent]
            harm[PASSIVE, block] -= rising_permanent[block] * tripped[parent]

            rising_blink[parent] -= temporary[block] + permanent[block] - passing[block] * rising_blink[block]
            rising_reset[parent] -= reset[block] - passive[block] * rising_reset[block]
            rising_permanent[parent] -= permanent[block] - passive[block] * rising_permanent[block]
            reclosing_worth[parent] += passing[block] * reclosing_worth[block]
            reclosing_worth[parent] += chances[DEFERS, block] * (if_saved - if_blown)
    return harm
