"""A case's matrices as tables with named columns: checked, and without what is out of service."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...account import Account, naming
from ...errors import SHOWN, Fault, InputError, refuse
from ...tables.sheet import as_text
from .columns import BUS_TYPES, COLUMNS
from .matlab import Case

# The columns that are read. Those after the bar are 0 where a matrix stops short of them.
_USED = {
    "bus": "BUS_I BUS_TYPE PD GS BUS_AREA BASE_KV |",
    "gen": "GEN_BUS GEN_STATUS PMAX | PMIN",
    "branch": "F_BUS T_BUS BR_X RATE_A TAP SHIFT BR_STATUS | ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS | PF PMIN PMAX LOSS0 LOSS1",
    "storage": "storage_bus energy energy_rating charge_rating discharge_rating charge_efficiency discharge_efficiency "
    "thermal_rating p_loss status |",
    "switch": "F_BUS T_BUS state thermal_rating status |",
}
_REQUIRED = ("bus", "gen", "branch")
_OF_POWERMODELS = ("storage", "switch")
_BUSES = ["GEN_BUS", "F_BUS", "T_BUS", "storage_bus"]
_IDS = ["BUS_I", "BUS_AREA", *_BUSES]
_LIMITS = ["PMAX", "RATE_A", "ANGMAX", "thermal_rating"]  # may be Inf
_FLOORS = ["PMIN", "ANGMIN"]  # may be -Inf


@dataclass
class Matrices:
    """What is in service. Ids are text, each row but a bus's has a `name`, and the index is the row's place from 0."""

    bus: pd.DataFrame
    gen: pd.DataFrame
    branch: pd.DataFrame
    dcline: pd.DataFrame
    storage: pd.DataFrame
    switch: pd.DataFrame


def in_service(case: Case, account: Account) -> Matrices:
    """The rows that MATPOWER's ext2int keeps. The rest are counted in the account."""
    tables = {name: _table(case, name) for name in _USED}
    _check_buses(tables, case.file)
    bus = tables.pop("bus")
    isolated = bus[bus["BUS_TYPE"] == BUS_TYPES["NONE"]]
    account.left_out += naming(
        "1 isolated bus, of type 4, with {mw:,g} MW of load: {names}.",
        "{count:,} isolated buses, of type 4, with {mw:,g} MW of load: {names}.",
        isolated["BUS_I"],
        mw=(isolated["PD"] + isolated["GS"]).sum(),
    )
    kept = {}
    for matrix, table in tables.items():
        table["name"] = _names(matrix, table)
        is_on = (table.filter(["GEN_STATUS", "BR_STATUS", "status", "state"]) > 0).all(axis="columns")
        is_cut_off = is_on & table.filter(_BUSES).isin(list(isolated["BUS_I"])).any(axis="columns")
        account.left_out += naming(
            "1 row of mpc.{matrix} that is out of service: {names}.",
            "{count:,} rows of mpc.{matrix} that are out of service: {names}.",
            table["name"][~is_on],
            matrix=matrix,
        )
        account.left_out += naming(
            "1 row of mpc.{matrix} at an isolated bus: {names}.",
            "{count:,} rows of mpc.{matrix} at an isolated bus: {names}.",
            table["name"][is_cut_off],
            matrix=matrix,
        )
        kept[matrix] = table[is_on & ~is_cut_off]
    return Matrices(bus.drop(isolated.index), **kept)


def _names(matrix: str, table: pd.DataFrame) -> pd.Series:
    if matrix in ("gen", "storage"):
        letter = matrix[0].upper()
        buses = table.filter(_BUSES).iloc[:, 0]
        return pd.Series([f"{letter}{row + 1} at {bus}" for row, bus in buses.items()], dtype=object)
    prefix = {"branch": "", "dcline": "DC ", "switch": "switch "}[matrix]
    return prefix + table["F_BUS"] + "-" + table["T_BUS"]


def _table(case: Case, name: str) -> pd.DataFrame:
    """The columns of a matrix that are read."""
    columns = COLUMNS[name].split()
    needed, optional = (part.split() for part in _USED[name].split("|"))
    matrix = case.get(name)
    if matrix is None and name in _REQUIRED:
        cure = "Check that it is a MATPOWER case, and that it is not cut short."
        raise InputError(Fault(f"has no matrix mpc.{name}. {cure}", case.file))
    least_width = columns.index(needed[-1]) + 1
    if name in _OF_POWERMODELS and matrix is not None and 0 < matrix.shape[1] < least_width:
        case.others[name] = len(matrix)  # another tool's matrix of the same name
        matrix = None
    if matrix is None or not len(matrix):
        matrix = np.empty((0, len(columns)))
    width = matrix.shape[1]
    if width < least_width:
        message = f"has {width} columns, and needs at least {least_width}. See MATPOWER's caseformat."
        raise InputError(Fault(message, case.file, table=name))
    table = pd.DataFrame(matrix[:, : len(columns)], columns=columns[:width])
    table = table.reindex(columns=needed + optional, fill_value=0.0)

    is_unlimited = ((table > 0) & table.columns.isin(_LIMITS)) | ((table < 0) & table.columns.isin(_FLOORS))
    wrong_cells = np.argwhere(~(np.isfinite(table) | is_unlimited))[:SHOWN].tolist()
    refuse(
        Fault("is not a number. Correct it.", case.file, table=name, row=row + 1, column=table.columns[column])
        for row, column in wrong_cells
    )
    for column in table.columns.intersection(_IDS):
        table[column] = pd.Series([as_text(number) for number in table[column].tolist()], dtype=object)
    return table


def _check_buses(tables: dict[str, pd.DataFrame], file: str) -> None:
    """Refuse a bus that is there twice, and a reference to one that is not there."""
    buses = tables["bus"]["BUS_I"]

    def faults(matrix: str, cells: pd.Series, message: str) -> list[Fault]:
        return [
            Fault(message, file, table=matrix, row=row + 1, column=cells.name, value=bus)
            for row, bus in cells.head(SHOWN).items()
        ]

    found = faults("bus", buses[buses.duplicated()], "is there twice. Renumber one.")
    for matrix, table in tables.items():
        for _, cells in table.filter(_BUSES).items():
            found += faults(matrix, cells[~cells.isin(buses)], "is not in mpc.bus. Correct it, or add the bus.")
    refuse(found)
