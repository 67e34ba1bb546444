"""What one fault adds to a year's SAIFI or SAIDI, of the whole network or of an area.

A fault's *size* is the customers that it interrupts, or their hours out. It is the sum, over the fault's events, of
its severity times the customers that are out. A permanent and a temporary fault of one place are two kinds of fault.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.devices import Network
from ..years import ROUNDING
from .outages import Outages
from .reduction import ReducedNetwork
from .severity import HOURS, INTERRUPTIONS, RESET

INDEX_NAMES = ("saifi", "saidi")  # by term
WHOLE_NETWORK = -1  # in the place of an area


class LimitedIndices:
    """The indices that a year must keep within limits: those of the whole network first, and then the areas'.

    A fault interrupts only its own feeder. So one pass over the network serves one area of each feeder, and the passes
    that serve them all are the *layers*.

    Attributes:
        area: [index]: a place in `Network.areas`, or `WHOLE_NETWORK`.
        term: [index]: `INTERRUPTIONS` or `HOURS`.
        customers: [index]: over whom it is the mean.
        other_causes: [index]: the part of it that is the same in every year.
        area_limits: The limits of those that are an area's.
    """

    def __init__(self, network: Network, network_terms: Sequence[int]) -> None:
        """Take the indices of the whole network in `network_terms`, and each with a limit in the table of areas."""
        areas = network.areas
        limited_areas, area_terms = np.nonzero(np.isfinite(areas.limits) & (areas.customers > 0)[:, None])
        self.network = network
        self.area = np.r_[np.full(len(network_terms), WHOLE_NETWORK), limited_areas].astype(int)
        self.term = np.r_[network_terms, area_terms].astype(int)
        self.area_limits = areas.limits[limited_areas, area_terms]

        customers = network.loads.customers
        self.customers = np.r_[areas.customers, customers.sum()][self.area].astype(float)
        by_load = (network.other_causes_by_load * customers[:, None]).T
        totals = np.array([np.r_[network.by_area(amounts), amounts.sum()] for amounts in by_load])
        self.other_causes = totals[self.term, self.area] / self.customers

    def __len__(self) -> int:
        return len(self.term)

    @property
    def names(self) -> np.ndarray:
        """[index]: `saifi` or `saidi`."""
        return np.array(INDEX_NAMES, object)[self.term]

    @property
    def area_names(self) -> np.ndarray:
        """[index]: the id of its area, or "" for the whole network."""
        return np.r_[self.network.areas.id, [""]].astype(object)[self.area]

    def rooms(self, limits: np.ndarray) -> np.ndarray:
        """The sum of sizes that takes each index to its limit, for limits along the last axis."""
        left = limits - self.other_causes
        return np.where(np.abs(left) <= ROUNDING * np.abs(limits), 0.0, left) * self.customers

    @cached_property
    def layers(self) -> tuple[np.ndarray, np.ndarray]:
        """[layer, load]: the customers that count. And [layer, feeder, term]: the index that they count for, or -1."""
        network = self.network
        loads = network.loads
        feeder_of_load = network.feeder_of(loads.element)
        index_of_area = np.full((len(network.areas.id) + 1, len(INDEX_NAMES)), -1)  # the last is the whole network's
        index_of_area[self.area, self.term] = np.arange(len(self))

        customers = []
        index = []
        if WHOLE_NETWORK in self.area:
            customers.append(loads.customers)
            index.append(np.tile(index_of_area[WHOLE_NETWORK], (len(network.heads), 1)))
        waiting = np.isin(loads.area, self.area[self.area != WHOLE_NETWORK]) & (feeder_of_load >= 0)
        while waiting.any():
            area_of_feeder = np.full(len(network.heads), -1)
            np.maximum.at(area_of_feeder, feeder_of_load[waiting], loads.area[waiting])
            counted = waiting & (loads.area == area_of_feeder[feeder_of_load])
            waiting &= ~counted
            customers.append(loads.customers * counted)
            index.append(np.where(area_of_feeder[:, None] >= 0, index_of_area[area_of_feeder], -1))
        return (
            np.array(customers, float).reshape(-1, len(loads.id)),
            np.array(index, np.int64).reshape(-1, len(network.heads), len(INDEX_NAMES)),
        )


class FaultSizes(NamedTuple):
    """An entry for each kind of fault and each index that it adds to."""

    row: np.ndarray  # the index, as a place in `LimitedIndices`
    fault: np.ndarray  # a place in `Network.failures`
    size: np.ndarray
    rate: np.ndarray  # a year


def kinds_of_fault(reduced: ReducedNetwork) -> list[tuple[np.ndarray, slice]]:
    """For permanent faults and then for temporary ones: the rate of each, and the events that can be sustained."""
    failures = reduced.network.failures
    stages = reduced.tree.stages
    kinds = [(failures.rate, slice(stages))]
    if failures.temporary_rate.any():
        kinds.append((failures.temporary_rate, slice(stages + RESET, stages + RESET + 1)))
    return kinds


def fault_sizes(outages: Outages, indices: LimitedIndices) -> FaultSizes:
    """The sizes of the faults under one plan."""
    network = outages.reduced.network
    feeder_of_fault = network.feeder_of(network.failures.element)
    severities = outages.severities()
    parts = [FaultSizes(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))]
    for customers, index_of_feeder in zip(*indices.layers, strict=True):
        customers_out = outages.load_out(customers)
        for term in (INTERRUPTIONS, HOURS):
            index = np.r_[index_of_feeder[:, term], -1][feeder_of_fault]  # a fault at a source is on no feeder
            for rate, events in kinds_of_fault(outages.reduced):
                size = (severities[term][events] * customers_out[events]).sum(axis=0)
                fault = np.flatnonzero((index >= 0) & (size > 0) & (rate > 0))
                parts.append(FaultSizes(index[fault], fault, size[fault], rate[fault]))
    return FaultSizes(*(np.concatenate(field) for field in zip(*parts, strict=True)))
