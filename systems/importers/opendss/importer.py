"""An OpenDSS circuit as feeders, with the failures that its own `RelCalc` gives them."""

from collections import defaultdict
from math import isnan
from pathlib import Path

from ...account import Account, naming
from ...messages import Message
from ..devices import as_devices
from ..feeders import Feeders, Link, Load, Tie, amounts, strongest
from ..imported import Imported, existing
from ..radial import make_radial
from ..typical import check_rate
from . import remarks
from .circuit import Branch, Circuit, Control
from .engine import compile_script
from .files import Places, read_places
from .low_voltage import fuse_transformers, mark_low_voltage, warn_of_unfused


def from_opendss(path: str | Path, *, faults_per_km: float | None = None, transformer_fuses: bool = False) -> Imported:
    """Import an OpenDSS script as a `devices` study.

    Args:
        path: The master file, which has or leads to `New Circuit`.
        faults_per_km: Permanent faults a year on each km, in place of the script's rates, for every line whose unit of
            length is known.
        transformer_fuses: Whether to give a fuse to each service transformer that has none.

    Returns:
        The tables, the study, and the account of what was read, assumed and left out.

    Raises:
        InputError: If the script is missing, or OpenDSS refuses it or crashes on it.
    """
    path = existing(path)
    check_rate(faults_per_km)
    account = Account()
    circuit = compile_script(path)
    breakers_reclose = any(control.kind == "relay" and control.recloses for control in circuit.controls)

    network = Feeders(sources=list(circuit.source_kv))
    network.loads = _loads(circuit, account)
    network.places = _places(circuit, path, account)
    stars = _add_branches(network, circuit, faults_per_km, breakers_reclose, account)
    make_radial(network, account)
    _place_three_winding_transformers(network, stars)
    for link in network.links:
        link.kind = "main" if link.phases >= 3 else "lateral"
    service_transformers = mark_low_voltage(network, circuit)
    _start_at_meters(network, circuit, account)
    if transformer_fuses:
        fuse_transformers(network, service_transformers, account)
    else:
        warn_of_unfused(network, service_transformers, account)

    remarks.on_rates(network, circuit, faults_per_km, account)
    remarks.on_protection(network, circuit, account)
    remarks.on_loads(circuit, account)
    remarks.on_the_rest(circuit, account)
    rules = _rules(network, circuit, breakers_reclose)
    return as_devices(network, path.name, account, transformer_fuses=transformer_fuses, rules=rules)


def _loads(circuit: Circuit, account: Account) -> list[Load]:
    served = []
    disconnected = []
    negative = []
    for demand in circuit.loads:
        load = Load(demand.name, demand.bus, demand.customers, demand.kw, "residential", assumed="sector")
        if not demand.connected:
            disconnected.append(load)
        elif demand.kw < 0:
            negative.append(load)
        else:
            served.append(load)
    account.left_out += naming(
        "1 disabled or open load, of {kw:,.1f} kW: {names}.",
        "{count:,} disabled or open loads, of {kw:,.1f} kW: {names}.",
        (load.name for load in disconnected),
        kw=amounts(disconnected)["kw"],
    )
    account.warnings += naming(
        "1 negative load, of {kw:,.1f} kW, is taken for generation and left out: {names}. If it has customers, add "
        "them to loads.csv.",
        "{count:,} negative loads, of {kw:,.1f} kW, are taken for generation and left out: {names}. If they have "
        "customers, add them to loads.csv.",
        (load.name for load in negative),
        kw=amounts(negative)["kw"],
    )
    return served


def _places(circuit: Circuit, path: Path, account: Account) -> Places:
    account.left_out += naming(
        "1 missing file of coordinates: {names}.",
        "{count:,} missing files of coordinates: {names}.",
        circuit.missing_places,
    )
    beside = [file for file in path.parent.glob("*") if file.stem.lower() == "buscoords" and file.is_file()]
    if circuit.places or len(beside) != 1:
        return circuit.places
    account.assumed.append(
        Message("The coordinates are those of {file}, which lies beside the script.", file=beside[0].name)
    )
    return read_places(beside[0])


def _device(control: Control, breakers_reclose: bool) -> str:
    """A relay is a breaker. Only in a circuit with both kinds of relay do those with one shot need another name."""
    if control.kind == "relay":
        return "breaker" if control.recloses == breakers_reclose else "one_shot_breaker"
    if control.kind == "recloser":
        return "recloser" if control.recloses else "one_shot_recloser"
    return "fuse" if control.kind == "fuse" else "switch"


def _add_branches(
    network: Feeders, circuit: Circuit, faults_per_km: float | None, breakers_reclose: bool, account: Account
) -> dict[str, Link]:
    """Add the links and ties.

    A transformer that joins three or more buses is a link from each of them to a node of its own, its star point.
    The result holds its rate and its device by that node, until it is known which winding feeds it.
    """
    devices: dict[str, str] = defaultdict(str)
    for control in circuit.controls:
        devices[control.element] = strongest(devices[control.element], _device(control, breakers_reclose))
    stars = {}
    unswitched = []
    idle = []
    for branch in circuit.branches:
        link = _line(branch, faults_per_km) if branch.kind == "line" else _series_element(branch)
        link.device = strongest(link.device, devices[branch.full_name])
        buses = branch.closed_buses
        if len(buses) == 2:
            link.from_node, link.to_node = buses
            network.links.append(link)
        elif len(buses) > 2:
            stars[branch.full_name] = link
            for bus in buses:
                winding = Link(f"{link.name} to {bus}", branch.full_name, bus, length_km=0.0, phases=link.phases)
                network.links.append(winding)
        elif branch.kind == "line":
            network.ties.append(Tie(link.name, branch.terminals[0].bus, branch.terminals[1].bus))
            if not link.device:
                unswitched.append(link)
        else:
            idle.append(link.name)
    account.assumed += naming(
        "1 open or disabled line is a tie, though no switch is declared: {names}. Its {faults:,.3f} faults a year "
        "interrupt nobody.",
        "{count:,} open or disabled lines are ties, though no switch is declared: {names}. Their {faults:,.3f} faults "
        "a year interrupt nobody.",
        (link.name for link in unswitched),
        faults=sum(link.failure_rate for link in unswitched),
    )
    account.left_out += naming(
        "1 open or disabled series element: {names}.", "{count:,} open or disabled series elements: {names}.", idle
    )
    return stars


def _line(line: Branch, faults_per_km: float | None) -> Link:
    """As in `RelCalc`, permanent faults a year = faultrate × pctperm / 100 × the length in the line's own unit."""
    link = Link(line.name, "", "", repair_hours=line.repair_hours, length_km=line.length_km, phases=line.phases)
    link.device = "switch" if line.is_switch else ""
    assumed = []
    if faults_per_km is not None and not isnan(line.length_km):
        link.failure_rate = faults_per_km * line.length_km
    else:
        link.failure_rate = line.faultrate * line.pctperm / 100 * line.length
        if "faultrate" not in line.given:
            assumed.append("failure_rate")
    if "repair" not in line.given:
        assumed.append("repair_hours")
    link.assumed = ", ".join(assumed) if link.failure_rate else ""
    return link


def _series_element(branch: Branch) -> Link:
    """A transformer, reactor or capacitor. The engine's default rates for these were never meant, and are not used."""
    link = Link(branch.full_name, "", "", length_km=0.0, phases=branch.phases, overhead=False)
    if branch.given & {"faultrate", "pctperm"}:
        link.failure_rate = branch.faultrate * branch.pctperm / 100
        link.repair_hours = branch.repair_hours
    return link


def _place_three_winding_transformers(network: Feeders, stars: dict[str, Link]) -> None:
    """The winding that feeds a star point stands for the transformer, so that its device covers all the others."""
    for number, winding in enumerate(network.links):
        if transformer := stars.get(winding.to_node):
            transformer.from_node = winding.from_node
            transformer.to_node = winding.to_node
            network.links[number] = transformer


def _start_at_meters(network: Feeders, circuit: Circuit, account: Account) -> None:
    """Keep what lies below a meter. A tie to the rest of the circuit is a tie to a source."""
    buses = {branch.full_name: branch.closed_buses for branch in circuit.branches}
    feeding = {link.to_node: link for link in network.links}
    metered = set()  # the nodes that a metered element feeds
    idle = []
    for meter in circuit.meters:
        ends = {*buses.get(meter.element, ()), meter.element}  # with the star point, if it has one
        fed = {node for node in ends if node in feeding and feeding[node].from_node in ends}
        metered |= fed
        if not fed:
            idle.append(meter.name)
    account.warnings += naming(
        "1 meter is on no closed element that a source feeds, and starts no feeder: {names}. Check its element.",
        "{count:,} meters are on no closed element that a source feeds, and start no feeder: {names}. Check their "
        "elements.",
        idle,
    )
    if not metered:
        return

    inside: set[str] = set()
    sources = []
    for link in network.links:
        if link.from_node in inside:
            inside.add(link.to_node)
        elif link.to_node in metered:
            inside.add(link.to_node)
            sources.append(link.from_node)
    outside = network.nodes - inside
    _leave_out(network, outside, account)
    backups = [node for tie in network.ties for node in (tie.node_a, tie.node_b) if node in outside]
    account.assumed += naming(
        "1 bus beyond a tie and below no meter is taken as a source that never fails: {names}.",
        "{count:,} buses beyond a tie and below no meter are taken as sources that never fail: {names}.",
        backups,
    )
    network.sources = [*sources, *backups]


def _leave_out(network: Feeders, outside: set[str], account: Account) -> None:
    links = [link for link in network.links if link.to_node in outside]
    account.left_out += naming(
        "1 element below no meter, with {faults:,.3f} faults a year: {names}.",
        "{count:,} elements below no meter, with {faults:,.3f} faults a year: {names}.",
        (link.name for link in links),
        faults=sum(link.failure_rate for link in links),
    )
    loads = [load for load in network.loads if load.node in outside]
    account.left_out += naming(
        "1 load below no meter: {names}. Its customers number {customers:,}, and draw {kw:,.1f} kW.",
        "{count:,} loads below no meter: {names}. Their customers number {customers:,}, and draw {kw:,.1f} kW.",
        (load.name for load in loads),
        **amounts(loads),
    )
    account.left_out += naming(
        "1 tie below no meter: {names}.",
        "{count:,} ties below no meter: {names}.",
        (tie.name for tie in network.ties if tie.ends <= outside),
    )
    network.links = [link for link in network.links if link.to_node not in outside]
    network.loads = [load for load in network.loads if load.node not in outside]
    network.ties = [tie for tie in network.ties if not tie.ends <= outside]


def _rules(network: Feeders, circuit: Circuit, breakers_reclose: bool) -> list[str]:
    """The study's lines on reclosing. Those that would part it from `RelCalc` are comments."""
    rules = []
    if breakers_reclose:
        rules.append("devices.breaker.recloses = true  # the relays have reclosing shots, as they do by default")
    pctperm = {branch.name: branch.pctperm for branch in circuit.branches if branch.kind == "line"}
    lines = [link for link in network.links if link.overhead and link.failure_rate > 0 and pctperm.get(link.name)]
    permanent = sum(line.failure_rate for line in lines)
    temporary = sum(line.failure_rate * (100 / pctperm[line.name] - 1) for line in lines)
    if temporary > 0:
        rules += [
            "# RelCalc counts permanent faults only. For the temporary ones too, as many as pctperm implies:",
            f"# temporary_ratio = {temporary / permanent:.4g}",
            "# devices.fuse.defers = true     # where fast shots save the fuses",
        ]
    return rules
