"""One feeder at given prices: a good plan, and a bound on the best.

The relaxation bounds the devices for given ties. Where ties are to be chosen, branch and bound settles them: a node
takes its undecided ties as built, at no cost, and its children decide the dearest of them. Good plans come from a
*descent*, a local search that starts from the relaxation's plans.
"""

import heapq
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....problems.base import GENE
from ...outcome import Budget
from .descent import descend, varied
from .model import Model, widened
from .relaxation.bound import DeviceBound, bound_devices

ROUNDING = 1e-9  # relative
FULL_EFFORT_GENES = 2_500
NEIGHBORS_KEPT = 12  # plans near the best, which the master problem may mix
MOST_CHOICES = 1_000  # that a descent tries, besides those of its starts


class Effort(NamedTuple):
    """How much work one feeder gets."""

    steps: int  # of each ascent
    nodes: int  # of the search over ties
    starts: int  # of the descent, at each node

    def for_genes(self, genes: int) -> "Effort":
        """Fewer nodes and starts on a long feeder, where the work of each grows about as the square of its genes."""
        share = min(1.0, FULL_EFFORT_GENES / max(genes, 1)) ** 2
        return self._replace(nodes=math.ceil(share * self.nodes), starts=math.ceil(share * self.starts))


class Task(NamedTuple):
    """All that `solve_feeder` needs, so that it can be sent to another process."""

    model: Model  # of one feeder, priced
    known: np.ndarray  # [plan, gene]: good plans at other prices
    effort: Effort
    gap: float  # relative; within it, the search over ties stops


class FeederAnswer(NamedTuple):
    plans: np.ndarray  # [plan, gene]: the best that was found, and then some near it
    cost: float  # of the first
    bound: float  # no plan costs less
    least: np.ndarray  # [gene, value]: no plan with that choice costs less

    def within(self, gap: float) -> bool:
        """Whether the plan is within a relative gap of the bound."""
        return self.cost - self.bound <= max(gap, ROUNDING) * abs(self.cost)


@dataclass(order=True)
class Node:
    """The plans with some values of the ties' genes."""

    bound: float  # none of them costs less
    allowed: np.ndarray = field(compare=False)  # [gene, value]
    least: np.ndarray = field(compare=False)  # [gene, value]: the bound of those with that choice


def solve_feeder(task: Task, budget: Budget) -> FeederAnswer:
    """Best-first branch and bound over the ties. If the time is up, the best known plan at once, and no bound."""
    search = _Search(task, budget)
    if budget.over():
        return FeederAnswer(search.plans, search.cost, -np.inf, np.where(task.model.allowed, -np.inf, np.inf))
    open_nodes = [search.solve(task.model.allowed)]
    closed: list[Node] = []
    solved = 1
    while open_nodes and solved < search.effort.nodes:
        node = heapq.heappop(open_nodes)
        gene = search.dearest_undecided_tie(node.allowed)
        if gene is None or search.settles(node) or budget.over():
            closed.append(node)
            continue
        for value in np.flatnonzero(node.allowed[gene]):
            allowed = node.allowed.copy()
            allowed[gene] = np.arange(allowed.shape[1]) == value
            heapq.heappush(open_nodes, search.solve(allowed))
            solved += 1
    nodes = closed + open_nodes
    least = np.minimum.reduce([node.least for node in nodes])
    return FeederAnswer(search.plans, search.cost, min(node.bound for node in nodes), least)


class _Search:
    """Solves nodes, and keeps the best plan so far, as the first of `plans`, with its `cost`."""

    def __init__(self, task: Task, budget: Budget) -> None:
        self.model = model = task.model
        self.effort = task.effort.for_genes(len(model.allowed))
        self.gap = task.gap
        self.budget = budget
        self.ties = slice(model.positions, None)
        self.plans = np.vstack([task.known, model.least_plan])
        self.plans = self.plans[self._ranked(self.plans)[:1]]
        self.cost = model.feasible_value(self.plans[0])
        self._bounds: dict[bytes, DeviceBound] = {}  # by the ties' quickest values

        # [tie, value]: the first stage at which it can be closed
        terminals = [np.argmax(model.tree.tie_gene == gene) for gene in range(model.positions, len(model.allowed))]
        self.closes_from = np.zeros(model.allowed[self.ties].shape)
        self.closes_from[:, : model.tree.closes_from.shape[1]] = model.tree.closes_from[terminals]

    def solve(self, allowed: np.ndarray) -> Node:
        """Bound the plans with these choices, and look for a good one among them."""
        model = self.model
        tie_values = self._quickest(allowed)
        is_new = tie_values.tobytes() not in self._bounds
        if is_new:
            self._bounds[tie_values.tobytes()] = bound_devices(model, allowed, self.effort.steps, self.budget)
        devices = self._bounds[tie_values.tobytes()]

        tie_prices = np.where(allowed[self.ties], model.prices[self.ties], np.inf)
        cheapest = tie_prices.min(axis=1, keepdims=True)
        least = np.full(allowed.shape, np.inf)
        least[: model.positions, : devices.least.shape[1]] = devices.least
        least[self.ties] = devices.bound + tie_prices - cheapest
        node = Node(devices.bound + cheapest.sum(), allowed, least + cheapest.sum())
        if is_new and (len(self._bounds) == 1 or not self.settles(node)):
            self._improve(devices, tie_values, node.least)
        return node

    def settles(self, node: Node) -> bool:
        """Whether the best known plan is within the gap of all the plans of a node."""
        return self.cost - node.bound <= max(self.gap, ROUNDING) * abs(self.cost) < np.inf

    def dearest_undecided_tie(self, allowed: np.ndarray) -> int | None:
        """The gene of the tie whose price a node's bound most understates."""
        prices = np.where(allowed[self.ties], self.model.prices[self.ties], np.inf)
        unpaid = prices[np.arange(len(prices)), self._quickest(allowed)] - prices.min(axis=1)
        return self.model.positions + int(unpaid.argmax()) if unpaid.max(initial=0) > 0 else None

    def _quickest(self, allowed: np.ndarray) -> np.ndarray:
        """Each tie's allowed value that closes first, and of those the cheapest."""
        closes_from = np.where(allowed[self.ties], self.closes_from.clip(max=self.model.tree.stages), np.inf)
        is_quickest = closes_from == closes_from.min(axis=1, keepdims=True)
        return np.where(is_quickest, self.model.prices[self.ties], np.inf).argmin(axis=1)

    def _improve(self, devices: DeviceBound, tie_values: np.ndarray, least: np.ndarray) -> None:
        """Descend from the relaxation's best plans, among the choices that could still beat the best known."""
        model = self.model
        found = np.hstack([devices.plans, np.tile(tie_values, (len(devices.plans), 1))]).astype(GENE)
        starts = np.vstack([self.plans[:1], found])
        starts = starts[self._ranked(starts)]
        is_repeat = np.r_[False, (starts[1:] == starts[:-1]).all(axis=1)]
        starts = starts[~is_repeat][: self.effort.starts]

        # Keep the promising choices of the lowest bounds, and whatever the starts have.
        allowed = model.allowed.copy()
        allowed[: model.positions, : devices.promising.shape[1]] &= devices.promising
        of_devices = least[: model.positions, 1:]
        highest = np.sort(of_devices[allowed[: model.positions, 1:]])[:MOST_CHOICES].max(initial=-np.inf)
        allowed[: model.positions, 1:] &= of_devices <= min(highest, model.feasible_value(starts[0]))
        narrow, genes = model.around(starts, allowed)
        for start in starts:
            plan, near = descend(narrow, start[genes], self.budget)
            moves = varied(narrow, plan, near.moves.only(near.violation == 0)).only(slice(NEIGHBORS_KEPT))
            plans = widened(np.vstack([plan, moves.plans(narrow, plan)]), genes, len(allowed))
            if (cost := model.feasible_value(plans[0])) <= self.cost:
                self.plans = plans
                self.cost = cost

    def _ranked(self, plans: np.ndarray) -> np.ndarray:
        """The order of the plans: by how far they are from keeping the limits, and then by cost."""
        return np.lexsort(self.model.standing(plans))
