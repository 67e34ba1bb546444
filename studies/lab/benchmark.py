"""`Benchmark`: solvers on one problem, each on each seed with the same budget, measured against the true answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..results.result import Document
from .yardstick import ended_runs

IMPROVEMENT_COLUMNS = ("evaluations", "seconds", "value", "gap")


@dataclass(eq=False, repr=False)
class Benchmark(Document):
    """A comparison of solvers on one problem.

    Its `tables` are `solvers`, `runs`, `tests`, and `improvements`, which has each new best plan of each run.

    Attributes:
        question: The study's question.
        optimum: The best value, or for a front its hypervolume.
        proven: Whether that is proven. Otherwise it is the best known, or was given: `run["reference"]` says which.
        solvers: By label, each one's figures, its `algorithm`, the `operators_used` and its `runs`. Where any used the
            question's construction, the last is that construction alone.
        tests: A rank test of each pair.
        bound: What no plan can beat, where that is proven.
        plan: That of the optimum.
        front: The objectives of the reference front, as points × objectives.
    """

    question: str
    optimum: float | None
    proven: bool
    solvers: dict[str, dict[str, Any]]
    tests: list[dict[str, Any]] = field(default_factory=list)
    bound: float | None = None
    plan: dict[str, Any] | None = None
    front: list[list[float]] = field(default_factory=list)

    def __repr__(self) -> str:
        gaps = ", ".join(f"{name}={figures['median_gap']}" for name, figures in self.solvers.items())
        return f"<Benchmark: {self.question}, median gaps {gaps}>"

    def front_table(self) -> pd.DataFrame:
        """The reference front, with a column for each objective. It has no rows where there is one objective."""
        return pd.DataFrame(self.front, columns=self.settings["objectives"], dtype=float)

    def tabulate(self) -> None:
        """Make `tables` from the other attributes."""
        runs = [(label, run) for label, figures in self.solvers.items() for run in figures["runs"]]
        rows = {
            "solvers": [_row(label, figures) for label, figures in self.solvers.items()],
            "runs": [_row(label, run) for label, run in runs],
            "tests": self.tests,
            "improvements": [
                {"solver": label, "seed": run["seed"]} | dict(zip(IMPROVEMENT_COLUMNS, step, strict=True))
                for label, figures in self.solvers.items()
                for run in ended_runs(figures["runs"])
                for step in zip(*(run["history"][column] for column in IMPROVEMENT_COLUMNS), strict=True)
            ],
        }
        self.tables = {name: pd.DataFrame(listed) for name, listed in rows.items() if listed}


def _row(label: str, figures: Mapping[str, Any]) -> dict[str, Any]:
    """The figures that fit in a cell."""
    flat = {key: part for key, part in figures.items() if key != "plan" and not isinstance(part, list | dict)}
    return {"solver": label} | {key: np.nan if part is None else part for key, part in flat.items()}
