"""MATPOWER's case files, of version 1 or 2."""

from pathlib import Path

import numpy as np
import pandas as pd

from ...account import Account, naming
from ...errors import SHOWN, Fault, InputError, refuse
from ...tables import decode
from ...tables.files import read_bytes, shown
from ...tables.sheet import MOST_MEGABYTES, as_text
from ..adequacy import Grid, as_adequacy
from ..imported import Imported, existing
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
    gone = bus["BUS_TYPE"] == _ISOLATED
    account.left_out += naming(
        "1 isolated bus, of type 4: {names}.",
        "{count:,} isolated buses, of type 4: {names}.",
        bus["BUS_I"][gone],
    )
    bus = bus[~gone]
    gone = gen["GEN_STATUS"] <= 0
    account.left_out += naming(
        "1 generator out of service: {names}.",
        "{count:,} generators out of service: {names}.",
        gen["name"][gone],
    )
    gen = gen[~gone]
    gone = gen["GEN_BUS"].isin(isolated)
    account.left_out += naming(
        "1 generator at an isolated bus: {names}.",
        "{count:,} generators at an isolated bus: {names}.",
        gen["name"][gone],
    )
    gen = gen[~gone]
    gone = branch["BR_STATUS"] <= 0
    account.left_out += naming(
        "1 branch out of service: {names}.",
        "{count:,} branches out of service: {names}.",
        branch["name"][gone],
    )
    branch = branch[~gone]
    cut_off = branch["F_BUS"].isin(isolated) | branch["T_BUS"].isin(isolated)
    account.left_out += naming(
        "1 branch to an isolated bus: {names}.",
        "{count:,} branches to an isolated bus: {names}.",
        branch["name"][cut_off],
    )
    branch = branch[~cut_off]

    account.left_out += naming(
        "1 shunt conductance, at bus: {names}.",
        "{count:,} shunt conductances, at bus: {names}.",
        bus["BUS_I"][bus["GS"] != 0],
    )
    account.left_out += naming(
        "1 other table of the case: {names}.",
        "{count:,} other tables of the case: {names}.",
        sorted({*case.others} - {"gencost", "areas"}),
    )
    account.warnings += naming(
        "1 DC line left out: {names}. The model has AC branches only. Add what they deliver as generators, if it "
        "matters.",
        "{count:,} DC lines left out: {names}. The model has AC branches only. Add what they deliver as "
        "generators, if it matters.",
        dcline["F_BUS"] + "-" + dcline["T_BUS"],
    )
    account.warnings += naming(
        "1 phase shift left out: {names}. They carry power as plain transformers do.",
        "{count:,} phase shifts left out: {names}. They carry power as plain transformers do.",
        branch["name"][branch["SHIFT"] != 0],
    )
    return as_adequacy(_grid(bus, gen, branch), path.name, account)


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
