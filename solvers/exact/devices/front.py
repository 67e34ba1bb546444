"""The exact front of two objectives that add up over the feeders, where each feeder has few enough plans to try.

Once the ties are fixed, a plan is on the front only if its part on each feeder is on that feeder's own front. So the
feeders' fronts are added one at a time, and what is dominated is dropped after each (Nemhauser and Ullmann, "Discrete
dynamic programming and capital allocation"). Plans are kept apart by the ties that later feeders still share.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....evaluators.runtime import progress
from ....problems.base import GENE, violation
from ....problems.devices import DevicesProblem
from ....problems.devices.linear import LinearRows, metric_rows
from ....systems.messages import Message
from ...fronts import MOST_POINTS, nondominated, thinned
from ...outcome import Budget, Found
from .model import Model

MOST_PLANS = 2**26  # of all the feeders, each on its own
MOST_SHARED = 2**10  # ways to build the ties that are open at one time
PLANS_AT_ONCE = 2**15
SUMS_AT_ONCE = 2**21
DIGITS = 11  # of an objective's size: beyond them, two sums differ only by rounding

TieValues = tuple[tuple[int, int], ...]  # pairs of a gene and its value


class Points(NamedTuple):
    """A front of plans for some of the feeders."""

    F: np.ndarray  # [plan, 2]: each as a share of the objective's size
    X: np.ndarray  # [plan, gene]: 0 for the genes of other feeders

    def best(self) -> "Points":
        kept = nondominated(self.F.round(DIGITS))
        return Points(self.F[kept], self.X[kept])


def front_by_feeders(problem: DevicesProblem, budget: Budget) -> Found | None:
    """The whole front. None if there are caps, or limits on other metrics, or too many plans, or if time runs out."""
    rows = [metric_rows(problem, name) for name in problem.objectives]
    additive = [row for row in rows if row is not None and len(row.constant) == 1 and not row.cells.nnz]
    if len(additive) < 2 or not set(problem.limits) <= set(problem.objectives):
        return None
    model = Model.of(problem.restated(problem.objectives[:1], {}))
    feeders = [model.feeder_alone(feeder) for feeder in range(model.feeders)]
    if len(model.caps) or sum(_plan_count(alone) for alone, _ in feeders) > MOST_PLANS:
        return None

    objectives = LinearRows.stacked(additive)
    sums = replace(model, objective=objectives).sums(np.array([model.least_plan, problem.xu], GENE))
    sizes = np.abs(sums.totals @ objectives.totals.T).max(axis=0)
    weights = objectives.totals / np.where(sizes > 0, sizes, 1)[:, None]
    last_user = {
        int(gene): number for number, (alone, genes) in enumerate(feeders) for gene in genes[alone.positions :]
    }

    so_far: dict[TieValues, Points] = {(): Points(np.zeros((1, 2)), np.zeros((1, problem.n_var), np.uint8))}
    for number, (alone, genes) in enumerate(feeders):
        progress("Tracing the front", number / len(feeders))
        still_shared = {gene for gene, user in last_user.items() if user > number}
        so_far = _added(so_far, _own_fronts(alone, genes, weights, still_shared, problem.n_var), still_shared)
        if len(so_far) > MOST_SHARED or not so_far or budget.over():
            return None

    X = np.maximum(so_far[()].X, model.least_plan).astype(GENE)
    F, G = problem.standing(X, problem.measure(X))
    X = X[violation(G) == 0]
    F = F[violation(G) == 0]
    if len(X) <= MOST_POINTS:
        return Found(X, proven=True)
    warning = Message(
        "The front has {count:,} plans. These {shown:,} are spread evenly along it.", count=len(X), shown=MOST_POINTS
    )
    return Found(X[thinned(F, MOST_POINTS)], warnings=[warning])


def _plan_count(model: Model) -> int:
    return math.prod(model.allowed.sum(axis=1).tolist()) if len(model.allowed) < 100 else MOST_PLANS + 1


def _every_plan(model: Model, genes: slice) -> Iterator[np.ndarray]:
    """[plan, gene], in batches: each choice for some genes. Their values are the digits of the plan's number."""
    counts = model.allowed[genes].sum(axis=1)
    place_values = np.cumprod(counts) // counts
    for first in range(0, int(counts.prod()), PLANS_AT_ONCE):
        numbers = np.arange(first, min(first + PLANS_AT_ONCE, counts.prod()), dtype=GENE)
        yield model.least_plan[genes] + numbers[:, None] // place_values.astype(GENE) % counts.astype(GENE)


def _own_fronts(
    alone: Model, genes: np.ndarray, weights: np.ndarray, paid: set[int], size: int
) -> dict[TieValues, Points]:
    """One feeder's front for each way to build its ties.

    Args:
        genes: The whole model's gene for each of the feeder's.
        weights: [objective, column].
        paid: The ties that a later feeder pays for.
        size: The whole model's number of genes.
    """
    ties = slice(alone.positions, None)
    prices = alone.prices * ~np.isin(genes, list(paid))[:, None]
    no_cells = sparse.csr_array((2, alone.limits.cells.shape[1]))
    scored = replace(alone, prices=prices, objective=LinearRows(weights, no_cells, np.zeros(2)))
    fronts = {}
    for tie_values in np.vstack(list(_every_plan(alone, ties))):
        batches = []
        for devices in _every_plan(alone, slice(alone.positions)):
            X = np.hstack([devices, np.tile(tie_values, (len(devices), 1))])
            X = X[scored.crowding(X) == 0]
            batches.append(Points(scored.sums(X).totals @ weights.T, X).best())
        front = Points(*map(np.vstack, zip(*batches, strict=True))).best()
        whole = np.zeros((len(front.X), size), np.uint8)
        whole[:, genes] = front.X
        if len(whole):
            fronts[tuple(zip(genes[ties].tolist(), tie_values.tolist(), strict=True))] = Points(front.F, whole)
    return fronts


def _added(
    so_far: dict[TieValues, Points], own: dict[TieValues, Points], still_shared: set[int]
) -> dict[TieValues, Points]:
    """The fronts of the sums of two plans that agree on their ties."""
    sums: dict[TieValues, list[Points]] = defaultdict(list)
    for earlier_ties, earlier in so_far.items():
        for own_ties, points in own.items():
            values = dict(earlier_ties)
            if all(values.setdefault(gene, value) == value for gene, value in own_ties):
                shared = tuple(sorted(pair for pair in values.items() if pair[0] in still_shared))
                sums[shared] += _sums(earlier, points)
    return {ties: Points(*map(np.vstack, zip(*parts, strict=True))).best() for ties, parts in sums.items()}


def _sums(one: Points, other: Points) -> Iterator[Points]:
    at_once = SUMS_AT_ONCE // len(other.F) + 1
    for first in range(0, len(one.F), at_once):
        F = (one.F[first : first + at_once, None] + other.F).reshape(-1, 2)
        kept = nondominated(F.round(DIGITS))
        of_one, of_other = np.divmod(kept, len(other.F))
        yield Points(F[kept], np.maximum(one.X[first + of_one], other.X[of_other]))
