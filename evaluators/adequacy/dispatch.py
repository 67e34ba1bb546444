"""Looking for a dispatch within all limits. The search may give up; what it finds has been checked by a power flow.

A bus is one number, its net injection. From −load up to capacity − load that sheds nothing. Above, load is shed.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, step
from .network import INDEX, Network, Topology, power_flow, shift_factors

TOLERANCE = 1e-7  # MW, as in HiGHS
PRICE_TOLERANCE = 1e-8
MOST_HELD = 32
ROUNDS = 24


class Dispatch(NamedTuple):
    """The state at hand, and room to work on one of its islands."""

    capacity: np.ndarray
    load: np.ndarray
    injection: np.ndarray
    flow: np.ndarray
    surplus: np.ndarray  # summed at each island's first bus, as is the next
    deficit: np.ndarray
    low: np.ndarray  # the range that each injection must stay in
    high: np.ndarray
    weight: np.ndarray
    free: np.ndarray  # the buses that can still move


class Equations(NamedTuple):
    """What the injections must meet: the island's balance, and then each branch that is held at its rating."""

    count: np.ndarray
    branch: np.ndarray
    rows: np.ndarray
    target: np.ndarray
    gram: np.ndarray
    answer: np.ndarray


def new_dispatch(buses: int, branches: int) -> Dispatch:
    arrays = {name: np.zeros(buses) for name in Dispatch._fields}
    return Dispatch(**arrays | {"flow": np.zeros(branches), "free": np.zeros(buses, dtype=INDEX)})


def new_equations(buses: int) -> Equations:
    size = MOST_HELD + 1
    whole = np.zeros(1, dtype=np.int64), np.zeros(size, dtype=np.int64)
    return Equations(*whole, np.zeros((size, buses)), np.zeros(size), np.zeros((size, size)), np.zeros(size))


@inlined
def share_out(island: np.ndarray, dispatch: Dispatch) -> None:
    """Serve each bus from its own units, and scale down the surpluses or the deficits until each island balances."""
    surplus, deficit = dispatch.surplus, dispatch.deficit
    for bus in range(len(island)):
        surplus[bus], deficit[bus] = 0.0, 0.0
    for bus in range(len(island)):
        net = dispatch.capacity[bus] - dispatch.load[bus]
        surplus[island[bus]] += max(net, 0.0)
        deficit[island[bus]] += max(-net, 0.0)
    for bus in range(len(island)):
        net, offered, wanted = dispatch.capacity[bus] - dispatch.load[bus], surplus[island[bus]], deficit[island[bus]]
        dispatch.injection[bus] = net * min(offered, wanted) / max(offered if net > 0 else wanted, 1e-300)


@inlined
def shed_at(dispatch: Dispatch, bus: int) -> float:
    return max(dispatch.injection[bus] - (dispatch.capacity[bus] - dispatch.load[bus]), 0.0)


@inlined
def confine(dispatch: Dispatch, bus: int, price: float) -> None:
    """Keep a bus to the injections that are cheapest at a price, where generating costs 0 and shedding costs 1."""
    least, most = -dispatch.load[bus], dispatch.capacity[bus]
    low = least if price < PRICE_TOLERANCE else most + least if price < 1 + PRICE_TOLERANCE else most
    high = least if price < -PRICE_TOLERANCE else most + least if price < 1 - PRICE_TOLERANCE else most
    dispatch.low[bus], dispatch.high[bus] = low, high
    dispatch.injection[bus] = min(max(dispatch.injection[bus], low), high)


@inlined
def balance(equations: Equations, island: np.ndarray, root: int) -> None:
    """Start the equations afresh, for the island whose first bus is `root`."""
    for bus in range(len(island)):
        equations.rows[0, bus] = island[bus] == root
    equations.count[0], equations.target[0] = 1, 0.0


@step
def hold(network: Network, topology: Topology, equations: Equations, branch: int, direction: float) -> None:
    """Add the equation of a branch at its rating."""
    index = equations.count[0]
    shift_factors(network, topology, branch, equations.rows[index])
    equations.branch[index], equations.target[index] = branch, np.copysign(network.rating[branch], direction)
    equations.count[0] = index + 1


@step
def solve_normal(equations: Equations, buses: np.ndarray, weight: np.ndarray) -> int:
    """Solve (R W Rᵀ) y = `answer` in place, over some buses. Dependent rows are left out. Gives the rank."""
    rows, gram, answer, count = equations.rows, equations.gram, equations.answer, equations.count[0]
    rank = 0
    for one in range(count):  # Cholesky's method without roots: D on the diagonal, L below it and L D above
        for other in range(one + 1):
            whole = 0.0
            for bus in buses:
                whole += weight[bus] * rows[one, bus] * rows[other, bus]
            left = whole
            for earlier in range(other):
                left -= gram[earlier, one] * gram[other, earlier]
            if other < one:
                gram[other, one], gram[one, other] = left, left * gram[other, other]
                answer[one] -= gram[one, other] * answer[other]
            elif left > 1e-11 * whole and left * gram[0, 0] * one >= 1e-16 * one:
                gram[one, one] = 1 / left
                rank += 1
            else:
                gram[one, one] = 0.0
    for one in range(count - 1, -1, -1):
        answer[one] *= gram[one, one]
        for later in range(one + 1, count):
            answer[one] -= gram[later, one] * answer[later]
    return rank


@inlined
def release(dispatch: Dispatch, equations: Equations) -> int:
    """List the island's buses that have room to move, and count them."""
    count = 0
    for bus in range(len(dispatch.free)):
        dispatch.weight[bus] = dispatch.high[bus] - dispatch.low[bus]
        dispatch.free[count] = bus
        count += dispatch.weight[bus] * equations.rows[0, bus] > 0
    return count


@inlined
def _misses(dispatch: Dispatch, equations: Equations) -> float:
    """Put what each equation lacks in `answer`, and give the most."""
    worst = 0.0
    for index in range(equations.count[0]):
        miss = equations.target[index]
        for bus in range(len(dispatch.injection)):
            miss -= equations.rows[index, bus] * dispatch.injection[bus]
        equations.answer[index] = miss
        worst = max(worst, abs(miss))
    return worst


@inlined
def _project(dispatch: Dispatch, equations: Equations) -> bool:
    """Meet the equations by least squares. A bus that reaches the end of its range stays, and the rest go on."""
    free, count, idle = dispatch.free, release(dispatch, equations), 0
    for _ in range(ROUNDS):
        if _misses(dispatch, equations) < TOLERANCE / 100:
            return True
        if idle == 2:
            return False
        solve_normal(equations, free[:count], dispatch.weight)
        kept = 0
        for bus in free[:count]:
            push = 0.0
            for index in range(equations.count[0]):
                push += equations.answer[index] * equations.rows[index, bus]
            wanted = dispatch.injection[bus] + dispatch.weight[bus] * push
            dispatch.injection[bus] = min(max(wanted, dispatch.low[bus]), dispatch.high[bus])
            free[kept] = bus
            kept += dispatch.injection[bus] == wanted
        idle += kept == count
        count = kept
    return False


@inlined
def worst_overload(network: Network, topology: Topology, flow: np.ndarray, root: int) -> int:
    """The island's branch that is furthest over its rating, or -1."""
    worst, most = -1, TOLERANCE
    for branch in range(len(flow)):
        excess = abs(flow[branch]) - network.rating[branch]
        if excess > most and topology.island[network.start[branch]] == root:
            worst, most = branch, excess
    return worst


@step
def relieve(network: Network, topology: Topology, dispatch: Dispatch, equations: Equations, root: int) -> bool:
    """Meet the equations, and hold one overloaded branch after another at its rating until none is left."""
    while _project(dispatch, equations):
        if not network.limited:
            return True
        power_flow(network, topology, dispatch.injection, dispatch.flow)
        branch = worst_overload(network, topology, dispatch.flow, root)
        if branch < 0:
            return True
        if equations.count[0] > MOST_HELD:
            break
        hold(network, topology, equations, branch, dispatch.flow[branch])
    return False


@inlined
def pin_in_order(dispatch: Dispatch, equations: Equations, order: np.ndarray) -> bool:
    """Move the curtailment of an optimal dispatch to the first buses that could take it at no more cost.

    False if there was no choice. Otherwise the dispatch is the one that the priorities ask for, if it can be relieved.
    """
    count, choices, left = release(dispatch, equations), 0, 0.0
    for bus in dispatch.free[:count]:
        if dispatch.low[bus] == dispatch.capacity[bus] - dispatch.load[bus]:
            choices += 1
            left += shed_at(dispatch, bus)
    if choices < 2 or solve_normal(equations, dispatch.free[:count], dispatch.weight) == count:
        return False
    for bus in order:
        movable = dispatch.weight[bus] * equations.rows[0, bus] > 0
        if movable and dispatch.low[bus] == dispatch.capacity[bus] - dispatch.load[bus]:
            shed = min(left, dispatch.load[bus])
            left -= shed
            dispatch.low[bus] = dispatch.high[bus] = dispatch.injection[bus] = dispatch.low[bus] + shed
    return True
