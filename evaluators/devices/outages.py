"""One plan in detail: the load that each fault leaves out, and what each load suffers."""

from functools import cached_property

import numpy as np

from ..kernels import lean_kernel
from .indices import kernel_plans
from .reduction import ReducedNetwork
from .severity import COST, HOURS, INTERRUPTIONS, RESET, event_rates, is_sustained, severities
from .tree import Tree, sum_below
from .zones import Work, list_devices, list_outages, workspace

NOISE = 1e-15  # of the largest sum: what is left of sums that cancel


class Outages:
    """Who is out under one plan, for each event of each fault. `severity.py` explains events and terms.

    What a fault adds to a term in a year is the sum, over events, of `rates` × that term's `severities()` ×
    `load_out` of the term's sizes. A fault's permanent occurrences are the stages and the last event of the
    protection, and its temporary ones are the other two.

    Attributes:
        rates: [event, fault]: occurrences in a year.
    """

    def __init__(self, reduced: ReducedNetwork, plan: np.ndarray) -> None:
        tree = reduced.tree
        self.reduced = reduced
        self.rates = event_rates(reduced.network, tree.stages, reduced.protection_events)
        self._fault_blocks = reduced.block[reduced.network.failures.element]
        self._load_blocks = reduced.block[reduced.network.loads.element]

        # A zone is numbered event × blocks + its top.
        self._zone = np.zeros(tree.severity.shape[1:], np.int64)
        self._reach = np.zeros(self._zone.size, np.int64)
        terminals_below = tree.first_terminal[tree.end[1:]] - tree.first_terminal[1:-1]
        transfers = np.empty((tree.stages * terminals_below.sum() + len(tree.parent), 2), np.int64)
        count = _trace(tree, workspace(tree), kernel_plans(plan[None])[0], self._zone, self._reach, transfers)
        self._transfer_zone, self._transfer_block = transfers[:count].T

    def severities(self) -> list[np.ndarray]:
        """For each term, [event, fault]: what one occurrence adds for a unit of load that is out."""
        return list(severities(self.reduced.network, self.reduced.hours, self.reduced.protection_events))

    def load_out(self, sizes: np.ndarray) -> np.ndarray:
        """[event, fault]: the sum of `sizes`, given for each load, over the loads that are out."""
        below = sum_below(self._load_blocks, sizes, self.reduced.tree.end)
        below[0] = 0.0
        spared = np.bincount(self._transfer_zone, below[self._transfer_block], len(self._reach))
        return (below[self._reach] - spared)[self._fault_zones]

    def load_points(self) -> dict[str, np.ndarray]:
        """For each load, by name: what it suffers.

        `fic` and `dic` are its interruptions and hours in a year, with the other causes. `dmic` is its longest
        interruption in hours, and `cost` its yearly interruption cost.
        """
        network = self.reduced.network
        loads = network.loads
        exposure = np.array([self._exposure(self.rates * severity) for severity in self.severities()])
        cost_per_kw = exposure[COST + loads.sector, self._load_blocks]
        other_fic, other_dic = network.other_causes_by_load.T
        return {
            "fic": exposure[INTERRUPTIONS, self._load_blocks] + other_fic,
            "dic": exposure[HOURS, self._load_blocks] + other_dic,
            "dmic": self._longest()[self._load_blocks],
            "cost": cost_per_kw * loads.peak_kw * network.settings.load_factor,
        }

    @cached_property
    def _fault_zones(self) -> np.ndarray:
        """[event, fault]: the number of the zone that the fault lies in."""
        return self._zone[:, self._fault_blocks]

    @cached_property
    def _runs(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The blocks that each zone leaves out, as runs: the zone, the first block, and one past the last.

        They are those below its reach, with a gap for each transfer. So its bounds, in order, pair up.
        """
        end = self.reduced.tree.end.astype(np.int64)
        reaching = np.flatnonzero(self._reach)
        zones = np.tile(np.r_[reaching, self._transfer_zone], 2)
        tops = np.r_[self._reach[reaching], self._transfer_block]
        bounds = np.r_[tops, end[tops]]
        order = np.lexsort((bounds, zones))
        starts, stops = bounds[order].reshape(-1, 2).T
        zone_of_run = zones[order][::2]
        has_blocks = stops > starts
        return zone_of_run[has_blocks], starts[has_blocks], stops[has_blocks]

    def _exposure(self, yearly: np.ndarray) -> np.ndarray:
        """For each block, the sum of `yearly[event, fault]` over the events that leave it out."""
        zones, starts, stops = self._runs
        of_run = np.bincount(self._fault_zones.ravel(), yearly.ravel(), len(self._reach))[zones]
        # Each run steps up at its start and down at its stop, so a running sum gives every block its total.
        steps = np.zeros(len(self.reduced.tree.parent) + 1, np.longdouble)
        np.add.at(steps, starts, of_run)
        np.subtract.at(steps, stops, of_run)
        sums = np.cumsum(steps[:-1]).astype(float)
        return np.where(np.abs(sums) > NOISE * np.abs(sums).max(), sums, 0.0)

    def _longest(self) -> np.ndarray:
        """For each block, the hours of its longest sustained interruption."""
        reduced = self.reduced
        failures = reduced.network.failures
        stages = reduced.tree.stages
        lasts_until = np.zeros(self.rates.shape)
        still_out = failures.repair_hours > reduced.hours[:-1, None]
        lasts_until[:stages] = still_out * np.minimum(failures.repair_hours, reduced.hours[1:, None])
        if reduced.protection_events:
            lasts_until[stages + RESET] = failures.reset_hours
        counted = (self.rates > 0) & is_sustained(reduced.network, lasts_until)
        of_zone = np.zeros(len(self._reach))
        np.maximum.at(of_zone, self._fault_zones[counted], lasts_until[counted])
        zones, starts, stops = self._runs
        return _highest_over_runs(starts, stops, of_zone[zones], len(reduced.tree.parent))


def _highest_over_runs(starts: np.ndarray, stops: np.ndarray, values: np.ndarray, size: int) -> np.ndarray:
    """For each place, the highest value of the runs that cover it.

    Two runs whose length is a power of 2 cover any run. Those of each length then hand their values to their halves.
    """
    levels = np.log2(stops - starts).astype(int)
    highest = np.zeros(size)
    for level in range(levels.max(initial=0), -1, -1):
        length = 1 << level
        highest[length:] = np.maximum(highest[length:], highest[:-length])
        here = levels == level
        np.maximum.at(highest, starts[here], values[here])
        np.maximum.at(highest, stops[here] - length, values[here])
    return highest


@lean_kernel
def _trace(tree: Tree, work: Work, plan: np.ndarray, zone: np.ndarray, reach: np.ndarray, transfers: np.ndarray) -> int:
    """Write down `zone[event, block]`, each zone's `reach`, and each transfer's zone and block. Gives their count."""
    events, blocks = zone.shape
    count = 0
    for feeder in range(len(tree.heads) - 1):
        devices, _ = list_devices(tree, plan, feeder, work)
        zones = 0
        for event in range(events):
            zones, transfer_count = list_outages(tree, plan, devices, zones, event, work)
            for block in range(tree.heads[feeder], tree.heads[feeder + 1]):
                own_zone = work.device_zone[work.nearest[block]]
                zone[event, block] = event * blocks + work.top[own_zone]
                reach[zone[event, block]] = work.reach[own_zone]
            for transfer in range(transfer_count):
                transfers[count, 0] = event * blocks + work.top[work.transfer_zone[transfer]]
                transfers[count, 1] = work.transfer_block[transfer]
                count += 1
    return count
