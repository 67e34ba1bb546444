"""Where a BDGD's nodes are, which only the geometry of its lines and devices tells."""

import numpy as np
import pandas as pd

from .layers import ENDS

_METERS_IN_A_DEGREE = 111_195


def node_places(links: pd.DataFrame) -> pd.DataFrame:
    """`x` and `y` by node. A line may be drawn either way, so it is turned to meet its neighbors."""
    links = links.dropna(subset=ENDS)
    count = len(links)
    nodes, names = pd.factorize(np.concatenate([links["PAC_1"], links["PAC_2"]]))
    drawn = links[ENDS].to_numpy(float).reshape(count, 2, 2)
    order = np.argsort(nodes, kind="stable")
    neighbor = np.full(2 * count, -1)  # for each end of each link, another link on the same node
    shared = nodes[order[1:]] == nodes[order[:-1]]
    neighbor[order[:-1][shared]] = order[1:][shared] % count
    neighbor[order[1:][shared]] = order[:-1][shared] % count

    def gap(side: int, end: int) -> np.ndarray:
        other = neighbor[side * count : (side + 1) * count]
        return np.where(other < 0, 0, np.linalg.norm(drawn[other] - drawn[:, None, end], axis=2).min(axis=1))

    turned = gap(0, 1) + gap(1, 0) < gap(0, 0) + gap(1, 1)
    drawn = np.where(turned[:, None, None], drawn[:, ::-1], drawn)
    first_row = np.lexsort((np.tile(np.arange(count), 2), nodes))  # the earliest link places its node
    first = first_row[np.unique(nodes[first_row], return_index=True)[1]]
    return pd.DataFrame(np.concatenate([drawn[:, 0], drawn[:, 1]])[first], index=names, columns=["x", "y"])


def box_around(points: np.ndarray) -> tuple[float, ...]:
    """West, south, east and north, with ten meters to spare."""
    points = points.reshape(-1, 2)
    margin = 10 / _METERS_IN_A_DEGREE if _in_degrees(points) else 10
    return (*np.nanmin(points, axis=0) - margin, *np.nanmax(points, axis=0) + margin)


def _in_degrees(points: np.ndarray) -> bool:
    return bool(np.nanmax(np.abs(points), initial=0) <= 180)


def within_a_meter(places: pd.DataFrame, points: np.ndarray) -> list[list[str]]:
    """The nodes at each point, the nearest first."""
    from scipy.spatial import KDTree

    known = places.to_numpy()
    found: list[list[str]] = [[] for _ in points]
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(known) and len(placed):
        _, nearest = KDTree(in_meters(known)).query(in_meters(points[placed]), k=12, distance_upper_bound=1.0)
        for index, row in zip(placed, nearest, strict=True):
            found[index] = places.index[row[row < len(known)]].tolist()
    return found


def in_meters(points: np.ndarray) -> np.ndarray:
    """Coordinates between which distances are in meters."""
    if not _in_degrees(points):
        return points
    longitude, latitude = np.radians(points).T
    on_globe = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    return np.column_stack(on_globe) * np.degrees(_METERS_IN_A_DEGREE)
