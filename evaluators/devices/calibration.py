"""Scaling each feeder's failure rates and repair times so that it gives its recorded SAIFI and SAIDI."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...systems.descriptions.devices.network import Failures, Network
from ...systems.errors import refuse
from ...systems.tables.schema import Rows
from .indices import totals
from .tree import HOURS, INTERRUPTIONS, Choices, merge

CLOSE = 1e-11
MOST_STEPS = 200
LARGEST_FACTOR = 1e6


def calibrate(network: Network, history: Rows) -> tuple[Network, pd.DataFrame, list[str]]:
    """The scaled network, the factors of each feeder in `history`, and warnings."""
    feeders = pd.Index(network.sections.id[network.heads]).get_indexer(history["section"])
    saifi, saidi = history["saifi"], history["saidi"]
    unpriced, ones = replace(network, damage={}), np.ones(len(history))

    def scaled(network: Network, rates: np.ndarray, repairs: np.ndarray) -> Network:
        factors = np.ones((2, len(network.heads)))
        factors[:, feeders] = rates, repairs
        element, *figures = network.failures
        return replace(network, failures=Failures(element, *figures * factors[:, network.feeder_of(element)]))

    def index(lane: int, rates: np.ndarray, repairs: np.ndarray) -> np.ndarray:
        merged = merge(scaled(unpriced, rates, repairs), Choices.none())
        return _ratio(totals(merged, np.zeros((1, 0)), [lane])[0, feeders, lane], merged.customers[feeders], 0)

    modeled = index(INTERRUPTIONS, ones, ones)
    rates = _ratio(saifi, modeled, 1)
    longest = index(HOURS, rates, ones * LARGEST_FACTOR)
    silent = (modeled == 0) & (saifi > 0)
    refuse(
        history.faults(silent, "saifi", "cannot be matched: this feeder has no customers, or nothing that fails.")
        + history.faults(
            ~silent & (longest < saidi * (1 - CLOSE)),
            "saidi",
            "cannot be matched, however long the repairs. Check that saifi is not 0, and the switching times.",
        )
    )

    # SAIDI rises with the factor, and is concave since switching ends some interruptions sooner. So the line through
    # two points that are too low never overshoots, and reaches the root once both lie on its linear piece.
    before, reached_before = 0 * ones, 0 * ones
    repairs = np.where(longest > 0, _ratio(saidi, index(HOURS, rates, ones / LARGEST_FACTOR) * LARGEST_FACTOR, 0), 1.0)
    for _ in range(MOST_STEPS):
        reached = index(HOURS, rates, repairs)
        short = np.abs(reached - saidi) > CLOSE * saidi
        if not short.any():
            break
        step = _ratio((saidi - reached) * (repairs - before), reached - reached_before, 0)
        before, reached_before, repairs = repairs, reached, repairs + short * step

    calibrated = scaled(network, rates, repairs)
    hours = _mean_repair_hours(calibrated)[feeders]
    factors = pd.DataFrame(
        {"feeder": history["section"], "saifi": saifi, "saidi": saidi}
        | {"rate_factor": rates, "repair_factor": repairs, "mean_repair_hours": hours}
    )
    return calibrated, factors, _warnings(network, factors[saifi > 0])


def _ratio(above: np.ndarray, below: np.ndarray, otherwise: float) -> np.ndarray:
    return np.divide(above, below, out=np.full(len(above), float(otherwise)), where=below > 0)


def _mean_repair_hours(network: Network) -> np.ndarray:
    """Of each feeder's sections, or of its transformers where no section fails."""
    element, rate, repair = network.failures
    feeder, count = network.feeder_of(element), len(network.heads)
    on_section = element % 2 == 0
    rate = rate * (on_section | (np.bincount(feeder, rate * on_section, count) == 0)[feeder])
    return _ratio(np.bincount(feeder, rate * repair, count), np.bincount(feeder, rate, count), 0)


def _warnings(network: Network, factors: pd.DataFrame) -> list[str]:
    switching = network.kinds[network.kind_numbers["switch"]].open_hours
    quick = factors[factors["mean_repair_hours"] <= switching]
    if quick.empty:
        return []
    listed = ", ".join(f"{row.feeder} ({row.mean_repair_hours:.2g} h)" for row in quick.head(10).itertuples())
    return [
        f"To match the recorded SAIDI, repairs come out quicker than switching by hand ({switching:g} h) on feeder "
        f"{listed}{', ...' if len(quick) > 10 else ''}. That makes manual switches worthless there. If crews do switch "
        "sooner, lower system.devices.switch.open_hours and system.tie_hours."
    ]
