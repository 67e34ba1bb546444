"""How widely a tuned form searches, and how it makes one plan of many small changes.

A large batch from a large population suits a plan that is nearly the best, where a gain is rare. From a random plan
gains are frequent, and the same batch wastes most of them: it keeps one, and crosses a plateau by one step. So a search
that has no construction starts narrow, widens as it stalls, and narrows again at a gain, as in Doerr and Doerr,
"Optimal static and self-adjusting parameter choices for the (1 + (λ, λ)) genetic algorithm".
"""

import numpy as np

from ...operators.base import has_own
from .search import Search

SMALLEST_BATCH = 12  # a smaller one costs more in Python's overhead than it saves in evaluations
WAIT_PER_BATCH = 16  # a batch is at most this part of the plans tried since the last gain, so little of it is wasted
GENES_PER_PLAN = 32  # on a long plan changes seldom meet, so a batch may have a plan for so many genes
WIDENS_FROM = 4  # tries for each gene without a gain
WIDE_AT = 16


class Breadth:
    """From 0, for a search that is gaining, to 1, for one that has stalled.

    Attributes:
        adapts: False after a construction, and on a sampled method. The breadth is then always 1.
        tries: Plans proposed since the last gain.
    """

    def __init__(self, search: Search) -> None:
        self.adapts = not (has_own(search.operators, "construct") or search._noisy)
        self.genes = max(len(search.operators.free), 1)
        self.tries = 0

    def note(self, plans: int, gained: bool) -> None:
        """Take in the outcome of a batch of so many plans."""
        self.tries = 0 if gained else self.tries + plans

    @property
    def level(self) -> float:
        """The breadth itself."""
        if not self.adapts:
            return 1.0
        return min(max((self.tries / self.genes - WIDENS_FROM) / (WIDE_AT - WIDENS_FROM), 0.0), 1.0)

    def population(self, most: int) -> int:
        """How many plans to breed from: from one up to `most`."""
        return 1 + round(self.level * (most - 1))

    def batch(self, most: int) -> int:
        """How many plans to propose, up to `most`."""
        wanted = max(SMALLEST_BATCH, self.tries // WAIT_PER_BATCH, self.genes // GENES_PER_PLAN)
        return min(max(wanted, round(self.level * most)), most)


def pooled(parent: np.ndarray, children: np.ndarray) -> np.ndarray:
    """One plan with the changes of many children, which stand best first. Gains often add up.

    A child is left out if a better one has changed any of the same genes.
    """
    plan = parent.copy()
    is_taken = np.zeros(len(parent), dtype=bool)
    for child in children:
        changed = np.flatnonzero(child != parent)
        if not is_taken[changed].any():
            plan[changed] = child[changed]
            is_taken[changed] = True
    return plan
