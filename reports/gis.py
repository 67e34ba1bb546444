"""The items of a plan for a GIS: GeoJSON (RFC 7946) and KML 2.2, both in degrees of WGS 84."""

import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from ..studies.results.saving import table_to_columns
from . import plots
from .words import MISSING, Declared, coded_cells, declaration_of, heading, printable, word

WIDEST_NETWORK = 25  # degrees
NEAR_THE_ORIGIN = 3  # degrees; open sea, and where a drawing's own coordinates start
DECIMALS = 7  # of a degree: about a centimeter

Positions = list[list[float]]  # [position, axis]


@dataclass
class Places:
    """The items of a plan, each at a point, along a straight line, or along many.

    Attributes:
        items: A row for each. Its columns become the features' properties.
        start: [item, axis]: its longitude and latitude. One with a NaN is written without a geometry.
        name: The column by which Google Earth names an item.
        kind: The column by which it colors one.
        end: Like `start`, the other end of the items that are lines, and NaN for the points.
        branches: For each item, [line, end, axis]. One that has any line is written along them all.
    """

    items: pd.DataFrame
    start: np.ndarray
    name: str
    kind: str
    end: np.ndarray | None = None
    branches: Sequence[np.ndarray] | None = None

    def geometries(self) -> list[list[Positions]]:
        """The parts of each item: the one that `start` and `end` make, or else its branches."""
        end = self.start if self.end is None else self.end
        simple = [[positions] for positions in _distinct_positions(np.stack([self.start, end], axis=1))]
        if self.branches is None:
            return simple
        branched = ([line for line in _distinct_positions(lines) if len(line) > 1] for lines in self.branches)
        return [lines or parts for lines, parts in zip(branched, simple, strict=True)]


def _distinct_positions(ends: np.ndarray) -> list[Positions]:
    """Of each line, given as [line, end, axis]: none, one or two."""
    ends = ends.astype(float).round(DECIMALS)
    known = np.isfinite(ends).all(axis=2)
    known[:, 1] &= (ends[:, 0] != ends[:, 1]).any(axis=1)
    return [
        [position for position, is_known in zip(pair, flags, strict=True) if is_known]
        for pair, flags in zip(ends.tolist(), known.tolist(), strict=True)
    ]


def are_degrees(points: np.ndarray) -> bool:
    """Whether coordinates, as [point, axis], are longitudes and latitudes rather than meters or a drawing's units."""
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points) or (np.abs(points) > (180, 90)).any():
        return False
    is_a_grid = (points == points.round()).all()
    starts_at_the_origin = (np.abs(points).min(axis=0) < NEAR_THE_ORIGIN).all()
    return not (is_a_grid or starts_at_the_origin or np.ptp(points, axis=0).max() > WIDEST_NETWORK)


def flattened(degrees: np.ndarray, latitude: float) -> np.ndarray:
    """Longitudes and latitudes, on the last axis, with a degree as long east to west as it is at that latitude."""
    return degrees * (np.cos(np.radians(latitude)), 1)


def geojson(places: Places) -> str:
    """One feature for each item. The properties are named as the table's columns, in any language."""
    columns = table_to_columns(places.items)
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    features = [
        encode({"type": "Feature", "geometry": _geometry(parts), "properties": dict(zip(columns, row, strict=True))})
        for parts, row in zip(places.geometries(), zip(*columns.values(), strict=True), strict=True)
    ]
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _geometry(parts: list[Positions]) -> dict[str, Any] | None:
    if len(parts) > 1:
        return {"type": "MultiLineString", "coordinates": parts}
    (positions,) = parts
    if len(positions) > 1:
        return {"type": "LineString", "coordinates": positions}
    return {"type": "Point", "coordinates": positions[0]} if positions else None


def kml(places: Places, title: str, declared: Declared) -> str:
    """One placemark for each item, with its figures in a balloon, in the language in use.

    Google Earth reads a balloon as HTML. So its text is escaped twice: once for that, and once for XML.
    """
    items = places.items
    kinds, styles = items[places.kind].factorize(use_na_sentinel=False)
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
        f"<name>{_xml(title)}</name>",
        *(_style(number, color) for number, color in zip(range(len(styles)), cycle(plots.COLORS))),
    ]
    labels = [_xml(f"{word(str(kind))} ") for kind in styles]
    balloons = zip(*(_balloon_lines(name, column, declared) for name, column in items.items()), strict=True)
    for name, kind, balloon, parts in zip(items[places.name], kinds, balloons, places.geometries(), strict=True):
        lines.append(
            f"<Placemark><name>{labels[kind]}{_xml(name)}</name><description>{''.join(balloon)}</description>"
            f"<styleUrl>#kind{kind}</styleUrl>{_kml_geometry(parts)}</Placemark>"
        )
    return "\n".join([*lines, "</Document></kml>", ""])


def _style(number: int, color: str) -> str:
    """KML writes a color as opacity, blue, green, red. The balloon has the description alone, and not the name."""
    reversed_color = f"<color>ff{color[5:7]}{color[3:5]}{color[1:3]}</color>"
    return (
        f'<Style id="kind{number}"><IconStyle>{reversed_color}</IconStyle>'
        f"<LineStyle>{reversed_color}<width>4</width></LineStyle>"
        "<BalloonStyle><text>$[description]</text></BalloonStyle></Style>"
    )


def _balloon_lines(name: Any, column: pd.Series, declared: Declared) -> np.ndarray:
    coded = coded_cells(column, declaration_of(name, declared))
    title = heading(str(name), declared)
    lines = ["" if text in ("", MISSING) else _xml(f"{_xml(f'{title}: {text}')}<br/>") for text in coded.texts]
    return np.array(lines, object)[coded.codes]


def _kml_geometry(parts: list[Positions]) -> str:
    if len(parts) > 1:
        return f"<MultiGeometry>{''.join(_kml_geometry([part]) for part in parts)}</MultiGeometry>"
    (positions,) = parts
    coordinates = f"<coordinates>{' '.join(f'{east:.7f},{north:.7f}' for east, north in positions)}</coordinates>"
    if len(positions) > 1:
        return f"<LineString><tessellate>1</tessellate>{coordinates}</LineString>"
    return f"<Point>{coordinates}</Point>" if positions else ""


def _xml(text: object) -> str:
    return html.escape(printable(text), quote=False)
