"""The evaluator of maintenance plans.

| File | Holds |
| --- | --- |
| `outcomes` | what a plan leads to, year by year |
| `weights`, `network` | what each piece's failures add to each index, on a tree of sections or on a network |
| `sequences` | each piece's cheapest sequences of actions, at given prices |
| `tournament` | a priority queue for kernels |
"""
