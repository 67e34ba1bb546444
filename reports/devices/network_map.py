"""The network on the page's map, and the plan's items for a GIS."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...studies import Result
from ...systems.messages import Message
from ..declarations import declarations
from ..gis import Places, are_degrees
from ..maps import Layer, Map
from ..words import heading
from .diagram import network_charts
from .geometry import Drawing, feeders, on_map, one_line, parents, side_by_side, sizes
from .symbols import INK, STANDING, device_groups, importance, tie_groups

TIES_WITH_LINES = 30  # in a diagram, where each crosses all that lies between its ends
KM_IN_A_DEGREE = 111
TOO_LONG = 30  # times the network's own length, if its coordinates were degrees
NOT_ON_THE_MAP = ("device", "position", "x", "y", "yearly_cost", "from_node", "to_node", "feeder")


def network_map(result: Result) -> Map:
    """The sections with their DIC, the devices and the ties."""
    layout = result.tables["layout"]
    parent = parents(layout)
    drawing = on_map(layout) or one_line(layout)
    on_paper = list(network_charts(result, drawing))
    if drawing.is_diagram:
        drawing = side_by_side(drawing, feeders(parent))

    heads = parent < 0
    sources = Layer(Message("Source"), layout["from_node"][heads], drawing.start[heads], INK, 14, "star")
    layers = [_sections(result, drawing, parent), *_ties(result, drawing), sources, *_devices(result, drawing)]
    caption = Message("A section's DIC is the highest of the loads at its end, or else the lowest of those beyond it.")
    return Map(Message("The network"), layers, caption, on_paper)


def places(result: Result) -> Places | None:
    """Each device at its node, and each tie between its two. None unless the coordinates are degrees."""
    items = result.tables["new_devices"]
    if "x" not in items or not is_in_degrees(result):
        return None
    if "rollout" in result.tables:
        order = result.tables["rollout"].filter(["device", "position", "rank", "year"])
        items = items.merge(order, on=["device", "position"]).sort_values("rank")
    layout = result.tables["layout"]
    nodes = pd.DataFrame(
        np.vstack([layout[["from_x", "from_y"]], layout[["to_x", "to_y"]]]),
        index=np.r_[layout["from_node"], layout["to_node"]],
    )
    far_ends = nodes[~nodes.index.duplicated()].reindex(items["to_node"]).to_numpy(float, copy=True)
    far_ends[items["device"] != "tie"] = np.nan
    return Places(items, items[["x", "y"]].to_numpy(float), name="position", kind="device", end=far_ends)


def is_in_degrees(result: Result) -> bool:
    """Coordinates in kilometers can look like degrees, but would then make the network a hundred times too long."""
    layout = result.tables["layout"]
    start = layout[["from_x", "from_y"]].to_numpy(float)
    end = layout[["to_x", "to_y"]].to_numpy(float)
    drawn_km = KM_IN_A_DEGREE * np.nansum(np.linalg.norm(end - start, axis=1))
    length_km = result.system.get("length_km")
    return are_degrees(np.vstack([start, end])) and not (length_km and drawn_km > TOO_LONG * length_km)


def _sections(result: Result, drawing: Drawing, parent: np.ndarray) -> Layer:
    layout = result.tables["layout"]
    columns = ["dic_before", "dic"] if result.plan else ["dic"]
    dic = {column: _section_dic(result, parent, column) for column in columns}
    heads = layout["section"].to_numpy()[parent < 0]
    notes = layout[["from_node", "to_node"]].assign(feeder=heads[feeders(parent)], **dic)
    declared = declarations(result)
    titles = {"dic_before": "dic_before", "dic": "dic_after" if result.plan else "dic"}
    shadings = {heading(titles[column], declared): values for column, values in dic.items()}
    widths = 1.3 + 2.2 * importance(sizes(parent))
    notes = notes.rename(columns=titles)
    return Layer(
        Message("Section"), layout["section"], drawing.points, STANDING, widths, notes=notes, shadings=shadings
    )


def _section_dic(result: Result, parent: np.ndarray, column: str) -> np.ndarray:
    """The highest of the loads at each section's end, or else the lowest beyond it. NaN where there are none."""
    by_node = result.tables["load_points"].groupby("node")[column].max()
    own = by_node.reindex(result.tables["layout"]["to_node"]).to_numpy(float)
    lowest = np.where(np.isnan(own), np.inf, own).tolist()
    for section, above in reversed(list(enumerate(parent.tolist()))):
        if above >= 0:
            lowest[above] = min(lowest[above], lowest[section])
    beyond = np.where(np.isinf(lowest), np.nan, lowest)
    return np.where(np.isnan(own), beyond, own)


def _devices(result: Result, drawing: Drawing) -> Iterator[Layer]:
    items = result.tables["new_devices"]
    if "rollout" in result.tables:
        items = result.tables["rollout"].filter(["device", "position", "rank", "year"]).merge(items)
    for group in device_groups(result.tables["layout"], drawing):
        layer = Layer(group.label, group.positions, group.points, group.color, 9, group.shape, hollow=True)
        if group.is_new:
            own = items[items["device"] == group.kind].set_index("position").reindex(group.positions)
            layer.notes = own.drop(columns=list(NOT_ON_THE_MAP), errors="ignore")
            layer.hollow = False
            layer.size = 14
        yield layer


def _ties(result: Result, drawing: Drawing) -> Iterator[Layer]:
    ties = result.tables["layout_ties"]
    with_lines = not drawing.is_diagram or (ties["state"] != "not built").sum() <= TIES_WITH_LINES
    for group in tie_groups(ties, result.tables["layout"], drawing):
        notes = group.rows[["node_a", "node_b"]]
        if with_lines:
            yield Layer(group.label, group.rows["tie"], group.ends, group.color, 1.5, hollow=True, notes=notes)
        both_ends = notes.iloc[np.repeat(np.arange(len(notes)), 2)]
        names = group.rows["tie"].repeat(2)
        yield Layer(group.label, names, group.ends.reshape(-1, 2), group.color, 11, "cross", notes=both_ends)
