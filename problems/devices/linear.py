"""The metrics as linear forms of the evaluator's sums, for the construction and the proofs.

A plan's *sums* are its `totals`, with a column each for customers' interruptions, their hours, momentary interruptions,
energy, cost and capital; and the first two of these again for each *cell*, the part of an area on one feeder. A row is

    totals · plan's totals + cells · plan's sums by cell + constant

where the constant holds the interruptions from other causes, which no plan changes.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...evaluators.devices import ReducedNetwork
from ...evaluators.devices.fault_sizes import WHOLE_NETWORK
from ...evaluators.devices.severity import CAPITAL, COLUMNS, COST, ENERGY, HOURS, INTERRUPTIONS, MOMENTARY
from ...systems.settings import HOURS_PER_YEAR
from ..base import TOLERANCE
from .problem import DevicesProblem

WORST_FEEDER = {"worst_feeder_saifi": INTERRUPTIONS, "worst_feeder_saidi": HOURS}


class Weights(NamedTuple):
    """What each of a plan's sums is worth."""

    totals: np.ndarray  # [column]
    cells: np.ndarray  # [cell, 2]: on top of that, each cell's customers' interruptions and hours


class LinearRows(NamedTuple):
    """Linear forms of a plan's sums. A metric, signed so that less is better, is the highest of its rows."""

    totals: np.ndarray  # [row, column]
    cells: sparse.csr_array  # [row, 2 × cell + term]
    constant: np.ndarray  # [row]

    @classmethod
    def stacked(cls, parts: Sequence["LinearRows"]) -> "LinearRows":
        """The rows of all the parts, in order."""
        totals, cells, constants = zip(*parts, strict=True)
        return cls(np.vstack(totals), sparse.vstack(cells, format="csr"), np.concatenate(constants))

    @property
    def consumer_terms(self) -> set[int]:
        """Those that must be scored by cell."""
        return set((self.cells.indices % 2).tolist())

    def values(self, totals: np.ndarray, by_cell: np.ndarray) -> np.ndarray:
        """[plan, row], from `totals[plan, column]` and `by_cell[plan, cell, 2]`."""
        values = totals @ self.totals.T + self.constant
        if self.cells.nnz:
            values += by_cell.reshape(len(by_cell), self.cells.shape[1]) @ self.cells.T
        return values

    def weights(self, prices: np.ndarray) -> Weights:
        """The sum of the rows, each at its price, without the constants."""
        return Weights(prices @ self.totals, (prices @ self.cells).reshape(-1, 2))


def metric_rows(problem: DevicesProblem, name: str) -> LinearRows | None:
    """A metric's rows. None for CAIDI and `breach_chance`, and for the worst FIC and DIC, which have one a customer."""
    reduced = problem.reduced
    network = reduced.network
    if name in WORST_FEEDER:
        term = WORST_FEEDER[name]
        divisors = np.full((len(reduced.customers), 2), np.inf)
        divisors[:, term] = reduced.customers
        return _group_rows(reduced.feeder_of_cell, divisors, reduced.other_totals)
    if name == "worst_area_ratio":
        divisors = network.areas.limits * np.maximum(network.areas.customers, 1)[:, None]
        return _group_rows(reduced.area_of_cell, divisors, reduced.other_area_totals)

    per_customer = 1 / network.loads.customers.sum()
    yearly = problem.prices.yearly
    weights = {
        "saifi": {INTERRUPTIONS: per_customer},
        "saidi": {HOURS: per_customer},
        "maifi": {MOMENTARY: per_customer},
        "asai": {HOURS: per_customer / HOURS_PER_YEAR},  # −ASAI = SAIDI / 8,760 − 1; the 1 is taken off below
        "ens_mwh": {ENERGY: 1e-3},
        "aens_kwh": {ENERGY: per_customer},
        "interruption_cost": {COST: 1.0},
        "capital_cost": {CAPITAL: 1.0},
        "investment_cost": {CAPITAL: yearly},
        "total_cost": {COST: 1.0, CAPITAL: yearly},
    }
    if name not in weights:
        return None
    row = _system_row(reduced, weights[name])
    return row._replace(constant=row.constant - 1) if name == "asai" else row


def limit_rows(problem: DevicesProblem, name: str) -> LinearRows | None:
    """Rows that are all 0 or less just where a limit is met. None for `breach_chance` and the worst FIC and DIC."""
    bound = problem.declared[name].sign * np.asarray(problem.limits[name]).item()
    if name == "caidi":  # hours / interruptions ≤ bound
        per_customer = 1 / problem.network.loads.customers.sum()
        reachable = bound * (1 + TOLERANCE / 2)  # a plan that meets the limit but for rounding meets it
        return _system_row(problem.reduced, {HOURS: per_customer, INTERRUPTIONS: -reachable * per_customer})
    rows = metric_rows(problem, name)
    return rows and rows._replace(constant=rows.constant - bound)


def limited_index_rows(problem: DevicesProblem) -> LinearRows:
    """The mean of each index that `breach_chance` is about, over its limit, in the order of `year_risk.indices`."""
    reduced = problem.reduced
    risk = problem.year_risk
    indices = risk.indices
    divisors = indices.customers * np.where(risk.limits > 0, risk.limits, 1)
    of_network = indices.area == WHOLE_NETWORK
    parts = [
        _system_row(reduced, {term: 1 / divisor})
        for term, divisor in zip(indices.term[of_network], divisors[of_network], strict=True)
    ]
    if not of_network.all():
        by_area = np.full(reduced.other_area_totals.shape, np.inf)
        by_area[indices.area[~of_network], indices.term[~of_network]] = divisors[~of_network]
        parts.append(_group_rows(reduced.area_of_cell, by_area, reduced.other_area_totals))
    return LinearRows.stacked(parts)


def _system_row(reduced: ReducedNetwork, weight_by_column: dict[int, float]) -> LinearRows:
    """One row for the whole network: a weighted sum of its totals, with the other causes."""
    totals = np.zeros((1, COLUMNS))
    totals[0, list(weight_by_column)] = list(weight_by_column.values())
    other_causes = totals[:, [INTERRUPTIONS, HOURS]] @ reduced.other_totals.sum(axis=0)
    return LinearRows(totals, sparse.csr_array((1, 2 * len(reduced.area_of_cell))), other_causes)


def _group_rows(group_of_cell: np.ndarray, divisors: np.ndarray, other_totals: np.ndarray) -> LinearRows:
    """A row for each group of cells and each term: its sum over `divisors[group, term]`, where that is a number."""
    groups, terms = np.nonzero(np.isfinite(divisors) & (divisors > 0))
    row_count = max(len(groups), 1)  # without any, the metric is 0
    row_of = np.full(divisors.shape, -1)
    row_of[groups, terms] = np.arange(len(groups))
    row_of_column = row_of[group_of_cell].ravel()
    columns = np.flatnonzero(row_of_column >= 0)
    rows = row_of_column[columns]
    factors = 1 / divisors[groups, terms]
    cells = sparse.csr_array((factors[rows], (rows, columns)), shape=(row_count, len(row_of_column)))
    constant = np.zeros(row_count)
    constant[: len(groups)] = other_totals[groups, terms] * factors
    return LinearRows(np.zeros((row_count, COLUMNS)), cells, constant)
