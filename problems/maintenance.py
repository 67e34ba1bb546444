"""Maintenance as a pymoo problem: one gene for each piece and year, which holds the action."""

from functools import cached_property
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from ..evaluators.maintenance.outcomes import CORRECTIVE, FEC, SPENDING, Assets, outcomes
from ..systems.descriptions.maintenance import NONE, TABLES, Inventory, action_name
from ..systems.errors import SHOWN, Fault, refuse, suggest
from ..systems.settings import Fraction, Horizon, Settings, Whole
from ..systems.tables import Column, Rows, Table
from .base import GENE, Assessment, Measures, Plan, PlanningProblem
from .metrics import MONEY, Metric
from .spec import Spec

WORK_LIST = Table(
    "work_list",
    "The jobs of a plan.",
    (
        Column("year", int, "The year of the job.", portuguese=("ano",)),
        Column("equipment", str, "The piece's id.", portuguese=("equipamento",)),
        Column("action", str, "What is done to it.", portuguese=("ação",)),
    ),
    optional=True,
    portuguese=("lista de serviços",),
)


class MaintenanceProblem(PlanningProblem):
    """Which equipment to maintain in which year. A piece's genes stand together, in the order of the years."""

    question = "maintenance"
    solver = "dfs-sa"
    tables = TABLES
    plan_table = WORK_LIST
    metrics = (
        Metric("total_cost", MONEY, "The present value of all actions and all expected failures."),
        Metric("preventive_cost", MONEY, "The present value of the actions."),
        Metric("corrective_cost", MONEY, "The present value of the expected failures."),
        Metric(
            "saifi",
            "1/year",
            "Interruptions of the average customer, in the worst year.",
            label="Highest FEC",
            yearly=True,
            aliases=("fec",),
        ),
        Metric(
            "yearly_spending",
            MONEY,
            "What the actions of the dearest year cost, not discounted.",
            label="Highest yearly spending",
            yearly=True,
        ),
    )

    class System(Settings):
        years: Horizon
        """The horizon."""
        first_year: Annotated[Whole, Field(ge=0, le=9999)] = 1
        """The label of the first year."""

    class Costs(Settings):
        interest: Fraction = 0.0
        """The yearly discount rate. The first year is not discounted."""

    def __init__(self, spec: Spec) -> None:
        years, first = spec.system.years, spec.system.first_year
        self.inventory = Inventory.from_tables(spec.tables)
        self.assets = Assets.of(self.inventory, years)
        self.discount = (1 + spec.costs.interest) ** -np.arange(float(years))
        self.weights = _weights(self.discount)
        strongest = self.inventory.choices[self.inventory.kind] - 1
        super().__init__(spec, np.repeat(strongest, years), years=range(first, first + years))

    def by_piece(self, X: np.ndarray) -> np.ndarray:
        """Genes as pieces by years."""
        return X.reshape(*X.shape[:-1], len(self.assets.rate), self.assets.years)

    def ceilings(self, name: str) -> np.ndarray:
        """A metric's limit, for each of its rows of `weights`. It is infinite where there is none."""
        return np.zeros(len(self.weights[name])) + self.limits.get(name, np.inf)

    def encode(self, plan: Plan) -> np.ndarray:
        genes = self.by_piece(np.zeros(self.n_var, dtype=GENE))
        faults: list[Fault] = []
        for name, sequence in plan.items():
            try:
                piece, menu = self._menus[str(name)]
                if not isinstance(sequence, list | tuple) or len(sequence) != len(self.years):
                    raise KeyError(name)
                genes[piece] = [menu[action_name(str(action))] for action in sequence]
            except KeyError:
                faults.append(self._fault(str(name), sequence, hint=len(faults) < SHOWN))
        refuse(faults)
        return genes.ravel()

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        plan, inventory = self.by_piece(self._one_plan(x)), self.inventory
        worked = np.flatnonzero(plan.any(axis=1))
        names = inventory.actions[inventory.kind[worked, None], plan[worked]]
        return dict(zip(inventory.pieces[worked].tolist(), names.tolist(), strict=True))

    def measure(self, X: np.ndarray) -> Measures:
        found = outcomes(self.assets, X)
        preventive, corrective = (found[:, [SPENDING, CORRECTIVE]] * self.discount).sum(axis=2).T
        return {
            "total_cost": preventive + corrective,
            "preventive_cost": preventive,
            "corrective_cost": corrective,
            "saifi": found[:, FEC],
            "yearly_spending": found[:, SPENDING],
        }

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        x = self.encode(plan)
        assessment = Assessment(self.decode(x), {name: value[0] for name, value in self.measure(x[None]).items()})
        if detail:
            assessment.tables = {"work_list": self._work_list(self.by_piece(x)), "years": self._years(self.by_piece(x))}
        return assessment

    def plan_from_rows(self, rows: Rows) -> dict[str, Any]:
        faults: list[Fault] = []
        rows.locate("equipment", self._menus, "piece of equipment", faults)
        outside = f"is not a year of the study. Choose from {self.years[0]} to {self.years[-1]}."
        faults += rows.faults(~np.isin(rows["year"], self.years), "year", outside)
        repeated = rows.frame.duplicated(["year", "equipment"]).to_numpy()
        faults += rows.faults(repeated, "equipment", "has two jobs in that year. Keep one of the rows.")
        refuse(faults)
        plan: dict[str, Any] = {}
        for row, (year, name, action) in enumerate(zip(rows["year"], rows["equipment"], rows["action"], strict=True)):
            _, menu = self._menus[name]
            if action_name(action) not in menu and len(faults) < SHOWN:
                faults.append(rows.fault(row, "action", f"is not an action of that piece. {suggest(action, menu)}"))
            plan.setdefault(name, [NONE] * len(self.years))[self.years.index(year)] = action
        refuse(faults)
        return plan

    def counts(self) -> dict[str, float]:
        return super().counts() | {"customers": round(self.inventory.customers), "years": len(self.years)}

    @cached_property
    def _menus(self) -> dict[str, tuple[int, dict[str, int]]]:
        """For each piece's id, its number and the numbers of its actions."""
        inventory = self.inventory
        menus = [
            {name: action for action, name in enumerate(names[:count])}
            for names, count in zip(inventory.actions, inventory.choices, strict=True)
        ]
        pieces = zip(inventory.pieces.tolist(), inventory.kind.tolist(), strict=True)
        return {name: (piece, menus[kind]) for piece, (name, kind) in enumerate(pieces)}

    def _fault(self, name: str, sequence: Any, hint: bool) -> Fault:
        """What is wrong with one entry of a plan. Hints are slow, so only faults that will be shown get one."""
        key = f"plan.{name}"
        if name not in self._menus:
            return Fault(f"is not a known piece of equipment. {suggest(name, self._menus) if hint else ''}", key=key)
        if not isinstance(sequence, list | tuple) or len(sequence) != len(self.years):
            return Fault(f"must be a list of {len(self.years)} actions, one for each year.", key=key, value=sequence)
        piece, menu = self._menus[name]
        kind = self.inventory.types[self.inventory.kind[piece]]
        action = next(action for action in sequence if action_name(str(action)) not in menu)
        return Fault(f"is not an action of the type {kind!r}. {suggest(action, menu)}", key=key, value=action)

    def _work_list(self, plan: np.ndarray) -> pd.DataFrame:
        """One row for each job, by year and then in the order of the sections, as a crew would go about them."""
        inventory, rates = self.inventory, self.assets.rates(plan)
        route = np.argsort(inventory.section, kind="stable")
        year, stop = np.nonzero(plan[route].T)
        piece = route[stop]
        kind, action = inventory.kind[piece], plan[piece, year]
        return pd.DataFrame(
            {
                "year": self.years[0] + year,
                "section": inventory.sections[inventory.section[piece]],
                "equipment": inventory.pieces[piece],
                "type": inventory.types[kind],
                "action": inventory.actions[kind, action],
                "cost": inventory.action_cost[kind, action],
                "failure_rate_before": np.where(year > 0, rates[piece, year - 1], inventory.failure_rate[piece]),
                "failure_rate_after": rates[piece, year],
            }
        )

    def _years(self, plan: np.ndarray) -> pd.DataFrame:
        planned, idle, safest = outcomes(self.assets, np.stack([plan, 0 * plan, self.assets.safest()]))
        limits = {f"{name}_limit": self.ceilings(name) for name in ("saifi", "yearly_spending") if name in self.limits}
        return pd.DataFrame(
            {
                "year": self.years,
                "jobs": np.count_nonzero(plan, axis=0),
                "saifi": planned[FEC],
                "yearly_spending": planned[SPENDING],
                "corrective_spending": planned[CORRECTIVE],
                **limits,
                "saifi_doing_nothing": idle[FEC],
                "lowest_saifi": safest[FEC],
            }
        )


def _weights(discount: np.ndarray) -> dict[str, np.ndarray]:
    """Each metric as weights on the entries of an outcome: one set, or for a yearly metric one for each year."""
    years = len(discount)
    entries = np.eye(3 * years).reshape(3, years, 3, years)
    preventive, corrective = (np.tensordot(discount, entries[row], 1)[None] for row in (SPENDING, CORRECTIVE))
    return {
        "total_cost": preventive + corrective,
        "preventive_cost": preventive,
        "corrective_cost": corrective,
        "saifi": entries[FEC],
        "yearly_spending": entries[SPENDING],
    }
