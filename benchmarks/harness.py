"""What every benchmark shares: a row of the table, and ways to time and weigh work."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The quickest of a few runs, which is the one that the machine disturbed least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """`seconds` of each work, taken in turns so that a busy spell of the machine favors none."""
    rounds = [[seconds(work, 1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def command(*words: str) -> str:
    """Run `relplan` as a user would, and give its standard output."""
    return subprocess.run(
        [sys.executable, "-m", "relplan.cli", *words], check=True, capture_output=True, text=True
    ).stdout
