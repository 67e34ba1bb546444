"""Random numbers for kernels. Each is a function of a key and a count (SplitMix64), so any sample can be drawn alone."""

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
def uniform(key: Key, count: int) -> float:
    """The `count`-th number of a stream, strictly between 0 and 1."""
    return (float(np.int64(branch(key, count) >> np.uint64(12))) + 0.5) * 2.0**-52


@inlined
def exponential(key: Key, count: int) -> float:
    return -math.log(uniform(key, count))
