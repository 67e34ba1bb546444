"""The best plan of devices, with a proof or a bound.

A small study is one mixed-integer program. A larger one is solved by feeder, which gives a plan and a bound, and rules
out most choices. If what is left is small enough, a program then finishes the proof.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....evaluators.devices.rules import Rule, rules_in_use
from ....evaluators.devices.severity import CAPITAL
from ....operators import operators_for
from ....problems.base import GENE, violation
from ....problems.devices import DevicesProblem
from ....problems.devices.linear import LinearRows, metric_rows
from ...outcome import Budget, Found
from . import program
from .alternatives import next_best, without_idle
from .model import Model, is_modeled, limits_left_out
from .program import Answer, difficulty, solve_program
from .relaxation import rules as relaxation
from .weaknesses import why_not_proven

# The difficulty of programs, which is about their variables.
AT_ONCE = 10_000  # solved sooner than the network is taken apart
QUICK = 100_000  # the most that `auto` starts on
LARGEST = 600_000
FOR_A_SECOND = 10_000  # that can be built and solved, where the study gives a time
GOOD_ENOUGH = 1e-3  # the gap at which `auto` stops, unless a proof is within easy reach
FEW_GENES = 5_000  # with no more, a round of the feeders is so quick that `auto` goes on past that gap

# No customer is better served than the average one, so the mean bounds the worst.
MEAN_OF_WORST = {"worst_fic": "saifi", "worst_dic": "saidi"}


def obstacle(problem: DevicesProblem) -> str | None:
    """Why there is neither a proof nor a bound, if that is so."""
    objective = next((name for name in problem.objectives if not is_modeled(problem, name)), None)
    if objective == "caidi":
        return "caidi is a ratio, so the program cannot minimize it"
    if objective:
        return f"{objective} is not linear in the faults, so the program cannot minimize it"
    unknown: set[Rule] = rules_in_use(problem.reduced) - (program.HELD_EXACTLY & relaxation.BOUNDED)
    return f"The proof does not know the rule of {unknown.pop().value}" if unknown else None


def quick(problem: DevicesProblem) -> bool:
    """Whether `auto` should prove. Prices cannot steer a plan by single customers, so those need a small program."""
    if limits_left_out(problem):
        return False
    return problem.needed.isdisjoint(MEAN_OF_WORST) or _is_within(Model.of(problem), QUICK // 2)


def bound(problem: DevicesProblem, budget: Budget) -> float | None:
    """A bound to go with a search's plan. It leaves out the limits that cannot be priced, and warns of that."""
    proof = _Proof(problem, Model.of(problem), budget)
    proof.by_feeder(finish=False)
    budget.warnings += why_not_proven(problem)
    return proof.sign * proof.bound if math.isfinite(proof.bound) else None


def solve(problem: DevicesProblem, budget: Budget) -> Found:
    """The best plan that is found, proven if the gap closes. It stops at `budget.gap`, where that is given."""
    proof = _Proof(problem, Model.of(problem), budget)
    needs_program = not problem.needed.isdisjoint(MEAN_OF_WORST)
    if _is_within(proof.model, max(proof.most_difficulty, AT_ONCE) if needs_program else AT_ONCE):
        proof.take(solve_program(proof.model, None, budget, chains=True, gap=budget.gap or program.PROVEN))
    else:
        proof.by_feeder(finish=True)
    return proof.found()


def _is_within(model: Model, most_difficulty: float) -> bool:
    return len(model.allowed) <= most_difficulty and difficulty(model, chains=True) <= most_difficulty


@dataclass
class _Proof:
    """How a proof stands. `value` and `bound` are signed so that less is better."""

    problem: DevicesProblem
    model: Model
    budget: Budget
    plan: np.ndarray | None = None  # the best that keeps the model's limits
    value: float = math.inf
    bound: float = -math.inf
    least: np.ndarray | None = None  # [gene, value]: a bound for each choice

    @property
    def sign(self) -> int:
        return self.problem.declared[self.problem.objectives[0]].sign

    @property
    def is_patient(self) -> bool:
        """Whether the user asked for `exact` or gave a time, and so will wait for a large program."""
        return self.budget.seconds is not None or math.isinf(self.budget.backstop)

    @property
    def most_difficulty(self) -> float:
        return min(LARGEST if self.is_patient else QUICK, FOR_A_SECOND * self.budget.seconds_left)

    def by_feeder(self, finish: bool) -> None:
        from .decomposition import Decomposition
        from .finishing import finish_apart, finish_together

        budget = self.budget
        own = self.model.objective
        objective = (
            own if isinstance(own, LinearRows) else metric_rows(self.problem, MEAN_OF_WORST[self.problem.objectives[0]])
        )
        assert objective is not None

        def report(value: float, bound: float) -> None:
            budget.report("Proving", best=self.sign * value, bound=self.sign * bound)

        aim = 0.0 if self.is_patient else GOOD_ENOUGH
        aim = aim if budget.gap is None else budget.gap
        is_cheap = budget.gap is None and self.problem.n_var <= FEW_GENES
        work = Decomposition(self.model, objective, 0.0 if is_cheap else aim, budget, report)
        answer = None
        try:
            work.close_gap()
            if finish and not work.within(budget.gap or 0.0) and not budget.over():
                if work.coupling.binds or self.model.customer_goals:
                    answer = finish_together(work, self.most_difficulty, budget.gap or 0.0, settle_for=aim)
                else:
                    finish_apart(work, self.most_difficulty)
        except KeyboardInterrupt:
            budget.interrupted = True
        self.least = work.least()
        self.take(Answer(work.plan, work.bound, proven=False))
        if answer:
            self.take(answer)
        if finish and work.bound == -math.inf and not budget.interrupted:  # time ran out with feeders still bare
            for plan in operators_for(self.problem).construct(np.random.default_rng(self.problem.spec.seed)):
                self.take(Answer(plan, -math.inf, proven=False))

    def take(self, answer: Answer) -> None:
        if answer.plan is not None and (value := self.model.feasible_value(answer.plan)) < self.value:
            self.plan = answer.plan
            self.value = value
        self.bound = max(self.bound, answer.bound_for(self.value))

    def found(self) -> Found:
        problem = self.problem
        nothing = np.empty((0, problem.n_var), GENE)
        if self.bound == math.inf and self.plan is None:
            return Found(nothing, proven=True)
        X = nothing
        if self.plan is not None:
            objective = self.model.objective
            counts_prices = isinstance(objective, LinearRows) and objective.totals[:, CAPITAL].any()
            plan = self.plan if counts_prices else without_idle(self.model, self.plan)
            X = next_best(problem, self.model, plan, self.least, self.budget.plans)
            X = X[violation(problem.standing(X, problem.measure(X))[1]) == 0] if limits_left_out(problem) else X
        is_the_plan = len(X) > 0 and self.model.feasible_value(X[0]) <= self.value + program.PROVEN * abs(self.value)
        proven = is_the_plan and self.value - self.bound <= program.PROVEN * abs(self.value)
        warnings = [] if proven else why_not_proven(problem)
        return Found(X, proven, self.sign * self.bound if math.isfinite(self.bound) else None, warnings=warnings)
