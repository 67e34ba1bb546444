"""The effective load-carrying capability of a plan (Garver, "Effective load carrying capability of generating units").

It is the load Δ, added in every hour and spread over the buses by their peaks, at which

    EENS(with the plan, load + Δ) = EENS(without it, load).

A sampled method scores every trial on the same states. By the delta method, the standard error of Δ is that of the
difference between the two sides, over the slope of the left one.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ...evaluators import runtime
from ...evaluators.adequacy.convolution import Convolution
from ...evaluators.adequacy.methods import POWER, Sampler
from ...evaluators.streams import Key
from ...systems.descriptions.adequacy import Grid
from ...systems.messages import Message
from ..base import CapacityCredit
from ..sampled import BLOCKS_PER_TASK, FIRST_ROUND, OVERSHOOT, TASKS_PER_ROUND

EXACT_TOLERANCE = 1e-9  # of the plan's size
SAMPLED_TOLERANCE = 0.02  # of the standard error that is asked for
SLOPE_STEP = 0.01  # of the plan's size
SMALL_CREDIT = 0.1  # of the plan's size: a smaller credit need only be as precise as this one
MOST_GROWTH = 16  # of the sample, from one round to the next
FEWEST_FAILED_BLOCKS = 10  # for a standard error that can be trusted
DIGITS = 7  # the later ones depend on which proof settled a state

NO_RISK = Message(
    "No load is shed without the plan, or none was seen to be, so there is no EENS to come back to and no capacity "
    "credit. Raise system.load_scale or method.max_samples."
)


def exact_credit(convolution: Convolution, built: np.ndarray) -> CapacityCredit:
    """The credit of the plan that has the components `built`, without a network."""
    grid = convolution.grid
    without = convolution.quantities(grid.built(0))[POWER]
    if not without:
        return CapacityCredit(None, warnings=[NO_RISK])
    size = _size_mw(grid, built)

    def with_plan(added_mw: float) -> float:
        return convolution.quantities(built, added_mw)[POWER]

    return CapacityCredit(_added_load(with_plan, without, 0.0, size, EXACT_TOLERANCE * size))


def sampled_credit(
    sampler: Sampler, built: np.ndarray, key: Key, precision: float, block_size: int, most_samples: int
) -> CapacityCredit:
    """The credit of the plan that has the components `built`, in rounds until it is precise.

    Args:
        sampler: Draws the states.
        built: Whether each component exists with the plan.
        key: The stream of random numbers.
        precision: The relative standard error at which to stop.
        block_size: The samples in a block.
        most_samples: The most to use in one trial.
    """
    grid = sampler.grid
    size = _size_mw(grid, built)
    most_blocks = max(most_samples // block_size, 2)
    blocks = min(FIRST_ROUND, most_blocks)
    credit = 0.0
    step = size  # by which the next round's answer may differ
    while True:
        without = _power_by_block(sampler, grid.built(0), key, blocks, 0.0)
        error = math.inf
        goal = precision * max(abs(credit), SMALL_CREDIT * size)
        if without.any():
            trial = cache(partial(_power_by_block, sampler, built, key, blocks))
            credit, error = _solved_on_sample(trial, without, credit, step, SAMPLED_TOLERANCE * goal, size)
            goal = precision * max(abs(credit), SMALL_CREDIT * size)
            step = min(max(3 * error, goal), size)
        if error <= goal or blocks == most_blocks:
            break
        blocks = min(math.ceil(blocks * min(max(OVERSHOOT * (error / goal) ** 2, 2), MOST_GROWTH)), most_blocks)

    samples = blocks * block_size
    if not without.any():
        return CapacityCredit(None, samples=samples, warnings=[NO_RISK])
    warnings: list[str] = []
    if error > goal:
        warnings.append(
            Message(
                "Sampling for the capacity credit stopped after {samples:,} samples, short of its precision. Raise "
                "method.max_samples to go on.",
                samples=samples,
            )
        )
    return CapacityCredit(_rounded(credit), _rounded(error) if error < math.inf else None, samples, warnings)


def _solved_on_sample(
    trial: Callable[[float], np.ndarray], without: np.ndarray, guess: float, step: float, tolerance: float, size: float
) -> tuple[float, float]:
    """The credit and its standard error, from the power that each block sheds: by `trial` of Δ, and `without`."""
    credit = _added_load(lambda added_mw: trial(added_mw).mean(), without.mean(), guess, step, tolerance)
    difference = trial(credit) - without
    slope = (trial(credit + SLOPE_STEP * size).mean() - trial(credit).mean()) / (SLOPE_STEP * size)
    if slope <= 0 or np.count_nonzero(without) < FEWEST_FAILED_BLOCKS:
        return credit, math.inf
    return credit, difference.std(ddof=1) / math.sqrt(len(difference)) / slope


def _added_load(power: Callable[[float], float], target: float, guess: float, step: float, tolerance: float) -> float:
    """Where a rising EPNS meets its target: by doubling steps from a guess, and then by Brent's method."""
    from scipy.optimize import brentq

    @cache
    def excess(added_mw: float) -> float:
        """EPNS grows about exponentially, and this is nearly its logarithm, but finite at 0."""
        shed = power(added_mw)
        return round((shed - target) / (shed + target), 10)

    if excess(guess) == 0:
        return guess
    step = math.copysign(step, -excess(guess))
    while excess(guess) * excess(guess + step) > 0:
        guess += step
        step *= 2
    return brentq(excess, guess, guess + step, xtol=tolerance)


def _power_by_block(sampler: Sampler, built: np.ndarray, key: Key, blocks: int, added_mw: float) -> np.ndarray:
    runtime.progress("Capacity credit", None, f"trying {added_mw:,.4g} MW")
    loaded = sampler.on(sampler.grid.with_added_load(added_mw)) if added_mw else sampler
    size = min(max(blocks // TASKS_PER_ROUND, 1), BLOCKS_PER_TASK)
    tasks = [range(start, min(start + size, blocks)) for start in range(0, blocks, size)]
    share_out = runtime.current().remote or runtime.spread
    return np.concatenate(share_out(partial(_power, loaded, built, key), tasks))


def _power(sampler: Sampler, built: np.ndarray, key: Key, blocks: range) -> np.ndarray:
    values, _ = sampler.sample([built], key, blocks, frequency=False, detail=False)
    return values[0, :, POWER]


def _size_mw(grid: Grid, built: np.ndarray) -> float:
    """The scale of the search: the MW of all that the plan adds, but no more than the peak load."""
    sizes = np.concatenate([grid.capacity_mw, grid.rating_mw, grid.stores.power_mw])
    peak = grid.peak_mw.clip(min=0).sum()
    return float(min(sizes[built & ~grid.built(0)].sum() or peak, peak))


def _rounded(megawatts: float) -> float:
    return float(f"{megawatts:.{DIGITS}g}")
