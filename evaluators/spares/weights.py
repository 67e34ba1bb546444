"""The weight of a simulated period, as `bursts` explains it, and its control variates."""

import numpy as np

from ..kernels import inlined
from .bursts import EXTREME_SHARE, MILD_SHARE, OPENING_SHARE, PLAIN_SHARE, STRONG_SHARE, Bursts, mean_ratios
from .history import Hazards, History, wear_orders
from .pools import Counting, last_bin
from .shortage import Shortage, measure

# Each has a true mean of 0.
CONTROL_VARIATES = 7
OPENING_EXCESS, MILD_EXCESS, STRONG_EXCESS, EXTREME_EXCESS, CLASS_1_EXCESS, CLASS_2_EXCESS, SHORTAGE_EXCESS = range(
    CONTROL_VARIATES
)


@inlined
def weigh(
    hazards: Hazards, bursts: Bursts, shortage: Shortage, history: History, shocks: int, worn: int, controls: np.ndarray
) -> float:
    """Return the period's weight, and add its weighted control variates to `controls`."""
    class_1_shocks = 0
    for shock in range(shocks):
        class_1_shocks += history.risk[shock] % 2
    weight = 1.0
    if len(bursts.factor):
        _count_orders(hazards, bursts.counting, history, shocks, worn)
        opening, mild, strong, extreme = mean_ratios(bursts, history.orders)
        anywhere = MILD_SHARE * mild + STRONG_SHARE * strong + EXTREME_SHARE * extreme
        weight = 1 / (PLAIN_SHARE + OPENING_SHARE * opening + anywhere)
        controls[OPENING_EXCESS] += weight * opening - 1
        controls[MILD_EXCESS] += weight * mild - 1
        controls[STRONG_EXCESS] += weight * strong - 1
        controls[EXTREME_EXCESS] += weight * extreme - 1
    if len(shortage.stock):
        controls[SHORTAGE_EXCESS] += weight * measure(shortage, history.orders) - 1
    controls[CLASS_1_EXCESS] += weight * (class_1_shocks + worn - hazards.mean_class_1)
    controls[CLASS_2_EXCESS] += weight * (shocks - class_1_shocks - hazards.mean_class_2)
    return weight


@inlined
def _count_orders(hazards: Hazards, counting: Counting, history: History, shocks: int, worn: int) -> None:
    """Fill in `history.orders`: first with the changes from bin to bin, and then with their running sums."""
    orders = history.orders
    pools, bins = orders.shape
    for pool in range(pools):
        for bin in range(bins):
            orders[pool, bin] = 0

    for shock in range(shocks):
        station = history.risk[shock] // 2
        placed = history.time[shock] * counting.bins_per_year
        closed = history.delivery[shock] * counting.bins_per_year
        is_order = history.risk[shock] % 2 * (placed >= counting.in_service_bin[station])
        _add_order(counting, orders, station, placed, closed, is_order)
    for failure in range(worn):
        unit = history.worn_unit[failure]
        for placed, closed in wear_orders(
            hazards, counting, unit, history.worn_luck[failure], history.worn_key[failure]
        ):
            if placed < counting.bins:
                _add_order(counting, orders, hazards.aging[unit], placed, closed, 1)

    for pool in range(counting.holds.shape[1]):
        so_far = 0
        for bin in range(bins):
            so_far += orders[pool, bin]
            orders[pool, bin] = so_far
    for pair in range(len(counting.parts)):
        wider = counting.parts[pair, 0]
        part = counting.parts[pair, 1]
        for bin in range(bins):
            orders[wider, bin] += orders[part, bin]


@inlined
def _add_order(counting: Counting, changes: np.ndarray, station: int, placed: float, closed: float, count: int) -> None:
    pool = counting.pool[station]
    changes[pool, np.uint32(placed)] += count
    changes[pool, np.uint32(last_bin(counting, placed, closed) + 1)] -= count
