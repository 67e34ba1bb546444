"""The analytical method, for one constant class 1 rate and instant installation."""

import numpy as np

from ...systems.descriptions.spares import Fleet
from ...systems.settings import HOURS_PER_YEAR
from .tallies import ENERGY, FIRST_OUTAGE, HOURS, OUTAGES, SCRAPPED, TALLIES

POINTS = 48  # midpoints in a year


def obstacle(fleet: Fleet) -> str | None:
    """What the fleet has that this method cannot take."""
    present = {
        "aging units": fleet.ages.any(),
        "unequal failure rates": np.ptp(fleet.scrap_rate) > 0,
        "repairable failures": fleet.repair_rate > 0,
        "an installation time": fleet.install.mean > 0,
        "mobiles": fleet.mobiles > 0,
        "load transfer": fleet.transfers.any(),
    }
    return ", ".join(name for name, found in present.items() if found) or None


class Pipeline:
    """With reorders. Orders outstanding are Poisson, thinned because dark stations do not fail."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet, self.rate, self.stations = fleet, float(fleet.scrap_rate[0]), fleet.by_year()
        self.mean_load = mean_load(fleet)
        self.delayed = fleet.lead_time.chance_positive  # a unit that comes at once causes no outage
        # The mean number outstanding is the sum of what each year's new stations have ordered since they began.
        since = np.arange(fleet.years)[:, None] + (np.arange(POINTS) + 0.5) / POINTS
        each = self.rate * fleet.lead_time.mean_within(since)
        added = np.diff(self.stations, prepend=0)
        self.outstanding = np.stack([added[year::-1] @ each[: year + 1] for year in range(fleet.years)])

    def year(self, year: int, spares: int, mobiles: int) -> np.ndarray:
        tallies, stations = np.zeros(TALLIES), self.stations[year]
        tallies[FIRST_OUTAGE] = np.nan
        if stations:
            orders, chance = _orders(self.outstanding[year][:, None], spares, stations)
            dark = (chance * np.maximum(orders - spares, 0)).sum() / POINTS
            tallies[ENERGY] = dark * self.mean_load[year] * HOURS_PER_YEAR
            tallies[HOURS] = chance[orders > spares].sum() / POINTS * HOURS_PER_YEAR
            tallies[OUTAGES] = chance[orders == spares].sum() / POINTS * self.rate * stations * self.delayed
            tallies[SCRAPPED] = self.rate * (stations - dark)
        return tallies


def mean_load(fleet: Fleet) -> np.ndarray:
    return fleet.by_year(fleet.load_mw) * fleet.load_factor / np.maximum(fleet.by_year(), 1)


def _orders(mean: np.ndarray, spares: int, stations: float) -> tuple[np.ndarray, np.ndarray]:
    """For each mean, the numbers of orders outstanding that are not negligible, and their chances."""
    mode = np.minimum(mean, mean * (stations + spares) / (stations + mean))
    reach = int(10 * np.sqrt(mode.max()) + 30)
    orders = np.maximum(mode.astype(int) - reach, 0) + np.arange(2 * reach)
    energized = np.clip(1 - (orders - spares) / stations, 0, 1)
    with np.errstate(divide="ignore"):
        steps = np.log(mean * energized / (orders + 1))
    logs = np.concatenate([np.zeros_like(mean), steps[:, :-1].cumsum(axis=1)], axis=1)
    chance = np.exp(logs - logs.max(axis=1, keepdims=True))
    return orders, chance / chance.sum(axis=1, keepdims=True)
