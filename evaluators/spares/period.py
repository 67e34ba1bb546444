"""The rules of one period. Failures are taken in time order, and the whole fate of each is known when it happens."""

import math
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Duration
from ...systems.settings import HOURS_PER_YEAR
from ..kernels import inlined, lean_kernel
from ..streams import Key, branch
from .heaps import exchange, settle
from .history import LIFE, NEXT_TICKET, PICKUP, WORK, Hazards, History, delivery, draw, draw_shocks, draw_wear
from .tallies import ENERGY, FIRST_OUTAGE, HOURS, OUTAGES, REPAIRED, SCRAPPED


class Stations(NamedTuple):
    start: np.ndarray
    load_mw: np.ndarray
    transfers: np.ndarray
    load_factor: np.ndarray  # by year
    always_bridge: bool
    install: Duration
    repair: Duration
    mobile_install: Duration
    transfer: Duration


class Yard(NamedTuple):
    """The state of one plan in one period."""

    supply: np.ndarray  # heap: when each unit that is not yet promised is there
    mobiles: np.ndarray  # heap: when each mobile is free
    energized: np.ndarray  # by station: since when, or from when
    due: np.ndarray  # by aging station: when its unit wears out
    wear_time: np.ndarray  # heap of `due`, as it was before any repair put it off
    wear_station: np.ndarray
    ticket: np.ndarray  # by aging station: that of its next failure


@lean_kernel
def simulate(
    hazards: Hazards,
    stations: Stations,
    supply: np.ndarray,
    mobiles: np.ndarray,
    key: Key,
    first_block: int,
    size: int,
    history: History,
    yard: Yard,
    tallies: np.ndarray,
) -> None:
    """Add the periods of each block to the `tallies` of each plan."""
    for block in range(tallies.shape[1]):
        for period in range((first_block + block) * size, (first_block + block + 1) * size):
            own = branch(key, period)
            draw_shocks(hazards, branch(own, 0), history)
            worn = draw_wear(hazards, branch(own, 1), history)
            for plan in range(len(tallies)):
                _copy(supply[plan], yard.supply)
                _copy(mobiles[plan], yard.mobiles)
                _copy(stations.start, yard.energized)
                _schedule_wear(history, worn, branch(own, 2), yard)
                _play(hazards, stations, history, worn, yard, tallies[plan, block])


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inlined
def _schedule_wear(history: History, worn: int, key: Key, yard: Yard) -> None:
    yard.wear_time[worn] = math.inf
    for place in range(worn - 1, -1, -1):
        time, station = history.worn_time[place], history.worn_station[place]
        yard.due[station], yard.ticket[station] = time, branch(key, station)
        settle(yard.wear_time, yard.wear_station, worn, place, time, station)


@inlined
def _play(hazards: Hazards, stations: Stations, history: History, worn: int, yard: Yard, tally: np.ndarray) -> None:
    shock, dark_until = 0, -1.0
    while True:
        time, by_age = min(history.time[shock], yard.wear_time[0]), yard.wear_time[0] < history.time[shock]
        if time >= hazards.horizon:
            return
        if by_age:
            station = yard.wear_station[0]
            if yard.due[station] > time:  # it did not age while it was being repaired
                settle(yard.wear_time, yard.wear_station, worn, 0, yard.due[station], station)
                continue
            scraps, ticket = True, yard.ticket[station]
            ordered = delivery(hazards, time, ticket)
        else:
            station, scraps = history.risk[shock] // 2, history.risk[shock] % 2 == 1
            ticket, ordered = history.ticket[shock], history.delivery[shock]
            shock += 1
            if time < yard.energized[station]:
                continue

        if scraps:
            there = max(exchange(yard.supply, ordered), time)
            back, bridged = there + draw(stations.install, ticket, WORK), stations.always_bridge or there == time
        else:
            back, bridged = time + draw(stations.repair, ticket, WORK), True
            yard.due[station] += back - time
        tally[np.uint32(time), SCRAPPED if scraps else REPAIRED] += 1  # an unsigned index needs no check of its sign
        if by_age:
            yard.due[station] = back + draw(hazards.life, ticket, LIFE)
            yard.ticket[station] = branch(ticket, NEXT_TICKET)
            settle(yard.wear_time, yard.wear_station, worn, 0, yard.due[station], station)
        if back > time:
            yard.energized[station] = back
            lit = _picked_up(stations, yard, station, time, back, ticket) if bridged else back
            if lit > time:
                dark_until = _count_dark(stations, station, time, min(lit, hazards.horizon), dark_until, tally)


@inlined
def _picked_up(stations: Stations, yard: Yard, station: int, time: float, back: float, ticket: Key) -> float:
    """When a station whose unit is out from `time` until `back` has supply again."""
    if stations.transfers[station]:
        return min(time + draw(stations.transfer, ticket, PICKUP), back)
    dispatch = max(yard.mobiles[0], time)
    if dispatch >= back or (dispatch > time and not stations.always_bridge):
        return back
    exchange(yard.mobiles, back)
    return min(dispatch + draw(stations.mobile_install, ticket, PICKUP), back)


@inlined
def _count_dark(stations: Stations, station: int, start: float, end: float, until: float, tally: np.ndarray) -> float:
    """Count a station's dark time. Some station is dark `until`; returns the new value of that."""
    if start > until:
        tally[int(start), OUTAGES] += 1
        tally[int(start), FIRST_OUTAGE] += until < 0
    for year in range(int(start), math.ceil(end)):
        since, to = max(start, year), min(end, year + 1)
        tally[year, ENERGY] += (to - since) * HOURS_PER_YEAR * stations.load_mw[station] * stations.load_factor[year]
        tally[year, HOURS] += max(to - max(since, until), 0.0) * HOURS_PER_YEAR
    return max(until, end)
