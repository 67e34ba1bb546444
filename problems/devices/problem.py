"""`DevicesProblem`: one gene for each candidate position and tie. 0 keeps what stands."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from ...evaluators.devices import INDICES, Merged, calibrate, indices, merge
from ...evaluators.devices.series import Series, count_crowded, series_of
from ...systems.descriptions.devices import TABLES, NetworkSettings, read_network
from ...systems.errors import Fault, InputError, refuse
from ...systems.settings import HOURS_PER_YEAR
from ..base import GENE, Assessment, Measures, Plan, PlanningProblem
from ..spec import Spec
from .details import describe
from .menu import read_menu
from .plans import Additions, Prices, read_additions
from .settings import METRICS, Costs, Options


class DevicesProblem(PlanningProblem):
    question = "devices"
    metrics = METRICS
    tables = TABLES
    System, Costs, Options = NetworkSettings, Costs, Options
    methods = ("analytical",)
    solver = "clonal"

    def __init__(self, spec: Spec) -> None:
        built, self.calibration = read_network(spec.system, spec.tables), None
        warnings: list[str] = []
        if len(spec.tables["history"]):
            built, self.calibration, warnings = calibrate(built, spec.tables["history"])
        self.network = built.stripped()

        faults: list[Fault] = []
        self.prices = Prices(self.network, spec.costs, faults)
        self._additions(spec.plan, faults)
        try:
            self.menu = read_menu(self.network, spec.options)
            faults += self.prices.lacking(self.menu.kinds, self.menu.ties[:0], "the options can buy")
        except InputError as error:
            faults += error.faults
        refuse({fault.key if fault.value is None else id(fault): fault for fault in faults}.values())
        self.caps = {item: (self.menu.buying(self.network, item), cap) for item, cap in spec.options.max.items()}
        super().__init__(spec, self.menu.highest, self.menu.lowest)
        self.warnings += warnings

    @cached_property
    def merged(self) -> Merged:
        """The network as a search sees it. Only a search needs the prices of the candidate ties."""
        menu = self.menu
        refuse(self.prices.lacking(menu.kinds, menu.ties, "the search can buy"))
        return merge(self.network, self.prices.choices(menu.positions, menu.kinds, menu.ties))

    @cached_property
    def series(self) -> Series | None:
        """The limit on tripping devices in series, where there is one that a plan could pass."""
        most = self.spec.options.max_in_series
        limited = most is not None and self.network.trips[self.menu.kinds].any()
        return series_of(self.merged, self.menu.lowest, most) if limited else None

    def encode(self, plan: Plan) -> np.ndarray:
        faults: list[Fault] = []
        added, menu, x = self._additions(plan, faults), self.menu, np.zeros(self.n_var, GENE)
        refuse(faults)
        wanted = np.zeros(len(self.network.devices), int)
        wanted[added.positions] = added.kinds
        genes, values = np.nonzero((menu.kinds == wanted[menu.positions, None]) & (menu.kinds > 0))
        x[genes], x[len(menu.positions) :] = values + 1, np.isin(menu.ties, added.ties)
        encoded = self.decode(x)
        refuse(
            Fault(
                "has no gene: the options do not offer it, or it would change nothing.", key=f"plan.{item}", value=name
            )
            for item, names in added.written(self.network).items()
            for name in sorted(set(names) - set(encoded.get(item, ())))
        )
        return x

    def decode(self, x: np.ndarray) -> dict[str, list[str]]:
        return self.menu.additions(self._one_plan(x)).written(self.network)

    def measure(self, X: np.ndarray) -> Measures:
        return self._measures(self.merged, X, self.needed)

    def excess(self, X: np.ndarray) -> np.ndarray:
        X = self.genes(X)
        excess = count_crowded(self.series, X) if self.series else np.zeros(len(X))
        for buying, cap in self.caps.values():
            excess += np.maximum(np.count_nonzero(X == buying, axis=1) - cap, 0)  # noqa: SIM300
        return excess

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        faults: list[Fault] = []
        added = self._additions(plan, faults)
        refuse(faults)
        # The plan's own devices are the genes here, so that it need not keep to the options.
        merged = merge(self.network, self.prices.choices(added.positions, added.kinds[:, None], added.ties))
        none_and_all = np.repeat([[0], [1]], len(added.positions) + len(added.ties), axis=1)
        measures = self._measures(merged, none_and_all, self.declared)
        before, after = ({name: float(measures[name][row]) for name in self.declared} for row in (0, 1))
        assessment = Assessment(added.written(self.network), after)
        if detail:
            describe(assessment, before, merged, self.prices)
            if self.calibration is not None:
                assessment.tables["calibration"] = self.calibration
        return assessment

    def counts(self) -> dict[str, float]:
        network = self.network
        customers, lengths = network.loads.customers.sum(), network.sections.length_km
        return {
            "feeders": len(network.heads),
            "sections": len(network.sections.id),
            "ties": len(network.ties.id),
            "customers": int(customers),
            "length_km": np.nan if np.isnan(lengths).all() else np.nansum(lengths),
            "average_kw": network.loads.average_kw.sum(),
        }

    def linear(self, name: str) -> tuple[np.ndarray, float] | None:
        """A metric as weights on the columns of the evaluator's totals, and a constant. None if it is not linear."""
        per_customer, yearly = 1 / self.network.loads.customers.sum(), self.prices.yearly
        weights = {
            "saifi": (per_customer, 0, 0, 0, 0),
            "saidi": (0, per_customer, 0, 0, 0),
            "asai": (0, -per_customer / HOURS_PER_YEAR, 0, 0, 0),
            "ens_mwh": (0, 0, 1e-3, 0, 0),
            "aens_kwh": (0, 0, per_customer, 0, 0),
            "interruption_cost": (0, 0, 0, 1, 0),
            "capital_cost": (0, 0, 0, 0, 1),
            "investment_cost": (0, 0, 0, 0, yearly),
            "total_cost": (0, 0, 0, 1, yearly),
        }
        return (np.array(weights[name], float), float(name == "asai")) if name in weights else None

    def _additions(self, plan: Plan, faults: list[Fault]) -> Additions:
        added = read_additions(self.network, plan, "plan", faults)
        faults += self.prices.lacking(added.kinds, added.ties, "the plan buys")
        return added

    def _measures(self, merged: Merged, X: np.ndarray, names: Collection[str]) -> Measures:
        priced = "total_cost" in names
        measures = indices(
            merged, X, [name for name in INDICES if name in names or (priced and name == "interruption_cost")]
        )
        measures["investment_cost"] = measures["capital_cost"] * self.prices.yearly
        if priced:
            measures["total_cost"] = measures["investment_cost"] + measures["interruption_cost"]
        return measures
