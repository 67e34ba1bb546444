"""The mixed-integer program, stated in Pyomo.

A binary `buy[gene, value]` stands for each choice but the one that keeps what stands. `outages.py` adds the variables
that say who is out, and every metric is linear in those. The rows here are:

    one_choice   Σ_value buy[gene, value] ≤ 1, or = 1 where something must be bought
    cap          Σ buy of an item ≤ its cap
    series       tripping devices down to a block ≤ the limit, unless all of them stood before
    limit        Σ severity × load × out + Σ price × buy + constant ≤ 0
    highest      a level ≥ each feeder's, area's or customer's index, where the worst one counts
    excluded     Σ buy that a given plan lacks + Σ (1 − buy) that it has ≥ 1
"""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from .....evaluators.devices.parts import weighted
from .....evaluators.devices.series import DOES_NOT_TRIP, NEW, Series
from .....evaluators.devices.severity import CAPITAL
from .....evaluators.devices.tree import feeder_of_blocks
from .....problems.devices.linear import LinearRows
from ..model import Model, WorstCustomer, room
from .logic import Logic, Signal
from .outages import ALWAYS, OutageVariables
from .size import outages_only_harm, own_severity

SCALE = 1e4  # the size given to the objective and to each limit, far above the solver's tolerances
ROUNDING = 1e-12  # at that size, what is left of sums that cancel


class Formulation:
    """A model as a Pyomo `program`. Its objective times `unit`, plus `offset`, is the model's.

    Args:
        chains: Whether to follow ties within a feeder exactly. Without it the program is a relaxation, where
            outages only do harm.
        size: About how large the objective is, less its constant.
    """

    def __init__(self, model: Model, chains: bool, size: float) -> None:
        self.model = model
        self.program = program = pyo.ConcreteModel()
        self.choices = [(gene, value) for gene, value in np.argwhere(model.allowed).tolist() if value]
        program.buy = pyo.Var(self.choices, domain=pyo.Binary)
        program.level = pyo.VarList(bounds=(0, None))
        for family in ("one_choice", "cap", "series", "limit", "highest", "excluded"):
            setattr(program, family, pyo.ConstraintList())
        self.buys: list[dict[int, Any]] = [{} for _ in model.allowed]
        for gene, value in self.choices:
            self.buys[gene][value] = program.buy[gene, value]

        severity = own_severity(model)
        logic = Logic(program, two_sided=not outages_only_harm(model))
        self.outages = OutageVariables(model.tree, logic, self._chooses, np.asarray(severity.any(axis=0)), chains)
        marks = self.outages.marks
        self.severity_of_mark = severity[:, marks.event, marks.fault] * marks.sign  # [term, mark]
        self._state_options(logic)
        self._state_limits()
        self.unit = size / SCALE
        self.offset = 0.0
        program.objective = pyo.Objective(expr=self._objective())

    def start_from(self, x: np.ndarray) -> None:
        """Give the binaries the values of a plan, as the solver's first solution."""
        for gene, value in self.choices:
            self.program.buy[gene, value].value = int(x[gene] == value)

    def plan(self) -> np.ndarray:
        """The one that the variables hold."""
        x = self.model.least_plan.copy()
        for gene, value in self.choices:
            if self.program.buy[gene, value].value:
                x[gene] = value
        return x

    def exclude(self, x: np.ndarray) -> None:
        """Require some difference from one plan."""
        buy = self.program.buy
        differences = [1 - buy[gene, value] if x[gene] == value else buy[gene, value] for gene, value in self.choices]
        self._require(self.program.excluded, sum(differences) >= 1)

    def _require(self, family: Any, condition: Any) -> None:
        """Add a row to a family. One without variables is plainly true, or else makes the program infeasible."""
        if condition is not True:
            family.add(self.outages.out[ALWAYS] <= 0 if condition is False else condition)

    def _chooses(self, gene: int, by_value: np.ndarray) -> Signal:
        """Whether a gene's value has a property, given for each value."""
        buys = self.buys[gene]
        has = by_value.tolist()
        if not self.model.allowed[gene, 0] and len({has[value] for value in buys}) == 1:
            return int(has[next(iter(buys))])
        changes = sum(buy for value, buy in buys.items() if has[value] != has[0])
        return 1 - changes if has[0] else changes

    def _state_options(self, logic: Logic) -> None:
        """The rows `one_choice`, `cap` and `series`."""
        model = self.model
        program = self.program
        for buys, may_keep in zip(self.buys, model.allowed[:, 0].tolist(), strict=True):
            if not may_keep:
                self._require(program.one_choice, sum(buys.values()) == 1)
            elif len(buys) > 1:
                self._require(program.one_choice, sum(buys.values()) <= 1)
        for counted, cap in zip(model.buys & model.allowed, model.caps.tolist(), strict=True):
            self._require(program.cap, sum(program.buy[gene, value] for gene, value in np.argwhere(counted)) <= cap)
        if model.series:
            self._state_series(model.series, logic)

    def _state_series(self, series: Series, logic: Logic) -> None:
        """A path that stands past the limit may stay so, as long as it gets no new device that trips."""
        count: list[Any] = [0]
        has_new: list[Any] = [0]
        standing = [0]
        rows = self.program.series
        decided = set(self.model.tree.gene_blocks.tolist())
        for block, parent in enumerate(series.parent.tolist()[1:], 1):
            role = series.role[block]
            stands = int(role[0] != DOES_NOT_TRIP)
            trips = self._chooses(series.gene[block], role != DOES_NOT_TRIP) if block in decided else stands
            is_new = self._chooses(series.gene[block], role == NEW) if block in decided else 0
            count.append(self.program.level.add())
            has_new.append(logic.signals.add())
            standing.append(standing[parent] + stands)
            rows.add(count[block] >= count[parent] + trips)
            rows.add(has_new[block] >= has_new[parent])
            rows.add(has_new[block] >= is_new)
            rows.add(count[block] <= series.most + max(standing[block] - series.most, 0) * (1 - has_new[block]))

    def _state_limits(self) -> None:
        """The rows `limit`, each scaled to a size of `SCALE`."""
        limits = self.model.limits
        for row, unit in enumerate(room(limits) / SCALE):
            self._require(self.program.limit, self._row(limits, row, unit) <= -limits.constant[row] / unit)
        for limit in self.model.customer_limits:
            for index in self._customer_indices(limit, room(limit).max() / SCALE):
                self._require(self.program.limit, index <= 0)

    def _objective(self) -> Any:
        """Its one row, or a level that the rows `highest` hold above each of several. Sets `offset`."""
        goal = self.model.objective
        if isinstance(goal, WorstCustomer):
            indices = self._customer_indices(goal, self.unit)
        elif len(goal.constant) == 1:
            self.offset = float(goal.constant[0])
            return self._row(goal, 0, self.unit)
        else:
            indices = [
                self._row(goal, row, self.unit) + constant for row, constant in enumerate(goal.constant / self.unit)
            ]
        highest = self.program.level.add()
        for index in indices:
            self._require(self.program.highest, highest >= index)
        return highest

    def _row(self, rows: LinearRows, row: int, unit: float) -> Any:
        """One row without its constant, in the given unit."""
        model = self.model
        marks = self.outages.marks
        weights = rows.weights(np.arange(len(rows.constant)) == row)
        load = weighted(model.tree, model.consumers, *weights).load
        of_marks = np.einsum("tm,tm->m", self.severity_of_mark, load[:, marks.block])
        of_outages = np.bincount(marks.variable, of_marks, len(self.outages.out))
        of_choices = weights.totals[CAPITAL] * model.prices[:, 1:][model.allowed[:, 1:]]
        return self._sum(np.r_[of_outages, of_choices] / unit, [*self.outages.out, *self.program.buy.values()])

    def _customer_indices(self, goal: WorstCustomer, unit: float) -> list[Any]:
        """The FIC or DIC of each block that has customers, plus its constant. It is the parent's and the marks'."""
        tree = self.model.tree
        marks = self.outages.marks
        factors = self.severity_of_mark[goal.term] / unit
        order = np.argsort(marks.block, kind="stable")
        marks_by_block = np.split(order, np.searchsorted(marks.block[order], np.arange(1, len(tree.parent))))
        index: list[Any] = [0]
        for parent, own in zip(tree.parent.tolist()[1:], marks_by_block[1:], strict=True):
            index.append(self.program.level.add())
            marked = self._sum(factors[own], [self.outages.out[variable] for variable in marks.variable[own]])
            self._require(self.program.highest, index[-1] == index[parent] + marked)
        constants = goal.constant[feeder_of_blocks(tree)] / unit
        return [index[block] + constants[block] for block in np.unique(self.model.consumers.block)]

    def _sum(self, factors: np.ndarray, variables: list[Any]) -> Any:
        """Σ factor × variable, built directly, since Pyomo's operators are slow on long sums."""
        terms = [pair for pair in zip(factors.tolist(), variables, strict=True) if abs(pair[0]) > ROUNDING]
        return LinearExpression([MonomialTermExpression(term) for term in terms or [(0, self.outages.out[ALWAYS])]])
