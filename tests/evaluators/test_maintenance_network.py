"""Maintenance on a network, against the evaluator of devices run with the scaled rates; and what it refuses."""

import json
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from made_up.devices import as_utilities_run_it, feeders, tangle, with_coordinates
from made_up.maintenance import on_network, study_of, with_lengths
from relplan.reports import write_report
from relplan.studies import Study
from relplan.systems.errors import InputError

YEARS = 2
TRIPPING = ("breaker", "recloser", "fuse")


def small(**changes):
    """Two feeders of six sections, each with a fuse on its fourth."""
    network = with_lengths(feeders(2, 6, seed=1, ties=0))
    for row in network["system"]["sections"][3::6]:
        row["start_device"] = "fuse"
    return network | changes


def asset_list(system, random):
    """Pieces on random sections, some on two, and on random transformers."""
    rows = [
        {"equipment": f"{kind} {random.integers(6)}", "type": kind, "section": row["section"], "share": share}
        for row in system["sections"]
        for kind, share in (("vegetation", random.uniform(0, 0.6)), ("hardware", 0.4))
        if random.random() < 0.7
    ]
    return rows + [
        {"equipment": row["load"], "type": "transformer", "load": row["load"]} for row in system["loads"][::2]
    ]


def scaled(network, factors, failure_scale):
    """The devices study with each element's rates multiplied."""
    system = network["system"]
    sections, loads = [], []
    for row in system["sections"]:
        factor = factors.get(row["section"], 1) * failure_scale
        temporary = row.get("temporary_rate")
        rates = {"failure_rate": row["failure_rate"] * factor, "temporary_rate": temporary and temporary * factor}
        sections.append(row | rates)
    for row in system["loads"]:
        rate = row.get("transformer_failure_rate", 0) * factors.get(row["load"], 1) * failure_scale
        loads.append(row | {"transformer_failure_rate": rate})
    return Study(network | {"system": system | {"sections": sections, "loads": loads}})


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_each_index_is_that_of_the_network_with_the_scaled_rates(seed):
    random = np.random.default_rng(seed)
    network = with_lengths(as_utilities_run_it(tangle(seed), seed, area_limit=2))
    network["plan"] = {"recloser": [f"{random.integers(14)}:end"], "switch": []}
    equipment = asset_list(network["system"], random)
    system = on_network(network, YEARS, equipment=equipment, failure_scale=1.5)
    problem = study_of(system, interest=0.1).with_settings({"costs.interruption_scale": 2}).problem
    x = random.integers(problem.xu.astype(int) + 1).astype(np.int32)
    plan, measured = problem.decode(x), problem.measure(x[None])

    multiplier = system["actions"].set_index(["type", "action"]).rate_multiplier
    interruption_cost = 0
    for year in range(YEARS):
        factors = {}
        for row in equipment:
            factor = np.prod(
                [multiplier[row["type"], each] for each in plan.get(row["equipment"], ["none"] * YEARS)[: year + 1]]
            )
            place = row.get("section", row.get("load"))
            factors[place] = factors.get(place, 1) + row.get("share", 1) * (factor - 1)
        devices = scaled(network, factors, 1.5).problem
        expected = devices.assess(network["plan"], detail=False).metrics
        for name in ("saifi", "saidi", "worst_area_ratio"):
            assert measured[name][0, year] == pytest.approx(expected[name], rel=1e-9)
        interruption_cost += 2 * expected["interruption_cost"] / 1.1**year
        rates = problem.placement.fault_factors(problem.by_piece(x))[year] * problem.placement.network.failures.rate
        assert rates.sum() == pytest.approx(devices.network.failures.rate.sum())
    assert measured["interruption_cost"][0] == pytest.approx(interruption_cost, rel=1e-9)
    assert measured["social_cost"][0] == pytest.approx(measured["total_cost"][0] + interruption_cost, rel=1e-9)


def test_types_make_a_piece_in_each_zone_and_only_permanent_faults_need_repair():
    network = small(plan={"recloser": ["7:end"]})
    network["system"]["temporary_ratio"] = 3
    rows = network["system"]["sections"]
    by_end = {row["to_node"]: row for row in rows}

    def zone(row):
        above = by_end.get(row["from_node"])
        return (
            row["section"] if row["start_device"] in TRIPPING else "7:end" if above["section"] == "7" else zone(above)
        )

    study = study_of(on_network(network, years=1), interest=0)
    zones = {f"vegetation@{zone(row)}": ["trim"] for row in rows}
    result = study.evaluate(zones)
    transformers = [load for load in network["system"]["loads"] if load["transformer_failure_rate"]]
    assert result.system["equipment"] == 2 * len(zones) + len(transformers) and "vegetation@7:end" in zones
    for job in result.tables["work_list"].itertuples():
        length = sum(row["length_km"] for row in rows if zone(row) == job.zone)
        assert (job.length_km, job.cost) == pytest.approx((length, 40 + 250 * length))
    line_faults = sum(row["failure_rate"] for row in rows)
    repairs = line_faults * (0.4 * 0.9 * 300 + 0.25 * 1.1 * 900) + 0.015 * len(transformers) * 1.08 * 4000
    assert result.metrics["corrective_cost"] == pytest.approx(repairs) and not result.warnings


def with_area_limits(share_of_today):
    network = small()
    today = Study(network).evaluate().tables["feeders"]
    limits = [
        {"area": row.feeder, "saifi_limit": share_of_today * row.saifi, "saidi_limit": share_of_today * row.saidi}
        for row in today.itertuples()
    ]
    network["system"]["areas"] = limits
    return network


@pytest.mark.parametrize(
    ("objective", "limit", "share"), [("social_cost", "saidi", 0.95), ("saidi", "total_cost", 0.6)]
)
def test_the_proof_and_a_search_keep_the_new_limits(objective, limit, share):
    study = study_of(on_network(with_area_limits(1.0), years=2), objectives=[objective])
    free = study.run()
    study = study.with_settings({f"limits.{limit}": share * free.metrics[limit]})
    proven, searched = study.run("exact"), study.with_settings({"solver.evaluations": 5000}).run("dfs-sa")
    assert (proven.status, searched.status) == ("optimal", "feasible") and proven.metrics["worst_area_ratio"] <= 1
    assert free.metrics[objective] < proven.metrics[objective] <= searched.metrics[objective] * (1 + 1e-9)
    assert searched.metrics[objective] <= 1.02 * proven.metrics[objective]


def test_an_area_out_of_reach_is_named():
    result = study_of(on_network(with_area_limits(0.5))).run()
    areas = result.tables["areas"]
    worst = areas.loc[(areas.lowest / areas.limit).idxmax()]
    assert result.status == "infeasible" and f"the area {worst.area} has" in result.warnings[0]
    assert f"{worst.lowest:.6g} against {worst.limit:.6g} in year 1" in result.warnings[0]


def test_all_that_is_wrong_with_an_asset_list_comes_in_one_message():
    equipment = [
        {"equipment": "a", "type": "vegetation", "section": "1", "share": 0.7},
        {"equipment": "b", "type": "hardware", "section": "1", "share": 0.5},
        {"equipment": "c", "type": "hardware", "section": "2", "share": 40},
        {"equipment": "d", "type": "hardware"},
        {"equipment": "e", "type": "hardware", "section": "99"},
        {"equipment": "a", "type": "hardware", "section": "4"},
    ]
    with pytest.raises(InputError) as refusal:
        study_of(on_network(small(), equipment=equipment))
    places = {(fault.row, fault.column) for fault in refusal.value.faults}
    assert places == {(1, "section"), (2, "section"), (3, "share"), (4, "equipment"), (5, "section"), (6, "type")}


def test_the_shares_of_types_may_not_pass_one():
    system = on_network(small())
    system["types"].loc[1, "share"] = 0.7
    with pytest.raises(InputError, match=r"row 2, column share = 0.7: .* add up to 1.1"):
        study_of(system)


@pytest.mark.parametrize("network", ["maintenance-30", "nowhere.toml", 5])
def test_the_network_must_be_a_devices_study(network):
    with pytest.raises(InputError, match=r"system.network = .*devices study"):
        study_of(on_network(network))


def test_a_result_knows_the_network_that_it_rests_on():
    plans = ({}, {}, {"switch": ["2"]})
    first, again, other = (study_of(on_network(small(plan=plan))).evaluate().digest for plan in plans)
    assert first == again != other


def test_each_job_is_on_the_map_and_in_the_gis_files_and_the_list_reads_back(tmp_path):
    study = study_of(on_network(with_coordinates(small())), objectives=["saifi"], limits={"yearly_spending": 4000})
    plan = {"vegetation@0": ["trim", "none", "clear"], study.problem.placement.pieces.id[-1]: ["service"] * 3}
    result = study.evaluate(plan)
    write_report(result, tmp_path)
    features = json.loads((tmp_path / "plan.geojson").read_text(encoding="utf-8"))["features"]
    shapes = {each["properties"]["type"]: each["geometry"] for each in features}
    assert len(features) == 5 == (tmp_path / "plan.kml").read_text(encoding="utf-8").count("<Placemark>")
    assert len(shapes["vegetation"]["coordinates"]) == (result.tables["layout"].zone == "0").sum()
    assert (shapes["vegetation"]["type"], shapes["transformer"]["type"]) == ("MultiLineString", "Point")
    ET.parse(tmp_path / "plan.kml")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("DEC by year", "Lines, year 3", "vegetation: clear"))
    assert study.evaluate(tmp_path / "work_list.csv").plan == plan
