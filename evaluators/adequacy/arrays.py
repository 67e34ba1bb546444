"""Arrays of records, which hold the kernels' data, and two searches in arrays.

numba passes each array as seven arguments, so one array of records compiles faster than an array for each field.
"""

from typing import Any

import numpy as np

from ..kernels import inlined

INDEX = np.uint32  # numba checks a signed index for wrapping around, at every use

Records = Any  # an array of records. Python reads `buses["load"]`, and a kernel `buses[index].load`.
Record = Any


def records(count: int, /, **fields: Any) -> Records:
    """An array of records. Each field is given as its type, and starts at zero, or as its values."""
    kinds = [(name, field.dtype if isinstance(field, np.ndarray) else field) for name, field in fields.items()]
    table = np.zeros(count, np.dtype(kinds, align=True))
    for name, field in fields.items():
        if isinstance(field, np.ndarray):
            table[name] = field
    return table


def record(**fields: Any) -> Record:
    """One record, which a kernel can change in place."""
    return records(1, **fields)[0]


@inlined
def count_up_to(ascending: np.ndarray, value: float) -> int:
    """How many elements are at most `value`: a binary search without branches, which random values would defeat."""
    below = 0
    size = len(ascending)
    while size > 1:
        half = size >> 1
        below += half * (ascending[INDEX(below + half - 1)] <= value)
        size -= half
    return below + (ascending[INDEX(below)] <= value)


@inlined
def is_among(components: np.ndarray, component: int) -> bool:
    """Whether a short list holds a component."""
    found = False
    for other in components:
        found |= other == component
    return found
