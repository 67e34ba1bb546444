"""A distribution network as another tool holds it, and the trees that it makes."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import inf, nan

from ..account import Account, naming

# Where two devices share a place, the later one stands for both.
DEVICES = ("", "switch", "remote_switch", "fuse", "breaker", "recloser")
TRIPPING = ("fuse", "breaker", "recloser")


@dataclass(slots=True)
class Link:
    """Anything closed that joins two nodes. Once it is part of a tree, `a` is the one nearer the source."""

    name: str
    a: str
    b: str
    failure_rate: float = 0.0
    repair_hours: float = 0.0
    length_km: float = nan
    phases: int = 3
    device: str = ""  # at whichever end is nearer the source
    at_a: str = ""
    at_b: str = ""
    assumed: str = ""  # the columns that the file did not give
    kind: str = "main"

    def seen_from(self, node: str) -> "Link":
        return self if self.a == node else replace(self, a=self.b, b=self.a, at_a=self.at_b, at_b=self.at_a)


@dataclass(slots=True)
class Tie:
    name: str
    a: str
    b: str
    built: bool = True


@dataclass(slots=True)
class Load:
    name: str
    node: str
    customers: int
    average_kw: float
    sector: str
    transformer_failure_rate: float = 0.0
    transformer_repair_hours: float = nan
    assumed: str = ""


@dataclass
class Feeders:
    sources: list[str] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    ties: list[Tie] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def nodes(self) -> set[str]:
        """All that are fed, once the links are trees."""
        return {*self.sources, *(link.b for link in self.links)}

    def heads(self) -> dict[str, Link]:
        """The first link of the feeder that each node is on."""
        heads: dict[str, Link] = {}
        for link in self.links:
            heads[link.b] = heads.get(link.a, link)
        return heads


def strongest(*devices: str) -> str:
    return max(devices, key=DEVICES.index)


def merge_parallel(links: Iterable[Link], account: Account) -> list[Link]:
    """One link for all that join the same two nodes, such as a bank of single-phase regulators."""
    merged: dict[tuple[str, str], Link] = {}
    joined, closed_on_itself = [], []
    for link in links:
        if link.a == link.b:
            closed_on_itself.append(link.name)
        elif (first := merged.setdefault((min(link.a, link.b), max(link.a, link.b)), link)) is not link:
            other, rate = link.seen_from(first.a), first.failure_rate + link.failure_rate
            if other.failure_rate:
                hours = first.failure_rate * first.repair_hours + other.failure_rate * other.repair_hours
                first.failure_rate, first.repair_hours = rate, hours / rate
            first.phases += other.phases
            first.device = strongest(first.device, other.device)
            first.at_a, first.at_b = strongest(first.at_a, other.at_a), strongest(first.at_b, other.at_b)
            joined.append(link.name)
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


def depths(links: list[Link], sources: Iterable[str]) -> dict[str, int]:
    """How many links lie between each node that is fed and its nearest source."""
    neighbors = defaultdict(list)
    for link in links:
        neighbors[link.a].append(link.b)
        neighbors[link.b].append(link.a)
    depth = dict.fromkeys(sources, 0)
    queue = list(depth)
    for node in queue:
        for other in neighbors[node]:
            if other not in depth:
                depth[other] = depth[node] + 1
                queue.append(other)
    return depth


def loops(links: list[Link], sources: Iterable[str]) -> list[Link]:
    """One link of each loop: a switch if it has any, and then the one farthest from the sources."""
    depth = depths(links, sources)
    fed = [link for link in links if link.a in depth]
    roots = [node for node, level in depth.items() if level == 0]
    if len(fed) == len(depth) - len(roots):
        return []
    group = dict.fromkeys(roots, roots[0])

    def root(node: str) -> str:
        while (above := group.setdefault(node, node)) != node:
            group[node] = group[above]
            node = group[node]
        return node

    def reluctance(link: Link) -> tuple[bool, int]:
        switched = strongest(link.device, link.at_a, link.at_b).endswith("switch")
        return switched and depth[link.a] * depth[link.b] > 0, depth[link.a] + depth[link.b]

    closing = []
    for link in sorted(fed, key=reluctance):
        a, b = root(link.a), root(link.b)
        group[a] = b
        if a == b:
            closing.append(link)
    return closing


def make_radial(network: Feeders, account: Account) -> None:
    """Make the links trees, in depth-first order. Loops are opened, and what no source feeds is left out."""
    links = merge_parallel(network.links, account)
    closing = loops(links, network.sources)
    depth = depths(links, network.sources) if closing else {}
    for link in closing:
        if depth[link.a] > depth[link.b]:
            link.a, link.b, link.at_a, link.at_b = link.b, link.a, link.at_b, link.at_a
        open_at_end(link, network)
    account.warnings += naming(
        "1 closed loop was opened, and made a tie, at {names}. The model is radial: check that this is where yours is "
        "operated open, in sections.csv and ties.csv.",
        "{count:,} closed loops were opened, and made ties, at {names}. The model is radial: check that this is where "
        "yours is operated open, in sections.csv and ties.csv.",
        [link.name for link in closing],
    )

    touching = defaultdict(list)
    for link in reversed(links):
        touching[link.a].append(link)
        touching[link.b].append(link)
    reached = set(network.sources)
    waiting = [link.seen_from(source) for source in reversed(network.sources) for link in touching[source]]
    network.links = []
    while waiting:
        link = waiting.pop()
        reached.add(link.b)
        network.links.append(link)
        waiting += [below.seen_from(link.b) for below in touching[link.b] if not {below.a, below.b} <= reached]
    account.left_out += naming(
        "1 element that no source feeds: {names}.",
        "{count:,} elements that no source feeds: {names}.",
        (link.name for link in links if link.a not in reached),
    )


def open_at_end(link: Link, network: Feeders) -> None:
    """Keep a link, which can still fail, and put a tie between it and its node `b`."""
    end = f"{link.b} beyond {link.name}"
    network.ties.append(Tie(link.name, end, link.b))
    if link.b in network.places:
        network.places[end] = network.places[link.b]
    link.b, link.at_b = end, ""


def mark_laterals(network: Feeders, most_kw: float) -> None:
    """A lateral lies below a fuse, or carries at most `most_kw` and leads to no other feeder."""
    heads = network.heads()
    below: dict[str, float] = defaultdict(float)
    for load in network.loads:
        below[load.node] += load.average_kw
    for tie in network.ties:
        if heads.get(tie.a) is not heads.get(tie.b):
            below[tie.a] = below[tie.b] = inf
    for link in reversed(network.links):
        below[link.a] += below[link.b]
    lateral = set()
    for link in network.links:
        minor = link.phases < 3 or below[link.b] <= most_kw or "fuse" in (link.device, link.at_a)
        if link.a in lateral or (minor and heads[link.b] is not link):
            link.kind = "lateral"
            lateral.add(link.b)
