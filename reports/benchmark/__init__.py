"""Benchmarks as people read them: on one problem, and across many."""

from . import across, single  # noqa: F401  (each registers how its kind of result is printed and written)
