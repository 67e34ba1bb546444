"""The exact solver for maintenance. Pieces meet only in the limits, and every metric is linear in what they add.

| File | Holds |
| --- | --- |
| `solver` | the parts of the question's `Proof` |
| `goal`, `groups` | the objective and the limits as linear rows; identical pieces, taken together |
| `routes` | the ways to a proof |
| `pricing` | prices on the limits, and the bound that they give |
| `choice` | the MILP over sequences of actions |
| `lumps`, `arcs`, `knapsacks` | the MILP that counts jobs, for where a few dear ones weaken that bound |
| `next_best` | other good plans, near the best |
"""

from .solver import obstacle, out_of_reach, quick, solve

__all__ = ["obstacle", "out_of_reach", "quick", "solve"]
