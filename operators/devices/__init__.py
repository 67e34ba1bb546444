"""How plans of devices are drawn, built, changed and repaired."""

from .operators import DevicesOperators

OPERATORS = DevicesOperators

__all__ = ["OPERATORS", "DevicesOperators"]
