"""What the stores deliver and draw in one hour, without foresight.

The rules are those of PRAS (Stephen, "Probabilistic Resource Adequacy Suite v0.6 Model Documentation"), on a network:

1. If load is shed, every store delivers all that it can. The curtailment that is left is the hour's.
2. Each store in turn, from the shortest duration, delivers the least that does not raise that curtailment. So the
   longest is the one that discharges first.
3. Each store that then delivers nothing, from the shortest duration, draws the most that does not raise it. So it
   charges only from generation to spare.

Steps 2 and 3 are one search, for the lowest output that leaves no excess of curtailment. The excess is a convex,
piecewise linear function of the output, as the optimum of an LP is of its bounds. So the line through two trials with
an excess never passes the answer, and meets it once both lie on the last piece.

The screen finds the curtailment of each trial. It calls `begin_hour`, then `next_trial` until that is false.
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined
from ..streams import branch
from .arrays import INDEX, Record, Records, is_among, record, records
from .conditions import GRAIN_MW, PlannedGrid, to_grain

NEGLIGIBLE_MW = 1e-5  # far above the errors of the LP, and far below a failure
DURATION_STEPS = 1e5  # in an hour; durations that round to the same are tied
LEAST_STEP = 1 / 8  # of the outputs still in question, so that the search ends soon where a store hardly helps
NO_STORE = -1

# The stages of an hour
UNAIDED, ALL_DELIVER, DISCHARGING, CHARGING = range(4)


class Storage(NamedTuple):
    """The stores, and how far the hour at hand has come. It belongs to one thread."""

    stores: Records
    search: Record


def new_storage(grid: Grid) -> Storage:
    """The stores of a grid, candidates included."""
    given = grid.stores
    names = grid.names[grid.store_components].astype(str)
    stores = records(
        len(given),
        component=np.arange(len(grid.names), dtype=INDEX)[grid.store_components],
        key=np.random.default_rng(1).integers(2**64, size=len(given), dtype=np.uint64),
        rank=np.argsort(np.argsort(names)),  # of its name, which breaks ties
        bus=given.bus.astype(INDEX),
        power=given.power_mw,
        size=given.energy_mwh,
        charge_efficiency=given.charge_efficiency,
        discharge_efficiency=given.discharge_efficiency,
        initial=given.initial_mwh,
        energy=float,
        can_deliver=float,  # in this hour, as is the next
        can_draw=float,
        waiting=bool,  # for its turn in this stage
    )
    search = record(
        stage=np.int64,
        curtailment=float,  # the hour's
        store=np.int64,  # whose turn it is
        low=float,  # the highest output that was seen to leave an excess
        low_excess=float,
        bound=float,  # the answer is at least this
        high=float,  # the lowest output that was seen to leave none
    )
    return Storage(stores, search)


@inlined
def output_key(stores: Records, output: np.ndarray) -> np.uint64:
    """What the stores' outputs add to the key of a state: nothing if all are idle."""
    key = np.uint64(0)
    for index, megawatts in enumerate(output):
        if megawatts != 0:
            key += branch(stores[index].key, int(megawatts / GRAIN_MW))
    return key


@inlined
def begin_hour(storage: Storage, planned: PlannedGrid, down: np.ndarray, hour: int) -> None:
    """Find what each store can do. The first hour of the curves begins a new pass."""
    storage.search.stage = UNAIDED
    for store in storage.stores:
        if hour == 0:
            store.energy = store.initial
        power = store.power * (planned.components[store.component].built and not is_among(down, store.component))
        store.can_deliver = min(power, store.energy * store.discharge_efficiency)
        store.can_draw = min(power, (store.size - store.energy) / store.charge_efficiency)


@inlined
def next_trial(storage: Storage, output: np.ndarray, shed: float) -> bool:
    """Take what the last trial `shed`, and set the stores' `output` for the next. False once the hour is over."""
    stores, search = storage
    if search.stage == UNAIDED:
        search.stage = ALL_DELIVER
        if shed > 0 and _deliver_all(stores, output):
            return True
    if search.stage == ALL_DELIVER:
        search.curtailment = shed
        search.stage = DISCHARGING
        for index, store in enumerate(stores):
            store.waiting = output[index] > 0
    elif _narrow(search, output, shed - search.curtailment):
        return True

    search.store = _next_in_turn(stores, search.stage)
    if search.store == NO_STORE and search.stage == DISCHARGING:
        search.stage = CHARGING
        for index, store in enumerate(stores):
            store.waiting = output[index] == 0 and store.can_draw > NEGLIGIBLE_MW
        search.store = _next_in_turn(stores, search.stage)
    if search.store == NO_STORE:
        _end_hour(stores, output)
        return False

    store = stores[search.store]
    store.waiting = False
    search.high = output[search.store]
    search.low = search.bound = 0.0 if search.stage == DISCHARGING else -to_grain(store.can_draw)
    output[search.store] = search.low
    return True


@inlined
def _deliver_all(stores: Records, output: np.ndarray) -> bool:
    """False if no store has anything to give."""
    any_delivers = False
    for index, store in enumerate(stores):
        if store.can_deliver > NEGLIGIBLE_MW:
            output[index] = to_grain(store.can_deliver)
            any_delivers = True
    return any_delivers


@inlined
def _next_in_turn(stores: Records, stage: int) -> int:
    """The waiting store of the shortest duration. Of two that tie, the first by name is the first to be used."""
    chosen = NO_STORE
    least = (np.inf, 0)
    for index, store in enumerate(stores):
        if store.waiting:
            duration = np.rint(DURATION_STEPS * store.energy * store.discharge_efficiency / store.power)
            turn = (duration, -store.rank if stage == DISCHARGING else store.rank)
            if turn < least:
                chosen = index
                least = turn
    return chosen


@inlined
def _narrow(search: Record, output: np.ndarray, excess: float) -> bool:
    """Take the excess of a trial, and set the next. False if the store's lowest output is found, and set."""
    tried = output[search.store]
    if excess <= NEGLIGIBLE_MW:
        search.high = tried
    else:
        search.bound = tried
        if tried > search.low and excess < search.low_excess:
            slope = (search.low_excess - excess) / (tried - search.low)
            search.bound = to_grain(tried + excess / slope)
        search.low = tried
        search.low_excess = excess

    if search.high - search.bound <= NEGLIGIBLE_MW:
        output[search.store] = search.high
        return False
    if search.bound > search.low:
        output[search.store] = search.bound
    else:  # A second trial with an excess is needed. Mostly a MW of output removes a MW, so go half of that way.
        width = search.high - search.low
        step = min(max(search.low_excess / 2, LEAST_STEP * width), width / 2)
        output[search.store] = to_grain(search.low + step)
    return True


@inlined
def _end_hour(stores: Records, output: np.ndarray) -> None:
    for index, store in enumerate(stores):
        if output[index] > 0:
            store.energy = max(store.energy - output[index] / store.discharge_efficiency, 0.0)
        elif output[index] < 0:
            store.energy = min(store.energy - output[index] * store.charge_efficiency, store.size)
