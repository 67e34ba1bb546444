"""The table of what each year adds to each metric, by the units bought so far.

Its axes are kinds × years × spares × mobiles. Each kind has a part of its own, and a plan takes one cell in each kind
and year. Only a fleet of one kind can have mobiles here.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....evaluators import runtime
from ....problems.base import GENE, Measures, PlanningProblem
from ....problems.scenarios import ScenarioProblem
from ....problems.spares import SparesProblem
from ...outcome import Budget

SPENDING = "yearly_spending"  # it is no sum of cells: it depends on the steps between them

Level = tuple[int, int]  # spares and mobiles bought so far
Paths = list[list[Level]]  # of one plan: for each kind, its level in each year


@dataclass(frozen=True)
class StockTable:
    """The table of one problem.

    Attributes:
        problem: With its objective and its limits.
        futures: The weight and the problem of each scenario. A study without any has one.
        shares: By the metric's name, what each cell adds to it.
        allowed: The cells that the options allow.
    """

    problem: PlanningProblem
    futures: list[tuple[float, SparesProblem]]
    shares: Measures
    allowed: np.ndarray

    def minimized(self, name: str) -> np.ndarray:
        """The shares of a metric, negated where more is better."""
        return self.problem.declared[name].sign * self.shares[name]

    def genes(self, plans: list[Paths]) -> np.ndarray:
        """Plans × genes."""
        kinds, years, _, _ = self.allowed.shape
        levels = np.array(plans, dtype=GENE).reshape(len(plans), kinds, years, 2)
        so_far = np.concatenate([levels[..., 0], levels[:, :1, :, 1]], axis=1)  # plans × items × years
        return np.diff(so_far, axis=2, prepend=0).reshape(len(plans), self.problem.n_var).astype(GENE)


def tabulate(problem: Any, budget: Budget) -> StockTable | None:
    """The table of a spares problem, or of one with scenarios. None if the budget ends first."""
    has_scenarios = isinstance(problem, ScenarioProblem)
    futures = [(each.weight, each.problem) for each in problem.scenarios] if has_scenarios else [(1.0, problem)]
    first = futures[0][1]
    kinds = len(first.fleet.kinds)
    allowed = np.zeros((kinds, len(first.years), first.caps[:-1].max() + 1, first.caps[-1] + 1), dtype=bool)
    for kind in range(kinds):
        allowed[kind, first.earliest :, : first.caps[kind] + 1] = True
    allowed[:, :, 0, 0] = True

    shares: dict[str, np.ndarray] = {}
    columns = np.argwhere(allowed.any(axis=1)).tolist()
    for done, (kind, spares, mobiles) in enumerate(columns):  # a Markov chain can take seconds for each
        if budget.over():
            return None
        runtime.progress("Tabulating", done / len(columns))
        levels = np.zeros((1, kinds + 1), dtype=int)
        levels[0, [kind, -1]] = spares, mobiles
        of_each = [future.yearly_shares(levels, kind if kinds > 1 else None) for _, future in futures]
        for name, by_year in (problem.combined(of_each) if has_scenarios else of_each[0]).items():
            if name not in shares:
                shares[name] = np.zeros(allowed.shape)
            shares[name][kind, :, spares, mobiles] = by_year[0]
    return StockTable(problem, futures, shares, allowed)
