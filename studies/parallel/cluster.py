"""Work on a Dask cluster: whole runs, parts of a proof, or blocks of samples.

A task carries all that it needs, so workers read no files.
"""

import logging
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import Any

from ... import __version__
from ...evaluators import runtime
from ...systems.errors import Fault, InputError, missing_extra
from ...systems.messages import Message
from .workers import Failure, Outcomes, Task, attempt_packed, pack

ANSWER_SECONDS = 4  # for a scheduler to take a connection
WORKER_SECONDS = 30  # with no worker at all, after which none is expected
CHECK_SECONDS = 1  # without a result, after which the cluster is asked whether it still has workers
AHEAD = 4  # tasks sent for each thread of the cluster; more would only fill the scheduler's memory
BATCHES = 2  # for each thread, into which items of equal cost are cut


class Cluster:
    """A connection to a scheduler, and the `runtime.Remote` of a study that has one.

    Dask itself gives the tasks of a worker that dies to another.
    """

    def __init__(self, address: str, client: Any) -> None:
        self.address = address
        self.client = client

    def outcomes(self, tasks: Mapping[str, Task]) -> Outcomes:
        """The name of each task and its value or `Failure`, as it ends.

        Raises:
            InputError: The scheduler is lost, or has no workers.
        """
        # Its futures end once the result is here, however long the fetching takes.
        executor = self.client.get_executor(pure=False)
        waiting = deque(tasks)
        sent: dict[Future[bytes], str] = {}
        threads = self._threads()
        while waiting or sent:
            while waiting and len(sent) < AHEAD * threads:
                name = waiting.popleft()
                packed = pack(tasks[name])
                with self._reaching():
                    sent[executor.submit(_attempt_and_pack, packed, __version__)] = name
            ended = wait(sent, CHECK_SECONDS, FIRST_COMPLETED).done
            if not ended:
                threads = self._threads()
            for future in ended:
                yield sent.pop(future), self._outcome(future)

    def __call__(self, function: Callable[[Any], Any], items: list[Any]) -> list[Any]:
        """`function` of each item, in order. The items are sent in a few batches."""
        batches = [items[run] for run in runtime.slices(len(items), BATCHES * self._threads())]
        values = dict(self._batches_as_completed(function, batches))
        return [value for index in range(len(batches)) for value in values[index]]

    def as_completed(self, function: Callable[[Any], Any], items: list[Any]) -> Iterator[tuple[int, Any]]:
        """The index of each item and `function` of it, as it ends. The items are sent one by one."""
        for index, (value,) in self._batches_as_completed(function, [[item] for item in items]):
            yield index, value

    def _batches_as_completed(
        self, function: Callable[[Any], Any], batches: list[list[Any]]
    ) -> Iterator[tuple[int, list[Any]]]:
        packed = pack(function)
        tasks = {str(index): partial(_each, packed, batch) for index, batch in enumerate(batches)}
        for name, values in self.outcomes(tasks):
            if isinstance(values, Failure):
                raise self._fault(f"could not do its work. {values.message}")
            yield int(name), values

    def _outcome(self, future: Future[bytes]) -> Any:
        if future.cancelled():
            raise self._lost()
        try:
            return pickle.loads(future.result())
        except Exception as error:
            self._threads()  # raises if the cause is that the cluster is gone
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
            runtime.announce(Message("Waiting for a worker to join {address}", address=self.address))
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


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at an address such as tcp://HOST:8786, for the time of a block.

    Raises:
        InputError: It does not answer, or Dask is not installed.
    """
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
            connection = await connect(address, ANSWER_SECONDS, **Security().get_connection_args("client"))
            await connection.close()

    with ThreadPoolExecutor(1) as apart:  # a notebook's own thread has an event loop already
        apart.submit(asyncio.run, greet()).result()


@contextmanager
def sampling_on(address: str | None) -> Iterator[None]:
    """Within the block, a plan's samples and a proof's parts go to the cluster's workers. None changes nothing."""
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


def _attempt_and_pack(packed: bytes, version: str) -> bytes:
    """On a worker. The value goes back as bytes, since one that Dask failed to unpickle would never end its future."""
    return pack(attempt_packed(packed, version))


def _each(packed: bytes, items: list[Any]) -> list[Any]:
    return [_unpacked(packed)(item) for item in items]


# A plan is sampled in many rounds, and its problem should keep on a worker what it has learned.
_unpacked = lru_cache(maxsize=2)(pickle.loads)
