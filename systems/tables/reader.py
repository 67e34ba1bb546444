"""Finding each declared table, matching its header, and checking its cells."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from ..account import Account
from ..errors import SHOWN, Fault, InputError, refuse
from .cells import Cells, Converter
from .delimited import from_delimited
from .files import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, locate, read_bytes, shown, table_files
from .schema import REQUIRED, Column, Rows, Table
from .sheet import MOST_MEGABYTES, Sheet, check_length, from_frame, from_inline
from .text import as_word, decode, looks_garbled, tidy
from .workbooks import Workbook, is_workbook

Shelf = dict[str, Callable[[Table], Sheet]]  # the files of a folder or the sheets of a workbook, by name


def read_tables(
    declared: Sequence[Table], system: Mapping[str, object], folder: Path, account: Account | None = None
) -> dict[str, Rows]:
    """Every declared table, from a study's `[system]` section. Paths are relative to `folder`.

    `tables` names a folder, a workbook or a bundled system. A table under its own name wins over that, and is a
    path, a list of rows or a DataFrame. The faults of all tables are raised together. If repeated ids are the only
    ones, their rows are set aside instead, for the caller to refuse along with what it finds wrong.
    """
    place, shelf = _shelf(system.get("tables"), folder)
    known = {table.name for table in declared}
    spare = {_stem(name): name for name in shelf if _stem(name) not in known}
    found, faults, assumed = {}, [], {}
    for table in declared:
        try:
            given = system.get(table.name)
            sheet = _from_shelf(shelf, table, place) if given is None else _from_value(given, table, folder)
            found[table.name] = _check(sheet or _absent(table, place, spare), table)
        except InputError as error:
            faults += error.faults
        else:
            assumed[table.name] = _assumed(sheet) if sheet else ""
    if faults:
        raise InputError(*faults, *(fault for rows in found.values() for fault in rows.set_aside))
    if guesses := [f"{name} ({columns})" for name, columns in assumed.items() if columns]:
        cure = "Replace them with yours, and clear the column `assumed`."
        found[declared[0].name].warnings.append(f"The figures rest on assumed values in {', '.join(guesses)}. {cure}")
    return found


def _stem(name: str) -> str:
    return as_word(Path(name).stem if name.lower().endswith(TEXT_SUFFIXES + WORKBOOK_SUFFIXES) else name)


def _shelf(name: object, folder: Path) -> tuple[str | None, Shelf]:
    if name is None:
        return None, {}
    if isinstance(name, str | Path):
        path = locate(name, folder)
        if path.is_dir():
            return shown(path), {file.name: partial(_from_file, file) for file in table_files(path)}
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            return shown(path), _sheets(read_bytes(path, MOST_MEGABYTES), path)
    message = "must name a folder of CSV files, a workbook or a bundled system. Give one file under its table's name."
    raise InputError(Fault(message, key="system.tables", value=name))


def _sheets(data: bytes, path: Path) -> Shelf:
    book = Workbook(data, shown(path))
    return {name: partial(book.sheet, name) for name in book.names}


def _from_shelf(shelf: Shelf, table: Table, place: str | None) -> Sheet | None:
    names = [name for name in shelf if _stem(name) == table.name]
    if len(names) > 1:
        raise InputError(Fault(f"is there more than once: {', '.join(names)}. Keep one.", place, table=table.name))
    return shelf[names[0]](table) if names else None


def _from_value(given: object, table: Table, folder: Path) -> Sheet:
    if isinstance(given, pd.DataFrame):
        return from_frame(given, table)
    if isinstance(given, list | tuple):
        return from_inline(given, table)
    if isinstance(given, str | Path):
        return _from_file(locate(given, folder), table)
    message = f"must be a file's path, or a list of rows such as [{{ {table.columns[0].name} = ... }}]."
    raise InputError(Fault(message, key=f"system.{table.name}", value=given))


def _from_file(path: Path, table: Table) -> Sheet:
    data = read_bytes(path, MOST_MEGABYTES)
    if not is_workbook(data):  # whatever its name says
        sheet = from_delimited(decode(data, shown(path)), shown(path), table)
        if looks_garbled(data):
            sheet.warnings.append(Fault("is read as Windows-1252. If names look wrong, save it as UTF-8.", sheet.file))
        return sheet
    sheets = _sheets(data, path)
    if named := _from_shelf(sheets, table, shown(path)):
        return named
    if len(sheets) != 1:
        message = f"has no sheet named {table.name}. Give that name to one of {', '.join(sheets)}."
        raise InputError(Fault(message, shown(path)))
    return sheets.popitem()[1](table)


def _absent(table: Table, place: str | None, spare: dict[str, str]) -> Sheet:
    near = [spare[name] for name in get_close_matches(table.name, spare, n=1, cutoff=0.8)]
    near = near or [name for word, name in spare.items() if _shortens(word.removesuffix("s"), table.name)]
    hint = f"If {near[0]!r} is that table, rename it." if near else ""
    if not table.optional:
        cure = f"Add a file or sheet of that name, or set system.{table.name}."
        cure = cure if place else f"Set system.tables or system.{table.name}."
        if books := [name for name in spare.values() if name.lower().endswith(WORKBOOK_SUFFIXES)]:
            cure = f"If it is a sheet of {books[0]}, set system.tables to that file. Otherwise add {table.name}.csv."
        raise InputError(Fault(f"is missing. {hint or cure}", place, table=table.name))
    sheet = from_inline([], table)
    sheet.warnings += [Fault(f"is not there, so it is taken as empty. {hint}", place, table=table.name) for _ in near]
    return sheet


def _check(sheet: Sheet, table: Table) -> Rows:
    places = _match(sheet, table)
    if places:
        _drop_empty_rows(sheet, table, places.values())
    count = len(sheet.lines)
    check_length(count, sheet.file, table.name)
    if not count and not table.optional:
        raise InputError(Fault("has no rows. Add at least one.", sheet.file, table=table.name))
    columns = [*table.columns, *(column for column in places if column not in table.columns)]
    given = [Cells(column, sheet.columns[places[column]] if column in places else [""] * count) for column in columns]
    converter = Converter(sheet, table.name, given)
    values = {cells.column.name: converter.convert(cells) for cells in given}
    if converter.faults:
        refuse(sorted(converter.faults + converter.repeats, key=lambda fault: fault.row or np.inf))
    if converter.repeats:
        values = {name: array[~converter.repeated] for name, array in values.items()}
    frame = pd.DataFrame({name: pd.Series(array, dtype=array.dtype) for name, array in values.items()}, copy=False)
    warnings = [str(warning) for warning in sheet.warnings + converter.warnings]
    return Rows(table.name, frame, sheet.lines[~converter.repeated], sheet.file, warnings, converter.repeats)


def _match(sheet: Sheet, table: Table) -> dict[Column, int]:
    """The place of each column that the sheet has."""
    declared = {column.name: column for column in table.columns}
    places: dict[Column, int] = {}
    extra, faults = {}, []
    fault = partial(Fault, file=sheet.file, table=table.name)
    for place, name in enumerate(map(tidy, sheet.header)):
        column = declared.get(as_word(name)) or (name and table.others and replace(table.others, name=name))
        if not column:
            extra[as_word(name)] = name
            if not name and places and (index := _first_filled(sheet.columns[place])) is not None:
                message = f"is in column {place + 1}, which has no header and is ignored."
                sheet.warnings.append(fault(message, row=int(sheet.lines[index]), value=sheet.columns[place][index]))
        elif places.setdefault(column, place) != place:
            faults.append(fault("is there twice. Delete or rename one.", column=column.name))
    for column in table.columns:
        if column in places:
            continue
        required = column.default is REQUIRED
        near = [extra[name] for name in get_close_matches(column.name, extra, n=1, cutoff=0.6 if required else 0.75)]
        near = near or [
            name for word, name in extra.items() if _shortens(word, column.name) or word in column.also_called
        ]
        if required:
            cure = f"If {near[0]!r} is that column, rename it." if near else f"Add it: {column.description}"
            faults.append(fault(f"is missing. {cure}", column=column.name))
        elif near:
            sheet.warnings.append(fault(f"is ignored. If it is meant as {column.name!r}, rename it.", column=near[0]))
    refuse(faults)
    return places


def _shortens(one: str, other: str) -> bool:
    """Whether two names differ only by a unit or a remark at the end: `length` and `length_km`."""
    return one.startswith(f"{other}_") or (bool(one) and other.startswith(f"{one}_"))


def _assumed(sheet: Sheet) -> str:
    """A column `assumed` names the cells of its row that are guesses, so that no result rests on them in silence."""
    marks = set(sheet.columns[sheet.header.index("assumed")]) if "assumed" in sheet.header else ()
    return ", ".join(sorted({name.strip() for mark in marks for name in str(mark).split(",")} - {""})[:10])


def _first_filled(cells: Sequence[object]) -> int | None:
    return next((index for index, cell in enumerate(cells) if str(cell).strip()), None)


def _drop_empty_rows(sheet: Sheet, table: Table, places: Iterable[int]) -> None:
    empty = np.ones(len(sheet.lines), dtype=bool)
    for place in places:
        empty &= _empty_cells(sheet.columns[place], empty)
        if not empty.any():
            return
    bare = empty.copy()
    for cells in sheet.columns:
        bare &= _empty_cells(cells, bare)
    message = "is left out, since it has nothing in the table's own columns."
    for line in sheet.lines[empty & ~bare][:SHOWN].tolist():
        sheet.warnings.append(Fault(message, sheet.file, table=table.name, row=line))
    kept = (~empty).tolist()
    sheet.columns = [list(compress(cells, kept)) for cells in sheet.columns]
    sheet.lines = sheet.lines[~empty]


def _empty_cells(cells: Sequence[object], among: np.ndarray) -> np.ndarray:
    empty = np.zeros(len(cells), dtype=bool)
    empty[among] = [type(cell) is str and not cell.strip() for cell in compress(cells, among.tolist())]
    return empty
