"""How long the unit that an aging station starts with will last, given its age."""

import numpy as np

from ...systems.descriptions.spares import Fleet

MOST_HAZARD = 1e9


def survival_until(fleet: Fleet, times: np.ndarray) -> np.ndarray:
    """The chance that the first unit of a station lasts until each time, given its age: aging groups × times."""
    age = starting_ages(fleet)[:, None]
    in_service = np.maximum(times - fleet.start[fleet.is_aging, None], 0)
    return np.exp(cumulative_hazard(fleet, age) - cumulative_hazard(fleet, age + in_service))


def cumulative_hazard(fleet: Fleet, age: np.ndarray) -> np.ndarray:
    """Weibull's: (age / scale)^shape."""
    _, shape, scale = fleet.life
    with np.errstate(over="ignore"):
        return (age / scale) ** shape


def starting_ages(fleet: Fleet) -> np.ndarray:
    """Those of the aging groups. One far past any life is cut to where its hazard keeps its digits."""
    _, shape, scale = fleet.life
    ages = fleet.age[fleet.is_aging]
    return np.minimum(ages, scale * MOST_HAZARD ** (1 / shape)) if len(ages) else ages
