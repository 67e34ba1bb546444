"""A pandapower network as a grid, for the `adequacy` question. Limits are those of its optimal power flow."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import pandas as pd

from ...account import Account, naming
from ...tables.sheet import as_text, plain
from ..adequacy import STORE_COLUMNS, UNLIMITED_MW, Grid, as_adequacy
from ..imported import Imported
from ..simplified import warn_of_dc_details, warn_of_phase_shifts, warn_of_uneven_stores
from .branches import Branch
from .injections import Demand, Generation, demands, shunts
from .net import Net

_VECTOR_GROUP_DEGREES = 30  # the windings' connections shift the phase by multiples of this
_NEGLIGIBLE_DEGREES = 1e-6


class _Circuit(NamedTuple):
    """A row of `Grid.branches`."""

    branch: str
    from_bus: str
    to_bus: str
    rating_mw: float
    kind: str
    reactance_pu: float = 0.0
    failure_rate: float = math.nan  # NaN asks for the typical one


def as_grid(
    net: Net, branches: list[Branch], sources: list[Generation], faults_per_km: float | None, account: Account
) -> Imported:
    """The study of the whole network. With `faults_per_km`, lines fail by their lengths."""
    circuits = [*_ac_circuits(branches, faults_per_km, account), *_dc_lines(net, account), *_dc_grid(net, account)]
    table = pd.DataFrame(circuits, columns=_Circuit._fields)
    table["rating_mw"] = table["rating_mw"].where(table["rating_mw"] < UNLIMITED_MW)
    table = table[["branch", "from_bus", "to_bus", "reactance_pu", "rating_mw", "kind", "failure_rate"]]

    units, consuming = _units(sources, account)
    storage, fixed_stores = _stores(net, account)
    load_mw = dict.fromkeys([*net.buses.index, *table["from_bus"], *table["to_bus"]], 0.0)
    for demand in (*_loads(net, account), *consuming, *fixed_stores):
        load_mw[demand.bus] += demand.mw
    zones = net.buses["zone"].dropna().to_dict() if "zone" in net.buses else {}
    areas = [f"area {as_text(plain(zones.get(bus, 1)))}" for bus in load_mw]
    buses = pd.DataFrame({"bus": load_mw.keys(), "load_mw": load_mw.values(), "area": areas})
    net.account_for_the_rest()
    return as_adequacy(Grid(buses, units, table, storage), net.source, account)


def _ac_circuits(branches: list[Branch], faults_per_km: float | None, account: Account) -> list[_Circuit]:
    """One for each parallel circuit of the branches that can carry power."""
    carrying = [branch for branch in branches if branch.closed and not branch.is_dead_end]
    account.left_out += naming(
        "1 open or idle branch: {names}.",
        "{count:,} open or idle branches: {names}.",
        (branch.link.name for branch in branches if branch.is_dead_end or not branch.closed),
    )
    warn_of_phase_shifts(_phase_shifts(carrying), account)
    circuits = []
    held_back = []  # by a switch
    for branch in carrying:
        link = branch.link
        rating_mw = branch.rating_mw if branch.rating_mw > 0 else math.inf
        rate = faults_per_km * link.length_km if faults_per_km is not None and link.length_km > 0 else math.nan
        circuit = _Circuit(link.name, link.from_node, link.to_node, rating_mw, branch.kind, branch.reactance_pu, rate)
        circuits += [circuit] * branch.parallel
        if branch.switch_rating_mw < rating_mw * branch.parallel:
            held_back.append(branch)
    account.warnings += naming(
        "The rated current of a switch, {mw:,.3g} MW, is left out, and is below the rating of 1 branch: {names}. "
        "Lower its rating_mw if it holds.",
        "The rated currents of switches, from {mw:,.3g} MW, are left out, and are below the ratings of {count:,} "
        "branches: {names}. Lower their rating_mw if they hold.",
        (branch.link.name for branch in held_back),
        mw=min((branch.switch_rating_mw for branch in held_back), default=0),
    )
    return circuits


def _phase_shifts(branches: list[Branch]) -> pd.Series:
    """The shifts that steer power, by name. Those of vector groups do not, if they cancel around every loop."""
    shifted = [branch for branch in branches if not _is_multiple(branch.shift_degrees, 360)]
    steering = [branch for branch in shifted if not _is_multiple(branch.shift_degrees, _VECTOR_GROUP_DEGREES)]
    groups_only = [branch for branch in branches if _is_multiple(branch.shift_degrees, _VECTOR_GROUP_DEGREES)]
    if shifted and not _shifts_cancel(groups_only):
        steering = shifted
    return pd.Series({branch.link.name: branch.shift_degrees for branch in steering}, dtype=float)


def _is_multiple(degrees: float, step: float) -> bool:
    return abs(math.remainder(degrees, step)) < _NEGLIGIBLE_DEGREES


def _shifts_cancel(branches: list[Branch]) -> bool:
    """Whether each bus can be given one phase angle that agrees with the shifts of all its branches."""
    neighbors = defaultdict(list)
    for branch in branches:
        neighbors[branch.link.from_node].append((branch.link.to_node, branch.shift_degrees))
        neighbors[branch.link.to_node].append((branch.link.from_node, -branch.shift_degrees))
    angle: dict[str, float] = {}
    for start in neighbors:
        stack = [] if start in angle else [(start, 0.0)]
        while stack:
            bus, degrees = stack.pop()
            if bus not in angle:
                angle[bus] = degrees
                stack += [(neighbor, degrees + shift) for neighbor, shift in neighbors[bus]]
            elif not _is_multiple(degrees - angle[bus], 360):
                return False
    return True


def _dc_lines(net: Net, account: Account) -> list[_Circuit]:
    """A link for each `dcline`, which pandapower runs one way only: of its `max_p_mw`, or else its set flow."""
    links = []
    losses_mw = {}
    for row in net.elements("dcline", max_p_mw=math.inf, loss_percent=0.0, loss_mw=0.0):
        rating_mw = abs(row.max_p_mw if math.isfinite(row.max_p_mw) else row.p_mw)
        links.append(_Circuit(row.name, row.from_bus, row.to_bus, rating_mw, "dc"))
        losses_mw[row.name] = row.loss_mw + rating_mw * row.loss_percent / 100
    one_way_mw = {link.branch: link.rating_mw for link in links}
    warn_of_dc_details(pd.Series(one_way_mw, dtype=float), pd.Series(losses_mw, dtype=float), account)
    return links


def _dc_grid(net: Net, account: Account) -> list[_Circuit]:
    """A link for each converter and each line of a DC grid. Converters have no rating."""
    buses = {row.Index: row for row in net.elements("bus_dc")}
    name = {index: f"DC {bus.name}" for index, bus in buses.items()}
    converters = [row for row in net.elements("vsc") if row.bus_dc in buses]
    account.assumed += naming(
        "1 converter, as a DC link with no limit and no losses: {names}.",
        "{count:,} converters, as DC links with no limit and no losses: {names}.",
        (row.name for row in converters),
    )
    links = [_Circuit(row.name, row.bus, name[row.bus_dc], math.inf, "dc") for row in converters]
    for row in net.elements("line_dc", parallel=1, df=1.0, max_loading_percent=100.0):
        if row.from_bus_dc in buses and row.to_bus_dc in buses:
            current_ka = row.max_i_ka * row.df * row.parallel * row.max_loading_percent / 100
            rating_mw = buses[row.from_bus_dc].vn_kv * current_ka
            links.append(_Circuit(row.name, name[row.from_bus_dc], name[row.to_bus_dc], rating_mw, "dc"))
    return links


def _loads(net: Net, account: Account) -> list[Demand]:
    """The loads and the shunts. A controllable load asks for the most that it may take."""
    loads = demands(net)
    controllable = [load for load in loads if not math.isnan(load.most_mw)]
    account.assumed += naming(
        "1 controllable load is to be served up to its max_p_mw, {mw:,g} MW: {names}.",
        "{count:,} controllable loads are to be served up to their max_p_mw, {mw:,g} MW: {names}.",
        (load.name for load in controllable),
        mw=sum(load.most_mw for load in controllable),
    )
    return [*(load if math.isnan(load.most_mw) else load._replace(mw=load.most_mw) for load in loads), *shunts(net)]


def _capacity_mw(source: Generation) -> float:
    """What a source can give. It is negative for one that can only draw power."""
    if source.is_slack:
        return source.max_mw
    if not source.is_controllable or source.max_mw >= UNLIMITED_MW:
        return source.set_mw
    is_dispatchable_load = source.max_mw <= 0 and -UNLIMITED_MW < source.min_mw < 0
    return source.min_mw if is_dispatchable_load else source.max_mw


def _units(sources: list[Generation], account: Account) -> tuple[pd.DataFrame, list[Demand]]:
    """The table of units, and the loads that are written as generators."""
    units = pd.DataFrame(
        [(source.name, source.bus, _capacity_mw(source)) for source in sources],
        columns=["generator", "bus", "capacity_mw"],
    )
    units["firm"] = units["capacity_mw"] >= UNLIMITED_MW
    account.assumed += naming(
        "1 external grid or slack generator with no limit, taken never to fail: {names}.",
        "{count:,} external grids and slack generators with no limit, taken never to fail: {names}.",
        units["generator"][units["firm"]],
    )
    fixed = [source for source in sources if not source.is_slack and 0 < _capacity_mw(source) != source.max_mw]
    account.assumed += naming(
        "1 unit is not controllable or has no max_p_mw, so its capacity is its output, {mw:,g} MW: {names}.",
        "{count:,} units are not controllable or have no max_p_mw, so their capacity is their output, {mw:,g} MW: "
        "{names}.",
        (source.name for source in fixed),
        mw=sum(source.set_mw for source in fixed),
    )
    is_load = units["capacity_mw"] < 0
    account.assumed += naming(
        "1 generator that draws power is a load of {mw:,g} MW: {names}.",
        "{count:,} generators that draw power are loads of {mw:,g} MW: {names}.",
        units["generator"][is_load],
        mw=-units["capacity_mw"][is_load].sum(),
    )
    loads = [Demand(unit.generator, unit.bus, -unit.capacity_mw) for unit in units[is_load].itertuples()]
    return units[~is_load], loads


def _stores(net: Net, account: Account) -> tuple[pd.DataFrame, list[Demand]]:
    """The controllable stores, and as loads those that pandapower holds at their set power."""
    limits = {"min_p_mw": math.nan, "max_p_mw": math.nan, "min_e_mwh": 0.0, "max_e_mwh": math.nan}
    rows = net.elements("storage", controllable=False, scaling=1.0, soc_percent=0.0, **limits)
    stores = [row for row in rows if _is_dispatched(row)]
    fixed = [Demand(row.name, row.bus, row.p_mw * row.scaling) for row in rows if not _is_dispatched(row)]
    account.warnings += naming(
        "1 store draws a steady {mw:,g} MW, as in a power flow: {names}. To have it follow the need, make it "
        "controllable, with a negative min_p_mw and a max_e_mwh.",
        "{count:,} stores draw a steady {mw:,g} MW, as in a power flow: {names}. To have them follow the need, make "
        "them controllable, with a negative min_p_mw and a max_e_mwh.",
        (store.name for store in fixed),
        mw=sum(store.mw for store in fixed),
    )
    charging_mw = {row.name: row.max_p_mw for row in stores}
    output_mw = {row.name: -row.min_p_mw for row in stores}
    warn_of_uneven_stores(pd.Series(output_mw, dtype=float), pd.Series(charging_mw, dtype=float), account)
    return pd.DataFrame([_store(row) for row in stores], columns=STORE_COLUMNS), fixed


def _is_dispatched(row: Any) -> bool:
    return bool(row.controllable) and row.min_p_mw < 0 and row.max_e_mwh > 0


def _store(row: Any) -> dict[str, Any]:
    """Positive power charges a store, and only the energy above `min_e_mwh` can be used."""
    held_mwh = row.max_e_mwh * row.soc_percent / 100
    return {
        "storage": row.name,
        "bus": row.bus,
        "power_mw": -row.min_p_mw,
        "energy_mwh": row.max_e_mwh - row.min_e_mwh,
        "charge_efficiency": 1.0,
        "discharge_efficiency": 1.0,
        "initial_mwh": max(held_mwh - row.min_e_mwh, 0.0),
    }
