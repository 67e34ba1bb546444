"""Customer damage functions: what an interruption of a given length costs for each kW."""

from dataclasses import dataclass

import numpy as np

from ...errors import Fault
from ...tables.schema import Rows

# Dollars for each kW, from the surveys that go with the Roy Billinton Test System.
MINUTES = (1, 20, 60, 240, 480)
BUILT_IN = {
    "agriculture": (0.06, 0.343, 0.649, 2.064, 4.12),
    "commercial": (0.381, 2.969, 8.552, 31.317, 83.008),
    "government": (0.004, 0.369, 1.492, 6.558, 26.04),
    "industrial": (1.625, 3.868, 9.085, 25.16, 55.805),
    "large_user": (1.005, 1.508, 2.225, 3.968, 8.24),
    "office": (4.778, 9.878, 21.065, 68.83, 119.16),
    "residential": (0.001, 0.093, 0.482, 4.914, 15.69),
}


@dataclass(frozen=True, eq=False)
class Damage:
    """One sector's table, in order of duration."""

    hours: np.ndarray
    cost_per_kw: np.ndarray

    def scaled(self, factor: float) -> "Damage":
        """The same table with every cost multiplied, as for another currency."""
        return Damage(self.hours, self.cost_per_kw * factor)

    def cost(self, hours: np.ndarray, between: str, beyond: str) -> np.ndarray:
        """The cost for each kW of interruptions that last `hours`.

        Args:
            hours: Durations, in an array of any shape.
            between: `linear`, or `loglog` for c1 × (c2 / c1) ^ (ln(t / t1) / ln(t2 / t1)) between two points.
            beyond: How it goes on past the last point: `proportional` to time, along the last `slope`, or `flat`.
        """
        known_hours = np.r_[0.0, self.hours]
        known_costs = np.r_[0.0, self.cost_per_kw]
        within = np.minimum(hours, known_hours[-1])
        cost = np.interp(within, known_hours, known_costs)
        if between == "loglog":
            after = np.searchsorted(known_hours, within).clip(1)
            # Zero has no logarithm, so a stretch that starts or ends there is straight.
            curved = (known_costs[after - 1] > 0) & (known_costs[after] > 0)
            log_costs = np.log(np.where(self.cost_per_kw > 0, self.cost_per_kw, 1.0))
            cost[curved] = np.exp(np.interp(np.log(within[curved]), np.log(self.hours), log_costs))
        slope = {
            "proportional": known_costs[-1] / known_hours[-1],
            "slope": (known_costs[-1] - known_costs[-2]) / (known_hours[-1] - known_hours[-2]),
            "flat": 0.0,
        }[beyond]
        return np.maximum(cost + slope * (hours - within), 0.0)


def read_damage(rows: Rows, faults: list[Fault]) -> dict[str, Damage]:
    """The built-in sectors, with those of the user's table added or put in their place."""
    sectors = {name: Damage(np.array(MINUTES) / 60, np.array(costs)) for name, costs in BUILT_IN.items()}
    twice = rows.frame.duplicated(["sector", "minutes"]).to_numpy()
    faults += rows.faults(twice, "minutes", "is given twice for this sector. Keep one row.")
    for name, points in rows.frame.sort_values("minutes").groupby("sector"):
        sectors[str(name)] = Damage(points["minutes"].to_numpy(float) / 60, points["cost_per_kw"].to_numpy(float))
    return sectors
