"""Small changes to a plan that a planner would try: slide, swap, add or drop a device, or build a tie."""

from typing import NamedTuple

import numpy as np

from ...evaluators.kernels import inlined, lean_kernel
from ...problems.devices import DevicesProblem

SET, DROP, CHANGE, SLIDE, JUMP = np.cumsum([0.25, 0.08, 0.12, 0.30, 0.13]).tolist()  # the rest go to ties
DRAWS = 12  # random numbers for a move


class Board(NamedTuple):
    """The genes of positions as a tree of their own."""

    lowest: np.ndarray
    highest: np.ndarray
    kind: np.ndarray  # [gene, value], 0 where nothing is bought
    opens: np.ndarray  # by kind
    above: np.ndarray  # the nearest gene toward the source, or -1
    first_near: np.ndarray  # where each gene's entries start in `near`
    near: np.ndarray  # the genes next to it, up and down
    tie_ends: np.ndarray  # [tie, end]: the nearest gene toward the source, or -1


def board_of(problem: DevicesProblem) -> Board:
    network, menu, merged = problem.network, problem.menu, problem.merged
    count, parent = len(menu.positions), merged.tree.parent
    gene = np.full(len(parent), -1)
    gene[merged.gene_blocks] = np.arange(count)
    for block in np.flatnonzero(gene < 0)[1:]:
        gene[block] = gene[parent[block]]
    above = gene[parent[merged.gene_blocks]]
    lower = np.flatnonzero(above >= 0)
    one, other = np.r_[lower, above[lower]], np.r_[above[lower], lower]
    order = np.argsort(one, kind="stable")
    return Board(
        menu.lowest,
        menu.highest,
        np.hstack([np.zeros((count, 1), int), menu.kinds]),
        merged.tree.opens_from < len(merged.hours) - 1,
        above,
        np.searchsorted(one[order], np.arange(count + 1)),
        other[order],
        np.ascontiguousarray(gene[merged.block[network.ties.elements[menu.ties]]]),
    )


@inlined
def any_used(plan: np.ndarray, count: int, draw: float) -> int:
    """One of the first `count` genes that buys something, or any of them if none does."""
    used = 0
    for gene in range(count):
        used += plan[gene] > 0
    skip = int(draw * used)
    for gene in range(count):
        skip -= plan[gene] > 0
        if skip < 0:
            return gene
    return int(draw * count)


@inlined
def change(board: Board, plan: np.ndarray, gene: int, draw: float) -> None:
    """Give a gene any other value."""
    lowest, others = board.lowest[gene], board.highest[gene] - board.lowest[gene]
    if others:
        plan[gene] = lowest + (plan[gene] - lowest + 1 + int(draw * others)) % (others + 1)


@inlined
def value_for(board: Board, gene: int, kind: int) -> int:
    """The value with which a gene buys a kind, or 0."""
    for value in range(1, board.highest[gene] + 1):
        if board.kind[gene, value] == kind:
            return value
    return 0


@inlined
def exchange(board: Board, plan: np.ndarray, one: int, other: int) -> bool:
    """Carry the device of one gene to another, and that one's back if it fits. False if that cannot be done."""
    kind, displaced = board.kind[one, plan[one]], board.kind[other, plan[other]]
    value = value_for(board, other, kind)
    if value == 0 or kind == displaced:
        return False
    plan[one], plan[other] = max(value_for(board, one, displaced), board.lowest[one]), value
    return True


@inlined
def slide(board: Board, plan: np.ndarray, start: int, draws: np.ndarray) -> bool:
    """Walk a device along the network to the first position that takes it, after a few steps."""
    gene, least = start, int(3 * draws[0] ** 3)
    for step in range(1, len(draws)):
        first, count = board.first_near[gene], board.first_near[gene + 1] - board.first_near[gene]
        if count == 0:
            break
        gene = board.near[first + int(draws[step] * count)]
        if step > least and exchange(board, plan, start, gene):
            return True
    return False


@inlined
def toggle_tie(board: Board, plan: np.ndarray, tie: int, draws: np.ndarray) -> None:
    """Build a tie, often with a switch above each end to make it useful; or drop one, often with such switches."""
    gene = len(board.above) + tie
    building = plan[gene] == 0
    change(board, plan, gene, 0.0)
    for end in range(2):
        if draws[end] < 0.4:
            continue
        depth, gene = 0, board.tie_ends[tie, end]
        while gene >= 0:
            depth, gene = depth + 1, board.above[gene]
        gene = board.tie_ends[tie, end]
        for _ in range(int(draws[2 + end] * depth)):
            if not building:
                plan[gene] = board.lowest[gene]
            gene = board.above[gene]
        if building and gene >= 0:
            value = 1 + int(draws[4 + end] * board.highest[gene])
            if board.opens[board.kind[gene, value]]:
                plan[gene] = value


@lean_kernel
def move_each(board: Board, plans: np.ndarray, all_draws: np.ndarray) -> None:
    positions, ties = len(board.above), len(board.tie_ends)
    for row in range(len(plans)):
        plan, draws = plans[row], all_draws[row]
        which = draws[0] if ties else draws[0] * JUMP
        if which >= JUMP or positions == 0:
            toggle_tie(board, plan, int(draws[1] * ties), draws[4:])
            if draws[2] < 0.3:
                toggle_tie(board, plan, int(draws[3] * ties), draws[6:])
            continue
        anywhere = int(draws[2] * positions)
        gene = anywhere if which < SET else any_used(plan, positions, draws[1])
        done = False
        if which >= SLIDE:
            done = exchange(board, plan, gene, anywhere)
        elif which >= CHANGE:
            done = slide(board, plan, gene, draws[4:])
        elif SET <= which < DROP:
            done, plan[gene] = plan[gene] > board.lowest[gene], board.lowest[gene]
        if not done:
            change(board, plan, gene, draws[3])
