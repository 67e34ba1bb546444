"""Means of independent blocks of samples, and the standard error of anything derived from them.

A block is a fixed number of samples. Its means are close to normal however skewed one sample is, so the scatter of
the blocks gives an honest standard error.

A control variate is a sampled quantity whose true mean is known to be 0. Where it is high by chance, so are the
quantities that go with it, and a regression takes that luck out of them (Owen, Monte Carlo Theory, Methods and
Examples, section 8.9):

    estimate = mean(y) − β · mean(c),    with β = Cov(c, c)⁻¹ Cov(c, y)
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

Derivation = Callable[[np.ndarray], Mapping[str, np.ndarray]]  # metrics by name, from plans × quantities

SLOPE_STEP = 0.01  # of a quantity's standard error, over which the delta method takes each slope
LEAST_SCATTER = 1e-9  # of a control variate; less is rounding, and says nothing
MOST_ERRORS = 6  # standard errors, between the mean of a control variate and 0
COLLINEAR = 1e-8  # a combination of control variates with less than this share of their variance is left out
UNSEEN_EVENTS = 3  # that a fit would not explain, and a sample may have missed: the rule of three


@dataclass(frozen=True)
class Tally:
    """The count, means and co-moments of blocks, for several plans. Its size does not grow with the count.

    Attributes:
        blocks: How many there are.
        mean: Plans × quantities.
        comoment: The sums of products of deviations from those means: plans × quantities × quantities.
    """

    blocks: int
    mean: np.ndarray
    comoment: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray) -> "Tally":
        """The tally of each block's means: plans × blocks × quantities."""
        mean = values.mean(axis=1)
        deviations = values - mean[:, None]
        return cls(values.shape[1], mean, np.einsum("pbi,pbj->pij", deviations, deviations))

    def __add__(self, other: "Tally") -> "Tally":
        """The tally of both sets of blocks, by the pairwise update of Chan, Golub and LeVeque."""
        blocks = self.blocks + other.blocks
        shift = other.mean - self.mean
        mean = self.mean + shift * (other.blocks / blocks)
        between = _outer(shift) * (self.blocks * other.blocks / blocks)
        return Tally(blocks, mean, self.comoment + other.comoment + between)

    def controlled(self, controls: int) -> "Tally":
        """The other quantities, corrected by the last `controls` of them, with the co-moments of the residuals."""
        if not controls:
            return self
        kept = self.mean.shape[1] - controls
        means, comoments = [], []
        for mean, comoment in zip(self.mean, self.comoment, strict=True):
            fit = ControlVariates(self.blocks, mean[kept:], comoment[kept:, kept:])
            own = comoment[:kept, :kept]
            cross = comoment[:kept, kept:]
            slopes = fit.slopes(mean[:kept], cross)
            residual = own - slopes @ cross.T - cross @ slopes.T + slopes @ fit.comoment @ slopes.T
            np.fill_diagonal(residual, fit.unexplained(mean[:kept], own.diagonal(), residual.diagonal()))
            means.append(mean[:kept] - slopes @ fit.mean)
            comoments.append(residual * fit.widening)
        return Tally(self.blocks, np.array(means), np.array(comoments))

    @np.errstate(invalid="ignore")  # a metric that is infinite has no error
    def standard_errors(self, derive: Derivation) -> dict[str, np.ndarray]:
        """Each metric's standard error for each plan, by the delta method: √(gᵀ Σ g).

        Σ is the covariance of the means, and g holds the metric's slopes, which are taken by central differences.
        """
        covariance = self.comoment / max(self.blocks * (self.blocks - 1), 1)
        errors_of_means = np.sqrt(np.einsum("pii->pi", covariance))
        scale = _outer(errors_of_means)
        correlation = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)

        steps = [SLOPE_STEP * errors_of_means * only_one for only_one in np.eye(self.mean.shape[1])]
        above = [derive(self.mean + step) for step in steps]
        below = [derive(self.mean - step) for step in steps]
        errors = {}
        for name in above[0]:
            changes = [(up[name] - down[name]) / (2 * SLOPE_STEP) for up, down in zip(above, below, strict=True)]
            effect = np.stack(changes, axis=1)  # of one standard error of each quantity
            variance = np.einsum("pi...,pij,pj...->p...", effect, correlation, effect)
            errors[name] = np.sqrt(np.maximum(variance, 0))
        return errors


@dataclass(frozen=True)
class ControlVariates:
    """The means and co-moments of control variates over some blocks, and the regression on them.

    Its methods take any array of quantities. Their *squares* are their sums of squared deviations over the blocks, and
    `cross` has their co-moments with the control variates along one more axis.
    """

    blocks: int
    mean: np.ndarray
    comoment: np.ndarray

    def corrected(self, mean: np.ndarray, squares: np.ndarray, cross: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The quantities' means after the correction, and their standard errors."""
        slopes = self.slopes(mean, cross)
        residual = self.unexplained(mean, squares, squares - (slopes * cross).sum(axis=-1))
        return mean - slopes @ self.mean, np.sqrt(residual * self.widening / (self.blocks * (self.blocks - 1)))

    def slopes(self, mean: np.ndarray, cross: np.ndarray) -> np.ndarray:
        """β. A correction that would change the sign of a quantity rests on too few events, and is not made."""
        slopes = cross @ self._inverse
        slopes[mean * (mean - slopes @ self.mean) < 0] = 0
        return slopes

    def unexplained(self, mean: np.ndarray, squares: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """The `residual` squares, but at least 3 / k of the squares of a quantity that rests on k events.

        A fit through a few events may be perfect by chance. A relative standard error of e means about k = 1 / e².
        """
        variance_of_mean = squares / (self.blocks * (self.blocks - 1))
        share = np.divide(UNSEEN_EVENTS * variance_of_mean, mean**2, out=np.ones_like(mean), where=mean**2 > 0)
        return np.maximum(residual, np.minimum(share, 1) * squares)

    @property
    def widening(self) -> float:
        """Of the residuals' variance, so that 1.96 standard errors make a 95% interval.

        It allows for the error of the fitted slopes, and for the variance ν / (ν − 2) of Student's t.
        """
        freedom = self.blocks - 1 - len(self.mean)  # ν
        leverage = 1 + self.blocks * (self.mean @ self._inverse @ self.mean)
        return leverage * (self.blocks - 1) / max(freedom - 2, 1)

    @cached_property
    def _inverse(self) -> np.ndarray:
        """That of the co-moments. A control variate that is constant, or repeats others, gets no weight.

        Nor does one that is too far from 0 for chance: the sample has missed the rare values that make up its mean,
        and a fit would reach far beyond what was seen.
        """
        scatter = np.sqrt(np.maximum(self.comoment.diagonal(), 0))
        is_useful = (scatter > LEAST_SCATTER) & (np.abs(self.mean) < MOST_ERRORS * scatter / self.blocks)
        to_unit = np.divide(1, scatter, out=np.zeros_like(scatter), where=is_useful)
        scale = np.outer(to_unit, to_unit)
        return np.linalg.pinv(self.comoment * scale, COLLINEAR, hermitian=True) * scale


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> np.ndarray:
    """A quotient that is NaN, and so reported as null, where there is nothing to divide by."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _outer(rows: np.ndarray) -> np.ndarray:
    """The outer product of each row with itself."""
    return rows[:, :, None] * rows[:, None, :]
