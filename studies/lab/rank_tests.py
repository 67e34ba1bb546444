"""Whether solvers differ by more than luck: rank tests on one problem, and across many.

A run's *gap* is how far it ended from the best value known, so lower is better.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

LEVEL = 0.05  # of significance
DECIMALS = 9  # to which gaps are compared, so that plans of the same value tie


def rank_tests(gaps: Mapping[str, Sequence[float]]) -> list[dict[str, Any]]:
    """A two-sided Mann-Whitney test of each pair of solvers, from the gaps of their runs on one problem.

    Returns:
        For each pair, `first` and `second`; `wins`, how often a run of the first beats one of the second; the `p_value`
        and the `p_corrected` for the number of pairs; and the `better`, if either is at the 5% level.
    """
    from scipy.stats import mannwhitneyu

    tests: list[dict[str, Any]] = []
    for first, second in combinations([name for name in gaps if len(gaps[name])], 2):
        # Ranks, so that infinite gaps tie.
        _, ranks = np.unique(np.round([*gaps[first], *gaps[second]], DECIMALS), return_inverse=True)
        of_first, of_second = np.split(ranks, [len(gaps[first])])
        test = {"first": first, "second": second, "wins": 0.5, "p_value": 1.0}
        if ranks.any():
            found = mannwhitneyu(of_second, of_first)
            test |= {"wins": float(found.statistic) / (len(of_first) * len(of_second)), "p_value": float(found.pvalue)}
        tests.append(test)
    for tested, corrected in zip(tests, holm([each["p_value"] for each in tests]), strict=True):
        leader = tested["first"] if tested["wins"] > 0.5 else tested["second"]
        tested |= {"p_corrected": float(corrected), "better": leader if corrected < LEVEL else None}
    return tests


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Holm's step-down correction, which holds the chance of any false finding to the level.

    The i-th smallest of m p-values is multiplied by m − i + 1, and none may fall below one before it. Holm, "A
    simple sequentially rejective multiple test procedure".
    """
    order = np.argsort(p_values)
    factors = np.arange(len(order), 0, -1)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.asarray(p_values)[order] * factors)
    return np.minimum(corrected, 1)


class Friedman(NamedTuple):
    """The outcome of Friedman's test.

    Attributes:
        mean_ranks: Of each solver, where 1 is the best.
        statistic: χ², with one degree of freedom fewer than there are solvers.
        p_value: The chance of ranks so far apart, if the solvers were alike.
        critical_difference: Nemenyi's: two mean ranks that are further apart differ at the 5% level.
    """

    mean_ranks: np.ndarray
    statistic: float
    p_value: float
    critical_difference: float


def friedman(gaps: np.ndarray) -> Friedman:
    """Rank two or more solvers on each instance, and test their mean ranks. `gaps` is instances × solvers.

    With N instances, k solvers, ranks r and mean ranks R, and allowing for ties:

        χ² = (k − 1) N² Σ_j (R_j − (k + 1)/2)² / Σ_ij (r_ij − (k + 1)/2)²
        critical difference = q √(k (k + 1) / 12 N), where q is the studentized range of k at the level

    Demšar, "Statistical comparisons of classifiers over multiple data sets".
    """
    from scipy.stats import chi2, rankdata, studentized_range

    instances, solvers = gaps.shape
    ranks = rankdata(np.round(gaps, DECIMALS), axis=1)
    deviations = ranks - (solvers + 1) / 2
    spread = (deviations**2).sum()
    statistic = (solvers - 1) * (deviations.sum(axis=0) ** 2).sum() / spread if spread else 0.0
    q = studentized_range.ppf(1 - LEVEL, solvers, np.inf)
    critical_difference = q * np.sqrt(solvers * (solvers + 1) / (12 * instances))
    p_value = chi2.sf(statistic, solvers - 1)
    return Friedman(ranks.mean(axis=0), float(statistic), float(p_value), float(critical_difference))
