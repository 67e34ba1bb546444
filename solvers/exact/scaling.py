"""Scenarios that differ only in the two scales, as one problem, for a question whose costs are linear in them.

With f the scale of failures, i that of interruptions and w the scenarios' weights, such a cost is

    A(x) + f·i·B(x) + f·C(x)

No index depends on i. A limit on a cost is put on its mean, which every plan keeps that keeps it in all the scenarios.
"""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...problems.base import PlanningProblem
from ...problems.metrics import MONEY
from ...problems.scenarios import ScenarioProblem
from ...problems.spec import Spec

TRIAL_PLANS = 6  # random ones, beside the lowest and the highest genes
ROUNDING = 1e-10  # relative


class _Scales(NamedTuple):
    harshest: PlanningProblem  # the scenario with the most failures
    highest_f: float
    mean_f: float  # Σ w·f
    mean_f_i: float  # Σ w·f·i


def merged_at_highest_scale(problem: ScenarioProblem) -> Any:
    """For a question without C: the scenario with the highest f, at i = Σ w·f·i / f.

    Its costs are the means, and its indices and their limits are those of that scenario.

    Returns:
        None if the scenarios differ in more than the scales, or the objective is no cost.
    """
    scales = _scales(problem)
    if scales is None:
        return None
    merged = _rescaled(scales, scales.highest_f)
    return merged if _stands_for(merged, problem, scales.harshest) else None


def merged_at_mean_scale(problem: ScenarioProblem, linear_indices: Collection[str]) -> Any:
    """For any such question: the study at f = Σ w·f and i = Σ w·f·i / f, where its costs are the means.

    Each of `linear_indices` is f·a(x) + c, where c is what other causes add. It is within its limit b at the highest f
    just where, at the mean f, it is within c + (b − c) · mean f / highest f.

    Returns:
        None as for `merged_at_highest_scale`, and if another index has a limit.
    """
    scales = _scales(problem)
    if scales is None or not scales.mean_f:
        return None
    limits = dict(scales.harshest.limits)
    indices = [name for name in limits if not _is_money(problem, name)]
    if not set(indices) <= set(linear_indices):
        return None
    merged = _rescaled(scales, scales.mean_f)
    share = scales.mean_f / scales.highest_f
    idle = problem.genes([problem.xl])
    for name in indices:
        # At the mean f an index is share · (its value at the highest f) + (1 − share) · c, so any plan shows the rest.
        rest = merged.measure(idle)[name][0] - share * scales.harshest.measure(idle)[name][0]
        bound = share * np.asarray(limits[name]) + rest
        limits[name] = tuple(bound.tolist()) if bound.ndim else float(bound)
    merged = merged.restated(limits=limits)
    return merged if _stands_for(merged, problem, scales.harshest, slope=share) else None


def _scales(problem: ScenarioProblem) -> _Scales | None:
    """The scales of scenarios that can be merged."""
    specs = [scenario.problem.spec for scenario in problem.scenarios]
    is_one_cost = problem.n_obj == 1 and _is_money(problem, problem.objectives[0])
    limits_a_mean = problem.limits.keys() - problem.origins.keys()
    if not is_one_cost or limits_a_mean or not all(_alike_but_for_scales(spec, specs[0]) for spec in specs):
        return None
    w = np.array([scenario.weight for scenario in problem.scenarios])
    f = np.array([getattr(spec.system, "failure_scale", 1.0) for spec in specs])
    i = np.array([getattr(spec.costs, "interruption_scale", 1.0) for spec in specs])
    return _Scales(problem.scenarios[f.argmax()].problem, float(f.max()), float(w @ f), float(w @ (f * i)))


def _is_money(problem: PlanningProblem, name: str) -> bool:
    return problem.declared[name].unit.startswith(MONEY)


def _alike_but_for_scales(one: Spec, other: Spec) -> bool:
    scales = {"failure_scale", "interruption_scale"}
    return (
        all(rows.frame is other.tables[name].frame for name, rows in one.tables.items())
        and one.system.model_dump(exclude=scales) == other.system.model_dump(exclude=scales)
        and one.costs.model_dump(exclude=scales) == other.costs.model_dump(exclude=scales)
    )


def _rescaled(scales: _Scales, f: float) -> PlanningProblem:
    """The study at this f, and at the i that gives f·i its mean."""
    spec = scales.harshest.spec
    system = spec.system.model_copy(update={"failure_scale": f})
    costs = spec.costs.model_copy(update={"interruption_scale": scales.mean_f_i / (f or 1)})
    spec = replace(spec, system=system, costs=costs, account=deepcopy(spec.account))
    return type(scales.harshest)(spec)  # type: ignore[call-arg]


def _stands_for(merged: PlanningProblem, problem: ScenarioProblem, harshest: PlanningProblem, slope: float = 1) -> bool:
    """Whether some plans bear out the algebra. A rule that makes a figure nonlinear in the scales shows here.

    Costs must be the means, and each index must be `slope` times as far from its limit as in the `harshest` scenario.
    """
    if not (np.array_equal(merged.xl, problem.xl) and np.array_equal(merged.xu, problem.xu)):
        return False
    drawn = np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (TRIAL_PLANS, problem.n_var))
    X = problem.genes(np.vstack([problem.xl, problem.xu, drawn]))
    as_one = merged.measure(X)
    means = problem.measure(X)
    at_harshest = harshest.measure(X)
    for name in merged.needed:
        if _is_money(problem, name):
            agrees = np.allclose(merged.worst(name, as_one[name]), means[name], rtol=ROUNDING, atol=0)
        else:
            limit = np.asarray(merged.limits[name])
            expected = limit + slope * (at_harshest[name] - harshest.limits[name])
            agrees = np.allclose(as_one[name], expected, rtol=ROUNDING, atol=ROUNDING * np.abs(limit), equal_nan=True)
        if not agrees:
            return False
    return True
