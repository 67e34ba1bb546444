"""The least curtailment of one state, as a linear program. It is stated once, and a state changes bounds only.

    maximize   Σ served
    balance      generation + flows in − flows out = served            at each bus
    voltage_law  reactance × flow + gap = angle_from − angle_to        on each branch
    0 ≤ generation ≤ capacity,  0 ≤ served ≤ load,  |flow| ≤ rating

An AC branch that is up has no gap. A DC link has a free gap, so its flow owes nothing to the angles. A branch that is
down has a free gap and no flow. So islands, and zero or negative reactances, need no care.
"""

from threading import Lock
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo
from highspy import HighsModelStatus, HighsStatus

from ...systems.descriptions.adequacy import Grid
from ...systems.errors import SolverError
from ..highs import Program
from .network import relative_reactance

LEAST_PRICE = 1e-8  # a smaller reduced cost is rounding
TOLERANCE = 1e-7  # MW, as in HiGHS
NOTHING_MW = 1e-9
AT_LOWER, FREE, AT_UPPER = -1, 0, 1  # where a variable is fixed

_pyomo = Lock()  # it keeps global state while it builds a model


def state_model(grid: Grid) -> pyo.ConcreteModel:
    """The program above for any state of a grid, without its bounds."""
    buses = range(len(grid.buses))
    branches = range(len(grid.from_bus))
    start = grid.from_bus.tolist()
    end = grid.to_bus.tolist()
    reactance = relative_reactance(grid).tolist()

    model = pyo.ConcreteModel()
    model.generation = pyo.Var(buses)
    model.served = pyo.Var(buses)
    model.angle = pyo.Var(buses)
    model.flow = pyo.Var(branches)
    model.gap = pyo.Var(branches)
    inflows: list[list] = [[] for _ in buses]
    for branch in branches:
        inflows[start[branch]].append(-model.flow[branch])
        inflows[end[branch]].append(model.flow[branch])
    model.balance = pyo.Constraint(buses, rule=lambda m, b: m.generation[b] + sum(inflows[b]) == m.served[b])
    model.voltage_law = pyo.Constraint(
        branches, rule=lambda m, k: reactance[k] * m.flow[k] + m.gap[k] == m.angle[start[k]] - m.angle[end[k]]
    )
    model.unserved = pyo.Objective(expr=-pyo.quicksum(model.served.values()))
    return model


class Basis(NamedTuple):
    """An optimal basis, in short."""

    binding: np.ndarray  # branches whose rating has a price
    marginal: np.ndarray  # buses whose generation or served load is basic
    sheds: np.ndarray  # which of the two, for each of them


class Split(NamedTuple):
    """A curtailment by bus, and what was fixed on the way to it."""

    shed: np.ndarray
    direction: np.ndarray  # the way that each branch had to be at its rating, or 0
    price: np.ndarray  # at each bus, one that would confine it as the split did


class CurtailmentLP:
    """One warm HiGHS model, for one thread.

    `lower` and `upper` bound the variables that are the model's `columns`. `generation`, `served`, `flow` and `gap` are
    slices of all three.
    """

    def __init__(self, grid: Grid) -> None:
        with _pyomo:
            model = state_model(grid)
            program = Program(model)
        self.grid = grid
        self.highs = program.highs()
        self.highs.setOptionValue("presolve", "off")  # it would not leave a basis to start from
        families = model.generation, model.served, model.flow, model.gap
        self.columns = np.concatenate([program.columns(family.values()) for family in families])
        edges = np.cumsum([0, *map(len, families)])
        self.generation, self.served, self.flow, self.gap = map(slice, edges, edges[1:])
        self.lower = np.zeros(len(self.columns))
        self.upper = np.zeros(len(self.columns))

    def curtailment(self, capacity: np.ndarray, load: np.ndarray, up: np.ndarray) -> float:
        """The least MW to shed, for the capacity and load at each bus and the branches that are in service.

        Raises:
            SolverError: If HiGHS finds no optimum.
        """
        self.set_bounds(capacity, load, up)
        self._solve(self.lower, self.upper)
        return max(float(load.sum() + self.highs.getObjectiveValue()), 0.0)

    def set_bounds(self, capacity: np.ndarray, load: np.ndarray, up: np.ndarray) -> None:
        """Write a state into `lower` and `upper`."""
        self.upper[self.generation] = capacity
        self.upper[self.served] = load
        self.upper[self.flow] = np.where(up, self.grid.rating_mw, 0)
        self.upper[self.gap] = np.where(up & ~self.grid.is_dc, 0, np.inf)
        self.lower[self.flow] = -self.upper[self.flow]
        self.lower[self.gap] = -self.upper[self.gap]

    def basis(self) -> Basis:
        """That of the state that was last solved."""
        reduced_cost = np.array(self.highs.getSolution().col_dual)[self.columns]
        is_binding = (np.abs(reduced_cost[self.flow]) > LEAST_PRICE) & (self.upper[self.flow] > 0)
        status, basic = self.highs.getBasicVariables()
        if status == HighsStatus.kError:
            raise SolverError("HiGHS solved the power flow of a state, but kept no basis of it.")
        is_basic = np.zeros(self.highs.getNumCol(), dtype=bool)
        is_basic[basic[basic >= 0]] = True  # the negative ones are rows
        generates = is_basic[self.columns[self.generation]]
        sheds = is_basic[self.columns[self.served]]
        marginal = np.flatnonzero(generates | sheds)
        return Basis(np.flatnonzero(is_binding), marginal, sheds[marginal])

    def split(self) -> Split:
        """The last state's curtailment by bus: as much as possible at the first in `shed_order`, then at the next.

        Fixing every variable that has a reduced cost leaves just the optimal solutions, so each step holds the last.
        """
        load = self.upper[self.served]
        fixed = np.full(len(self.columns), FREE)
        fixed_served = fixed[self.served]  # a view
        undecided = self.grid.shed_order
        try:
            while True:
                value = self._fix_priced_variables(fixed)
                shed = np.clip(load - value[self.served], 0, load)
                undecided = undecided[fixed_served[undecided] == FREE]
                # The first few may shed all their load already, and can shed no more.
                is_dark = np.logical_and.accumulate(shed[undecided] > load[undecided] - NOTHING_MW)
                fixed_served[undecided[is_dark]] = AT_LOWER
                undecided = undecided[~is_dark]
                if shed[undecided[1:]].sum() < NOTHING_MW:
                    fixed_served[undecided[1:]] = AT_UPPER
                    break
                self._shed_most_at(undecided[0], fixed, value)
                undecided = undecided[1:]
        finally:
            self._set_cost_of_serving(np.full(len(load), -1.0))

        # The prices at which `cheapest_range` gives each bus the range that is left to it.
        generation = fixed[self.generation]
        cases = [generation == AT_LOWER, generation == FREE, fixed_served == AT_UPPER, fixed_served == FREE]
        price = np.select(cases, [-1.0, 0.0, 0.5, 1.0], default=2.0)
        return Split(shed, fixed[self.flow] * (self.upper[self.flow] > 0), price)

    def _fix_priced_variables(self, fixed: np.ndarray) -> np.ndarray:
        """Mark in `fixed` each free variable with a reduced cost, and give the values of all."""
        solution = self.highs.getSolution()
        reduced_cost = np.array(solution.col_dual)[self.columns]
        value = np.array(solution.col_value)[self.columns]
        bound = np.where(reduced_cost < 0, self.upper, self.lower)
        is_at_bound = np.abs(value - bound) < 10 * TOLERANCE  # if not, its reduced cost is noise
        newly = (fixed == FREE) & (np.abs(reduced_cost) > LEAST_PRICE) & is_at_bound
        fixed[newly] = np.where(reduced_cost[newly] < 0, AT_UPPER, AT_LOWER)
        return value

    def _shed_most_at(self, bus: int, fixed: np.ndarray, last_value: np.ndarray) -> None:
        cost = np.zeros(len(self.grid.buses))
        cost[bus] = 1.0
        self._set_cost_of_serving(cost)
        lower = np.where(fixed == AT_UPPER, self.upper, self.lower)
        upper = np.where(fixed == AT_LOWER, self.lower, self.upper)
        # The last solution fits these bounds, but for tolerance. Give it room where rounding says otherwise.
        if not self._finds_optimum(lower, upper):
            self._solve(np.fmin(lower, last_value) - TOLERANCE, np.fmax(upper, last_value) + TOLERANCE)

    def _set_cost_of_serving(self, cost: np.ndarray) -> None:
        self.highs.changeColsCost(len(cost), self.columns[self.served], cost)

    def _finds_optimum(self, lower: np.ndarray, upper: np.ndarray) -> bool:
        self.highs.changeColsBounds(len(self.columns), self.columns, lower, upper)
        ran = self.highs.run() != HighsStatus.kError
        return ran and self.highs.getModelStatus() == HighsModelStatus.kOptimal

    def _solve(self, lower: np.ndarray, upper: np.ndarray) -> None:
        if self._finds_optimum(lower, upper):
            return
        self.highs.clearSolver()  # a warm start can stall where a cold one does not
        if self._finds_optimum(lower, upper):
            return
        status = self.highs.modelStatusToString(self.highs.getModelStatus())
        down = self.grid.names[self.grid.branch_components][self.upper[self.flow] == 0]
        raise SolverError(
            f"HiGHS could not solve the power flow of a state ({status}), with "
            f"{', '.join(down[:10]) or 'no branch'} out of service. Look for extreme reactances or ratings."
        )
