"""How the points of a sweep are laid out: as the rows of a listing, and as lines along one key."""

from typing import Any

import pandas as pd

from ...studies import Sweep
from ...systems.languages import language
from ...systems.messages import Message
from ..words import as_typed

LONGEST_VALUE = 30  # characters of a setting's value in the name of a line

Point = dict[str, Any]


def is_numeric(result: Sweep, key: str) -> bool:
    """Whether all the values of a varied key are numbers."""
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in result.vary[key])


def setting(value: Any) -> str:
    """A varied value, with all its digits."""
    return language().digits(f"{value:,}") if type(value) in (int, float) else as_typed(value)


def settings_frame(result: Sweep) -> tuple[pd.DataFrame, list[str]]:
    """A row for each point and a column for each varied key, and those of the columns that hold numbers."""
    headings = {key: Message("{key}", key=key) for key in result.vary}  # as the user typed them
    columns = {headings[key]: [setting(point["settings"][key]) for point in result.points] for key in result.vary}
    return pd.DataFrame(columns), [headings[key] for key in result.vary if is_numeric(result, key)]


def main_key(result: Sweep) -> str:
    """The key that runs along a line: the last of those with the most values."""
    return max(reversed(result.vary), key=lambda key: len(result.vary[key]))


def position(result: Sweep, key: str, point: Point) -> float:
    """Where a point lies along a key: its value, or the place of that value in the list if they are not numbers."""
    value = point["settings"][key]
    return value if is_numeric(result, key) else result.vary[key].index(value)


def lines(result: Sweep) -> dict[str, list[Point]]:
    """The points in order along the main key, under the values that they share of the other keys."""
    key = main_key(result)
    found: dict[str, list[Point]] = {}
    for point in result.points:
        others = (f"{name} = {setting(v)[:LONGEST_VALUE]}" for name, v in point["settings"].items() if name != key)
        found.setdefault(", ".join(others), []).append(point)
    if is_numeric(result, key):
        for points in found.values():
            points.sort(key=lambda point: point["settings"][key])
    return found
