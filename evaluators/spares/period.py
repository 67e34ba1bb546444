"""The rules of one simulated period, which is one pass through the horizon.

Failures are taken in time order, and the whole fate of each is known when it happens: it takes the unit that is there
first, and the mobile that is free first. So there is no queue of deliveries or repairs. Times are in years.

The model is that of Machado, Costa and Leite da Silva, with the two classes of failure, the mobiles and the load
transfer of Mendes, Leite da Silva and Costa. `docs/spares.md` gives the rules and the papers' titles.
"""

import math
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Duration
from ...systems.settings import HOURS_PER_YEAR
from ..kernels import inlined, lean_kernel
from ..streams import Key, branch
from .bursts import Bursts, draw_burst
from .heaps import exchange, sift_down
from .history import (
    LIFE,
    NEXT_FAILURE,
    PARTIAL_TRANSFER,
    PICKUP,
    WORK,
    Hazards,
    History,
    delivery,
    draw,
    draw_shocks,
    draw_wear,
)
from .shortage import Shortage
from .tallies import (
    ENERGY,
    FIRST_KIND,
    FIRST_LONG_OUTAGE,
    FIRST_OUTAGE,
    HOURS,
    OUTAGES,
    REPAIRED,
    SCRAPPED,
    STOOD_IN,
    WHOLE_FLEET,
)
from .weights import weigh

SHOCK_STREAM, WEAR_STREAM, AGING_STREAM, BURST_STREAM = range(4)  # of a period
NO_KIND = -1
NEVER_DARK = -1.0
ROUNDING = 1e-9  # years; a swap of exactly 30 days is not longer than 30 days


class Stations(NamedTuple):
    """The stations, and the rules of serving them."""

    # By station:
    start: np.ndarray
    kind: np.ndarray
    load_mw: np.ndarray
    transfer_share: np.ndarray
    # By year:
    load_factor: np.ndarray
    energy_cost: np.ndarray  # of a MWh
    stand_ins: np.ndarray  # for each kind, the other kinds that fit it, the preferred first. NO_KIND ends each row.
    always_bridge: bool
    install: Duration
    repair: Duration
    mobile_install: Duration
    transfer: Duration
    long_outage: float


class Arrivals(NamedTuple):
    """When each unit of each plan is there, in order. Infinity fills each row, and ends it."""

    spares: np.ndarray  # plans × kinds × units
    mobiles: np.ndarray  # plans × units


class FleetState(NamedTuple):
    """The state of one plan in one period."""

    supply: np.ndarray  # a heap for each kind: when each unit that is not yet promised is there
    mobiles: np.ndarray  # heap: when each mobile is free
    dark_until: np.ndarray  # by row of the tallies: when the last of its dark stations has supply again
    energized: np.ndarray  # by station: since when, or from when
    wears_out: np.ndarray  # by aging station: when its unit does
    next_key: np.ndarray  # by aging station: that of its next failure
    wear_time: np.ndarray  # heap of `wears_out`, as it was before any repair put it off
    wear_station: np.ndarray


class Outcomes(NamedTuple):
    """What the kernel fills in."""

    tallies: np.ndarray  # weighted sums: plans × blocks × rows × years × tallies
    controls: np.ndarray  # weighted sums: blocks × control variates
    weights: np.ndarray  # blocks × periods
    costs: np.ndarray  # of interruptions: plans × blocks × periods


@lean_kernel
def simulate(
    hazards: Hazards,
    bursts: Bursts,
    shortage: Shortage,
    stations: Stations,
    arrivals: Arrivals,
    key: Key,
    first_block: int,
    history: History,
    state: FleetState,
    outcomes: Outcomes,
) -> None:
    """Draw each period of some blocks, and play it under each plan. `history` and `state` are room to work in."""
    plans, blocks, periods = outcomes.costs.shape
    for block in range(blocks):
        for period in range(periods):
            period_key = branch(key, (first_block + block) * periods + period)
            burst = draw_burst(bursts, branch(period_key, BURST_STREAM))
            shocks = draw_shocks(hazards, bursts, burst, branch(period_key, SHOCK_STREAM), history)
            luck_key = branch(period_key, WEAR_STREAM)
            worn = draw_wear(hazards, bursts.counting, burst, luck_key, branch(period_key, AGING_STREAM), history)
            weight = weigh(hazards, bursts, shortage, history, shocks, worn, outcomes.controls[block])
            outcomes.weights[block, period] = weight
            for plan in range(plans):
                _start_period(stations, arrivals, plan, state)
                _schedule_wear(hazards, history, worn, state)
                tally = outcomes.tallies[plan, block]
                outcomes.costs[plan, block, period] = _play(hazards, stations, history, worn, state, weight, tally)


@inlined
def _start_period(stations: Stations, arrivals: Arrivals, plan: int, state: FleetState) -> None:
    for kind in range(len(state.supply)):
        _copy(arrivals.spares[plan, kind], state.supply[kind])
    _copy(arrivals.mobiles[plan], state.mobiles)
    _copy(stations.start, state.energized)
    for row in range(len(state.dark_until)):
        state.dark_until[row] = NEVER_DARK


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inlined
def _schedule_wear(hazards: Hazards, history: History, worn: int, state: FleetState) -> None:
    """Make a heap of the first failures by age."""
    state.wear_time[worn] = math.inf
    for place in range(worn - 1, -1, -1):
        time = history.worn_time[place]
        station = hazards.aging[history.worn_unit[place]]
        state.wears_out[station] = time
        state.next_key[station] = history.worn_key[place]
        sift_down(state.wear_time, state.wear_station, worn, place, time, station)


@inlined
def _play(
    hazards: Hazards,
    stations: Stations,
    history: History,
    worn: int,
    state: FleetState,
    weight: float,
    tally: np.ndarray,
) -> float:
    """Take the failures in order, add them to `tally` (rows × years × tallies), and return what they cost."""
    shock = 0
    cost = 0.0
    had_long_outage = False
    by_kind = len(tally) > 1
    while True:
        by_age = state.wear_time[0] < history.time[shock]
        time = min(history.time[shock], state.wear_time[0])
        if time >= hazards.horizon:
            return cost
        if by_age:
            station = state.wear_station[0]
            if state.wears_out[station] > time:  # it did not age while it was being repaired
                sift_down(state.wear_time, state.wear_station, worn, 0, state.wears_out[station], station)
                continue
            is_scrapped = True
            key = state.next_key[station]
            delivered = delivery(hazards, time, key)
        else:
            station = history.risk[shock] // 2
            is_scrapped = history.risk[shock] % 2 == 1
            key = history.key[shock]
            delivered = history.delivery[shock]
            shock += 1
            if time < state.energized[station]:
                continue

        year = np.uint32(time)  # an unsigned index needs no check of its sign
        counted_as = SCRAPPED if is_scrapped else REPAIRED
        tally[WHOLE_FLEET, year, counted_as] += weight
        if by_kind:
            tally[FIRST_KIND + stations.kind[station], year, counted_as] += weight
        if is_scrapped:
            if len(state.supply) == 1:
                there = max(exchange(state.supply[0], delivered), time)
            else:
                there = _take_unit(stations, state, stations.kind[station], time, delivered, weight, tally)
            back = there + draw(stations.install, key, WORK)
            is_bridged = stations.always_bridge or there == time
        else:
            back = time + draw(stations.repair, key, WORK)
            is_bridged = True
            state.wears_out[station] += back - time
        if by_age:
            state.wears_out[station] = back + draw(hazards.life, key, LIFE)
            state.next_key[station] = branch(key, NEXT_FAILURE)
            sift_down(state.wear_time, state.wear_station, worn, 0, state.wears_out[station], station)
        if back <= time:  # a swap that takes no time is no interruption
            continue

        state.energized[station] = back
        transferred, supplied = _pickup(stations, state, station, time, back, key) if is_bridged else (back, back)
        supplied = min(supplied, hazards.horizon)
        if supplied > time:
            cost += _count_dark(stations, state, station, time, transferred, supplied, weight, tally)
            if supplied - time > stations.long_outage + ROUNDING and not had_long_outage:
                tally[WHOLE_FLEET, year, FIRST_LONG_OUTAGE] += weight
                had_long_outage = True


@inlined
def _take_unit(
    stations: Stations, state: FleetState, own: int, time: float, delivered: float, weight: float, tally: np.ndarray
) -> float:
    """Promise a failed station the unit that fits and is there first, and return when that is.

    Its order, which is there at `delivered`, is for the kind that it took. If that comes sooner, it waits for it.
    """
    taken = own
    there = max(state.supply[own, 0], time)
    place = 0
    while there > time and stations.stand_ins[own, place] != NO_KIND:
        other = stations.stand_ins[own, place]
        other_there = max(state.supply[other, 0], time)
        if other_there < there and other_there <= delivered:
            taken = other
            there = other_there
        place += 1
    if len(tally) > 1 and taken != own:
        tally[FIRST_KIND + taken, np.uint32(time), STOOD_IN] += weight
    return max(exchange(state.supply[taken], delivered), time)


@inlined
def _pickup(
    stations: Stations, state: FleetState, station: int, time: float, back: float, key: Key
) -> tuple[float, float]:
    """For a unit that is out from `time` until `back`: when its share is transferred, and when all is served."""
    share = stations.transfer_share[station]
    if share == 1:
        transferred = min(time + draw(stations.transfer, key, PICKUP), back)
        return transferred, transferred
    transferred = time + draw(stations.transfer, key, PARTIAL_TRANSFER) if share > 0 else back
    dispatch = max(state.mobiles[0], time)
    if dispatch >= back or (dispatch > time and not stations.always_bridge):
        return transferred, back
    exchange(state.mobiles, back)
    return transferred, min(dispatch + draw(stations.mobile_install, key, PICKUP), back)


@inlined
def _count_dark(
    stations: Stations,
    state: FleetState,
    station: int,
    start: float,
    transferred: float,
    end: float,
    weight: float,
    tally: np.ndarray,
) -> float:
    """Count a station that is dark from `start` to `end`, for the fleet and for its kind. Returns what that costs."""
    share = stations.transfer_share[station]
    cost = 0.0
    for level in range(min(len(tally), 2)):
        row = FIRST_KIND + stations.kind[station] if level else WHOLE_FLEET
        others_dark_until = state.dark_until[row]
        if start > others_dark_until:
            tally[row, np.uint32(start), OUTAGES] += weight
            tally[row, np.uint32(start), FIRST_OUTAGE] += weight * (others_dark_until == NEVER_DARK)
        state.dark_until[row] = max(others_dark_until, end)
        cost = 0.0
        for year in range(int(start), math.ceil(end)):
            since = max(start, year)
            until = min(end, year + 1)
            relieved = share * max(until - max(since, transferred), 0.0)
            energy = (
                (until - since - relieved) * HOURS_PER_YEAR * stations.load_mw[station] * stations.load_factor[year]
            )
            tally[row, year, ENERGY] += weight * energy
            tally[row, year, HOURS] += weight * max(until - max(since, others_dark_until), 0.0) * HOURS_PER_YEAR
            cost += energy * stations.energy_cost[year]
    return cost
