"""Improving a plan by the true figures: change one gene, or carry one device to another position near it.

This is a local search. A *pass* scores all the moves from a plan. Its best ones are then made in turn, each if it still
improves the plan. A plan is better if it is nearer to keeping the limits, or as near and of a lower objective.
"""

from typing import NamedTuple

import numpy as np

from ....evaluators.devices.reduction import blocks_of
from ...outcome import Budget
from .model import Model

GENES_AT_ONCE = 2_000_000  # in the plans that are scored together
WORK_OF_A_PASS = 300_000_000  # in genes scored; past that, only some of the moves are tried
GENES_FOR_A_DEVICE = 10  # that take as long to score
MOVES_AFTER_A_PASS = 64  # the best ones, which are tried again in turn
ROUNDING = 1e-12  # relative


class Moves(NamedTuple):
    """Each sets `gene` to `value`, and first sets the gene `vacated` back to its lowest. That may be the same gene."""

    gene: np.ndarray
    value: np.ndarray
    vacated: np.ndarray

    def only(self, chosen: np.ndarray | slice) -> "Moves":
        return Moves(*(column[chosen] for column in self))

    def joined(self, others: "Moves") -> "Moves":
        return Moves(*map(np.concatenate, zip(self, others, strict=True)))

    def plans(self, model: Model, plan: np.ndarray) -> np.ndarray:
        """[move, gene]: the plan after each."""
        X = np.tile(plan, (len(self.gene), 1))
        rows = np.arange(len(X))
        X[rows, self.vacated] = model.least_plan[self.vacated]
        X[rows, self.gene] = self.value
        return X


class Neighbors(NamedTuple):
    """The moves from a plan, best first: by how far they break the limits, and then by the objective."""

    moves: Moves
    objective: np.ndarray
    violation: np.ndarray


def descend(model: Model, plan: np.ndarray, budget: Budget) -> tuple[np.ndarray, Neighbors]:
    """A plan that no move improves, and the moves from it. If time runs out, they are those of an earlier plan."""
    objective, violation = (float(figure[0]) for figure in model.standing(plan[None]))
    while True:
        near = neighbors(model, plan)
        better = np.flatnonzero(_is_better(near.objective, near.violation, objective, violation))
        best_of_each_gene = better[_first_of_each(near.moves.vacated[better])]
        moves = near.moves.only(best_of_each_gene[:MOVES_AFTER_A_PASS])
        improved = False
        while len(moves.gene):
            X = moves.plans(model, plan)
            objectives, violations = model.standing(X)
            still_better = np.flatnonzero(_is_better(objectives, violations, objective, violation))
            if not len(still_better):
                break
            improved = True
            made = still_better[0]
            plan = X[made]
            objective = objectives[made]
            violation = violations[made]
            moves = moves.only(still_better[1:])
        if not improved or budget.over():
            return plan, near


def neighbors(model: Model, plan: np.ndarray) -> Neighbors:
    """Score the moves from a plan."""
    moves = _moves(model, plan)
    work = len(moves.gene) * (len(plan) + GENES_FOR_A_DEVICE * np.count_nonzero(plan))
    moves = moves.only(slice(None, None, 1 + work // WORK_OF_A_PASS))
    objective = np.zeros(len(moves.gene))
    violation = np.zeros(len(moves.gene))
    at_once = GENES_AT_ONCE // (len(plan) + 1) + 1
    for first in range(0, len(moves.gene), at_once):
        some = slice(first, first + at_once)
        objective[some], violation[some] = model.standing(moves.only(some).plans(model, plan))
    order = np.lexsort((objective, violation))
    return Neighbors(moves.only(order), objective[order], violation[order])


def varied(model: Model, plan: np.ndarray, moves: Moves) -> Moves:
    """Of the moves that make the same change in kinds, or that carry the same device, the first."""
    kinds = np.full(model.allowed.shape, -1)
    kinds[: model.positions, : model.tree.kind.shape[1]] = model.tree.kind[model.tree.gene_blocks]
    feeder = np.searchsorted(model.tree.first_gene, moves.gene, side="right")
    is_own = (plan[moves.vacated] > 0) | (moves.gene >= model.positions)
    changes = np.column_stack([feeder, kinds[moves.gene, moves.value], np.where(is_own, moves.vacated, -1)])
    return moves.only(_first_of_each(changes))


def _moves(model: Model, plan: np.ndarray) -> Moves:
    """Each other value of each gene; and for each device, each place between it and the next ones up and down."""
    others = model.allowed.copy()
    others[np.arange(len(plan)), plan] = False
    gene, value = np.nonzero(others)

    tree = model.tree
    kinds = tree.kind[tree.gene_blocks]
    values = plan[: model.positions]
    movable = np.flatnonzero(values != model.least_plan[: model.positions])
    has_device = tree.kind[:, 0] > 0
    has_device[tree.gene_blocks[values > 0]] = True
    has_device[0] = True
    zone = blocks_of(tree.parent.astype(int), has_device)
    # A place is a choice that buys a device. It is in the zone below its nearest device.
    # A device borders its own zone and the one above.
    places = np.flatnonzero((gene < model.positions) & (value > 0))
    zone_of_place = zone[tree.gene_blocks[gene[places]]]
    order = np.argsort(zone_of_place, kind="stable")
    blocks = tree.gene_blocks[movable]
    bordered = np.r_[zone[blocks], zone[tree.parent[blocks]]]

    # Pair each device with every place in those zones, which are runs of the sorted places.
    first = np.searchsorted(zone_of_place[order], bordered)
    counts = np.searchsorted(zone_of_place[order], bordered, side="right") - first
    vacated = np.repeat(np.r_[movable, movable], counts)
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)  # within its run
    target = places[order[np.repeat(first, counts) + rank]]

    takes_the_kind = (kinds[gene[target]] == kinds[vacated, values[vacated], None]).any(axis=1)
    carried = takes_the_kind & (gene[target] != vacated)
    target = target[carried]
    return Moves(np.r_[gene, gene[target]], np.r_[value, value[target]], np.r_[gene, vacated[carried]])


def _is_better(objectives: np.ndarray, violations: np.ndarray, objective: float, violation: float) -> np.ndarray:
    nearer = violations < violation * (1 - ROUNDING)
    return nearer | ((violations <= violation) & (objectives < objective - ROUNDING * abs(objective)))


def _first_of_each(keys: np.ndarray) -> np.ndarray:
    """Where each distinct key, or row of keys, first comes, in order."""
    return np.sort(np.unique(keys, axis=0, return_index=True)[1])
