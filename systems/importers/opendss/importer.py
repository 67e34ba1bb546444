"""OpenDSS scripts, read as its own RelCalc reads them."""

import json
from collections.abc import Iterator
from math import isnan, nan
from pathlib import Path
from typing import Any

from ...errors import Fault, InputError
from ...tables.files import shown
from ..devices import OVERHEAD_FAULTS_PER_KM, as_devices, check_rate
from ..feeders import Feeders, Link, Load, Tie, make_radial, strongest
from ..imported import Account, Imported, counted, existing
from .script import Script, engine

_KM = {"mi": 1.609344, "kft": 0.3048, "km": 1.0, "m": 1e-3, "ft": 3.048e-4, "in": 2.54e-5, "cm": 1e-5, "mm": 1e-6}
_UNITS = ("none", *_KM)  # in the order in which OpenDSS numbers them
_DEVICES = {"swtcontrol": "switch", "fuse": "fuse", "relay": "breaker", "recloser": "recloser"}
_RESHAPING = {"remove", "reduce", "reconductor", "rephase", "allocateloads", "estimate", "makeposseq", "disconnect"}
_ABSURD_PER_KM = 3  # faults a year, several times those of the worst real lines


def from_opendss(path: str | Path, *, faults_per_km: float | None = None, transformer_fuses: bool = False) -> Imported:
    """Import an OpenDSS script as a `devices` study. `faults_per_km` sets the lines' rates from their lengths."""
    path, account = existing(path), Account()
    check_rate(faults_per_km)
    with engine() as dss:
        script = Script(dss)
        script.follow(path)
        if not dss.Basic.NumCircuits():
            raise InputError(Fault("defines no circuit. Import the master file, with `New Circuit`.", shown(path)))
        network = Feeders(loads=_loads(dss, account), places=_places(script, path, account))
        network.sources = [_buses(dss)[0] for _ in _each(dss, "vsource") if dss.CktElement.Enabled()]
        elements = _connect(script, network, faults_per_km, account)
        metered = [
            dss.Properties.Value("element").lower() for _ in _each(dss, "energymeter") if dss.CktElement.Enabled()
        ]
        for kind in ("generator", "pvsystem", "storage"):
            account.leave_out(_each(dss, kind), f"{kind} element{{s}}, which supply nothing during a fault")
    make_radial(network, account)
    _start_at_meters(network, {elements[name] for name in metered if name in elements}, account)
    for link in network.links:
        link.kind = "main" if link.phases >= 3 else "lateral"
    _account_for_rates(network.links, faults_per_km, account)
    account.leave_out(sorted(script.skipped), "command{s} not needed for the network, and not run")
    cure = "If they matter, run the script in OpenDSS, `Save Circuit`, and import what that writes."
    account.warn(sorted(_RESHAPING & set(script.skipped)), "command{s} that would change the circuit, not run", cure)
    return as_devices(network, path.name, account)


def _each(dss: Any, kind: str) -> Iterator[str]:
    """Make each element of a class active in turn. Unlike `Lines.Next`, this does not skip the disabled ones."""
    dss.Basic.SetActiveClass(kind)
    own = {"line": dss.Lines, "load": dss.Loads}.get(kind)
    for number, name in enumerate(dss.ActiveClass.AllNames() if dss.ActiveClass.Count() else (), 1):
        if own is None:
            dss.Circuit.SetActiveElement(f"{kind}.{name}")
        else:  # by number, since a search by name grows with the circuit
            own.Idx(number)
        yield name


def _buses(dss: Any) -> list[str]:
    return [bus.partition(".")[0].lower() for bus in dss.CktElement.BusNames()]


def _given(dss: Any) -> set[str]:
    """The properties that the script set on the active element."""
    return {key.lower() for key in json.loads(dss.Element.ToJSON(), strict=False)}


def _is_open(dss: Any) -> bool:
    element = dss.CktElement
    phases = range(1, element.NumPhases() + 1)
    return not element.Enabled() or any(all(element.IsOpen(end, phase) for phase in phases) for end in (1, 2))


def _connect(script: Script, network: Feeders, faults_per_km: float | None, account: Account) -> dict[str, frozenset]:
    """Add the links and ties. Gives the two buses of each element."""
    dss = script.dss
    devices, held_open = _protection(dss)
    elements, idle, unswitched = {}, [], []
    for kind in ("line", "transformer", "autotrans", "reactor", "capacitor"):
        for name in _each(dss, kind):
            element = f"{kind}.{name}"
            first, *others = dict.fromkeys(_buses(dss))
            if not others:  # a shunt
                continue
            is_open = element in held_open or _is_open(dss)
            link = _line(script, name, faults_per_km) if kind == "line" else _series_element(dss, element)
            link.a, link.b, link.device = first, others[0], strongest(link.device, devices.get(element, ""))
            elements[element] = frozenset((link.a, link.b))
            if not is_open:
                network.links += [link, *(Link(link.name, first, bus, phases=link.phases) for bus in others[1:])]
            elif kind == "line":
                network.ties.append(Tie(name, link.a, link.b))
                unswitched += [] if link.device else [name]
            else:
                idle.append(element)
    account.assume(unswitched, "open or disabled line{s} taken as a tie, though no switch is declared")
    account.leave_out(idle, "open or disabled series element{s}")
    return elements


def _protection(dss: Any) -> tuple[dict[str, str], set[str]]:
    """The device on each element, and the elements that one holds open."""
    devices, held_open = {}, set()
    for kind, device in _DEVICES.items():
        for _ in _each(dss, kind):
            if dss.CktElement.Enabled():
                element = dss.Properties.Value("switchedobj").lower()
                devices[element] = device
                if "open" in (state := dss.Properties.Value("state").lower()) and "close" not in state:
                    held_open.add(element)
    return devices, held_open


def _line(script: Script, name: str, faults_per_km: float | None) -> Link:
    dss = script.dss
    link = Link(name, "", "", phases=dss.CktElement.NumPhases(), repair_hours=dss.PDElements.RepairTime())
    given, rate = _given(dss), dss.PDElements.FaultRate() * dss.PDElements.PctPermanent() / 100
    length, units = dss.Lines.Length(), _UNITS[dss.Lines.Units()]
    units = script.units.get(name, units) if units == "none" else units
    if units == "none" and (code := dss.Lines.LineCode()):
        dss.LineCodes.Name(code)
        units = _UNITS[dss.LineCodes.Units()]
    link.device = "switch" if dss.Lines.IsSwitch() else ""
    link.length_km = length * _KM.get(units, 0 if link.device else nan)
    from_length = faults_per_km is not None and not isnan(link.length_km)
    link.failure_rate = link.length_km * (faults_per_km or 0) if from_length else rate * length
    stated = {"failure_rate": from_length or "faultrate" in given, "repair_hours": "repair" in given}
    link.assumed = ", ".join(column for column, known in stated.items() if not known and link.failure_rate)
    return link


def _series_element(dss: Any, name: str) -> Link:
    link = Link(name, "", "", phases=dss.CktElement.NumPhases(), length_km=0.0)
    if "pctperm" in _given(dss):
        link.failure_rate = dss.PDElements.FaultRate() * dss.PDElements.PctPermanent() / 100
        link.repair_hours = dss.PDElements.RepairTime()
    return link


def _loads(dss: Any, account: Account) -> list[Load]:
    loads, idle = [], []
    scale = dss.Solution.LoadMult()
    for name in _each(dss, "load"):
        bus = _buses(dss)[0]
        if dss.CktElement.Enabled() and dss.Loads.kW() >= 0:
            loads.append(Load(name, bus, dss.Loads.NumCust(), dss.Loads.kW() * scale, "residential", assumed="sector"))
        else:
            idle.append(name)
    account.leave_out(idle, "disabled or negative load{s}")
    account.assumed.append(
        "Every load is residential, and draws its kW all year. If that is its peak, scale average_kw in loads.csv."
    )
    if len(loads) > 1 and all(load.customers == 1 for load in loads):
        account.assumed.append("Each load is one customer, since none gives NumCust.")
    return loads


def _places(script: Script, path: Path, account: Account) -> dict[str, tuple[float, float]]:
    account.leave_out(script.missing, "missing file{s} of coordinates")
    beside = [file for file in path.parent.glob("*") if file.stem.lower() == "buscoords" and file.is_file()]
    if not script.places and len(beside) == 1:
        script.read_places(beside[0])
        account.assumed.append(f"The coordinates are those of {beside[0].name}, which lies beside the script.")
    return script.places


def _start_at_meters(network: Feeders, metered: set[frozenset], account: Account) -> None:
    """Keep what lies below a meter. A tie to the rest of the circuit is a tie to a source."""
    fed = network.nodes
    inside, heads = set(), []
    for link in network.links:
        if link.a not in inside and frozenset((link.a, link.b)) in metered:
            heads.append(link)
            inside.add(link.b)
        elif link.a in inside:
            inside.add(link.b)
    if not heads:
        return
    outside = fed - inside
    account.leave_out((link.name for link in network.links if link.b in outside), "element{s} below no meter")
    account.leave_out((load.name for load in network.loads if load.node in outside), "load{s} below no meter")
    account.leave_out((tie.name for tie in network.ties if {tie.a, tie.b} <= outside), "tie{s} below no meter")
    network.links = [link for link in network.links if link.b in inside]
    network.loads = [load for load in network.loads if load.node not in outside]
    network.ties = [tie for tie in network.ties if not {tie.a, tie.b} <= outside]
    backups = [node for tie in network.ties for node in (tie.a, tie.b) if node in outside]
    account.assume(backups, "bus{es} beyond a tie and below no meter, taken as a source that never fails")
    network.sources = [*(link.a for link in heads), *backups]


def _account_for_rates(links: list[Link], faults_per_km: float | None, account: Account) -> None:
    unmeasured = [link.name for link in links if isnan(link.length_km)]
    if faults_per_km is not None:
        account.assumed.append(f"Lines have {faults_per_km:g} permanent faults a year on each km, as was asked.")
        cure = "They keep the script's rate. Give them units=, or edit sections.csv."
        account.warn(unmeasured, "line{s} with no unit of length, to which --faults-per-km cannot apply", cure)
    if count := sum("failure_rate" in link.assumed for link in links):
        default = "OpenDSS's default rate: 0.1 faults a year on each unit of length, 20% of them permanent"
        account.assumed.append(f"{counted(count, 'line{s}')} with {default}.")
    if count := sum("repair_hours" in link.assumed for link in links):
        account.assumed.append(f"{counted(count, 'line{s}')} with OpenDSS's default repair time of 3 hours.")
    instant = [link.name for link in links if link.failure_rate and not link.repair_hours]
    account.warn(instant, "element{s} with faults but no repair time", "Set repair_hours in sections.csv.")
    if not any(link.failure_rate for link in links if link.name.startswith("transformer.")):
        account.assumed.append("Transformers never fail, since none has a pctperm.")
    limits = [1.0 if isnan(link.length_km) else _ABSURD_PER_KM * link.length_km or nan for link in links]
    absurd = sum(link.failure_rate for link, most in zip(links, limits, strict=True) if link.failure_rate > most)
    total = sum(link.failure_rate for link in links)
    if absurd > total / 10 and faults_per_km is None:
        km = sum(link.length_km for link in links if not isnan(link.length_km))
        account.warnings.append(
            f"The lines fail {total:,.0f} times a year{f' on {km:,.1f} km' if km else ''}, which is absurd. OpenDSS's "
            "rates are for each unit of length, be it a mile or a foot. Import again with "
            f"--faults-per-km {OVERHEAD_FAULTS_PER_KM}, or your own figure, to set them from the true lengths."
        )
