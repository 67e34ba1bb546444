"""`breach_chance` and the tables of a single year, for the questions that have a network with its protection."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..evaluators.years import CURVE_TAIL, Faults, chances_above, exceedance_curve
from ..systems.errors import Fault, refuse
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
    "The chance that one year passes a limit on SAIFI or SAIDI, or an area's: the highest over those limits.",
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
        cure = "the chance that a year passes a limit, so it needs limits.saifi, limits.saidi or limits in `areas`."
        if name in spec.limits:
            faults.append(Fault(f"is {cure}", key=f"limits.{name}"))
        elif name in spec.objectives:
            faults.append(Fault(f"has {name}, which is {cure}", key="objectives"))
    refuse(faults)


@dataclass(frozen=True, eq=False)
class Year:
    """One year under one plan.

    Attributes:
        indices: Those that have a limit.
        limits: [index]. It is infinite for one that is only to be shown.
        faults: What adds to each index.
        weather: `system.year_spread`.
    """

    indices: "LimitedIndices"
    limits: np.ndarray
    faults: Faults
    weather: float

    @cached_property
    def chances(self) -> np.ndarray:
        """[index]: that it is above its limit."""
        if not np.isfinite(self.limits).any():
            return np.zeros(len(self.limits))
        return chances_above(self.faults, self.indices.rooms(self.limits), self.weather)

    @property
    def breach_chance(self) -> float:
        return float(self.chances.max(initial=0))

    @property
    def means(self) -> np.ndarray:
        """[index]."""
        totals = np.bincount(self.faults.row, self.faults.size * self.faults.rate, len(self.indices))
        return totals / self.indices.customers + self.indices.other_causes

    @cached_property
    def curves(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each index: rising values, and the chance that the year is above each."""
        indices = self.indices
        order = np.argsort(self.faults.row, kind="stable")
        curves = []
        for index, own in enumerate(np.split(order, np.searchsorted(self.faults.row[order], range(1, len(indices))))):
            sums, chances = exceedance_curve(self.faults.size[own], self.faults.rate[own], self.weather)
            curves.append((sums / indices.customers[index] + indices.other_causes[index], chances))
        return curves

    @property
    def worst_in_twenty(self) -> np.ndarray:
        """[index]: the value that one year in twenty is above."""
        return np.array([values[np.argmax(chances <= BAD_YEAR)] for values, chances in self.curves])

    def tables(self, before: "Year") -> dict[str, pd.DataFrame]:
        """`single_year`, with a row for each index, and `single_year_curves`. Neither, without an index."""
        if not len(self.indices):
            return {}
        has_limit = np.isfinite(self.limits)
        names = {"area": self.indices.area_names, "limited_index": self.indices.names}
        table = pd.DataFrame(names | {"year_limit": np.where(has_limit, self.limits, np.nan)})
        for suffix, year in (("_before", before), ("", self)):
            table[f"long_run_mean{suffix}"] = year.means
            table[f"worst_in_twenty{suffix}"] = year.worst_in_twenty
            table[f"chance_above{suffix}"] = np.where(has_limit, year.chances, np.nan)

        curves = []
        for index in np.sort(np.argsort(-self.chances, kind="stable")[:CURVES]):
            curve = {name: column[index] for name, column in names.items()} | self._curve(index, before)
            curves.append(pd.DataFrame(curve))
        return {"single_year": table, "single_year_curves": pd.concat(curves, ignore_index=True)}

    def _curve(self, index: int, before: "Year") -> dict[str, np.ndarray]:
        """Both years' chances at the same values, from 0 to where both are nearly 0."""
        both = {"chance_above_before": before.curves[index], "chance_above": self.curves[index]}
        end = max(values[np.argmax(chances < CURVE_TAIL)] for values, chances in both.values())
        shown = np.linspace(0, end, CURVE_ROWS if end else 1)
        chances = {name: np.interp(shown, values, chances, left=1.0) for name, (values, chances) in both.items()}
        return {"year_value": shown} | chances
