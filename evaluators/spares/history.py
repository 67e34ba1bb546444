"""The chance events of one period. They do not depend on the plan, so all plans meet the same ones.

Constant rates add up to one stream of shocks, which need no sorting. A shock that meets a unit out of service is
void, which is exact because such rates have no memory. Aging units each draw their own first failure.
"""

import math
from typing import NamedTuple

import numpy as np

from ...systems.spares import Duration, Shape
from ..kernels import inlined, step
from ..streams import Key, branch, exponential, fraction, uniform

# Each failure has a ticket, the key of its own random numbers. These are their places.
LEAD_TIME, WORK, PICKUP, LIFE, NEXT_TICKET = 0, 2, 4, 6, 8
_FIXED, _UNIFORM, _EXPONENTIAL, _NORMAL, _LOGNORMAL, _WEIBULL = map(int, Shape)


class Hazards(NamedTuple):
    horizon: float
    rate: float  # of all shocks
    # For each risk, which is one class of failure in one group of stations:
    edges: np.ndarray  # its stretch of `rate`
    guide: np.ndarray  # the risk at even steps along `rate`, where a search can start
    first_station: np.ndarray
    last_station: np.ndarray
    spacing: np.ndarray  # stations for each unit of rate
    scraps: np.ndarray  # class 1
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
    station: np.ndarray
    scraps: np.ndarray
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
def draw_shocks(hazards: Hazards, key: Key, history: History) -> None:
    count, time, mean_gap = 0, 0.0, 1 / hazards.rate
    while count < len(history.time) - 1:
        time += exponential(key, 2 * count) * mean_gap
        if time >= hazards.horizon:
            break
        ticket = branch(key, 2 * count + 1)
        share = fraction(ticket)
        point, risk = share * hazards.rate, hazards.guide[int(share * len(hazards.guide))]
        while point > hazards.edges[risk + 1]:
            risk += 1
        station = hazards.first_station[risk] + int((point - hazards.edges[risk]) * hazards.spacing[risk])
        history.time[count] = time
        history.station[count] = min(station, hazards.last_station[risk])
        history.scraps[count] = hazards.scraps[risk]
        history.ticket[count] = ticket
        history.delivery[count] = delivery(hazards, time, ticket)
        count += 1
    history.time[count] = math.inf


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
