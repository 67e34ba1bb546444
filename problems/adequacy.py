"""Adequacy: how reliable a generation and transmission system is, and which lines and units to add."""

from collections.abc import Iterator, Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..evaluators.adequacy.convolution import Convolution
from ..evaluators.adequacy.importance import failures_are_rare, fit_mixture
from ..evaluators.adequacy.methods import YEAR_CLASSES, Conditional, Importance, Nonsequential, Sampler, Sequential
from ..evaluators.adequacy.screen import FAILURE_MW, screen_for
from ..evaluators.adequacy.states import States
from ..evaluators.estimates import ratio
from ..systems.descriptions.adequacy import TABLES, GridSettings, build_grid
from ..systems.errors import Fault, refuse, suggest
from ..systems.settings import Amount, Settings, parse
from .base import GENE, Assessment, Measures, Plan
from .metrics import MONEY_A_YEAR, Metric
from .sampled import Estimate, Sample, SampledProblem
from .spec import Spec

FEW_CANDIDATES = 8
OF_FREQUENCY = ("lolf", "lold_hours")
PERCENTILES = (10, 25, 50, 75, 90, 95, 99)
MOST_YEARS = 100_000  # simulated by default; a year in which little happens is few states, but no less work
LONGEST_YEAR = 50_000_000  # states and outages, which must all be in memory


class Costs(Settings):
    interruption_per_mwh: Amount = 0.0
    """The harm done by energy not supplied."""


class Additions(Settings):
    build: tuple[str, ...] = ()


class AdequacyProblem(SampledProblem):
    """One gene for each candidate, branches first: whether it is built."""

    question = "adequacy"
    tables = TABLES
    System, Costs = GridSettings, Costs
    methods = ("nonsequential", "importance", "sequential", "conditional", "convolution")
    watched = ("lolp", "eens_mwh", "lolf")
    max_samples = 100_000_000
    race_blocks = 512
    digits = 9  # which proof settles a state moves the last ones
    metrics = (
        Metric("total_cost", MONEY_A_YEAR, "Investment plus interruption cost, for a year."),
        Metric("investment_cost", MONEY_A_YEAR, "The annual cost of what is built."),
        Metric("interruption_cost", MONEY_A_YEAR, "A year's energy not supplied, at its price."),
        Metric("lolp", "", "Loss of load probability: the share of time in which load is shed.", "LOLP", fraction=True),
        Metric("lole_hours", "h/year", "Loss of load expectation: the time in which load is shed.", "LOLE"),
        Metric("epns_mw", "MW", "Expected power not supplied.", "EPNS"),
        Metric("eens_mwh", "MWh/year", "Expected energy not supplied.", "EENS"),
        Metric("lolf", "1/year", "Loss of load frequency: how often shedding begins.", "LOLF"),
        Metric("lold_hours", "h", "Loss of load duration: how long it lasts, on average.", "LOLD", if_undefined=0),
    )

    def __init__(self, spec: Spec) -> None:
        self.grid = grid = build_grid(spec.system, spec.tables)
        super().__init__(spec, xu=np.ones(len(grid.candidates)))
        self.candidates: list[str] = grid.names[grid.candidates].tolist()
        self.encode(spec.plan)
        self._final = False
        asked = spec.method.name
        self.noisy = asked != "convolution" and (asked != "auto" or spec.system.network)
        self.block_samples = int(np.clip(2**17 // len(grid.names), 16, 512))
        if asked == "convolution" and spec.system.network:
            cure = "knows nothing of a network. Set system.network = false, or choose a method that samples."
            refuse([Fault(cure, key="method.name", value=asked)])
        if asked == "conditional" and grid.shares.shape[1] > 1:
            self.grid = grid.on_one_curve()
            self.warnings.append(
                "The conditional method takes one load curve, so every bus follows the mean of the curves, weighted "
                "by peak load. That can hide many interruptions; the other methods keep the curves apart."
            )
        if asked == "sequential" and self.block_size + Sequential(grid).chronology.outages > LONGEST_YEAR:
            cure = "cannot follow so many failures in a year. Check the failure data, or use nonsequential."
            refuse([Fault(cure, key="method.name", value=asked)])
        priced = spec.costs.interruption_per_mwh or spec.limits or spec.objectives != ("total_cost",)
        if self.candidates and not priced:
            self.warnings.append("Interruptions cost nothing, so no addition can pay. Set costs.interruption_per_mwh.")
        if not grid.failure_rate.any():
            self.warnings.append("No component ever fails: mttf_hours is empty, and failure_rate 0, in every row.")

    def encode(self, plan: Plan) -> np.ndarray:
        build, known = parse(Additions, plan, "plan").build, set(self.candidates)
        refuse(
            Fault(cure, key="plan.build", value=name)
            for index, name in enumerate(build)
            if name not in known or name in build[:index]
            for cure in [
                "is named twice. To build two, list two candidates."
                if name in known
                else f"is not a candidate. {suggest(name, self.candidates)}"
            ]
        )
        return np.array([name in build for name in self.candidates], dtype=GENE)

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        return {"build": [self.candidates[index] for index in np.flatnonzero(self._one_plan(x))]}

    def counts(self) -> dict[str, float]:
        grid, tables = self.grid, self.spec.tables
        return {name: len(tables[name]) for name in ("buses", "branches", "generators")} | {
            "candidates": len(self.candidates),
            "capacity_mw": float(grid.capacity_mw[: len(tables["generators"])].sum()),
            "peak_load_mw": float(grid.load_mw.max()),
            "load_curves": grid.shares.shape[1],
            "curve_hours": len(grid.hours),
        }

    # Scoring

    @cached_property
    def method(self) -> str:  # type: ignore[override]
        if not self.noisy or self.spec.method.name != "auto":
            return self.spec.method.name if self.noisy else "convolution"
        rare = failures_are_rare(screen_for(self.grid), self.grid.built(1), self._pilot)
        return "importance" if rare else "nonsequential"

    @property
    def sample_limit(self) -> int:
        if self.spec.method.name == "sequential" and not self.spec.method.max_samples:
            return min(self.max_samples, MOST_YEARS * self.block_size)
        return super().sample_limit

    @property
    def block_size(self) -> int:
        if self.spec.method.name == "sequential":
            return self.sampler.chronology.states
        if len(self.candidates) > FEW_CANDIDATES and self.method == "importance":
            return min(super().block_size, 128)  # a long search, where a few such states tell most plans apart
        return super().block_size

    @cached_property
    def sampler(self) -> Any:
        """One for all plans. Importance sampling fits it to both the weakest and the strongest."""
        if self.method == "sequential":
            return Sequential(self.grid)
        if self.method == "importance":
            return self._fitted(0, 1)
        return (Conditional if self.method == "conditional" else Nonsequential)(self.grid, self.block_size)

    def measure(self, X: np.ndarray) -> Measures:
        if self.noisy:
            measures = super().measure(X)
            return {name: measures[name] for name in measures if self._counts_frequency or name not in OF_FREQUENCY}
        return self.derive(X, np.array([self._convolution.quantities(self.grid.built(x)) for x in X]).reshape(-1, 3))

    def sample(self, X: np.ndarray, key: np.uint64, blocks: range, detail: bool) -> Sample:
        plans = [self.grid.built(x) for x in X]
        return Sample(*self.sampler.sample(plans, key, blocks, self._counts_frequency, detail))

    def focused(self, x: np.ndarray) -> "AdequacyProblem":
        sampler = self._fitted(x) if self.method == "importance" else self.sampler
        focused = copy(self)
        focused.sampler, focused._final = sampler, True
        return focused

    def derive(self, X: np.ndarray, means: np.ndarray) -> Measures:
        probability, power, frequency = np.maximum(means, 0).T
        probability, year = np.minimum(probability, 1), self.spec.system.hours_per_year
        investment, interruption = X @ self.grid.annual_cost, power * year * self.spec.costs.interruption_per_mwh
        return {
            "total_cost": investment + interruption,
            "investment_cost": investment,
            "interruption_cost": interruption,
            "lolp": probability,
            "lole_hours": probability * year,
            "epns_mw": power,
            "eens_mwh": power * year,
            "lolf": frequency * year,
            "lold_hours": np.where((probability > 0) & (frequency == 0), np.inf, ratio(probability, frequency)),
        }

    def precision_reached(self, metrics: Mapping[str, Any], errors: Mapping[str, Any]) -> float:
        if metrics["lolp"] > 1 - 1e-9 or (metrics["lolp"] > 0.99 and not metrics["lolf"]):
            return errors["eens_mwh"] / metrics["eens_mwh"]  # shedding that never ends has no frequency to wait for
        return super().precision_reached(metrics, errors)

    @property
    def _counts_frequency(self) -> bool:
        """That takes up to two more states for each failure, and most searches have no use for it."""
        return self._final or not self.needed.isdisjoint(OF_FREQUENCY)

    @property
    def _pilot(self) -> int:
        return min(16 * self.block_samples, max(self.sample_limit // 8, 64))

    @cached_property
    def _convolution(self) -> Convolution:
        return Convolution(self.grid)

    def _fitted(self, *plans: Any) -> Sampler:
        first, *others = (fit_mixture(screen_for(self.grid), self.grid.built(x), self._pilot) for x in plans)
        return Importance(self.grid, self.block_size, first.blend(*others) if others else first)

    # Reporting

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        assessment = super().assess(plan, detail)
        if detail and not self.noisy:
            x = self.encode(plan)
            self._tabulate(assessment, x, self._convolution.details(self.grid.built(x)))
            if merged := self._convolution.merged:
                assessment.warnings.append(
                    f"The capacities add up in too many ways to list, so totals within {merged:.2g} MW were taken for "
                    "one. The indices are exact to about that much load."
                )
        return assessment

    def annotate(self, assessment: Assessment, x: np.ndarray, estimate: Estimate) -> None:
        self._tabulate(assessment, x, estimate.details)
        assessment.tables["convergence"] = pd.DataFrame(estimate.rounds)
        if "years" in estimate.details:
            self._tabulate_years(assessment, estimate.details["years"])
        failures = round(float(estimate.details["failures"]) * estimate.blocks)
        if not failures:
            bound = self.focused(x).sampler.unseen(estimate.blocks)
            assessment.warnings.append(
                f"No failure was seen in {estimate.samples:,} states. That is not zero risk: with 95% confidence, "
                f"LOLP has the upper bound {bound:.2g}."
            )
        elif not assessment.metrics["lolf"]:
            assessment.warnings.append(
                f"None of the {failures:,} failed states was seen to end, so LOLF shows as 0 and LOLD has no value."
            )

    def _tabulate(self, assessment: Assessment, x: np.ndarray, details: Mapping[str, np.ndarray]) -> None:
        grid, built, year = self.grid, self.grid.built(x), self.spec.system.hours_per_year
        lolp, power = details["hour"].sum(axis=1)
        kind = np.where(np.arange(len(built)) < grid.units, "generator", "branch")
        ends = np.r_[grid.buses[grid.unit_bus], grid.buses[grid.from_bus] + " – " + grid.buses[grid.to_bus]]
        parts = pd.DataFrame({"name": grid.names, "kind": kind, "at": ends})

        buses = pd.DataFrame({"bus": grid.buses, "area": grid.area, "peak_load_mw": grid.peak_mw})
        buses = buses.assign(eens_mwh=details["bus"] * year, eens_share=details["bus"] / (power or 1))
        components = parts.assign(
            unavailability=grid.unavailability,
            failure_share=details["component"][0] / (lolp or 1),
            eens_share=details["component"][1] / (power or 1),
        )
        # Less the share that it would have by chance. For a given plan, that is what a perfect component would save.
        saving = (components["eens_share"] - grid.unavailability) / np.maximum(1 - grid.unavailability, 1e-12)
        components["avoidable_eens_mwh"] = (saving * power * year).where(components["eens_share"] > 0, 0.0)
        ranked = components[built & (grid.failure_rate > 0)].round({"avoidable_eens_mwh": 15})
        hours = {"hour": grid.hours, "load_mw": grid.load_mw, "lolp": details["hour"][0] * len(grid.hours)}
        tables = {
            "by_bus": buses,
            "by_area": buses.drop(columns="bus").groupby("area", sort=False, as_index=False).sum(),
            "by_hour": pd.DataFrame(hours | {"eens_mwh": details["hour"][1] * year}),
            "components": ranked.sort_values("avoidable_eens_mwh", ascending=False, kind="stable", ignore_index=True),
        }
        if len(x):
            size = np.r_[grid.capacity_mw, np.where(np.isinf(grid.rating_mw), np.nan, grid.rating_mw)]
            chosen = parts.assign(size_mw=size).iloc[grid.candidates].assign(annual_cost=grid.annual_cost)[x > 0]
            assessment.tables["additions"] = chosen.reset_index(drop=True)
        assessment.tables |= tables
        assessment.warnings += self._shed_with_everything_up(built)

    def _tabulate_years(self, assessment: Assessment, shares: np.ndarray) -> None:
        """`shares` of the simulated years fell in each class of hours, of MWh and of interruptions."""
        below = shares.cumsum(axis=1)[:, :, None] < np.array(PERCENTILES) / 100 - 1e-12
        middles = np.r_[0, np.sqrt(YEAR_CLASSES[1:] * np.maximum(YEAR_CLASSES[:-1], YEAR_CLASSES[1]))]
        hours, energy, interruptions = middles[below.sum(axis=1)]
        scale = self.spec.system.hours_per_year / self.sampler.chronology.length
        columns = {"shed_hours": hours * scale, "shed_mwh": energy * scale, "interruptions": interruptions.round()}
        assessment.tables["years"] = pd.DataFrame({"percentile": PERCENTILES} | columns)
        assessment.facts["years_without_loss"] = float(shares[0, 0])

    def _shed_with_everything_up(self, built: np.ndarray) -> Iterator[str]:
        """Tried in the hours of the highest load, and at the peak of each curve."""
        grid, load = self.grid, self.grid.load_mw
        hour, where = int(load.argmax()), "in the system as a whole"
        shed = load[hour] - grid.capacity_mw[built[: grid.units]].sum()
        if self.spec.system.network:
            screen, tried = screen_for(grid), self._pilot // 8
            hours = np.union1d(np.argsort(-load)[:tried], grid.shares.argmax(axis=0)[:tried])
            hours = hours if grid.shares.shape[1] > 1 else np.array([hour])
            states = States.of(np.empty((len(hours), 0)), hours)
            screen.build(built)
            worst = int(screen.curtailment(states).argmax())
            (shed,), by_bus = screen.split(states.take(slice(worst, worst + 1)), np.ones(1))
            buses = [bus for bus in np.argsort(-by_bus, kind="stable") if by_bus[bus] > 0]
            where = "at bus " + ", ".join(f"{grid.buses[bus]} ({by_bus[bus]:,.4g} MW)" for bus in buses[:5])
            hour, where = states.hour[worst], where + (f" and {len(buses) - 5} more" if len(buses) > 5 else "")
        if shed > FAILURE_MW:
            when = f"in hour {grid.hours[hour]}" if len(grid.hours) > 1 else "at all times"
            needed = ["generators", "branches"] if self.spec.system.network and len(grid.buses) > 1 else ["generators"]
            absent = [f"The table {name} is missing or empty." for name in needed if not len(self.spec.tables[name])]
            cure = " ".join(absent) or "Check the loads, capacities and ratings, and that every load is connected."
            yield f"The system sheds load with everything up: {shed:,.5g} MW {when}, {where}. {cure}"
