"""The chance events of one period. They do not depend on the plan, so all plans meet the same ones.

Constant rates add up to one stream of shocks, which need no sorting. A shock that meets a unit out of service is
void, which is exact because such rates have no memory. Aging units each draw their own first failure.
"""

import math
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Duration, Shape
from ..kernels import inlined, step
from ..streams import Key, branch, exponential, uniform

# Each failure has a ticket, the key of its own random numbers. These are their places.
LEAD_TIME, WORK, PICKUP, LIFE, NEXT_TICKET = 0, 2, 4, 6, 8
_FIXED, _UNIFORM, _EXPONENTIAL, _NORMAL, _LOGNORMAL, _WEIBULL = map(int, Shape)
_HALF = np.uint64(32)


class Hazards(NamedTuple):
    horizon: float
    rate: float  # of all shocks
    # A risk is one class of failure at one station: twice the station, and one more for class 1.
    risks: np.ndarray  # Walker's alias table: equally likely pairs of risks
    odds: np.ndarray  # of the first of a pair, out of 2³²
    reorder: bool
    lead_time: Duration
    life: Duration
    # For each aging station:
    aging: np.ndarray
    born: np.ndarray
    worn: np.ndarray  # the cumulative hazard that it has lived through
    survival: np.ndarray  # the chance that it outlasts the horizon


class History(NamedTuple):
    # Shocks, in order. An infinite time ends them.
    time: np.ndarray
    risk: np.ndarray
    ticket: np.ndarray
    delivery: np.ndarray  # of the unit that it would order
    # First failures by age, within the horizon.
    worn_time: np.ndarray
    worn_station: np.ndarray


@inlined
def draw(duration: Duration, ticket: Key, place: int) -> float:
    shape, a, b = duration
    if shape == _FIXED:
        return a
    if shape == _UNIFORM:
        return a + (b - a) * uniform(ticket, place)
    return _draw_unbounded(shape, a, b, ticket, place)


@step
def _draw_unbounded(shape: int, a: float, b: float, ticket: Key, place: int) -> float:
    """Kept out of line, so that the loops that draw stay small."""
    unit = exponential(ticket, place)
    if shape == _EXPONENTIAL:
        return a * unit
    if shape == _WEIBULL:
        return b * unit ** (1 / a)
    normal = math.sqrt(2 * unit) * math.cos(2 * math.pi * uniform(ticket, place + 1))
    if shape == _NORMAL:
        return max(a + b * normal, 0.0)
    variance = math.log1p((b / a) ** 2)
    return a * math.exp(math.sqrt(variance) * normal - variance / 2)


@inlined
def delivery(hazards: Hazards, time: float, ticket: Key) -> float:
    return time + draw(hazards.lead_time, ticket, LEAD_TIME) if hazards.reorder else math.inf


@inlined
def _risk(hazards: Hazards, ticket: Key) -> int:
    """The high half of the bits picks a pair, and the low half one of the two."""
    pair = ((ticket >> _HALF) * np.uint64(len(hazards.odds))) >> _HALF
    return hazards.risks[pair, np.uint8(np.uint32(ticket) >= hazards.odds[pair])]


@inlined
def draw_shocks(hazards: Hazards, key: Key, history: History) -> None:
    """In short loops, which keep their values in registers and let the processor work on many shocks at once."""
    count, time, mean_gap = 0, 0.0, 1 / hazards.rate
    while count < len(history.time) - 1:
        time += exponential(key, 2 * count) * mean_gap
        if time >= hazards.horizon:
            break
        history.time[count] = time
        count += 1
    history.time[count] = math.inf
    for shock in range(count):
        history.ticket[shock] = branch(key, 2 * shock + 1)
        history.risk[shock] = _risk(hazards, history.ticket[shock])
    for shock in range(count):
        history.delivery[shock] = delivery(hazards, history.time[shock], history.ticket[shock])


@inlined
def draw_wear(hazards: Hazards, key: Key, history: History) -> int:
    """Each life is conditional on the unit's age. Returns how many end within the horizon."""
    count = 0
    _, shape, scale = hazards.life
    for unit in range(len(hazards.aging)):
        luck = uniform(key, unit)
        if luck > hazards.survival[unit]:
            history.worn_time[count] = hazards.born[unit] + scale * (hazards.worn[unit] - math.log(luck)) ** (1 / shape)
            history.worn_station[count] = hazards.aging[unit]
            count += 1
    return count
