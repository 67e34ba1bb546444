"""Where each section is drawn: on its coordinates, or in a one-line diagram.

All start from the result's table `layout`, whose sections come from the sources down, a feeder at a time.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..gis import are_degrees, flattened

COLUMNS = 22  # a line may always be this long before it is folded
GAP = 0.3  # between a branch and the next
SCREEN_SHAPE = 1.5  # width over height
# The share of a section's length from each of its ends to the device there.
START_DEVICE_AT = 0.24
END_DEVICE_AT = 0.2

Point = tuple[float, float]


class Size(NamedTuple):
    """Of a box in a diagram, in columns and rows."""

    width: float
    height: float


class Drawing(NamedTuple):
    """Each section as a line through some points, from its near node to its far one."""

    points: np.ndarray  # [section, point, axis]
    is_diagram: bool = False

    @property
    def start(self) -> np.ndarray:
        """Of the stretch that bears its devices."""
        return self.points[:, 1]

    @property
    def end(self) -> np.ndarray:
        return self.points[:, 2]

    @property
    def node(self) -> np.ndarray:
        """The far one."""
        return self.points[:, -1]

    def device_points(self) -> np.ndarray:
        """Where the device at each section's start is drawn, and then that at each section's end."""
        along = self.end - self.start
        if self.is_diagram:  # a section that was stretched keeps its devices by its nodes
            along = np.minimum(along, 1)
        return np.vstack([self.start + START_DEVICE_AT * along, self.end - END_DEVICE_AT * along])


def parents(layout: pd.DataFrame) -> np.ndarray:
    """The row of the section above each, or -1 for a feeder's head."""
    return pd.Index(layout["to_node"]).get_indexer(layout["from_node"])


def feeders(parent: np.ndarray) -> np.ndarray:
    """The number of each section's feeder."""
    return np.cumsum(parent < 0) - 1


def sizes(parent: np.ndarray) -> np.ndarray:
    """The number of sections in and below each."""
    size = [1] * len(parent)
    for section, above in reversed(list(enumerate(parent.tolist()))):
        if above >= 0:
            size[above] += size[section]
    return np.array(size)


def on_map(layout: pd.DataFrame) -> Drawing | None:
    """The network on its coordinates, or None unless most nodes have them. One that has none is at its neighbor."""
    if "to_x" not in layout or layout["to_x"].notna().mean() < 0.5:
        return None
    start = layout[["from_x", "from_y"]].to_numpy(float, copy=True)
    end = layout[["to_x", "to_y"]].to_numpy(float, copy=True)
    parent = parents(layout)
    for section in np.flatnonzero(np.isnan(start[:, 0] + end[:, 0])):
        if parent[section] >= 0:
            start[section] = end[parent[section]]
        if np.isnan(end[section, 0]):
            end[section] = start[section]
    for section in np.flatnonzero(np.isnan(start[:, 0]))[::-1]:  # near a source that has none
        start[section] = end[section]
        if parent[section] >= 0 and not np.isnan(end[section, 0]):
            end[parent[section]] = end[section]
    if not (np.nanmax(end, axis=0) > np.nanmin(end, axis=0)).any():
        return None
    points = np.stack([start, start, end], axis=1)
    return Drawing(flattened(points, np.nanmean(end[:, 1])) if are_degrees(end) else points)


def one_line(layout: pd.DataFrame) -> Drawing:
    """Each feeder runs from left to right along its mains, with its branches hanging below, and no lines cross.

    A *run* is a line that follows the largest branch at each node. It is laid out as a box, once the boxes of its
    branches are known, and a long one is folded like a paragraph of text.
    """
    parent = parents(layout)
    size = sizes(parent)
    heads = np.flatnonzero(parent < 0).tolist()
    runs, branches = _runs(parent, size, (layout["kind"] == "lateral").tolist())
    widest = np.maximum(COLUMNS, 1.5 * np.sqrt(size[heads]))[feeders(parent)]

    # From the tips up: each run within its own box. Rows count downward until the end.
    points = np.zeros((len(parent), 6, 2))
    boxes: dict[int, Size] = {}
    for first in sorted(runs, reverse=True):
        hanging = [_stacked([boxes[branch] for branch in branches[section]]) for section in runs[first]]
        points[runs[first], 1:], boxes[first] = _fold(hanging, widest[first])

    # From the sources down: each box to its place.
    corners = {}
    depth = 0.0
    for head in heads:
        corners[head] = np.array([0, depth])
        depth += boxes[head].height + GAP
    for first in sorted(runs):
        points[runs[first]] += corners[first]
        for section in runs[first]:
            depth = 1.0
            for branch in sorted(branches[section]):
                corners[branch] = points[section, -1] + (0, depth)
                depth += boxes[branch].height
    points[:, 0] = np.where(parent[:, None] >= 0, points[parent, -1], points[:, 1])
    return Drawing(points * (1, -1), is_diagram=True)


def side_by_side(diagram: Drawing, feeder: np.ndarray) -> Drawing:
    """A diagram of many feeders, one below another, cut into columns that fill a screen."""
    heads = np.flatnonzero(np.diff(feeder, prepend=-1))
    tops = -diagram.start[heads, 1]
    width = diagram.points[..., 0].max() + 2
    height = 1 - diagram.points[..., 1].min()
    columns = max(round(np.sqrt(SCREEN_SHAPE * height / width)), 1)
    _, first_of_column, column = np.unique(tops * columns // height, return_index=True, return_inverse=True)
    shift = np.column_stack([column * width, tops[first_of_column][column]])
    return diagram._replace(points=diagram.points + shift[feeder, None])


def _runs(parent: np.ndarray, size: np.ndarray, lateral: list[bool]) -> tuple[dict[int, list[int]], list[list[int]]]:
    """The sections of each run, under its first; and for each section, the runs that branch off at its end."""
    branches: list[list[int]] = [[] for _ in parent]
    mains_first_and_largest_first = np.lexsort((-size, np.array(lateral)))
    for section in mains_first_and_largest_first[parent[mains_first_and_largest_first] >= 0].tolist():
        branches[parent[section]].append(section)
    onward = {}
    for section, below in enumerate(branches):
        if below and (lateral[section] or not lateral[below[0]]):  # a main does not run on into a lateral
            onward[section] = below.pop(0)
    runs = {}
    for first in set(range(len(parent))) - set(onward.values()):
        runs[first] = [first]
        while runs[first][-1] in onward:
            runs[first].append(onward[runs[first][-1]])
    return runs, branches


def _stacked(boxes: list[Size]) -> Size:
    return Size(max((box.width for box in boxes), default=0), sum(box.height for box in boxes))


def _fold(hanging: list[Size], widest: float) -> tuple[list[list[Point]], Size]:
    """The points of a run's sections and the size of its box, given the size of what hangs from the end of each."""
    points = []
    x = y = 0.0
    taken = 0.0  # the width of what hangs at the start of the section
    bottom = 1.0
    right = 0.0
    for below in hanging:
        start = (x, y)
        x += max(1, taken + GAP)
        end = (x, y)
        right = max(right, x)
        if x + below.width > widest and x > 2:  # go round to the start of a new row
            way_back = [(x, bottom - 0.4), (GAP, bottom - 0.4)]
            x = GAP
            y = bottom + 0.8
            points.append([start, end, *way_back, (x, y)])
        else:
            points.append([start, end, end, end, end])
        taken = below.width
        bottom = max(bottom, y + 1 + below.height)
        right = max(right, x + below.width)
    return points, Size(right, bottom)
