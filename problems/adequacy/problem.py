"""`AdequacyProblem`: the encoding, the choice of a method, and the metrics."""

import math
from collections.abc import Iterator, Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...evaluators.adequacy.convolution import Convolution
from ...evaluators.adequacy.importance import failures_are_rare, fit_mixture
from ...evaluators.adequacy.methods import Conditional, Importance, Nonsequential, Sampler, Sequential
from ...evaluators.adequacy.screen import screen_for
from ...evaluators.adequacy.years import YearlySpread
from ...evaluators.estimates import ratio
from ...systems.descriptions.adequacy import TABLES, GridSettings, build_grid, doubts_about
from ...systems.errors import Fault, InputError, refuse, suggest
from ...systems.messages import Message, no_effect
from ...systems.settings import parse
from ..base import GENE, Assessment, CapacityCredit, Measures, Plan
from ..sampled import FINAL_STREAM, FIRST_ROUND, Estimate, Sample, SampledProblem
from ..spec import Spec
from .credit import exact_credit, sampled_credit
from .declarations import METRICS, RESULT_COLUMNS, Additions, Costs
from .details import Details, plan_tables, year_tables
from .intact import intact_shedding

OF_FREQUENCY = ("lolf", "lold_hours")

BLOCK_WORK = 2**17  # states × components
SMALLEST_BLOCK = 16
LARGEST_BLOCK = 512
FEW_CANDIDATES = 8  # with more the search is long, and takes smaller blocks
SEARCH_BLOCK = 128  # of importance sampling, where so few states tell most plans apart
PILOT_BLOCKS = 16
SMALLEST_PILOT = 64
LIMIT_PER_PILOT = 8  # a pilot takes at most the limit on samples over this
PILOT_PER_INTACT_CHECK = 8  # the check of the intact grid takes a pilot's states over this
MOST_YEARS = 100_000  # simulated by default; a year in which little happens is few states, but no less work
LONGEST_YEAR = 50_000_000  # states and outages, which must all be in memory

FEWEST_BLOCKS = 8  # whose scatter can give a standard error
WIDEST_ERROR = 0.5  # relative: that of four failures. With fewer, a lucky sample understates both figure and error.
HIDDEN_ERROR_RATIO = 2  # by which an error that may be hidden can pass the one that shows

CERTAIN_LOLP = 1 - 1e-9  # but for rounding
NEARLY_CERTAIN_LOLP = 0.99

PRICE_LIKE_PER_KWH = 100  # a lower price for a MWh was probably meant for a kWh
COST_IN_WHOLE_CURRENCY = 10_000  # a candidate that costs more is not priced in thousands or millions


class AdequacyProblem(SampledProblem):
    """One gene for each candidate, branches first, then units, then stores: whether it is built.

    Attributes:
        grid: The system, with every candidate in it.
        candidates: The name of each gene's candidate.
    """

    question = "adequacy"
    tables = TABLES
    System = GridSettings
    Costs = Costs
    metrics = METRICS
    result_columns = RESULT_COLUMNS
    methods = ("nonsequential", "importance", "sequential", "conditional", "convolution")
    watched = ("lolp", "eens_mwh", "lolf")
    max_samples = 100_000_000  # states
    race_blocks = 512
    digits = 9  # which proof settles a state moves the last ones

    def __init__(self, spec: Spec) -> None:
        self.grid = build_grid(spec.system, spec.tables)
        super().__init__(spec, xu=np.ones(len(self.grid.candidates)))
        self.candidates: list[str] = self.grid.names[self.grid.candidates].tolist()
        self.encode(spec.plan)
        self.block_samples = int(np.clip(BLOCK_WORK // len(self.grid.names), SMALLEST_BLOCK, LARGEST_BLOCK))
        self._is_final = False
        self._asked = self._method_asked()
        self.noisy = self._asked != "convolution"
        self.warnings += [*doubts_about(spec.system, spec.tables, self.grid), *self._doubts_about_prices()]
        if self._asked == "conditional" and self.grid.shares.shape[1] > 1:
            self.grid = self.grid.on_one_curve()
            self.warnings.append(
                Message(
                    "The conditional method takes one load curve, so every bus follows the mean of the curves, "
                    "weighted by peak load. That can hide many interruptions; the other methods keep the curves apart."
                )
            )
        if self._asked == "sequential" and self.sampler.years.states + self.sampler.years.outages > LONGEST_YEAR:
            cure = "cannot follow so many failures in a year. Check the failure data, or use nonsequential."
            raise InputError(Fault(cure, key="method.name", value=self._asked))

    def _method_asked(self) -> str:
        """The study's method. It stays `auto` only where a pilot run must decide."""
        name = self.spec.method.name
        if len(self.grid.stores):
            if name not in ("auto", "sequential"):
                cure = (
                    "cannot follow storage, whose energy depends on the hours before. Choose sequential, or leave "
                    "the stores out with system.storage = [] and system.candidate_storage = []."
                )
                raise InputError(Fault(cure, key="method.name", value=name))
            return "sequential"
        if name == "convolution" and self.spec.system.network:
            cure = "knows nothing of a network. Set system.network = false, or choose a method that samples."
            raise InputError(Fault(cure, key="method.name", value=name))
        return "convolution" if name == "auto" and not self.spec.system.network else name

    def _doubts_about_prices(self) -> Iterator[Message]:
        spec = self.spec
        price = spec.costs.interruption_per_mwh
        if self.candidates and not (price or spec.limits or spec.objectives != ("total_cost",)):
            yield Message("Interruptions cost nothing, so no addition can pay. Set costs.interruption_per_mwh.")
        if not price and spec.costs.interruption_scale != 1:
            yield no_effect("costs.interruption_scale", Message("costs.interruption_per_mwh is 0."))
        if 0 < price < PRICE_LIKE_PER_KWH and (self.grid.annual_cost > COST_IN_WHOLE_CURRENCY).any():
            yield Message(
                "costs.interruption_per_mwh = {price:g} is low for a MWh. If it is for a kWh, write {plain}.",
                price=price,
                plain=f"{1000 * price:g}",
            )

    # Plans

    def encode(self, plan: Plan) -> np.ndarray:
        """The genes of a plan such as `{"build": ["second 5-6"]}`."""
        gene_of = {name: gene for gene, name in enumerate(self.candidates)}
        x = np.zeros(len(self.candidates), dtype=GENE)
        faults = []
        for name in parse(Additions, plan, "plan").build:
            if name not in gene_of:
                cure = f"is not a candidate. {suggest(name, self.candidates)}"
                faults.append(Fault(cure, key="plan.build", value=name))
            elif x[gene_of[name]]:
                faults.append(Fault("is named twice. To build two, list two candidates.", key="plan.build", value=name))
            else:
                x[gene_of[name]] = 1
        refuse(faults)
        return x

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        """The plan that builds the candidates whose genes are 1."""
        return {"build": [self.candidates[index] for index in np.flatnonzero(self._one_plan(x))]}

    def counts(self) -> dict[str, float]:
        """What exists, without the candidates. DC links, stores and capacity curves are counted where there are any."""
        grid = self.grid
        tables = self.spec.tables
        counts = {name: len(tables[name]) for name in ("buses", "branches", "generators")} | {
            "candidates": len(self.candidates),
            "capacity_mw": float(grid.capacity_mw[: len(tables["generators"])].sum()),
            "peak_load_mw": float(grid.load_mw.max()),
            "load_curves": grid.shares.shape[1],
            "curve_hours": len(grid.hours),
        }
        optional = {
            "dc_links": int(tables["branches"]["dc"].sum()),
            "storage": len(tables["storage"]),
            "capacity_curves": grid.capacity_shares.shape[1] - 1,
        }
        return counts | {name: count for name, count in optional.items() if count}

    # The method

    @cached_property
    def method(self) -> str:  # type: ignore[override]
        """The one in use. `auto` takes `importance` where failures are rare with every candidate built."""
        if self._asked != "auto":
            return self._asked
        is_rare = failures_are_rare(screen_for(self.grid), self.grid.built(1), self._pilot_states)
        return "importance" if is_rare else "nonsequential"

    @property
    def sample_limit(self) -> int:
        if self._asked == "sequential" and not self.spec.method.max_samples:
            years = self.sampler.years
            return min(self.max_samples * years.samples // years.states, MOST_YEARS * years.samples)
        return super().sample_limit

    @property
    def block_size(self) -> int:
        if self._asked == "sequential":
            return self.sampler.years.samples
        if len(self.candidates) > FEW_CANDIDATES and self.method == "importance":
            return min(super().block_size, SEARCH_BLOCK)
        return super().block_size

    @cached_property
    def sampler(self) -> Any:
        """One `Sampler` for all plans. Importance sampling fits it to both the weakest and the strongest."""
        if self.method == "sequential":
            return Sequential(self.grid, (self.spec.method.max_samples or self.max_samples) // FIRST_ROUND)
        if self.method == "importance":
            return self._fitted_to(0, 1)
        return (Conditional if self.method == "conditional" else Nonsequential)(self.grid, self.block_size)

    def _fitted_to(self, *plans: Any) -> Sampler:
        """Importance sampling for the genes of one plan, or of two."""
        first, *others = (fit_mixture(screen_for(self.grid), self.grid.built(x), self._pilot_states) for x in plans)
        return Importance(self.grid, self.block_size, first.blend(*others) if others else first)

    @property
    def _pilot_states(self) -> int:
        return min(PILOT_BLOCKS * self.block_samples, max(self.sample_limit // LIMIT_PER_PILOT, SMALLEST_PILOT))

    @cached_property
    def _convolution(self) -> Convolution:
        return Convolution(self.grid)

    # Scoring

    def measure(self, X: np.ndarray) -> Measures:
        """The metrics of plans × genes. A sampled search leaves out LOLF and LOLD unless it needs them."""
        if self.noisy:
            measures = super().measure(X)
            return {name: measures[name] for name in measures if self._counts_frequency or name not in OF_FREQUENCY}
        quantities = [self._convolution.quantities(self.grid.built(x)) for x in X]
        return self.derive(X, np.reshape(quantities, (len(X), 3)))

    def sample(self, X: np.ndarray, key: np.uint64, blocks: range, detail: bool) -> Sample:
        plans = [self.grid.built(x) for x in X]
        return Sample(*self.sampler.sample(plans, key, blocks, self._counts_frequency, detail))

    def focused(self, x: np.ndarray) -> "AdequacyProblem":
        """A copy for the final estimate of one plan: its sampler is fitted to that plan, and it counts LOLF."""
        sampler = self._fitted_to(x) if self.method == "importance" else self.sampler
        focused = copy(self)
        focused.sampler = sampler
        focused._is_final = True
        return focused

    def derive(self, X: np.ndarray, means: np.ndarray) -> Measures:
        """The metrics, from plans × (LOLP, EPNS in MW, LOLF per hour).

        With H hours in a year: LOLE = LOLP × H, EENS = EPNS × H, and LOLD = LOLP / LOLF per hour.
        """
        probability, power, frequency = np.maximum(means, 0).T
        probability = np.minimum(probability, 1)
        year = self.spec.system.hours_per_year
        investment = X @ self.grid.annual_cost
        interruption = power * year * self._price_per_mwh
        never_ends = (probability > 0) & (frequency == 0)
        return {
            "total_cost": investment + interruption,
            "investment_cost": investment,
            "interruption_cost": interruption,
            "lolp": probability,
            "lole_hours": probability * year,
            "epns_mw": power,
            "eens_mwh": power * year,
            "lolf": frequency * year,
            "lold_hours": np.where(never_ends, np.inf, ratio(probability, frequency)),
        }

    def trusted_errors(self, metrics: Mapping[str, Any], errors: dict[str, Any], blocks: int) -> dict[str, Any]:
        """None is claimed from a few blocks, a few failures, or a sample that may have missed a way to fail."""
        enough_failures = errors["lolp"] < WIDEST_ERROR * metrics["lolp"]
        nothing_hidden = self.sampler.hidden_error(blocks) <= HIDDEN_ERROR_RATIO * errors["lolp"]
        if blocks >= FEWEST_BLOCKS and enough_failures and nothing_hidden:
            return errors
        certain = ["investment_cost"] if self._price_per_mwh else ["investment_cost", "interruption_cost", "total_cost"]
        return {name: error if name in certain else math.nan for name, error in errors.items()}

    def precision_reached(self, metrics: Mapping[str, Any], errors: Mapping[str, Any]) -> float:
        if math.isnan(errors["lolp"]):
            return math.inf
        if metrics["lolp"] > CERTAIN_LOLP or (metrics["lolp"] > NEARLY_CERTAIN_LOLP and not metrics["lolf"]):
            return errors["eens_mwh"] / metrics["eens_mwh"]  # shedding that never ends has no frequency to wait for
        return super().precision_reached(metrics, errors)

    def capacity_credit(self, plan: Plan) -> CapacityCredit:
        """The load that a plan lets the grid carry in every hour, at the EENS that it has without the plan."""
        x = self.encode(plan)
        if not x.any():
            cure = f"is empty, so there is nothing to credit. Name what to build. {suggest('', self.candidates)}"
            if not self.candidates:
                cure = (
                    "is empty, and the study has no candidates. List what is to be credited as one, and name it here."
                )
            raise InputError(Fault(cure, key="plan.build"))
        if not (self.grid.peak_mw > 0).any():
            raise InputError(Fault("has no load, so there are no peaks to spread more over.", table="buses"))
        if not self.noisy:
            return exact_credit(self._convolution, self.grid.built(x))
        sampler = self._fitted_to(0, x) if self.method == "importance" else self.sampler
        key = self._key(FINAL_STREAM)
        precision = self.spec.method.precision
        return sampled_credit(sampler, self.grid.built(x), key, precision, self.block_size, self.sample_limit)

    @property
    def _price_per_mwh(self) -> float:
        return self.spec.costs.interruption_per_mwh * self.spec.costs.interruption_scale

    @property
    def _counts_frequency(self) -> bool:
        """That takes up to two more states for each failure, and most searches have no use for it."""
        return self._is_final or not self.needed.isdisjoint(OF_FREQUENCY)

    # The result

    def assess(self, plan: Plan, detail: bool = True) -> Assessment:
        assessment = super().assess(plan, detail)
        if detail and not self.noisy:
            x = self.encode(plan)
            self._add_tables(assessment, x, self._convolution.details(self.grid.built(x)))
            if self._convolution.merged_mw:
                assessment.warnings.append(
                    Message(
                        "The capacities add up in too many ways to list, so totals within {mw:.2g} MW were taken for "
                        "one. The indices are exact to about that much load.",
                        mw=self._convolution.merged_mw,
                    )
                )
        return assessment

    def annotate(self, assessment: Assessment, x: np.ndarray, estimate: Estimate) -> None:
        has_errors = not math.isnan(estimate.standard_errors["lolp"])
        self._add_tables(assessment, x, estimate.details, estimate.blocks if has_errors else 0)
        assessment.tables["convergence"] = pd.DataFrame(estimate.rounds)
        if self.method == "sequential" and self.sampler.years.is_whole:
            spread = YearlySpread(*estimate.details["years"])
            scale = self.spec.system.hours_per_year / self.sampler.years.length
            assessment.tables |= year_tables(spread, estimate.blocks, scale)
            assessment.facts["years_without_loss"] = float(spread.share[0, 0])
        assessment.warnings += self._doubts_about_sample(x, estimate)

    def _add_tables(self, assessment: Assessment, x: np.ndarray, details: Details, blocks: int = 0) -> None:
        assessment.tables |= plan_tables(self.grid, x, details, self.spec.system.hours_per_year, blocks)
        states = self._pilot_states // PILOT_PER_INTACT_CHECK
        assessment.warnings += intact_shedding(self.grid, self.grid.built(x), self.spec.tables, states)

    def _doubts_about_sample(self, x: np.ndarray, estimate: Estimate) -> Iterator[Message]:
        failures = round(float(estimate.details["failures"]) * estimate.blocks)
        if not failures:
            yield Message(
                "No failure was seen in {samples:,} samples. That is not zero risk: with 95% confidence, LOLP has the "
                "upper bound {bound:.2g}.",
                samples=estimate.samples,
                bound=self.focused(x).sampler.unseen_lolp(estimate.blocks),
            )
            return
        if math.isnan(estimate.standard_errors["lolp"]):
            yield Message(
                "Sampling stopped after {samples:,} samples, too few to tell how far off the figures are, so they have "
                "no standard errors. Raise method.max_samples.",
                samples=estimate.samples,
            )
        if not estimate.metrics["lolf"]:
            yield Message(
                "None of the {failures:,} failed states was seen to end, so LOLF shows as 0 and LOLD has no value.",
                failures=failures,
            )
