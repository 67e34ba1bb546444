"""A fixed plan across a sweep."""

import json

import pytest

from relplan.reports import print_summary, write_report
from relplan.studies import InputError, Study, Sweep

PLAN = {"spare": [2015, 2017, 2026]}
SCALES = [0.95, 1, 1.05, 1.5]


@pytest.fixture(scope="module")
def study():
    return Study.load("spares-132")


def test_regret_is_the_fixed_plan_less_the_best(study, tmp_path, capsys):
    swept = study.sweep({"system.failure_scale": SCALES}, solver="exact", plan=PLAN, jobs=1, out=tmp_path)
    for scale, point in zip(SCALES, swept.points, strict=True):
        there = study.with_settings({"system.failure_rate": 0.011 * scale})
        lost = there.evaluate(PLAN).metrics["total_cost"] - there.run().metrics["total_cost"]
        assert point["regret"] == pytest.approx(lost, abs=1e-3)
    items = swept.tables["items"]
    assert items[items["in_every_best_plan"]]["which"].tolist() == ["2015"]

    write_report(swept, tmp_path)
    assert Sweep.load(tmp_path) == swept
    print_summary(Sweep.load(tmp_path))
    told = capsys.readouterr().out
    assert "good for system.failure_scale from 0.95 to 1.05. At 1.5 its regret is" in told
    assert "In the best plan at every point: spare 2015." in told

    other_plan = study.sweep({"system.failure_scale": [1]}, solver="exact", plan={}, jobs=1, out=tmp_path)
    assert (other_plan.run["resumed"], other_plan.points[0]["regret"] > 0) == (0, True)


def test_regret_is_a_loss_where_more_is_better_and_a_missed_limit_is_marked(study):
    capped = study.with_settings({"objectives": ["availability"]})
    swept = capped.sweep({"limits.investment_cost": [1e6, 2e6]}, solver="exact", plan=PLAN, jobs=1)
    assert [point["fixed"]["within_limits"] for point in swept.points] == [False, True]
    assert swept.points[0]["regret"] < 0 < swept.points[1]["regret"]


def test_without_a_solver_the_plan_is_scored_at_every_point(relplan, study, tmp_path):
    (tmp_path / "plan.toml").write_text("plan = { spare = [2015, 2017, 2026] }")
    done = relplan("sweep", "spares-132", "--plan", "plan.toml", "--vary", "system.spares=4,5", "--jobs", 1, "--json")
    points = json.loads(done.out)["points"]
    assert [point["plan"] for point in points] == [PLAN, PLAN]
    assert points[1]["metrics"] == study.evaluate(PLAN).metrics


def test_a_plan_of_another_system_is_refused_as_such(study, tmp_path):
    (tmp_path / "theirs.json").write_text('{"question": "devices", "plan": {"switch": ["4"]}}')
    with pytest.raises(InputError, match=r"theirs\.json: The plan was made for a study of devices"):
        study.sweep({"system.spares": [4]}, plan=tmp_path / "theirs.json")

    study.evaluate(PLAN).save(tmp_path)
    smaller = study.with_settings({"system.transformers": [{"count": 9, "load_mw": 5}]})
    assert "another system" in smaller.evaluate(tmp_path).warnings[0]
    assert not study.with_settings({"system.spares": 6}).evaluate(tmp_path).warnings


def test_a_front_has_no_regret(study):
    with pytest.raises(InputError, match="one for a regret"):
        study.with_settings({"objectives": ["total_cost", "outages"]}).sweep({"seed": [1]}, solver="exact", plan=PLAN)
