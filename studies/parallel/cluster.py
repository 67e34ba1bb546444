"""Work on a Dask cluster: whole runs, or blocks of samples. A task carries all it needs, so workers read no files."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from queue import Empty, SimpleQueue
from typing import Any

from ... import __version__
from ...evaluators import runtime
from ...systems.errors import Fault, InputError, missing_extra
from .workers import Failure, Outcomes, Task, attempt_packed, pack

ANSWER_SECONDS = 4
WORKER_SECONDS = 30  # with no worker at all, after which none is expected
AHEAD = 4  # tasks sent for each thread of the cluster; more would only fill the scheduler's memory


class Cluster:
    """A connection to a scheduler. Dask itself gives the tasks of a worker that dies to another."""

    def __init__(self, address: str, client: Any) -> None:
        self.address, self.client = address, client

    def outcomes(self, tasks: Mapping[str, Task]) -> Outcomes:
        waiting = list(tasks)[::-1]
        sent: dict[str, tuple[str, Any]] = {}  # by Dask's key: the task's name and its future
        ended: SimpleQueue[Any] = SimpleQueue()
        threads = self._threads()
        while waiting or sent:
            while waiting and len(sent) < AHEAD * threads:
                packed = pack(tasks[name := waiting.pop()])
                with self._reaching():
                    future = self.client.submit(attempt_packed, packed, __version__, pure=False)
                sent[future.key] = name, future
                future.add_done_callback(ended.put)
            try:
                key = ended.get(timeout=1).key
            except Empty:
                threads = self._threads()
                continue
            if (outcome := self._fetch(sent[key][1])) is _AGAIN:
                sent[key][1].add_done_callback(ended.put)
            else:
                yield sent.pop(key)[0], outcome

    def __call__(self, function: Callable[[Any], Any], items: list[Any]) -> list[Any]:
        """`function` of each item, in order."""
        packed, runs = pack(function), runtime.slices(len(items), 2 * self._threads())
        tasks = {str(run.start): partial(_each, packed, items[run]) for run in runs}
        values = dict(self.outcomes(tasks))
        for value in values.values():
            if isinstance(value, Failure):
                raise self._fault(f"could not draw the samples. {value.message}")
        return [value for name in tasks for value in values[name]]

    def as_completed(self, function: Callable[[Any], Any], items: list[Any]) -> Iterator[tuple[int, Any]]:
        """The index of each item and `function` of it, as it ends."""
        packed = pack(function)
        tasks = {str(index): partial(_each, packed, [item]) for index, item in enumerate(items)}
        for index, values in self.outcomes(tasks):
            if isinstance(values, Failure):
                raise self._fault(f"could not do its work. {values.message}")
            yield int(index), values[0]

    def _fetch(self, future: Any) -> Any:
        if future.cancelled():
            raise self._lost()
        try:
            return future.result(timeout=5)
        except TimeoutError:  # its worker died before handing it over, and another is doing it again
            return _AGAIN
        except Exception as error:
            self._threads()
            cure = "Every worker needs the same relplan, and enough memory."
            return Failure(f"{type(error).__name__}: {error} {cure}")

    def _threads(self) -> int:
        """How many tasks the cluster can do at once. Waits a while for a first worker."""
        deadline = time.monotonic() + WORKER_SECONDS
        while True:
            with self._reaching():
                if threads := sum(self.client.nthreads(callback_timeout=WORKER_SECONDS).values()):
                    return threads
            if time.monotonic() > deadline:
                raise self._fault(f"has no workers. Start some with: dask worker {self.address}")
            runtime.announce(f"Waiting for a worker to join {self.address}")
            time.sleep(0.25)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        if self.client.status != "running":
            raise self._lost()
        try:
            yield
        except Exception:  # Dask has many names for it
            raise self._lost() from None

    def _lost(self) -> InputError:
        return self._fault("has stopped answering. Start it again; runs that were saved under --out are not redone.")

    def _fault(self, message: str) -> InputError:
        return InputError(Fault(message, key="scheduler", value=self.address))


_AGAIN = object()


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("dask", "A scheduler") from None
    with _quiet():
        try:
            if not (isinstance(address, str) and address.strip()):
                raise ValueError  # Dask would take it as a wish for a cluster of its own
            _knock(address)
            client = Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except Exception:
            cure = "does not answer. Start `dask scheduler`, and give the address that it prints, as tcp://HOST:8786."
            raise InputError(Fault(cure, key="scheduler", value=address)) from None
        try:
            yield Cluster(address, client)
        finally:
            with suppress(OSError):
                client.close(timeout=ANSWER_SECONDS)


def _knock(address: str) -> None:
    """A client waits for ever on a port that takes the connection and says nothing, so greet the scheduler first."""
    import asyncio

    from distributed import Security
    from distributed.comm import connect

    async def greet() -> None:
        async with asyncio.timeout(ANSWER_SECONDS):
            await (await connect(address, ANSWER_SECONDS, **Security().get_connection_args("client"))).close()

    with ThreadPoolExecutor(1) as apart:  # a notebook's own thread has an event loop already
        apart.submit(asyncio.run, greet()).result()


@contextmanager
def sampling_on(address: str | None) -> Iterator[None]:
    """Within the block, the samples that score a plan are drawn by the cluster's workers. None changes nothing."""
    if address is None:
        yield
        return
    with connected(address) as cluster, runtime.using(remote=cluster):
        yield


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs tracebacks for what we report in a line, and warns of every large study."""
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        log.setLevel(level)


def _each(packed: bytes, items: list[Any]) -> list[Any]:
    return [_unpacked(packed)(item) for item in items]


# A plan is sampled in many rounds, and its problem should keep on a worker what it has learned.
_unpacked = lru_cache(maxsize=2)(pickle.loads)
