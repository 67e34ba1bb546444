"""Studies whose exact answers are known, for checking the error bars of each sampling method."""

from functools import cache

from made_up import adequacy, spares
from relplan.studies import Study
from twins.adequacy import enumerated


@cache
def fleet(stock):
    """Without reorders, the poisson method is exact."""
    system = {"years": 3, "transformers": [{"count": 60, "load_mw": 8}], "failure_rate": 0.01, "reorder": False}
    study = Study(spares.settings(system | {"spares": stock}))
    exact = study.evaluate().metrics
    return study, {name: exact[name] for name in ("eens_mwh", "outages", "mean_outage_days", "reliability")}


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
