"""Chronological Monte Carlo: the fleet as arrays, and the memory that the kernel works in."""

import math
from copy import copy
from typing import Self

import numpy as np

from ...systems.descriptions.spares import Fleet
from .aging import cumulative_hazard, starting_ages, survival_until
from .aliases import alias_tables
from .bursts import PLAIN_SHARE, Bursts, no_bursts, plan_bursts, shocks_in_windows
from .history import Hazards, History
from .period import NO_KIND, Arrivals, FleetState, Outcomes, Stations, simulate
from .pools import Pool, count_never_passed
from .shortage import UNMEASURED, shortage_of
from .tallies import TALLIES
from .weights import CONTROL_VARIATES

PADDING = 64  # entries on either side of a thread's arrays, so that no two threads write to one cache line


class Simulator:
    """Plays periods of one fleet under any plans.

    Args:
        fleet: The stations and the rules.
        energy_cost: Of a MWh that is not supplied, by year.
        prices: By kind. Of two stand-ins that are there equally soon, a station takes the cheaper.
        with_bursts: Whether to sample shortages more often than they happen, and weight the periods.
    """

    def __init__(self, fleet: Fleet, energy_cost: np.ndarray, prices: np.ndarray, with_bursts: bool) -> None:
        self.fleet = fleet
        self.bursts, self.pools = plan_bursts(fleet) if with_bursts else no_bursts(fleet)
        self.shortage = UNMEASURED
        self.hazards = _hazards(fleet, self.bursts, self.pools)
        self.stations = Stations(
            start=fleet.by_station(fleet.start).astype(float),
            kind=fleet.by_station(fleet.kind),
            load_mw=fleet.by_station(fleet.load_mw),
            transfer_share=fleet.by_station(fleet.transfer_share),
            load_factor=fleet.load_factor,
            energy_cost=energy_cost,
            stand_ins=_stand_ins(fleet, prices),
            always_bridge=fleet.always_bridge,
            install=fleet.install,
            repair=fleet.repair,
            mobile_install=fleet.mobile_install,
            transfer=fleet.transfer,
            long_outage=fleet.long_outage,
        )
        usual_shocks = shocks_in_windows(self.bursts.shock_rate, self.bursts.counting)
        burst_shocks = (self.bursts.factor - 1) * usual_shocks[..., None]
        self._most_shocks = count_never_passed(self.hazards.rate * fleet.years + burst_shocks.max(initial=0))

    @property
    def plain_share(self) -> float:
        """The share of periods that are drawn as they really happen."""
        return PLAIN_SHARE if self.pools else 1.0

    def with_shortage_of(self, owned: np.ndarray) -> Self:
        """A copy whose control variates include the shortage of one plan, with the stock levels items × years."""
        simulator = copy(self)
        simulator.shortage = shortage_of(self.fleet, self.bursts, self.pools, owned)
        return simulator

    def run(self, owned: np.ndarray, key: np.uint64, blocks: range, periods: int, by_kind: bool = False) -> Outcomes:
        """Simulate some blocks. Several threads may call this at once.

        Args:
            owned: The stock levels: plans × items × years.
            key: The stream of random numbers.
            blocks: The numbers of the blocks.
            periods: In each block.
            by_kind: Whether the tallies of a fleet of several kinds get a row for each.

        Returns:
            The outcomes, with the tallies and the control variates as means over each block.
        """
        kinds = len(self.fleet.kinds)
        rows = 1 + kinds if by_kind and kinds > 1 else 1
        arrivals = Arrivals(_arrival_times(owned[:, :kinds]), _arrival_times(owned[:, kinds]))
        outcomes = Outcomes(
            tallies=np.zeros((len(owned), len(blocks), rows, self.fleet.years, TALLIES)),
            controls=np.zeros((len(blocks), CONTROL_VARIATES)),
            weights=np.empty((len(blocks), periods)),
            costs=np.empty((len(owned), len(blocks), periods)),
        )
        state = self._new_state(arrivals, rows)
        history = self._new_history()
        model = (self.hazards, self.bursts, self.shortage, self.stations)
        simulate(*model, arrivals, key, blocks.start, history, state, outcomes)
        for sums in (outcomes.tallies, outcomes.controls):
            np.divide(sums, periods, out=sums)
        return outcomes

    def _new_history(self) -> History:
        shocks = self._most_shocks + 1
        aging = len(self.hazards.aging)
        bins = self.bursts.counting.bins + 1  # the last is for what closes after the horizon
        return History(
            time=_scratch(float, shocks),
            risk=_scratch(np.uint32, shocks),
            key=_scratch(np.uint64, shocks),
            delivery=_scratch(float, shocks),
            worn_time=_scratch(float, aging),
            worn_unit=_scratch(np.uint32, aging),
            worn_luck=_scratch(float, aging),
            worn_key=_scratch(np.uint64, aging),
            orders=_scratch(np.int32, len(self.pools), bins),
        )

    def _new_state(self, arrivals: Arrivals, rows: int) -> FleetState:
        stations = len(self.stations.start)
        aging = len(self.hazards.aging)
        return FleetState(
            supply=_scratch(float, *arrivals.spares.shape[1:]),
            mobiles=_scratch(float, arrivals.mobiles.shape[1]),
            dark_until=_scratch(float, rows),
            energized=_scratch(float, stations),
            wears_out=_scratch(float, stations),
            next_key=_scratch(np.uint64, stations),
            wear_time=_scratch(float, aging + 1),
            wear_station=_scratch(np.uint32, aging + 1),
        )


def _scratch(dtype: type, *shape: int) -> np.ndarray:
    return np.zeros(math.prod(shape) + 2 * PADDING, dtype)[PADDING:-PADDING].reshape(shape)


def _arrival_times(owned: np.ndarray) -> np.ndarray:
    """The time at which each unit is there, from stock levels whose last axis is the years."""
    years = owned.shape[-1]
    units = int(owned.max(initial=0)) + 1
    # A unit arrives after all the years whose stock level is no more than its own number, counted from 0.
    levels = owned.reshape(-1, years)
    years_at_level = np.zeros((len(levels), units))
    np.add.at(years_at_level, (np.arange(len(levels))[:, None], levels), 1)
    times = years_at_level.cumsum(axis=1)
    times[times == years] = np.inf
    return times.reshape(*owned.shape[:-1], units)


def _stand_ins(fleet: Fleet, prices: np.ndarray) -> np.ndarray:
    kinds = range(len(fleet.kinds))
    preferred = sorted(kinds, key=lambda kind: (prices[kind], fleet.kinds[kind]))
    stand_ins = np.full((len(kinds), len(kinds)), NO_KIND)
    for own in kinds:
        others = [other for other in preferred if other != own and fleet.fits[other, own]]
        stand_ins[own, : len(others)] = others
    return stand_ins


def _hazards(fleet: Fleet, bursts: Bursts, pools: list[Pool]) -> Hazards:
    scrap_rate = fleet.by_station(fleet.scrap_rate)
    rates = np.column_stack([np.full_like(scrap_rate, fleet.repair_rate), scrap_rate]).ravel()  # by risk
    tables = [(np.arange(len(rates)), rates)]
    for pool in pools:
        stations = np.flatnonzero(fleet.by_station(pool.groups))
        tables.append((2 * stations + 1, scrap_rate[stations]))

    aging = np.flatnonzero(fleet.by_station(fleet.is_aging))
    age = starting_ages(fleet)[bursts.counting.aging_group]
    survival = survival_until(fleet, np.array([fleet.years]))[bursts.counting.aging_group, 0]
    return Hazards(
        horizon=float(fleet.years),
        rate=float(rates.sum()),
        risks=alias_tables(tables),
        mean_class_1=float(scrap_rate.sum() * fleet.years + (1 - survival).sum()),
        mean_class_2=fleet.repair_rate * len(scrap_rate) * fleet.years,
        reorder=fleet.reorder,
        lead_time=fleet.lead_time,
        life=fleet.life,
        aging=aging,
        born=fleet.by_station(fleet.start)[aging] - age,
        past_hazard=cumulative_hazard(fleet, age),
        survival=survival,
    )
