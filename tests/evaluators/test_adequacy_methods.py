"""Each method against published figures, closed forms and the enumeration of every state."""

import pickle
from functools import cache

import numpy as np
import pytest

from made_up.adequacy import bus, hourly, line, random_grid, study, todays_grid, unit, unlike_failures
from relplan.evaluators.adequacy.cuts import splitting_sets
from relplan.studies import InputError, Study
from twins import adequacy as twin

INDICES = ("lolp", "eens_mwh", "lolf")


def agrees(result, expected):
    for name in INDICES:
        assert result.metrics[name] == pytest.approx(expected[name], abs=4 * result.standard_errors[name]), name


@cache
def truth(rarity):
    grid = study(unlike_failures(rarity)).problem.grid
    return twin.enumerated(grid, grid.built(0))


def shortfall(grid, up, hour):
    available = grid.capacity_mw * grid.capacity_shares[hour, grid.unit_curve]
    return max(grid.load_mw[hour] - available[up[: grid.units]].sum(), 0)


@pytest.mark.parametrize(
    ("method", "rarity"), [("nonsequential", 1), ("sequential", 1), ("importance", 1), ("importance", 1000)]
)
def test_sampling_agrees_with_enumeration(method, rarity):
    result = study(unlike_failures(rarity), method={"name": method, "precision": 0.03}).evaluate()
    agrees(result, truth(rarity))
    assert all(result.standard_errors[name] <= 0.03 * result.metrics[name] for name in INDICES)
    for table in ("by_bus", "by_area", "by_hour"):
        assert result.tables[table]["eens_mwh"].sum() == pytest.approx(result.metrics["eens_mwh"], rel=1e-5)


def test_conditional_is_right_on_one_curve_and_warns_on_two():
    two = study(unlike_failures(), method={"name": "conditional", "precision": 0.05})
    result, grid = two.evaluate(), two.problem.grid
    assert grid.shares[:, 0] == pytest.approx([160 / 180, 117 / 180])
    agrees(result, twin.enumerated(grid, grid.built(0)))
    assert any("one load curve" in warning for warning in result.warnings)


@pytest.mark.parametrize("method", ["nonsequential", "importance"])
def test_the_rbts_at_its_peak(method):
    """The expected figures are from all 2^20 states."""
    result = Study.load("adequacy-rbts-peak", {"method.name": method, "method.precision": 0.02}).evaluate()
    agrees(result, {"lolp": 0.0097112164, "eens_mwh": 1045.1765, "lolf": 4.146443})


def test_convolution_gives_the_published_indices():
    rts79, rts96 = (Study.load(f"adequacy-{name}", {"system.network": False}).evaluate() for name in ("rts79", "rts96"))
    assert rts79.run["method"] == "convolution"
    assert [rts79.metrics[name] for name in ("lole_hours", "eens_mwh")] == pytest.approx([9.39418, 1176.3], rel=1e-5)
    assert rts96.metrics["lole_hours"] == pytest.approx(0.138914, rel=1e-5)


@pytest.mark.parametrize("kind", [random_grid, todays_grid])
@pytest.mark.parametrize("seed", range(4))
def test_convolution_agrees_with_enumeration(kind, seed):
    alone = study(kind(seed, 4) | {"network": False, "load_scale": 1.7})
    result, grid = alone.evaluate({"build": ["new G0"]}), alone.problem.grid
    expected = twin.enumerated(grid, grid.built(np.array([0, 0, 1, 0])), shortfall)
    assert {name: result.metrics[name] for name in INDICES} == pytest.approx(expected, rel=1e-8)


WINDY = {
    "network": False,
    "buses": [bus("a", 20), bus("b", 15)],
    "generators": [
        unit("gas", "a", 20, 40, 8),
        *(unit(f"wind {k}", "b", 12, 30, 5, curve="wind") for k in range(2)),
        unit("sun", "a", 10, curve="sun"),
    ],
    "load_curves": hourly(all=[0.6, 0.7, 1, 0.9]),
    "capacity_curves": hourly(wind=[0.1, 0, 0.9, 0.5], sun=[0, 0.5, 0.2, 0]),
}


@pytest.mark.parametrize("method", ["nonsequential", "importance", "sequential", "conditional"])
def test_every_method_follows_capacity_curves(method):
    exact = study(WINDY).evaluate()
    result = study(WINDY, method={"name": method, "precision": 0.02}).evaluate()
    agrees(result, exact.metrics)
    buses = result.tables["by_bus"]
    assert (abs(buses["eens_mwh"] - exact.tables["by_bus"]["eens_mwh"]) < 4 * buses["eens_mwh_error"]).all()
    shares = [each.tables["components"].set_index("name")["eens_share"].to_dict() for each in (result, exact)]
    assert shares[0] == pytest.approx(shares[1], abs=0.02)


def test_convolution_says_when_it_merged_the_levels_of_many_variable_units():
    rng = np.random.default_rng(1)
    sizes = rng.uniform(5, 15, 20)
    system = {"buses": [bus("a", 180)], "network": False}
    firm = study(system | {"generators": [unit(k, "a", mw, 400) for k, mw in enumerate(sizes)]}).evaluate()
    units = [unit(k, "a", 2 * mw, 400, curve="half") for k, mw in enumerate(sizes)]
    halved = study(system | {"generators": units, "capacity_curves": hourly(half=[0.5, 0.5])}).evaluate()
    assert [halved.metrics[name] for name in INDICES] == pytest.approx([firm.metrics[n] for n in INDICES], rel=1e-3)
    assert any("too many ways" in warning for warning in halved.warnings)


def test_the_error_of_a_bus_that_is_all_on_or_all_off_is_binomial():
    system = {"network": False, "buses": [bus("a", 10), bus("b", 30)], "generators": [unit("g", "a", 40, 450)]}
    result = study(system, method={"name": "nonsequential", "max_samples": 12_800}).evaluate()
    expected = np.array([10, 30]) * 8760 * np.sqrt(0.1 * 0.9 / 12_800)
    assert result.tables["by_bus"]["eens_mwh_error"].tolist() == pytest.approx(expected, rel=0.25)


def test_a_short_run_that_may_have_missed_a_way_to_fail_claims_no_error():
    """Thousands of pairs split the ring, and crowd out the one transformer that makes nine tenths of the risk."""
    ring = [line(k, k, (k + 1) % 80, rate=0.4) for k in range(80)]
    system = {
        "buses": [*(bus(k, int(1 <= k <= 5)) for k in range(80)), bus("town", 50)],
        "branches": [*ring, line("transformer", 0, "town", rate=0.02, repair=768)],
        "generators": [unit("g", 0, 100)],
    }
    result = study(system, method={"name": "importance", "max_samples": 300}).evaluate()
    assert result.standard_errors["lolp"] is None
    assert any("no standard errors" in warning for warning in result.warnings)


def test_the_tables_of_convolution_and_of_sampling_agree():
    exact = Study.load("adequacy-rts79", {"system.network": False})
    sampled = exact.with_settings({"method.name": "importance", "method.precision": 0.02})
    expected, found = exact.evaluate().tables, sampled.evaluate().tables
    assert found["by_bus"]["eens_share"].tolist() == pytest.approx(expected["by_bus"]["eens_share"].tolist(), abs=0.02)
    shares = [tables["components"].set_index("name")["eens_share"].to_dict() for tables in (found, expected)]
    assert shares[0] == pytest.approx(shares[1], abs=0.02)
    assert set(expected["components"]["name"][:2]) == {"G22", "G23"}  # the two of 400 MW


def test_sequential_years_of_one_unit_have_poisson_interruptions():
    system = {"buses": [bus("a", 10)], "generators": [unit("g", "a", 10, mttf=4380, mttr=1)]}
    result = study(system, method={"name": "sequential", "precision": 0.02}).evaluate()
    assert result.facts["years_without_loss"] == pytest.approx(np.exp(-2), abs=0.025)
    assert result.tables["years"].set_index("percentile")["interruptions"][[25, 50, 75, 90]].tolist() == [1, 2, 3, 4]
    counts = np.arange(30)
    chance = np.exp(-2) * 2.0**counts / np.cumprod(counts.clip(min=1), dtype=float)
    worst = result.tables["worst_years"].iloc[0]
    expected = 5 + chance @ (counts - 5).clip(min=0) / 0.05  # the 95th percentile is 5
    assert worst["interruptions"] == pytest.approx(expected, abs=4 * worst["interruptions_error"])


@pytest.mark.parametrize("method", ["nonsequential", "importance", "sequential"])
def test_the_number_of_workers_changes_nothing(method):
    changes = {"method.name": method, "method.max_samples": 6000}
    one, three = (Study.load("adequacy-mrts", changes).evaluate(jobs=jobs) for jobs in (1, 3))
    assert (one.metrics, one.standard_errors) == (three.metrics, three.standard_errors)
    assert one.tables["by_bus"]["eens_mwh"].tolist() == pytest.approx(three.tables["by_bus"]["eens_mwh"].tolist())


def test_a_block_is_the_same_alone_and_in_a_copy():
    problem, X = Study.load("adequacy-rbts").problem, np.eye(6, dtype=np.int32)
    together = problem.sample(X, np.uint64(7), range(4), False).values
    alone = pickle.loads(pickle.dumps(problem)).sample(X[2:3], np.uint64(7), range(3, 4), False).values
    assert alone[0, 0].tolist() == together[2, 3].tolist()


def test_auto_takes_importance_where_failures_are_rare():
    assert [Study.load(f"adequacy-{name}").problem.method for name in ("mrts", "rts96")] == [
        "nonsequential",
        "importance",
    ]


def test_splitting_sets_are_the_bridges_and_the_cuts_of_two():
    ends = {"ab": "ab", "bc": "bc", "ca": "ca", "ca2": "ca", "spur": "cd"}
    branches = [line(name, *pair) for name, pair in ends.items()]
    grid = study(
        {"buses": list(map(bus, "abcd")), "generators": [unit("g", "a", 1)], "branches": branches}
    ).problem.grid
    found = [[grid.names[part] for part in cut if part >= 0] for cut in splitting_sets(grid, grid.built(0))]
    assert found == [["spur"], ["ab", "bc"]]


def test_the_best_reinforcement_of_the_rbts():
    result = Study.load("adequacy-rbts", {"method.precision": 0.03}).run()
    assert (result.status, result.plan) == ("feasible", {"build": ["second 5-6", "20 MW at 3"]})
    assert result.metrics["eens_mwh"] == pytest.approx(18.43, abs=4 * result.standard_errors["eens_mwh"])
    assert result.metrics["total_cost"] == pytest.approx(640_000 + 5000 * result.metrics["eens_mwh"])


def test_a_search_without_a_network_finds_the_proven_plan_within_a_limit():
    limited = Study.load("adequacy-rbts", {"system.network": False, "limits.lole_hours": 0.1})
    proven, found = limited.run("exact"), limited.run("es")
    assert (proven.status, proven.plan) == ("optimal", found.plan)
    assert proven.metrics["lole_hours"] <= 0.1 < limited.evaluate().metrics["lole_hours"]


def test_shedding_that_never_ends_meets_no_limit_on_its_duration():
    system = {"buses": [bus("a", 50)], "generators": [unit("g", "a", 10, 900)], "network": False}
    result = study(system, limits={"lold_hours": 100}).run()
    assert (result.status, result.metrics["lold_hours"]) == ("infeasible", None)


def test_a_curve_that_could_be_an_areas_or_a_buses_is_refused():
    buses = [bus(name, 10, area=area) for name, area in ((1, 1), (2, 1), (3, 2), (4, 2))]
    curves = [{"hour": 1, "1": 1, "2": 0.5, "4": 0.7, "all": 1}]
    with pytest.raises(InputError, match="both an area and a bus"):
        study({"buses": buses, "generators": [unit("g", 1, 99, 900)], "load_curves": curves, "network": False})
