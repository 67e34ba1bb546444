"""Where a BDGD's nodes are, which only the geometry of its lines and devices tells."""

import numpy as np
import pandas as pd

from .layers import ENDS

_METERS_IN_A_DEGREE = 111_195
_MARGIN_METERS = 10
_MOST_NODES_AT_A_POINT = 12


def node_places(links: pd.DataFrame) -> pd.DataFrame:
    """`x` and `y` by node, in the layers' own coordinates: longitude and latitude in SIRGAS 2000, as they are filed.

    A line may be drawn from either of its nodes, so it is turned to meet its neighbors.
    """
    links = links.dropna(subset=ENDS)
    count = len(links)
    drawn = links[ENDS].to_numpy(float).reshape(count, 2, 2)  # [link, first or last point, x or y]

    # A terminal is an end of a link. Those at PAC_1 come first, and then those at PAC_2.
    node_of_terminal, names = pd.factorize(np.concatenate([links["PAC_1"], links["PAC_2"]]))
    link_of_terminal = np.tile(np.arange(count), 2)
    neighbors = _neighbor_links(node_of_terminal, link_of_terminal).reshape(2, count)  # [PAC_1 or PAC_2, link]

    def gap(pac: int, point: int) -> np.ndarray:
        """How far each link's first or last point is from the nearer end of its neighbor at a PAC."""
        distances = np.linalg.norm(drawn[neighbors[pac]] - drawn[:, None, point], axis=2)
        return np.where(neighbors[pac] < 0, 0, distances.min(axis=1))

    gap_as_drawn = gap(0, 0) + gap(1, 1)
    gap_if_turned = gap(0, 1) + gap(1, 0)
    turned = gap_if_turned < gap_as_drawn
    drawn = np.where(turned[:, None, None], drawn[:, ::-1], drawn)

    # The earliest link on a node places it.
    point_of_terminal = np.concatenate([drawn[:, 0], drawn[:, 1]])
    by_node_then_link = np.lexsort((link_of_terminal, node_of_terminal))
    _, first_of_node = np.unique(node_of_terminal[by_node_then_link], return_index=True)
    return pd.DataFrame(point_of_terminal[by_node_then_link[first_of_node]], index=names, columns=["x", "y"])


def _neighbor_links(node_of_terminal: np.ndarray, link_of_terminal: np.ndarray) -> np.ndarray:
    """For each terminal, another link on the same node, or -1."""
    by_node = np.argsort(node_of_terminal, kind="stable")
    share_a_node = node_of_terminal[by_node[:-1]] == node_of_terminal[by_node[1:]]
    earlier = by_node[:-1][share_a_node]
    later = by_node[1:][share_a_node]
    neighbor = np.full(len(node_of_terminal), -1)
    neighbor[earlier] = link_of_terminal[later]
    neighbor[later] = link_of_terminal[earlier]
    return neighbor


def box_around(points: np.ndarray) -> tuple[float, ...]:
    """West, south, east and north of some points, with a few meters to spare."""
    points = points.reshape(-1, 2)
    margin = _MARGIN_METERS / _METERS_IN_A_DEGREE if _in_degrees(points) else _MARGIN_METERS
    south_west = np.nanmin(points, axis=0) - margin
    north_east = np.nanmax(points, axis=0) + margin
    return (*south_west, *north_east)


def _in_degrees(points: np.ndarray) -> bool:
    return bool(np.nanmax(np.abs(points), initial=0) <= 180)


def within_a_meter(places: pd.DataFrame, points: np.ndarray) -> list[list[str]]:
    """For each of `points`, as [point, x or y], the nodes of `places` within a meter, the nearest first."""
    from scipy.spatial import KDTree

    known = places.to_numpy()
    found: list[list[str]] = [[] for _ in points]
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(known) and len(placed):
        tree = KDTree(in_meters(known))
        _, nearest = tree.query(in_meters(points[placed]), k=_MOST_NODES_AT_A_POINT, distance_upper_bound=1.0)
        for point, nodes in zip(placed, nearest, strict=True):
            within_reach = nodes[nodes < len(known)]  # the tree pads with its own size
            found[point] = places.index[within_reach].tolist()
    return found


def in_meters(points: np.ndarray) -> np.ndarray:
    """Coordinates between which distances are in meters. Degrees become three, from the center of the Earth."""
    if not _in_degrees(points):
        return points
    longitude, latitude = np.radians(points).T
    on_globe = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    earth_radius = _METERS_IN_A_DEGREE * 180 / np.pi
    return np.column_stack(on_globe) * earth_radius
