"""Small changes to a plan that a planner would try: slide, swap, add or drop a device, or build a tie.

A plan has a gene for each position, from the sources down, and then one for each tie. Value 0 keeps what stands. The
kernels take their random numbers as *draws*, uniform from 0 to 1, so that a run follows from its generator's seed.
"""

from typing import NamedTuple

import numpy as np

from ...evaluators.devices.tree import LOCKS_OUT, RECLOSES
from ...evaluators.kernels import inlined, lean_kernel
from ...problems.devices import DevicesProblem

# A move is the first of these that its draw is below: add a device, drop one, change its kind, slide it to a position
# nearby, or let it jump to any. The rest go to ties.
ADD, DROP, CHANGE, SLIDE, JUMP = np.cumsum([0.25, 0.08, 0.12, 0.30, 0.13]).tolist()
SECOND_TIE = 0.3  # the chance that a move changes two ties
TIE_WITHOUT_SWITCH = 0.4  # the chance, at each end, that a tie changes alone
CLEAR_FUSES = 0.3  # the chance that a new recloser takes the place of the new fuses below it

DRAWS = 12  # random numbers for a move, by their place:
WHICH_MOVE = 0
WHICH_IN_USE, WHICH_POSITION, WHICH_VALUE, WALK = 1, 2, 3, 4  # of a device; the walk takes all from there on
WHETHER_CLEAR = 11
WHICH_TIE, WHETHER_SECOND, WHICH_SECOND = 1, 2, 3  # of ties
FIRST_SWITCHES, FIRST_STATE = 4, 10  # the switches take six from there on
SECOND_SWITCHES, SECOND_STATE = 6, 4
NO_GENE = -1


class GeneTree(NamedTuple):
    """The genes of positions as a tree of their own."""

    lowest: np.ndarray  # [gene]: its bounds, as pymoo's `xl` and `xu`
    highest: np.ndarray
    kind: np.ndarray  # [gene, value], 0 where nothing is bought
    opens: np.ndarray  # [kind]: whether it can be opened before some repair ends
    protection: np.ndarray  # [kind]: PASSIVE, LOCKS_OUT, DEFERS or RECLOSES
    temporary_faults: bool
    above: np.ndarray  # [gene]: the nearest gene toward the source
    end: np.ndarray  # [gene]: one past the last gene below
    first_neighbor: np.ndarray  # [gene]: where its entries start in `neighbors`
    neighbors: np.ndarray  # the genes next to it, up and down
    above_tie: np.ndarray  # [tie, end]: the nearest gene toward the source


def gene_tree(problem: DevicesProblem) -> GeneTree:
    """What the moves need to know of a problem's network."""
    candidates = problem.candidates
    reduced = problem.reduced
    tree = reduced.tree
    count = len(candidates.positions)
    nearest_gene = np.full(len(tree.parent), NO_GENE)
    nearest_gene[reduced.gene_blocks] = np.arange(count)
    for block in np.flatnonzero(nearest_gene == NO_GENE)[1:]:
        nearest_gene[block] = nearest_gene[tree.parent[block]]
    above = nearest_gene[tree.parent[reduced.gene_blocks]]
    # Each pair of a gene and the one above it is listed both ways round, and then sorted by its first.
    lower = np.flatnonzero(above != NO_GENE)
    genes = np.r_[lower, above[lower]]
    neighbors = np.r_[above[lower], lower]
    order = np.argsort(genes, kind="stable")
    return GeneTree(
        lowest=candidates.lowest,
        highest=candidates.highest,
        kind=np.insert(candidates.kinds, 0, 0, axis=1).copy(order="C"),
        opens=tree.opens_from < tree.stages,
        protection=tree.protection,
        temporary_faults=bool(problem.network.failures.temporary_rate.any()),
        above=above,
        end=np.searchsorted(reduced.gene_blocks, tree.end[reduced.gene_blocks]),
        first_neighbor=np.searchsorted(genes[order], np.arange(count + 1)),
        neighbors=neighbors[order],
        above_tie=np.ascontiguousarray(nearest_gene[reduced.block[problem.network.ties.elements[candidates.ties]]]),
    )


@lean_kernel
def move_each(genes: GeneTree, plans: np.ndarray, all_draws: np.ndarray) -> None:
    """Make one move in each plan, from `all_draws[plan, DRAWS]`, which are uniform from 0 to 1."""
    positions = len(genes.above)
    ties = len(genes.above_tie)
    for row in range(len(plans)):
        plan = plans[row]
        draws = all_draws[row]
        move = draws[WHICH_MOVE] if ties else draws[WHICH_MOVE] * JUMP
        if move >= JUMP or positions == 0:
            change_tie(genes, plan, int(draws[WHICH_TIE] * ties), draws[FIRST_SWITCHES:], draws[FIRST_STATE])
            if draws[WHETHER_SECOND] < SECOND_TIE:
                change_tie(genes, plan, int(draws[WHICH_SECOND] * ties), draws[SECOND_SWITCHES:], draws[SECOND_STATE])
            continue
        anywhere = int(draws[WHICH_POSITION] * positions)
        gene = anywhere if move < ADD else any_in_use(plan, positions, draws[WHICH_IN_USE])
        done = False
        if move >= SLIDE:  # a jump
            done = exchange(genes, plan, gene, anywhere)
        elif move >= CHANGE:  # a slide
            done = slide(genes, plan, gene, draws[WALK:])
        elif ADD <= move < DROP:  # a drop
            done = plan[gene] > genes.lowest[gene]
            plan[gene] = genes.lowest[gene]
        if not done:  # an addition or a change of kind, also in place of a move that could not be made
            change(genes, plan, gene, draws[WHICH_VALUE])
            if genes.temporary_faults and draws[WHETHER_CLEAR] < CLEAR_FUSES:
                clear_fuses_below(genes, plan, gene)


@inlined
def any_in_use(plan: np.ndarray, count: int, draw: float) -> int:
    """One of the first `count` genes that buys something, or any of them if none does."""
    in_use = 0
    for gene in range(count):
        in_use += plan[gene] > 0
    to_skip = int(draw * in_use)
    for gene in range(count):
        to_skip -= plan[gene] > 0
        if to_skip < 0:
            return gene
    return int(draw * count)


@inlined
def change(genes: GeneTree, plan: np.ndarray, gene: int, draw: float) -> None:
    """Give a gene any other value."""
    lowest = genes.lowest[gene]
    others = genes.highest[gene] - lowest
    if others:
        plan[gene] = lowest + (plan[gene] - lowest + 1 + int(draw * others)) % (others + 1)


@inlined
def clear_fuses_below(genes: GeneTree, plan: np.ndarray, gene: int) -> None:
    """If a gene buys a recloser, drop the new devices below it that would turn its blinks into outages."""
    if genes.protection[genes.kind[gene, plan[gene]]] == RECLOSES:
        for below in range(gene + 1, genes.end[gene]):
            if genes.protection[genes.kind[below, plan[below]]] == LOCKS_OUT:
                plan[below] = genes.lowest[below]


@inlined
def value_for(genes: GeneTree, gene: int, kind: int) -> int:
    """The value with which a gene buys a kind, or 0."""
    for value in range(1, genes.highest[gene] + 1):
        if genes.kind[gene, value] == kind:
            return value
    return 0


@inlined
def exchange(genes: GeneTree, plan: np.ndarray, one: int, other: int) -> bool:
    """Carry the device of one gene to another, and that one's back if it fits. False if that cannot be done."""
    kind = genes.kind[one, plan[one]]
    displaced = genes.kind[other, plan[other]]
    value = value_for(genes, other, kind)
    if value == 0 or kind == displaced:
        return False
    plan[one] = max(value_for(genes, one, displaced), genes.lowest[one])
    plan[other] = value
    return True


@inlined
def slide(genes: GeneTree, plan: np.ndarray, start: int, draws: np.ndarray) -> bool:
    """Walk a device along the network to the first position that takes it. Now and then it first passes one or two."""
    gene = start
    steps_to_pass = int(3 * draws[0] ** 3)  # 0, 1 or 2, about 69, 18 and 13 times in a hundred
    for step in range(1, len(draws)):
        first = genes.first_neighbor[gene]
        count = genes.first_neighbor[gene + 1] - first
        if count == 0:
            break
        gene = genes.neighbors[first + int(draws[step] * count)]
        if step > steps_to_pass and exchange(genes, plan, start, gene):
            return True
    return False


@inlined
def change_tie(genes: GeneTree, plan: np.ndarray, tie: int, draws: np.ndarray, state_draw: float) -> None:
    """Build or speed up a tie, often with a switch above each end to make it useful; or undo that, likewise.

    `draws` holds three pairs, with one for each end: whether to touch the switches, how far up, and which kind.
    """
    tie_gene = len(genes.above) + tie
    before = plan[tie_gene]
    change(genes, plan, tie_gene, state_draw)
    improving = plan[tie_gene] > before
    for end in range(2):
        if draws[end] < TIE_WITHOUT_SWITCH:
            continue
        gene = genes.above_tie[tie, end]
        for _ in range(int(draws[2 + end] * depth_of(genes, gene))):
            if not improving:
                plan[gene] = genes.lowest[gene]
            gene = genes.above[gene]
        if improving and gene != NO_GENE:
            value = 1 + int(draws[4 + end] * genes.highest[gene])
            if genes.opens[genes.kind[gene, value]]:
                plan[gene] = value


@inlined
def depth_of(genes: GeneTree, gene: int) -> int:
    """The number of genes from this one up to the source."""
    depth = 0
    while gene != NO_GENE:
        depth += 1
        gene = genes.above[gene]
    return depth
