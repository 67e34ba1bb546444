"""The rings that ties close. A tie can restore a load only round a ring that passes the fault's zone."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..kernels import kernel
from .tree import STANDS, Tree, terminal_blocks

NO_RING = -1


class TieSupport(NamedTuple):
    """What ties can do for each block at each stage. Each is [stage, block].

    A block can be fed while a block above it is faulted only if the links above both have the same `ring`.
    """

    ring: np.ndarray  # the set of overlapping rings that its link lies on, or NO_RING
    can_carry: np.ndarray  # whether a tie that leads out from below the block has the capacity for all its load
    on_ring: np.ndarray  # whether one ring passes through its link and its parent's

    def along(self, tree: Tree) -> "TieSupport":
        """With `on_ring` set for the parents of this tree."""
        return self._replace(on_ring=(self.ring != NO_RING) & (self.ring == self.ring.take(tree.parent, axis=1)))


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
        on_a_ring, follows_parent, largest_kw, joined = _climb_rings(tree, terminal_blocks(tree), closes_from <= stage)
        ring[stage:] = np.where(on_a_ring, _components(tree, follows_parent, joined), NO_RING)
        can_carry[stage:] = tree.peak_kw <= largest_kw
    return TieSupport(ring, can_carry, can_carry).along(tree)


def _components(tree: Tree, follows_parent: np.ndarray, joined: np.ndarray) -> np.ndarray:
    """A number for each set of links that overlapping rings connect.

    These are the biconnected components of the network, in which all the sources are one node. The graph of links is
    that of Tarjan and Vishkin, "An efficient parallel biconnectivity algorithm".
    """
    links = np.flatnonzero(follows_parent)
    pairs = (np.r_[links, joined[:, 0]], np.r_[tree.parent[links], joined[:, 1]])
    graph = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(tree.parent),) * 2)
    return connected_components(graph, directed=False)[1]


@kernel
def _climb_rings(
    tree: Tree, terminal_block: np.ndarray, closed: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Climb from each terminal of a `closed` tie to the block that has its other terminal below it too.

    Returns:
        For each link: whether a ring passes it; whether one passes its parent's next; and the largest capacity of the
        ties that lead out from below it, or -1. Then, for each terminal, the two links that its tie joins, or zeros.
    """
    blocks = len(tree.parent)
    on_a_ring = np.zeros(blocks, np.bool_)
    follows_parent = np.zeros(blocks, np.bool_)
    largest_kw = np.full(blocks, -1.0)
    joined = np.zeros((len(closed), 2), np.int64)
    for terminal in range(len(closed)):
        if not closed[terminal]:
            continue
        near = terminal_block[terminal]
        far = terminal_block[tree.mate[terminal]]
        block = near
        while not block <= far < tree.end[block]:
            parent = np.int64(tree.parent[block])
            on_a_ring[block] = True
            follows_parent[block] |= not parent <= far < tree.end[parent]
            largest_kw[block] = max(largest_kw[block], tree.capacity_kw[terminal])
            block = parent
        if block != near and block != far:
            joined[terminal, 0] = near
            joined[terminal, 1] = far
    return on_a_ring, follows_parent, largest_kw, joined
