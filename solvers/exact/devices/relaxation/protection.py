"""A dynamic program over the tree that places the tripping devices exactly.

The *state* of a block is all that its faults need to know of the devices above it: which one trips, which one
recloses, and how many lie in series. The cost of the block's faults follows from its state, and the state of a child
from its parent's and the device between them. So the best plan is

    V(block, state) = cost(block, state) + Σ_children min_value [price(child, value) + V(child, next state)].

Without ties and switches that is the whole problem, which Usberti and others solve in this way (Electric Power Systems
Research, 2025). With them, `exposures.py` adds linear terms.
"""

from typing import NamedTuple

import numpy as np

from .....evaluators.devices.severity import BLINK, PERMANENT_BLINK, RESET
from .....evaluators.devices.tree import DEFERS, PASSIVE, RECLOSES, Tree
from .....evaluators.kernels import inlined, kernel, lean_kernel, step
from .relaxed import NO_LIMIT, RelaxedFeeder

BARRED = -1  # in the place of a state
# The parts of a state:
TRIPPER = 0  # the block below the device that trips
RECLOSER = 1  # the block below the device that recloses, or 0
IN_SERIES = 2  # twice the tripping devices on the path from the source, plus 1 if one of them is new
PARTS = 3
FIRST_ROOM = 64  # states for each block
ROOM_GROWTH = 4  # each time that they do not fit


class States(NamedTuple):
    """Every state that some plan gives each block.

    A *level* is a block together with how far up its faults get. A *move* is a block with one state of its parent.
    """

    parent: np.ndarray  # [block]
    first_state: np.ndarray  # of each block, then their number
    first_level: np.ndarray  # of each block, then their number
    first_move: np.ndarray  # of each block: where its rows start in `after`, one for each state of its parent
    after: np.ndarray  # [move, value]: the block's state, or BARRED
    level: np.ndarray  # [state]
    cost: np.ndarray  # [state]: of the block's own faults in the first stage, and of its resets and blinks


def list_states(feeder: RelaxedFeeder) -> States:
    """The states of a feeder's blocks, and the moves between them."""
    tree = feeder.tree
    ends_faults = feeder.surely(tree.protection[tree.kind] != PASSIVE) | feeder.cuts
    room = FIRST_ROOM * len(tree.parent)
    while True:
        states = _states(tree, feeder.own_severity, feeder.offered, ends_faults, feeder.most_in_series, room)
        if states.first_state[-1] > 0:
            return states
        room *= ROOM_GROWTH


@kernel
def _states(
    tree: Tree, own_severity: np.ndarray, offered: np.ndarray, ends_faults: np.ndarray, most: int, room: int
) -> States:
    """The states, with `first_state[-1]` left at 0 if there are more than `room` states or moves.

    Args:
        own_severity: [term, event, block].
        offered: [block, value]: what a plan may choose.
        ends_faults: [block]: whether no fault passes its link in any plan.
        most: Tripping devices in series, or `NO_LIMIT`.
    """
    blocks, values = offered.shape
    depth = np.zeros(blocks, np.int64)  # the links above a block that its faults may pass
    first_level = np.zeros(blocks + 1, np.int64)
    for block in range(1, blocks):
        depth[block] = 0 if ends_faults[block] else depth[tree.parent[block]] + 1
        first_level[block + 1] = first_level[block] + depth[block] + 1

    first_state = np.zeros(blocks + 1, np.int64)
    first_move = np.zeros(blocks, np.int64)
    after = np.empty((room, values), np.int32)
    parts = np.zeros((room, PARTS), np.int32)
    level = np.zeros(room, np.int32)
    cost = np.zeros(room)
    count = 1  # the sources have one state, with nothing above
    moves = 0
    for block in range(1, blocks):
        first_state[block] = count
        first_move[block] = moves
        parent = tree.parent[block]
        inherited = first_state[parent + 1] - first_state[parent]
        if max(count + inherited * (values + 1), moves + inherited) > room:
            break
        # Where the link may let faults pass, the parent's states come first, in their order.
        for place in range(0 if ends_faults[block] else inherited):
            for part in range(PARTS):
                parts[count, part] = parts[first_state[parent] + place, part]
            count += 1
        first_own = count
        for place in range(inherited):
            for value in range(values):
                protection = tree.protection[tree.kind[block, value]]
                if not offered[block, value]:
                    state = BARRED
                elif protection == PASSIVE and not ends_faults[block]:
                    state = first_state[block] + place
                else:
                    above = first_state[parent] + place
                    state = _own_state(parts, above, block, protection, value > 0, most, first_own, count)
                    count = max(count, state + 1)
                after[moves, value] = state
            moves += 1
        for state in range(first_state[block], count):
            tripper = parts[state, TRIPPER]
            level[state] = first_level[block] + depth[block] - depth[tripper]
            cost[state] = _own_cost(tree, own_severity, block, tripper, parts[state, RECLOSER])
        if block == blocks - 1:
            first_state[blocks] = count
    return States(tree.parent, first_state, first_level, first_move, after[:moves], level[:count], cost[:count])


@step
def _own_state(
    parts: np.ndarray, above: int, block: int, protection: int, is_new: bool, most: int, first_own: int, count: int
) -> int:
    """The state below a tripping device or a cut: one from `first_own` on, or else a new one, written at `count`.

    `above` is the parent's state, and `parts` is [state, part]. It is BARRED if more than `most` would be in series.
    """
    recloser = 0
    if protection == RECLOSES:
        recloser = block
    elif protection == DEFERS:
        recloser = parts[above, RECLOSER]
    elif protection == PASSIVE and parts[above, RECLOSER]:  # a cut, past which no blink spreads either
        recloser = block
    in_series = parts[above, IN_SERIES]
    if most != NO_LIMIT and protection != PASSIVE:
        has_new = is_new or parts[above, IN_SERIES] % 2 == 1
        devices = min(parts[above, IN_SERIES] // 2 + 1, most + 1)
        if has_new and devices > most:
            return BARRED
        in_series = 2 * devices + has_new
    for state in range(count - 1, first_own - 1, -1):
        if parts[state, RECLOSER] == recloser and parts[state, IN_SERIES] == in_series:
            return state
    parts[count, TRIPPER] = block
    parts[count, RECLOSER] = recloser
    parts[count, IN_SERIES] = in_series
    return count


@inlined
def _own_cost(tree: Tree, own_severity: np.ndarray, block: int, tripper: int, recloser: int) -> float:
    """The cost of a block's own faults before any switching: severity × the load below the device that acts."""
    cost = 0.0
    for term in range(len(tree.load)):
        tripped = tree.load[term, tripper]
        cost += own_severity[term, 0, block] * tripped
        if own_severity.shape[1] == tree.stages:  # there are no resets or blinks
            continue
        if recloser:
            blinking = tree.load[term, recloser]
            cost += own_severity[term, tree.stages + BLINK, block] * blinking
            cost += own_severity[term, tree.stages + PERMANENT_BLINK, block] * (blinking - tripped)
        else:
            cost += own_severity[term, tree.stages + RESET, block] * tripped
    return cost


@lean_kernel
def best_plan(
    states: States, level_cost: np.ndarray, price: np.ndarray, below: np.ndarray, values: np.ndarray, path: np.ndarray
) -> float:
    """The least cost, with `level_cost[level]` added to each state's and `price[block, value]` paid.

    Fills `below[state]` with V, and `values[block]` and `path[block]` with a best plan's values and states.
    """
    blocks = len(states.parent)
    below[0] = 0.0
    for state in range(1, len(below)):
        below[state] = states.cost[state] + level_cost[np.uint32(states.level[state])]
    for block in range(blocks - 1, 0, -1):
        first = states.first_state[states.parent[block]]
        for place in range(states.first_state[states.parent[block] + 1] - first):
            below[np.uint64(first + place)] += _best_move(states, price, below, block, place)[0]
    path[0] = 0
    for block in range(1, blocks):
        parent = states.parent[block]
        place = path[parent] - states.first_state[parent]
        values[block] = _best_move(states, price, below, block, place)[1]
        state = states.after[states.first_move[block] + place, values[block]]
        path[block] = max(state, states.first_state[block])  # any state will do where all are barred
    return below[0]


@inlined
def _best_move(states: States, price: np.ndarray, below: np.ndarray, block: int, place: int) -> tuple[float, int]:
    """The least cost of a link and all below it, and its value, given the `place`-th state of its parent."""
    least = np.inf
    best = 0
    move = np.uint64(states.first_move[block] + place)
    for value in range(price.shape[1]):
        state = states.after[move, value]
        if state != BARRED:
            total = price[block, value] + below[np.uint32(state)]
            if total < least:
                least = total
                best = value
    return least, best


@kernel
def least_with_each(states: States, price: np.ndarray, below: np.ndarray) -> np.ndarray:
    """[block, value]: the least cost of the plans with that choice, from the `below` of `best_plan`."""
    least = np.full(price.shape, np.inf)
    through = np.full(len(below), np.inf)  # the least cost of the plans that give a block that state
    through[0] = below[0]
    for block in range(1, len(states.parent)):
        first = states.first_state[states.parent[block]]
        for place in range(states.first_state[states.parent[block] + 1] - first):
            if through[first + place] == np.inf:
                continue
            elsewhere = through[first + place] - _best_move(states, price, below, block, place)[0]
            for value in range(price.shape[1]):
                state = states.after[states.first_move[block] + place, value]
                if state != BARRED:
                    total = elsewhere + price[block, value] + below[state]
                    through[state] = min(through[state], total)
                    least[block, value] = min(least[block, value], total)
    return least
