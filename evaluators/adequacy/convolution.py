"""Exact indices of generation alone, from the table of available capacity with its probabilities and frequencies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, lean_kernel
from .screen import FAILURE_MW

MOST_LEVELS = 2**20
RANKING_LEVELS = 2**15  # ranking the units takes several tables for each
ROUNDING_MW = 1e-7


class CapacityTable(NamedTuple):
    level: np.ndarray  # available capacity, rising
    probability: np.ndarray
    frequency: np.ndarray  # incremental: summed up to a level, it is how often capacity rises past that level


class Convolution:
    def __init__(self, grid: Grid) -> None:
        self.grid, self.load = grid, grid.load_mw
        self.candidates = np.sort(grid.candidates[grid.candidates < grid.units])
        self.resolution = max(grid.capacity_mw.sum() / MOST_LEVELS, ROUNDING_MW)
        self.merged = 0.0  # the widest gap between two levels that were taken for one
        self.existing = self._add(_nothing(), np.flatnonzero(grid.built(0)[: grid.units]), self.resolution)

    def quantities(self, built: np.ndarray) -> np.ndarray:
        """LOLP, EPNS in MW, and LOLF per hour."""
        table = self._table(built)
        probability, power, frequency = _below(table, self.load)
        rising_load = np.maximum(np.roll(probability, -1) - probability, 0)
        return np.array([probability.mean(), power.mean(), max((frequency + rising_load).mean(), 0)])

    def details(self, built: np.ndarray) -> dict[str, np.ndarray]:
        """The same sums by bus, hour and component as the sampling methods give."""
        grid, table = self.grid, self._table(built)
        probability, power, _ = _below(table, self.load)
        by_bus, left, beyond = np.zeros(len(grid.buses)), self.load, power.mean()
        for bus in grid.shed_order:  # a bus sheds the part of the shortfall that those before it cannot cover
            left = left - grid.peak_mw[bus] * grid.shares[:, grid.curve[bus]]
            after = _below(table, left)[1].mean() if beyond else 0.0
            by_bus[bus], beyond = beyond - after, after
        by_unit = np.zeros((2, len(grid.names)))
        units = np.flatnonzero(built[: grid.units])
        data = np.column_stack([grid.capacity_mw[units], grid.unavailability[units]])
        kinds, kind = np.unique(data, axis=0, return_inverse=True)
        groups = [units[kind.reshape(-1) == index] for index in range(len(kinds))]
        for group, others in self._without_one(_nothing(), groups):
            by_unit[:, group] = np.outer(np.mean(_below(others, self.load)[:2], axis=1), grid.unavailability[group])
        return {"bus": by_bus, "hour": np.array([probability, power]) / len(power), "component": by_unit}

    def _table(self, built: np.ndarray) -> CapacityTable:
        return self._add(self.existing, self.candidates[built[self.candidates]], self.resolution)

    def _without_one(
        self, table: CapacityTable, groups: list[np.ndarray]
    ) -> Iterator[tuple[np.ndarray, CapacityTable]]:
        """Each group of alike units, with the table of all units but one of them. Halving shares most of the work."""
        resolution, half = self.resolution * MOST_LEVELS / RANKING_LEVELS, len(groups) // 2
        if len(groups) == 1:
            yield groups[0], self._add(table, groups[0][1:], resolution)
        elif groups:
            for these, others in ((groups[:half], groups[half:]), (groups[half:], groups[:half])):
                yield from self._without_one(self._add(table, np.concatenate(others), resolution), these)

    def _add(self, table: CapacityTable, units: np.ndarray, resolution: float) -> CapacityTable:
        grid, down = self.grid, self.grid.unavailability
        for unit in units:
            wider = CapacityTable(*np.empty((3, 2 * len(table.level))))
            repairs = down[unit] * grid.repair_rate[unit]
            count, merged = _convolve(table, grid.capacity_mw[unit], down[unit], repairs, resolution, wider)
            table = CapacityTable(*(column[:count] for column in wider))
            if resolution == self.resolution and merged > ROUNDING_MW:
                self.merged = max(self.merged, merged)
        return table


def _nothing() -> CapacityTable:
    return CapacityTable(np.zeros(1), np.ones(1), np.zeros(1))


def _below(table: CapacityTable, load: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each load: the chance that capacity falls short of it, the mean shortfall, and how often one ends."""
    short = np.searchsorted(table.level, load - FAILURE_MW)
    columns = table.probability, table.probability * table.level, table.frequency
    probability, capacity, frequency = (np.r_[0, column[: short.max()].cumsum()][short] for column in columns)
    return probability, load * probability - capacity, np.where(short < len(table.level), frequency, 0)


@inlined
def _enter(table: CapacityTable, count: int, level: float, probability: float, frequency: float) -> None:
    """Add to the last level, and keep its mean capacity."""
    last = count - 1
    table.probability[last] += probability
    table.frequency[last] += frequency
    table.level[last] += (level - table.level[last]) * probability / table.probability[last]


@lean_kernel
def _convolve(
    table: CapacityTable, capacity: float, down: float, repairs: float, resolution: float, wider: CapacityTable
) -> tuple[int, float]:
    """Merge the levels with one more unit down and with it up. Gives their count, and the widest gap closed."""
    size, low, high, count, start, merged = len(table.level), 0, 0, 0, -np.inf, 0.0
    while high < size:
        if low < size and table.level[low] <= table.level[high] + capacity:
            source, level, chance, sign = low, table.level[low], down, 1.0
            low += 1
        else:
            source, level, chance, sign = high, table.level[high] + capacity, 1 - down, -1.0
            high += 1
        probability = chance * table.probability[source]
        if probability < 1e-100:
            continue
        if level - start > resolution:
            wider.level[count], wider.probability[count], wider.frequency[count] = level, 0.0, 0.0
            count, start = count + 1, level
        merged = max(merged, level - start)
        frequency = chance * table.frequency[source] + sign * repairs * table.probability[source]
        _enter(wider, count, level, probability, frequency)
    return count, merged
