"""Tables that are no files: rows typed in a study, and a script's DataFrames."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Fault, refuse, suggest
from .headers import Vocabulary
from .schema import Table
from .sheet import Sheet, check_length, plain
from .text import as_text, as_word, bare_word


def from_frame(frame: pd.DataFrame, table: Table) -> Sheet:
    """A DataFrame's cells. An index that has a name counts as a column."""
    check_length(len(frame), None, table.name)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [as_text(plain(name)) for name in frame.columns]
    columns = [_cells(frame.iloc[:, place]) for place in range(len(header))]
    return Sheet(header, columns, np.arange(1, len(frame) + 1))


def _cells(series: pd.Series) -> list[Any]:
    if series.dtype == np.float32:  # `tolist` would widen 0.1 to 0.10000000149
        return list(map(plain, series.to_numpy()))
    if series.dtype.kind in "iuf" and not series.hasnans:
        return series.tolist()
    return [cell if type(cell) is str else plain(cell) for cell in series.tolist()]


def from_inline(rows: Sequence[Any], vocabulary: Vocabulary) -> Sheet:
    """Rows typed in a study. An unknown key is a slip, unless `system.columns` lists it as extra."""
    table = vocabulary.table
    check_length(len(rows), None, table.name)
    names = [column.name for column in table.columns]
    if not rows:
        headers = list(dict.fromkeys([*names, *vocabulary.mapping.values()]))
        return Sheet(headers, [[] for _ in headers], np.arange(0))
    first_headers: dict[str, str] = {}

    @cache
    def header_of(key: str) -> str | Fault:
        header = as_word(key) if as_word(key) in names else key
        meanings = vocabulary.meanings(header)
        if not meanings and table.others is None and bare_word(header) not in vocabulary.extra:
            return Fault(f"is not a known column. {suggest(header, names)}")
        for column in meanings:
            if first_headers.setdefault(column.name, header) != header:
                return Fault(f"is also given as {first_headers[column.name]!r}. Use one name in all rows.")
        return header

    columns: dict[str, list[Any]] = {}
    faults = []
    for index, row in enumerate(rows):
        fault = partial(Fault, table=table.name, row=index + 1)
        if not isinstance(row, Mapping):
            faults.append(fault(f"must be a row of keys and values, as in {{ {names[0]} = ... }}.", value=row))
            continue
        for key, cell in row.items():
            header = header_of(str(key))
            if isinstance(header, Fault):
                faults.append(fault(header.message, column=str(key)))
                continue
            if header not in columns:
                columns[header] = [""] * len(rows)
            if columns[header][index] != "":
                faults.append(fault("is given twice. Keep one.", column=header))
            columns[header][index] = plain(cell)
    refuse(faults)
    return Sheet(list(columns), list(columns.values()), np.arange(1, len(rows) + 1))
