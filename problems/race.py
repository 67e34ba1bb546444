"""Racing: every plan gets a small common sample, and more goes only to those that could still win.

Plans run against the champion, the best so far, which has had the full sample. A plan's estimate is the champion's,
plus their difference on the blocks that both have had. They share their random numbers, so most of the noise cancels
in that difference, and plans with few samples and with many can be ranked together.

`X` is plans × genes, `values` is plans × blocks × quantities, and `means` is plans × quantities.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..evaluators import runtime
from ..evaluators.estimates import Tally
from .base import violation

FIRST_HEAT = 16  # blocks that every plan gets
GROWTH = 3  # of the sample, from one heat to the next
DOUBT = 2.0  # standard errors by which a plan may be behind and still go on
NEGLIGIBLE_GAIN = 1 / 3  # of the precision: a plan that could at best gain less gets no more samples
CLEAR_OF_LIMIT = 8  # standard errors between a plan and a limit, beyond which its side of it is known
FRONT_SAMPLE = 16  # the plans of a front get the full sample divided by this
TASKS_PER_THREAD = 4
BLOCKS_PER_TASK = 1024  # counted over all its plans, which bounds its memory

Sampler = Callable[[np.ndarray, range], np.ndarray]  # the values of plans, in the blocks of those numbers
Standing = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # pymoo's F and G, from plans and means


class Verdict(NamedTuple):
    """How each plan of a heat stands against the champion."""

    means: np.ndarray
    may_win: np.ndarray
    surely_wins: np.ndarray


class Race:
    """Scores the plans of one search, and remembers the champion from one generation to the next.

    Args:
        sample: Draws blocks for plans. Several threads call it at once.
        standing: The objectives and the constraints of plans.
        most_blocks: The most that any plan gets.
        precision: The relative standard error to which the champion's objective is sampled.
    """

    def __init__(self, sample: Sampler, standing: Standing, most_blocks: int, precision: float) -> None:
        self.sample = sample
        self.standing = standing
        self.most_blocks = most_blocks
        self.precision = precision
        self.champion: np.ndarray | None = None  # 1 × genes
        self.champion_values = np.empty((1, 0, 0))

    def run_for_front(self, X: np.ndarray) -> np.ndarray:
        """The means of each plan. A front has no one champion, so all get the same middling sample."""
        blocks = max(self.most_blocks // FRONT_SAMPLE, self._first_heat)
        return self._extend(X, None, blocks).mean(axis=1)

    def run(self, X: np.ndarray) -> np.ndarray:
        """The means of each plan, the more precise the nearer that it is to the best."""
        values = self._extend(X, None, self._first_heat)
        means = values.mean(axis=1)
        running = np.arange(len(X))  # the rows of X that `values` holds
        while len(running):
            plans = X[running]
            verdict = self._judge(plans, values)
            means[running] = verdict.means
            if self.champion is not None and runtime.overdue():
                break
            if verdict.surely_wins.any():
                objective, violated = self._rank(plans, verdict.means)
                leader = np.lexsort((objective, violated, ~verdict.surely_wins))[0]
                means[running[leader]] = self._challenge(plans[[leader]], values[[leader]])
                running = np.delete(running, leader)
                values = np.delete(values, leader, axis=0)
            elif verdict.may_win.any() and values.shape[1] < self._full_sample:
                running = running[verdict.may_win]
                blocks = min(GROWTH * values.shape[1], self._full_sample)
                values = self._extend(X[running], values[verdict.may_win], blocks)
            else:
                break
        return means

    @property
    def _first_heat(self) -> int:
        return min(FIRST_HEAT, self.most_blocks)

    @property
    def _full_sample(self) -> int:
        """The blocks that the champion has had."""
        return self.champion_values.shape[1]

    def _judge(self, X: np.ndarray, values: np.ndarray) -> Verdict:
        """Compare plans with the champion, block by block. While there is none, any plan wins."""
        if self.champion is None:
            everyone = np.ones(len(X), dtype=bool)
            return Verdict(values.mean(axis=1), everyone, everyone)
        blocks = values.shape[1]
        champion_means = self.champion_values.mean(axis=1)
        difference = Tally.of(values - self.champion_values[:, :blocks])
        lowest = np.minimum(values.mean(axis=1), 0)  # noise must not make a positive quantity negative
        means = np.maximum(champion_means + difference.mean, lowest)

        standing = self._standing(X, means)
        errors = Tally(blocks, means, difference.comoment).standard_errors(partial(self._standing, X))
        (best,), (least_violated,) = self._rank(self.champion, champion_means)

        def wins(luck: float, margin: float = 0.0) -> np.ndarray:
            """Whether each plan would win by a margin, if its truth were `luck` standard errors better."""
            violated = violation(standing["G"] - luck * errors["G"])
            is_better = standing["F"] - luck * errors["F"] < best - margin
            return (violated < least_violated) | ((violated == least_violated) & is_better)

        # The doubt is about the blocks that the plan has not had yet, and ends when it has had them all.
        doubt = DOUBT * np.sqrt(1 - blocks / self._full_sample)
        worthwhile = abs(best) * self.precision * NEGLIGIBLE_GAIN
        return Verdict(means, may_win=wins(doubt, worthwhile) | wins(0), surely_wins=wins(-doubt))

    def _challenge(self, X: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Give one plan the full sample, make it the champion if it wins, and return its means."""
        values = self._extend(X, values, self._full_sample)
        if self.champion is not None:
            (objective,), (violated,) = self._rank(X, values.mean(axis=1))
            (best,), (least_violated,) = self._rank(self.champion, self.champion_values.mean(axis=1))
            if (least_violated, best) <= (violated, objective):
                return values.mean(axis=1)[0]
        while values.shape[1] < self.most_blocks and not self._is_precise(X, values) and not runtime.overdue():
            values = self._extend(X, values, min(2 * values.shape[1], self.most_blocks))
        self.champion = X.copy()
        self.champion_values = values
        return values.mean(axis=1)[0]

    def _is_precise(self, X: np.ndarray, values: np.ndarray) -> bool:
        """Whether one plan's objective is known well enough, and so is the side of each limit that it is on."""
        tally = Tally.of(values)
        standing = self._standing(X, tally.mean)
        errors = tally.standard_errors(partial(self._standing, X))
        saw_something = tally.comoment.any()
        objective_known = errors["F"][0] <= self.precision * abs(standing["F"][0])
        limits_known = errors["G"] <= np.maximum(self.precision, np.abs(standing["G"]) / CLEAR_OF_LIMIT)
        return bool(saw_something and objective_known and limits_known.all())

    def _standing(self, X: np.ndarray, means: np.ndarray) -> dict[str, np.ndarray]:
        """The one objective and the constraints, by name, so that each can have a standard error."""
        F, G = self.standing(X, means)
        return {"F": F[:, 0], "G": G}

    def _rank(self, X: np.ndarray, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each plan's objective, and its violation of the limits."""
        F, G = self.standing(X, means)
        return F[:, 0], violation(G)

    def _extend(self, X: np.ndarray, values: np.ndarray | None, blocks: int) -> np.ndarray:
        """The values that plans have, and as many more as make `blocks`."""
        known = [] if values is None else [values]
        wanted = range(0 if values is None else values.shape[1], blocks)
        task_count = max(TASKS_PER_THREAD * runtime.current().jobs, len(wanted) * len(X) // BLOCKS_PER_TASK)
        tasks = [wanted[part] for part in runtime.slices(len(wanted), task_count)] if wanted else []
        return np.concatenate(known + runtime.spread(partial(self.sample, X), tasks), axis=1)
