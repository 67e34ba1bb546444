"""Looking for a dispatch within all limits. The search may give up; what it finds has been checked by a power flow.

A bus is one number, its net injection. From −load up to its margin, capacity − load, that sheds nothing. Above the
margin, load is shed.
"""

from typing import Any, NamedTuple

import numpy as np

from ..kernels import inlined, step
from .network import INDEX, Network, power_flow, records, shift_factors

TOLERANCE = 1e-7  # MW, as in HiGHS
PRICE_TOLERANCE = 1e-8
MOST_HELD = 32
ROUNDS = 24


class Dispatch(NamedTuple):
    """The state at hand, and the equations of one of its islands: the balance, then each branch held at its rating."""

    buses: Any
    free: np.ndarray  # the buses that can still move
    rows: np.ndarray
    equations: Any


def new_dispatch(buses: int) -> Dispatch:
    size = MOST_HELD + 1
    # An injection must stay from `low` to `high`. An island's first bus has its sums: `surplus`, `deficit` and `bound`.
    fields = "capacity", "load", "margin", "injection", "low", "high", "weight", "shed", "surplus", "deficit", "bound"
    column, square = (float, size), (float, (size, size))
    equations = records(1, count=np.int64, branch=(np.int64, size), target=column, answer=column, gram=square)[0]
    return Dispatch(
        records(buses, **dict.fromkeys(fields, float)), np.zeros(buses, dtype=INDEX), np.zeros((size, buses)), equations
    )


@inlined
def share_out(nodes: Any, buses: Any) -> None:
    """Serve each bus from its own units, and scale down the surpluses or the deficits until each island balances."""
    for index, bus in enumerate(buses):
        bus.margin, bus.surplus, bus.deficit = bus.capacity - bus.load, 0.0, 0.0
        island = buses[nodes[index].island]
        island.surplus += max(bus.margin, 0.0)
        island.deficit += max(-bus.margin, 0.0)
    for index, bus in enumerate(buses):
        island = buses[nodes[index].island]
        whole = island.surplus if bus.margin > 0 else island.deficit
        bus.injection = bus.margin * min(island.surplus, island.deficit) / max(whole, 1e-300)
        bus.bound = max(bus.deficit - bus.surplus, 0.0)


@inlined
def shed_at(bus: Any) -> float:
    return max(bus.injection - bus.margin, 0.0)


@inlined
def cheapest(bus: Any, price: float) -> tuple[float, float]:
    """The range of injections that cost least at a price, where generating costs 0 and shedding costs 1."""
    low = -bus.load if price < PRICE_TOLERANCE else bus.margin if price < 1 + PRICE_TOLERANCE else bus.capacity
    high = -bus.load if price < -PRICE_TOLERANCE else bus.margin if price < 1 - PRICE_TOLERANCE else bus.capacity
    return low, high


@inlined
def confine(bus: Any, price: float) -> None:
    bus.low, bus.high = cheapest(bus, price)
    bus.injection = min(max(bus.injection, bus.low), bus.high)


@step
def hold(network: Network, rows: np.ndarray, equations: Any, branch: int, direction: float) -> None:
    """Add the equation of a branch at its rating."""
    shift_factors(network, branch, rows[equations.count])
    equations.branch[equations.count] = branch
    equations.target[equations.count] = np.copysign(network.branches[branch].rating, direction)
    equations.count += 1


@step
def solve_normal(rows: np.ndarray, equations: Any, buses: Any, chosen: np.ndarray) -> int:
    """Solve (R W Rᵀ) y = `answer` in place, over the chosen buses. Dependent rows are left out. Gives the rank."""
    gram, answer, rank = equations.gram, equations.answer, 0
    for one in range(equations.count):  # Cholesky's method without roots: 1 / D on the diagonal, L below, L D above
        for other in range(one + 1):
            whole = 0.0
            for bus in chosen:
                whole += buses[bus].weight * rows[one, bus] * rows[other, bus]
            left = whole
            for earlier in range(other):
                left -= gram[earlier, one] * gram[other, earlier]
            if other < one:
                gram[other, one], gram[one, other] = left, left * gram[other, other]
                answer[one] -= gram[one, other] * answer[other]
            elif left > 1e-11 * whole and (one == 0 or left * gram[0, 0] > 1e-16):  # not just rounding
                gram[one, one] = 1 / left
                rank += 1
            else:
                gram[one, one] = 0.0
    for one in range(equations.count - 1, -1, -1):
        answer[one] *= gram[one, one]
        for later in range(one + 1, equations.count):
            answer[one] -= gram[later, one] * answer[later]
    return rank


@inlined
def _release(dispatch: Dispatch) -> int:
    """List the island's buses that have room to move, and count them."""
    count = 0
    for index, bus in enumerate(dispatch.buses):
        bus.weight = (bus.high - bus.low) * dispatch.rows[0, index]
        dispatch.free[count] = index
        count += bus.weight > 0
    return count


@inlined
def _misses(rows: np.ndarray, equations: Any, buses: Any) -> float:
    """Put what each equation lacks in `answer`, and give the most."""
    worst = 0.0
    for row in range(equations.count):
        miss = equations.target[row]
        for index, bus in enumerate(buses):
            miss -= rows[row, index] * bus.injection
        equations.answer[row] = miss
        worst = max(worst, abs(miss))
    return worst


@step
def _project(dispatch: Dispatch) -> bool:
    """Meet the equations by least squares. A bus that reaches the end of its range stays, and the rest go on."""
    buses, free, rows, equations = dispatch
    count, idle = _release(dispatch), 0
    for _ in range(ROUNDS):
        if _misses(rows, equations, buses) < TOLERANCE / 100:
            return True
        if idle == 2:
            return False
        solve_normal(rows, equations, buses, free[:count])
        kept = 0
        for index in free[:count]:
            bus, push = buses[index], 0.0
            for row in range(equations.count):
                push += equations.answer[row] * rows[row, index]
            wanted = bus.injection + bus.weight * push
            bus.injection = min(max(wanted, bus.low), bus.high)
            free[kept] = index
            kept += bus.injection == wanted
        idle += kept == count
        count = kept
    return False


@inlined
def worst_overload(branches: Any, nodes: Any, root: int) -> int:
    """The branch that is furthest over its rating in the island whose first bus is `root`, or -1."""
    worst, most = -1, TOLERANCE
    for index, branch in enumerate(branches):
        excess = abs(branch.flow) - branch.rating
        if excess > most and nodes[branch.start].island == root:
            worst, most = index, excess
    return worst


@step
def relieve(network: Network, dispatch: Dispatch, root: int) -> bool:
    """Meet the equations, and hold one overloaded branch after another at its rating until none is left."""
    while _project(dispatch):
        if not network.topology.rated:
            return True
        power_flow(network.branches, network.ties, network.nodes, network.entries, dispatch.buses)
        branch = worst_overload(network.branches, network.nodes, root)
        if branch < 0:
            return True
        if dispatch.equations.count > MOST_HELD:
            break
        hold(network, dispatch.rows, dispatch.equations, branch, network.branches[branch].flow)
    return False


@inlined
def pin_in_order(dispatch: Dispatch, order: np.ndarray) -> bool:
    """Move the curtailment of an optimal dispatch to the first buses that could take it at no more cost.

    False if there was no choice. Otherwise the dispatch is the one that the priorities ask for, if it can be relieved.
    """
    buses, free, rows, equations = dispatch
    count, choices, left = _release(dispatch), 0, 0.0
    for index in free[:count]:
        if buses[index].low == buses[index].margin:
            choices += 1
            left += shed_at(buses[index])
    if choices < 2 or solve_normal(rows, equations, buses, free[:count]) == count:
        return False
    for index in order:
        bus = buses[index]
        if bus.weight > 0 and bus.low == bus.margin:
            bus.low = bus.high = bus.injection = bus.margin + min(left, bus.load)
            left -= min(left, bus.load)
    return True
