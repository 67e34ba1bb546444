"""What switching saves, bounded by terms that the dynamic program can hold.

An *exposure* is a block's faults, a later stage and a group of loads, with the cost w that the loads bear if they are
still out then. They are, unless a device has tripped on the way up from the fault, or a switch on the path between
them acts. So for any multiplier α from 0 to 1,

    w × [out]  ≥  α × w × ([nothing has tripped on the way up] − the number of switches on the path that act).

The first part depends only on the state of the fault's block, and the second is a credit to each switch. This is the
Lagrangian relaxation of facility location, in which faults are the clients; see Erlenkotter, "A dual-based procedure
for uncapacitated facility location".
"""

from typing import NamedTuple

import numpy as np

from .....evaluators.devices.rings import NO_RING
from .....evaluators.devices.tree import Tree
from .....evaluators.kernels import inlined, kernel
from .protection import States
from .relaxed import RelaxedFeeder

UP, DOWN = range(2)  # the ways across a link
FIRST_ROOM = 64  # exposures for each block
ROOM_GROWTH = 4  # each time that they do not fit


class Exposures(NamedTuple):
    """Those of one block and stage form a tree: the path from the fault goes up, and then down the rings.

    Number 0 is the root of them all, and has no cost. Each comes before all that lie beyond it. Each array is
    [exposure].
    """

    before: np.ndarray  # the one nearer the fault
    end: np.ndarray  # one past the last beyond it
    crossing: np.ndarray  # the link between the two, as a place in [stage, way, block]; 0 at the fault
    level: np.ndarray  # the fault's block, and how far up the path goes
    cost: np.ndarray  # w, for a year


class Links(NamedTuple):
    """Each is [stage, block]."""

    ring: np.ndarray  # the set of overlapping rings that the link lies on, or NO_RING
    surely_stops: np.ndarray  # whether, in every plan, it keeps the faults below it from the loads above
    surely_transfers: np.ndarray  # whether, in every plan, it is open with a tie that can carry the load below
    may_transfer: np.ndarray  # whether it is so in some plan


def list_exposures(feeder: RelaxedFeeder, states: States) -> Exposures:
    """All those that some plan could leave out."""
    links = Links(
        feeder.support.ring,
        feeder.surely(feeder.stops) | feeder.cuts,
        feeder.surely(feeder.transfers) | feeder.cuts,
        feeder.possibly(feeder.transfers) | feeder.cuts,
    )
    room = FIRST_ROOM * len(feeder.tree.parent)
    while True:
        exposures = Exposures._make([*np.zeros((4, room), np.uint32), np.zeros(room)])
        count = _fill(feeder.tree, feeder.own_severity, links, states.first_level, exposures)
        if count:
            return Exposures._make(column[:count] for column in exposures)
        room *= ROOM_GROWTH


@kernel
def _fill(tree: Tree, own_severity: np.ndarray, links: Links, first_level: np.ndarray, exposures: Exposures) -> int:
    """Write the exposures. Gives their count, or 0 if there is no room for them.

    From each fault it walks up, link by link, until one surely stops it. Each block on the way adds an exposure, for
    the loads below it that are not counted yet. Those on its ring, below a link that may transfer them, are then split
    off into exposures of their own. `own_severity` is [term, event, block].
    """
    blocks = len(tree.parent)
    holder = np.zeros(blocks, np.int64)  # the exposure whose loads a block's are among
    count = 1
    for stage in range(1, tree.stages):
        for fault in range(1, blocks):
            severity = own_severity[:, stage, fault]
            if not severity.any():
                continue
            if count + blocks > len(exposures.cost):
                return 0
            top = fault
            came_from = 0
            level = first_level[fault]
            while True:
                cost = _cost_below(tree, severity, top) - _cost_below(tree, severity, came_from)
                crossing = _crossing(stage, UP, came_from, blocks) if came_from else 0
                _write(exposures, count, holder[came_from], crossing, level, cost)
                holder[top] = count
                count += 1

                # Down the ring, if there is one. To jump to a block's end passes over all below it.
                block = top + 1 if links.ring[stage, top] != NO_RING else tree.end[top]
                while block < tree.end[top]:
                    if block == came_from or links.ring[stage, block] != links.ring[stage, top]:
                        block = tree.end[block]
                        continue
                    holder[block] = holder[tree.parent[block]]
                    if links.may_transfer[stage, block]:
                        cost = _cost_below(tree, severity, block)
                        exposures.cost[holder[block]] -= cost
                        if links.surely_transfers[stage, block]:
                            block = tree.end[block]
                            continue
                        crossing = _crossing(stage, DOWN, block, blocks)
                        _write(exposures, count, holder[block], crossing, level, cost)
                        holder[block] = count
                        count += 1
                    block += 1

                if links.surely_stops[stage, top]:
                    break
                came_from = top
                top = tree.parent[top]
                level += 1
    for exposure in range(count - 1, 0, -1):
        exposures.cost[exposure] = max(exposures.cost[exposure], 0.0)  # but for rounding, it is so already
        before = exposures.before[exposure]
        exposures.end[before] = max(exposures.end[before], exposures.end[exposure])
    return count


@inlined
def _crossing(stage: int, way: int, block: int, blocks: int) -> int:
    """The flat index of [stage, way, block]."""
    return (2 * stage + way) * blocks + block


@inlined
def _write(exposures: Exposures, place: int, before: int, crossing: int, level: int, cost: float) -> None:
    exposures.before[place] = before
    exposures.end[place] = place + 1
    exposures.crossing[place] = crossing
    exposures.level[place] = level
    exposures.cost[place] = cost


@inlined
def _cost_below(tree: Tree, severity: np.ndarray, block: int) -> float:
    """Σ severity × load over the terms, for all the loads in and below a block."""
    cost = 0.0
    for term in range(len(severity)):
        cost += severity[term] * tree.load[term, block]
    return cost
