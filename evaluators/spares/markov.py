"""The papers' comparator: the stationary chain of the rules, with every duration exponential.

A state holds the orders outstanding, and what is happening at each station whose unit is out. The chain is solved for
each year's fleet and stock, and a year's tallies are its steady rates. Kinds are separate chains, unless they share
mobiles. It follows the Markov models of Mendes, Leite da Silva and Costa, with the simulator's rules.
"""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Fleet
from ...systems.settings import HOURS_PER_YEAR
from . import independent
from .stationary import stationary
from .tallies import ENERGY, FIRST_LONG_OUTAGE, FIRST_OUTAGE, HOURS, OUTAGES, REPAIRED, SCRAPPED, TALLIES

WAITING, INSTALLING, REPAIRING = range(3)  # what a station's own unit is doing
NO_HELP, COMING, BRIDGED = range(3)  # where the pickup of its load stands


class Group(NamedTuple):
    """Stations that the chain need not tell apart."""

    kind: int
    transfers: bool


class Out(NamedTuple):
    """A station whose unit is out."""

    work: int
    pickup: int
    group: Group


class State(NamedTuple):
    """Stations with no help come first, in the order of their failures if a mobile may yet come."""

    orders: tuple[int, ...]  # outstanding, by kind
    out: tuple[Out, ...]


class Steady(NamedTuple):
    """The means of a chain, for the stations of some kinds."""

    dark: dict[Group, float]  # stations
    energized: dict[Group, float]  # units
    some_dark: float  # the chance
    outages: float  # a year


def obstacles(fleet: Fleet) -> list[str]:
    """What the fleet has that this method cannot take."""
    present = {
        "no reorders, and so no steady state": not fleet.reorder and fleet.scrap_rate.any(),
        "transfers of a part of the load": (fleet.transfer_share % 1).any(),
    }
    return independent.obstacles(fleet) + [name for name, found in present.items() if found]


class SteadyState:
    """The tallies of a year, which depend only on that year's stations and stock levels."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.scrap_rates = independent.scrap_rates(fleet)
        groups = [Group(kind, transfers) for kind in range(len(fleet.kinds)) for transfers in (False, True)]
        members = {group: (fleet.kind == group.kind) & (fleet.transfer_share == group.transfers) for group in groups}
        self.stations = {group: fleet.by_year(among) for group, among in members.items()}
        self.mean_load = {group: independent.mean_load(fleet, among) for group, among in members.items()}
        self._solved: dict[object, list[Steady]] = {}

    def year(self, year: int, levels: Sequence[int]) -> np.ndarray:
        """Rows × tallies, in a year counted from 0, with a stock level for each item."""
        spares = dict(enumerate(levels[:-1]))
        mobiles = levels[-1]
        if mobiles:
            return self._rows(year, spares, mobiles)
        by_kind = [self._rows(year, {kind: level}, 0) for kind, level in spares.items()]
        return independent.together(np.array(by_kind))  # the one row of each serves as its one instant

    def _rows(self, year: int, spares: Mapping[int, int], mobiles: int) -> np.ndarray:
        """The tallies of one chain, for the kinds in `spares` together, and then for each if they are several."""
        stations = {group: int(counts[year]) for group, counts in self.stations.items() if group.kind in spares}
        key = (*stations.items(), *spares.items(), mobiles)
        if key not in self._solved:
            chain = Chain(self.fleet, stations, spares, mobiles)
            states, chances = stationary(State((0,) * len(self.fleet.kinds), ()), chain.moves)
            rows = [set(spares), *({kind} for kind in spares if len(spares) > 1)]
            self._solved[key] = [chain.means(states, chances, kinds) for kinds in rows]
        return np.array([self._tallies(year, steady) for steady in self._solved[key]])

    def _tallies(self, year: int, steady: Steady) -> np.ndarray:
        tallies = np.zeros(TALLIES)
        lost_mw = sum(dark * self.mean_load[group][year] for group, dark in steady.dark.items())
        tallies[ENERGY] = lost_mw * HOURS_PER_YEAR
        tallies[HOURS] = steady.some_dark * HOURS_PER_YEAR
        tallies[OUTAGES] = steady.outages
        tallies[[FIRST_OUTAGE, FIRST_LONG_OUTAGE]] = np.nan
        tallies[SCRAPPED] = sum(units * self.scrap_rates[group.kind] for group, units in steady.energized.items())
        tallies[REPAIRED] = sum(steady.energized.values()) * self.fleet.repair_rate
        return tallies


class Chain:
    """The moves between states. A delivery goes to any one of the stations that wait for its kind, all alike."""

    def __init__(self, fleet: Fleet, stations: Mapping[Group, int], spares: Mapping[int, int], mobiles: int) -> None:
        self.stations = {group: count for group, count in stations.items() if count}
        self.spares = spares  # by kind
        self.mobiles = mobiles
        self.always_bridge = fleet.always_bridge
        self.queues_for_mobiles = fleet.always_bridge and mobiles > 0
        self.scrap_rates = independent.scrap_rates(fleet).tolist()
        self.repair_rate = fleet.repair_rate
        self.lead_time = fleet.lead_time.mean
        self.work_time = {INSTALLING: fleet.install.mean, REPAIRING: fleet.repair.mean}
        self.pickup_time = {False: fleet.mobile_install.mean, True: fleet.transfer.mean}  # by whether it transfers

    def means(self, states: Sequence[State], chances: np.ndarray, kinds: Container[int]) -> Steady:
        """What the stations of some kinds see, with each state as likely as its chance."""
        energized = {group: float(count) for group, count in self.stations.items() if group.kind in kinds}
        dark = dict.fromkeys(energized, 0.0)
        some_dark = outages = 0.0
        for state, chance in zip(states, chances.tolist(), strict=True):
            for station in state.out:
                if station.group.kind in kinds:
                    energized[station.group] -= chance
                    dark[station.group] += chance * (station.pickup != BRIDGED)
            if _some_dark(state, kinds):
                some_dark += chance
            else:
                outages += chance * sum(rate for rate, after in self.moves(state) if _some_dark(after, kinds))
        return Steady(dark, energized, some_dark, outages)

    def moves(self, state: State) -> Iterator[tuple[float, State]]:
        """The yearly rate of each event in a state, and the state that follows it."""
        yield from self._failures(state)
        for kind, spares in self.spares.items():
            if 0 < state.orders[kind] <= spares:  # a delivery for which nobody waits
                yield state.orders[kind] / self.lead_time, State(_changed(state.orders, kind, -1), state.out)
        if self.queues_for_mobiles:  # their order matters
            places = [(place, 1) for place in range(len(state.out))]
        else:
            places = [(state.out.index(station), alike) for station, alike in Counter(state.out).items()]
        for place, alike in places:
            for rate, after in self._progress(state, place):
                yield alike * rate, after

    def _failures(self, state: State) -> Iterator[tuple[float, State]]:
        for group, count in self.stations.items():
            energized = count - sum(station.group == group for station in state.out)
            must_wait = state.orders[group.kind] >= self.spares[group.kind] and self.lead_time > 0
            orders = _changed(state.orders, group.kind, int(self.lead_time > 0))
            scrapped = self._with_failure(state.out, WAITING if must_wait else INSTALLING, group)
            damaged = self._with_failure(state.out, REPAIRING, group)
            yield energized * self.scrap_rates[group.kind], self._state(orders, scrapped)
            yield energized * self.repair_rate, self._state(state.orders, damaged)

    def _progress(self, state: State, place: int) -> Iterator[tuple[float, State]]:
        """What can happen at one station that is out: its unit comes, its work ends, or its load is picked up."""
        station = state.out[place]
        before = state.out[:place]
        after = state.out[place + 1 :]
        if station.work == WAITING:
            kind = station.group.kind
            waiting = state.orders[kind] - self.spares[kind]
            delivered = (*before, station._replace(work=INSTALLING), *after)
            yield (
                state.orders[kind] / self.lead_time / waiting,
                self._state(_changed(state.orders, kind, -1), delivered),
            )
        else:
            yield 1 / self.work_time[station.work], self._state(state.orders, before + after)
        if station.pickup == COMING:
            bridged = (*before, station._replace(pickup=BRIDGED), *after)
            yield 1 / self.pickup_time[station.group.transfers], self._state(state.orders, bridged)

    def _free_mobiles(self, out: Sequence[Out]) -> int:
        return self.mobiles - sum(station.pickup != NO_HELP and not station.group.transfers for station in out)

    def _with_failure(self, out: tuple[Out, ...], work: int, group: Group) -> tuple[Out, ...]:
        may_be_helped = self.always_bridge or work != WAITING
        is_helped = may_be_helped and (group.transfers or self._free_mobiles(out) > 0)
        return (*out, Out(work, COMING if is_helped else NO_HELP, group))

    def _state(self, orders: tuple[int, ...], out: tuple[Out, ...]) -> State:
        """Finish whatever takes no time, send free mobiles out, and put the stations in their one order."""
        still_out = [station for station in out if station.work == WAITING or self.work_time[station.work] > 0]
        unhelped = [station for station in still_out if station.pickup == NO_HELP]
        helped = [station for station in still_out if station.pickup != NO_HELP]
        if self.queues_for_mobiles:
            sent = self._free_mobiles(still_out)
            helped += [station._replace(pickup=COMING) for station in unhelped[:sent]]
            unhelped = unhelped[sent:]
        else:
            unhelped.sort()
        helped = [each if self.pickup_time[each.group.transfers] else each._replace(pickup=BRIDGED) for each in helped]
        return State(orders, (*unhelped, *sorted(helped)))


def _changed(orders: tuple[int, ...], kind: int, change: int) -> tuple[int, ...]:
    return (*orders[:kind], orders[kind] + change, *orders[kind + 1 :])


def _some_dark(state: State, kinds: Container[int]) -> bool:
    return any(station.pickup != BRIDGED and station.group.kind in kinds for station in state.out)
