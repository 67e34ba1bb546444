"""Whether solvers differ by more than luck: rank tests, corrected for the number of comparisons."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

LEVEL = 0.05


def rank_tests(gaps: Mapping[str, Sequence[float]]) -> list[dict[str, Any]]:
    """A two-sided Mann-Whitney test of each pair. `wins` is how often a run of the first beats one of the second."""
    from scipy.stats import mannwhitneyu

    tests: list[dict[str, Any]] = []
    for first, second in combinations([name for name in gaps if len(gaps[name])], 2):
        # Ranks, so that infinite gaps tie, and rounded, so that plans of the same value do.
        ranks = np.unique(np.round([*gaps[first], *gaps[second]], 9), return_inverse=True)[1]
        ours, theirs = np.split(ranks, [len(gaps[first])])
        wins, p_value = 0.5, 1.0
        if ranks.any():
            statistic, p_value = mannwhitneyu(theirs, ours)
            wins = statistic / (len(ours) * len(theirs))
        tests.append({"first": first, "second": second, "wins": float(wins), "p_value": float(p_value)})
    for test, corrected in zip(tests, holm([test["p_value"] for test in tests]), strict=True):
        better = test["first" if test["wins"] > 0.5 else "second"] if corrected < LEVEL else None
        test |= {"p_corrected": float(corrected), "better": better}
    return tests


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Holm's step-down correction, which holds the chance of any false finding to the level."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1)[np.argsort(order)]
