"""The search for spares against trying every plan."""

import numpy as np
import pytest

from made_up.spares import growing_fleet, separate_kinds, settings
from relplan.operators import operators_for
from relplan.solvers.exact import spares
from relplan.solvers.outcome import Budget
from relplan.studies import InputError, Study

MOBILES = {
    "years": 4,
    "transformers": [{"count": 20, "load_mw": 9}, {"count": 20, "load_mw": 9, "start_year": 2032}],
    "failure_rate": 0.01,
    "repairable_failure_rate": 0.02,
    "lead_time_months": 9,
    "repair_days": 12,
    "bridging": "with_spare",
}


def ranked(problem):
    """The objective of every plan within the limits, best first."""
    X = problem.plans(10**6)
    F, G = problem.standing(X, problem.measure(X))
    return np.sort(F[(G <= 0).all(axis=1), 0])


def assert_exact(problem):
    found, truth = spares.solve(problem, Budget(plans=3)), ranked(problem)
    assert found.proven
    assert problem.evaluate(found.X)[0][:, 0] == pytest.approx(truth[:3], rel=1e-9)


def test_the_papers_fleet():
    result = Study.load("spares-132").run()
    assert (result.status, result.plan, result.gap) == ("optimal", {"spare": [2015, 2017, 2026]}, 0)
    assert result.tables["purchases"]["order_by"].tolist() == ["January 2014", "January 2016", "January 2025"]
    truth = ranked(Study.load("spares-132").problem)
    assert len(truth) == 53_130
    assert [entry["metrics"]["total_cost"] for entry in result.alternatives] == pytest.approx(truth[1:6])


def test_investment_is_the_published_one():
    result = Study.load("spares-132").evaluate({"spare": [2015, 2018, 2023, 2030, 2033]})
    assert result.metrics["investment_cost"] == pytest.approx(1_681_730, abs=5)


@pytest.mark.parametrize("seed", range(6))
def test_exact_agrees_with_trying_every_plan(seed):
    fleet = growing_fleet(seed, years=7, spares=4) | {"costs": settings({})["costs"] | {"amortization_years": 4}}
    problem = Study(fleet).with_settings({"options.earliest_year": 2030 + seed % 2}).problem
    assert_exact(problem)
    middle = {name: np.median(values) for name, values in problem.measure(problem.plans(10**6)).items()}
    assert_exact(problem.restated(["investment_cost"], {name: middle[name] for name in ("eens_mwh", "availability")}))
    assert_exact(problem.restated(["availability"], {"investment_cost": middle["investment_cost"]}))


def test_exact_buys_mobiles_too_on_the_markov_chain():
    problem = Study(settings(MOBILES, method={"name": "markov"}, options={"max": {"spare": 2, "mobile": 2}})).problem
    assert_exact(problem)
    assert_exact(problem.restated(limits={"investment_cost": 1.2e6}))


def test_a_limit_out_of_reach_gives_the_nearest_plan():
    result = Study.load("spares-132", {"limits.eens_mwh": 0.001}).run()
    assert (result.status, result.plan) == ("infeasible", {"spare": [2014] * 5})
    assert any("limits.eens_mwh = 0.001" in warning and "1.15" in warning for warning in result.warnings)


def test_an_order_before_the_horizon_warns():
    (warning,) = Study.load("spares-132").evaluate({"spare": [2014]}).warnings
    assert "January 2013" in warning
    assert "options.earliest_year = 2015" in warning


def test_without_reorders_exact_tries_every_plan():
    study = Study(growing_fleet(1, years=5, spares=4)).with_settings({"system.reorder": False})
    result = study.with_settings({"objectives": ["reliability"], "limits.investment_cost": 9e5}).run()
    assert (result.status, result.run["evaluations"]) == ("optimal", 126)
    assert result.metrics["investment_cost"] <= 9e5


def test_a_race_finds_what_poisson_proves_and_scores_it_afresh():
    study = Study(growing_fleet(3, years=6, spares=4))
    sampled = study.with_settings({"method": {"name": "simulation", "precision": 0.03}})
    result = sampled.run("es", jobs=2)
    assert result.status == "feasible"
    assert study.evaluate(result.plan).metrics["total_cost"] <= 1.01 * study.run().metrics["total_cost"]
    assert result.metrics == sampled.evaluate(result.plan).metrics
    assert (again := sampled.run("es", jobs=1)).plan == result.plan
    assert again.run["evaluations"] == result.run["evaluations"]


def test_a_sampled_winner_meets_its_limit_on_fresh_numbers():
    study = Study(growing_fleet(3, years=6, spares=4))
    limit = 1.001 * study.run().metrics["eens_mwh"]
    result = study.with_settings({"method": {"name": "simulation", "precision": 0.05}, "limits.eens_mwh": limit}).run()
    assert result.status == "feasible"
    assert all(entry["metrics"]["eens_mwh"] <= limit for entry in (vars(result), *result.alternatives))


def test_exact_refuses_a_simulator_with_many_plans():
    with pytest.raises(InputError, match="Use es"):
        Study.load("spares-60").run("exact")


def test_operators_keep_the_options():
    problem = Study.load("spares-60", {"options.earliest_year": 2025}).problem
    operators, rng = operators_for(problem), np.random.default_rng(0)
    X = operators.sample(300, rng)
    before = X.copy()
    noise = operators.repair(X + rng.normal(0, 2, X.shape), rng)
    for made in (X, noise, operators.construct(rng), operators.neighbors(X, rng, 3), operators.cross(X, X[::-1], rng)):
        assert ((made >= 0) & (made <= problem.xu)).all()
        assert not problem.excess(made).any()
    assert (before == X).all()
    assert all((problem.encode(problem.decode(x)) == x).all() for x in X[:20])


@pytest.mark.parametrize(
    ("objective", "limits"),
    [
        ("total_cost", {}),
        ("total_cost", {"capital_cost": 9e6}),
        ("total_cost", {"yearly_spending": (0, 5e6, 2e6, 7e6)}),
        ("yearly_spending", {"eens_mwh": 40_000}),
    ],
)
def test_exact_takes_kinds_that_stand_alone_and_cash(objective, limits):
    study = Study(separate_kinds(on_order={"b": [2032]}) | {"options": {"max": {"a": 2, "b": 3}}})
    assert_exact(study.problem.restated([objective], limits))


def test_a_price_that_is_meant_to_forbid_does_not_drown_the_others():
    study = Study(separate_kinds() | {"options": {"max": {"a": 2, "b": 4}}}).with_settings({"costs.a": 1e18})
    free = study.run("exact")
    assert_exact(study.problem.restated(limits={"eens_mwh": 0.99 * free.metrics["eens_mwh"]}))


def test_exact_holds_a_yearly_budget_in_every_scenario():
    scenarios = [{"name": "calm"}, {"name": "hard", "set": {"system.failure_scale": 2, "costs.b": 7e6}}]
    study = separate_kinds() | {"options": {"max": {"a": 2, "b": 2}}, "limits": {"yearly_spending": 8e6}}
    assert_exact(Study(study | {"scenarios": scenarios}).problem)


def test_a_plan_at_a_cap_that_binds_says_so():
    assert any(
        "options.max.spare" in each for each in Study.load("spares-132", {"options.max.spare": 1}).run().warnings
    )


def test_a_unit_changes_only_to_a_kind_that_serves_some_of_the_same_stations():
    problem = Study.load("spares-mixed").problem
    operators, rng = operators_for(problem), np.random.default_rng(0)
    X = np.tile(problem.encode({"large138": [2030]}), (200, 1))
    plans = [problem.decode(x) for x in operators.neighbors(X, rng)]
    assert {kind for plan in plans for kind, years in plan.items() if years and not plan["large138"]} == {"dual"}
    assert not problem.excess(operators.construct(rng)).any()
