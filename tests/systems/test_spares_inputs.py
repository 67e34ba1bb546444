"""Lives fitted to records, the two scales, and the doubts about a fleet's values."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from relplan.reports import write_report
from relplan.studies import InputError, Study
from relplan.systems.descriptions.spares.lifetimes import fit_weibull, kaplan_meier


def records(seed, units=400):
    """Lives of shape 3 and scale 50, seen only from some age on, and for at most 25 years."""
    rng = np.random.default_rng(seed)
    life, entry = 50 * rng.weibull(3, units), rng.uniform(0, 40, units)
    table = {"age_years": np.minimum(life, entry + 25), "failed": life < entry + 25, "entry_years": entry}
    return pd.DataFrame(table)[life > entry]


def fitted(rows, **changes):
    return Study.load("spares-aging", {"system.life_years": "fit", "system.lifetimes": rows} | changes)


def test_the_fit_has_the_greatest_likelihood_and_its_intervals_follow_the_curvature():
    rows = records(1)

    def misfit(logs):
        life = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        seen = np.where(rows.failed, life.logpdf(rows.age_years), life.logsf(rows.age_years))
        return -(seen - life.logsf(rows.entry_years)).sum()

    best = optimize.minimize(misfit, [1, 4], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10}).x
    steps = 1e-3 * np.eye(2)
    curvature = [
        [misfit(best + a + b) - misfit(best + a - b) - misfit(best - a + b) + misfit(best - a - b) for a in steps]
        for b in steps
    ]
    errors = np.sqrt(np.linalg.inv(np.array(curvature) / 4e-6).diagonal())
    fit = fitted(rows).problem.fleet.fit
    assert (fit.shape, fit.scale) == pytest.approx(np.exp(best), rel=1e-5)
    assert (fit.shape_interval[1], fit.scale_interval[1]) == pytest.approx(np.exp(best + 1.96 * errors), rel=1e-4)
    assert fit.shape_interval[0] < 3 < fit.shape_interval[1]


def test_without_late_entry_the_fit_and_the_curve_are_scipys():
    rows = records(2).drop(columns="entry_years")
    data = stats.CensoredData.right_censored(rows.age_years, ~rows.failed)
    table = fitted(rows).problem.spec.tables["lifetimes"]
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (fit_weibull(table).shape, fit_weibull(table).scale) == pytest.approx((shape, scale), rel=1e-4)
    ages, surviving = kaplan_meier(table)
    assert surviving == pytest.approx(stats.ecdf(data).sf.evaluate(ages))


def test_a_late_entry_counts_only_from_then_in_the_curve():
    rows = pd.DataFrame({"age_years": [2, 4, 5, 6], "failed": [1, 1, 0, 0], "entry_years": [0, 0, 3, 4]})
    assert kaplan_meier(fitted(rows).problem.spec.tables["lifetimes"])[1].tolist() == [0.5, 0.25]


def test_the_result_says_what_the_plan_costs_at_either_end(tmp_path):
    result = fitted(records(1), **{"method.max_samples": 5120}).evaluate()
    shorter, middle, longer = result.tables["life_range"].itertuples()
    life = {"weibull": [result.system["weibull_shape"], shorter.weibull_scale]}
    typed = Study.load("spares-aging", {"system.life_years": life, "method.max_samples": 5120}).evaluate()
    assert typed.metrics["total_cost"] == shorter.total_cost > middle.total_cost > longer.total_cost
    write_report(result, tmp_path)
    assert "Kaplan-Meier" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_wrong_records_are_refused_together_with_their_rows():
    rows = [{"age_years": 30, "failed": False}, {"age_years": 12, "failed": False, "entry_years": 14}]
    with pytest.raises(InputError, match=r"(?s)row 2, column entry_years.*no failure in rows 1 to 2"):
        fitted(rows)
    with pytest.raises(InputError, match="suits no Weibull"):
        fitted([{"age_years": 30, "failed": True}] * 3)
    with pytest.raises(InputError, match="needs records"):
        fitted(None)


def test_the_scales_multiply_the_hazards_and_the_price():
    same = {"method.max_samples": 1280}
    scaled = Study.load("spares-aging", same | {"system.failure_scale": 8, "costs.interruption_scale": 2})
    typed = {"system.life_years": {"weibull": [3, 27.5]}, "system.repairable_failure_rate": 0.16}
    typed = Study.load("spares-aging", same | typed | {"costs.interruption_per_mwh": 5000})
    assert scaled.evaluate().metrics == pytest.approx(typed.evaluate().metrics)
    assert Study.load("spares-aging", same | {"system.failure_scale": 0}).evaluate().metrics["eens_mwh"] == 0


def test_a_unit_far_past_any_life_fails_at_once():
    changes = {"system.transformers": [{"load_mw": 1, "age_years": 200}], "system.life_years": {"weibull": [100, 14]}}
    years = Study.load("spares-aging", changes | {"method.max_samples": 1280}).evaluate().tables["years"]
    assert years["class_1_failures"][0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("study", "changes", "words"),
    [
        ("aging", {"system.life_years": {"weibull": [3.466, 0.01228]}}, "the scale is 81.43"),
        ("aging", {"system.life_years": {"weibull": [55, 3]}}, "probably swapped"),
        ("aging", {"system.life_years": {"weibull": [3, 18250]}}, "in days, write 50"),
        ("aging", {"system.life_years": {"weibull": [3, 12]}}, "an age that no unit reaches"),
        ("aging", {"system.lifetimes": [{"age_years": 3, "failed": True}]}, "system.lifetimes has no effect"),
        ("aging", {"system.repairable_failure_rate": None}, "system.repair_days has no effect"),
        ("132", {"system.failure_rate": 1.1}, "write 0.011"),
        ("132", {"system.failure_rate": None}, "No unit ever fails"),
        ("132", {"system.lead_time_months": 365}, "that is 12 months"),
        ("132", {"system.lead_time_months": None}, "Set system.lead_time_months"),
        ("132", {"system.load_growth": 0.5}, "write 0.005"),
        ("132", {"system.transfer_hours": 4}, "system.transfer_hours has no effect"),
        ("132", {"system.long_outage_days": 60}, "system.long_outage_days has no effect"),
        ("132", {"system.transformers": [{"load_mw": 7300}]}, "in kW"),
        ("132", {"system.transformers": [{"load_mw": 7, "failure_rate": 0.1}]}, "system.failure_rate has no effect"),
        ("132", {"system.transformers": [{"load_mw": 7, "kind": kind} for kind in "ab"]}, "system.kinds"),
        ("132", {"costs.spare": 1.5}, "thousands or millions"),
        ("132", {"costs.upkeep": 2}, "write 0.02"),
    ],
)
def test_a_doubtful_value_gets_a_warning_with_what_was_meant(study, changes, words):
    (warning,) = Study.load(f"spares-{study}", changes).problem.warnings
    assert words in warning


@pytest.mark.parametrize("name", ["132", "132-static", "60", "60-static", "aging", "mixed"])
def test_the_bundled_fleets_get_none(name):
    assert not Study.load(f"spares-{name}").problem.warnings


def test_records_may_give_failed_as_a_decimal(tmp_path):
    records(1).astype(float).to_csv(tmp_path / "lives.csv", index=False)
    from_file = fitted(str(tmp_path / "lives.csv")).problem.fleet.fit
    assert from_file.shape == pytest.approx(fitted(records(1)).problem.fleet.fit.shape)
