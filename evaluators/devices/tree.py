"""The network as the kernels see it: a tree of *blocks*, each of which no device can part.

Block 0 is the sources, and each block comes before all that lie below it. So the blocks below `b` are those from `b`
to `end[b]`. The link from a block to its parent is a position, which holds a device or may get one. Loads and
severities are kept as sums over all that is below a block, so that any zone's own is a difference of a few.
"""

from typing import NamedTuple

import numpy as np

STANDS = -1  # in the place of a gene, for a tie that no plan changes
NEVER_CLOSED = 1 << 30  # in the place of a stage, for a tie that is not built
ROUNDING = 1e-14  # of a sum below a block
RUNNING_ROUNDING = 1e-15  # of the running sum that it was taken from

# How a kind of device meets a fault below it. A recloser that also defers is still the first to reclose.
PASSIVE = 0  # it does not trip
LOCKS_OUT = 1  # it trips and stays open
DEFERS = 2  # it lets a recloser above it act first
RECLOSES = 3


class Tree(NamedTuple):
    """`severity.py` explains terms, events and stages. A gene's *value* 0 keeps what stands."""

    parent: np.ndarray  # [block]
    end: np.ndarray  # [block]: one past the last block below
    heads: np.ndarray  # each feeder's first block, then the number of blocks

    first_gene: np.ndarray  # of each feeder, then of the ties
    gene: np.ndarray  # [block]: that decides the link to the parent; where none does, any gene serves
    gene_blocks: np.ndarray  # the block below each position that has a gene
    kind: np.ndarray  # [block, value]
    price: np.ndarray  # [block, value]

    stages: int
    stops_from: np.ndarray  # [kind]: the first stage at which a fault's zone cannot spread up through it
    opens_from: np.ndarray  # [kind]: the first stage at which it can be open
    protection: np.ndarray  # [kind]: PASSIVE, LOCKS_OUT, DEFERS or RECLOSES

    # A tie has two terminals. They are numbered in the order of their blocks.
    first_terminal: np.ndarray  # [block]: the first at or after it; then their number
    mate: np.ndarray  # [terminal]: the other of its tie
    tie_gene: np.ndarray  # [terminal]: or STANDS
    closes_from: np.ndarray  # [terminal, value]: the first stage at which the tie can be closed
    capacity_kw: np.ndarray  # [terminal]
    ties_from: int  # the first stage at which any tie can be closed
    limited_ties: bool  # whether any has a capacity
    most_transfers: int  # that one feeder can have in an event

    severity: np.ndarray  # [term, event, block]: rate × severity, of the faults in and below the block
    matters: np.ndarray  # [term, event]: whether any fault has a severity there
    load: np.ndarray  # [term, block]: in and below the block; 0 for the sources, which nothing interrupts
    peak_kw: np.ndarray  # [block]: in and below the block


class Consumers(NamedTuple):
    """The customers in *groups*, of one block and one area each. A *cell* is the part of an area on one feeder."""

    first_group: np.ndarray  # of each feeder, then their number
    block: np.ndarray  # [group]
    cell: np.ndarray  # [group]
    customers: np.ndarray  # [group]
    first_cell: np.ndarray  # of each feeder, then their number


def sum_below(places: np.ndarray, amounts: np.ndarray, end: np.ndarray) -> np.ndarray:
    """For each place of a tree, the sum of the amounts in and below it."""
    if not amounts.any():
        return np.zeros(len(end))
    running = np.r_[0, np.cumsum(np.bincount(places, amounts, len(end)), dtype=np.longdouble)]
    return (running[end] - running[:-1]).astype(float)


def own_share(tree: Tree, below: np.ndarray) -> np.ndarray:
    """Each block's own amount, from sums over all below it along the last axis. What is only rounding becomes 0."""
    own = below.copy()
    for own_row, row in zip(own.reshape(-1, own.shape[-1]), below.reshape(-1, own.shape[-1]), strict=True):
        own_row -= np.bincount(tree.parent[1:], row[1:], len(row))
        own_row[np.abs(own_row) <= ROUNDING * np.abs(row) + RUNNING_ROUNDING * np.abs(row).max()] = 0.0
    own[..., 0] = 0.0
    return own


def terminal_blocks(tree: Tree) -> np.ndarray:
    """The block of each terminal."""
    return np.repeat(np.arange(len(tree.parent)), np.diff(tree.first_terminal))


def feeder_of_blocks(tree: Tree) -> np.ndarray:
    """The feeder of each block, or -1 for the sources."""
    return np.searchsorted(tree.heads, np.arange(len(tree.parent)), side="right") - 1


def most_transfers(first_terminal: np.ndarray, end: np.ndarray, heads: np.ndarray) -> int:
    """A zone has at most a transfer for each terminal below it, or one in the event of a permanent fault's blink."""
    terminals_below = first_terminal[end] - first_terminal[:-1]
    return int(np.add.reduceat(np.maximum(terminals_below, 1), heads[:-1]).max())


def acts_by_stage(tree: Tree, first_stage: np.ndarray) -> np.ndarray:
    """[stage, block, value]: whether the device acts, given `tree.stops_from` or `tree.opens_from`."""
    return first_stage[tree.kind] <= np.arange(tree.stages)[:, None, None]
