"""The `relplan` command."""

import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from .. import __version__
from ..systems.errors import InputError, SolverError
from .browsing import list_all, new
from .console import BAD_INPUT, INTERRUPTED, say
from .importing import import_file
from .lab import benchmark, sweep
from .studying import evaluate, run

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
COMMANDS: dict[str, Callable[..., None]] = {
    "list": list_all,
    "new": new,
    "evaluate": evaluate,
    "run": run,
    "sweep": sweep,
    "benchmark": benchmark,
    "import": import_file,
}
for name, command in COMMANDS.items():
    app.command(name)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"relplan {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Power-system reliability planning. To begin: relplan run spares-132"""


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # --jobs alone says how many cores work
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page lacks ± and ≤
    try:
        app(prog_name="relplan")
    except InputError as error:
        say("Error", error)
        sys.exit(BAD_INPUT)
    except SolverError as error:
        say("Error", error)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
