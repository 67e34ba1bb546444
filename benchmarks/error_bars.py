"""How often the 95% intervals of each sampling method hold the exact answer, over 200 seeds."""

from collections.abc import Iterator

from harness import Row
from made_up.known import coverage, fleet, grid

SEEDS, PRECISION = 200, 0.05
LOW, HIGH = 0.905, 0.99  # three standard deviations of a count of 200 around 95%


def measure() -> Iterator[Row]:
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
