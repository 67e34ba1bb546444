"""What draws and gives power in a pandapower network."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...errors import Fault, InputError
from .net import Net

_OPTIMIZED = {"scaling": 1.0, "min_p_mw": -math.inf, "max_p_mw": math.inf}  # the limits of an optimal power flow


class Demand(NamedTuple):
    """Something that draws power, or gives it if that is negative."""

    name: str
    bus: str
    mw: float  # in a power flow
    most_mw: float = math.nan  # what a controllable load may take in an optimal power flow


class Generation(NamedTuple):
    """An external grid, a generator or a static generator."""

    name: str
    bus: str
    set_mw: float  # in a power flow
    min_mw: float
    max_mw: float
    is_controllable: bool
    is_slack: bool = False


def demands(net: Net) -> list[Demand]:
    """The loads of every kind, at nominal voltage."""
    found = []
    for row in net.elements("load", controllable=False, **_OPTIMIZED):
        most_mw = row.max_p_mw if row.controllable and math.isfinite(row.max_p_mw) else math.nan
        found.append(Demand(row.name, row.bus, _power(net, row, "p_mw") * row.scaling, most_mw))
    for row in net.elements("asymmetric_load", scaling=1.0):
        found.append(Demand(row.name, row.bus, _power(net, row, "p_a_mw", "p_b_mw", "p_c_mw") * row.scaling))
    for row in net.elements("motor", scaling=1.0, loading_percent=100, efficiency_percent=100):
        mw = _power(net, row, "pn_mech_mw") * row.scaling * row.loading_percent / row.efficiency_percent
        found.append(Demand(row.name, row.bus, mw))
    for row in (*net.elements("ward"), *net.elements("xward")):
        found.append(Demand(row.name, row.bus, _power(net, row, "ps_mw", "pz_mw")))
    return found


def shunts(net: Net) -> Iterator[Demand]:
    """The shunts that draw active power: p_mw for each step, or their table's, times (V_bus / V_rated)²."""
    for row in net.elements("shunt", p_mw=0.0, step=1, vn_kv=0.0, step_dependency_table=False):
        mw = row.p_mw * row.step
        if row.step_dependency_table:
            mw = net.characteristic("shunt_characteristic_table", row, row.step).p_mw
        if row.vn_kv:
            mw *= (net.kv[row.bus] / row.vn_kv) ** 2
        if mw:
            yield Demand(row.name, row.bus, mw)


def generation(net: Net) -> list[Generation]:
    """The sources of every kind. Unless it says otherwise, a `gen` is controllable and an `sgen` is not."""
    found = []
    for row in net.elements("ext_grid", **_OPTIMIZED):
        limits = (row.min_p_mw, row.max_p_mw)
        found.append(Generation(row.name, row.bus, 0.0, *limits, is_controllable=True, is_slack=True))
    for table in ("gen", "sgen"):
        for row in net.elements(table, controllable=table == "gen", slack=False, **_OPTIMIZED):
            set_mw = _power(net, row, "p_mw") * row.scaling
            limits = (row.min_p_mw, row.max_p_mw)
            found.append(Generation(row.name, row.bus, set_mw, *limits, bool(row.controllable), bool(row.slack)))
    for row in net.elements("asymmetric_sgen", scaling=1.0):
        set_mw = _power(net, row, "p_a_mw", "p_b_mw", "p_c_mw") * row.scaling
        found.append(Generation(row.name, row.bus, set_mw, -math.inf, math.inf, is_controllable=False))
    return found


def _power(net: Net, row: Any, *columns: str) -> float:
    """The sum of some cells, which must hold numbers."""
    for column in columns:
        cell = getattr(row, column)
        if cell is None or isinstance(cell, str) or not math.isfinite(cell):
            raise InputError(Fault(f"gives {row.name} no number for {column}. Correct it.", net.source))
    return sum(float(getattr(row, column)) for column in columns)
