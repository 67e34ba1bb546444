"""Scaling each feeder's failure rates and repair times so that it gives its recorded SAIFI and SAIDI.

The aim is the record less its other causes. Both indices are in proportion to the rates, so their ratio, CAIDI,
settles the factor on the times. That is a root to find, since switching times do not scale. The factor on the rates
is then the recorded SAIFI over the modeled one.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...systems.descriptions.devices import Network
from ...systems.errors import refuse
from ...systems.tables.schema import Rows
from .outages import Outages
from .reduction import Choices, reduce_network
from .severity import RESET, is_sustained

SMALLEST_FACTOR = 1e-12
LARGEST_FACTOR = 1e6
BISECTIONS = 60  # of the factor's logarithm, which leave it exact to rounding
ROUNDING = 1e-13
MATCHED = 1e-9  # relative


def calibrate(network: Network, history: Rows) -> tuple[Network, pd.DataFrame]:
    """The scaled network, and a table of the factors of each feeder in `history`.

    Raises:
        InputError: If no factors give a feeder its record.
    """
    feeders = pd.Index(network.sections.id[network.heads]).get_indexer(history["section"])
    saifi = history["saifi"] - history["other_saifi"]
    saidi = history["saidi"] - history["other_saidi"]
    model = _IndicesByTimeFactor(network, feeders)

    time_factor = np.where(saifi > 0, _time_factor(model, saifi, saidi), 1.0)
    modeled_saifi, modeled_saidi = model.at(time_factor)
    rate_factor = _ratio(saifi, modeled_saifi, otherwise=1)

    never_out = (model.at(np.full(len(feeders), LARGEST_FACTOR))[0] == 0) & (saifi > 0)
    missed = ~never_out & (np.abs(rate_factor * modeled_saidi - saidi) > MATCHED * saidi)
    missed |= ~never_out & (modeled_saifi == 0) & (saifi > 0)
    too_long = missed & (rate_factor * modeled_saidi < saidi)
    refuse(
        history.faults(never_out, "saifi", "cannot be matched: this feeder has no customers, or nothing that fails.")
        + history.faults(
            too_long,
            "saidi",
            "cannot be matched, however long the repairs. Check that saifi, less other_saifi, is not 0, and the "
            "switching times.",
        )
        + history.faults(
            missed & ~too_long,
            "saidi",
            "cannot be matched: it makes the mean interruption momentary. Check its unit, which is hours, "
            "other_saidi and system.momentary_minutes.",
        )
    )

    of_feeder = np.ones((2, len(network.heads)))
    of_feeder[:, feeders] = rate_factor, time_factor
    of_fault = of_feeder[:, network.feeder_of(network.failures.element)]
    calibrated = replace(network, failures=network.failures.scaled(*of_fault))
    factors = pd.DataFrame(
        {
            "feeder": history["section"],
            "saifi": history["saifi"],
            "saidi": history["saidi"],
            "rate_factor": rate_factor,
            "repair_factor": time_factor,
            "mean_repair_hours": _mean_repair_hours(calibrated)[feeders],
        }
    )
    if network.other_causes.any():
        factors = factors.assign(other_saifi=history["other_saifi"], other_saidi=history["other_saidi"])
    return calibrated, factors


class _IndicesByTimeFactor:
    """Some feeders' SAIFI and SAIDI as built, for any factors on their times to repair and to reset.

    Who is out at each stage does not depend on those times. So the interruptions are listed once, each with the
    switching time at which it ends if the repair has not ended it.
    """

    def __init__(self, network: Network, feeders: np.ndarray) -> None:
        self.network = network
        self.feeders = feeders
        failures = network.failures
        every_stage = replace(network, failures=failures.scaled(times=LARGEST_FACTOR), damage={})
        reduced = reduce_network(every_stage, Choices.none())
        outages = Outages(reduced, np.zeros(0))
        stages = reduced.tree.stages
        customers_out = outages.rates * outages.load_out(network.loads.customers)

        restored = -np.diff(customers_out[:stages], axis=0, append=0.0)
        rows = [(restored[stage], failures.repair_hours, reduced.hours[stage + 1]) for stage in range(stages)]
        if reduced.protection_events:
            rows.append((customers_out[stages + RESET], failures.reset_hours, np.inf))
        feeder = network.feeder_of(failures.element)
        listed = pd.concat(
            pd.DataFrame({"feeder": feeder, "hours": hours, "switched": switched, "customers": customers})
            for customers, hours, switched in rows
        )
        self.interruptions = listed.groupby(["feeder", "hours", "switched"], as_index=False).sum()
        self.customers = reduced.customers[feeders]

    def at(self, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The SAIFI and the SAIDI of each of the feeders."""
        feeder, hours, switched, customers = (self.interruptions[name].to_numpy() for name in self.interruptions)
        of_feeder = np.ones(len(self.network.heads))
        of_feeder[self.feeders] = factors
        duration = np.minimum(hours * of_feeder[feeder], switched)
        counted = customers * is_sustained(self.network, duration)
        interruptions = np.bincount(feeder, counted, len(of_feeder))[self.feeders]
        hours_out = np.bincount(feeder, counted * duration, len(of_feeder))[self.feeders]
        return _ratio(interruptions, self.customers, otherwise=0), _ratio(hours_out, self.customers, otherwise=0)


def _time_factor(model: _IndicesByTimeFactor, saifi: np.ndarray, saidi: np.ndarray) -> np.ndarray:
    """The factor at which each feeder's CAIDI reaches the recorded one, by bisection on its logarithm."""
    low = np.full(len(saifi), SMALLEST_FACTOR)
    high = np.full(len(saifi), LARGEST_FACTOR)
    for _ in range(BISECTIONS):
        middle = np.sqrt(low * high)
        modeled_saifi, modeled_saidi = model.at(middle)
        reached = (modeled_saifi > 0) & (modeled_saidi * saifi >= saidi * modeled_saifi * (1 - ROUNDING))
        low = np.where(reached, low, middle)
        high = np.where(reached, middle, high)
    return np.where(saidi > 0, high, 0.0)


def _mean_repair_hours(network: Network) -> np.ndarray:
    """Of each feeder's sections, or of its transformers where no section fails."""
    failures = network.failures
    feeder = network.feeder_of(failures.element)
    count = len(network.heads)
    on_section = failures.load < 0
    no_section_fails = np.bincount(feeder, failures.rate * on_section, count) == 0
    rate = failures.rate * (on_section | no_section_fails[feeder])
    hours = np.bincount(feeder, rate * failures.repair_hours, count)
    return _ratio(hours, np.bincount(feeder, rate, count), otherwise=0)


def _ratio(above: np.ndarray, below: np.ndarray, otherwise: float) -> np.ndarray:
    return np.divide(above, below, out=np.full(len(above), float(otherwise)), where=below > 0)
