"""A question's proof under a limit on `breach_chance`, which is not linear in a plan.

1. The proof runs without that limit. Its bound still holds, and if its plan keeps the chance, so does its proof.
2. Otherwise every plan is tried, if they are few.
3. Otherwise a short search starts from plans that press the means down, and judges each plan by its true chance.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...problems.base import PlanningProblem, violation
from ...problems.years import BREACH_CHANCE
from ...systems.messages import Message
from ..heuristics.clonal import ClonalSelection
from ..heuristics.running import run_algorithm
from ..outcome import Budget, Found
from .enumeration import FEW, VERY_FEW, every_plan, try_all
from .proof import Proof

# Unless the study gives a budget. The starts are so good that the gains come early.
SEARCHED_GENES = 2_000_000  # in all the plans that are scored
FEWEST_SEARCHED = 2_000  # plans
MOST_SEARCHED = 20_000

Starts = Callable[[Any, Budget], np.ndarray]  # gives plans × genes for the search to start from


def with_breach_chance(own: Proof[Any], starts: Starts | None = None) -> Proof[Any]:
    """A proof that also takes that limit, from one that does not. It is the same for a study without it."""
    proof = _UnderChance(own, starts)
    return replace(own, solve=proof.solve, obstacle=proof.obstacle, quick=proof.quick, bound=proof.bound)


def on_means_alone(problem: PlanningProblem) -> PlanningProblem:
    """The problem without its limit on `breach_chance`."""
    if BREACH_CHANCE.name not in problem.limits:
        return problem
    return problem.restated(
        limits={name: bound for name, bound in problem.limits.items() if name != BREACH_CHANCE.name}
    )


@dataclass(frozen=True)
class _UnderChance:
    """The parts of a `Proof`, from the question's `own`."""

    own: Proof[Any]
    starts: Starts | None

    def obstacle(self, problem: PlanningProblem) -> str | None:
        if BREACH_CHANCE.name in problem.objectives:
            return "breach_chance is not linear in a plan, so the proof cannot minimize it"
        return self.own.obstacle(on_means_alone(problem))

    def quick(self, problem: PlanningProblem) -> bool:
        return self.own.quick(on_means_alone(problem))

    def bound(self, problem: PlanningProblem, budget: Budget) -> float | None:
        bound = self.own.bound(on_means_alone(problem), budget)
        if bound is not None and BREACH_CHANCE.name in problem.limits:
            budget.warnings.append(_left_out_of_bound())
        return bound

    def solve(self, problem: PlanningProblem, budget: Budget) -> Found:
        if BREACH_CHANCE.name not in problem.limits:
            return self.own.solve(problem, budget)
        if hopeless := self.own.out_of_reach(problem):
            return hopeless
        if (X := every_plan(problem, VERY_FEW)) is not None:
            return try_all(problem, X, budget)

        eased = on_means_alone(problem)
        with _half_of(budget) as half:
            found = self.own.solve(eased, half)
        if not len(found.X):
            return found
        F, G = eased.standing(found.X[:1], eased.measure(found.X[:1]))
        if found.proven and violation(G)[0]:  # not even the means can be met
            return found
        keeps_chance = _violations(problem, found.X) == 0
        if keeps_chance[0]:
            return replace(found, X=found.X[keeps_chance])

        if (X := every_plan(problem, FEW)) is not None and (tried := try_all(problem, X, budget)).proven:
            return tried
        sign = problem.declared[problem.objectives[0]].sign
        bound = sign * float(F[0, 0]) if found.proven else found.bound
        searched = self._search(problem, found.X, budget)
        is_met = len(searched.X) and _violations(problem, searched.X[:1])[0] == 0
        warnings = [*found.warnings, _left_out_of_bound()] if is_met and bound is not None else []
        return Found(searched.X, bound=bound, evaluations=searched.evaluations, warnings=warnings)

    def _search(self, problem: PlanningProblem, X: np.ndarray, budget: Budget) -> Found:
        if self.starts and not budget.over():
            with _half_of(budget) as half:
                X = np.vstack([self.starts(problem, half), X])
        plans = int(np.clip(SEARCHED_GENES // problem.n_var, FEWEST_SEARCHED, MOST_SEARCHED))
        short = replace(budget, evaluations=budget.evaluations if budget.given else plans)
        searched = run_algorithm(problem, ClonalSelection(start=X), short)
        budget.cut_short |= short.cut_short
        return searched


@contextmanager
def _half_of(budget: Budget) -> Iterator[Budget]:
    """A block with half of the time that is left."""
    until = budget.elapsed + budget.seconds_left / 2
    half = replace(budget, seconds=until) if budget.seconds else replace(budget, backstop=until)
    with half.in_force():
        yield half
    if half.cut_short:
        budget.warnings.append(Message("The clock ended the search, so another run may give another plan."))


def _violations(problem: PlanningProblem, X: np.ndarray) -> np.ndarray:
    return violation(problem.standing(X, problem.measure(X))[1])


def _left_out_of_bound() -> Message:
    return Message(
        "The bound leaves out limits.breach_chance. It holds all the same, but the gap includes the price of that "
        "limit, so the plan may be much nearer to the best than the gap shows."
    )
