"""The arithmetic of interest."""

import numpy as np
from numpy.typing import ArrayLike


def present_worth_factor(interest: float, years: ArrayLike) -> np.ndarray:
    """The present value of 1 paid at the end of each year: (1 − (1 + i)^−n) / i, or n without interest."""
    span = np.asarray(years, dtype=float)
    if not interest:
        return span
    # expm1 and log1p keep the digits that the formula as printed loses at a small interest.
    return -np.expm1(-span * np.log1p(interest)) / interest
