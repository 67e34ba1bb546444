"""The tallies of plans by a method in which a year depends only on that year's stock levels."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

LARGEST_CODE = 2**62
MOST_AXES = 30  # that numpy can index at once


class YearlyMethod(Protocol):
    def year(self, year: int, levels: Sequence[int]) -> np.ndarray:
        """Rows × tallies, in a year counted from 0, with a stock level for each item."""


class LevelTable:
    """Works out each pair of a year and its stock levels once, when a plan first has it."""

    def __init__(self, method: YearlyMethod) -> None:
        self.method = method
        self._known: dict[tuple[int, ...], np.ndarray] = {}

    def tallies(self, owned: np.ndarray, rows: slice) -> np.ndarray:
        """Plans × some rows × years × tallies, from the stock levels: plans × items × years."""
        plans, _, years = owned.shape
        # A cell is a year and then each item's level. It is a column of this array.
        cells = np.array([np.tile(np.arange(years), plans), *(levels.ravel() for levels in owned.swapaxes(0, 1))])
        distinct, places = _distinct_columns(cells)
        table = np.array([self._cell(tuple(cell))[rows] for cell in distinct.T.tolist()])
        return table[places.reshape(plans, years)].swapaxes(1, 2)

    def _cell(self, cell: tuple[int, ...]) -> np.ndarray:
        if cell not in self._known:
            self._known[cell] = self.method.year(cell[0], cell[1:])
        return self._known[cell]


def _distinct_columns(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of an array of whole numbers, and the place of each column among them."""
    sizes = (cells.max(axis=1) + 1).tolist()
    if math.prod(sizes) > LARGEST_CODE or len(sizes) > MOST_AXES:
        return np.unique(cells, axis=1, return_inverse=True)
    codes, places = np.unique(np.ravel_multi_index(tuple(cells), sizes), return_inverse=True)  # many times quicker
    return np.array(np.unravel_index(codes, sizes)), places
