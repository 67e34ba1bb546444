"""The steps put together: reduce, ascend, and carry what was learned back to every choice of the feeder."""

from typing import NamedTuple

import numpy as np

from ....outcome import Budget
from ..model import Model
from .ascent import ascend
from .reductions import covers, inside_chains, losses
from .relaxed import RelaxedFeeder

HEAD = 1  # the feeder's first block


class DeviceBound(NamedTuple):
    """For the devices of one feeder. The price of its ties is not in it."""

    bound: float  # no plan costs less; infinite if none keeps the limit in series
    least: np.ndarray  # [position, value]: no plan with that choice costs less
    promising: np.ndarray  # [position, value]: the choices that the reductions left
    plans: np.ndarray  # [plan, position]: good ones for the relaxation


def bound_devices(model: Model, allowed: np.ndarray, steps: int, budget: Budget) -> DeviceBound:
    """Bound the plans with only `allowed[gene, value]`, for a model of one feeder whose sums all add up."""
    whole = RelaxedFeeder.of(model.tree, allowed, model.most_in_series)

    # Drop the positions where nothing pays.
    loss = losses(whole)
    pays = whole.offered & (loss <= 0)
    # A chain is made of positions with the same choices, so those that stay keep them all for now.
    offered = whole.offered.copy()
    offered[~pays[:, 1:].any(axis=1), 1:] = False
    paying, paying_blocks = whole.narrowed(offered)

    # Drop the insides of chains, and every other choice that does not pay.
    inside = inside_chains(paying)
    offered = pays[paying_blocks]
    offered[inside, 1:] = False
    reduced, reduced_blocks = paying.narrowed(offered)
    kept = paying_blocks[reduced_blocks]  # of the whole feeder

    peak = ascend(reduced, steps, budget)
    bound = float(peak.least[HEAD].min())  # every plan makes some choice there
    least = bound + np.maximum(loss, 0)  # [block, value]
    least[kept] = np.where(reduced.offered, peak.least, least[kept])
    least[paying_blocks] = _along_chains(paying, inside, least[paying_blocks])
    least[~whole.offered] = np.inf

    promising = np.zeros_like(pays)
    promising[:, 0] = whole.offered[:, 0]
    promising[kept] = reduced.offered
    plans = np.zeros((len(peak.plans), len(pays)), int)
    plans[:, kept] = peak.plans
    positions = model.tree.gene_blocks
    return DeviceBound(bound, least[positions], promising[positions], plans[:, positions])


def _along_chains(feeder: RelaxedFeeder, inside: np.ndarray, least: np.ndarray) -> np.ndarray:
    """`least`, made true of the plans that use the inside of a chain.

    Any such plan is matched by one with those devices slid to an end, where a better kind may take their place.
    """
    blocks = np.arange(len(inside))
    # For each block, the nearest one before it and after it that is not inside a chain.
    upper_end = np.maximum.accumulate(np.where(inside, 0, blocks))
    lower_end = np.minimum.accumulate(np.where(inside, blocks[-1], blocks)[::-1])[::-1]
    with_better_kinds = np.where(covers(feeder), least[:, :, None], np.inf).min(axis=1)
    in_chain = inside.copy()
    in_chain[upper_end[inside]] = True
    in_chain[lower_end[inside]] = True
    return np.where(in_chain[:, None], np.minimum(with_better_kinds[upper_end], with_better_kinds[lower_end]), least)
