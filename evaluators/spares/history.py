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
from ..streams import Key, branch, exponential, uniform
from .aliases import AliasTables, pick
from .bursts import (
    EXTREME_SHARE,
    MILD_SHARE,
    OPENING_SHARE,
    PLAIN_SHARE,
    STRONG_SHARE,
    Burst,
    Bursts,
    mean_ratios,
    squeeze,
)

# The places of a failure's random numbers in its stream. A duration may take two.
LEAD_TIME = 0
WORK = 2
PICKUP = 4
LIFE = 6
NEXT_FAILURE = 8
PARTIAL_TRANSFER = 10
FROM_BURST = 12

# The control variates of a period: each has a true mean of 0.
CONTROL_VARIATES = 6
OPENING_EXCESS, MILD_EXCESS, STRONG_EXCESS, EXTREME_EXCESS, CLASS_1_EXCESS, CLASS_2_EXCESS = range(CONTROL_VARIATES)

ALL_RISKS = 0  # the alias table of ordinary shocks. Those of each pool's class 1 risks follow.
FIRST_POOL = 1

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
    worn_station: np.ndarray
    # Class 1 shocks and those first failures, by pool and bin:
    counts: np.ndarray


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
    """Fill in the shocks, and return their number. Short loops let the processor work on many at once."""
    if hazards.rate == 0:
        history.time[0] = math.inf
        return 0
    burst_rate = (burst.factor - 1) * bursts.shock_rate[burst.pool]
    crowding = 1 + burst_rate / hazards.rate
    mean_gap = 1 / hazards.rate
    stretched_horizon = hazards.horizon + (crowding - 1) * burst.width
    count = 0
    stretched_time = 0.0
    while count < len(history.time) - 1:
        stretched_time += exponential(key, 2 * count) * mean_gap
        if stretched_time >= stretched_horizon:
            break
        history.time[count] = squeeze(stretched_time, burst.start, burst.width, crowding)
        count += 1
    history.time[count] = math.inf

    for shock in range(count):
        history.key[shock] = branch(key, 2 * shock + 1)
        history.risk[shock] = pick(hazards.risks, ALL_RISKS, history.key[shock])
    if burst_rate > 0 and (len(bursts.shock_rate) > 1 or hazards.mean_class_2 > 0):  # else any risk is the pool's
        _give_to_pool(hazards, burst, 1 - 1 / crowding, count, history)
    for shock in range(count):
        history.delivery[shock] = delivery(hazards, history.time[shock], history.key[shock])
    return count


@inlined
def _give_to_pool(hazards: Hazards, burst: Burst, share: float, shocks: int, history: History) -> None:
    """Of the shocks in a burst's window, `share` are the burst's own: class 1 failures in its pool."""
    for shock in range(shocks):
        key = history.key[shock]
        if burst.start <= history.time[shock] < burst.start + burst.width and uniform(key, FROM_BURST) < share:
            history.risk[shock] = pick(hazards.risks, FIRST_POOL + burst.pool, key)


@inlined
def draw_wear(hazards: Hazards, bursts: Bursts, burst: Burst, key: Key, history: History) -> int:
    """Fill in the first failures by age, and return their number.

    A unit fails when its chance of lasting, given its age, has fallen to its own random `luck`.
    """
    _, shape, scale = hazards.life
    count = 0
    for unit in range(len(hazards.aging)):
        station = hazards.aging[unit]
        luck = uniform(key, unit)
        if burst.factor > 1 and bursts.pool[station] == burst.pool:
            group = bursts.aging_group[unit]
            lasts_window = bursts.survival[group, burst.window + bursts.bins_per_window]
            fails_in_window = bursts.survival[group, burst.window] - lasts_window
            stretched_luck = luck * (1 + (burst.factor - 1) * fails_in_window)
            luck = squeeze(stretched_luck, lasts_window, fails_in_window, burst.factor)
        if luck > hazards.survival[unit]:
            age = scale * (hazards.past_hazard[unit] - math.log(luck)) ** (1 / shape)
            history.worn_time[count] = hazards.born[unit] + age
            history.worn_station[count] = station
            count += 1
    return count


@inlined
def weigh(hazards: Hazards, bursts: Bursts, history: History, shocks: int, worn: int, controls: np.ndarray) -> float:
    """The period's weight, as `bursts` explains it. Its weighted control variates are added to `controls`."""
    class_1_shocks = 0
    for shock in range(shocks):
        class_1_shocks += history.risk[shock] % 2
    weight = 1.0
    if bursts.factor.size:
        _count_by_bin(bursts, history, shocks, worn)
        opening, mild, strong, extreme = mean_ratios(bursts, history.counts)
        anywhere = MILD_SHARE * mild + STRONG_SHARE * strong + EXTREME_SHARE * extreme
        weight = 1 / (PLAIN_SHARE + OPENING_SHARE * opening + anywhere)
        controls[OPENING_EXCESS] += weight * opening - 1
        controls[MILD_EXCESS] += weight * mild - 1
        controls[STRONG_EXCESS] += weight * strong - 1
        controls[EXTREME_EXCESS] += weight * extreme - 1
    controls[CLASS_1_EXCESS] += weight * (class_1_shocks + worn - hazards.mean_class_1)
    controls[CLASS_2_EXCESS] += weight * (shocks - class_1_shocks - hazards.mean_class_2)
    return weight


@inlined
def _count_by_bin(bursts: Bursts, history: History, shocks: int, worn: int) -> None:
    pools, bins = history.counts.shape
    for pool in range(pools):
        for bin in range(bins):
            history.counts[pool, bin] = 0
    bins_per_year = 1 / bursts.bin_width
    for shock in range(shocks):
        pool = bursts.pool[history.risk[shock] // 2]
        history.counts[pool, np.uint32(history.time[shock] * bins_per_year)] += history.risk[shock] % 2
    for failure in range(worn):
        pool = bursts.pool[history.worn_station[failure]]
        time = min(max(history.worn_time[failure] * bins_per_year, 0.0), bins - 1)
        history.counts[pool, np.uint32(time)] += 1
