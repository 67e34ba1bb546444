"""Importance sampling for the simulation: bursts of class 1 failures, and the weight that makes up for them.

A shortage needs many orders to be open at once, which is rare, and rarer the better the plan. So most periods get a
burst: in one pool, the failures whose orders will be open in one bin happen r times as often (see `pools`). That
brings more failures just before the bin, and earlier ones with long lead times, in the proportions of a real shortage.
A burst has one of three *strengths*, for shallow and for deep stocks. The *opening* bin, a lead time into the horizon,
also gets mild bursts of its own: purchases seldom arrive by then, so a good plan's risk lies there.

With n orders open in that pool and bin, such a period is rⁿ / E[rⁿ] times as likely as it really is. Each period is
weighted by the likelihood ratio of the whole mixture, which is unbiased whatever the plan:

    weight = 1 / (PLAIN_SHARE + Σ over sorts of burst of its share × its mean of rⁿ / E[rⁿ] over its pools and bins)

The plain periods bound the weight by 1 / PLAIN_SHARE. And each sort's mean ratio, times the weight, has a true mean
of 1 and rises with the shortages that it aims at, so it serves as a control variate. This is the defensive mixture with
control variates of Owen and Zhou, Safe and Effective Importance Sampling.

Nothing here depends on a plan, so all plans share their random numbers.
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Fleet
from ..kernels import inlined
from ..streams import Key, uniform
from .pools import Counting, Pool, count_never_passed, pool_orders, time_open, useful_bins

PLAIN_SHARE = 0.25  # of the periods, which have no burst
OPENING_SHARE = 0.05
MILD_SHARE = 0.3
STRONG_SHARE = 0.25
EXTREME_SHARE = 1 - PLAIN_SHARE - OPENING_SHARE - MILD_SHARE - STRONG_SHARE
MILD, STRONG, EXTREME = range(3)
RARITIES = (2.2, 3.4, 5.0)  # of the counts that the strengths aim at, in standard deviations of a normal variable
MOST_FACTOR = 1e4
MOST_TRIES = 100  # matters where most of a pool is not yet in service, or has been replaced

MOST_ENTRIES = 4_000_000  # of a table
MOST_LOG_RATIO = 600.0  # so that no sum overflows; a weight of e^−600 is as good as 0


class Bursts(NamedTuple):
    """The bursts that a fleet can have. It has no pools where there are none."""

    counting: Counting
    opening_bin: int
    shock_rate: np.ndarray  # by pool
    factor: np.ndarray  # r: pools × bins × strengths
    ratio: np.ndarray  # rⁿ / E[rⁿ], over the number of pools and bins: pools × bins × counts × strengths


class Burst(NamedTuple):
    """That of one period. A plain period has the factor 1."""

    pool: int
    window_start: int  # the first bin from which orders can still be open in `bin`
    bin: int
    factor: float


# Planning


def plan_bursts(fleet: Fleet) -> tuple[Bursts, list[Pool]]:
    """The bursts for a fleet, and their pools. The bins are as fine as is useful, and as the tables allow."""
    bins = min(useful_bins(fleet), MOST_ENTRIES // max(int(fleet.is_aging.sum()), 1))
    while bins:
        counting, pools = pool_orders(fleet, bins)
        factor = np.array([_factors(pool, counting) for pool in pools])
        means = np.array([pool.mean for pool in pools])
        counts = count_never_passed((factor[..., EXTREME] * means).max())
        if factor.size * counts <= MOST_ENTRIES:
            opening_bin = max(round(time_open(fleet) * counting.bins_per_year) - 1, 0)
            shock_rate = np.array([pool.shock_rate for pool in pools])
            return Bursts(counting, opening_bin, shock_rate, factor, _ratios(pools, factor, counts)), pools
        bins //= 2
    return no_bursts(fleet)


def no_bursts(fleet: Fleet) -> tuple[Bursts, list[Pool]]:
    """What `plan_bursts` gives where all periods are drawn as they really happen."""
    counting, _ = pool_orders(fleet, bins=1)
    strengths = len(RARITIES)
    return Bursts(counting, 0, np.zeros(0), np.ones((0, 1, strengths)), np.ones((0, 1, 1, strengths))), []


def _ratios(pools: list[Pool], factor: np.ndarray, counts: int) -> np.ndarray:
    """The table `Bursts.ratio`, for n below `counts`."""
    log_mean_power = np.array([pool.log_mean_power(r) for pool, r in zip(pools, factor, strict=True)])
    log_ratio = np.arange(counts)[:, None] * np.log(factor)[:, :, None] - log_mean_power[:, :, None]
    return np.exp(np.minimum(log_ratio, MOST_LOG_RATIO)) / factor[..., MILD].size


def shocks_in_windows(shock_rate: float | np.ndarray, counting: Counting) -> np.ndarray:
    """The mean number of class 1 shocks in the window of each bin, whether or not they would count there."""
    bins_in_window = np.minimum(np.arange(counting.bins), counting.longest) + 1
    return np.multiply.outer(shock_rate, bins_in_window / counting.bins_per_year)


def _factors(pool: Pool, counting: Counting) -> np.ndarray:
    """Bins × strengths: the factor that lifts a Poisson mean m to its quantile of that rarity z, m + z √m + z² / 6.

    A burst draws failures in the *window* before its bin, and keeps those whose orders count there. So the factor is
    capped where it would draw over MOST_TRIES for each that it keeps.
    """
    rarity = np.array(RARITIES)
    mean = pool.mean[:, None]
    extra = rarity * np.sqrt(mean) + rarity**2 / 6
    tried = shocks_in_windows(pool.shock_rate, counting) + pool.mean_worn  # the failures that a burst picks among
    affordable_mean = np.maximum(mean, tried[:, None] / MOST_TRIES)
    lift = np.divide(extra, affordable_mean, out=np.zeros_like(extra), where=mean > 0)
    return np.minimum(1 + lift, MOST_FACTOR)


# In the kernel


@inlined
def draw_burst(bursts: Bursts, key: Key) -> Burst:
    """The burst of a period, if it has one."""
    pools, bins, _ = bursts.factor.shape
    choice = uniform(key, 0) - PLAIN_SHARE
    if choice < 0 or pools == 0:
        return Burst(0, 0, 0, 1.0)
    choice -= OPENING_SHARE
    strength = int(choice >= MILD_SHARE) + int(choice >= MILD_SHARE + STRONG_SHARE)
    pool = int(uniform(key, 1) * pools)
    bin = int(uniform(key, 2) * bins) if choice >= 0 else bursts.opening_bin
    return Burst(pool, max(bin - bursts.counting.longest, 0), bin, bursts.factor[pool, bin, strength])


@inlined
def mean_ratios(bursts: Bursts, orders: np.ndarray) -> tuple[float, float, float, float]:
    """For the opening bursts and for each strength, the mean of rⁿ / E[rⁿ], from the open orders by pool and bin."""
    pools, bins, most, _ = bursts.ratio.shape
    opening = mild = strong = extreme = 0.0
    for pool in range(pools):
        opening += bins * bursts.ratio[pool, bursts.opening_bin, min(orders[pool, bursts.opening_bin], most - 1), MILD]
        for bin in range(bins):
            count = np.uint32(min(orders[pool, bin], most - 1))
            mild += bursts.ratio[pool, bin, count, MILD]
            strong += bursts.ratio[pool, bin, count, STRONG]
            extreme += bursts.ratio[pool, bin, count, EXTREME]
    return opening, mild, strong, extreme
