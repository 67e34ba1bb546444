"""How a table is declared, and what reading one gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import SHOWN, Fault, as_warning, suggest
from ..messages import Message, plural
from .text import as_text

REQUIRED: Any = object()


@dataclass(frozen=True)
class Column:
    """One column of a table. Declaring it is all that it takes to have it read, checked and accounted for.

    Attributes:
        name: Its header, which ends in its unit where it has one.
        kind: `str`, `float`, `int`, `bool` or a tuple of fixed words.
        description: A sentence for the reference, and for the message that the column is missing.
        default: With one, the column may be absent or have empty cells. A default of None reads as NaN in a column
            of numbers, whole ones too, and as "" in text.
        minimum: The least number allowed.
        maximum: The greatest number allowed.
        above: A floor that is itself refused.
        unique: Whether a value may be in only one row.
        word: Whether its text is matched like a fixed word: "Remote switch" reads as "remote_switch".
        also_called: Headers that are not read, but get a warning where this column is absent.
        portuguese: Headers that are read as this column, in any case and with or without accents. The first is the
            one that a workbook in Portuguese is written with.
        portuguese_words: Pairs of a cell's Portuguese word and ours.
        unit: What its numbers are in, such as MW, km, h, years, 1/year, pu, currency or currency/kW. A header that
            states another unit of that quantity in brackets is converted. By default, the unit that ends `name`.
        yes_or_no: Whether a column of shares also takes yes for 1 and no for 0.
    """

    name: str
    kind: type | tuple[str, ...]
    description: str
    default: Any = REQUIRED
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    unique: bool = False
    word: bool = False
    also_called: tuple[str, ...] = ()
    portuguese: tuple[str, ...] = ()
    portuguese_words: tuple[tuple[str, str], ...] = ()
    unit: str = ""
    yes_or_no: bool = False

    @property
    def required(self) -> bool:
        """Whether the column must be there, with every cell filled."""
        return self.default is REQUIRED

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers."""
        return self.kind in (int, float)


@dataclass(frozen=True)
class Table:
    """A table of a system.

    Attributes:
        name: The name of its file or sheet, and its key under `[system]`.
        description: A sentence for the reference.
        columns: Its columns.
        optional: Whether a study may do without it.
        others: If given, columns that are not declared are read too, each by this rule and under its own header.
        portuguese: Other names of its file or sheet.
    """

    name: str
    description: str
    columns: tuple[Column, ...]
    optional: bool = False
    others: Column | None = None
    portuguese: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Rows:
    """A table as read: every declared column, typed and checked, and the place that each row came from.

    An optional table that was not given has no rows. `rows["length_km"]` is a column as an array.
    """

    table: str
    frame: pd.DataFrame
    lines: np.ndarray  # each row's number as its author sees it
    file: str | None = None
    warnings: list[str] = field(default_factory=list)
    set_aside: list[Fault] = field(default_factory=list)  # repeated ids, to be refused along with what else is wrong
    unread: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # the cells under each of the user's own headers

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.frame[column].to_numpy()

    @cached_property
    def extra(self) -> pd.DataFrame:
        """The user's own columns, such as an address, as text under their own headers, row for row with `frame`."""
        columns = {header: [str(as_text(cell)).strip() for cell in cells] for header, cells in self.unread.items()}
        return pd.DataFrame(columns, index=self.frame.index, dtype=object)

    def fault(self, index: int, column: str, message: str) -> Fault:
        """A fault in the cell of `column` in the `index`-th row, counted from 0."""
        value = self.frame[column].iat[index]
        value = value.item() if isinstance(value, np.generic) else value
        return Fault(message, file=self.file, table=self.table, row=int(self.lines[index]), column=column, value=value)

    def faults(self, wrong: np.ndarray, column: str, message: str) -> list[Fault]:
        """The same fault in each row where `wrong` is true."""
        indices = np.flatnonzero(wrong)
        first = [self.fault(index, column, message) for index in indices[:SHOWN]]
        return first + self._rest(len(indices), column)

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
        """Follow the references in a column to the rows of another table.

        Args:
            column: The column that holds the references.
            ids: The ids that may be referred to.
            what: What they are ids of, for the message: "node".
            faults: Gets a fault for each reference to nothing.

        Returns:
            The place in `ids` of each row's reference, or -1 where it is empty or unknown.
        """
        known = pd.Index(list(ids), dtype=object)
        found = known.get_indexer(self[column])
        lost = np.flatnonzero((found < 0) & (self[column] != ""))
        for index in lost[:SHOWN]:
            faults.append(self.fault(index, column, f"is not a known {what}. {suggest(self[column][index], known)}"))
        faults.extend(self._rest(len(lost), column))
        return found

    def _rest(self, count: int, column: str) -> list[Fault]:
        """One fault that counts those past the first few."""
        if count <= SHOWN:
            return []
        return [Fault(f"{count - SHOWN:,} more rows have the same fault.", self.file, table=self.table, column=column)]
