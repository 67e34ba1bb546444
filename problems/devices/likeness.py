"""Whether two plans differ in something that a planner would notice, and not by a device one pole further on."""

import numpy as np

from ...evaluators.devices import ReducedNetwork
from ...evaluators.devices.severity import INTERRUPTIONS
from ...evaluators.devices.tree import Tree

SLIGHT = 0.1  # of the customers or the peak load below a device: a move that changes neither by more goes unnoticed


def is_slight(tree: Tree, block: int | np.ndarray, other_block: int | np.ndarray) -> np.ndarray:
    """Whether a move between the links of two blocks keeps to one path from the source, and to nearly the same load."""
    upper = np.minimum(block, other_block)
    lower = np.maximum(block, other_block)
    slight = lower < tree.end[upper]
    for size in (tree.load[INTERRUPTIONS], tree.peak_kw):
        slight &= size[lower] >= (1 - SLIGHT) * size[upper]
    return slight


def alike(reduced: ReducedNetwork, one: np.ndarray, other: np.ndarray) -> bool:
    """Whether the plans have the same ties, and each device of one is a slight move from its like."""
    tree = reduced.tree
    changed = np.flatnonzero(one != other)
    if changed.max(initial=-1) >= len(tree.gene_blocks):
        return False

    def devices(plan: np.ndarray) -> list[tuple[int, int]]:
        genes = changed[plan[changed] > 0]
        blocks = tree.gene_blocks[genes]
        return list(zip(tree.kind[blocks, plan[genes]].tolist(), blocks.tolist(), strict=True))

    unmatched = devices(other)
    for kind, block in devices(one):
        match = next((each for each in unmatched if each[0] == kind and is_slight(tree, block, each[1])), None)
        if match is None:
            return False
        unmatched.remove(match)
    return not unmatched


def distinct(reduced: ReducedNetwork, X: np.ndarray, most: int | None = None) -> np.ndarray:
    """The plans, up to so many, that are like none before them."""
    kept: list[np.ndarray] = []
    for plan in X:
        if len(kept) != most and not any(alike(reduced, plan, earlier) for earlier in kept):
            kept.append(plan)
    return np.array(kept, X.dtype).reshape(len(kept), X.shape[1])
