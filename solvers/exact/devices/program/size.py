"""How large the mixed-integer program would be. This needs no Pyomo."""

import numpy as np

from .....evaluators.devices.rings import tie_support
from .....evaluators.devices.severity import COST, PERMANENT_BLINK
from .....evaluators.devices.tree import Tree, acts_by_stage, feeder_of_blocks, own_share, terminal_blocks
from .....problems.devices.linear import LinearRows
from ..model import Model

HARDER = 4  # how many times over the variables of a harder program count


def own_severity(model: Model) -> np.ndarray:
    """[term, event, block]: of each block's own faults. It is 0 for the terms that no objective or limit needs."""
    columns = np.minimum(np.arange(len(model.tree.load)), COST)
    needed = np.isin(columns, [*model.columns, *model.consumer_terms]) & model.tree.load.any(axis=1)
    return own_share(model.tree, model.tree.severity) * needed[:, None, None]


def outages_only_harm(model: Model) -> bool:
    """Whether no outage can improve the objective or a limit.

    One can where it turns a momentary interruption into a sustained one, where damage falls with time, under a limit
    on CAIDI, and where it takes the place of a blink.
    """
    severity = own_severity(model)
    blinks = severity[:, model.tree.stages + PERMANENT_BLINK :]
    return not ((severity < 0).any() or blinks.any() or (model.limits.totals < 0).any())


def rounds_by_block(tree: Tree) -> np.ndarray:
    """The longest chain of ties that the loads of each block's feeder may need; 0 where no tie lies within it."""
    feeder_of_block = feeder_of_blocks(tree) + 1
    blocks = terminal_blocks(tree)
    feeder = feeder_of_block[blocks]
    outer = feeder != feeder[tree.mate]  # [terminal]: its tie leads to another feeder
    inner = ~outer & (blocks != blocks[tree.mate])  # or to another block of its own
    limited = np.isfinite(tree.capacity_kw)

    def terminals(chosen: np.ndarray) -> np.ndarray:
        """How many of the chosen terminals each feeder has."""
        return np.bincount(feeder[chosen], minlength=len(tree.heads))

    # A round for each unlimited tie within the feeder, one for all those from outside, and one for all limited ties.
    chain = terminals(inner & ~limited) // 2 + (terminals(outer & ~limited) > 0) + (terminals(limited) > 0)
    return np.where(terminals(inner) > 0, chain, 0)[feeder_of_block]


def difficulty(model: Model, chains: bool) -> int:
    """The program's variables, counted several times over where limits, caps or chains of ties make it harder."""
    is_linear = isinstance(model.objective, LinearRows) and len(model.objective.constant) == 1
    has_rows = len(model.limits.constant) or len(model.caps) or model.customer_limits or model.series
    is_hard = not is_linear or has_rows or (chains and rounds_by_block(model.tree).any())
    return variables(model, chains) * (HARDER if is_hard else 1)


def variables(model: Model, chains: bool) -> int:
    """About how many variables the program has, with or without following chains of ties.

    A fault has one in each event for every link above it that may stop it, and for every link of its feeder on a ring.
    """
    tree = model.tree
    harmful = np.asarray(own_severity(model).any(axis=0))
    stops = acts_by_stage(tree, tree.stops_from)
    on_ring = tie_support(tree).on_ring
    copies = np.maximum(2 * rounds_by_block(tree)[1:] * chains, 1)
    parent = tree.parent.tolist()
    count = 0
    for event, faults in enumerate(harmful[:, 1:]):
        stage = event if event < tree.stages else 0
        always = stops[stage].all(axis=1).tolist()
        sometimes = stops[stage].any(axis=1).tolist()
        upward = [0] * len(parent)
        for block in range(1, len(parent)):
            upward[block] = 0 if always[block] else upward[parent[block]] + sometimes[block]
        downward = np.repeat(np.add.reduceat(on_ring[stage], tree.heads[:-1], dtype=int), np.diff(tree.heads))
        count += (np.array(upward[1:]) + downward * copies) @ faults
    return int(count)
