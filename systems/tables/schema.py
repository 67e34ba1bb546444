"""How a table is declared, and what reading one gives."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SHOWN, Fault, as_warning, suggest
from ..messages import Message, plural

REQUIRED: Any = object()


@dataclass(frozen=True)
class Column:
    """One column. `kind` is `str`, `float`, `int`, `bool` or a tuple of fixed words.

    A column with a `default` may be absent or have empty cells. A default of None reads as NaN in a column of
    numbers, whole ones too, and as "" in text.
    """

    name: str
    kind: type | tuple[str, ...]
    description: str
    default: Any = REQUIRED
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None  # a floor that is itself refused
    unique: bool = False
    word: bool = False  # text that is matched like a fixed word: "Remote switch" reads as "remote_switch"
    also_called: tuple[str, ...] = ()  # headers that are not read, but get a warning where this column is absent
    portuguese: tuple[str, ...] = ()  # headers that are read as this column, in any case and with or without accents
    portuguese_words: tuple[tuple[str, str], ...] = ()  # pairs of a cell's Portuguese word and ours
    unit: str = ""  # that a header may state in brackets: MW, kW, km, h, min, years, 1/year, pu, currency


@dataclass(frozen=True)
class Table:
    """A table of a system. With `others`, columns that are not declared are kept, and read by that rule."""

    name: str
    description: str
    columns: tuple[Column, ...]
    optional: bool = False
    others: Column | None = None
    portuguese: tuple[str, ...] = ()  # other names of its file or sheet


@dataclass(frozen=True, eq=False)
class Rows:
    """A table as read: every declared column, typed and checked, and the place that each row came from.

    An optional table that was not given has no rows.
    """

    table: str
    frame: pd.DataFrame
    lines: np.ndarray  # each row's number as its author sees it
    file: str | None = None
    warnings: list[str] = field(default_factory=list)
    set_aside: list[Fault] = field(default_factory=list)  # repeated ids, to be refused along with what else is wrong

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    def fault(self, index: int, column: str, message: str) -> Fault:
        """A fault in the cell of `column` in the `index`-th row, counted from 0."""
        value = self.frame[column].iat[index]
        value = value.item() if isinstance(value, np.generic) else value
        return Fault(message, file=self.file, table=self.table, row=int(self.lines[index]), column=column, value=value)

    def faults(self, wrong: np.ndarray, column: str, message: str) -> list[Fault]:
        """The same fault in each row where `wrong` is true."""
        indices = np.flatnonzero(wrong)
        return [self.fault(index, column, message) for index in indices[:SHOWN]] + self._rest(len(indices), column)

    def doubts(self, doubtful: np.ndarray, column: str, message: Message) -> list[Message]:
        """One warning for all the rows where `doubtful` is true, which names the first. None if there are none."""
        indices = np.flatnonzero(doubtful)
        if not len(indices):
            return []
        if others := len(indices) - 1:
            rest = plural("The same holds for 1 more row.", "The same holds for {count:,} more rows.", others)
            message = Message("{first} {rest}", first=message, rest=rest)
        return [as_warning(self.fault(int(indices[0]), column, message))]

    def locate(self, column: str, ids: Iterable[str], what: str, faults: list[Fault]) -> np.ndarray:
        """The place in `ids` of each reference in `column`, or -1. One to nothing is added to `faults`."""
        known = pd.Index(list(ids), dtype=object)
        found = known.get_indexer(self[column])
        lost = np.flatnonzero((found < 0) & (self[column] != ""))
        for index in lost[:SHOWN]:
            faults.append(self.fault(index, column, f"is not a known {what}. {suggest(self[column][index], known)}"))
        faults.extend(self._rest(len(lost), column))
        return found

    def _rest(self, count: int, column: str) -> list[Fault]:
        rest = Fault(f"{count - SHOWN:,} more rows have the same fault.", self.file, table=self.table, column=column)
        return [rest] if count > SHOWN else []
