"""What the analytical methods share: kinds that do not fit one another, each with one constant class 1 rate.

Such kinds are separate fleets. With d_k the chance that some station of kind k is dark at an instant, and f_k the rate
at which its outages begin,

    the chance that some station is dark = 1 − Π (1 − d_k)
    the rate of outages                  = Σ f_k × Π over the other kinds of (1 − d_j)

Energy and failures add up.
"""

import numpy as np

from ...systems.descriptions.spares import Fleet
from ...systems.settings import HOURS_PER_YEAR
from .tallies import HOURS, OUTAGES


def obstacles(fleet: Fleet) -> list[str]:
    """What the fleet has that no analytical method can take."""
    present = {
        "kinds that stand in for others": fleet.has_stand_ins,
        "aging units": fleet.is_aging.any(),
        "unequal failure rates": (fleet.scrap_rate != scrap_rates(fleet)[fleet.kind]).any(),
    }
    return [name for name, found in present.items() if found]


def scrap_rates(fleet: Fleet) -> np.ndarray:
    """The class 1 rate of each kind, per unit and year. It is 0 for a kind without stations."""
    rates = np.zeros(len(fleet.kinds))
    rates[fleet.kind] = fleet.scrap_rate
    return rates


def mean_load(fleet: Fleet, among: np.ndarray) -> np.ndarray:
    """In MW for each year, of the stations in service in the groups where `among` is true."""
    return fleet.by_year(among * fleet.load_mw) * fleet.load_factor / np.maximum(fleet.by_year(among), 1)


def together(by_kind: np.ndarray) -> np.ndarray:
    """The rows of a fleet's tallies from those of its kinds.

    Args:
        by_kind: Kinds × ... × instants × tallies: at evenly spread instants of a year, the yearly rate of each tally.

    Returns:
        Rows × ... × tallies. The chance of a first outage is left for the caller to combine.
    """
    if len(by_kind) == 1:
        return by_kind.mean(axis=-2)
    dark = np.minimum(by_kind[..., HOURS] / HOURS_PER_YEAR, 1)
    whole = by_kind.sum(axis=0)
    with np.errstate(divide="ignore"):
        whole[..., HOURS] = -np.expm1(np.log1p(-dark).sum(axis=0)) * HOURS_PER_YEAR
    none_before = _product_of_earlier(1 - dark)
    none_after = _product_of_earlier(1 - dark[::-1])[::-1]
    whole[..., OUTAGES] = (by_kind[..., OUTAGES] * none_before * none_after).sum(axis=0)
    return np.concatenate([whole[None], by_kind]).mean(axis=-2)


def _product_of_earlier(factors: np.ndarray) -> np.ndarray:
    """For each entry along the first axis, the product of those before it."""
    return np.concatenate([np.ones_like(factors[:1]), factors[:-1].cumprod(axis=0)])
