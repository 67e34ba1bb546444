"""`SparesProblem`: the genes of a purchase plan, and how each method scores them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import reduce
from itertools import combinations_with_replacement
from typing import Any, Self

import numpy as np
import pandas as pd

from ...evaluators.spares.levels import LevelTable
from ...evaluators.spares.markov import SteadyState
from ...evaluators.spares.poisson import OutstandingOrders
from ...evaluators.spares.tallies import FIRST_KIND, WHOLE_FLEET
from ...systems.account import Account
from ...systems.descriptions.spares import LIFETIMES, TRANSFORMERS, FleetSettings, build_fleet
from ...systems.descriptions.spares.fleet import outside_horizon, units_by_year
from ...systems.descriptions.spares.plausibility import doubts
from ...systems.errors import Fault, InputError, refuse
from ...systems.messages import Message
from ...systems.settings import parse
from ..base import GENE, Assessment, Measures, Plan
from ..sampled import FIRST_ROUND, Estimate, Sample, SampledProblem
from ..spec import Spec
from .details import PlanTables, fit_tables
from .methods import METHODS, SIMULATIONS, choose_method, idle_keys, price_doubts
from .metrics import METRICS, RESULT_COLUMNS, SUMS_OVER_YEARS, Prices, metrics_of, quantities
from .settings import Costs, Options, Purchases, cost_faults, item_faults

YEARS_TRIED = 4  # for one more unit than a cap allows
FAILURES_PER_BLOCK = 8192
STATIONS_PER_FAILURE = 32  # that take as long to reset as one failure takes to play
PILOT_STREAM = 2


class SparesProblem(SampledProblem):
    """One gene for each item and year: how many are bought. The items are the kinds of spare, and then mobiles.

    Attributes:
        fleet: The stations, the stock without any purchase, and the rules.
        items: Their names.
        caps: The most that may be bought of each.
        earliest: The first year in which a purchase can arrive, counted from 0.
        prices: What units and interruptions cost.
    """

    question = "spares"
    tables = (TRANSFORMERS, LIFETIMES)
    System = FleetSettings
    Costs = Costs
    Options = Options
    methods = METHODS
    watched = ("eens_mwh",)
    metrics = METRICS
    result_columns = RESULT_COLUMNS

    def __init__(self, spec: Spec) -> None:
        system: FleetSettings = spec.system
        caps = spec.options.max.model_dump()
        earliest_year = system.first_year if spec.options.earliest_year is None else spec.options.earliest_year
        self.items = system.items
        self.caps = np.array([caps.get(item, 0) for item in self.items])
        self.earliest = earliest_year - system.first_year
        is_open = np.arange(system.years) >= self.earliest
        super().__init__(spec, xu=np.outer(self.caps, is_open).ravel(), years=system.horizon)

        faults = [
            *cost_faults(system, spec.costs),
            *item_faults(system, "options.max", caps),
            *outside_horizon(system, "options.earliest_year", [earliest_year]),
            *self._unpriced(self.caps),
        ]
        try:
            self.fleet = build_fleet(system, spec.tables["transformers"], spec.tables["lifetimes"])
        except InputError as error:
            faults = error.faults + faults
        refuse(faults)
        self.encode(spec.plan)
        self.prices = Prices.of(system, spec.costs)
        self.method = choose_method(spec, self.fleet, may_buy_mobiles=self.caps[-1] > 0)
        self.noisy = self.method in SIMULATIONS
        self._levels: LevelTable | None = None
        if self.noisy:
            self._prepare_simulation()
        elif self.method == "markov":
            self._levels = LevelTable(SteadyState(self.fleet))
        elif self.fleet.reorder:
            self._levels = LevelTable(OutstandingOrders(self.fleet))
        self._speak_up()

    def _speak_up(self) -> None:
        spec = self.spec
        self.warnings += doubts(spec.system, self.fleet, spec.tables["transformers"], spec.tables["lifetimes"])
        self.warnings += [*price_doubts(spec), *idle_keys(spec, self.fleet, self.method)]
        if self.fleet.age[~self.fleet.is_aging].any():
            spec.account.left_out.append(Message("The ages of units with a constant failure rate change nothing."))

    # Plans and genes

    def encode(self, plan: Plan) -> np.ndarray:
        """The genes of a plan, which lists for each item the calendar year of each unit."""
        system = self.spec.system
        purchases = parse(Purchases, plan, "plan").model_dump()
        faults = list(item_faults(system, "plan", purchases))
        for item, years in purchases.items():
            faults += outside_horizon(system, f"plan.{item}", years)
        refuse([*faults, *self._unpriced([len(purchases.get(item, ())) for item in self.items])])
        return np.concatenate([units_by_year(system, purchases.get(item, ())) for item in self.items]).astype(GENE)

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        """The plan of some genes. It names each item that it buys, or may."""
        by_item = zip(self.items, self.bought(self._one_plan(x))[0], self.caps, strict=True)
        return {item: np.repeat(self.years, units).tolist() for item, units, cap in by_item if cap or units.any()}

    def bought(self, X: np.ndarray) -> np.ndarray:
        """A view of genes as plans × items × years."""
        return X.reshape(-1, len(self.items), len(self.years))

    def owned(self, X: np.ndarray) -> np.ndarray:
        """The stock levels of plans, with what is on hand and on order: plans × items × years."""
        return self.fleet.owned + self.bought(X).cumsum(axis=2)

    def excess(self, X: np.ndarray) -> np.ndarray:
        """The units by which each plan passes `options.max`."""
        return np.maximum(self.bought(X).sum(axis=2) - self.caps, 0).sum(axis=1)

    def plans(self, most: int) -> np.ndarray | None:
        """Every plan within the caps, as plans × genes, or None if there are more than `most`."""
        never = len(self.years)
        open_years = range(self.earliest, never)
        if math.prod(math.comb(len(open_years) + cap, len(open_years)) for cap in self.caps.tolist()) > most:
            return None
        schedules = []  # for each item, every way to buy it: ways × years
        for cap in self.caps:
            year_of_unit = np.array(list(combinations_with_replacement([never, *open_years], cap)), dtype=int)
            schedules.append(np.stack([(year_of_unit == year).sum(axis=1) for year in range(never)], axis=1))
        return reduce(_every_pair, schedules).astype(GENE)

    def beyond_caps(self, plan: Plan) -> Mapping[str, Sequence[Plan]]:
        """One more of each item that is at its cap, in a few years from the earliest allowed to the last.

        An item with a cap of 0 was left out on purpose, so it is not tried.
        """
        tried = np.unique(np.linspace(self.years[self.earliest], self.years[-1], YEARS_TRIED).round().astype(int))
        beyond = {}
        for item, cap in zip(self.items, self.caps, strict=True):
            bought = list(plan.get(item, ()))
            if 0 < cap <= len(bought):
                beyond[item] = [{**plan, item: sorted([*bought, year])} for year in tried.tolist()]
        return beyond

    def counts(self) -> dict[str, float]:
        """The stations, the first year's load, the stock on hand, and any fitted life."""
        fleet = self.fleet
        counts = {
            "transformers": fleet.count.sum(),
            "load_mw": round(float(fleet.by_year(fleet.load_mw)[0]), 3),
            "spares": fleet.on_hand[:-1].sum(),
            "mobiles": fleet.on_hand[-1],
        }
        if self.spec.system.kinds:
            counts["kinds"] = len(fleet.kinds)
        if fleet.on_order.any():
            counts["on_order"] = fleet.on_order.sum()
        if fleet.fit:
            counts |= {"lifetime_records": fleet.fit.records, "recorded_failures": fleet.fit.failures}
            counts |= {"weibull_shape": fleet.fit.shape, "weibull_scale": fleet.fit.scale}
        return counts

    def _unpriced(self, units: Any) -> Iterator[Fault]:
        """A fault for each item that has no price, and of which there are units. Declared kinds always need one."""
        prices = self.spec.costs.model_dump()
        for item, count in zip(self.items, units, strict=True):
            if count and prices.get(item) is None and item not in self.spec.system.kinds:
                yield Fault(f"is missing, and a {item} is bought or may be. Add its price.", key=f"costs.{item}")

    # Scoring

    def measure(self, X: np.ndarray) -> Measures:
        """The metrics of plans × genes. A simulation gives `bad_case_cost` only where it is an objective or limited."""
        if not self.noisy:
            tallies = self._expected(X, rows=slice(WHOLE_FLEET + 1))[:, WHOLE_FLEET]
            return self.derive(X, quantities(tallies, self.prices.energy).sum(axis=1))
        measures = super().measure(X)
        return {name: values for name, values in measures.items() if name != "bad_case_cost" or name in self.needed}

    def derive(self, X: np.ndarray, means: np.ndarray) -> Measures:
        """Every metric, from plans × genes and from the quantities over the horizon."""
        investment = X @ self.prices.investment.ravel()
        return metrics_of(investment, means, len(self.years)) | self.prices.cash(self.bought(X))

    # The analytical methods

    @property
    def separable(self) -> bool:
        """Whether a year's figures depend only on what is owned in that year."""
        return self._levels is not None

    def yearly_shares(self, levels: np.ndarray, kind: int | None = None) -> dict[str, np.ndarray]:
        """What each year adds to each metric that is a sum over years. The problem must be `separable`.

        Args:
            levels: Cases × items: the units bought so far.
            kind: If given, only the interruptions of that kind's stations count.

        Returns:
            By the metric's name, cases × years.
        """
        assert self._levels is not None
        row = WHOLE_FLEET if kind is None else FIRST_KIND + kind
        tallies = self._levels.tallies(self.fleet.owned + levels[:, :, None], slice(row, row + 1))[:, 0]
        shares = metrics_of(levels @ self.prices.holding, quantities(tallies, self.prices.energy), years=1)
        shares["availability"] /= len(self.years)
        shares["capital_cost"] = np.zeros_like(shares["total_cost"])
        shares["capital_cost"][:, -1] = levels @ self.prices.unit  # all of it is known in the last year
        return {name: shares[name] for name in SUMS_OVER_YEARS}

    def _expected(self, X: np.ndarray, rows: slice) -> np.ndarray:
        """The tallies: plans × some rows × years × tallies."""
        if self._levels is not None:
            return self._levels.tallies(self.owned(X), rows)
        from ...evaluators.spares.depletion import deplete

        return deplete(self.fleet, self.owned(X))[:, rows]

    # The simulation

    def _prepare_simulation(self) -> None:
        from .simulated import FleetSampler  # it loads numba, which the analytical methods do without

        work = self.fleet.failures + self.fleet.count.sum() / STATIONS_PER_FAILURE + 1
        self.block_samples = int(np.clip(FAILURES_PER_BLOCK / work, 1, SampledProblem.block_samples))
        # Weighted periods need their control variates, and those need enough blocks to be fitted to.
        reduces_variance = self.method == "simulation" and self.sample_limit >= FIRST_ROUND
        self._sampler = FleetSampler(self.fleet, self.prices, self.block_size, reduces_variance)
        self.control_variates = self._sampler.control_variates

    def focused(self, x: np.ndarray) -> Self:
        """A copy that knows where the worst periods of the plan `x` begin."""
        focused = copy(self)
        precision = self.spec.method.precision
        fewest = FIRST_ROUND * self.block_size
        key = self._key(PILOT_STREAM)
        focused._sampler = self._sampler.focused(self.owned(x), key, precision, fewest, self.sample_limit)
        return focused

    def sample(self, X: np.ndarray, key: np.uint64, blocks: range, detail: bool) -> Sample:
        """Blocks of simulated periods, as `SampledProblem.sample` describes them."""
        pilot_key = self._key(PILOT_STREAM) if "bad_case_cost" in self.needed else None
        return self._sampler.sample(self.owned(X), key, blocks, detail, pilot_key)

    def estimate(self, x: np.ndarray, limit: int, detail: bool) -> Estimate:
        """As `SampledProblem.estimate`, but no chance is called certain."""
        found = super().estimate(x, limit, detail)
        self._sampler.doubt_certainties(found)
        return found

    # Reporting

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        """Score a plan in full, with its tables if `detail` is asked for. `auto` simulates one that has mobiles."""
        x = self.encode(plan)
        if self.method == "poisson" and self.bought(x)[0, -1].any():
            if self.spec.method.name != "auto":
                refuse([Fault("cannot score a plan with mobiles. Use simulation.", key="method.name", value="poisson")])
            simulated = self._variant(method=self.spec.method.model_copy(update={"name": "simulation"}))
            return replace(simulated.assess(plan, detail), method="simulation")
        assessment = super().assess(plan, detail)
        if detail and not self.noisy:
            self._tabulate(assessment, x, self._expected(x[None], rows=slice(None))[0])
        if detail and self.fleet.fit:
            assessment.tables |= fit_tables(self.fleet.fit, self.spec.tables["lifetimes"])
            assessment.tables["life_range"] = self._life_range(assessment)
        return assessment

    def annotate(self, assessment: Assessment, x: np.ndarray, estimate: Estimate) -> None:
        """Add the tables of a simulated plan, and an upper bound if no outage was seen."""
        from .simulated import controlled_tallies, tail_table

        self._tabulate(assessment, x, *controlled_tallies(estimate.details, estimate.blocks))
        assessment.tables["tail"] = tail_table(estimate.details)
        if not assessment.metrics["outages"]:
            assessment.warnings.append(
                Message(
                    "No outage was seen in {samples:,} periods. That is not zero risk: with 95% confidence, the chance "
                    "of an outage has the upper bound {bound:.2g}.",
                    samples=estimate.samples,
                    bound=self._sampler.unseen_bound(estimate.samples),
                )
            )

    def _tabulate(
        self, assessment: Assessment, x: np.ndarray, tallies: np.ndarray, errors: np.ndarray | None = None
    ) -> None:
        tables = PlanTables(self.spec.system, self.fleet, self.prices, self.bought(x)[0])
        assessment.tables |= tables.of(tallies, errors)
        assessment.warnings += tables.late_orders()

    def _life_range(self, as_fitted: Assessment) -> pd.DataFrame:
        """The plan's figures with the fitted scale, and with the scale at either end of its interval."""
        fit = self.fleet.fit
        assert fit is not None
        rows = []
        scales = {"shorter": fit.scale_interval[0], "fitted": fit.scale, "longer": fit.scale_interval[1]}
        for life, scale in scales.items():
            scored = as_fitted
            if scale != fit.scale:
                system = self.spec.system.model_copy(update={"life_years": fit.life._replace(second=scale)})
                try:
                    scored = self._variant(system=system).assess(as_fitted.plan, detail=False)
                except InputError:  # a life so short that its failures are too many to simulate
                    scored = Assessment({}, {})
            row = {"life": life, "weibull_scale": scale}
            for name in ("total_cost", "eens_mwh", "long_outage_chance"):
                row[name] = scored.metrics.get(name, np.nan)
                row[f"{name}_error"] = scored.standard_errors.get(name, np.nan)
            rows.append(row)
        return pd.DataFrame(rows)

    def _variant(self, **sections: Any) -> Self:
        """The problem with other sections of the study."""
        return type(self)(replace(self.spec, account=Account(), **sections))


def _every_pair(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Each row of `first`, followed by each row of `second`."""
    return np.hstack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])
