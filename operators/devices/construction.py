"""Building a plan from the benefit and the price of each device, without a search.

Every position starts out holding a little of each device. Then each is moved, step by step, toward the device whose
benefit exceeds its price the most, given the others as they are (the Frank-Wolfe method). Devices that serve the same
purpose compete while they are still fractions, so the plan ends up better spaced than one built a device at a time.
"""

import numpy as np
from numpy.random import Generator

from ...evaluators.devices.benefits import rescuable, slopes
from ...evaluators.devices.indices import totals
from ...evaluators.devices.outages import CAPITAL
from ...evaluators.devices.series import best_fitting
from ...evaluators.devices.tree import COST
from ...evaluators.runtime import overdue, progress
from ...problems.base import GENE
from ...problems.devices import DevicesProblem
from ...problems.devices.plans import TIE

STEPS = 60  # toward fractions, and then
SETTLING = 25  # in which positions take whole devices, a few at a time
TRADE_OFFS = 12  # plans built along a front, or in the search for the price of the limits
SPARE_WORK = 30_000  # blocks in all the extra placements for one purpose, so that a large network gets few

# An index that is not linear is steered by one that is.
STAND_INS = {
    "caidi": "saidi",
    "worst_feeder_saifi": "saifi",
    "worst_feeder_saidi": "saidi",
    "worst_fic": "saifi",
    "worst_dic": "saidi",
}


class Construction:
    """`scored` counts the plans that it has had scored."""

    def __init__(self, problem: DevicesProblem, rng: Generator) -> None:
        self.problem, self.rng, self.scored = problem, rng, 0
        self.merged, self.positions = problem.merged, len(problem.menu.positions)
        tree, menu, decided = self.merged.tree, problem.menu, self.merged.gene_blocks
        self.spare = SPARE_WORK // len(tree.parent)
        stages = np.arange(tree.harm.shape[1])[:, None, None]
        kind = tree.kind.T  # the values come first here, since sums and maxima run over them
        self.stops = (tree.stops_from[kind] <= stages).astype(float, order="C")
        self.opens = (tree.opens_from[kind] <= stages).astype(float, order="C")
        self.values = np.arange(len(kind))[:, None]
        self.offered = np.repeat(self.values == 0, len(tree.parent), axis=1)
        self.offered[:, decided] = (self.values >= menu.lowest[: self.positions]) & (
            self.values <= menu.highest[: self.positions]
        )

    def plans(self) -> np.ndarray:
        """A plan for one objective; or several, that trade off the objectives or close in on the limits."""
        problem = self.problem
        if problem.n_obj == 1:
            weights = self._weights(problem.objectives[0])
            plans = self._priced(weights)
            if len(plans) == 1:  # a search gains from starts that differ
                plans += [self._build(weights, noise=0.2) for _ in range(min(self.spare, 2))]
            return np.array(plans)
        aims = np.array([self._weights(name) / self._scale(name) for name in problem.objectives])
        mixes = np.exp(self.rng.permuted(np.tile(np.linspace(-3, 3, 2 * TRADE_OFFS), (len(aims), 1)), axis=1))
        mixes[1] = 1 / mixes[0]
        plans = self._priced(aims.sum(axis=0))
        return np.array(plans + [self._build(mix @ aims) for mix in mixes.T[: 8 * (self.spare + 1)] if not overdue()])

    def _weights(self, name: str) -> np.ndarray:
        linear = self.problem.linear(STAND_INS.get(name, name))
        assert linear is not None
        return self.problem.declared[name].sign * linear[0]

    def _scale(self, name: str) -> float:
        """How much a metric can change: its harm with nothing done, or the price of a tenth of the positions."""
        choices = self.merged.choices
        sizes = totals(self.merged, np.zeros((1, self.problem.n_var)), range(CAPITAL)).sum(axis=(0, 1))
        sizes[CAPITAL] = (choices.prices.max(axis=1).sum() + choices.tie_prices.sum()) / 10
        return float(self._weights(name) @ sizes) or 1.0

    def _priced(self, objective: np.ndarray) -> list[np.ndarray]:
        """Put a price on each limit that is passed, and raise or lower it until the limit is only just met."""
        problem, plans = self.problem, [self._build(objective)]
        if not problem.limits:
            return plans
        worth = self._scale(problem.objectives[0]) / 10 if problem.n_obj == 1 else 1.0
        limits = np.array([self._weights(name) * worth / self._scale(name) for name in problem.limits])
        logs, steps, last = np.zeros(len(limits)), np.full(len(limits), 2.0), np.zeros(len(limits))
        for _ in range(TRADE_OFFS):
            self.scored += 1
            measures = problem.measure(plans[-1][None])
            passed = np.array([problem.overshoot(name, measures[name])[0] > 0 for name in problem.limits])
            way = np.where(passed, 1, -np.abs(last))  # a limit that was never passed has no price
            if not way.any() or overdue():
                break
            steps /= np.where((way * last < 0) | (steps < 2), 1.7, 1)
            logs, last = logs + way * steps * np.abs(last), way
            plans.append(self._build(objective + (np.exp(logs) * np.abs(way)) @ limits))
        return plans

    def _build(self, weights: np.ndarray, noise: float = 1e-3) -> np.ndarray:
        """A plan with a low sum of `weights` times the evaluator's totals. It starts with every tie built."""
        plan = np.ones(self.problem.n_var, GENE)
        self._place(plan, weights, noise)
        doubtful = self._drop_ties(plan, weights)
        if overdue():
            return plan
        if not plan[self.positions :].all():
            self._place(plan, weights, noise)
        for gene in doubtful[: self.spare]:
            plan = self._reconsider(plan, gene, weights)
        return plan

    def _place(self, plan: np.ndarray, weights: np.ndarray, noise: float = 1e-3) -> None:
        """Choose the devices for the plan's ties, at prices that are off by up to the share `noise`."""
        tree, rng = self.merged.tree, self.rng
        lanes = weights[np.minimum(np.arange(len(tree.load)), COST)]
        fed = rescuable(self.merged, np.r_[plan, 1][tree.tie_gene] > 0)
        # Where money is no object a token price keeps out what does nothing. The noise parts equal positions.
        price = weights[CAPITAL] * tree.price.T + 1e-12 * self.values
        price *= rng.uniform(1 - noise, 1 + noise, price.shape)
        price = np.ascontiguousarray(np.where(self.offered, price, 1e100))
        shares = self.offered * np.where(self.values == 0, 1.0, 0.02)
        shares /= shares.sum(axis=0)
        for step in range(STEPS + SETTLING):
            progress("Building a first plan", step / (STEPS + SETTLING))
            stops, opens = (np.einsum("svb,vb->sb", acts, shares) for acts in (self.stops, self.opens))
            by_stopping, by_opening = slopes(tree, lanes, stops, opens, fed)
            benefit = np.einsum("svb,sb->vb", self.stops, by_stopping) + np.einsum("svb,sb->vb", self.opens, by_opening)
            length = 1 / 8 if step < STEPS else rng.random(len(tree.parent)) < 1 / 5
            shares += length * ((self.values == self._best(benefit - benefit[0] - price)) - shares)
            if overdue() and step >= STEPS // 4:
                break
        plan[: self.positions] = self._best(np.where(self.offered, shares, -1e100))[self.merged.gene_blocks]

    def _best(self, worth: np.ndarray) -> np.ndarray:
        """The value of each block that is worth the most, within the caps and the limit in series."""
        problem, decided = self.problem, self.merged.gene_blocks
        for buying, cap in problem.caps.values():
            genes = np.flatnonzero(buying[: self.positions] > 0)
            if len(genes) > cap:
                cells = buying[genes], decided[genes]
                own, worth[cells] = worth[cells], -1e100
                kept = np.argsort(worth[:, cells[1]].max(axis=0) - own)[:cap]
                worth[cells[0][kept], cells[1][kept]] = own[kept]
        if problem.series is None:
            return worth.argmax(axis=0)
        values = np.zeros(worth.shape[1], int)
        best_fitting(problem.series, np.ascontiguousarray(worth.T), values)
        return values

    def _drop_ties(self, plan: np.ndarray, weights: np.ndarray) -> list[int]:
        """Drop the ties that cost more than they save, and then the least useful down to their cap.

        Gives the genes of those left that save so little that the switches placed for them may tip the balance.
        """
        choices, optional = self.merged.choices, np.flatnonzero(self.problem.menu.lowest[self.positions :] == 0)
        if not len(optional):
            return []
        room = self.problem.spec.options.max.get(TIE, len(plan))
        value = self._values([plan], weights)[0]
        losses: dict[int, float] = {}
        for genes in np.array_split(self.positions + optional, len(optional) // 32 + 1):
            losses |= zip(
                genes.tolist(), self._values([_without(plan, gene) for gene in genes], weights) - value, strict=True
            )
        ranked = sorted(losses, key=losses.__getitem__)
        for gene in ranked:
            crowded = plan[self.positions :].sum() > room
            if (losses[gene] > 0 and not crowded) or overdue():
                break
            if (without := self._values([_without(plan, gene)], weights)[0]) <= value or crowded:
                plan[gene], value = 0, without
        some_switches = 4 * weights[CAPITAL] * choices.prices.max(initial=0)
        return [gene for gene in ranked if plan[gene] and losses[gene] < some_switches]

    def _reconsider(self, plan: np.ndarray, gene: int, weights: np.ndarray) -> np.ndarray:
        """The better of a plan, and the plan without a tie in which the tie's feeders are equipped anew."""
        tree, other = self.merged.tree, _without(plan, gene)
        self._place(other, weights)
        if not self.problem.caps:
            feeder = self.merged.feeder
            touched = feeder[self.merged.tie_blocks[tree.tie_gene == gene]]
            elsewhere = np.flatnonzero(~np.isin(feeder[self.merged.gene_blocks], touched))
            other[elsewhere] = plan[elsewhere]
        return (plan, other)[self._values([plan, other], weights).argmin()]

    def _values(self, plans: list[np.ndarray], weights: np.ndarray) -> np.ndarray:
        self.scored += len(plans)
        X = np.array(plans)
        sums = totals(self.merged, X, np.flatnonzero(weights[:CAPITAL]).tolist()).sum(axis=1)
        sums[:, CAPITAL] += X[:, self.positions :] @ self.merged.choices.tie_prices
        return sums @ weights


def _without(plan: np.ndarray, gene: int) -> np.ndarray:
    other = plan.copy()
    other[gene] = 0
    return other
