"""Solving a network feeder by feeder, with prices for the limits, caps and ties that they share.

At any prices, the feeders' bounds and the prices times the rows' constants add up to a bound on every plan that meets
the limits (the Lagrangian bound). Column generation finds the prices: each round solves every feeder at the present
ones, and the master problem mixes the plans found so far to get the next.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....problems.devices.linear import LinearRows
from ...outcome import Budget
from ...parts import solve_parts
from .coupling import Coupling
from .descent import descend
from .feeder import Effort, FeederAnswer, Task, solve_feeder
from .master import Master
from .model import Model, widened

QUICK = Effort(steps=150, nodes=16, starts=1)
THOROUGH = Effort(steps=500, nodes=64, starts=3)
MOST_ROUNDS = 40
ROUNDING = 1e-9  # relative
SETTLED = 0.1  # of the feeders' own gaps: prices are good enough once better ones could gain no more than that
HOPELESS_PENALTY = 100.0  # at which the limits are tested for being out of reach
HIGHEST_PENALTY = 1e5
MARGIN = 1e-7  # by which limits are tightened if a choice met them only within the solver's tolerance
FEW_FEEDERS = 8  # with more, their plans can be combined so finely that a descent on the whole gains nothing


@dataclass
class Round:
    """The feeders' answers at one set of prices. Its figures are in the unit of the coupling's objective."""

    prices: np.ndarray  # [row]
    offset: float  # the prices times the rows' constants
    answers: list[FeederAnswer]

    @property
    def bound(self) -> float:
        return self.offset + sum(answer.bound for answer in self.answers)

    @property
    def estimate(self) -> float:
        """What the bound would be if each feeder's plan were its best."""
        return self.offset + sum(answer.cost for answer in self.answers)


class Decomposition:
    """For a model whose objective is linear. Limits on single customers are heeded by its plans, but not its bound.

    Attributes:
        gap: Relative. The work ends once the plan is proven within it.
        plan: The best that was found, or the nearest to the limits.
        value: Its objective, or infinity if it breaks a limit.
        report: Is told the value and the bound as they improve.
    """

    def __init__(
        self, model: Model, objective: LinearRows, gap: float, budget: Budget, report: Callable[[float, float], None]
    ) -> None:
        self.model = model
        self.gap = gap
        self.budget = budget
        self.report = report
        self.coupling = Coupling(model, objective)
        self.plan = model.least_plan
        self.value = math.inf
        self.out_of_reach = False
        self._violation = math.inf
        self._consider(model.least_plan)
        self._known = [feeder.model.least_plan[None] for feeder in self.coupling.feeders]
        self.best_round = self._round(self.coupling.first_prices, QUICK)

    @property
    def bound(self) -> float:
        return math.inf if self.out_of_reach else self.best_round.bound * self.coupling.unit

    def within(self, gap: float) -> bool:
        """Whether the plan is proven to be within a relative gap of the best, or the limits to be out of reach."""
        return self.bound == math.inf or self.value - self.bound <= max(gap, ROUNDING) * abs(self.value) < math.inf

    def close_gap(self) -> None:
        """Work until the plan is within the gap, or no more can be gained in this way."""
        master = Master(self.coupling) if self.coupling.binds else None
        if master and not self.within(self.gap):
            self._find_prices(master)
        if not self.within(self.gap) and not self.budget.over():
            self._refine()
            if master:
                self._combine(master, self.best_round)
        if master and not self.within(self.gap) and (self.model.feeders <= FEW_FEEDERS or self.value == math.inf):
            self._polish()

    def least(self) -> np.ndarray:
        """[gene, value]: no plan with that choice that meets the limits has a lower objective."""
        extra = np.where(self.model.allowed, 0.0, np.inf)
        if math.isfinite(self.bound):
            for feeder, answer in zip(self.coupling.feeders, self.best_round.answers, strict=True):
                extra[feeder.genes] = np.maximum(extra[feeder.genes], answer.least - answer.bound)
            return self.bound + extra * self.coupling.unit
        return np.where(self.model.allowed, self.bound, np.inf)

    def replace_answers(self, answers: dict[int, FeederAnswer]) -> None:
        """Take better plans and bounds for some feeders, found at the prices of the best round."""
        known = self.best_round.answers
        for feeder, new in answers.items():
            old = known[feeder]
            cheaper = new if new.cost < old.cost else old
            known[feeder] = cheaper._replace(bound=max(old.bound, new.bound), least=np.maximum(old.least, new.least))
        self._consider(self.coupling.joined([answer.plans[0] for answer in known]))
        self.report(self.value, self.bound)

    def _find_prices(self, master: Master) -> None:
        last = self.best_round
        highest = last
        tested = False
        self._enter(master, last)
        for _ in range(MOST_ROUNDS):
            mixture = master.best_mixture()
            if mixture is None or master.penalties.max(initial=0) > HIGHEST_PENALTY:
                break
            if mixture.within_limits:
                self._choose(master)
                could_gain = mixture.value - highest.estimate
                enough = max(
                    SETTLED * (highest.estimate - highest.bound), max(self.gap / 4, ROUNDING) * abs(mixture.value)
                )
                if could_gain <= enough:
                    break
            elif master.penalties.max(initial=0) > HOPELESS_PENALTY and not tested:
                tested = True
                self._test_reach(master, mixture.prices)
            if self.within(self.gap) or self.budget.over():
                break
            last = self._round(mixture.prices, QUICK)
            self._enter(master, last)
            if last.bound > self.best_round.bound:
                self.best_round = last
            if last.estimate > highest.estimate and math.isfinite(last.bound):
                highest = last
            self.report(self.value, self.bound)
        if self.value == math.inf and not self.out_of_reach:
            self._choose(master)

    def _test_reach(self, master: Master, prices: np.ndarray) -> None:
        """No plan meets the limits if a sum of their rows, without the objective, has a bound above 0 (Farkas)."""
        of_limits = np.where(np.arange(len(prices)) < self.coupling.objective_rows, 0.0, prices)
        trial = self._round(of_limits / of_limits.sum(), QUICK)
        self._enter(master, trial)
        self.out_of_reach = trial.bound > ROUNDING

    def _refine(self) -> None:
        """Solve again, and more thoroughly, the feeders whose own gap is wide."""
        answers = self.best_round.answers
        wide = [feeder for feeder, answer in enumerate(answers) if not answer.within(self.gap / 2)]
        for feeder in wide:
            self._known[feeder] = answers[feeder].plans[:1]
        self.replace_answers(dict(zip(wide, self._solve(wide, self.best_round.prices, THOROUGH), strict=True)))

    def _round(self, prices: np.ndarray, effort: Effort) -> Round:
        answers = self._solve(list(range(self.model.feeders)), prices, effort)
        self._known = [answer.plans[:1] for answer in answers]
        self._consider(self.coupling.joined([answer.plans[0] for answer in answers]))
        return Round(prices, float(prices @ self.coupling.constant), answers)

    def _solve(self, feeders: list[int], prices: np.ndarray, effort: Effort) -> list[FeederAnswer]:
        figure_prices = prices @ self.coupling.rows
        largest_first = sorted(feeders, key=lambda feeder: -len(self.coupling.feeders[feeder].genes))
        tasks = [
            Task(self.coupling.feeders[each].priced(figure_prices), self._known[each], effort, self.gap / 2)
            for each in largest_first
        ]
        answers = dict(zip(largest_first, solve_parts(solve_feeder, tasks, self.budget), strict=True))
        return [answers[feeder] for feeder in feeders]

    def _enter(self, master: Master, solved: Round) -> None:
        for feeder, answer in enumerate(solved.answers):
            master.add(feeder, answer.plans)

    def _combine(self, master: Master, solved: Round) -> None:
        self._enter(master, solved)
        master.best_mixture()
        self._choose(master)

    def _choose(self, master: Master) -> None:
        for margin in (0.0, MARGIN):
            plans = master.best_choice(margin)
            if plans is None or self._consider(self.coupling.joined(plans)) == 0:
                break
        self.report(self.value, self.bound)

    def _polish(self) -> None:
        """Descend on the whole network, within the limits, among the choices that could improve the plan."""
        if self.budget.over():
            return
        narrow, genes = self.model.around(self.plan, self.model.allowed & (self.least() <= self.value))
        improved, _ = descend(narrow, self.plan[genes], self.budget)
        self._consider(widened(improved, genes, len(self.plan)))

    def _consider(self, plan: np.ndarray) -> float:
        """Keep a plan if it is the best so far. Gives how far it is from the limits."""
        objective, violation = (float(figure[0]) for figure in self.model.standing(plan[None]))
        if (violation, objective) < (self._violation, self.value):
            self.plan = plan
            self.value = objective if violation == 0 else math.inf
            self._violation = violation
        return violation
