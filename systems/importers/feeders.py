"""A distribution network as another tool holds it. An importer fills one in, and `radial.py` makes it into trees."""

from dataclasses import dataclass, field, replace
from math import nan

# The kinds of device that an import may hold. Where two share a place, the later one stands for both.
SWITCHES = ("switch", "remote_switch")
TRIPPING = (
    "sectionalizer",
    "remote_sectionalizer",
    "fuse",
    "one_shot_breaker",
    "remote_breaker",
    "breaker",
    "one_shot_recloser",
    "recloser",
)
DEVICES = ("", *SWITCHES, *TRIPPING)


@dataclass(slots=True)
class Link:
    """Anything closed that joins two nodes: a line, a transformer, a switch.

    Once it is part of a tree, `from_node` is the one nearer the source.
    """

    name: str
    from_node: str
    to_node: str
    failure_rate: float = 0.0  # permanent faults a year
    repair_hours: float = 0.0
    length_km: float = nan
    phases: int = 3
    device: str = ""  # stands at whichever end turns out to be nearer the source
    start_device: str = ""  # stands at `from_node`
    end_device: str = ""  # stands at `to_node`
    assumed: str = ""  # the columns of `sections` that the file did not give
    kind: str = "main"
    overhead: bool = True  # cables and transformers have no temporary faults

    @property
    def ends(self) -> frozenset[str]:
        """Its two nodes, in no order."""
        return frozenset((self.from_node, self.to_node))

    def seen_from(self, node: str) -> "Link":
        """The link, or a copy of it that is turned round, so that it starts at `node`."""
        if self.from_node == node:
            return self
        turned = replace(self)
        turned.turn_round()
        return turned

    def turn_round(self) -> None:
        """Swap its ends. Each device stays at its node."""
        self.from_node, self.to_node = self.to_node, self.from_node
        self.start_device, self.end_device = self.end_device, self.start_device

    def assume_device(self, device: str) -> None:
        """Put a device that the file does not hold at the start, and mark it."""
        self.start_device = device
        self.assumed = f"{self.assumed}, start_device" if self.assumed else "start_device"


@dataclass(slots=True)
class Tie:
    """A normally open link."""

    name: str
    node_a: str
    node_b: str
    built: bool = True
    remote: bool = False  # it closes without a crew

    @property
    def ends(self) -> frozenset[str]:
        """Its two nodes, in no order."""
        return frozenset((self.node_a, self.node_b))


@dataclass(slots=True)
class Load:
    """A row of the table `loads`."""

    name: str
    node: str
    customers: int
    average_kw: float
    sector: str
    transformer_failure_rate: float = 0.0
    transformer_repair_hours: float = nan
    area: str = ""
    assumed: str = ""  # the columns that the file did not give


@dataclass
class Feeders:
    """The network. Once it is radial, each link comes after the one that feeds it."""

    sources: list[str] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)
    ties: list[Tie] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)  # x and y, or longitude and latitude, by node

    @property
    def nodes(self) -> set[str]:
        """The nodes that are fed, once the network is radial."""
        return {*self.sources, *(link.to_node for link in self.links)}

    def heads(self) -> dict[str, Link]:
        """The first link of the feeder that each node is on, once the network is radial."""
        heads: dict[str, Link] = {}
        for link in self.links:
            heads[link.to_node] = heads.get(link.from_node, link)
        return heads


def strongest(*devices: str) -> str:
    """The one device that stands for several in one place."""
    return max(devices, key=DEVICES.index)


def amounts(loads: list[Load]) -> dict[str, float]:
    """The figures `customers` and `kw` of a message about some loads."""
    return {"customers": sum(load.customers for load in loads), "kw": sum(load.average_kw for load in loads)}
