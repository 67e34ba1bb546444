"""What every benchmark shares: a row of the table, and ways to time and weigh work."""

import atexit
import functools
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

RELEASE_1 = "9020e77"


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


@functools.cache
def release_1() -> Path:
    """A folder for PYTHONPATH from which `import relplan` gives release 1, unpacked from git's history."""
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = folder / "release.zip"
    subprocess.run(["git", "archive", "-o", archive, RELEASE_1], check=True, cwd=Path(__file__).resolve().parents[1])
    shutil.unpack_archive(archive, folder / "relplan")
    return folder
