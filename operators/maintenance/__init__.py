"""Constructions, repair and moves for maintenance plans."""

from .operators import MaintenanceOperators

OPERATORS = MaintenanceOperators

__all__ = ["OPERATORS", "MaintenanceOperators"]
