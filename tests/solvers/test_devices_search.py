"""The options, the operators, and the exact solver against trying every plan."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from made_up.devices import DEVICES, as_utilities_run_it, feeders, tangle
from relplan.operators import operators_for
from relplan.problems.base import violation
from relplan.problems.devices.metrics import METRICS
from relplan.solvers.exact.devices import solve
from relplan.solvers.outcome import Budget
from relplan.studies import Study
from relplan.systems.errors import InputError
from twins import devices as twin

QUICK = settings(max_examples=30, derandomize=True, deadline=None, database=None)
LINEAR = st.sampled_from([metric.name for metric in METRICS if metric.name not in ("caidi", "breach_chance")])
OPTIONS = st.fixed_dictionaries(
    {
        "main": st.lists(st.sampled_from(DEVICES), min_size=1, max_size=2, unique=True),
        "lateral": st.sampled_from([["fuse"], ["fuse", "switch"], ["fuse", "recloser"]]),
        "both_ends": st.booleans(),
        "protect_laterals": st.booleans(),
    },
    optional={
        "max_in_series": st.integers(2, 3),
        "max": st.just({"switch": 2, "fuse": 2, "tie": 1, "remote_tie": 1}),
        "require": st.just({"remote_switch": ["3:end"]}),
        "forbid": st.just(["2:end", "4:end"]),
    },
)

CAP_UNCOVERS_A_FUSE = {
    "main": ["switch"],
    "lateral": ["fuse", "switch"],
    "both_ends": True,
    "protect_laterals": False,
    "max": {"switch": 2, "fuse": 2, "tie": 1},
    "max_in_series": 3,
    "forbid": ["2:end", "4:end"],
}


def best_of(problem, X):
    F, G = problem.standing(X, problem.measure(X))
    return F[violation(G) == 0].min(initial=np.inf)


@QUICK
@given(st.integers(0, 10**6), OPTIONS)
@example(57378, CAP_UNCOVERS_A_FUSE)
def test_excess_and_repair_follow_the_options(seed, options):
    study, rng = tangle(seed, sections=10) | {"options": options}, np.random.default_rng(seed)
    study = as_utilities_run_it(study, seed) if seed % 2 else study
    problem = Study(study).problem
    operators = operators_for(problem)
    raw = problem.genes(
        rng.integers(0, problem.xu + 1, (6, problem.n_var)) * (rng.random((6, problem.n_var)) < 0.3) + 0.0
    )
    X = np.vstack([raw, operators.repair(raw, rng), operators.neighbors(operators.cross(raw, raw[::-1], rng), rng, 3)])
    assert np.array_equal(X, np.clip(X, problem.xl, problem.xu))
    for x, excess in zip(X, problem.excess(X), strict=True):
        assert np.array_equal(problem.encode(problem.decode(x)), x)
        assert twin.keeps_options(study["system"], options, problem.decode(x)) == (excess == 0)
    if not options["protect_laterals"]:  # else what must be bought can clash with a cap or the limit in series
        assert not problem.excess(X[6:]).any()


@QUICK
@given(st.integers(0, 10**6), OPTIONS, LINEAR, st.none() | LINEAR | st.just("caidi"), st.floats(0, 1), st.booleans())
def test_exact_agrees_with_trying_every_plan(seed, options, objective, limited, tightness, every_rule):
    study = tangle(seed, sections=7, ties=2 + seed % 4, devices=0.2) | {"options": options, "objectives": [objective]}
    problem = Study(as_utilities_run_it(study, seed) if every_rule else study).problem
    X = problem.plans(50_000)
    assume(X is not None and len(X))
    if limited:
        values = problem.restated([limited]).measure(X)[limited]
        problem = problem.restated(limits={limited: np.quantile(values, tightness, method="lower")})
    best, found, sign = best_of(problem, X), solve(problem, Budget(plans=1)), problem.declared[objective].sign
    assert found.proven
    assert best_of(problem, found.X) == pytest.approx(best, rel=1e-9, abs=1e-11)
    assert sign * found.bound == pytest.approx(best, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "changes", "metric", "optimum"),
    [
        ("devices-rbts2", {"options.max": {"switch": 5, "tie": 1}}, "asai", 0.999579711131902 + 1.5631e-8),
        ("devices-rbts3", {}, "total_cost", 334753.5855764),
        ("devices-rbts4", {}, "total_cost", 293505.0763808),
        ("devices-rbts5", {}, "total_cost", 265540.3514249),
    ],
)
def test_the_optima_of_the_rbts_buses(name, changes, metric, optimum):
    study = Study.load(name, changes)
    proven, searched = study.run(), study.with_settings({"solver.evaluations": 3000}).run("clonal")
    assert (proven.status, searched.status) == ("optimal", "feasible")
    assert proven.metrics[metric] == pytest.approx(optimum, rel=1e-11)
    assert searched.metrics[metric] == pytest.approx(optimum, rel=1e-11 if metric == "asai" else 1e-3)


def test_a_limit_out_of_reach_gives_the_nearest_plan():
    result = Study.load("devices-rbts4", {"limits.dec": 1}).run()
    assert result.status == "infeasible"
    assert result.metrics["saidi"] == pytest.approx(3.465248012136)  # as with a switch everywhere


def test_exact_refuses_caidi():
    with pytest.raises(InputError, match="ratio"):
        Study.load("devices-rbts5", {"objectives": ["caidi"]}).run("exact")


def test_nothing_is_bought_that_does_nothing():
    result = Study.load("devices-rbts4", {"objectives": ["saifi"], "options.main": ["switch"]}).run("exact")
    assert result.plan == {}


@pytest.mark.parametrize("changes", [{}, {"limits.capital_cost": 40_000}, {"options.max_in_series": 2}])
def test_the_construction_alone_comes_close(changes):
    study = Study(feeders(3, 15, seed=11, ties=1)).with_settings(changes)
    plans = operators_for(study.problem).construct(np.random.default_rng(0))
    assert best_of(study.problem, plans) < 1.03 * study.run("exact").metrics["total_cost"]


@pytest.mark.parametrize("solver", ["auto", "exact", "clonal"])
@pytest.mark.parametrize("options", [{}, {"max": {"tie": 0}}, {"max": {"tie": 0}, "require": {"fuse": ["3"]}}])
def test_a_study_with_little_or_nothing_to_choose(solver, options):
    result = Study.load("devices-rbts5", {"options": options}).run(solver)
    assert result.plan == options.get("require", {})  # a tie is of no use without a switch
