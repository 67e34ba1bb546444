"""Where a study's tables are: among the files of a folder or the sheets of a workbook, or each under its own key."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..errors import Fault, InputError
from ..messages import Message
from .delimited import from_delimited
from .files import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, locate, read_bytes, shown, table_files
from .headers import Vocabulary, differ_at_the_end, listing
from .inline import from_frame, from_inline
from .schema import Table
from .sheet import MOST_MEGABYTES, Sheet
from .text import as_word, bare_word, decode, looks_garbled
from .workbooks import Workbook, is_workbook


class Origin(NamedTuple):
    """The names of the file and the sheet that a table came from. Both are empty for rows given in the study."""

    file: str = ""
    sheet: str = ""


class Sources:
    """Opens each table of a study, and remembers which files and sheets were used.

    Attributes:
        path: The folder or workbook that `system.tables` names, if any.
        names: Its files, or its sheets.
    """

    def __init__(self, declared: Sequence[Table], system: Mapping[str, object], folder: Path) -> None:
        self._declared = declared
        self._system = system
        self._folder = folder
        self._books: dict[Path, Workbook] = {}
        self._used: set[tuple[Path, str]] = set()  # a folder and its file, or a workbook and its sheet
        self.path = self._locate_tables(system.get("tables"))
        self.names = self._contents(self.path) if self.path else []

    def _locate_tables(self, given: object) -> Path | None:
        if given is None:
            return None
        if isinstance(given, str | Path):
            path = locate(given, self._folder)
            if path.is_dir() or path.suffix.lower() in WORKBOOK_SUFFIXES:
                return path
        cure = "Give one file under its table's name."
        message = f"must name a folder of CSV files, a workbook or a bundled system. {cure}"
        raise InputError(Fault(message, key="system.tables", value=given))

    def _contents(self, path: Path) -> list[str]:
        return [file.name for file in table_files(path)] if path.is_dir() else self._book(path).names

    def _book(self, path: Path, data: bytes | None = None) -> Workbook:
        key = path.resolve()
        if key not in self._books:
            self._books[key] = Workbook(data or read_bytes(path, MOST_MEGABYTES), shown(path))
        return self._books[key]

    @property
    def place(self) -> str | None:
        """`path`, as messages give it."""
        return shown(self.path) if self.path else None

    def open(self, vocabulary: Vocabulary) -> tuple[Sheet, Origin] | None:
        """A table's cells and where they came from. None for an optional table that is not there."""
        table = vocabulary.table
        given = self._system.get(table.name)
        if isinstance(given, pd.DataFrame):
            return from_frame(given, table), Origin()
        if isinstance(given, list | tuple):
            return from_inline(given, vocabulary), Origin()
        if isinstance(given, str | Path):
            return self._open_file(locate(given, self._folder), vocabulary)
        if given is not None:
            message = f"must be a file's path, or a list of rows such as [{{ {table.columns[0].name} = ... }}]."
            raise InputError(Fault(message, key=f"system.{table.name}", value=given))
        name = _name_of(table, self.names, self.place) or self._lone_sheet(table)
        if self.path and name and self.path.is_dir():
            return self._open_file(self.path / name, vocabulary)
        if self.path and name:
            return self._open_sheet(self.path, name, vocabulary)
        if table.optional:
            return None
        raise InputError(Fault(f"is missing. {self._cure(table)}", self.place, table=table.name))

    def has_only_portuguese_name(self, table: Table) -> bool:
        """Whether the table is to be found among `names`, but not under its own name."""
        return self._system.get(table.name) is None and table.name not in map(stem, self.names)

    def _lone_sheet(self, table: Table) -> str | None:
        """A workbook's only sheet serves the only table that is still needed, unless it is named for another."""
        needed = [other for other in self._declared if not other.optional and self._system.get(other.name) is None]
        if needed != [table] or self.path is None or self.path.is_dir():
            return None
        name = self._book(self.path).only_sheet()
        return name if name and not self.names_a_table(name) else None

    def _open_file(self, path: Path, vocabulary: Vocabulary) -> tuple[Sheet, Origin]:
        self._used.add((path.parent.resolve(), path.name))
        data = read_bytes(path, MOST_MEGABYTES)
        if is_workbook(data):  # whatever its name says
            book = self._book(path, data)
            table = vocabulary.table
            name = _name_of(table, book.names, book.file) or book.only_sheet()
            if name is None:
                message = f"has no sheet named {table.name}. Give that name to one of {listing(book.names)}."
                raise InputError(Fault(message, book.file))
            return self._open_sheet(path, name, vocabulary)
        sheet = from_delimited(decode(data, shown(path)), shown(path), vocabulary)
        if looks_garbled(data):
            doubt = Message("is read as Windows-1252. If names look wrong, save it as UTF-8.")
            sheet.warnings.append(Fault(doubt, sheet.file))
        return sheet, Origin(path.name)

    def _open_sheet(self, path: Path, name: str, vocabulary: Vocabulary) -> tuple[Sheet, Origin]:
        self._used.add((path.resolve(), name))
        return self._book(path).sheet(name, vocabulary), Origin(path.name, name)

    def _cure(self, table: Table) -> str:
        """What to do about a required table that is missing."""
        if self.path is None:
            return f"Set system.tables or system.{table.name}."
        strangers = [name for name in self.names if not self.names_a_table(name)]
        books = [name for name in strangers if name.lower().endswith(WORKBOOK_SUFFIXES)]
        if near := nearest_name(table, strangers):
            cure = f"If {near!r} is that table, rename it."
        elif books:
            cure = f"If it is a sheet of {books[0]}, set system.tables to that file. Otherwise add {table.name}.csv."
        else:
            cure = f"Add a file or sheet of that name, or set system.{table.name}."
        found = f" The {'files' if self.path.is_dir() else 'sheets'} found are {listing(self.names)}."
        return cure + found if self.names else cure

    def names_a_table(self, name: str) -> bool:
        """Whether a file or sheet has the name of a table of the question."""
        return any(bare_word(stem(name)) in _names(table) for table in self._declared)

    def unread_files(self) -> list[str]:
        """The files of the tables' folder that no table came from."""
        if self.path is None or not self.path.is_dir():
            return []
        folder = self.path.resolve()
        return [name for name in self.names if (folder, name) not in self._used]

    def unread_sheets(self) -> dict[Path, list[str]]:
        """For each workbook that was opened, the sheets that hold something and that no table came from."""
        return {
            path: [name for name in book.names if (path, name) not in self._used and not book.is_empty(name)]
            for path, book in self._books.items()
        }


def stem(name: str) -> str:
    """A file's or sheet's name as a word, without its suffix."""
    return as_word(Path(name).stem if name.lower().endswith(TEXT_SUFFIXES + WORKBOOK_SUFFIXES) else name)


def _names(table: Table) -> list[str]:
    return [bare_word(name) for name in (table.name, *table.portuguese)]


def _name_of(table: Table, names: Sequence[str], place: str | None) -> str | None:
    """The one among files or sheets that holds a table. Its own name wins over a Portuguese one."""
    found = [name for name in names if stem(name) == table.name]
    found = found or [name for name in names if bare_word(stem(name)) in _names(table)]
    if len(found) > 1:
        raise InputError(Fault(f"is there more than once: {', '.join(found)}. Keep one.", place, table=table.name))
    return found[0] if found else None


def nearest_name(table: Table, names: Sequence[str]) -> str | None:
    """The file or sheet whose name looks most like a slip for a table's."""
    words = {bare_word(stem(name)): name for name in names}
    for wanted in _names(table):
        if near := get_close_matches(wanted, words, n=1, cutoff=0.8):
            return words[near[0]]
    for word, name in words.items():
        if differ_at_the_end(word.removesuffix("s"), table.name):
            return name
    return None
