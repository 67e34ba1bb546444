"""`PlanningProblem`: what every question shares. It turns metrics into pymoo's objectives and constraints."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pymoo.core.problem import Problem

from ..systems.errors import Fault, InputError, refuse
from ..systems.settings import Settings
from ..systems.tables import Rows, Table
from .metrics import Metric, ResultColumn
from .spec import Limits, Spec

GENE = np.int32
TOLERANCE = 1e-10  # relative; a plan that meets a limit but for rounding meets it

Plan = Mapping[str, Any]
Measures = Mapping[str, np.ndarray]


@dataclass
class Assessment:
    """All that is known of one plan. A metric that is absent or NaN is reported as null."""

    plan: dict[str, Any]
    metrics: Mapping[str, Any]  # a number, or for a yearly metric one for each year
    standard_errors: Mapping[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)  # plain data for the report, where a table is too much
    warnings: list[str] = field(default_factory=list)
    samples: int = 0
    method: str = ""  # where it is not the problem's


class PlanningProblem(Problem):
    """A question as a vectorized pymoo problem over integer genes.

    A subclass declares its inputs and metrics, passes the gene ranges to `__init__`, and defines `encode`, `decode`
    and `measure`.
    """

    question: ClassVar[str]
    metrics: ClassVar[tuple[Metric, ...]]
    result_columns: ClassVar[tuple[ResultColumn, ...]] = ()  # of the result's tables, where they are not metrics
    tables: ClassVar[tuple[Table, ...]] = ()
    plan_table: ClassVar[Table | None] = None  # the result's table that lists a plan, as `plan_from_rows` reads it
    System: ClassVar[type[Settings]] = Settings
    Costs: ClassVar[type[Settings]] = Settings
    Options: ClassVar[type[Settings]] = Settings
    methods: ClassVar[tuple[str, ...]] = ()
    solver: ClassVar[str] = "es"  # the question's own heuristic

    # What a user's question supplies to the layers above. They travel with the class to worker processes.
    own_operators: ClassVar[Any] = None  # a subclass of relplan.operators.Operators
    own_proof: ClassVar[Any] = None  # a relplan.solvers.Proof
    own_report: ClassVar[Any] = None  # a relplan.reports.Report

    method = "analytical"  # the one in use, once `auto` is settled
    noisy = False

    def __init_subclass__(cls) -> None:
        built_in = cls.__module__.startswith(f"{__package__}.")
        if "question" in vars(cls) and not built_in:
            USERS_QUESTIONS[cls.question] = cls

    def __init__(self, spec: Spec, xu: Any, xl: Any = 0, years: Sequence[int] = ()) -> None:
        """`xu` has the highest value of each gene. `years` labels the values of yearly metrics."""
        xu = np.asarray(xu, dtype=float)
        super().__init__(n_var=len(xu), xl=np.zeros_like(xu) + xl, xu=xu, vtype=int)
        self.years = list(years)
        self.declared = {metric.name: metric for metric in self.metrics}
        self.warnings = [warning for rows in spec.tables.values() for warning in rows.warnings]
        self.warnings += spec.account.warnings
        self._state(spec)

    # What a question defines

    def encode(self, plan: Plan) -> np.ndarray:
        """The genes of a plan as a study file writes it. The empty plan does nothing."""
        raise NotImplementedError

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        """The plan that genes stand for, as plain data."""
        raise NotImplementedError

    def measure(self, X: np.ndarray) -> Measures:
        """The metrics of each row of genes: at least those in `needed`. A yearly one is plans × years."""
        raise NotImplementedError

    def excess(self, X: np.ndarray) -> np.ndarray:
        """By how much each plan breaks the rules of `[options]` that gene ranges cannot hold; 0 if it keeps them."""
        return np.zeros(len(X))

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        """Score one plan in full. Override it to add tables, which are wanted only with `detail`."""
        x = np.asarray(self.encode(plan), dtype=GENE)
        return Assessment(self.decode(x), {name: value[0] for name, value in self.measure(x[None]).items()})

    def beyond_caps(self, plan: Plan) -> Mapping[str, Sequence[Plan]]:
        """For each item of which `plan` buys all that `options.max` allows, a few promising plans with one more.

        If one of them is better than the best plan of a run, the result says that the cap binds.
        """
        return {}

    def plan_from_rows(self, rows: Rows) -> dict[str, Any]:
        """The plan that an edited `plan_table` lists, as a study file writes it. A wrong row is refused as such."""
        raise NotImplementedError

    def counts(self) -> dict[str, float]:
        """Figures that let a user check what was read."""
        return {name: len(rows) for name, rows in self.spec.tables.items()}

    def plans(self, most: int) -> np.ndarray | None:
        """Every plan that the options allow, or None if there may be more than `most`."""
        sizes = (self.xu - self.xl + 1).astype(int)
        if np.log(sizes).sum() > np.log(most + 0.5):
            return None
        strides = np.cumprod(sizes) // sizes
        X = self.genes(self.xl + np.arange(sizes.prod())[:, None] // strides % sizes)
        return X[self.excess(X) <= 0]

    # What the base does with it

    def genes(self, X: Any) -> np.ndarray:
        """Whole genes within their ranges, from whatever an algorithm proposes."""
        X = np.asarray(X)
        if X.dtype == GENE:  # from our own operators, which keep the ranges
            return np.ascontiguousarray(X)
        if X.dtype.kind in "iub":
            X = X.astype(GENE, order="C")
            return np.minimum(np.maximum(X, self.xl.astype(GENE), out=X), self.xu.astype(GENE), out=X)
        return np.clip(np.rint(X.astype(float)), self.xl, self.xu).astype(GENE, order="C")

    def _one_plan(self, x: Any) -> np.ndarray:
        """The genes to decode. pymoo's `X` is None where no plan met the limits, and has many rows for a front."""
        if x is None:
            raise InputError("There is no plan to decode, since the search found none within the limits.")
        if np.size(x) != self.n_var:
            raise InputError(f"A plan has {self.n_var:,} genes, not the shape {np.shape(x)}. Decode one row at a time.")
        return self.genes(np.ravel(x))

    def restated(
        self, objectives: Sequence[str] | None = None, limits: Limits | None = None, seed: int | None = None
    ) -> Self:
        """A copy with other objectives, limits or random numbers, which remembers nothing of any search."""
        changes: dict[str, Any] = {"objectives": objectives and tuple(objectives), "limits": limits, "seed": seed}
        other = copy(self)
        other._state(replace(self.spec, **{name: value for name, value in changes.items() if value is not None}))
        return other

    def _state(self, spec: Spec) -> None:
        cure = f"must have one number for each of the {len(self.years)} years, or be one number for all."
        refuse(
            Fault(
                cure + "".join(f" It may be written as limits.{alias}." for alias in self.declared[name].aliases),
                key=f"limits.{name}",
                value=list(bound),
            )
            for name, bound in spec.limits.items()
            if isinstance(bound, tuple) and len(bound) != len(self.years)
        )
        self.spec, self.objectives, self.limits = spec, spec.objectives, spec.limits
        self.needed = frozenset([*spec.objectives, *spec.limits])
        self._has_rules = type(self).excess is not PlanningProblem.excess
        self.n_obj = len(spec.objectives)
        self.n_ieq_constr = self._has_rules + sum(
            len(self.years) if self.declared[name].yearly else 1 for name in spec.limits
        )

    def worst(self, name: str, values: Any) -> np.ndarray:
        """A metric as it is reported: for a yearly one, its worst year."""
        metric, values = self.declared[name], np.asarray(values, dtype=float)
        return metric.sign * (metric.sign * values).max(axis=-1) if metric.yearly else values

    def goal(self, name: str, values: Any) -> np.ndarray:
        """A metric as it is minimized."""
        return self._minimized(name, self.worst(name, values))

    def _minimized(self, name: str, values: Any) -> np.ndarray:
        metric = self.declared[name]
        undefined = np.inf if metric.if_undefined is None else metric.sign * metric.if_undefined
        return np.where(np.isnan(values), undefined, metric.sign * np.asarray(values))

    def overshoot(self, name: str, values: Any) -> np.ndarray:
        """How far values pass their limit, as a share of it. The limit is met at 0 and below."""
        bound = np.asarray(self.limits[name], dtype=float)
        passed = self._minimized(name, values) - self.declared[name].sign * bound
        return passed / np.where(bound == 0, 1, np.abs(bound)) - TOLERANCE

    def standing(self, X: np.ndarray, measures: Measures) -> tuple[np.ndarray, np.ndarray]:
        """pymoo's `F` and `G`, from the metrics of plans."""
        F = [self.goal(name, measures[name]) for name in self.objectives]
        G = [self.overshoot(name, measures[name]) for name in self.limits]
        if self._has_rules:
            G.append(1e6 * self.excess(X))  # so that the plan nearest to the limits is one that keeps the options
        return np.column_stack(F), np.column_stack(G) if G else np.zeros((len(X), 0))

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: Any, **kwargs: Any) -> None:
        X = self.genes(x)
        out["F"], out["G"] = self.standing(X, self.measure(X))

    def shortlist(self, X: np.ndarray) -> np.ndarray:
        """The finalists of a search, best first. Without noise they are in order already."""
        return X


# Each subclass outside this package that names a question enters itself.
USERS_QUESTIONS: dict[str, type[PlanningProblem]] = {}


def violation(G: np.ndarray) -> np.ndarray:
    return np.maximum(G, 0).sum(axis=-1)
