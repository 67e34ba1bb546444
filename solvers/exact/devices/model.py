"""`Model`: a study as the proofs see it, which can be narrowed to fewer choices or to one feeder.

A *choice* is a gene with one of its values. *Rows* are linear forms of a plan's sums (`problems/devices/linear.py`). A
*cap* is the most new units of one item. A *goal* is the objective or a limit. `X` is [plan, gene].
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....evaluators.devices.indices import BY_CONSUMER, kernel_plans, score_tree
from ....evaluators.devices.parts import Part, coarser_part, feeder_consumers, feeder_part, joined_blocks, weighted
from ....evaluators.devices.series import Series, count_crowded, series_of
from ....evaluators.devices.severity import CAPITAL, COLUMNS
from ....evaluators.devices.tree import Consumers, Tree
from ....problems.base import GENE, TOLERANCE
from ....problems.devices import DevicesProblem
from ....problems.devices.linear import LinearRows, Weights, limit_rows, metric_rows


class WorstCustomer(NamedTuple):
    """The highest FIC or DIC of any customer, each with a constant of its feeder added."""

    term: int  # INTERRUPTIONS for FIC, or HOURS for DIC
    constant: np.ndarray  # [feeder]


class Sums(NamedTuple):
    """What each plan causes in a year, and what it buys. The axes of 2 are interruptions and hours."""

    totals: np.ndarray  # [plan, column], with the price of ties
    by_cell: np.ndarray  # [plan, cell, 2]
    worst: np.ndarray  # [plan, feeder, 2]
    bought: np.ndarray  # [plan, cap]


@dataclass(frozen=True, eq=False)
class Model:
    """Minimize the objective, where no row of the limits is above 0, within the caps and the limit in series.

    Attributes:
        allowed: [gene, value]: what a plan may choose.
        prices: [gene, value].
        objective: Signed so that less is better. It is the highest of its rows.
        limits: Rows that may not be above 0.
        customer_limits: The limits on the worst FIC and DIC, with the bound taken off their constants.
        buys: [cap, gene, value]: whether a choice counts toward a cap.
        caps: [cap]: only those that a plan could exceed.
        most_in_series: Tripping devices on a path from the source that gets a new one.
    """

    tree: Tree
    consumers: Consumers
    allowed: np.ndarray
    prices: np.ndarray
    objective: LinearRows | WorstCustomer
    limits: LinearRows
    customer_limits: tuple[WorstCustomer, ...]
    buys: np.ndarray
    caps: np.ndarray
    most_in_series: int | None

    @classmethod
    def of(cls, problem: DevicesProblem) -> "Model":
        """For a problem whose one objective is linear or a worst customer's. It omits `limits_left_out`."""
        reduced = problem.reduced
        choices = reduced.choices
        values = np.arange(max(choices.prices.shape[1], choices.tie_prices.shape[1]))
        allowed = (problem.xl[:, None] <= values) & (values <= problem.xu[:, None])
        prices = np.zeros(allowed.shape)
        prices[: len(choices.positions), : choices.prices.shape[1]] = choices.prices
        prices[len(choices.positions) :, : choices.tie_prices.shape[1]] = choices.tie_prices

        def worst_customer(name: str, bound: float) -> WorstCustomer:
            term = BY_CONSUMER[name]
            return WorstCustomer(term, reduced.network.other_causes[:, term] * (reduced.customers > 0) - bound)

        limits = [no_rows(len(reduced.area_of_cell))]
        customer_limits = []
        for name, given in problem.limits.items():
            if name in limits_left_out(problem):
                continue
            bound = np.asarray(given).item()
            rounding = TOLERANCE / 2 * (abs(bound) or 1)
            if (rows := limit_rows(problem, name)) is None:
                customer_limits.append(worst_customer(name, bound + rounding))
            else:
                limits.append(rows._replace(constant=rows.constant - rounding * (name != "caidi")))

        each_value = np.repeat(values[:, None], problem.n_var, axis=1)
        buys = np.array([purchase.bought(each_value).T & allowed for purchase, _ in problem.caps.values()], bool)
        buys = buys.reshape(len(problem.caps), *allowed.shape)
        caps = np.array([cap for _, cap in problem.caps.values()], int)
        can_bind = buys.any(axis=2).sum(axis=1) > caps
        return cls(
            tree=reduced.tree,
            consumers=reduced.consumers,
            allowed=allowed,
            prices=prices,
            objective=metric_rows(problem, problem.objectives[0]) or worst_customer(problem.objectives[0], 0.0),
            limits=LinearRows.stacked(limits),
            customer_limits=tuple(customer_limits),
            buys=buys[can_bind],
            caps=caps[can_bind],
            most_in_series=problem.series.most if problem.series else None,
        )

    @property
    def positions(self) -> int:
        """How many of the genes are of positions. Those of ties follow."""
        return len(self.tree.gene_blocks)

    @property
    def feeders(self) -> int:
        return len(self.tree.heads) - 1

    @cached_property
    def least_plan(self) -> np.ndarray:
        """The lowest value that each gene may have."""
        return self.allowed.argmax(axis=1).astype(GENE)

    @cached_property
    def series(self) -> Series | None:
        """The limit in series as the kernels take it, or None where no plan could exceed it."""
        if self.most_in_series is None:
            return None
        return series_of(self.tree, self.least_plan, self.most_in_series)

    @cached_property
    def row_goals(self) -> list[LinearRows]:
        return [goal for goal in (self.objective, self.limits) if isinstance(goal, LinearRows)]

    @cached_property
    def customer_goals(self) -> list[WorstCustomer]:
        return [goal for goal in (self.objective, *self.customer_limits) if isinstance(goal, WorstCustomer)]

    @cached_property
    def columns(self) -> set[int]:
        """Of the totals that the objective or a limit needs."""
        return {int(column) for rows in self.row_goals for column in np.flatnonzero(rows.totals.any(axis=0))}

    @cached_property
    def consumer_terms(self) -> set[int]:
        """Those that the objective or a limit needs by cell or by customer."""
        by_cell = {term for rows in self.row_goals for term in rows.consumer_terms}
        return by_cell | {goal.term for goal in self.customer_goals}

    def sums(self, X: np.ndarray) -> Sums:
        """Score plans. Only the columns and terms that a goal needs are filled."""
        scores = score_tree(self.tree, X, self.columns, self.consumers, self.consumer_terms)
        genes = np.arange(len(self.allowed))
        totals = scores.totals.sum(axis=1)
        totals[:, CAPITAL] += self.prices[genes[self.positions :], X[:, self.positions :]].sum(axis=1)
        return Sums(totals, scores.by_cell, scores.worst, self.buys[:, genes, X].sum(axis=2).T)

    def standing(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each plan's objective, and how far it is from keeping the limits and the options: 0 if it does."""
        sums = self.sums(X)

        def values(goal: LinearRows | WorstCustomer) -> np.ndarray:
            if isinstance(goal, LinearRows):
                return goal.values(sums.totals, sums.by_cell)
            return sums.worst[:, :, goal.term] + goal.constant

        violation = np.maximum(sums.bought - self.caps, 0).sum(axis=1, dtype=float)
        limits: list[LinearRows | WorstCustomer] = [self.limits, *self.customer_limits]
        for goal in limits:
            violation += (np.maximum(values(goal), 0) / room(goal)).sum(axis=1)
        return values(self.objective).max(axis=1), violation + self.crowding(X)

    def crowding(self, X: np.ndarray) -> np.ndarray:
        """How many devices each plan has past the limit in series."""
        return count_crowded(self.series, kernel_plans(X)) if self.series else np.zeros(len(X))

    def feasible_value(self, plan: np.ndarray) -> float:
        """One plan's objective, or infinity if it breaks a limit or an option."""
        objective, violation = self.standing(plan[None])
        return float(objective[0]) if violation[0] == 0 else np.inf

    def narrowed(self, allowed: np.ndarray) -> tuple["Model", np.ndarray]:
        """The model with fewer choices, and the genes of this one that it keeps. The others have the value 0."""
        part = coarser_part(self.tree, np.any(allowed[: self.positions, 1:], 1))
        consumers = self.consumers._replace(block=joined_blocks(self.tree, part.blocks)[self.consumers.block])
        return replace(self._with_genes(part, allowed), consumers=consumers), part.genes

    def around(self, plans: np.ndarray, allowed: np.ndarray) -> tuple["Model", np.ndarray]:
        """`narrowed` to the choices in `allowed[gene, value]`, and those of one plan or of several."""
        with_own = allowed.copy()
        with_own[np.arange(len(allowed)), plans] = True
        return self.narrowed(with_own)

    def feeder_alone(self, feeder: int) -> tuple["Model", np.ndarray]:
        """One feeder with its ties, and the genes of this model that it has. It has no objective, limits or caps."""
        part = feeder_part(self.tree, feeder)
        consumers = feeder_consumers(self.tree, self.consumers, feeder)
        nothing = no_rows(consumers.first_cell[-1])
        alone = replace(self._with_genes(part, self.allowed), consumers=consumers, objective=nothing, limits=nothing)
        return replace(alone, customer_limits=(), buys=alone.buys[:0], caps=self.caps[:0]), part.genes

    def priced(self, weights: Weights, prices: np.ndarray) -> "Model":
        """With the objective of its sums at these weights and its choices at `prices[gene, value]`, and no limits."""
        tree = weighted(self.tree, self.consumers, *weights)
        tree.price[tree.gene_blocks] = prices[: self.positions, : tree.price.shape[1]]
        nothing = no_rows(self.consumers.first_cell[-1])
        everything = LinearRows(np.ones((1, COLUMNS)), sparse.csr_array((1, nothing.cells.shape[1])), np.zeros(1))
        return replace(self, tree=tree, prices=prices, objective=everything, limits=nothing)

    def _with_genes(self, part: Part, allowed: np.ndarray) -> "Model":
        genes = part.genes
        buys = self.buys[:, genes]
        return replace(self, tree=part.tree, allowed=allowed[genes], prices=self.prices[genes], buys=buys)


def is_modeled(problem: DevicesProblem, metric: str) -> bool:
    """Whether a model can have the metric as its objective."""
    return metric in BY_CONSUMER or metric_rows(problem, metric) is not None


def limits_left_out(problem: DevicesProblem) -> list[str]:
    """Those that a model cannot hold. A bound without them is still a bound, but its plans may break them."""
    return [name for name in problem.limits if name != "caidi" and not is_modeled(problem, name)]


def widened(plans: np.ndarray, genes: np.ndarray, gene_count: int) -> np.ndarray:
    """One plan or several of a narrowed model, which kept `genes`, in all the genes of the model before."""
    whole = np.zeros((*plans.shape[:-1], gene_count), GENE)
    whole[..., genes] = plans
    return whole


def no_rows(cells: int) -> LinearRows:
    """An empty set of rows, for a network of so many cells."""
    return LinearRows(np.zeros((0, COLUMNS)), sparse.csr_array((0, 2 * cells)), np.zeros(0))


def room(limit: LinearRows | WorstCustomer) -> np.ndarray:
    """The size of each row of a limit: what the network's faults and the plan's prices may add up to."""
    return np.where(np.abs(limit.constant) > TOLERANCE, np.abs(limit.constant), 1.0)
