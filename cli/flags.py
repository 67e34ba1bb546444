"""The arguments that commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..systems.errors import Fault, InputError

if TYPE_CHECKING:
    from ..studies import Study

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or the name of a bundled study.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace one setting, as in system.years=10. Repeatable."),
]
Seed = Annotated[int | None, typer.Option("--seed", help="The seed of all random numbers.")]
Jobs = Annotated[int | None, typer.Option("--jobs", help="How many cores to use. By default, all.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster of this scheduler.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document instead of the summary.")]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write JSON, CSV, a workbook and a page here.")]
Language = Annotated[
    str | None,
    typer.Option("--language", metavar="CODE", help="The reports' language: en, or pt for Brazilian Portuguese."),
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite files that exist.")]


def split(assignment: str, flag: str) -> tuple[str, str]:
    """The key and the value of a `flag` such as `--set KEY=VALUE`."""
    key, equals, value = assignment.partition("=")
    if not equals or not key.strip():
        raise InputError(Fault("must be KEY=VALUE, as in system.years=10.", key=flag, value=assignment))
    return key.strip(), value


def load(name: str, changes: list[str] | None, seed: int | None, language: str | None = None) -> "Study":
    """The study that a command names, with each `--set` in turn, and then `--seed` and `--language`."""
    from ..studies import Study

    return Study.load(name, changes_of(changes, seed, language))


def changes_of(changes: list[str] | None, seed: int | None, language: str | None) -> dict[str, Any]:
    """The settings that --set, --seed and --language replace, by dotted key."""
    from ..studies.file import read_value

    settings: dict[str, Any] = {}
    for change in changes or ():
        key, value = split(change, "--set")
        settings.pop(key, None)  # changes are made in order, and the last wins
        settings[key] = read_value(value)
    flags = {key: value for key, value in {"seed": seed, "language": language}.items() if value is not None}
    return settings | flags
