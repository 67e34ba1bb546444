"""`list` and `new`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .flags import Force, Json


def list_all(as_json: Json = False) -> None:
    """Show the bundled studies, the solvers and the metrics."""
    from ..reports.contents import contents, print_contents

    if as_json:
        print(json.dumps(contents(), indent=1))
    else:
        print_contents()


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A bundled study.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
    force: Force = False,
    as_json: Json = False,
    workbook: Annotated[bool, typer.Option("--workbook", help="Write the tables as one Excel workbook.")] = False,
    language: Annotated[
        str, typer.Option("--language", metavar="CODE", help="The language of the workbook and the reports: en or pt.")
    ] = "en",
) -> None:
    """Copy a bundled study and its tables, to edit."""
    from ..studies import copy_study

    path = copy_study(name, folder, force, workbook, language)
    print(json.dumps({"study": str(path)}) if as_json else f"Wrote {path}. Edit it, then: relplan run {path}")
