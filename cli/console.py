"""What surrounds every command: progress, warnings and errors on standard error, and the exit status."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..evaluators import runtime
from ..systems.files import replacing

BAD_INPUT, INFEASIBLE, INTERRUPTED = 2, 3, 130


def say(kind: str, message: object) -> None:
    """One line of standard error for each line of the message, safe from characters that steer a terminal."""
    for line in str(message).splitlines():
        text = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in line)
        print(f"{kind}: {text}" if kind else text, file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say("Warning", warning)


def check_writable(folder: Path | None) -> None:
    """Find out before a long run, not after it. Leaves nothing behind."""
    if folder is not None:
        with replacing(next(path for path in (folder, *folder.absolute().parents) if path.exists())):
            pass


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
        self.next_draw = time.monotonic() + 0.3 if sys.stderr.isatty() else float("inf")
        self.display: Any = None
        self.task: tuple[str, bool] | None = None

    def announce(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            say("", message)

    def progress(self, task: str, share: float | None, note: str) -> None:
        if time.monotonic() < self.next_draw:
            return
        self.next_draw = time.monotonic() + 0.1
        if self.display is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

            name, remark = (TextColumn(text, markup=False) for text in ("{task.description}", "{task.fields[note]}"))
            columns = name, BarColumn(24), TimeElapsedColumn(), remark
            self.display = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
            self.display.start()
        if self.task != (task, share is None):
            self.task = task, share is None
            for old in self.display.task_ids:
                self.display.remove_task(old)
            self.display.add_task(task, total=None if share is None else 1.0001, note=note)
        self.display.update(self.display.task_ids[0], completed=min(share or 0, 1), note=note)

    def close(self) -> None:
        if self.display is not None:
            self.display.stop()
