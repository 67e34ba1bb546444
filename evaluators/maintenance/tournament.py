"""A tournament tree, for kernels that keep asking for the largest of many changing keys."""

import numpy as np

from ..kernels import inlined


def tournament(slots: int, key: float) -> np.ndarray:
    """A tree whose slots all hold `key`. Entry 1 is the largest key, and the second half holds the slots."""
    return np.full(2 * max(slots, 1), key)


@inlined
def enter(tree: np.ndarray, slot: int, key: float) -> None:
    node = len(tree) // 2 + slot
    tree[node] = key
    while node > 1:
        node //= 2
        tree[node] = max(tree[2 * node], tree[2 * node + 1])


@inlined
def winner(tree: np.ndarray) -> int:
    """The slot with the largest key."""
    node = 1
    while node < len(tree) // 2:
        node = 2 * node + (tree[2 * node + 1] > tree[2 * node])
    return node - len(tree) // 2
