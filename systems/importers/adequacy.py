"""A meshed grid as the tables and study of the `adequacy` question."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..account import Account, naming
from ..descriptions.adequacy import TABLES
from ..errors import Fault, InputError
from ..messages import Message
from ..tables import read_tables
from .imported import Imported, distinct, rounded

# Typical values, for files that have none. The manual lists them.
# Units, after those of the IEEE Reliability Test System: up to this size in MW, hours to failure, hours to repair.
_UNITS = np.array([(20, 2940, 60), (80, 1960, 40), (150, 1200, 50), (300, 950, 50), (np.inf, 1150, 100)])
LINE_FAILURE_RATE, LINE_REPAIR_HOURS = 0.4, 10.0
TRANSFORMER_FAILURE_RATE, TRANSFORMER_REPAIR_HOURS = 0.02, 768.0
_UNIT_COST_PER_MW, _BRANCH_COST_PER_MW = 80_000, 4_000  # US dollars a year
_CANDIDATES = 2  # of each kind

_SETTINGS = """\
[system]
tables = "."
# Load stays at the file's figure all year, which overstates the risk if that is the peak. For a typical year:
# load_curves = "rts-load/year.csv"
# load_scale = 1.1

[costs]
interruption_per_mwh = 5_000   # ASSUMED, in US dollars, like annual_cost in the tables of candidates

[method]                       # a first look. Raise max_samples for figures to rely on.
precision = 0.02
max_samples = {samples:_}

[solver]
seconds = 60

[limits]                       # for the cheapest plan that meets a target
# lole_hours = 2.4
"""


class Grid(NamedTuple):
    """What is in service. Ids are text, and power is in MW."""

    buses: pd.DataFrame  # bus, load_mw (which may be negative), area
    units: pd.DataFrame  # generator, bus, capacity_mw (which may be infinite), firm: it never fails
    branches: pd.DataFrame  # branch, from_bus, to_bus, reactance_pu, rating_mw, kind: line, transformer or switch


def as_adequacy(grid: Grid, source: str, account: Account) -> Imported:
    buses = grid.buses.assign(peak_load_mw=grid.buses["load_mw"].clip(lower=0))[["bus", "peak_load_mw", "area"]]
    generators, branches = _generators(grid, account), _branches(grid, account)
    load, capacity = buses["peak_load_mw"].sum(), generators["capacity_mw"].sum()
    if not (load > 0 and capacity > 0):
        lacking = "generation" if load > 0 else "load"
        raise InputError(Fault(f"has no {lacking} in service, so there is nothing to study. Add some.", source))
    tables = {"buses": buses, "generators": generators, "branches": branches}
    _check(tables, source)
    parts = _parts(buses, branches)
    tables |= {
        "candidate_generators": _candidate_generators(buses),
        "candidate_branches": _candidate_branches(buses, generators, branches),
    }
    account.read[:0] = [
        Message(
            "Buses: {buses:,}, with {mw:,.0f} MW of load. Branches: {branches:,}.",
            buses=len(buses),
            mw=load,
            branches=len(branches),
        ),
        Message("Generators: {generators:,}, with {mw:,.0f} MW.", generators=len(generators), mw=capacity),
    ]
    account.assumed.append(Message("Load stays as it is all year. Interruptions cost 5,000 dollars for each MWh."))
    account.assumed.append(
        Message("The candidates and their prices are made up, to show the form: replace them with yours.")
    )
    spare = generators.groupby(generators["bus"].map(parts))["capacity_mw"].sum()
    short = buses.groupby(buses["bus"].map(parts))["peak_load_mw"].sum().sub(spare, fill_value=0) > 0
    account.warnings += naming(
        "1 part of the grid with more load than generation, around bus: {names}. Load is shed there even with "
        "nothing out of service.",
        "{count:,} parts of the grid with more load than generation, around bus: {names}. Load is shed there even"
        " with nothing out of service.",
        short.index[short],
    )
    settings = _SETTINGS.format(samples=int(np.clip(round(4e6 / len(buses), -3), 2_000, 1_000_000)))
    return Imported(
        source, "adequacy", {name: rounded(table) for name, table in tables.items()}, settings, **vars(account)
    )


def _check(tables: dict[str, pd.DataFrame], source: str) -> None:
    """Refuse now what the study would refuse later."""
    declared = [table for table in TABLES if table.name in tables]
    try:
        read_tables(declared, tables, Path())
    except InputError as error:
        raise error.within(source) from None


def _generators(grid: Grid, account: Account) -> pd.DataFrame:
    feeding = grid.buses[grid.buses["load_mw"] < 0]
    account.assumed += naming(
        "1 bus with a negative load, taken as a source that never fails: {names}.",
        "{count:,} buses with a negative load, taken as a source that never fails: {names}.",
        feeding["bus"],
    )
    sources = {"generator": "load at " + feeding["bus"], "bus": feeding["bus"], "capacity_mw": -feeding["load_mw"]}
    idle = grid.units["capacity_mw"] <= 0
    account.left_out += naming(
        "1 generator with no active power to give: {names}.",
        "{count:,} generators with no active power to give: {names}.",
        grid.units["generator"][idle],
    )
    parts = [grid.units[~idle], pd.DataFrame(sources).assign(firm=True)]
    units = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    demand = grid.buses["load_mw"].clip(lower=0).sum()
    unlimited = units["capacity_mw"] > 1e6
    capacity = units["capacity_mw"].mask(unlimited, 10 * demand)
    account.assumed += naming(
        "1 source with no limit, given ten times the load, {mw:,g} MW: {names}.",
        "{count:,} sources with no limit, given ten times the load, {mw:,g} MW: {names}.",
        units["generator"][unlimited],
        mw=10 * demand,
    )
    hours = np.where(units[["firm"]], np.nan, _outage_hours(capacity))
    if not units["firm"].all():
        account.assumed.append(
            Message("Units are out of service from 2% of the time (small) to 8% (large), by their size.")
        )
    return pd.DataFrame(
        {
            "generator": distinct(units["generator"]),
            "bus": units["bus"],
            "capacity_mw": capacity,
            "mttf_hours": hours[:, 0],
            "mttr_hours": hours[:, 1],
            "assumed": np.where(units["firm"], "", "mttf_hours, mttr_hours"),
        }
    )


def _outage_hours(capacity_mw: pd.Series) -> np.ndarray:
    return _UNITS[np.searchsorted(_UNITS[:, 0], capacity_mw.fillna(0)), 1:]


def _branches(grid: Grid, account: Account) -> pd.DataFrame:
    looped = grid.branches["from_bus"] == grid.branches["to_bus"]
    account.left_out += naming(
        "1 branch with both ends on one bus: {names}.",
        "{count:,} branches with both ends on one bus: {names}.",
        grid.branches["branch"][looped],
    )
    branches = grid.branches[~looped].reset_index(drop=True)
    kind = branches.pop("kind")
    account.assumed.append(
        Message(
            "A line fails {line_rate:g} times a year, for {line_hours:g} hours, and a transformer "
            "{transformer_rate:g} times, for {transformer_hours:g}. Ratings in MVA are taken as MW.",
            line_rate=LINE_FAILURE_RATE,
            line_hours=LINE_REPAIR_HOURS,
            transformer_rate=TRANSFORMER_FAILURE_RATE,
            transformer_hours=TRANSFORMER_REPAIR_HOURS,
        )
    )
    return branches.assign(
        branch=distinct(branches["branch"]),
        failure_rate=kind.map({"line": LINE_FAILURE_RATE, "transformer": TRANSFORMER_FAILURE_RATE, "switch": 0.0}),
        repair_hours=kind.map({"line": LINE_REPAIR_HOURS, "transformer": TRANSFORMER_REPAIR_HOURS}),
        assumed="failure_rate, repair_hours",
    )


def _parts(buses: pd.DataFrame, branches: pd.DataFrame) -> pd.Series:
    """For each bus, the first bus of its island."""
    from scipy.sparse import coo_array, csgraph

    names = pd.Index(buses["bus"])
    ends = names.get_indexer(branches["from_bus"]), names.get_indexer(branches["to_bus"])
    _, island = csgraph.connected_components(coo_array((np.ones(len(branches)), ends), (len(names),) * 2), False)
    return pd.Series(names[np.unique(island, return_index=True)[1][island]], index=names)


def _two_digits(values: pd.Series) -> list[float]:
    return [float(f"{value:.2g}") for value in values]


def _candidate_generators(buses: pd.DataFrame) -> pd.DataFrame:
    """A unit for half the load of each of the largest buses."""
    largest = buses[buses["peak_load_mw"] > 0].nlargest(_CANDIDATES, "peak_load_mw")
    capacity = pd.Series(_two_digits(largest["peak_load_mw"] / 2), index=largest.index)
    hours = _outage_hours(capacity)
    units = {"generator": "new unit at " + largest["bus"], "bus": largest["bus"], "capacity_mw": capacity}
    costs = {"annual_cost": capacity * _UNIT_COST_PER_MW, "assumed": "all"}
    return pd.DataFrame(units | {"mttf_hours": hours[:, 0], "mttr_hours": hours[:, 1]} | costs)


def _candidate_branches(buses: pd.DataFrame, generators: pd.DataFrame, branches: pd.DataFrame) -> pd.DataFrame:
    """A second circuit to the buses that would be left the shortest by the loss of their strongest branch."""
    ends = pd.concat([branches.assign(bus=branches[end]) for end in ("from_bus", "to_bus")], ignore_index=True)
    ends["carries"] = ends["rating_mw"].fillna(buses["peak_load_mw"].sum())
    carried = ends.groupby("bus")["carries"]
    supply = (carried.sum() - carried.max()).add(generators.groupby("bus")["capacity_mw"].sum(), fill_value=0)
    load = buses.set_index("bus")["peak_load_mw"]
    strongest = ends.loc[carried.idxmax()].set_index("bus")
    strongest = strongest.assign(short=load - supply, load=load).query("load > 0 and failure_rate > 0")
    chosen = strongest.sort_values("short", ascending=False, kind="stable").drop_duplicates("branch").head(_CANDIDATES)
    cost = _two_digits(chosen["rating_mw"].fillna(chosen["load"]).clip(upper=4 * chosen["load"]) * _BRANCH_COST_PER_MW)
    second = chosen[branches.columns.drop("assumed")].reset_index(drop=True)
    return second.assign(branch=[f"second {name}" for name in second["branch"]], annual_cost=cost, assumed="all")
