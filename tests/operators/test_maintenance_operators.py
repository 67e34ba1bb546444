"""What the operators promise to every solver."""

import numpy as np
import pytest

from made_up.maintenance import limited, oddity, study_of, utility
from relplan.operators import operators_for
from relplan.studies import Study


def standing(problem, X):
    F, G = problem.standing(X, problem.measure(X))
    return F[:, 0], (G <= 0).all(axis=1)


@pytest.mark.parametrize("seed", range(12))
def test_every_operator_gives_valid_plans_within_a_reachable_fec_limit(seed):
    problem = limited(oddity(seed, pieces=1 + seed % 6, years=1 + seed % 4), slack=seed % 3 / 10).problem
    operators, rng = operators_for(problem), np.random.default_rng(seed)
    X = operators.sample(20, rng)
    before, noise = X.copy(), rng.normal(0, 2, X.shape)
    made = [X, operators.construct(rng), operators.neighbors(X, rng, 2), operators.repair(noise, rng)]
    made.append(operators.repair(operators.cross(X, X[::-1], rng), rng))
    assert (before == X).all()
    for plans in made:
        assert plans.min() >= 0 and (plans <= problem.xu).all() and standing(problem, plans)[1].all()


def test_repair_leaves_a_plan_within_the_limits_alone():
    problem = limited(utility(40)).problem
    operators, rng = operators_for(problem), np.random.default_rng(0)
    X = operators.sample(10, rng)
    assert (operators.repair(X, rng) == X).all() and operators.scored == 0


def test_repair_holds_over_a_horizon_in_which_neglect_compounds():
    problem = limited(utility(10, years=100)).problem
    idle = np.zeros((1, problem.n_var), dtype=np.int32)
    assert standing(problem, operators_for(problem).repair(idle, np.random.default_rng(0)))[1].all()


def test_the_steps_of_a_move_count_as_evaluations():
    operators, rng = operators_for(limited(utility(40)).problem), np.random.default_rng(0)
    X = operators.sample(10, rng)
    changed = np.count_nonzero(operators.move(X, rng) != X)
    assert 2 * operators.scored >= changed - 2 * len(X) > 0  # a step changes at most two genes, and so does the shake


def test_the_construction_is_near_the_optimum():
    study = limited(utility(2500))
    cost, _ = standing(study.problem, operators_for(study.problem).construct(np.random.default_rng(0)))
    assert cost.min() < 1.005 * study.run().bound


@pytest.mark.parametrize(
    "changes",
    [
        {"limits.yearly_spending": 4},
        {"objectives": ["saifi"], "limits": {"total_cost": 15}},
        {"objectives": ["saifi"], "limits": {"yearly_spending": [1, 3, 3]}},
        {"objectives": ["yearly_spending"]},
        {"objectives": ["corrective_cost"], "limits": {"preventive_cost": 10}},
    ],
    ids=str,
)
def test_a_search_does_well_on_any_objective_and_limit(changes):
    study = Study.load("maintenance-30", changes)
    name, found = study.problem.objectives[0], study.with_settings({"solver.evaluations": 50_000}).run("dfs-sa")
    assert found.status == "feasible"
    assert found.metrics[name] <= 1.01 * study.run("exact").metrics[name]


def test_a_front_starts_from_doing_nothing_and_ends_at_the_lowest_fec():
    problem = study_of(utility(30, years=3), objectives=["total_cost", "saifi"]).problem
    fec = problem.measure(operators_for(problem).construct(np.random.default_rng(0)))["saifi"].max(axis=1)
    years = problem.assess({}).tables["years"]
    assert fec.min() == pytest.approx(years.lowest_saifi.max()) and fec.max() > 0.8 * years.saifi_doing_nothing.max()
    assert len(set(fec)) > 20
