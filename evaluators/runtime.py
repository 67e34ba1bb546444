"""What surrounds a calculation: the workers that share it, who watches it, and when it must stop.

These are ambient, so that a kernel's caller need not be handed them through pymoo. `using` sets them for a block,
and `spread` carries them to its threads.
"""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Protocol, TypeVar

from .machine import cores

T = TypeVar("T")
R = TypeVar("R")

LEFT_BEHIND = "relplan-expendable"  # names a thread that nobody need wait for after Ctrl-C


class Watcher:
    """Hears how the work goes, from any thread. This one ignores it; the command line draws bars."""

    def progress(self, task: str, share: float | None, note: str) -> None:
        """`share` of the task is done, or None where that cannot be known."""

    def announce(self, message: str) -> None:
        """Something that explains a wait."""


@dataclass
class Stop:
    """The user's request to stop, by Ctrl-C or SIGTERM. Only the main thread hears those, so all threads share this."""

    requested: bool = False


class Remote(Protocol):
    """Other machines. Functions and items are pickled, so only long pieces of work are worth sending."""

    def __call__(self, function: Callable[[Any], Any], items: list[Any]) -> list[Any]:
        """`function` of each item, in order. For many items of equal cost, which are sent in batches."""

    def as_completed(self, function: Callable[[Any], Any], items: list[Any]) -> Iterator[tuple[int, Any]]:
        """The index and the value of each item, as it ends. For items of unequal cost, which are sent one by one."""


@dataclass(frozen=True)
class Runtime:
    """The surroundings of the calculation in hand.

    Attributes:
        jobs: How many threads or processes may work at once.
        watcher: Who is told of the progress.
        deadline: When a search should wind up, in seconds on the monotonic clock.
        stop: Whether the user has asked it to wind up sooner.
        remote: The cluster that the user gave, if any.
    """

    jobs: int
    watcher: Watcher
    deadline: float = math.inf
    stop: Stop = field(default_factory=Stop)
    remote: Remote | None = None


_runtime: ContextVar[Runtime | None] = ContextVar("runtime", default=None)


def current() -> Runtime:
    """The surroundings in force. By default: every core, no watcher and no deadline."""
    return _runtime.get() or Runtime(cores(), Watcher())


@contextmanager
def using(**changes: Any) -> Iterator[None]:
    """Change fields of the `Runtime` for the time of a block. None leaves one as it is."""
    given = {name: value for name, value in changes.items() if value is not None}
    token = _runtime.set(replace(current(), **given))
    try:
        yield
    finally:
        _runtime.reset(token)


def progress(task: str, share: float | None = None, note: str = "") -> None:
    """Tell the watcher that `share` of a task, from 0 to 1, is done. None where that cannot be known."""
    current().watcher.progress(task, share, note)


def announce(message: str) -> None:
    """Tell the watcher something that explains a wait."""
    current().watcher.announce(message)


def overdue() -> bool:
    """Whether the deadline has passed, or the user has asked to stop."""
    runtime = current()
    return runtime.stop.requested or time.monotonic() >= runtime.deadline


def spread(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`function` of each item, in order, shared among threads. It gains where `function` is a kernel or an LP."""
    work = list(items)
    if current().jobs == 1 or len(work) < 2:
        return [function(item) for item in work]
    futures = start_on_threads(function, work)
    try:
        return [future.result() for future in futures]
    finally:
        for future in futures:  # after an error or Ctrl-C, those that have not begun
            future.cancel()


def start_on_threads(function: Callable[[T], R], items: Iterable[T]) -> list[Future[R]]:
    """Begin `function` of each item. A thread has the caller's deadline, stop and watcher, and works alone."""
    runtime = current()
    alone = replace(runtime, jobs=1, remote=None)

    def on_thread(item: T) -> R:
        _runtime.set(alone)
        return function(item)

    pool = _thread_pool(runtime.jobs, os.getpid())
    return [pool.submit(on_thread, item) for item in items]


@cache
def _thread_pool(jobs: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(jobs, "relplan")


def slices(count: int, parts: int) -> list[slice]:
    """Cut `count` items into at most `parts` runs of nearly equal length."""
    parts = max(1, min(parts, count))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
