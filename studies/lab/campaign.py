"""Many runs as one piece of work: each is saved as it ends, and one that was saved before is not done again."""

import hashlib
import io
import json
import pickle
import sys
import uuid
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np

from ...evaluators import runtime
from ...problems.base import PlanningProblem
from ...systems.files import replacing
from ..file import FORMAT, Outline
from ..parallel.cluster import connected
from ..parallel.workers import Failure, Task, locally
from ..results.record import digest, resolved, versions
from ..results.result import plain


@dataclass
class Campaign:
    """`tasks` are named by `identity`, and give plain data."""

    tasks: Mapping[str, Task]
    out: str | Path | None = None
    done: dict[str, Any] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)
    resumed: int = 0
    interrupted: bool = False

    def run(self, scheduler: str | None, maybe_quick: bool = False) -> None:
        """Ctrl-C ends it with what is done. If nothing is, it is raised again."""
        self.done = {name: saved for name in self.tasks if (saved := self._saved(name)) is not None}
        self.resumed = len(self.done)
        left = {name: task for name, task in self.tasks.items() if name not in self.done}
        if self.resumed:
            runtime.announce(f"{self.resumed:,} of {len(self.tasks):,} runs were saved earlier, and are not redone.")
        try:
            with ExitStack() as stack:
                if scheduler is None or not left:
                    outcomes: Any = locally(left, maybe_quick)
                else:
                    outcomes = stack.enter_context(connected(scheduler)).outcomes(left)
                for name, outcome in stack.enter_context(closing(outcomes)):
                    self._enter(name, outcome)
        except KeyboardInterrupt:
            if not self.done:
                raise KeyboardInterrupt from None  # and not an inner run's own result
            self.interrupted = True

    def warnings(self) -> list[str]:
        if not self.interrupted:
            return []
        cure = "The same command does the rest." if self.out else "With --out, finished runs are saved to resume from."
        return [f"Interrupted after {len(self.done):,} of {len(self.tasks):,} runs. {cure}"]

    def _enter(self, name: str, outcome: Any) -> None:
        if isinstance(outcome, Failure):
            self.failed[name] = outcome.message
        else:
            self.done[name] = outcome
            if file := self._file(name):
                with replacing(file.parent) as draft:
                    (draft / file.name).write_text(json.dumps({"format": FORMAT, name: outcome}), encoding="utf-8")
        ended = len(self.done) + len(self.failed)
        runtime.progress("Running", ended / len(self.tasks), f"{ended:,} of {len(self.tasks):,} runs")

    def _file(self, name: str) -> Path | None:
        return None if self.out is None else Path(self.out, "runs", f"{name}.json")

    def _saved(self, name: str) -> Any:
        try:
            return json.loads(file.read_bytes())[name] if (file := self._file(name)) else None
        except (OSError, ValueError, KeyError, TypeError):  # missing or damaged, and so done again
            return None


def inputs(problem: PlanningProblem, outline: Outline) -> dict[str, Any]:
    """What a run of the study depends on, as a result records it."""
    settings = resolved(problem, outline)
    return {"settings": settings, "digest": digest(problem.spec.tables), "versions": dict(versions())}


def behavior(problem: PlanningProblem, out: str | Path | None) -> Any:
    """What a user's own question makes of a few plans, since that may rest on more than its class's file.

    It costs evaluations, so it is asked only where runs are saved under `out`.
    """
    if out is None or type(problem).__module__.startswith("relplan."):
        return None
    X = np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (4, problem.n_var))
    try:
        return plain(problem.restated().measure(problem.genes(np.vstack([problem.xl, problem.xu, X]))))
    except Exception:  # the runs will report it
        return uuid.uuid4().hex


def identity(data: Any, *objects: Any) -> str:
    """A name that differs wherever the plain `data` do, or the state or source files of the `objects`."""
    stream = io.BytesIO()
    stream.write(json.dumps(data, sort_keys=True).encode())
    try:
        _BySource(stream).dump(objects)
    except Exception:  # there is no telling whether it is the same, as for a class in a notebook
        return uuid.uuid4().hex
    return hashlib.sha256(stream.getvalue()).hexdigest()[:32]


class _BySource(pickle.Pickler):
    """Writes a class or a function as its name and the file that defines it."""

    def persistent_id(self, part: Any) -> Any:
        if isinstance(part, type):
            return part.__qualname__, _source(part.__module__), list(part.__bases__)
        if isinstance(part, FunctionType):
            held = [cell.cell_contents for cell in part.__closure__ or ()]
            return part.__qualname__, part.__code__.co_firstlineno, _source(part.__module__), held
        return None


def _source(module: str) -> str:
    if module.partition(".")[0] in (*sys.stdlib_module_names, *versions()):
        return module
    return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()
