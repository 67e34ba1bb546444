"""Three ways to score a fleet: `simulation`, `poisson` and `markov`.

Each takes what plans own, as plans × items × years, and gives the expected `tallies` of each year. The items are the
kinds of spare, and then mobiles.

A simulated period is drawn in `history` and played in `period`. Its variance is reduced by `pools`, `bursts`,
`shortage` and `weights`, which are best read in that order.
"""
