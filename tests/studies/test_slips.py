"""Slips that would otherwise change the answer in silence, or end in a traceback."""

import json
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from relplan.problems import Metric, PlanningProblem
from relplan.reports import print_summary, write_report
from relplan.solvers import EvolutionStrategy
from relplan.studies import InputError, Study, copy_study

STUDIES = ["spares-132", "devices-rbts2", "maintenance-30", "adequacy-rbts"]
PRICE = 3


@pytest.mark.parametrize("name", STUDIES)
def test_decode_takes_one_plan(name):
    problem = Study.load(name).problem
    assert problem.decode(problem.xu[None]) == problem.decode(problem.xu)
    with pytest.raises(InputError, match="found none within the limits"):
        problem.decode(None)
    with pytest.raises(InputError, match="one row at a time"):
        problem.decode(np.vstack([problem.xl, problem.xu]))


@pytest.mark.parametrize("written", ["fec", "saifi"])
@pytest.mark.parametrize("removed", ["fec", "saifi"])
def test_a_limit_is_removed_by_either_name(written, removed):
    study = Study.load("maintenance-30", {"limits": {written: 0.6}})
    assert study.with_settings({f"limits.{removed}": None}).problem.limits == {}


def test_the_fault_of_a_limit_with_two_names_has_one_key():
    with pytest.raises(InputError, match=r"limits\.fec") as refused:
        Study.load("maintenance-30", {"limits.fec": [1, 1]})
    assert refused.value.faults[0].key == "limits.saifi"


def test_removing_a_misspelled_limit_is_refused():
    with pytest.raises(InputError, match="'fce' is not a metric"):
        Study.load("maintenance-30", {"limits.fce": None})


def test_a_path_in_place_of_settings_points_to_load():
    with pytest.raises(InputError, match=r"Study.load\('study.toml'\)"):
        Study("study.toml")


def test_an_optional_column_under_another_name_is_warned_of():
    fleet = pd.DataFrame({"Quantity": [38], "load_mw": [7], "notes": ["north"]})
    (warning,) = Study.load("spares-132", {"system.transformers": fleet}).problem.warnings
    assert "Quantity" in warning
    assert "meant as 'count'" in warning


def test_a_grid_of_candidate_branches_alone_names_the_missing_table():
    result = Study.load("adequacy-rbts", {"system.branches": [], "method.precision": 0.2}).evaluate()
    assert "The table branches is missing or empty" in " ".join(result.warnings)


def test_an_optional_table_under_a_shorter_name_is_warned_of(tmp_path):
    path = copy_study("adequacy-rbts-peak", tmp_path)
    next(tmp_path.rglob("branches.csv")).with_name("candidates.csv").touch()
    assert "If 'candidates.csv' is that table" in Study.load(path).problem.warnings[0]


def test_a_workbook_beside_missing_tables_is_pointed_to(tmp_path):
    (tmp_path / "net.xlsx").touch()
    with pytest.raises(InputError, match=r"a sheet of net\.xlsx, set system\.tables"):
        Study.load("devices-rbts2", {"system.tables": str(tmp_path)})


class Priced(PlanningProblem):
    question = "priced elsewhere"
    metrics = (Metric("total_cost", "currency", ""),)

    def __init__(self, spec):
        super().__init__(spec, xu=[1])

    def encode(self, plan):
        return np.array([plan.get("units", 0)])

    def decode(self, x):
        return {"units": int(x[0])}

    def measure(self, X):
        return {"total_cost": PRICE * (1.0 + X[:, 0])}


def test_saved_runs_are_not_used_once_the_question_scores_otherwise(tmp_path, monkeypatch):
    def again():
        study = Study({"question": Priced.question})
        swept = study.sweep({"plan.units": [1]}, jobs=1, out=tmp_path)
        compared = study.benchmark("exact", 1, jobs=1, out=tmp_path)
        return swept.points[0]["metrics"]["total_cost"], compared.optimum, swept.run["resumed"]

    assert [again(), again()] == [(6, 3, 0), (6, 3, 1)]
    monkeypatch.setattr(sys.modules[__name__], "PRICE", 5)
    assert again() == (10, 5, 0)


def test_a_sweep_whose_values_would_do_nothing_is_refused():
    study = Study.load("spares-132")
    with pytest.raises(InputError, match="given as an object"):
        study.sweep({"solver.preset": ["paper", "tuned"]}, solver=EvolutionStrategy())
    with pytest.raises(InputError, match="replaced by plan,"):
        study.sweep({"plan.spare": [[2015]], "plan": [{}]})


def test_a_sweeps_sheet_has_each_plan_whole(tmp_path):
    swept = Study.load("maintenance-30").sweep({"limits.fec": [0.45, 100]}, solver="exact", jobs=1)
    write_report(swept, tmp_path)
    plans = pd.read_csv(tmp_path / "points.csv")["whole_plan"].map(json.loads).tolist()
    assert plans == [point["plan"] for point in swept.points]


def test_an_unfinished_benchmark_says_how_many_runs_it_has(capsys):
    compared = Study.load("spares-132", {"solver.evaluations": 100}).benchmark("es,ga", 2, jobs=1)
    print_summary(replace(compared, run=compared.run | {"seeds": [1, 2, 3]}))
    assert "Only some runs ended (es 2, ga 2)" in capsys.readouterr().out


def test_the_next_best_plans_are_in_the_order_of_their_reported_costs():
    result = Study.load("spares-60", {"solver.evaluations": 200, "method.precision": 0.05}).run()
    costs = [other["metrics"]["total_cost"] for other in result.alternatives]
    assert len(costs) == 5
    assert costs == sorted(costs)
