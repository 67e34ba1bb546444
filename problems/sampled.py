"""`SampledProblem`: a question whose metrics are estimated from random samples."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..evaluators import runtime
from ..evaluators.estimates import Tally
from .base import GENE, Assessment, Measures, Plan, PlanningProblem
from .race import Race
from .spec import Spec

FIRST_ROUND = 128  # blocks: enough for their scatter to give a standard error that can be trusted
FINAL, SEARCH = range(2)  # the two streams, so that a winner is scored on numbers that did not choose it


class Sample(NamedTuple):
    values: np.ndarray  # each block's means: plans × blocks × quantities
    details: Mapping[str, np.ndarray] = {}  # for the tables: each block's means, summed over the blocks


@dataclass
class Estimate:
    """One plan's figures, when sampling has stopped."""

    metrics: dict[str, Any]
    standard_errors: dict[str, Any]
    details: dict[str, np.ndarray]  # means over the blocks
    blocks: int
    samples: int
    rounds: list[dict[str, float]]  # after each: the samples, and each watched metric with its standard error


class SampledProblem(PlanningProblem):
    """A subclass defines `sample` and `derive`. For an exact method it clears `noisy` and overrides `measure`."""

    watched: ClassVar[tuple[str, ...]]  # the metrics that must reach `precision`
    max_samples: ClassVar[int] = 20_000_000

    digits: ClassVar[int] = 17  # of the final figures; fewer where the last ones depend on which worker did what

    noisy = True
    block_samples = 256  # best at a fraction of a millisecond to a few
    race_blocks = 2048  # the most that a search spends on one plan

    def sample(self, X: np.ndarray, key: np.uint64, blocks: range, detail: bool) -> Sample:
        """Independent blocks of `block_size` samples, each a function of `key` and its number alone.

        All the plans get the same random numbers. Several threads call this at once. `detail` comes with one plan.
        """
        raise NotImplementedError

    def derive(self, X: np.ndarray, means: np.ndarray) -> Measures:
        """Every metric, from the mean quantities of each plan."""
        raise NotImplementedError

    def annotate(self, assessment: Assessment, x: np.ndarray, estimate: Estimate) -> None:
        """Add the plan's tables, and the upper bound to give where no failure was seen."""

    def focused(self, x: np.ndarray) -> Self:
        """The problem that samples for the final score of one plan, which it may be fitted to."""
        return self

    @property
    def sample_limit(self) -> int:
        return self.spec.method.max_samples or self.max_samples

    @property
    def block_size(self) -> int:
        return max(1, min(self.block_samples, self.sample_limit // FIRST_ROUND))

    def measure(self, X: np.ndarray) -> Measures:
        return self.derive(X, self._race.run(X))

    def shortlist(self, X: np.ndarray) -> np.ndarray:
        if not self.noisy or len(X) < 2:
            return X
        F, G = self.standing(X, self.derive(X, self._new_race(effort=4).run(X)))
        return X[np.lexsort((F[:, 0], np.maximum(G, 0).sum(axis=1)))]

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        if not self.noisy:
            return super().assess(plan, detail)
        x = np.asarray(self.encode(plan), dtype=GENE)
        # A plan that is only listed gets the same numbers, but not the minutes that very rare failures would take.
        limit = self.sample_limit if detail else min(self.sample_limit, 4 * self.race_blocks * self.block_size)
        found = self.estimate(x, limit, detail)
        assessment = Assessment(self.decode(x), found.metrics, found.standard_errors, samples=found.samples)
        reached = self.precision_reached(found.metrics, found.standard_errors)
        if self.spec.method.precision < reached < math.inf:
            assessment.warnings.append(
                f"Sampling stopped after {found.samples:,} samples, at a precision of {reached:.2%} instead of "
                f"{self.spec.method.precision:.2%}. Raise method.max_samples to go on."
            )
        if detail:
            self.annotate(assessment, x, found)
        return assessment

    def estimate(self, x: np.ndarray, limit: int, detail: bool) -> Estimate:
        """Sample one plan in rounds until it is precise. No count depends on the number of workers."""
        X, goal = x[None], self.spec.method.precision
        draw = partial(self.focused(x)._tally, X, self._key(FINAL), detail)
        share_out = runtime.current().remote or runtime.spread
        last = max(2, limit // self.block_size)
        tally: Tally | None = None
        details: dict[str, np.ndarray] = {}
        done, target, expected, rounds = 0, min(FIRST_ROUND, last), last, []
        while True:
            size = min(max((target - done) // 32, 1), 64)
            chunks = [range(start, min(start + size, target)) for start in range(done, target, size)]
            for wave in range(0, len(chunks), 128):
                for part, sums in share_out(draw, chunks[wave : wave + 128]):
                    tally = part if tally is None else tally + part
                    details = {name: details.get(name, 0) + value for name, value in sums.items()}
                assert tally is not None
                runtime.progress("Sampling", tally.blocks / expected, f"{tally.blocks * self.block_size:,} samples")
            assert tally is not None
            done = target
            metrics = _rounded(self.derive(X, tally.mean), self.digits)
            errors = _rounded(tally.standard_errors(partial(self.derive, X)), 4)
            rounds.append({"samples": done * self.block_size} | self._watched(metrics, errors))
            reached = self.precision_reached(metrics, errors)
            if reached <= goal or done == last:
                means = {name: value / done for name, value in details.items()}
                return Estimate(metrics, errors, means, done, done * self.block_size, rounds)
            expected = math.ceil(min(last, done * max(1.1, 1.05 * (reached / goal) ** 2)))
            target = min(expected, 4 * done)

    def _tally(self, X: np.ndarray, key: np.uint64, detail: bool, blocks: range) -> tuple[Tally, Mapping[str, Any]]:
        values, details = self.sample(X, key, blocks, detail)
        return Tally.of(values), details

    def _watched(self, metrics: Mapping[str, Any], errors: Mapping[str, Any]) -> dict[str, float]:
        return {n + end: float(of[n]) for n in self.watched for end, of in (("", metrics), ("_error", errors))}

    def precision_reached(self, metrics: Mapping[str, Any], errors: Mapping[str, Any]) -> float:
        """The worst relative standard error. Seeing no failure is no precision at all."""
        return max(errors[name] / abs(metrics[name]) if metrics[name] else math.inf for name in self.watched)

    def _key(self, stream: int) -> np.uint64:
        return np.random.SeedSequence([self.spec.seed, stream]).generate_state(1, np.uint64)[0]

    def _state(self, spec: Spec) -> None:
        super()._state(spec)
        self._running: Race | None = None

    @property
    def _race(self) -> Race:
        if self._running is None:
            self._running = self._new_race(effort=1)
        return self._running

    def _new_race(self, effort: int) -> Race:
        most = max(2, min(effort * self.race_blocks, self.sample_limit // self.block_size))
        return Race(self, self._key(SEARCH), most, self.spec.method.precision / (3 * effort))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_running": None}


def _rounded(measures: Measures, digits: int) -> dict[str, Any]:
    """The values of the one plan, to so many significant digits."""
    cut = np.vectorize(lambda value: float(f"{value:.{digits}g}"), otypes=[float])
    with np.errstate(invalid="ignore"):
        return {name: cut(values)[0] for name, values in measures.items()}
