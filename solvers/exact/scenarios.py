"""The exact solver for scenarios, made from the question's own. It tries three things in turn.

1. Where the question can merge its scenarios into one problem, it solves that.
2. It solves each scenario alone. The weighted mean of their optima is a bound, since no one plan can do better in a
   scenario than that scenario's own best: the wait-and-see bound of Madansky, "Inequalities for Stochastic Linear
   Programming Problems". One of their plans may reach it.
3. It tries every plan if they are few. Otherwise a search starts from those plans, and the bound gives its gap.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...problems.base import PlanningProblem, violation
from ...problems.scenarios import ScenarioProblem
from ...systems.messages import Message
from ..heuristics.clonal import ClonalSelection
from ..heuristics.running import run_algorithm
from ..outcome import Budget, Found
from .enumeration import FEW, VERY_FEW, every_plan, try_all
from .proof import Proof
from .questions import proof_for

ROUNDING = 1e-9  # of the objective: a plan this near to the bound has reached it


def proof_across_scenarios(problem: ScenarioProblem) -> Proof[ScenarioProblem] | None:
    """The proof for a problem with scenarios, if its question has one."""
    own = proof_for(problem.as_written)
    if own is None:
        return None
    across = _AcrossScenarios(own)
    return Proof(across.solve, across.obstacle, across.quick, across.bound, across.out_of_reach)


@dataclass(frozen=True)
class _AcrossScenarios:
    """The parts of a `Proof`, from the question's `own`."""

    own: Proof[Any]

    def obstacle(self, problem: ScenarioProblem) -> str | None:
        for scenario in problem.scenarios:
            if reason := self.own.obstacle(scenario.problem):
                return reason
        if problem.n_obj > 1 and self.own.merged(problem) is None:
            return "This question's proof cannot trace a front over scenarios"
        return None

    def quick(self, problem: ScenarioProblem) -> bool:
        return all(self.own.quick(scenario.problem) for scenario in problem.scenarios)

    def bound(self, problem: ScenarioProblem, budget: Budget) -> float | None:
        weighted = [scenario for scenario in problem.scenarios if scenario.weight]
        bounds: list[Any] = [self.own.bound(scenario.problem, budget) for scenario in weighted]
        return None if None in bounds else float(np.dot(bounds, [scenario.weight for scenario in weighted]))

    def out_of_reach(self, problem: ScenarioProblem) -> Found | None:
        for scenario in problem.scenarios:
            if found := self.own.out_of_reach(scenario.problem):
                warnings: list[str] = [
                    Message("In scenario {names}: {warning}", names=[scenario.name], warning=warning)
                    for warning in found.warnings
                ]
                return Found(found.X, found.proven, warnings=warnings)
        return None

    def solve(self, problem: ScenarioProblem, budget: Budget) -> Found:
        known = _Known(problem)
        if (merged := self.own.merged(problem)) is not None:
            found = self.own.solve(merged, budget)
            known.add(found.X, _lower_bound(merged, found))
            if known.is_settled() or not found.proven:  # without a proof there, the time is used up
                return replace(known.found(), warnings=found.warnings)
        elif (X := every_plan(problem, VERY_FEW)) is not None:
            return try_all(problem, X, budget)

        self._solve_each(problem, known, budget)
        found = known.found() if known.is_settled() or budget.over() else self._close_in(problem, known, budget)
        budget.cut_short |= known.clock_decided and not found.proven
        return found

    def _close_in(self, problem: ScenarioProblem, known: "_Known", budget: Budget) -> Found:
        """Try every plan, or else search from those that are known."""
        if (X := every_plan(problem, FEW)) is not None:
            found = try_all(problem, X, budget)
            if found.proven:
                return found
        else:
            starts = known.X[problem.excess(known.X) <= 0] if len(known.X) else None
            found = run_algorithm(problem, ClonalSelection(start=starts), budget)
        known.add(found.X)
        return replace(known.found(), evaluations=found.evaluations)

    def _solve_each(self, problem: ScenarioProblem, known: "_Known", budget: Budget) -> None:
        """Add each scenario's own best plan, and the wait-and-see bound. Each gets an even share of the time left."""
        wait_and_see = 0.0
        for done, scenario in enumerate(problem.scenarios):
            if budget.over():
                return
            steps_left = len(problem.scenarios) - done + 1  # with the search
            until = budget.elapsed + budget.seconds_left / steps_left
            share = replace(budget, seconds=None, evaluations=None, backstop=until, plans=1)
            with share.in_force():
                found = self.own.solve(scenario.problem, share)
            known.add(found.X)
            known.clock_decided |= share.cut_short
            bound = _lower_bound(scenario.problem, found)
            if bound == math.inf:
                known.add(found.X[:0], bound)
                return
            if scenario.weight:
                wait_and_see += scenario.weight * bound
        known.add(known.X[:0], wait_and_see)


def _lower_bound(problem: PlanningProblem, found: Found) -> float:
    """What a solve shows of the minimized objective: infinity if no plan meets the limits."""
    if not found.proven:
        sign = problem.declared[problem.objectives[0]].sign
        return -math.inf if found.bound is None else sign * found.bound
    if not len(found.X):
        return math.inf
    F, G = problem.standing(found.X[:1], problem.measure(found.X[:1]))
    return math.inf if violation(G)[0] else float(F[0, 0])


class _Known:
    """The plans found so far, best first, and the highest bound on the minimized objective."""

    def __init__(self, problem: ScenarioProblem) -> None:
        self.problem = problem
        self.X = problem.genes(np.empty((0, problem.n_var)))
        self.best = math.inf  # of those that meet the limits in every scenario
        self.bound = -math.inf
        self.clock_decided = False  # some of them, so that another run may find others

    def add(self, X: np.ndarray, bound: float = -math.inf) -> None:
        self.bound = max(self.bound, bound)
        if not len(X):
            return
        X = np.concatenate([self.X, self.problem.genes(X)])
        F, G = self.problem.standing(X, self.problem.measure(X))
        broken = violation(G)
        self.X = X[np.lexsort((F[:, 0], broken))]
        self.best = float(F[broken == 0, 0].min(initial=math.inf))

    def is_settled(self) -> bool:
        """Whether the best plan has reached the bound, or the limits are out of reach."""
        return self.bound == math.inf or self.best - self.bound <= ROUNDING * abs(self.best) < math.inf

    def found(self) -> Found:
        if self.bound == math.inf:
            return Found(self.X[:0], proven=True)
        sign = self.problem.declared[self.problem.objectives[0]].sign
        return Found(self.X, self.is_settled(), sign * self.bound if math.isfinite(self.bound) else None)
