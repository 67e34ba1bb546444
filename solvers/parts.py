"""Solving the independent parts of a problem, such as its feeders, at once and within one budget."""

import time
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from ..evaluators import runtime
from .outcome import Budget

Part = TypeVar("Part")
Answer = TypeVar("Answer")

REFRESH_SECONDS = 0.2  # of the progress line


def solve_parts(
    solve: Callable[[Part, Budget], Answer], parts: Iterable[Part], budget: Budget, task: str = "Proving"
) -> list[Answer]:
    """Solve each part: on the user's cluster if there is one, and otherwise on a thread for each job.

    Every part gets an answer. After the deadline or Ctrl-C, the parts that are left are still given to `solve`, which
    should see that `budget.over()` and return at once with what it has. A second Ctrl-C is raised.

    Args:
        solve: Takes a part and a copy of the budget. Threads gain while it is in a kernel or in HiGHS. For a cluster
            it must pickle, as must the parts and the answers.
        parts: They begin in this order, so put the largest first.
        budget: Shared by all. It is marked as cut short if any part was.
        task: The name on the progress line.

    Returns:
        The answers, in the order of the parts.
    """
    work = _Parts(solve, list(parts), budget, task)
    remote = runtime.current().remote
    with budget.in_force():
        if remote is not None and len(work.parts) > 1 and not budget.interrupted:
            work.on_cluster(remote)
        work.here()
    return [work.answers[index] for index in range(len(work.parts))]


@dataclass
class _Parts(Generic[Part, Answer]):
    solve: Callable[[Part, Budget], Answer]
    parts: list[Part]
    budget: Budget
    task: str
    answers: dict[int, Answer] = field(default_factory=dict)  # by the index of the part
    watcher: runtime.Watcher = field(default_factory=lambda: runtime.current().watcher)

    def on_cluster(self, remote: runtime.Remote) -> None:
        """Ctrl-C leaves the parts that have not ended without an answer."""
        try:
            for index, (answer, spent) in remote.as_completed(_Errand(self.solve, self.budget), self.parts):
                self.budget.warnings.extend(spent.warnings)
                self._enter(index, answer, spent)
        except KeyboardInterrupt:
            self.budget.interrupted = True

    def here(self) -> None:
        """Solve the parts that have no answer yet."""
        left = [index for index in range(len(self.parts)) if index not in self.answers]
        with runtime.using(watcher=_AnnouncementsOnly(self.watcher)):
            if runtime.current().jobs > 1 and len(left) > 1:
                self._on_threads(left)
            else:
                self._in_turn(left)

    def _in_turn(self, indices: list[int]) -> None:
        for index in indices:
            self._show()
            try:
                self._solve(index)
            except KeyboardInterrupt:
                if self.budget.interrupted:
                    raise
                self.budget.interrupted = True
                self._solve(index)

    def _on_threads(self, indices: list[int]) -> None:
        running = set(runtime.start_on_threads(self._solve, indices))
        try:
            while running:
                try:
                    self._show()
                    for ended in wait(running, REFRESH_SECONDS).done:
                        ended.result()  # raises the part's error
                        running.remove(ended)
                except KeyboardInterrupt:
                    if self.budget.interrupted:
                        raise
                    self.budget.interrupted = True
        finally:
            for future in running:
                future.cancel()

    def _solve(self, index: int) -> None:
        own = replace(self.budget)
        self._enter(index, self.solve(self.parts[index], own), own)

    def _enter(self, index: int, answer: Answer, spent: Budget) -> None:
        self.answers[index] = answer
        if spent.cut_short:
            self.budget.cut_short = True
        self._show()

    def _show(self) -> None:
        notes = [f"{len(self.answers):,} of {len(self.parts):,} parts", self.budget.standing]
        self.watcher.progress(self.task, len(self.answers) / len(self.parts), ", ".join(filter(None, notes)))


class _AnnouncementsOnly(runtime.Watcher):
    """The progress line belongs to the whole, and not to a part."""

    def __init__(self, watcher: runtime.Watcher) -> None:
        self.watcher = watcher

    def announce(self, message: str) -> None:
        self.watcher.announce(message)


class _Errand:
    """`solve` and its budget, for another machine. Monotonic clocks differ, so the start goes by the time of day."""

    def __init__(self, solve: Callable[[Any, Budget], Any], budget: Budget) -> None:
        self.solve = solve
        self.budget = replace(budget, warnings=[])
        self.elapsed_when_sent = budget.elapsed
        self.sent_at = time.time()

    def __call__(self, part: Any) -> tuple[Any, Budget]:
        waited = max(0.0, time.time() - self.sent_at)
        budget = replace(self.budget, started=time.monotonic() - self.elapsed_when_sent - waited, warnings=[])
        with budget.in_force():
            return self.solve(part, budget), budget
