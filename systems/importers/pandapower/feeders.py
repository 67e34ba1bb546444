"""A pandapower network as feeders, for the `devices` question."""

from ...account import Account, naming
from ...messages import Message
from .. import typical
from ..devices import as_devices
from ..feeders import TRIPPING, Feeders, Load, Tie
from ..imported import Imported
from ..radial import make_radial, mark_laterals, open_at_end
from .branches import Branch
from .injections import Demand, Generation, demands, shunts
from .net import Net

_KW_IN_A_MW = 1000


def as_feeders(
    net: Net,
    branches: list[Branch],
    sources: list[Generation],
    substation: list[str],
    faults_per_km: float | None,
    account: Account,
) -> Imported:
    """The study of the feeders that leave the buses of `substation`."""
    network = Feeders(substation, loads=_loads(net, sources, account), places=net.places())
    inside = set(substation)
    account.left_out += naming(
        "1 element of the substation, which is taken never to fail: {names}.",
        "{count:,} elements of the substation, which is taken never to fail: {names}.",
        (branch.link.name for branch in branches if branch.link.ends <= inside),
    )
    outside = [branch for branch in branches if not branch.link.ends <= inside]
    has_fuses = _fuse_transformers(outside, account)
    for branch in outside:
        _add(branch, network)
    _account_for_branches(outside, faults_per_km, account)
    net.account_for_the_rest()
    make_radial(network, account)
    mark_laterals(network, typical.LATERAL_KW)
    return as_devices(network, net.source, account, transformer_fuses=has_fuses)


def _loads(net: Net, sources: list[Generation], account: Account) -> list[Load]:
    """A customer for each load, and for each generator with a negative output."""
    embedded = [source for source in sources if not source.is_slack]
    drawing = demands(net) + [Demand(unit.name, unit.bus, -unit.set_mw) for unit in embedded if unit.set_mw < 0]
    giving = [(unit.name, unit.set_mw) for unit in embedded if unit.set_mw > 0]
    giving += [(demand.name, -demand.mw) for demand in drawing if demand.mw < 0]
    account.warnings += naming(
        "1 generator or negative load of {mw:,g} MW is left out: {names}. It supplies nothing during a fault.",
        "{count:,} generators and negative loads of {mw:,g} MW are left out: {names}. They supply nothing during a "
        "fault.",
        (name for name, _ in giving),
        mw=sum(mw for _, mw in giving),
    )
    account.left_out += naming(
        "1 generator with no output: {names}.",
        "{count:,} generators with no output: {names}.",
        (unit.name for unit in embedded if unit.set_mw == 0),
    )
    losses = list(shunts(net))
    account.left_out += naming(
        "1 shunt, whose {mw:,g} MW are no customer's: {names}.",
        "{count:,} shunts, whose {mw:,g} MW are no customer's: {names}.",
        (shunt.name for shunt in losses),
        mw=sum(shunt.mw for shunt in losses),
    )
    account.assumed.append(
        Message("Each load is one residential customer, and draws its p_mw times its scaling all year.")
    )
    return [
        Load(demand.name, demand.bus, 1, _KW_IN_A_MW * demand.mw, "residential", assumed="customers, sector")
        for demand in drawing
        if demand.mw >= 0
    ]


def _is_tie(branch: Branch) -> bool:
    """Whether it is dead from end to end."""
    return not branch.in_service or branch.open_at == branch.link.ends


def _fuse_transformers(branches: list[Branch], account: Account) -> bool:
    """Give a fuse to each transformer with nothing to trip on its high side. Says whether any has a fuse."""
    transformers = [branch.link for branch in branches if branch.kind == "transformer" and not _is_tie(branch)]
    bare = [link for link in transformers if link.start_device not in TRIPPING]
    for link in bare:
        link.assume_device("fuse")
    account.assumed += naming(
        "1 transformer given a fuse: {names}.",
        "{count:,} transformers given a fuse: {names}.",
        (link.name for link in bare),
    )
    return any(link.start_device == "fuse" for link in transformers)


def _add(branch: Branch, network: Feeders) -> None:
    """Add a branch as a link, a tie, or both: one that is open at one end is still live, and can fail."""
    link = branch.link
    if _is_tie(branch):
        network.ties.append(Tie(link.name, link.from_node, link.to_node, built=branch.in_service))
        return
    if branch.open_at:
        if link.from_node in branch.open_at:
            link.turn_round()
        open_at_end(link, network)
    network.links.append(link)


def _account_for_branches(branches: list[Branch], faults_per_km: float | None, account: Account) -> None:
    account.assumed += naming(
        "1 line out of service, as a tie to build: {names}.",
        "{count:,} lines out of service, as a tie to build: {names}.",
        (branch.link.name for branch in branches if not branch.in_service),
    )
    account.assumed += naming(
        "1 element with parallel circuits, which fail together at the sum of their rates: {names}.",
        "{count:,} elements with parallel circuits, which fail together at the sum of their rates: {names}.",
        (branch.link.name for branch in branches if branch.parallel > 1),
    )
    account.assumed.append(
        Message(
            "Overhead lines have {overhead_rate:g} faults a year on each km, repaired in {overhead_hours:g} hours, and "
            "cables {cable_rate:g}, in {cable_hours:g}. Transformers have {transformer_rate:g}, and are swapped in "
            "{swap_hours:g}.",
            overhead_rate=typical.OVERHEAD_FAULTS_PER_KM if faults_per_km is None else faults_per_km,
            overhead_hours=typical.OVERHEAD_REPAIR_HOURS,
            cable_rate=typical.CABLE_FAULTS_PER_KM if faults_per_km is None else faults_per_km,
            cable_hours=typical.CABLE_REPAIR_HOURS,
            transformer_rate=typical.TRANSFORMER_FAILURE_RATE,
            swap_hours=typical.TRANSFORMER_SWAP_HOURS,
        )
    )
