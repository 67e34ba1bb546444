"""What an import gives: tables, a study, and an account of how they came about."""

import json
import os
import re
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ..account import Account as SharedAccount
from ..errors import Fault, InputError, refuse
from ..files import replacing
from ..tables import write_csv
from ..tables.files import resolve, shown

STUDY = "study.toml"


class Account(SharedAccount):
    """An account that words its own lines. Prefer `systems.account`, whose lines are messages."""

    def leave_out(self, names: Iterable[object], what: str) -> None:
        """Count what is left out, if anything is. `what` marks its plural: "line{s} out of service"."""
        if found := list(names):
            self.left_out.append(f"{listed(found, what)}.")

    def assume(self, names: Iterable[object], what: str) -> None:
        if found := list(names):
            self.assumed.append(f"{listed(found, what)}.")

    def warn(self, names: Iterable[object], what: str, cure: str) -> None:
        if found := list(names):
            self.warnings.append(f"{listed(found, what)}. {cure}")


def counted(count: int, what: str) -> str:
    """ "1 bus" or "2 buses", from "bus{es}"."""
    return f"{count:,} " + re.sub(r"\{(\w+)\}", "" if count == 1 else r"\1", what)


def listed(names: Sequence[object], what: str) -> str:
    return f"{counted(len(names), what)}: {', '.join(map(str, names[:4]))}{' and others' if len(names) > 4 else ''}"


@dataclass(frozen=True, eq=False)
class Imported:
    """A network in relplan's own terms. Nothing is on disk until `write`."""

    source: str
    question: str
    tables: dict[str, pd.DataFrame] = field(repr=False)
    settings: str = field(repr=False)  # the study's sections, as commented TOML
    read: list[str]
    assumed: list[str]
    left_out: list[str]
    warnings: list[str]

    def __str__(self) -> str:
        """What was read, assumed and left out."""
        return "\n\n".join(_paragraphs({"Read": self.read, "Assumed": self.assumed, "Left out": self.left_out}))

    @property
    def study(self) -> str:
        """The text of the study file, which opens with the account."""
        opening = (
            f"Imported from {_printable(self.source)}.\nWhat is marked ASSUMED here, or is named in a table's column "
            "`assumed`, is a typical value.\nReplace it with yours before you rely on a plan, and clear the mark."
        )
        text = "\n\n".join([opening, str(self), *_paragraphs({"Warnings": self.warnings})])
        comment = "\n".join(f"# {line}".rstrip() for line in text.split("\n"))
        title = json.dumps(f"{_printable(self.source)}, with assumed prices", ensure_ascii=False)
        return f'{comment}\n\nformat = 1\ntitle = {title}\nquestion = "{self.question}"\n\n{self.settings}'

    def write(self, folder: str | Path, *, force: bool = False) -> Path:
        """Write `study.toml` and the tables in `folder`, all or none. Gives the study's path."""
        folder = Path(folder)
        files = {f"{name}.csv": table for name, table in self.tables.items()}
        if not force:
            taken = [name for name in (STUDY, *files) if os.path.lexists(folder / name)]
            cure = "Choose another folder, or replace it with --force."
            refuse(Fault(f"is already there. {cure}", shown(folder / name)) for name in taken[:1])
        new = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
        try:
            with replacing(folder, last=STUDY) as draft:
                for name, table in files.items():
                    write_csv(table, draft / name)
                (draft / STUDY).write_text(self.study, encoding="utf-8")
        except BaseException:
            for path in new:
                with suppress(OSError):
                    path.rmdir()
            raise
        return folder / STUDY


def _paragraphs(sentences: dict[str, list[str]]) -> list[str]:
    wrapper = textwrap.TextWrapper(100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
    return [
        "\n".join([f"{heading}:", *(wrapper.fill(_printable(sentence)) for sentence in said)])
        for heading, said in sentences.items()
        if said
    ]


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def existing(path: str | Path) -> Path:
    if found := resolve(path, Path()):
        return found
    raise InputError(Fault("was not found. Check the path.", str(path)))


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after each that was already taken."""
    taken: dict[str, int] = {}
    for name in names:
        unique = name = name.strip() or "unnamed"
        while unique in taken:
            taken[name] += 1
            unique = f"{name} ({taken[name]})"
        taken[unique] = 1
    return list(taken)


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Without the noise that arithmetic leaves in the last digits."""
    numbers = table.select_dtypes("float")
    return table.assign(**{name: [float(f"{value:.12g}") for value in numbers[name].tolist()] for name in numbers})
