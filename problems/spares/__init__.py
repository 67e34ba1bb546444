"""Spares: how many spare transformers of each kind, and how many mobile substations, to buy in each year."""

from .problem import SparesProblem

__all__ = ["SparesProblem"]
