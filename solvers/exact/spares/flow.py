"""The MILP for a plan within limits: for each kind, one unit of flow crosses the table.

    holds[cell]        is 1 if the plan is at that cell: a kind, a year and the units bought so far
    buys[cell, item]   is 1 if in that year it goes on from there to one more spare, or mobile

    balance    holds[the year before] + buys[into the cell] = holds[cell] + buys[out of it]
    limit      Σ share[cell] × holds[cell] ≤ the bound
    spending   Σ price × buys[in a year] ≤ that year's bound

Each plan that is found is cut off, and the next solve gives the next best.

HiGHS's tolerances are absolute. So each table is taken above the least cell of its kind and year, and each row is
scaled by the room that it has. A price that is meant to forbid an item would still drown all other costs. So where some
cells cost far more than the whole plan that was found, they are dropped, which loses nothing, and it is solved again.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ....problems.base import TOLERANCE, violation
from ....problems.scenarios import ScenarioProblem
from ...outcome import Budget, Found
from ..milp import Solution, solve_milp
from .table import SPENDING, Paths, StockTable

ROW_SIZE = 1e3  # of a limit's right side, and well above the tolerances of HiGHS
OBJECTIVE_SIZE = 1e6  # of the dearest cell
DROWNED = 1e3  # a plan that costs this much less than the dearest cell is not trusted
KEPT = 1e2  # times the cost of that plan: the dearest cell of the next solve, which leaves room for the next best plans
SPARE, MOBILE = range(2)

Cell = tuple[int, ...]  # a kind, a year, and the spares and the mobiles bought so far


class Candidate(NamedTuple):
    """A plan within the limits, if there is one, and how its solve ended."""

    X: np.ndarray | None  # 1 × genes
    solution: Solution


def solve_with_limits(table: StockTable, budget: Budget) -> Found:
    """The best plans within the limits, best first."""
    problem = table.problem
    nothing = table.genes([])
    most_cost = math.inf
    while True:
        flow = _Flow(table, most_cost)
        if not flow.allowed.any(axis=(2, 3)).all():
            return Found(nothing, proven=True)
        candidates = flow.candidates(budget)
        first = next(candidates, None)
        if first is None:
            return Found(nothing)
        if first.X is None:
            break
        size = abs(flow.least_cost) + abs(_objective(table, first.X) - flow.least_cost)
        if not 0 < DROWNED * size < flow.dearest:
            break
        most_cost = KEPT * size

    found = [first, *islice(candidates, budget.plans - 1)]
    X = np.concatenate([nothing, *(each.X for each in found if each.X is not None)])
    if first.solution.proven:
        return Found(X, proven=True)
    bound = flow.least_cost + first.solution.bound / flow.scale
    return Found(X, bound=problem.declared[problem.objectives[0]].sign * bound)


def _objective(table: StockTable, X: np.ndarray) -> float:
    F, _ = table.problem.standing(X, table.problem.measure(X))
    return float(F[0, 0])


class _Flow:
    """The model, without the cells that break a limit alone or add more than `most_cost` to the objective."""

    def __init__(self, table: StockTable, most_cost: float) -> None:
        self.table = table
        self.allowed = table.allowed.copy()
        (objective,) = table.problem.objectives
        limits = [self._limit(name, bound) for name, bound in table.problem.limits.items() if name in table.shares]
        if objective == SPENDING:
            self.least_cost = 0.0
            cost = self._dearest_price_so_far()
        else:
            cost, self.least_cost = self._above_least(table.minimized(objective))
        self.allowed &= cost <= most_cost
        self.dearest = float(cost[self.allowed].max(initial=0))
        self.scale = OBJECTIVE_SIZE / (self.dearest or 1)

        self.cells: list[Cell] = [tuple(cell) for cell in np.argwhere(self.allowed).tolist()]
        self.model = pyo.ConcreteModel()
        self._add_flow()
        self.model.limits = pyo.ConstraintList()
        for row in limits:
            if row[self.allowed].any():
                self.model.limits.add(self._held(row) <= ROW_SIZE)
        self._add_spending_limits()
        unit = self.dearest or 1
        goal = self._dearest_year(unit) if objective == SPENDING else self._held(cost / unit)
        self.model.cost = pyo.Objective(expr=OBJECTIVE_SIZE * goal)
        self.model.cuts = pyo.ConstraintList()

    def candidates(self, budget: Budget) -> Iterator[Candidate]:
        """The plans within the limits, best first, and then one without genes when there are no more."""
        problem = self.table.problem
        holds = self.model.holds
        while (solution := solve_milp(self.model, budget)).found:
            held = [cell for cell in self.cells if holds[cell].value]
            X = self.table.genes([self._paths(held)])
            if not violation(problem.standing(X, problem.measure(X))[1])[0]:  # HiGHS's tolerance is wider than ours
                yield Candidate(X, solution)
            self.model.cuts.add(pyo.quicksum(holds[cell] for cell in held) <= len(held) - 1)
            holds.set_values(dict.fromkeys(self.cells))
            if budget.interrupted or not budget.seconds_left:
                return
        yield Candidate(None, solution)

    # The tables

    def _above_least(self, shares: np.ndarray) -> tuple[np.ndarray, float]:
        """Each cell less the least of its kind and year, and the sum of those."""
        least = np.where(self.allowed, shares, shares.max()).min(axis=(2, 3), keepdims=True)
        return shares - least, float(least.sum())

    def _limit(self, name: str, bound: Any) -> np.ndarray:
        """A limit's row, whose right side is `ROW_SIZE`. The cells that break it alone are no longer allowed."""
        burden, least = self._above_least(self.table.minimized(name))
        room = self.table.problem.declared[name].sign * bound + TOLERANCE * (abs(bound) or 1) - least
        self.allowed &= burden <= room
        return np.where(self.allowed, burden, 0) * ROW_SIZE / (room or 1)

    def _dearest_price_so_far(self) -> np.ndarray:
        """For each cell, the highest price among the units bought, which some year must have spent."""
        prices = sum(weight * future.prices.unit for weight, future in self.table.futures)
        kind, _, spares, mobiles = np.indices(self.allowed.shape)
        return np.maximum(prices[kind] * (spares > 0), prices[-1] * (mobiles > 0))  # type: ignore[index]

    # The model

    def _add_flow(self) -> None:
        model = self.model
        # A path may pass a cell that is not allowed on its way to a higher one, but none above the highest.
        highest = {kind: np.argwhere(cells).max(axis=0, initial=0)[1:] for kind, cells in enumerate(self.allowed)}
        nodes = [node for node in np.ndindex(self.allowed.shape) if (node[2:] <= highest[node[0]]).all()]
        self.steps_by_year: list[list[tuple[int, ...]]] = [[] for _ in self.table.problem.years]
        for kind, year, *level in nodes:
            can_rise = [item for item in (SPARE, MOBILE) if level[item] < highest[kind][item]]
            self.steps_by_year[year] += [(kind, year, *level, item) for item in can_rise]
        model.holds = pyo.Var(self.cells, domain=pyo.Binary)
        model.buys = pyo.Var([step for steps in self.steps_by_year for step in steps], bounds=(0, 1))
        model.balance = pyo.ConstraintList()

        def total(variable: Any, *indices: tuple[int, ...]) -> Any:
            return sum(variable[index] for index in indices if index in variable)

        for kind, year, spares, mobiles in nodes:
            node = (kind, year, spares, mobiles)
            inflow = total(model.holds, (kind, year - 1, spares, mobiles)) + int(year == spares == mobiles == 0)
            inflow += total(
                model.buys, (kind, year, spares - 1, mobiles, SPARE), (kind, year, spares, mobiles - 1, MOBILE)
            )
            outflow = total(model.holds, node) + total(model.buys, (*node, SPARE), (*node, MOBILE))
            balance = inflow == outflow
            if not isinstance(balance, bool):  # else it has no variable, since a whole year is ruled out
                model.balance.add(balance)

    def _held(self, shares: np.ndarray) -> Any:
        return pyo.quicksum(shares[cell] * self.model.holds[cell] for cell in self.cells)

    def _spending(self, prices: np.ndarray, year: int) -> Any:
        """What a year's purchases cost, with a price for each item. It is plain 0 where nothing can be bought."""
        paid = []
        for step in self.steps_by_year[year]:
            kind, *_, item = step
            paid.append(prices[kind if item == SPARE else -1] * self.model.buys[step])
        return pyo.quicksum(paid)

    def _add_spending_limits(self) -> None:
        problem = self.table.problem
        for _, future in self.table.futures:
            if SPENDING in future.limits:
                bounds = np.broadcast_to(future.limits[SPENDING], len(problem.years))
                for year, bound in enumerate(bounds * (1 + TOLERANCE)):
                    self._add_within(self._spending(_as_shares(future.prices.unit, bound), year), bound)
        if isinstance(problem, ScenarioProblem) and SPENDING in problem.limits:  # on their mean, as a front asks
            bound = float(np.max(problem.limits[SPENDING])) * (1 + TOLERANCE)
            self._add_within(self._dearest_year(abs(bound) or 1), bound)

    def _add_within(self, share_of_bound: Any, bound: float) -> None:
        if bound < 0:
            self.allowed[:] = False
        elif not isinstance(share_of_bound, int | float):
            self.model.limits.add(ROW_SIZE * share_of_bound <= ROW_SIZE * (bound > 0))

    def _dearest_year(self, unit: float) -> Any:
        """The spending of the dearest year, in a unit of money, as the weighted mean over any scenarios."""
        block = pyo.Block(concrete=True)
        self.model.add_component(f"dearest_{len(list(self.model.component_objects(pyo.Block)))}", block)
        block.spending = pyo.Var(range(len(self.table.futures)), bounds=(0, None))
        block.rows = pyo.ConstraintList()
        for index, (_, future) in enumerate(self.table.futures):
            for year in range(len(future.years)):
                block.rows.add(block.spending[index] >= self._spending(future.prices.unit / unit, year))
        return pyo.quicksum(weight * block.spending[index] for index, (weight, _) in enumerate(self.table.futures))

    def _paths(self, held: list[Cell]) -> Paths:
        paths: Paths = [[] for _ in self.allowed]
        for kind, _, spares, mobiles in held:  # in the order of the years
            paths[kind].append((spares, mobiles))
        return paths


def _as_shares(prices: np.ndarray, bound: float) -> np.ndarray:
    """Prices as shares of a year's bound. One above it counts as 2, which rules it out as well as any more would."""
    return np.minimum(prices / bound, 2) if bound > 0 else 2.0 * (prices > 0)
