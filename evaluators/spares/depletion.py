"""The `poisson` method without reorders: the failures so far of each kind form a pure birth chain.

With N stations, the rate λ and S spares supplied so far, the chain moves from k to k + 1 failures at the rate
λ (N − max(k − S, 0)). It is stepped exactly by uniformization: shocks come at the constant rate λ N, and one that meets
a dark station changes nothing. For one year, its chance of no outage is Eq. 8 of Machado, Costa and Leite da Silva:

    Σ over k ≤ S of e^(−λN) (λN)^k / k!
"""

import math

import numpy as np

from ...systems.descriptions.spares import Fleet
from ...systems.settings import HOURS_PER_YEAR
from ..kernels import inlined, kernel
from . import independent
from .tallies import (
    ENERGY,
    FIRST_KIND,
    FIRST_LONG_OUTAGE,
    FIRST_OUTAGE,
    HOURS,
    OUTAGES,
    SCRAPPED,
    TALLIES,
    WHOLE_FLEET,
)

NEGLIGIBLE = 1e-30
STEPS_TO_COMBINE = 12  # in a year, where the outages of several kinds may overlap


def deplete(fleet: Fleet, owned: np.ndarray) -> np.ndarray:
    """The tallies (plans × rows × years × tallies), from the spares supplied so far (plans × items × years)."""
    kinds = len(fleet.kinds)
    steps = STEPS_TO_COMBINE if kinds > 1 else 1
    by_kind = np.zeros((kinds, len(owned), fleet.years * steps, TALLIES))
    for kind, rate in enumerate(independent.scrap_rates(fleet)):
        stations = fleet.by_year(fleet.kind == kind).repeat(steps)
        spares = owned[:, kind].repeat(steps, axis=1).astype(np.int64)
        if rate > 0:
            _deplete(rate / steps, stations, spares, by_kind[kind])
        by_kind[kind, ..., ENERGY] *= independent.mean_load(fleet, fleet.kind == kind).repeat(steps)
    by_kind[..., [OUTAGES, FIRST_OUTAGE, SCRAPPED]] *= steps  # counts in a step, as yearly rates
    by_kind[..., FIRST_LONG_OUTAGE] = np.nan

    tallies = independent.together(by_kind.reshape(kinds, len(owned), fleet.years, steps, TALLIES))
    if kinds > 1:
        no_outage_yet = (1 - tallies[FIRST_KIND:, ..., FIRST_OUTAGE].cumsum(axis=-1)).prod(axis=0)
        tallies[WHOLE_FLEET, ..., FIRST_OUTAGE] = -np.diff(no_outage_yet, prepend=1)
    return tallies.swapaxes(0, 1)


@kernel
def _deplete(rate: float, stations: np.ndarray, spares: np.ndarray, tallies: np.ndarray) -> None:
    """Fill in plans × steps × tallies. `rate` is for one unit and step. Energy is that of a load of 1 MW."""
    states = _reach(rate * stations.sum()) + 2
    for plan in range(len(spares)):
        chance = np.zeros(states)  # of each number of failures so far
        unharmed = np.zeros(states)  # of that, and no outage yet
        chance[0] = unharmed[0] = 1.0
        for step in range(len(stations)):
            if stations[step] > 0:
                _step(rate, stations[step], spares[plan, step], chance, unharmed, tallies[plan, step])


@inlined
def _reach(mean: float) -> int:
    """A count that a Poisson variable all but never passes."""
    return int(mean + 10 * math.sqrt(mean) + 25)


@inlined
def _step(
    rate: float, stations: float, spares: int, chance: np.ndarray, unharmed: np.ndarray, tally: np.ndarray
) -> None:
    """Move `chance` and `unharmed` to the end of a step, as means over the number of shocks that it has."""
    mean_shocks = rate * stations
    chance_now = chance.copy()  # after so many shocks
    unharmed_now = unharmed.copy()
    chance[:] = 0
    unharmed[:] = 0
    low = 0
    high = len(chance) - 2
    more_shocks = 1.0  # the chance of them
    harmed = 0.0  # the chance of a first outage by now
    for shocks in range(_reach(mean_shocks)):
        just_so_many = math.exp(shocks * math.log(mean_shocks) - mean_shocks - math.lgamma(shocks + 1))
        more_shocks = max(more_shocks - just_so_many, 0.0)
        share_of_time = more_shocks / mean_shocks  # that is spent after just so many
        while low < high and chance_now[low] < NEGLIGIBLE:
            low += 1
        while high > low and chance_now[high] < NEGLIGIBLE:
            high -= 1
        tally[FIRST_OUTAGE] += just_so_many * harmed
        for failures in range(high, low - 1, -1):
            here = chance_now[failures]
            dark = max(failures - spares, 0)
            failing = here * (1 - dark / stations)  # at the next shock
            chance[failures] += just_so_many * here
            unharmed[failures] += just_so_many * unharmed_now[failures]
            tally[ENERGY] += share_of_time * here * dark * HOURS_PER_YEAR
            tally[HOURS] += share_of_time * here * (dark > 0) * HOURS_PER_YEAR
            tally[SCRAPPED] += more_shocks * failing
            if failures == spares:
                tally[OUTAGES] += more_shocks * here
                harmed += unharmed_now[failures]
            else:
                unharmed_now[failures + 1] += unharmed_now[failures]
            unharmed_now[failures] = 0.0
            chance_now[failures + 1] += failing
            chance_now[failures] = here - failing
        high = min(high + 1, len(chance) - 2)
