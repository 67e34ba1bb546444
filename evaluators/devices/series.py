"""Tripping devices in series: a path from the source that gets a new one may hold only so many.

The *state* of a path is twice the tripping devices on it, plus 1 if one of them is new.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .tree import PASSIVE, Tree

DOES_NOT_TRIP, STANDING, NEW = range(3)  # the roles of a link
BARRED = -1e200  # the worth of a path that breaks the limit


class Series(NamedTuple):
    parent: np.ndarray  # [block]
    gene: np.ndarray  # [block]
    role: np.ndarray  # [block, value of its gene]
    lowest: np.ndarray  # [block]: the lowest value of its gene
    most: int


def series_of(tree: Tree, lowest: np.ndarray, most: int) -> Series | None:
    """The limit for genes with these `lowest` values, or None where no plan could pass it."""
    gene_blocks = tree.gene_blocks
    role = (tree.protection[tree.kind] != PASSIVE).astype(np.uint8)
    role[gene_blocks, 1:] *= NEW
    lowest_by_block = np.zeros(len(role), np.uint32)
    lowest_by_block[gene_blocks] = lowest[: len(gene_blocks)]
    series = Series(tree.parent, tree.gene, role, lowest_by_block, most)
    fullest = series._replace(role=role.max(axis=1, keepdims=True))
    can_pass = count_crowded(fullest, np.zeros((1, len(lowest) + 1), np.int32))[0] > 0
    return series if can_pass else None


@kernel
def count_crowded(series: Series, plans: np.ndarray) -> np.ndarray:
    """For each plan, how many tripping devices are past the limit on paths that hold a new one."""
    crowded = np.zeros(len(plans))
    states = np.zeros(len(series.parent), np.int64)
    last_value = np.uint64(series.role.shape[1] - 1)
    for row in range(len(plans)):
        count = 0
        for block in range(np.uint32(1), np.uint32(len(states))):
            role = series.role[block, min(np.uint64(plans[row, series.gene[block]]), last_value)]
            trips = role != DOES_NOT_TRIP
            state = (states[series.parent[block]] + 2 * trips) | (role == NEW)
            states[block] = state
            has_new = state & 1
            count += trips & has_new & (state > 2 * series.most + 1)
        crowded[row] = count
    return crowded


@kernel
def thin_out(series: Series, plans: np.ndarray) -> None:
    """Take out the new tripping devices that do not fit. Those nearer the source have the first claim."""
    blocks = len(series.parent)
    down_to = np.zeros(blocks, np.int64)  # the tripping devices from the source to a block
    fixed_below = np.zeros(blocks, np.int64)  # the most that cannot be taken out, on any path down from it
    for row in range(len(plans)):
        plan = plans[row]
        fixed_below[:] = 0
        for block in range(blocks - 1, 0, -1):
            parent = series.parent[block]
            trips = series.role[block, plan[series.gene[block]]] != DOES_NOT_TRIP
            stays = trips and series.role[block, series.lowest[block]] != DOES_NOT_TRIP
            fixed_below[parent] = max(fixed_below[parent], fixed_below[block] + stays)
        for block in range(1, blocks):
            gene = series.gene[block]
            above = down_to[series.parent[block]]
            if series.role[block, plan[gene]] == NEW and above + 1 + fixed_below[block] > series.most:
                plan[gene] = series.lowest[block]
            down_to[block] = above + (series.role[block, plan[gene]] != DOES_NOT_TRIP)


@kernel
def best_fitting(series: Series, worth: np.ndarray, values: np.ndarray) -> None:
    """Set `values[block]` for the highest sum of `worth[block, value]` that keeps the limit.

    By dynamic programming over the state of the path above each block. Past the limit, the count stands still.
    """
    blocks = len(series.parent)
    states = 2 * series.most + 4
    crowded = states - 1
    after = np.empty((NEW + 1, states), np.int64)
    for state in range(states):
        one_more = state + 2 if state + 2 < states else state
        after[DOES_NOT_TRIP, state] = state
        after[STANDING, state] = one_more
        after[NEW, state] = one_more | 1

    best_below = np.zeros((blocks, states))
    chosen = np.zeros((blocks, states), np.uint8)
    for block in range(blocks - 1, 0, -1):
        best_below[block, crowded] = BARRED
        for state in range(states):
            highest = -np.inf
            for value in range(worth.shape[1]):
                total = worth[block, value] + best_below[block, after[series.role[block, value], state]]
                if total > highest:
                    highest = total
                    chosen[block, state] = value
            best_below[series.parent[block], state] += highest

    reached = np.zeros(blocks, np.int64)
    for block in range(1, blocks):
        state = reached[series.parent[block]]
        values[block] = chosen[block, state]
        reached[block] = after[series.role[block, values[block]], state]
