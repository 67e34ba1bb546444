"""What every solver is given, and what it gives back."""

import math
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd


@dataclass
class Budget:
    """`evaluations` and `seconds` are the user's, and replace a solver's own stop. `backstop` only caps the time."""

    evaluations: int | None = None
    seconds: float | None = None
    backstop: float = math.inf
    plans: int = 6  # how many are wanted: the best, and the next best where they come cheaply
    started: float = field(default_factory=time.monotonic)
    cut_short: bool = False  # by the clock, so the run need not repeat exactly
    interrupted: bool = False  # by Ctrl-C

    @property
    def given(self) -> bool:
        return self.evaluations is not None or self.seconds is not None

    @property
    def deadline(self) -> float:
        return self.started + (self.seconds or self.backstop)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def over(self) -> bool:
        """Whether to stop now. Ask only while there is work left, since a yes marks the run as cut short."""
        self.cut_short |= self.seconds_left == 0
        return self.cut_short or self.interrupted


class Step(NamedTuple):
    """A new best plan. `value` is its first objective, as reported."""

    evaluations: int
    seconds: float
    value: float
    feasible: bool


@dataclass
class Found:
    """Plans, as rows of genes: the best first, or a front. If none meets the limits, the nearest that are known."""

    X: np.ndarray
    proven: bool = False  # that the first plan is the best, the front whole, or the limits out of reach
    bound: float | None = None  # on the objective as it is reported, so an upper one where more is better
    evaluations: int = 0
    history: list[Step] = field(default_factory=list)
    fronts: list[tuple[int, float, np.ndarray]] = field(default_factory=list)  # evaluations, seconds and `F`
    solver: str = ""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
