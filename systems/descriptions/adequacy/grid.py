"""A generation and transmission system, its load curves, and the lines and units that could be added to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from uuid import UUID, uuid4

import numpy as np

from ...errors import Fault, refuse, suggest
from ...settings import HOURS_PER_YEAR
from ...tables import Rows, as_word
from .tables import LARGEST_MW, GridSettings

LARGEST_SHARE = 10


@dataclass(frozen=True, eq=False)
class Grid:
    """Components are numbered units first, then branches. In each kind, the candidates come last."""

    buses: np.ndarray
    area: np.ndarray
    peak_mw: np.ndarray
    shed_order: np.ndarray  # the buses, from the first to be shed to the last
    curve: np.ndarray  # each bus's column of `shares`
    shares: np.ndarray  # hours × curves
    hours: np.ndarray  # as the table numbers them

    names: np.ndarray  # of components, as are the next two
    failure_rate: np.ndarray  # per hour
    repair_rate: np.ndarray
    unit_bus: np.ndarray
    capacity_mw: np.ndarray
    from_bus: np.ndarray
    to_bus: np.ndarray
    reactance: np.ndarray
    rating_mw: np.ndarray

    candidates: np.ndarray  # the component of each
    annual_cost: np.ndarray
    identity: UUID = field(default_factory=uuid4, init=False)  # by which a worker knows a copy that it has seen

    @property
    def units(self) -> int:
        return len(self.unit_bus)

    @property
    def unavailability(self) -> np.ndarray:
        return self.failure_rate / (self.failure_rate + self.repair_rate)

    @property
    def curve_peak_mw(self) -> np.ndarray:
        """The peak load that follows each curve."""
        return np.bincount(self.curve, self.peak_mw, self.shares.shape[1])

    @property
    def load_mw(self) -> np.ndarray:
        """The whole system's load in each hour."""
        return (self.shares * self.curve_peak_mw).sum(axis=1)

    def built(self, chosen: np.ndarray | int) -> np.ndarray:
        """Whether each component exists, given which candidates are chosen."""
        built = np.ones(len(self.names), dtype=bool)
        built[self.candidates] = chosen
        return built

    def on_one_curve(self) -> "Grid":
        """With the mean of the curves, weighted by peak load, at every bus."""
        mean = self.load_mw / (self.peak_mw.sum() or 1)
        return replace(self, curve=np.zeros_like(self.curve), shares=mean[:, None])

    def as_copper_plate(self) -> "Grid":
        """With branches that neither fail nor limit, and more of them that join every bus to the first."""
        others = np.arange(1, len(self.buses))
        branches = len(self.from_bus) + len(others)
        return replace(
            self,
            names=np.concatenate([self.names, self.buses[others]]),
            failure_rate=np.concatenate([self.failure_rate[: self.units], np.zeros(branches)]),
            repair_rate=np.concatenate([self.repair_rate[: self.units], np.ones(branches)]),
            from_bus=np.concatenate([self.from_bus, np.zeros_like(others)]),
            to_bus=np.concatenate([self.to_bus, others]),
            reactance=np.ones(branches),
            rating_mw=np.full(branches, np.inf),
        )


def build_grid(system: GridSettings, tables: Mapping[str, Rows]) -> Grid:
    """Check the tables against each other, and join them."""
    buses, curves = tables["buses"], tables["load_curves"]
    units = tables["generators"], tables["candidate_generators"]
    branches = tables["branches"], tables["candidate_branches"]
    faults = [*_size_faults(system, tables), *_component_faults(units, branches), *_curve_faults(curves)]

    def joined(parts: tuple[Rows, ...], column: str, kind: type = float) -> np.ndarray:
        return np.concatenate([np.asarray(rows[column], dtype=kind) for rows in parts])

    def located(parts: tuple[Rows, ...], column: str) -> np.ndarray:
        return np.concatenate([rows.locate(column, buses["bus"], "bus", faults) for rows in parts])

    unit_bus, from_bus, to_bus = located(units, "bus"), located(branches, "from_bus"), located(branches, "to_bus")
    curve, shares, hours = _load_curves(buses, curves, faults)
    refuse(faults)

    per_hour = [np.nan_to_num(1 / joined(units, "mttf_hours")), joined(branches, "failure_rate") / HOURS_PER_YEAR]
    failure_rate = np.concatenate(per_hour)
    repair_hours = np.concatenate([joined(units, "mttr_hours"), joined(branches, "repair_hours")])
    first_branch, components = len(unit_bus), len(failure_rate)
    grid = Grid(
        buses=buses["bus"],
        area=buses["area"],
        peak_mw=buses["peak_load_mw"] * system.load_scale,
        shed_order=np.lexsort((buses["bus"].astype(str), buses["priority"])),
        curve=curve,
        shares=shares,
        hours=hours,
        names=np.concatenate([joined(units, "generator", object), joined(branches, "branch", object)]),
        failure_rate=failure_rate,
        repair_rate=1 / np.where(failure_rate > 0, repair_hours, 1),
        unit_bus=unit_bus,
        capacity_mw=joined(units, "capacity_mw") * system.capacity_scale,
        from_bus=from_bus,
        to_bus=to_bus,
        reactance=joined(branches, "reactance_pu"),
        rating_mw=np.fmin(joined(branches, "rating_mw"), np.inf),
        candidates=np.r_[first_branch + len(branches[0]) : components, len(units[0]) : first_branch],
        annual_cost=joined((branches[1], units[1]), "annual_cost"),
    )
    return grid if system.network else grid.as_copper_plate()


def _size_faults(system: GridSettings, tables: Mapping[str, Rows]) -> list[Fault]:
    buses, faults = tables["buses"], []
    if not len(buses):
        faults.append(Fault("has no rows. List at least one bus.", buses.file, table="buses"))
    if not len(tables["generators"]) + len(tables["candidate_generators"]):
        faults.append(
            Fault("is missing or empty. List at least one unit.", tables["generators"].file, table="generators")
        )
    if system.network and len(buses) > 1 and not len(tables["branches"]) + len(tables["candidate_branches"]):
        cure = "is missing or empty. List the branches, or set system.network = false to study generation alone."
        faults.append(Fault(cure, tables["branches"].file, table="branches"))
    for key, largest in (
        ("load_scale", buses["peak_load_mw"].max(initial=0)),
        ("capacity_scale", tables["generators"]["capacity_mw"].max(initial=0)),
    ):
        if largest * getattr(system, key) > LARGEST_MW:
            cure = f"gives more than {LARGEST_MW:,.0f} MW at one bus. It is a factor: 1.15 adds 15%."
            faults.append(Fault(cure, key=f"system.{key}", value=getattr(system, key)))
    return faults


def _component_faults(units: tuple[Rows, Rows], branches: tuple[Rows, Rows]) -> list[Fault]:
    faults = []
    for rows in units:
        wrong = ~np.isnan(rows["mttf_hours"]) & ~(rows["mttr_hours"] > 0)
        faults += rows.faults(wrong, "mttr_hours", "must be above 0. If the unit never fails, leave mttf_hours empty.")
    for rows in branches:
        wrong = (rows["failure_rate"] > 0) & ~(rows["repair_hours"] > 0)
        faults += rows.faults(wrong, "repair_hours", "must be above 0. If it never fails, set failure_rate to 0.")
        faults += rows.faults(rows["rating_mw"] == 0, "rating_mw", "must be above 0. For no limit, leave it empty.")
        faults += rows.faults(rows["from_bus"] == rows["to_bus"], "to_bus", "is also from_bus. Name two buses.")
    for rows, column, taken, what in (
        (units[1], "generator", units[0]["generator"], "an existing generator"),
        (branches[1], "branch", branches[0]["branch"], "an existing branch"),
        (branches[1], "branch", units[1]["generator"], "a candidate generator"),
    ):
        wrong = rows.frame[column].isin(taken).to_numpy()
        faults += rows.faults(wrong, column, f"is also the name of {what}. Give the candidate a name of its own.")
    return faults


def _curve_faults(curves: Rows) -> list[Fault]:
    hours = curves["hour"]
    skipped = ~np.isin(hours - 1, hours) & (hours > hours.min(initial=np.iinfo(np.int32).max))
    faults = curves.faults(skipped, "hour", "has no hour just before it. Give a row for every hour.")
    for name in curves.frame.columns.drop("hour"):
        cure = "is too large for a share of the peak. Write 0.85 for 85%, and divide MW by the peak."
        faults += curves.faults(curves[name] > LARGEST_SHARE, name, cure)[:1]
    return faults


def _load_curves(buses: Rows, curves: Rows, faults: list[Fault]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each bus's curve (its own, or else its area's, or else `all`), the curves in use, and their hours."""
    if not len(curves):
        return np.zeros(len(buses), dtype=int), np.ones((1, 1)), np.ones(1, dtype=int)
    names = list(curves.frame.columns.drop("hour"))
    loaded = buses["peak_load_mw"] > 0
    own, shared = _columns(buses["bus"], names), _columns(buses["area"], names)
    everywhere = _columns(np.array(["all"]), names)[0]
    used = {*own, *shared, everywhere}
    # Numbered areas and buses can share names. Such a column is the area's, unless others are plainly for buses.
    if set(own) - {-1} <= set(shared) and (everywhere >= 0 or (shared[loaded] >= 0).all()):
        own[:] = -1
    else:
        cure = "names both an area and a bus, while other columns are for buses. Give the areas names of their own."
        for index in np.unique(shared[loaded & (own < 0) & (shared >= 0) & np.isin(shared, own)]):
            faults.append(Fault(cure, curves.file, table=curves.table, column=names[index]))
    column = np.where(own >= 0, own, np.where(shared >= 0, shared, everywhere))

    known = list(dict.fromkeys(["all", *buses["area"], *buses["bus"]]))
    for index, name in enumerate(names):
        if index not in used:
            message = f"is not a bus, an area or 'all'. {suggest(name, known)}"
            faults.append(Fault(message, curves.file, table=curves.table, column=name))
    lost = loaded & (column < 0)
    for area, bus in dict(zip(buses["area"][lost][::-1], buses["bus"][lost][::-1], strict=True)).items():
        message = (
            f"has no curve for area {area!r}, where bus {bus!r} has load. Add a column {area!r}, or one named 'all'."
        )
        faults.append(Fault(message, curves.file, table=curves.table))
    if faults or not loaded.any():
        return np.zeros(len(buses), dtype=int), np.ones((1, 1)), np.ones(1, dtype=int)

    in_use, curve = np.unique(np.where(loaded, column, column[loaded][0]), return_inverse=True)
    order = np.argsort(curves["hour"])
    return curve, np.column_stack([curves[names[index]][order] for index in in_use]), curves["hour"][order]


def _columns(ids: np.ndarray, names: list[str]) -> np.ndarray:
    """The column named for each id, or -1. One that is no id as it stands may differ in case and spacing."""
    exact, known = {name: index for index, name in enumerate(names)}, set(ids)
    loose = {as_word(name): index for name, index in exact.items() if name not in known}
    found = {name: exact.get(name, loose.get(as_word(name), -1)) for name in known}
    return np.array([found[name] for name in ids], dtype=int)
