"""`DevicesProblem`: one gene for each candidate position and tie. 0 keeps what stands."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...evaluators.devices import INDICES, ReducedNetwork, calibrate, indices, reduce_network
from ...evaluators.devices.series import Series, count_crowded, series_of
from ...systems.descriptions.devices import TABLES, NetworkSettings, read_network
from ...systems.descriptions.devices.doubts import doubts
from ...systems.errors import Fault, InputError, refuse
from ...systems.tables import Rows
from ..base import GENE, Assessment, Measures, Plan, PlanningProblem, violation
from ..spec import Spec
from ..years import BREACH_CHANCE, check_breach_chance
from .candidates import NO_VALUE, CandidateLocations, read_candidates
from .crew import add_places, plan_list, read_plan_list
from .currency import damage_in_use, in_currency
from .details import PlanDetails
from .doubts import idle_options, quick_repairs
from .likeness import distinct
from .metrics import METRICS, RESULT_COLUMNS
from .plans import Additions, read_additions
from .prices import Prices
from .rollout import add_rollout
from .settings import Costs, Options
from .years import YearRisk

TRIED_PAST_A_CAP = 3_000_000  # genes in all the plans that are scored to see whether a cap binds
SHOWN_PAST_A_CAP = 2
PRICED = {"total_cost", "investment_cost", "capital_cost"}


class DevicesProblem(PlanningProblem):
    """Where to put switches, fuses, breakers, reclosers and ties on a radial network.

    Attributes:
        network: As it stands before the plan: calibrated, scaled, and without what `system.remove` takes out.
        candidates: What the genes mean.
        caps: For each item of `options.max`, how the genes buy it, and its cap.
        year_risk: The limits that `breach_chance` is about. They are the study's own, also in a restated copy.
    """

    question = "devices"
    metrics = METRICS
    result_columns = RESULT_COLUMNS
    tables = TABLES
    System = NetworkSettings
    Costs = Costs
    Options = Options
    methods = ("analytical",)
    solver = "clonal"

    def __init__(self, spec: Spec) -> None:
        as_built = read_network(spec.system, spec.tables)
        as_built, warnings = in_currency(as_built, spec)
        warnings += doubts(as_built, spec.tables)
        self.calibration = None
        if len(spec.tables["history"]):
            as_built, self.calibration = calibrate(as_built, spec.tables["history"])
            warnings += quick_repairs(as_built, self.calibration)
        self.network = as_built.stripped().scaled(spec.system.failure_scale, spec.costs.interruption_scale)
        self.plan_table = plan_list(self.network)

        faults: list[Fault] = []
        self.prices = Prices(self.network, spec.costs, faults)
        planned = self._additions(spec.plan, faults)
        try:
            self.candidates = read_candidates(self.network, spec.options)
            faults += self.prices.lacking(self.candidates, "the options can buy", new_ties=False)
        except InputError as error:
            faults += error.faults
        once_for_a_key = {fault.key if fault.value is None else id(fault): fault for fault in faults}
        refuse(once_for_a_key.values())

        self.caps = {
            item: (self.candidates.purchase(self.network, item), cap) for item, cap in spec.options.max.items()
        }
        if self.network.areas.limited and "worst_area_ratio" not in spec.limits:
            spec = replace(spec, limits={**spec.limits, "worst_area_ratio": 1.0})
        self.year_risk = YearRisk(self.network, spec.limits)
        super().__init__(spec, self.candidates.highest, self.candidates.lowest)
        self.warnings += [*warnings, *idle_options(self.network, spec.options, self.candidates, planned)]

    def _state(self, spec: Spec) -> None:
        check_breach_chance(spec, has_limits=self.year_risk.has_limits)
        super()._state(spec)

    @cached_property
    def reduced(self) -> ReducedNetwork:
        """The network as a search sees it. Only a search needs the prices of the candidate ties."""
        refuse(self.prices.lacking(self.candidates, "the search can buy"))
        return reduce_network(self.network, self.prices.choices(self.candidates))

    def reduced_for(self, plan: Plan) -> tuple[ReducedNetwork, np.ndarray]:
        """The network with a gene for each thing that one plan adds, and the plan in those genes.

        So the plan need not keep to the options.
        """
        candidates, x = CandidateLocations.of_plan(self.network, self.checked(plan))
        return reduce_network(self.network, self.prices.choices(candidates)), x

    def checked(self, plan: Plan) -> Additions:
        """What a plan adds.

        Raises:
            InputError: If it names what is not there, or buys what has no price.
        """
        faults: list[Fault] = []
        added = self._additions(plan, faults)
        refuse(faults)
        return added

    @cached_property
    def series(self) -> Series | None:
        """The limit on tripping devices in series, where there is one that a plan could pass."""
        most = self.spec.options.max_in_series
        if most is None or not self.network.trips[self.candidates.kinds].any():
            return None
        return series_of(self.reduced.tree, self.candidates.lowest, most)

    def encode(self, plan: Plan) -> np.ndarray:
        added = self.checked(plan)
        x = self.candidates.genes(self.network, added).astype(GENE)
        encoded = self.decode(x)
        no_gene = "has no gene: the options do not offer it, or it would change nothing."
        refuse(
            Fault(no_gene, key=f"plan.{item}", value=name)
            for item, names in added.written(self.network).items()
            for name in sorted(set(names) - set(encoded.get(item, ())))
        )
        return x

    def decode(self, x: np.ndarray) -> dict[str, list[str]]:
        return self.candidates.additions(self.network, self._one_plan(x)).written(self.network)

    def measure(self, X: np.ndarray) -> Measures:
        measures = self._measures(self.reduced, X, self.needed)
        if BREACH_CHANCE.name in self.needed:
            measures[BREACH_CHANCE.name] = self.year_risk.breaches(self.reduced).chances(X).max(axis=1)
        return measures

    def excess(self, X: np.ndarray) -> np.ndarray:
        X = self.genes(X)
        excess = count_crowded(self.series, X) if self.series else np.zeros(len(X))
        for purchase, cap in self.caps.values():
            excess += np.maximum(np.count_nonzero(purchase.bought(X), axis=1) - cap, 0)
        return excess

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        added = self.checked(plan)
        candidates, x = CandidateLocations.of_plan(self.network, added)
        reduced = reduce_network(self.network, self.prices.choices(candidates))
        measures = self._measures(reduced, np.array([0 * x, x]), self.declared)
        before = {name: float(values[0]) for name, values in measures.items()}
        after = {name: float(values[1]) for name, values in measures.items()}
        year = self.year_risk.year(reduced, x)
        after[BREACH_CHANCE.name] = year.breach_chance
        assessment = Assessment(added.written(self.network), {name: after[name] for name in self.declared})
        if detail:
            year_before = self.year_risk.year(reduced, 0 * x) if x.any() else year
            before[BREACH_CHANCE.name] = year_before.breach_chance
            PlanDetails(reduced, candidates, self.prices).add_to(assessment, before)
            year.add_to(assessment, year_before)
            add_rollout(assessment, reduced, x, self.spec)
            add_places(assessment.tables, self.network, self.spec.tables)
            assessment.tables["damage_in_use"] = damage_in_use(self.network, self.spec)
            if self.calibration is not None:
                assessment.tables["calibration"] = self.calibration
        return assessment

    def plan_from_rows(self, rows: Rows) -> dict[str, list[str]]:
        return read_plan_list(self.network, rows)

    def beyond_caps(self, plan: Plan) -> dict[str, list[Plan]]:
        if PRICED.isdisjoint(self.objectives):  # then one more always helps, and the cap is what the study is about
            return {}
        x = self.encode(plan)
        better: dict[str, list[Plan]] = {}
        for item, (purchase, cap) in self.caps.items():
            bought = purchase.bought(x)
            genes = np.flatnonzero((purchase.value != NO_VALUE) & ~bought)
            if np.count_nonzero(bought) < cap or not len(genes):
                continue
            genes = genes[:: 1 + len(genes) * self.n_var // TRIED_PAST_A_CAP]
            X = np.tile(x, (len(genes), 1))
            X[np.arange(len(genes)), genes] = purchase.value[genes]
            X = X[self.excess(X) <= 1]  # this cap alone
            F, G = self.standing(X, self.measure(X))
            of_limits = G[:, :-1]
            ranked = np.lexsort((F[:, 0], violation(of_limits)))
            better[item] = [self.decode(row) for row in X[ranked[:SHOWN_PAST_A_CAP]]]
        return better

    def shortlist(self, X: np.ndarray) -> np.ndarray:
        """The finalists less those that only move a device of a better one a little."""
        return distinct(self.reduced, X)

    def counts(self) -> dict[str, float]:
        network = self.network
        lengths = network.sections.length_km
        return {
            "feeders": len(network.heads),
            "sections": len(network.sections.id),
            "ties": len(network.ties.id),
            "customers": int(network.loads.customers.sum()),
            "length_km": np.nan if np.isnan(lengths).all() else np.nansum(lengths),
            "average_kw": network.loads.average_kw.sum(),
        }

    def _additions(self, plan: Plan, faults: list[Fault]) -> Additions:
        added = read_additions(self.network, plan, "plan", faults)
        faults += self.prices.lacking(CandidateLocations.of_plan(self.network, added)[0], "the plan buys")
        return added

    def _measures(self, reduced: ReducedNetwork, X: np.ndarray, names: Collection[str]) -> dict[str, np.ndarray]:
        wanted = [name for name in INDICES if name in names]
        if "total_cost" in names:
            wanted.append("interruption_cost")
        measures = indices(reduced, X, wanted)
        measures["investment_cost"] = measures["capital_cost"] * self.prices.yearly
        if "total_cost" in names:
            measures["total_cost"] = measures["investment_cost"] + measures["interruption_cost"]
        return measures
