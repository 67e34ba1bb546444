"""Importance sampling for the simulation: bursts of class 1 failures, and the weight that makes up for them.

A shortage needs several failures of one kind within a lead time, which is rare, and rarer the better the plan. So most
periods get a burst: in one *window*, about a lead time wide, the units of one kind fail r times as often. The horizon
is cut into *bins*, and a window starts at each. A burst has one of three *strengths*, for shallow and for deep stocks.
The opening window also gets mild bursts of its own: purchases seldom arrive by then, so a good plan's risk lies there.

With n class 1 failures of that kind in that window, such a period is r^n / Z times as likely as it really is, where

    Z = exp((r − 1) × the mean count of those at constant rates) × Π over aging units of (1 + (r − 1) p)

and p is the chance that an aging unit's first failure falls in the window. Each period is weighted by the likelihood
ratio of the whole mixture, which is unbiased whatever the plan:

    weight = 1 / (PLAIN_SHARE + Σ over sorts of burst of its share × its mean of r^n / Z over its kinds and windows)

The plain periods bound the weight by 1 / PLAIN_SHARE. And each sort's mean ratio, times the weight, has a true mean
of 1 and rises with the shortages that it aims at, so it serves as a control variate. This is the defensive mixture with
control variates of Owen and Zhou, Safe and Effective Importance Sampling.

Nothing here depends on a plan, so all plans share their random numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Fleet
from ..kernels import inlined
from ..streams import Key, uniform
from .aging import survival_until

PLAIN_SHARE = 0.25  # of the periods, which have no burst
OPENING_SHARE = 0.05
MILD_SHARE = 0.3
STRONG_SHARE = 0.25
EXTREME_SHARE = 1 - PLAIN_SHARE - OPENING_SHARE - MILD_SHARE - STRONG_SHARE
MILD, STRONG, EXTREME = range(3)
RARITIES = (2.2, 3.4, 5.0)  # of the counts that the strengths aim at, in standard deviations of a normal variable
MOST_FACTOR = 1e4

BINS_PER_WINDOW = 6
BINS_PER_FAILURE = 5  # at most, since each bin costs a period about a twentieth of what a failure does
FEWEST_BINS = 64  # that any fleet can afford
MOST_ENTRIES = 4_000_000  # of a table. A fleet that needs more has so many failures that it goes without bursts.
MOST_LOG_RATIO = 600.0  # so that no sum overflows; a weight of e^−600 is as good as 0
NEVER_PASSED = 12  # standard deviations above a mean count


class Bursts(NamedTuple):
    """The bursts that a fleet can have. A *pool* is the stations of one kind that can have class 1 failures."""

    bin_width: float  # years
    bins_per_window: int
    pool: np.ndarray  # by station
    shock_rate: np.ndarray  # by pool: the sum of its constant class 1 rates
    factor: np.ndarray  # r: pools × windows × strengths. It has no windows where there are no bursts.
    ratio: np.ndarray  # r^n / Z, over the number of pools and windows: pools × windows × counts × strengths
    aging_group: np.ndarray  # by aging station
    survival: np.ndarray  # the chance of no first failure before a bin starts: aging groups × (bins + 1)


class Burst(NamedTuple):
    """That of one period. A plain period has the factor 1."""

    pool: int
    window: int
    start: float
    width: float
    factor: float


# Planning


def plan_bursts(fleet: Fleet, wanted: bool) -> Bursts:
    """The bursts for a fleet. It has none if none are `wanted`, or if it can never be short of a spare."""
    can_scrap = (fleet.scrap_rate > 0) | fleet.is_aging
    pooled_kinds = np.unique(fleet.kind[can_scrap])
    pools = max(len(pooled_kinds), 1)
    pool_of_kind = np.zeros(len(fleet.kinds), dtype=np.uint32)
    pool_of_kind[pooled_kinds] = np.arange(len(pooled_kinds))
    pool = pool_of_kind[fleet.kind]
    shock_rate = np.bincount(pool, fleet.count * fleet.scrap_rate, pools)
    aging = np.flatnonzero(fleet.is_aging)
    none = Bursts(
        bin_width=float(fleet.years),
        bins_per_window=1,
        pool=fleet.by_station(pool),
        shock_rate=shock_rate,
        factor=np.ones((pools, 0, len(RARITIES))),
        ratio=np.ones((pools, 0, 1, len(RARITIES))),
        aging_group=np.repeat(np.arange(len(aging)), fleet.count[aging]),
        survival=np.ones((len(aging), 2)),
    )
    wait = min(fleet.lead_time.mean, fleet.years) if fleet.reorder else fleet.years
    if not (wanted and wait > 0 and can_scrap.any()):
        return none
    bins, bins_per_window = _bins(fleet, wait, pools)
    if len(aging) * bins > MOST_ENTRIES:
        return none

    bin_width = fleet.years / bins
    survival = survival_until(fleet, bin_width * np.arange(bins + 1))
    wear_chance = survival[:, :-bins_per_window] - survival[:, bins_per_window:]  # p: aging groups × windows

    def over_aging_units(each: np.ndarray) -> np.ndarray:
        """The sum for each pool, of a figure that is given for one unit of each aging group."""
        sums = np.zeros((pools, *each.shape[1:]))
        np.add.at(sums, pool[aging], (each.T * fleet.count[aging]).T)
        return sums

    mean_shocks = shock_rate[:, None] * bin_width * bins_per_window
    mean = (mean_shocks + over_aging_units(wear_chance))[..., None]  # pools × windows × 1
    factor = _factors(mean)
    counts = np.arange(count_never_passed((factor * mean).max()))
    if factor.size * len(counts) > MOST_ENTRIES:
        return none
    log_z = (factor - 1) * mean_shocks[..., None]
    log_z += over_aging_units(np.log1p((factor[pool[aging]] - 1) * wear_chance[..., None]))
    log_ratio = counts[:, None] * np.log(factor)[:, :, None] - log_z[:, :, None]
    ratio = np.exp(np.minimum(log_ratio, MOST_LOG_RATIO)) / mean.size
    return none._replace(
        bin_width=bin_width, bins_per_window=bins_per_window, factor=factor, ratio=ratio, survival=survival
    )


def count_never_passed(mean: float) -> int:
    """A count that a Poisson variable passes less than once in 10³⁰ times."""
    return int(mean + NEVER_PASSED * math.sqrt(mean) + 50)


def _bins(fleet: Fleet, wait: float, pools: int) -> tuple[int, int]:
    """How many bins the horizon has, and how many make a window of about `wait` years."""
    affordable = max(BINS_PER_FAILURE * fleet.failures, FEWEST_BINS) / pools
    bins = max(round(min(BINS_PER_WINDOW * fleet.years / wait, affordable)), 1)
    return bins, max(round(bins * wait / fleet.years), 1)


def _factors(mean: np.ndarray) -> np.ndarray:
    """For each strength, the factor that lifts a Poisson mean m to its quantile of that rarity z: m + z √m + z² / 6."""
    rarity = np.array(RARITIES)
    extra = rarity * np.sqrt(mean) + rarity**2 / 6
    lift = np.divide(extra, mean, out=np.zeros_like(extra), where=mean > 0)
    return np.minimum(1 + lift, MOST_FACTOR)


# In the kernel


@inlined
def draw_burst(bursts: Bursts, key: Key) -> Burst:
    """The burst of a period, if it has one."""
    pools, windows, _ = bursts.factor.shape
    luck = uniform(key, 0) - PLAIN_SHARE
    if luck < 0 or windows == 0:
        return Burst(0, 0, 0.0, 0.0, 1.0)
    luck -= OPENING_SHARE
    strength = int(luck >= MILD_SHARE) + int(luck >= MILD_SHARE + STRONG_SHARE)
    pool = int(uniform(key, 1) * pools)
    window = int(uniform(key, 2) * windows) if luck >= 0 else 0
    width = bursts.bins_per_window * bursts.bin_width
    return Burst(pool, window, window * bursts.bin_width, width, bursts.factor[pool, window, strength])


@inlined
def squeeze(position: float, start: float, width: float, factor: float) -> float:
    """Back from an axis on which an interval is `factor` times as long. Even points crowd into the interval."""
    inside = min(max(position - start, 0.0), width * factor)
    return position - inside * (1 - 1 / factor)


@inlined
def mean_ratios(bursts: Bursts, counts: np.ndarray) -> tuple[float, float, float, float]:
    """For the opening bursts and for each strength, the mean of r^n / Z, from the class 1 failures by pool and bin."""
    pools, windows, most, _ = bursts.ratio.shape
    opening = mild = strong = extreme = 0.0
    for pool in range(pools):
        in_window = 0
        for bin in range(bursts.bins_per_window - 1):
            in_window += counts[pool, bin]
        in_first = in_window + counts[pool, bursts.bins_per_window - 1]
        opening += windows * bursts.ratio[pool, 0, min(in_first, most - 1), MILD]
        for window in range(windows):
            in_window += counts[pool, np.uint32(window + bursts.bins_per_window - 1)]
            count = np.uint32(min(in_window, most - 1))
            mild += bursts.ratio[pool, window, count, MILD]
            strong += bursts.ratio[pool, window, count, STRONG]
            extreme += bursts.ratio[pool, window, count, EXTREME]
            in_window -= counts[pool, window]
    return opening, mild, strong, extreme
