"""Both exact routes against trying every plan, and against each other where there are too many."""

from itertools import product

import numpy as np
import pytest

from made_up.maintenance import limited, oddity, study_of, utility
from relplan.evaluators import runtime
from relplan.evaluators.maintenance.outcomes import totals
from relplan.evaluators.maintenance.sequences import Prices, cheapest, rivals
from relplan.solvers.exact import maintenance as exact
from relplan.solvers.exact.maintenance import lumps, routes
from relplan.solvers.exact.maintenance.goal import Goal
from relplan.solvers.exact.maintenance.groups import AssetGroups
from relplan.solvers.exact.maintenance.knapsacks import Knapsack
from relplan.solvers.outcome import Budget
from relplan.studies import Study
from twins.maintenance import every_plan, scorer

METRICS = ["total_cost", "preventive_cost", "corrective_cost", "saifi", "yearly_spending"]


def puzzle(seed, pieces=3, years=3):
    """Any objective under any limits. Each limit is near what some plan gives, and often exactly that."""
    random = np.random.default_rng(seed)
    problem = study_of(oddity(seed, pieces, years), interest=random.choice([0, 0.1])).problem
    measured = problem.measure(random.integers(problem.xu.astype(int) + 1)[None])
    limits = {}
    for name in random.choice(METRICS, random.integers(4), replace=False, p=[0.1, 0.1, 0.1, 0.4, 0.3]):
        value = measured[name][0] * random.choice([1, 1, 0.9, 1.1])
        limits[str(name)] = tuple(value) if np.ndim(value) and random.random() < 0.5 else float(value.max())
    return problem.restated([str(random.choice(METRICS, p=[0.5, 0.1, 0.1, 0.2, 0.1]))], limits)


def value_of(problem, X):
    """The objective of the best of these plans that meets the limits."""
    F, G = problem.standing(X, problem.measure(X))
    return F[(G <= 0).all(axis=1), 0].min(initial=np.inf)


def check(problem, listing):
    best, found = value_of(problem, problem.plans(10**6)), exact.solve(problem, Budget(), listing)
    assert found.proven
    assert value_of(problem, found.X) == pytest.approx(best, rel=1e-8, abs=1e-12)
    assert found.bound is None or found.bound <= best * (1 + 1e-9) + 1e-12


@pytest.mark.parametrize("listing", [True, False], ids=["listing", "pricing"])
def test_each_route_agrees_with_trying_every_plan(listing):
    for seed in range(30):
        check(puzzle(seed), listing)


def test_the_optimum_is_the_twins():
    system = utility(3, years=2)
    study = limited(system)
    scores = map(scorer(system, 0.1), every_plan(system))
    best = min(score["total_cost"] for score in scores if max(score["saifi"]) <= study.problem.limits["saifi"])
    assert study.run("exact").metrics["total_cost"] == pytest.approx(best)


def test_no_bound_is_above_the_optimum_when_few_sequences_are_in_doubt(monkeypatch):
    problems = [limited(utility(12, years=3, seed=seed), slack=0.3).problem for seed in range(6)]
    optima = [value_of(problem, exact.solve(problem, Budget(), listing=True).X) for problem in problems]
    monkeypatch.setattr(routes, "TRIES", (routes.Try(2, 1),) * 3)
    monkeypatch.setattr(lumps, "MOST_ROUNDS", 0)
    monkeypatch.setattr(exact.solver, "MOST_GENES_TO_ANNEAL", 0)
    found = [exact.solve(problem, Budget(), listing=False) for problem in problems]
    assert not all(each.proven for each in found)
    for problem, best, each in zip(problems, optima, found, strict=True):
        assert each.bound <= best * (1 + 1e-9) and best <= value_of(problem, each.X) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_the_envelopes_rank_sequences_as_listing_them_does(seed):
    assets = study_of(oddity(seed, 4, 6) if seed % 2 else utility(4, 6, seed)).problem.assets
    random = np.random.default_rng(seed)
    prices = random.random((3, 6)) * [[20], [1], [1]] * (random.random((3, 6)) < 0.8)
    charged = Prices(prices, np.full(6, np.inf))
    plan, costs = cheapest(assets, charged), {}
    for piece, kind in enumerate(assets.kind):
        sequences = np.array(list(product(range(assets.action_count[kind]), repeat=6)), dtype=np.int32)
        rows = np.arange(len(sequences))
        listed = np.tensordot(totals(assets.only(0 * rows + piece), sequences, 0 * rows + 1, rows, len(rows)), prices)
        costs |= {(piece, *row): cost - listed.min() for row, cost in zip(sequences.tolist(), listed, strict=True)}
    assert [costs.pop((piece, *row)) for piece, row in enumerate(plan.tolist())] == pytest.approx([0] * 4, abs=1e-12)
    pieces, sequences, left_out = rivals(assets, charged, plan, 20, np.inf)
    found = sorted(costs.pop((piece, *row)) for piece, row in zip(pieces.tolist(), sequences.tolist(), strict=True))
    assert len(found) == 20 or not costs
    assert max(found, default=0) - 1e-12 <= left_out <= min(costs.values(), default=np.inf) + 1e-12


@pytest.mark.parametrize(
    ("name", "changes", "optimum"),
    [
        ("maintenance-30", {}, 14.2591509466),
        ("maintenance-30", {"limits.saifi": [0.45, 0.5, 0.42]}, 19.89555727172),
        ("maintenance-30", {"system.years": 5}, 29.59859552723),
        ("maintenance-76", {}, 32.20210957714),
    ],
)
def test_the_bundled_networks(name, changes, optimum):
    result = Study.load(name, changes).run()
    assert (result.status, result.gap) == ("optimal", 0)
    assert result.metrics["total_cost"] == pytest.approx(optimum, rel=1e-9)


def test_both_routes_give_the_same_prices():
    problem = Study.load("maintenance-76", {"limits.yearly_spending": 10}).problem
    listed, priced = (exact.solve(problem, Budget(), listing).tables["prices"] for listing in (True, False))
    assert listed.to_numpy() == pytest.approx(priced.to_numpy(), abs=1e-6) and listed.yearly_spending_price.any()


def test_a_price_is_what_a_lower_limit_costs():
    study = limited(utility(3000))
    limit, result = study.problem.limits["saifi"], study.run()
    assert result.gap < 1e-4 and result.metrics["saifi"] <= limit * (1 + 1e-10)
    prices = result.tables["prices"].saifi_price
    step = 1e-3 * limit * (prices.index == prices.idxmax())
    tighter = study.with_settings({"limits.saifi": (limit - step).tolist()}).run()
    assert tighter.metrics["total_cost"] - result.metrics["total_cost"] == pytest.approx(prices @ step, rel=0.05)


def test_a_long_horizon_needs_no_list_of_sequences():
    result = limited(utility(400, years=15), slack=0.5).run()
    assert result.gap < 1e-3


def test_threads_do_not_change_the_plan():
    study = limited(utility(9000, years=3))
    assert study.run(jobs=1).plan == study.run(jobs=2).plan


@pytest.mark.parametrize("solver", ["auto", "dfs-sa"])
def test_an_fec_limit_out_of_reach_is_known_at_once(solver):
    result = Study.load("maintenance-30", {"limits.saifi": [0.4, 0.29, 0.4], "system.first_year": 2027}).run(solver)
    assert (result.status, result.run["evaluations"]) == ("infeasible", 0)
    assert f"{result.tables['years'].saifi[1]:.8g} in year 2028" in result.warnings[0]
    assert result.tables["years"].jobs.tolist() == [30, 30, 30]


def test_a_cap_that_the_fec_limit_cannot_live_with_is_proven_so():
    result = Study.load("maintenance-30", {"limits.yearly_spending": 1}).run()
    assert result.status == "infeasible" and result.warnings[0].startswith("No plan meets")


def test_out_of_time_there_is_still_a_plan_and_a_bound():
    problem, budget = limited(utility(300)).problem, Budget(backstop=0)
    found, best = exact.solve(problem, budget), value_of(problem, exact.solve(problem, Budget()).X)
    assert budget.cut_short and not found.proven
    assert found.bound <= best <= value_of(problem, found.X) < np.inf


def test_pricing_proves_that_limits_conflict():
    found = exact.solve(Study.load("maintenance-30", {"limits.yearly_spending": 1}).problem, Budget(), listing=False)
    assert found.proven and not len(found.X)


def test_ctrl_c_while_pricing_keeps_a_plan(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    problem, budget = limited(utility(300)).problem, Budget()
    monkeypatch.setattr(runtime, "progress", interrupt)
    found = exact.solve(problem, budget)
    assert budget.interrupted and found.bound <= value_of(problem, found.X) < np.inf


@pytest.mark.parametrize("listing", [True, False], ids=["listing", "pricing"])
@pytest.mark.parametrize(("money", "rates", "dearest"), [(1e9, 1, 1), (1e-6, 1e-6, 1), (1, 1, 1e9)])
def test_no_scale_of_the_figures_misleads_the_solver(listing, money, rates, dearest):
    system = utility(4, years=2, seed=3)
    system["actions"].cost *= money * np.where(system["actions"].action == "preventive", dearest, 1)
    system["types"].corrective_cost *= money / rates
    system["equipment"].failure_rate *= rates
    system["sections"].base_failure_rate *= rates
    check(limited(system, slack=0.6).problem, listing)


def test_prices_meant_to_forbid_do_not_hide_the_ordinary_ones():
    """One type may not be neglected and the others may not get their strongest action, so no usual plan is cheap."""
    system = utility(4, years=2, seed=3)
    actions, forced = system["actions"], system["equipment"].type[0]
    actions.loc[actions.action == np.where(actions.type == forced, "none", "preventive"), "cost"] = 1e15
    problem = limited(system, slack=0.6).problem
    assert value_of(problem, problem.plans(10**6)) < 1e3
    check(problem, listing=False)
    # Listing states a plan as changes to doing nothing, which here costs 1e15. So at the true scale it is not chosen.
    assert not routes.can_list(Goal.of(problem, objective_size=1e3), AssetGroups.of(problem.assets))
    found, _, _ = exact.solver._by_milp(problem, AssetGroups.of(problem.assets), Budget(), listing=None)
    assert found.proven and value_of(problem, found.X) == pytest.approx(value_of(problem, problem.plans(10**6)))


def test_counting_jobs_alone_comes_within_a_percent_of_the_optimum_and_never_passes_it():
    for seed in range(16):
        problem = puzzle(seed)
        best = value_of(problem, problem.plans(10**6))
        goal = Goal.of(problem)
        nothing_known = routes.Standing(None, np.inf, 0.0, 0 * goal.ceiling)
        found = lumps.close_gap(problem.assets, goal, AssetGroups.of(problem.assets), nothing_known, Budget())
        assert found.bound * goal.objective_unit <= best * (1 + 1e-9) + 1e-12
        assert best == np.inf or value_of(problem, found.plan.reshape(1, -1)) <= 1.011 * best + 1e-12


def test_the_best_pattern_is_that_of_trying_all():
    random = np.random.default_rng(0)
    for _ in range(10):
        knapsack = Knapsack(np.arange(4), random.integers(1, 40, 4) / 64, random.integers(1, 6, 4))
        worth = random.random(4)
        every = np.array(list(product(*(range(most + 1) for most in knapsack.most))))
        assert knapsack.best_pattern(worth) @ worth == pytest.approx((every[every @ knapsack.share <= 1] @ worth).max())


def test_one_piece_cannot_spread_a_job_over_the_years():
    study = limited(utility(1, years=14), slack=0.5).with_settings({"objectives": ["yearly_spending"]})
    result = study.run()
    assert result.status == "optimal" and result.metrics["yearly_spending"] in study.problem.assets.cost


def test_the_least_fec_under_a_cap_below_the_dearest_jobs():
    changes = {"objectives": ["saifi"], "limits": {"yearly_spending": 2}}
    assert Study.load("maintenance-76", changes).run().gap <= 0.01


def test_few_plans_are_all_tried_and_the_next_best_are_the_very_next():
    study = limited(utility(2, years=3), slack=0.5)
    problem, result = study.problem, study.run()
    X = problem.plans(10**6)
    F, G = problem.standing(X, problem.measure(X))
    costs = [each["metrics"]["total_cost"] for each in (vars(result), *result.alternatives)]
    assert result.facts["route"] == "every plan" and "prices" in result.tables
    assert costs == pytest.approx(np.sort(F[(G <= 0).all(axis=1), 0])[:6])


def test_many_plans_have_next_best_ones_within_the_limits():
    result = Study.load("maintenance-30").run()
    costs = [each["metrics"]["total_cost"] for each in (vars(result), *result.alternatives)]
    assert len(costs) == 6 and costs == sorted(costs) and costs[-1] < 1.005 * costs[0]
    assert all(each["metrics"]["saifi"] <= 0.55 for each in result.alternatives)
