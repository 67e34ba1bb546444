"""Closing what gap is left with the mixed-integer program, on only the choices that could improve the plan.

A choice whose own bound is above the plan's cost is in no better plan (fixing by reduced cost). What remains is often
a small part of the network. A program's *difficulty* is the measure of its size in `program/size.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from ...outcome import Budget
from ...parts import solve_parts
from .decomposition import Decomposition
from .feeder import FeederAnswer
from .model import Model, widened
from .program import PROVEN, Answer, difficulty, outages_only_harm, solve_program

MARGIN = 1e-9  # relative: a choice is kept if it is that near to paying
RELAXED_GAP = 1e-3  # at which a program stops that cannot give a proof anyway


class Remainder(NamedTuple):
    """The plans of a model that may be better than a known one."""

    model: Model
    genes: np.ndarray  # of the model that it was narrowed from
    start: np.ndarray | None  # the known plan, if it keeps the limits
    gene_count: int  # of that model

    @classmethod
    def of(cls, model: Model, least: np.ndarray, plan: np.ndarray, value: float) -> "Remainder":
        """Keep the choices whose bound, `least[gene, value]`, is within the known plan's objective `value`."""
        allowed = model.allowed & (least <= value + MARGIN * abs(value))
        narrow, genes = model.around(plan, allowed)
        return cls(narrow, genes, plan[genes] if math.isfinite(value) else None, len(plan))

    def solve(self, budget: Budget, chains: bool = True, gap: float = PROVEN) -> Answer:
        """Solve the program to a relative `gap`, and give its plan in the genes of the whole model."""
        if budget.over():
            return Answer(None, -math.inf, proven=False)
        answer = solve_program(self.model, self.start, budget, chains, gap)
        if answer.plan is None:
            return answer
        return answer._replace(plan=widened(answer.plan, self.genes, self.gene_count))


def finish_together(work: Decomposition, most_difficulty: float, gap: float, settle_for: float) -> Answer | None:
    """One program for feeders that share something, if it is small enough.

    Args:
        gap: At which the exact program may stop.
        settle_for: A gap within which a relaxed program is not worth trying.
    """
    rest = Remainder.of(work.model, work.least(), work.plan, work.value)
    if len(rest.genes) > most_difficulty:
        return None
    if difficulty(rest.model, chains=True) <= most_difficulty:
        return rest.solve(work.budget, gap=max(gap, PROVEN))
    relaxes = outages_only_harm(rest.model)
    if relaxes and not work.within(settle_for) and difficulty(rest.model, chains=False) <= most_difficulty:
        return rest.solve(work.budget, chains=False, gap=max(gap, RELAXED_GAP))
    return None


def finish_apart(work: Decomposition, most_difficulty: float) -> None:
    """A program for each feeder that is not yet proven, the smallest first, up to so much difficulty in all."""
    figure_prices = work.best_round.prices @ work.coupling.rows
    answers = work.best_round.answers
    candidates = []
    for number, (feeder, answer) in enumerate(zip(work.coupling.feeders, answers, strict=True)):
        if not answer.within(PROVEN) and not work.budget.over():
            rest = Remainder.of(feeder.priced(figure_prices), answer.least, answer.plans[0], answer.cost)
            candidates.append((difficulty(rest.model, chains=True), number, rest))
    candidates.sort(key=lambda candidate: candidate[:2])
    affordable = np.cumsum([size for size, _, _ in candidates]) <= most_difficulty
    chosen = candidates[: np.count_nonzero(affordable)][::-1]  # the largest start first

    improved = {}
    solved = solve_parts(Remainder.solve, [rest for _, _, rest in chosen], work.budget)
    for (_, number, rest), found in zip(chosen, solved, strict=True):
        known = answers[number]
        cost = math.inf if found.plan is None else rest.model.feasible_value(found.plan[rest.genes])
        plans = known.plans if found.plan is None else found.plan[None]
        improved[number] = FeederAnswer(plans, cost, found.bound_for(min(cost, known.cost)), known.least)
    work.replace_answers(improved)
