"""The tables of a spares result: purchases, years, kinds, the tail of the costs, and the fitted life.

*Tallies* are a plan's expected failures, outages, hours and energy in each year (`evaluators/spares/tallies.py`).
The *items* are the kinds of spare and, last, the mobile. A class 1 failure scraps a unit; class 2 is repaired.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...evaluators.spares.tallies import (
    ENERGY,
    FIRST_KIND,
    FIRST_LONG_OUTAGE,
    FIRST_OUTAGE,
    HOURS,
    OUTAGES,
    REPAIRED,
    SCRAPPED,
    STOOD_IN,
    WHOLE_FLEET,
)
from ...systems.descriptions.spares import Fleet, FleetSettings, WeibullFit
from ...systems.descriptions.spares.fleet import MONTHS_PER_YEAR
from ...systems.descriptions.spares.lifetimes import kaplan_meier
from ...systems.messages import Message
from ...systems.tables import Rows
from .metrics import Prices, metrics_of, quantities

RISK_COLUMNS = {"eens_mwh": ENERGY, "outage_hours": HOURS, "outages": OUTAGES}
MOST_SURVIVAL_STEPS = 500
MONTHS = (
    Message("January"),
    Message("February"),
    Message("March"),
    Message("April"),
    Message("May"),
    Message("June"),
    Message("July"),
    Message("August"),
    Message("September"),
    Message("October"),
    Message("November"),
    Message("December"),
)


@dataclass(frozen=True)
class PlanTables:
    """Makes the tables of one plan, which buys so many units: items × years."""

    system: FleetSettings
    fleet: Fleet
    prices: Prices
    bought: np.ndarray

    def of(self, tallies: np.ndarray, errors: np.ndarray | None = None) -> dict[str, pd.DataFrame]:
        """The tables by name, from the plan's tallies (rows × years × tallies) and their standard errors."""
        tables = {"purchases": self._purchases(), "years": self._years(tallies[WHOLE_FLEET])}
        if errors is not None:
            for name, column in RISK_COLUMNS.items():
                tables["years"][f"{name}_error"] = errors[WHOLE_FLEET, :, column]
        if self.system.kinds:
            by_kind = tallies[FIRST_KIND:] if len(tallies) > 1 else tallies
            tables["kinds"] = self._kinds(by_kind)
            tables["kinds_by_year"] = self._kinds_by_year(by_kind)
        return tables

    def late_orders(self) -> Iterator[Message]:
        """A warning if the first purchase must be ordered before the horizon begins."""
        horizon = self.system.horizon
        first = int(self.bought.any(axis=0).argmax())
        if not self.bought.any() or MONTHS_PER_YEAR * first >= self._lead_months:
            return
        possible = horizon[0] + math.ceil(self._lead_months / MONTHS_PER_YEAR)
        if possible in horizon:
            cure = Message("If that is too late, set options.earliest_year = {year}.", year=possible)
        else:
            cure = Message("If that is too late, no options.earliest_year is late enough: lengthen the horizon.")
        yield Message(
            "What arrives in {year} must be ordered by {month}, before the horizon begins. {cure}",
            year=horizon[first],
            month=self._order_by(horizon[first]),
            cure=cure,
        )

    @property
    def _lead_months(self) -> int:
        """The mean lead time, rounded up to whole months."""
        return math.ceil(round(MONTHS_PER_YEAR * self.fleet.lead_time.mean, 6))

    @property
    def _owned(self) -> np.ndarray:
        """[item, year]: the units at the start, with those bought up to that year."""
        return self.fleet.owned + self.bought.cumsum(axis=1)

    def _order_by(self, calendar_year: int) -> Message:
        year, month = divmod(MONTHS_PER_YEAR * calendar_year - self._lead_months, MONTHS_PER_YEAR)
        return month_of_year(MONTHS[month], year)

    def _purchases(self) -> pd.DataFrame:
        rows = []
        for index, item in np.argwhere(self.bought.T):
            units = int(self.bought[item, index])
            year = self.system.horizon[index]
            order_by = f"{self._order_by(year)}"
            rows.append((self.system.items[item], units, year, order_by, units * self.prices.unit[item]))
        return pd.DataFrame(rows, columns=["item", "units", "year", "order_by", "price"])

    def _years(self, tallies: np.ndarray) -> pd.DataFrame:
        investment = (self.bought * self.prices.investment).sum(axis=0)
        metrics = metrics_of(investment, quantities(tallies, self.prices.energy), years=1)
        del metrics["bad_case_cost"]
        # These two are the chances up to the end of the year.
        metrics["reliability"] = np.maximum(1 - tallies[:, FIRST_OUTAGE].cumsum(), 0).round(15)
        metrics["long_outage_chance"] = np.minimum(tallies[:, FIRST_LONG_OUTAGE].cumsum(), 1)
        columns = {
            "year": self.system.horizon,
            "stations": self.fleet.by_year().astype(int),
            "spares": self._owned[:-1].sum(axis=0),
            "mobiles": self._owned[-1],
            "class_1_failures": tallies[:, SCRAPPED],
            "class_2_failures": tallies[:, REPAIRED],
        }
        return pd.DataFrame(columns | metrics | {"yearly_spending": self.prices.unit @ self.bought})

    def _kinds(self, tallies: np.ndarray) -> pd.DataFrame:
        fleet = self.fleet
        columns = {
            "kind": fleet.kinds,
            "stations": np.bincount(fleet.kind, fleet.count, len(fleet.kinds)).astype(int),
            "on_hand": fleet.on_hand[:-1],
            "on_order": fleet.on_order[:-1].sum(axis=1),
            "bought": self.bought[:-1].sum(axis=1),
        }
        return pd.DataFrame(columns | _kind_columns(tallies.sum(axis=1)))

    def _kinds_by_year(self, tallies: np.ndarray) -> pd.DataFrame:
        kinds, years, _ = tallies.shape
        columns = {
            "kind": np.repeat(np.array(self.fleet.kinds, dtype=object), years),
            "year": np.tile(self.system.horizon, kinds),
            "spares": self._owned[:-1].ravel(),
        }
        return pd.DataFrame(columns | _kind_columns(tallies.reshape(kinds * years, -1)))


def month_of_year(month: str, year: int | str) -> Message:
    """Such as January 2027."""
    return Message("{month_name} {year}", month_name=month, year=year)


def _kind_columns(tallies: np.ndarray) -> dict[str, np.ndarray]:
    columns = {"class_1_failures": SCRAPPED, **RISK_COLUMNS, "stood_in": STOOD_IN}
    return {name: tallies[:, column] for name, column in columns.items()}


def fit_tables(fit: WeibullFit, records: Rows) -> dict[str, pd.DataFrame]:
    """The parameters with their 95% intervals, and the fitted curve beside the records' own."""
    parameters = [("shape", fit.shape, *fit.shape_interval), ("scale", fit.scale, *fit.scale_interval)]
    ages, surviving = kaplan_meier(records)
    # The records tell nothing of the ages before the first entry, so their curve starts from the fit's there.
    surviving = surviving * fit.survival(records["entry_years"].min())
    shown = np.unique(np.linspace(0, len(ages) - 1, min(len(ages), MOST_SURVIVAL_STEPS)).round().astype(int))
    curves = {"age_years": ages[shown], "kaplan_meier": surviving[shown], "weibull": fit.survival(ages[shown])}
    return {
        "life_fit": pd.DataFrame(parameters, columns=["parameter", "fitted", "low", "high"]),
        "survival": pd.DataFrame(curves),
    }
