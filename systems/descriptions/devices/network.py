"""A radial network, checked and numbered from the sources down.

Section `s` has two positions for devices: `2 * s` at its start and `2 * s + 1` at its end. Each position is the one
link from an element to its parent: the section's own length lies below `2 * s`, and its far node below `2 * s + 1`.
So elements are numbered as positions are, and all the sources are the element -1.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from .damage import Damage
from .settings import DeviceKind, NetworkSettings

END = ":end"


class Sections(NamedTuple):
    id: np.ndarray
    from_node: np.ndarray
    to_node: np.ndarray
    parent: np.ndarray  # -1 for a head
    end: np.ndarray  # one past the last section below
    lateral: np.ndarray
    length_km: np.ndarray
    row: np.ndarray  # in its table


class Loads(NamedTuple):
    """In the order of their table."""

    id: np.ndarray
    node: np.ndarray
    element: np.ndarray
    customers: np.ndarray
    average_kw: np.ndarray
    peak_kw: np.ndarray
    sector: np.ndarray  # a place in `Network.damage`
    area: np.ndarray  # a place in `Network.areas`, or -1 for a load at a source that names none


class Failures(NamedTuple):
    """All that can fail: the sections, and the loads' transformers."""

    element: np.ndarray
    load: np.ndarray  # whose transformer it is, or -1 for a section
    rate: np.ndarray  # of permanent faults, a year
    repair_hours: np.ndarray
    temporary_rate: np.ndarray
    reset_hours: np.ndarray

    def only(self, kept: np.ndarray) -> "Failures":
        return Failures(*(column[kept] for column in self))

    def scaled(self, rates: float | np.ndarray = 1.0, times: float | np.ndarray = 1.0) -> "Failures":
        """With both rates multiplied by one factor, and the times to repair and to reset by another."""
        return self._replace(
            rate=self.rate * rates,
            temporary_rate=self.temporary_rate * rates,
            repair_hours=self.repair_hours * times,
            reset_hours=self.reset_hours * times,
        )


class Ties(NamedTuple):
    """In the order of their table."""

    id: np.ndarray
    elements: np.ndarray  # [tie, end]
    nodes: np.ndarray  # [tie, end]
    built: np.ndarray
    cost: np.ndarray  # NaN where the table gives none
    close_hours: np.ndarray
    capacity_kw: np.ndarray  # infinite where the table gives none


class Areas(NamedTuple):
    """Every area that has a load."""

    id: np.ndarray
    customers: np.ndarray
    limits: np.ndarray  # [area, 2]: on SAIFI and on SAIDI; infinite where there is none
    named: bool  # by the study; otherwise they are just the feeders

    @property
    def limited(self) -> bool:
        return bool(np.isfinite(self.limits).any())


@dataclass(frozen=True, eq=False)
class Network:
    settings: NetworkSettings
    sections: Sections
    devices: np.ndarray  # at each position, a place in `kinds`
    loads: Loads
    failures: Failures
    ties: Ties
    areas: Areas
    other_causes: np.ndarray  # [feeder, 2]: the FIC and DIC that each of its customers has, whatever the plan
    damage: dict[str, Damage]  # of the sectors that have loads
    coordinates: pd.DataFrame  # x and y by node

    @cached_property
    def kinds(self) -> tuple[DeviceKind, ...]:
        return self.settings.kinds

    @cached_property
    def kind_numbers(self) -> dict[str, int]:
        return {kind.name: number for number, kind in enumerate(self.kinds) if number}

    @cached_property
    def trips(self) -> np.ndarray:
        """Whether each kind trips."""
        return np.array([kind.trips for kind in self.kinds])

    @cached_property
    def heads(self) -> np.ndarray:
        """Each feeder's first section."""
        return np.flatnonzero(self.sections.parent < 0)

    @cached_property
    def parent(self) -> np.ndarray:
        """The element above each element."""
        above_start = 2 * self.sections.parent + 1
        above_end = 2 * np.arange(len(above_start))
        return np.column_stack([above_start, above_end]).ravel()

    @cached_property
    def end(self) -> np.ndarray:
        """One past the last element below each element."""
        return np.repeat(2 * self.sections.end, 2)

    @cached_property
    def positions(self) -> pd.Index:
        """The name of each position."""
        return pd.Index(np.column_stack([self.sections.id, self.sections.id + END]).ravel(), dtype=object)

    @cached_property
    def other_causes_by_load(self) -> np.ndarray:
        """[load, 2]: the FIC and DIC that no plan changes. A load at a source has none."""
        return np.vstack([self.other_causes, [0.0, 0.0]])[self.feeder_of(self.loads.element)]

    def feeder_of(self, elements: np.ndarray) -> np.ndarray:
        """The feeder of each element, or -1 at a source."""
        return np.searchsorted(2 * self.heads, elements, side="right") - 1

    def feeder_names(self, elements: np.ndarray) -> np.ndarray:
        """The id of the head above each element, or "" at a source."""
        return np.r_[self.sections.id[self.heads], [""]][self.feeder_of(elements)]

    def by_feeder(self, amounts: np.ndarray) -> np.ndarray:
        """Each feeder's sum of an amount that is given for each load."""
        return np.bincount(self.feeder_of(self.loads.element) + 1, amounts, len(self.heads) + 1)[1:]

    def by_area(self, amounts: np.ndarray) -> np.ndarray:
        """Each area's sum of an amount that is given for each load."""
        return np.bincount(self.loads.area + 1, amounts, len(self.areas.id) + 1)[1:]

    def stripped(self) -> "Network":
        """The network without what `remove` takes out."""
        removed = np.array([kind.name in self.settings.remove for kind in self.kinds])
        devices = np.where(removed[self.devices], 0, self.devices)
        ties = self.ties._replace(built=self.ties.built & ("tie" not in self.settings.remove))
        return replace(self, devices=devices, ties=ties)

    def scaled(self, failure_scale: float, interruption_scale: float) -> "Network":
        """The network with every failure rate, and every cost of an interruption, multiplied."""
        damage = {sector: table.scaled(interruption_scale) for sector, table in self.damage.items()}
        return replace(self, failures=self.failures.scaled(rates=failure_scale), damage=damage)
