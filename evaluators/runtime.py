"""What surrounds a calculation: the workers that share it, who watches it, and when its time is up."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")


class Watcher:
    """Hears how the work goes. This one ignores it; the command line draws bars."""

    def progress(self, task: str, share: float | None, note: str) -> None:
        """`share` of the task is done, or None where that cannot be known."""

    def announce(self, message: str) -> None:
        """Something that explains a wait."""


@dataclass(frozen=True)
class Runtime:
    jobs: int
    watcher: Watcher
    deadline: float = math.inf  # on the monotonic clock; a search should wind up once it has passed
    # Maps a picklable function over items on other machines, in order. Only blocks of samples are worth sending.
    remote: Callable[[Callable[[Any], Any], list[Any]], list[Any]] | None = None


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


_runtime: ContextVar[Runtime | None] = ContextVar("runtime", default=None)
_quiet = Watcher()


def current() -> Runtime:
    return _runtime.get() or Runtime(cores(), _quiet)


@contextmanager
def using(**changes: Any) -> Iterator[None]:
    """Change fields of the `Runtime` for the time of a block. None leaves one as it is."""
    token = _runtime.set(replace(current(), **{name: value for name, value in changes.items() if value is not None}))
    try:
        yield
    finally:
        _runtime.reset(token)


def progress(task: str, share: float | None = None, note: str = "") -> None:
    current().watcher.progress(task, share, note)


def overdue() -> bool:
    return time.monotonic() >= current().deadline


def announce(message: str) -> None:
    current().watcher.announce(message)


@cache
def _threads(jobs: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(jobs, "relplan")


def spread(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`function` of each item, in order, shared among threads. It gains where `function` is a kernel or an LP."""
    runtime, work = current(), list(items)
    if runtime.jobs == 1 or len(work) < 2:
        return [function(item) for item in work]

    def alone(item: T) -> R:
        with using(jobs=1, watcher=runtime.watcher):
            return function(item)

    return list(_threads(runtime.jobs, os.getpid()).map(alone, work))


def slices(count: int, parts: int) -> list[slice]:
    """Cut `count` items into at most `parts` runs of nearly equal length."""
    parts = max(1, min(parts, count))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
