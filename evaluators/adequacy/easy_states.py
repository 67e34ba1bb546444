"""Proving many states at once to shed nothing, by the first guess of `dispatch.share_out`.

In most states every branch is up, and a network that shares out its surplus evenly is within its ratings. Those states
have one matrix, so their power flows go through its factors side by side, each in a lane of the processor's vectors.
That is several times quicker than one by one, and pays wherever states seldom repeat.
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, lean_kernel
from .conditions import PlannedGrid, set_branches
from .dispatch import TINY
from .network import Network, factor
from .states import States

LANES = 64
MANY_DOWN = 3  # components, on average: with more, few states come up twice


class Lanes(NamedTuple):
    """Room for the work. The last axis of each array is the lane."""

    load_share: np.ndarray  # by curve, as is the next
    capacity_share: np.ndarray
    angle: np.ndarray  # by node: first its margin, then its injection, then its angle
    surplus: np.ndarray
    deficit: np.ndarray
    excess: np.ndarray  # the most by which any limit is passed


def states_seldom_repeat(grid: Grid) -> bool:
    """Whether a cache of states is of little use on a grid's network."""
    return not grid.is_copper_plate and (grid.has_capacity_curves or grid.unavailability.sum() > MANY_DOWN)


def easily_served(network: Network, planned: PlannedGrid, states: States) -> np.ndarray:
    """Whether each state is proven to shed nothing, with the stores idle. False says nothing of a state."""
    rows = planned.load_shares.shape[1], planned.capacity_shares.shape[1], len(network.nodes)
    lanes = Lanes(*(np.zeros((count, LANES)) for count in rows), *np.zeros((3, LANES)))
    served = np.zeros(len(states.hour), dtype=bool)
    _mark_served(network, planned, states, lanes, served)
    return served


@lean_kernel
def _mark_served(network: Network, planned: PlannedGrid, states: States, lanes: Lanes, served: np.ndarray) -> None:
    if network.topology.key != planned.topology_key:
        network.topology.key = planned.topology_key
        network.topology.outages = set_branches(network.branches, planned, states.down[:0])
        factor(network)
    if network.topology.islands > 1 or not network.topology.factored:
        return
    for first in range(0, len(served), LANES):
        count = min(LANES, len(served) - first)
        _set_margins(planned, states, first, count, lanes)
        _share_out(len(planned.buses), count, lanes)
        _solve(network, count, lanes.angle)
        _check_ratings(network, count, lanes)
        for lane in range(count):
            served[first + lane] = lanes.excess[lane] <= 0


@inlined
def _add_multiple(target: np.ndarray, multiple: float, source: np.ndarray, count: int) -> None:
    for lane in range(count):
        target[lane] += multiple * source[lane]


@inlined
def _set_margins(planned: PlannedGrid, states: States, first: int, count: int, lanes: Lanes) -> None:
    """Capacity less load at each bus. A state with a branch down gets an excess, since it has another matrix."""
    for lane in range(count):
        hour = states.hour[first + lane]
        for curve in range(len(lanes.load_share)):
            lanes.load_share[curve, lane] = planned.load_shares[hour, curve]
        for curve in range(len(lanes.capacity_share)):
            lanes.capacity_share[curve, lane] = planned.capacity_shares[hour, curve]
    for index, bus in enumerate(planned.buses):
        margin = lanes.angle[index]
        share = lanes.load_share[bus.curve]
        capacity = bus.firm_capacity
        peak = bus.peak
        for lane in range(count):
            margin[lane] = capacity - peak * share[lane]
    for variable in planned.variable_units:
        _add_multiple(lanes.angle[variable.bus], variable.capacity, lanes.capacity_share[variable.curve], count)
    for lane in range(count):
        lanes.excess[lane] = 0.0
        for index in states.down[states.first[first + lane] : states.last[first + lane]]:
            component = planned.components[index]
            lanes.angle[component.bus, lane] -= component.capacity * lanes.capacity_share[component.curve, lane]
            lanes.excess[lane] += component.is_branch and component.built


@inlined
def _share_out(buses: int, count: int, lanes: Lanes) -> None:
    """Turn margins into injections. Any shortfall of capacity is an excess."""
    surplus = lanes.surplus
    deficit = lanes.deficit
    for lane in range(count):
        surplus[lane] = deficit[lane] = 0.0
    for bus in range(buses):
        margin = lanes.angle[bus]
        for lane in range(count):
            surplus[lane] += max(margin[lane], 0.0)
            deficit[lane] -= min(margin[lane], 0.0)
    surplus_used = surplus  # a share, in the same room
    for lane in range(count):
        lanes.excess[lane] = max(lanes.excess[lane], deficit[lane] - surplus[lane])
        surplus_used[lane] = min(deficit[lane] / max(surplus[lane], TINY), 1.0)
    for bus in range(buses):
        margin = lanes.angle[bus]
        for lane in range(count):
            margin[lane] = max(margin[lane], 0.0) * surplus_used[lane] + min(margin[lane], 0.0)
    for tie in range(buses, len(lanes.angle)):
        for lane in range(count):
            lanes.angle[tie, lane] = 0.0


@inlined
def _solve(network: Network, count: int, angle: np.ndarray) -> None:
    """Turn injections into angles, by forward and back substitution."""
    entries = network.entries
    for entry in entries:
        _add_multiple(angle[entry.row], -entry.value, angle[entry.column], count)
    for index, node in enumerate(network.nodes):
        pivot = node.pivot
        for lane in range(count):
            angle[index, lane] *= pivot
    for place in range(len(entries) - 1, -1, -1):
        entry = entries[place]
        _add_multiple(angle[entry.column], -entry.value, angle[entry.row], count)


@inlined
def _check_ratings(network: Network, count: int, lanes: Lanes) -> None:
    excess = lanes.excess
    for branch in network.branches:
        if branch.up and not branch.is_tie:
            start = lanes.angle[branch.start]
            end = lanes.angle[branch.end]
            susceptance = branch.susceptance
            rating = branch.rating
            for lane in range(count):
                excess[lane] = max(excess[lane], abs(susceptance * (start[lane] - end[lane])) - rating)
    for tie in network.ties:
        branch = network.branches[tie.branch]
        for lane in range(count * branch.up):
            first_path = branch.susceptance * (lanes.angle[branch.start, lane] - lanes.angle[branch.end, lane])
            excess[lane] = max(excess[lane], abs(first_path + lanes.angle[tie.node, lane]) - branch.rating)
