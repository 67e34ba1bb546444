"""The single branches, and the pairs, whose loss splits a network.

Each branch outside a spanning forest sends a random label around its loop, and a branch's label is the exclusive or of
those that pass it. A branch that no label passes is a bridge, and two with the same label are a cut (Pritchard and
Thurimella, "Fast computation of small cuts via cycle space sampling").
"""

from collections import defaultdict
from itertools import combinations, islice

import numpy as np

from ...systems.descriptions.adequacy import Grid
from .states import NO_COMPONENT

MOST_PAIRS = 2000  # from one chain of branches in series

Neighbors = list[list[tuple[int, int]]]  # for each bus, its branches with the bus at their other end


def splitting_sets(grid: Grid, built: np.ndarray) -> list[tuple[int, int]]:
    """As components: each bridge with `NO_COMPONENT`, and each pair that splits the network only together."""
    branches = np.flatnonzero(built[grid.branch_components]).tolist()
    neighbors: Neighbors = [[] for _ in grid.buses]
    for branch in branches:
        neighbors[grid.from_bus[branch]].append((branch, grid.to_bus[branch]))
        neighbors[grid.to_bus[branch]].append((branch, grid.from_bus[branch]))

    labels = np.random.default_rng(0).integers(1, 2**63, len(grid.from_bus)).tolist()
    for bus, toward_root in reversed(_spanning_forest(neighbors)):  # from the leaves, since the labels at a bus cancel
        labels[toward_root] = 0
        for branch, _ in neighbors[bus]:
            if branch != toward_root:
                labels[toward_root] ^= labels[branch]

    with_label = defaultdict(list)
    for branch in branches:
        with_label[labels[branch]].append(grid.units + branch)
    bridges = [(component, NO_COMPONENT) for component in with_label.pop(0, [])]
    pairs = [pair for chain in with_label.values() for pair in islice(combinations(chain, 2), MOST_PAIRS)]
    return bridges + pairs


def _spanning_forest(neighbors: Neighbors) -> list[tuple[int, int]]:
    """Each bus but the roots, with its branch toward its root, in breadth-first order."""
    forest = []
    reached = set()
    for root in range(len(neighbors)):
        queue = [] if root in reached else [root]
        reached.add(root)
        for bus in queue:
            for branch, other in neighbors[bus]:
                if other not in reached:
                    reached.add(other)
                    queue.append(other)
                    forest.append((other, branch))
    return forest
