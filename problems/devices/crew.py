"""The list for the crew, `new_devices`: where each item goes, and how an edited list is read back as a plan."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...systems.descriptions.devices import Network
from ...systems.descriptions.devices.tables import SECTIONS
from ...systems.errors import SHOWN, Fault, refuse, suggest
from ...systems.tables import Column, Rows, Table, as_word
from ...systems.tables.text import bare_word
from .metrics import METRICS, RESULT_COLUMNS
from .plans import REMOTE_TIE, TIE, tie_items

OUR_NAMES = {declared.name for declared in (*METRICS, *RESULT_COLUMNS)} | {"dispositivo", "posição"}
DEVICE_WORDS = next(column.portuguese_words for column in SECTIONS.columns if column.name == "start_device")


def plan_list(network: Network) -> Table:
    """The columns of `new_devices` that make a plan. A kind that the study itself names in Portuguese stays itself."""
    own_kinds = set(map(bare_word, network.kind_numbers))
    words = (*DEVICE_WORDS, ("interligação", TIE), ("telecomando_de_interligação", REMOTE_TIE))
    device = Column(
        "device",
        str,
        "The kind of device, `tie` or `remote_tie`.",
        word=True,
        portuguese=("dispositivo",),
        portuguese_words=tuple(pair for pair in words if bare_word(pair[0]) not in own_kinds),
    )
    position = Column("position", str, "A section's id, that id and `:end`, or a tie's id.", portuguese=("posição",))
    return Table(
        "new_devices", "A plan's items.", (device, position), optional=True, portuguese=("novos dispositivos",)
    )


def add_places(result_tables: dict[str, pd.DataFrame], network: Network, tables: Mapping[str, Rows]) -> None:
    """Give a result's lists their nodes, their coordinates and the user's own columns of the study's `tables`."""
    result_tables["new_devices"] = _with_places(result_tables["new_devices"], network, tables)
    loads = result_tables["load_points"]
    rows = {tables["loads"]: np.arange(len(loads))}
    result_tables["load_points"] = _with_own_columns(_with_coordinates(loads, network, loads["node"]), rows)


def _with_places(items: pd.DataFrame, network: Network, tables: Mapping[str, Rows]) -> pd.DataFrame:
    """A device is at its end of its section, and a tie at its first node. Without coordinates there, at the other."""
    is_tie = items["device"].isin(tie_items(network)).to_numpy()
    position = np.where(is_tie, -1, network.positions.get_indexer(items["position"]))
    section = position // 2
    tie = np.where(is_tie, pd.Index(network.ties.id, dtype=object).get_indexer(items["position"]), -1)

    nodes = np.column_stack([network.sections.from_node[section], network.sections.to_node[section]])
    nodes[is_tie] = network.ties.nodes[tie[is_tie]]
    at_end = ~is_tie & (position % 2 == 1)
    own_node = np.where(at_end, nodes[:, 1], nodes[:, 0])
    other_node = np.where(at_end, nodes[:, 0], nodes[:, 1])
    own_row = network.coordinates.index.get_indexer(own_node)
    listed = items.assign(from_node=nodes[:, 0], to_node=nodes[:, 1])
    listed = _with_coordinates(listed, network, np.where(own_row >= 0, own_node, other_node))
    rows = {
        "sections": np.where(is_tie, -1, network.sections.row[section]),
        "ties": tie,
        "nodes": own_row,
    }
    return _with_own_columns(listed, {tables[name]: found for name, found in rows.items()})


def _with_coordinates(listed: pd.DataFrame, network: Network, nodes: np.ndarray | pd.Series) -> pd.DataFrame:
    if network.coordinates.empty:
        return listed
    points = network.coordinates.reindex(nodes)
    return listed.assign(x=points["x"].to_numpy(float), y=points["y"].to_numpy(float))


def _with_own_columns(listed: pd.DataFrame, rows: Mapping[Rows, np.ndarray]) -> pd.DataFrame:
    """A list with the user's own columns of some tables, given the row of each table that goes with each of its own.

    A row of -1 is none. Tables that share a header share its column, where no item has a cell in both. One
    that means something else in a result gets its table's name after it.
    """
    own: dict[str, np.ndarray] = {}
    for table, found in rows.items():
        for header, column in table.extra.items():
            cells = np.append(column.to_numpy(), "")[found]
            clashes = header in own and ((own[header] != "") & (cells != "")).any()
            is_ours = as_word(header).removesuffix("_before") in OUR_NAMES
            name = f"{header} ({table.table})" if clashes or is_ours else header
            if (cells != "").any():
                own[name] = own.get(name, "") + cells
    return pd.concat([listed, pd.DataFrame(own, index=listed.index)], axis=1)


def read_plan_list(network: Network, rows: Rows) -> dict[str, list[str]]:
    """The plan that the rows of a `plan_list` make.

    Raises:
        InputError: With each row that names no device, section or tie, or that repeats another's position.
    """
    faults: list[Fault] = []
    rows.locate("device", [*network.kind_numbers, *tie_items(network)], "device", faults)
    is_tie = rows.frame["device"].isin(tie_items(network)).to_numpy()
    places = (("tie", network.ties.id, is_tie), ("section, nor a section's :end", network.positions, ~is_tie))
    for what, known, chosen in places:
        for count, row in enumerate(np.flatnonzero(chosen & ~rows.frame["position"].isin(known).to_numpy())):
            hint = suggest(rows["position"][row], known) if count < SHOWN else ""
            faults.append(rows.fault(int(row), "position", f"is not a known {what}. {hint}"))
    place_kind = np.where(is_tie, rows["device"], "")  # a position holds one device, of any kind
    repeated = pd.MultiIndex.from_arrays([place_kind, rows["position"]]).duplicated()
    faults += rows.faults(repeated, "position", "is in an earlier row too. Keep one of them.")
    refuse(faults)
    return {str(item): names.tolist() for item, names in rows.frame.groupby("device", sort=False)["position"]}
