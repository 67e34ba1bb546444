"""Equipment on a tree of sections, where a failure interrupts the customers of its section and of all below it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...errors import Fault
from ...tables.schema import Rows
from .pieces import Pieces


@dataclass(frozen=True, eq=False)
class SectionTree:
    """The tables `sections` and `equipment`, linked by number."""

    pieces: Pieces
    section_of_piece: np.ndarray
    sections: np.ndarray  # the ids
    base_failure_rate: np.ndarray  # [section]
    customers_served: np.ndarray  # [section]: its own and all those below it
    customers: float

    @property
    def section_share(self) -> np.ndarray:
        """Of all customers, the part that a failure in each section interrupts."""
        return self.customers_served / self.customers


def read_tree(tables: Mapping[str, Rows], faults: list[Fault]) -> SectionTree:
    """The sections and their equipment. They are of no use if anything is added to `faults`."""
    sections = tables["sections"]
    equipment = tables["equipment"]
    parent = sections.locate("parent", sections["section"], "section", faults)
    served = _customers_served(sections, parent, faults)
    section_of_piece = equipment.locate("section", sections["section"], "section", faults)
    pieces = Pieces(
        id=equipment["equipment"],
        kind=equipment.locate("type", tables["types"]["type"], "type", faults),
        failure_rate=equipment["failure_rate"],
        length_km=np.zeros(len(equipment)),
        row=np.arange(len(equipment)),
    )
    customers = float(sections["customers"].sum())
    if customers == 0:
        message = "has no customers at all. FEC is interruptions for each customer, so give some."
        faults.append(Fault(message, file=sections.file, table=sections.table, column="customers"))
    return SectionTree(pieces, section_of_piece, sections["section"], sections["base_failure_rate"], served, customers)


def _customers_served(sections: Rows, parent: np.ndarray, faults: list[Fault]) -> np.ndarray:
    """The customers of each section and of all below it, added up from the leaves. What is never reached is a loop."""
    served = sections["customers"].tolist()
    parent_of = parent.tolist()
    children_left = np.bincount(parent[parent >= 0], minlength=len(parent)).tolist()
    complete = [section for section, children in enumerate(children_left) if children == 0]
    for section in complete:  # it grows as parents are completed
        above = parent_of[section]
        if above >= 0:
            served[above] += served[section]
            children_left[above] -= 1
            if children_left[above] == 0:
                complete.append(above)
    message = "makes a loop of parents. Leave the parent of a feeder's head empty."
    faults += sections.faults(np.array(children_left) > 0, "parent", message)
    return np.array(served, dtype=float)
