"""The DC power flow of any topology: B θ = P, and the flow of a branch is (θ_from − θ_to) / x.

B is factored as L D Lᵀ in the minimum-degree order, and the pattern of L is worked out once for all topologies
(Tinney and Walker, "Direct solutions of sparse network equations by optimally ordered triangular factorization").

Two kinds of branch stand in B as ordinary ones, beside a second path that makes up the difference:

- A tie has too little reactance to divide by. The flow on its second path is one more unknown.
- A DC link carries what it is told to. The flow on its second path is a control, as a bus's injection is.

So the unknowns, or nodes, are the buses and then the ties, and the controls are the buses and then the links.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, step
from .arrays import INDEX, Record, Records, record, records

# Reactances are in units of the grid's typical one.
TIE_REACTANCE = 1e-4  # a branch with less is a tie
LINK_REACTANCE = 20.0  # so high that a link carries little unasked, unless nothing else joins its ends
WEAKEST_PIVOT = 1e-6  # of the susceptances that meet at its bus
KEPT_PTDF_ROWS = 256


class Network(NamedTuple):
    """The branches, and the factors for those that are up."""

    branches: Records
    ties: Records
    links: np.ndarray  # the branch of each
    nodes: Records
    order: np.ndarray  # in which the nodes are eliminated
    entries: Records  # of L, column by column in that order
    roots: np.ndarray  # the first bus of each island, in as many places as the topology has islands
    topology: Record
    ptdf: np.ndarray  # rows × controls: the power transfer distribution factors that were last asked for
    ptdf_key: np.ndarray  # the topology and branch of each row


def relative_reactance(grid: Grid) -> np.ndarray:
    """Each branch's reactance over the median one. The flows stay the same, and the numbers near 1."""
    sizes = np.abs(grid.reactance[(grid.reactance != 0) & ~grid.is_dc])
    typical = np.median(sizes) if len(sizes) else 1.0
    return np.where(grid.is_dc, LINK_REACTANCE, grid.reactance / typical)


def build_network(grid: Grid) -> Network:
    """The arrays for any topology of a grid. Set `branches["up"]` and call `factor` before a power flow."""
    buses = len(grid.buses)
    reactance = relative_reactance(grid)
    is_tie = np.abs(reactance) < TIE_REACTANCE
    ends = list(zip(grid.from_bus.tolist(), grid.to_bus.tolist(), strict=True))
    tie_ends = [ends[branch] for branch in np.flatnonzero(is_tie)]
    links = np.flatnonzero(grid.is_dc).astype(INDEX)

    order, rows_below = _minimum_degree_order(buses, ends, tie_ends)
    turn = np.argsort(order)  # at which each node is eliminated
    entries = [(row, node) for node in order for row in sorted(rows_below[node], key=turn.__getitem__)]
    entry_of = {pair: index for index, (row, node) in enumerate(entries) for pair in ((row, node), (node, row))}
    rows, columns = np.array(entries, dtype=INDEX).reshape(-1, 2).T
    column_starts = np.cumsum([0, *(len(rows_below[node]) for node in order)]).astype(INDEX)

    def tie_entries(side: int) -> np.ndarray:
        return np.array([entry_of[buses + tie, pair[side]] for tie, pair in enumerate(tie_ends)], dtype=INDEX)

    network = Network(
        branches=records(
            len(ends),
            start=grid.from_bus.astype(INDEX),
            end=grid.to_bus.astype(INDEX),
            entry=np.array([entry_of[pair] for pair in ends], dtype=INDEX),
            up=bool,
            is_tie=is_tie,
            susceptance=1 / np.where(is_tie, 1, reactance),
            rating=grid.rating_mw,
            flow=float,
        ),
        ties=records(
            len(tie_ends),
            branch=np.flatnonzero(is_tie).astype(INDEX),
            node=np.arange(buses, len(order), dtype=INDEX),
            start_entry=tie_entries(0),
            end_entry=tie_entries(1),
            reactance=reactance[is_tie] / (1 - reactance[is_tie]),  # in parallel with 1, it gives the tie's own
        ),
        links=links,
        nodes=records(
            len(order),
            first=column_starts[turn],  # its column of L is entries[first:last]
            last=column_starts[turn + 1],
            island=INDEX,  # the first bus of its island, called the root
            pivot=float,
            angle=float,
        ),
        order=np.array(order, dtype=INDEX),
        entries=records(len(entries), row=rows, column=columns, value=float),
        roots=np.zeros(buses, dtype=INDEX),
        topology=record(
            key=np.uint64,
            islands=np.int64,
            outages=np.int64,  # the signature of the branches that are down
            factored=bool,  # false if a pivot was too weak
            has_tie_loop=bool,  # around which the flow is not unique
            has_ratings=bool,
        ),
        ptdf=np.zeros((min(KEPT_PTDF_ROWS, len(ends)), buses + len(links))),
        ptdf_key=np.zeros(min(KEPT_PTDF_ROWS, len(ends)), dtype=np.uint64),
    )
    network.topology["has_ratings"] = np.isfinite(grid.rating_mw).any()
    return network


def _minimum_degree_order(
    buses: int, ends: list[tuple[int, int]], tie_ends: list[tuple[int, int]]
) -> tuple[list[int], list[set[int]]]:
    """The order of elimination, and each node's neighbors as it goes. A tie must wait for both its buses."""
    neighbors: list[set[int]] = [set() for _ in range(buses + len(tie_ends))]
    tie_to_bus = [(buses + tie, bus) for tie, pair in enumerate(tie_ends) for bus in pair]
    for one, other in ends + tie_to_bus:
        neighbors[one].add(other)
        neighbors[other].add(one)
    queue = sorted((len(neighbors[bus]), bus) for bus in range(buses))
    eliminated: dict[int, None] = {}  # a set that keeps its order
    while queue:
        degree, node = heapq.heappop(queue)
        if node in eliminated or degree != len(neighbors[node]):
            continue
        eliminated[node] = None
        for other in neighbors[node]:
            neighbors[other] |= neighbors[node]
            neighbors[other] -= {node, other}
            if other < buses or all(bus in eliminated for bus in tie_ends[other - buses]):
                heapq.heappush(queue, (len(neighbors[other]), other))
    return list(eliminated), neighbors


@inlined
def signature_bit(branch: int) -> int:
    """A set of branches has a signature of 64 bits. Two sets whose signatures share no bit share no branch."""
    return 1 << (branch & 63)


@inlined
def _join_islands(nodes: Records, one: int, other: int) -> bool:
    """Merge the islands of two buses, by Rem's union-find. False if they were one already."""
    while nodes[one].island != nodes[other].island:
        if nodes[one].island < nodes[other].island:
            one, other = other, one
        parent = nodes[one].island
        nodes[one].island = nodes[other].island
        if parent == one:
            return True
        one = parent
    return False


@step
def factor(network: Network) -> None:
    """Find the islands of the branches that are up, and factor their matrix with the root of each grounded.

    Until the next solve, a node's `angle` holds the size of the susceptances that its pivot is judged against.
    """
    nodes = network.nodes
    entries = network.entries
    for entry in entries:
        entry.value = 0.0
    for index, node in enumerate(nodes):
        node.island = index
        node.pivot = 0.0
        node.angle = TIE_REACTANCE

    network.topology.has_tie_loop = False
    for tie in network.ties:
        branch = network.branches[tie.branch]
        if branch.up and (tie.reactance != 0 or _join_islands(nodes, branch.start, branch.end)):
            nodes[tie.node].pivot = -tie.reactance
            entries[tie.start_entry].value = 1.0
            entries[tie.end_entry].value = -1.0
        else:  # it is down, or closes a loop without reactance: its second path carries nothing
            nodes[tie.node].pivot = 1.0
            network.topology.has_tie_loop |= branch.up

    for branch in network.branches:
        if branch.up:
            _join_islands(nodes, branch.start, branch.end)
            entries[branch.entry].value -= branch.susceptance
            for node in (nodes[branch.start], nodes[branch.end]):
                node.pivot += branch.susceptance
                node.angle += abs(branch.susceptance)

    network.topology.islands = 0
    for bus in range(len(network.roots)):
        nodes[bus].island = nodes[nodes[bus].island].island
        if nodes[bus].island == bus:
            nodes[bus].pivot += 1 + 2 * nodes[bus].angle  # a path to ground, which balanced injections do not use
            network.roots[network.topology.islands] = bus
            network.topology.islands += 1
    network.topology.factored = _decompose(nodes, network.order, entries)


@inlined
def _decompose(nodes: Records, order: np.ndarray, entries: Records) -> bool:
    """Leave L in the entries, and 1 / D in the pivots. False at a weak pivot, as where a capacitor cancels a line."""
    for index in order:
        node = nodes[index]
        if not abs(node.pivot) > WEAKEST_PIVOT * node.angle:
            return False
        node.pivot = 1 / node.pivot
        for place in range(node.first, node.last):
            entry = entries[place]
            multiplier = entry.value * node.pivot
            nodes[entry.row].pivot -= multiplier * entry.value
            target = nodes[entry.row].first
            for later in range(INDEX(place + 1), node.last):
                while entries[target].row != entries[later].row:
                    target = INDEX(target + 1)
                entries[target].value -= multiplier * entries[later].value
            entry.value = multiplier
    return True


@inlined
def _solve(nodes: Records, entries: Records) -> None:
    """Turn the injections that stand in `angle` into angles, by forward and back substitution."""
    for entry in entries:
        nodes[entry.row].angle -= entry.value * nodes[entry.column].angle
    for node in nodes:
        node.angle *= node.pivot
    for back in range(len(entries)):
        entry = entries[INDEX(len(entries) - 1 - back)]
        nodes[entry.column].angle -= entry.value * nodes[entry.row].angle


@step
def power_flow(
    branches: Records, ties: Records, links: np.ndarray, nodes: Records, entries: Records, controls: Records
) -> None:
    """Set the flow of each branch, for injections that balance in each island."""
    buses = len(controls) - len(links)
    for bus in range(buses):
        nodes[bus].angle = controls[bus].injection
    for tie in ties:
        nodes[tie.node].angle = 0.0
    for link, index in enumerate(links):
        transfer = branches[index].up * controls[buses + link].injection
        nodes[branches[index].start].angle -= transfer
        nodes[branches[index].end].angle += transfer
    _solve(nodes, entries)
    for branch in branches:
        branch.flow = branch.up * branch.susceptance * (nodes[branch.start].angle - nodes[branch.end].angle)
    for tie in ties:
        branches[tie.branch].flow += nodes[tie.node].angle
    for link, index in enumerate(links):
        branches[index].flow += branches[index].up * controls[buses + link].injection


@inlined
def ptdf_row(network: Network, index: int, factors: np.ndarray) -> None:
    """Fill `factors` with the flow on a branch for each MW of each control. B is symmetric, so one solve gives all."""
    slot = index % len(network.ptdf)
    key = network.topology.key + np.uint64(index)
    kept = network.ptdf[slot]
    if network.ptdf_key[slot] != key:
        nodes = network.nodes
        branch = network.branches[index]
        for node in nodes:
            node.angle = 0.0
        for tie in network.ties:
            nodes[tie.node].angle = tie.branch == index
        nodes[branch.start].angle = branch.susceptance
        nodes[branch.end].angle = -branch.susceptance
        _solve(nodes, network.entries)
        buses = len(kept) - len(network.links)
        for bus in range(buses):
            kept[bus] = nodes[bus].angle
        for link, other in enumerate(network.links):
            path = network.branches[other]
            kept[buses + link] = path.up * (kept[path.end] - kept[path.start] + (other == index))
        network.ptdf_key[slot] = key
    for control in range(len(kept)):
        factors[control] = kept[control]
