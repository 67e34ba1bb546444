"""`PlanningProblem`: what every question shares. It turns metrics into pymoo's objectives and constraints.

With s = −1 where more is better and +1 elsewhere, a metric m gives

    an objective    F = s·m
    a limit at b    G = s·(m − b) / |b|,  met where G ≤ 0

`X` is plans × genes throughout, and `x` the genes of one plan.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from pymoo.core.problem import Problem

from ..systems.errors import Fault, InputError, refuse
from ..systems.settings import Settings
from ..systems.tables import Rows, Table
from .assessment import Assessment, CapacityCredit
from .metrics import Metric, ResultColumn
from .spec import Limits, Link, Spec

GENE = np.int32
TOLERANCE = 1e-10  # relative; a plan that meets a limit but for rounding meets it
OPTIONS_WEIGHT = 1e6  # of breaking the options against passing a limit, so that the nearest plan keeps the options

Plan = Mapping[str, Any]
Measures = Mapping[str, np.ndarray]  # by metric: a value for each plan, or plans × years


class PlanningProblem(Problem):
    """A question as a vectorized pymoo problem over integer genes.

    A subclass declares its inputs and metrics, passes the gene ranges to `__init__`, and defines `encode`, `decode`
    and `measure`. All else is optional. Defining the class is enough for a `Study` to find it by its `question`,
    which cannot be that of a built-in one.

    Attributes:
        question: The name that a study asks for.
        metrics: The figures of a plan. Each can be an objective or have a limit.
        result_columns: The columns of the result's tables that are not metrics.
        tables: The input tables.
        link: The key by which a study may rest on a study of another question, if it has one.
        plan_table: The result's table that lists a plan, as `plan_from_rows` reads it after editing.
        System: The keys of `[system]`. `Costs` and `Options` are those of `[costs]` and `[options]`.
        methods: The values that `method.name` may take besides `auto`.
        solver: The heuristic that `auto` uses where there is no quick proof.
        own_operators: A subclass of `relplan.operators.Operators`.
        own_proof: A `relplan.solvers.Proof`.
        own_report: A `relplan.reports.Report`.
        method: The evaluator in use, once `auto` is settled.
        noisy: Whether the metrics are estimated from samples.
        spec: The checked study.
        warnings: Doubts about the input, to which `__init__` may add. They go into every result.
    """

    question: ClassVar[str]
    metrics: ClassVar[tuple[Metric, ...]]
    result_columns: ClassVar[tuple[ResultColumn, ...]] = ()
    tables: ClassVar[tuple[Table, ...]] = ()
    plan_table: Table | None = None
    link: ClassVar[Link | None] = None
    System: ClassVar[type[Settings]] = Settings
    Costs: ClassVar[type[Settings]] = Settings
    Options: ClassVar[type[Settings]] = Settings
    methods: ClassVar[tuple[str, ...]] = ()
    solver: ClassVar[str] = "es"

    # What a user's question supplies to the layers above. They travel with the class to worker processes.
    own_operators: ClassVar[Any] = None
    own_proof: ClassVar[Any] = None
    own_report: ClassVar[Any] = None

    method = "analytical"
    noisy = False

    def __init_subclass__(cls) -> None:
        built_in = cls.__module__.startswith(f"{__package__}.")
        if "question" in vars(cls) and not built_in:
            USERS_QUESTIONS[cls.question] = cls

    def __init__(self, spec: Spec, xu: Any, xl: Any = 0, years: Sequence[int] = ()) -> None:
        """Set up the genes, the objectives and the limits.

        Args:
            spec: The checked study.
            xu: The highest value of each gene.
            xl: The lowest value of each gene, or one for all.
            years: The labels of the values of yearly metrics.
        """
        xu = np.asarray(xu, dtype=float)
        super().__init__(n_var=len(xu), xl=np.zeros_like(xu) + xl, xu=xu, vtype=int)
        self.years = list(years)
        self.declared = self._declare()
        self.warnings = [warning for rows in spec.tables.values() for warning in rows.warnings]
        self.warnings += spec.account.warnings
        self._state(spec)

    # What a question defines

    def encode(self, plan: Plan) -> np.ndarray:
        """The genes of a plan.

        Args:
            plan: As a study file writes it. The empty plan does nothing.

        Raises:
            InputError: If the plan does not suit the system.
        """
        raise NotImplementedError

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        """The plan that genes stand for, as plain data. `encode` must give those genes back.

        Args:
            x: The genes of one plan.
        """
        raise NotImplementedError

    def measure(self, X: np.ndarray) -> Measures:
        """The metrics of a whole population.

        Args:
            X: Whole genes within their ranges, plans × genes.

        Returns:
            By name, at least the metrics in `needed`: a value for each plan, or plans × years for a yearly one.
        """
        raise NotImplementedError

    def excess(self, X: np.ndarray) -> np.ndarray:
        """By how much each plan breaks the rules of `[options]` that gene ranges cannot hold.

        Args:
            X: Plans × genes.

        Returns:
            A number for each plan, which is 0 if it keeps them.
        """
        return np.zeros(len(X))

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        """Score one plan in full. Every reported figure comes from here. Override it to add tables.

        Args:
            plan: As a study file writes it.
            detail: Whether tables are wanted.
        """
        x = np.asarray(self.encode(plan), dtype=GENE)
        measures = self.measure(x[None])
        self._check_shapes(measures, 1, needed=())
        return Assessment(self.decode(x), {name: values[0] for name, values in measures.items()})

    def capacity_credit(self, plan: Plan) -> CapacityCredit:
        """A plan's effective load-carrying capability, where the question has one."""
        raise InputError("A capacity credit needs a study of the question adequacy, without scenarios.")

    def beyond_caps(self, plan: Plan) -> Mapping[str, Sequence[Plan]]:
        """Plans that buy one more than `options.max` allows. If one is better, the result says that the cap binds.

        Args:
            plan: The best plan of a run.

        Returns:
            For each item of which it buys all that is allowed, a few promising plans with one more.
        """
        return {}

    def plan_from_rows(self, rows: Rows) -> dict[str, Any]:
        """The plan that an edited `plan_table` lists, as a study file writes it.

        Args:
            rows: The list, as it was read.

        Raises:
            InputError: With the place of each wrong row.
        """
        raise NotImplementedError

    def plan_items(self, plan: Plan) -> list[tuple[str, str]]:
        """What a plan is made of, so that a sweep can tell what its plans have in common.

        Args:
            plan: As `decode` gives it.

        Returns:
            A key of the plan and one thing under it, such as `("switch", "7:end")`, once for each unit. A list
            with a word for each year is taken as that year's action, where `none` is no item.
        """
        items = []
        for key, chosen in plan.items():
            if isinstance(chosen, list) and self._is_action_by_year(chosen):
                actions = zip(self.years, chosen, strict=True)
                items += [(key, f"{action} ({year})") for year, action in actions if action != "none"]
            elif isinstance(chosen, list):
                items += [(key, str(each)) for each in chosen]
            elif chosen:
                items.append((key, str(chosen)))
        return items

    def _is_action_by_year(self, chosen: list[Any]) -> bool:
        return len(chosen) == len(self.years) and all(isinstance(each, str) for each in chosen)

    def counts(self) -> dict[str, float]:
        """Figures that let a user check what was read, by name. By default, the rows of each table."""
        return {name: len(rows) for name, rows in self.spec.tables.items()}

    def plans(self, most: int) -> np.ndarray | None:
        """Every plan that the options allow.

        Args:
            most: How many plans the caller can take.

        Returns:
            Plans × genes, or None if there may be more than `most`.
        """
        choices = (self.xu - self.xl + 1).astype(int)
        if np.log(choices).sum() > np.log(most + 0.5):  # their product could overflow
            return None
        # The genes of plan n are the digits of n, in a base that differs from gene to gene.
        place_values = np.cumprod(choices) // choices
        digits = np.arange(choices.prod())[:, None] // place_values % choices
        X = self.genes(self.xl + digits)
        return X[self.excess(X) <= 0]

    def shortlist(self, X: np.ndarray) -> np.ndarray:
        """The finalists of a search, best first. Without noise they are in order already.

        Args:
            X: The finalists, plans × genes.
        """
        return X

    # What the base does with it

    def genes(self, X: Any) -> np.ndarray:
        """Whole genes within their ranges, as 32-bit integers.

        Args:
            X: Whatever an algorithm proposes, in any numeric type: one plan, or plans × genes.
        """
        X = np.asarray(X)
        if X.shape == (0,) and self.n_var:  # no plans
            X = X.reshape(0, self.n_var)
        if X.dtype.kind not in "iub":
            return np.clip(np.rint(X.astype(float)), self.xl, self.xu).astype(GENE, order="C")
        if not self._within_ranges(X):  # seldom so, and looking is quicker than clipping
            X = np.clip(X, self.xl.astype(GENE), self.xu.astype(GENE))
        return np.ascontiguousarray(X, dtype=GENE)

    def _within_ranges(self, X: np.ndarray) -> bool:
        if X.dtype == GENE and not np.count_nonzero(self.xl):
            # Read as unsigned, a negative gene is above any range, so one comparison does for both ends.
            return not np.count_nonzero(X.view(np.uint32) > self.xu.astype(np.uint32))
        return bool((self.xl.astype(GENE) <= X).all() and (self.xu.astype(GENE) >= X).all())

    def _one_plan(self, x: Any) -> np.ndarray:
        """The genes to decode. pymoo's `X` is None where no plan met the limits, and has many rows for a front."""
        if x is None:
            raise InputError("There is no plan to decode, since the search found none within the limits.")
        if np.size(x) != self.n_var:
            raise InputError(f"A plan has {self.n_var:,} genes, not the shape {np.shape(x)}. Decode one row at a time.")
        x = np.ravel(x)
        return x if x.dtype == GENE else self.genes(x)  # what `encode` gives may lie beyond the options

    def restated(
        self, objectives: Sequence[str] | None = None, limits: Limits | None = None, seed: int | None = None
    ) -> Self:
        """A copy that remembers nothing of any search. What is left out stays as it is.

        Args:
            objectives: Other metrics to optimize.
            limits: Other limits, which replace all the present ones.
            seed: Another seed.
        """
        changes: dict[str, Any] = {"objectives": objectives and tuple(objectives), "limits": limits, "seed": seed}
        other = copy(self)
        other._state(replace(self.spec, **{name: value for name, value in changes.items() if value is not None}))
        return other

    def _declare(self) -> dict[str, Metric]:
        """What can be an objective or have a limit, by name."""
        return {metric.name: metric for metric in self.metrics}

    def _state(self, spec: Spec) -> None:
        """Take on the objectives and limits of `spec`."""
        self._check_yearly_limits(spec.limits)
        self.spec = spec
        self.objectives = spec.objectives
        self.limits = spec.limits
        self.needed = frozenset([*spec.objectives, *spec.limits])
        self._has_rules = type(self).excess is not PlanningProblem.excess
        self.n_obj = len(spec.objectives)
        columns_of_limits = sum(len(self.years) if self.declared[name].yearly else 1 for name in spec.limits)
        self.n_ieq_constr = columns_of_limits + self._has_rules

    def _check_yearly_limits(self, limits: Limits) -> None:
        faults = []
        for name, bound in limits.items():
            if isinstance(bound, tuple) and len(bound) != len(self.years):
                cure = f"must have one number for each of the {len(self.years)} years, or be one number for all."
                cure += "".join(f" It may be written as limits.{alias}." for alias in self.declared[name].aliases)
                faults.append(Fault(cure, key=f"limits.{name}", value=list(bound)))
        refuse(faults)

    def worst(self, name: str, values: Any) -> np.ndarray:
        """A metric as it is reported: for a yearly one, its worst year.

        Args:
            name: The metric.
            values: Its values, with the years along the last axis if it is yearly.
        """
        metric = self.declared[name]
        values = np.asarray(values, dtype=float)
        if not metric.yearly:
            return values
        return values.min(axis=-1) if metric.maximize else values.max(axis=-1)

    def goal(self, name: str, values: Any) -> np.ndarray:
        """A metric as it is minimized: its worst year, negated where more is better.

        Args:
            name: The metric.
            values: Its values, as `measure` gives them.
        """
        return self._minimized(name, self.worst(name, values))

    def _minimized(self, name: str, values: Any) -> np.ndarray:
        metric = self.declared[name]
        undefined = np.inf if metric.if_undefined is None else metric.sign * metric.if_undefined
        return np.where(np.isnan(values), undefined, metric.sign * np.asarray(values))

    def overshoot(self, name: str, values: Any) -> np.ndarray:
        """How far values exceed their limit, as a share of it. The limit is met at 0 and below.

        Args:
            name: A metric that has a limit.
            values: Its values, as `measure` gives them.
        """
        bound = np.asarray(self.limits[name], dtype=float)
        passed = self._minimized(name, values) - self.declared[name].sign * bound
        return passed / np.where(bound == 0, 1, np.abs(bound)) - TOLERANCE

    def standing(self, X: np.ndarray, measures: Measures) -> tuple[np.ndarray, np.ndarray]:
        """pymoo's objectives and constraints.

        Args:
            X: Plans × genes.
            measures: Their metrics, as `measure` gives them.

        Returns:
            `F`, plans × objectives, and `G`, with a column for each limit and year, and then one for the options.
        """
        F = [self.goal(name, measures[name]) for name in self.objectives]
        G = [self.overshoot(name, measures[name]) for name in self.limits]
        if self._has_rules:
            G.append(OPTIONS_WEIGHT * self.excess(X))
        return np.column_stack(F), np.column_stack(G) if G else np.zeros((len(X), 0))

    def _evaluate(self, x: np.ndarray, out: dict[str, np.ndarray], *args: Any, **kwargs: Any) -> None:
        X = self.genes(x)
        measures = self.measure(X)
        self._check_shapes(measures, len(X), self.needed)
        out["F"], out["G"] = self.standing(X, measures)

    def _check_shapes(self, measures: Measures, plans: int, needed: Iterable[str]) -> None:
        """Refuse what `measure` gave for so many plans, if it lacks a metric or has one of the wrong shape."""
        name_of_measure = f"{type(self).__name__}.measure"
        if not isinstance(measures, Mapping):
            raise InputError(f"{name_of_measure} must give a dictionary, with an array under each metric's name.")
        if missing := sorted(name for name in needed if name not in measures):
            raise InputError(f"{name_of_measure} must give each objective and limit, and lacks {', '.join(missing)}.")
        for name, values in measures.items():
            if name in self.declared:
                is_yearly = self.declared[name].yearly
                wanted = (plans, len(self.years)) if is_yearly else (plans,)
                # A column of one value for each plan is as good as a row.
                if np.shape(values) != wanted and np.shape(values) != (*wanted, 1)[:2]:
                    meaning = "a row for each plan and a column for each year" if is_yearly else "a value for each plan"
                    shapes = f"gave {name} the shape {np.shape(values)}. It must be {wanted}: {meaning}"
                    raise InputError(f"{name_of_measure} {shapes}.")


# Each subclass outside this package that names a question enters itself.
USERS_QUESTIONS: dict[str, type[PlanningProblem]] = {}


def violation(G: np.ndarray) -> np.ndarray:
    """Each plan's sum of the constraints that it breaks: 0 if it is feasible."""
    return np.maximum(G, 0).sum(axis=-1)
