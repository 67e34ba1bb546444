"""The orders that are open in each part of the fleet: which ones count, and how their number is distributed.

Each class 1 failure opens an order, and its delivery closes it. Stations wait when more orders are open than there are
spares that fit. So the variance reduction watches that number. The horizon is cut into *bins*, and an order counts in
each bin in which it is ever open. A *pool* is the stations of some kinds that draw on the same spares. There is one for
each kind, one for all that a stand-in fits, and one for each family of kinds that stand-ins link.

For an order that is placed at any time in a bin of width h, the chance of being open j ≥ 1 bins later is

    (M(j h) − M((j − 1) h)) / h,    where M(t) is the mean of the lesser of the lead time and t

The count must not depend on the plan, and its distribution must be known. So it takes these failures:

- Every class 1 shock at a station in service. By Palm's theorem they give a Poisson number.
- The first two failures of an aging station, as if it never waited for a spare. The second counts only once the first
  no longer can, so that each station adds one order or none.

A failure that it leaves out or puts in the wrong bin only adds to the variance. But the counts must have just the
distribution that is worked out here, or the weights are wrong: M must be that of the lead times that the kernel draws.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Fleet
from ..kernels import inlined
from .aging import cumulative_hazard, survival_until

BINS_PER_LEAD_TIME = 12
BINS_PER_FAILURE = 10  # at most, over all pools: a bin costs a period about a twentieth of what a failure does
FEWEST_BINS = 512  # that any fleet can afford
MOST_BINS = 600  # of one pool
UNCOUNTED = 0.002  # of the time that orders are open: the far end of the longest lead times
NEVER_PASSED = 12  # standard deviations above a mean count


class Counting(NamedTuple):
    """Where and for how long an order counts."""

    bins: int
    bins_per_year: float
    longest: int  # the most bins that an order counts after that in which it is placed
    pool: np.ndarray  # by station: that of its kind
    holds: np.ndarray  # [pool, one-kind pool]: whether the first includes the second. One-kind pools come first.
    parts: np.ndarray  # rows of (a pool of several kinds, a one-kind pool in it)
    in_service_bin: np.ndarray  # by station: that in which it enters service
    aging_group: np.ndarray  # by aging station
    worn_by: np.ndarray  # the chance of a first failure before a bin starts: aging groups × (bins + 1)
    replacement_worn_by: np.ndarray  # the same for the second, in bins from that of the first


@dataclass(frozen=True, eq=False)
class Pool:
    """Some kinds' stations, and the number n of their open orders in each bin.

    Attributes:
        groups: For each group of stations in the fleet, whether it is in the pool.
        shock_rate: The sum of their constant class 1 rates.
        mean_shocks: By bin, the mean number of orders from those.
        aging_units: How many each of its aging groups has.
        wear_chance: That such a station has an order open: aging groups × bins.
        mean_worn: By bin, the mean number of those stations that have had a failure by its end.
    """

    groups: np.ndarray
    shock_rate: float
    mean_shocks: np.ndarray
    aging_units: np.ndarray
    wear_chance: np.ndarray
    mean_worn: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        """E[n], by bin."""
        return self.mean_shocks + self.aging_units @ self.wear_chance

    def log_mean_power(self, base: np.ndarray) -> np.ndarray:
        """log E[rⁿ] = (r − 1) × `mean_shocks` + Σ over aging units of log(1 + (r − 1) p), for r as bins × cases."""
        of_one_unit = np.log1p((base - 1) * self.wear_chance[..., None])
        return (base - 1) * self.mean_shocks[:, None] + np.tensordot(self.aging_units, of_one_unit, axes=1)

    @cached_property
    def chances(self) -> np.ndarray:
        """P(n): bins × counts."""
        counts = np.arange(1, count_never_passed(self.mean.max()))
        with np.errstate(divide="ignore"):
            log_steps = np.log(self.mean_shocks[:, None] / counts)  # of Poisson's P(n) / P(n − 1)
        chances = np.exp(np.column_stack([-self.mean_shocks, log_steps]).cumsum(axis=1))
        for units, chance in zip(self.aging_units, self.wear_chance, strict=True):
            for _ in range(units):
                one_more = chances[:, :-1] * chance[:, None]
                chances[:, :-1] -= one_more
                chances[:, 1:] += one_more
        return chances


def count_never_passed(mean: float) -> int:
    """A count that a Poisson variable passes less than once in 10³⁰ times."""
    return int(mean + NEVER_PASSED * math.sqrt(mean) + 50)


def time_open(fleet: Fleet) -> float:
    """About how many years an order is open."""
    return min(fleet.lead_time.mean, fleet.years) if fleet.reorder else fleet.years


def useful_bins(fleet: Fleet) -> int:
    """How many bins are worth their time. None are if no order is ever open."""
    pools = len(_members(fleet, _scrapped_kinds(fleet)))
    if not pools or time_open(fleet) == 0:
        return 0
    affordable = max(BINS_PER_FAILURE * fleet.failures, FEWEST_BINS) / pools
    return max(round(min(BINS_PER_LEAD_TIME * fleet.years / time_open(fleet), affordable, MOST_BINS)), 1)


def pool_orders(fleet: Fleet, bins: int) -> tuple[Counting, list[Pool]]:
    """How a fleet's orders are counted in so many bins, and its pools."""
    kinds = _scrapped_kinds(fleet)
    holds = _members(fleet, kinds)
    aging = np.flatnonzero(fleet.is_aging)
    bins_per_year = bins / fleet.years
    still_open = _chance_still_open(fleet, bins)
    in_service_bin = fleet.start * bins // fleet.years
    worn_by = 1 - survival_until(fleet, np.arange(bins + 1) / bins_per_year)
    replacement_worn_by = _replacement_worn_by(fleet, bins)
    first_failures = np.diff(worn_by, axis=1)
    second_lags = np.diff(replacement_worn_by) * (np.arange(bins) >= len(still_open))
    wear_chance = _carried(first_failures + _carried(first_failures, second_lags), still_open)
    pools = []
    for members in holds:
        groups = np.isin(fleet.kind, kinds[members])
        rates = groups * fleet.count * fleet.scrap_rate
        shocks = np.bincount(in_service_bin, rates, bins).cumsum() / bins_per_year
        is_in = groups[aging]
        aging_units = fleet.count[aging][is_in]
        pools.append(
            Pool(
                groups=groups,
                shock_rate=rates.sum(),
                mean_shocks=_carried(shocks, still_open),
                aging_units=aging_units,
                wear_chance=wear_chance[is_in],
                mean_worn=aging_units @ worn_by[is_in, 1:],
            )
        )

    pool_of_kind = np.zeros(len(fleet.kinds), dtype=np.uint32)
    pool_of_kind[kinds] = np.arange(len(kinds))
    counting = Counting(
        bins=bins,
        bins_per_year=bins_per_year,
        longest=len(still_open) - 1,
        pool=fleet.by_station(pool_of_kind[fleet.kind]),
        holds=holds,
        parts=np.ascontiguousarray(np.argwhere(holds & (holds.sum(axis=1) > 1)[:, None]), dtype=np.uint32),
        in_service_bin=fleet.by_station(in_service_bin).astype(np.uint32),
        aging_group=np.repeat(np.arange(len(aging)), fleet.count[aging]),
        worn_by=worn_by,
        replacement_worn_by=replacement_worn_by,
    )
    return counting, pools


def _scrapped_kinds(fleet: Fleet) -> np.ndarray:
    """Those whose stations can have class 1 failures."""
    return np.unique(fleet.kind[(fleet.scrap_rate > 0) | fleet.is_aging])


def _members(fleet: Fleet, kinds: np.ndarray) -> np.ndarray:
    """Which of `kinds` each pool holds, as pools × kinds. The first pools hold one each, in their order."""
    alone = np.eye(len(kinds), dtype=bool)
    if not fleet.has_stand_ins:
        return alone
    from scipy.sparse.csgraph import connected_components

    served = fleet.fits[:, kinds]
    families, family = connected_components(served.T @ served)
    together = np.vstack([served, family == np.arange(families)[:, None]])
    return np.vstack([alone, np.unique(together[together.sum(axis=1) > 1], axis=0)])


def _chance_still_open(fleet: Fleet, bins: int) -> np.ndarray:
    """The chance that an order counts 0, 1, 2… bins after its first, as far as any does."""
    if not fleet.reorder:
        return np.ones(bins)
    width = fleet.years / bins
    later = np.diff(fleet.lead_time.mean_within(width * np.arange(bins))) / width
    chances = np.concatenate([[1.0], later.clip(0, 1)])
    from_here_on = chances[::-1].cumsum()[::-1]
    return chances[from_here_on > UNCOUNTED * chances.sum()]


def _replacement_worn_by(fleet: Fleet, bins: int) -> np.ndarray:
    """The chance that a replacement has failed within 0, 1, 2… bins of the start of the first failure's bin.

    The first failure is taken to be in the middle of its bin.
    """
    if not fleet.is_aging.any():
        return np.zeros(bins + 1)
    age = (np.arange(bins + 1) - 0.5) * fleet.years / bins - fleet.install.mean
    return -np.expm1(-cumulative_hazard(fleet, np.maximum(age, 0)))


def _carried(by_bin: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """A convolution along the last axis: each bin's figure is carried to 0, 1, 2… bins later in those shares."""
    bins = by_bin.shape[-1]
    carried = np.zeros_like(by_bin)
    for later in np.flatnonzero(shares):
        carried[..., later:] += shares[later] * by_bin[..., : bins - later]
    return carried


# In the kernel. Times are in bins there.


@inlined
def last_bin(counting: Counting, placed: float, closed: float) -> int:
    """The last in which an order counts."""
    return min(int(min(closed, counting.bins - 1)), int(placed) + counting.longest)


@inlined
def when_placed(worn_by: np.ndarray, luck: float) -> float:
    """The time at which a failure by age is counted, for a unit that fails as its survival falls to `luck`.

    That is in the right bin, but with the curve `worn_by` taken as straight within it. So all times in a bin are
    equally likely, as the formula above needs. It is infinite after the last bin.
    """
    worn = 1 - luck
    if worn >= worn_by[-1]:
        return math.inf
    bin = -1
    for edge in range(len(worn_by)):  # quicker than a bisection, whose branches cannot be foreseen
        bin += worn_by[edge] <= worn
    return bin + (worn - worn_by[bin]) / (worn_by[bin + 1] - worn_by[bin])


@inlined
def when_placed_again(counting: Counting, first_placed: float, luck: float) -> float:
    """The same for the failure of the unit that replaces it. It is infinite if that is not counted."""
    later = when_placed(counting.replacement_worn_by, luck)
    return np.floor(first_placed) + later if later >= counting.longest + 1 else math.inf
