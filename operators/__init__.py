"""How plans are drawn, built, changed and repaired, on plain arrays of genes."""

from .adapters import Crossover, Mutation, Repair, Sampling, equip
from .base import Operators
from .questions import operators_for

__all__ = ["Crossover", "Mutation", "Operators", "Repair", "Sampling", "equip", "operators_for"]
