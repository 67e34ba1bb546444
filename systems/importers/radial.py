"""Making an imported network into trees that are rooted at its sources.

A *link* is a line, a switch or a transformer between two nodes. A *tie* is a normally open point.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import inf

from ..account import Account, naming
from .feeders import SWITCHES, Feeders, Link, Tie, strongest


def make_radial(network: Feeders, account: Account) -> None:
    """Make the links trees, in depth-first order. Loops are opened, and what no source feeds is left out."""
    links = merge_parallel(network.links, account)
    _open_loops(links, network, account)
    network.links = _depth_first(links, network.sources)
    fed = network.nodes
    account.left_out += naming(
        "1 element that no source feeds: {names}.",
        "{count:,} elements that no source feeds: {names}.",
        (link.name for link in links if link.from_node not in fed),
    )


def merge_parallel(links: Iterable[Link], account: Account) -> list[Link]:
    """One link for all that join the same two nodes, such as a bank of single-phase regulators."""
    merged: dict[frozenset[str], Link] = {}
    joined = []
    closed_on_itself = []
    for link in links:
        if link.from_node == link.to_node:
            closed_on_itself.append(link.name)
        elif link.ends in merged:
            _absorb(merged[link.ends], link)
            joined.append(link.name)
        else:
            merged[link.ends] = link
    account.assumed += naming(
        "1 parallel element is joined with the first between the same nodes, and their rates added: {names}.",
        "{count:,} parallel elements are joined with the first between the same nodes, and their rates added: {names}.",
        joined,
    )
    account.left_out += naming(
        "1 element with both ends on one node: {names}.",
        "{count:,} elements with both ends on one node: {names}.",
        closed_on_itself,
    )
    return list(merged.values())


def _absorb(link: Link, parallel: Link) -> None:
    """A fault on either takes out both: the rate is λ = λ1 + λ2, and the repair time r = (λ1 r1 + λ2 r2) / λ."""
    parallel = parallel.seen_from(link.from_node)
    if parallel.failure_rate:
        hours_a_year = link.failure_rate * link.repair_hours + parallel.failure_rate * parallel.repair_hours
        link.failure_rate += parallel.failure_rate
        link.repair_hours = hours_a_year / link.failure_rate
    link.phases += parallel.phases
    link.device = strongest(link.device, parallel.device)
    link.start_device = strongest(link.start_device, parallel.start_device)
    link.end_device = strongest(link.end_device, parallel.end_device)


def depths(links: list[Link], sources: Iterable[str]) -> dict[str, int]:
    """How many links lie between each node that is fed and its nearest source."""
    neighbors = defaultdict(list)
    for link in links:
        neighbors[link.from_node].append(link.to_node)
        neighbors[link.to_node].append(link.from_node)
    depth = dict.fromkeys(sources, 0)
    queue = list(depth)
    for node in queue:  # breadth first: the queue grows as it is read
        for neighbor in neighbors[node]:
            if neighbor not in depth:
                depth[neighbor] = depth[node] + 1
                queue.append(neighbor)
    return depth


def loops(links: list[Link], sources: Iterable[str]) -> list[Link]:
    """One link of each loop: a switch if it has any, and then the one farthest from the sources.

    These are the links that Kruskal's spanning tree leaves over. A path between two sources counts as a loop.
    """
    depth = depths(links, sources)
    fed = [link for link in links if link.from_node in depth]
    roots = [node for node, level in depth.items() if level == 0]
    if len(fed) == len(depth) - len(roots):  # trees have one link for each node but their roots
        return []

    from scipy.cluster.hierarchy import DisjointSet

    def fitness_to_open(link: Link) -> tuple[bool, int]:
        """Whether it has a switch that is not at a source, and then how far out it lies."""
        levels = (depth[link.from_node], depth[link.to_node])
        has_switch = strongest(link.device, link.start_device, link.end_device) in SWITCHES
        return has_switch and 0 not in levels, sum(levels)

    connected = DisjointSet(depth)
    for root in roots:
        connected.merge(roots[0], root)
    closing = []
    for link in sorted(fed, key=fitness_to_open):
        if connected.connected(link.from_node, link.to_node):
            closing.append(link)
        connected.merge(link.from_node, link.to_node)
    return closing


def _open_loops(links: list[Link], network: Feeders, account: Account) -> None:
    """Make a tie of one link of each loop, at its end farther from the sources, and warn of it."""
    closing = loops(links, network.sources)
    if not closing:
        return
    depth = depths(links, network.sources)
    for link in closing:
        if depth[link.from_node] > depth[link.to_node]:
            link.turn_round()
        open_at_end(link, network)
    account.warnings += naming(
        "1 closed loop was opened, and made a tie, at {names}. The model is radial: check that this is where yours is "
        "operated open, in sections.csv and ties.csv.",
        "{count:,} closed loops were opened, and made ties, at {names}. The model is radial: check that this is where "
        "yours is operated open, in sections.csv and ties.csv.",
        [link.name for link in closing],
    )


def open_at_end(link: Link, network: Feeders) -> None:
    """Keep a link, which can still fail, and put a tie between it and its `to_node`."""
    loose_end = f"{link.to_node} beyond {link.name}"
    network.ties.append(Tie(link.name, loose_end, link.to_node))
    if link.to_node in network.places:
        network.places[loose_end] = network.places[link.to_node]
    link.to_node = loose_end
    link.end_device = ""


def _depth_first(links: list[Link], sources: list[str]) -> list[Link]:
    """The links that the sources feed, each turned to start at the node that feeds it. They hold no loop."""
    touching = defaultdict(list)
    for link in reversed(links):  # so that the stack gives them back in the file's order
        touching[link.from_node].append(link)
        touching[link.to_node].append(link)
    reached = set(sources)
    stack = [link.seen_from(source) for source in reversed(dict.fromkeys(sources)) for link in touching[source]]
    ordered = []
    while stack:
        link = stack.pop()
        ordered.append(link)
        reached.add(link.to_node)
        stack += [below.seen_from(link.to_node) for below in touching[link.to_node] if not below.ends <= reached]
    return ordered


def _totals_below(network: Feeders, at_node: Mapping[str, float]) -> dict[str, float]:
    """For each node of a radial network, the sum of `at_node` over it and all the nodes that it feeds."""
    total = defaultdict(float, at_node)
    for link in reversed(network.links):
        total[link.from_node] += total[link.to_node]
    return total


def customers_below(network: Feeders) -> dict[str, float]:
    """For each node of a radial network, the customers on it and on all the nodes that it feeds."""
    customers: dict[str, float] = defaultdict(float)
    for load in network.loads:
        customers[load.node] += load.customers
    return _totals_below(network, customers)


def mark_laterals(network: Feeders, most_kw: float) -> None:
    """A lateral lies below a fuse, lacks a phase, or carries at most `most_kw` and leads to no other feeder."""
    heads = network.heads()
    kw: dict[str, float] = defaultdict(float)
    for load in network.loads:
        kw[load.node] += load.average_kw
    for tie in network.ties:
        if heads.get(tie.node_a) is not heads.get(tie.node_b):  # the way to it may have to carry the other feeder
            kw.update(dict.fromkeys(tie.ends, inf))
    kw_below = _totals_below(network, kw)
    on_lateral = set()
    for link in network.links:
        is_head = heads[link.to_node] is link
        is_minor = link.phases < 3 or kw_below[link.to_node] <= most_kw or "fuse" in (link.device, link.start_device)
        if link.from_node in on_lateral or (is_minor and not is_head):
            link.kind = "lateral"
            on_lateral.add(link.to_node)
