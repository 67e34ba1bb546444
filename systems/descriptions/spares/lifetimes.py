"""The Weibull distribution of greatest likelihood for records with survivors and late entry.

A unit is observed from the age e to the age t. With the cumulative hazard H(t) = (t / scale)^shape, and its slope h,

    log likelihood = Σ over failures of ln h(t) − Σ over all units of [H(t) − H(e)]

So a survivor counts for the hazard that it withstood, and no unit counts for the years before it was observed, when
its failure would have kept it out of the records. For a given shape, the best scale is known:

    scale^shape = Σ (t^shape − e^shape) / failures

That leaves one equation in the shape. The intervals are normal ones on the logarithms of the two parameters, from the
curvature of the log likelihood.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...errors import Fault, InputError, refuse
from ...tables import Rows
from .durations import LEAST_WEIBULL_SHAPE, MOST_WEIBULL_SHAPE, Duration, Shape

Z_95 = 1.959964  # standard errors to either side, for an interval of 95%
WIDEST_INTERVAL = 1e6  # as a factor to either side


@dataclass(frozen=True)
class WeibullFit:
    """A fitted life.

    Attributes:
        shape: Above 1, units wear out.
        scale: The age that 37% of units reach, in years.
        shape_interval: The low and the high end of its 95% confidence interval.
        scale_interval: The same for the scale.
        records: How many units it rests on.
        failures: How many of them failed.
    """

    shape: float
    scale: float
    shape_interval: tuple[float, float]
    scale_interval: tuple[float, float]
    records: int
    failures: int

    @property
    def life(self) -> Duration:
        """The distribution, in years."""
        return Duration(Shape.WEIBULL, self.shape, self.scale)

    def survival(self, age_years: np.ndarray) -> np.ndarray:
        """The share of units that reach each age."""
        return np.exp(-((age_years / self.scale) ** self.shape))


def fit_weibull(records: Rows) -> WeibullFit:
    """The fit to a table `lifetimes`.

    Raises:
        InputError: The records are wrong, or no Weibull distribution suits them.
    """
    from scipy.optimize import brentq

    refuse(record_faults(records))
    oldest = float(records["age_years"].max())  # ages are taken as shares of it, so that no power overflows
    ages = records["age_years"] / oldest
    entries = records["entry_years"] / oldest
    failed = records["failed"].astype(bool)
    failures = int(failed.sum())
    mean_log_age = np.log(ages[failed]).mean()

    def exposure(shape: float, scale: float = 1.0, derivative: int = 0) -> float:
        """Σ [H(t) − H(e)], or a derivative of it by the shape."""
        return _hazard_sum(ages / scale, shape, derivative) - _hazard_sum(entries / scale, shape, derivative)

    def slope(shape: float) -> float:
        """Of the log likelihood for each failure, by the shape, where the scale is at its best."""
        return 1 / shape + mean_log_age - exposure(shape, derivative=1) / exposure(shape)

    if not (exposure(MOST_WEIBULL_SHAPE) > 0 and slope(LEAST_WEIBULL_SHAPE) > 0 > slope(MOST_WEIBULL_SHAPE)):
        cure = (
            "suits no Weibull distribution with a shape from 0.1 to 100. The fit needs failures at different ages, "
            "and the units that did not fail. Add records, or give system.life_years or system.failure_rate."
        )
        raise InputError(Fault(cure, file=records.file, table=records.table))
    shape = float(brentq(slope, LEAST_WEIBULL_SHAPE, MOST_WEIBULL_SHAPE, xtol=1e-12))
    scale = (exposure(shape) / failures) ** (1 / shape)

    # Minus the second derivatives of the log likelihood at its top, by ln shape and ln scale.
    by_shape = failures + shape**2 * exposure(shape, scale, derivative=2)
    by_both = -(shape**2) * exposure(shape, scale, derivative=1)
    by_scale = failures * shape**2
    covariance = np.linalg.inv([[by_shape, by_both], [by_both, by_scale]])
    shape_error, scale_error = np.sqrt(covariance.diagonal())
    scale *= oldest
    return WeibullFit(shape, scale, _interval(shape, shape_error), _interval(scale, scale_error), len(ages), failures)


def kaplan_meier(records: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Each age at which units failed, and the share that outlive it: Π (1 − failures / units under observation).

    It assumes no distribution (Kaplan and Meier, Nonparametric Estimation from Incomplete Observations). With late
    entry it is the share of those that reached the first age of entry.
    """
    is_watched = records["entry_years"] < records["age_years"]
    ends = records["age_years"][is_watched]
    ages, failures = np.unique(ends[records["failed"][is_watched].astype(bool)], return_counts=True)
    entered = np.searchsorted(np.sort(records["entry_years"][is_watched]), ages)
    left = np.searchsorted(np.sort(ends), ages)
    return ages, np.cumprod(1 - failures / (entered - left))


def record_faults(records: Rows) -> Iterator[Fault]:
    """All that keeps a table `lifetimes` from being fitted."""
    if not len(records):
        cure = "needs records. Add a table lifetimes, with the columns age_years and failed."
        yield Fault(cure, key="system.life_years", value="fit")
        return
    ages = records["age_years"]
    failed = records["failed"].astype(bool)
    cure = "is after the end of observation, age_years. Both are the unit's ages, and not calendar years."
    yield from records.faults(records["entry_years"] > ages, "entry_years", cure)
    cure = "must be above 0 for a unit that failed. Give the fraction of a year that it lasted."
    yield from records.faults(failed & (ages == 0), "age_years", cure)
    if not failed.any():
        rows = f"rows {records.lines[0]} to {records.lines[-1]}"
        cure = f"has no failure in {rows}, so no life can be fitted. Add units that failed, or give a failure_rate."
        yield Fault(cure, file=records.file, table=records.table, column="failed")


def _hazard_sum(ages: np.ndarray, shape: float, derivative: int) -> float:
    """Σ t^shape × (ln t)^derivative. An age of 0 adds nothing."""
    lived = ages[ages > 0]
    return float((lived**shape * np.log(lived) ** derivative).sum())


def _interval(value: float, error_of_log: float) -> tuple[float, float]:
    factor = math.exp(min(Z_95 * error_of_log, math.log(WIDEST_INTERVAL)))
    return value / factor, value * factor
