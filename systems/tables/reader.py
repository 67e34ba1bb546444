"""Reading a study's tables: find each, match its header, drop what is no data, check its cells, give an account."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..account import Account
from ..errors import Fault, InputError, as_warning, refuse
from ..messages import Message, no_effect
from . import accounting
from .cells import Converter
from .headers import Basis, Match, Vocabulary, vocabularies
from .inline import from_inline
from .layout import keep_data_rows, take_units_row
from .schema import Column, Rows, Table
from .sheet import Sheet, check_length
from .sources import Origin, Sources
from .text import bare_word, tidy


def read_tables(
    declared: Sequence[Table], system: Mapping[str, object], folder: Path, account: Account | None = None
) -> dict[str, Rows]:
    """Every declared table, typed and checked.

    Args:
        declared: The tables of a question.
        system: A study's `[system]` section. `tables` names a folder, a workbook or a bundled system. A table under
            its own name wins over that, and is a path, a list of rows or a DataFrame. `columns` maps the headers.
        folder: What the paths are relative to.
        account: Gets what was read, what was not, and what took a default. Warnings are in the tables' `warnings`.

    Returns:
        Each table's rows, by its name. If repeated ids are the only faults, their rows are set aside, for the caller
        to refuse along with what it finds wrong.

    Raises:
        InputError: With the faults of all the tables together.
    """
    account = Account() if account is None else account
    vocabulary_of = vocabularies(declared, system.get("columns"))
    sources = Sources(declared, system, folder)
    named_in_english = not any(sources.has_only_portuguese_name(table) for table in declared if not table.optional)
    found = {}
    guesses = {}
    absent = []
    faults = []
    warnings = []
    for table in declared:
        vocabulary = vocabulary_of[table.name]
        try:
            if opened := sources.open(vocabulary):
                sheet, origin = opened
                found[table.name] = _read(sheet, origin, vocabulary, account)
                guesses[table.name] = accounting.assumed_columns(sheet)
        except InputError as error:
            # Among tables with our names, a `histórico.csv` that does not fit may be something else altogether.
            if table.optional and named_in_english and sources.has_only_portuguese_name(table):
                warnings.append(
                    Message(
                        "The table {table} is taken as empty, since what has its Portuguese name does not fit: {fault}",
                        table=table.name,
                        fault=str(error.faults[0]),
                    )
                )
            else:
                faults += error.faults
        if table.name not in found and table.optional:
            absent.append(table)
            found[table.name] = _read(from_inline([], Vocabulary(table)), Origin(), Vocabulary(table), Account())
            if vocabulary.mapping:
                warnings.append(no_effect(f"system.columns.{table.name}", Message("That table is not given.")))
    if faults:
        raise InputError(*faults, *(fault for rows in found.values() for fault in rows.set_aside))
    warnings += accounting.record_sources(account, sources, absent)
    warnings += accounting.record_guesses(account, guesses)
    if warnings:
        found[declared[0].name].warnings.extend(warnings)
    return found


def _read(sheet: Sheet, origin: Origin, vocabulary: Vocabulary, account: Account) -> Rows:
    """One table, from its cells."""
    table = vocabulary.table
    sheet.header = list(map(tidy, sheet.header))
    take_units_row(sheet, vocabulary)
    matches = vocabulary.match(sheet.header, sheet.file)
    keep_data_rows(sheet, table.name, matches)
    check_length(len(sheet.lines), sheet.file, table.name)
    if not len(sheet.lines) and not table.optional:
        raise InputError(Fault("has no rows. Add at least one.", sheet.file, table=table.name))

    converter = Converter(sheet, table, matches)
    if misfits := _misfits(converter.faults, table, matches):
        sheet.warnings += [_not_read(fault, sheet.header[matches[column].place]) for column, fault in misfits.items()]
        headers = {bare_word(sheet.header[matches[column].place]) for column in misfits}
        vocabulary = replace(vocabulary, extra=vocabulary.extra | headers)
        matches = {column: match for column, match in matches.items() if column not in misfits}
        converter = Converter(sheet, table, matches)
    if converter.faults:
        refuse(sorted(converter.faults + converter.repeats, key=lambda fault: fault.row or np.inf))

    doubts = sheet.warnings + accounting.doubt_columns(vocabulary, sheet, matches) + converter.warnings
    accounting.record_table(account, table, origin, len(sheet.lines))
    accounting.record_columns(account, table, sheet, matches, converter.defaulted)
    values = converter.values
    if converter.repeats:
        values = {name: array[~converter.repeated] for name, array in values.items()}
        sheet.keep(~converter.repeated)
    frame = pd.DataFrame({name: pd.Series(array, dtype=array.dtype) for name, array in values.items()}, copy=False)
    unread = accounting.unread_columns(sheet, matches)
    return Rows(table.name, frame, sheet.lines, sheet.file, list(map(as_warning, doubts)), converter.repeats, unread)


def _misfits(faults: Sequence[Fault], table: Table, matches: Mapping[Column, Match]) -> dict[Column, Fault]:
    """The first fault of each optional column that may be the user's own, under a header that only looks like ours.

    In a table that has every required column under our name, `tipo` may well say "aéreo", and not be `kind`.
    """
    if any(matches[column].basis is Basis.OTHER_NAME for column in table.columns if column.required):
        return {}
    guessed = {column.name: column for column, match in matches.items() if match.basis is Basis.OTHER_NAME}
    return {guessed[fault.column]: fault for fault in reversed(faults) if fault.column in guessed}


def _not_read(fault: Fault, header: str) -> Fault:
    message = Message(
        "is not read as {column}, which takes its default, since it does not fit: {fault} "
        "If the column is your own, list it in system.columns.{table}.extra.",
        column=fault.column,
        table=fault.table,
        fault=str(Fault(fault.message, row=fault.row, value=fault.value)),
    )
    return Fault(message, fault.file, table=fault.table, column=header)
