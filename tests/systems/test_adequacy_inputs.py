"""What adequacy refuses, what it warns of, and how it reads load curves."""

import pytest

from made_up.adequacy import bus, hourly, line, store, study, unit
from relplan.systems.errors import InputError

SYSTEM = {
    "buses": [bus("a", 10, area="north"), bus("b", 20, area="south")],
    "generators": [unit("g", "a", 50, 1000)],
    "branches": [line("L", "a", "b", 30, 1)],
}
WIND = {"generators": [unit("g", "a", 50, 1000, curve="wind")], "capacity_curves": hourly(wind=[1, 0.8])}
QUICK = {"max_samples": 2000}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"branches": [line("L", "a", "bb")]}, ["branches", "row 1", "to_bus", "Did you mean 'b'"]),
        ({"branches": [line("L", "a", "a")]}, ["to_bus", "two buses"]),
        ({"branches": [line("L", "a", "b", rating_mw=0)]}, ["rating_mw", "leave it empty"]),
        ({"branches": [line("L", "a", "b", rate=1, repair=0)]}, ["repair_hours", "above 0"]),
        ({"branches": []}, ["network = false"]),
        ({"generators": [unit("g", "a", -5)]}, ["generators", "capacity_mw", "-5"]),
        ({"generators": [unit("g", "a", 5, mttf_hours=100)]}, ["mttr_hours", "never fails"]),
        ({"generators": [unit("g", "x", 5)], "branches": [line("L", "y", "b")]}, ["'x'", "'y'"]),
        ({"candidate_generators": [unit("g", "a", 5, annual_cost=1)]}, ["candidate_generators", "existing generator"]),
        ({"load_curves": [{"hour": 1, "north": 1}]}, ["load_curves", "no curve for area 'south'"]),
        ({"load_curves": [{"hour": 1, "all": 1, "suoth": 1}]}, ["Did you mean 'south'"]),
        ({"load_curves": [{"hour": 1, "all": 85}]}, ["0.85 for 85%"]),
        ({"load_curves": [{"hour": 1, "all": 1}, {"hour": 3, "all": 1}]}, ["row 2", "every hour"]),
        ({"generators": [unit("g", "a", 5, mttr_hours=50)]}, ["generators", "mttf_hours or forced_outage_rate"]),
        ({"generators": [unit("g", "a", 5, FOR=0.1)]}, ["mttr_hours", "above 0"]),
        ({"generators": [unit("g", "a", 5, FOR=4, mttr_hours=50)]}, ["forced_outage_rate", "0.04 for 4%"]),
        ({"generators": [unit("g", "a", 5, 950, FOR=0.1)]}, ["row 1", "forced_outage_rate", "disagrees"]),
        ({"generators": [unit("g", "a", 5, mttf_hours=0, mttr_hours=5)]}, ["mttf_hours", "set both to 0"]),
        ({"branches": [line("L", "a", "b", rate=None)]}, ["repair_hours", "without a failure_rate"]),
        ({"generators": [unit("g", "a", 5, curve="wind")]}, ["curve", "capacity_curves", "Add that table"]),
        (WIND | {"capacity_curves": hourly(wnid=[1])}, ["generators", "curve", "Did you mean 'wnid'"]),
        (WIND | {"capacity_curves": hourly(wind=[1, 1.2])}, ["capacity_curves", "row 2", "wind", "from 0 to 1"]),
        (WIND | {"capacity_curves": hourly(wind=[-0.1])}, ["capacity_curves", "row 1", "from 0 to 1"]),
        (WIND | {"load_curves": hourly(all=[1, 1, 1])}, ["capacity_curves", "2 hours", "load_curves has 3"]),
        ({"storage": [store("s", "a", 1, 4, charge_efficiency=85)]}, ["storage", "charge_efficiency", "0.85 for 85%"]),
        ({"storage": [store("s", "a", 1, 4, initial_mwh=5)]}, ["storage", "row 1", "initial_mwh", "energy_mwh"]),
        ({"candidate_storage": [store("s", "x", 1, 4, annual_cost=1)]}, ["candidate_storage", "not a known bus"]),
    ],
)
def test_bad_tables_are_refused_with_their_place(change, words):
    with pytest.raises(InputError) as error:
        study(SYSTEM | change)
    assert all(word in str(error.value) for word in words), error.value


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"generators": [unit("g", "a", 50, 1000), unit("h", "a", 5, mttr_hours=9)]}, ["row 2", "never fails"]),
        ({"generators": [unit("g", "a", 50, 50, 1000)]}, ["mttf_hours", "swapped"]),
        ({"generators": [unit("g", "a", 50, FOR=0.96, mttr_hours=50)]}, ["forced_outage_rate", "availability"]),
        ({"generators": [unit("g", "a", 50_000, 1000)]}, ["probably in kW"]),
        ({"branches": [line("L", "a", "b", rate=8760)]}, ["failure_rate", "more hours out than a year has"]),
        ({"load_scale": 115}, ["system.load_scale", "write 1.15"]),
        ({"load_scale": 0.15}, ["system.load_scale", "write 1.15"]),
        ({"hours_per_year": 17520}, ["hours_per_year", "2 years"]),
        ({"load_curves": hourly(all=[1, 1.4])}, ["all", "mean load is above"]),
        ({"capacity_curves": hourly(wind=[1, 0.8])}, ["No generator follows", "wind"]),
        ({"storage": [store("s", "a", 1, 4)]}, ["one hour", "load_curves"]),
        (WIND | {"storage": [store("s", "a", 1, 4, charge_efficiency=0.15)]}, ["charge_efficiency", "loss"]),
        (WIND | {"storage": [store("s", "a", 50, 0.15)]}, ["energy_mwh", "GWh"]),
        ({"network": False, "candidate_branches": [line("M", "a", "b", annual_cost=1)]}, ["has no effect"]),
    ],
)
def test_the_implausible_gets_one_warning_that_says_what_was_probably_meant(change, words):
    (warning,) = study(SYSTEM | change, costs={"interruption_per_mwh": 5000}).problem.warnings
    assert all(word in warning for word in words), warning


@pytest.mark.parametrize(
    ("outages", "lolp", "lolf"),
    [
        ({"FOR": 0.1, "mttr_hours": 100}, 0.1, 8.76),
        ({"forced_outage_rate": 0.1, "mttf_hours": 900}, 0.1, 8.76),
        ({"forced_outage_rate": 0.04, "mttf_hours": 956, "mttr_hours": 44}, 0.044, 8.76),  # rounded
        ({"mttf_hours": 0, "mttr_hours": 0}, 0, 0),
        ({"FOR": 0, "mttr_hours": 24}, 0, 0),
    ],
)
def test_any_two_of_the_outage_data_give_the_third(outages, lolp, lolf):
    metrics = study(SYSTEM | {"network": False, "generators": [unit("g", "a", 50, **outages)]}).evaluate().metrics
    assert (metrics["lolp"], metrics["lolf"]) == pytest.approx((lolp, lolf))


@pytest.mark.parametrize("network", [False, True])
def test_a_negative_load_is_a_surplus(network):
    """While the unit is down, a tenth of the time, bus a's 6 MW serve b: all of them, or what the line carries."""
    system = {
        "network": network,
        "buses": [bus("a", -6), bus("b", 20)],
        "generators": [unit("g", "b", 50, 900, 100)],
        "branches": [line("L", "a", "b", 4)],
    }
    metrics = study(system, method=QUICK if network else {}).evaluate().metrics
    assert metrics["epns_mw"] / metrics["lolp"] == pytest.approx(16 if network else 14)


def test_the_scales_multiply_the_failure_rates_and_the_cost_of_interruptions():
    costs = {"interruption_per_mwh": 1000, "interruption_scale": 2}
    metrics = study(SYSTEM | {"network": False, "failure_scale": 5}, costs=costs).evaluate().metrics
    assert (metrics["lolp"], metrics["interruption_cost"]) == pytest.approx((0.2, 2000 * 0.2 * 30 * 8760))


@pytest.mark.parametrize("method", ["nonsequential", "importance", "conditional", "convolution"])
def test_only_sequential_takes_storage(method):
    with pytest.raises(InputError, match=r"method\.name.*storage.*sequential"):
        study(SYSTEM | {"storage": [store("s", "a", 1, 4)]}, method={"name": method})


def test_an_unknown_candidate_and_convolution_with_a_network_are_refused():
    with pytest.raises(InputError, match=r"plan\.build = 'second'.*Did you mean 'second L'"):
        study(SYSTEM | {"candidate_branches": [line("second L", "a", "b", annual_cost=1)]}, plan={"build": ["second"]})
    with pytest.raises(InputError, match="network = false"):
        study(SYSTEM, method={"name": "convolution"})


def test_a_bus_follows_its_own_curve_then_its_areas_then_all():
    buses = [bus("a", 1, area="north"), bus("b", 10, area="north"), bus("c", 100, area="south")]
    curves = [{"hour": 2, "a": 0.1, "North": 0.2, "ALL": 0.3}, {"hour": 1, "a": 1, "North": 1, "ALL": 1}]
    assert study(SYSTEM | {"buses": buses, "load_curves": curves}).problem.grid.load_mw == pytest.approx([111, 32.1])


def test_a_number_that_names_both_an_area_and_a_bus_is_the_areas_unless_others_are_buses():
    system = {"buses": [bus(1, 1, area=2), bus(2, 10, area=1), bus(3, 100, area=1)], "generators": [unit("g", 1, 5)]}
    for curves, load in (({"1": 0.5, "2": 1}, 56), ({"1": 0.5, "2": 1, "3": 0}, 10.5)):
        assert study(system | {"network": False, "load_curves": [{"hour": 1} | curves]}).problem.grid.load_mw == [load]


def test_shedding_with_everything_up_is_warned_of_and_does_not_sample_for_ever():
    result = study(SYSTEM | {"branches": [line("L", "a", "b", 15, 1)]}).evaluate()
    assert any("everything up" in warning and "bus b (5 MW)" in warning for warning in result.warnings)
    assert (result.metrics["lolp"], result.metrics["lolf"], result.metrics["lold_hours"]) == (1, 0, None)
    assert result.run["samples"] < 100_000


@pytest.mark.parametrize("method", ["nonsequential", "importance", "sequential", "conditional"])
def test_seeing_no_failure_gives_an_upper_bound(method):
    system = {"buses": [bus("a", 10)], "generators": [unit("firm", "a", 10), unit("g", "a", 10, 100)]}
    result = study(system, method=QUICK | {"name": method}).evaluate()
    assert any("upper bound" in warning for warning in result.warnings)
    assert result.standard_errors["lolp"] is None


def test_hours_per_year_only_scales_the_indices():
    year, half = (study(SYSTEM | {"hours_per_year": h}, method=QUICK).evaluate().metrics for h in (8760, 4380))
    assert (half["lolp"], half["lold_hours"]) == (year["lolp"], year["lold_hours"])
    assert 2 * half["eens_mwh"] == pytest.approx(year["eens_mwh"])


def test_the_report_has_every_part(relplan, tmp_path):
    quick = "--set", "method.name=sequential", "--set", "method.max_samples=250000"
    done = relplan("evaluate", "adequacy-mrts", *quick, "--out", "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert done.status == 0 and "Load is shed for" in done.out
    for title in ("their intervals", "EENS by bus", "EENS by area", "EENS by hour", "matter most", "worst years"):
        assert title in page
