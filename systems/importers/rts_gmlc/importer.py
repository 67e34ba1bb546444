"""RTS-GMLC, and the data sets that have copied its layout, as an `adequacy` study with hourly curves.

The system is that of Barrows and others, "The IEEE Reliability Test System: A Proposed 2019 Update".
"""

from pathlib import Path

import numpy as np
import pandas as pd

from ...account import Account, naming
from ...errors import Fault, refuse
from ...tables import Rows
from ..adequacy import Grid, as_adequacy
from ..imported import Imported, existing
from ..simplified import warn_of_steady_wind_and_sun, warn_of_uneven_stores
from .source import Source

_MWH_IN_A_GWH = 1000
_SHARE_DECIMALS = 8
_FOR_TOLERANCE = 0.005  # files round the forced outage rate
_LARGEST_SHARE = 1.5  # a series that stays below this many MW, for something ten times larger, was not meant in MW
_WIND_AND_SUN = ("wind", "solar", "pv", "rtpv", "csp")


def from_rts_gmlc(path: str | Path) -> Imported:
    """Import a folder in the layout of RTS-GMLC as an `adequacy` study.

    Args:
        path: The data set's folder, its `RTS_Data` or its `SourceData`.

    Returns:
        The tables, with the day-ahead series as curves; the study; and the account of what was read and left out.

    Raises:
        InputError: If a table, or a series that is needed, is missing or wrong.
    """
    path = existing(path)
    account = Account()
    source = Source(path, account)
    _check_references(source.tables)
    pointers = _day_ahead_pointers(source.tables["timeseries_pointers"].frame, account)

    gen = source.tables["gen"].frame.set_index("gen_uid", drop=False)
    is_store = (gen["unit_type"] == "storage") | (gen["fuel"] == "storage")
    _account_for_outage_data(gen[gen["pmax_mw"] > 0], account)
    buses, load_curves = _loads(source, pointers, account)
    units, capacity_curves = _units(source, gen[~is_store], pointers, account)
    storage = _stores(source, gen[is_store], account)
    grid = Grid(buses, units, _branches(source, account), storage, load_curves, capacity_curves)
    return as_adequacy(grid, path.resolve().name, account)


def _unknown(rows: Rows, column: str, known: pd.Series, file: str) -> list[Fault]:
    """Faults for the cells of a column that name nothing in `file`."""
    return rows.faults(~rows.frame[column].isin(known).to_numpy(), column, f"is not in {file}. Correct it.")


def _check_references(tables: dict[str, Rows]) -> None:
    buses = tables["bus"].frame["bus_id"]
    faults = _unknown(tables["gen"], "bus_id", buses, "bus.csv")
    for name in ("branch", "dc_branch"):
        for end in ("from_bus", "to_bus"):
            faults += _unknown(tables[name], end, buses, "bus.csv")
    faults += _unknown(tables["storage"], "gen_uid", tables["gen"].frame["gen_uid"], "gen.csv")
    refuse(faults)


def _day_ahead_pointers(pointers: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The pointers to the day-ahead load, capacity and inflow."""
    is_day_ahead = pointers["simulation"] == "day_ahead"
    is_used = is_day_ahead & pointers["parameter"].isin(["mw_load", "pmax_mw", "natural_inflow"])
    unused = pointers[~is_used]
    account.left_out += naming(
        "1 kind of series: {names}.",
        "{count:,} kinds of series: {names}.",
        unused["parameter"].where(is_day_ahead, unused["simulation"]).unique(),
    )
    return pointers[is_used]


def _loads(source: Source, pointers: pd.DataFrame, account: Account) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The buses and the load curves. In each hour a bus draws its share, by `MW Load`, of its area's series."""
    bus = source.tables["bus"].frame
    area_mw = bus.groupby("area")["mw_load"].sum()
    pointers = pointers[pointers["parameter"] == "mw_load"]
    is_area = pointers["object"].isin(area_mw.index[area_mw > 0])
    account.warnings += naming(
        "1 series of load is left out, since it names no Area with a load in bus.csv: {names}.",
        "{count:,} series of load are left out, since they name no Area with a load in bus.csv: {names}.",
        pointers["object"][~is_area],
    )
    series = pd.DataFrame(
        {row.object: source.series(row.data_file, row.object) for row in pointers[is_area].itertuples()}
    )
    _warn_of_shares(series, area_mw, account)
    steady = area_mw[(area_mw > 0) & ~area_mw.index.isin(series.columns)]
    account.warnings += naming(
        "1 area has no day-ahead series, and draws its {mw:,g} MW in every hour: {names}.",
        "{count:,} areas have no day-ahead series, and draw their {mw:,g} MW in every hour: {names}.",
        steady.index,
        mw=steady.sum(),
    )
    account.warnings += naming(
        "1 shunt conductance of {mw:,g} MW is left out, at bus {names}. Add it to the load if it matters.",
        "{count:,} shunt conductances of {mw:,g} MW are left out, at buses {names}. Add them to the load if they "
        "matter.",
        bus["bus_id"][bus["mw_shunt_g"] != 0],
        mw=bus["mw_shunt_g"].sum(),
    )

    peak_mw = series.max().astype(float)
    growth = (peak_mw / area_mw).fillna(1)
    load_mw = bus["mw_load"] * bus["area"].map(growth)
    buses = pd.DataFrame({"bus": bus["bus_id"], "load_mw": load_mw, "area": "area " + bus["area"]})
    shares = (series / peak_mw).fillna(0).reindex(columns=area_mw.index, fill_value=1.0)
    return buses, shares.add_prefix("area ").round(_SHARE_DECIMALS)


def _units(
    source: Source, gen: pd.DataFrame, pointers: pd.DataFrame, account: Account
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The units and their capacity curves. Units with the same shares follow one curve, named after the first."""
    series = _capacity_series(source, gen, pointers, account)
    capacity_mw = gen["pmax_mw"][series.columns]
    _warn_of_shares(series, capacity_mw, account)
    excess_mw = series.max() - capacity_mw
    account.assumed += naming(
        "1 series passes its unit's capacity, by up to {mw:,g} MW, and is held to it: {names}.",
        "{count:,} series pass their units' capacities, by up to {mw:,g} MW, and are held to them: {names}.",
        excess_mw.index[excess_mw > 0],
        mw=excess_mw.max(),
    )
    is_variable = gen["unit_type"].isin(_WIND_AND_SUN) | gen["fuel"].isin(_WIND_AND_SUN)
    warn_of_steady_wind_and_sun(gen["pmax_mw"][is_variable & ~gen.index.isin(series.columns)], account)

    shares = (series / capacity_mw).clip(0, 1).round(_SHARE_DECIMALS)
    first_with: dict[bytes, str] = {}
    curve = {name: first_with.setdefault(shares[name].to_numpy().tobytes(), name) for name in shares}
    units = pd.DataFrame({"generator": gen["gen_uid"], "bus": gen["bus_id"], "capacity_mw": gen["pmax_mw"]})
    units = units.join(_outage_hours(gen)).assign(curve=[curve.get(name, "") for name in gen.index], firm=False)
    return units, shares[list(first_with.values())]


def _capacity_series(source: Source, gen: pd.DataFrame, pointers: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A column of MW for each unit that has one: its `PMax MW`, or else the inflow to its tank."""
    owner = source.tables["storage"].frame.set_index("storage")["gen_uid"]
    series = {}
    strays = []
    for parameter in ("pmax_mw", "natural_inflow"):
        for pointer in pointers[pointers["parameter"] == parameter].itertuples():
            unit = pointer.object if pointer.object in gen.index else owner.get(pointer.object)
            if unit not in gen.index:
                strays.append(pointer.object)
            elif unit not in series and gen.loc[unit, "pmax_mw"] > 0:
                series[unit] = source.series(pointer.data_file, unit, pointer.object)
    account.warnings += naming(
        "1 series of capacity or inflow is left out, since it names no generating unit in gen.csv: {names}.",
        "{count:,} series of capacity or inflow are left out, since they name no generating unit in gen.csv: {names}.",
        strays,
    )
    return pd.DataFrame(series, dtype=float)


def _warn_of_shares(series: pd.DataFrame, size_mw: pd.Series, account: Account) -> None:
    """Some data sets give shares, to be multiplied by the pointer's `Scaling Factor`. RTS-GMLC's are in MW already."""
    account.warnings += naming(
        "1 series is read in MW, but looks like shares: {names}. If so, multiply it by its Scaling Factor.",
        "{count:,} series are read in MW, but look like shares: {names}. If so, multiply each by its Scaling Factor.",
        (name for name in series if 0 < series[name].max() <= min(_LARGEST_SHARE, size_mw[name] / 10)),
    )


def _outage_hours(gen: pd.DataFrame) -> pd.DataFrame:
    """`mttf_hours` and `mttr_hours`, which are empty for what never fails."""
    can_fail = gen["mttf_hr"] > 0
    return pd.DataFrame({"mttf_hours": gen["mttf_hr"].where(can_fail), "mttr_hours": gen["mttr_hr"].where(can_fail)})


def _account_for_outage_data(gen: pd.DataFrame, account: Account) -> None:
    unavailability = (gen["mttr_hr"] / (gen["mttf_hr"] + gen["mttr_hr"])).where(gen["mttf_hr"] > 0, 0)
    at_odds = gen[(gen["for"] - unavailability).abs() > _FOR_TOLERANCE]
    account.warnings += naming(
        "The FOR of 1 unit, of {mw:,g} MW, is not what its MTTF and MTTR give, and is not used: {names}.",
        "The FOR of {count:,} units, of {mw:,g} MW, is not what their MTTF and MTTR give, and is not used: {names}.",
        at_odds.index,
        mw=at_odds["pmax_mw"].sum(),
    )
    maintained = gen[gen["scheduled_maint_weeks"] > 0]
    account.warnings += naming(
        "The scheduled maintenance of 1 unit, {mw_weeks:,.0f} MW-weeks a year, has no dates and is left out: {names}. "
        "Enter it as a capacity curve.",
        "The scheduled maintenance of {count:,} units, {mw_weeks:,.0f} MW-weeks a year, has no dates and is left out: "
        "{names}. Enter it as capacity curves.",
        maintained.index,
        mw_weeks=(maintained["scheduled_maint_weeks"] * maintained["pmax_mw"]).sum(),
    )


def _stores(source: Source, gen: pd.DataFrame, account: Account) -> pd.DataFrame:
    """The batteries, each with the volume of its head storage and its whole round-trip loss on charging."""
    reservoirs = source.tables["storage"].frame
    heads = reservoirs[reservoirs["position"] == "head"]
    tanks = heads[~heads["gen_uid"].isin(gen.index)]
    account.warnings += naming(
        "1 tank or reservoir of {mwh:,g} MWh is left out: {names}. Its unit gives what its series says in each hour.",
        "{count:,} tanks and reservoirs of {mwh:,g} MWh are left out: {names}. Their units give what their series say "
        "in each hour.",
        tanks["storage"],
        mwh=_MWH_IN_A_GWH * tanks["max_volume_gwh"].sum(),
    )
    volume_mwh = _MWH_IN_A_GWH * heads.groupby("gen_uid")[["max_volume_gwh", "initial_volume_gwh"]].sum()
    has_volume = gen.index.isin(volume_mwh.index)
    account.warnings += naming(
        "1 battery of {mw:,g} MW is left out, since storage.csv gives it no head storage: {names}.",
        "{count:,} batteries of {mw:,g} MW are left out, since storage.csv gives them no head storage: {names}.",
        gen.index[~has_volume],
        mw=gen["pmax_mw"][~has_volume].sum(),
    )
    gen = gen[has_volume]
    warn_of_uneven_stores(gen["pmax_mw"], gen["pump_load_mw"], account)
    round_trip = gen["storage_roundtrip_efficiency"]
    account.assumed += naming(
        "1 store with no round-trip efficiency, taken to have no losses: {names}.",
        "{count:,} stores with no round-trip efficiency, taken to have no losses: {names}.",
        gen.index[~(round_trip > 0)],
    )
    round_trip = round_trip.mask(round_trip > 1, round_trip / 100).where(round_trip > 0, 1)  # 85, or 0.85
    stores = {
        "storage": gen["gen_uid"],
        "bus": gen["bus_id"],
        "power_mw": gen["pmax_mw"],
        "energy_mwh": volume_mwh["max_volume_gwh"][gen.index],
        "charge_efficiency": round_trip,
        "discharge_efficiency": 1.0,
        "initial_mwh": volume_mwh["initial_volume_gwh"][gen.index],
    }
    return pd.DataFrame(stores).join(_outage_hours(gen))


def _branches(source: Source, account: Account) -> pd.DataFrame:
    ac = source.tables["branch"].frame
    dc = source.tables["dc_branch"].frame
    account.left_out += naming(
        "The transient outages of 1 branch, {rate:,g} a year: {names}.",
        "The transient outages of {count:,} branches, {rate:,g} a year: {names}.",
        ac["uid"][ac["tran_outrate"] > 0],
        rate=ac["tran_outrate"].sum(),
    )
    account.left_out += naming(
        "Outages of the converter stations of 1 DC link: {names}.",
        "Outages of the converter stations of {count:,} DC links: {names}.",
        dc["uid"],
    )
    lines = ac[["uid", "from_bus", "to_bus"]].assign(
        reactance_pu=ac["x"] * ac["tr_ratio"].replace(0, 1),
        rating_mw=ac["cont_rating"].replace(0, np.nan),
        kind=np.where(ac["tr_ratio"] > 0, "transformer", "line"),
        failure_rate=ac["perm_outrate"],
        repair_hours=ac["duration"],
    )
    links = dc[["uid", "from_bus", "to_bus"]].assign(
        reactance_pu=0.0,
        rating_mw=dc["mw_load"].abs(),
        kind="dc",
        failure_rate=dc["line_for_perm"],
        repair_hours=dc["mttr_line_hours"],
    )
    branches = pd.concat([lines, links], ignore_index=True) if len(links) else lines
    return branches.rename(columns={"uid": "branch"})
