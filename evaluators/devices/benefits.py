"""What a device would gain at each link, for all links in two sweeps, when the others are there only in part.

Let each link hold each device with some chance, independently of the others. The expected yearly harm is then linear
in any one link's chances, and these kernels give its slopes. They are exact with ties between feeders. With ties
within a feeder they are an estimate on the high side.

Both take a tree whose loads are weighted by what each term is worth, so that all the terms add up.
"""

import numpy as np

from ..kernels import kernel
from .severity import BLINK, PERMANENT_BLINK, RESET
from .tree import DEFERS, LOCKS_OUT, PASSIVE, RECLOSES, Tree


@kernel
def switching_benefits(
    tree: Tree, stops: np.ndarray, transfers: np.ndarray, fed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[stage, block], twice: what a link saves by stopping the faults below it, and by being open to those above.

    A permanent fault leaves a load out if no link on the way up from the fault stops it, and no link on the way down
    to the load is open with a supply beyond.

    Args:
        stops: [stage, block]: the chance that the link has tripped or is open.
        transfers: [stage, block]: the chance that it is open with a tie below that can carry its load.
        fed: [stage, block]: whether a ring passes through it and its parent.
    """
    by_stopping = np.zeros(stops.shape)
    by_opening = np.zeros(stops.shape)
    blocks = len(tree.parent)
    rising = np.zeros(blocks)  # the severity of the faults that reach a link from below
    dark = np.zeros(blocks)  # the load below a link that is out if a fault reaches it from above
    beyond = np.zeros(blocks)  # the other load that is out if a fault from below gets past it
    threat = np.zeros(blocks)  # the severity of the faults that reach it from above
    for stage in range(tree.stages):
        stop = stops[stage]
        transfer = transfers[stage]
        for term in range(len(tree.load)):
            severity = tree.severity[term, stage]
            load = tree.load[term]
            if not tree.matters[term, stage] or not load.any():
                continue
            for block in range(blocks):
                rising[block] = severity[block]
                dark[block] = load[block]
            for block in range(blocks - 1, 0, -1):
                parent = tree.parent[block]
                rising[parent] -= severity[block] - (1 - stop[block]) * rising[block]
                if fed[stage, block]:
                    dark[parent] -= load[block] - (1 - transfer[block]) * dark[block]
            for block in range(1, blocks):
                parent = tree.parent[block]
                beyond[block] = 0.0
                threat[block] = 0.0
                if parent > 0:
                    beyond[block] = dark[parent] - dark[block] + (1 - stop[parent]) * beyond[parent]
                if fed[stage, block]:
                    beyond[block] += transfer[block] * dark[block]
                    threat[block] = rising[parent] - (1 - stop[block]) * rising[block]
                    threat[block] += (1 - transfer[parent]) * threat[parent]
                by_stopping[stage, block] += rising[block] * beyond[block]
                by_opening[stage, block] += threat[block] * dark[block]
    return by_stopping, by_opening


@kernel
def protection_harm(tree: Tree, chances: np.ndarray) -> np.ndarray:
    """[protection, block]: the harm of resets and blinks if the link surely acts so, less a constant of the link's.

    A fuse below a recloser turns blinks into outages, so here a device can do harm.

    Args:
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

    # For the same fault, the expected load below: the recloser; the first device that trips, where nothing recloses;
    # and that device, where something does.
    blinking, waiting, tripped = np.zeros((3, blocks))
    # The severity that reaches a link from below, in each of the events, and what `reclosed` there is worth.
    rising_blink, rising_reset, rising_permanent, reclosing_worth = np.zeros((4, blocks))
    for term in range(len(tree.load)):
        load = tree.load[term]
        reset = tree.severity[term, tree.stages + RESET]
        temporary = tree.severity[term, tree.stages + BLINK]
        permanent = tree.severity[term, tree.stages + PERMANENT_BLINK]
        if not load.any():
            continue
        for block in range(1, blocks):
            parent = tree.parent[block]
            saved = chances[DEFERS, block] * reclosed[parent]
            blown = chances[LOCKS_OUT, block] + chances[DEFERS, block] - saved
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
            if_saved = -rising_permanent[block] * load[block]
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
