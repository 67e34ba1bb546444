"""A study's tables as one workbook to fill in, with a note on each header and a list for each column of fixed words."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..languages import Language, speaking
from ..messages import Message
from .schema import Column, Rows, Table
from .text import as_text
from .units import split_name, unit_of

PORTUGUESE = "pt"
_LAST_ROW = 1_048_575  # of a sheet, counted from 0
_LONGEST_SHEET_NAME = 31
_LONGEST_LIST = 255  # characters of a list of choices that Excel takes
_NARROWEST_COLUMN = 12  # characters
_NOTE = {"width": 320, "height": 110}  # pixels
_TEXT_FORMAT = "@"  # keeps Excel from making 007 a number and 1-2 a date
_ACRONYMS = ("mttf", "mttr", "fec", "dec", "teif")
_PORTUGUESE_UNITS = {"years": "anos", "days": "dias", "months": "meses", "1/year": "1/ano", "h/year": "h/ano"}


def write_template(declared: Sequence[Table], tables: Mapping[str, Rows], path: Path, language: str) -> None:
    """Write a workbook that reads back as the same tables.

    Args:
        declared: The tables of a question. Each gets a sheet with all of its columns, even if it has no rows.
        tables: Their rows, by name.
        path: The `.xlsx` file to write.
        language: The code of the language of the names, the fixed words and the notes.
    """
    import xlsxwriter

    content = io.BytesIO()  # so that a full disk is an OSError, and not XlsxWriter's own
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with speaking(language) as spoken, xlsxwriter.Workbook(content, options) as book:
        for table in declared:
            _write_sheet(book, table, tables[table.name].frame, spoken)
    path.write_bytes(content.getvalue())


def _write_sheet(book: Any, table: Table, frame: pd.DataFrame, language: Language) -> None:
    in_portuguese = language.code == PORTUGUESE
    names = [name for name in table.portuguese if len(name) <= _LONGEST_SHEET_NAME] if in_portuguese else []
    sheet = book.add_worksheet(_as_title(names[0]) if names else table.name)
    sheet.freeze_panes(1, 0)
    header_format = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
    text_format = book.add_format({"num_format": _TEXT_FORMAT})
    columns = list(table.columns)
    if table.others:
        columns += [replace(table.others, name=name) for name in frame.columns[len(columns) :]]
    for place, column in enumerate(columns):
        header = _portuguese_header(column) if in_portuguese and column in table.columns else column.name
        words = _words(column, in_portuguese)
        cells = [None if pd.isna(value) or value == "" else words.get(value, value) for value in frame[column.name]]
        width = max(_NARROWEST_COLUMN, len(header), *(len(cell) for cell in cells if isinstance(cell, str)))
        sheet.set_column(place, place, width + 2, None if column.numeric else text_format)
        sheet.write_string(0, place, header, header_format)
        sheet.write_comment(0, place, _note(column, words, language), _NOTE)
        sheet.write_column(1, place, cells)
        _offer_choices(sheet, place, column, list(words.values()))


def _as_title(name: str) -> str:
    words = " ".join(word.upper() if word in _ACRONYMS else word for word in re.split("[ _]", name))
    return words[0].upper() + words[1:]


def _portuguese_header(column: Column) -> str:
    """The column's first Portuguese name, with its unit in brackets: "Carga pico (MW)"."""
    if not column.portuguese:
        return column.name
    name = column.portuguese[0]
    unit = unit_of(column)
    if not column.numeric or not unit or unit.startswith("currency") or unit == "pu":
        return _as_title(name)
    if split_name(name)[1]:
        name = re.sub(r"([ _]em)?[ _][^ _]+$", "", name)
    return f"{_as_title(name)} ({_PORTUGUESE_UNITS.get(unit, unit)})"


def _words(column: Column, in_portuguese: bool) -> dict[Any, str]:
    """How each of a column's fixed values is written."""
    if column.kind is bool or column.yes_or_no:
        return {True: "sim", False: "não"} if in_portuguese else {True: "yes", False: "no"}
    first_translation: dict[str, str] = {}
    for theirs, ours in column.portuguese_words:
        first_translation.setdefault(ours, theirs.replace("_", " "))
    known = column.kind if isinstance(column.kind, tuple) else first_translation
    return {word: first_translation.get(word, word) if in_portuguese else word for word in known}


def _note(column: Column, words: Mapping[Any, str], language: Language) -> str:
    """Our name for the column, which messages use, what it holds, and whether it may be empty."""
    if column.required:
        need = Message("Required.")
    elif column.default is None:
        need = Message("May be empty.")
    else:
        default = words.get(column.default) or language.digits(as_text(column.default))
        need = Message("If empty: {default}.", default=default)
    return f"{column.name}\n{language.text(column.description)}\n{need!s}"


def _offer_choices(sheet: Any, place: int, column: Column, choices: list[str]) -> None:
    """A list to pick from. Other words are allowed where a study may define its own, as with devices and sectors."""
    is_closed = column.kind is not str and not column.yes_or_no
    if choices and (is_closed or column.word or column.yes_or_no) and len(",".join(choices)) <= _LONGEST_LIST:
        rule = {"validate": "list", "source": choices, "show_error": is_closed}
        sheet.data_validation(1, place, _LAST_ROW, place, rule)
