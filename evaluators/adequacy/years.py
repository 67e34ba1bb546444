"""The spread of simulated years. They are counted in narrow classes, so that any number of them takes the same room."""

from typing import NamedTuple

import numpy as np

# The upper edges of the classes: 0, and then a hundred to each power of ten.
CLASS_EDGES = np.append(0, np.logspace(-4, 11, 1501))


def classed(figures: np.ndarray) -> np.ndarray:
    """One year's figures as 2 × figures × classes: a 1 in the class of each, and then the figure itself there."""
    classes = np.searchsorted(CLASS_EDGES[:-1], figures * (1 - 1e-9))  # rounding must not lift 1 out of its class
    counts = np.zeros((len(figures), len(CLASS_EDGES)))
    counts[np.arange(len(figures)), classes] = 1
    return np.stack([counts, counts * figures[:, None]])


class YearlySpread(NamedTuple):
    """The mean of `classed` over the years. Both are figures × classes."""

    share: np.ndarray  # of the years
    part_of_mean: np.ndarray

    @property
    def class_means(self) -> np.ndarray:
        return self.part_of_mean / np.where(self.share > 0, self.share, 1)

    def percentile(self, percent: float) -> np.ndarray:
        """For each figure, the value that so many years in a hundred do not pass, to within a class of 2.3%."""
        reached = (self.share.cumsum(axis=1) < percent / 100 - 1e-12).sum(axis=1)
        return self.class_means[np.arange(len(reached)), reached]

    def mean_of_worst(self, tail: float, years: int) -> tuple[np.ndarray, np.ndarray]:
        """For each figure, the mean of the worst share `tail` of so many years, and its standard error.

        That is the conditional value at risk, v + E[max(x − v, 0)] / tail, where v is the percentile at which the tail
        begins (Rockafellar and Uryasev, "Optimization of conditional value-at-risk"). Only the second term adds error.
        """
        threshold = self.percentile(100 * (1 - tail))
        excess = np.maximum(self.class_means - threshold[:, None], 0)
        mean_excess = (self.share * excess).sum(axis=1)
        variance = np.maximum((self.share * excess**2).sum(axis=1) - mean_excess**2, 0)
        return threshold + mean_excess / tail, np.sqrt(variance / (years - 1)) / tail
