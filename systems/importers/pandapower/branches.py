"""All that joins two buses of a pandapower network, with what both questions need of it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ...account import Account, naming
from ...errors import Fault, InputError
from ...messages import some_names
from .. import typical
from ..feeders import Link, strongest
from .net import Net, saved_object
from .transformers import three_windings, two_windings

_GUESSED = "failure_rate, repair_hours"
_RATED = {"parallel": 1, "df": 1.0, "max_loading_percent": 100.0}  # what lines and transformers have by default
_MOST_PARALLEL = 100
_SWITCH_R_OVER_X = 2  # pandapower's default switch_rx_ratio
_PLAIN_SWITCHES = ("", "ls", "lbs", "ds")  # load, load-break and disconnecting switches
_PROTECTION = {"Fuse": "fuse", "OCRelay": "breaker"}  # by the class in net.protection


@dataclass
class Branch:
    """A line, a winding or a switch. Reactance and rating are those of each of its `parallel` circuits."""

    link: Link
    kind: str  # line, transformer, or switch: it never fails
    reactance_pu: float = 0.0
    rating_mw: float = math.nan
    parallel: int = 1
    shift_degrees: float = 0.0
    switch_rating_mw: float = math.inf  # of the weakest of its switches
    open_at: set[str] = field(default_factory=set)  # the buses at which a switch is open
    in_service: bool = True
    is_dead_end: bool = False  # one of its buses is out of service

    @property
    def closed(self) -> bool:
        """Whether it is live from end to end."""
        return self.in_service and not self.open_at


def read_branches(net: Net, faults_per_km: float | None, account: Account) -> list[Branch]:
    """The AC branches, with their switches. Of what is out of service only the lines remain, as ties to build."""
    switches = _Switches(net, account)
    branches = list(switches.between_buses())
    for row in _lines(net, account):
        branches.append(switches.put_on(_line(net, row, faults_per_km), "l", row))
    for row in _transformers(net, "trafo", account):
        branches.append(switches.put_on(_transformer(net, row), "t", row))
    for row in _transformers(net, "trafo3w", account):
        branches += [switches.put_on(winding, "t3", row) for winding in _windings(net, row)]
    for row in net.elements("impedance"):
        link = Link(row.name, row.from_bus, row.to_bus, length_km=0.0)
        branches.append(Branch(link, "line", row.xft_pu * net.base_mva / row.sn_mva, row.sn_mva))
    branches += _series_compensators(net, account)
    for branch in branches:
        if not 1 <= branch.parallel <= _MOST_PARALLEL:
            message = f"gives {branch.link.name} {branch.parallel} parallel circuits. Give from 1 to {_MOST_PARALLEL}."
            raise InputError(Fault(message, net.source))
    return branches


class _Switches:
    """The table `switch`, with the kind of device that each row is."""

    def __init__(self, net: Net, account: Account) -> None:
        self._net = net
        self._protection = {}
        for row in net.table("protection").itertuples():
            kind, attributes = saved_object(row.object)
            if row.in_service and kind in _PROTECTION:
                self._protection[int(attributes["switch_index"])] = _PROTECTION[kind]
        switches = net.elements("switch", type="", closed=True, z_ohm=0.0, in_ka=math.inf)
        self._on_element = defaultdict(list)  # by the code of the element's table, and its index
        for switch in switches:
            self._on_element[switch.et, switch.element].append(switch)
        self._between_buses = [switch for switch in switches if switch.et == "b"]
        unknown = [
            switch
            for switch in switches
            if self._device(switch) == "switch" and str(switch.type).strip().lower() not in _PLAIN_SWITCHES
        ]
        account.warnings += naming(
            "1 switch is of an unknown type, {types}, and is taken not to trip: {names}. Breakers are of type CB.",
            "{count:,} switches are of unknown types, {types}, and are taken not to trip: {names}. Breakers are of "
            "type CB.",
            (switch.name for switch in unknown),
            types=some_names(sorted({str(switch.type) for switch in unknown})),
        )

    def _device(self, switch: Any) -> str:
        """Breakers are CB, or CB_DTOC and the like with a relay."""
        kind = str(switch.type).strip().lower()
        if switch.Index in self._protection:
            return self._protection[switch.Index]
        if kind.startswith("cb"):
            return "breaker"
        return kind if kind in ("fuse", "recloser") else "switch"

    def _rating_mw(self, switch: Any) -> float:
        return math.sqrt(3) * self._net.kv[switch.bus] * (switch.in_ka or math.inf)

    def between_buses(self) -> Iterator[Branch]:
        """A branch for each switch that joins two buses in service."""
        for switch in self._between_buses:
            if other := self._net.bus(switch.element):
                link = Link(switch.name, switch.bus, other, length_km=0.0, device=self._device(switch))
                ohms = max(switch.z_ohm, 0) / math.hypot(1, _SWITCH_R_OVER_X)
                yield Branch(
                    link,
                    "switch",
                    _per_unit(self._net, ohms, switch.bus),
                    switch_rating_mw=self._rating_mw(switch),
                    open_at=set() if switch.closed else set(link.ends),
                )

    def put_on(self, branch: Branch, code: str, row: Any) -> Branch:
        """The branch with its element's switches at its ends. `code` is the element's kind, as `switch.et` gives it."""
        link = branch.link
        for switch in self._on_element[code, row.Index]:
            if switch.bus == link.from_node:
                link.start_device = strongest(link.start_device, self._device(switch))
            elif switch.bus == link.to_node:
                link.end_device = strongest(link.end_device, self._device(switch))
            else:  # on another winding
                continue
            branch.switch_rating_mw = min(branch.switch_rating_mw, self._rating_mw(switch))
            if not switch.closed:
                branch.open_at.add(switch.bus)
        return branch


def _per_unit(net: Net, ohms: float, bus: str) -> float:
    return ohms * net.base_mva / net.kv[bus] ** 2


def _lines(net: Net, account: Account) -> list[Any]:
    """The lines that touch a bus in service. pandapower keeps one live even if its other bus is out of service."""
    if net.table("line").empty:
        return []
    lines = net.all_elements("line", type="", max_i_ka=math.nan, **_RATED)
    live_ends = lines[["from_bus", "to_bus"]].isin(list(net.buses.index)).sum(axis="columns")
    is_kept = (live_ends == 2) | ((live_ends == 1) & lines["in_service"].astype(bool))
    account.left_out += naming(
        "1 dead line at a bus out of service: {names}.",
        "{count:,} dead lines at a bus out of service: {names}.",
        lines["name"][~is_kept],
    )
    return list(lines[is_kept].itertuples())


def _line(net: Net, row: Any, faults_per_km: float | None) -> Branch:
    is_cable = row.type == "cs"
    if faults_per_km is None:
        faults_per_km = typical.CABLE_FAULTS_PER_KM if is_cable else typical.OVERHEAD_FAULTS_PER_KM
    # A bus out of service joins nothing, so each line to it ends at a node of its own.
    ends = [bus if bus in net.buses.index else f"{bus} beyond {row.name}" for bus in (row.from_bus, row.to_bus)]
    link = Link(
        row.name,
        ends[0],
        ends[1],
        failure_rate=faults_per_km * row.length_km * row.parallel,
        repair_hours=typical.CABLE_REPAIR_HOURS if is_cable else typical.OVERHEAD_REPAIR_HOURS,
        length_km=float(row.length_km),
        assumed=_GUESSED,
        overhead=not is_cable,
    )
    return Branch(
        link,
        "line",
        reactance_pu=_per_unit(net, row.x_ohm_per_km * row.length_km, row.from_bus),
        rating_mw=math.sqrt(3) * net.kv[row.from_bus] * row.max_i_ka * row.df * row.max_loading_percent / 100,
        parallel=int(row.parallel),
        in_service=bool(row.in_service),
        is_dead_end=ends != [row.from_bus, row.to_bus],
    )


def _transformers(net: Net, kind: str, account: Account) -> list[Any]:
    rows = net.elements(kind, tap_dependent_impedance=False, tap_side="", tap2_side="", **_RATED)
    account.warnings += naming(
        "1 transformer has its rated impedance, not that of its tap's spline: {names}. Enter it as vk_percent.",
        "{count:,} transformers have their rated impedances, not those of their taps' splines: {names}. Enter them as "
        "vk_percent.",
        (row.name for row in rows if row.tap_dependent_impedance),
    )
    return rows


def _transformer_link(name: str, high: str, low: str, units: int = 1) -> Link:
    rate = typical.TRANSFORMER_FAILURE_RATE * units
    return Link(name, high, low, rate, typical.TRANSFORMER_SWAP_HOURS, length_km=0.0, assumed=_GUESSED, overhead=False)


def _transformer(net: Net, row: Any) -> Branch:
    winding = two_windings(net, row)
    return Branch(
        _transformer_link(row.name, row.hv_bus, row.lv_bus, row.parallel),
        "transformer",
        reactance_pu=winding.reactance_pu,
        rating_mw=row.sn_mva * row.df * row.max_loading_percent / 100,
        parallel=int(row.parallel),
        shift_degrees=winding.shift_degrees,
    )


def _windings(net: Net, row: Any) -> Iterator[Branch]:
    """Three windings around a star point. The high one stands for the failure of all."""
    star = f"{row.name} star"
    for side, winding in three_windings(net, row).items():
        if side == "hv":
            link = _transformer_link(row.name, row.hv_bus, star)
        else:
            link = Link(f"{row.name} {side}", star, getattr(row, f"{side}_bus"), length_km=0.0)
        yield Branch(
            link,
            "transformer" if side == "hv" else "switch",
            reactance_pu=winding.reactance_pu,
            rating_mw=getattr(row, f"sn_{side}_mva") * row.max_loading_percent / 100,
            shift_degrees=winding.shift_degrees,
        )


def _series_compensators(net: Net, account: Account) -> Iterator[Branch]:
    """Each `tcsc` at its firing angle α, where 1 / x = (2 (π - α) + sin 2α) / (π x_L) + 1 / x_C, and x_C < 0."""
    rows = net.elements("tcsc")
    account.assumed += naming(
        "1 series compensator stays at its firing angle, and never fails: {names}.",
        "{count:,} series compensators stay at their firing angles, and never fail: {names}.",
        (row.name for row in rows),
    )
    for row in rows:
        angle = math.radians(row.thyristor_firing_angle_degree)
        siemens = (2 * (math.pi - angle) + math.sin(2 * angle)) / (math.pi * row.x_l_ohm) + 1 / row.x_cvar_ohm
        link = Link(row.name, row.from_bus, row.to_bus, length_km=0.0)
        yield Branch(link, "switch", _per_unit(net, 1 / siemens, row.from_bus))
