"""The reductions, the bounds and the decomposition, against trying every plan."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from made_up.devices import as_utilities_run_it, feeders, options_of, tangle, with_bare_chain
from relplan.evaluators.devices.rules import Rule
from relplan.problems.base import violation
from relplan.problems.devices.likeness import alike
from relplan.problems.devices.metrics import METRICS
from relplan.solvers.exact.devices import bound, exact, front_by_feeders, program, solve
from relplan.solvers.exact.devices.decomposition import Decomposition
from relplan.solvers.exact.devices.model import Model
from relplan.solvers.exact.devices.relaxation import reductions, relaxed, rules
from relplan.solvers.fronts import nondominated
from relplan.solvers.outcome import Budget
from relplan.studies import Study
from relplan.systems.errors import InputError

QUICK = settings(max_examples=40, derandomize=True, deadline=None, database=None)
NAMES = [metric.name for metric in METRICS if metric.name != "breach_chance"]
OBJECTIVES = st.sampled_from(["total_cost"] * 8 + [name for name in NAMES if name != "caidi"])
LIMITED = st.none() | st.sampled_from(NAMES)


def small_problem(seed, objective, limited):
    """A problem with few enough plans to try, and the objective of each: infinite if it breaks the limits."""
    rng = np.random.default_rng(seed)
    study = tangle(seed, sections=5 + seed % 3, ties=1 + seed % 4, devices=0.15)
    study |= {"options": options_of(rng), "objectives": [objective]}
    study = with_bare_chain(study, rng) if seed % 5 < 2 else study
    study = as_utilities_run_it(study, seed) if seed % 2 else study
    study["system"] |= {"failure_scale": rng.choice([0.1, 1, 5])}
    if seed % 7 == 0:
        study["system"]["damage"][-1]["cost_per_kw"] = 1  # so that it falls with time
    try:
        problem = Study(study).problem
    except InputError:  # the options contradict each other
        assume(False)
    X = problem.plans(60_000)
    assume(X is not None and len(X))
    if limited:
        values = problem.restated([limited]).measure(X)[limited]
        limit = np.quantile(values, rng.random(), method="lower") * rng.choice([1, 1, 1, 0.7])
        problem = problem.restated(limits={limited: limit})
    F, G = problem.standing(X, problem.measure(X))
    return problem, X, np.where(violation(G) == 0, F[:, 0], np.inf)


def at_most(bounds, values):
    return (bounds <= values + 1e-8 * np.abs(values) + 1e-10).all()


@settings(QUICK, max_examples=100)
@given(st.integers(0, 10**6), OBJECTIVES.filter(lambda name: name not in exact.MEAN_OF_WORST), LIMITED, st.booleans())
@example(314, "total_cost", None, False)  # a link that holds no device is still where a ring begins
def test_no_plan_beats_the_bound_of_any_of_its_choices(seed, objective, limited, with_cuts):
    problem, X, values = small_problem(seed, objective, limited)
    model = Model.of(problem)
    with pytest.MonkeyPatch.context() as patch:
        if with_cuts:
            patch.setattr(relaxed, "MOST_LEVELS", 0)
            patch.setattr(relaxed, "SHORTEST_RUN", 3)
        work = Decomposition(model, model.objective, 0.0, Budget(), lambda value, bound: None)
        work.close_gap()
    assert at_most(work.bound, values.min())
    assert at_most(work.least()[np.arange(problem.n_var), X].max(axis=1, initial=-np.inf), values)
    assert at_most(values.min(), work.value)


@QUICK
@given(st.integers(0, 10**6), OBJECTIVES, LIMITED)
@example(5925, "total_cost", "caidi")  # the best plan is just at the limit
def test_the_proof_by_feeders_agrees_with_trying_every_plan(seed, objective, limited):
    problem, _, values = small_problem(seed, objective, limited)
    sign = problem.declared[objective].sign
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact, "AT_ONCE", -1)
        found = solve(problem, Budget(plans=1))
    assert found.proven
    if np.isinf(values.min()):
        assert not len(found.X)
    else:
        assert problem.evaluate(found.X)[0][0, 0] == pytest.approx(values.min(), rel=1e-8, abs=1e-11)
        assert at_most(sign * found.bound, values.min())
        assert at_most(sign * bound(problem, Budget()), values.min())


@settings(QUICK, max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from(["interruption_cost", "saidi", "maifi"]))
def test_the_front_by_feeders_agrees_with_trying_every_plan(seed, second):
    problem, X, _ = small_problem(seed, "capital_cost", None)
    problem = problem.restated(["capital_cost", second], {})
    found = front_by_feeders(problem, Budget())
    assume(found is not None)  # as it is under caps
    F = problem.evaluate(X)[0].round(7)
    assert found.proven
    assert not problem.excess(found.X).any()
    assert problem.evaluate(found.X)[0] == pytest.approx(F[nondominated(F)], abs=1e-6)


def chain_of_poles():
    """Ten sections in a row with a load at either end, so that only the first and last position can matter."""
    sections = [
        {"section": n, "from_node": n - 1, "to_node": n, "failure_rate": 0.1 * n, "repair_hours": 4}
        for n in range(1, 11)
    ]
    sections[0]["start_device"] = "breaker"
    loads = [{"load": n, "node": n, "customers": 9, "average_kw": 100, "sector": "office"} for n in (1, 10)]
    study = feeders(main=["switch", "recloser"], lateral=[], both_ends=False)
    return study | {"system": {"sources": [{"node": 0}], "sections": sections, "loads": loads}}


def relaxed_feeder(study):
    model = Model.of(Study(study).problem)
    weights = model.objective.weights(np.ones(1))
    priced = model.priced(weights, model.prices * weights.totals[-1])
    return relaxed.RelaxedFeeder.of(priced.tree, priced.allowed, None)


def test_only_the_ends_of_a_chain_are_kept():
    assert np.flatnonzero(reductions.inside_chains(relaxed_feeder(chain_of_poles()))).tolist() == list(range(3, 10))


def test_the_loss_of_a_device_that_does_not_pay_is_its_price_less_its_gain_alone():
    study = chain_of_poles()
    study["costs"] = study["costs"] | {"recloser": 1e6}
    alone = Study(study).problem.assess({"recloser": ["7"]}, detail=False).metrics["total_cost"]
    nothing = Study(study).problem.assess({}, detail=False).metrics["total_cost"]
    assert reductions.losses(relaxed_feeder(study))[7, 1] == pytest.approx(alone - nothing)


def test_every_rule_is_held_by_the_program_and_bounded_by_the_relaxation(monkeypatch):
    assert program.HELD_EXACTLY == rules.BOUNDED == set(Rule)
    monkeypatch.setattr(rules, "BOUNDED", set(Rule) - {Rule.TEMPORARY_FAULTS})
    assert "temporary faults" in exact.obstacle(Study(as_utilities_run_it(feeders(2, 5))).problem)


def test_a_gap_that_stays_open_is_explained(monkeypatch):
    study = Study(feeders(1, 16, seed=4, inner_ties=3, built=True))
    optimum = study.run("exact")
    for size in ("AT_ONCE", "LARGEST"):
        monkeypatch.setattr(exact, size, -1)
    result = study.run("exact")
    assert (optimum.status, result.status) == ("optimal", "feasible")
    assert 0.9 * result.metrics["total_cost"] < result.bound <= optimum.metrics["total_cost"]
    assert any("tie within a feeder" in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def utility():
    return Study(feeders(6, 120, seed=5, ties=1, built=True, main=["switch", "recloser"], lateral=["fuse"]))


def test_a_utility_under_a_limit_gets_a_bound_and_the_same_plan_on_any_number_of_cores(utility):
    free = utility.with_settings({"solver.gap": 0.01}).run()
    limited = utility.with_settings({"limits.saidi": 0.97 * free.metrics["saidi"], "solver.gap": 0.01})
    alone, shared = limited.run(jobs=1), limited.run(jobs=2)
    assert alone.plan == shared.plan
    assert alone.metrics["saidi"] <= 0.97 * free.metrics["saidi"]
    assert free.bound < alone.bound
    assert 0 <= alone.gap <= 0.01


def test_the_next_best_plans_differ_by_more_than_a_pole(utility):
    result = utility.with_settings({"solver.gap": 0.01}).run()
    X = [utility.problem.encode(entry["plan"]) for entry in result.alternatives]
    X.append(utility.problem.encode(result.plan))
    assert len(X) == 6
    assert not any(alike(utility.problem.reduced, one, other) for at, one in enumerate(X) for other in X[:at])

    poles = Study(chain_of_poles()).problem
    switch_at = {name: poles.encode({"switch": [name]}) for name in ("2", "9")}
    assert alike(poles.reduced, switch_at["2"], switch_at["9"])
    assert not alike(poles.reduced, switch_at["2"], poles.encode({"recloser": ["2"]}))


def test_when_time_is_up_no_bound_is_made_up(utility):
    found = solve(utility.problem, replace(Budget(seconds=1e-9), plans=1))
    assert not found.proven
    assert found.bound is None
    assert found.X[0].any()


def test_ctrl_c_between_two_rounds_keeps_the_plan_and_the_bound(utility, monkeypatch):
    def interrupt(work):
        raise KeyboardInterrupt

    monkeypatch.setattr(Decomposition, "close_gap", interrupt)
    budget = Budget(plans=1)
    found = solve(utility.problem, budget)
    assert budget.interrupted
    cost = utility.problem.evaluate(found.X)[0][0, 0]
    assert at_most(found.bound, cost)
    assert cost < 1.05 * found.bound


@pytest.mark.parametrize("limits", [{}, {"limits.capital_cost": 1e6}, {"limits.saidi": 3.6}])
def test_a_price_meant_to_forbid_a_device_does_just_that(limits):
    study = Study.load("devices-rbts5", limits)
    without = study.with_settings({"options.main": ["switch"]}).run()
    forbidden = study.with_settings({"options.main": ["switch", "breaker"], "costs.breaker": 1e15}).run()
    assert forbidden.status == without.status == "optimal"
    assert forbidden.metrics["total_cost"] == pytest.approx(without.metrics["total_cost"], rel=1e-9)
