"""The one error type. It says where the input is wrong and what to do."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice

from .messages import Message

SHOWN = 25  # faults in one message; the error keeps all of them
LONGEST_VALUE = 80  # characters of a wrong value that are quoted
_NAMES_COMPARED = 5000  # in looking for the nearest to an unknown one, which is slow
_CHOICES_SHOWN = 20


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, with as much of its place as is known.

    Attributes:
        message: What is wrong and what to do, worded to follow the place: "must be at least 0."
        file: The file's path.
        key: The dotted key of a study file.
        table: The table's name.
        row: The row, as its author sees it numbered.
        column: The column's name.
        value: The value that is wrong.
    """

    message: str
    file: str | None = None
    key: str | None = None
    table: str | None = None
    row: int | None = None
    column: str | None = None
    value: object = None

    def __str__(self) -> str:
        return str(self._as_message())

    def _as_message(self) -> Message:
        place = [part for part in (self.file, self.key) if part]
        if self.table is not None:
            place.append(Message("table {table}", table=self.table))
        if self.row is not None:
            place.append(Message("row {row}", row=self.row))
        if self.column is not None:
            place.append(Message("column {column}", column=self.column))
        if self.value is None:
            return Message("{place}: {text}" if place else "{text}", place=place, text=self.message)
        value = repr(self.value) if isinstance(self.value, str) else str(self.value)
        if len(value) > LONGEST_VALUE:
            value = value[: LONGEST_VALUE - 3] + "..."
        template = "{place} = {value}: {text}" if place else "{value}: {text}"
        return Message(template, place=place, value=value, text=self.message)


def as_warning(fault: Fault) -> Message:
    """A doubt about one place in the input, which does not stop the work. Its `message` should be a `Message`."""
    return fault._as_message()


class InputError(ValueError):
    """Bad input. `faults` lists all that was found wrong."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = [Fault(fault) if isinstance(fault, str) else fault for fault in faults]

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:SHOWN]]
        if len(self.faults) > SHOWN:
            lines.append(f"... and {len(self.faults) - SHOWN:,} more")
        return "\n".join(lines)

    def within(self, file: str | None) -> "InputError":
        """The same error, with `file` as the place of the faults that name none."""
        return InputError(*(replace(fault, file=fault.file or file) for fault in self.faults))


class SolverError(RuntimeError):
    """HiGHS could not solve a program. That is never passed off as an answer."""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise all the faults together, if there are any."""
    if found := list(faults):
        raise InputError(*found)


def suggest(word: object, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else the choices."""
    names = list(dict.fromkeys(islice(known, _NAMES_COMPARED)))
    if near := get_close_matches(str(word), names, n=1):
        return f"Did you mean {near[0]!r}?"
    if not names:
        return "There are none to choose from, so take it out."
    more = ", ..." if len(names) > _CHOICES_SHOWN else ""
    return f"Choose from {', '.join(names[:_CHOICES_SHOWN])}{more}."


def missing_extra(extra: str, purpose: str) -> InputError:
    """The error for an optional dependency that is not installed. `purpose` is what needs it."""
    return InputError(f"{purpose} needs the {extra} extra. In relplan's folder, run: pip install '.[{extra}]'")
