"""The DC power flow of any topology, from sparse LDLᵀ factors whose pattern is worked out once.

The unknowns are an angle for each bus and a flow for each tie, a branch with too little reactance to divide by.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ...systems.adequacy import Grid
from ..kernels import inlined, step

INDEX = np.uint32  # numba checks a signed index for wrapping around, at every use
TIE = 1e-4  # of the typical reactance
WEAKEST_PIVOT = 1e-6  # of the susceptances that meet at its bus
KEPT_ROWS = 256


class Network(NamedTuple):
    start: np.ndarray  # each branch's buses
    end: np.ndarray
    susceptance: np.ndarray  # a tie stands as a typical branch, beside a second path that makes up the difference
    rating: np.ndarray
    entry: np.ndarray  # where each branch stands in `lower`
    ties: np.ndarray  # each tie's branch, and where its two ends stand in `lower`
    tie_reactance: np.ndarray  # of that second path
    pointer: np.ndarray  # the entries of each column of L, in the order of elimination
    row: np.ndarray
    column: np.ndarray
    order: np.ndarray
    turn: np.ndarray  # of each unknown in that order
    limited: bool  # whether any branch has a rating


class Topology(NamedTuple):
    """The factors for one set of branches in service."""

    up: np.ndarray
    key: np.ndarray  # of the set that is factored
    flags: np.ndarray
    island: np.ndarray  # for each bus, the first bus of its island
    lower: np.ndarray
    pivot: np.ndarray  # inverted
    angle: np.ndarray  # scratch, one for each unknown
    shift_key: np.ndarray  # the rows of the PTDF that were last asked for
    shift: np.ndarray


SOUND, LOOPED = range(2)  # flags: the factors can be trusted; ties form a loop, so their flows are not unique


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
    entry = {pair: index for index, (row, node) in enumerate(entries) for pair in ((row, node), (node, row))}
    tie_entries = [[branch, *(entry[buses + tie, bus] for bus in ends[branch])] for tie, branch in enumerate(ties)]
    return Network(
        start=grid.from_bus.astype(INDEX),
        end=grid.to_bus.astype(INDEX),
        susceptance=1 / np.where(is_tie, 1, reactance),
        rating=grid.rating_mw.astype(float),
        entry=np.array([entry[pair] for pair in ends], dtype=INDEX),
        ties=np.array(tie_entries, dtype=INDEX).reshape(-1, 3),
        tie_reactance=reactance[is_tie] / (1 - reactance[is_tie]),
        pointer=np.cumsum([0, *(len(below[node]) for node in order)]).astype(INDEX),
        row=np.array([row for row, _ in entries], dtype=INDEX),
        column=np.array([node for _, node in entries], dtype=INDEX),
        order=np.array(order, dtype=INDEX),
        turn=turn.astype(INDEX),
        limited=bool(np.isfinite(grid.rating_mw).any()),
    )


def _eliminate(buses: int, ends: list[tuple[int, int]], ties: list[tuple[int, int]]) -> tuple[list[int], list[set]]:
    """The minimum-degree order, and each unknown's neighbors as it goes. A tie has no pivot until its buses have gone."""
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


def new_topology(network: Network, buses: int) -> Topology:
    unknowns, rows = len(network.order), min(KEPT_ROWS, len(network.start))
    return Topology(
        up=np.ones(len(network.start), dtype=bool),
        key=np.zeros(1, dtype=np.uint64),
        flags=np.zeros(2, dtype=bool),
        island=np.zeros(buses, dtype=INDEX),
        lower=np.zeros(len(network.row)),
        pivot=np.zeros(unknowns),
        angle=np.zeros(unknowns),
        shift_key=np.zeros(rows, dtype=np.uint64),
        shift=np.zeros((rows, buses)),
    )


@inlined
def _join(parent: np.ndarray, one: int, other: int) -> bool:
    """Merge the sets of two buses under the lowest. False if they were one already."""
    while parent[one] != parent[other]:
        if parent[one] < parent[other]:
            one, other = other, one
        above = parent[one]
        parent[one] = parent[other]
        if above == one:
            return True
        one = above
    return False


@step
def factor(network: Network, topology: Topology) -> None:
    """Find the islands of the branches that are `up`, and factor their matrix with one bus of each grounded."""
    island, lower, pivot, scale = topology.island, topology.lower, topology.pivot, topology.angle
    buses = len(island)
    for index in range(len(lower)):
        lower[index] = 0.0
    for bus in range(buses):
        island[bus], pivot[bus], scale[bus] = bus, 0.0, 0.0
    topology.flags[SOUND], topology.flags[LOOPED] = True, False
    for tie in range(len(network.ties)):
        branch, reactance = network.ties[tie, 0], network.tie_reactance[tie]
        pivot[buses + tie], scale[buses + tie] = 1.0, TIE
        if not topology.up[branch]:
            continue
        if reactance == 0 and not _join(island, network.start[branch], network.end[branch]):
            topology.flags[LOOPED] = True
            continue
        pivot[buses + tie] = -reactance
        lower[network.ties[tie, 1]], lower[network.ties[tie, 2]] = 1.0, -1.0
    for branch in range(len(network.start)):
        if topology.up[branch]:
            start, end, susceptance = network.start[branch], network.end[branch], network.susceptance[branch]
            _join(island, start, end)
            lower[network.entry[branch]] -= susceptance
            pivot[start] += susceptance
            pivot[end] += susceptance
            scale[start] += abs(susceptance)
            scale[end] += abs(susceptance)
    for bus in range(buses):
        island[bus] = island[island[bus]]
        if island[bus] == bus:
            pivot[bus] += 1 + 2 * scale[bus]
    _decompose(network, topology)


@inlined
def _decompose(network: Network, topology: Topology) -> None:
    row, lower, pivot = network.row, topology.lower, topology.pivot
    for turn in range(len(network.order)):
        node, last = network.order[turn], network.pointer[turn + 1]
        if not abs(pivot[node]) > WEAKEST_PIVOT * topology.angle[node]:  # as when a capacitor cancels a line
            topology.flags[SOUND] = False
            return
        pivot[node] = 1 / pivot[node]
        for entry in range(network.pointer[turn], last):
            multiplier = lower[entry] * pivot[node]
            pivot[row[entry]] -= multiplier * lower[entry]
            target = network.pointer[network.turn[row[entry]]]
            for later in range(INDEX(entry + 1), last):
                while row[target] != row[later]:
                    target = INDEX(target + 1)
                lower[target] -= multiplier * lower[later]
            lower[entry] = multiplier


@inlined
def _solve(network: Network, topology: Topology) -> None:
    """Turn the injections in `angle` into angles."""
    row, column, lower, angle = network.row, network.column, topology.lower, topology.angle
    for entry in range(len(row)):
        angle[row[entry]] -= lower[entry] * angle[column[entry]]
    for node in range(len(angle)):
        angle[node] *= topology.pivot[node]
    for back in range(len(row)):
        entry = INDEX(len(row) - 1 - back)
        angle[column[entry]] -= lower[entry] * angle[row[entry]]


@inlined
def power_flow(network: Network, topology: Topology, injection: np.ndarray, flow: np.ndarray) -> None:
    """The flows of injections that balance in each island."""
    angle, buses = topology.angle, len(injection)
    for bus in range(buses):
        angle[bus] = injection[bus]
    for tie in range(len(network.ties)):
        angle[buses + tie] = 0.0
    _solve(network, topology)
    for branch in range(len(flow)):
        difference = angle[network.start[branch]] - angle[network.end[branch]]
        flow[branch] = topology.up[branch] * network.susceptance[branch] * difference
    for tie in range(len(network.ties)):
        flow[network.ties[tie, 0]] += angle[buses + tie]


@inlined
def shift_factors(network: Network, topology: Topology, branch: int, factors: np.ndarray) -> None:
    """A branch's row of the PTDF: its flow for each MW that a bus injects."""
    slot, key = branch % len(topology.shift), topology.key[0] + np.uint64(branch)
    angle, buses = topology.angle, len(topology.island)
    if topology.shift_key[slot] != key:
        for node in range(buses):
            angle[node] = 0.0
        for tie in range(len(network.ties)):
            angle[buses + tie] = 1.0 if network.ties[tie, 0] == branch else 0.0
        angle[network.start[branch]] = network.susceptance[branch]
        angle[network.end[branch]] = -network.susceptance[branch]
        _solve(network, topology)
        for bus in range(buses):
            topology.shift[slot, bus] = angle[bus]
        topology.shift_key[slot] = key
    for bus in range(buses):
        factors[bus] = topology.shift[slot, bus]
