"""A map for the page: layers of lines and marks that a reader can zoom, search and color.

Coordinates are in any one unit, with y upward. `gis.flattened` makes them of longitudes and latitudes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..systems.messages import Message
from . import plots
from .words import Declared, coded_cells, declaration_of, heading, number, printable

GRID = 2**18  # steps across the map, to which coordinates are rounded: a meter in 260 km
SHADES = ("#a5d98f", "#45bfae", "#2f94cc", "#4358c0", "#8a2fa0", "#2e0a3d")  # from low to high, ever darker

Shape = Literal["circle", "square", "diamond", "triangle", "wedge", "pentagon", "hexagon", "star", "plus", "cross"]


@dataclass
class Layer:
    """Things of one kind.

    Attributes:
        label: What they are, in the legend and under the pointer. Layers with one label share an entry.
        names: The id of each, by which a reader finds it.
        points: [thing, axis] for marks, or [thing, point, axis] for lines. One with a NaN is left out.
        color: As in CSS.
        size: In pixels, a mark's width or a line's: one for all, or one for each.
        shape: Of marks.
        hollow: Whether marks are drawn in outline, and lines dashed.
        notes: A row for each, shown under the pointer. Its columns are named as those of a `Listing`.
        shadings: Figures by which the reader may color them: a value for each, under the figure's heading. All the
            shadings of a map share one scale, so that before and after can be compared.
    """

    label: str
    names: Sequence[str] | np.ndarray | pd.Series
    points: np.ndarray
    color: str = plots.BLUE
    size: float | np.ndarray = 8
    shape: Shape = "circle"
    hollow: bool = False
    notes: pd.DataFrame = field(default_factory=pd.DataFrame)
    shadings: Mapping[str, np.ndarray] = field(default_factory=dict)


@dataclass
class Map:
    """A part of the page. Later layers are drawn over earlier ones.

    Attributes:
        title: Its heading.
        layers: What it shows.
        caption: A note below it.
        on_paper: Charts that take its place in print, and where scripts are off. Without any, it prints as it is seen.
    """

    title: str
    layers: Sequence[Layer]
    caption: str = ""
    on_paper: Sequence[plots.Chart] = ()


def map_data(part: Map, declared: Declared) -> dict[str, Any]:
    """A map as `templates/map.js` takes it: coordinates are whole steps of the grid, with y downward."""
    corners = np.vstack([np.zeros((0, 2)), *(np.reshape(layer.points, (-1, 2)) for layer in part.layers)])
    corners = corners[np.isfinite(corners).all(axis=1)]
    if not len(corners):
        corners = np.zeros((1, 2))
    top_left = np.array([corners[:, 0].min(), corners[:, 1].max()])
    extent = np.ptp(corners, axis=0)
    steps_per_unit = GRID / (extent.max() or 1)

    breaks = class_breaks([values for layer in part.layers for values in layer.shadings.values()])
    layers = []
    for layer in part.layers:
        on_grid = (np.asarray(layer.points, float) - top_left) * (steps_per_unit, -steps_per_unit)
        if len(on_grid):
            layers.append(_layer_data(layer, on_grid.reshape(len(on_grid), -1, 2), breaks, declared))
    return {"extent": (extent * steps_per_unit).round().tolist(), "layers": layers, "scale": _scale(breaks)}


def class_breaks(figures: list[np.ndarray]) -> np.ndarray:
    """The values at which the color changes: quantiles, rounded to two digits, so that each color gets its share."""
    values = np.concatenate([np.zeros(0), *figures])
    values = values[np.isfinite(values)]
    if not len(values):
        return np.zeros(0)
    quantiles = np.quantile(values, np.arange(1, len(SHADES)) / len(SHADES))
    return np.unique([float(f"{quantile:.2g}") for quantile in quantiles])


def _scale(breaks: np.ndarray) -> list[tuple[str, str]]:
    """The color and the range of each class."""
    if not len(breaks):
        return []
    ends = [number(value, 2) for value in breaks]
    between = [Message("{low} to {high}", low=low, high=high) for low, high in pairwise(ends)]
    ranges = [f"< {ends[0]}", *between, f"≥ {ends[-1]}"]
    shades = np.linspace(0, len(SHADES) - 1, len(ranges)).round().astype(int)
    return [(SHADES[shade], text) for shade, text in zip(shades, ranges, strict=True)]


def _layer_data(layer: Layer, points: np.ndarray, breaks: np.ndarray, declared: Declared) -> dict[str, Any]:
    """`points` is [thing, point, axis]. The script gets them all in one list, and how many each thing has."""
    placed = np.isfinite(points).all(axis=(1, 2))
    points = points[placed].round().astype(int)
    is_new_point = np.ones(points.shape[:2], bool)
    is_new_point[:, 1:] = (points[:, 1:] != points[:, :-1]).any(axis=2)

    notes = layer.notes[placed] if len(layer.notes) else layer.notes
    shadings = {}
    for title, values in layer.shadings.items():
        values = np.asarray(values, float)[placed]
        shadings[printable(title)] = np.where(np.isnan(values), -1, np.digitize(values, breaks)).tolist()
    return {
        "label": printable(layer.label),
        "shape": layer.shape if np.ndim(layer.points) == 2 else "line",
        "color": layer.color,
        "hollow": layer.hollow,
        "names": [printable(name) for name in np.asarray(layer.names, object)[placed]],
        "sizes": np.broadcast_to(layer.size, len(placed))[placed].round(1).tolist(),
        "counts": is_new_point.sum(axis=1).tolist(),
        "points": points[is_new_point].ravel().tolist(),
        "notes": [
            [heading(name, declared), coded_cells(column, declaration_of(name, declared)).to_data()]
            for name, column in notes.items()
        ],
        "shadings": shadings,
    }
