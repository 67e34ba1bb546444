"""The quick form of benchmarks/error_bars.py: 95% intervals hold the truth about as often as they claim."""

import numpy as np
import pytest

from made_up.known import coverage, fleet, grid, stock_intervals


@pytest.mark.parametrize(
    ("method", "case"),
    [
        ("simulation", lambda: fleet(5)),
        ("nonsequential", lambda: grid(1)),
        ("sequential", lambda: grid(1)),
        ("conditional", lambda: grid(1, curves=False)),
        ("importance", lambda: grid(100)),
    ],
)
def test_intervals_cover_the_truth(method, case):
    shares = list(coverage(case(), method, seeds=30, precision=0.1).values())
    assert min(shares) >= 0.8  # a true 95% falls lower in under one trial of a thousand
    assert np.mean(shares) >= 0.87


@pytest.mark.parametrize("stock", ["a deep stock", "an aging fleet and a shallow stock"])
def test_weighted_periods_cover_every_metric(stock):
    held = stock_intervals(stock, seeds=25, periods=4096, long_run=200_000)
    assert {"eens_mwh", "reliability", "long_outage_chance", "bad_case_cost"} <= set(held)
    assert min(map(np.mean, held.values())) >= 0.8
