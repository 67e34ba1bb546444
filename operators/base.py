"""Operators that suit any integer or binary problem. A question overrides those that it can do better."""

import numpy as np
from numpy.random import Generator
from pymoo.core.problem import Problem

from ..problems.base import GENE, PlanningProblem
from ..problems.variables import Variables

PAIRED_MOVES = 0.5  # the share of moves in which a second gene steps the other way
PARTNERS_TRIED = 8  # genes, in the search for one that can


class Operators:
    """How plans are drawn, built, changed and repaired.

    Each method takes and gives arrays of plans × genes, leaves its argument as it was, and draws only from `rng`.

    Attributes:
        problem: The problem that they serve.
        xl: The least value of each gene.
        xu: The greatest value of each gene.
        free: The genes that have more than one value.
        scored: Plans that an operator scored itself. Add to it, and a search counts them as evaluations.
    """

    def __init__(self, problem: Problem) -> None:
        """Takes a question's problem, or any pymoo problem with bounded integer or binary variables."""
        variables = Variables(problem)
        self.problem = problem
        self.xl = variables.low
        self.xu = variables.high
        self.free = np.flatnonzero(self.xu > self.xl)
        self.scored = 0

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """`count` random plans, repaired. Here each value of a gene is as likely as any other."""
        X = rng.integers(self.xl, self.xu, (count, len(self.xl)), dtype=GENE, endpoint=True)
        return self.repair(X, rng)

    def construct(self, rng: Generator) -> np.ndarray:
        """One or more good plans to start from, repaired.

        Here it is doing nothing. An outside problem gets a random plan: all zeros is the optimum of several in the
        textbooks.
        """
        if isinstance(self.problem, PlanningProblem):
            return self.repair(self.xl[None], rng)
        return self.sample(1, rng)

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Whole genes within their ranges, that keep the options. `X` may hold any real numbers."""
        whole = X if X.dtype.kind in "iub" else np.rint(X)
        return np.minimum(np.maximum(whole, self.xl), self.xu).astype(GENE, copy=False)

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """A small change to each plan, not yet repaired.

        Here one gene steps, or two step in opposite directions, which in a binary plan is a swap.
        """
        moved = X.copy()
        if not len(self.free):
            return moved
        plans = np.arange(len(X))
        genes = self._free_genes(len(X), rng)
        went_up = self._step(moved, plans, genes, rng.random(len(X)) < 0.5, rng)

        plans = plans[rng.random(len(X)) < PAIRED_MOVES]
        partners = self._free_genes((len(plans), PARTNERS_TRIED), rng)
        end_of_range = np.where(went_up[plans, None], self.xl[partners], self.xu[partners])
        can_step = (moved[plans[:, None], partners] != end_of_range) & (partners != genes[plans, None])
        first_that_can = partners[np.arange(len(plans)), can_step.argmax(axis=1)]
        self._step(moved, plans, first_that_can, ~went_up[plans], rng)
        return moved

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """A child of each pair of rows of `A` and `B`, not yet repaired. Here each gene comes from either parent."""
        return np.where(rng.integers(0, 2, A.shape, dtype=bool), A, B)

    def rankings(self) -> dict[str, np.ndarray]:
        """By name, each gene's benefit to cost of being raised to its top, where the question can tell.

        The published form of `dfs-sa` builds its first plan from these, and `solver.construction` names one.
        """
        return {}

    def neighbors(self, X: np.ndarray, rng: Generator, moves: int | np.ndarray = 1) -> np.ndarray:
        """Each plan after some moves, repaired.

        Args:
            X: Plans × genes.
            rng: The source of random numbers.
            moves: How many moves: one count for all the plans, or one for each. 0 only repairs.
        """
        moves_left = np.zeros(len(X), dtype=int) + moves
        if moves_left.all():
            moved = self.move(X, rng)
            moves_left -= 1
        else:
            moved = X.copy()
        while (moving := moves_left > 0).any():
            moved[moving] = self.move(moved[moving], rng)
            moves_left -= 1
        return self.repair(moved, rng)

    def _free_genes(self, shape: int | tuple[int, int], rng: Generator) -> np.ndarray:
        return self.free[(rng.random(shape) * len(self.free)).astype(np.intp)]

    def _step(self, X: np.ndarray, plans: np.ndarray, genes: np.ndarray, up: np.ndarray, rng: Generator) -> np.ndarray:
        """Step one gene of each plan in place, turning back at the end of its range. Gives whether each went up."""
        values = X[plans, genes]
        room_below = values - self.xl[genes]
        room_above = self.xu[genes] - values
        up = (room_below <= 0) | (up & (room_above > 0))
        room = np.where(up, room_above, room_below)
        length = ((room + 1.0) ** rng.random(len(plans))).astype(GENE)  # log-uniform: mostly short, sometimes far
        X[plans, genes] = np.where(up, values + length, values - length)
        return up


class PlainOperators(Operators):
    """What can be done knowing only the genes' ranges. Every entrant of the `plain` track gets these."""

    def construct(self, rng: Generator) -> np.ndarray:
        """A random plan."""
        return self.sample(1, rng)


def has_own(operators: Operators, method: str) -> bool:
    """Whether a question has put a method of its own, such as "construct", in the place of the general one."""
    general = getattr(Operators, method), getattr(PlainOperators, method)
    return getattr(type(operators), method) not in general
