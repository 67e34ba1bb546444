"""Storage, held to plain LPs of its rules, to cases worked by hand and to the figures of PRAS's test systems."""

import numpy as np
import pytest

from made_up.adequacy import bus, hourly, line, store, study, todays_grid, unit
from relplan.evaluators.adequacy.chronology import HourlyYears
from relplan.evaluators.adequacy.screen import Screen
from relplan.evaluators.adequacy.states import States
from twins import adequacy as twin

ONE_IN_TEN = {"mttf_hours": 0.09, "mttr_hours": 0.01}  # down in a tenth of the hours, each by itself


def followed(system):
    """The curtailment and the stores' outputs in each hour, with nothing down."""
    grid = study(system).problem.grid
    hours = np.arange(len(grid.hours))
    shed, output = Screen(grid).follow(States.of(np.empty((len(hours), 0)), hours))
    return shed.round(4).tolist(), output.T.round(4).tolist()


@pytest.mark.parametrize("seed", range(6))
def test_every_hour_has_the_curtailment_and_outputs_of_the_rules_as_lps(seed):
    grid = study(todays_grid(seed, 5, stores=3) | {"network": seed > 0}).problem.grid
    states = HourlyYears(grid).draw(np.uint64(seed), 0)[0].take(slice(12))
    shed, output = Screen(grid).follow(states)
    stores = grid.stores
    for index, hour in enumerate(states.hour):
        up = grid.built(0)
        up[states.down[states.first[index] : states.last[index]]] = False
        if hour == 0:
            energy = stores.initial_mwh
        expected_shed, expected = twin.storage_hour(grid, up, hour, energy)
        assert shed[index] == pytest.approx(expected_shed, abs=1e-4)
        assert output[index] == pytest.approx(expected, abs=1e-3)
        energy = energy - expected * np.where(expected > 0, 1 / stores.discharge_efficiency, stores.charge_efficiency)
        energy = energy.clip(0, stores.energy_mwh)


def test_the_longest_discharges_first_and_the_shortest_charges_first():
    system = {
        "network": False,
        "buses": [bus("a", 20)],
        "generators": [unit("g", "a", 14)],
        "storage": [store("long", "a", 4, 40, initial_mwh=30), store("short", "a", 10, 10, initial_mwh=5)],
        "load_curves": hourly(all=[1, 0.35, 0.5]),
    }
    assert followed(system) == ([0, 0, 0], [[4, 0, -4], [2, -7, 0]])


def test_ties_go_by_name_and_no_store_charges_another():
    stores = [store(name, "a", 10, 20, initial_mwh=10) for name in "BA"]
    system = {"buses": [bus("a", 20)], "generators": [unit("g", "a", 16)], "storage": stores}
    assert followed(system | {"load_curves": hourly(all=[1, 0.8])})[1] == [[0, 0], [4, 0]]
    assert followed(system | {"load_curves": hourly(all=[0.6, 0.8])})[1] == [[0, 0], [-4, 0]]


def test_a_store_charges_behind_a_full_line_but_cannot_deliver_through_it():
    system = {
        "buses": [bus("plant"), bus("town", 20)],
        "generators": [unit("g", "plant", 18)],
        "branches": [line("L", "plant", "town", 15)],
        "storage": [store("far", "plant", 10, 10, initial_mwh=5), store("near", "town", 2, 9, charge_efficiency=0.5)],
        "load_curves": hourly(all=[1, 0.5, 1]),
    }
    assert followed(system) == ([5, 0, 4], [[-3, -2, 0], [0, -2, 1]])


def test_a_store_that_hardly_helps_is_settled_in_a_few_trials():
    """It is so near the plant that each MW of it gets only 20 W more past the weak line."""
    system = {
        "buses": [bus("plant"), bus("near"), bus("town", 150)],
        "generators": [unit("g", "plant", 200)],
        "branches": [line(1, "plant", "town", 60), line(2, "plant", "near", reactance=2e-6), line(3, "near", "town")],
        "storage": [store("s", "near", 50, 50, initial_mwh=50)],
    }
    screen = Screen(study(system).problem.grid)
    shed, output = screen.follow(States.of(np.empty((1, 0)), np.zeros(1)))
    assert (shed[0], output[0, 0]) == pytest.approx((30, 50), rel=0.02)
    assert np.count_nonzero(screen.cache.curtailment["key"]) < 20


def test_a_battery_behind_a_line_that_fails():
    """PRAS's third test of storage."""
    system = {
        "hours_per_year": 2,
        "buses": [bus("a", 9), bus("b", 7)],
        "generators": [unit("g", "a", 25, **ONE_IN_TEN)],
        "storage": [store("battery", "b", 10, 10, **ONE_IN_TEN)],
        "branches": [line("L", "a", "b", 15, 8760 / 0.09, 0.01)],
        "load_curves": hourly(a=[8 / 9, 1], b=[6 / 7, 1]),
    }
    one, three = (study(system, method={"max_samples": 60_000}).evaluate(jobs=jobs) for jobs in (1, 3))
    assert one.run["method"] == "sequential"
    assert (one.metrics, one.standard_errors) == (three.metrics, three.standard_errors)
    for name, expected in {"lole_hours": 0.320951, "eens_mwh": 3.179289}.items():
        assert one.metrics[name] == pytest.approx(expected, abs=4 * one.standard_errors[name])
    assert one.tables["by_bus"]["eens_mwh"].sum() == pytest.approx(one.metrics["eens_mwh"])


def test_hourly_states_keep_the_chain_of_continuous_time():
    """Seen once an hour, a unit fails U (1 − U) (1 − exp(−λ − μ)) times an hour."""
    system = {
        "buses": [bus("a", 10)],
        "generators": [unit("g", "a", 10, 8, 2)],
        "load_curves": hourly(all=np.ones(8760)),
        "candidate_storage": [store("unbuilt", "a", 10, 10, annual_cost=1)],
    }
    result = study(system, method={"max_samples": 24}).evaluate()
    assert result.run["samples"] == 24  # passes through the curves
    for name, expected in {"lolp": 0.2, "lolf": 8760 * 0.16 * -np.expm1(-0.625)}.items():
        assert result.metrics[name] == pytest.approx(expected, abs=4 * result.standard_errors[name])
