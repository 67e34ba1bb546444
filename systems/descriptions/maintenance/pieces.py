"""The pieces of equipment, however a study gives them."""

from typing import NamedTuple

import numpy as np


class Pieces(NamedTuple):
    """Each field has an entry for each piece."""

    id: np.ndarray
    kind: np.ndarray  # its type: a place in `Catalog.types`
    failure_rate: np.ndarray  # permanent faults a year, before the first year
    length_km: np.ndarray  # of its sections
    row: np.ndarray  # its first in the table `equipment`, or -1 if it is made from its type
