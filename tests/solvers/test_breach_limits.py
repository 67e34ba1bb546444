"""Plans under a limit on `breach_chance`, against trying every plan."""

import numpy as np
import pytest

from made_up.devices import feeders
from relplan.problems.base import violation
from relplan.reports import write_report
from relplan.solvers.exact import breaches
from relplan.solvers.exact.enumeration import PlanCount
from relplan.studies import Study
from relplan.systems.errors import InputError

CHANCE = 0.05


@pytest.fixture(scope="module")
def study():
    """Its 4,096 plans are so dear that the best on average is often past the limit."""
    settings = feeders(1, 13, seed=3, ties=0, main=["breaker"], lateral=["breaker"], both_ends=False)
    settings["costs"] = settings["costs"] | {"breaker": 90_000}
    settings["system"]["failure_scale"] = 5
    return Study(settings | {"limits": {"saifi": 3.1, "breach_chance": CHANCE}})


@pytest.fixture(scope="module")
def every_plan(study):
    """The cost and the chance of each plan that meets the limit on average."""
    measures = study.problem.measure(study.problem.plans(5000))
    within = measures["saifi"] <= 3.1
    return measures["total_cost"][within], measures["breach_chance"][within]


@pytest.fixture
def too_many_to_try(monkeypatch):
    monkeypatch.setattr(breaches, "FEW", PlanCount(0, 0))
    monkeypatch.setattr(breaches, "VERY_FEW", PlanCount(0, 0))
    monkeypatch.setattr(breaches, "MOST_SEARCHED", 400)


def test_few_plans_are_all_tried(study, every_plan):
    costs, chances = every_plan
    result = study.run()
    assert result.status == "optimal"
    assert result.metrics["total_cost"] == pytest.approx(costs[chances <= CHANCE].min())
    assert result.metrics["total_cost"] > 1.01 * costs.min()


@pytest.mark.parametrize("solver", ["clonal", "es", "dfs-sa", "hybrid-ga", "ga"])
def test_a_search_keeps_the_true_chance(study, every_plan, solver):
    costs, chances = every_plan
    result = study.with_settings({"solver.evaluations": 400}).run(solver)
    assert result.metrics["breach_chance"] <= CHANCE
    assert result.metrics["total_cost"] <= 1.05 * costs[chances <= CHANCE].min()


def test_a_proof_that_leaves_the_chance_out_gives_only_a_bound(study, every_plan, too_many_to_try):
    costs, chances = every_plan
    result = study.run("exact")
    assert result.status == "feasible"
    assert result.bound == pytest.approx(costs.min())
    assert result.metrics["total_cost"] == pytest.approx(costs[chances <= CHANCE].min())
    assert any("leaves out limits.breach_chance" in warning for warning in result.warnings)
    assert study.with_settings({"limits.breach_chance": 0.9}).run("exact").status == "optimal"


def test_a_chance_out_of_reach_ends_with_the_lowest(study, every_plan, too_many_to_try):
    result = study.with_settings({"limits.breach_chance": 1e-4}).run()
    assert result.status == "infeasible"
    assert result.metrics["breach_chance"] == pytest.approx(every_plan[1].min(), abs=1e-6)


def test_a_front_shows_what_safety_costs(study, every_plan):
    costs, chances = every_plan
    changes = {"objectives": ["total_cost", "breach_chance"], "limits.breach_chance": None, "solver.evaluations": 600}
    front = study.with_settings(changes).run("nsga2").front
    assert len(front) > 3
    assert front[0]["metrics"]["total_cost"] == pytest.approx(costs.min())
    assert front[-1]["metrics"]["breach_chance"] == pytest.approx(chances.min(), abs=0.005)


def test_the_chance_is_of_the_studys_own_limits(study):
    problem = study.problem
    X = problem.genes([problem.xl, problem.xu])
    tighter = problem.restated(limits={"saifi": 0.1, "breach_chance": 0.1})  # as a step of a front would
    assert np.array_equal(tighter.measure(X)["breach_chance"], problem.measure(X)["breach_chance"])
    assert violation(problem.standing(X, problem.measure(X))[1])[1] == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"limits.breach_chance": 10}, "not a percentage"),
        ({"limits.breach_chance": -0.1}, "from 0 to 1"),
        ({"limits.saifi": None}, "needs limits.saifi"),
        ({"limits": {}, "objectives": ["breach_chance"]}, "needs limits.saifi"),
        ({"system.year_spread": 30}, "write 0.3"),
        ({"system.year_spread": -1}, "standard deviation from 0"),
    ],
)
def test_refusals(study, changes, words):
    with pytest.raises(InputError, match=words):
        study.with_settings(changes)


def test_the_page_says_it_plainly(study, tmp_path):
    write_report(study.evaluate({"breaker": ["4"]}), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("long-run means", "Years above it", "Worst year in 20", "repair times are taken as fixed"):
        assert words in page
