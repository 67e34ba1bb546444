"""What JSON cannot hold as it is, there and back: numpy's numbers, DataFrames, and messages with their figures."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...systems.messages import Message


def plain(value: Any) -> Any:
    """A value as JSON can hold it: no numpy, no tuples, and null for what is not finite."""
    if isinstance(value, str | bool | None):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int) else str(value)


def as_json(document: Mapping[str, Any]) -> str:
    """One line for each top-level key, which keeps the answer readable above long tables."""
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def table_to_columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """A table as lists by column. Dates and other objects become text, and a repeated name gets a number."""
    columns: dict[str, list[Any]] = {}
    for name, column in table.items():
        heading = str(name)
        repeats = 1
        while heading in columns:
            repeats += 1
            heading = f"{name}_{repeats}"
        columns[heading] = _cells(column)
    return columns


def _cells(column: pd.Series) -> list[Any]:
    known = column.notna()
    if column.dtype.kind == "f":
        known &= ~column.isin([np.inf, -np.inf])
    cells = (column if known.all() else column.astype(object).where(known, None)).tolist()
    if column.dtype.kind in "biuf" or set(map(type, cells)) <= {str, Message}:
        return cells
    return plain(cells)


def table_from_columns(columns: Mapping[str, list[Any]]) -> pd.DataFrame:
    """The table that `table_to_columns` described. A column of nothing but nulls was one of numbers."""
    unknown = {name: float for name, cells in columns.items() if all(cell is None for cell in cells)}
    return pd.DataFrame(columns).astype(unknown)


def messages_to_data(value: Any) -> list[dict[str, Any]]:
    """The template and figures of each distinct `Message` in nested lists and dictionaries."""
    return [message.to_data() for message in dict.fromkeys(_messages_in(value))]


def _messages_in(value: Any) -> Iterator[Message]:
    if isinstance(value, Message):
        yield value
    elif isinstance(value, list | dict):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _messages_in(part)


def with_messages(value: Any, saved: Iterable[Mapping[str, Any]]) -> Any:
    """Nested lists and dictionaries, with a `Message` in place of each text that `messages_to_data` described.

    The English text is the record. Where the saved data do not give it, as after an edit, it stays plain text.
    """
    by_text: dict[str, Message] = {}
    for data in saved:
        try:
            message = Message.from_data(data)
        except (LookupError, TypeError, ValueError, AttributeError):
            continue
        by_text[message] = message
    return _replace_texts(value, by_text) if by_text else value


def _replace_texts(value: Any, by_text: Mapping[str, Message]) -> Any:
    if isinstance(value, list):
        return [_replace_texts(part, by_text) for part in value]
    if isinstance(value, dict):
        return {key: _replace_texts(part, by_text) for key, part in value.items()}
    return by_text.get(value, value) if isinstance(value, str) else value
