"""Studies whose exact answers are known, and ways to check the error bars of each sampling method."""

import math
from functools import cache

import numpy as np
import pytest

from made_up import adequacy, spares
from relplan.studies import Study
from twins.adequacy import enumerated


def scored(study, method="simulation", plan=None, **more):
    return Study(study | {"method": {"name": method, **more}}).evaluate(plan, jobs=1)


def assert_agree(one, other, slack=0.0):
    for name, value in one.metrics.items():
        if value is not None and other.metrics[name] is not None:
            error = math.hypot(one.standard_errors.get(name, 0), other.standard_errors.get(name, 0))
            assert value == pytest.approx(other.metrics[name], abs=4 * error + slack * abs(value)), name


@cache
def fleet(stock):
    """Without reorders, the poisson method is exact."""
    system = {"years": 3, "transformers": [{"count": 60, "load_mw": 8}], "failure_rate": 0.01, "reorder": False}
    study = Study(spares.settings(system | {"spares": stock}))
    exact = study.evaluate().metrics
    return study, {name: exact[name] for name in ("eens_mwh", "outages", "mean_outage_days", "reliability")}


LONG_RUN_SEED = 10**6
STOCKS = {
    "a shallow stock": ("spares-132-static", {"system.spares": 4}),
    "a deep stock": ("spares-132-static", {"system.spares": 10}),
    "an aging fleet and a shallow stock": ("spares-aging", {"system.spares": 3}),
    "an aging fleet and a deep stock": ("spares-aging", {"system.spares": 7}),
    "a deep stock and exponential lead times": (
        "spares-132-static",
        {"system.spares": 10, "system.lead_time_months": {"exponential": 12}},
    ),
    "three kinds and two stand-ins for any": ("spares-mixed", {"system.kinds.dual.spares": 2}),
}


def stock_intervals(stock, seeds, periods, long_run):
    """For every sampled metric of a fleet, whether each seed's 95% interval holds the mean of a long run.

    No formula gives them all. Swaps and repairs take no time here, or else no period would be without an outage.
    """
    name, changes = STOCKS[stock]
    study = Study.load(name, changes | {"system.install_days": 0, "system.repair_days": 0})

    def runs(samples, seeds):
        problem = study.with_settings(
            {"method": {"name": "simulation", "precision": 1e-9, "max_samples": samples}}
        ).problem
        return [problem.restated(seed=seed).estimate(problem.encode({}), samples, detail=False) for seed in seeds]

    (truth,), short = runs(long_run, [LONG_RUN_SEED]), runs(periods, range(seeds))
    return {
        name: [abs(run.metrics[name] - value) <= 1.96 * run.standard_errors[name] for run in short]
        for name, value in truth.metrics.items()
        if np.any(truth.standard_errors[name])
    }


@cache
def grid(rarity, curves=True):
    """Every state is listed. With one load level this grid is coherent, as the conditional method assumes."""
    system = adequacy.unlike_failures(rarity)
    study = adequacy.study(system if curves else {key: rows for key, rows in system.items() if key != "load_curves"})
    exact = enumerated(study.problem.grid, study.problem.grid.built(study.problem.encode({})))
    return study, exact | {"lold_hours": exact["lolp"] * 8760 / exact["lolf"]}


def coverage(case, method, seeds, precision):
    """For each metric, the share of seeds whose 95% interval holds the exact value."""
    study, exact = case
    study = study.with_settings({"method": {"name": method, "precision": precision}})
    runs = [study.problem.restated(seed=seed).assess({}, detail=False) for seed in range(seeds)]
    return {
        name: sum(abs(run.metrics[name] - truth) <= 1.96 * run.standard_errors[name] for run in runs) / seeds
        for name, truth in exact.items()
    }
