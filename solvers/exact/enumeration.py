"""Trying every plan: the proof that any question has, as long as its plans are few."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...evaluators import runtime
from ...problems.base import PlanningProblem
from ..heuristics.cache import EvaluationCache
from ..heuristics.running import findings
from ..outcome import Budget, Found


class PlanCount(NamedTuple):
    """A number of plans. It is smaller where each must be sampled."""

    computed: int
    sampled: int

    def of(self, problem: PlanningProblem) -> int:
        return self.sampled if problem.noisy else self.computed


FEW = PlanCount(250_000, 2_000)  # the most that `exact` tries
VERY_FEW = PlanCount(20_000, 256)  # the most that `auto` tries
BATCH = PlanCount(4096, 64)  # scored between two looks at the clock


def every_plan(problem: PlanningProblem, most: PlanCount) -> np.ndarray | None:
    """The genes of every plan that the options allow, or None if there may be more than `most`."""
    return problem.plans(most.of(problem))


def try_all(problem: PlanningProblem, X: np.ndarray, budget: Budget) -> Found:
    """The best of the plans `X`, or their front. It is proven if all were scored, and none by sampling."""
    cache = EvaluationCache(problem.restated())
    batch = BATCH.of(problem)
    try:
        for start in range(0, len(X), batch):
            if start and budget.over():
                break
            cache.score(cache.open(X[start : start + batch]))
            runtime.progress("Trying every plan", cache.evaluations / len(X), f"{cache.evaluations:,} plans")
    except KeyboardInterrupt:
        budget.interrupted = True
    proven = cache.evaluations == len(X) and not problem.noisy
    return replace(findings(problem, cache), proven=proven, history=[])
