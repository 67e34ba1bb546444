"""From a study's tables to a `Network`. All that is wrong with them is raised together."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...errors import Fault, refuse, suggest
from ...tables.schema import Rows
from .damage import Damage, read_damage
from .network import END, Areas, Failures, Loads, Network, Sections, Ties
from .settings import NetworkSettings
from .topology import Trees, grow_trees

HEADS_NAMED = 10


def read_network(settings: NetworkSettings, tables: Mapping[str, Rows]) -> Network:
    """The network as built.

    Raises:
        InputError: With every fault of the tables.
    """
    empty = [name for name in ("sources", "sections", "loads") if not len(tables[name])]
    refuse(Fault("has no rows. Add at least one.", tables[name].file, table=name) for name in empty)

    faults: list[Fault] = []
    rows = tables["sections"]
    typed_nodes = np.column_stack([rows["from_node"], rows["to_node"]])
    numbers, nodes = pd.factorize(np.concatenate([typed_nodes.ravel(), tables["sources"]["node"]]))
    node_numbers = numbers[: typed_nodes.size].reshape(-1, 2)
    trees = grow_trees(rows, node_numbers, numbers[typed_nodes.size :], faults)
    sections = _sections(rows, typed_nodes, trees, faults)
    devices = _devices(settings, rows, trees, faults)

    element_of_node = np.full(len(nodes) + 1, -1)  # the last entry answers for nodes that were not found
    far_nodes = node_numbers[trees.row, 1 - trees.turned]
    element_of_node[far_nodes] = 2 * np.arange(len(trees.row)) + 1

    def elements(table: str, column: str) -> np.ndarray:
        return element_of_node[tables[table].locate(column, nodes, "node", faults)]

    load_elements = elements("loads", "node")
    load_areas, areas = _areas(tables, sections, load_elements, faults)
    loads, damage = _loads(tables, load_elements, load_areas, faults)
    failures = _failures(settings, tables, sections, loads, faults)
    ties = _ties(settings, tables["ties"], np.column_stack([elements("ties", "node_a"), elements("ties", "node_b")]))
    other_causes = _other_causes(tables["history"], sections, faults)
    refuse(faults)
    coordinates = tables["nodes"].frame.set_index("node")[["x", "y"]]
    return Network(settings, sections, devices, loads, failures, ties, areas, other_causes, damage, coordinates)


def _sections(rows: Rows, typed_nodes: np.ndarray, trees: Trees, faults: list[Fault]) -> Sections:
    like_a_position = rows.frame["section"].str.endswith(END).to_numpy(bool)
    faults += rows.faults(like_a_position, "section", f"ends in {END!r}, which names a position. Give it another id.")
    near_column = trees.turned.astype(int)
    return Sections(
        id=rows["section"][trees.row],
        from_node=typed_nodes[trees.row, near_column],
        to_node=typed_nodes[trees.row, 1 - near_column],
        parent=trees.parent,
        end=trees.end,
        lateral=rows["kind"][trees.row] == "lateral",
        length_km=rows["length_km"][trees.row],
        row=trees.row,
    )


def _devices(settings: NetworkSettings, rows: Rows, trees: Trees, faults: list[Fault]) -> np.ndarray:
    """The kind at each position. A row that was turned round takes its devices along."""
    kinds = settings.kinds
    names = [kind.name for kind in kinds[1:]]
    columns = [rows.locate(column, names, "device", faults) + 1 for column in ("start_device", "end_device")]
    typed = np.column_stack(columns)[trees.row]
    devices = np.where(trees.turned[:, None], typed[:, ::-1], typed)

    heads = np.flatnonzero(trees.parent < 0)
    head_rows = trees.row[heads]
    head_kinds = devices[heads, 0]
    unprotected = np.zeros(len(rows), bool)
    unprotected[head_rows] = ~np.array([kind.trips for kind in kinds])[head_kinds]
    tripping = ", ".join(kind.name for kind in kinds if kind.trips) or "a kind with trips = true"
    cure = f"Put one of these at its end nearer the source: {tripping}."
    faults += rows.faults(unprotected, "section", f"starts a feeder, but nothing there trips. {cure}")

    for name in settings.remove:
        if name in names:
            left_bare = rows["section"][head_rows[head_kinds == names.index(name) + 1]]
            if len(left_bare):
                listed = ", ".join(left_bare[:HEADS_NAMED])
                message = f"leaves nothing to trip at the head of feeder {listed}. Take it off the list."
                faults.append(Fault(message, key="system.remove", value=name))
        elif name != "tie":
            hint = suggest(name, [*names, "tie"])
            faults.append(Fault(f"is not a known device. {hint}", key="system.remove", value=name))
    return devices.ravel()


def _areas(
    tables: Mapping[str, Rows], sections: Sections, load_elements: np.ndarray, faults: list[Fault]
) -> tuple[np.ndarray, Areas]:
    """The area of each load, and the areas."""
    rows = tables["areas"]
    typed = tables["loads"]["area"]
    heads = np.flatnonzero(sections.parent < 0)
    feeder = np.searchsorted(2 * heads, load_elements, side="right") - 1
    head_ids = np.r_[sections.id[heads], np.array([None])]  # a load at a source has no feeder
    load_areas, ids = pd.factorize(np.where(typed != "", typed, head_ids[feeder]))
    customers = np.bincount(load_areas + 1, tables["loads"]["customers"].astype(float), len(ids) + 1)[1:]

    listed = rows.locate("area", ids, "area: no load is in it", faults)
    given = np.column_stack([rows["saifi_limit"], rows["saidi_limit"]]).astype(float)
    limits = np.full((len(ids) + 1, 2), np.inf)  # the last row takes those that were not found
    limits[listed] = np.where(np.isnan(given), np.inf, given)
    without_index = (np.r_[customers, 1][listed] == 0) & ~np.isnan(given).all(axis=1)
    faults += rows.faults(without_index, "area", "has no customers, so it has no indices. Take its limits out.")
    named = len(rows) > 0 or bool((typed != "").any())
    return load_areas, Areas(ids, customers, limits[:-1], named)


def _loads(
    tables: Mapping[str, Rows], elements: np.ndarray, areas: np.ndarray, faults: list[Fault]
) -> tuple[Loads, dict[str, Damage]]:
    """The loads, and the damage tables of their sectors."""
    rows = tables["loads"]
    known = read_damage(tables["damage"], faults)
    found = rows.locate("sector", known, "sector, and the damage table does not add it", faults)
    used, sector = np.unique(found, return_inverse=True)
    if not rows["customers"].sum() > 0:
        faults.append(Fault("has no customers, so there are no indices.", rows.file, table="loads", column="customers"))
    loads = Loads(
        id=rows["load"],
        node=rows["node"],
        element=elements,
        customers=rows["customers"].astype(float),
        average_kw=rows["average_kw"],
        peak_kw=_or_else(rows["peak_kw"], rows["average_kw"]),
        sector=sector,
        area=areas,
    )
    names = list(known)
    return loads, {names[place]: known[names[place]] for place in used}


def _failures(
    settings: NetworkSettings, tables: Mapping[str, Rows], sections: Sections, loads: Loads, faults: list[Fault]
) -> Failures:
    section_rows = tables["sections"]
    load_rows = tables["loads"]
    can_fail = load_rows["transformer_failure_rate"] > 0
    no_repair_time = can_fail & np.isnan(load_rows["transformer_repair_hours"])
    faults += load_rows.faults(no_repair_time, "transformer_failure_rate", "needs transformer_repair_hours beside it.")
    at_source = load_rows.frame["node"].isin(tables["sources"]["node"]).to_numpy()
    cure = "is a source, where nothing would clear its transformer's faults. Add a section."
    faults += load_rows.faults(can_fail & at_source, "node", cure)

    line_rate = section_rows["failure_rate"][sections.row]
    temporary_rate = _or_else(section_rows["temporary_rate"][sections.row], settings.temporary_ratio * line_rate)
    lines = len(sections.id)
    transformers = len(loads.id)
    failures = Failures(
        element=np.r_[2 * np.arange(lines), loads.element],
        load=np.r_[np.full(lines, -1), np.arange(transformers)],
        rate=np.r_[line_rate, load_rows["transformer_failure_rate"]],
        repair_hours=np.r_[section_rows["repair_hours"][sections.row], load_rows["transformer_repair_hours"]],
        temporary_rate=np.r_[temporary_rate, np.zeros(transformers)],
        reset_hours=np.full(lines + transformers, settings.reset_hours),
    )
    return failures.only((failures.rate > 0) | (failures.temporary_rate > 0))


def _ties(settings: NetworkSettings, rows: Rows, elements: np.ndarray) -> Ties:
    return Ties(
        id=rows["tie"],
        elements=elements,
        nodes=np.column_stack([rows["node_a"], rows["node_b"]]),
        built=rows["built"].astype(bool),
        cost=rows["cost"].astype(float),
        close_hours=_or_else(rows["close_hours"], settings.tie_hours),
        capacity_kw=_or_else(rows["capacity_kw"], np.inf),
    )


def _other_causes(history: Rows, sections: Sections, faults: list[Fault]) -> np.ndarray:
    """[feeder, 2]: the part of each recorded SAIFI and SAIDI that no device can cure."""
    head_ids = sections.id[sections.parent < 0]
    feeders = history.locate("section", head_ids, "head of a feeder", faults)
    other_causes = np.zeros((len(head_ids) + 1, 2))  # the last row takes those that were not found
    for place, index in enumerate(("saifi", "saidi")):
        column = f"other_{index}"
        other_causes[feeders, place] = history[column]
        message = f"is more than the row's {index}, of which it is a part. Give the whole record in {index}."
        faults += history.faults(history[column] > history[index], column, message)
    return other_causes[:-1]


def _or_else(column: np.ndarray, default: float | np.ndarray) -> np.ndarray:
    """A column of numbers with its empty cells filled."""
    numbers = column.astype(float)
    return np.where(np.isnan(numbers), default, numbers)
