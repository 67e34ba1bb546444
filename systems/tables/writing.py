"""Writing tables. Most cells of a long table repeat others, so each distinct one is formatted once."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .text import protect


def distinct(column: pd.Series) -> tuple[pd.Series, np.ndarray]:
    """A column's distinct values in the order in which they first appear, and the place of each row's among them."""
    is_mixed = column.dtype == object and pd.api.types.infer_dtype(column) != "string"  # 1 equals True; lists no hash
    if is_mixed:
        return column, np.arange(len(column))
    codes, values = column.factorize()
    if (codes < 0).any():  # the slower way, which counts an empty cell as a value
        codes, values = column.factorize(use_na_sentinel=False)
    return pd.Series(values, name=column.name, dtype=column.dtype), codes


def written_rows(frame: pd.DataFrame, write: Callable[[pd.Series, int], list[str]]) -> Iterator[tuple[str, ...]]:
    """Each row of a table as text. `write` is given the distinct values of a column, and the column's place."""
    columns = []
    for place, (_, column) in enumerate(frame.items()):
        values, codes = distinct(column)
        columns.append(np.array(write(values, place), dtype=object)[codes].tolist())
    return zip(*columns, strict=True)


def write_csv(frame: pd.DataFrame, path: Path, decimal_mark: str = ".") -> None:
    """Write a table that opens right in a spreadsheet and reads back the same.

    Args:
        frame: The table. Its index is left out.
        path: The file.
        decimal_mark: With a comma, semicolons part the cells, as Excel expects where that is the custom.
    """
    separator = ";" if decimal_mark == "," else ","

    def quoted(text: Any) -> str:
        text = str(protect(text))
        needs_quotes = separator in text or '"' in text or "\n" in text or "\r" in text
        return '"' + text.replace('"', '""') + '"' if needs_quotes else text

    def cell(value: Any) -> str:
        return str(value).replace(".", decimal_mark) if isinstance(value, float) else quoted(value)

    def cells(values: pd.Series, _: int) -> list[str]:
        if values.dtype == float:  # the longest columns, in one pass
            numbers = " ".join(map(repr, values.tolist())).replace("nan", "").replace(".", decimal_mark)
            return numbers.split(" ")
        known = values.astype(str) if values.dtype.kind == "M" else values
        return ["" if absent else cell(value) for value, absent in zip(known.tolist(), values.isna(), strict=True)]

    header = [quoted(str(name)) for name in frame.columns]
    lines = [separator.join(row) or '""' for row in (header, *written_rows(frame, cells))]
    text = "\r\n".join([*lines, ""])
    # Excel needs the byte-order mark to show accents. Without any, other programs are spared it.
    Path(path).write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace"))
