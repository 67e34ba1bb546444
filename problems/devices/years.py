"""A study's limits as a single year must keep them."""

from functools import cached_property

import numpy as np

from ...evaluators.devices import Outages, ReducedNetwork
from ...evaluators.devices.breaches import Breaches
from ...evaluators.devices.fault_sizes import INDEX_NAMES, LimitedIndices, fault_sizes
from ...evaluators.years import Faults
from ...systems.descriptions.devices import Network
from ..spec import Limits
from ..years import SingleYears


class YearRisk:
    """The limits on SAIFI, on SAIDI and in the table of areas.

    A study that gives `year_spread` and no limit has both of the network's indices without one, for its report.
    """

    def __init__(self, network: Network, limits: Limits) -> None:
        self.network = network
        self._network_limits = {term: limits[name] for term, name in enumerate(INDEX_NAMES) if name in limits}
        areas = network.areas
        self.has_limits = bool(self._network_limits) or bool(np.isfinite(areas.limits[areas.customers > 0]).any())
        if not self.has_limits and network.settings.year_spread:
            self._network_limits = dict.fromkeys(range(len(INDEX_NAMES)), np.inf)
        self._breaches: Breaches | None = None

    @cached_property
    def indices(self) -> LimitedIndices:
        return LimitedIndices(self.network, list(self._network_limits))

    @cached_property
    def limits(self) -> np.ndarray:
        """[index]."""
        return np.r_[list(self._network_limits.values()), self.indices.area_limits]

    def breaches(self, reduced: ReducedNetwork) -> Breaches:
        """What scores the plans of a search, whose network is always the same."""
        if self._breaches is None:
            self._breaches = Breaches(reduced, self.indices, self.limits)
        return self._breaches

    def year(self, reduced: ReducedNetwork, plan: np.ndarray) -> SingleYears:
        """A year under one plan."""
        faults = Faults(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
        if len(self.indices):
            sizes = fault_sizes(Outages(reduced, plan), self.indices)
            faults = Faults(sizes.row, sizes.size, sizes.rate)
        return SingleYears(self.indices, self.limits[None], faults, self.network.settings.year_spread)
