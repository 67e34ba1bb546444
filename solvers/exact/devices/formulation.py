"""The mixed-integer program, stated in Pyomo.

For each fault and stage, a variable says that the load beyond a link is still out. It is 1 at the fault. Going up,
it may fall only across a device that has tripped or is open by then; going down, only across one that is open and
has a live tie below it. A tie from another feeder is live if it is built. A tie within the feeder is live only if its
other end is not out, and since two parts must not vouch for each other, that is settled in rounds: each round trusts
only the one before. Without `chains` every such tie counts as live, which makes the program a relaxation.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ....evaluators.devices.indices import consumer_blocks
from ....evaluators.devices.outages import CAPITAL
from ....evaluators.devices.tree import COST, HOURS, INTERRUPTIONS
from ....problems.base import GENE, TOLERANCE
from ....problems.devices import DevicesProblem
from .size import fed_blocks, own_harm, rounds_by_feeder

SCALE = 1e4  # the size given to the objective and to each limit, far above the solver's tolerances
NEVER, ALWAYS = 0, 1  # the first two entries of `Formulation.out`
WORST = {
    "worst_feeder_saifi": INTERRUPTIONS,
    "worst_feeder_saidi": HOURS,
    "worst_fic": INTERRUPTIONS,
    "worst_dic": HOURS,
}


class Formulation:
    def __init__(self, problem: DevicesProblem, chains: bool) -> None:
        self.problem, self.merged, self.tree = problem, problem.merged, problem.merged.tree
        self.model = model = pyo.ConcreteModel()
        highest = problem.menu.highest.tolist()
        self.options = [(gene, value) for gene, most in enumerate(highest) for value in range(1, most + 1)]
        model.buy = pyo.Var(self.options, domain=pyo.Binary)
        model.share, model.level = pyo.VarList(bounds=(0, 1)), pyo.VarList(bounds=(0, None))
        model.rows = pyo.ConstraintList()
        self.buys = [[model.buy[gene, value] for value in range(1, most + 1)] for gene, most in enumerate(highest)]
        self.buys_at = dict(zip(self.merged.gene_blocks.tolist(), self.buys, strict=False))
        self.parent = self.tree.parent.tolist()
        self.stops = cache(
            lambda block, stage: self._holds(block, self.tree.stops_from[self.tree.kind[block]] <= stage)
        )
        self.opens = cache(
            lambda block, stage: self._holds(block, self.tree.opens_from[self.tree.kind[block]] <= stage)
        )
        self.rescued = cache(lambda block, stage: self._rescued(block, stage, self._built))

        self.harm = own_harm(self.merged)
        self.out: list[Any] = [0, model.share.add()]
        self.out[ALWAYS].setlb(1)
        self._state_options()
        self._state_outages(chains)
        for name, bound in problem.limits.items():
            expression, unit, offset = self._metric(name)
            room = problem.declared[name].sign * np.asarray(bound).item()
            self._require(expression <= (room + TOLERANCE * abs(room) / 2 - offset) / unit)
        expression, self.unit, self.offset = self._metric(problem.objectives[0])
        model.objective = pyo.Objective(expr=expression)

    def start_from(self, x: np.ndarray) -> None:
        for gene, value in self.options:
            self.model.buy[gene, value].value = int(x[gene] == value)

    def plan(self) -> np.ndarray:
        x = self.problem.xl.astype(GENE)
        for gene, value in self.options:
            if self.model.buy[gene, value].value:
                x[gene] = value
        return x

    def exclude(self, x: np.ndarray) -> None:
        buy = self.model.buy
        self._require(sum(1 - buy[pick] if x[pick[0]] == pick[1] else buy[pick] for pick in self.options) >= 1)

    def _require(self, condition: Any) -> None:
        if condition is not True:
            self.model.rows.add(self.out[ALWAYS] <= 0 if condition is False else condition)

    def _holds(self, block: int, by_value: np.ndarray) -> Any:
        """Whether a link's device has a property, as 0, 1 or an expression, given it for each value of its gene."""
        kept, *new = by_value.tolist()
        changes = [buy for buy, has in zip(self.buys_at.get(block, ()), new, strict=False) if has != kept]
        return 1 - sum(changes) if kept else sum(changes)

    def _state_options(self) -> None:
        problem = self.problem
        for buys, lowest in zip(self.buys, problem.menu.lowest.tolist(), strict=True):
            if lowest or len(buys) > 1:
                self._require(sum(buys) == 1 if lowest else sum(buys) <= 1)
        for buying, cap in problem.caps.values():
            self._require(sum(self.model.buy[gene, buying[gene]] for gene in np.flatnonzero(buying > 0)) <= cap)
        if problem.series:
            self._state_series(problem.series.role, problem.series.most)

    def _state_series(self, role: np.ndarray, most: int) -> None:
        """A path that stands past the limit may stay so, as long as it gets no new device that trips."""
        count: list[Any] = [0]
        changed: list[Any] = [0]
        standing = [0]
        for block, parent in enumerate(self.parent[1:], 1):
            count.append(self.model.level.add())
            changed.append(self.model.share.add())
            standing.append(standing[parent] + int(role[block, 0] > 0))
            self._require(count[block] >= count[parent] + self._holds(block, role[block] > 0))
            self._require(changed[block] >= changed[parent])
            self._require(changed[block] >= self._holds(block, role[block] > 1))
            self._require(count[block] <= most + max(standing[block] - most, 0) * (1 - changed[block]))

    # Who is out

    def _state_outages(self, chains: bool) -> None:
        """Fill `marks`: a row for each variable and block, which says that all below it is out, or takes that back."""
        tree, marks = self.tree, []
        self.tie_blocks = self.merged.tie_blocks.tolist()
        self.fed_children: list[list[int]] = [[] for _ in self.parent]
        for block in np.flatnonzero(fed_blocks(self.merged)).tolist():
            self.fed_children[self.parent[block]].append(block)
        rounds = np.r_[0, np.repeat(rounds_by_feeder(self.merged) * chains, np.diff(tree.heads))]
        for stage, fault in np.argwhere(self.harm.any(axis=0)).tolist():
            out = zone = self._zone(fault, stage)
            if stage >= tree.ties_from and not rounds[fault]:
                out = self._spread(zone, lambda block, stage=stage: self.rescued(block, stage))  # type: ignore[misc]
            elif stage >= tree.ties_from:
                for _ in range(rounds[fault]):
                    out = self._spread(zone, self._trusting(out, stage))
            for block, variable in out.items():
                above = out.get(self.parent[block], NEVER)
                if variable != above:
                    marks += [(variable, stage, fault, block, 1), (above, stage, fault, block, -1)]
        self.marks = np.array(marks, int).reshape(-1, 5)
        self.marks = self.marks[self.marks[:, 0] != NEVER]

    def _across(self, before: int, fall: Any) -> int:
        """The variable past a link that may lower it by `fall`."""
        if isinstance(fall, int):
            return NEVER if fall else before
        self.out.append(self.model.share.add())
        self.model.rows.add(self.out[-1] + fall >= self.out[before])
        return len(self.out) - 1

    def _zone(self, fault: int, stage: int) -> dict[int, int]:
        """For each block on the way up from a fault, the variable that says the zone has reached it."""
        zone, block, variable = {}, fault, ALWAYS
        while variable != NEVER:
            zone[block] = variable
            block, variable = self.parent[block], self._across(variable, self.stops(block, stage))
        return zone

    def _spread(self, zone: dict[int, int], rescued: Callable[[int], Any]) -> dict[int, int]:
        """Follow the outage down each branch that ties could feed. Any other block is as its parent is."""
        out, waiting = dict(zone), list(zone)
        while waiting:
            block = waiting.pop()
            for child in self.fed_children[block] if out[block] != NEVER else ():
                if child not in zone:
                    out[child] = self._across(out[block], rescued(child))
                    waiting.append(child)
        return out

    def _built(self, end: int) -> Any:
        gene = self.tree.tie_gene[end]
        return self.buys[gene][0] if gene >= 0 else 1

    def _leaving(self, block: int) -> list[int]:
        """The ends, below a block, of the ties that lead out from under it."""
        first, last = self.tree.first_tie[[block, self.tree.end[block]]].tolist()
        return [end for end in range(first, last) if not first <= self.tree.mate[end] < last]

    def _both(self, one: Any, other: Any) -> Any:
        """At most the smaller of two."""
        if isinstance(one, int) or isinstance(other, int):
            known, rest = (one, other) if isinstance(one, int) else (other, one)
            return rest if known else 0
        both = self.model.share.add()
        self.model.rows.add(both <= one)
        self.model.rows.add(both <= other)
        return both

    def _rescued(self, block: int, stage: int, live: Callable[[int], Any]) -> Any:
        opens = self.opens(block, stage)
        if isinstance(opens, int) and not opens:
            return 0
        ties = [live(end) for end in self._leaving(block)]
        return self._both(opens, 1 if any(isinstance(tie, int) and tie for tie in ties) else sum(ties))

    def _trusting(self, out: dict[int, int], stage: int) -> Callable[[int], Any]:
        """Whether each block is rescued, by ties whose other end was not out in the round before."""

        @cache
        def live(end: int) -> Any:
            block = self.tie_blocks[self.tree.mate[end]]
            while block and block not in out:
                block = self.parent[block]
            variable = out.get(block, NEVER)
            return self._both(self._built(end), 0 if variable == ALWAYS else 1 - self.out[variable])

        return lambda block: self._rescued(block, stage, live)

    # What it adds up to

    def _metric(self, name: str) -> tuple[Any, float, float]:
        """An expression, a unit and an offset: the metric, with less as better, is expression × unit + offset."""
        problem = self.problem
        if name in WORST:
            unit = problem.restated([name]).measure(np.zeros((1, problem.n_var), GENE))[name][0] / SCALE or 1.0
            return self._worst(name, unit), unit, 0.0
        linear = problem.linear(name)
        assert linear is not None
        weights, offset = problem.declared[name].sign * linear[0], problem.declared[name].sign * linear[1]
        variable, stage, fault, block, sign = self.marks.T
        lanes = weights[np.minimum(np.arange(len(self.harm)), COST)]
        harm = sum(w * self.harm[lane, stage, fault] * self.tree.load[lane, block] for lane, w in enumerate(lanes))
        choices = self.merged.choices
        prices = [*choices.prices[:, 1:][problem.menu.kinds > 0], *choices.tie_prices]
        factors = np.r_[np.bincount(variable, harm * sign, len(self.out)), weights[CAPITAL] * np.array(prices)]
        unit = float(factors.sum()) / SCALE or 1.0
        return self._sum(factors / unit, [*self.out, *self.model.buy.values()], least=1e-12), unit, offset

    def _worst(self, name: str, unit: float) -> Any:
        """A variable that is at least the index of each feeder, or of each block that has customers."""
        tree, lane, worst = self.tree, WORST[name], self.model.level.add()
        variable, stage, fault, block, sign = self.marks.T
        harm = self.harm[lane, stage, fault] * sign / unit
        if "feeder" in name:
            feeder, customers = self.merged.feeder[block], self.merged.customers
            for sum_of_feeder, count in zip(
                self._sums(feeder, len(customers), variable, harm * tree.load[lane, block]), customers, strict=True
            ):
                if count:
                    self._require(worst >= sum_of_feeder / count)
            return worst
        index = [0] + [self.model.level.add() for _ in self.parent[1:]]
        for place, marked in enumerate(self._sums(block, len(index), variable, harm)[1:], 1):
            self._require(index[place] == index[self.parent[place]] + marked)
        for place in consumer_blocks(self.merged):
            self._require(worst >= index[place])
        return worst

    def _sums(self, group: np.ndarray, groups: int, variable: np.ndarray, factors: np.ndarray) -> list[Any]:
        order = np.argsort(group, kind="stable")
        parts = np.split(order, np.searchsorted(group[order], np.arange(1, groups)))
        return [self._sum(factors[part], [self.out[place] for place in variable[part]]) for part in parts]

    def _sum(self, factors: np.ndarray, variables: list[Any], least: float = 0.0) -> Any:
        """Factors up to `least` are the rounding errors of sums that cancel."""
        pairs = [(f, v) for f, v in zip(factors.tolist(), variables, strict=True) if abs(f) > least]
        return LinearExpression([MonomialTermExpression(pair) for pair in pairs or [(0, self.out[ALWAYS])]])
