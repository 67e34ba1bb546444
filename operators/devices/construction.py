"""Building first plans: objectives and limits become prices, devices are placed at them, and idle ties dropped.

Objectives and limits are *rows*: linear forms of a plan's sums of interruptions, hours, energy, cost and capital
(`problems/devices/linear.py`). A price on each row gives *weights* on those sums, and a plan's *worth* is its weighted
sum, so less is better. This is Lagrangian relaxation of the limits, and the weighted-sum method along a front.
"""

import numpy as np
from numpy.random import Generator

from ...evaluators.devices.indices import score, tie_capital
from ...evaluators.devices.severity import CAPITAL, HOURS, INTERRUPTIONS
from ...evaluators.devices.tree import terminal_blocks
from ...evaluators.runtime import overdue
from ...problems.base import GENE
from ...problems.devices import DevicesProblem
from ...problems.devices.candidates import NO_VALUE
from ...problems.devices.linear import LinearRows, Weights, limit_rows, limited_index_rows, metric_rows
from ...problems.devices.plans import tie_items
from ...problems.years import BREACH_CHANCE
from .placement import PRICE_NOISE, Placement
from .prices import LimitPrices

TRADE_OFFS = 12  # plans built in the search for the price of the limits, and half of those along a front
SPARE_WORK = 30_000  # blocks in all the extra placements for one purpose, so that a large network gets few
OTHER_STARTS = 2  # a search gains from starts that differ, by prices that are off by this share:
OTHER_NOISE = 0.2
TIES_AT_ONCE = 32  # plans that are scored together, each without one tie
SWITCHES_FOR_A_TIE = 4  # a tie that saves less than the price of so many of the dearest device is in doubt
OBJECTIVE_PER_LIMIT = 10  # at the first prices, the objective's size is worth this many times a limit's
WIDEST_MIX = 3  # along a front, the logarithm of an objective's weight runs from minus this to this
MIXES_PER_PLACEMENT = 8  # plans along a front, for each spare placement
POSITIONS_PER_DEVICE = 10  # in a typical plan

# An index that is not linear is steered by one that is.
STAND_INS = {"caidi": "saidi", "worst_fic": "saifi", "worst_dic": "saidi"}


class Construction:
    """`scored` counts the plans that it has had scored."""

    def __init__(self, problem: DevicesProblem, rng: Generator) -> None:
        self.problem = problem
        self.rng = rng
        self.scored = 0
        self.reduced = problem.reduced
        self.placement = Placement(problem, rng)
        self.positions = len(problem.candidates.positions)
        self.spare_placements = SPARE_WORK // len(self.reduced.tree.parent)

    def plans(self) -> np.ndarray:
        """A plan for one objective; or several, that trade off the objectives or close in on the limits."""
        problem = self.problem
        objectives = LinearRows.stacked([_mean(self._rows(name)) for name in problem.objectives])
        sizes = self._sizes(objectives)
        if problem.n_obj == 1:
            weights = objectives.weights(np.ones(1))
            plans = self._within_limits(weights, worth=sizes[0] / OBJECTIVE_PER_LIMIT)
            if len(plans) == 1:
                plans += [self._build(weights, OTHER_NOISE) for _ in range(min(self.spare_placements, OTHER_STARTS))]
            return np.array(plans)

        logarithms = np.tile(np.linspace(-WIDEST_MIX, WIDEST_MIX, 2 * TRADE_OFFS), (problem.n_obj, 1))
        mixes = np.exp(self.rng.permuted(logarithms, axis=1))  # [objective, plan]
        mixes[1] = 1 / mixes[0]  # the first two objectives pull against each other
        plans = self._within_limits(objectives.weights(1 / sizes), worth=1.0)
        for mix in mixes.T[: MIXES_PER_PLACEMENT * (self.spare_placements + 1)]:
            if not overdue():
                plans.append(self._build(objectives.weights(mix / sizes)))
        return np.array(plans)

    def _rows(self, name: str) -> LinearRows:
        """The rows of a metric, or of the linear one that stands in for it."""
        if name == BREACH_CHANCE.name:
            return limited_index_rows(self.problem)
        rows = metric_rows(self.problem, STAND_INS.get(name, name))
        assert rows is not None
        return rows

    def _sizes(self, rows: LinearRows) -> np.ndarray:
        """How much each row can change: its harm with nothing done, or the price of a tenth of the positions."""
        choices = self.reduced.choices
        scores = score(self.reduced, np.zeros((1, self.problem.n_var)), range(CAPITAL), rows.consumer_terms)
        totals = scores.totals.sum(axis=1)
        dearest_plan = choices.prices.max(axis=1).sum() + choices.tie_prices.max(axis=1).sum()
        totals[:, CAPITAL] = dearest_plan / POSITIONS_PER_DEVICE
        sizes = rows.values(totals, scores.by_cell)[0] - rows.constant
        return np.where(sizes > 0, sizes, 1.0)

    def _within_limits(self, objective: Weights, worth: float) -> list[np.ndarray]:
        """Plans at prices on the limits that close in on them. A row's first price makes its size `worth` so much."""
        plans = [self._build(objective)]
        if not self.problem.limits:
            return plans
        limits = LinearRows.stacked([self._rows(name) for name in self.problem.limits])
        first_prices = worth / self._sizes(limits)
        bisection = LimitPrices(len(first_prices))
        for _ in range(TRADE_OFFS):
            bisection.update(self._exceeded(plans[-1]))
            if not bisection.prices.any() or overdue():
                break
            priced = limits.weights(bisection.prices * first_prices)
            plans.append(self._build(Weights(objective.totals + priced.totals, objective.cells + priced.cells)))
        return plans

    def _exceeded(self, plan: np.ndarray) -> np.ndarray:
        """Whether a plan exceeds each row of each limit."""
        problem = self.problem
        self.scored += 1
        measures = problem.measure(plan[None])
        exceeded = []
        for name in problem.limits:
            rows = limit_rows(problem, name)
            if name == BREACH_CHANCE.name:  # a row for each index, whose mean is pressed down until its chance is met
                chances = problem.year_risk.breaches(self.reduced).chances(plan[None])[0]
                exceeded.append(problem.overshoot(name, chances) > 0)
            elif rows is not None and rows.cells.nnz:  # by feeder or by area
                scores = score(self.reduced, plan[None], (), rows.consumer_terms)
                exceeded.append(rows.values(scores.totals.sum(axis=1), scores.by_cell)[0] > 0)
            else:
                is_over = problem.overshoot(name, measures[name]) > 0
                exceeded.append(np.repeat(is_over, len(self._rows(name).constant)))
        return np.concatenate(exceeded)

    def _build(self, weights: Weights, noise: float = PRICE_NOISE) -> np.ndarray:
        """A plan whose sums are worth little at these weights. It starts with every tie at its best."""
        highest = self.problem.candidates.highest.astype(GENE)
        plan = highest.copy()
        self.placement.place(plan, weights, noise)
        doubtful = []
        for item in reversed(tie_items(self.problem.network)):
            doubtful += self._drop_idle(plan, item, weights)
        if overdue():
            return plan
        if (plan != highest)[self.positions :].any():
            self.placement.place(plan, weights, noise)
        for gene, value in doubtful[: self.spare_placements]:
            plan = self._reconsider(plan, gene, min(value, plan[gene]), weights)
        return plan

    def _drop_idle(self, plan: np.ndarray, item: str, weights: Weights) -> list[tuple[int, int]]:
        """Drop the ties, or their remote controls, that cost more than they save; then the least useful, to the cap.

        Gives the gene, and its value without the item, of each that saves so little that the switches placed for it
        may tip the balance.
        """
        purchase = self.problem.candidates.purchase(self.problem.network, item)
        optional = np.flatnonzero(purchase.bought(plan) & (purchase.instead != NO_VALUE))
        if not len(optional):
            return []
        cap = self.problem.spec.options.max.get(item, len(plan))
        worth = self._worth([plan], weights)[0]
        losses: dict[int, float] = {}
        for genes in np.array_split(optional, len(optional) // TIES_AT_ONCE + 1):
            without_each = [_changed(plan, gene, purchase.instead[gene]) for gene in genes]
            losses |= zip(genes.tolist(), self._worth(without_each, weights) - worth, strict=True)

        least_useful_first = sorted(losses, key=losses.__getitem__)
        for gene in least_useful_first:
            over_cap = np.count_nonzero(purchase.bought(plan)) > cap
            if (losses[gene] > 0 and not over_cap) or overdue():
                break
            without = self._worth([_changed(plan, gene, purchase.instead[gene])], weights)[0]
            if without <= worth or over_cap:
                plan[gene] = purchase.instead[gene]
                worth = without
        of_switches = SWITCHES_FOR_A_TIE * weights.totals[CAPITAL] * self.reduced.choices.prices.max(initial=0)
        kept = purchase.bought(plan)
        return [
            (gene, purchase.instead[gene]) for gene in least_useful_first if kept[gene] and losses[gene] < of_switches
        ]

    def _reconsider(self, plan: np.ndarray, gene: int, value: int, weights: Weights) -> np.ndarray:
        """The better of a plan, and the plan with one tie's gene changed and that tie's feeders equipped anew."""
        reduced = self.reduced
        other = _changed(plan, gene, value)
        self.placement.place(other, weights)
        if not self.problem.caps:
            touched = reduced.feeder[terminal_blocks(reduced.tree)[reduced.tree.tie_gene == gene]]
            elsewhere = np.flatnonzero(~np.isin(reduced.feeder[reduced.gene_blocks], touched))
            other[elsewhere] = plan[elsewhere]
        return (plan, other)[self._worth([plan, other], weights).argmin()]

    def _worth(self, plans: list[np.ndarray], weights: Weights) -> np.ndarray:
        """The weighted sum of each plan's sums."""
        self.scored += len(plans)
        X = np.array(plans)
        by_cell = (INTERRUPTIONS, HOURS) if weights.cells.any() else ()
        scores = score(self.reduced, X, np.flatnonzero(weights.totals[:CAPITAL]).tolist(), by_cell)
        totals = scores.totals.sum(axis=1)
        totals[:, CAPITAL] += tie_capital(self.reduced, X)
        worth = totals @ weights.totals
        return worth + np.einsum("pct,ct->p", scores.by_cell, weights.cells) if by_cell else worth


def _mean(rows: LinearRows) -> LinearRows:
    """One row that stands in for the highest of several."""
    shares = np.full(len(rows.constant), 1 / len(rows.constant))
    cells = type(rows.cells)(shares[None] @ rows.cells)  # sparse again
    return LinearRows(shares[None] @ rows.totals, cells, shares[None] @ rows.constant)


def _changed(plan: np.ndarray, gene: int, value: int) -> np.ndarray:
    other = plan.copy()
    other[gene] = value
    return other
