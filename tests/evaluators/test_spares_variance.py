"""The variance reduction of spares, against closed forms and against the plain simulation."""

import math

import numpy as np
import pytest
from scipy import stats

from made_up.known import assert_agree, scored
from made_up.spares import separate_kinds, settings, troubled_fleet, troubled_kinds
from relplan.evaluators.estimates import Tally
from relplan.evaluators.spares.tallies import ENERGY, WHOLE_FLEET
from relplan.evaluators.spares.weights import SHORTAGE_EXCESS
from relplan.studies import Study

KEY = np.uint64(1)


def simulator_of(study):
    """The simulator of a study, and the stock levels of its plan."""
    problem = Study(study | {"method": {"name": "simulation"}}).problem
    return problem._sampler.simulator, problem.owned(problem.encode(study.get("plan", {})))


def renewing(life, **system):
    """A fleet whose replacements fail too."""
    rows = [{"count": 12, "load_mw": 5, "age_years": 6}, {"count": 5, "load_mw": 9, "start_year": 2033}]
    system = {"years": 10, "transformers": rows, "spares": 4, "lead_time_months": {"uniform": [3, 9]}} | system
    return settings(system | {"life_years": {"weibull": life}, "install_days": 20})


LATE_START = [{"load_mw": 5}, {"count": 400, "load_mw": 5, "start_year": 2033}]
ODD_FLEETS = [
    *map(troubled_kinds, (0, 1, 2, 3, 4, 5, 6, 7)),
    *map(troubled_fleet, (10, 11, 12, 13)),
    renewing([0.8, 12]),
    renewing([3, 8], lead_time_months={"lognormal": [6, 5]}),
    renewing([40, 7]),
    renewing([2, 9], lead_time_months={"weibull": [100, 24_000]}),
    settings({"years": 7, "transformers": LATE_START, "failure_rate": 0.01, "spares": 5, "lead_time_months": 13}),
]


@pytest.mark.parametrize("study", ODD_FLEETS)
def test_every_control_variate_has_the_mean_that_is_claimed_for_it(study):
    """They hold the normalizers of the bursts, and the distribution of the open orders, to the draws."""
    simulator, owned = simulator_of(study)
    outcomes = simulator.with_shortage_of(np.minimum(owned[0], 1)).run(owned[:0], KEY, range(400), 200)
    samples = np.column_stack([outcomes.controls, outcomes.weights.mean(axis=1) - 1])
    assert np.all(np.abs(samples.mean(axis=0)) <= 4 * samples.std(axis=0) / 400**0.5 + 1e-12)
    assert outcomes.controls[:, SHORTAGE_EXCESS].any() == bool(simulator.pools)


def test_the_open_orders_of_a_fixed_lead_time_are_poisson():
    """An order counts in a bin if it is placed within the bin or the lead time before it: 13 months in all."""
    small, large = simulator_of(separate_kinds())[0].pools
    for pool, rate in ((small, 60 * 0.015), (large, 25 * 0.03)):
        assert pool.chances[-1, :20] == pytest.approx(stats.poisson(rate * 13 / 12).pmf(range(20)))


def test_there_is_a_pool_for_each_kind_each_stand_in_and_each_family():
    rows = [{"kind": kind, "load_mw": 1} for kind in "abcd"]
    kinds = {"a": {}, "b": {"fits": ["a"]}, "c": {"fits": ["b"]}, "d": {}}
    study = separate_kinds(transformers=rows)
    study["system"]["kinds"] = kinds
    study["costs"] |= dict.fromkeys(kinds, 1e6)
    held = ["".join(np.array(list("abcd"))[pool.groups]) for pool in simulator_of(study)[0].pools]
    assert sorted(held) == ["a", "ab", "abc", "b", "bc", "c", "d"]


@pytest.mark.parametrize("seed", range(6))
def test_bursts_leave_every_mean_as_it_was(seed):
    study = troubled_kinds(seed)
    weighted, plain = (scored(study, method, precision=0.004) for method in ("simulation", "plain_simulation"))
    assert_agree(weighted, plain)


def test_bursts_in_a_well_stocked_aging_fleet_leave_the_means_and_cut_the_variance():
    changes = {"system.install_days": 0, "system.repairable_failure_rate": 0, "system.spares": 4}
    study = Study.load("spares-aging", changes).settings
    weighted = scored(study, precision=1e-9, max_samples=25_600)
    plain = scored(study, "plain_simulation", precision=1e-9, max_samples=256_000)
    assert_agree(weighted, plain)
    assert weighted.standard_errors["eens_mwh"] < plain.standard_errors["eens_mwh"]


@pytest.mark.parametrize("lead_time", [{"uniform": [11, 13]}, {"exponential": 12}, {"lognormal": [12, 4]}])
def test_a_deep_stock_is_precise_in_few_periods(lead_time):
    """Where lead times vary, the failures behind a shortage can be years apart."""
    study = Study.load("spares-132-static", {"system.spares": 10, "system.lead_time_months": lead_time}).settings
    sampled = scored(study)
    assert sampled.run["samples"] < 200_000  # the plain simulation would need over 100 million
    assert_agree(sampled, scored(study, "poisson"), slack=0.003)


def test_a_fleet_too_large_for_fine_bins_gets_coarse_ones():
    names = [f"kind{number}" for number in range(40)]
    study = separate_kinds(transformers=[{"kind": name, "count": 150, "load_mw": 5} for name in names], years=30)
    study["system"] |= {"failure_rate": 0.01, "kinds": {name: {"spares": 13} for name in names}}
    study["costs"] = {key: value for key, value in study["costs"].items() if key not in "ab"} | dict.fromkeys(names, 1)
    sampled, exact = scored(study, max_samples=5120), scored(study, "poisson").metrics["eens_mwh"]
    assert sampled.metrics["eens_mwh"] == pytest.approx(exact, abs=4 * sampled.standard_errors["eens_mwh"])


def test_the_years_of_a_very_short_run_have_true_intervals():
    system = {"years": 3, "transformers": [{"load_mw": 10}], "failure_rate": 0.01, "reorder": False}
    exact = scored(settings(system), "poisson").tables["years"]["eens_mwh"]
    problem = Study(settings(system, method={"name": "simulation", "max_samples": 128})).problem
    tables = [problem.restated(seed=seed).assess({}).tables["years"] for seed in range(60)]
    assert np.mean([abs(table["eens_mwh"] - exact) <= 1.96 * table["eens_mwh_error"] for table in tables]) >= 0.87


def test_bursts_reach_the_failures_of_replacements():
    study = renewing([3, 8])
    weighted, plain = (scored(study, method, precision=0.004) for method in ("simulation", "plain_simulation"))
    assert_agree(weighted, plain)


@pytest.mark.parametrize("system", [{"years": 100}, {"repairable_failure_rate": 1e-8}])
def test_a_count_of_failures_that_hardly_ever_varies_does_not_spoil_the_fit(system):
    """In a century all but one first unit in a million fail. Nor does any sample hold such a rare repair."""
    rows = [{"count": 40, "load_mw": 5, "age_years": 10}]
    system = {"years": 30, "transformers": rows, "life_years": {"weibull": [3, 45]}, "spares": 3} | system
    result = scored(settings(system | {"lead_time_months": 12}), max_samples=10_240)
    assert result.standard_errors["eens_mwh"] < 0.01 * result.metrics["eens_mwh"]


def test_plans_share_their_random_numbers():
    """A spare that comes in the last year changes nothing before anyone could wait for it."""
    study = Study.load("spares-132").settings
    energies = []
    for plan in ({}, {"spare": [2033]}):
        simulator, owned = simulator_of(study | {"plan": plan})
        outcomes = simulator.with_shortage_of(owned[0]).run(owned, KEY, range(20), 256)
        energies.append(outcomes.tallies[0, :, WHOLE_FLEET, :, ENERGY])
    before, after = energies
    assert after[:, :18] == pytest.approx(before[:, :18], rel=1e-9)
    assert after[:, -1].sum() < before[:, -1].sum()


def test_control_variates_are_a_least_squares_fit():
    rng = np.random.default_rng(0)
    controls = rng.normal(size=(200, 2))
    values = 5 + controls @ [2, -1] + rng.normal(size=200)
    repeated_and_constant = [controls.sum(axis=1), np.zeros(200)]
    tally = Tally.of(np.column_stack([values, controls, *repeated_and_constant])[None]).controlled(4)
    design = np.column_stack([np.ones(200), controls])
    fit, (squares,), *_ = np.linalg.lstsq(design, values, rcond=None)
    error = stats.t(200 - 5).std() * math.sqrt(squares / (200 - 5) * np.linalg.inv(design.T @ design)[0, 0])
    assert tally.mean[0, 0] == pytest.approx(fit[0])
    assert tally.standard_errors(lambda means: {"mean": means[:, 0]})["mean"] == pytest.approx(error)


def test_a_perfect_fit_through_one_event_claims_no_precision():
    event = np.eye(128)[0]
    tally = Tally.of(np.column_stack([5 * event, 200 * event - 1])[None]).controlled(1)
    assert tally.standard_errors(lambda means: {"mean": means[:, 0]})["mean"] >= tally.mean[0, 0]
