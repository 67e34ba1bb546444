"""Which equipment to maintain in which year, as a pymoo problem."""

from .problem import MaintenanceProblem

__all__ = ["MaintenanceProblem"]
