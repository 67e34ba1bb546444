"""The exact solver for devices: a mixed-integer program."""

from .exact import bound, obstacle, quick, solve

__all__ = ["bound", "obstacle", "quick", "solve"]
