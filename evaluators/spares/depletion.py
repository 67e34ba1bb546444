"""The `poisson` method without reorders: failures so far form a pure birth chain, stepped by uniformization."""

import math

import numpy as np

from ...systems.descriptions.spares import Fleet
from ...systems.settings import HOURS_PER_YEAR
from ..kernels import inlined, kernel
from .poisson import mean_load
from .tallies import ENERGY, FIRST_OUTAGE, HOURS, OUTAGES, SCRAPPED, TALLIES

NEGLIGIBLE = 1e-30


def deplete(fleet: Fleet, spares: np.ndarray) -> np.ndarray:
    """The tallies (plans × years × tallies), from the spares supplied up to each year."""
    tallies = np.zeros((*spares.shape, TALLIES))
    if fleet.scrap_rate[0] > 0:
        _deplete(float(fleet.scrap_rate[0]), fleet.by_year(), spares.astype(np.int64), tallies)
    tallies[..., ENERGY] *= mean_load(fleet)
    return tallies


@kernel
def _deplete(rate: float, stations: np.ndarray, spares: np.ndarray, tallies: np.ndarray) -> None:
    states = _reach(rate * stations.sum()) + 2
    for plan in range(len(spares)):
        # The chance of each number of failures so far: in all, and with no outage yet.
        chance, clean = np.zeros(states), np.zeros(states)
        chance[0] = clean[0] = 1.0
        for year in range(len(stations)):
            if stations[year] > 0:
                _year(rate, stations[year], spares[plan, year], chance, clean, tallies[plan, year])


@inlined
def _reach(mean: float) -> int:
    """A count that a Poisson variable all but never passes."""
    return int(mean + 10 * math.sqrt(mean) + 25)


@inlined
def _year(rate: float, stations: float, spares: int, chance: np.ndarray, clean: np.ndarray, tally: np.ndarray) -> None:
    """Shocks come at the rate of the whole fleet, and one that meets a dark station changes nothing."""
    shocks = rate * stations
    now, now_clean = chance.copy(), clean.copy()
    chance[:] = 0
    clean[:] = 0
    low, high, later, lost = 0, len(now) - 2, 1.0, 0.0
    for count in range(_reach(shocks)):
        exactly = math.exp(count * math.log(shocks) - shocks - math.lgamma(count + 1))
        later = max(later - exactly, 0.0)  # the chance of more shocks than `count`
        stay = later / shocks  # the part of the year that is spent with just so many
        while low < high and now[low] < NEGLIGIBLE:
            low += 1
        while high > low and now[high] < NEGLIGIBLE:
            high -= 1
        tally[FIRST_OUTAGE] += exactly * lost
        for failures in range(high, low - 1, -1):
            here, dark = now[failures], max(failures - spares, 0)
            chance[failures] += exactly * here
            clean[failures] += exactly * now_clean[failures]
            moving = here * (1 - dark / stations)
            tally[ENERGY] += stay * here * dark * HOURS_PER_YEAR
            tally[HOURS] += stay * here * (dark > 0) * HOURS_PER_YEAR
            tally[SCRAPPED] += later * moving
            if failures == spares:
                tally[OUTAGES] += later * here
                lost += now_clean[failures]
            else:
                now_clean[failures + 1] += now_clean[failures]
            now[failures + 1] += moving
            now[failures], now_clean[failures] = here - moving, 0.0
        high = min(high + 1, len(now) - 2)
