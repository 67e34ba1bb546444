"""pandapower's networks: a radial one for `devices`, and a meshed one for `adequacy`."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...account import Account, naming
from ...errors import Fault, InputError
from ...messages import Message
from ...tables.sheet import as_text, plain
from .. import typical
from ..adequacy import Grid, as_adequacy
from ..devices import as_devices
from ..feeders import Feeders, Link, Load, Tie
from ..imported import Imported, existing
from ..radial import depths, loops, make_radial, mark_laterals, merge_parallel, open_at_end
from .net import Net, load_json

_GUESSED = "failure_rate, repair_hours"


@dataclass
class _Branch:
    """A line, a winding or a switch, with what both questions need of it."""

    link: Link
    kind: str
    reactance_pu: float = 0.0
    rating_mw: float = math.nan
    parallel: int = 1
    open_at: frozenset[str] = frozenset()
    in_service: bool = True

    @property
    def closed(self) -> bool:
        return self.in_service and not self.open_at


def from_pandapower(
    net: str | Path | Mapping[str, Any],
    *,
    faults_per_km: float | None = None,
    question: str | None = None,
    transformer_fuses: bool = False,
) -> Imported:
    """Import a pandapower `net`, or the path of its JSON. `faults_per_km` sets the rates of a radial one's lines."""
    typical.check_rate(faults_per_km)
    if isinstance(net, Mapping):
        source, content = str(net.get("name") or "a pandapower network"), net
    else:
        source, content = Path(net).name, load_json(existing(net))
    account = Account()
    try:
        tables = Net(content, source, account)
        branches = list(_branches(tables, faults_per_km, account))
        grids = tables.elements("ext_grid", max_p_mw=math.inf)
        loads = list(_loads(tables))
        closed = merge_parallel([replace(branch.link) for branch in branches if branch.closed], Account())
        sources = _substations(branches, [grid.bus for grid in grids])
        beyond = [link for link in closed if not {link.from_node, link.to_node} <= set(sources)]
        if question == "devices" or (question is None and beyond and sources and not loops(beyond, sources)):
            return _radial(tables, branches, sources, loads, faults_per_km, account)
        return _meshed(tables, branches, grids, loads, account)
    except InputError:
        raise
    except (LookupError, AttributeError, TypeError, ValueError, ArithmeticError) as error:
        message = (
            f"is not a whole pandapower network ({error}). Check it with pandapower.diagnostic, and save it again."
        )
        raise InputError(Fault(message, source)) from None


def _branches(net: Net, faults_per_km: float | None, account: Account) -> Iterator[_Branch]:
    kv = net.buses["vn_kv"].to_dict()
    switches = defaultdict(list)
    for switch in net.elements("switch", type=""):
        if switch.et != "b":
            switches[switch.et, switch.element].append(switch)
        elif other := net.bus(switch.element):
            link = Link(switch.name, switch.bus, other, length_km=0.0, device=_device(switch))
            yield _Branch(link, "switch", open_at=frozenset(() if switch.closed else (link.from_node, link.to_node)))

    def switched(branch: _Branch, code: str, row: Any) -> _Branch:
        for switch in switches[code, row.Index]:
            if switch.bus in (branch.link.from_node, branch.link.to_node):
                setattr(
                    branch.link,
                    "start_device" if switch.bus == branch.link.from_node else "end_device",
                    _device(switch),
                )
                branch.open_at |= set() if switch.closed else {switch.bus}
        return branch

    for line in net.elements("line", idle_too=True, parallel=1, df=1.0, type="", max_i_ka=math.nan):
        yield switched(_line(line, kv[line.from_bus], net.base_mva, faults_per_km), "l", line)
    taps: dict[str, Any] = {
        "tap_pos": 0,
        "tap_neutral": 0,
        "tap_step_percent": 0,
        "tap_side": "",
        "tap_changer_type": "Ratio",
    }
    transformers = net.elements("trafo", parallel=1, df=1.0, shift_degree=0, tap_step_degree=0, **taps)
    for row in transformers:
        yield switched(_transformer(row, kv, net.base_mva), "t", row)
    shifting = [row.name for row in transformers if row.shift_degree % 30 or row.tap_step_degree]
    account.warnings += naming(
        "1 phase shift left out: {names}. They carry power as plain transformers do.",
        "{count:,} phase shifts left out: {names}. They carry power as plain transformers do.",
        shifting,
    )
    for row in net.elements("trafo3w"):
        yield from (switched(winding, "t3", row) for winding in _windings(row, net.base_mva))
    for row in net.elements("impedance"):
        link = Link(row.name, row.from_bus, row.to_bus, length_km=0.0)
        yield _Branch(link, "line", row.xft_pu * net.base_mva / row.sn_mva)


def _device(switch: Any) -> str:
    return "breaker" if switch.type == "CB" else "switch"


def _line(line: Any, kv: float, base_mva: float, faults_per_km: float | None) -> _Branch:
    cable = line.type == "cs"
    rate = typical.CABLE_FAULTS_PER_KM if cable else typical.OVERHEAD_FAULTS_PER_KM
    rate = (rate if faults_per_km is None else faults_per_km) * line.length_km * line.parallel
    hours = typical.CABLE_REPAIR_HOURS if cable else typical.OVERHEAD_REPAIR_HOURS
    link = Link(line.name, line.from_bus, line.to_bus, rate, hours, float(line.length_km), assumed=_GUESSED)
    reactance = line.x_ohm_per_km * line.length_km * base_mva / kv**2
    rating = math.sqrt(3) * kv * line.max_i_ka * line.df
    return _Branch(link, "line", reactance, rating, int(line.parallel), in_service=bool(line.in_service))


def _transformer_link(name: str, a: str, b: str) -> Link:
    return Link(name, a, b, typical.TRANSFORMER_FAILURE_RATE, typical.TRANSFORMER_SWAP_HOURS, 0.0, assumed=_GUESSED)


def _reactance(vk_percent: float, vkr_percent: float, mva: float) -> float:
    """On a base of 1 MVA."""
    return math.copysign(math.sqrt(max(vk_percent**2 - vkr_percent**2, 0)), vk_percent) / 100 / mva


def _transformer(row: Any, kv: dict[str, float], base_mva: float) -> _Branch:
    """The reactance is on the low side's base, and times the ratio, as in a DC power flow."""
    tap = 1 + (row.tap_pos - row.tap_neutral) * row.tap_step_percent / 100 * (row.tap_changer_type != "Ideal")
    high = row.vn_hv_kv / kv[row.hv_bus] * (tap if row.tap_side == "hv" else 1)
    low = row.vn_lv_kv / kv[row.lv_bus] * (tap if row.tap_side == "lv" else 1)
    reactance = _reactance(row.vk_percent, row.vkr_percent, row.sn_mva) * base_mva * high * low
    link = _transformer_link(row.name, row.hv_bus, row.lv_bus)
    return _Branch(link, "transformer", reactance, row.sn_mva * row.df, int(row.parallel))


def _windings(row: Any, base_mva: float) -> Iterator[_Branch]:
    """Three windings round a star point. The high one stands for the failure of all."""
    high, medium, low = row.sn_hv_mva, row.sn_mv_mva, row.sn_lv_mva
    high_medium = _reactance(row.vk_hv_percent, row.vkr_hv_percent, min(high, medium)) * base_mva
    medium_low = _reactance(row.vk_mv_percent, row.vkr_mv_percent, min(medium, low)) * base_mva
    high_low = _reactance(row.vk_lv_percent, row.vkr_lv_percent, min(high, low)) * base_mva
    star, half = f"{row.name} star", (high_medium + medium_low + high_low) / 2
    yield _Branch(_transformer_link(row.name, row.hv_bus, star), "transformer", half - medium_low, high)
    yield _Branch(Link(f"{row.name} mv", star, row.mv_bus, length_km=0.0), "switch", half - high_low, medium)
    yield _Branch(Link(f"{row.name} lv", star, row.lv_bus, length_km=0.0), "switch", half - high_medium, low)


def _loads(net: Net) -> Iterator[tuple[str, str, float]]:
    """Name, bus and MW."""
    for row in net.elements("load", scaling=1.0):
        yield row.name, row.bus, row.p_mw * row.scaling
    for row in net.elements("asymmetric_load", scaling=1.0):
        yield row.name, row.bus, (row.p_a_mw + row.p_b_mw + row.p_c_mw) * row.scaling
    for row in net.elements("motor", scaling=1.0, loading_percent=100, efficiency_percent=100):
        yield row.name, row.bus, row.pn_mech_mw * row.scaling * row.loading_percent / row.efficiency_percent
    for row in (*net.elements("ward"), *net.elements("xward")):
        yield row.name, row.bus, row.ps_mw + row.pz_mw


def _substations(branches: list[_Branch], grids: list[str]) -> list[str]:
    """The buses that an external grid reaches without a line."""
    return list(depths([branch.link for branch in branches if branch.closed and not branch.link.length_km > 0], grids))


def _radial(
    net: Net,
    branches: list[_Branch],
    sources: list[str],
    loads: list[tuple[str, str, float]],
    faults_per_km: float | None,
    account: Account,
) -> Imported:
    network = Feeders(sources, places=net.places())
    network.loads = [
        Load(name, bus, 1, 1000 * mw, "residential", assumed="customers, sector") for name, bus, mw in loads if mw >= 0
    ]
    account.left_out += naming(
        "1 negative load: {names}.",
        "{count:,} negative loads: {names}.",
        (name for name, _, mw in loads if not mw >= 0),
    )
    inside, station, unfused = set(sources), [], []
    for branch in branches:
        link = branch.link
        if {link.from_node, link.to_node} <= inside:
            station.append(link.name)
        elif not branch.in_service or len(branch.open_at) == 2:
            network.ties.append(Tie(link.name, link.from_node, link.to_node, built=branch.in_service))
        else:
            if branch.kind == "transformer" and link.start_device != "breaker":
                link.start_device, link.assumed = "fuse", f"{_GUESSED}, start_device"
                unfused.append(link.name)
            if branch.open_at:
                link = link.seen_from(link.to_node if link.from_node in branch.open_at else link.from_node)
                open_at_end(link, network)
            network.links.append(link)
    account.left_out += naming(
        "1 element of the substation, which is taken never to fail: {names}.",
        "{count:,} elements of the substation, which is taken never to fail: {names}.",
        station,
    )
    account.assumed += naming(
        "1 transformer given a fuse: {names}.",
        "{count:,} transformers given a fuse: {names}.",
        unfused,
    )
    account.assumed += naming(
        "1 line out of service, as a tie to build: {names}.",
        "{count:,} lines out of service, as a tie to build: {names}.",
        (tie.name for tie in network.ties if not tie.built),
    )
    rates = (
        [typical.OVERHEAD_FAULTS_PER_KM, typical.CABLE_FAULTS_PER_KM] if faults_per_km is None else [faults_per_km] * 2
    )
    account.assumed += [
        Message(
            "Overhead lines have {overhead_rate:g} faults a year on each km, repaired in {overhead_hours:g} hours, and "
            "cables {cable_rate:g}, in {cable_hours:g}. Transformers have {transformer_rate:g}, and are swapped in "
            "{swap_hours:g}.",
            overhead_rate=rates[0],
            overhead_hours=typical.OVERHEAD_REPAIR_HOURS,
            cable_rate=rates[1],
            cable_hours=typical.CABLE_REPAIR_HOURS,
            transformer_rate=typical.TRANSFORMER_FAILURE_RATE,
            swap_hours=typical.TRANSFORMER_SWAP_HOURS,
        ),
        Message("Each load is one residential customer, and draws its p_mw times its scaling all year."),
    ]
    net.account_for_the_rest()
    make_radial(network, account)
    mark_laterals(network, typical.LATERAL_KW)
    return as_devices(network, net.source, account, transformer_fuses=bool(unfused))


def _meshed(
    net: Net, branches: list[_Branch], grids: list[Any], loads: list[tuple[str, str, float]], account: Account
) -> Imported:
    account.left_out += naming(
        "1 open or idle branch: {names}.",
        "{count:,} open or idle branches: {names}.",
        (branch.link.name for branch in branches if not branch.closed),
    )
    rows = [
        (
            branch.link.name,
            branch.link.from_node,
            branch.link.to_node,
            branch.reactance_pu,
            branch.rating_mw,
            branch.kind,
        )
        for branch in branches
        for _ in range(min(branch.parallel, 100) if branch.closed else 0)
    ]
    lines = pd.DataFrame(rows, columns=["branch", "from_bus", "to_bus", "reactance_pu", "rating_mw", "kind"])
    lines["rating_mw"] = lines["rating_mw"].where(lines["rating_mw"].between(0, 1e6, inclusive="neither"))
    units = [(grid.name, grid.bus, float(grid.max_p_mw), not grid.max_p_mw < 1e6) for grid in grids]
    account.assumed += naming(
        "1 external grid with no limit, taken never to fail: {names}.",
        "{count:,} external grids with no limit, taken never to fail: {names}.",
        (name for name, *_, firm in units if firm),
    )
    for kind in ("gen", "sgen"):
        for row in net.elements(kind, max_p_mw=math.inf, scaling=1.0):
            units.append((row.name, row.bus, row.max_p_mw if row.max_p_mw < 1e6 else row.p_mw * row.scaling, False))
    demand = dict.fromkeys([*net.buses.index, *lines["from_bus"], *lines["to_bus"]], 0.0)
    for _, bus, mw in loads:
        demand[bus] += mw
    zones = net.buses["zone"].dropna().to_dict() if "zone" in net.buses else {}
    buses = [(bus, mw, f"area {as_text(plain(zones.get(bus, 1)))}") for bus, mw in demand.items()]
    net.account_for_the_rest()
    grid = Grid(
        pd.DataFrame(buses, columns=["bus", "load_mw", "area"]),
        pd.DataFrame(units, columns=["generator", "bus", "capacity_mw", "firm"]),
        lines,
    )
    return as_adequacy(grid, net.source, account)
