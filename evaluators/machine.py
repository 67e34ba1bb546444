"""How many cores this process may use, and sharing them with a user's own HiGHS.

A container sees all the cores of its host, but may be held to a quota of CPU time. More threads than that only make
the kernel pause them all. See the Linux kernel's "CFS Bandwidth Control" and "Control Group v2".

loky's `cpu_count` also reads a quota, but only the root group's, and importing it would slow every start.
"""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path, PurePosixPath

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")  # a line for each hierarchy: "number:controllers:group"


def cores() -> int:
    """The cores that the process may run on, or its quota of CPU time in cores, rounded up, if that is less."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(visible, cpu_quota(CGROUPS, MEMBERSHIP)))


@cache
def cpu_quota(cgroups: Path, membership: Path) -> float:
    """The tightest quota, in cores, of the process's control group and of those above it. Infinite without any."""
    try:
        hierarchies = [line.split(":", 2) for line in membership.read_text(errors="replace").splitlines()]
    except OSError:  # not Linux
        return math.inf
    quotas = [math.inf]
    for _, controllers, path in hierarchies:
        own = PurePosixPath(path.lstrip("/"))
        for group in (own, *own.parents):
            if not controllers:  # version 2
                quotas.append(_quota_in(cgroups / group, "cpu.max"))
            elif "cpu" in controllers.split(","):
                quotas.append(_quota_in(cgroups / "cpu" / group, "cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return min(quotas)


def _quota_in(folder: Path, *files: str) -> float:
    """The files hold the microseconds allowed and their period. "max" or -1 stands for no quota."""
    try:
        allowed, period = (int(word) for file in files for word in (folder / file).read_text().split())
    except (OSError, ValueError):
        return math.inf
    return allowed / period if allowed > 0 else math.inf


@contextmanager
def releasing_highs() -> Iterator[None]:
    """After the block, a script's own HiGHS may choose its number of threads, which our first LP fixed at one."""
    try:
        yield
    finally:
        if highspy := sys.modules.get("highspy"):
            highspy.Highs.resetGlobalScheduler(True)  # despite its name, that of this thread only
