"""From sections in any order and direction to trees, numbered from the sources down by a depth-first walk."""

from typing import NamedTuple

import numpy as np

from ...errors import SHOWN, Fault
from ...tables.schema import Rows

SOURCE = -1  # in the place of a section, for what a source feeds directly


class Trees(NamedTuple):
    """The sections that reach a source, each one followed by all that lie below it. Arrays are [section]."""

    row: np.ndarray  # in the table
    parent: np.ndarray  # the section above, or -1 for a head
    end: np.ndarray  # one past the last section below
    turned: np.ndarray  # typed against the flow


class Loop(NamedTuple):
    """A row that leads to a node already reached, and the sections that feed its two ends."""

    row: int
    one_side: int
    other_side: int


def grow_trees(sections: Rows, nodes: np.ndarray, sources: np.ndarray, faults: list[Fault]) -> Trees:
    """Walk out from the sources. Loops, and sections that reach no source, go to `faults`.

    Args:
        sections: The table.
        nodes: [row, 2]: the numbers of each row's `from_node` and `to_node`.
        sources: The numbers of the sources' nodes.
        faults: The errors found in the input so far, which this adds to.
    """
    # A terminal is one end of a row: 2 × row at `from_node`, and one more at `to_node`.
    node_of = nodes.ravel().tolist()
    node_count = int(max(nodes.max(initial=-1), sources.max(initial=-1))) + 1
    by_node = np.argsort(nodes.ravel(), kind="stable")
    first_of_node = np.searchsorted(nodes.ravel()[by_node], np.arange(node_count + 1)).tolist()
    terminals = by_node.tolist()

    def terminals_at(node: int) -> list[int]:
        """Last first, so that the walk takes them in the table's order."""
        return terminals[first_of_node[node] : first_of_node[node + 1]][::-1]

    fed_by: dict[int, int] = dict.fromkeys(sources.tolist(), SOURCE)  # each node's section
    waiting = [(terminal, SOURCE) for node in reversed(fed_by) for terminal in terminals_at(node)]
    seen = bytearray(len(nodes))
    entered_by: list[int] = []
    parent: list[int] = []
    loops: list[Loop] = []
    while waiting:
        near_terminal, above = waiting.pop()
        if seen[near_terminal // 2]:
            continue
        seen[near_terminal // 2] = True
        far_terminal = near_terminal ^ 1  # the other end of the same row
        far_node = node_of[far_terminal]
        if far_node in fed_by:
            loops.append(Loop(near_terminal // 2, above, fed_by[far_node]))
            continue
        section = len(parent)
        fed_by[far_node] = section
        entered_by.append(near_terminal)
        parent.append(above)
        for terminal in terminals_at(far_node):
            if terminal != far_terminal:
                waiting.append((terminal, section))

    row, turned = np.divmod(np.array(entered_by, int), 2)
    for loop in loops[:SHOWN]:
        on_loop = [*row[_path(parent, loop.one_side, loop.other_side)], loop.row]
        names = ", ".join(sections["section"][on_loop])
        cure = "Take one of them out, or move it to the ties table if it is normally open."
        faults.append(sections.fault(loop.row, "section", f"closes a loop of the sections {names}. {cure}"))
    lost = "reaches no source. Check its nodes, or add its source to the sources table."
    faults += sections.faults(np.frombuffer(seen, bool) == 0, "section", lost)
    return Trees(row, np.array(parent, int), np.array(_ends(parent), int), turned.astype(bool))


def _ends(parent: list[int]) -> list[int]:
    """One past the last section below each."""
    end = list(range(1, len(parent) + 1))
    for section in reversed(range(len(parent))):
        above = parent[section]
        if above != SOURCE and end[section] > end[above]:
            end[above] = end[section]
    return end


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
