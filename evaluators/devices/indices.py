"""The indices of whole populations of plans, and of each feeder and load point under one plan."""

from collections.abc import Collection

import numpy as np

from ...systems.settings import HOURS_PER_YEAR
from ..runtime import current, slices, spread
from .outages import CAPITAL, exposures, feeder_totals, workspace
from .tree import COST, ENERGY, HOURS, INTERRUPTIONS, Merged

BLOCKS_FOR_A_THREAD = 50_000  # less work than this is done before a thread wakes

# The lanes that each index needs, summed by feeder.
LANES = {
    "saifi": (INTERRUPTIONS,),
    "saidi": (HOURS,),
    "caidi": (INTERRUPTIONS, HOURS),
    "asai": (HOURS,),
    "ens_mwh": (ENERGY,),
    "aens_kwh": (ENERGY,),
    "interruption_cost": (COST,),
    "worst_feeder_saifi": (INTERRUPTIONS,),
    "worst_feeder_saidi": (HOURS,),
}
BY_CONSUMER = {"worst_fic": INTERRUPTIONS, "worst_dic": HOURS}
INDICES = (*LANES, *BY_CONSUMER)


def indices(merged: Merged, plans: np.ndarray, names: Collection[str] = INDICES) -> dict[str, np.ndarray]:
    """`capital_cost` and the named indices of each plan."""
    plans = _readable(plans)
    by_feeder = totals(merged, plans, {lane for name in names for lane in LANES.get(name, ())})
    interruptions, hours, kwh, cost, capital = np.einsum("pfc->cp", by_feeder)
    customers = merged.network.loads.customers.sum()
    served = np.where(merged.customers > 0, merged.customers, np.inf)
    formulas = {
        "saifi": lambda: interruptions / customers,
        "saidi": lambda: hours / customers,
        "caidi": lambda: hours / np.where(interruptions > 0, interruptions, np.inf),
        "asai": lambda: 1 - hours / customers / HOURS_PER_YEAR,
        "ens_mwh": lambda: kwh / 1000,
        "aens_kwh": lambda: kwh / customers,
        "interruption_cost": lambda: cost,
        "worst_feeder_saifi": lambda: (by_feeder[:, :, INTERRUPTIONS] / served).max(axis=1),
        "worst_feeder_saidi": lambda: (by_feeder[:, :, HOURS] / served).max(axis=1),
        "worst_fic": lambda: _worst_consumer(merged, plans, INTERRUPTIONS),
        "worst_dic": lambda: _worst_consumer(merged, plans, HOURS),
    }
    if len(merged.choices.ties):
        capital = capital + (plans[:, len(merged.choices.positions) :] * merged.choices.tie_prices).sum(axis=1)
    return {"capital_cost": capital} | {name: formulas[name]() for name in names if name in formulas}


def totals(merged: Merged, plans: np.ndarray, columns: Collection[int]) -> np.ndarray:
    """[plan, feeder, column]: customers' interruptions and hours, kWh, cost, and the price of new devices.

    Of the first four, only `columns` are filled.
    """
    plans, tree = _readable(plans), merged.tree
    lanes = np.array([lane for lane in range(len(tree.load)) if min(lane, COST) in columns], int)
    sums = np.zeros((len(plans), len(merged.customers), CAPITAL + 1))
    spread(lambda part: feeder_totals(tree, workspace(tree), plans[part], lanes, sums[part]), _shares(merged, plans))
    return sums


def load_points(merged: Merged, plan: np.ndarray) -> dict[str, np.ndarray]:
    """For each load under one plan: interruptions and hours a year, the longest interruption, and the yearly cost."""
    network, tree = merged.network, merged.tree
    failures, loads = network.failures, network.loads
    slowest = np.zeros(len(tree.parent))
    np.maximum.at(slowest, merged.block[failures.element], failures.repair_hours)
    lasting = np.where(slowest > merged.hours[:-1, None], np.minimum(slowest, merged.hours[1:, None]), 0.0)
    exposure, longest = np.zeros((1, *tree.load.shape)), np.zeros(len(tree.parent))
    exposures(tree, workspace(tree), _readable(plan[None]), np.arange(len(tree.load)), exposure, lasting, longest)
    block = merged.block[loads.element]
    return {
        "fic": exposure[0, INTERRUPTIONS, block],
        "dic": exposure[0, HOURS, block],
        "dmic": longest[block],
        "cost": exposure[0, COST + loads.sector, block] * loads.peak_kw * network.settings.load_factor,
    }


def consumer_blocks(merged: Merged) -> np.ndarray:
    loads = merged.network.loads
    return np.flatnonzero(np.bincount(merged.block[loads.element], loads.customers))


def _worst_consumer(merged: Merged, plans: np.ndarray, lane: int) -> np.ndarray:
    tree, consumers = merged.tree, consumer_blocks(merged)

    def worst(part: slice) -> np.ndarray:
        exposure = np.zeros((len(plans[part]), 1, len(tree.parent)))
        exposures(tree, workspace(tree), plans[part], np.array([lane]), exposure, np.zeros((0, 0)), np.zeros(0))
        return exposure[:, 0, consumers].max(axis=1)

    return np.concatenate(spread(worst, _shares(merged, plans)))


def _readable(plans: np.ndarray) -> np.ndarray:
    """The one type that the kernels are compiled for. Links that no gene decides still read the first one."""
    return np.require(plans, np.int32, ["C", "W"]) if plans.shape[1] else np.zeros((len(plans), 1), np.int32)


def _shares(merged: Merged, plans: np.ndarray) -> list[slice]:
    parts = len(plans) * len(merged.tree.parent) // BLOCKS_FOR_A_THREAD
    return slices(len(plans), min(current().jobs, parts)) if parts > 1 else [slice(None)]
