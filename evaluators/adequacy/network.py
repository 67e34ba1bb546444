"""The DC power flow of any topology, from sparse LDLᵀ factors whose pattern is worked out once.

The unknowns, or nodes, are an angle for each bus and a flow for each tie: a branch with too little reactance to divide
by. A tie stands as a branch of typical reactance, beside a second path that makes up the difference.

The screen's data are arrays of records. numba passes each array as seven arguments, so fewer compile faster.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, step

INDEX = np.uint32  # numba checks a signed index for wrapping around, at every use
TIE = 1e-4  # of the typical reactance
WEAKEST_PIVOT = 1e-6  # of the susceptances that meet at its bus
KEPT_ROWS = 256


def records(count: int, /, **fields: Any) -> Any:
    """An array of records. Each field is given as its type, and starts at zero, or as its values."""
    kinds = [(name, field.dtype if isinstance(field, np.ndarray) else field) for name, field in fields.items()]
    table = np.zeros(count, np.dtype(kinds, align=True))
    for name, field in fields.items():
        if isinstance(field, np.ndarray):
            table[name] = field
    return table


class Network(NamedTuple):
    """The branches, and the factors for those that are `up`."""

    branches: Any
    ties: Any
    nodes: Any
    order: np.ndarray  # in which they are eliminated
    entries: Any  # of L, column by column in that order
    topology: Any
    shift: np.ndarray  # the rows of the PTDF that were last asked for
    shift_key: np.ndarray


def typical_reactance(grid: Grid) -> float:
    sizes = np.abs(grid.reactance[grid.reactance != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0


def build_network(grid: Grid) -> Network:
    buses, reactance = len(grid.buses), grid.reactance / typical_reactance(grid)
    is_tie = np.abs(reactance) < TIE
    ends = list(zip(grid.from_bus.tolist(), grid.to_bus.tolist(), strict=True))
    ties = np.flatnonzero(is_tie).tolist()
    order, below = _eliminate(buses, ends, [ends[branch] for branch in ties])
    turn = np.argsort(order)
    entries = [(row, node) for node in order for row in sorted(below[node], key=turn.__getitem__)]
    place = {pair: index for index, (row, node) in enumerate(entries) for pair in ((row, node), (node, row))}
    rows, columns = np.array(entries, dtype=INDEX).reshape(-1, 2).T
    edges = np.cumsum([0, *(len(below[node]) for node in order)]).astype(INDEX)

    def tie_entries(side: int) -> np.ndarray:
        return np.array([place[buses + tie, ends[branch][side]] for tie, branch in enumerate(ties)], dtype=INDEX)

    network = Network(
        branches=records(
            len(ends),
            start=grid.from_bus.astype(INDEX),
            end=grid.to_bus.astype(INDEX),
            entry=np.array([place[pair] for pair in ends], dtype=INDEX),
            up=bool,
            is_tie=is_tie,
            susceptance=1 / np.where(is_tie, 1, reactance),
            rating=grid.rating_mw,
            flow=float,
        ),
        ties=records(
            len(ties),
            branch=np.array(ties, dtype=INDEX),
            node=np.arange(buses, len(order), dtype=INDEX),
            start_entry=tie_entries(0),
            end_entry=tie_entries(1),
            reactance=reactance[is_tie] / (1 - reactance[is_tie]),
        ),
        # A bus's `island` is the first bus in it. `first` and `last` bound a node's column of entries.
        nodes=records(len(order), first=edges[turn], last=edges[turn + 1], island=INDEX, pivot=float, angle=float),
        order=np.array(order, dtype=INDEX),
        entries=records(len(entries), row=rows, column=columns, value=float),
        # The factors are `sound` unless a pivot was too weak. Ties in a loop have no one flow.
        topology=records(1, key=np.uint64, outages=np.int64, sound=bool, looped=bool, rated=bool)[0],
        shift=np.zeros((min(KEPT_ROWS, len(ends)), buses)),
        shift_key=np.zeros(min(KEPT_ROWS, len(ends)), dtype=np.uint64),
    )
    network.topology["rated"] = np.isfinite(grid.rating_mw).any()
    return network


def _eliminate(buses: int, ends: list[tuple[int, int]], ties: list[tuple[int, int]]) -> tuple[list[int], list[set]]:
    """The minimum-degree order, and each unknown's neighbors as it goes. A tie must wait for both its buses."""
    neighbors: list[set] = [set() for _ in range(buses + len(ties))]
    for one, other in [*ends, *((buses + tie, bus) for tie, pair in enumerate(ties) for bus in pair)]:
        neighbors[one].add(other)
        neighbors[other].add(one)
    queue = sorted((len(neighbors[bus]), bus) for bus in range(buses))
    gone: dict[int, None] = {}
    while queue:
        degree, node = heapq.heappop(queue)
        if node in gone or degree != len(neighbors[node]):
            continue
        gone[node] = None
        for other in neighbors[node]:
            neighbors[other] |= neighbors[node]
            neighbors[other] -= {node, other}
            if other < buses or all(bus in gone for bus in ties[other - buses]):
                heapq.heappush(queue, (len(neighbors[other]), other))
    return list(gone), neighbors


@inlined
def _join(nodes: Any, one: int, other: int) -> bool:
    """Merge the islands of two buses, by Rem's method. False if they were one already."""
    while nodes[one].island != nodes[other].island:
        if nodes[one].island < nodes[other].island:
            one, other = other, one
        above = nodes[one].island
        nodes[one].island = nodes[other].island
        if above == one:
            return True
        one = above
    return False


@step
def factor(network: Network) -> None:
    """Find the islands of the branches that are up, and factor their matrix with one bus of each grounded."""
    nodes, entries, topology = network.nodes, network.entries, network.topology
    for entry in entries:
        entry.value = 0.0
    for index, node in enumerate(nodes):  # for now, `angle` is the scale that a pivot is judged by
        node.island, node.pivot, node.angle = index, 0.0, TIE
    topology.looped = False
    for tie in network.ties:
        branch = network.branches[tie.branch]
        if branch.up and (tie.reactance != 0 or _join(nodes, branch.start, branch.end)):
            nodes[tie.node].pivot = -tie.reactance
            entries[tie.start_entry].value, entries[tie.end_entry].value = 1.0, -1.0
        else:
            nodes[tie.node].pivot = 1.0
            topology.looped |= branch.up
    for branch in network.branches:
        if branch.up:
            _join(nodes, branch.start, branch.end)
            entries[branch.entry].value -= branch.susceptance
            for node in (nodes[branch.start], nodes[branch.end]):
                node.pivot += branch.susceptance
                node.angle += abs(branch.susceptance)
    for bus in range(len(nodes) - len(network.ties)):
        nodes[bus].island = nodes[nodes[bus].island].island
        if nodes[bus].island == bus:
            nodes[bus].pivot += 1 + 2 * nodes[bus].angle
    topology.sound = _decompose(nodes, network.order, entries)


@inlined
def _decompose(nodes: Any, order: np.ndarray, entries: Any) -> bool:
    """Leave L in the entries, and each pivot inverted. False at a weak pivot, as where a capacitor cancels a line."""
    for index in order:
        node = nodes[index]
        if not abs(node.pivot) > WEAKEST_PIVOT * node.angle:
            return False
        node.pivot = 1 / node.pivot
        for place in range(node.first, node.last):
            entry = entries[place]
            multiplier, target = entry.value * node.pivot, nodes[entry.row].first
            nodes[entry.row].pivot -= multiplier * entry.value
            for later in range(INDEX(place + 1), node.last):
                while entries[target].row != entries[later].row:
                    target = INDEX(target + 1)
                entries[target].value -= multiplier * entries[later].value
            entry.value = multiplier
    return True


@inlined
def _solve(nodes: Any, entries: Any) -> None:
    """Turn the injections that stand in `angle` into angles."""
    for entry in entries:
        nodes[entry.row].angle -= entry.value * nodes[entry.column].angle
    for node in nodes:
        node.angle *= node.pivot
    for back in range(len(entries)):
        entry = entries[INDEX(len(entries) - 1 - back)]
        nodes[entry.column].angle -= entry.value * nodes[entry.row].angle


@step
def power_flow(branches: Any, ties: Any, nodes: Any, entries: Any, buses: Any) -> None:
    """The flows of injections that balance in each island."""
    for index, bus in enumerate(buses):
        nodes[index].angle = bus.injection
    for tie in ties:
        nodes[tie.node].angle = 0.0
    _solve(nodes, entries)
    for branch in branches:
        branch.flow = branch.up * branch.susceptance * (nodes[branch.start].angle - nodes[branch.end].angle)
    for tie in ties:
        branches[tie.branch].flow += nodes[tie.node].angle


@inlined
def shift_factors(network: Network, index: int, factors: np.ndarray) -> None:
    """A branch's row of the PTDF: its flow for each MW that a bus injects."""
    slot, key = index % len(network.shift), network.topology.key + np.uint64(index)
    nodes, branch, kept = network.nodes, network.branches[index], network.shift[slot]
    if network.shift_key[slot] != key:
        for node in nodes:
            node.angle = 0.0
        for tie in network.ties:
            nodes[tie.node].angle = tie.branch == index
        nodes[branch.start].angle, nodes[branch.end].angle = branch.susceptance, -branch.susceptance
        _solve(nodes, network.entries)
        for bus in range(len(kept)):
            kept[bus] = nodes[bus].angle
        network.shift_key[slot] = key
    for bus in range(len(kept)):
        factors[bus] = kept[bus]
