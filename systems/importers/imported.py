"""What an import gives: tables, a study, and an account of how they came about."""

import json
import os
import textwrap
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from ..errors import Fault, InputError
from ..files import replacing
from ..tables import write_csv
from ..tables.files import resolve, shown

STUDY = "study.toml"
_LINE_WIDTH = 100
_DIGITS = 12  # significant ones, in the tables


@dataclass(frozen=True, eq=False)
class Imported:
    """A network in relplan's own terms. Nothing is on disk until `write`.

    Attributes:
        source: The name of the file that it came from.
        question: "devices" or "adequacy".
        tables: The study's tables by name, which you may change before they are written.
        settings: The study's sections, as commented TOML.
        read: Sentences that count what was read.
        assumed: Sentences on what the file did not say, and took a typical value.
        left_out: Sentences on what the file holds and the study does not.
        warnings: Sentences on what may make the figures wrong, each with its cure.
        other_studies: By file name, the text of each study that rests on this one, such as `maintenance.toml`.
    """

    source: str
    question: str
    tables: dict[str, pd.DataFrame] = field(repr=False)
    settings: str = field(repr=False)
    read: list[str]
    assumed: list[str]
    left_out: list[str]
    warnings: list[str]
    other_studies: dict[str, str] = field(default_factory=dict, repr=False)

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
        """Write `study.toml`, the other studies and the tables as CSV files, all or none.

        Args:
            folder: Where to write. It is made if it is missing.
            force: Whether to replace files of the same names.

        Returns:
            The path of the study file.

        Raises:
            InputError: If a file is already there, or cannot be written.
        """
        folder = Path(folder)
        files = {f"{name}.csv": table for name, table in self.tables.items()}
        if not force:
            for name in (STUDY, *self.other_studies, *files):
                if os.path.lexists(folder / name):
                    cure = "Choose another folder, or replace it with --force."
                    raise InputError(Fault(f"is already there. {cure}", shown(folder / name)))
        new_folders = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
        try:
            with replacing(folder, last=STUDY) as draft:
                for name, table in files.items():
                    write_csv(table, draft / name)
                for name, text in {**self.other_studies, STUDY: self.study}.items():
                    (draft / name).write_text(text, encoding="utf-8")
        except BaseException:
            for path in new_folders:
                with suppress(OSError):
                    path.rmdir()
            raise
        return folder / STUDY


def _paragraphs(sentences: dict[str, list[str]]) -> list[str]:
    """A list of sentences under each heading that has any."""
    wrapper = textwrap.TextWrapper(_LINE_WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False)
    return [
        "\n".join([f"{heading}:", *(wrapper.fill(_printable(sentence)) for sentence in said)])
        for heading, said in sentences.items()
        if said
    ]


def _printable(text: str) -> str:
    """Without control characters, so that a name from a file cannot break out of a comment."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def existing(path: str | Path) -> Path:
    """The file or folder that a user named, in any letter case and with either slash."""
    if found := resolve(path, Path()):
        return found
    raise InputError(Fault("was not found. Check the path.", str(path)))


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after each that was already taken."""
    taken: dict[str, int] = {}  # each name, and the last number that was put after it
    for given in names:
        name = given.strip() or "unnamed"
        unique = name
        while unique in taken:
            taken[name] += 1
            unique = f"{name} ({taken[name]})"
        taken[unique] = 1
    return list(taken)


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Without the noise that arithmetic leaves in the last digits."""
    numbers = table.select_dtypes("float")
    return table.assign(
        **{name: [float(f"{value:.{_DIGITS}g}") for value in numbers[name].tolist()] for name in numbers}
    )
