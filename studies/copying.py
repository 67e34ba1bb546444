"""A copy of a bundled study and its tables, to edit."""

import re
import shutil
import tomllib
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from ..problems.questions import problem_class
from ..systems.errors import Fault, InputError, refuse, suggest
from ..systems.files import replacing
from ..systems.languages import ENGLISH, language_code
from ..systems.tables import Table, locate, read_tables
from ..systems.tables.template import write_template
from .file import BUNDLED, bundled, read_document

STUDY = "study.toml"
WORKBOOK = "system.xlsx"  # not tables.xlsx, which a result in the same folder has


def copy_study(
    name: str, folder: str | Path, force: bool = False, workbook: bool = False, language: str = ENGLISH
) -> Path:
    """Write a bundled study and its tables into a folder.

    Args:
        name: The bundled study.
        folder: Where to write. It is made if need be.
        force: Whether to overwrite files that exist.
        workbook: Whether to write all the tables as one workbook, `system.xlsx`, and not as the study has them.
        language: `en` or `pt`: the language of the workbook, and of the copy's reports.

    Returns:
        The path of the copy's `study.toml`.
    """
    if name not in bundled():
        raise InputError(Fault(f"is not a bundled study. {suggest(name, bundled())}", file=name))
    try:
        language = language_code(language)
    except ValueError as error:
        raise InputError(Fault(f"{error}.", key="language", value=language)) from None
    folder = Path(folder)
    settings = read_document(bundled()[name])
    declared = problem_class(settings["question"]).tables
    table_keys = ["tables", *(table.name for table in declared)]
    text = bundled()[name].read_text(encoding="utf-8")
    if language != ENGLISH:
        text = re.sub(r"(?m)^question = .*\n", rf'\g<0>language = "{language}"\n', text, count=1)
    if workbook:
        text = _with_workbook(text, table_keys, declared)
    copies = {} if workbook else _table_files(settings["system"], table_keys)
    if not force:
        targets = [folder / target for target in (STUDY, *([WORKBOOK] if workbook else copies))]
        cure = "exists already. Choose another folder, or pass --force to overwrite it."
        refuse(Fault(cure, file=str(target)) for target in targets if target.exists())
    with replacing(folder) as draft:
        (draft / STUDY).write_text(text, encoding="utf-8")
        if workbook:
            write_template(declared, read_tables(declared, settings["system"], BUNDLED), draft / WORKBOOK, language)
        for target, source in copies.items():
            (draft / target).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, draft / target)
    return folder / STUDY


def _table_files(system: dict[str, Any], table_keys: Sequence[str]) -> dict[Path, Path]:
    """The source of each file that a study names, by its place in the copy."""
    copies: dict[Path, Path] = {}
    for key in table_keys:
        if isinstance(given := system.get(key), str):
            source = locate(given, BUNDLED)
            files = sorted(source.glob("*.csv")) if source.is_dir() else [source]
            copies |= {given / file.relative_to(source): file for file in files}
    return copies


def _with_workbook(text: str, table_keys: Collection[str], declared: Sequence[Table]) -> str:
    """A study's text with the workbook in place of its tables. Comments stay, but for those on what is taken out."""
    kept: list[str] = []
    section = ""
    for statement in _statements(text):
        if statement.startswith("["):
            section = statement[1 : statement.index("]")]
        if statement.startswith("[system]"):
            sheets = ", ".join(table.name for table in declared)
            kept.append(f'[system]\ntables = "{WORKBOOK}" # a sheet for each table: {sheets}\n')
        elif section == "system" and statement.partition("=")[0].strip() in table_keys:
            while kept[-1].startswith("#"):
                kept.pop()
        else:
            kept.append(statement)
    return "".join(kept)


def _statements(text: str) -> Iterator[str]:
    """The lines of a TOML text, with those of a value that spans several joined."""
    statement = ""
    for line in text.splitlines(keepends=True):
        statement += line
        try:
            tomllib.loads(statement)
        except tomllib.TOMLDecodeError:
            continue
        yield statement
        statement = ""
