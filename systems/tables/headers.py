"""Which header is which column: by the user's mapping, by our name, or by a Portuguese name or a unit in brackets."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import Fault, InputError, refuse, suggest
from .schema import Column, Table
from .sheet import is_empty
from .text import as_text, as_word, bare_word, tidy
from .units import conversion, parse_unit, split_header, split_name

EXTRA = "extra"  # the key of `system.columns.TABLE` that lists the user's own columns
LONGEST_HEADER = 200  # characters
NAMES_LISTED = 30  # of the headers, sheets or files that were found
# Headers, files and sheets that hold prose, and cannot be a column or table of ours under another name.
_PROSE = {"note", "notes", "remark", "remarks", "comment", "comments", "description", "address", "readme", "license"}
_PROSE |= {"nota", "notas", "obs", "observacao", "observacoes", "comentario", "comentarios", "descricao", "endereco"}
_PROSE |= {
    "instructions",
    "requirements",
    "instrucoes",
    "leiame",
    "leia_me",
    "capa",
    "read_me",
    "cover",
    "about",
    "sobre",
}


class Basis(IntEnum):
    """Why a header is taken for a column. Where several could be, the lowest wins."""

    MAPPING = 0
    OWN_NAME = 1
    OTHER_NAME = 2


class Match(NamedTuple):
    """The header that holds a column."""

    place: int
    basis: Basis
    unit: str = ""  # as stated in brackets
    named_unit: str = ""  # as the name itself states it: "mw" in `load_mw (kW)`
    preference: int = 0  # the place of the name among the column's names


@dataclass(frozen=True)
class Vocabulary:
    """The headers that one table answers to.

    Attributes:
        table: The table.
        mapping: The user's header for some of its columns.
        extra: Headers that the user has declared their own, as bare words.
    """

    table: Table
    mapping: Mapping[str, str] = field(default_factory=dict)
    extra: frozenset[str] = frozenset()

    @cached_property
    def _columns(self) -> dict[str, Column]:
        return {column.name: column for column in self.table.columns}

    @cached_property
    def _names(self) -> dict[str, list[tuple[Column, int]]]:
        """The columns that each name may mean, with its preference. A name without its unit is marked by a "("."""
        names: dict[str, list[tuple[Column, int]]] = {}
        for column in self.table.columns:
            for preference, name in enumerate((column.name, *column.portuguese)):
                names.setdefault(bare_word(name), []).append((column, preference))
                stem, unit = split_name(name)
                if unit and column.numeric:
                    names.setdefault(f"{stem}(", []).append((column, preference))
        return names

    def meanings(self, header: str, place: int = 0) -> dict[Column, Match]:
        """The column that a header names, if any. Only a mapping can make it name several."""
        word = bare_word(header)
        name, unit = split_header(tidy(header))
        mapped = [ours for ours, theirs in self.mapping.items() if bare_word(theirs) in (word, bare_word(name))]
        if mapped:
            return {self._column(ours): Match(place, Basis.MAPPING, unit) for ours in mapped}
        if word in self.extra:
            return {}
        if column := self._columns.get(as_word(header)):
            return {column: Match(place, Basis.OWN_NAME)}
        for column, preference in self._names.get(word, ()):
            return {column: Match(place, Basis.OTHER_NAME, preference=preference)}
        return self._with_unit(name, unit, place) if unit else {}

    def _with_unit(self, name: str, unit: str, place: int) -> dict[Column, Match]:
        """The unit tells "Load (kW)", which is a demand, from "Load (id)"."""
        stated = parse_unit(unit)
        word = bare_word(name)
        candidates = [*self._names.get(word, ()), *self._names.get(f"{word}(", ())]
        if stated and stated.quantity != "number":
            candidates = [(column, preference) for column, preference in candidates if column.numeric]
            candidates.sort(key=lambda candidate: conversion(stated, candidate[0]) is None)
        for column, preference in candidates:
            return {column: Match(place, Basis.OTHER_NAME, unit, split_name(name)[1], preference)}
        return {}

    def _column(self, name: str) -> Column:
        return self._columns.get(name) or replace(self.table.others, name=name)  # type: ignore[type-var,return-value]

    def _undeclared(self, header: str, place: int) -> dict[Column, Match]:
        """A header of a table that reads all of its columns, such as one with a load curve for each area."""
        others = self.table.others
        if not header or others is None or is_prose(header) or bare_word(header) in self.extra:
            return {}
        name, unit = split_header(header)
        stated = parse_unit(unit)
        if stated is None or conversion(stated, others) is None:  # the brackets are part of the name
            return {self._column(header): Match(place, Basis.OWN_NAME)}
        return {self._column(name): Match(place, Basis.OWN_NAME, unit)}

    def find_header(self, rows: Iterable[Sequence[Any]]) -> tuple[int, tuple[bool, int, int]]:
        """The place of the first row that is most like a header, and its score, which is all zeros if none is.

        A row that has every required column under our own name wins. Next counts how many columns a row names.
        """
        required = {column for column in self.table.columns if column.required}
        best_place = 0
        best_score = (False, 0, 0)
        for place, row in enumerate(rows):
            texts = [cell for cell in row if isinstance(cell, str) and 0 < len(cell) < LONGEST_HEADER]
            found = [pair for text in texts for pair in self.meanings(text).items()]
            named = {column for column, _ in found}
            surely = {column for column, match in found if match.basis < Basis.OTHER_NAME}
            score = (bool(surely) and surely >= required, len(named), len(surely))
            if score > best_score:
                best_place = place
                best_score = score
            if len(surely) >= len(self._columns):
                break
        return best_place, best_score

    def no_header(self, rows: Sequence[Sequence[Any]], file: str) -> InputError:
        """The error for a sheet in which no row names any column. It quotes the first of the fullest `rows`."""
        filled = [[as_text(cell) for cell in row if not is_empty(cell)] for row in rows]
        required = ", ".join(column.name for column in self.table.columns if column.required)
        message = f"has no header that is known. Put a row with these names above the data: {required}."
        if fullest := max(filled, key=len, default=[]):
            example = self.example(self.table.columns[0])
            message += f" Or, if the header is {listing(fullest)}, say which is which: {example}."
        return InputError(Fault(message, file, table=self.table.name))

    def example(self, column: Column, header: str = "its header") -> str:
        """The line of a study file that maps a header to a column."""
        return f'system.columns.{self.table.name} = {{ {column.name} = "{header}" }}'

    def match(self, header: Sequence[str], file: str | None) -> dict[Column, Match]:
        """Where each column is. An optional one that two headers fit equally well is taken from neither.

        Raises:
            InputError: If a required or mapped column is missing, or a column is there twice.
        """
        candidates: dict[Column, list[Match]] = {}
        for place, name in enumerate(header):
            for column, match in (self.meanings(name, place) or self._undeclared(name, place)).items():
                candidates.setdefault(column, []).append(match)
        matches = {}
        complaints = {}
        for column, rivals in candidates.items():
            best = _best(column, rivals)
            if column.name in self.mapping and best[0].basis is not Basis.MAPPING:
                continue
            if len(best) == 1:
                matches[column] = best[0]
            elif best[0].basis < Basis.OTHER_NAME:
                complaints[column.name] = "is there twice. Delete or rename one."
            elif column.required:
                names = [header[match.place] for match in best]
                cure = self.example(column, names[0])
                complaints[column.name] = f"could be any of {listing(names)}. Say which: {cure}."
        complaints = self._missing(header, matches) | complaints
        refuse(Fault(message, file, table=self.table.name, column=name) for name, message in complaints.items())
        return matches

    def _missing(self, header: Sequence[str], matches: Mapping[Column, Match]) -> dict[str, str]:
        """What to say of each required or mapped column that no header names."""
        taken = {match.place for match in matches.values()}
        unread = [name for place, name in enumerate(header) if name and place not in taken]
        found = f"The headers found are {listing(filter(None, header))}."
        complaints = {}
        for column in dict.fromkeys([*self.table.columns, *map(self._column, self.mapping)]):
            if column in matches:
                continue
            if theirs := self.mapping.get(column.name):
                complaints[column.name] = f"is mapped to {theirs!r} by system.columns, which is no header. {found}"
            elif column.required and (near := nearest_header(column, unread, cutoff=0.6)):
                cure = f"If {near!r} is that column, rename it. Or set {self.example(column, near)}."
                complaints[column.name] = f"is missing. {cure} {found}"
            elif column.required:
                cure = f"Add it: {column.description} If it is there, set {self.example(column)}."
                complaints[column.name] = f"is missing. {cure} {found}"
        return complaints


def _best(column: Column, rivals: list[Match]) -> list[Match]:
    """The matches that no other beats. Between two headers over numbers, the order of our names decides nothing."""

    def rank(match: Match) -> tuple[Basis, int]:
        return match.basis, 0 if column.numeric else match.preference

    lowest = min(map(rank, rivals))
    return [match for match in rivals if rank(match) == lowest]


def nearest_header(column: Column, headers: Iterable[str], cutoff: float) -> str | None:
    """The header that looks most like a slip for a column's name. `cutoff` is the least likeness, from 0 to 1."""
    words = {bare_word(header): header for header in headers}
    for name in map(bare_word, (column.name, *column.portuguese)):
        if near := get_close_matches(name, words, n=1, cutoff=cutoff):
            return words[near[0]]
    for word, header in words.items():
        if differ_at_the_end(word, column.name) or word in column.also_called:
            return header
    return None


def is_prose(name: str) -> bool:
    """Whether a header, or the name of a file or sheet, is one that people give to their notes."""
    return bare_word(name) in _PROSE


def differ_at_the_end(one: str, other: str) -> bool:
    """Whether two names differ only by a unit or a remark at the end: `length` and `length_km`."""
    return one.startswith(f"{other}_") or (bool(one) and other.startswith(f"{one}_"))


def listing(names: Iterable[str]) -> str:
    """Headers, sheets or files as an error quotes them."""
    quoted = [repr(name[:LONGEST_HEADER]) for name in names]
    return ", ".join(quoted[:NAMES_LISTED]) + (", ..." if len(quoted) > NAMES_LISTED else "")


def vocabularies(declared: Sequence[Table], columns: object) -> dict[str, Vocabulary]:
    """The vocabulary of each table, given a study's `system.columns`, which may be None."""
    found = {table.name: Vocabulary(table) for table in declared}
    if columns is None:
        return found
    if not isinstance(columns, Mapping):
        example = found[declared[0].name].example(declared[0].columns[0])
        raise InputError(Fault(f"must map headers, as in {example}.", key="system.columns", value=columns))
    faults: list[Fault] = []
    for name, mapping in columns.items():
        key = f"system.columns.{name}"
        if name not in found:
            faults.append(Fault(f"is not a table of this question. {suggest(name, found)}", key=key))
        elif not isinstance(mapping, Mapping):
            faults.append(Fault('must be a table such as { ours = "theirs" }.', key=key, value=mapping))
        else:
            found[name] = _mapped(found[name].table, mapping, faults)
    refuse(faults)
    return found


def _mapped(table: Table, given: Mapping[str, object], faults: list[Fault]) -> Vocabulary:
    names = [column.name for column in table.columns]
    mapping = {}
    extra = []
    for ours, theirs in given.items():
        key = f"system.columns.{table.name}.{ours}"
        if ours == EXTRA and ours not in names:
            extra = list(theirs) if isinstance(theirs, list | tuple) else [theirs]
        elif ours not in names and table.others is None:
            cure = f"It is written {{ {theirs} = {ours!r} }}." if theirs in names else suggest(ours, names)
            faults.append(Fault(f"is not a column of {table.name}. {cure}", key=key))
        elif not isinstance(theirs, str) or not theirs.strip():
            faults.append(Fault("must be one of your headers, in quotes.", key=key, value=theirs))
        else:
            mapping[ours] = theirs
    return Vocabulary(table, mapping, frozenset(bare_word(str(header)) for header in extra))
