"""The capacity outage probability table, with frequencies, built one unit at a time.

A unit of capacity C, unavailability U and repair rate μ turns the table p, f into

    p'(x) = U p(x) + (1 − U) p(x − C)
    f'(x) = U f(x) + (1 − U) f(x − C) + U μ (p(x) − p(x − C))

where x is the available capacity and f the incremental frequency: summed up to a level, it is how often capacity rises
past that level (Billinton and Allan, "Reliability Evaluation of Power Systems", the frequency and duration method).

Units that follow a curve have a table for each hour. Its levels also say what the same units give in the next hour,
which tells how often the step between the two begins a failure.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel
from .arrays import INDEX, Record, Records, records
from .states import FAILURE_MW

ROUNDING_MW = 1e-7
LEAST_PROBABILITY = 1e-100  # a level with less is dropped

LEVEL = np.dtype([("capacity", float), ("next_capacity", float), ("probability", float), ("frequency", float)])

CapacityTable = np.ndarray  # of `LEVEL`, by rising capacity


class Shortfall(NamedTuple):
    """For each of some loads."""

    probability: np.ndarray  # that capacity falls short of it
    power: np.ndarray  # the mean shortfall, in MW
    frequency: np.ndarray  # how often a repair ends one, per hour


class HourlyTables(NamedTuple):
    """The tables of some hours, one after another."""

    levels: CapacityTable
    hour: np.ndarray  # of each level
    merged_mw: float  # the widest gap between two levels that were taken for one


def unit_records(capacity: np.ndarray, unavailability: np.ndarray, repair_rate: np.ndarray) -> Records:
    """Units as the functions here take them."""
    return records(
        len(capacity),
        capacity=capacity,
        next_capacity=capacity,
        unavailability=unavailability,
        repairs=unavailability * repair_rate,
    )


def empty_table() -> CapacityTable:
    """That of no units: a capacity of 0, for certain."""
    return np.array([(0, 0, 1, 0)], dtype=LEVEL)


def with_units(table: CapacityTable, units: Records, resolution: float) -> tuple[CapacityTable, float]:
    """A table with more units, and the widest gap closed. Levels within `resolution` MW are taken for one."""
    widest = 0.0
    for unit in units:
        wider = np.empty(2 * len(table), dtype=LEVEL)
        count, merged = _add_firm_unit(table, unit, resolution, wider)
        table = wider[:count]
        widest = max(widest, merged)
    return table, widest


def hourly_tables(units: Records, shares: np.ndarray, hours: range, most_levels: int) -> HourlyTables:
    """The tables of units that follow curves. They are exact up to `most_levels`, past which near levels are merged.

    Args:
        units: From `unit_records`, at a share of 1.
        shares: All hours × those units.
        hours: Those that are wanted.
        most_levels: In one hour.
    """
    room = 2 * most_levels + 2
    levels = np.empty(len(hours) * room, dtype=LEVEL)
    counts = np.empty(len(hours), dtype=np.int64)
    scratch = np.empty((2, room), dtype=LEVEL)
    at_share = units[:1].copy()
    merged = _fill_hourly(units, np.ascontiguousarray(shares), hours.start, at_share, scratch, levels, counts)
    return HourlyTables(levels[: counts.sum()].copy(), np.repeat(hours, counts), merged)


def shortfall(table: CapacityTable, load: np.ndarray) -> Shortfall:
    """How a table's capacity falls short of each load."""
    levels_short = np.searchsorted(table["capacity"], load - FAILURE_MW)
    low = table[: levels_short.max()]

    def summed(column: np.ndarray) -> np.ndarray:
        return np.append(0, column.cumsum())[levels_short]

    probability = summed(low["probability"])
    power = load * probability - summed(low["probability"] * low["capacity"])
    can_end = levels_short < len(table)  # if not, the frequencies sum to 0 but for rounding
    return Shortfall(probability, power, np.where(can_end, summed(low["frequency"]), 0))


@inlined
def _comes_first(down: Record, up: Record, added: float, next_added: float) -> bool:
    """Whether one level lies below another with some capacity added. The next hour breaks a tie."""
    gap = up.capacity + added - down.capacity
    if abs(gap) > ROUNDING_MW:
        return gap > 0
    return down.next_capacity <= up.next_capacity + next_added


@inlined
def _merge_into(level: Record, capacity: float, next_capacity: float, probability: float, frequency: float) -> None:
    """The level keeps the mean capacity of all that is merged into it."""
    level.probability += probability
    level.frequency += frequency
    if capacity != level.capacity or next_capacity != level.next_capacity:
        share = probability / level.probability
        level.capacity += (capacity - level.capacity) * share
        level.next_capacity += (next_capacity - level.next_capacity) * share


@inlined
def _convolve(
    table: CapacityTable, unit: Record, resolution: float, next_resolution: float, wider: CapacityTable
) -> tuple[int, float]:
    """Merge the levels with one more unit down and with it up. Gives their count, and the widest gap closed."""
    added = unit.capacity
    next_added = unit.next_capacity
    with_down = with_up = count = 0
    start = next_start = -np.inf  # the capacities at which the last level of `wider` began
    widest = 0.0
    while with_up < len(table):
        if with_down < len(table) and _comes_first(table[INDEX(with_down)], table[INDEX(with_up)], added, next_added):
            source = table[INDEX(with_down)]
            with_down += 1
            capacity = source.capacity
            next_capacity = source.next_capacity
            probability = unit.unavailability * source.probability
            frequency = unit.unavailability * source.frequency + unit.repairs * source.probability
        else:
            source = table[INDEX(with_up)]
            with_up += 1
            capacity = source.capacity + added
            next_capacity = source.next_capacity + next_added
            probability = (1 - unit.unavailability) * source.probability
            frequency = (1 - unit.unavailability) * source.frequency - unit.repairs * source.probability
        if probability < LEAST_PROBABILITY:
            continue
        if capacity - start > resolution or abs(next_capacity - next_start) > next_resolution:
            level = wider[INDEX(count)]
            count += 1
            level.capacity = start = capacity
            level.next_capacity = next_start = next_capacity
            level.probability = probability
            level.frequency = frequency
        else:
            _merge_into(wider[INDEX(count - 1)], capacity, next_capacity, probability, frequency)
            widest = max(widest, capacity - start, abs(next_capacity - next_start))
    return count, widest


@lean_kernel
def _add_firm_unit(table: CapacityTable, unit: Record, resolution: float, wider: CapacityTable) -> tuple[int, float]:
    return _convolve(table, unit, resolution, np.inf, wider)


@lean_kernel
def _fill_hourly(
    units: Records,
    shares: np.ndarray,
    first_hour: int,
    at_share: Records,
    scratch: np.ndarray,
    levels: CapacityTable,
    counts: np.ndarray,
) -> float:
    """Fill `levels`, and the count of each hour. `at_share` is room for one unit, and `scratch` for two tables."""
    most_levels = scratch.shape[1] // 2 - 1
    used = 0
    widest = 0.0
    for place in range(len(counts)):
        hour = first_hour + place
        first = scratch[0, 0]
        first.capacity = first.next_capacity = first.frequency = 0.0
        first.probability = 1.0
        count = 1
        total = 0.0
        for index, unit in enumerate(units):
            now = at_share[0]
            now.capacity = unit.capacity * shares[hour, index]
            now.next_capacity = unit.capacity * shares[(hour + 1) % len(shares), index]
            now.unavailability = unit.unavailability
            now.repairs = unit.repairs
            total += now.capacity
            is_exact = count <= most_levels
            resolution = ROUNDING_MW if is_exact else max(total / most_levels, ROUNDING_MW)
            table = scratch[index % 2][:count]
            count, merged = _convolve(
                table, now, resolution, ROUNDING_MW if is_exact else np.inf, scratch[1 - index % 2]
            )
            widest = max(widest, merged)
        for index in range(count):
            levels[used + index] = scratch[len(units) % 2, index]
        counts[place] = count
        used += count
    return widest
