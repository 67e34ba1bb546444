"""Three ways to score a fleet: `simulation`, `poisson` and `markov`.

Each takes the spares and mobiles owned in each year, and gives the expected `tallies` of each year.
"""
