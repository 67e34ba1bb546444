"""A generation and transmission system, its load curves, and the lines and units that could be added to it."""

from .grid import Grid, build_grid
from .tables import TABLES, GridSettings

__all__ = ["TABLES", "Grid", "GridSettings", "build_grid"]
