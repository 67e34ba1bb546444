"""The analytical method with reorders, for constant class 1 rates and instant installation.

For one kind with N(t) stations, the rate λ and the stock level S, the orders outstanding at time t have the mean

    m(t) = ∫ λ N(u) P(lead time > t − u) du,    from 0 to t

By Palm's theorem their number k would be Poisson. But a dark station cannot fail, which thins the tail:

    p(k) ∝ m^k / k! × Π over j < k of (1 − max(j − S, 0) / N)

Then max(k − S, 0) stations are dark, each without the year's mean load, and outages begin at the rate p(S) λ N.
"""

from collections.abc import Sequence

import numpy as np

from ...systems.descriptions.spares import Fleet
from ...systems.settings import HOURS_PER_YEAR
from . import independent
from .tallies import ENERGY, FIRST_LONG_OUTAGE, FIRST_OUTAGE, HOURS, OUTAGES, SCRAPPED, TALLIES

INSTANTS = 48  # midpoints in a year


def obstacles(fleet: Fleet) -> list[str]:
    """What the fleet has that this method cannot take."""
    present = {
        "repairable failures": fleet.repair_rate > 0,
        "an installation time": fleet.install.mean > 0,
        "mobiles": fleet.owned[-1].any(),
        "load transfer": fleet.transfer_share.any(),
    }
    return independent.obstacles(fleet) + [name for name, found in present.items() if found]


class OutstandingOrders:
    """The tallies of a year, which depend only on that year's stock levels."""

    def __init__(self, fleet: Fleet) -> None:
        self.kinds = [_OneKind(fleet, kind) for kind in range(len(fleet.kinds))]

    def year(self, year: int, levels: Sequence[int]) -> np.ndarray:
        """Rows × tallies, in a year counted from 0, with a stock level for each item."""
        by_kind = [kind.year(year, spares) for kind, spares in zip(self.kinds, levels[:-1], strict=True)]
        return independent.together(np.array(by_kind))


class _OneKind:
    def __init__(self, fleet: Fleet, kind: int) -> None:
        self.rate = float(independent.scrap_rates(fleet)[kind])
        self.stations = fleet.by_year(fleet.kind == kind)
        self.mean_load = independent.mean_load(fleet, fleet.kind == kind)
        self.chance_of_delay = fleet.lead_time.chance_positive  # a unit that comes at once causes no outage
        self._known: dict[tuple[int, int], np.ndarray] = {}

        # m(t), years × instants, is the sum of what each year's new stations have outstanding since they began.
        in_service = np.arange(fleet.years)[:, None] + (np.arange(INSTANTS) + 0.5) / INSTANTS
        of_one_station = self.rate * fleet.lead_time.mean_within(in_service)
        added = np.diff(self.stations, prepend=0)
        self.mean_orders = np.stack([added[year::-1] @ of_one_station[: year + 1] for year in range(fleet.years)])

    def year(self, year: int, spares: int) -> np.ndarray:
        """The yearly rate of each tally: instants × tallies."""
        if (year, spares) not in self._known:
            self._known[year, spares] = self._rates(year, spares)
        return self._known[year, spares]

    def _rates(self, year: int, spares: int) -> np.ndarray:
        rates = np.zeros((INSTANTS, TALLIES))
        rates[:, [FIRST_OUTAGE, FIRST_LONG_OUTAGE]] = np.nan
        stations = self.stations[year]
        if stations:
            orders, chance = _distribution(self.mean_orders[year][:, None], spares, stations)
            dark_stations = (chance * np.maximum(orders - spares, 0)).sum(axis=1)
            last_spare_gone = (chance * (orders == spares)).sum(axis=1)
            rates[:, ENERGY] = dark_stations * self.mean_load[year] * HOURS_PER_YEAR
            rates[:, HOURS] = (chance * (orders > spares)).sum(axis=1) * HOURS_PER_YEAR
            rates[:, OUTAGES] = last_spare_gone * self.rate * stations * self.chance_of_delay
            rates[:, SCRAPPED] = self.rate * (stations - dark_stations)
        return rates


def _distribution(mean: np.ndarray, spares: int, stations: float) -> tuple[np.ndarray, np.ndarray]:
    """For each mean, the numbers of orders k that are not negligible, and their chances p(k)."""
    likeliest = np.minimum(mean, mean * (stations + spares) / (stations + mean))
    reach = int(10 * np.sqrt(likeliest.max()) + 30)  # ten standard deviations, and more for a small mean
    orders = np.maximum(likeliest.astype(int) - reach, 0) + np.arange(2 * reach)
    energized_share = np.clip(1 - (orders - spares) / stations, 0, 1)
    with np.errstate(divide="ignore"):
        log_steps = np.log(mean * energized_share / (orders + 1))  # of p(k + 1) / p(k)
    logs = np.concatenate([np.zeros_like(mean), log_steps[:, :-1].cumsum(axis=1)], axis=1)
    chance = np.exp(logs - logs.max(axis=1, keepdims=True))
    return orders, chance / chance.sum(axis=1, keepdims=True)
