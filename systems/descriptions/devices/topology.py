"""From sections in any order and direction to trees, numbered from the sources down."""

from typing import NamedTuple

import numpy as np

from ...errors import SHOWN, Fault
from ...tables.schema import Rows


class Trees(NamedTuple):
    """The sections that reach a source, each one followed by all that lie below it."""

    row: np.ndarray  # in the table
    parent: np.ndarray  # the section above, or -1 for a head
    end: np.ndarray  # one past the last section below
    turned: np.ndarray  # typed against the flow


def grow_trees(sections: Rows, ends: np.ndarray, sources: np.ndarray, faults: list[Fault]) -> Trees:
    """Walk out from the sources. `ends` has the numbers of each row's two nodes, and `sources` those of the roots."""
    count, nodes = len(ends), int(max(ends.max(initial=-1), sources.max(initial=-1))) + 1
    by_node = np.argsort(ends.ravel(), kind="stable")
    first = np.searchsorted(ends.ravel()[by_node], np.arange(nodes + 1)).tolist()
    touching, node_at = by_node.tolist(), ends.ravel().tolist()  # an end is 2 * row, plus 1 for `to_node`

    reached_by: dict[int, int] = dict.fromkeys(sources.tolist(), -1)
    waiting = [(near, -1) for node in reversed(reached_by) for near in touching[first[node] : first[node + 1]][::-1]]
    seen, parent, closing = bytearray(count), [], []
    entered: list[int] = []  # the end by which each section was entered
    while waiting:
        near, above = waiting.pop()
        if seen[near >> 1]:
            continue
        seen[near >> 1] = True
        far = node_at[near ^ 1]
        if far in reached_by:
            closing.append((near >> 1, above, reached_by[far]))
            continue
        reached_by[far] = place = len(entered)
        entered.append(near)
        parent.append(above)
        for onward in reversed(touching[first[far] : first[far + 1]]):
            if onward != near ^ 1:
                waiting.append((onward, place))

    end = list(range(1, len(parent) + 1))
    for place in reversed(range(len(parent))):
        if parent[place] >= 0 and end[place] > end[parent[place]]:
            end[parent[place]] = end[place]

    row, turned = np.divmod(np.array(entered, int), 2)
    for closer, one, other in closing[:SHOWN]:
        names = ", ".join(sections["section"][[*row[_path(parent, one, other)], closer]])
        cure = "Take one of them out, or move it to the ties table if it is normally open."
        faults.append(sections.fault(closer, "section", f"closes a loop of the sections {names}. {cure}"))
    lost = "reaches no source. Check its nodes, or add its source to the sources table."
    faults += sections.faults(np.frombuffer(seen, bool) == 0, "section", lost)
    return Trees(row, np.array(parent, int), np.array(end, int), turned.astype(bool))


def _path(parent: list[int], one: int, other: int) -> list[int]:
    """The sections between the far nodes of two sections, through the sources if need be."""
    down: list[int] = []
    up: list[int] = []
    while one != other:
        if one > other:
            down.append(one)
            one = parent[one]
        else:
            up.append(other)
            other = parent[other]
    return up + down[::-1]
