"""A meshed grid as the tables and study of the `adequacy` question."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..account import Account, naming
from ..descriptions.adequacy import TABLES
from ..errors import Fault, InputError
from ..messages import Message
from ..tables import read_tables
from . import typical_grid as typical
from .candidates import made_up_candidates
from .imported import Imported, distinct, rounded

UNLIMITED_MW = 1e6  # files write a larger figure for "no limit"
STORE_COLUMNS = ("storage", "bus", "power_mw", "energy_mwh", "charge_efficiency", "discharge_efficiency", "initial_mwh")
_HOURS_IN_A_YEAR = 8760

# A first look samples about this many states times buses, so that it takes seconds on a grid of any size.
_BUS_STATES = 4e6
_FEWEST_STATES = 2_000
_MOST_STATES = 1_000_000
_MOST_PASSES = 3_000
_STATES_FOR_A_PASS = 20  # with storage, a sample is a whole pass through the curves

_STEADY_LOAD = """\
# Load stays at the file's figure all year, which overstates the risk if that is the peak. For a typical year:
# load_curves = "rts-load/year.csv"
"""
_SETTINGS = """\
[system]
tables = "."
{steady_load}# load_scale = 1.1

[costs]
interruption_per_mwh = {price:_}   # ASSUMED, in US dollars, like annual_cost in the tables of candidates

[method]                       # a first look. Raise max_samples for figures to rely on.
precision = {precision}
max_samples = {samples:_}

[solver]
seconds = 60

[limits]                       # for the cheapest plan that meets a target
# lole_hours = 2.4
"""


@dataclass
class Grid:
    """What is in service. Ids are text, and power is in MW. Columns in brackets are for files that hold them.

    Attributes:
        buses: `bus`, `load_mw` (which may be negative) and `area`.
        units: `generator`, `bus`, `capacity_mw` (which may be infinite) and `firm` (it never fails);
            [`mttf_hours`, `mttr_hours`, `curve`].
        branches: `branch`, `from_bus`, `to_bus`, `reactance_pu`, `rating_mw` (NaN: unlimited) and `kind` (line,
            transformer, switch or dc); [`failure_rate`, `repair_hours`], where NaN asks for the typical value.
        storage: The `STORE_COLUMNS`; [`mttf_hours`, `mttr_hours`].
        load_curves: A row for each hour, and a column of shares for each area.
        capacity_curves: A row for each hour, and a column of shares for each `curve` of the units.
    """

    buses: pd.DataFrame
    units: pd.DataFrame
    branches: pd.DataFrame
    storage: pd.DataFrame = field(default_factory=pd.DataFrame)
    load_curves: pd.DataFrame = field(default_factory=pd.DataFrame)
    capacity_curves: pd.DataFrame = field(default_factory=pd.DataFrame)


def as_adequacy(grid: Grid, source: str, account: Account) -> Imported:
    """The last step of every import of a grid.

    Args:
        grid: What the file holds.
        source: The name of the file.
        account: What was read, assumed and left out so far.

    Raises:
        InputError: If there is no load or no generation, or a figure that the study would refuse.
    """
    buses = grid.buses.assign(peak_load_mw=grid.buses["load_mw"].clip(lower=0))[["bus", "peak_load_mw", "area"]]
    tables = {"buses": buses, "generators": _generators(grid, account), "branches": _branches(grid, account)}
    if len(grid.storage):
        tables["storage"] = _storage(grid, account)
    _check(tables, source)
    account.read[:0] = _summary(grid, tables)
    _warn_of_short_islands(tables, account)

    tables |= made_up_candidates(tables)
    if grid.load_curves.empty:
        account.assumed.append(Message("Load stays as it is all year."))
    account.assumed += [
        Message("Interruptions cost {price:,} dollars for each MWh.", price=typical.INTERRUPTION_PER_MWH),
        Message("The candidates and their prices are made up, to show the form: replace them with yours."),
    ]
    tables = {name: rounded(table) for name, table in tables.items()} | _curves(grid)
    return Imported(source, "adequacy", tables, _settings(grid), **vars(account))


def _check(tables: dict[str, pd.DataFrame], source: str) -> None:
    """Refuse now what the study would refuse later."""
    totals = {"load": tables["buses"]["peak_load_mw"].sum(), "generation": tables["generators"]["capacity_mw"].sum()}
    for what, total_mw in totals.items():
        if not total_mw > 0:
            raise InputError(Fault(f"has no {what} in service, so there is nothing to study. Add some.", source))
    declared = [table for table in TABLES if table.name in tables]
    try:
        read_tables(declared, tables, Path())
    except InputError as error:
        raise error.within(source) from None


def _generators(grid: Grid, account: Account) -> pd.DataFrame:
    """The units that can give power, and a source for each negative load."""
    idle = grid.units["capacity_mw"] <= 0
    account.left_out += naming(
        "1 generator with no active power to give: {names}.",
        "{count:,} generators with no active power to give: {names}.",
        grid.units["generator"][idle],
    )
    units = grid.units[~idle]
    surpluses = _negative_loads(grid.buses, account)
    if len(surpluses):
        units = pd.concat([units, surpluses]) if len(units) else surpluses
    units = units.reset_index(drop=True)

    unlimited = units["capacity_mw"] > UNLIMITED_MW
    ample_mw = 10 * grid.buses["load_mw"].clip(lower=0).sum()
    units["capacity_mw"] = units["capacity_mw"].mask(unlimited, ample_mw)
    account.assumed += naming(
        "1 source with no limit, given ten times the load, {mw:,g} MW: {names}.",
        "{count:,} sources with no limit, given ten times the load, {mw:,g} MW: {names}.",
        units["generator"][unlimited],
        mw=ample_mw,
    )

    firm = units.pop("firm").astype(bool)
    if "mttf_hours" not in grid.units:
        units = units.join(typical.unit_outage_hours(units["capacity_mw"])[~firm])
        units["assumed"] = np.where(firm, "", "mttf_hours, mttr_hours")
        if not firm.all():
            account.assumed.append(
                Message("Units are out of service from 2% of the time (small) to 8% (large), by their size.")
            )
    return units.assign(generator=distinct(units["generator"]))


def _negative_loads(buses: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A unit that never fails for each bus that gives more than it draws."""
    feeding = buses[buses["load_mw"] < 0]
    account.assumed += naming(
        "1 bus with a negative load of {mw:,g} MW, taken as a source that never fails: {names}.",
        "{count:,} buses with negative loads of {mw:,g} MW, taken as sources that never fail: {names}.",
        feeding["bus"],
        mw=-feeding["load_mw"].sum(),
    )
    names = "load at " + feeding["bus"]
    return pd.DataFrame({"generator": names, "bus": feeding["bus"], "capacity_mw": -feeding["load_mw"], "firm": True})


def _branches(grid: Grid, account: Account) -> pd.DataFrame:
    """The branches, with typical outage data where the file has none."""
    looped = grid.branches["from_bus"] == grid.branches["to_bus"]
    account.left_out += naming(
        "1 branch with both ends on one bus: {names}.",
        "{count:,} branches with both ends on one bus: {names}.",
        grid.branches["branch"][looped],
    )
    branches = grid.branches[~looped].reset_index(drop=True)
    branches["branch"] = distinct(branches["branch"])
    kind = branches.pop("kind")

    given = branches.reindex(columns=["failure_rate", "repair_hours"]).astype(float)
    branches["failure_rate"] = given["failure_rate"].fillna(kind.map(typical.FAILURE_RATE).astype(float))
    branches["repair_hours"] = given["repair_hours"].fillna(kind.map(typical.REPAIR_HOURS).astype(float))
    if (kind == "dc").any():
        branches["dc"] = np.where(kind == "dc", "yes", "no")
    branches["assumed"] = [", ".join(given.columns[missing]) for missing in given.isna().to_numpy()]
    if branches["assumed"].any():
        account.assumed.append(
            Message(
                "Where branches.csv marks them assumed, a line fails {line_rate:g} times a year, for {line_hours:g} "
                "hours, and a transformer {transformer_rate:g} times, for {transformer_hours:g}.",
                line_rate=typical.FAILURE_RATE["line"],
                line_hours=typical.REPAIR_HOURS["line"],
                transformer_rate=typical.FAILURE_RATE["transformer"],
                transformer_hours=typical.REPAIR_HOURS["transformer"],
            )
        )
    account.assumed.append(Message("Ratings in MVA are taken as MW."))
    return branches


def _storage(grid: Grid, account: Account) -> pd.DataFrame:
    if "mttf_hours" not in grid.storage:
        account.assumed.append(Message("Stores never fail."))
    return grid.storage.assign(storage=distinct(grid.storage["storage"])).reset_index(drop=True)


def _curves(grid: Grid) -> dict[str, pd.DataFrame]:
    """The tables of curves that the study needs, with their hours numbered from 1."""
    curves = {"load_curves": grid.load_curves, "capacity_curves": grid.capacity_curves}
    if grid.load_curves.empty and (len(grid.storage) or len(grid.capacity_curves)):
        # Stores start afresh with each pass through the curves, so a steady load needs a whole year of them.
        curves["load_curves"] = pd.DataFrame({"all": np.ones(len(grid.capacity_curves) or _HOURS_IN_A_YEAR)})
    return {
        name: shares.set_axis(pd.RangeIndex(1, len(shares) + 1, name="hour")).reset_index()
        for name, shares in curves.items()
        if not shares.empty
    }


def _settings(grid: Grid) -> str:
    states = int(np.clip(round(_BUS_STATES / len(grid.buses), -3), _FEWEST_STATES, _MOST_STATES))
    return _SETTINGS.format(
        steady_load=_STEADY_LOAD if grid.load_curves.empty and grid.capacity_curves.empty else "",
        price=typical.INTERRUPTION_PER_MWH,
        precision=0.02 if grid.load_curves.empty else 0.01,  # the file's own hours deserve more than a guess does
        samples=min(states // _STATES_FOR_A_PASS, _MOST_PASSES) if len(grid.storage) else states,
    )


def _summary(grid: Grid, tables: dict[str, pd.DataFrame]) -> list[Message]:
    buses = tables["buses"]
    generators = tables["generators"]
    said = [
        Message(
            "Buses: {buses:,}, with {mw:,.0f} MW of load. Branches: {branches:,}.",
            buses=len(buses),
            mw=buses["peak_load_mw"].sum(),
            branches=len(tables["branches"]),
        ),
        Message(
            "Generators: {generators:,}, with {mw:,.0f} MW.",
            generators=len(generators),
            mw=generators["capacity_mw"].sum(),
        ),
    ]
    said += naming(
        "1 of the branches is a DC link: {names}.",
        "{count:,} of the branches are DC links: {names}.",
        grid.branches["branch"][grid.branches["kind"] == "dc"],
    )
    if len(grid.storage):
        said.append(
            Message(
                "Stores: {stores:,}, with {mw:,g} MW and {mwh:,g} MWh.",
                stores=len(grid.storage),
                mw=grid.storage["power_mw"].sum(),
                mwh=grid.storage["energy_mwh"].sum(),
            )
        )
    if hours := max(len(grid.load_curves), len(grid.capacity_curves)):
        said.append(
            Message(
                "Curves of {hours:,} hours: {loads:,} of load and {capacities:,} of capacity.",
                hours=hours,
                loads=grid.load_curves.shape[1],
                capacities=grid.capacity_curves.shape[1],
            )
        )
    return said


def _warn_of_short_islands(tables: dict[str, pd.DataFrame], account: Account) -> None:
    buses = tables["buses"]
    generators = tables["generators"]
    island = _islands(buses, tables["branches"])
    load_mw = buses["peak_load_mw"].groupby(buses["bus"].map(island)).sum()
    capacity_mw = generators["capacity_mw"].groupby(generators["bus"].map(island)).sum()
    deficit_mw = load_mw.sub(capacity_mw, fill_value=0)
    deficit_mw = deficit_mw[deficit_mw > 0]
    account.warnings += naming(
        "1 part of the grid has {mw:,g} MW more load than generation, around bus {names}. Load is shed there even "
        "with nothing out of service.",
        "{count:,} parts of the grid have {mw:,g} MW more load than generation, around buses {names}. Load is shed "
        "there even with nothing out of service.",
        deficit_mw.index,
        mw=deficit_mw.sum(),
    )


def _islands(buses: pd.DataFrame, branches: pd.DataFrame) -> dict[str, str]:
    """For each bus, the one bus that stands for its island."""
    from scipy.cluster.hierarchy import DisjointSet

    connected = DisjointSet(buses["bus"])
    for from_bus, to_bus in zip(branches["from_bus"], branches["to_bus"], strict=True):
        connected.merge(from_bus, to_bus)
    return {bus: connected[bus] for bus in buses["bus"]}
