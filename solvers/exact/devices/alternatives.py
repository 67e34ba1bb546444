"""The last touches to a best plan: nothing idle in it, and next best plans that differ from it in earnest."""

import numpy as np

from ....problems.devices import DevicesProblem
from ....problems.devices.likeness import distinct, is_slight
from .descent import Moves, neighbors, varied
from .model import Model, widened

CHOICES_TRIED = 1_500  # of the most promising, and as many of the plan's own devices
GENES_IN_CANDIDATES = 20_000_000  # in all the plans that are held at once
CANDIDATES_FOR_EACH = 20  # plan that is asked for
ROUNDING = 1e-14  # relative


def without_idle(model: Model, plan: np.ndarray) -> np.ndarray:
    """The plan less what does nothing for it, which an objective that ignores prices is free to buy."""
    plan = plan.copy()
    for gene in _idle(model, plan, np.flatnonzero(plan != model.least_plan)):
        if len(_idle(model, plan, gene[None])):  # still so, without those that were dropped before it
            plan[gene] = model.least_plan[gene]
    return plan


def next_best(
    problem: DevicesProblem, model: Model, plan: np.ndarray, least: np.ndarray | None, count: int
) -> np.ndarray:
    """[plan, gene]: the plan, and up to `count` in all with the best that are one move from it and unlike each other.

    Args:
        least: [gene, value]: a bound for each choice, where one is known, which says where to look.
    """
    if count == 1:
        return plan[None]
    allowed = model.allowed
    if least is not None and np.count_nonzero(allowed) > 2 * CHOICES_TRIED:
        others = np.where(np.arange(allowed.shape[1]) == plan[:, None], np.inf, least)
        allowed = np.zeros_like(allowed)
        allowed.flat[np.argsort(others, axis=None, kind="stable")[:CHOICES_TRIED]] = True
        allowed[np.flatnonzero(plan)[:CHOICES_TRIED], 0] = True
        allowed[plan == 0, 0] = True
        allowed &= model.allowed
    narrow, genes = model.around(plan, allowed)
    near = neighbors(narrow, plan[genes])
    moves = near.moves.only((near.violation == 0) & ~_are_slight(narrow, plan[genes], near.moves))
    most = min(CANDIDATES_FOR_EACH * count, GENES_IN_CANDIDATES // (len(plan) + 1) + count) // 2
    # The best moves are often one change at neighboring poles, so the best of each sort comes along.
    moves = moves.only(slice(most)).joined(varied(narrow, plan[genes], moves).only(slice(most)))
    X = widened(moves.plans(narrow, plan[genes]), genes, len(plan))
    X = X[np.argsort(model.standing(X)[0], kind="stable")] if len(X) else X
    return distinct(problem.reduced, np.vstack([plan, X]), count)


def _are_slight(model: Model, plan: np.ndarray, moves: Moves) -> np.ndarray:
    """Whether each move only carries a device a little way."""
    tree = model.tree
    carried = np.flatnonzero(moves.gene != moves.vacated)
    to_blocks = tree.gene_blocks[moves.gene[carried]]
    from_blocks = tree.gene_blocks[moves.vacated[carried]]
    same_kind = tree.kind[to_blocks, moves.value[carried]] == tree.kind[from_blocks, plan[moves.vacated[carried]]]
    slight = np.zeros(len(moves.gene), bool)
    slight[carried] = same_kind & is_slight(tree, from_blocks, to_blocks)
    return slight


def _idle(model: Model, plan: np.ndarray, genes: np.ndarray) -> np.ndarray:
    """Those of the genes that can each go back to their lowest value at no loss."""
    objective, violation = model.standing(plan[None])
    idle = [genes[:0]]
    for some in np.array_split(genes, len(genes) * len(plan) // GENES_IN_CANDIDATES + 1):
        X = np.tile(plan, (len(some), 1))
        X[np.arange(len(some)), some] = model.least_plan[some]
        objectives, violations = model.standing(X)
        idle.append(some[(objectives <= objective + ROUNDING * np.abs(objective)) & (violations <= violation)])
    return np.concatenate(idle)
