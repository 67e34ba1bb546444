"""Tripping devices in series: a path from the source that gets a new one may hold only so many."""

from typing import NamedTuple

import numpy as np

from ..kernels import kernel
from .tree import Merged

STANDING, NEW = 1, 2  # the roles of a link that trips


class Series(NamedTuple):
    parent: np.ndarray
    gene: np.ndarray
    role: np.ndarray  # [block, value of its gene]
    lowest: np.ndarray  # by block, the lowest value of its gene
    most: int


def series_of(merged: Merged, lowest: np.ndarray, most: int) -> Series | None:
    """None where no plan could pass the limit."""
    tree, decided = merged.tree, merged.gene_blocks
    role = merged.network.trips[tree.kind].astype(np.uint8)
    role[decided, 1:] *= NEW
    floor = np.zeros(len(role), np.uint32)
    floor[decided] = lowest[: len(decided)]
    series = Series(tree.parent, tree.gene, role, floor, most)
    fullest = series._replace(role=role.max(axis=1, keepdims=True))
    return series if count_crowded(fullest, np.zeros((1, len(lowest)), np.int32))[0] else None


@kernel
def count_crowded(series: Series, plans: np.ndarray) -> np.ndarray:
    """For each plan, how many tripping devices are past the limit on paths that hold a new one."""
    crowded = np.zeros(len(plans))
    state = np.zeros(len(series.parent), np.int64)  # twice the devices down to here, plus 1 if one is new
    last_value = np.uint64(series.role.shape[1] - 1)
    for row in range(len(plans)):
        count = 0
        for block in range(np.uint32(1), np.uint32(len(state))):
            role = series.role[block, min(np.uint64(plans[row, series.gene[block]]), last_value)]
            state[block] = now = (state[series.parent[block]] + 2 * (role > 0)) | (role == NEW)
            count += (role > 0) & now & (now > 2 * series.most + 1)
        crowded[row] = count
    return crowded


@kernel
def thin_out(series: Series, plans: np.ndarray) -> None:
    """Take out the new tripping devices that do not fit. Those nearer the source have the first claim."""
    blocks = len(series.parent)
    above, below = np.zeros(blocks, np.int64), np.zeros(blocks, np.int64)
    for row in range(len(plans)):
        plan = plans[row]
        below[:] = 0  # the most that cannot be taken out, on any path down
        for block in range(blocks - 1, 0, -1):
            role, parent = series.role[block, plan[series.gene[block]]], series.parent[block]
            stays = role > 0 and series.role[block, series.lowest[block]] > 0
            below[parent] = max(below[parent], below[block] + stays)
        for block in range(1, blocks):
            gene, before = series.gene[block], above[series.parent[block]]
            if series.role[block, plan[gene]] == NEW and before + 1 + below[block] > series.most:
                plan[gene] = series.lowest[block]
            above[block] = before + (series.role[block, plan[gene]] > 0)


@kernel
def best_fitting(series: Series, worth: np.ndarray, values: np.ndarray) -> None:
    """Set the genes for the highest sum of `worth[block, value]` that keeps the limit, by dynamic programming.

    A state is twice the tripping devices above a block, plus 1 if one is new. Past the limit, the count stands still.
    """
    blocks, states, crowded = len(series.parent), 2 * series.most + 4, 2 * series.most + 3
    best, chosen = np.zeros((blocks, states)), np.zeros((blocks, states), np.uint8)
    after = np.empty((NEW + 1, states), np.int64)
    for state in range(states):
        more = state + 2 if state + 2 < states else state
        after[0, state], after[STANDING, state], after[NEW, state] = state, more, more | 1
    for block in range(blocks - 1, 0, -1):
        best[block, crowded] = -1e200
        for state in range(states):
            highest = -np.inf
            for value in range(worth.shape[1]):
                total = worth[block, value] + best[block, after[series.role[block, value], state]]
                if total > highest:
                    highest, chosen[block, state] = total, value
            best[series.parent[block], state] += highest
    reached = np.zeros(blocks, np.int64)
    for block in range(1, blocks):
        state = reached[series.parent[block]]
        values[block] = chosen[block, state]
        reached[block] = after[series.role[block, values[block]], state]
