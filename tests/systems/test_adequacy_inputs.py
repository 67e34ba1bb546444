"""What adequacy refuses, what it warns of, and how it reads load curves."""

import pytest

from made_up.adequacy import bus, line, study, unit
from relplan.systems.errors import InputError

SYSTEM = {
    "buses": [bus("a", 10, area="north"), bus("b", 20, area="south")],
    "generators": [unit("g", "a", 50, 1000)],
    "branches": [line("L", "a", "b", 30, 1)],
}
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
    ],
)
def test_bad_tables_are_refused_with_their_place(change, words):
    with pytest.raises(InputError) as error:
        study(SYSTEM | change)
    assert all(word in str(error.value) for word in words), error.value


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


def test_hours_per_year_only_scales_the_indices():
    year, half = (study(SYSTEM | {"hours_per_year": h}, method=QUICK).evaluate().metrics for h in (8760, 4380))
    assert (half["lolp"], half["lold_hours"]) == (year["lolp"], year["lold_hours"])
    assert 2 * half["eens_mwh"] == pytest.approx(year["eens_mwh"])


def test_the_report_has_every_part(relplan, tmp_path):
    quick = "--set", "method.name=sequential", "--set", "method.max_samples=40000"
    done = relplan("evaluate", "adequacy-mrts", *quick, "--out", "out")
    page = (tmp_path / "out" / "report.html").read_text()
    assert done.status == 0 and "Load is shed for" in done.out
    for title in ("their intervals", "EENS by bus", "EENS by area", "EENS by hour", "matter most", "How years differ"):
        assert title in page
