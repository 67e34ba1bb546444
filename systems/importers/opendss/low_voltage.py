"""Service transformers, and the low-voltage lines below them."""

from collections import defaultdict
from math import isnan

from ...account import Account, naming
from ..feeders import TRIPPING, Feeders, Link, strongest
from ..radial import customers_below
from .circuit import Circuit

_LOW_VOLTAGE_KV = 1.0  # and below


def mark_low_voltage(network: Feeders, circuit: Circuit) -> set[str]:
    """Make laterals of the service transformers and all below them. Gives the nodes that those transformers feed."""
    winding_kv = {
        terminal.bus: terminal.kv
        for branch in circuit.branches
        for terminal in branch.terminals
        if not isnan(terminal.kv)
    }
    star_kv = {
        branch.full_name: sorted(winding_kv[bus] for bus in branch.closed_buses)[-2]  # of its highest secondary
        for branch in circuit.branches
        if len(branch.closed_buses) > 2
    }
    transformers = {branch.full_name for branch in circuit.branches if not isnan(branch.terminals[0].kv)}
    kv = dict(circuit.source_kv)  # by node, from the sources down
    secondaries = set()
    for link in network.links:
        if link.to_node in star_kv:
            kv[link.to_node] = star_kv[link.to_node]
        elif link.name in transformers or link.from_node in star_kv:
            kv[link.to_node] = winding_kv.get(link.to_node, kv[link.from_node])
        else:
            kv[link.to_node] = kv[link.from_node]
        if kv[link.to_node] <= _LOW_VOLTAGE_KV:
            link.kind = "lateral"
            if kv[link.from_node] > _LOW_VOLTAGE_KV:
                secondaries.add(link.to_node)
    return secondaries


def fuse_transformers(network: Feeders, secondaries: set[str], account: Account) -> None:
    """Give a fuse to each service transformer that has no tripping device. One at a feeder's head gets its breaker."""
    sources = set(network.sources)
    bare = [
        link
        for link in network.links
        if link.to_node in secondaries and link.from_node not in sources and not _trips(link)
    ]
    for link in bare:
        link.assume_device("fuse")
    account.assumed += naming(
        "1 service transformer is given a fuse: {names}.",
        "{count:,} service transformers are given a fuse: {names}.",
        (link.name for link in bare),
    )


def warn_of_unfused(network: Feeders, secondaries: set[str], account: Account) -> None:
    """Name the service transformers whose faults, or those of their lines, put out the customers of others."""
    customers = customers_below(network)
    customers_out: dict[str, float] = {}  # for a fault on the link that feeds each node
    through: dict[str, Link] = {}  # the service transformer that such a fault goes through, if it does
    faults: dict[str, float] = defaultdict(float)
    for link in network.links:
        if _trips(link) or link.from_node not in customers_out:  # a head always has a device
            customers_out[link.to_node] = customers[link.to_node]
            continue
        customers_out[link.to_node] = customers_out[link.from_node]
        transformer = link if link.to_node in secondaries else through.get(link.from_node)
        if transformer:
            through[link.to_node] = transformer
            if link.failure_rate and customers_out[link.to_node] > customers[transformer.to_node]:
                faults[transformer.name] += link.failure_rate
    account.warnings += naming(
        "1 service transformer has no fuse, so {faults:,.3f} faults a year in it or at low voltage trip the feeder: "
        "{names}. Models seldom hold these fuses. Import again with --transformer-fuses to add them.",
        "{count:,} service transformers have no fuse, so {faults:,.3f} faults a year in them or at low voltage trip "
        "the feeder: {names}. Models seldom hold these fuses. Import again with --transformer-fuses to add them.",
        faults,
        faults=sum(faults.values()),
    )


def _trips(link: Link) -> bool:
    return strongest(link.device, link.start_device) in TRIPPING
