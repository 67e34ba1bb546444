"""`SampledProblem`: a question whose metrics are estimated from random samples.

A question samples a few *quantities*, such as energy and hours, in independent *blocks*, and derives its metrics from
their means. This class adds the threads, the standard errors, the rule for stopping and the race of a search.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..evaluators import runtime
from ..evaluators.estimates import Tally
from ..systems.messages import Message
from .base import GENE, Assessment, Measures, Plan, PlanningProblem, violation
from .race import Race
from .spec import Spec

FIRST_ROUND = 128  # blocks: enough for their scatter to give a standard error that can be trusted
LEAST_GROWTH = 1.1  # of the sample, from one round to the next
MOST_GROWTH = 4
OVERSHOOT = 1.05  # on the sample that the precision seems to need, so that one more round mostly reaches it
TASKS_PER_ROUND = 32  # at least, so that all the workers have some
BLOCKS_PER_TASK = 64  # at most
TASKS_AT_ONCE = 128
ERROR_DIGITS = 4

FINAL_HEAT_EFFORT = 4  # times a race's sample, for its finalists
RACE_PRECISION = 3  # times finer than `method.precision`

# Two streams, so that a winner is scored on numbers that did not choose it.
FINAL_STREAM = 0
SEARCH_STREAM = 1


class Sample(NamedTuple):
    """What `SampledProblem.sample` gives.

    Attributes:
        values: Each block's means: plans × blocks × quantities.
        details: Arrays for the result's tables, by name: each block's means, summed over the blocks.
    """

    values: np.ndarray
    details: Mapping[str, np.ndarray] = {}


@dataclass
class Estimate:
    """One plan's figures, when sampling has stopped.

    Attributes:
        metrics: By name.
        standard_errors: Of those metrics.
        details: Those of `Sample`, as means over the blocks.
        blocks: How many were drawn.
        samples: How many they hold.
        rounds: After each round, the samples so far, and each watched metric with its standard error.
    """

    metrics: dict[str, Any]
    standard_errors: dict[str, Any]
    details: dict[str, np.ndarray]
    blocks: int
    samples: int
    rounds: list[dict[str, float]]


class SampledProblem(PlanningProblem):
    """A problem that is scored by Monte Carlo.

    A subclass defines `sample` and `derive`. For an exact method it clears `noisy` and overrides `measure`.

    Attributes:
        watched: The metrics that must reach `method.precision`.
        max_samples: The default of `method.max_samples`.
        digits: The significant digits of the final figures. Fewer, where the last depend on which worker did what.
        block_samples: The samples of a block. It is best at a fraction of a millisecond to a few.
        race_blocks: The most that a search spends on one plan.
        control_variates: How many of the last quantities have a true mean of 0. They lower the error of the final
            figures, and `derive` never sees them.
    """

    watched: ClassVar[tuple[str, ...]]
    max_samples: ClassVar[int] = 20_000_000
    digits: ClassVar[int] = 17

    noisy = True
    block_samples = 256
    race_blocks = 2048
    control_variates = 0
    _race: Race | None  # of the search that is under way

    # What a question defines

    def sample(self, X: np.ndarray, key: np.uint64, blocks: range, detail: bool) -> Sample:
        """Draw independent blocks of `block_size` samples. Several threads call this at once.

        Args:
            X: Plans × genes. All the plans must get the same random numbers.
            key: The stream of random numbers.
            blocks: The numbers of the blocks. Each block is a function of `key` and its number alone.
            detail: Whether to give the details too. It comes with one plan only.

        Returns:
            The mean of each quantity, for each plan and block.
        """
        raise NotImplementedError

    def derive(self, X: np.ndarray, means: np.ndarray) -> Measures:
        """Every metric of each plan, by name, from plans × genes and from plans × mean quantities."""
        raise NotImplementedError

    def annotate(self, assessment: Assessment, x: np.ndarray, estimate: Estimate) -> None:
        """Add to `assessment` the tables of the plan `x`, and the upper bound to give where no failure was seen."""

    def focused(self, x: np.ndarray) -> Self:
        """The problem that samples for the final score of the plan `x`, which it may be fitted to."""
        return self

    def trusted_errors(self, metrics: Mapping[str, Any], errors: dict[str, Any], blocks: int) -> dict[str, Any]:
        """The standard errors that so many blocks gave, with NaN for any that the sample is too small to vouch for."""
        return errors

    def precision_reached(self, metrics: Mapping[str, Any], errors: Mapping[str, Any]) -> float:
        """The worst relative standard error of the watched metrics. Seeing no failure is no precision at all."""
        return max(errors[name] / abs(metrics[name]) if metrics[name] else math.inf for name in self.watched)

    @property
    def sample_limit(self) -> int:
        """The most samples that one plan gets."""
        return self.spec.method.max_samples or self.max_samples

    @property
    def block_size(self) -> int:
        """The samples of a block: fewer than `block_samples` where the limit would not allow a full first round."""
        return max(1, min(self.block_samples, self.sample_limit // FIRST_ROUND))

    # The search

    def measure(self, X: np.ndarray) -> Measures:
        """The metrics of plans × genes, from a race: precise for the contenders, and rough for the rest."""
        if self._race is None:
            self._race = self._new_race(effort=1)
        return self._raced(self._race, X)

    def shortlist(self, X: np.ndarray) -> np.ndarray:
        """The finalists of a search, best first, after a race of their own on a larger sample."""
        if not self.noisy or len(X) < 2:
            return X
        F, G = self.standing(X, self._raced(self._new_race(FINAL_HEAT_EFFORT), X))
        return X[np.lexsort((F[:, 0], violation(G)))]

    def _raced(self, race: Race, X: np.ndarray) -> Measures:
        means = race.run_for_front(X) if self.n_obj > 1 else race.run(X)
        return self.derive(X, means)

    def _new_race(self, effort: int) -> Race:
        key = self._key(SEARCH_STREAM)

        def sample(X: np.ndarray, blocks: range) -> np.ndarray:
            values = self.sample(X, key, blocks, False).values
            return values[..., : values.shape[-1] - self.control_variates]

        def standing(X: np.ndarray, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return self.standing(X, self.derive(X, means))

        most_blocks = max(2, min(effort * self.race_blocks, self.sample_limit // self.block_size))
        return Race(sample, standing, most_blocks, self.spec.method.precision / (RACE_PRECISION * effort))

    def _state(self, spec: Spec) -> None:
        super()._state(spec)
        self._race = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy starts a race of its own."""
        return {**vars(self), "_race": None}

    # The final score

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        """Score a plan to `method.precision`, with standard errors, and with its tables if `detail` is asked for."""
        if not self.noisy:
            return super().assess(plan, detail)
        x = np.asarray(self.encode(plan), dtype=GENE)
        limit = self.sample_limit
        if not detail:  # it gets the same numbers, but not the minutes that very rare failures would take
            limit = min(limit, FINAL_HEAT_EFFORT * self.race_blocks * self.block_size)
        found = self.estimate(x, limit, detail)
        assessment = Assessment(self.decode(x), found.metrics, found.standard_errors, samples=found.samples)
        reached = self.precision_reached(found.metrics, found.standard_errors)
        if self.spec.method.precision < reached < math.inf:
            assessment.warnings.append(
                Message(
                    "Sampling stopped after {samples:,} samples, at a precision of {reached:.2%} instead of "
                    "{asked:.2%}. Raise method.max_samples to go on.",
                    samples=found.samples,
                    reached=reached,
                    asked=self.spec.method.precision,
                )
            )
        if detail:
            self.annotate(assessment, x, found)
        return assessment

    def estimate(self, x: np.ndarray, limit: int, detail: bool) -> Estimate:
        """Sample one plan in rounds until it is precise. No count depends on the number of workers.

        Args:
            x: The plan's genes.
            limit: The most samples to draw.
            detail: Whether to gather the details for the tables.

        Returns:
            The metrics and their standard errors after the last round.
        """
        X = x[None]
        goal = self.spec.method.precision
        most_blocks = max(2, limit // self.block_size)
        focused = self.focused(x)
        draw = partial(focused._draw, X, self._key(FINAL_STREAM), detail)
        sampling = _Sampling(draw, self.block_size)
        blocks = min(FIRST_ROUND, most_blocks)
        expected = most_blocks
        rounds = []
        while True:
            tally = sampling.extend(blocks, expected).controlled(self.control_variates)
            metrics = _rounded(self.derive(X, tally.mean), self.digits)
            errors = _rounded(tally.standard_errors(partial(self.derive, X)), ERROR_DIGITS)
            errors = focused.trusted_errors(metrics, errors, blocks)
            samples = blocks * self.block_size
            rounds.append({"samples": samples} | self._watched(metrics, errors))
            reached = self.precision_reached(metrics, errors)
            if reached <= goal or blocks == most_blocks:
                details = {name: total / blocks for name, total in sampling.details.items()}
                return Estimate(metrics, errors, details, blocks, samples, rounds)
            growth = max(LEAST_GROWTH, OVERSHOOT * (reached / goal) ** 2)  # the error falls as 1 / √samples
            expected = math.ceil(min(most_blocks, blocks * growth))
            blocks = min(expected, MOST_GROWTH * blocks)

    def _draw(self, X: np.ndarray, key: np.uint64, detail: bool, blocks: range) -> tuple[Tally, Mapping[str, Any]]:
        values, details = self.sample(X, key, blocks, detail)
        return Tally.of(values), details

    def _watched(self, metrics: Mapping[str, Any], errors: Mapping[str, Any]) -> dict[str, float]:
        figures = {}
        for name in self.watched:
            figures[name] = float(metrics[name])
            figures[f"{name}_error"] = float(errors[name])
        return figures

    def _key(self, stream: int) -> np.uint64:
        return np.random.SeedSequence([self.spec.seed, stream]).generate_state(1, np.uint64)[0]


@dataclass
class _Sampling:
    """The blocks that one plan has had so far. They are added up in their own order, whoever draws them."""

    draw: Callable[[range], tuple[Tally, Mapping[str, Any]]]
    block_size: int
    tally: Tally | None = None
    details: dict[str, np.ndarray] = field(default_factory=dict)  # sums over the blocks

    def extend(self, blocks: int, expected: int) -> Tally:
        """Draw until there are `blocks`, and return the tally of them all. Progress is shown out of `expected`."""
        done = self.tally.blocks if self.tally else 0
        size = min(max((blocks - done) // TASKS_PER_ROUND, 1), BLOCKS_PER_TASK)
        tasks = [range(start, min(start + size, blocks)) for start in range(done, blocks, size)]
        share_out = runtime.current().remote or runtime.spread
        for first in range(0, len(tasks), TASKS_AT_ONCE):
            for tally, details in share_out(self.draw, tasks[first : first + TASKS_AT_ONCE]):
                self.tally = self.tally + tally if self.tally else tally
                self.details = {name: self.details.get(name, 0) + value for name, value in details.items()}
                done += tally.blocks
            runtime.progress("Sampling", done / expected, f"{done * self.block_size:,} samples")
        assert self.tally is not None
        return self.tally


def _rounded(measures: Measures, digits: int) -> dict[str, Any]:
    """The values of the one plan, to so many significant digits."""
    to_digits = np.vectorize(lambda value: float(f"{value:.{digits}g}"), otypes=[float])
    with np.errstate(invalid="ignore"):
        return {name: to_digits(values)[0] for name, values in measures.items()}
