"""Spares: how many spare transformers and mobile substations to buy in each year."""

import math
from calendar import month_name
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from ..evaluators.estimates import ratio
from ..evaluators.spares import markov, poisson
from ..evaluators.spares.tallies import ENERGY, FIRST_OUTAGE, HOURS, OUTAGES, REPAIRED, SCRAPPED
from ..systems.descriptions.spares import MOST_UNITS, TRANSFORMERS, FleetSettings, build_fleet
from ..systems.errors import Fault, refuse
from ..systems.settings import HOURS_PER_YEAR, Amount, CostSettings, Count, Fraction, Positive, Settings, Whole, parse
from .base import GENE, Assessment, Measures, Plan
from .finance import present_worth_factor
from .metrics import MONEY, Metric
from .sampled import Estimate, Sample, SampledProblem
from .spec import Spec

ITEMS = ("spare", "mobile")
YEARS_TRIED = 4  # for one more unit than a cap allows


class Costs(CostSettings):
    spare: Amount | None = None
    """The price of a spare transformer, if any may be bought."""
    mobile: Amount | None = None
    """The price of a mobile substation, if any may be bought."""
    interest: Fraction
    """The yearly rate, as a fraction."""
    amortization_years: Positive
    """The time over which a purchase is paid off. Only the payments within the horizon count."""
    upkeep: Amount = 0.0
    """Storage and care, as a fraction added to each price."""
    energy_per_mwh: Amount = 0.0
    """The revenue lost with energy not supplied."""
    interruption_per_mwh: Amount
    """The harm that it does to customers."""
    discount_interruptions: bool = True
    """Whether those two are discounted from the end of their year."""


class Caps(Settings):
    spare: Annotated[Count, Field(le=MOST_UNITS)] = 0
    mobile: Annotated[Count, Field(le=MOST_UNITS)] = 0


class Options(Settings):
    max: Caps = Caps()
    """The most that may be bought of `spare` and of `mobile`. An item left out is not bought."""
    earliest_year: Whole | None = None
    """The first year in which a purchase can arrive. By default, the first of the horizon."""


class Purchases(Settings):
    spare: tuple[Whole, ...] = ()
    mobile: tuple[Whole, ...] = ()


class SparesProblem(SampledProblem):
    """One gene for each item and year: how many are bought."""

    question = "spares"
    tables = (TRANSFORMERS,)
    System, Costs, Options = FleetSettings, Costs, Options
    methods = ("simulation", "poisson", "markov")
    watched = ("eens_mwh",)
    metrics = (
        Metric("total_cost", MONEY, "Investment plus interruption cost."),
        Metric("investment_cost", MONEY, "The present value of the payments on new units within the horizon."),
        Metric("interruption_cost", MONEY, "Energy not supplied, at its price and its harm."),
        Metric("eens_mwh", "MWh", "Expected energy not supplied over the horizon.", "EENS"),
        Metric("outage_hours", "h", "Time with at least one station dark.", "Outage time"),
        Metric("outages", "", "Changes from no station dark to some dark."),
        Metric("mean_outage_days", "days", "Outage time for each outage.", "Mean outage", if_undefined=0),
        Metric("availability", "", "The share of time with no station dark.", maximize=True, fraction=True),
        Metric("reliability", "", "The chance of no outage in the horizon.", maximize=True, fraction=True),
    )

    def __init__(self, spec: Spec) -> None:
        self.fleet = fleet = build_fleet(spec.system, spec.tables["transformers"])
        years = range(fleet.first_year, fleet.first_year + fleet.years)
        earliest = fleet.first_year if spec.options.earliest_year is None else spec.options.earliest_year
        self.caps = np.array([getattr(spec.options.max, item) for item in ITEMS])
        super().__init__(spec, xu=np.outer(self.caps, np.array(years) >= earliest).ravel(), years=years)
        refuse([*self._outside("options.earliest_year", [earliest]), *self._unpriced(self.caps)])
        self.encode(spec.plan)

        costs, index = spec.costs, np.arange(fleet.years)
        paid_until = np.minimum(fleet.years, index + costs.amortization_years)
        share = present_worth_factor(costs.interest, paid_until) - present_worth_factor(costs.interest, index)
        share *= (1 + costs.upkeep) / present_worth_factor(costs.interest, costs.amortization_years)
        self.unit_cost = np.outer([getattr(costs, item) or 0.0 for item in ITEMS], share)  # items × years
        discount = (1 + costs.interest * costs.discount_interruptions) ** -(index + 1.0)
        price = costs.interruption_scale * (costs.energy_per_mwh + costs.interruption_per_mwh)
        self.energy_cost = price * discount  # of a MWh, by year
        self._choose_method()

    def encode(self, plan: Plan) -> np.ndarray:
        purchases = dict(parse(Purchases, plan, "plan"))
        outside = [fault for item in ITEMS for fault in self._outside(f"plan.{item}", purchases[item])]
        refuse([*outside, *self._unpriced([len(purchases[item]) for item in ITEMS])])
        indices = (np.array(purchases[item], dtype=int) - self.years[0] for item in ITEMS)
        return np.concatenate([np.bincount(index, minlength=len(self.years)) for index in indices]).astype(GENE)

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        bought = zip(ITEMS, self.bought(self._one_plan(x))[0], self.caps, strict=True)
        return {item: np.repeat(self.years, units).tolist() for item, units, cap in bought if cap or units.any()}

    def bought(self, X: np.ndarray) -> np.ndarray:
        """Genes as plans × items × years."""
        return X.reshape(-1, len(ITEMS), len(self.years))

    def excess(self, X: np.ndarray) -> np.ndarray:
        return np.maximum(self.bought(X).sum(axis=2) - self.caps, 0).sum(axis=1)

    def plans(self, most: int) -> np.ndarray | None:
        years = np.flatnonzero(self.bought(self.xu)[0].any(axis=0)).tolist()
        if math.prod(math.comb(len(years) + cap, len(years)) for cap in self.caps.tolist()) > most:
            return None
        each, never = [], len(self.years)
        for cap in self.caps:
            when = np.array(list(combinations_with_replacement([never, *years], cap)), dtype=int)
            each.append(np.stack([(when == year).sum(axis=1) for year in range(never)], axis=1))
        spares, mobiles = each
        return np.hstack([np.repeat(spares, len(mobiles), axis=0), np.tile(mobiles, (len(spares), 1))]).astype(GENE)

    def beyond_caps(self, plan: Plan) -> Mapping[str, Sequence[Plan]]:
        """One more of each item that is at its cap, in a few years from the earliest allowed to the last.

        An item with a cap of 0 was left out on purpose, so it is not tried.
        """
        years = np.array(self.years)[self.bought(self.xu)[0].any(axis=0)]
        beyond = {}
        for item, cap in zip(ITEMS, self.caps, strict=True):
            bought = list(plan.get(item, ()))
            if 0 < cap <= len(bought):
                tried = np.unique(years[np.linspace(0, len(years) - 1, YEARS_TRIED).round().astype(int)])
                beyond[item] = [{**plan, item: sorted([*bought, year])} for year in tried.tolist()]
        return beyond

    def counts(self) -> dict[str, float]:
        fleet = self.fleet
        load = round(float(fleet.by_year(fleet.load_mw)[0]), 3)
        return {"transformers": fleet.count.sum(), "load_mw": load, "spares": fleet.spares, "mobiles": fleet.mobiles}

    # Scoring

    def measure(self, X: np.ndarray) -> Measures:
        return super().measure(X) if self.noisy else self.derive(X, self._totals(self._expected(X)))

    def sample(self, X: np.ndarray, key: np.uint64, blocks: range, detail: bool) -> Sample:
        tallies = self._simulator.run(*self._owned(X), key, blocks, self.block_size)
        details = {"tallies": tallies[0].sum(axis=0), "squares": (tallies[0] ** 2).sum(axis=0)} if detail else {}
        return Sample(self._totals(tallies), details)

    def derive(self, X: np.ndarray, means: np.ndarray) -> Measures:
        return _metrics(X @ self.unit_cost.ravel(), means, len(self.years))

    @property
    def separable(self) -> bool:
        """Whether a year's figures depend only on what is owned in that year."""
        return self._by_level is not None

    def shares(self) -> Measures:
        """What each year adds to each metric that is a sum, by units bought so far: years × spares × mobiles."""
        year, *levels = np.indices((len(self.years), *(self.caps + 1)))
        tallies = self._lookup(year, self.fleet.spares + levels[0], self.fleet.mobiles + levels[1])
        holding = -np.diff(self.unit_cost, axis=1, append=0)  # the cost of buying in a year rather than in the next
        investment = holding[0, year] * levels[0] + holding[1, year] * levels[1]
        shares = dict(_metrics(investment, _quantities(tallies, self.energy_cost[year]), 1))
        shares["availability"] /= len(self.years)
        return {name: share for name, share in shares.items() if name not in ("mean_outage_days", "reliability")}

    def _choose_method(self) -> None:
        fleet, asked = self.fleet, self.spec.method.name
        obstacles = {"simulation": None, "markov": markov.obstacle(fleet), "poisson": poisson.obstacle(fleet)}
        if self.caps[1]:
            obstacles["poisson"] = obstacles["poisson"] or "mobiles among its options"
        if "reliability" in self.needed:
            lacking = ("markov", "poisson") if fleet.reorder else ("markov",)
            obstacles |= {name: obstacles[name] or "reliability as a goal" for name in lacking}
        self.method = asked if asked != "auto" else "simulation" if obstacles["poisson"] else "poisson"
        if reason := obstacles[self.method]:
            refuse([Fault(f"does not apply to a study with {reason}. Use simulation.", key="method.name", value=asked)])
        self.noisy = self.method == "simulation"
        self._by_level: Any = None
        self._known: dict[tuple[int, int, int], np.ndarray] = {}
        if self.noisy:
            from ..evaluators.spares.simulation import Simulator

            self._simulator = Simulator(fleet)
            self.block_samples = int(np.clip(8192 / (fleet.failures + fleet.count.sum() / 32 + 1), 1, 256))
        elif self.method == "markov":
            self._by_level = markov.SteadyState(fleet)
        elif fleet.reorder:
            self._by_level = poisson.Pipeline(fleet)

    def _owned(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        so_far = self.bought(X).cumsum(axis=2)
        return self.fleet.spares + so_far[:, 0], self.fleet.mobiles + so_far[:, 1]

    def _expected(self, X: np.ndarray) -> np.ndarray:
        """The tallies by an analytical method: plans × years × tallies."""
        spares, mobiles = self._owned(X)
        if self.separable:
            return self._lookup(np.arange(len(self.years)), spares, mobiles)
        from ..evaluators.spares.depletion import deplete

        return deplete(self.fleet, spares)

    def _lookup(self, year: np.ndarray, spares: np.ndarray, mobiles: np.ndarray) -> np.ndarray:
        sizes = (len(self.years), spares.max() + 1, mobiles.max() + 1)
        cells = np.ravel_multi_index((year, spares, mobiles), sizes)
        distinct, inverse = np.unique(cells, return_inverse=True)
        levels = list(zip(*(part.tolist() for part in np.unravel_index(distinct, sizes)), strict=True))
        self._known.update({level: self._by_level.year(*level) for level in levels if level not in self._known})
        return np.array([self._known[level] for level in levels])[inverse.reshape(cells.shape)]

    def _totals(self, tallies: np.ndarray) -> np.ndarray:
        return _quantities(tallies, self.energy_cost).sum(axis=-2)

    # Reporting

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        x = self.encode(plan)
        if self.method == "poisson" and self.bought(x)[0, 1].any():
            if self.spec.method.name != "auto":
                refuse([Fault("cannot score a plan with mobiles. Use simulation.", key="method.name", value="poisson")])
            simulated = replace(self.spec, method=self.spec.method.model_copy(update={"name": "simulation"}))
            return replace(type(self)(simulated).assess(plan, detail), method="simulation")
        assessment = super().assess(plan, detail)
        if detail and not self.noisy:
            self._tabulate(assessment, x, self._expected(x[None])[0])
        return assessment

    def annotate(self, assessment: Assessment, x: np.ndarray, estimate: Estimate) -> None:
        tallies = estimate.details["tallies"]
        self._tabulate(assessment, x, tallies)
        errors = np.sqrt(np.maximum(estimate.details["squares"] - tallies**2, 0) / (estimate.blocks - 1))
        for name, column in {"eens_mwh": ENERGY, "outage_hours": HOURS, "outages": OUTAGES}.items():
            assessment.tables["years"][f"{name}_error"] = errors[:, column]
        if not assessment.metrics["outages"]:
            assessment.warnings.append(
                f"No outage was seen in {estimate.samples:,} periods. That is not zero risk: with 95% confidence, the "
                f"chance of an outage has the upper bound {1 - 0.05 ** (1 / estimate.samples):.2g}."
            )

    def _tabulate(self, assessment: Assessment, x: np.ndarray, tallies: np.ndarray) -> None:
        fleet, bought, (spares, mobiles) = self.fleet, self.bought(x)[0], self._owned(x[None])
        yearly = dict(_metrics((bought * self.unit_cost).sum(axis=0), _quantities(tallies, self.energy_cost), 1))
        yearly["reliability"] = 1 - tallies[:, FIRST_OUTAGE].cumsum()  # of no outage up to the end of the year
        stock = {
            "year": self.years,
            "stations": fleet.by_year().astype(int),
            "spares": spares[0],
            "mobiles": mobiles[0],
        }
        failures = {"class_1_failures": tallies[:, SCRAPPED], "class_2_failures": tallies[:, REPAIRED]}
        lead = math.ceil(round(12 * fleet.lead_time.mean, 6))
        purchases = [
            (ITEMS[item], int(bought[item, k]), self.years[k], _month(12 * self.years[k] - lead), price)
            for k, item in zip(*np.nonzero(bought.T), strict=True)
            for price in [bought[item, k] * getattr(self.spec.costs, ITEMS[item])]
        ]
        assessment.tables["purchases"] = pd.DataFrame(purchases, columns=["item", "units", "year", "order_by", "price"])
        assessment.tables["years"] = pd.DataFrame(stock | failures | yearly)
        if purchases and purchases[0][2] < (possible := self.years[0] + math.ceil(lead / 12)):
            cure = f"set options.earliest_year = {possible}"
            cure = cure if possible in self.years else "no options.earliest_year is late enough: lengthen the horizon"
            assessment.warnings.append(
                f"What arrives in {purchases[0][2]} must be ordered by {purchases[0][3]}, before the horizon begins. "
                f"If that is too late, {cure}."
            )

    def _outside(self, key: str, years: Any) -> Iterator[Fault]:
        cure = f"is outside the horizon. Choose a year from {self.years[0]} to {self.years[-1]}."
        return (Fault(cure, key=key, value=year) for year in years if not self.years[0] <= year <= self.years[-1])

    def _unpriced(self, units: Any) -> Iterator[Fault]:
        for item, count in zip(ITEMS, units, strict=True):
            if count and getattr(self.spec.costs, item) is None:
                yield Fault(f"is missing, and a {item} is bought or may be. Add its price.", key=f"costs.{item}")


def _quantities(tallies: np.ndarray, energy_cost: np.ndarray) -> np.ndarray:
    """What the metrics are made of, along the last axis."""
    cost = tallies[..., ENERGY] * energy_cost
    return np.concatenate([cost[..., None], tallies[..., [ENERGY, HOURS, OUTAGES, FIRST_OUTAGE]]], axis=-1)


def _metrics(investment: np.ndarray, quantities: np.ndarray, years: int) -> Measures:
    cost, energy, hours, outages, any_outage = np.moveaxis(quantities, -1, 0)
    return {
        "total_cost": investment + cost,
        "investment_cost": investment,
        "interruption_cost": cost,
        "eens_mwh": energy,
        "outage_hours": hours,
        "outages": outages,
        "mean_outage_days": ratio(hours, outages) / 24,
        "availability": 1 - hours / (years * HOURS_PER_YEAR),
        "reliability": 1 - any_outage,
    }


def _month(months: int) -> str:
    return f"{month_name[months % 12 + 1]} {months // 12}"
