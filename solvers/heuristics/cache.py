"""The record of a search: which plans were scored, the best of them, and when each best was found."""

import math
import time
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from ...operators import Operators
from ...problems.base import GENE, violation
from ..fronts import MOST_POINTS, nondominated, thinned
from ..outcome import Step

KEPT = 24  # plans, for the alternatives and for the last heat of a race
REMEMBERED = 2_000_000  # plans, after which the cache starts again
DRY = 5_000  # known plans in a row, after which there is little left to find


def fingerprints(X: np.ndarray) -> np.ndarray:
    """64 bits for each plan, so that the cache does not grow with the number of genes."""
    return X @ _weights(X.shape[1])


@lru_cache(maxsize=8)
def _weights(genes: int) -> np.ndarray:
    return np.random.default_rng(0).integers(-(2**63), 2**63, genes, dtype=np.int64) | 1


class Batch(NamedTuple):
    """Plans that were proposed together."""

    X: np.ndarray
    keys: list[int]
    fresh: np.ndarray  # the rows that need scoring: new, distinct and within the budget


class EvaluationCache:
    """Counts an evaluation for each distinct plan, and answers the others from its cache."""

    def __init__(self, problem: Problem, limit: float | None = None) -> None:
        self.problem, self.limit = problem, limit or math.inf
        self.evaluations, self.repeats = 0, 0
        self.history: list[Step] = []
        self.fronts: list[tuple[int, float, np.ndarray]] = []  # the front as it was, at ever longer intervals
        self.X = np.empty((0, problem.n_var), dtype=GENE)  # the best plans, best first, or the front
        self.F, self.G = np.empty((0, problem.n_obj)), np.empty((0, problem.n_constr))
        self._rows: dict[int, int] = {}
        self._values = np.full((1024, problem.n_obj + problem.n_constr), np.inf)  # row 0 is for plans not scored
        self._started = time.monotonic()

    @property
    def spent(self) -> bool:
        return self.evaluations >= self.limit or self.repeats >= DRY

    def charge(self, operators: Operators) -> int:
        """Count the plans that operators have scored themselves, within the budget. Returns how many were added."""
        if not len(self.X):  # whatever a construction cost, its plans must be scored first
            return 0
        added, operators.scored = int(min(operators.scored, max(self.limit - self.evaluations, 0))), 0
        self.evaluations += added
        return added

    def open(self, X: np.ndarray) -> Batch:
        if len(self._rows) > REMEMBERED:
            self._rows.clear()
        keys = fingerprints(X).tolist()
        fresh = list({key: row for row, key in enumerate(keys) if key not in self._rows}.values())
        self.repeats = 0 if fresh else self.repeats + max(len(keys), 1)
        room = int(min(len(fresh), max(self.limit - self.evaluations, 0)))
        return Batch(X, keys, np.array(fresh[:room], dtype=np.intp))

    def score(self, batch: Batch) -> None:
        """Evaluate the fresh plans of a batch."""
        if len(batch.fresh):
            X = batch.X if len(batch.fresh) == len(batch.X) else batch.X[batch.fresh]
            self.enter(batch, *self.problem.evaluate(X, return_values_of=["F", "G", "H"]))

    def enter(self, batch: Batch, F: np.ndarray, G: np.ndarray, H: np.ndarray) -> None:
        """Record the values of the fresh plans. An equality counts as an inequality, with pymoo's tolerance."""
        if self.problem.n_eq_constr:
            G = np.hstack([G, np.abs(H) - 1e-4])
        first, end = len(self._rows) + 1, len(self._rows) + 1 + len(F)
        if end > len(self._values):
            self._values = np.resize(self._values, (2 * end, self._values.shape[1]))
        self._values[first:end, : F.shape[1]], self._values[first:end, F.shape[1] :] = F, G
        self._rows.update(zip([batch.keys[row] for row in batch.fresh.tolist()], range(first, end), strict=True))
        self.evaluations += len(F)
        self._keep(batch, F, G)
        if self.problem.n_obj > 1 and self.evaluations >= 1.2 * (self.fronts[-1][0] if self.fronts else 0):
            self.note_front()

    def note_front(self) -> None:
        if len(F := self.F[violation(self.G) == 0]):
            self.fronts.append((self.evaluations, time.monotonic() - self._started, F[thinned(F, MOST_POINTS)]))

    def values(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        """`F` and `G` of a whole batch. A plan that the budget did not reach is infinitely bad."""
        values = self._values[[self._rows.get(key, 0) for key in batch.keys]]
        return values[:, : self.problem.n_obj], values[:, self.problem.n_obj :]

    def _keep(self, batch: Batch, F: np.ndarray, G: np.ndarray) -> None:
        old = len(self.X)
        F, G = np.concatenate([self.F, F]), np.concatenate([self.G, G])
        broken = violation(G)
        if self.problem.n_obj > 1 and not broken.all():
            feasible = np.flatnonzero(broken == 0)
            kept = feasible[nondominated(F[feasible])]
        else:
            kept = np.lexsort((F[:, 0], broken))[:KEPT]
        new = kept >= old
        if not new.any():
            return
        X = np.empty((len(kept), self.X.shape[1]), dtype=GENE)
        X[~new], X[new] = self.X[kept[~new]], batch.X[batch.fresh[kept[new] - old]]
        self.X, self.F, self.G = X, F[kept], G[kept]
        if new[0]:
            seconds = time.monotonic() - self._started
            self.history.append(Step(self.evaluations, seconds, float(F[kept[0], 0]), bool(broken[kept[0]] == 0)))
