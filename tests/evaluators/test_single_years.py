"""The chance that a year exceeds a limit, against closed forms and a simulation of years."""

import numpy as np
import pytest
from scipy import stats

from made_up.devices import as_utilities_run_it, tangle
from relplan.evaluators.years import TOLERANCE, Faults, chances_above, exceedance_curve
from relplan.studies import Study
from twins import years as twin

YEARS = 60_000


def chance(sizes, rates, room, weather=0.0):
    faults = Faults(np.zeros(len(sizes), np.int64), np.array(sizes, float), np.array(rates, float))
    return chances_above(faults, np.array([float(room)]), weather)[0]


@pytest.mark.parametrize("size", [1, 12_977, np.pi])  # on a grid of its own; and where no grid has it
@pytest.mark.parametrize("faults", [0, 1, 2.999, 3, 3.001, 7])
def test_faults_of_one_size_are_counted(size, faults):
    assert chance([size], [2.5], faults * size) == pytest.approx(stats.poisson.sf(faults, 2.5), abs=1e-4)


def test_weather_makes_the_count_negative_binomial():
    expected = stats.nbinom.sf(4, 0.6**-2, 1 / (1 + 2.5 * 0.6**2))
    assert chance([1], [2.5], 4, weather=0.6) == pytest.approx(expected, abs=1e-5)
    assert chance([1], [2.5], 4, weather=1e-5) == pytest.approx(stats.poisson.sf(4, 2.5), abs=1e-5)


@pytest.mark.parametrize("room", [0.5, np.e, np.e + 0.01, 2 * np.e, 2 * np.e + 0.03, 9])
def test_a_few_large_faults_among_many_small_ones(room):
    large, small = np.arange(30)[:, None], np.arange(60)
    weights = stats.poisson.pmf(large, 1.2) * stats.poisson.pmf(small, 3)
    expected = weights[np.e * large + np.pi / 500 * small > room * (1 + 1e-12)].sum()
    assert chance([np.e, np.pi / 500], [1.2, 3], room) == pytest.approx(expected, abs=TOLERANCE)


@pytest.mark.parametrize("rate", [2_000, 200_000])
def test_a_city_has_so_many_faults_that_a_coarse_grid_would_blur_them(rate):
    faults = round(rate + np.sqrt(rate)) + 0.5
    assert chance([np.pi], [rate], np.pi * faults) == pytest.approx(stats.poisson.sf(faults, rate), abs=TOLERANCE)


def test_a_fault_just_past_the_limit_passes_it():
    assert chance([470, 731], [0.75, 0.95], 692) == pytest.approx(1 - np.exp(-1.7) * 1.75, abs=1e-4)


def test_lumpy_sums_against_every_count(trials=60):
    rng = np.random.default_rng(0)
    counts = np.indices((22, 22, 22)).reshape(3, -1).T
    for _ in range(trials):
        sizes = 10 ** rng.uniform(0, rng.choice([1, 4]), 3)
        sizes = np.where(rng.random(3) < 0.6, sizes.round(), sizes)
        rates = 10 ** rng.uniform(-1.5, 0.7, 3)
        room = rng.poisson(rates) @ sizes * rng.choice([1, 1, 0.998, 1.002, rng.uniform(0.5, 2)])
        expected = stats.poisson.pmf(counts, rates).prod(axis=1)[counts @ sizes > room * (1 + 1e-12)].sum()
        assert chance(sizes, rates, room) == pytest.approx(expected, abs=TOLERANCE)


def test_certain_outcomes():
    assert chance([], [], 0) == 0
    assert chance([], [], -1) == 1
    assert chance([1], [1], 1e30) == 0


def test_a_curve_reaches_into_a_long_tail():
    sums, chances = exceedance_curve(np.array([1.0]), np.array([2.0]), weather=2.0)
    counts = np.arange(int(sums[-1]))
    assert np.interp(counts + 0.5, sums, chances) == pytest.approx(stats.nbinom.sf(counts, 1 / 4, 1 / 9), abs=1e-4)
    assert chances[-1] < 0.002


@pytest.mark.parametrize("seed", range(12))
def test_random_feeders_against_a_simulation_of_years(seed):
    rng = np.random.default_rng(seed)
    study = tangle(seed) | {"options": {"main": ["switch", "remote_switch", "recloser"], "lateral": ["fuse"]}}
    if seed % 3:
        study = as_utilities_run_it(study, seed, area_limit=rng.uniform(0.3, 1.5))
    study["system"]["year_spread"] = (0, 0.5)[seed % 2]
    study["limits"] = {"saifi": rng.uniform(0.3, 1.5), "saidi": rng.uniform(0.5, 4), "breach_chance": 0.1}
    problem = Study(study).problem
    X = problem.genes(rng.integers(problem.xl, problem.xu + 1, (3, problem.n_var)) * (rng.random(problem.n_var) < 0.4))
    plan = problem.decode(X[0])
    scored = problem.assess(plan)
    table = scored.tables["single_year"]

    years = twin.simulated(study, plan, YEARS, rng)
    expected = (years > table["year_limit"].to_numpy()).mean(axis=0)
    noise = 3.5 * np.sqrt(expected * (1 - expected) / YEARS)
    assert (np.abs(table["chance_above"] - expected) <= noise + 1e-3).all()
    assert table["long_run_mean"][:2].tolist() == pytest.approx([scored.metrics["saifi"], scored.metrics["saidi"]])
    worst = table["worst_in_twenty"].to_numpy()
    assert ((years > worst * 1.005).mean(axis=0) <= 0.055).all()
    assert ((years >= worst * 0.995).mean(axis=0) >= 0.045).all()

    # A search has a kernel of its own, which must give the very figures that are reported.
    reported = [problem.assess(problem.decode(x), detail=False).metrics["breach_chance"] for x in X]
    assert problem.measure(X)["breach_chance"] == pytest.approx(reported, abs=1e-9)
    assert reported[0] == table["chance_above"].max()


def test_other_causes_are_a_constant():
    sections = [{"section": "a", "from_node": "S", "to_node": "A", "failure_rate": 1, "repair_hours": 2}]
    system = {
        "sources": [{"node": "S"}],
        "sections": [sections[0] | {"start_device": "breaker"}],
        "loads": [{"load": "A", "node": "A", "customers": 7, "average_kw": 1, "sector": "office"}],
        "history": [{"section": "a", "saifi": 2.3, "saidi": 9, "other_saifi": 0.3, "other_saidi": 1}],
    }
    study = Study({"question": "devices", "system": system})
    for limit, faults in ((0.2, -1), (0.3, 0), (3.2, 2), (3.3, 3)):
        found = study.with_settings({"limits.saifi": limit}).problem.assess({}, detail=False).metrics["breach_chance"]
        assert found == pytest.approx(stats.poisson.sf(faults, 2), abs=1e-4)
