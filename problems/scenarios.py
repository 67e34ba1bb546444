"""One plan for several futures: a problem that wraps one problem of the same question for each scenario.

With weights w_s that sum to 1, and m_s the metric m in scenario s, it is the scenario form of a stochastic program:

    minimize Σ_s w_s · m_s(x)  subject to each limit in every scenario

To the solvers it is an ordinary problem. Each metric keeps its name and is the weighted mean. A limit becomes one
limit for each scenario, on a metric of its own that `in_scenario` names.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..systems.messages import Message
from .base import Assessment, Measures, Plan, PlanningProblem
from .metrics import Metric, ResultColumn
from .sampled import Sample, SampledProblem
from .spec import Spec

SCENARIO_COLUMNS = (
    ResultColumn("scenario", Message("Scenario"), "id"),
    ResultColumn("weight", Message("Weight"), "share"),
)


class Scenario(NamedTuple):
    name: str
    weight: float  # those of a study sum to 1
    problem: PlanningProblem


def in_scenario(metric: str, scenario: str) -> str:
    """The name of a metric's value in one scenario."""
    return f"{metric} in {scenario}"


class ScenarioProblem(SampledProblem):
    """The weighted mean of a question over scenarios, with its limits held in each.

    Where the scenarios are sampled, one race runs over them all: a block holds each scenario's quantities side by side.

    Attributes:
        as_written: The problem of the study without its scenarios. It has their genes.
        scenarios: Each with its weight and its own problem.
        origins: For the name of each metric in each scenario, the metric's name and the scenario's.
    """

    def __init__(self, as_written: PlanningProblem, scenarios: Sequence[Scenario]) -> None:
        self.as_written = as_written
        self.scenarios = tuple(scenarios)
        self.origins = {
            in_scenario(metric, scenario.name): (metric, scenario.name)
            for scenario in scenarios
            for metric in as_written.declared
        }
        # What a question declares in its class, this one takes from the question that it wraps.
        self.__dict__.update(
            question=as_written.question,
            metrics=as_written.metrics,
            result_columns=(*as_written.result_columns, *SCENARIO_COLUMNS),
            solver=as_written.solver,
            watched=getattr(as_written, "watched", ()),
        )
        self.noisy = any(scenario.problem.noisy for scenario in scenarios)
        limits = {
            in_scenario(metric, scenario.name): bound
            for scenario in scenarios
            for metric, bound in scenario.problem.limits.items()
        }
        super().__init__(replace(as_written.spec, limits=limits), as_written.xu, as_written.xl, as_written.years)
        self.warnings = self._told_once([scenario.problem.warnings for scenario in scenarios])
        if sampled := self._sampled():
            self.block_samples = min(problem.block_size for problem in sampled)
            self.race_blocks = min(problem.race_blocks for problem in sampled)

    def _declare(self) -> dict[str, Metric]:
        declared = self.as_written.declared
        means = {name: replace(metric, yearly=False) for name, metric in declared.items()}  # of the worst years
        return means | {name: replace(declared[metric], name=name) for name, (metric, _) in self.origins.items()}

    def _state(self, spec: Spec) -> None:
        super()._state(spec)
        self.scenarios = tuple(self._restated_scenario(scenario) for scenario in self.scenarios)

    def _restated_scenario(self, scenario: Scenario) -> Scenario:
        """A scenario with the present objectives and seed, and with those of the limits that are its own."""
        own_limits = {
            metric: self.limits[name]
            for metric in scenario.problem.declared
            if (name := in_scenario(metric, scenario.name)) in self.limits
        }
        problem = scenario.problem.restated(self.objectives, own_limits, self.spec.seed)
        problem.needed |= self.limits.keys() - self.origins.keys()  # limits on means, as the steps of a front have
        return scenario._replace(problem=problem)

    @property
    def method(self) -> str:  # type: ignore[override]
        return ", ".join(dict.fromkeys(scenario.problem.method for scenario in self.scenarios))

    @property
    def main_scenario(self) -> Scenario:
        """The one whose tables a result holds: the first of those with the most weight."""
        return max(self.scenarios, key=lambda scenario: scenario.weight)

    # Plans are the same in every scenario

    def encode(self, plan: Plan) -> np.ndarray:
        return self.as_written.encode(plan)

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        return self.as_written.decode(x)

    def excess(self, X: np.ndarray) -> np.ndarray:
        return np.max([scenario.problem.excess(X) for scenario in self.scenarios], axis=0)

    def plans(self, most: int) -> np.ndarray | None:
        return self.main_scenario.problem.plans(most)

    def beyond_caps(self, plan: Plan) -> Mapping[str, Sequence[Plan]]:
        return self.main_scenario.problem.beyond_caps(plan)

    def plan_items(self, plan: Plan) -> list[tuple[str, str]]:
        return self.as_written.plan_items(plan)

    def counts(self) -> dict[str, float]:
        return self.as_written.counts()

    # Scoring a population

    def measure(self, X: np.ndarray) -> Measures:
        if self._sampled():
            return super().measure(X)
        return self.combined([scenario.problem.measure(X) for scenario in self.scenarios])

    def sample(self, X: np.ndarray, key: np.uint64, blocks: range, detail: bool) -> Sample:
        values = []
        for problem in self._sampled():
            sampled = problem.sample(X, key, blocks, False).values
            values.append(sampled[..., : sampled.shape[-1] - problem.control_variates])  # a race has no use for those
        self._quantities = [each.shape[-1] for each in values]  # how many each scenario has, for `derive`
        return Sample(np.concatenate(values, axis=-1))

    def derive(self, X: np.ndarray, means: np.ndarray) -> Measures:
        of_each = iter(np.split(means, np.cumsum(self._quantities)[:-1], axis=-1))
        problems = [scenario.problem for scenario in self.scenarios]
        return self.combined([p.derive(X, next(of_each)) if _is_sampled(p) else p.measure(X) for p in problems])

    def shortlist(self, X: np.ndarray) -> np.ndarray:
        return super().shortlist(X) if self._sampled() else X

    @property
    def sample_limit(self) -> int:
        return min(problem.sample_limit for problem in self._sampled())

    @property
    def block_size(self) -> int:
        return self.block_samples

    def _sampled(self) -> list[Any]:
        return [scenario.problem for scenario in self.scenarios if _is_sampled(scenario.problem)]

    def combined(self, by_scenario: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
        """The weighted mean of each metric that all scenarios give, and its value in each.

        Args:
            by_scenario: The metrics in each scenario, of one plan or of many.
        """
        measures = {}
        for name in self.as_written.declared:
            if all(name in metrics for metrics in by_scenario):
                measures[name] = self._mean(name, [metrics[name] for metrics in by_scenario])
        for scenario, metrics in zip(self.scenarios, by_scenario, strict=True):
            measures |= {in_scenario(name, scenario.name): values for name, values in metrics.items()}
        return measures

    def _mean(self, name: str, values: Sequence[Any]) -> np.ndarray:
        worst_years = [self.as_written.worst(name, each) for each in values]
        stand_in = self.as_written.declared[name].if_undefined
        if stand_in is None:
            return self._weighted(worst_years)
        # A mean duration is undefined where nothing fails. That scenario must not void those where something does.
        mean = self._weighted([np.where(np.isnan(each), stand_in, each) for each in worst_years])
        return np.where(np.isnan(worst_years).all(axis=0), np.nan, mean)

    def _weighted(self, values: Sequence[np.ndarray]) -> np.ndarray:
        """Σ w_s · value_s, taken about the main scenario's value so that what all share is kept to the last digit."""
        center = values[self.scenarios.index(self.main_scenario)]
        center = np.where(np.isfinite(center), center, 0)
        weights = [scenario.weight for scenario in self.scenarios]
        return center + sum(weight * (each - center) for weight, each in zip(weights, values, strict=True) if weight)

    # Scoring one plan

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        by_name = {scenario.name: scenario.problem.assess(plan, detail) for scenario in self.scenarios}
        scored = list(by_name.values())
        main = by_name[self.main_scenario.name]
        methods = (
            each.method or scenario.problem.method for each, scenario in zip(scored, self.scenarios, strict=True)
        )
        assessment = Assessment(
            main.plan,
            self.combined([each.metrics for each in scored]),
            self._standard_errors(scored),
            facts=dict(main.facts),
            warnings=self._told_once([each.warnings for each in scored]),
            samples=sum(each.samples for each in scored),
            method=", ".join(dict.fromkeys(methods)),
            scenarios=by_name,
        )
        if detail:
            assessment.tables = {"scenarios": self._table(scored)} | self._main_tables(main, scored)
            assessment.facts["main_scenario"] = self.main_scenario.name
        return assessment

    def _standard_errors(self, scored: Sequence[Assessment]) -> dict[str, float]:
        """Σ w_s · error_s. The scenarios share their random numbers, and this holds whatever the correlation."""
        names = dict.fromkeys(name for each in scored for name in each.standard_errors)
        return {name: float(self._weighted([_error(each, name) for each in scored])) for name in names}

    def _table(self, scored: Sequence[Assessment]) -> pd.DataFrame:
        """A row for each scenario, with each metric that it gives."""
        rows = []
        for scenario, each in zip(self.scenarios, scored, strict=True):
            row: dict[str, Any] = {"scenario": scenario.name, "weight": scenario.weight}
            for name in self.as_written.declared:
                if name in each.metrics:
                    row[name] = float(self.as_written.worst(name, each.metrics[name]))
                if name in each.standard_errors:
                    row[f"{name}_error"] = float(_error(each, name))
            rows.append(row)
        return pd.DataFrame(rows)

    def _main_tables(self, main: Assessment, scored: Sequence[Assessment]) -> dict[str, pd.DataFrame]:
        """The question's own tables. One that differs between the scenarios says whose it is."""
        tables = {}
        for name, table in main.tables.items():
            same_in_all = all(table.equals(each.tables.get(name)) for each in scored)
            tables[name] = table if same_in_all else table.assign(scenario=self.main_scenario.name)
        return tables

    def _told_once(self, by_scenario: Sequence[Iterable[str]]) -> list[str]:
        """The warnings of all scenarios, each with its scenarios unless all have it."""
        places: dict[str, list[str]] = {}
        for scenario, warnings in zip(self.scenarios, by_scenario, strict=True):
            for warning in dict.fromkeys(warnings):
                places.setdefault(warning, []).append(scenario.name)
        return [
            warning
            if len(names) == len(self.scenarios)
            else Message("In scenario {names}: {warning}", names=names, warning=warning)
            for warning, names in places.items()
        ]


def as_written(problem: PlanningProblem) -> PlanningProblem:
    """A study's problem without its scenarios, if it has any."""
    return problem.as_written if isinstance(problem, ScenarioProblem) else problem


def _is_sampled(problem: Any) -> bool:
    return isinstance(problem, SampledProblem) and problem.noisy


def _error(scored: Assessment, name: str) -> np.ndarray:
    """A metric's standard error: 0 if it is exact, NaN if it is unknown, and the largest of a yearly one's."""
    return np.max(np.asarray(scored.standard_errors.get(name, 0), dtype=float))
