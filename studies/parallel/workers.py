"""Doing many independent tasks: here, on local processes, or on a cluster. One that fails does not lose the others."""

import multiprocessing
import os
import signal
import threading
import time
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from ... import __version__
from ...evaluators import runtime
from ...systems.errors import InputError, SolverError
from ...systems.signals import deaf_to_ctrl_c

Task = Callable[[], Any]
Outcomes = Generator[tuple[str, Any], None, None]  # a task's name and its value or `Failure`, as each ends

WORTH_PROCESSES = 4.0  # seconds of work left, under which starting processes would take longer than doing it
TRIES = 2  # for a task whose process dies
PARENT_CHECK_SECONDS = 1  # between a process's looks at whether its parent still lives
WAKE_SECONDS = 0.5  # on Windows, Ctrl-C is heard only between waits


class Failure(NamedTuple):
    """What a task gives in the place of its value when it raises, or when its process dies."""

    message: str


def attempt(task: Task, jobs: int = 1) -> Any:
    """The value of a task, or its `Failure`. It may use `jobs` threads, and shows no progress of its own."""
    try:
        with runtime.using(jobs=jobs, watcher=runtime.Watcher()):
            return task()
    except (InputError, SolverError) as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")


def pack(task: Any) -> bytes:
    """A task, or its value, with all that it needs, the classes of a user's script included."""
    import cloudpickle

    try:
        return cloudpickle.dumps(task)
    except Exception as error:
        cure = "Leave open files and the like out of your classes, or use one job and no scheduler."
        raise InputError(f"The work cannot be sent to another process: {error}. {cure}") from None


def attempt_packed(packed: bytes, version: str = __version__) -> Any:
    """`attempt` in another process. `version` is the relplan of the process that packed the task."""
    import cloudpickle

    if version != __version__:
        return Failure(f"A worker has relplan {__version__}, not {version}. Install the same on every machine.")
    return attempt(lambda: cloudpickle.loads(packed)())


def locally(tasks: Mapping[str, Task], maybe_quick: bool = False) -> Outcomes:
    """The name of each task and its value or `Failure`, as it ends, from one process for each job.

    Args:
        tasks: By name. They begin in this order.
        maybe_quick: Begin in this process, and start others only once the tasks prove slow enough to repay that.
    """
    waiting = deque(tasks)
    jobs = runtime.current().jobs
    started = time.monotonic()
    while waiting:
        done = len(tasks) - len(waiting)
        seconds_each = (time.monotonic() - started) / max(done, 1)
        quick = maybe_quick and seconds_each * len(waiting) < WORTH_PROCESSES
        if quick or jobs == 1 or len(waiting) == 1:
            name = waiting.popleft()
            yield name, attempt(tasks[name], jobs if maybe_quick else 1)
        else:
            yield from _on_processes(tasks, waiting, jobs)


def _on_processes(tasks: Mapping[str, Task], waiting: deque[str], jobs: int) -> Outcomes:
    """Each process is a pool of its own, so that its death touches no other's task."""
    from loky import BrokenProcessPool, ProcessPoolExecutor

    # loky takes a worker that has loaded our kernels for one that leaks. It replaces it, and no task is lost.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while", UserWarning, "loky")
    idle: list[ProcessPoolExecutor] = []
    busy: dict[Future[Any], tuple[str, ProcessPoolExecutor]] = {}  # the task's name, and its pool
    tries: Counter[str] = Counter()
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                name = waiting.popleft()
                packed = pack(tasks[name])
                with deaf_to_ctrl_c():  # a new process inherits this, and so is deaf even while it starts
                    pool = idle.pop() if idle else ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),))
                    busy[pool.submit(attempt_packed, packed)] = name, pool
            for future in wait(busy, timeout=WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
                name, pool = busy.pop(future)
                tries[name] += 1
                error = future.exception()
                if not isinstance(error, BrokenProcessPool):
                    idle.append(pool)
                    yield name, Failure(repr(error)) if error else future.result()
                elif tries[name] < TRIES:
                    waiting.appendleft(name)
                else:
                    yield name, Failure(f"Its process died {TRIES} times. It may need more memory: try fewer jobs.")
    finally:
        with deaf_to_ctrl_c():
            for pool in idle:
                pool.shutdown(wait=False)
            for _, pool in busy.values():
                pool.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does."""

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(PARENT_CHECK_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    multiprocessing.set_start_method(None, force=True)  # under loky's, a lock of Pyomo's is reported as a leak
    if os.name == "posix":
        threading.Thread(target=follow, daemon=True).start()
