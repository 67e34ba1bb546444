"""The prices that steer a construction toward its limits."""

import numpy as np

FIRST_STEP = 2.0  # in the logarithm of a price
SHRINKAGE = 1.7  # of the step; a little under 2, since one limit's price moves the others


class LimitPrices:
    """A bisection on the logarithm of each limit's price, for the price at which it is only just met.

    A limit has no price until it is exceeded, and then a price of 1. The price goes on in whole steps until the limit
    turns from exceeded to met or back. From then on the steps shrink.
    """

    def __init__(self, count: int) -> None:
        self._logarithms = np.zeros(count)
        self._steps = np.full(count, FIRST_STEP)
        self._priced = np.zeros(count, bool)
        self._was_exceeded = np.zeros(count, bool)

    @property
    def prices(self) -> np.ndarray:
        """[limit]: as multiples of each one's first price."""
        return np.where(self._priced, np.exp(self._logarithms), 0.0)

    def update(self, exceeded: np.ndarray) -> None:
        """Raise the price of each limit that the last plan exceeded, and lower the others."""
        turned = self._priced & (exceeded != self._was_exceeded)
        self._steps[turned | (self._steps < FIRST_STEP)] /= SHRINKAGE
        self._logarithms += self._priced * np.where(exceeded, self._steps, -self._steps)
        self._priced |= exceeded
        self._was_exceeded = exceeded
