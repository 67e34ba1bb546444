"""MATPOWER's case files, of version 1 or 2."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import SHOWN, Fault, InputError, refuse
from ..tables import decode
from ..tables.files import read_bytes, shown
from ..tables.sheet import MOST_MEGABYTES, as_text
from .adequacy import Grid, as_adequacy
from .imported import Account, Imported, existing
from .matlab import COLUMNS, Case

_USED = {
    "bus": "BUS_I BUS_TYPE PD GS BUS_AREA BASE_KV",
    "gen": "GEN_BUS GEN_STATUS PMAX",
    "branch": "F_BUS T_BUS BR_X RATE_A TAP SHIFT BR_STATUS",
    "dcline": "F_BUS T_BUS",
}
_IDS = ("BUS_I", "BUS_AREA", "GEN_BUS", "F_BUS", "T_BUS")
_ISOLATED = 4


def from_matpower(path: str | Path, *, question: str | None = None) -> Imported:
    """Import a MATPOWER case (`.m`) as an `adequacy` study."""
    path, account = existing(path), Account()
    if question not in (None, "adequacy"):
        raise InputError(Fault("has no lengths, devices or customers, so it gives adequacy only.", shown(path)))
    case = Case(decode(read_bytes(path, MOST_MEGABYTES), shown(path)), shown(path))
    bus, gen, branch, dcline = (_matrix(case, name) for name in _USED)
    _check_buses(case.file, bus, {"gen": gen[["GEN_BUS"]], "branch": branch[["F_BUS", "T_BUS"]]})
    gen["name"] = [f"G{row + 1} at {at}" for row, at in enumerate(gen["GEN_BUS"])]
    branch["name"] = branch["F_BUS"] + "-" + branch["T_BUS"]

    isolated = bus["BUS_I"][bus["BUS_TYPE"] == _ISOLATED]
    bus = _without(bus, bus["BUS_TYPE"] == _ISOLATED, "BUS_I", "isolated bus{es}, of type 4", account)
    gen = _without(gen, gen["GEN_STATUS"] <= 0, "name", "generator{s} out of service", account)
    gen = _without(gen, gen["GEN_BUS"].isin(isolated), "name", "generator{s} at an isolated bus", account)
    branch = _without(branch, branch["BR_STATUS"] <= 0, "name", "branch{es} out of service", account)
    cut_off = branch["F_BUS"].isin(isolated) | branch["T_BUS"].isin(isolated)
    branch = _without(branch, cut_off, "name", "branch{es} to an isolated bus", account)

    account.leave_out(bus["BUS_I"][bus["GS"] != 0], "shunt conductance{s}, at bus")
    account.leave_out(sorted({*case.others} - {"gencost", "areas"}), "other table{s} of the case")
    cure = "The model has AC branches only. Add what they deliver as generators, if it matters."
    account.warn(dcline["F_BUS"] + "-" + dcline["T_BUS"], "DC line{s} left out", cure)
    cure = "They carry power as plain transformers do."
    account.warn(branch["name"][branch["SHIFT"] != 0], "phase shift{s} left out", cure)
    return as_adequacy(_grid(bus, gen, branch), path.name, account)


def _without(table: pd.DataFrame, gone: pd.Series, column: str, what: str, account: Account) -> pd.DataFrame:
    account.leave_out(table[column][gone], what)
    return table[~gone]


def _matrix(case: Case, name: str) -> pd.DataFrame:
    used = _USED[name].split()
    places = [COLUMNS[name].split().index(column) for column in used]
    if name not in case.values and name != "dcline":
        cure = "Check that it is a MATPOWER case, and that it is not cut short."
        raise InputError(Fault(f"has no matrix mpc.{name}. {cure}", case.file))
    matrix = case.values.get(name, ())
    if not len(matrix):
        matrix = np.empty((0, max(places) + 1))
    if matrix.shape[1] <= max(places):
        message = f"has {matrix.shape[1]} columns, and needs at least {max(places) + 1}. See MATPOWER's caseformat."
        raise InputError(Fault(message, case.file, table=name))
    table = pd.DataFrame(matrix[:, places], columns=used)
    unlimited = np.isin(used, ["PMAX", "RATE_A"]) & (table > 0)
    wrong = np.argwhere(~(np.isfinite(table) | unlimited))[:SHOWN].tolist()
    refuse(Fault("is not a number. Correct it.", case.file, table=name, row=at + 1, column=used[n]) for at, n in wrong)
    ids = {column: list(map(as_text, table[column].tolist())) for column in used if column in _IDS}
    return table.assign(**{column: pd.Series(names, dtype=object) for column, names in ids.items()})


def _check_buses(file: str, bus: pd.DataFrame, references: dict[str, pd.DataFrame]) -> None:
    twice = bus["BUS_I"][bus["BUS_I"].duplicated()].head(SHOWN)
    faults = [
        Fault("is there twice. Renumber one.", file, None, "bus", row + 1, "BUS_I", at) for row, at in twice.items()
    ]
    for name, table in references.items():
        for column in table:
            lost = table[column][~table[column].isin(bus["BUS_I"])].head(SHOWN)
            message = "is not in mpc.bus. Correct it, or add the bus."
            faults += [Fault(message, file, None, name, row + 1, column, at) for row, at in lost.items()]
    refuse(faults)


def _grid(bus: pd.DataFrame, gen: pd.DataFrame, branch: pd.DataFrame) -> Grid:
    kv = bus.set_index("BUS_I")["BASE_KV"]
    steps = branch["F_BUS"].map(kv) != branch["T_BUS"].map(kv)
    transformer = steps | (branch["SHIFT"] != 0) | ~branch["TAP"].isin([0, 1])
    if branch["TAP"].eq(0).any():  # then the case tells lines from transformers at their nominal ratio
        transformer |= branch["TAP"] == 1
    branches = {
        "branch": branch["name"],
        "from_bus": branch["F_BUS"],
        "to_bus": branch["T_BUS"],
        "reactance_pu": branch["BR_X"] * branch["TAP"].replace(0, 1),
        "rating_mw": branch["RATE_A"].replace([0, np.inf], np.nan),
        "kind": np.where(transformer, "transformer", "line"),
    }
    return Grid(
        pd.DataFrame({"bus": bus["BUS_I"], "load_mw": bus["PD"], "area": "area " + bus["BUS_AREA"]}),
        pd.DataFrame({"generator": gen["name"], "bus": gen["GEN_BUS"], "capacity_mw": gen["PMAX"], "firm": False}),
        pd.DataFrame(branches),
    )
