"""Kinds, cash and worst cases, against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from made_up.known import assert_agree, scored
from made_up.spares import COSTS, separate_kinds, settings
from relplan.reports import write_report
from relplan.studies import InputError, Study


@pytest.mark.parametrize(("method", "reorder"), [("poisson", True), ("poisson", False), ("markov", True)])
def test_kinds_that_do_not_fit_are_the_sum_of_their_studies(method, reorder):
    study = separate_kinds(reorder=reorder)
    whole = scored(study, method, {"a": [2031], "b": [2032]})
    parts = []
    for row, year in zip(study["system"]["transformers"], (2031, 2032), strict=True):
        system = study["system"] | {"transformers": [row], "kinds": {}} | study["system"]["kinds"][row["kind"]]
        alone = settings(system) | {"costs": COSTS | {"spare": study["costs"][row["kind"]]}}
        parts.append(scored(alone, method, {"spare": [year]}).metrics)
    for name in ("total_cost", "eens_mwh", "capital_cost"):
        assert whole.metrics[name] == pytest.approx(sum(part[name] for part in parts), rel=1e-9)
    assert whole.tables["kinds"]["outages"].tolist() == pytest.approx([part["outages"] for part in parts])
    assert whole.metrics["outage_hours"] < sum(part["outage_hours"] for part in parts)  # some overlap


@pytest.mark.parametrize("reorder", [True, False])
def test_separate_kinds_are_simulated_as_poisson_has_them(reorder):
    study = separate_kinds(reorder=reorder, on_order={"a": [2031], "b": [2030, 2033]})
    assert_agree(scored(study, "poisson"), scored(study, precision=0.004), slack=0.004 if reorder else 0.0005)


def test_separate_kinds_that_age_and_are_repaired_are_the_sum_of_their_studies():
    rows = [{"kind": "a", "count": 30, "load_mw": 6, "age_years": 35}, {"kind": "b", "count": 25, "load_mw": 20}]
    rules = {"life_years": {"weibull": [2, 40]}, "repairable_failure_rate": 0.02, "repair_days": 3, "install_days": 2}
    study = separate_kinds(transformers=rows, failure_rate=None, years=8, **rules)
    whole = scored(study, precision=0.003)
    parts = []
    for seed, row in enumerate(rows, start=2):
        system = study["system"] | {"transformers": [row], "kinds": {}} | study["system"]["kinds"][row["kind"]]
        parts.append(scored(settings(system, seed=seed), precision=0.003))
    for name in ("eens_mwh", "total_cost"):
        error = math.hypot(*(result.standard_errors[name] for result in (whole, *parts)))
        assert whole.metrics[name] == pytest.approx(sum(part.metrics[name] for part in parts), abs=4 * error)


def test_kinds_that_share_a_mobile_settle_to_their_chain():
    rows = [{"kind": "a", "count": 2, "load_mw": 5}, {"kind": "b", "load_mw": 9, "failure_rate": 0.3}]
    times = {"lead_time_months": {"exponential": 9}, "mobile_install_hours": {"exponential": 300}}
    study = separate_kinds(transformers=rows, years=30, failure_rate=0.4, mobiles=1, bridging="with_spare", **times)
    study["system"]["install_days"] = {"exponential": 60}
    chain, sampled = scored(study, "markov"), scored(study, precision=0.004)
    for name in ("eens_mwh", "outage_hours", "outages"):
        assert sampled.tables["years"][name][5:].mean() == pytest.approx(chain.metrics[name] / 30, rel=0.015), name


def test_a_station_takes_its_own_kind_then_the_cheapest_then_the_first_by_name():
    kinds = {"own": {}} | {name: {"fits": ["own"], "spares": 30} for name in ("dear", "z", "y")}
    system = {"years": 2, "transformers": [{"kind": "own", "load_mw": 1}], "failure_rate": 0.4, "lead_time_months": 6}
    costs = COSTS | {"spare": None, "own": 9e6, "dear": 2e6, "z": 1e6, "y": 1e6}
    study = settings(system | {"kinds": kinds}) | {"costs": costs}
    assert scored(study, max_samples=1280).tables["kinds"]["stood_in"].tolist() == pytest.approx([0, 0, 0, 0.8])
    assert not scored(study, plan={"own": [2030] * 30}, max_samples=1280).tables["kinds"]["stood_in"].any()


def test_a_share_of_the_load_is_dark_only_until_its_transfer():
    system = {"years": 10, "repairable_failure_rate": 0.1, "repair_days": 10, "transfer_hours": 24}
    whole, part = (
        scored(settings(system | {"transformers": [{"load_mw": 1, "load_transfer": share}]})) for share in ("no", 0.5)
    )
    assert part.metrics["outage_hours"] == whole.metrics["outage_hours"]
    assert part.metrics["eens_mwh"] == pytest.approx(0.55 * whole.metrics["eens_mwh"], rel=1e-3)


def test_units_on_order_serve_as_purchases_and_cost_nothing():
    study = Study.load("spares-132")
    bought = study.evaluate({"spare": [2016, 2020]}).metrics
    ordered = study.with_settings({"system.on_order": {"spare": [2016, 2020]}}).evaluate().metrics
    assert ordered["total_cost"] == ordered["interruption_cost"] == bought["interruption_cost"]
    assert (bought["capital_cost"], bought["yearly_spending"], ordered["capital_cost"]) == (2e6, 1e6, 0)


@pytest.mark.parametrize("rate", [0.002, 0.1])
def test_the_worst_cases_of_one_station_that_is_never_replaced(rate):
    """It is dark from its failure to the horizon, so the worst periods are those with the earliest failures."""
    system = {"years": 5, "transformers": [{"load_mw": 1}], "failure_rate": rate, "reorder": False}
    study = settings(system | {"long_outage_days": 365}) | {"costs": COSTS | {"discount_interruptions": False}}
    result = scored(study, precision=0.002)
    life = stats.expon(scale=1 / rate)
    years_dark = life.expect(lambda time: 5 - time, ub=min(life.ppf(0.05), 5)) / 0.05
    for name, truth in {"long_outage_chance": life.cdf(4), "bad_case_cost": years_dark * 8760 * 1500}.items():
        assert result.metrics[name] == pytest.approx(truth, abs=4 * result.standard_errors[name]), name
    tail = result.tables["tail"][:40]
    expected = life.cdf(5 - tail["interruption_cost"] / 8760 / 1500)
    assert tail["chance_of_more"].to_numpy() == pytest.approx(expected, rel=0.06)


def test_a_swap_of_just_the_limit_is_no_long_outage():
    changes = {"system.install_days": 30, "system.spares": 60, "method.max_samples": 1280}
    assert Study.load("spares-132", changes).evaluate().metrics["long_outage_chance"] == 0


def test_a_search_for_the_least_bad_case_buys_more_than_one_for_the_mean():
    study = Study(separate_kinds(years=2) | {"options": {"max": {"b": 6}, "earliest_year": 2031}})
    careful = study.with_settings({"objectives": ["bad_case_cost"], "method.precision": 0.03}).run(jobs=1)
    assert careful.run["method"] == "simulation"
    rivals = [{"b": [2031] * units} for units in range(7)]
    costs = [scored(study.settings, plan=plan, precision=0.03).metrics["bad_case_cost"] for plan in rivals]
    assert careful.metrics["bad_case_cost"] <= 1.01 * min(costs)
    assert len(careful.plan["b"]) >= len(study.run().plan["b"])


def test_the_report_shows_the_kinds_and_the_tail(tmp_path):
    write_report(Study.load("spares-mixed", {"method.max_samples": 2560}).evaluate(), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("By kind", "The worst periods", "The prices add up to", "fewer overlap"))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"system.kinds.dual": {"fits": ["large139"]}}, "Did you mean 'large138'"),
        ({"system.kinds.dual": {"fit": ["large138"]}}, "Did you mean 'fits'"),
        ({"system.transformers": [{"kind": "smal69", "load_mw": 5}]}, "Did you mean 'small69'"),
        ({"system.transformers": [{"load_mw": 5}]}, "is empty, and the fleet has several kinds"),
        ({"system.transformers": [{"kind": "dual", "load_mw": 5, "load_transfer": 1.2}]}, "must be at most 1"),
        ({"system.transformers": [{"kind": "dual", "load_mw": 5, "load_transfer": "some"}]}, "yes, no or a share"),
        ({"system.spares": 2}, "does not say of which kind"),
        ({"system.on_order": {"dual": [2000]}}, "system.on_order.dual = 2000: is outside the horizon"),
        ({"system.on_order": {"duel": [2028]}}, "Did you mean 'dual'"),
        ({"system.kinds.mobile": {}}, "name of the mobile substations"),
        ({"system.kinds.interest": {}}, "is a key of [costs] already"),
        ({"costs.dual": None}, "costs.dual: is missing"),
        ({"costs.duel": 7e6}, "Did you mean 'dual'"),
        ({"costs.interest": None, "costs.intrest": 0.1}, "Did you mean 'interest'"),
        ({"options.max.spare": 1}, "does not say of which kind"),
        ({"plan": {"duel": [2028]}}, "Did you mean 'dual'"),
        ({"method.name": "markov"}, "kinds that stand in for others"),
    ],
)
def test_a_bad_mixed_fleet_is_refused_with_the_reason(changes, words):
    with pytest.raises(InputError) as refusal:
        Study.load("spares-mixed", changes)
    assert words in str(refusal.value)


def test_the_recorded_settings_are_a_study():
    result = Study.load("spares-mixed", {"method.max_samples": 256}).evaluate()
    assert np.array_equal(Study(result.settings).problem.caps, Study.load("spares-mixed").problem.caps)
