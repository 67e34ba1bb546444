"""Smaller trees made from a tree: one feeder of it, or the same network with fewer positions."""

from typing import NamedTuple

import numpy as np

from .reduction import blocks_of
from .severity import COST
from .tree import STANDS, Consumers, Tree, most_transfers, sum_below


class Part(NamedTuple):
    """A tree, and where its pieces lie in the tree that it was made from."""

    tree: Tree
    blocks: np.ndarray  # of each of its blocks
    genes: np.ndarray  # of each of its genes
    terminals: np.ndarray  # of each of its terminals


def feeder_part(tree: Tree, feeder: int) -> Part:
    """One feeder alone. Its ties to other feeders lead to the sources, which is the same to its own faults."""
    first, last = tree.heads[feeder : feeder + 2]
    blocks = np.r_[0, first:last]
    own = np.arange(tree.first_terminal[first], tree.first_terminal[last])
    mates = tree.mate[own]
    outside = np.sort(mates[~np.isin(mates, own)])
    terminals = np.r_[outside, own]
    by_number = np.argsort(terminals)
    first_terminal = np.r_[0, tree.first_terminal[first : last + 1] - tree.first_terminal[first] + len(outside)]
    position_genes = np.arange(tree.first_gene[feeder], tree.first_gene[feeder + 1])
    tie_genes = np.setdiff1d(tree.tie_gene[terminals], [STANDS])
    genes = np.r_[position_genes, tie_genes]

    shift = first - 1
    end = np.r_[len(blocks), tree.end[first:last] - shift]
    heads = np.array([1, len(blocks)])
    alone = _with_blocks(tree, blocks, genes, tree.tie_gene[terminals])._replace(
        parent=np.maximum(tree.parent[blocks].astype(int) - shift, 0).astype(np.uint32),
        end=end.astype(np.uint32),
        heads=heads,
        first_gene=np.array([0, len(position_genes)]),
        gene_blocks=tree.gene_blocks[position_genes] - shift,
        first_terminal=first_terminal,
        mate=by_number[np.searchsorted(terminals[by_number], tree.mate[terminals])],
        closes_from=tree.closes_from[terminals],
        capacity_kw=tree.capacity_kw[terminals],
        most_transfers=most_transfers(first_terminal, end, heads),
    )
    return Part(alone, blocks, genes, terminals)


def coarser_part(tree: Tree, kept_genes: np.ndarray, kept_blocks: np.ndarray | bool = False) -> Part:
    """The same network with only some positions' genes, given by `kept_genes[position]`. The others keep what stands.

    All the ties keep their genes. A block stays apart from its parent if it can have a device, or is in `kept_blocks`.
    """
    of_genes = tree.gene_blocks
    kind = tree.kind.copy()
    price = tree.price.copy()
    dropped = of_genes[~kept_genes]
    kind[dropped] = kind[dropped, :1]
    price[dropped] = 0.0
    blocks = np.r_[0, np.flatnonzero(kind.any(axis=1) | kept_blocks)]
    tie_genes = np.setdiff1d(tree.tie_gene, [STANDS])
    genes = np.r_[np.flatnonzero(kept_genes), tie_genes]

    joined = joined_blocks(tree, blocks)
    end = np.searchsorted(blocks, tree.end[blocks])
    heads = np.searchsorted(blocks, tree.heads)
    # A terminal may move up to an earlier block, so they are numbered anew.
    terminal_block = np.repeat(joined, np.diff(tree.first_terminal))
    terminals = np.argsort(terminal_block, kind="stable")
    first_terminal = np.searchsorted(terminal_block[terminals], np.arange(len(blocks) + 1))
    coarser = _with_blocks(tree._replace(kind=kind, price=price), blocks, genes, tree.tie_gene[terminals])._replace(
        parent=joined[tree.parent[blocks]].astype(np.uint32),
        end=end.astype(np.uint32),
        heads=heads,
        first_gene=np.searchsorted(of_genes[kept_genes], tree.heads),
        gene_blocks=joined[of_genes[kept_genes]],
        first_terminal=first_terminal,
        mate=np.argsort(terminals)[tree.mate[terminals]],
        closes_from=tree.closes_from[terminals],
        capacity_kw=tree.capacity_kw[terminals],
        most_transfers=most_transfers(first_terminal, end, heads),
    )
    return Part(coarser, blocks, genes, terminals)


def joined_blocks(tree: Tree, blocks: np.ndarray) -> np.ndarray:
    """For each block of a tree, the one that holds it in the coarser tree of `blocks`."""
    kept = np.zeros(len(tree.parent), bool)
    kept[blocks] = True
    return blocks_of(tree.parent.astype(int), kept)[:-1] - 1


def feeder_consumers(tree: Tree, consumers: Consumers, feeder: int) -> Consumers:
    """The consumers of `feeder_part`."""
    groups = slice(*consumers.first_group[feeder : feeder + 2])
    first_cell, last_cell = consumers.first_cell[feeder : feeder + 2]
    block = consumers.block[groups] - (tree.heads[feeder] - 1)
    cell = consumers.cell[groups] - first_cell
    return Consumers(
        np.array([0, len(block)]), block, cell, consumers.customers[groups], np.array([0, last_cell - first_cell])
    )


def weighted(tree: Tree, consumers: Consumers, by_column: np.ndarray, by_cell: np.ndarray) -> Tree:
    """The tree with its loads and prices multiplied by what they are worth, so that all its totals add up.

    Args:
        by_column: The worth of each column of the totals.
        by_cell: [cell, 2]: on top of that, the worth of each cell's customers' interruptions and hours.
    """
    terms = np.arange(len(tree.load))
    load = tree.load * by_column[np.minimum(terms, COST), None]
    for term in np.flatnonzero(by_cell.any(axis=0)):
        load[term] += sum_below(consumers.block, consumers.customers * by_cell[consumers.cell, term], tree.end)
    load[:, 0] = 0.0
    return tree._replace(load=load, price=tree.price * by_column[-1], matters=tree.matters & load.any(axis=1)[:, None])


def _with_blocks(tree: Tree, blocks: np.ndarray, genes: np.ndarray, tie_gene: np.ndarray) -> Tree:
    """What is given by block, for some blocks only, and with some genes only."""
    last_gene = max(len(genes) - 1, 0)
    return tree._replace(
        gene=np.searchsorted(genes, tree.gene[blocks]).clip(max=last_gene).astype(np.uint32),
        kind=tree.kind[blocks],
        price=tree.price[blocks],
        tie_gene=np.where(tie_gene == STANDS, STANDS, np.searchsorted(genes, tie_gene)),
        severity=np.ascontiguousarray(tree.severity[:, :, blocks]),
        load=np.ascontiguousarray(tree.load[:, blocks]),
        peak_kw=tree.peak_kw[blocks],
    )
