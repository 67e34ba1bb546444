"""Sweeps, within this process."""

import json

import numpy as np
import pandas as pd
import pytest

from relplan.reports import write_report
from relplan.studies import Study, Sweep


@pytest.fixture(scope="module")
def study():
    return Study.load("spares-132")


def test_points_are_evaluations_and_the_last_key_varies_fastest(study):
    swept = study.sweep({"system.spares": np.arange(2), "plan.spare": [[], [2015, 2016]]}, jobs=1)
    order = [[0, []], [0, [2015, 2016]], [1, []], [1, [2015, 2016]]]
    assert [list(point["settings"].values()) for point in swept.points] == order
    for point in swept.points:
        alone = study.with_settings(point["settings"]).evaluate()
        assert (point["plan"], point["metrics"]) == (alone.plan, alone.metrics)
    assert swept.tables["points"]["eens_mwh"].tolist() == [point["metrics"]["eens_mwh"] for point in swept.points]


def test_with_a_solver_each_point_is_optimized_and_one_may_be_infeasible(study, tmp_path):
    swept = study.sweep({"limits.eens_mwh": [0, 1000, 1e6]}, solver="exact", jobs=1)
    assert [point["status"] for point in swept.points] == ["infeasible", "optimal", "optimal"]
    assert swept.points[1]["plan"] == study.with_settings({"limits.eens_mwh": 1000}).run("exact").plan
    assert any(warning.startswith("At limits.eens_mwh = 0: No plan meets") for warning in swept.warnings)
    write_report(swept, tmp_path)
    assert Sweep.load(tmp_path) == swept
    assert (tmp_path / "report.html").read_text(encoding="utf-8").count("<svg") == 2
    assert list(pd.read_csv(tmp_path / "points.csv"))[:3] == ["limits.eens_mwh", "status", "plan"]


def test_the_solver_and_a_table_can_vary(study):
    fleets = [pd.DataFrame({"count": [count], "load_mw": [5]}) for count in (50, 500)]
    short = study.with_settings({"solver.evaluations": 100})
    swept = short.sweep({"system.transformers": fleets, "solver.name": ["exact", "es"]}, jobs=1)
    assert [point["run"]["solver"] for point in swept.points] == ["exact", "es"] * 2
    assert swept.points[0]["metrics"]["total_cost"] < swept.points[2]["metrics"]["total_cost"]


def test_only_new_points_are_done_again(study, tmp_path):
    def resumed(values, solver=None):
        return study.sweep({"system.spares": values}, solver=solver, jobs=1, out=tmp_path).run["resumed"]

    assert [resumed([1, 2]), resumed([2, 3, 1]), resumed([1, 2], "exact"), resumed([1], "auto")] == [0, 2, 0, 0]


def test_a_failed_point_does_not_lose_the_others(study, monkeypatch, tmp_path):
    evaluate = Study.evaluate
    monkeypatch.setattr(Study, "evaluate", lambda each: 1 / each.problem.spec.system.spares and evaluate(each))
    swept = study.sweep({"system.spares": [0, 1]}, jobs=1)
    assert [point["status"] for point in swept.points] == ["failed", "evaluated"]
    write_report(swept, tmp_path)
    assert "ZeroDivisionError" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_values_on_the_command_line(relplan):
    words = [
        "--vary",
        "plan.spare=[2015,2016],[]",
        "--vary",
        "title==1+1,$\\x{$",
        "--jobs",
        1,
        "--json",
        "--out",
        "out",
    ]
    settings = [point["settings"] for point in json.loads(relplan("sweep", "spares-132", *words).out)["points"]]
    assert settings[0] == {"plan.spare": [2015, 2016], "title": "=1+1"}
    assert settings[3] == {"plan.spare": [], "title": "$\\x{$"}


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--vary system.spares=1,-1,x", ["system.spares = -1", "system.spares = 'x'"]),
        ("--vary system.sparse=1,2", ["Did you mean 'spares'"]),
        ("--vary system.spares", ["KEY=VALUE"]),
        ("--vary system.spares=", ["one or more values"]),
        ("--vary system.years=20,18 --set plan.spare=[2033]", ["2033", "At system.years = 18."]),
        ("--vary system.spares=1,2 --solver exakt", ["Did you mean 'exact'"]),
        ("--vary method.name=poisson,simulation --solver exact", ["does not apply", "At method.name = simulation"]),
        ("--vary solver.evaluations=10,20", ["Name a solver"]),
    ],
)
def test_a_bad_point_is_refused_before_any_run(relplan, tmp_path, words, told):
    done = relplan("sweep", "spares-132", "--out", "out", *words.split())
    assert done.status == 2
    assert all(done.err.count(text) == 1 for text in told), done.err
    assert not (tmp_path / "out").exists()
