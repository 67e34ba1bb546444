"""The arithmetic of interest."""

import numpy as np
from numpy.typing import ArrayLike


def annuity(interest: float, years: ArrayLike) -> np.ndarray:
    """The present value of 1 paid at the end of each of so many years."""
    span = np.asarray(years, dtype=float)
    return -np.expm1(-span * np.log1p(interest)) / interest if interest else span
