"""Constructions, repair and moves for maintenance plans."""

import numpy as np
from numpy.random import Generator

from ...evaluators.maintenance.outcomes import FEC, SPENDING, outcomes
from ...evaluators.maintenance.tournament import tournament
from ...problems.base import GENE, TOLERANCE
from ...problems.maintenance import MaintenanceProblem
from ..base import Operators
from .greedy import TINY, Aims, Draft, settle

YEARLY = {"saifi": FEC, "yearly_spending": SPENDING}
COSTS = {"preventive_cost": (1.0, 0.0), "corrective_cost": (0.0, 1.0), "total_cost": (1.0, 1.0)}
ANY_GENE, A_JOB, TO_A_YEAR, TO_A_PIECE = range(4)  # what a move changes, or where it shifts a job
SHAKES = (0.25, 0.3, 0.25, 0.2)  # how often
POOL = 12  # pieces that may make up for a move
CONSTRUCTED = 60_000  # genes, over all the plans of a construction


class MaintenanceOperators(Operators):
    """A yearly metric that is an objective is held under a level, as if by a limit, while the cost is lowered."""

    def __init__(self, problem: MaintenanceProblem) -> None:
        super().__init__(problem)
        self.assets, self.pieces = problem.assets, len(problem.assets.rate)
        self.held = [YEARLY[name] for name in problem.objectives if name in YEARLY]
        self.costs = np.array([COSTS[name] for name in problem.objectives if name in COSTS] or [COSTS["total_cost"]])
        self.ceiling = np.array([problem.ceilings(name) for name in YEARLY])
        self.budget = np.concatenate([problem.ceilings(name) for name in COSTS]).clip(TOLERANCE) * (1 + TOLERANCE / 2)

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """From plans of hardly any work to plans of all work."""
        X = rng.integers(np.minimum(self.xu, 1), self.xu, (count, len(self.xu)), dtype=GENE, endpoint=True)
        return self.repair(X * (rng.random(X.shape, dtype=np.float32) < rng.random((count, 1))), rng)

    def construct(self, rng: Generator) -> np.ndarray:
        """Greedy plans from doing nothing, which differ in how they weigh the years, and the safest plan, pruned."""
        count = int(np.clip(CONSTRUCTED // len(self.xu), 2, 32))
        X = np.zeros((count, len(self.xu)), dtype=GENE)
        X[-1] = self.assets.safest().ravel()
        idle, safest = self._levels(X[[0, -1]])
        aims = self._aims(count, rng, safest + np.linspace(1, 0, count)[:, None] ** 2 * (idle - safest))
        aims.strictness[1:] *= rng.random((count - 1, 1, 1)) ** np.linspace(0, 3, self.assets.years)
        self._settle(X, aims, prune=True)
        return self.repair(X, rng)

    def rankings(self) -> dict[str, np.ndarray]:
        """Bacalhau's Eq. 9 and 10, for each piece's strongest action, less the factors that all pieces share."""
        assets, strongest = self.assets, self.assets.choices - 1
        kinds = np.arange(len(strongest))
        benefit = (assets.multiplier[:, 0] - assets.multiplier[kinds, strongest])[assets.kind] * assets.share
        ratio = benefit / np.maximum(assets.cost[kinds, strongest], TINY)[assets.kind]
        second = ratio[:, None] / self.problem.discount
        return {"cb1": (second / np.exp(np.arange(1, assets.years + 1))).ravel(), "cb2": second.ravel()}

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Come within the limits, by the steps that gain most for their cost. A plan within them stays as it is.

        Some pieces, drawn at random, go first. With all to choose from, repair would mostly just undo a mutation.
        """
        X = np.array(super().repair(X, rng), order="C")
        if self.problem.limits:
            aims = self._aims(len(X), rng)
            self._settle(X, aims, rng.integers(self.pieces, size=(len(X), self.pieces * 2 // 3)))
            self._settle(X, aims)
        return X

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Add, drop or shift one job. Then a few other pieces make up for it, and shed what is no longer needed."""
        X = np.array(X, dtype=GENE, order="C")
        if not len(self.free) or not len(X):
            return X
        levels = None
        if self.held:  # mostly near the plan's own level, and now and then well above or below
            levels = self._levels(X) * np.exp(0.01 * rng.standard_cauchy((len(X), 2)).clip(-20, 20))
        moved = self._shake(X, rng) // self.assets.years
        others = 1 + rng.integers(max(self.pieces - 1, 1), size=(len(X), min(POOL, self.pieces - 1)))
        self.scored += self._settle(X, self._aims(len(X), rng, levels), (moved[:, None] + others) % self.pieces, True)
        return X

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """Each piece takes its whole sequence from one parent."""
        first = rng.integers(0, 2, (len(A), self.pieces), dtype=bool)
        return np.where(np.repeat(first, self.assets.years, axis=1), A, B)

    def _shake(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Give one gene of each plan another action, or its action to another year or piece. Returns that gene."""
        rows, years = np.arange(len(X)), self.assets.years
        tries, way = rng.choice(self.free, (len(X), 8)), rng.choice(len(SHAKES), len(X), p=SHAKES)
        job = tries[rows, (X[rows[:, None], tries] > 0).argmax(axis=1)]
        gene = np.where(way == ANY_GENE, tries[:, 0], job)
        piece = np.where(way == TO_A_PIECE, tries[:, -1], gene) // years
        partner = piece * years + np.where(way == TO_A_PIECE, gene % years, rng.integers(years, size=len(X)))
        own, theirs = X[rows, gene], X[rows, partner]
        swap = (way >= TO_A_YEAR) & (own != theirs)
        another = (own + rng.integers(1, self.xu[gene], endpoint=True)) % (self.xu[gene] + 1)
        X[rows, partner] = np.where(swap, np.minimum(own, self.xu[partner]), theirs)
        X[rows, gene] = np.where(swap, np.minimum(theirs, self.xu[gene]), another)
        return gene

    def _levels(self, X: np.ndarray) -> np.ndarray:
        """Each plan's highest FEC and spending."""
        return outcomes(self.assets, X)[:, [FEC, SPENDING]].max(axis=2)

    def _aims(self, count: int, rng: Generator, levels: np.ndarray | None = None) -> Aims:
        ceiling = np.repeat(self.ceiling[None], count, axis=0)
        if levels is not None:
            ceiling[:, self.held] = np.minimum(ceiling[:, self.held], levels[:, self.held, None])
        scale = np.where((ceiling == 0) | (ceiling == np.inf), 1.0, np.abs(ceiling))
        blend = rng.random((count, len(self.costs))) ** 3 if len(self.costs) > 1 else np.ones((count, 1))
        return Aims(ceiling + scale * TOLERANCE / 2, 1 / scale, self.budget, blend @ self.costs, self.problem.discount)

    def _settle(self, X: np.ndarray, aims: Aims, pools: np.ndarray | None = None, prune: bool = False) -> int:
        if pools is None:
            pools = np.tile(np.arange(self.pieces), (len(X), 1))
        trial, best = np.zeros((2, self.assets.years), dtype=GENE)
        drafts = Draft(self.problem.by_piece(X), self.assets.base(), trial, best, tournament(pools.shape[1], 0.0))
        return settle(self.assets, aims, drafts, pools, prune)


OPERATORS = MaintenanceOperators
