"""A tournament tree, for kernels that keep asking for the largest of many changing keys."""

import numpy as np

from ..kernels import inlined

ROOT = 1  # the entry that holds the largest key


def tournament(slots: int, key: float) -> np.ndarray:
    """A tree whose slots all hold `key`.

    The second half of the array holds the slots. Each entry n before them is the larger of the entries 2n and 2n + 1.
    """
    return np.full(2 * max(slots, 1), key)


@inlined
def enter(tree: np.ndarray, slot: int, key: float) -> None:
    """Give a slot a new key."""
    node = len(tree) // 2 + slot
    tree[node] = key
    while node > ROOT:
        node //= 2
        tree[node] = max(tree[2 * node], tree[2 * node + 1])


@inlined
def largest(tree: np.ndarray) -> float:
    """The largest key."""
    return tree[ROOT]


@inlined
def winner(tree: np.ndarray) -> int:
    """The slot with the largest key."""
    node = ROOT
    while node < len(tree) // 2:
        node = 2 * node + (tree[2 * node + 1] > tree[2 * node])
    return node - len(tree) // 2
