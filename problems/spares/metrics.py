"""The metrics of a spares plan, how each follows from the tallies and the prices, and the columns of its tables."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...evaluators.estimates import ratio
from ...evaluators.spares.tallies import ENERGY, FIRST_LONG_OUTAGE, FIRST_OUTAGE, HOURS, OUTAGES
from ...systems.descriptions.spares import FleetSettings
from ...systems.settings import HOURS_PER_YEAR
from ..finance import present_worth_factor
from ..metrics import MONEY, Metric, ResultColumn
from .settings import Costs

METRICS = (
    Metric("total_cost", MONEY, "Investment plus interruption cost."),
    Metric("investment_cost", MONEY, "The present value of the payments on new units within the horizon."),
    Metric("interruption_cost", MONEY, "Energy not supplied, at its price and its harm."),
    Metric("eens_mwh", "MWh", "Expected energy not supplied over the horizon.", "EENS"),
    Metric("outage_hours", "h", "Time with at least one station dark.", "Outage time"),
    Metric("outages", "", "Changes from no station dark to some dark."),
    Metric("mean_outage_days", "days", "Outage time for each outage.", "Mean outage", if_undefined=0),
    Metric("availability", "", "The share of time with no station dark.", maximize=True, fraction=True),
    Metric("reliability", "", "The chance of no outage in the horizon.", maximize=True, fraction=True),
    Metric("capital_cost", MONEY, "The sum of the prices of all that the plan buys."),
    Metric(
        "yearly_spending", MONEY, "The prices of what arrives in the dearest year.", "Spending in a year", yearly=True
    ),
    Metric(
        "long_outage_chance",
        "",
        "The chance that, within the horizon, some station is dark for more than `system.long_outage_days` on end.",
        "Chance of a long outage",
        fraction=True,
    ),
    Metric(
        "bad_case_cost",
        MONEY,
        "Investment plus the mean interruption cost of the worst 5% of simulated periods.",
        "Cost in a bad case",
    ),
)

RESULT_COLUMNS = (
    ResultColumn("item", "Item", "word"),
    ResultColumn("kind", "Kind", "id"),
    ResultColumn("units", "Units", "count"),
    ResultColumn("year", "Year", "label"),
    ResultColumn("order_by", "Order by", "id"),
    ResultColumn("price", "Price", "quantity", MONEY),
    ResultColumn("stations", "Stations", "count"),
    ResultColumn("spares", "Spares", "count"),
    ResultColumn("mobiles", "Mobiles", "count"),
    ResultColumn("on_hand", "On hand", "count"),
    ResultColumn("on_order", "On order", "count"),
    ResultColumn("bought", "Bought", "count"),
    ResultColumn("class_1_failures", "Class 1 failures", "quantity"),
    ResultColumn("class_2_failures", "Class 2 failures", "quantity"),
    ResultColumn("stood_in", "Times it stood in", "quantity"),
    ResultColumn("chance_of_more", "Chance of more", "share"),
    ResultColumn("parameter", "Parameter", "word"),
    ResultColumn("fitted", "Fitted", "quantity"),
    ResultColumn("low", "Low end", "quantity"),
    ResultColumn("high", "High end", "quantity"),
    ResultColumn("life", "Life", "word"),
    ResultColumn("age_years", "Age", "quantity", "years"),
    ResultColumn("kaplan_meier", "Surviving, by Kaplan-Meier", "share"),
    ResultColumn("weibull", "Surviving, by the fit", "share"),
    # The counts of what was read
    ResultColumn("transformers", "Transformers", "count"),
    ResultColumn("load_mw", "Load", "quantity", "MW"),
    ResultColumn("kinds", "Kinds", "count"),
    ResultColumn("lifetime_records", "Records of lifetimes", "count"),
    ResultColumn("recorded_failures", "Failures in them", "count"),
    ResultColumn("weibull_shape", "Weibull shape", "quantity"),
    ResultColumn("weibull_scale", "Weibull scale", "quantity", "years"),
)

# The quantities that the metrics are made of, along the last axis of an array.
COST, ENERGY_LOST, HOURS_DARK, OUTAGE_COUNT, ANY_OUTAGE, ANY_LONG_OUTAGE, TAIL_COST = range(7)

SUMS_OVER_KINDS = ("total_cost", "investment_cost", "interruption_cost", "eens_mwh", "capital_cost")
SUMS_OVER_YEARS = (*SUMS_OVER_KINDS, "outage_hours", "outages", "availability")


@dataclass(frozen=True, eq=False)
class Prices:
    """What units and interruptions cost.

    A unit of the year k, counted from 0, is paid off over L years, and the horizon T bears the payments within it:

        price × (1 + upkeep) × [a(min(T, k + L)) − a(k)] / a(L)

    where a(n) is the present worth factor. This is the investment of Machado, Costa and Leite da Silva.

    Attributes:
        unit: The price of each item. It is 0 for one that has none, and so cannot be bought.
        investment: What a unit adds to `investment_cost`: items × years.
        energy: What a MWh that is not supplied adds to `interruption_cost`, by year.
    """

    unit: np.ndarray
    investment: np.ndarray
    energy: np.ndarray

    @classmethod
    def of(cls, system: FleetSettings, costs: Costs) -> Self:
        """The prices of a study."""
        given = costs.model_dump()
        unit = np.array([given.get(item) or 0.0 for item in system.items], dtype=float)
        year = np.arange(system.years)
        paid_until = np.minimum(system.years, year + costs.amortization_years)
        share = present_worth_factor(costs.interest, paid_until) - present_worth_factor(costs.interest, year)
        share *= (1 + costs.upkeep) / present_worth_factor(costs.interest, costs.amortization_years)
        discount = (1 + costs.interest * costs.discount_interruptions) ** -(year + 1.0)
        per_mwh = costs.interruption_scale * (costs.energy_per_mwh + costs.interruption_per_mwh)
        return cls(unit, np.outer(unit, share), per_mwh * discount)

    @property
    def holding(self) -> np.ndarray:
        """The investment of buying a unit in a year rather than in the next: items × years."""
        return -np.diff(self.investment, axis=1, append=0)

    def cash(self, bought: np.ndarray) -> dict[str, np.ndarray]:
        """The metrics of what is paid, from the units bought: plans × items × years."""
        spending = self.unit @ bought
        return {"capital_cost": spending.sum(axis=-1), "yearly_spending": spending}


def quantities(tallies: np.ndarray, energy_cost: np.ndarray | float) -> np.ndarray:
    """The quantities from tallies, both along the last axis. The tail is no sum over years, and is left unknown."""
    cost = tallies[..., [ENERGY]] * np.asarray(energy_cost)[..., None]
    counted = tallies[..., [ENERGY, HOURS, OUTAGES, FIRST_OUTAGE, FIRST_LONG_OUTAGE]]
    return np.concatenate([cost, counted, np.full_like(cost, np.nan)], axis=-1)


def metrics_of(investment: np.ndarray, quantities: np.ndarray, years: int) -> dict[str, np.ndarray]:
    """All the metrics but those of cash, from the investment and the quantities of so many years."""
    cost = quantities[..., COST]
    hours = quantities[..., HOURS_DARK]
    outages = quantities[..., OUTAGE_COUNT]
    return {
        "total_cost": investment + cost,
        "investment_cost": investment,
        "interruption_cost": cost,
        "eens_mwh": quantities[..., ENERGY_LOST],
        "outage_hours": hours,
        "outages": outages,
        "mean_outage_days": ratio(hours, outages) / 24,
        "availability": 1 - hours / (years * HOURS_PER_YEAR),
        "reliability": 1 - quantities[..., ANY_OUTAGE],
        "long_outage_chance": quantities[..., ANY_LONG_OUTAGE],
        "bad_case_cost": investment + quantities[..., TAIL_COST],
    }
