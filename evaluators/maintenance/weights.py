"""From the pieces to the kernels' `Assets`, on a tree of sections. `network.py` gives the weights of a network."""

import numpy as np

from ...systems.descriptions.maintenance import Catalog, Pieces, SectionTree
from .outcomes import FEC, TREE_ROWS, Assets


def unweighted_assets(pieces: Pieces, catalog: Catalog, years: int) -> Assets:
    """The pieces with their actions and the cost of their repairs, but adding to no index."""
    count = len(pieces.id)
    return Assets(
        rate=np.array(pieces.failure_rate, dtype=float),
        kind=np.array(pieces.kind, dtype=np.int64),
        cost=catalog.action_costs(pieces.kind, pieces.length_km),
        fec_weight=np.zeros(count),
        corrective_weight=catalog.corrective_cost[pieces.kind],
        network_row=np.zeros((count, 0), dtype=np.int64),
        network_weight=np.zeros((count, 0)),
        action_count=np.array(catalog.action_count, dtype=np.int64),
        multiplier=np.array(catalog.multiplier, dtype=float),
        base=np.zeros(TREE_ROWS),
        years=years,
    )


def assets_on_tree(tree: SectionTree, catalog: Catalog, years: int, failure_scale: float) -> Assets:
    """A failure adds to FEC the share of all customers that are in or below its section."""
    pieces = tree.pieces
    base = np.zeros(TREE_ROWS)
    base[FEC] = failure_scale * float(tree.section_share @ tree.base_failure_rate)
    return unweighted_assets(pieces, catalog, years)._replace(
        rate=failure_scale * pieces.failure_rate,
        fec_weight=tree.section_share[tree.section_of_piece],
        base=base,
    )
