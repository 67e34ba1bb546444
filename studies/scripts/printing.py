"""What the scripts share: a paper's figures printed beside ours."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import pandas as pd

Figures = Mapping[str, float | None]


def beside(title: str, published: Mapping[Any, Figures], ours: Sequence[Figures], remark: str = "") -> None:
    """For each case of a table and each figure that it gives: the paper's value, ours, and the difference."""
    rows = {
        (str(case), name): (_shown(value), _shown(own[name]), _difference(value, own[name]))
        for (case, figures), own in zip(published.items(), ours, strict=True)
        for name, value in figures.items()
    }
    table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows), ["published", "relplan", "difference"])
    print(f"\n{title}\n{table.to_string()}")
    if remark:
        print(fill(remark, 100))


def _shown(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def _difference(published: float | None, ours: float | None) -> str:
    return f"{ours / published - 1:+.2%}" if published and ours is not None else ""
