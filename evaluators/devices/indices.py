"""The indices of whole populations of plans, as IEEE Std 1366 defines them.

SAIFI = Σ customers interrupted / customers        MAIFI = Σ customers interrupted briefly / customers
SAIDI = Σ customers' hours out / customers         CAIDI = SAIDI / SAIFI        ASAI = 1 − SAIDI / 8,760

ENS is the energy not supplied in a year, and AENS that for each customer. FIC and DIC are one customer's interruptions
and hours in a year, as Brazil's regulator names them. *Other causes* are the interruptions from outside the network.
"""

from collections.abc import Collection

import numpy as np

from ...systems.settings import HOURS_PER_YEAR
from ..runtime import current, slices, spread
from .reduction import ReducedNetwork
from .scoring import NO_CONSUMERS, Scores, score_plans
from .severity import CAPITAL, COLUMNS, COST, ENERGY, HOURS, INTERRUPTIONS, MOMENTARY
from .tree import Consumers, Tree
from .zones import workspace

BLOCKS_FOR_A_THREAD = 50_000  # less work than this is done before a thread wakes
KWH_PER_MWH = 1000

# The columns that each index needs, summed by feeder.
BY_FEEDER = {
    "saifi": (INTERRUPTIONS,),
    "saidi": (HOURS,),
    "maifi": (MOMENTARY,),
    "caidi": (INTERRUPTIONS, HOURS),
    "asai": (HOURS,),
    "ens_mwh": (ENERGY,),
    "aens_kwh": (ENERGY,),
    "interruption_cost": (COST,),
    "worst_feeder_saifi": (INTERRUPTIONS,),
    "worst_feeder_saidi": (HOURS,),
}
BY_CONSUMER = {"worst_fic": INTERRUPTIONS, "worst_dic": HOURS}
INDICES = (*BY_FEEDER, *BY_CONSUMER, "worst_area_ratio")


def indices(reduced: ReducedNetwork, plans: np.ndarray, names: Collection[str] = INDICES) -> dict[str, np.ndarray]:
    """`capital_cost` and the named indices of each plan, given as [plan, gene]."""
    network = reduced.network
    columns = {column for name in names for column in BY_FEEDER.get(name, ())}
    consumer_terms = {BY_CONSUMER[name] for name in names if name in BY_CONSUMER}
    if "worst_area_ratio" in names:
        consumer_terms |= set(np.flatnonzero(np.isfinite(network.areas.limits).any(axis=0)).tolist())
    scores = score(reduced, plans, columns, consumer_terms)
    by_feeder = scores.totals
    if columns & {INTERRUPTIONS, HOURS}:
        by_feeder[:, :, [INTERRUPTIONS, HOURS]] += reduced.other_totals

    sums = np.einsum("pfc->cp", by_feeder)  # [column, plan], over the feeders
    customers = network.loads.customers.sum()

    def worst_feeder(term: int) -> np.ndarray:
        return (by_feeder[:, :, term] / _or_infinite(reduced.customers)).max(axis=1)

    def worst_consumer(term: int) -> np.ndarray:
        return (scores.worst[:, :, term] + network.other_causes[:, term] * (reduced.customers > 0)).max(axis=1)

    def worst_area() -> np.ndarray:
        if not network.areas.limited:
            return np.zeros(len(plans))
        return (area_indices(reduced, scores.by_cell) / network.areas.limits).max(axis=(1, 2))

    formulas = {
        "saifi": lambda: sums[INTERRUPTIONS] / customers,
        "saidi": lambda: sums[HOURS] / customers,
        "maifi": lambda: np.maximum(sums[MOMENTARY], 0) / customers,  # a difference, which rounding can take below 0
        "caidi": lambda: sums[HOURS] / _or_infinite(sums[INTERRUPTIONS]),
        "asai": lambda: 1 - sums[HOURS] / customers / HOURS_PER_YEAR,
        "ens_mwh": lambda: sums[ENERGY] / KWH_PER_MWH,
        "aens_kwh": lambda: sums[ENERGY] / customers,
        "interruption_cost": lambda: sums[COST],
        "worst_feeder_saifi": lambda: worst_feeder(INTERRUPTIONS),
        "worst_feeder_saidi": lambda: worst_feeder(HOURS),
        "worst_fic": lambda: worst_consumer(INTERRUPTIONS),
        "worst_dic": lambda: worst_consumer(HOURS),
        "worst_area_ratio": worst_area,
    }
    capital = sums[CAPITAL] + tie_capital(reduced, plans)
    return {"capital_cost": capital} | {name: formulas[name]() for name in names if name in formulas}


def tie_capital(reduced: ReducedNetwork, plans: np.ndarray) -> np.ndarray | float:
    """What each plan pays for ties."""
    choices = reduced.choices
    capital: np.ndarray | float = 0.0
    if len(choices.ties):
        values = plans[:, len(choices.positions) :]
        for value in range(1, choices.tie_prices.shape[1]):
            capital = capital + ((values == value) * choices.tie_prices[:, value]).sum(axis=1)
    return capital


def area_indices(reduced: ReducedNetwork, by_cell: np.ndarray) -> np.ndarray:
    """[plan, area, 2]: the SAIFI and SAIDI of each area, from `Scores.by_cell`. They are 0 without customers."""
    order = np.argsort(reduced.area_of_cell, kind="stable")
    areas, starts = np.unique(reduced.area_of_cell[order], return_index=True)
    sums = np.tile(reduced.other_area_totals, (len(by_cell), 1, 1))
    if len(areas):
        sums[:, areas] += np.add.reduceat(by_cell[:, order], starts, axis=1)
    return sums / _or_infinite(reduced.network.areas.customers)[:, None]


def score(
    reduced: ReducedNetwork, plans: np.ndarray, columns: Collection[int], consumer_terms: Collection[int] = ()
) -> Scores:
    """What the network's faults cause under each plan. Other causes, and the price of ties, are not in it.

    Args:
        plans: [plan, gene].
        columns: Those of the totals to fill, besides `CAPITAL`.
        consumer_terms: `INTERRUPTIONS`, `HOURS` or both, to have them by cell and for the worst customer too.
    """
    consumers = reduced.consumers if consumer_terms else NO_CONSUMERS
    return score_tree(reduced.tree, plans, columns, consumers, consumer_terms)


def score_tree(
    tree: Tree,
    plans: np.ndarray,
    columns: Collection[int],
    consumers: Consumers = NO_CONSUMERS,
    consumer_terms: Collection[int] = (),
) -> Scores:
    """`score`, for a tree alone."""
    plans = kernel_plans(plans)
    terms = np.array([term for term in range(len(tree.load)) if min(term, COST) in columns], int)
    by_consumer = np.array(sorted(consumer_terms), int)
    feeders = len(tree.heads) - 1
    scores = Scores(
        totals=np.zeros((len(plans), feeders, COLUMNS)),
        by_cell=np.zeros((len(plans), consumers.first_cell[-1] if consumer_terms else 0, 2)),
        worst=np.zeros((len(plans), feeders if consumer_terms else 0, 2)),
    )

    def score_share(share: slice) -> None:
        own_scores = Scores(scores.totals[share], scores.by_cell[share], scores.worst[share])
        score_plans(tree, consumers, workspace(tree), plans[share], terms, by_consumer, own_scores)

    threads = len(plans) * len(tree.parent) // BLOCKS_FOR_A_THREAD
    if threads > 1:
        spread(score_share, slices(len(plans), min(current().jobs, threads)))
    else:
        score_share(slice(None))
    return scores


def kernel_plans(plans: np.ndarray) -> np.ndarray:
    """The one type that the kernels are compiled for. Links that no gene decides still read the first one."""
    return np.require(plans, np.int32, ["C", "W"]) if plans.shape[1] else np.zeros((len(plans), 1), np.int32)


def _or_infinite(divisor: np.ndarray) -> np.ndarray:
    """So that a mean over nothing is 0."""
    return np.where(divisor > 0, divisor, np.inf)
