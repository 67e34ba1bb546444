"""A radial network, checked and numbered from the sources down.

Section `s` has two positions for devices: `2 * s` at its start and `2 * s + 1` at its end. Each position is the one
link from an element to its parent: the section's own length lies below `2 * s`, and its far node below `2 * s + 1`.
So elements are numbered as positions are, and all the sources are the element -1.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...errors import Fault, refuse, suggest
from ...tables.schema import Rows
from .damage import Damage, read_damage
from .settings import DeviceKind, NetworkSettings
from .topology import Trees, grow_trees

END = ":end"


class Sections(NamedTuple):
    id: np.ndarray
    from_node: np.ndarray
    to_node: np.ndarray
    parent: np.ndarray  # -1 for a head
    end: np.ndarray  # one past the last section below
    lateral: np.ndarray
    length_km: np.ndarray


class Loads(NamedTuple):
    id: np.ndarray
    node: np.ndarray
    element: np.ndarray
    customers: np.ndarray
    average_kw: np.ndarray
    peak_kw: np.ndarray
    sector: np.ndarray  # a place in `Network.damage`


class Failures(NamedTuple):
    """All that can fail: the sections, and the loads' transformers."""

    element: np.ndarray
    rate: np.ndarray
    repair_hours: np.ndarray


class Ties(NamedTuple):
    id: np.ndarray
    elements: np.ndarray  # of both ends
    nodes: np.ndarray
    built: np.ndarray
    cost: np.ndarray  # NaN where the table gives none


@dataclass(frozen=True, eq=False)
class Network:
    settings: NetworkSettings
    sections: Sections
    devices: np.ndarray  # at each position, a place in `kinds`
    loads: Loads
    failures: Failures
    ties: Ties
    damage: dict[str, Damage]  # of the sectors that have loads
    coordinates: pd.DataFrame  # x and y by node

    @cached_property
    def kinds(self) -> tuple[DeviceKind, ...]:
        return self.settings.kinds

    @cached_property
    def kind_numbers(self) -> dict[str, int]:
        return {kind.name: number for number, kind in enumerate(self.kinds) if number}

    @cached_property
    def trips(self) -> np.ndarray:
        """Whether each kind trips."""
        return np.array([kind.trips for kind in self.kinds])

    @cached_property
    def heads(self) -> np.ndarray:
        return np.flatnonzero(self.sections.parent < 0)

    @cached_property
    def parent(self) -> np.ndarray:
        """The element above each element."""
        above = self.sections.parent
        return np.column_stack([2 * above + 1, 2 * np.arange(len(above))]).ravel()

    @cached_property
    def end(self) -> np.ndarray:
        """One past the last element below each element."""
        return np.repeat(2 * self.sections.end, 2)

    @cached_property
    def positions(self) -> pd.Index:
        """The name of each position."""
        return pd.Index(np.column_stack([self.sections.id, self.sections.id + END]).ravel(), dtype=object)

    def feeder_of(self, elements: np.ndarray) -> np.ndarray:
        """The feeder of each element, or -1 at a source."""
        return np.searchsorted(2 * self.heads, elements, side="right") - 1

    def by_feeder(self, amounts: np.ndarray) -> np.ndarray:
        """Each feeder's sum of an amount that is given for each load."""
        return np.bincount(self.feeder_of(self.loads.element) + 1, amounts, len(self.heads) + 1)[1:]

    def stripped(self) -> "Network":
        """The network without what `remove` takes out."""
        gone = np.array([kind.name in self.settings.remove for kind in self.kinds])
        ties = self.ties._replace(built=self.ties.built & ("tie" not in self.settings.remove))
        return replace(self, devices=np.where(gone[self.devices], 0, self.devices), ties=ties)


def read_network(settings: NetworkSettings, tables: Mapping[str, Rows]) -> Network:
    """The network as built. All that is wrong with its tables is raised together."""
    faults: list[Fault] = []
    rows, sources = tables["sections"], tables["sources"]["node"]
    for name in ("sources", "sections", "loads"):
        if not len(tables[name]):
            faults.append(Fault("has no rows. Add at least one.", tables[name].file, table=name))
    refuse(faults)

    names = np.column_stack([rows["from_node"], rows["to_node"]])
    numbers, nodes = pd.factorize(np.concatenate([names.ravel(), sources]))
    ends = numbers[: names.size].reshape(-1, 2)
    trees = grow_trees(rows, ends, numbers[names.size :], faults)
    near, far = trees.turned.astype(int), 1 - trees.turned
    element_of = np.full(len(nodes) + 1, -1)  # the last entry answers for nodes that were not found
    element_of[ends[trees.row, far]] = 2 * np.arange(len(trees.row)) + 1
    sections = Sections(
        rows["section"][trees.row],
        names[trees.row, near],
        names[trees.row, far],
        trees.parent,
        trees.end,
        rows["kind"][trees.row] == "lateral",
        rows["length_km"][trees.row],
    )
    taken = rows.frame["section"].str.endswith(END).to_numpy(bool)
    faults += rows.faults(taken, "section", f"ends in {END!r}, which names a position. Give it another id.")
    devices = _devices(settings, rows, trees, faults)
    loads, damage = _loads(tables, element_of[tables["loads"].locate("node", nodes, "node", faults)], faults)
    failures = _failures(tables, trees, loads, faults)

    tied = tables["ties"]
    tie_ends = np.column_stack([tied.locate(column, nodes, "node", faults) for column in ("node_a", "node_b")])
    tie_nodes = np.column_stack([tied["node_a"], tied["node_b"]])
    ties = Ties(tied["tie"], element_of[tie_ends], tie_nodes, tied["built"].astype(bool), tied["cost"].astype(float))
    tables["history"].locate("section", sections.id[trees.parent < 0], "head of a feeder", faults)
    refuse(faults)
    coordinates = tables["nodes"].frame.set_index("node")[["x", "y"]]
    return Network(settings, sections, devices, loads, failures, ties, damage, coordinates)


def _devices(settings: NetworkSettings, rows: Rows, trees: Trees, faults: list[Fault]) -> np.ndarray:
    """The kind at each position. A row that was turned round takes its devices along."""
    kinds, columns = settings.kinds, ("start_device", "end_device")
    names = [kind.name for kind in kinds[1:]]
    typed = np.column_stack([rows.locate(column, names, "device", faults) + 1 for column in columns])[trees.row]
    devices = np.where(trees.turned[:, None], typed[:, ::-1], typed)
    for name in settings.remove:
        if name not in (*names, "tie"):
            hint = suggest(name, [*names, "tie"])
            faults.append(Fault(f"is not a known device. {hint}", key="system.remove", value=name))

    heads = np.flatnonzero(trees.parent < 0)
    tripping = ", ".join(kind.name for kind in kinds if kind.trips) or "a kind with trips = true"
    bare = np.zeros(len(rows), bool)
    bare[trees.row[heads]] = ~np.array([kind.trips for kind in kinds])[devices[heads, 0]]
    cure = f"Put one of these at its end nearer the source: {tripping}."
    faults += rows.faults(bare, "section", f"starts a feeder, but nothing there trips. {cure}")
    for name in settings.remove:
        if (
            name in names
            and (left := rows["section"][trees.row[heads[devices[heads, 0] == names.index(name) + 1]]]).size
        ):
            message = f"leaves nothing to trip at the head of feeder {', '.join(left[:10])}. Take it off the list."
            faults.append(Fault(message, key="system.remove", value=name))
    return devices.ravel()


def _loads(tables: Mapping[str, Rows], element: np.ndarray, faults: list[Fault]) -> tuple[Loads, dict[str, Damage]]:
    rows, known = tables["loads"], read_damage(tables["damage"], faults)
    found = rows.locate("sector", known, "sector, and the damage table does not add it", faults)
    used, sector = np.unique(found, return_inverse=True)
    if not rows["customers"].sum() > 0:
        faults.append(Fault("has no customers, so there are no indices.", rows.file, table="loads", column="customers"))
    peak = np.where(np.isnan(rows["peak_kw"]), rows["average_kw"], rows["peak_kw"])
    names = list(known)
    loads = Loads(
        rows["load"], rows["node"], element, rows["customers"].astype(float), rows["average_kw"], peak, sector
    )
    return loads, {names[place]: known[names[place]] for place in used}


def _failures(tables: Mapping[str, Rows], trees: Trees, loads: Loads, faults: list[Fault]) -> Failures:
    sections, rows = tables["sections"], tables["loads"]
    rate, repair = rows["transformer_failure_rate"], rows["transformer_repair_hours"]
    at_source = rows.frame["node"].isin(tables["sources"]["node"]).to_numpy()
    faults += rows.faults(
        (rate > 0) & np.isnan(repair), "transformer_failure_rate", "needs transformer_repair_hours beside it."
    )
    faults += rows.faults(
        (rate > 0) & at_source,
        "node",
        "is a source, where nothing would clear its transformer's faults. Add a section.",
    )
    all_failures = Failures(
        np.concatenate([2 * np.arange(len(trees.row)), loads.element]),
        np.concatenate([sections["failure_rate"][trees.row], rate]),
        np.concatenate([sections["repair_hours"][trees.row], repair]),
    )
    return Failures(*(column[all_failures.rate > 0] for column in all_failures))
