"""Many runs as one piece of work: each is saved as it ends, and one that was saved before is not done again."""

import json
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...evaluators import runtime
from ...systems.files import replacing
from ...systems.messages import Message
from ..file import FORMAT
from ..parallel.cluster import connected
from ..parallel.workers import Failure, Outcomes, Task, locally

MESSAGE = "__message__"  # marks a saved `Message`, which JSON would turn into bare English


@dataclass
class Campaign:
    """The runs of a benchmark or a sweep.

    Attributes:
        tasks: The runs, each under the name that `identity.identity` gives it. A run returns plain data.
        out: The folder in whose `runs` they are saved, if any.
        done: What each finished run returned, by name.
        failed: The error of each run that failed, by name. These are not saved, so they are tried again next time.
        resumed: How many were found saved.
        interrupted: Whether Ctrl-C left some undone.
    """

    tasks: Mapping[str, Task]
    out: str | Path | None = None
    done: dict[str, Any] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    resumed: int = 0
    interrupted: bool = False

    def run(self, scheduler: str | None, maybe_quick: bool = False) -> None:
        """Do the runs that are not saved. Ctrl-C ends it with what is done; if nothing is, it is raised again.

        Args:
            scheduler: The address of a Dask scheduler, or None for this machine.
            maybe_quick: The runs may take less time than starting processes for them would.
        """
        self.done = {name: saved for name in self.tasks if (saved := self._saved(name)) is not None}
        self.resumed = len(self.done)
        if self.resumed:
            runtime.announce(
                Message("{done:,} of {runs:,} runs were saved earlier, and are not redone.", **self._counts())
            )
        left = {name: task for name, task in self.tasks.items() if name not in self.done}
        try:
            if scheduler is None or not left:
                self._collect(locally(left, maybe_quick))
            else:
                with connected(scheduler) as cluster:
                    self._collect(cluster.outcomes(left))
        except KeyboardInterrupt:
            if not self.done:
                raise KeyboardInterrupt from None  # and not an inner run's own result
            self.interrupted = True

    def warnings(self) -> list[str]:
        """What the result should say of an interruption."""
        if not self.interrupted:
            return []
        if self.out:
            cure = Message("The same command does the rest.")
        else:
            cure = Message("With --out, finished runs are saved to resume from.")
        return [Message("Interrupted after {done:,} of {runs:,} runs. {cure}", cure=cure, **self._counts())]

    def _counts(self) -> dict[str, int]:
        return {"done": len(self.done), "runs": len(self.tasks)}

    def _collect(self, outcomes: Outcomes) -> None:
        with closing(outcomes):  # which ends the processes that are still at work
            for name, outcome in outcomes:
                if isinstance(outcome, Failure):
                    self.failed[name] = outcome.message
                else:
                    self.done[name] = outcome
                    self._save(name, outcome)
                ended = len(self.done) + len(self.failed)
                runtime.progress("Running", ended / len(self.tasks), f"{ended:,} of {len(self.tasks):,} runs")

    def _file(self, name: str) -> Path | None:
        return None if self.out is None else Path(self.out, "runs", f"{name}.json")

    def _save(self, name: str, outcome: Any) -> None:
        if file := self._file(name):
            text = json.dumps({"format": FORMAT, name: _messages_as_data(outcome)})
            with replacing(file.parent) as draft:
                (draft / file.name).write_text(text, encoding="utf-8")

    def _saved(self, name: str) -> Any:
        file = self._file(name)
        try:
            return json.loads(file.read_bytes(), object_hook=_as_message)[name] if file else None
        except (OSError, ValueError, KeyError, TypeError):  # missing or damaged, and so done again
            return None


def _messages_as_data(value: Any) -> Any:
    if isinstance(value, Message):
        return {MESSAGE: value.to_data()}
    if isinstance(value, dict):
        return {key: _messages_as_data(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_messages_as_data(part) for part in value]
    return value


def _as_message(saved: dict[str, Any]) -> Any:
    return Message.from_data(saved[MESSAGE]) if MESSAGE in saved else saved
