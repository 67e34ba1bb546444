"""Solvers that prove their plan the best, or bound how far from the best it can be."""
