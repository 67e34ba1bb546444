"""What each item of a plan saves, and what each tie's capacity costs, given the rest of the plan."""

import numpy as np

from ...evaluators.devices import ReducedNetwork
from ...evaluators.devices.indices import score, score_tree
from ...evaluators.devices.parts import feeder_part
from ...evaluators.devices.severity import COLUMNS, COST, HOURS, INTERRUPTIONS
from ...evaluators.devices.tree import terminal_blocks

SUMMED = (INTERRUPTIONS, HOURS, COST)  # the columns that are filled: customers' interruptions, their hours, and cost
GENES_AT_ONCE = 4_000_000  # in the plans that are scored together


def rise_without(reduced: ReducedNetwork, plan: np.ndarray, genes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[change, column]: how the totals rise if one of `genes` takes its entry of `values`.

    A device changes only its own feeder, so one trial plan does without a device of every feeder at once. A tie has
    a trial to itself.
    """
    is_device = genes < len(reduced.gene_blocks)
    feeder = np.zeros(len(genes), int)
    feeder[is_device] = reduced.feeder[reduced.gene_blocks[genes[is_device]]]
    trial = np.zeros(len(genes), int)
    trial[is_device] = genes[is_device] - reduced.tree.first_gene[feeder[is_device]]
    trial[~is_device] = trial.max(initial=0) + 1 + np.arange(np.count_nonzero(~is_device))

    whole = score(reduced, plan[None], SUMMED).totals
    rise = np.zeros((len(genes), COLUMNS))
    batch = GENES_AT_ONCE // (len(plan) + whole.size) + 1
    for first in range(0, trial.max(initial=-1) + 1, batch):
        changes = np.flatnonzero((trial >= first) & (trial < first + batch))
        rows = trial[changes] - first
        plans = np.tile(plan, (rows.max(initial=0) + 1, 1))
        plans[rows, genes[changes]] = values[changes]
        by_feeder = score(reduced, plans, SUMMED).totals - whole
        on_own_feeder = by_feeder[rows, feeder[changes]]
        on_all_feeders = by_feeder.sum(axis=1)[rows]
        rise[changes] = np.where(is_device[changes, None], on_own_feeder, on_all_feeders)
    return rise


def lost_to_capacity(reduced: ReducedNetwork, plan: np.ndarray) -> np.ndarray:
    """[tie, column]: how the totals would fall if one tie of the network had no limit."""
    tree = reduced.tree
    lost = np.zeros((len(reduced.network.ties.id), COLUMNS))
    feeder_of_terminal = reduced.feeder[terminal_blocks(tree)]
    limited = np.isfinite(tree.capacity_kw) & (feeder_of_terminal >= 0)
    for feeder in np.unique(feeder_of_terminal[limited]):
        part = feeder_part(tree, feeder)
        own_plan = plan[part.genes][None]
        ties = reduced.tie_of_terminal[part.terminals]
        as_it_is = score_tree(part.tree, own_plan, SUMMED).totals[0, 0]
        for tie in np.unique(ties[np.isfinite(part.tree.capacity_kw)]):
            unlimited = part.tree._replace(capacity_kw=np.where(ties == tie, np.inf, part.tree.capacity_kw))
            lost[tie] += as_it_is - score_tree(unlimited, own_plan, SUMMED).totals[0, 0]
    return lost
