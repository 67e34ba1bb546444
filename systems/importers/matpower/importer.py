"""MATPOWER's case files, of version 1 or 2, read as its DC optimal power flow reads them."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...account import Account, naming
from ...errors import Fault, InputError
from ...messages import plural
from ...tables import decode
from ...tables.files import read_bytes, shown
from ...tables.sheet import MOST_MEGABYTES
from ..adequacy import Grid, as_adequacy
from ..imported import Imported, existing
from ..simplified import warn_of_dc_details, warn_of_phase_shifts, warn_of_steady_wind_and_sun, warn_of_uneven_stores
from .matlab import Case
from .matrices import Matrices, in_service

_USUAL_BASE_MVA = 100.0
_NO_ANGLE_LIMIT = 360  # degrees
_WITHOUT_EFFECT = ("gencost", "dclinecost", "areas")  # on what can be served
_WIND_AND_SUN = {"genfuel": ("wind", "solar"), "gentype": ("wt", "ws", "w1", "w2", "w3", "w4", "pv", "cp")}


def from_matpower(path: str | Path, *, question: str | None = None) -> Imported:
    """Import a MATPOWER case as an `adequacy` study.

    Args:
        path: The `.m` file. It is read, never executed.
        question: "adequacy", the only one that a case holds the data for.

    Returns:
        The tables, with typical outage data; the study; and the account of what was read, assumed and left out.

    Raises:
        InputError: If the file is not a whole case, or holds code that would have to be run.
    """
    path = existing(path)
    file = shown(path)
    if question not in (None, "adequacy"):
        raise InputError(Fault("has no lengths, devices or customers, so it gives adequacy only.", file))
    account = Account()
    case = Case(decode(read_bytes(path, MOST_MEGABYTES), file), file)
    matrices = in_service(case, account)

    gen = matrices.gen
    is_load = (gen["PMIN"] < 0) & (gen["PMAX"] <= 0)
    ac = _ac_branches(matrices, account)
    others = [part for part in (_dc_links(matrices.dcline, account), _switches(matrices.switch)) if len(part)]
    grid = Grid(
        buses=_buses(matrices.bus, gen[is_load], account),
        units=_units(case, gen[~is_load], account),
        branches=pd.concat([ac, *others] if len(ac) else others or [ac], ignore_index=True),
        storage=_stores(matrices.storage, account),
    )
    _warn_of_angle_limits(case, matrices.branch, ac, account)
    _warn_of_other_matrices(case, account)
    return as_adequacy(grid, path.name, account)


def _buses(bus: pd.DataFrame, dispatchable: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A bus draws PD, its shunt conductance GS at nominal voltage, and the whole of its dispatchable loads."""
    dispatchable_mw = -dispatchable["PMIN"].groupby(dispatchable["GEN_BUS"]).sum()
    account.assumed += naming(
        "1 shunt conductance of {mw:,g} MW is load, at bus {names}.",
        "{count:,} shunt conductances of {mw:,g} MW are load, at buses {names}.",
        bus["BUS_I"][bus["GS"] != 0],
        mw=bus["GS"].sum(),
    )
    account.assumed += naming(
        "1 dispatchable load of {mw:,g} MW is to be served in full: {names}.",
        "{count:,} dispatchable loads of {mw:,g} MW are to be served in full: {names}.",
        dispatchable["name"],
        mw=dispatchable_mw.sum(),
    )
    load_mw = bus["PD"] + bus["GS"] + bus["BUS_I"].map(dispatchable_mw).fillna(0)
    return pd.DataFrame({"bus": bus["BUS_I"], "load_mw": load_mw, "area": "area " + bus["BUS_AREA"]})


def _units(case: Case, gen: pd.DataFrame, account: Account) -> pd.DataFrame:
    must_run = gen[gen["PMIN"] > 0]
    account.left_out += naming(
        "The minimum output of 1 unit, {mw:,g} MW: {names}.",
        "The minimum outputs of {count:,} units, {mw:,g} MW: {names}.",
        must_run["name"],
        mw=must_run["PMIN"].sum(),
    )
    variable_rows = [
        row
        for field, words in _WIND_AND_SUN.items()
        for row, word in enumerate(case.words.get(field, []))
        if word.strip().lower() in words
    ]
    warn_of_steady_wind_and_sun(gen[gen.index.isin(variable_rows)].set_index("name")["PMAX"], account)
    return pd.DataFrame({"generator": gen["name"], "bus": gen["GEN_BUS"], "capacity_mw": gen["PMAX"], "firm": False})


def _branches(rows: pd.DataFrame, reactance_pu: object, rating_mw: pd.Series, kind: object) -> pd.DataFrame:
    ends = {"branch": rows["name"], "from_bus": rows["F_BUS"], "to_bus": rows["T_BUS"]}
    return pd.DataFrame(ends | {"reactance_pu": reactance_pu, "rating_mw": rating_mw, "kind": kind})


def _ac_branches(matrices: Matrices, account: Account) -> pd.DataFrame:
    """As in MATPOWER's makeBdc, a branch's reactance is x times its tap ratio, where 0 means 1."""
    branch = matrices.branch
    kv = matrices.bus.set_index("BUS_I")["BASE_KV"]
    changes_voltage = branch["F_BUS"].map(kv) != branch["T_BUS"].map(kv)
    is_shifting = branch["SHIFT"] != 0
    is_transformer = changes_voltage | is_shifting | ~branch["TAP"].isin([0, 1])
    if branch["TAP"].eq(0).any():  # then the case tells lines from transformers at their nominal ratio
        is_transformer |= branch["TAP"] == 1
    warn_of_phase_shifts(branch[is_shifting].set_index("name")["SHIFT"], account)
    return _branches(
        branch,
        reactance_pu=branch["BR_X"] * branch["TAP"].replace(0, 1),
        rating_mw=branch["RATE_A"].replace([0, np.inf], np.nan),
        kind=np.where(is_transformer, "transformer", "line"),
    )


def _dc_links(dcline: pd.DataFrame, account: Account) -> pd.DataFrame:
    """A link carries the larger of the line's limits PMAX and -PMIN, or without limits its set flow PF."""
    has_limits = (dcline["PMIN"] != 0) | (dcline["PMAX"] != 0)
    forward_mw = dcline["PMAX"].where(has_limits, dcline["PF"]).clip(lower=0)
    backward_mw = (-dcline["PMIN"].where(has_limits, dcline["PF"])).clip(lower=0)
    rating_mw = np.maximum(forward_mw, backward_mw).replace(np.inf, np.nan)
    losses_mw = dcline["LOSS0"] + dcline["LOSS1"] * rating_mw.fillna(dcline["PF"].abs())
    one_way_mw = (forward_mw - backward_mw).abs()
    warn_of_dc_details(one_way_mw.set_axis(dcline["name"]), losses_mw.set_axis(dcline["name"]), account)
    return _branches(dcline, reactance_pu=0.0, rating_mw=rating_mw, kind="dc")


def _switches(switch: pd.DataFrame) -> pd.DataFrame:
    rating_mw = switch["thermal_rating"].replace([0, np.inf], np.nan)
    return _branches(switch, reactance_pu=0.0, rating_mw=rating_mw, kind="switch")


def _stores(storage: pd.DataFrame, account: Account) -> pd.DataFrame:
    thermal_mw = storage["thermal_rating"].replace(0, np.inf)
    power_mw = np.minimum(storage["discharge_rating"], thermal_mw)
    charging_mw = np.minimum(storage["charge_rating"], thermal_mw)
    warn_of_uneven_stores(power_mw.set_axis(storage["name"]), charging_mw.set_axis(storage["name"]), account)
    account.warnings += naming(
        "The standby loss of 1 store, {mw:,g} MW, is left out: {names}. Add it to a load if it matters.",
        "The standby losses of {count:,} stores, {mw:,g} MW, are left out: {names}. Add them to a load if they matter.",
        storage["name"][storage["p_loss"] != 0],
        mw=storage["p_loss"].sum(),
    )
    return pd.DataFrame(
        {
            "storage": storage["name"],
            "bus": storage["storage_bus"],
            "power_mw": power_mw,
            "energy_mwh": storage["energy_rating"],
            "charge_efficiency": storage["charge_efficiency"],
            "discharge_efficiency": storage["discharge_efficiency"],
            "initial_mwh": storage["energy"],
        }
    )


def _warn_of_angle_limits(case: Case, branch: pd.DataFrame, ac: pd.DataFrame, account: Account) -> None:
    """A limit θ on the angle across a branch holds its flow to baseMVA θ / x. Name those that are below the rating."""
    base = case.get("baseMVA")
    base_mva = base.item() if base is not None and base.size == 1 else _USUAL_BASE_MVA
    limits = branch[["ANGMIN", "ANGMAX"]].abs()
    degrees = limits.where((limits > 0) & (limits < _NO_ANGLE_LIMIT)).min(axis="columns")
    most_mw = base_mva * np.radians(degrees) / ac["reactance_pu"].abs()
    binds = most_mw < ac["rating_mw"].fillna(np.inf)
    account.warnings += naming(
        "The angle limit of 1 branch is left out, and would hold it to {mw:,.0f} MW, below its rating: {names}. Lower "
        "its rating_mw if it holds in an emergency.",
        "The angle limits of {count:,} branches are left out, and would hold them below their ratings, to as little as "
        "{mw:,.0f} MW: {names}. Lower their rating_mw if they hold in an emergency.",
        branch["name"][binds],
        mw=most_mw[binds].min(),
    )


def _warn_of_other_matrices(case: Case, account: Account) -> None:
    """Interface limits, reserves, DC grids and a user's own constraints all come as further matrices."""
    account.warnings += [
        plural(
            "mpc.{matrix}, of 1 row, is left out. If it holds loads, branches or limits, add them to the tables.",
            "mpc.{matrix}, of {count:,} rows, is left out. If it holds loads, branches or limits, add them to the "
            "tables.",
            rows,
            matrix=matrix,
        )
        for matrix, rows in case.others.items()
        if matrix not in _WITHOUT_EFFECT
    ]
