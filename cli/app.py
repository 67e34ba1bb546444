"""The `relplan` command."""

import io
import os
import shlex
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Annotated

import typer

from .. import __version__
from ..evaluators import runtime
from ..systems.errors import InputError, SolverError
from ..systems.signals import interruptible
from .browsing import list_all, new
from .console import BAD_INPUT, FAILED, INTERRUPTED, printing, say
from .importing import import_file
from .lab import benchmark, sweep
from .studying import credit, evaluate, run

SHOW_TRACEBACK = "RELPLAN_TRACEBACK"  # an environment variable

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
COMMANDS: dict[str, Callable[..., None]] = {
    "list": list_all,
    "new": new,
    "evaluate": evaluate,
    "run": run,
    "credit": credit,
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
    """Run the command in `sys.argv`, and exit with its status. Whatever goes wrong ends in a message."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # --jobs alone says how many cores work
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page lacks ± and ≤
    status = _run_command()
    if any(thread.name.startswith(runtime.LEFT_BEHIND) for thread in threading.enumerate()):
        os._exit(status)  # Python would wait for HiGHS. All is printed and saved by now.
    sys.exit(status)


def _run_command() -> int:
    status = 0
    try:
        with interruptible():
            try:
                app(prog_name="relplan")
            except SystemExit as end:
                status = int(end.code or 0)
            with printing():  # what is still in the buffer
                pass
    except InputError as error:
        say("Error", error)
        return BAD_INPUT
    except SolverError as error:
        say("Error", error)
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BaseException as error:  # a panic in a library written in Rust is no `Exception`
        if os.environ.get(SHOW_TRACEBACK):
            raise
        say("Error", _crash(error))
        return FAILED
    return status


def _crash(error: BaseException) -> str:
    """What to say of an error that nobody expected. The command's own words name the user's file."""
    command = shlex.join(["relplan", *sys.argv[1:]])
    if isinstance(error, MemoryError):
        return f"`{command}` ran out of memory. Try fewer --jobs, or a smaller study."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"`{command}` failed with {type(error).__name__}: {error}\n"
        f"It arose in {place.filename}, line {place.lineno}. For the whole traceback, set {SHOW_TRACEBACK}=1."
    )
