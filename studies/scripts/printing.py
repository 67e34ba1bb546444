"""What the scripts share: a paper's figures printed beside ours."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import pandas as pd

Figures = Mapping[str, float | None]  # by the name of the metric

LINE_WIDTH = 100
WHOLE_FROM = 1e5  # a figure this large is shown without decimals


def beside(title: str, published: Mapping[Any, Figures], ours: Sequence[Figures], remark: str = "") -> None:
    """Print, for each case of a table and each figure that it gives: the paper's value, ours, and the difference.

    Args:
        title: The table's heading.
        published: The paper's figures, by the name of the case.
        ours: relplan's figures for the same cases, in the same order and units.
        remark: A paragraph to print below.
    """
    rows = {}
    for (case, figures), own in zip(published.items(), ours, strict=True):
        for name, value in figures.items():
            rows[str(case), name] = (_shown(value), _shown(own[name]), _difference(value, own[name]))
    table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), ["published", "relplan", "difference"])
    print(f"\n{title}\n{table.to_string()}")
    if remark:
        print(fill(remark, LINE_WIDTH))


def _shown(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if value >= WHOLE_FROM else f"{value:,.6g}"


def _difference(published: float | None, ours: float | None) -> str:
    return f"{ours / published - 1:+.2%}" if published and ours is not None else ""
