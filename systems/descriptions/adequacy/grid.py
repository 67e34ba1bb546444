"""`Grid`: a generation and transmission system as arrays, with the candidates that could be added to it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from uuid import UUID, uuid4

import numpy as np
import pandas as pd

FIRM = 0  # the column of `capacity_shares` that is 1 in every hour


@dataclass(frozen=True, eq=False)
class Stores:
    """Each array has a value for each store."""

    bus: np.ndarray
    power_mw: np.ndarray
    energy_mwh: np.ndarray
    charge_efficiency: np.ndarray
    discharge_efficiency: np.ndarray
    initial_mwh: np.ndarray

    def __len__(self) -> int:
        return len(self.bus)


@dataclass(frozen=True, eq=False)
class Grid:
    """Components are numbered units first, then branches, then stores. In each kind, the candidates come last."""

    # For each bus
    buses: np.ndarray  # its name
    area: np.ndarray
    peak_mw: np.ndarray
    curve: np.ndarray  # its column of `shares`
    shed_order: np.ndarray  # the buses, from the first to be shed to the last

    # For each hour
    hours: np.ndarray  # its number in the tables
    shares: np.ndarray  # hours × load curves: shares of the peak
    capacity_shares: np.ndarray  # hours × capacity curves

    # For each component
    names: np.ndarray
    failure_rate: np.ndarray  # λ, per hour
    repair_rate: np.ndarray  # μ, per hour

    # For each unit
    unit_bus: np.ndarray
    capacity_mw: np.ndarray
    unit_curve: np.ndarray  # its column of `capacity_shares`

    # For each branch
    from_bus: np.ndarray
    to_bus: np.ndarray
    reactance: np.ndarray
    rating_mw: np.ndarray  # infinite where it has no limit
    is_dc: np.ndarray

    stores: Stores

    # For each candidate: branches, then units, then stores
    candidates: np.ndarray  # its component
    annual_cost: np.ndarray

    is_copper_plate: bool = False
    identity: UUID = field(default_factory=uuid4, init=False)  # by which a worker knows a copy that it has seen

    @property
    def units(self) -> int:
        """How many units there are, candidates included."""
        return len(self.unit_bus)

    @property
    def branch_components(self) -> slice:
        """Where the branches stand among the components."""
        return slice(self.units, self.units + len(self.from_bus))

    @property
    def store_components(self) -> slice:
        """Where the stores stand among the components."""
        return slice(self.branch_components.stop, len(self.names))

    @property
    def unavailability(self) -> np.ndarray:
        """The share of time that each component is down: λ / (λ + μ)."""
        return self.failure_rate / (self.failure_rate + self.repair_rate)

    @cached_property
    def load_mw(self) -> np.ndarray:
        """The whole system's load in each hour, net of any surplus."""
        peak_by_curve = np.bincount(self.curve, self.peak_mw, self.shares.shape[1])
        return (self.shares * peak_by_curve).sum(axis=1)

    @cached_property
    def area_number(self) -> np.ndarray:
        """Each bus's area, numbered in the order in which the areas first appear."""
        return pd.factorize(self.area)[0]

    @property
    def has_capacity_curves(self) -> bool:
        return self.capacity_shares.shape[1] > 1

    @cached_property
    def hours_differ_in_scale_only(self) -> bool:
        """Whether one hour is another with every load scaled, so that a lighter hour never fares worse."""
        one_curve = self.shares.shape[1] == 1
        has_surplus = (self.peak_mw < 0).any() or (self.shares < 0).any()
        return one_curve and not has_surplus and not self.has_capacity_curves

    def built(self, chosen: np.ndarray | int) -> np.ndarray:
        """Whether each component exists, given whether each candidate is chosen: 0 stands for none, and 1 for all."""
        built = np.ones(len(self.names), dtype=bool)
        built[self.candidates] = chosen
        return built

    def hourly_capacity_mw(self, counted: np.ndarray) -> np.ndarray:
        """What some units can give together in each hour. `counted` is a mask or a weight for each unit."""
        by_curve = np.bincount(self.unit_curve, self.capacity_mw * counted, self.capacity_shares.shape[1])
        return self.capacity_shares @ by_curve

    def net_load_mw(self, built: np.ndarray) -> np.ndarray:
        """The load in each hour, less what the built units that follow a curve can give."""
        return self.load_mw - self.hourly_capacity_mw(built[: self.units] & (self.unit_curve != FIRM))

    def on_one_curve(self) -> "Grid":
        """The grid with the mean of the load curves, weighted by peak load, at every bus."""
        mean = self.load_mw / (self.peak_mw.sum() or 1)
        return replace(self, curve=np.zeros_like(self.curve), shares=mean[:, None])

    def with_added_load(self, megawatts: float) -> "Grid":
        """The grid with so much more load in every hour, spread over the buses by their peaks."""
        consumes = self.peak_mw >= 0
        raised = self.shares + megawatts / self.peak_mw[consumes].sum()
        if consumes.all():
            return replace(self, shares=raised)
        curve = np.where(consumes, self.curve, self.curve + self.shares.shape[1])  # a surplus keeps its old curve
        return replace(self, curve=curve, shares=np.hstack([raised, self.shares]))

    def as_copper_plate(self) -> "Grid":
        """The grid with branches that neither fail nor limit, and more of them that join every bus to the first."""
        others = np.arange(1, len(self.buses))
        branches = len(self.from_bus) + len(others)
        first_store = self.store_components.start

        def with_perfect_branches(rates: np.ndarray, rate: float) -> np.ndarray:
            return np.concatenate([rates[: self.units], np.full(branches, rate), rates[first_store:]])

        return replace(
            self,
            names=np.insert(self.names, first_store, self.buses[others]),
            failure_rate=with_perfect_branches(self.failure_rate, 0.0),
            repair_rate=with_perfect_branches(self.repair_rate, 1.0),
            from_bus=np.concatenate([self.from_bus, np.zeros_like(others)]),
            to_bus=np.concatenate([self.to_bus, others]),
            reactance=np.ones(branches),
            rating_mw=np.full(branches, np.inf),
            is_dc=np.zeros(branches, dtype=bool),
            candidates=np.where(self.candidates < first_store, self.candidates, self.candidates + len(others)),
            is_copper_plate=True,
        )
