"""A control variate that follows one plan's energy not supplied, and whose true mean is known.

Where a pool has n orders open and S spares that fit its stations, about max(n − S, 0) of them wait. So a period's
*shortage* is

    Σ over pools and bins of the pool's mean load × max(n − S, 0)

S is taken as no more than the mean of n in an extreme burst, since a deeper stock would hardly ever be seen short. And
mobiles, transfers, swaps and repairs are ignored. That only makes it follow the simulated figures less closely. Its
mean is exact all the same, since the distribution of n is known.
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.spares import Fleet
from ..kernels import inlined
from .bursts import EXTREME, Bursts
from .pools import Pool, count_never_passed

MOST_STEPS = 100_000_000  # to find the distributions: a fraction of a second
NEGLIGIBLE = 1e-20  # a mean below this rests on the counts that the distributions leave out


class Shortage(NamedTuple):
    """What measures the shortage of one plan, as a multiple of its mean."""

    stock: np.ndarray  # S: pools × bins
    worth: np.ndarray  # by pool: what one order too many in one bin adds


UNMEASURED = Shortage(np.zeros((0, 0), np.int32), np.zeros(0))


def shortage_of(fleet: Fleet, bursts: Bursts, pools: list[Pool], owned: np.ndarray) -> Shortage:
    """That of a plan whose stock levels are `owned`, items × years."""
    bins = bursts.counting.bins
    if sum(pool.aging_units.sum() * bins * count_never_passed(pool.mean.max()) for pool in pools) > MOST_STEPS:
        return UNMEASURED
    year_of_bin = ((np.arange(bins) + 0.5) / bursts.counting.bins_per_year).astype(int)
    spares = owned[: len(fleet.kinds), year_of_bin]
    stock = np.zeros((len(pools), bins), np.int32)
    load = np.zeros(len(pools))
    mean = 0.0
    for number, pool in enumerate(pools):
        fits = fleet.fits[:, np.unique(fleet.kind[pool.groups])].any(axis=1)
        within_reach = bursts.factor[number, :, EXTREME] * pool.mean
        stock[number] = np.minimum(spares[fits].sum(axis=0), within_reach)
        load[number] = np.average(fleet.load_mw[pool.groups], weights=fleet.count[pool.groups])
        too_many = np.maximum(np.arange(pool.chances.shape[1]) - stock[number, :, None], 0)
        mean += load[number] * (pool.chances * too_many).sum()
    return Shortage(stock, load / mean) if mean > NEGLIGIBLE else UNMEASURED


@inlined
def measure(shortage: Shortage, orders: np.ndarray) -> float:
    """A period's shortage, from its open orders by pool and bin."""
    pools, bins = shortage.stock.shape
    total = 0.0
    for pool in range(pools):
        too_many = 0
        for bin in range(bins):
            too_many += max(orders[pool, bin] - shortage.stock[pool, bin], 0)
        total += shortage.worth[pool] * too_many
    return total
