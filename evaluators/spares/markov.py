"""The papers' comparator: the stationary chain of the rules, with every duration exponential."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Fleet
from ...systems.settings import HOURS_PER_YEAR
from .stationary import stationary
from .tallies import ENERGY, FIRST_OUTAGE, HOURS, OUTAGES, REPAIRED, SCRAPPED, TALLIES

WAITING, INSTALLING, REPAIRING = range(3)  # what a station's own unit is doing
DARK, COMING, BRIDGED = range(3)  # where its pick-up stands


class Out(NamedTuple):
    """A station whose unit is out."""

    work: int
    pickup: int
    transfers: bool


class State(NamedTuple):
    orders: int
    out: tuple[Out, ...]  # those with no pick-up come first, in the order of their failures if a mobile may yet come


def obstacle(fleet: Fleet) -> str | None:
    present = {
        "aging units": fleet.ages.any(),
        "unequal failure rates": np.ptp(fleet.scrap_rate) > 0,
        "no reorders, and so no steady state": not fleet.reorder and fleet.scrap_rate[0] > 0,
    }
    return ", ".join(name for name, found in present.items() if found) or None


class SteadyState:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        kinds = [~fleet.transfers, fleet.transfers]
        self.stations = np.stack([fleet.by_year(kind) for kind in kinds], axis=1)
        loads = np.stack([fleet.by_year(kind * fleet.load_mw) for kind in kinds], axis=1)
        self.mean_load = loads / np.maximum(self.stations, 1) * fleet.load_factor[:, None]
        self._solved: dict[tuple[float, ...], np.ndarray] = {}

    def year(self, year: int, spares: int, mobiles: int) -> np.ndarray:
        key = (*self.stations[year], spares, mobiles)
        if key not in self._solved:
            chain = Chain(self.fleet, self.stations[year].tolist(), spares, mobiles)
            states, chances = stationary(State(0, ()), chain.moves)
            self._solved[key] = chances @ np.array([chain.rates(state) for state in states])
        *dark, some_dark, outages, energized = self._solved[key]
        tallies = np.zeros(TALLIES)
        tallies[[ENERGY, HOURS]] = HOURS_PER_YEAR * (self.mean_load[year] @ dark), HOURS_PER_YEAR * some_dark
        tallies[[OUTAGES, FIRST_OUTAGE]] = outages, np.nan
        tallies[[SCRAPPED, REPAIRED]] = energized * self.fleet.scrap_rate[0], energized * self.fleet.repair_rate
        return tallies


class Chain:
    """A delivery goes to any one of the stations that wait for a unit, each as likely as another."""

    def __init__(self, fleet: Fleet, stations: list[float], spares: int, mobiles: int) -> None:
        self.stations, self.spares, self.mobiles, self.always = stations, spares, mobiles, fleet.always_bridge
        self.scrap_rate, self.repair_rate = float(fleet.scrap_rate[0]), fleet.repair_rate
        self.lead_time = fleet.lead_time.mean
        self.work_time = {INSTALLING: fleet.install.mean, REPAIRING: fleet.repair.mean}
        self.pickup_time = fleet.mobile_install.mean, fleet.transfer.mean

    def rates(self, state: State) -> list[float]:
        """Dark stations without and with transfer, whether any is dark, outages a year, and energized units."""
        dark = [sum(s.pickup != BRIDGED and s.transfers == kind for s in state.out) for kind in (False, True)]
        outages = 0 if any(dark) else sum(rate for rate, after in self.moves(state) if _some_dark(after))
        return [*dark, any(dark), outages, sum(self.stations) - len(state.out)]

    def moves(self, state: State) -> Iterator[tuple[float, State]]:
        orders, out = state
        for transfers in (False, True):
            energized = self.stations[transfers] - sum(station.transfers == transfers for station in out)
            short = orders >= self.spares and self.lead_time > 0
            failed = self._fail(out, WAITING if short else INSTALLING, transfers)
            yield energized * self.scrap_rate, self._state(orders + (self.lead_time > 0), failed)
            yield energized * self.repair_rate, self._state(orders, self._fail(out, REPAIRING, transfers))
        waiting = max(orders - self.spares, 0)
        if orders and not waiting:
            yield orders / self.lead_time, State(orders - 1, out)
        places = [(place, 1) for place in range(len(out))] if self._queues else _runs(out)
        for place, alike in places:
            station, before, after = out[place], out[:place], out[place + 1 :]
            if station.work == WAITING:
                delivered = (*before, station._replace(work=INSTALLING), *after)
                yield alike * orders / self.lead_time / waiting, self._state(orders - 1, delivered)
            else:
                yield alike / self.work_time[station.work], self._state(orders, before + after)
            if station.pickup == COMING:
                bridged = (*before, station._replace(pickup=BRIDGED), *after)
                yield alike / self.pickup_time[station.transfers], self._state(orders, bridged)

    @property
    def _queues(self) -> bool:
        return self.always and self.mobiles > 0

    def _free_mobiles(self, out: tuple[Out, ...] | list[Out]) -> int:
        return self.mobiles - sum(station.pickup != DARK and not station.transfers for station in out)

    def _fail(self, out: tuple[Out, ...], work: int, transfers: bool) -> tuple[Out, ...]:
        helped = (self.always or work != WAITING) and (transfers or self._free_mobiles(out) > 0)
        return (*out, Out(work, COMING if helped else DARK, transfers))

    def _state(self, orders: int, out: tuple[Out, ...]) -> State:
        """Finish whatever takes no time, send free mobiles out, and put the stations in their one order."""
        left = [station for station in out if station.work == WAITING or self.work_time[station.work] > 0]
        dark = [station for station in left if station.pickup == DARK]
        helped = [station for station in left if station.pickup != DARK]
        sent = self._free_mobiles(left) if self._queues else 0
        helped += [station._replace(pickup=COMING) for station in dark[:sent]]
        helped = [s if self.pickup_time[s.transfers] > 0 else s._replace(pickup=BRIDGED) for s in helped]
        return State(orders, (*(dark[sent:] if self._queues else sorted(dark)), *sorted(helped)))


def _runs(out: tuple[Out, ...]) -> list[tuple[int, int]]:
    """The first place of each kind of station, and how many there are of it."""
    return [(out.index(station), alike) for station, alike in Counter(out).items()]


def _some_dark(state: State) -> bool:
    return any(station.pickup != BRIDGED for station in state.out)
