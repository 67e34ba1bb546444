"""`EvaluationCache`: which plans a search has scored, the best of them, and when each best was found."""

import math
import time
from functools import lru_cache
from itertools import repeat
from typing import NamedTuple

import numpy as np
from pymoo.core.problem import Problem

from ...operators import Operators
from ...problems.base import GENE, violation
from ...problems.variables import EQUALITY_TOLERANCE, Variables
from ..fronts import nondominated
from ..outcome import Step

PLANS_KEPT = 24  # for the alternatives and for the last heat of a race
PLANS_REMEMBERED = 2_000_000  # after which the cache starts again
MOST_REPEATS_IN_A_ROW = 5_000  # known plans, after which there is little left to find
SNAPSHOT_GROWTH = 1.2  # the front is noted each time that the evaluations have grown by this factor
NOT_SCORED = 0  # the row of the cache that holds infinite scores


def fingerprints(X: np.ndarray) -> np.ndarray:
    """A hash of 64 bits for each plan, so that the cache does not grow with the number of genes."""
    return X @ _hash_weights(X.shape[1])


def first_occurrences(X: np.ndarray) -> np.ndarray:
    """The rows of `X` that repeat no earlier one, in their order."""
    _, rows = np.unique(fingerprints(X), return_index=True)
    return np.sort(rows)


@lru_cache(maxsize=8)
def _hash_weights(genes: int) -> np.ndarray:
    """Odd, so that a change of one gene always changes the hash."""
    return np.random.default_rng(0).integers(-(2**63), 2**63, genes, dtype=np.int64) | 1


class Batch(NamedTuple):
    """Plans that were proposed together."""

    X: np.ndarray
    keys: list[int]  # their fingerprints
    fresh: np.ndarray  # the rows that need scoring: new, distinct and within the budget


class EvaluationCache:
    """Counts an evaluation for each distinct plan, and answers the others from memory.

    A batch of plans is opened, then scored or told its scores, and then asked for its values.

    Attributes:
        limit: The most evaluations.
        evaluations: Plans scored so far.
        repeats: Plans that were proposed again, and answered from memory.
        charged: The evaluations that operators have made themselves, since the construction.
        X: The best plans, best first, or with several objectives the front. Plans × genes.
        F: Their objectives, plans × objectives.
        G: Their constraints, plans × constraints. An equality h counts as |h| − tolerance ≤ 0.
        improvements: How many batches have bettered the best plan, or added to the front.
        history: For one objective, each new best plan, dated at its own evaluation.
        fronts: For several, the evaluations, the seconds and the front's `F`, at ever longer intervals.
    """

    def __init__(self, problem: Problem, limit: float | None = None) -> None:
        self.problem = problem
        self.variables = Variables(problem)
        self.limit = limit or math.inf
        self.evaluations = 0
        self.repeats = 0
        self.charged = 0
        self.X = np.empty((0, problem.n_var), dtype=GENE)
        self.F = np.empty((0, problem.n_obj))
        self.G = np.empty((0, problem.n_constr))
        self.improvements = 0
        self.history: list[Step] = []
        self.fronts: list[tuple[int, float, np.ndarray]] = []
        self._row_of: dict[int, int] = {}  # by fingerprint
        self._scores = np.full((1024, problem.n_obj + problem.n_constr), np.inf)  # F and G side by side
        self._repeats_in_a_row = 0
        self._uncharged = 0  # evaluations that a construction made before the first batch
        self._next_snapshot = 1
        self._started = time.monotonic()

    @property
    def spent(self) -> bool:
        """Whether the evaluations are used up, or nothing new has long been proposed."""
        return self.evaluations >= self.limit or self._repeats_in_a_row >= MOST_REPEATS_IN_A_ROW

    def charge(self, operators: Operators) -> int:
        """Count the plans that operators have scored themselves, within the budget. Returns how many were added."""
        if not len(self.X):  # whatever a construction cost, its plans must be scored first
            self._uncharged = operators.scored
            return 0
        added = self._within_budget(operators.scored)
        self.charged += added if not self._uncharged else 0
        operators.scored = self._uncharged = 0
        self.evaluations += added
        return added

    def open(self, X: np.ndarray) -> Batch:
        """Tell the plans that need scoring from those that are known."""
        if len(self._row_of) > PLANS_REMEMBERED:
            self._row_of.clear()
        keys = fingerprints(X).tolist()
        new_rows = list({key: row for row, key in enumerate(keys) if key not in self._row_of}.values())
        self.repeats += len(keys) - len(new_rows)
        if new_rows:
            self._repeats_in_a_row = 0
        else:
            self._repeats_in_a_row += max(len(keys), 1)
        return Batch(X, keys, np.array(new_rows[: self._within_budget(len(new_rows))], dtype=np.intp))

    def score(self, batch: Batch) -> None:
        """Evaluate the fresh plans of a batch."""
        if not len(batch.fresh):
            return
        X = batch.X if len(batch.fresh) == len(batch.X) else batch.X[batch.fresh]
        plans = self.variables.from_genes(X)
        scores = self.problem.evaluate(plans, return_values_of=["F", "G", "H"], return_as_dictionary=True)
        self.enter(batch, scores["F"], scores.get("G"), scores.get("H"))

    def enter(self, batch: Batch, F: np.ndarray, G: np.ndarray | None, H: np.ndarray | None) -> None:
        """Record pymoo's objectives, inequalities and equalities of the fresh plans. NaN counts as the worst."""
        problem = self.problem
        first = len(self._row_of) + 1
        end = first + len(F)
        if end > len(self._scores):
            self._scores = np.resize(self._scores, (2 * end, self._scores.shape[1]))
        scores = self._scores[first:end]
        scores[:, : problem.n_obj] = F
        if problem.n_ieq_constr:
            scores[:, problem.n_obj : problem.n_obj + problem.n_ieq_constr] = G
        if problem.n_eq_constr and H is not None:
            scores[:, -problem.n_eq_constr :] = np.abs(H) - EQUALITY_TOLERANCE
        scores[np.isnan(scores)] = np.inf
        fresh_keys = [batch.keys[row] for row in batch.fresh.tolist()]
        self._row_of.update(zip(fresh_keys, range(first, end), strict=True))
        self._keep_the_best(batch, scores[:, : problem.n_obj], scores[:, problem.n_obj :])
        self.evaluations += len(F)

    def values(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        """`F` and `G` of a whole batch. A plan that the budget did not reach is infinitely bad."""
        rows = map(self._row_of.get, batch.keys, repeat(NOT_SCORED))
        scores = self._scores[np.fromiter(rows, np.intp, len(batch.keys))]
        return scores[:, : self.problem.n_obj], scores[:, self.problem.n_obj :]

    def note_front(self) -> None:
        """Add the front as it stands to `fronts`."""
        self._note_front(self.evaluations, self.F[violation(self.G) == 0])

    def _within_budget(self, plans: int) -> int:
        return int(min(plans, max(self.limit - self.evaluations, 0)))

    def _keep_the_best(self, batch: Batch, fresh_F: np.ndarray, fresh_G: np.ndarray) -> None:
        old = len(self.X)
        F = np.concatenate([self.F, fresh_F])
        G = np.concatenate([self.G, fresh_G])
        CV = violation(G)
        is_front = self.problem.n_obj > 1 and not CV.all()
        if is_front:
            self._note_fronts_within(F, CV, old)
            feasible = np.flatnonzero(CV == 0)
            kept = feasible[nondominated(F[feasible])]
        if not is_front or not len(kept):  # a front is empty while every score is infinite
            kept = np.lexsort((F[:, 0], CV))[:PLANS_KEPT]
        is_new = kept >= old
        if not is_new.any():
            return
        X = np.empty((len(kept), self.X.shape[1]), dtype=GENE)
        X[~is_new] = self.X[kept[~is_new]]
        X[is_new] = batch.X[batch.fresh[kept[is_new] - old]]
        self.X = X
        self.F = F[kept]
        self.G = G[kept]
        if is_front or is_new[0]:
            self.improvements += 1
        if self.problem.n_obj == 1 and is_new[0]:
            self._date_improvements(F[:, 0], CV, old)

    def _date_improvements(self, F: np.ndarray, CV: np.ndarray, old: int) -> None:
        """Add each row from `old` on that beats all before it to the history."""
        places = np.argsort(np.lexsort((F, CV)))  # of each row, in the order from best to worst
        seconds = time.monotonic() - self._started
        for row in np.flatnonzero(places == np.minimum.accumulate(places)).tolist():
            if row >= old:
                self.history.append(Step(self._date(row - old + 1), seconds, float(F[row]), bool(CV[row] == 0)))

    def _note_fronts_within(self, F: np.ndarray, CV: np.ndarray, old: int) -> None:
        """Note the front as it stood at each snapshot that falls within the rows from `old` on."""
        while self._next_snapshot <= self.evaluations + len(F) - old:
            fresh = max(self._next_snapshot - self.evaluations, 0)
            points = F[: old + fresh][CV[: old + fresh] == 0]
            self._note_front(self._date(fresh), points[nondominated(points)] if len(points) else points)
            self._next_snapshot = math.ceil(SNAPSHOT_GROWTH * max(self._next_snapshot, self.evaluations))

    def _note_front(self, evaluations: int, F: np.ndarray) -> None:
        if len(F):
            self.fronts.append((evaluations, time.monotonic() - self._started, F))

    def _date(self, fresh: int) -> int:
        """The evaluations that are spent once so many plans of the batch in hand are scored."""
        return int(min(self.evaluations + self._uncharged + fresh, self.limit))
