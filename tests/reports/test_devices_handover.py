"""What a devices plan is handed over with: money, the order of work, the crew's list and the files for a GIS."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from made_up.devices import feeders, with_coordinates
from relplan.problems.devices import rollout
from relplan.reports import plots, print_summary, write_report
from relplan.reports.gis import are_degrees
from relplan.studies import Study
from relplan.systems.errors import InputError

MARKUP = "=<b>&amp;</b> ]]> São João; 1,5"
PLAN = {"recloser": ["3", "27"], "switch": ["6", "9:end", "30"], "fuse": ["14", "35"], "tie": ["T0", "T1"]}
PLAN |= {"remote_tie": ["T0"]}


@pytest.fixture(autouse=True)
def without_drawing(monkeypatch):
    monkeypatch.setattr(plots, "svg", lambda figure, prefix: "")


@pytest.fixture(scope="module")
def study():
    settings = with_coordinates(feeders(2, 20, ties=1, yearly_budget=10_000))
    settings["costs"] = settings["costs"] | {"remote_tie": 300}
    settings["system"]["temporary_ratio"] = 2
    settings["system"]["sections"].reverse()  # so that the rows are not in the network's order
    for row in settings["system"]["sections"]:
        row |= {"Endereço": f"{MARKUP} {row['section']}", "year": "1999"}
    settings["system"]["sections"] = pd.DataFrame(settings["system"]["sections"])
    return Study(settings)


def plan_of(rows):
    return {device: list(positions) for device, positions in rows.groupby("device")["position"]}


@pytest.mark.parametrize(("objective", "harm"), [("total_cost", "interruption_cost"), ("saidi", "saidi")])
def test_each_item_of_the_rollout_gains_most_for_its_price(study, objective, harm):
    table = study.with_settings({"objectives": [objective]}).evaluate(PLAN).tables["rollout"]

    def metrics(rows):
        return study.problem.assess(plan_of(table.loc[rows]), detail=False).metrics

    assert {kind: sorted(names) for kind, names in plan_of(table).items()} == {k: sorted(v) for k, v in PLAN.items()}
    for step in table.index:
        built = list(range(step))
        has_tie = ((table["device"] == "tie") & (table["position"] == "T0"))[:step].any()
        open_items = [item for item in table.index[step:] if has_tie or table["device"][item] != "remote_tie"]
        so_far = metrics(built)[harm]
        merit = {item: (so_far - metrics([*built, item])[harm]) / table["price"][item] for item in open_items}
        assert merit[step] == pytest.approx(max(merit.values()))
        totals = table.loc[step, ["capital_cost", "saifi", "saidi", "interruption_cost"]].to_dict()
        assert totals == pytest.approx({name: metrics([*built, step])[name] for name in totals})


def test_a_rollout_that_compares_only_the_promising_keeps_exact_totals(monkeypatch):
    study = Study(feeders(1, 120))
    plan = {"breaker": [str(section) for section in range(1, 120, 2)]}
    exact = study.evaluate(plan).tables["rollout"]
    monkeypatch.setattr(rollout, "MOST_EXACT_WORK", 0)
    result = study.evaluate(plan)
    table = result.tables["rollout"]
    assert not result.facts["rollout"]["exact"]
    assert table["saidi"].iat[29] == pytest.approx(study.evaluate(plan_of(table[:30])).metrics["saidi"])
    assert table["interruption_cost"].to_numpy() == pytest.approx(exact["interruption_cost"], rel=0.02)


def test_a_budget_cuts_the_order_into_years(study):
    assert rollout.years_of([4, 6, 1, 25, 0, 10, 10], 10).tolist() == [1, 1, 2, 3, 4, 4, 5]
    result = study.with_settings({"options.yearly_budget": 8000}).evaluate(PLAN)
    assert any("cost more than options.yearly_budget = 8,000" in warning for warning in result.warnings)


def test_the_built_in_damage_needs_the_price_of_a_dollar(study, capsys):
    in_dollars = study.evaluate()
    print_summary(in_dollars)
    assert "priced in US dollars" in " ".join(capsys.readouterr().out.split())
    for changes in ({"costs.currency": "BRL"}, {"costs.currency": "USD", "costs.dollar": 5}):
        with pytest.raises(InputError, match=r"costs\.dollar"):
            study.with_settings(changes)

    in_reais = study.with_settings({"costs.currency": "BRL", "costs.dollar": 5})
    assert in_reais.evaluate().metrics["total_cost"] == pytest.approx(5 * in_dollars.metrics["total_cost"])
    own = in_dollars.tables["damage_in_use"].drop(columns="built_in")
    with_own_table = in_reais.with_settings({"system.damage": own}).evaluate()
    assert with_own_table.metrics["total_cost"] == pytest.approx(in_dollars.metrics["total_cost"])
    assert any("costs.dollar has no effect" in warning for warning in with_own_table.warnings)


@pytest.mark.parametrize(("language", "separator", "decimal"), [("en", ",", "."), ("pt", ";", ",")])
def test_the_crews_list_says_where_and_reads_back(study, tmp_path, language, separator, decimal):
    result = study.evaluate(PLAN)
    write_report(result, tmp_path, language)
    file = tmp_path / "new_devices.csv"
    listed = pd.read_csv(file, sep=separator, decimal=decimal, dtype={"position": str}).set_index("position")
    node = next(row for row in study.settings["system"]["nodes"] if row["node"] == "N9")
    wanted = {"to_node": "N9", "x": node["x"], "y": node["y"], "Endereço": f"'{MARKUP} 9", "year (sections)": 1999}
    assert listed.loc["9:end", list(wanted)].to_dict() == wanted
    assert json.loads((tmp_path / "result.json").read_bytes())["warnings"] == result.warnings
    for written in (file, tmp_path / "tables.xlsx"):
        assert study.evaluate(written).plan == result.plan

    lines = file.read_text(encoding="utf-8-sig").splitlines()
    file.write_text("\n".join(line for line in lines if not line.startswith("fuse")), encoding="utf-8")
    assert study.evaluate(file).plan == {kind: names for kind, names in result.plan.items() if kind != "fuse"}
    file.write_text(lines[0], encoding="utf-8")
    assert study.evaluate(file).plan == {}


def test_a_wrong_list_is_refused_with_its_rows(study, tmp_path):
    file = tmp_path / "lista.csv"
    file.write_text("Dispositivo;Posição\nReligador;3\nchave fusível;nenhum\nfuze;5\nchave;3\n", encoding="utf-8")
    with pytest.raises(InputError) as refusal:
        study.evaluate(file)
    assert sorted((fault.row, fault.value) for fault in refusal.value.faults) == [(3, "nenhum"), (4, "fuze"), (5, "3")]


def test_a_kind_that_a_study_names_in_portuguese_stays_itself(study, tmp_path):
    own = study.with_settings({"system.devices.religador": {"trips": True}, "costs.religador": 1})
    (tmp_path / "list.csv").write_text("device,position\nreligador,3\n", encoding="utf-8")
    assert own.evaluate(tmp_path / "list.csv").plan == {"religador": ["3"]}


def test_gdal_reads_a_feature_for_each_item(study, tmp_path):
    result = study.evaluate(PLAN)
    write_report(result, tmp_path, "pt")
    features = json.loads((tmp_path / "plan.geojson").read_bytes())["features"]
    at = {row["node"]: [row["x"], row["y"]] for row in study.settings["system"]["nodes"]}
    found = {(each["properties"]["device"], each["properties"]["position"]): each for each in features}
    tie = study.settings["system"]["ties"][1]
    assert found["switch", "9:end"]["geometry"] == {"type": "Point", "coordinates": at["N9"]}
    assert found["switch", "9:end"]["properties"]["Endereço"] == f"{MARKUP} 9"
    assert found["tie", "T1"]["geometry"]["coordinates"] == [at[tie["node_a"]], at[tie["node_b"]]]
    balloons = [each.text for each in ElementTree.parse(tmp_path / "plan.kml").iterfind(".//{*}description")]
    assert "Endereço: =&lt;b&gt;&amp;amp;&lt;/b&gt;" in balloons[0]

    pyogrio = pytest.importorskip("pyogrio")
    for name in ("plan.geojson", "plan.kml"):
        info = pyogrio.read_info(tmp_path / name, force_feature_count=True)
        assert (info["features"], info["crs"]) == (len(found), "EPSG:4326") == (10, "EPSG:4326")


def test_other_coordinates_are_not_taken_for_degrees(study, tmp_path):
    for points in ([[650_000, 7_600_000], [650_100, 7_600_050]], [[0.5, 1.5], [4.5, 2]], [[10, 20], [11, 21]]):
        assert not are_degrees(np.array(points, float))
    result = study.evaluate(PLAN)
    in_kilometers = replace(result, system=result.system | {"length_km": 0.05})
    assert "plan.kml" not in [path.name for path in write_report(in_kilometers, tmp_path)]
