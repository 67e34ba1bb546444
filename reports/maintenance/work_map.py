"""The work on a network: on the page's map, and for a GIS."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from ...studies import Result
from ...systems.messages import Message
from .. import plots
from ..devices.geometry import Drawing, feeders, on_map, one_line, parents, side_by_side
from ..devices.network_map import is_in_degrees
from ..devices.symbols import INK
from ..gis import Places
from ..maps import Layer, Map

NO_WORK = "#c3c9cf"
YEAR_COLORS = (plots.BLUE, plots.ORANGE, plots.GREEN, plots.RED, plots.PURPLE, plots.SKY)
# In pixels, for the first year and the last. Each year is drawn over the one before, and narrower, so that all show.
LINE_WIDTHS = (7.0, 1.8)
MARK_SIZES = (12.0, 4.0)


def work_map(result: Result) -> Map:
    """The network, with a layer for each year's work on lines and one for its work on transformers."""
    layout = result.tables["layout"]
    parent = parents(layout)
    drawing = on_map(layout) or side_by_side(one_line(layout), feeders(parent))
    heads = parent < 0
    notes = pd.DataFrame({"feeder": layout["section"].to_numpy()[heads][feeders(parent)], "zone": layout["zone"]})
    layers = [
        Layer(Message("Section"), layout["section"], drawing.points, NO_WORK, 1.2, notes=notes),
        *_work_layers(result, drawing),
        Layer(Message("Source"), layout["from_node"][heads], drawing.start[heads], INK, 14, "star"),
    ]
    caption = Message("Each year is drawn over the one before, and narrower. Gray sections get no work.")
    return Map(Message("Where the work is"), layers, caption)


def places(result: Result) -> Places | None:
    """Each job along its sections, or at its transformer. None unless the network's coordinates are degrees."""
    work = result.tables["work_list"]
    if "layout" not in result.tables or "x" not in work or not is_in_degrees(result):
        return None
    covered = result.tables["coverage"].merge(result.tables["layout"], on="section")
    ends = covered[["from_x", "from_y", "to_x", "to_y"]].to_numpy(float).reshape(-1, 2, 2)
    lines_of_piece = {piece: ends[rows] for piece, rows in covered.groupby("equipment").indices.items()}
    branches = [lines_of_piece.get(piece, ends[:0]) for piece in work["equipment"]]
    return Places(work, work[["x", "y"]].to_numpy(float), name="equipment", kind="action", branches=branches)


def _work_layers(result: Result, drawing: Drawing) -> Iterator[Layer]:
    layout = result.tables["layout"]
    years = result.tables["years"]["year"].tolist()
    jobs = result.tables["work_list"][["year", "zone", "equipment", "type", "action"]]
    jobs = jobs.assign(work=jobs["type"].astype(str) + ": " + jobs["action"].astype(str))
    jobs = jobs.merge(result.tables["coverage"], on="equipment")
    marks = []
    for year, color, width, size in zip(
        years, cycle(YEAR_COLORS), np.linspace(*LINE_WIDTHS, len(years)), np.linspace(*MARK_SIZES, len(years))
    ):
        of_year = jobs[jobs["year"] == year]
        lines = _by_place(of_year, "section")
        points = drawing.points[pd.Index(layout["section"]).get_indexer(lines.index)]
        label = Message("Lines, year {year}", year=str(year))
        yield Layer(label, lines.index.to_numpy(), points, color, width, notes=_notes(lines))

        loads = _by_place(of_year, "load")
        section = pd.Index(layout["to_node"]).get_indexer(loads["node"])
        points = np.where(section[:, None] >= 0, drawing.node[section], np.nan)
        label = Message("Transformers, year {year}", year=str(year))
        marks.append(Layer(label, loads.index.to_numpy(), points, color, size, "triangle", notes=_notes(loads)))
    yield from marks


def _by_place(jobs: pd.DataFrame, place: str) -> pd.DataFrame:
    """A row for each `section` or each `load`, with all its work as one text."""
    jobs = jobs[jobs[place] != ""]
    grouped = jobs.assign(work=jobs["work"] + "; ").groupby(place, sort=False)
    return grouped[["zone", "node"]].first().assign(work=grouped["work"].sum().astype(str).str.removesuffix("; "))


def _notes(by_place: pd.DataFrame) -> pd.DataFrame:
    return by_place[["zone", "work"]].reset_index(drop=True)
