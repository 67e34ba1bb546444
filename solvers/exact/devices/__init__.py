"""The exact solver for devices: a mixed-integer program."""

from .exact import obstacle, quick, solve

__all__ = ["obstacle", "quick", "solve"]
