"""Racing: every plan gets a small common sample, and more goes only to those that could still win."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..evaluators import runtime
from ..evaluators.estimates import Tally
from .base import violation

if TYPE_CHECKING:
    from .sampled import SampledProblem

FIRST_HEAT = 16  # blocks
GROWTH = 3
DOUBT = 2.0  # standard errors of a difference


class Race:
    """Plans run against the champion, the best so far, which has had the full sample.

    A plan's estimate is the champion's, plus their difference on the blocks that both have had. Most of the noise
    cancels in that difference, so plans with few samples and with many can be ranked together.
    """

    def __init__(self, problem: "SampledProblem", key: np.uint64, most: int, precision: float) -> None:
        self.problem, self.key, self.most, self.precision = problem, key, most, precision
        self.champion = np.empty((0, problem.n_var))
        self.record = np.empty((1, 0, 0))  # the champion's blocks

    def run(self, X: np.ndarray) -> np.ndarray:
        """The mean quantities of each plan."""
        if self.problem.n_obj > 1:  # a front has no one champion, so all get the same middling sample
            return self._extend(X, None, max(self.most // 16, min(FIRST_HEAT, self.most))).mean(axis=1)
        values = self._extend(X, None, min(FIRST_HEAT, self.most))
        means, running = values.mean(axis=1), np.arange(len(X))
        while len(running):
            plans = X[running]
            if len(self.champion):
                means[running], hopeful, sure = self._judge(plans, values)
            else:
                hopeful = sure = np.ones(len(X), dtype=bool)
            finished = len(self.champion) > 0 and values.shape[1] >= self.record.shape[1]
            if len(self.champion) and runtime.overdue():
                break
            if sure.any():
                F, CV = self._rank(plans, means[running])
                leader = np.lexsort((F, CV, ~sure))[0]
                means[running[leader]] = self._challenge(plans[leader, None], values[leader, None])
                running, values = np.delete(running, leader), np.delete(values, leader, axis=0)
            elif finished or not hopeful.any():
                break
            else:
                running, blocks = running[hopeful], min(GROWTH * values.shape[1], self.record.shape[1])
                values = self._extend(X[running], values[hopeful], blocks)
        return means

    def _judge(self, X: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each plan's estimate, whether it could still beat the champion, and whether it surely does."""
        blocks, anchor = values.shape[1], self.record.mean(axis=1)
        gap = Tally.of(values - self.record[:, :blocks])
        means = np.maximum(anchor + gap.mean, np.minimum(values.mean(axis=1), 0))
        F, G = self._standing(X, means).values()
        errors = Tally(blocks, means, gap.comoment).standard_errors(partial(self._standing, X))
        # The doubt is about the blocks that the plan has not had yet, and ends when it has had them all.
        doubt = DOUBT * np.sqrt(1 - blocks / self.record.shape[1])
        (best,), (least,) = self._rank(self.champion, anchor)

        def wins(luck: float, by: float = 0.0) -> np.ndarray:
            broken = violation(G - luck * errors["G"])
            return (broken < least) | ((broken == least) & (F - luck * errors["F"] < best - by))

        return means, wins(doubt, by=abs(best) * self.precision / 3) | wins(0), wins(-doubt)

    def _challenge(self, X: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Give one plan the full sample, crown it if it wins, and return its means."""
        values = self._extend(X, values, self.record.shape[1])
        if len(self.champion):
            (F,), (CV,) = self._rank(X, values.mean(axis=1))
            (best,), (least,) = self._rank(self.champion, self.record.mean(axis=1))
            if (least, best) <= (CV, F):
                return values.mean(axis=1)[0]
        while values.shape[1] < self.most and not self._precise(X, values) and not runtime.overdue():
            values = self._extend(X, values, min(2 * values.shape[1], self.most))
        self.champion, self.record = X.copy(), values
        return values.mean(axis=1)[0]

    def _precise(self, X: np.ndarray, values: np.ndarray) -> bool:
        """Whether the objective is known well enough, and so is the side of each limit that the plan is on."""
        tally = Tally.of(values)
        F, G = self._standing(X, tally.mean).values()
        errors = tally.standard_errors(partial(self._standing, X))
        limits_known = errors["G"] <= np.maximum(self.precision, np.abs(G) / 8)
        return bool(tally.comoment.any() and errors["F"][0] <= self.precision * abs(F[0]) and limits_known.all())

    def _standing(self, X: np.ndarray, means: np.ndarray) -> dict[str, np.ndarray]:
        F, G = self.problem.standing(X, self.problem.derive(X, means))
        return {"F": F[:, 0], "G": G}

    def _rank(self, X: np.ndarray, means: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        F, G = self._standing(X, means).values()
        return F, violation(G)

    def _extend(self, X: np.ndarray, values: np.ndarray | None, blocks: int) -> np.ndarray:
        wanted = range(0 if values is None else values.shape[1], blocks)
        cuts = runtime.slices(len(wanted), max(4 * runtime.current().jobs, len(wanted) * len(X) // 1024))
        parts = runtime.spread(
            lambda cut: self.problem.sample(X, self.key, wanted[cut], False).values, cuts if wanted else []
        )
        return np.concatenate(parts if values is None else [values, *parts], axis=1)
