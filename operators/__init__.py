"""How plans are drawn, built, changed and repaired, on plain arrays of genes."""

from .base import Operators
from .questions import operators_for

__all__ = ["Operators", "operators_for"]
