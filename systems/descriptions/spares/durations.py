"""A duration as a study gives it: a number, or a distribution."""

import math
from collections.abc import Mapping
from enum import IntEnum
from numbers import Real
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from ...errors import suggest


class Shape(IntEnum):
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
    """`first` and `second` are the numbers as written. A normal draw below 0 counts as 0."""

    shape: int = Shape.FIXED
    first: float = 0.0
    second: float = 0.0

    def times(self, factor: float) -> "Duration":
        first = self.first if self.shape == Shape.WEIBULL else self.first * factor
        return Duration(int(self.shape), first, self.second * factor)

    @property
    def mean(self) -> float:
        return float(self.mean_within(np.array(1e60)))

    @property
    def chance_positive(self) -> float:
        if self.shape == Shape.NORMAL:
            return 0.5 * math.erfc(-self.first / self.second / math.sqrt(2))
        return float(self.mean > 0)

    def mean_within(self, limit: np.ndarray) -> np.ndarray:
        """The mean of the lesser of the duration and each limit: the integral of its survival function."""
        shape, a, b = self
        if shape == Shape.FIXED:
            return np.minimum(limit, a)
        if shape == Shape.UNIFORM:
            return np.minimum(limit, b) - (np.clip(limit, a, b) - a) ** 2 / (2 * (b - a))
        if shape == Shape.EXPONENTIAL:
            return -a * np.expm1(-limit / a)

        from scipy.special import gammainc, ndtr

        with np.errstate(divide="ignore", over="ignore"):
            if shape == Shape.NORMAL:
                z = np.stack([np.full_like(limit, a), a - limit]) / b
                beyond = b * (z * ndtr(z) + np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi))
                return beyond[0] - beyond[1]
            if shape == Shape.LOGNORMAL:
                sigma = math.sqrt(math.log1p((b / a) ** 2))
                z = np.log(limit / a) / sigma + sigma / 2
                return a * ndtr(z - sigma) + limit * ndtr(-z)
            return b * math.gamma(1 + 1 / a) * gammainc(1 / a, (limit / b) ** a)


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1e12


def read_duration(value: Any) -> Duration:
    if _is_amount(value):
        return Duration(Shape.FIXED, float(value))
    if not isinstance(value, Mapping) or len(value) != 1:
        raise ValueError("must be a number that is 0 or more, or one distribution such as { uniform = [11, 13] }")
    ((name, given),) = value.items()
    if name not in FORMS:
        raise ValueError(f"has the unknown distribution {name!r}. {suggest(name, FORMS)}")
    numbers = list(given) if isinstance(given, list | tuple) else [given]
    if len(numbers) == (1 if name == "exponential" else 2) and all(map(_is_amount, numbers)):
        a, b = float(numbers[0]), float(numbers[-1])
        if {"uniform": a <= b, "lognormal": a > 0, "weibull": 0.1 <= a <= 100 and b > 0}.get(name, True):
            certain = a == b if name == "uniform" else b == 0
            return Duration(Shape.FIXED, a) if certain else Duration(Shape[name.upper()], a, b)
    raise ValueError(f"must be written {name} = {FORMS[name]}")


def write_duration(duration: Duration) -> Any:
    shape, a, b = duration
    if shape == Shape.FIXED:
        return a
    return {Shape(shape).name.lower(): a if shape == Shape.EXPONENTIAL else [a, b]}


Time = Annotated[Duration, PlainValidator(read_duration), PlainSerializer(write_duration)]
