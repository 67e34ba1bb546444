"""A duration as a study gives it: a number, or a distribution."""

import math
from collections.abc import Mapping
from enum import IntEnum
from numbers import Real
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from ...errors import suggest

LONGEST = 1e12  # in any unit
FOREVER = 1e60  # longer than any draw, and still safe to square
LEAST_WEIBULL_SHAPE = 0.1
MOST_WEIBULL_SHAPE = 100


class Shape(IntEnum):
    """The family of a distribution."""

    FIXED = 0
    UNIFORM = 1
    EXPONENTIAL = 2
    NORMAL = 3
    LOGNORMAL = 4
    WEIBULL = 5


FORMS = {
    "uniform": "[low, high], with 0 <= low <= high",
    "exponential": "mean, which is 0 or more",
    "normal": "[mean, sd], both 0 or more",
    "lognormal": "[mean, sd], with the mean above 0",
    "weibull": "[shape, scale], with the shape from 0.1 to 100 and the scale above 0",
}


class Duration(NamedTuple):
    """A random time, in a form that kernels can take.

    Attributes:
        shape: Its family, a `Shape`.
        first: The first number as written: the value, the low end, the mean, or Weibull's shape.
        second: The second: the high end, the standard deviation, or Weibull's scale. A normal draw below 0 counts as 0.
    """

    shape: int = Shape.FIXED
    first: float = 0.0
    second: float = 0.0

    def times(self, factor: float) -> "Duration":
        """The same duration in a unit of which there are `factor` to the present one."""
        first = self.first if self.shape == Shape.WEIBULL else self.first * factor
        return Duration(int(self.shape), first, self.second * factor)

    @property
    def mean(self) -> float:
        """Its expected value."""
        return float(self.mean_within(np.array(FOREVER)))

    @property
    def chance_positive(self) -> float:
        """The chance that it takes any time at all."""
        if self.shape == Shape.NORMAL:
            return 0.5 * math.erfc(-self.first / self.second / math.sqrt(2))
        return float(self.mean > 0)

    def mean_within(self, limit: np.ndarray) -> np.ndarray:
        """The mean of the lesser of the duration D and each limit: ∫ P(D > t) dt, from 0 to the limit."""
        if self.shape == Shape.FIXED:
            return np.minimum(limit, self.first)
        if self.shape == Shape.UNIFORM:
            low, high = self.first, self.second
            return np.minimum(limit, high) - (np.clip(limit, low, high) - low) ** 2 / (2 * (high - low))
        if self.shape == Shape.EXPONENTIAL:
            return -self.first * np.expm1(-limit / self.first)

        from scipy.special import gammainc, ndtr

        with np.errstate(divide="ignore", over="ignore"):
            if self.shape == Shape.WEIBULL:
                shape, scale = self.first, self.second
                hazard = (limit / scale) ** shape
                mean_within = scale * math.gamma(1 + 1 / shape) * gammainc(1 / shape, hazard)
                return np.where(hazard < np.finfo(float).eps, limit, mean_within)  # the hazard may have underflowed
            mean, sd = self.first, self.second
            if self.shape == Shape.NORMAL:
                return _normal_excess(np.full_like(limit, mean), sd) - _normal_excess(mean - limit, sd)
            sigma = math.sqrt(math.log1p((sd / mean) ** 2))  # of the logarithm
            z = np.log(limit / mean) / sigma + sigma / 2
            return mean * ndtr(z - sigma) + limit * ndtr(-z)


def _normal_excess(mean: np.ndarray, sd: float) -> np.ndarray:
    """The mean of max(X, 0) for a normal X: sd × (z Φ(z) + φ(z)), with z = mean / sd."""
    from scipy.special import ndtr

    z = mean / sd
    return sd * (z * ndtr(z) + np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi))


def read_duration(value: Any) -> Duration:
    """A duration from a study's number, or from its table of one distribution. ValueError says what is wanted."""
    if _is_amount(value):
        return Duration(Shape.FIXED, float(value))
    if not isinstance(value, Mapping) or len(value) != 1:
        raise ValueError("must be a number that is 0 or more, or one distribution such as { uniform = [11, 13] }")
    name, given = next(iter(value.items()))
    if name not in FORMS:
        raise ValueError(f"has the unknown distribution {name!r}. {suggest(name, FORMS)}")
    shape = Shape[name.upper()]
    numbers = list(given) if isinstance(given, list | tuple) else [given]
    if not _suits(shape, numbers):
        raise ValueError(f"must be written {name} = {FORMS[name]}")
    first, second = float(numbers[0]), float(numbers[-1])
    has_no_spread = first == second if shape == Shape.UNIFORM else second == 0
    return Duration(Shape.FIXED, first) if has_no_spread else Duration(shape, first, second)


def write_duration(duration: Duration) -> Any:
    """A duration as a study writes it."""
    if duration.shape == Shape.FIXED:
        return duration.first
    numbers = duration.first if duration.shape == Shape.EXPONENTIAL else [duration.first, duration.second]
    return {Shape(duration.shape).name.lower(): numbers}


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= LONGEST


def _suits(shape: Shape, numbers: list[Any]) -> bool:
    """Whether the numbers are what `FORMS` asks for."""
    if len(numbers) != (1 if shape == Shape.EXPONENTIAL else 2) or not all(map(_is_amount, numbers)):
        return False
    if shape == Shape.UNIFORM:
        return numbers[0] <= numbers[1]
    if shape == Shape.WEIBULL:
        return LEAST_WEIBULL_SHAPE <= numbers[0] <= MOST_WEIBULL_SHAPE and numbers[1] > 0
    return shape != Shape.LOGNORMAL or numbers[0] > 0


Time = Annotated[Duration, PlainValidator(read_duration), PlainSerializer(write_duration)]
