"""What a devices study refuses, and how it says so."""

import pytest

from made_up.devices import feeders
from relplan.studies import Study
from relplan.systems.errors import InputError


def section(name, start, end, **more):
    return {"section": name, "from_node": start, "to_node": end, "failure_rate": 0.1, "repair_hours": 4} | more


def test_all_the_faults_of_a_network_come_in_one_message():
    study = feeders(1, 3, ties=0)
    system = study["system"]
    system["sections"] = [
        section("head", "S", "N0", start_device="breaker"),
        section("left", "N0", "N1"),
        section("right", "N0", "N2", end_device="swich"),
        section("across", "N1", "N2"),
        section("stray", "X", "Y"),
        section("bare", "Z", "S", start_device="breaker"),
    ]
    system["loads"][0]["sector"] = "hospital"
    system["ties"] = [{"tie": "T", "node_a": "N0", "node_b": "nowhere"}]
    with pytest.raises(InputError) as refusal:
        Study(study)
    lines = {fault.value: fault for fault in refusal.value.faults}
    assert {"swich", "stray", "bare", "hospital", "nowhere"} < set(lines)
    assert (lines["stray"].row, lines["bare"].row) == (5, 6)
    loop = next(fault.message for fault in lines.values() if "loop" in fault.message)
    assert "left, across, right" in loop
    assert "head" not in loop


@pytest.mark.parametrize("rows", [[("N0", "N0")], [("N0", "R")], [("N0", "A"), ("A", "N0")], [("S", "R")]])
def test_every_kind_of_loop_is_refused(rows):
    study = feeders(1, 1, ties=0)
    study["system"]["sources"].append({"node": "R"})
    study["system"]["sections"] += [section(f"x{n}", *ends, start_device="fuse") for n, ends in enumerate(rows)]
    with pytest.raises(InputError, match=r"closes a loop of the sections .*x0"):
        Study(study)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plan.switch": ["700"]}, "'700': is not a known section"),
        ({"plan.swich": ["4"]}, "Did you mean 'switch'"),
        ({"plan.switch": "4"}, "must be a list"),
        ({"plan": {"switch": ["4"], "fuse": ["4"]}}, "holds one device"),
        ({"plan.switch": ["1"]}, "must trip"),
        ({"plan.recloser": ["4"]}, "costs.recloser: is missing"),
        ({"plan.tie": ["T1"], "system.remove": []}, "stands already"),
        ({"costs.interest": 8}, "0.08"),
        ({"costs.interest": None}, "costs.interest: is missing"),
        ({"costs.fuses": 1}, "Did you mean 'fuse'"),
        ({"system.remove": ["breaker"]}, "leaves nothing to trip"),
        ({"system.remove": ["ties"]}, "Did you mean 'tie'"),
        ({"system.devices.breaker.trips": False}, "nothing there trips"),
        ({"system.devices.link": {}}, "neither trips nor opens"),
        ({"system.load_levels": [[1, 0.5]]}, "add up to 0.5"),
        ({"system.history": [{"section": "4", "saifi": 1, "saidi": 1}]}, "head of a feeder"),
        ({"options.main": ["switches"]}, "Did you mean 'switch'"),
        ({"options.forbid": ["99"]}, "options.forbid = '99'"),
        ({"options.forbid": ["3"], "options.require": {"fuse": ["3"]}}, "also in options.require"),
        ({"options.max": {"fuse": 1}, "options.require": {"fuse": ["2", "3"]}}, "less than the 2"),
        ({"options.protect_laterals": True, "options.lateral": ["switch"]}, "needs a tripping device"),
    ],
)
def test_a_bad_setting_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        Study.load("devices-rbts5", changes)


def test_candidate_ties_need_a_price_only_for_a_search():
    study = Study.load("devices-rbts5", {"costs.tie": None})
    assert study.evaluate().metrics["capital_cost"] == 0
    with pytest.raises(InputError, match=r"costs\.tie"):
        study.run()
    assert "tie" not in study.with_settings({"options.max.tie": 0}).run().plan


def test_a_plan_need_not_keep_to_the_options_and_pays_in_full_for_an_upgrade():
    own = {"system.remove": [], "system.devices.motor_switch": {"open_hours": 0.1}, "costs.motor_switch": 3000}
    study = Study.load("devices-rbts5", own)
    result = study.evaluate({"motor_switch": ["4"]})
    assert result.metrics["capital_cost"] == 3000
    assert result.tables["new_devices"]["replaces"].tolist() == ["switch"]
    assert result.metrics["saidi"] < result.facts["before"]["saidi"]
    with pytest.raises(InputError, match="has no gene"):
        study.problem.encode(result.plan)
