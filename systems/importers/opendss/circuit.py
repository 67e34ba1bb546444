"""What the engine holds once it has taken in a script, as plain records that can leave its process."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan, nan
from pathlib import Path
from typing import Any

from ...errors import Fault, InputError
from ...tables.files import shown
from .files import Places
from .objects import RATINGS_KW, UNMODELED, Objects
from .script import Script

# Each unit of length in km, in the order in which OpenDSS numbers them.
_KM = {
    "none": nan,
    "mi": 1.609344,
    "kft": 0.3048,
    "km": 1.0,
    "m": 1e-3,
    "ft": 3.048e-4,
    "in": 2.54e-5,
    "cm": 1e-5,
    "mm": 1e-6,
}
_UNITS = tuple(_KM)
_LINE_DEFAULTS = {"faultrate": 0.1, "pctperm": 20, "repair": 3}
_POSITIVE_SEQUENCE = 1  # of Set CktModel
_VARIABLE = 0  # the one status of a load to which LoadMult applies


@dataclass(slots=True)
class Terminal:
    """An end of a line, or a winding of a transformer."""

    bus: str
    open_phases: int
    kv: float = nan  # of a winding


@dataclass(slots=True)
class Branch:
    """A power delivery element that joins two or more buses."""

    kind: str
    name: str
    terminals: list[Terminal]
    phases: int
    closed_buses: list[str]  # those that it joins as it stands. A terminal is open when all its phases are.
    given: set[str]  # which of faultrate, pctperm and repair the script set
    faultrate: float  # faults a year; for a line, on each unit of length
    pctperm: float  # the percentage of them that is permanent
    repair_hours: float
    length: float = 1.0  # in its own unit
    length_km: float = 0.0
    is_switch: bool = False

    @property
    def full_name(self) -> str:
        """As a device or a meter names it."""
        return f"{self.kind}.{self.name}"


@dataclass(slots=True)
class Control:
    """A relay, recloser, fuse or switch control that is enabled."""

    kind: str
    name: str
    element: str  # the one that it opens
    terminal: int  # from 1
    recloses: bool = False
    senses_faults: bool = True  # a relay may watch voltage, reverse power or some other variable


@dataclass(slots=True)
class Demand:
    """A `Load`."""

    name: str
    bus: str
    kw: float  # as a snapshot solution would serve it at rated voltage
    customers: int
    connected: bool
    weight: float  # RelWeight
    own_growth: bool  # it has a growth shape, in a year in which that counts


@dataclass(slots=True)
class Meter:
    """An `EnergyMeter` that is enabled."""

    name: str
    element: str
    supply_rate: float  # Int_Rate: interruptions a year at the head of its zone
    supply_hours: float  # Int_Duration


@dataclass
class Circuit:
    """All that an import needs of a script."""

    source_kv: dict[str, float]  # by bus
    branches: list[Branch]
    controls: list[Control]
    loads: list[Demand]
    meters: list[Meter]
    places: Places
    ratings_kw: dict[str, dict[str, float]]  # of generators and motors, by class and name
    unmodeled: list[str]  # other elements that connect buses or inject current
    codes_with_rates: list[str]  # line codes that give faultrate, pctperm or repair
    positive_sequence: bool
    skipped: list[str]  # commands
    meter_extras: list[str]
    unread_shapes: list[str]
    missing_places: list[str]
    decimal_commas: list[str]


def read_circuit(script: Script, path: Path) -> Circuit:
    """Ask the engine for the circuit of a script that was followed to its end."""
    dss = script.dss
    objects = script.objects
    if not dss.Basic.NumCircuits():
        raise InputError(Fault("defines no circuit. Import the master file, with `New Circuit`.", shown(path)))
    objects.operate_switches()
    return Circuit(
        source_kv={_buses(dss)[0]: _number(dss, "basekv") for _ in objects.each("vsource") if _is_connected(dss)},
        branches=list(_branches(objects)),
        controls=list(_controls(objects)),
        loads=list(_loads(objects)),
        meters=[
            Meter(name, _word(dss, "element"), _number(dss, "int_rate"), _number(dss, "int_duration"))
            for name in _enabled(objects, "energymeter")
        ],
        places=script.geographic_places or script.places,
        ratings_kw={
            kind: {name: _number(dss, rating) for name in _enabled(objects, kind)}
            for kind, rating in RATINGS_KW.items()
        },
        unmodeled=[f"{kind}.{name}" for kind in UNMODELED for name in _enabled(objects, kind)],
        codes_with_rates=list(_codes_with_rates(objects)),
        positive_sequence=dss.Settings.CktModel() == _POSITIVE_SEQUENCE,
        skipped=sorted(script.skipped),
        meter_extras=sorted(objects.meter_extras),
        unread_shapes=sorted(objects.unread_shapes),
        missing_places=script.missing_places,
        decimal_commas=script.decimal_commas,
    )


# The helpers below read the engine's active element.


def _enabled(objects: Objects, kind: str) -> Iterator[str]:
    return (name for name in objects.each(kind) if objects.dss.CktElement.Enabled())


def _word(dss: Any, key: str) -> str:
    return dss.Properties.Value(key).lower()


def _number(dss: Any, key: str) -> float:
    return float(dss.Properties.Value(key))


def _reliability_given(dss: Any) -> set[str]:
    """Which of faultrate, pctperm and repair the script set. The JSON holds no other properties than those it set."""
    return {key.lower() for key in json.loads(dss.Element.ToJSON(), strict=False)}.intersection(_LINE_DEFAULTS)


def _buses(dss: Any) -> list[str]:
    """The bus of each terminal, without its phases."""
    return [bus.partition(".")[0].lower() for bus in dss.CktElement.BusNames()]


def _open_phases(dss: Any, terminal: int) -> int:
    element = dss.CktElement
    if not element.IsOpen(terminal, 0):  # 0 asks about any conductor
        return 0
    return sum(element.IsOpen(terminal, phase) for phase in range(1, element.NumPhases() + 1))


def _is_connected(dss: Any) -> bool:
    return dss.CktElement.Enabled() and _open_phases(dss, 1) < dss.CktElement.NumPhases()


def _branches(objects: Objects) -> Iterator[Branch]:
    dss = objects.dss
    for kind in ("line", "transformer", "autotrans", "reactor", "capacitor"):
        for name in objects.each(kind):
            buses = _buses(dss)
            if len(set(buses)) == 1:  # a shunt
                continue
            phases = dss.CktElement.NumPhases()
            terminals = [Terminal(bus, _open_phases(dss, number)) for number, bus in enumerate(buses, 1)]
            closed = dict.fromkeys(terminal.bus for terminal in terminals if terminal.open_phases < phases)
            branch = Branch(
                kind,
                name,
                terminals,
                phases,
                closed_buses=list(closed) if dss.CktElement.Enabled() else [],
                given=_reliability_given(dss),
                faultrate=dss.PDElements.FaultRate(),
                pctperm=dss.PDElements.PctPermanent(),
                repair_hours=dss.PDElements.RepairTime(),
            )
            if kind == "line":
                _measure(branch, objects)
            elif kind in ("transformer", "autotrans"):
                winding_kvs = _word(dss, "kvs").strip("[]").replace(",", " ").split()
                for terminal, kv in zip(branch.terminals, winding_kvs, strict=False):
                    terminal.kv = float(kv)
            yield branch


def _measure(line: Branch, objects: Objects) -> None:
    """A line's unit of length is its own, or else the one that it was once given, or else its line code's."""
    dss = objects.dss
    line.is_switch = dss.Lines.IsSwitch()
    line.length = dss.Lines.Length()
    unit = _UNITS[dss.Lines.Units()]
    if unit == "none":
        given = objects.line_units.get(line.name, unit)
        unit = given[:2] if given[:2] in _KM else given  # the engine goes by two letters: mile, kmeter
    if unit == "none" and (code := dss.Lines.LineCode()):
        dss.LineCodes.Name(code)
        unit = _UNITS[dss.LineCodes.Units()]
    line.length_km = line.length * _KM.get(unit, nan)
    if line.is_switch and isnan(line.length_km):
        line.length_km = 0.0


def _controls(objects: Objects) -> Iterator[Control]:
    dss = objects.dss
    for kind in ("swtcontrol", "fuse", "relay", "recloser"):
        for name in _enabled(objects, kind):
            control = Control(kind, name, _word(dss, "switchedobj"), int(_number(dss, "switchedterm")))
            if kind in ("relay", "recloser"):
                control.recloses = _number(dss, "shots") > 1  # the last shot locks out
            if kind == "relay":
                relay_type = _word(dss, "type")
                control.recloses &= relay_type != "reversepower"  # which locks out at once, whatever its shots
                control.senses_faults = relay_type not in ("voltage", "reversepower", "47", "generic")
            yield control


def _loads(objects: Objects) -> Iterator[Demand]:
    """kW = the load's own × LoadMult, unless it is fixed or exempt, × (1 + growth)^(year - 1), unless the year is 0."""
    dss = objects.dss
    multiplier = dss.Solution.LoadMult()
    year = dss.Solution.Year()
    growth = (1 + dss.Solution.PctGrowth() / 100) ** (year - 1) if year else 1.0
    for name in objects.each("load"):
        own_growth = bool(year and dss.Loads.Growth())
        kw = dss.Loads.kW()
        if dss.Loads.Status() == _VARIABLE:
            kw *= multiplier
        if not own_growth:
            kw *= growth
        yield Demand(
            name, _buses(dss)[0], kw, dss.Loads.NumCust(), _is_connected(dss), dss.Loads.RelWeighting(), own_growth
        )


def _codes_with_rates(objects: Objects) -> Iterator[str]:
    dss = objects.dss
    for name in objects.names("linecode"):
        dss.ActiveClass.Name(name)
        if any(_number(dss, key) != _LINE_DEFAULTS[key] for key in _reliability_given(dss)):
            yield name
