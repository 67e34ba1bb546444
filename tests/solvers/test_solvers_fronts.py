"""Exact fronts against enumeration, and the indicators against figures worked by hand."""

import numpy as np
import pytest
from pymoo.indicators.igd_plus import IGDPlus

from made_up import devices, maintenance, spares
from relplan.problems import Metric, PlanningProblem
from relplan.solvers import fronts
from relplan.solvers.exact import epsilon
from relplan.solvers.exact import solver as exact
from relplan.solvers.outcome import Budget, Found
from relplan.studies import Study


class Cloud(PlanningProblem):
    """A plan is one of some given points."""

    question = "cloud"
    metrics = (Metric("cost", "", ""), Metric("gain", "", "", maximize=True), Metric("risk", "", "", yearly=True))

    def __init__(self, spec):
        super().__init__(spec, xu=[0], years=[1, 2])

    def measure(self, X):
        rows = self.points[X[:, 0]]
        return {"cost": rows[:, 0], "gain": rows[:, 1], "risk": rows[:, 2:]}


def cloud(points, objectives, **limits):
    problem = Study({"question": "cloud", "objectives": objectives, "limits": limits}).problem
    problem.points, problem.xu = np.asarray(points, dtype=float), np.array([len(points) - 1.0])
    return problem


def by_enumeration(problem, budget):
    """A solver that breaks ties as badly as it can: by the last plan."""
    X = problem.plans(10**6)
    F, G = problem.evaluate(X, return_values_of=["F", "G"])
    met = np.flatnonzero((G <= 0).all(axis=1))[::-1]
    return Found(X[met[np.argsort(F[met, 0], kind="stable")[:1]]], proven=True)


def points_of(problem, X):
    F, G = problem.evaluate(X, return_values_of=["F", "G"]) if len(X) else (np.empty((0, 2)), np.empty((0, 0)))
    return F[(G <= 0).all(axis=1)]


def true_front(problem):
    F = np.unique(points_of(problem, problem.plans(10**6)).round(9), axis=0)
    return np.array([point for point in F if ((point >= F).all(axis=1)).sum() == 1]).reshape(-1, 2)


def curve(size):
    x = np.linspace(0, 1, size)
    return cloud(np.column_stack([x, np.sqrt(x), x, x]), ["cost", "gain"])


@pytest.mark.parametrize("seed", range(40))
def test_the_front_is_whole_with_ties_limits_and_any_direction(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((rng.choice([1, 3, 80]), 4)) * 10 - 2
    points[:, 1] += points[:, 0] * 2
    points[:, 2:] -= points[:, :1]
    points = np.where(rng.random(4) < 0.5, points.round(), points)
    limits = [{}, {"cost": 5}, {"gain": 3}, {"risk": [4, 2]}, {"cost": -9}][seed % 5]
    problem = cloud(points, rng.permutation(["cost", "gain", "risk"])[:2].tolist(), **limits)
    found = epsilon.exact_front(problem, by_enumeration, Budget())
    assert found.proven
    assert points_of(problem, found.X) == pytest.approx(true_front(problem), abs=1e-8)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Study(spares.growing_fleet(1, years=3, spares=3) | {"objectives": ["availability", "investment_cost"]}),
        lambda: Study(devices.feeders(1, 4, ties=0, both_ends=False) | {"objectives": ["capital_cost", "saidi"]}),
        lambda: maintenance.study_of(maintenance.utility(2, years=2), objectives=["total_cost", "saifi"]),
    ],
    ids=["spares", "devices", "maintenance"],
)
def test_each_questions_front_is_the_enumerated_one(make):
    problem = make().problem
    found = epsilon.exact_front(problem, exact.prover(problem).solve, Budget())
    assert found.proven
    assert len(found.X) > 2
    assert points_of(problem, found.X) == pytest.approx(true_front(problem), abs=1e-8)


def test_a_vast_front_is_sketched_evenly_and_not_called_proven():
    problem = curve(5000)
    found = epsilon.exact_front(problem, by_enumeration, Budget())
    F, whole = points_of(problem, found.X), points_of(problem, problem.plans(5000))
    assert not found.proven
    assert len(F) <= fronts.MOST_POINTS
    assert "may have more plans" in found.warnings[0]
    assert fronts.hypervolume(F, whole) > 0.99 * fronts.hypervolume(whole, whole)


def test_ctrl_c_keeps_the_ends_and_what_lies_between():
    problem, budget, calls = curve(1000), Budget(), iter(range(15))

    def solve(stated, allowance):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return by_enumeration(stated, allowance)

    found = epsilon.exact_front(problem, solve, budget)
    assert budget.interrupted
    assert not found.proven
    assert found.X[[0, -1], 0].tolist() == [0, 999]
    assert np.diff(found.X[:, 0]).max() < 250


def test_one_unproven_solve_leaves_the_front_unproven():
    proofs = iter([True] * 5 + [False])
    found = epsilon.exact_front(curve(9), lambda *args: Found(by_enumeration(*args).X, next(proofs, True)), Budget())
    assert len(found.X) == 9
    assert not found.proven


def test_indicators():
    reference = np.array([[100.0, 4], [150, 2], [200, 0]])
    assert fronts.hypervolume(reference, reference) == pytest.approx(0.11 + 0.6 * 0.5 + 0.1 * 0.5)
    assert fronts.hypervolume(np.array([[500.0, 1]]), reference) == 0
    assert fronts.igd_plus(reference, reference) == 0
    assert fronts.igd_plus(reference[[0, 2]], reference) == pytest.approx(0.5 / 3)
    F, many = np.random.default_rng(0).random((2, 30, 3))
    assert fronts.igd_plus(F, many) == pytest.approx(IGDPlus(fronts.scaled(many))(fronts.scaled(F, many)))


def test_the_knee_and_thinning():
    F = np.column_stack([x := np.linspace(1, 10, 91), 1000 / x])
    assert F[fronts.knee(F), 0] == pytest.approx(10**0.5, abs=0.1)
    kept = fronts.thinned(F, 7)
    assert len(kept) == 7
    assert {0, fronts.knee(F), 90} <= set(kept)


@pytest.mark.parametrize("solver", ["nsga2", "sms-emoa"])
def test_a_heuristic_front_of_three_objectives(solver):
    objectives = ["capital_cost", "saifi", "asai"]
    study = Study.load("devices-rbts5", {"objectives": objectives, "solver": {"generations": 5, "population": 30}})
    F = np.array([[entry["metrics"][name] for name in objectives] for entry in study.run(solver).front]) * [1, 1, -1]
    assert len(F) > 10
    assert ((F[:, None] >= F).all(axis=2).sum(axis=1) == 1).all()
