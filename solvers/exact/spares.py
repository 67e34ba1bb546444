"""The exact solver for spares. A plan is a rising path through a table of years and stock levels.

A dynamic program finds the cheapest paths. Where they miss a limit, a MILP over the same table takes over.
"""

import heapq
from itertools import islice
from typing import Any

import numpy as np

from ...evaluators import runtime
from ...problems.base import GENE, Measures, violation
from ...problems.scenarios import ScenarioProblem
from ...problems.spares import SparesProblem
from ..outcome import Budget, Found

Level = tuple[int, int]  # spares and mobiles bought so far
SUMS = {"total_cost", "investment_cost", "interruption_cost", "eens_mwh", "outage_hours", "outages", "availability"}


def obstacle(problem: SparesProblem) -> str | None:
    if not problem.separable:
        return "Without reorders, each year depends on all those before it"
    if others := problem.needed - SUMS:
        return f"The metric {min(others)} is not a sum over years"
    return None


def quick(problem: SparesProblem) -> bool:
    return bool(len(problem.years) * (problem.caps + 1).prod() <= 50_000)


class _OverScenarios(ScenarioProblem):
    """Scenarios with all that `solve` asks of a spares problem. A mean of sums over years is such a sum too."""

    def __init__(self, problem: ScenarioProblem) -> None:
        self.__dict__.update(vars(problem))
        self.each: list[Any] = [scenario.problem for scenario in problem.scenarios]
        self.caps = self.each[0].caps
        self.bought = self.each[0].bought

    def shares(self) -> Measures:
        return self.combined([problem.shares() for problem in self.each])


def merged(problem: ScenarioProblem) -> Any:
    """Scenarios as one problem for `solve`, unless a step of a front limits a mean that is no sum over years."""
    return _OverScenarios(problem) if problem.needed - problem.origins.keys() <= SUMS else None


def solve(problem: SparesProblem, budget: Budget) -> Found:
    for done, level in enumerate(np.ndindex(*(problem.caps + 1))):  # a Markov chain can take seconds for each level
        if budget.over():
            return Found(_genes(problem, []))
        runtime.progress("Tabulating", done / (problem.caps + 1).prod())
        problem.measure(_genes(problem, [[(level[0], level[1])] * len(problem.years)]))
    shares = problem.shares()
    (objective,) = problem.objectives
    cost = problem.declared[objective].sign * shares[objective]
    too_early = ~problem.bought(problem.xu)[0].any(axis=0)
    allowed = np.ones(cost.shape, dtype=bool)
    allowed[too_early] = False
    allowed[:, 0, 0] = True

    X = _genes(problem, _cheapest_paths(np.where(allowed, cost, np.inf), budget.plans))
    if (meets := _meet_limits(problem, X))[0]:
        return Found(X[meets], proven=True)
    return _solve_with_limits(problem, shares, cost, allowed, budget)


def _cheapest_paths(cost: np.ndarray, count: int) -> list[list[Level]]:
    """The best few paths. Each level keeps the best that end at it or below it, as (cost, level, path before)."""
    _, spares, mobiles = cost.shape
    below: dict[Level, list[Any]] = {level: [(0.0, None, None)] for level in np.ndindex(spares, mobiles)}
    for year_cost in cost:
        earlier, below = below, {}
        for (s, m), price in np.ndenumerate(year_cost):
            here = [(path[0] + price, (s, m), path) for path in earlier[s, m]] if price < np.inf else []
            rivals = {id(path): path for path in (*below.get((s - 1, m), ()), *below.get((s, m - 1), ()), *here)}
            below[s, m] = heapq.nsmallest(count, rivals.values(), key=lambda path: path[:2])
    return [_levels(path) for path in below[spares - 1, mobiles - 1]]


def _levels(path: Any) -> list[Level]:
    levels = []
    while path[1] is not None:
        _, level, path = path
        levels.append(level)
    return levels[::-1]


def _genes(problem: SparesProblem, paths: list[list[Level]]) -> np.ndarray:
    so_far = np.array(paths, dtype=GENE).reshape(len(paths), len(problem.years), 2).transpose(0, 2, 1)
    return np.diff(so_far, axis=2, prepend=0).reshape(len(paths), problem.n_var).astype(GENE)


def _meet_limits(problem: SparesProblem, X: np.ndarray) -> np.ndarray:
    return violation(problem.standing(X, problem.measure(X))[1]) == 0


def _solve_with_limits(
    problem: SparesProblem, shares: Measures, cost: np.ndarray, allowed: np.ndarray, budget: Budget
) -> Found:
    """One unit of flow crosses the table. Each plan found is cut off, and the next solve gives the next best."""
    import pyomo.environ as pyo

    from .milp import solve_milp

    rows = []
    for name, bound in problem.limits.items():
        burden, room = _above_least(problem.declared[name].sign * shares[name], allowed)
        room += problem.declared[name].sign * bound + 1e-10 * abs(bound)  # type: ignore[operator, arg-type]
        allowed = allowed & (burden <= room)
        rows.append(np.where(allowed, burden, 0) * 1e3 / (room or 1))  # well above the tolerances of HiGHS
    if not allowed.any(axis=(1, 2)).all():
        return Found(_genes(problem, []), proven=True)
    extra, offset = _above_least(cost, allowed)
    scale = 1e6 / (extra[allowed].max() or 1)

    cells, model = [tuple(cell) for cell in np.argwhere(allowed).tolist()], pyo.ConcreteModel()
    nodes = list(np.ndindex(cost.shape))
    model.holds = pyo.Var(cells, domain=pyo.Binary)
    model.buys = pyo.Var(nodes, [0, 1], bounds=lambda _, y, s, m, item: (0, int((s, m)[item] < problem.caps[item])))
    model.rows = pyo.ConstraintList()
    for y, s, m in nodes:
        arriving = model.holds[y - 1, s, m] if y and allowed[y - 1, s, m] else int((y, s, m) == (0, 0, 0))
        arriving += (model.buys[y, s - 1, m, 0] if s else 0) + (model.buys[y, s, m - 1, 1] if m else 0)
        staying = model.holds[y, s, m] if allowed[y, s, m] else 0
        model.rows.add(arriving == staying + model.buys[y, s, m, 0] + model.buys[y, s, m, 1])
    for row in rows:
        if row[allowed].any():
            model.rows.add(pyo.quicksum(row[cell] * model.holds[cell] for cell in cells) <= 1e3)
    model.cost = pyo.Objective(expr=pyo.quicksum(scale * extra[cell] * model.holds[cell] for cell in cells))

    def solutions() -> Any:
        while (solution := solve_milp(model, budget)).found:
            held = [cell for cell in cells if model.holds[cell].value]
            if _meet_limits(problem, _genes(problem, [path := [(s, m) for _, s, m in held]]))[0]:
                yield path, solution
            model.rows.add(pyo.quicksum(model.holds[cell] for cell in held) <= len(held) - 1)
            model.holds.set_values(dict.fromkeys(cells))
            if budget.interrupted or not budget.seconds_left:
                return
        yield None, solution

    found = list(islice(solutions(), budget.plans))
    X = _genes(problem, [path for path, _ in found if path])
    if not found or found[0][1].proven:
        return Found(X, proven=bool(found))
    return Found(X, bound=problem.declared[problem.objectives[0]].sign * (found[0][1].bound / scale - offset))


def _above_least(table: np.ndarray, allowed: np.ndarray) -> tuple[np.ndarray, float]:
    """Each entry less the least of its year, and minus the sum of those."""
    least = np.where(allowed, table, table.max()).min(axis=(1, 2), keepdims=True)
    return table - least, -float(least.sum())
