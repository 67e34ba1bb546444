"""Chronological Monte Carlo: the fleet as arrays, and the memory that the kernels work in."""

import math

import numpy as np

from ...systems.descriptions.spares import Fleet
from .history import Hazards, History
from .period import Stations, Yard, simulate
from .tallies import TALLIES


class Simulator:
    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.hazards = _hazards(fleet)
        self.stations = Stations(
            np.repeat(fleet.start, fleet.count).astype(float),
            np.repeat(fleet.load_mw, fleet.count),
            np.repeat(fleet.transfers, fleet.count),
            fleet.load_factor,
            fleet.always_bridge,
            fleet.install,
            fleet.repair,
            fleet.mobile_install,
            fleet.transfer,
        )

    def run(self, spares: np.ndarray, mobiles: np.ndarray, key: np.uint64, blocks: range, size: int) -> np.ndarray:
        """Each block's mean tallies (plans × blocks × years × tallies), from the units owned in each year."""
        expected = self.hazards.rate * self.fleet.years
        shocks = int(expected + 12 * math.sqrt(expected) + 50)  # passed in under one period of 10^30
        stations, aging = len(self.stations.start), len(self.hazards.aging)
        history = History(
            *(_scratch(shocks + 1, kind) for kind in (float, np.uint32, np.uint64, float)),
            *(_scratch(aging, kind) for kind in (float, np.int64)),
        )
        supply, fleet = _arrivals(spares), _arrivals(mobiles)
        yard = Yard(
            supply=_scratch(supply.shape[1], float),
            mobiles=_scratch(fleet.shape[1], float),
            energized=_scratch(stations, float),
            due=_scratch(stations, float),
            wear_time=_scratch(aging + 1, float),
            wear_station=_scratch(aging + 1, np.uint32),
            ticket=_scratch(stations, np.uint64),
        )
        tallies = np.zeros((len(spares), len(blocks), self.fleet.years, TALLIES))
        simulate(self.hazards, self.stations, supply, fleet, key, blocks.start, size, history, yard, tallies)
        return np.divide(tallies, size, out=tallies)


def _scratch(length: int, kind: type) -> np.ndarray:
    """Padded, so that two threads never write to one cache line."""
    return np.zeros(length + 128, kind)[64:-64]


def _arrivals(owned: np.ndarray) -> np.ndarray:
    """For each plan, the time at which each unit is there, in order. Infinity fills each row, and ends it."""
    units = np.arange(owned.max(initial=0) + 1)
    times = np.stack([np.searchsorted(row, units, side="right") for row in owned]).astype(float)
    return np.where(times < owned.shape[1], times, np.inf)


def _hazards(fleet: Fleet) -> Hazards:
    classes = np.column_stack([np.full(len(fleet.count), fleet.repair_rate), fleet.scrap_rate])
    rates = np.repeat(classes, fleet.count, axis=0).ravel()
    risks, odds = _aliases(rates)
    aging = np.flatnonzero(np.repeat(fleet.ages, fleet.count))
    age, start = (np.repeat(column, fleet.count)[aging].astype(float) for column in (fleet.age, fleet.start))
    _, shape, scale = fleet.life
    worn, worn_by_the_end = ((years / (scale or 1.0)) ** shape for years in (age, age + fleet.years - start))
    return Hazards(
        horizon=float(fleet.years),
        rate=float(rates.sum()),
        risks=risks,
        odds=odds,
        reorder=fleet.reorder,
        lead_time=fleet.lead_time,
        life=fleet.life,
        aging=aging,
        born=start - age,
        worn=worn,
        survival=np.exp(worn - worn_by_the_end),
    )


def _aliases(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each risk below the mean rate makes a pair with one above it, which gives up what the first lacks (Vose)."""
    possible = np.flatnonzero(rates)
    shares = (rates[possible] * len(possible) / (rates.sum() or 1)).tolist()
    partners = list(range(len(possible)))
    below, above = [i for i in partners if shares[i] < 1], [i for i in partners if shares[i] >= 1]
    while below and above:
        short, donor = below.pop(), above.pop()
        partners[short] = donor
        shares[donor] -= 1 - shares[short]
        (below if shares[donor] < 1 else above).append(donor)
    pairs = np.column_stack([possible, possible[partners]])
    return pairs.astype(np.uint32), np.clip(np.rint(np.array(shares) * 2**32), 0, 2**32 - 1).astype(np.uint32)
