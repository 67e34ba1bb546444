"""A generation and transmission system, its curves, and the lines, units and stores that could be added to it.

`tables` declares the input, and `assembly` joins it into a `Grid`, with the help of `outages` and `curves`.
`plausibility` warns of what is possible but probably a slip.
"""

from .assembly import build_grid
from .grid import Grid
from .plausibility import doubts_about
from .tables import TABLES, GridSettings

__all__ = ["TABLES", "Grid", "GridSettings", "build_grid", "doubts_about"]
