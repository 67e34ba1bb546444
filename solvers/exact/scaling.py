"""Scenarios that differ only in the two scales, as one problem, for a question whose costs are linear in them.

With f the scale of failures and i that of interruptions, such a cost is A(x) + f·i·B(x). Its weighted mean over the
scenarios is then the cost in one scenario that has

    f* = max f_s        i* = Σ w_s·f_s·i_s / f*

No index depends on i, so that problem's limits on indices are those of the scenario with the most failures. Its limits
on costs are on their means. A plan that keeps the limits in every scenario keeps both.
"""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from ...problems.base import PlanningProblem
from ...problems.metrics import MONEY
from ...problems.scenarios import ScenarioProblem
from ...problems.spec import Spec

TRIAL_PLANS = 6  # random ones, beside the lowest and the highest genes
ROUNDING = 1e-10  # relative


def merged_by_scales(problem: ScenarioProblem) -> Any:
    """The one problem that stands for these scenarios, or None if they differ in more or the objective is no cost."""
    specs = [scenario.problem.spec for scenario in problem.scenarios]
    is_one_cost = problem.n_obj == 1 and _is_money(problem, problem.objectives[0])
    limits_a_mean = problem.limits.keys() - problem.origins.keys()
    if not is_one_cost or limits_a_mean or not all(_alike_but_for_scales(spec, specs[0]) for spec in specs):
        return None

    weights = np.array([scenario.weight for scenario in problem.scenarios])
    failure_scales = np.array([_scale(spec.system, "failure_scale") for spec in specs])
    interruption_scales = np.array([_scale(spec.costs, "interruption_scale") for spec in specs])
    harshest = problem.scenarios[failure_scales.argmax()].problem
    mean_product = weights @ (failure_scales * interruption_scales)
    costs = harshest.spec.costs.model_copy(update={"interruption_scale": mean_product / (failure_scales.max() or 1)})
    spec = replace(harshest.spec, costs=costs, account=deepcopy(harshest.spec.account))
    merged = type(harshest)(spec)  # type: ignore[call-arg]
    return merged if _stands_for(merged, problem, harshest) else None


def _is_money(problem: PlanningProblem, name: str) -> bool:
    return problem.declared[name].unit.startswith(MONEY)


def _scale(section: Any, name: str) -> float:
    return getattr(section, name, 1.0)


def _alike_but_for_scales(one: Spec, other: Spec) -> bool:
    scales = {"failure_scale", "interruption_scale"}
    return (
        all(rows.frame is other.tables[name].frame for name, rows in one.tables.items())
        and one.system.model_dump(exclude=scales) == other.system.model_dump(exclude=scales)
        and one.costs.model_dump(exclude=scales) == other.costs.model_dump(exclude=scales)
    )


def _stands_for(merged: PlanningProblem, problem: ScenarioProblem, harshest: PlanningProblem) -> bool:
    """Whether some plans bear out the algebra. A rule that makes a cost nonlinear in the scales shows here."""
    if not (np.array_equal(merged.xl, problem.xl) and np.array_equal(merged.xu, problem.xu)):
        return False
    drawn = np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (TRIAL_PLANS, problem.n_var))
    X = problem.genes(np.vstack([problem.xl, problem.xu, drawn]))
    as_one = merged.measure(X)
    means = problem.measure(X)
    at_harshest = harshest.measure(X)
    for name in merged.needed:
        expected = means[name] if _is_money(problem, name) else merged.worst(name, at_harshest[name])
        if not np.allclose(merged.worst(name, as_one[name]), expected, rtol=ROUNDING, atol=0, equal_nan=True):
            return False
    return True
