"""`MaintenanceProblem`: one gene for each piece and year, which holds the action."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from ...evaluators.maintenance.outcomes import FIRST_AREA, outcomes
from ...systems.descriptions.maintenance import NETWORK_TABLES, TABLES, Catalog, read_catalog
from ...systems.descriptions.maintenance.doubts import doubts_of_actions
from ...systems.errors import Fault
from ...systems.messages import Message, no_effect
from ...systems.settings import CostSettings, Fraction, Horizon, SystemSettings, Whole, YearSpread
from ...systems.tables import Rows
from ..base import Assessment, Measures, Plan, PlanningProblem
from ..metrics import Metric
from ..spec import Link, Spec
from ..years import BREACH_CHANCE, check_breach_chance
from .details import PlanDetails
from .metrics import COST_ROWS, NETWORK_METRICS, RESULT_COLUMNS, TREE_METRICS, YEARLY_ROWS
from .placement import OnTree, Placement
from .plans import WORK_LIST, PlanNames

if TYPE_CHECKING:
    from .years import YearRisk


class MaintenanceProblem(PlanningProblem):
    """Which equipment to maintain in which year. A piece's genes stand together, in the order of the years.

    Attributes:
        catalog: The types of equipment and their actions.
        placement: The pieces, on the study's own tree of sections or on a network.
        assets: The pieces as the evaluator takes them.
        discount: The present value of 1 paid in each year: (1 + interest)^−(t − 1), for t from 1.
        rows: For each metric, the rows of the evaluator's outcome that it is made of. A cost is the present value of
            their sum, and a yearly metric the largest of them in each year.
        year_risk: On a network, the limits that `breach_chance` is about: the study's own, also in a restated copy.
    """

    question = "maintenance"
    solver = "dfs-sa"
    tables = TABLES
    link = Link("network", "devices", NETWORK_TABLES)
    plan_table = WORK_LIST
    metrics = (*TREE_METRICS, *NETWORK_METRICS)
    result_columns = RESULT_COLUMNS

    class System(SystemSettings):
        years: Horizon
        """The horizon."""
        first_year: Annotated[Whole, Field(ge=0, le=9999)] = 1
        """The label of the first year."""
        network: str | None = None
        """A `devices` study, as a path or a bundled name, in place of the table `sections`."""
        year_spread: YearSpread | None = None
        """Weather, as in a `devices` study. By default, that of the network's study."""

    class Costs(CostSettings):
        interest: Fraction = 0.0
        """The yearly discount rate. The first year is not discounted."""

    def __init__(self, spec: Spec) -> None:
        horizon = spec.system.years
        years = range(spec.system.first_year, spec.system.first_year + horizon)
        self.on_network = spec.linked is not None
        faults = [] if self.on_network else _metrics_that_need_a_network(spec)
        self.catalog = read_catalog(spec.tables["types"], spec.tables["actions"], faults)
        self.placement = _placement(spec, self.catalog, faults)
        self.assets = self.placement.assets
        self.discount = (1 + spec.costs.interest) ** -np.arange(float(horizon))
        self._names = PlanNames(self.placement.pieces, self.catalog, years)

        area_rows = tuple(range(FIRST_AREA, len(self.assets.base)))
        rows = COST_ROWS | YEARLY_ROWS | {"worst_area_ratio": area_rows}
        self.rows = {name: list(rows[name]) for name in self._declare() if name in rows}
        self.year_risk = _year_risk(self.placement, spec, years)
        if area_rows:
            spec = replace(spec, limits={**spec.limits, "worst_area_ratio": spec.limits.get("worst_area_ratio", 1.0)})
        strongest_action = self.catalog.action_count[self.assets.kind] - 1
        super().__init__(spec, np.repeat(strongest_action, horizon), years=years)
        self.warnings += [*doubts_of_actions(spec.tables["actions"]), *self.placement.warnings, *self._idle_keys()]

    def _declare(self) -> dict[str, Metric]:
        return {metric.name: metric for metric in (self.metrics if self.on_network else TREE_METRICS)}

    def _state(self, spec: Spec) -> None:
        check_breach_chance(spec, has_limits=self.year_risk is not None)
        super()._state(spec)

    def by_piece(self, X: np.ndarray) -> np.ndarray:
        """A view of genes in which the last axis has become [piece, year]."""
        return X.reshape(*X.shape[:-1], len(self.assets.rate), self.assets.years)

    def ceilings(self, name: str) -> np.ndarray:
        """A metric's limit: one for each year if it is yearly, or else one. It is infinite where there is none."""
        return np.zeros(len(self.years) if self.declared[name].yearly else 1) + self.limits.get(name, np.inf)

    def encode(self, plan: Plan) -> np.ndarray:
        return self._names.numbered(plan).ravel()

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        return self._names.written(self.by_piece(self._one_plan(x)))

    def plan_from_rows(self, rows: Rows) -> dict[str, Any]:
        return self._names.from_work_list(rows)

    def measure(self, X: np.ndarray) -> Measures:
        measures = self.metrics_of(outcomes(self.assets, X))
        if self.year_risk and BREACH_CHANCE.name in self.needed:
            measures[BREACH_CHANCE.name] = self.year_risk.breach_chances(self.by_piece(X))
        return measures

    def metrics_of(self, found: np.ndarray) -> dict[str, np.ndarray]:
        """The metrics of outcomes, given as [plan, row, year]."""
        present_value = (found[:, :FIRST_AREA] * self.discount).sum(axis=2)
        metrics = {}
        for name, rows in self.rows.items():
            if name in COST_ROWS:
                metrics[name] = sum((present_value[:, row] for row in rows[1:]), present_value[:, rows[0]])
            else:
                metrics[name] = found[:, rows[0]] if len(rows) == 1 else found[:, rows].max(axis=1, initial=0)
        return metrics

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        x = self.encode(plan)
        metrics = {name: values[0] for name, values in self.measure(x[None]).items()}
        single_years = self.year_risk and self.year_risk.single_years(self.by_piece(x))
        if self.on_network:
            metrics[BREACH_CHANCE.name] = single_years.breach_chance if single_years else 0.0
        assessment = Assessment(self.decode(x), metrics)
        if detail:
            limits = {name: self.ceilings(name) for name in self.rows if name in self.limits and name not in COST_ROWS}
            details = PlanDetails(self.placement, self.catalog, self.spec.tables["equipment"], self.years, limits)
            assessment.tables = details.tables(self.by_piece(x))
            if self.spec.linked and self.spec.linked.problem.calibration is not None:
                assessment.facts["calibrated"] = True
            if self.year_risk and single_years:
                single_years.add_to(assessment, before=self.year_risk.single_years(self.assets.idle()))
        return assessment

    def counts(self) -> dict[str, float]:
        return super().counts() | self.placement.counts() | {"years": len(self.years)}

    def _idle_keys(self) -> list[Message]:
        """Warnings for what the study gives in vain."""
        warnings = []
        if len(self.years) == 1 and self.spec.costs.interest:
            warnings.append(no_effect("costs.interest", Message("The first year is not discounted.")))
        if "worst_area_ratio" in self.needed and not self.rows["worst_area_ratio"]:
            key = "limits.worst_area_ratio" if "worst_area_ratio" in self.limits else "worst_area_ratio"
            warnings.append(no_effect(key, Message("The network has no limits in a table `areas`, so it is 0.")))
        if self.spec.system.year_spread and not self.year_risk:
            reason = Message("It changes only breach_chance, which needs system.network and a limit on an index.")
            warnings.append(no_effect("system.year_spread", reason))
        return warnings


def _placement(spec: Spec, catalog: Catalog, faults: list[Fault]) -> Placement:
    if spec.linked is None:
        return OnTree(spec, catalog, faults)
    from .network import OnNetwork  # it loads the question `devices`

    return OnNetwork(spec, catalog, faults)


def _year_risk(placement: Any, spec: Spec, years: range) -> "YearRisk | None":
    """None without a network, or without a limit on an index."""
    if spec.linked is None:
        return None
    from .years import YearRisk  # it loads the question `devices`

    risk = YearRisk(placement, spec, years)
    return risk if len(risk.indices) else None


def _metrics_that_need_a_network(spec: Spec) -> list[Fault]:
    choices = ", ".join(metric.name for metric in TREE_METRICS)
    cure = f"Set system.network to a devices study, in place of the table sections. Choose from {choices} without one."
    faults = []
    for metric in NETWORK_METRICS:
        message = f"{' or '.join(metric.names)} needs a network with its protection and repair times. {cure}"
        if metric.name in spec.objectives:
            faults.append(Fault(message, key="objectives"))
        if metric.name in spec.limits:
            faults.append(Fault(message, key=f"limits.{metric.name}"))
    return faults
