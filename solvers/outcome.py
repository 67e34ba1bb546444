"""What every solver is given, and what it gives back."""

import math
import time
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..evaluators import runtime


class _Interrupted:
    """`Budget.interrupted`, which is kept in the stop signal so that a budget's copies all see it."""

    def __get__(self, budget: "Budget | None", owner: type | None = None) -> bool:
        return budget is not None and budget.stop.requested

    def __set__(self, budget: "Budget", interrupted: bool) -> None:
        budget.stop.requested |= interrupted


@dataclass
class Budget:
    """What a solver may spend, and the one signal that stops it.

    A copy made with `dataclasses.replace`, as for one step of a proof, has the same start, stop signal and warnings.
    It has a `cut_short` of its own. `solvers.parts.solve_parts` carries a budget to threads and to a cluster.

    Attributes:
        evaluations: The most plans to score. The user's, and it replaces a solver's own stop.
        seconds: The most time to take. Likewise the user's.
        backstop: The most seconds, where the user gave none. It leaves a solver's own stop in force.
        plans: How many are wanted: the best, and the next best where they come cheaply.
        started: In seconds on the monotonic clock.
        cut_short: The clock ended the work, so the run need not repeat exactly.
        interrupted: Ctrl-C or SIGTERM ended it. Once set, it stays so.
        gap: The relative gap between plan and bound at which a proof may stop. The user's.
        warnings: What went wrong on the way, for the result.
        standing: The best value and the bound that were last reported, in words.
    """

    stop: runtime.Stop = field(default_factory=runtime.Stop, kw_only=True, repr=False)
    evaluations: int | None = None
    seconds: float | None = None
    backstop: float = math.inf
    plans: int = 6
    started: float = field(default_factory=time.monotonic)
    cut_short: bool = False
    interrupted: _Interrupted = _Interrupted()
    gap: float | None = field(default=None, kw_only=True)
    warnings: list[str] = field(default_factory=list, kw_only=True, repr=False)
    standing: str = field(default="", kw_only=True, repr=False)

    @property
    def given(self) -> bool:
        """Whether the user set a budget."""
        return self.evaluations is not None or self.seconds is not None

    @property
    def deadline(self) -> float:
        """When the time is up, in seconds on the monotonic clock. It may be infinite."""
        return self.started + (self.seconds or self.backstop)

    @property
    def elapsed(self) -> float:
        """Seconds since the start."""
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        """Seconds to the deadline, and 0 after it."""
        return max(0.0, self.deadline - time.monotonic())

    def over(self) -> bool:
        """Whether to stop now. Ask only while there is work left, since a yes marks the run as cut short."""
        if self.seconds_left == 0:
            self.cut_short = True
        return self.cut_short or self.interrupted

    def in_force(self) -> AbstractContextManager[None]:
        """A block in which evaluators, on any thread, see this deadline and stop signal in `runtime.overdue`."""
        return runtime.using(deadline=self.deadline, stop=self.stop)

    def report(
        self, task: str, best: float | None = None, bound: float | None = None, share: float | None = None
    ) -> None:
        """Show on the progress line how a proof stands. The figures stay there while its MILPs and parts are solved.

        Args:
            task: What is being done, such as "Proving".
            best: The objective of the best plan so far, as it is reported.
            bound: What no plan can beat, in the same unit.
            share: How much of the task is done, from 0 to 1, where that is known.
        """
        figures = {"best": best, "bound": bound}
        known = {name: value for name, value in figures.items() if value is not None and math.isfinite(value)}
        words = [
            f"{name} {value:,.7g}" if abs(value) < 1e6 else f"{name} {value:,.0f}" for name, value in known.items()
        ]
        if known.get("best") and "bound" in known:
            words.append(f"gap {abs(1 - known['bound'] / known['best']):.2%}")
        self.standing = ", ".join(words)
        runtime.progress(task, share, self.standing)


class Step(NamedTuple):
    """A new best plan. `value` is its first objective, as reported."""

    evaluations: int
    seconds: float
    value: float
    feasible: bool


@dataclass
class Found:
    """What a solver gives back.

    Attributes:
        X: Genes [plan, gene]: the best plan first, or a front. If none meets the limits, the nearest that are known.
        proven: That the first plan is the best, the front whole, or the limits out of reach.
        bound: On the objective as it is reported, so an upper one where more is better.
        evaluations: How many plans were scored.
        history: Each new best plan.
        fronts: The front at times in the search: the evaluations, the seconds and `F` [plan, objective].
        solver: The name of the solver that ran.
        tables: Tables for the result, by name.
        facts: Entries for the result's `run`.
        warnings: For the result.
        work: What a search did beside its evaluations: its `repeats`, `constructions` and `repairs`, and the names
            of the question's own operators that it used.
    """

    X: np.ndarray
    proven: bool = False
    bound: float | None = None
    evaluations: int = 0
    history: list[Step] = field(default_factory=list)
    fronts: list[tuple[int, float, np.ndarray]] = field(default_factory=list)
    solver: str = ""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    work: dict[str, Any] = field(default_factory=dict)
