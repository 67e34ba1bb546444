"""How large the program would be, and a bound that needs no program."""

from dataclasses import replace

import numpy as np

from ....evaluators.devices import Merged
from ....evaluators.devices.benefits import rescuable, slopes
from ....evaluators.devices.indices import totals
from ....evaluators.devices.outages import CAPITAL
from ....evaluators.devices.tree import COST, harm_by_lane
from ....problems.devices import DevicesProblem


def own_harm(merged: Merged) -> np.ndarray:
    """[lane, stage, block]: the harm of a block's own faults."""
    failed = merged.block[merged.network.failures.element]
    lanes = harm_by_lane(merged.network, merged.hours)
    return np.array([[np.bincount(failed, stage, len(merged.tree.parent)) for stage in lane] for lane in lanes])


def fed_blocks(merged: Merged) -> np.ndarray:
    """Those that ties could feed while their parent is faulted, if all were built."""
    return rescuable(merged, np.ones(len(merged.tree.mate), bool))


def rounds_by_feeder(merged: Merged) -> np.ndarray:
    """The longest chain of ties that a feeder's loads may need; 0 where no tie lies within it."""
    tree = merged.tree
    blocks = merged.tie_blocks
    feeder = merged.feeder[blocks] + 1
    within = feeder == feeder[tree.mate]
    inner, outer = (
        np.bincount(feeder[ends], minlength=len(tree.heads))[1:]
        for ends in (within & (blocks != blocks[tree.mate]), ~within)
    )
    return np.where(inner > 0, inner // 2 + (outer > 0), 0)


def variables(merged: Merged, chains: bool) -> int:
    """At most how many the program has, with or without following chains of ties."""
    tree, count = merged.tree, 0
    copies = np.maximum(2 * rounds_by_feeder(merged) * chains, 1)
    tied = np.repeat(np.add.reduceat(fed_blocks(merged), tree.heads[:-1], dtype=int) * copies, np.diff(tree.heads))
    faulty, parent = np.count_nonzero(own_harm(merged), axis=0) > 0, tree.parent.tolist()
    for stage in range(len(faulty)):
        stops = tree.stops_from[tree.kind] <= stage
        always, sometimes, depth = stops.all(axis=1).tolist(), stops.any(axis=1).tolist(), [0] * len(parent)
        for block in range(1, len(parent)):
            depth[block] = 0 if always[block] else depth[parent[block]] + sometimes[block]
        count += (np.array(depth[1:]) + tied * (stage >= tree.ties_from)) @ faulty[stage, 1:]
    return int(count)


def simple_bound(problem: DevicesProblem, weights: np.ndarray) -> float:
    """A floor on a weighted sum of the evaluator's totals, in linear time.

    Let every tie be free and lead straight to a source, and every position do the best that any of its devices can.
    A device saves least when all the others are there, so each position adds at least its price or that saving.
    """
    tree = problem.merged.tree
    stages = np.arange(tree.harm.shape[1])[:, None, None]
    stops, opens = tree.stops_from[tree.kind] <= stages, tree.opens_from[tree.kind] <= stages
    firsts = np.column_stack([tree.stops_from[tree.kind].min(axis=1), tree.opens_from[tree.kind].min(axis=1)])
    firsts, kind = np.unique(firsts, axis=0, return_inverse=True)
    ideal = tree._replace(
        kind=np.repeat(kind.reshape(-1, 1) + 1, tree.kind.shape[1], axis=1).astype(np.uint8),
        stops_from=np.r_[len(stages), firsts[:, 0]],
        opens_from=np.r_[len(stages), firsts[:, 1]],
        mate=np.full(len(tree.mate), -1),
        tie_gene=np.full(len(tree.mate), -1),
    )
    sums = totals(replace(problem.merged, tree=ideal), np.zeros((1, problem.n_var)), range(CAPITAL)).sum(axis=(0, 1))
    lanes = weights[np.minimum(np.arange(len(tree.load)), COST)]
    fed = tree.first_tie[tree.end] > tree.first_tie[:-1]
    can_stop, can_open = stops.any(axis=2), opens.any(axis=2)
    by_stopping, by_opening = slopes(tree, lanes, can_stop.astype(float), can_open.astype(float), fed)
    lost = ((can_stop * by_stopping)[..., None] * ~stops + (can_open * by_opening)[..., None] * ~opens).sum(axis=0)
    return float(weights @ sums + (lost + weights[CAPITAL] * tree.price).min(axis=1).sum())
