"""The spread of one year's sum, where each kind of fault j comes as a Poisson process and adds a size s_j.

With rates λ_j, the sum S is compound Poisson. On a grid of sizes, its generating function follows from a transform:

    ψ(z) = Σ_j λ_j (z^s_j − 1)        E z^S = exp ψ(z)

Weather multiplies all of a year's rates by a gamma factor of mean 1 and standard deviation w. Then

    E z^S = (1 − w² ψ(z))^(−1 / w²)

The transform is taken on a circle inside the unit one, which damps what wraps around the grid. So the grid need
reach only a little past the limit, however long the tail (Grübel and Hermesmeier, "Computation of Compound
Distributions I: Aliasing Errors and Exponential Tilting").

A size between two points is shared between them so that its mean is kept. That blurs the sum, and moves at most the
probability that lies within the blur of the limit. The grid is refined until that is under `MOST_DOUBT`. Where all the
sizes are multiples of one step, as whole customers are, a grid of that step has no blur.

Many sums are computed at once. Each is a *row*, and its *room* is how much it may reach without passing its limit.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from .kernels import inlined, lean_kernel

TOLERANCE = 0.005  # of a chance
MOST_DOUBT = TOLERANCE / 2  # a year at the limit can have more faults, and so more blur, than the average one
COARSEST = 1024  # points of a grid
FINEST = 1 << 18
CURVE_POINTS = 1 << 13
POINTS_AT_ONCE = 1 << 15  # of all the grids in one transform, so that they stay in the processor's cache
LIMIT_AT = 0.875  # of the grid. The rest shows what lies just past the limit.
DAMPING = 1e-5  # of what wraps around the grid. Rounding errors grow by its inverse.
NEGLIGIBLE = 1e-9  # a smaller chance is lost in those errors
ROUNDING = 1e-10  # relative: a sum that reaches its limit but for rounding does not pass it
TICKS = 3600  # in a unit of size: whole customers are out for whole seconds, if a sum has a common step at all
BLUR_REACH = 4  # standard deviations of the blur, within which it can carry a sum across the limit
WIDE_BLUR = 100  # squared steps: it takes 400 faults a year or more
CALM = 1e-6  # a spread of the weather that changes nothing
FIRST_CURVE_END = 4  # standard deviations past the mean
CURVE_TAIL = 0.002  # the chance that a year lies past the end of its curve


class Faults(NamedTuple):
    """The terms of several sums, in any order."""

    row: np.ndarray  # whose term it is
    size: np.ndarray  # above 0
    rate: np.ndarray  # a year


class Grids(NamedTuple):
    """One grid for each of some rows."""

    step: np.ndarray  # [grid]: the size from one point to the next
    rates: np.ndarray  # [grid, point]: of the faults of that size
    total_rate: np.ndarray  # [grid]: with those that are larger than the grid
    blur: np.ndarray  # [grid]: the variance that the sharing of sizes adds to the sum, in squared steps

    @classmethod
    def filled(cls, faults: Faults, grid_of_row: np.ndarray, step: np.ndarray, points: int) -> "Grids":
        """The faults on their grids. Those of a row whose grid is -1 are left out."""
        grids = cls(step, np.zeros((len(step), points)), np.zeros(len(step)), np.zeros(len(step)))
        _share_out(faults, grid_of_row, grids)
        return grids

    def probabilities(self, weather: float) -> np.ndarray:
        """[grid, point]: the chance that a year's sum is there."""
        from scipy import fft, special

        points = self.rates.shape[1]
        damping = _damping(points)
        exponent = fft.rfft(self.rates * damping) - self.total_rate[:, None]
        if (is_wide := self.blur > WIDE_BLUR).any():
            # The blur of so many faults is as that of a random walk with its variance, which can be taken out again.
            z = damping[1] * np.exp(-2j * np.pi * fft.rfftfreq(points))
            exponent[is_wide] -= self.blur[is_wide, None] * (z - 1) ** 2 / (2 * z)
        if weather > CALM:
            exponent = special.log1p(-(weather**2) * exponent) / -(weather**2)
        return fft.irfft(np.exp(exponent)) / damping


def chances_above(faults: Faults, rooms: np.ndarray, weather: float) -> np.ndarray:
    """For each row, the chance that a year's sum is above its room, to within `TOLERANCE`.

    Args:
        rooms: [row], in the unit of the sizes. Under a negative one, every year exceeds the limit.
        weather: The standard deviation of the factor on a year's rates.
    """
    is_hopeless = rooms < 0
    rooms = np.maximum(rooms * (1 + ROUNDING), NEGLIGIBLE)
    signatures = np.zeros(len(rooms), complex)
    common_ticks = np.zeros(len(rooms), np.int64)
    _describe(faults, rooms, signatures, common_ticks)
    # The plans of a search share most of their feeders, so many rows are the same sum.
    _, distinct, first_alike = np.unique(signatures, return_index=True, return_inverse=True)

    chances = np.zeros(len(rooms))
    wanted_points = np.zeros(len(rooms))
    wanted_points[distinct] = COARSEST
    points = COARSEST
    while wanted_points.any():
        due = np.flatnonzero((wanted_points > 0) & (wanted_points <= points))
        at_once = max(POINTS_AT_ONCE // points, 1)
        for start in range(0, len(due), at_once):
            rows = due[start : start + at_once]
            chances[rows], doubts = _chances_on_grid(faults, rows, rooms, common_ticks / TICKS, points, weather)
            finer = np.minimum(points * doubts / MOST_DOUBT, FINEST)
            wanted_points[rows] = np.where(finer > points, finer, 0)
        points *= 2
    chances = chances[distinct[first_alike]]
    chances[chances < NEGLIGIBLE] = 0.0
    return np.where(is_hopeless, 1.0, np.minimum(chances, 1.0))


def exceedance_curve(size: np.ndarray, rate: np.ndarray, weather: float) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced sums from 0 on, and the chance that a year's sum is above each. The last is under `CURVE_TAIL`."""
    mean = rate @ size
    deviation = math.sqrt(rate @ size**2 + (weather * mean) ** 2)
    if not deviation:
        return np.zeros(1), np.zeros(1)
    faults = Faults(np.zeros(len(size), np.int64), size, rate)
    end = mean + FIRST_CURVE_END * deviation
    while True:  # by Cantelli's inequality, it ends within 23 standard deviations
        step = end / CURVE_POINTS
        grids = Grids.filled(faults, np.zeros(1, np.int64), np.array([step]), CURVE_POINTS)
        above = 1 - np.cumsum(grids.probabilities(weather)[0])
        if above[-1] < CURVE_TAIL:
            return step * np.arange(CURVE_POINTS), np.minimum.accumulate(above.clip(0, 1))
        end *= 2


def _chances_on_grid(
    faults: Faults, rows: np.ndarray, rooms: np.ndarray, common_steps: np.ndarray, points: int, weather: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each of `rows`, its chance by a grid of so many points, and how wrong that could be."""
    grid_of_row = np.full(len(rooms), -1)
    grid_of_row[rows] = np.arange(len(rows))
    finest_step = rooms[rows] / (LIMIT_AT * points)
    is_exact = common_steps[rows] >= finest_step
    grids = Grids.filled(faults, grid_of_row, np.where(is_exact, common_steps[rows], finest_step), points)
    # On an exact grid, the limit lies between the last sum that keeps it and the next.
    limit_at = np.where(is_exact, np.floor(rooms[rows] / grids.step) + 0.5, LIMIT_AT * points)
    chances = np.empty(len(rows))
    doubts = np.empty(len(rows))
    _read_tails(grids.probabilities(weather), limit_at, grids.blur, chances, doubts)
    return chances, np.where(is_exact, 0.0, doubts)


@cache
def _damping(points: int) -> np.ndarray:
    return DAMPING ** (np.arange(points) / points)


@lean_kernel
def _describe(faults: Faults, rooms: np.ndarray, signatures: np.ndarray, common_ticks: np.ndarray) -> None:
    """Give each row two sums that only the same terms share, and the greatest common divisor of its sizes.

    The divisor is in ticks. It is -1 where there is none that a grid could use.
    """
    for fault in range(len(faults.row)):
        row = faults.row[fault]
        share = min(faults.size[fault] / rooms[row], 2.0)
        signatures[row] += faults.rate[fault] * complex(share, math.sqrt(share + math.pi))
        if common_ticks[row] >= 0:
            ticks = faults.size[fault] * TICKS
            is_whole = ticks < 2.0**53 and abs(ticks - np.rint(ticks)) <= ROUNDING * ticks / 10
            divisor = math.gcd(np.int64(np.rint(ticks)), common_ticks[row]) if is_whole else 0
            common_ticks[row] = divisor if divisor * float(FINEST) > rooms[row] * TICKS else -1


@lean_kernel
def _share_out(faults: Faults, grid_of_row: np.ndarray, grids: Grids) -> None:
    last_point = grids.rates.shape[1] - 1
    for fault in range(len(faults.row)):
        grid = grid_of_row[faults.row[fault]]
        if grid < 0:
            continue
        rate = faults.rate[fault]
        place = faults.size[fault] / grids.step[grid]
        grids.total_rate[grid] += rate
        if place < last_point:
            below = int(place)
            beyond = place - below
            grids.rates[grid, below] += rate * (1 - beyond)
            grids.rates[grid, below + 1] += rate * beyond
            grids.blur[grid] += rate * beyond * (1 - beyond)


@lean_kernel
def _read_tails(
    probabilities: np.ndarray, limit_at: np.ndarray, blur: np.ndarray, chances: np.ndarray, doubts: np.ndarray
) -> None:
    """Fill in the chance past each grid's limit, and the most that the blur could have moved across it."""
    for grid in range(len(probabilities)):
        own = probabilities[grid]
        limit = limit_at[grid]
        deviation = math.sqrt(blur[grid])
        reach = BLUR_REACH * deviation + 1
        chances[grid] = 1 - _between(own, -1.0, limit)

        # At worst, all that the blur has spread around the limit is one lump, of which half is on the wrong side.
        highest = 0.0
        for point in range(max(int(limit - reach), 0), min(int(limit + reach) + 1, len(own))):
            distance = max(abs(point - limit) - 1, 0.0) / (deviation + 0.5)
            highest = max(highest, own[point] * math.exp(-0.5 * distance**2))
        doubts[grid] = highest * max(math.sqrt(math.pi / 2) * deviation, 1.0)

        is_last_grid = limit == LIMIT_AT * FINEST
        if is_last_grid and doubts[grid] > MOST_DOUBT and blur[grid] <= WIDE_BLUR:
            # A lump that no grid parts from the limit is on it, and so keeps it. Only the smooth part just past the
            # limit counts, and that is interpolated from either side of the lump.
            to_the_left = _between(own, limit - 2 * reach, limit - reach)
            to_the_right = _between(own, limit + reach, limit + 2 * reach)
            chances[grid] = 1 - _between(own, -1.0, limit + reach) + (to_the_left + 2 * to_the_right) / 3


@inlined
def _between(probabilities: np.ndarray, low: float, high: float) -> float:
    """The probability between two places of a grid, where each point stands for half a step to either side."""
    total = 0.0
    for point in range(max(int(low), 0), min(int(high) + 2, len(probabilities))):
        overlap = min(point + 0.5, high) - max(point - 0.5, low)
        total += probabilities[point] * max(overlap, 0.0)
    return total
