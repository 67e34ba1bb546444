"""What stands on the network and how it is marked, alike on the page's map and on paper."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...systems.messages import Message
from .. import plots
from ..maps import Shape
from ..words import capitalized, word
from .geometry import Drawing

INK = "#30363d"
STANDING = "#6e7781"
SHAPES: dict[str, Shape] = {
    "breaker": "square",
    "recloser": "diamond",
    "fuse": "triangle",
    "switch": "circle",
    "remote_switch": "pentagon",
}
OTHER_SHAPES: tuple[Shape, ...] = ("wedge", "hexagon", "plus")  # for a study's own kinds


class DeviceGroup(NamedTuple):
    """The devices of one kind that stand already, or those that are new."""

    kind: str
    is_new: bool
    label: str
    shape: Shape
    color: str
    positions: np.ndarray  # their names
    points: np.ndarray  # [device, axis]


class TieGroup(NamedTuple):
    """The ties that stand already, or those that are new."""

    label: str
    color: str
    rows: pd.DataFrame  # of the table `layout_ties`
    ends: np.ndarray  # [tie, end, axis]; NaN for an end that is not in the drawing


def device_groups(layout: pd.DataFrame, drawing: Drawing) -> Iterator[DeviceGroup]:
    """Those that stand come first, and of each the most common kinds, so that the rest are drawn over them."""
    kinds = np.r_[layout["start_device"], layout["end_device"]]
    new = np.r_[layout["start_new"], layout["end_new"]]
    positions = np.r_[layout["section"], layout["section"] + ":end"]
    points = drawing.device_points()
    own_kinds = sorted(set(kinds) - {"", *SHAPES})
    shapes = SHAPES | {kind: OTHER_SHAPES[place % len(OTHER_SHAPES)] for place, kind in enumerate(own_kinds)}
    for is_new in (False, True):
        for kind in pd.Series(kinds[(new == is_new) & (kinds != "")]).value_counts().index:
            chosen = (kinds == kind) & (new == is_new)
            if is_new:
                label = Message("New {device}", device=word(kind))
                color = plots.RED if kind in ("breaker", "recloser") else plots.ORANGE
            else:
                label = Message("Existing {device}", device=word(kind))
                color = INK
            yield DeviceGroup(kind, is_new, capitalized(label), shapes[kind], color, positions[chosen], points[chosen])


def tie_groups(ties: pd.DataFrame, layout: pd.DataFrame, drawing: Drawing) -> Iterator[TieGroup]:
    """The ties that are built and that touch the drawing."""
    nodes = pd.Index(np.r_[layout["to_node"], layout["from_node"]])
    is_first = ~nodes.duplicated()
    points = np.vstack([np.vstack([drawing.node, drawing.points[:, 0]])[is_first], [np.nan, np.nan]])
    ends = np.stack([points[nodes[is_first].get_indexer(ties[end])] for end in ("node_a", "node_b")], axis=1)
    is_drawn = np.isfinite(ends).all(axis=2).any(axis=1)
    is_remote = np.asarray(ties.get("new_remote_control", False), bool)
    is_new = (ties["state"] == "new").to_numpy()
    stands = (ties["state"] == "existing").to_numpy()
    groups = [
        (Message("Existing tie"), plots.BLUE, stands & ~is_remote),
        (Message("Existing tie, with new remote control"), plots.PURPLE, stands & is_remote),
        (Message("New tie"), plots.GREEN, is_new),
    ]
    for label, color, chosen in groups:
        if (chosen & is_drawn).any():
            yield TieGroup(label, color, ties[chosen & is_drawn], ends[chosen & is_drawn])


def importance(size: np.ndarray) -> np.ndarray:
    """From 0 at a tip to 1 at the head of the largest feeder, given the number of sections below each."""
    return (np.log(size) / (np.log(size.max()) or 1)) ** 2
