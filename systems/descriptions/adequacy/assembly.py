"""Checking the tables of a grid against each other, and joining them."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...errors import Fault, refuse
from ...tables import Rows
from .curves import capacity_curves, common_hours, load_curves
from .grid import Grid, Stores
from .outages import branch_outages, unit_outages
from .tables import LARGEST_MW, GridSettings


class Kind(NamedTuple):
    """The two tables of one kind of component."""

    existing: Rows
    candidates: Rows
    noun: str  # the column of their names

    @property
    def tables(self) -> tuple[Rows, Rows]:
        return self.existing, self.candidates

    @property
    def size(self) -> int:
        return len(self.existing) + len(self.candidates)

    def column(self, name: str, dtype: type = float) -> np.ndarray:
        """A column of the existing components, and then of the candidates."""
        return np.concatenate([np.asarray(rows[name], dtype=dtype) for rows in self.tables])

    def bus_numbers(self, name: str, buses: Rows, faults: list[Fault]) -> np.ndarray:
        """The number of each bus that a column names."""
        return np.concatenate([rows.locate(name, buses["bus"], "bus", faults) for rows in self.tables])


def kinds_of(tables: Mapping[str, Rows]) -> tuple[Kind, Kind, Kind]:
    """The units, the branches and the stores."""
    return (
        Kind(tables["generators"], tables["candidate_generators"], "generator"),
        Kind(tables["branches"], tables["candidate_branches"], "branch"),
        Kind(tables["storage"], tables["candidate_storage"], "storage"),
    )


def build_grid(system: GridSettings, tables: Mapping[str, Rows]) -> Grid:
    """The grid that a study describes, with its scales applied.

    Args:
        system: The keys of `[system]`.
        tables: Each table of `TABLES`, as read.

    Raises:
        InputError: With all that is wrong with the tables.
    """
    buses = tables["buses"]
    units, branches, stores = kinds = kinds_of(tables)
    faults = _size_faults(system, buses, units, branches)
    outages = [unit_outages(rows, faults) for rows in units.tables]
    outages += [branch_outages(rows, faults) for rows in branches.tables]
    outages += [unit_outages(rows, faults) for rows in stores.tables]
    faults += _branch_faults(branches) + _store_faults(stores) + _name_faults(kinds)
    unit_bus = units.bus_numbers("bus", buses, faults)
    from_bus = branches.bus_numbers("from_bus", buses, faults)
    to_bus = branches.bus_numbers("to_bus", buses, faults)
    store_bus = stores.bus_numbers("bus", buses, faults)
    hours = common_hours(tables["load_curves"], tables["capacity_curves"], faults)
    load = load_curves(buses, tables["load_curves"], len(hours), faults)
    capacity = capacity_curves(units.tables, tables["capacity_curves"], len(hours), faults)
    refuse(faults)

    failure_rate = np.concatenate([data.failure_rate for data in outages]) * system.failure_scale
    repair_hours = np.concatenate([data.repair_hours for data in outages])
    in_gene_order = branches, units, stores
    grid = Grid(
        buses=buses["bus"],
        area=buses["area"],
        peak_mw=buses["peak_load_mw"] * system.load_scale,
        curve=load.followed,
        shed_order=np.lexsort((buses["bus"].astype(str), buses["priority"])),
        hours=hours,
        shares=load.shares,
        capacity_shares=capacity.shares,
        names=np.concatenate([kind.column(kind.noun, object) for kind in kinds]),
        failure_rate=failure_rate,
        repair_rate=1 / np.where(failure_rate > 0, repair_hours, 1),
        unit_bus=unit_bus,
        capacity_mw=units.column("capacity_mw") * system.capacity_scale,
        unit_curve=capacity.followed,
        from_bus=from_bus,
        to_bus=to_bus,
        reactance=branches.column("reactance_pu"),
        rating_mw=np.nan_to_num(branches.column("rating_mw"), nan=np.inf),
        is_dc=branches.column("dc", bool),
        stores=Stores(
            bus=store_bus,
            power_mw=stores.column("power_mw"),
            energy_mwh=stores.column("energy_mwh"),
            charge_efficiency=stores.column("charge_efficiency"),
            discharge_efficiency=stores.column("discharge_efficiency"),
            initial_mwh=stores.column("initial_mwh"),
        ),
        candidates=np.concatenate(
            [
                np.arange(len(branches.existing), branches.size) + units.size,
                np.arange(len(units.existing), units.size),
                np.arange(len(stores.existing), stores.size) + units.size + branches.size,
            ]
        ),
        annual_cost=np.concatenate([kind.candidates["annual_cost"] for kind in in_gene_order], dtype=float),
    )
    return grid if system.network else grid.as_copper_plate()


def _size_faults(system: GridSettings, buses: Rows, units: Kind, branches: Kind) -> list[Fault]:
    faults = []
    if not len(buses):
        faults.append(Fault("has no rows. List at least one bus.", buses.file, table="buses"))
    if not units.size:
        faults.append(Fault("is missing or empty. List at least one unit.", units.existing.file, table="generators"))
    if system.network and len(buses) > 1 and not branches.size:
        cure = "is missing or empty. List the branches, or set system.network = false to study generation alone."
        faults.append(Fault(cure, branches.existing.file, table="branches"))
    scaled = {
        "load_scale": (system.load_scale, buses["peak_load_mw"]),
        "capacity_scale": (system.capacity_scale, units.existing["capacity_mw"]),
    }
    for key, (scale, megawatts) in scaled.items():
        if scale * np.abs(megawatts).max(initial=0) > LARGEST_MW:
            cure = f"gives more than {LARGEST_MW:,.0f} MW at one bus. It is a factor: 1.15 adds 15%."
            faults.append(Fault(cure, key=f"system.{key}", value=scale))
    return faults


def _branch_faults(branches: Kind) -> list[Fault]:
    faults = []
    for rows in branches.tables:
        faults += rows.faults(rows["rating_mw"] == 0, "rating_mw", "must be above 0. For no limit, leave it empty.")
        faults += rows.faults(rows["from_bus"] == rows["to_bus"], "to_bus", "is also from_bus. Name two buses.")
    return faults


def _store_faults(stores: Kind) -> list[Fault]:
    faults = []
    for rows in stores.tables:
        for column in ("charge_efficiency", "discharge_efficiency"):
            faults += rows.faults(rows[column] > 1, column, "is a fraction, at most 1. Write 0.85 for 85%.")
        cure = "is more than the store can hold. Give it in MWh, and at most energy_mwh."
        faults += rows.faults(rows["initial_mwh"] > rows["energy_mwh"], "initial_mwh", cure)
    return faults


def _name_faults(kinds: Sequence[Kind]) -> list[Fault]:
    """A plan names candidates, so each needs a name that no other candidate and nothing of its own kind has."""

    def clashes(kind: Kind, taken: np.ndarray, owner: str) -> list[Fault]:
        is_taken = kind.candidates.frame[kind.noun].isin(taken).to_numpy()
        cure = f"is also the name of {owner}. Give the candidate a name of its own."
        return kind.candidates.faults(is_taken, kind.noun, cure)

    faults = []
    for kind in kinds:
        faults += clashes(kind, kind.existing[kind.noun], f"an existing {kind.noun}")
    for earlier, later in combinations(kinds, 2):
        faults += clashes(later, earlier.candidates[earlier.noun], f"a candidate {earlier.noun}")
    return faults
