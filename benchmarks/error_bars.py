"""How often the 95% intervals of each sampling method hold the exact answer."""

from collections.abc import Iterator

import numpy as np

from harness import Row
from made_up.known import STOCKS, coverage, fleet, grid, stock_intervals

SEEDS, PRECISION = 200, 0.05
STOCK_SEEDS = (400, 4000)  # true intervals give 95% with standard deviations of 1.1 and 0.34 points
LOW, HIGH = 0.905, 0.99  # three standard deviations of a count of 200 around 95%


def measure() -> Iterator[Row]:
    for stock in STOCKS:
        held = stock_intervals(stock, max(STOCK_SEEDS), periods=8192, long_run=2**23)
        for seeds in STOCK_SEEDS:
            shares = [np.mean(by_seed[:seeds]) for by_seed in held.values()]
            measured = f"{min(shares):.2%} to {max(shares):.2%}, by metric"
            work = f"`simulation`, with {stock}, over the first {seeds:,} seeds"
            yield Row(work, measured, "93 to 97%", min(shares) >= 0.93 and max(shares) <= 0.97)

    cases = [("simulation", fleet(stock)) for stock in (2, 7)]
    cases += [(method, grid(rarity)) for method in ("nonsequential", "sequential") for rarity in (1, 4)]
    cases += [("conditional", grid(rarity, curves=False)) for rarity in (1, 4)]
    cases += [("importance", grid(rarity)) for rarity in (1, 100)]
    for method, case in cases:
        exact = case[1]
        risk = (
            f"LOLP {exact['lolp']:.2g}"
            if "lolp" in exact
            else f"a chance of {1 - exact['reliability']:.2g} of an outage"
        )
        shares = coverage(case, method, SEEDS, PRECISION).values()
        measured = f"{min(shares):.1%} to {max(shares):.1%}, by metric"
        yield Row(f"`{method}`, with {risk}", measured, "about 95%", min(shares) >= LOW and max(shares) <= HIGH)
