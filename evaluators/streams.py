"""Random numbers for kernels. Each is a function of a key and a count (SplitMix64), so each can be drawn alone."""

import math

import numpy as np

from .kernels import inlined

Key = np.uint64

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@inlined
def branch(key: Key, count: int) -> Key:
    """The `count`-th 64 random bits of a stream. They serve as the key of another."""
    bits = key + (np.uint64(count) + np.uint64(1)) * _STEP
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inlined
def fraction(bits: Key) -> float:
    """Random bits as a number strictly between 0 and 1."""
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def uniform(key: Key, count: int) -> float:
    """The `count`-th number of a stream."""
    return fraction(branch(key, count))


def _ziggurat() -> np.ndarray:
    """The widths of 256 layers of equal area under exp(−x), from the base up (Marsaglia and Tsang)."""
    tail = 7.69711747013105
    area, widths = (tail + 1) * math.exp(-tail), [tail + 1, tail]
    while len(widths) < 256:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat()
_HEIGHTS = np.exp(-_WIDTHS)


@inlined
def exponential(key: Key, count: int) -> float:
    """A draw with mean 1. Only one in 45 needs more than a product and a comparison."""
    bits = branch(key, count)
    while True:
        layer = bits & np.uint64(255)
        above = layer + np.uint64(1)
        x = fraction(bits) * _WIDTHS[layer]
        if x < _WIDTHS[above]:
            return x
        if layer == 0:
            return _WIDTHS[1] - math.log(uniform(bits, 0))
        if _HEIGHTS[layer] + uniform(bits, 0) * (_HEIGHTS[above] - _HEIGHTS[layer]) < math.exp(-x):
            return x
        bits = branch(bits, 1)
