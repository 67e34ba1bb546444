"""The account of a study's tables, made from their declarations.

It lists what was read, what was not, and what took a default. Where something was not read and something else took
its default, in one table or one folder, one is probably the other, and a warning names both.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..account import Account
from ..errors import Fault, as_warning
from ..messages import Message, plural, some_names
from .headers import NAMES_LISTED, Basis, Match, Vocabulary, is_prose, nearest_header
from .schema import Column, Table
from .sheet import Sheet, is_empty
from .sources import Origin, Sources, nearest_name, stem
from .text import as_text, bare_word, distinct_headers

ASSUMED = "assumed"  # the column in which an importer names the cells of a row that are guesses
_MOST_ASSUMED = 10  # names quoted from it


def _listed(names: Iterable[object]) -> Message:
    return some_names(names, most=NAMES_LISTED)


def _is_own(name: str) -> bool:
    """Whether a header, file or sheet is plainly the user's own: prose, or marked by a leading underscore."""
    return name.startswith("_") or is_prose(stem(name))


def unread_columns(sheet: Sheet, matches: Mapping[Column, Match]) -> dict[str, Sequence[Any]]:
    """The cells under each header that was not read. A repeated header gets a number."""
    taken = {match.place for match in matches.values()}
    return {
        header: sheet.columns[place]
        for place, header in enumerate(distinct_headers(sheet.header))
        if sheet.header[place] not in ("", ASSUMED) and place not in taken
    }


def record_table(account: Account, table: Table, origin: Origin, count: int) -> None:
    """Say how many rows were read, and from where."""
    rows = plural("1 row", "{count:,} rows", count)
    if origin.sheet:
        line = Message("{table}: {rows} from sheet {sheet} of {file}.", table=table.name, rows=rows, **origin._asdict())
    elif origin.file:
        line = Message("{table}: {rows} from {file}.", table=table.name, rows=rows, file=origin.file)
    else:
        line = Message("{table}: {rows} given in the study.", table=table.name, rows=rows)
    account.read.append(line)


def record_columns(
    account: Account, table: Table, sheet: Sheet, matches: Mapping[Column, Match], defaulted: Mapping[Column, int]
) -> None:
    """Say which headers were read under another name, which were not read, and what took a default.

    Args:
        account: Gets the lines.
        table: The table.
        sheet: Its cells.
        matches: The columns that it has.
        defaulted: For each column, how many rows took its default.
    """
    renamed = [
        Message("{header} as {column}", header=sheet.header[match.place], column=column.name)
        for column, match in matches.items()
        if match.basis is not Basis.OWN_NAME or match.unit
    ]
    if renamed:
        account.read.append(Message("{table}: read {columns}.", table=table.name, columns=_listed(renamed)))
    if unread := unread_columns(sheet, matches):
        account.left_out.append(
            plural(
                "{table}: the column {columns} was not read.",
                "{table}: the columns {columns} were not read.",
                len(unread),
                table=table.name,
                columns=_listed(unread),
            )
        )
    defaults = [_default(column) for column in table.columns if column not in matches]
    for column, count in defaulted.items():
        if column in matches and count and column.default is not None:
            defaults.append(
                plural(
                    "{default} in 1 empty cell", "{default} in {count:,} empty cells", count, default=_default(column)
                )
            )
    if defaults and len(sheet.lines):
        account.assumed.append(Message("{table}: by default, {columns}.", table=table.name, columns=defaults))


def _default(column: Column) -> Message:
    if column.default is None:
        return Message("no {column}", column=column.name)
    if column.kind is bool:
        value = Message("yes") if column.default else Message("no")
        return Message("{column} = {value}", column=column.name, value=value)
    return Message("{column} = {value}", column=column.name, value=as_text(column.default))


def doubt_columns(vocabulary: Vocabulary, sheet: Sheet, matches: Mapping[Column, Match]) -> list[Fault]:
    """The warnings about cells that were not read, where they may well have been meant to be."""
    table = vocabulary.table
    doubts = _cells_without_header(sheet, table) if matches else []
    missing = [column for column in table.columns if column not in matches]
    unread = unread_columns(sheet, matches) if missing else {}
    suspects = [
        header
        for header, cells in unread.items()
        if not _is_own(header) and bare_word(header) not in vocabulary.extra and not all(map(is_empty, cells))
    ]
    for column in list(missing):
        if near := nearest_header(column, suspects, cutoff=0.75):
            message = Message(
                "is ignored. If it is meant as '{column}', rename it, or set {mapping}.",
                column=column.name,
                mapping=vocabulary.example(column, near),
            )
            doubts.append(Fault(message, sheet.file, table=table.name, column=near))
            suspects.remove(near)
            missing.remove(column)
    if suspects and missing:
        message = Message(
            "Not read: {headers}. Missing, and taken by default: {columns}. If one is the other, say which, as in "
            "{mapping}. If not, list your own columns in system.columns.{table}.extra.",
            headers=_listed(map(repr, suspects)),
            columns=[column.name for column in missing],
            mapping=vocabulary.example(missing[0], suspects[0]),
            table=table.name,
        )
        doubts.append(Fault(message, sheet.file, table=table.name))
    return doubts


def _cells_without_header(sheet: Sheet, table: Table) -> list[Fault]:
    """A first column without a header is let pass: that is how pandas and R write their row numbers."""
    doubts = []
    first_named = next(place for place, header in enumerate(sheet.header) if header)
    for place, (header, cells) in enumerate(zip(sheet.header, sheet.columns, strict=True)):
        if header or place < first_named:
            continue
        index = next((index for index, cell in enumerate(cells) if not is_empty(cell)), None)
        if index is not None:
            message = Message("is in column {place}, which has no header and is ignored.", place=place + 1)
            doubts.append(Fault(message, sheet.file, table=table.name, row=int(sheet.lines[index]), value=cells[index]))
    return doubts


def assumed_columns(sheet: Sheet) -> list[str]:
    """The columns that the column `assumed` marks as guesses in any row."""
    if ASSUMED not in sheet.header:
        return []
    marks = set(sheet.columns[sheet.header.index(ASSUMED)])
    names = {name.strip() for mark in marks for name in str(mark).split(",")}
    return sorted(names - {""})[:_MOST_ASSUMED]


def record_guesses(account: Account, guesses: Mapping[str, list[str]]) -> list[Message]:
    """Say which columns of each table hold an importer's guesses, and give the warning that no result lacks."""
    places = [
        Message("{table} ({columns})", table=name, columns=columns) for name, columns in guesses.items() if columns
    ]
    if not places:
        return []
    account.assumed.append(Message("Marked as assumed: {places}.", places=places))
    return [
        Message(
            "The figures rest on assumed values in {places}. Replace them with yours, and clear the column `assumed`.",
            places=places,
        )
    ]


def record_sources(account: Account, sources: Sources, absent: Sequence[Table]) -> list[Message]:
    """Say which optional tables are `absent` and which files and sheets were not read, and give the warning."""
    if absent:
        names = [table.name for table in absent]
        account.assumed.append(Message("Not given, and taken as empty: {tables}.", tables=names))
    unread = sources.unread_files()
    if unread:
        account.left_out.append(
            plural(
                "The file {files} was not read.", "The files {files} were not read.", len(unread), files=_listed(unread)
            )
        )
    for path, sheets in sources.unread_sheets().items():
        if sheets:
            account.left_out.append(
                plural(
                    "The sheet {sheets} of {file} was not read.",
                    "The sheets {sheets} of {file} were not read.",
                    len(sheets),
                    sheets=_listed(sheets),
                    file=path.name,
                )
            )
        if sources.path and path == sources.path.resolve():
            unread = sheets
    suspects = [name for name in unread if not _is_own(name) and not sources.names_a_table(name)]
    return [as_warning(fault) for fault in _doubt_sources(suspects, absent, sources.place)]


def _doubt_sources(suspects: list[str], absent: Sequence[Table], place: str | None) -> list[Fault]:
    doubts = []
    missing = []
    for table in absent:
        if near := nearest_name(table, suspects):
            message = Message("is not there, so it is taken as empty. If '{name}' is that table, rename it.", name=near)
            doubts.append(Fault(message, place, table=table.name))
            suspects.remove(near)
        else:
            missing.append(table.name)
    if suspects and missing:
        message = Message(
            "Not read: {names}. Missing, and taken as empty: {tables}. If one is the other, give it the table's name. "
            "If not, start its name with _ or move it away.",
            names=_listed(map(repr, suspects)),
            tables=missing,
        )
        doubts.append(Fault(message, place))
    return doubts
