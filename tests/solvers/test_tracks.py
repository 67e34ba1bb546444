"""What each track and preset gives a solver, and other authors' algorithms on a question."""

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.unsga3 import UNSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation

from relplan.problems import Metric, PlanningProblem
from relplan.solvers import EvolutionStrategy
from relplan.solvers.heuristics.forms import PublishedForm
from relplan.studies import InputError, Study

TWO = {"objectives": ["investment_cost", "eens_mwh"]}
DIRECTIONS = np.column_stack([np.linspace(0, 1, 12), np.linspace(1, 0, 12)])


def spares(evaluations=150, **changes):
    return Study.load("spares-132", {"solver.evaluations": evaluations} | changes)


def used(study, solver):
    return set(study.run(solver, jobs=1).run["operators_used"])


@pytest.mark.parametrize("solver", ["es", "clonal", "dfs-sa", "hybrid-ga", "ga", "de", "pso", "nsga2", GA(pop_size=20)])
def test_each_track_gives_every_solver_the_same(solver):
    assert used(spares(**{"solver.operators": "plain"}), solver) == set()
    assert {"construct", "repair", "move"} <= used(spares(400, **{"solver.operators": "question"}), solver)


@pytest.mark.parametrize("solver", ["es:paper", "clonal:paper", "dfs-sa:paper"])
@pytest.mark.parametrize("name", ["spares-132", "devices-rbts5", "maintenance-30"])
def test_a_published_form_has_no_construction_and_no_moves(name, solver):
    assert used(Study.load(name, {"solver.evaluations": 300}), solver) <= {"sample", "repair", "rankings"}


def test_a_published_form_is_not_repaired_toward_the_limits():
    problem = Study.load("maintenance-30").problem
    form, rng = PublishedForm(EvolutionStrategy(preset="paper").setup(problem)), np.random.default_rng(1)
    idle = problem.genes([problem.xl])  # which misses the limit
    assert not form.operators.repair(idle, rng).any()
    assert form.search.operators.repair(idle, rng).any()


@pytest.mark.parametrize("solver", ["es", "clonal", "dfs-sa"])
def test_a_front_from_random_plans_that_are_far_over_a_cap(solver):
    assert len(spares(600, **TWO, **{"solver.operators": "plain"}).run(solver).front) > 10


def test_the_work_beside_evaluations_is_counted():
    run = spares().run("ga", jobs=1).run
    assert (run["evaluations"], run["constructions"]) == (150, 0)
    assert run["repairs"] >= run["evaluations"] + run["repeats"]
    assert spares().run("es", jobs=1).run["constructions"] == 6  # from no spare to five


@pytest.mark.parametrize("solver", ["es", "clonal:paper", "dfs-sa:paper", "ga", "pso"])
def test_a_study_starts_from_a_saved_result(solver, tmp_path):
    best = spares().run("exact")
    best.save(tmp_path)
    assert spares(110, **{"solver.start": str(tmp_path), "solver.operators": "plain"}).run(solver).plan == best.plan


def test_doing_nothing_is_the_plan_where_only_it_meets_the_limits():
    result = spares(20, **{"limits.investment_cost": 0}).run("ga")
    assert (result.status, result.metrics["investment_cost"]) == ("feasible", 0)


def test_the_seed_holds_for_unseeded_tournaments_and_global_random_numbers():
    class Global(Mutation):
        def _do(self, problem, X, **_):
            return np.where(np.random.random(X.shape) < 0.1, 0, X)

    for study, algorithm in (
        (spares(80, **TWO, **{"limits.eens_mwh": 5, "solver.operators": "plain"}), UNSGA3(DIRECTIONS)),
        (spares(40), GA(pop_size=10, mutation=Global())),
    ):
        state = np.random.get_state()[1].copy()
        first, second = study.run(algorithm), study.run(algorithm)
        assert (first.plan, first.front, first.run["repeats"]) == (second.plan, second.front, second.run["repeats"])
        assert (np.random.get_state()[1] == state).all()


@pytest.mark.parametrize("kind", [RVEA, MOEAD])
def test_algorithms_that_want_generations_or_no_constraints(kind):
    result = spares(60, **TWO, **{"limits.eens_mwh": 2000}).run(kind(DIRECTIONS))
    assert len(result.front) > 1
    assert any("as a penalty" in warning for warning in result.warnings) == (kind is MOEAD)


@pytest.mark.parametrize(
    ("changes", "solver", "told"),
    [
        ({"solver.operators": "fair"}, "es", "Choose plain"),
        ({}, "ga:paper", "ga, which has none"),
        (TWO, "es:paper", "takes one objective, as its paper does"),
        ({"solver.start": {"spare": [1900]}}, "es", "solver.start.spare"),
        ({"solver.start": "absent.json"}, "es", "absent.json"),
    ],
)
def test_refusals(changes, solver, told):
    with pytest.raises(InputError, match=told):
        spares(**changes).run(solver)


def test_an_unknown_ranking_is_refused_with_those_of_the_question():
    with pytest.raises(InputError, match="cb2"):
        Study.load("maintenance-30", {"solver.construction": "cb22"}).run("dfs-sa:paper")


@pytest.mark.parametrize(
    ("measure", "told"),
    [
        (lambda X: {"total_cost": X.sum()}, r"shape \(\)\. It must be \(1,\): a value for each plan"),
        (lambda X: {"total_cost": X}, r"shape \(1, 30\)"),
        (lambda X: {"total_cost": X.sum(axis=1)[:1]}, r"shape \(1,\)\. It must be \(\d\d,\)"),
        (lambda X: X.sum(axis=1), "must give a dictionary"),
        (lambda X: {"cost": X.sum(axis=1)}, "lacks total_cost"),
    ],
)
def test_a_measure_of_the_wrong_shape(measure, told):
    class Misshapen(PlanningProblem):
        question, metrics = "misshapen", (Metric("total_cost", "currency", "Cost."),)

        def __init__(self, spec):
            super().__init__(spec, xu=[1] * 30)
            self.measure = measure

        def encode(self, plan):
            return np.zeros(30)

        def decode(self, x):
            return {}

    with pytest.raises(InputError, match=told):
        Study({"question": "misshapen"}).run("es")
