"""What a result claims must hold, and what a study gives must not be passed over in silence."""

import datetime

import numpy as np
import pandas as pd
import pytest

from relplan.problems import Metric, PlanningProblem
from relplan.problems.base import USERS_QUESTIONS
from relplan.solvers import Found, Proof
from relplan.studies import InputError, Result, Study, copy_study
from relplan.systems.messages import Message


class Steps(PlanningProblem):
    """Two dials. The least cost, 1, is at 1 and 2."""

    question = "steps"
    metrics = (Metric("total_cost", "currency", "The cost."), Metric("height", "", "The dials' sum."))

    def __init__(self, spec):
        super().__init__(spec, xu=[3, 3])

    def encode(self, plan):
        return np.array(plan.get("dials", [3, 0]))

    def decode(self, x):
        return {"dials": x.tolist()}

    def measure(self, X):
        return {"total_cost": 1.0 + ((X - [1, 2]) ** 2).sum(axis=1), "height": X.sum(axis=1)}


def run_with(monkeypatch, plans, bound=None, proven=True, **settings):
    """A run whose solver claims this."""
    proof = Proof(lambda problem, budget: Found(problem.genes(np.reshape(plans, (-1, 2))), proven, bound))
    monkeypatch.setattr(Steps, "own_proof", proof)
    return Study({"question": "steps", **settings}).run("exact")


@pytest.mark.parametrize(
    ("claimed", "words"),
    [
        ({"plans": [1, 2], "bound": 1.5}, "Its bound is 1.5, and the plan itself gives 1."),
        ({"plans": [1, 2], "bound": 1.5, "proven": False}, "Its bound is 1.5"),
        ({"plans": [1, 1, 1, 2]}, "Another plan gives 1."),
        ({"plans": [1, 1], "plan": {"dials": [1, 2]}}, "Another plan gives 1."),
        ({"plans": [1, 2, 1, 1], "limits": {"height": 2}}, "does not meet the limits, and another does"),
        ({"plans": []}, "no plan meets the limits, and this one does"),
    ],
)
def test_a_claim_that_the_figures_contradict_is_withdrawn_aloud(monkeypatch, claimed, words):
    result = run_with(monkeypatch, **claimed)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert any("withdrawn" in warning and words in warning for warning in result.warnings)


def test_a_bound_within_a_solvers_tolerance_stands_and_one_far_below_is_a_gap(monkeypatch):
    close = run_with(monkeypatch, [1, 2], bound=1 + 1e-8)
    assert (close.status, close.gap, close.warnings) == ("optimal", 0, [])
    far = run_with(monkeypatch, [1, 2], bound=0.8)
    assert (far.status, far.gap) == ("feasible", pytest.approx(0.2))


def test_a_decode_that_gives_another_plan_is_refused_in_a_proof_and_told_in_a_search(monkeypatch):
    monkeypatch.setattr(Steps, "decode", lambda self, x: {"dials": x[::-1].tolist()})
    with pytest.raises(InputError, match="decode"):
        Study({"question": "steps"}).run("exact")
    assert "decode" in Study({"question": "steps"}).run("es").warnings[0]


@pytest.mark.parametrize("kind", [np.int32, np.int64, np.uint8, float])
def test_genes_past_their_range_score_alike_in_any_type(kind):
    problem = Study({"question": "steps"}).problem
    assert problem.evaluate(np.array([[9, 2]], dtype=kind)).tolist() == [[5]]
    assert problem.genes(np.array([[-1, 2]], dtype=np.int32)).tolist() == [[0, 2]]
    assert problem.genes(np.array([2**32 + 1, -1])).tolist() == [3, 0]


def test_a_derived_study_keeps_the_tables_unless_it_names_others(tmp_path):
    (tmp_path / "fleet.csv").write_text("count,load_mw\n100,5\n")
    (tmp_path / "small.csv").write_text("count,load_mw\n10,5\n")
    study = Study.load("spares-132", {"system.transformers": tmp_path / "fleet.csv"})
    (tmp_path / "fleet.csv").unlink()
    assert study.with_settings({"system.transformers": tmp_path / "small.csv"}).problem.counts()["transformers"] == 10
    assert study.evaluate(seed=5).metrics == study.evaluate().metrics


@pytest.mark.parametrize(
    ("changes", "told"),
    [
        ({"options.max.spare": 2}, "options.max.spare. With one more, total_cost would be"),
        ({"options.max.spare": 1, "limits.eens_mwh": 1000}, "options.max.spare. With one more it would"),
        ({"options.max.spare": 3}, None),
        ({"options": {"max": {"spare": 1}, "earliest_year": 2016}, "objectives": ["eens_mwh"]}, None),
        ({"method.precision": 0.001}, "method.precision has no effect"),
        ({"solver.sigma": 2}, "solver.sigma has no effect"),
        ({"costs.interruption_scale": 150.0, "options.max.spare": 9}, "If you mean 150%, write 1.5"),
    ],
)
def test_a_cap_that_binds_and_a_key_that_does_nothing_are_told(changes, told):
    warnings = Study.load("spares-132", changes).run().warnings
    assert any(told in warning for warning in warnings) if told else not warnings


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("= 1500", "= 1.500", "costs.interruption_per_mwh = 1.500 is read as 1.5"),
        ("= 1500", '= "8.000"', "write 8000"),
        ("count = 132", "count = 1.000", "system.transformers.count = 1.000"),
        ("= 1500", "= 1500.000\ninterruption_scale = 1.250", None),
        ("load_mw = 7.295454545", "load_mw = 7.000", None),  # the other row shows that a point marks decimals
    ],
)
def test_a_point_that_may_mark_thousands_is_queried(tmp_path, old, new, told):
    copy_study("spares-132", tmp_path)
    text = (tmp_path / "study.toml").read_text(encoding="utf-8")
    assert old in text
    (tmp_path / "study.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
    warnings = [each for each in Study.load(tmp_path).evaluate(seed=2).warnings if "marks decimals" in each]
    assert told in warnings[0] if told else not warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("price = 4.500.000", "The line is 'price = 4.500.000'. Write thousands without separators"),
        ("interest = 12%", "12% is 0.12"),
        ("title = “North”", "straight quotes"),
        ('{"seed": 1, "seed": 2}', "seed: is given twice"),
    ],
)
def test_a_file_that_cannot_be_read_gets_the_cure_for_its_slip(tmp_path, text, words):
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=words):
        Study.load(tmp_path)


def test_a_class_does_not_replace_a_built_in_question(monkeypatch):
    monkeypatch.setitem(USERS_QUESTIONS, "spares", Steps)
    study = Study.load("spares-132")
    assert not isinstance(study.problem, Steps)
    assert "The class Steps was not used" in study.problem.warnings[0]


def test_sentences_keep_their_figures_and_odd_tables_their_cells_once_saved(tmp_path):
    result = Study({"question": "steps", "limits": {"height": 1}}).evaluate()
    result.tables["odd"] = pd.DataFrame([[datetime.date(2030, 1, 2), 1, 2]], columns=["day", "n", "n"])
    result.save(tmp_path)
    loaded = Result.load(tmp_path)
    (warning,) = loaded.warnings
    assert isinstance(warning, Message)
    assert (warning, warning.figures["value"]) == (result.warnings[0], 3)
    assert loaded.tables["odd"].to_dict("records") == [{"day": "2030-01-02", "n": 1, "n_2": 2}]
