"""The screen and the LP, held to a plain LP that is written another way."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from made_up.adequacy import bus, congested_mesh, line, random_grid, ring, study, todays_grid, unit
from relplan.evaluators.adequacy.easy_states import easily_served
from relplan.evaluators.adequacy.lp import CurtailmentLP
from relplan.evaluators.adequacy.mixture import Mixture
from relplan.evaluators.adequacy.screen import Screen
from relplan.evaluators.adequacy.states import States
from relplan.studies import Study
from relplan.systems.errors import SolverError
from twins import adequacy as twin


def drawn(grid, count, key=1):
    return Mixture.plain(grid).draw(np.uint64(key), range(1), count)[0]


def each(states, built):
    """Which components are up, and the hour, state by state."""
    for first, last, hour in zip(states.first, states.last, states.hour, strict=True):
        up = built.copy()
        up[states.down[first:last]] = False
        yield up, hour


def by_lp(lp, up, hour):
    grid = lp.grid
    available = grid.capacity_mw * grid.capacity_shares[hour, grid.unit_curve] * up[: grid.units]
    load = grid.peak_mw * grid.shares[hour, grid.curve]
    capacity = np.bincount(grid.unit_bus, available, len(grid.buses)) + (-load).clip(min=0)
    return lp.curtailment(capacity, load.clip(min=0), up[grid.branch_components])


def split_of(screen, states, index=0):
    return screen.split(states.take(slice(index, index + 1)))[0]


def intact(system, down=()):
    """The curtailment by bus of one state."""
    grid = study(system).problem.grid
    states = States.of(np.flatnonzero(np.isin(grid.names, down))[None], np.zeros(1))
    return dict(zip(grid.buses, split_of(Screen(grid), states).round(6), strict=True))


@pytest.mark.parametrize("kind", [random_grid, todays_grid])
@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.integers(2, 12))
def test_every_screened_state_has_the_curtailment_and_split_of_the_lp(kind, seed, buses):
    grid = study(kind(seed, buses)).problem.grid
    screen, lp, states = Screen(grid), CurtailmentLP(grid), drawn(grid, 60)
    for chosen in ([0, 0, 0, 0], [1, 0, 0, 1], [1, 1, 1, 0]):  # one screen, so that each plan meets the others' caches
        screen.build(built := grid.built(np.array(chosen)))
        found = screen.curtailment(states)
        for index, (up, hour) in enumerate(each(states, built)):
            assert found[index] == pytest.approx(by_lp(lp, up, hour), abs=1e-5)
            if found[index] > 1e-4:
                assert split_of(screen, states, index) == pytest.approx(lp.split().shed, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_the_lp_agrees_with_its_twin(seed):
    grid = study((random_grid if seed < 4 else todays_grid)(seed, 6)).problem.grid
    lp = CurtailmentLP(grid)
    for up, hour in each(drawn(grid, 5), grid.built(1)):
        assert by_lp(lp, up, hour) == pytest.approx(twin.curtailment(grid, up, hour), abs=1e-5)
        assert lp.split().shed == pytest.approx(twin.split(grid, up, hour), abs=1e-4)


def test_few_states_of_the_modified_rts_need_the_lp_and_the_rest_agree_with_it():
    grid = Study.load("adequacy-mrts").problem.grid
    screen, lp, states = Screen(grid), CurtailmentLP(grid), drawn(grid, 20_000)
    splits = screen.split(states)
    shed, by_bus = splits.sum(axis=1), splits.sum(axis=0)
    assert 0 < screen.solved < 300
    expected, failed = np.zeros(24), np.flatnonzero(shed > 1e-4)
    for megawatts, (up, hour) in zip(shed[failed], each(states.take(failed), grid.built(0)), strict=True):
        assert megawatts == pytest.approx(by_lp(lp, up, hour), abs=1e-6)
        expected += lp.split().shed
    assert by_bus == pytest.approx(expected, abs=1e-3)


def test_the_factors_of_a_large_network_stay_sparse():
    grid = study(ring(4)).problem.grid
    screen, lp, states = Screen(grid), CurtailmentLP(grid), drawn(grid, 5)
    assert len(screen.prover.network.entries) < 3 * len(grid.from_bus)
    expected = [by_lp(lp, up, hour) for up, hour in each(states, grid.built(0))]
    assert screen.curtailment(states) == pytest.approx(expected, abs=1e-5)


def test_few_states_of_a_congested_mesh_need_the_lp_and_the_rest_agree_with_it():
    grid = study(congested_mesh()).problem.grid
    screen, lp, states = Screen(grid), CurtailmentLP(grid), drawn(grid, 2000)
    shed = screen.curtailment(states)
    assert screen.prover.corrections.classes["in_use"].all() and screen.solved < 40
    tried = np.r_[np.flatnonzero(shed)[-60:], 1900:2000]
    expected = [by_lp(lp, up, hour) for up, hour in each(states.take(tried), grid.built(0))]
    assert shed[tried] == pytest.approx(expected, abs=1e-5)


def test_states_that_are_proven_in_bulk_shed_nothing_by_the_lp():
    proven = 0
    for seed in range(12):
        grid = study(todays_grid(seed, 4) | {"load_scale": 0.8}).problem.grid
        screen, lp, states = Screen(grid), CurtailmentLP(grid), drawn(grid, 70)
        screen.build(grid.built(1))
        served = states.take(np.flatnonzero(easily_served(screen.prover.network, screen.planned, states)))
        assert max((by_lp(lp, up, hour) for up, hour in each(served, grid.built(1))), default=0) < 1e-6
        proven += len(served.hour)
    assert 200 < proven < 800


def test_a_dc_link_carries_its_rating_whatever_the_angles():
    """As a line, the weak one takes two thirds of the flow. As a link it takes 10 MW, and the others 40."""
    system = {"buses": [bus("a"), bus("b"), bus("c", 90)], "generators": [unit("g", "a", 100)]}
    for dc, served in ((False, 15), (True, 50)):
        branches = [line("weak", "a", "c", 10, dc=dc), line("ab", "a", "b", 40), line("bc", "b", "c")]
        assert intact(system | {"branches": branches})["c"] == 90 - served


def test_taking_a_line_out_can_help():
    """The weak line takes two thirds of the flow, so 15 MW get through. Without it, all do."""
    system = {
        "buses": [bus("a"), bus("b"), bus("c", 90)],
        "generators": [unit("g", "a", 100)],
        "branches": [line("weak", "a", "c", 10), line("ab", "a", "b"), line("bc", "b", "c")],
    }
    assert intact(system)["c"] == 75
    assert intact(system, ["weak"])["c"] == 0


@pytest.mark.parametrize(
    ("reactances", "served"),
    [
        ((0.1, 0.3), 40),  # three quarters on the first
        ((0.0, 0.3), 30),  # all on the first
        ((0.0, 0.0), 60),  # any split
        ((1e-7, 2e-7), 45),
        ((0.1, -0.2), 15),  # twice the load on the first, and the load back on the second
        ((0.1, -0.1), 0),  # whatever goes out comes back
    ],
)
def test_parallel_branches_of_any_reactance(reactances, served):
    pair = [line(f"L{index}", "a", "b", 30, reactance=reactance) for index, reactance in enumerate(reactances)]
    spurs = [line(f"spur {k}", "a", k) for k in range(3)]
    buses = [bus("a"), bus("b", 100), *(bus(k) for k in range(3))]
    assert intact({"buses": buses, "generators": [unit("g", "a", 200)], "branches": pair + spurs})["b"] == 100 - served


@pytest.mark.parametrize("network", [True, False])
def test_the_lowest_priority_is_shed_first_and_ties_go_by_name_as_text(network):
    system = {
        "network": network,
        "buses": [bus(1, 30, priority=1), bus(9, 30), bus(10, 30), bus(3, 10, priority=-1)],
        "generators": [unit("g", 9, 55)],
        "branches": [line(f"L{k}", 1, k, 100) for k in (9, 10, 3)],
    }
    assert intact(system) == {"3": 10, "10": 30, "9": 5, "1": 0}


def test_priority_never_raises_the_total():
    system = {
        "buses": [bus("plant", 50), bus("hospital", 40, priority=9), bus("alone", 5, priority=9)],
        "generators": [unit("g", "plant", 80)],
        "branches": [line("L", "plant", "hospital", 25)],
    }
    assert intact(system) == {"plant": 0, "hospital": 15, "alone": 5}


def test_an_lp_that_does_not_solve_is_an_error():
    grid = Study.load("adequacy-mrts").problem.grid
    screen = Screen(grid)
    screen.lp.highs.setOptionValue("simplex_iteration_limit", 0)
    with pytest.raises(SolverError, match="could not solve"):
        screen.curtailment(drawn(grid, 2000))
