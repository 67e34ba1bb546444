"""The three methods against a plain twin, against each other, and against closed forms and published figures."""

import math
import random

import numpy as np
import pytest
from numba import njit
from scipy import stats

from made_up.spares import duration, settings, troubled_fleet, troubled_kinds
from relplan.evaluators.spares.aliases import alias_tables
from relplan.evaluators.spares.heaps import SHORT
from relplan.evaluators.streams import exponential
from relplan.studies import InputError, Study
from relplan.systems.descriptions.spares.durations import read_duration
from twins.spares import draw, simulate


def scored(study, method, **more):
    return Study(study | {"method": {"name": method, **more}}).evaluate()


def assert_matches_twin(study, periods):
    ours = scored(study, "simulation", precision=0.003, max_samples=50_000)
    twin = simulate(study["system"], study.get("plan", {}), periods, prices=study["costs"])
    stood_in = twin.pop("stood_in")
    for name, values in twin.items():
        error = math.hypot(np.std(values) / math.sqrt(periods), ours.standard_errors[name])
        # The floor is for a chance so small that the twin never saw it.
        assert ours.metrics[name] == pytest.approx(np.mean(values), abs=4 * error + 4 / periods), name
    if "kinds" in ours.tables:
        error = np.std(stood_in) / math.sqrt(periods)
        assert ours.tables["kinds"]["stood_in"].sum() == pytest.approx(np.mean(stood_in), abs=4 * error + 4 / periods)
        assert ours.tables["kinds"]["eens_mwh"].sum() == pytest.approx(ours.metrics["eens_mwh"])


@pytest.mark.parametrize("seed", range(16))
def test_simulator_matches_the_event_by_event_twin(seed):
    assert_matches_twin(troubled_fleet(seed), periods=600)


@pytest.mark.parametrize("seed", range(16, 26))
def test_kinds_shares_and_orders_match_the_twin(seed):
    assert_matches_twin(troubled_kinds(seed), periods=600)


def test_stocks_too_long_to_keep_sorted_match_the_twin():
    system = {"years": 3, "transformers": [{"count": 100, "load_mw": 1}], "failure_rate": 0.7, "spares": SHORT + 8}
    system |= {"mobiles": SHORT + 2, "lead_time_months": {"exponential": 12}, "install_days": 30}
    assert_matches_twin(settings(system, plan={"spare": [2031] * 4}), periods=60)


@pytest.mark.parametrize("seed", range(12))
def test_simulator_matches_poisson(seed):
    rng, reorder = random.Random(seed), seed % 3 > 0
    rows = [{"count": 150, "load_mw": 6}, {"count": 30, "load_mw": 6, "start_year": 2032}]
    system = {"years": 5, "transformers": rows, "failure_rate": 0.01, "spares": 3 if reorder else 6, "reorder": reorder}
    system |= {"load_growth": 0.05, "lead_time_months": duration(rng, 12)}
    study = settings(system, plan={"spare": [2031, 2033]})
    exact, sampled = scored(study, "poisson"), scored(study, "simulation", precision=0.005, max_samples=100_000)
    slack = 0.003 if reorder else 0  # with reorders, the thinning for dark stations is an approximation
    for name, value in exact.metrics.items():
        if value is not None:
            assert sampled.metrics[name] == pytest.approx(value, abs=4 * sampled.standard_errors[name] + slack * value)
    failures = (result.tables["years"]["class_1_failures"].to_numpy() for result in (exact, sampled))
    assert next(failures) == pytest.approx(next(failures), rel=0.02)


@pytest.mark.parametrize("seed", range(10))
def test_simulator_settles_to_the_markov_chain(seed):
    rng = random.Random(seed)
    means = {"lead_time_months": 6, "install_days": 40, "repair_days": 50, "mobile_install_hours": 200}
    system = {key: {"exponential": mean} for key, mean in means.items()} | dict.fromkeys(
        list(means)[seed // 2 :][:1], 0
    )
    system |= {"transformers": [{"count": 4, "load_mw": 5}, {"load_mw": 9, "load_transfer": True}], "years": 30}
    system |= {"failure_rate": 0.2, "repairable_failure_rate": 0.4, "transfer_hours": {"exponential": 300}}
    system |= {"spares": 1, "mobiles": rng.randint(0, 2), "bridging": ("always", "with_spare")[seed % 2]}
    chain, sampled = (scored(settings(system), name, precision=0.004) for name in ("markov", "simulation"))
    for name in ("eens_mwh", "outage_hours", "outages"):
        settled = sampled.tables["years"][name][5:].mean()
        assert settled == pytest.approx(chain.metrics[name] / 30, rel=0.015), name


def test_one_year_without_reorders_is_the_poisson_sum():
    result = Study.load("spares-132-static", {"system.years": 1, "system.reorder": False}).evaluate()
    assert result.metrics["reliability"] == pytest.approx(stats.poisson.cdf(5, 132 * 0.011), rel=1e-12)


def test_markov_gives_machados_table_2():
    metrics = Study.load("spares-132-static", {"system.years": 1, "method.name": "markov"}).evaluate().metrics
    published = {"eens_mwh": 301.85, "outage_hours": 33.35, "mean_outage_days": 76.00}
    assert {name: metrics[name] for name in published} == pytest.approx(published, abs=0.005)
    assert metrics["reliability"] is None


def test_markov_without_mobiles_is_independent_stations():
    changes = {"system.failure_rate": 0, "method.name": "markov"}
    availability = Study.load("spares-60-static", changes).evaluate().metrics["availability"]
    assert availability == pytest.approx((1 + 0.0131 * 15 / 365) ** -60, abs=1e-10)


def test_a_life_is_conditional_on_age():
    system = {"years": 5, "transformers": [{"load_mw": 1, "age_years": 40}], "life_years": {"weibull": [3, 50]}}
    result = scored(settings(system | {"reorder": False}), "simulation")
    life = stats.weibull_min(3, scale=50)
    expected = life.sf(45) / life.sf(40)
    assert result.metrics["reliability"] == pytest.approx(expected, abs=4 * result.standard_errors["reliability"])


@pytest.mark.parametrize("seed", range(20))
def test_limited_means_match_the_draws(seed):
    rng = random.Random(seed)
    written = duration(rng, 3)
    values, limits = np.array([draw(rng, written) for _ in range(4000)]), np.array([0.5, 3, 40])
    expected = np.minimum(values[:, None], limits).mean(axis=0)
    assert read_duration(written).mean_within(limits) == pytest.approx(expected, rel=0.07)


def test_exponential_draws_have_their_distribution():
    draws = np.array(njit(lambda key: [exponential(key, count) for count in range(1_000_000)])(np.uint64(5)))
    assert stats.kstest(draws, "expon").pvalue > 0.01
    assert (draws > 8).sum() == pytest.approx(1e6 * math.exp(-8), rel=0.2)  # past the last layer


def test_figures_do_not_depend_on_the_number_of_threads():
    study = Study.load("spares-aging", {"method.precision": 0.02})
    one, three = study.evaluate(jobs=1), study.evaluate(jobs=3)
    assert (one.metrics, one.standard_errors) == (three.metrics, three.standard_errors)
    assert one.tables["years"].equals(three.tables["years"])
    assert study.evaluate(seed=2).metrics != one.metrics


@pytest.mark.parametrize("method", ["poisson", "markov", "simulation"])
def test_years_add_up_to_the_totals(method):
    changes = {"method": {"name": method, "precision": 0.05}, "costs.discount_interruptions": True}
    result = Study.load("spares-132", changes).evaluate({"spare": [2016, 2016, 2030]})
    years = result.tables["years"]
    for name in ("total_cost", "investment_cost", "eens_mwh", "outage_hours", "outages"):
        assert years[name].sum() == pytest.approx(result.metrics[name])
    discounted = years["eens_mwh"] / 1.12 ** (years["year"] - 2013) * 1704.6
    assert discounted.sum() == pytest.approx(result.metrics["interruption_cost"])


@pytest.mark.parametrize(("method", "bound"), [("plain_simulation", 0.00023), ("simulation", 0.00094)])
def test_seeing_no_outage_gives_an_upper_bound(method, bound):
    changes = {"system.spares": 40, "method": {"name": method, "max_samples": 12_800}}
    result = Study.load("spares-132", changes).evaluate()
    assert result.run["samples"] == 12_800
    assert result.metrics["mean_outage_days"] is None
    assert f"upper bound {bound}" in result.warnings[0]
    assert 1.96 * result.standard_errors["long_outage_chance"] == pytest.approx(bound, rel=0.02)


def test_stopping_at_max_samples_warns():
    result = Study.load("spares-aging", {"method.max_samples": 1000}).evaluate()
    assert result.run["samples"] <= 1000
    assert "max_samples" in result.warnings[0]


def test_auto_simulates_what_poisson_cannot_give():
    study = Study.load("spares-132", {"costs.mobile": 4e6, "method.precision": 0.1})
    assert study.evaluate().run["method"] == "poisson"
    assert study.evaluate({"mobile": [2020]}).run["method"] == "simulation"
    assert study.with_settings({"limits.reliability": 0.9}).problem.method == "simulation"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"system.failure_rat": 0.02}, "Did you mean 'failure_rate'"),
        ({"system.failure_rate": -1}, "system.failure_rate = -1"),
        ({"system.failure_rate": float("nan")}, "system.failure_rate"),
        ({"system.failure_rate": 1e9}, "failures over the horizon"),
        ({"system.years": 101}, "100"),
        ({"system.years": 5}, "column start_year = 2023"),
        ({"system.life_years": {"weibull": [3, 50]}}, "Keep one"),
        ({"system.lead_time_months": {"uniform": [13, 11]}}, "low <= high"),
        ({"system.lead_time_months": {"unifrom": [1, 2]}}, "Did you mean 'uniform'"),
        ({"system.transformers": [{"load_mw": 1, "count": 600_000}] * 2}, "1,000,000"),
        ({"system.load_growth": -0.2}, "below zero"),
        ({"costs.interest": 12}, "0.12"),
        ({"plan.spare": [2040]}, "plan.spare = 2040"),
        ({"plan.spares": [2020]}, "Did you mean 'spare'"),
        ({"options.earliest_year": 2000}, "from 2014 to 2033"),
        ({"options.max.mobile": 1}, "costs.mobile"),
        ({"options.max.spares": 1}, "Did you mean 'spare'"),
        ({"method.name": "poisson", "system.install_days": 3}, "Use simulation"),
        ({"method.name": "markov", "system.reorder": False}, "Use simulation"),
        (
            {"method.name": "markov", "system.reorder": False, "system.failure_rate": 0, "limits.reliability": 0.5},
            "Use simulation",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place(changes, words):
    with pytest.raises(InputError) as refusal:
        Study.load("spares-132", changes)
    assert words in str(refusal.value)


@pytest.mark.parametrize("rates", [[0.011], [0.011] * 7, [1e-5, 0, 0.3, 0.02, 0.02], np.geomspace(1e-4, 1, 500)])
def test_shocks_meet_each_risk_in_proportion_to_its_rate(rates):
    rates = np.array(rates)
    _, pairs, odds = alias_tables([(np.arange(len(rates)), rates)])
    shares = np.bincount(pairs.ravel(), np.column_stack([odds, 2.0**32 - odds]).ravel()) / 2**32 / len(pairs)
    assert shares == pytest.approx(rates / rates.sum(), rel=1e-5)
