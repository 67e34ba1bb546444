"""The other files that a script names: finding them, and reading coordinates."""

import re
from contextlib import suppress
from pathlib import Path

from ...tables.files import resolve
from .syntax import script_lines

Places = dict[str, tuple[float, float]]  # x and y, or longitude and latitude, by bus


def find(name: str, folder: Path) -> Path | None:
    """A file that a script names. A path from its author's computer is tried by ever fewer of its last parts."""
    tries = [name]
    if re.match(r"[A-Za-z]:|[\\/]", name):
        parts = re.split(r"[\\/]+", name)
        tries += ["/".join(parts[first:]) for first in range(1, len(parts))]
    for relative in filter(None, tries):
        if path := resolve(relative, folder):
            return path
    return None


def read_places(path: Path, latitude_first: bool = False) -> Places:
    """A file with a bus and its two coordinates on each line."""
    places = {}
    for _, line in script_lines(path):
        with suppress(ValueError):  # a comment or a header
            bus, first, second = re.findall(r"[^\s,\"']+", line)[:3]
            x, y = (second, first) if latitude_first else (first, second)
            places[bus.lower()] = (float(x), float(y))
    return places
