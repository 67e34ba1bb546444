"""The least curtailment of one state, as a linear program. It is stated once, and a state changes bounds only."""

from threading import Lock
from typing import NamedTuple

import numpy as np
import pyomo.core as pyo
from highspy import HighsModelStatus

from ...systems.descriptions.adequacy import Grid
from ...systems.errors import SolverError
from ..highs import Program
from .network import typical_reactance

PRICED = 1e-8  # a smaller reduced cost is rounding
SLACK = 1e-7  # MW

_pyomo = Lock()  # it keeps global state while it builds a model


def state_model(grid: Grid) -> pyo.ConcreteModel:
    """Serve as much load as possible. A branch that is down has no flow and a free gap, so islands need no care."""
    buses, branches = range(len(grid.buses)), range(len(grid.from_bus))
    start, end = grid.from_bus.tolist(), grid.to_bus.tolist()
    reactance = (grid.reactance / typical_reactance(grid)).tolist()
    model = pyo.ConcreteModel()
    model.generation, model.served, model.angle = pyo.Var(buses), pyo.Var(buses), pyo.Var(buses)
    model.flow, model.gap = pyo.Var(branches), pyo.Var(branches)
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
    binding: np.ndarray  # branches whose rating has a price
    marginal: np.ndarray  # buses whose generation or served load is basic
    sheds: np.ndarray  # which of the two, for each of them


class Split(NamedTuple):
    shed: np.ndarray
    flow: np.ndarray  # the way that each branch had to be at its rating, or 0
    price: np.ndarray  # at each bus, one that would confine it as the split did


class CurtailmentLP:
    """One warm HiGHS model, for one thread."""

    def __init__(self, grid: Grid) -> None:
        with _pyomo:
            model = state_model(grid)
            program = Program(model)
        self.grid, self.highs = grid, program.highs()
        kinds = model.generation, model.served, model.flow, model.gap
        self.columns = np.concatenate([program.columns(kind.values()) for kind in kinds])
        edges = np.cumsum([0, *map(len, kinds)])
        self.generation, self.served, self.flow, self.gap = map(slice, edges, edges[1:])
        self.lower, self.upper = np.zeros(edges[-1]), np.zeros(edges[-1])
        self.highs.setOptionValue("presolve", "off")  # it would not leave a basis to start from

    def curtailment(self, capacity: np.ndarray, load: np.ndarray, up: np.ndarray) -> float:
        """For the capacity and load at each bus, and the branches that are in service."""
        self.upper[self.generation], self.upper[self.served] = capacity, load
        self.upper[self.flow], self.upper[self.gap] = np.where(up, self.grid.rating_mw, 0), np.where(up, 0, np.inf)
        np.negative(self.upper[self.flow.start :], out=self.lower[self.flow.start :])
        self._solve(self.lower, self.upper)
        return max(float(load.sum() + self.highs.getObjectiveValue()), 0.0)

    def basis(self) -> Basis:
        """Of the state that was last solved."""
        priced = np.abs(np.array(self.highs.getSolution().col_dual)[self.columns[self.flow]]) > PRICED
        basic, found = np.zeros(self.highs.getNumCol(), dtype=bool), self.highs.getBasicVariables()[1]
        basic[found[found >= 0]] = True
        generates, sheds = basic[self.columns[self.generation]], basic[self.columns[self.served]]
        (marginal,) = (generates | sheds).nonzero()
        return Basis((priced & (self.upper[self.flow] > 0)).nonzero()[0], marginal, sheds[marginal])

    def split(self) -> Split:
        """The last state's curtailment by bus: as much as possible at the first in `shed_order`, then at the next.

        Fixing every variable that has a reduced cost leaves just the optimal solutions, so each step holds the last.
        """
        load, served, waiting = self.upper[self.served], self.columns[self.served], self.grid.shed_order
        side = np.zeros(len(self.columns))  # 1 where a variable is fixed at its upper bound, and -1 at its lower
        try:
            while True:
                solution = self.highs.getSolution()
                cost, value = np.array(solution.col_dual)[self.columns], np.array(solution.col_value)[self.columns]
                at_bound = (
                    np.abs(value - np.where(cost < 0, self.upper, self.lower)) < 10 * SLACK
                )  # if not, it is noise
                side -= np.sign(cost) * ((side == 0) & (np.abs(cost) > PRICED) & at_bound)
                shed = np.clip(load - value[self.served], 0, load)
                waiting = waiting[side[self.served][waiting] == 0]
                dark = np.logical_and.accumulate(shed[waiting] > load[waiting] - 1e-9)  # they can shed no more
                side[self.served][waiting[dark]], waiting = -1, waiting[~dark]
                if shed[waiting[1:]].sum() < 1e-9:
                    side[self.served][waiting[1:]] = 1
                    break
                self.highs.changeColsCost(len(served), served, (served == served[waiting[0]]).astype(float))
                lower, upper = np.where(side > 0, self.upper, self.lower), np.where(side < 0, self.lower, self.upper)
                # The last solution fits these bounds, but for tolerance. Give it room where rounding says otherwise.
                if not self._solves(lower, upper):
                    self._solve(np.fmin(lower, value) - SLACK, np.fmax(upper, value) + SLACK)
                waiting = waiting[1:]
        finally:
            self.highs.changeColsCost(len(served), served, np.full(len(served), -1.0))
        generation, serving = side[self.generation], side[self.served]
        price = np.where(generation <= 0, generation, np.where(serving > 0, 0.5, 1 - serving))
        return Split(shed, side[self.flow] * (self.upper[self.flow] > 0), price)

    def _solves(self, lower: np.ndarray, upper: np.ndarray) -> bool:
        self.highs.changeColsBounds(len(self.columns), self.columns, lower, upper)
        self.highs.run()
        return self.highs.getModelStatus() == HighsModelStatus.kOptimal

    def _solve(self, lower: np.ndarray, upper: np.ndarray) -> None:
        if self._solves(lower, upper):
            return
        self.highs.clearSolver()  # a warm start can stall where a cold one does not
        if self._solves(lower, upper):
            return
        status = self.highs.getModelStatus()
        down = self.grid.names[self.grid.units :][self.upper[self.flow] == 0]
        raise SolverError(
            f"HiGHS could not solve the power flow of a state ({self.highs.modelStatusToString(status)}), with "
            f"{', '.join(down[:10]) or 'no branch'} out of service. Look for extreme reactances or ratings."
        )
