"""The diagram's geometry, and what the page says."""

from itertools import combinations, pairwise

import numpy as np

from made_up.devices import feeders
from relplan.reports import write_report
from relplan.reports.devices.geometry import on_map, one_line
from relplan.studies import Study


def test_no_two_lines_of_a_diagram_cross():
    points = one_line(Study(feeders(2, 120, seed=5)).evaluate().tables["layout"]).points
    strokes = [(np.minimum(a, b), np.maximum(a, b)) for line in points for a, b in pairwise(line) if (a != b).any()]
    assert all((low == high).any() for low, high in strokes)
    assert points[..., 0].max() < 30  # long runs are folded
    flat = np.array([stroke for stroke in strokes if stroke[0][1] == stroke[1][1]]).round(6)
    upright = np.array([stroke for stroke in strokes if stroke[0][0] == stroke[1][0]]).round(6)
    (low, high), (bottom, top) = flat[:, None].transpose(2, 0, 1, 3), upright[None].transpose(2, 0, 1, 3)
    assert not ((low < top) & (bottom < high)).all(axis=2).any()
    for row in np.unique(flat[:, 0, 1]):
        assert all(min(a[1], b[1]) <= max(a[0], b[0]) for a, b in combinations(flat[flat[:, 0, 1] == row][..., 0], 2))


def test_a_node_without_coordinates_is_drawn_at_its_neighbor():
    study = feeders(1, 8)
    study["system"]["nodes"] = [{"node": f"N{n}", "x": 100 * n, "y": n % 3} for n in range(1, 7)]
    layout = Study(study).evaluate().tables["layout"]
    drawing = on_map(layout)
    assert np.isfinite(drawing.points).all()
    assert drawing.node[layout["to_node"] == "N4"].tolist() == [[400, 1]]


def test_the_page_shows_the_plan_and_keeps_text_as_text(tmp_path):
    study = feeders(2, 6, ties=1)
    study["system"]["sections"][2]["section"] = r"<b>$\x{$"
    write_report(Study(study).evaluate({"fuse": [r"<b>$\x{$"], "switch": ["1:end"], "tie": ["T0"]}), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("adds 1 fuse, 1 switch and 1 tie", "New fuse", "Existing breaker", "present value", "ASUI"):
        assert words in page
    assert r"&lt;b&gt;$\x{$" in page
    assert "<b>$" not in page
