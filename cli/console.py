"""What surrounds every command: progress, warnings and errors on standard error, and the exit status."""

import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..evaluators import runtime
from ..systems.errors import Fault, InputError
from ..systems.files import replacing
from ..systems.messages import Message

FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130

FIRST_DRAW_SECONDS = 0.3  # quicker work shows no bar
REDRAW_SECONDS = 0.1
BAR_WIDTH = 24
NEVER_FULL = 1.0001  # the bar's total, since Rich stops its clock when it is full


def say(kind: str, message: object) -> None:
    """One line of standard error for each line of the message, safe from characters that steer a terminal."""
    for line in str(message).splitlines():
        text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
        print(f"{kind}: {text}" if kind else text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Put each warning on standard error."""
    for warning in warnings:
        say(Message("Warning"), warning)


def check_writable(folder: Path | None) -> None:
    """Find out before a long run, not after it. Leaves nothing behind."""
    if folder is not None:
        with replacing(next(path for path in (folder, *folder.absolute().parents) if path.exists())):
            pass


@contextmanager
def printing() -> Iterator[None]:
    """A block that writes to standard output, which may be a file on a full disk."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough
        raise
    except OSError as error:
        name = "standard output"
        with suppress(OSError):
            name += f" ({Path(f'/proc/self/fd/{sys.stdout.fileno()}').readlink()})"
        with suppress(OSError):  # or else Python would try again on its way out, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        cure = "What it holds is incomplete. Make room, or send it elsewhere."
        raise InputError(Fault(f"cannot be written: {error.strerror or error}. {cure}", file=name)) from None


@contextmanager
def watched() -> Iterator[None]:
    """Show progress while the block runs."""
    bar = _Bar()
    try:
        with runtime.using(watcher=bar):
            yield
    finally:
        bar.close()


class _Bar(runtime.Watcher):
    """One line that appears on a terminal once work has gone on for a moment, and is gone at the end."""

    def __init__(self) -> None:
        self.said: set[str] = set()
        self.next_draw = time.monotonic() + FIRST_DRAW_SECONDS if sys.stderr.isatty() else float("inf")
        self.display: Any = None
        self.shown: tuple[str, bool] | None = None  # the task, and whether its length is known
        self.drawing = threading.Lock()

    def announce(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            say("", message)

    def progress(self, task: str, share: float | None, note: str) -> None:
        with self.drawing:
            if time.monotonic() >= self.next_draw:
                self.next_draw = time.monotonic() + REDRAW_SECONDS
                self._draw(task, share, note)

    def close(self) -> None:
        with self.drawing:
            self.next_draw = float("inf")  # a thread may outlast the work
            if self.display is not None:
                self.display.stop()

    def _draw(self, task: str, share: float | None, note: str) -> None:
        if self.display is None:
            self.display = _new_display()
            self.display.start()
        measured = share is not None
        if self.shown != (task, measured):
            self.shown = task, measured
            for old in self.display.task_ids:
                self.display.remove_task(old)
            self.display.add_task(task, total=NEVER_FULL if measured else None, note=note)
        self.display.update(self.display.task_ids[0], completed=min(share or 0, 1), note=note)


def _new_display() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(BAR_WIDTH),
        TimeElapsedColumn(),
        TextColumn("{task.fields[note]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
