"""What a device would gain at each link, for all links in two sweeps, when the others are there only in part.

A fault leaves a load out if no link on the way up from the fault stops it, and no link on the way down to the load
is open with a supply beyond. So the expected harm is linear in each link's chance of doing either, and these are its
slopes. They are exact with ties between feeders. With ties within a feeder they are an estimate on the high side.
"""

import numpy as np

from ..kernels import kernel
from .tree import Merged, Tree


def rescuable(merged: Merged, built: np.ndarray) -> np.ndarray:
    """Whether ties could feed each block while its parent is faulted, given which ends of ties are `built`.

    That needs a ring, closed by ties, through the links above both of them.
    """
    parent, blocks = merged.tree.parent.tolist(), merged.tie_blocks.tolist()
    leader: dict[int, int] = {}

    def ring_of(link: int) -> int:
        while leader.setdefault(link, link) != link:
            leader[link] = leader[leader[link]]
            link = leader[link]
        return link

    for end, mate in enumerate(merged.tree.mate.tolist()):
        if end < mate and built[end]:
            one, other = blocks[end], blocks[mate]
            first = other
            while one != other:
                one, other = sorted((one, other))
                leader[ring_of(other)] = ring_of(first)
                other = parent[other]
    found = np.zeros(len(parent), bool)
    found[[link for link in list(leader) if parent[link] in leader and ring_of(link) == ring_of(parent[link])]] = True
    return found


@kernel
def slopes(
    tree: Tree, weights: np.ndarray, stops: np.ndarray, opens: np.ndarray, fed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """[stage, block]: the harm that a link saves by stopping faults from below, and by being open to those above.

    `stops` and `opens` are each link's chance of that at each stage, `weights` has each lane's worth, and `fed` comes
    from `rescuable`.
    """
    by_stopping, by_opening = np.zeros(stops.shape), np.zeros(stops.shape)
    blocks = len(tree.parent)
    rising, dark = np.zeros(blocks), np.zeros(blocks)  # harm that reaches a link from below; load out below it
    beyond, threat = np.zeros(blocks), np.zeros(blocks)  # load out if a fault gets past it; harm from above
    for stage in range(len(stops)):
        stop, cut, tied = stops[stage], opens[stage], stage >= tree.ties_from
        for lane in range(len(weights)):
            harm, load = tree.harm[lane, stage], tree.load[lane]
            if weights[lane] == 0 or harm[0] == 0:
                continue
            for block in range(blocks):
                rising[block], dark[block] = harm[block], load[block]
            for block in range(blocks - 1, 0, -1):
                parent = tree.parent[block]
                rising[parent] -= harm[block] - (1 - stop[block]) * rising[block]
                if tied and fed[block]:
                    dark[parent] -= load[block] - (1 - cut[block]) * dark[block]
            for block in range(1, blocks):
                parent = tree.parent[block]
                beyond[block] = threat[block] = 0.0
                if parent > 0:
                    beyond[block] = dark[parent] - dark[block] + (1 - stop[parent]) * beyond[parent]
                if tied and fed[block]:
                    beyond[block] += cut[block] * dark[block]
                    threat[block] = rising[parent] - (1 - stop[block]) * rising[block]
                    threat[block] += (1 - cut[parent]) * threat[parent]
                by_stopping[stage, block] += weights[lane] * rising[block] * beyond[block]
                by_opening[stage, block] += weights[lane] * threat[block] * dark[block]
    return by_stopping, by_opening
