"""`breach_chance` and the tables of a single year, for the questions that have a network with its protection."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..evaluators.years import CURVE_TAIL, Faults, chances_above, exceedance_curve
from ..systems.errors import Fault, refuse
from .base import Assessment
from .metrics import Metric, ResultColumn
from .spec import Spec

if TYPE_CHECKING:
    from ..evaluators.devices.fault_sizes import LimitedIndices

BAD_YEAR = 0.05  # the chance of a year that is worse than the worst in twenty
CURVES = 4  # the indices with the highest chances get one
CURVE_ROWS = 250

BREACH_CHANCE = Metric(
    "breach_chance",
    "",
    "The chance that one year exceeds a limit on SAIFI or SAIDI, or an area's: the highest over those limits.",
    "Chance of a breach in a year",
    fraction=True,
)
YEAR_COLUMNS = (
    ResultColumn("limited_index", "Index", "word"),
    ResultColumn("year_limit", "Limit", "quantity"),
    ResultColumn("long_run_mean", "Mean", "quantity"),
    ResultColumn("worst_in_twenty", "Worst year in 20", "quantity"),
    ResultColumn("chance_above", "Years above it", "share"),
    ResultColumn("year_value", "One year's index", "quantity"),
)


def check_breach_chance(spec: Spec, has_limits: bool) -> None:
    """Refuse a chance below 0, and one that is asked for where no index `has_limits`."""
    name = BREACH_CHANCE.name
    faults = []
    if name in spec.limits and np.min(spec.limits[name]) < 0:
        cure = "must be a chance from 0 to 1: 0.1 asks for a plan that keeps each limit in nine years of ten."
        faults.append(Fault(cure, key=f"limits.{name}", value=spec.limits[name]))
    if not has_limits:
        cure = "the chance that a year exceeds a limit, so it needs limits.saifi, limits.saidi or limits in `areas`."
        if name in spec.limits:
            faults.append(Fault(f"is {cure}", key=f"limits.{name}"))
        elif name in spec.objectives:
            faults.append(Fault(f"has {name}, which is {cure}", key="objectives"))
    refuse(faults)


@dataclass(frozen=True, eq=False)
class SingleYears:
    """What single years hold under one plan. A *row* is an index in one year, and the years come one after another.

    Attributes:
        indices: Those that have a limit.
        limits: [year, index]. It is infinite for an index that is only to be shown.
        faults: What adds to each row.
        weather: `system.year_spread`.
        years: Their labels, unless all years are alike and one stands for them.
    """

    indices: "LimitedIndices"
    limits: np.ndarray
    faults: Faults
    weather: float
    years: Sequence[int] = ()

    @cached_property
    def chances(self) -> np.ndarray:
        """[row]: that the index is above its limit."""
        if not np.isfinite(self.limits).any():
            return np.zeros(self.limits.size)
        return chances_above(self.faults, self.indices.rooms(self.limits).ravel(), self.weather)

    @property
    def breach_chance(self) -> float:
        return float(self.chances.max(initial=0))

    @property
    def means(self) -> np.ndarray:
        """[row]."""
        totals = np.bincount(self.faults.row, self.faults.size * self.faults.rate, self.limits.size)
        return (totals.reshape(self.limits.shape) / self.indices.customers + self.indices.other_causes).ravel()

    @cached_property
    def curves(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each row: rising values of the index, and the chance that the year is above each."""
        order = np.argsort(self.faults.row, kind="stable")
        starts = np.searchsorted(self.faults.row[order], np.arange(1, self.limits.size))
        curves = []
        for row, own in enumerate(np.split(order, starts)):
            index = row % len(self.indices)
            sums, chances = exceedance_curve(self.faults.size[own], self.faults.rate[own], self.weather)
            curves.append((sums / self.indices.customers[index] + self.indices.other_causes[index], chances))
        return curves

    def quantiles(self, chance: float) -> np.ndarray:
        """[row]: the lowest value that a year is above with at most this chance, or else the end of its curve."""
        return np.array([values[np.count_nonzero(chances[:-1] > chance)] for values, chances in self.curves])

    def add_to(self, assessment: Assessment, before: "SingleYears") -> None:
        """Add the tables `single_year`, with every row, and `single_year_curves`, if there is any index."""
        if not len(self.indices):
            return
        year_count, index_count = self.limits.shape
        names = {
            "area": np.tile(self.indices.area_names, year_count),
            "limited_index": np.tile(self.indices.names, year_count),
        }
        if self.years:
            names["year"] = np.repeat(self.years, index_count)
        has_limit = np.isfinite(self.limits).ravel()
        table = pd.DataFrame(names | {"year_limit": np.where(has_limit, self.limits.ravel(), np.nan)})
        for suffix, each in (("_before", before), ("", self)):
            table[f"long_run_mean{suffix}"] = each.means
            table[f"worst_in_twenty{suffix}"] = each.quantiles(BAD_YEAR)
            table[f"chance_above{suffix}"] = np.where(has_limit, each.chances, np.nan)

        # The indices that are likeliest to exceed their limits get a curve, each for its worst year.
        chances = self.chances.reshape(self.limits.shape)
        drawn = np.sort(np.argsort(-chances.max(axis=0), kind="stable")[:CURVES])
        curves = []
        for row in chances.argmax(axis=0)[drawn] * index_count + drawn:
            curves.append(
                pd.DataFrame({name: column[row] for name, column in names.items()} | self._curve(row, before))
            )
        assessment.tables["single_year"] = table
        assessment.tables["single_year_curves"] = pd.concat(curves, ignore_index=True)
        assessment.facts["year_spread"] = self.weather

    def _curve(self, row: int, before: "SingleYears") -> dict[str, np.ndarray]:
        """The chances before and after at the same values, from where both are nearly 1 to where both are nearly 0."""
        both = {"chance_above_before": before.curves[row], "chance_above": self.curves[row]}
        start = min(values[np.argmax(chances < 1 - CURVE_TAIL)] for values, chances in both.values())
        end = max(values[np.argmax(chances < CURVE_TAIL)] for values, chances in both.values())
        shown = np.linspace(start, end, CURVE_ROWS if end > start else 1)
        columns = {name: np.interp(shown, values, chances, left=1.0) for name, (values, chances) in both.items()}
        return {"year_value": shown} | columns
