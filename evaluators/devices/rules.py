"""The feeder's rules beyond permanent faults and standing ties between feeders, each declared once.

`zones.py` computes with all of them. Any other model of the network, such as a proof, lists those that it holds
exactly and those that it only bounds. It refuses a study that uses any other, so a new rule is never passed over.
"""

from enum import Enum

import numpy as np

from .reduction import ReducedNetwork
from .severity import COST, PERMANENT_BLINK
from .tree import STANDS, terminal_blocks


class Rule(Enum):
    TEMPORARY_FAULTS = "temporary faults"
    DEFERRING_DEVICES = "devices that defer to a recloser"
    MOMENTARY_INTERRUPTIONS = "momentary interruptions"
    FALLING_DAMAGE = "damage that falls with time"
    TIES_WITHIN_FEEDERS = "ties within a feeder"
    LIMITED_TIES = "ties with a capacity"
    CHOSEN_TIES = "ties to build or to put under remote control"
    OTHER_CAUSES = "other causes"


def rules_in_use(reduced: ReducedNetwork) -> set[Rule]:
    """The rules that can change the figures of some plan."""
    network = reduced.network
    tree = reduced.tree
    blocks = terminal_blocks(tree)
    same_feeder = reduced.feeder[blocks] == reduced.feeder[blocks[tree.mate]]
    cost_steps = [np.diff(damage.cost_per_kw).min(initial=0) for damage in network.damage.values()]
    in_use = {
        Rule.TEMPORARY_FAULTS: network.failures.temporary_rate.any(),
        Rule.DEFERRING_DEVICES: reduced.protection_events and tree.matters[:, tree.stages + PERMANENT_BLINK].any(),
        Rule.MOMENTARY_INTERRUPTIONS: network.settings.momentary_minutes > 0,
        Rule.FALLING_DAMAGE: min(cost_steps, default=0) < 0 and tree.matters[COST:].any(),
        Rule.TIES_WITHIN_FEEDERS: (same_feeder & (blocks != blocks[tree.mate])).any(),
        Rule.LIMITED_TIES: tree.limited_ties,
        Rule.CHOSEN_TIES: (tree.tie_gene != STANDS).any(),
        Rule.OTHER_CAUSES: network.other_causes.any(),
    }
    return {rule for rule in Rule if in_use[rule]}
