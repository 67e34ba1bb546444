"""What a user sees in a sheet and calamine does not give."""

from dataclasses import dataclass, field

Cell = tuple[int, int]  # row and column, counted from 0

MOST_CELLS = 10**8  # in the rectangle around all that a sheet holds, which is kept in memory


@dataclass
class Appearance:
    """Rows and columns are counted from 0.

    Attributes:
        hidden: The rows that are hidden or filtered out.
        merged: The first and last cell of each merged range.
        errors: The text of each cell that holds an error.
        percentages: The cells that are formatted as percentages. None if that is not known.
    """

    hidden: list[range] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    errors: dict[Cell, str] = field(default_factory=dict)
    percentages: set[Cell] | None = field(default_factory=set)


class TooWide(Exception):
    """A sheet spans more than `MOST_CELLS` cells."""
