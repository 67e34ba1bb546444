"""Random numbers for kernels.

Each number is a function of a key and a count, with no state, so any one can be drawn without those before it. That
is what lets plans share their random numbers, and threads share the work without changing the answer.

The bits are SplitMix64's (Steele, Lea and Flood, Fast Splittable Pseudorandom Number Generators). Exponential draws
use the ziggurat (Marsaglia and Tsang, The Ziggurat Method for Generating Random Variables).
"""

import math

import numpy as np

from .kernels import inlined

Key = np.uint64

_GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio: the step between a stream's states
_FIRST_MIXER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIXER = np.uint64(0x94D049BB133111EB)

_FRACTION_BITS = 52
_UNUSED_BITS = np.uint64(64 - _FRACTION_BITS)

_LAYERS = 256
_LAYER_BITS = np.uint64(_LAYERS - 1)
_TAIL_START = 7.69711747013105  # with which 256 layers of equal area end exactly at x = 0


@inlined
def branch(key: Key, count: int) -> Key:
    """The `count`-th 64 random bits of a stream. They also serve as the key of another."""
    bits = key + (np.uint64(count) + np.uint64(1)) * _GOLDEN_GAMMA
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIXER
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIXER
    return bits ^ (bits >> np.uint64(31))


@inlined
def fraction(bits: Key) -> float:
    """Random bits as a number strictly between 0 and 1."""
    return (float(np.int64(bits >> _UNUSED_BITS)) + 0.5) * 2.0**-_FRACTION_BITS


@inlined
def uniform(key: Key, count: int) -> float:
    """The `count`-th number of a stream, strictly between 0 and 1."""
    return fraction(branch(key, count))


def _layer_widths() -> np.ndarray:
    """The widths of layers of equal area that cover exp(−x), from the base up. The base includes the tail."""
    base_width = _TAIL_START + 1
    area = base_width * math.exp(-_TAIL_START)
    widths = [base_width, _TAIL_START]
    while len(widths) < _LAYERS:
        top = math.exp(-widths[-1]) + area / widths[-1]
        widths.append(-math.log(top))
    return np.array([*widths, 0.0])


_WIDTHS = _layer_widths()
_HEIGHTS = np.exp(-_WIDTHS)


@inlined
def exponential(key: Key, count: int) -> float:
    """The `count`-th draw of a stream, with mean 1. Only one in 45 needs more than a product and a comparison."""
    bits = branch(key, count)
    while True:
        layer = bits & _LAYER_BITS
        above = layer + np.uint64(1)
        x = fraction(bits) * _WIDTHS[layer]
        if x < _WIDTHS[above]:  # under the layer above, and so under the curve
            return x
        if layer == 0:  # in the tail, which is exponential again
            return _WIDTHS[1] - math.log(uniform(bits, 0))
        height = _HEIGHTS[layer] + uniform(bits, 0) * (_HEIGHTS[above] - _HEIGHTS[layer])
        if height < math.exp(-x):
            return x
        bits = branch(bits, 1)
