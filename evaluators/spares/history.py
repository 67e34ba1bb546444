"""The chance events of one period. They do not depend on the plan, so all plans meet the same ones.

Constant rates add up to one Poisson stream of *shocks*, which need no sorting. A shock that meets a unit out of service
is void, which is exact because such rates have no memory. Aging units each draw their own first failure.

Each failure has a key of its own for its random numbers, so it takes the same times under every plan.
"""

import math
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Duration, Shape
from ..kernels import inlined, step
from ..streams import Key, branch, exponential, fraction, uniform
from .aliases import AliasTables, pick
from .bursts import Burst, Bursts
from .pools import Counting, last_bin, when_placed, when_placed_again

# The places of a failure's random numbers in its stream. A duration may take two.
LEAD_TIME = 0
WORK = 2
PICKUP = 4
LIFE = 6
NEXT_FAILURE = 8
PARTIAL_TRANSFER = 10
FROM_BURST = 12

ALL_RISKS = 0  # the alias table of ordinary shocks. Those of each pool's class 1 risks follow.
FIRST_POOL = 1

Order = tuple[float, float]  # when it is placed and when it is closed, in bins

_FIXED, _UNIFORM, _EXPONENTIAL, _NORMAL, _LOGNORMAL, _WEIBULL = map(int, Shape)


class Hazards(NamedTuple):
    """How a fleet fails. A *risk* is one class of failure at one station: twice the station, plus 1 for class 1."""

    horizon: float  # years
    rate: float  # of all shocks, per year
    risks: AliasTables
    mean_class_1: float  # shocks and first failures by age, over the horizon
    mean_class_2: float
    reorder: bool
    lead_time: Duration
    life: Duration
    # For each aging station:
    aging: np.ndarray  # its number
    born: np.ndarray  # when its unit was new
    past_hazard: np.ndarray  # the cumulative hazard that the unit has lived through
    survival: np.ndarray  # the chance that it outlasts the horizon


class History(NamedTuple):
    """Room for the events of one period."""

    # For each shock, in order. An infinite time ends them.
    time: np.ndarray
    risk: np.ndarray
    key: np.ndarray
    delivery: np.ndarray  # of the unit that it would order
    # For each first failure by age within the horizon:
    worn_time: np.ndarray
    worn_unit: np.ndarray  # its place among the aging stations
    worn_luck: np.ndarray
    worn_key: np.ndarray
    # The orders that these failures have open, by pool and bin:
    orders: np.ndarray


@inlined
def draw(duration: Duration, key: Key, place: int) -> float:
    """A duration, from the random numbers at `place` in a failure's stream."""
    if duration.shape == _FIXED:
        return duration.first
    if duration.shape == _UNIFORM:
        return duration.first + (duration.second - duration.first) * uniform(key, place)
    return _draw_unbounded(duration.shape, duration.first, duration.second, key, place)


@step
def _draw_unbounded(shape: int, first: float, second: float, key: Key, place: int) -> float:
    """Kept out of line, so that the loops that draw stay small."""
    standard = exponential(key, place)
    if shape == _EXPONENTIAL:
        return first * standard
    if shape == _WEIBULL:
        return second * standard ** (1 / first)
    normal = math.sqrt(2 * standard) * math.cos(2 * math.pi * uniform(key, place + 1))  # Box and Muller
    if shape == _NORMAL:
        return max(first + second * normal, 0.0)
    variance_of_log = math.log1p((second / first) ** 2)
    return first * math.exp(math.sqrt(variance_of_log) * normal - variance_of_log / 2)


@inlined
def delivery(hazards: Hazards, time: float, key: Key) -> float:
    """When the unit that a class 1 failure orders is there. Without reorders, never."""
    return time + draw(hazards.lead_time, key, LEAD_TIME) if hazards.reorder else math.inf


@inlined
def draw_shocks(hazards: Hazards, bursts: Bursts, burst: Burst, key: Key, history: History) -> int:
    """Fill in the shocks, and return their number. Short loops let the processor work on many at once.

    They are drawn evenly along an axis on which a burst's window is stretched, so that they crowd into it.
    """
    if hazards.rate == 0:
        history.time[0] = math.inf
        return 0
    burst_rate = (burst.factor - 1) * bursts.shock_rate[burst.pool] if burst.factor > 1 else 0.0
    burst_share = burst_rate / (burst_rate + hazards.rate)  # of the shocks in its window
    start = burst.window_start / bursts.counting.bins_per_year
    end = (burst.bin + 1) / bursts.counting.bins_per_year
    stretched_window = (end - start) * (1 + burst_rate / hazards.rate)
    stretched_horizon = hazards.horizon + stretched_window * burst_share
    mean_gap = 1 / hazards.rate
    count = 0
    stretched_time = 0.0
    while count < len(history.time) - 1:
        stretched_time += exponential(key, 2 * count) * mean_gap
        if stretched_time >= stretched_horizon:
            break
        history.time[count] = stretched_time - min(max(stretched_time - start, 0.0), stretched_window) * burst_share
        count += 1

    for shock in range(count):
        history.key[shock] = branch(key, 2 * shock + 1)
        history.risk[shock] = pick(hazards.risks, ALL_RISKS, history.key[shock])
    for shock in range(count):
        history.delivery[shock] = delivery(hazards, history.time[shock], history.key[shock])
    if burst_rate > 0:
        count = _sift_burst(hazards, bursts.counting, burst, burst_share, count, history)
    history.time[count] = math.inf
    return count


@inlined
def _sift_burst(hazards: Hazards, counting: Counting, burst: Burst, share: float, shocks: int, history: History) -> int:
    """Make `share` of the shocks in a burst's window class 1 failures of its pool, and return how many shocks are left.

    The burst keeps only those of its own whose orders count in its bin.
    """
    kept = 0
    for shock in range(shocks):
        time = history.time[shock]
        risk = history.risk[shock]
        key = history.key[shock]
        placed = time * counting.bins_per_year
        is_kept = True
        if burst.window_start <= placed < burst.bin + 1:
            is_own = uniform(key, FROM_BURST) < share
            own_risk = pick(hazards.risks, FIRST_POOL + burst.pool, key)
            is_in_service = placed >= counting.in_service_bin[own_risk // 2]
            is_open = last_bin(counting, placed, history.delivery[shock] * counting.bins_per_year) >= burst.bin
            risk = own_risk if is_own else risk
            is_kept = (not is_own) | (is_in_service & is_open)
        history.time[kept] = time
        history.risk[kept] = risk
        history.key[kept] = key
        history.delivery[kept] = history.delivery[shock]
        kept += is_kept
    return kept


@inlined
def draw_wear(hazards: Hazards, counting: Counting, burst: Burst, luck_key: Key, key: Key, history: History) -> int:
    """Fill in the first failures by age, and return their number.

    A unit fails when its chance of lasting, given its age, has fallen to its own random `luck`.
    """
    _, shape, scale = hazards.life
    count = 0
    for unit in range(len(hazards.aging)):
        station = hazards.aging[unit]
        bits = branch(luck_key, unit)
        luck = fraction(bits)
        failure_key = branch(key, station)
        if burst.factor > 1 and counting.holds[burst.pool, counting.pool[station]]:
            luck, failure_key = _wear_in_burst(hazards, counting, burst, unit, bits, failure_key)
        if luck > hazards.survival[unit]:
            age = scale * (hazards.past_hazard[unit] - math.log(luck)) ** (1 / shape)
            history.worn_time[count] = hazards.born[unit] + age
            history.worn_unit[count] = unit
            history.worn_luck[count] = luck
            history.worn_key[count] = failure_key
            count += 1
    return count


@inlined
def _wear_in_burst(
    hazards: Hazards, counting: Counting, burst: Burst, unit: int, bits: Key, usual_key: Key
) -> tuple[float, Key]:
    """An aging unit's luck and the key of its failure, with those that count in the burst's bin r times as likely.

    To the usual range of luck, from 0 to 1, it adds r − 1 times the range that fails by then. A draw in that part
    stands only if the station has an order that counts in the bin.
    """
    worn_by_then = counting.worn_by[counting.aging_group[unit], burst.bin + 1]
    while True:
        drawn = fraction(bits) * (1 + (burst.factor - 1) * worn_by_then)
        if drawn < 1:
            return drawn, usual_key
        luck = 1 - (drawn - 1) / (burst.factor - 1)
        key = branch(bits, 0)
        for placed, closed in wear_orders(hazards, counting, unit, luck, key):
            if placed < burst.bin + 1 and last_bin(counting, placed, closed) >= burst.bin:
                return luck, key
        bits = branch(bits, 1)


@inlined
def wear_orders(hazards: Hazards, counting: Counting, unit: int, luck: float, key: Key) -> tuple[Order, Order]:
    """The two orders of an aging station, as `pools` counts them, from its unit's luck and its first failure's key."""
    placed = when_placed(counting.worn_by[counting.aging_group[unit]], luck)
    first = (placed, placed + delivery(hazards, 0.0, key) * counting.bins_per_year)
    replacement_luck = math.exp(-exponential(key, LIFE))  # that which `draw` turns into its life
    placed = when_placed_again(counting, placed, replacement_luck)
    return first, (placed, placed + delivery(hazards, 0.0, branch(key, NEXT_FAILURE)) * counting.bins_per_year)
