"""Where each section is drawn: on its coordinates, or in a one-line diagram. Sections come from the sources down."""

from typing import NamedTuple

import numpy as np
import pandas as pd

COLUMNS = 22  # a line may always be this long before it is folded
GAP = 0.3  # between a branch and the next

Pair = tuple[float, float]


class Drawing(NamedTuple):
    """Each section as a line through some points, from its near node to its far one."""

    points: np.ndarray  # [section, point, axis]

    @property
    def start(self) -> np.ndarray:
        """Of the stretch that bears its devices."""
        return self.points[:, 1]

    @property
    def end(self) -> np.ndarray:
        return self.points[:, 2]

    @property
    def node(self) -> np.ndarray:
        return self.points[:, -1]


def parents(layout: pd.DataFrame) -> np.ndarray:
    return pd.Index(layout["to_node"]).get_indexer(layout["from_node"])


def sizes(parent: np.ndarray) -> np.ndarray:
    """The number of sections in and below each."""
    size = [1] * len(parent)
    for section, above in reversed(list(enumerate(parent.tolist()))):
        if above >= 0:
            size[above] += size[section]
    return np.array(size)


def on_map(layout: pd.DataFrame) -> Drawing | None:
    """None unless most nodes have coordinates. One that has none is drawn at its neighbor."""
    if "to_x" not in layout or layout["to_x"].notna().mean() < 0.5:
        return None
    start, end = (layout[[f"{side}_x", f"{side}_y"]].to_numpy(float, copy=True) for side in ("from", "to"))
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
    low, high = np.nanmin(end, axis=0), np.nanmax(end, axis=0)
    if not (high > low).any():
        return None
    if (high - low < 3).all() and (np.abs(high) <= (180, 90)).all():  # degrees, which are shorter east to west
        start[:, 0], end[:, 0] = np.array([start[:, 0], end[:, 0]]) * np.cos(np.radians(high[1]))
    return Drawing(np.stack([start, start, end], axis=1))


def one_line(layout: pd.DataFrame) -> Drawing:
    """Each feeder runs from left to right along its mains, with its branches hanging below, and no lines cross.

    A *run* is a line that follows the largest branch at each node. It is laid out as a box, once the boxes of its
    branches are known, and a long one is folded like a paragraph of text.
    """
    parent, lateral = parents(layout), (layout["kind"] == "lateral").tolist()
    branches: list[list[int]] = [[] for _ in range(len(parent) + 1)]  # the last list has the heads
    size = sizes(parent)
    widest = np.maximum(COLUMNS, 1.5 * np.sqrt(size[parent < 0]))[np.cumsum(parent < 0) - 1]
    for section in np.lexsort((-size, lateral)).tolist():
        branches[parent[section]].append(section)
    onward = [
        below.pop(0) if below and (lateral[section] or not lateral[below[0]]) else -1
        for section, below in enumerate(branches[:-1])
    ]
    points, runs = np.zeros((len(parent), 6, 2)), {}
    boxes: dict[int, Pair] = {}
    for first in sorted((first for below in branches for first in below), reverse=True):
        runs[first] = run = [first]
        while onward[run[-1]] >= 0:
            run.append(onward[run[-1]])
        hanging = [[boxes[branch] for branch in branches[section]] for section in run]
        stacks = [(max((w for w, _ in stack), default=0), sum(h for _, h in stack)) for stack in hanging]
        points[run, 1:], boxes[first] = _fold(stacks, widest[first])

    corners, depth = {}, 0.0
    for head in sorted(branches[-1]):
        corners[head], depth = np.array([0, depth]), depth + boxes[head][1] + GAP
    for first in sorted(runs):
        points[runs[first]] += corners[first]
        for section in runs[first]:
            depth = 1.0
            for branch in sorted(branches[section]):
                corners[branch], depth = points[section, -1] + (0, depth), depth + boxes[branch][1]
    points[:, 0] = np.where(parent[:, None] >= 0, points[parent, -1], points[:, 1])
    return Drawing(points * (1, -1))


def _fold(stacks: list[Pair], limit: float) -> tuple[list[list[Pair]], Pair]:
    """The points of a run's sections and the size of its box, given the size of what hangs from the end of each."""
    points, x, y, taken, bottom, right = [], 0.0, 0.0, 0.0, 1.0, 0.0
    for width, height in stacks:
        start, end = (x, y), (x + max(1, taken + GAP), y)  # long enough to clear what hangs at its start
        right = max(right, end[0])
        if end[0] + width > limit and end[0] > 2:
            x, y = GAP, bottom + 0.8
            points.append([start, end, (end[0], bottom - 0.4), (x, bottom - 0.4), (x, y)])
        else:
            x = end[0]
            points.append([start, end, end, end, end])
        taken, bottom, right = width, max(bottom, y + 1 + height), max(right, x + width)
    return points, (right, bottom)
