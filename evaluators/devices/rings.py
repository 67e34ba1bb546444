"""The rings that ties close. A tie can restore a load only round a ring that passes the fault's zone."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from .tree import STANDS, Tree, terminal_blocks

NO_RING = -1


class TieSupport(NamedTuple):
    """What ties can do for each block at each stage. Each is [stage, block]."""

    ring: np.ndarray  # as `ring_of_links` gives it
    can_carry: np.ndarray  # whether a tie that leads out from below the block has the capacity for all its load
    on_ring: np.ndarray  # whether one ring passes through its link and its parent's


def tie_support(tree: Tree, plan: np.ndarray | None = None) -> TieSupport:
    """With the ties of a plan, or without one, with every tie at its quickest."""
    if plan is None:
        closes_from = tree.closes_from.min(axis=1)
    else:
        values = np.where(tree.tie_gene == STANDS, 0, np.r_[plan, 0][tree.tie_gene])
        closes_from = tree.closes_from[np.arange(len(values)), values]
    ring = np.full((tree.stages, len(tree.parent)), NO_RING)
    can_carry = np.zeros(ring.shape, bool)
    for stage in np.unique(closes_from[closes_from < tree.stages]):
        ring[stage:] = ring_of_links(tree, closes_from <= stage)
        can_carry[stage:] = tree.peak_kw <= largest_capacity(tree, closes_from <= stage)
    return TieSupport(ring, can_carry, (ring != NO_RING) & (ring == ring[:, tree.parent]))


def ring_of_links(tree: Tree, closed: np.ndarray) -> np.ndarray:
    """For each block's link to its parent, the set of overlapping rings that it lies on, or `NO_RING`.

    These are the biconnected components of the network, in which all the sources are one node. A block can be fed
    while a block above it is faulted only if the links above both lie in the same one.

    Args:
        closed: [terminal]: whether its tie counts.
    """
    parent = tree.parent.tolist()
    blocks = terminal_blocks(tree).tolist()
    rings = DisjointSet()
    for terminal, mate in enumerate(tree.mate.tolist()):
        if terminal > mate or not closed[terminal]:
            continue
        one = blocks[terminal]
        other = first_link = blocks[mate]
        while one != other:  # climb from the later block, until the two paths meet
            one, other = sorted((one, other))
            rings.add(other)
            rings.merge(other, first_link)
            other = parent[other]
    ring = np.full(len(parent), NO_RING)
    ring[list(rings)] = [rings[link] for link in rings]
    return ring


def largest_capacity(tree: Tree, closed: np.ndarray) -> np.ndarray:
    """For each block, the largest capacity of the `closed` ties that lead out from below it, or -1 without one."""
    parent = tree.parent.tolist()
    end = tree.end.tolist()
    blocks = terminal_blocks(tree).tolist()
    largest = [-1.0] * len(parent)
    for terminal in np.flatnonzero(closed).tolist():
        capacity = float(tree.capacity_kw[terminal])
        far_block = blocks[tree.mate[terminal]]
        block = blocks[terminal]
        while not block <= far_block < end[block]:
            largest[block] = max(largest[block], capacity)
            block = parent[block]
    return np.array(largest)
