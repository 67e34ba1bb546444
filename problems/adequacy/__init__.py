"""Adequacy: how reliable a generation and transmission system is, and which lines, units and stores to add."""

from .problem import AdequacyProblem

__all__ = ["AdequacyProblem"]
