"""Exact indices of generation alone.

Firm units make one capacity table. Units that follow a curve and never fail come off the load. Those that follow a
curve and can fail make a small table for each hour, and each of its levels leaves the firm units a load of its own.
The two groups are independent, so their probabilities multiply, and their frequencies add as p f' + f p'.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy.grid import FIRM, Grid
from .capacity_table import (
    ROUNDING_MW,
    CapacityTable,
    HourlyTables,
    empty_table,
    hourly_tables,
    shortfall,
    unit_records,
    with_units,
)

MOST_LEVELS = 2**20
RANKING_LEVELS = 2**15  # ranking the units takes several tables for each

HOURLY_WORK = 2**28  # hours × variable units × levels
FEWEST_HOURLY_LEVELS = 64  # which also serve to split EENS by bus and by unit
MOST_HOURLY_LEVELS = 2**16
LEVELS_AT_ONCE = 2**20
NEVER = 1e-18  # per hour; a lower frequency is rounding


class HourlyRisk(NamedTuple):
    """For each hour: LOLP, EPNS in MW, and how many failures begin in it or as it ends."""

    probability: np.ndarray
    power: np.ndarray
    frequency: np.ndarray


class Convolution:
    """The indices of any plan of a grid, without its network.

    Attributes:
        merged_mw: The widest gap so far between two levels of capacity that were taken for one. 0 if all is exact.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.units = unit_records(grid.capacity_mw, grid.unavailability[: grid.units], grid.repair_rate[: grid.units])
        self.is_firm = grid.unit_curve == FIRM
        self.can_fail = grid.failure_rate[: grid.units] > 0
        self.exists = grid.built(0)[: grid.units]
        self.resolution = max(grid.capacity_mw[self.is_firm].sum() / MOST_LEVELS, ROUNDING_MW)
        self.merged_mw = 0.0
        self.existing = self._with_units(empty_table(), self.is_firm & self.exists)

    def quantities(self, built: np.ndarray, added_mw: float = 0.0) -> np.ndarray:
        """LOLP, EPNS in MW, and LOLF per hour, with the components `built` and so much more load in every hour."""
        probability, power, frequency = np.mean(self._hourly_risk(built[: self.grid.units], added_mw), axis=1)
        return np.array([probability, power, frequency if frequency > NEVER else 0.0])

    def details(self, built: np.ndarray) -> dict[str, np.ndarray]:
        """The same sums by bus, hour and component as the sampling methods give."""
        built = built[: self.grid.units]
        probability, power, _ = self._hourly_risk(built)
        by_bus = self._by_bus(built)
        return {
            "bus": by_bus * power.mean() / (by_bus.sum() or 1),  # the split may be from coarser tables
            "hour": np.array([probability, power]) / len(power),
            "component": self._by_component(built),
        }

    def _hourly_risk(self, built: np.ndarray, added_mw: float = 0.0) -> HourlyRisk:
        firm = self._firm_table(built)
        load = self._load(built) + added_mw
        variable = self._variable(built)
        if not variable.any():
            short = shortfall(firm, load)
            begun_by_step = np.maximum(np.roll(short.probability, -1) - short.probability, 0)
            return HourlyRisk(short.probability, short.power, short.frequency + begun_by_step)

        hours = range(len(load))
        most_levels = int(
            np.clip(HOURLY_WORK // (len(load) * variable.sum()), FEWEST_HOURLY_LEVELS, MOST_HOURLY_LEVELS)
        )
        most_levels = min(most_levels, 2 ** int(variable.sum()))
        together = LEVELS_AT_ONCE // most_levels
        risk = np.zeros((3, len(load)))
        for start in hours[::together]:
            levels, hour, merged = self._hourly_tables(variable, hours[start : start + together], most_levels)
            self._note_merge(merged)
            short = shortfall(firm, load[hour] - levels["capacity"])
            short_next = shortfall(firm, np.roll(load, -1)[hour] - levels["next_capacity"])
            begun_by_step = np.maximum(short_next.probability - short.probability, 0)
            chance = levels["probability"]
            frequency = chance * (short.frequency + begun_by_step) + levels["frequency"] * short.probability
            parts = chance * short.probability, chance * short.power, frequency
            risk += [np.bincount(hour, part, len(load)) for part in parts]
        return HourlyRisk(*risk)

    def _by_bus(self, built: np.ndarray) -> np.ndarray:
        """A bus sheds the part of the shortfall that those before it in the order cannot cover."""
        grid = self.grid
        firm = self._firm_table(built)
        variable = self._coarse_tables(self._variable(built))
        load_left = self._load(built)
        _, uncovered = _mean_risk(firm, variable, load_left)
        by_bus = np.zeros(len(grid.buses))
        for bus in grid.shed_order:
            if not uncovered:
                break
            load_left = load_left - np.maximum(grid.peak_mw[bus] * grid.shares[:, grid.curve[bus]], 0)
            _, still_uncovered = _mean_risk(firm, variable, load_left)
            by_bus[bus] = uncovered - still_uncovered
            uncovered = still_uncovered
        return by_bus

    def _by_component(self, built: np.ndarray) -> np.ndarray:
        """2 × components: the LOLP and EPNS while each unit is down, which are those without it times its chance."""
        load = self._load(built)
        variable = self._variable(built)
        without = np.zeros((2, len(self.grid.names)))

        firm_units = np.flatnonzero(built & self.is_firm)
        data = np.column_stack([self.units["capacity"], self.units["unavailability"]])[firm_units]
        kinds, kind = np.unique(data, axis=0, return_inverse=True)
        groups = [firm_units[kind.reshape(-1) == index] for index in range(len(kinds))]
        tables = self._coarse_tables(variable)
        for group, others in self._without_one(empty_table(), groups):
            without[:, group] = _mean_risk(others, tables, load)[:, None]

        firm = self._firm_table(built)
        for unit in np.flatnonzero(variable):
            rest = variable & (np.arange(len(variable)) != unit)
            without[:, unit] = _mean_risk(firm, self._coarse_tables(rest), load)
        return without * self.grid.unavailability

    def _without_one(
        self, table: CapacityTable, groups: list[np.ndarray]
    ) -> Iterator[tuple[np.ndarray, CapacityTable]]:
        """Each group of alike units, with the table of all units but one of them. Halving shares most of the work."""
        resolution = self.resolution * MOST_LEVELS / RANKING_LEVELS
        if len(groups) == 1:
            yield groups[0], with_units(table, self.units[groups[0][1:]], resolution)[0]
        elif groups:
            half = len(groups) // 2
            for these, others in ((groups[:half], groups[half:]), (groups[half:], groups[:half])):
                with_others, _ = with_units(table, self.units[np.concatenate(others)], resolution)
                yield from self._without_one(with_others, these)

    def _firm_table(self, built: np.ndarray) -> CapacityTable:
        return self._with_units(self.existing, self.is_firm & built & ~self.exists)

    def _with_units(self, table: CapacityTable, chosen: np.ndarray) -> CapacityTable:
        table, merged = with_units(table, self.units[chosen], self.resolution)
        self._note_merge(merged)
        return table

    def _note_merge(self, gap_mw: float) -> None:
        if gap_mw > ROUNDING_MW:
            self.merged_mw = max(self.merged_mw, gap_mw)

    def _variable(self, built: np.ndarray) -> np.ndarray:
        """Whether each unit is in the hourly tables."""
        return built & ~self.is_firm & self.can_fail

    def _load(self, built: np.ndarray) -> np.ndarray:
        """The load in each hour, less what is certain to serve it."""
        return self.grid.net_load_mw(built & ~self.can_fail)

    def _hourly_tables(self, chosen: np.ndarray, hours: range, most_levels: int) -> HourlyTables:
        shares = self.grid.capacity_shares[:, self.grid.unit_curve[chosen]]
        return hourly_tables(self.units[chosen], shares, hours, most_levels)

    def _coarse_tables(self, chosen: np.ndarray) -> HourlyTables:
        hours = range(len(self.grid.hours))
        if not chosen.any():
            return HourlyTables(np.repeat(empty_table(), len(hours)), np.array(hours), 0.0)
        return self._hourly_tables(chosen, hours, FEWEST_HOURLY_LEVELS)


def _mean_risk(firm: CapacityTable, variable: HourlyTables, load: np.ndarray) -> np.ndarray:
    """LOLP and EPNS, over all the hours."""
    short = shortfall(firm, load[variable.hour] - variable.levels["capacity"])
    return np.array([short.probability, short.power]) @ variable.levels["probability"] / len(load)
