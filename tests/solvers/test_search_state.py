"""`Search`: checkpoints, rankings, starting plans, the dating of improvements, and what pymoo's users rely on."""

import pickle

import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.optimize import minimize
from pymoo.util.archive import SingleObjectiveArchive

from relplan.solvers import ClonalSelection, DepthFirstAnnealing, EvolutionStrategy, HybridGA, Ranking, Scored, Search
from relplan.solvers.heuristics.breadth import pooled
from relplan.solvers.heuristics.scored import HypervolumeRanking
from relplan.studies import InputError

THREE = [EvolutionStrategy, ClonalSelection, DepthFirstAnnealing]
ours = pytest.mark.parametrize("kind", THREE)


class Bowls(Problem):
    """One objective for each center. It keeps every plan that it scores."""

    def __init__(self, *centers, genes=6, span=20, vtype=int):
        super().__init__(n_var=genes, n_obj=len(centers), xl=-span, xu=span, vtype=vtype)
        self.centers, self.asked = np.array(centers), []

    def _evaluate(self, X, out, *args, **kwargs):
        self.asked += X.tolist()
        out["F"] = ((X[:, None] - self.centers[:, None]) ** 2).sum(axis=2)


class LeadingOnesTrailingZeros(Problem):
    """Its front is the plans 1…10…0. The limit asks for at least three ones."""

    def __init__(self, bits, objectives=2):
        super().__init__(n_var=bits, n_obj=objectives, n_ieq_constr=1, xl=0, xu=1, vtype=bool)

    def _evaluate(self, X, out, *args, **kwargs):
        assert X.dtype == bool
        both = [-X.cumprod(axis=1).sum(axis=1), -(~X[:, ::-1]).cumprod(axis=1).sum(axis=1)]
        out["F"], out["G"] = np.column_stack(both[: self.n_obj]), 3 - X.sum(axis=1)


class Climb(Search):
    """As a program of release 1 writes one, with attributes of its own."""

    def search(self):
        self.cache, self.front, self.ranking, self.start = {}, [], None, 0
        yield self.operators.sample(20, self.random_state)
        while self.ledger.evaluations < 10**6:
            yield self.operators.neighbors(np.repeat(self.best.X, 20, 0), self.random_state)


@pytest.mark.parametrize(
    ("algorithm", "centers"),
    [(kind(preset=preset), [3]) for kind in THREE for preset in ("tuned", "paper")]
    + [(kind(), [3, -3]) for kind in THREE]
    + [(HybridGA(), [3])],
)
def test_a_pickled_copy_scores_the_very_plans_that_the_original_does(algorithm, centers):
    algorithm.setup(Bowls(*centers), termination=("n_gen", 14), seed=1)
    for _ in range(5):
        algorithm.next()
    copy = pickle.loads(pickle.dumps(algorithm))
    assert copy.run().problem.asked == algorithm.run().problem.asked


@pytest.mark.parametrize("kind", [*THREE, Climb])
def test_the_whole_front_within_a_limit(kind):
    found = minimize(LeadingOnesTrailingZeros(10), kind(), ("n_eval", 400), seed=1)
    assert sorted(found.X.tolist()) == [[True] * ones + [False] * (10 - ones) for ones in range(3, 11)]


@ours
def test_a_front_of_three_objectives(kind):
    found = minimize(Bowls(-1, 0, 2, genes=2, span=9), kind(), ("n_eval", 200), seed=1)
    assert sorted(found.X.sum(axis=1)) == list(range(-2, 5))  # the plans along the diagonal


@ours
def test_from_a_random_plan_it_climbs_about_as_fast_as_one_flip_at_a_time(kind):
    """Flipping one of n bits at a time takes n² / 2 evaluations on average."""
    found = minimize(LeadingOnesTrailingZeros(40, objectives=1), kind(), ("n_eval", 40**2), seed=1)
    assert found.X.all()


@ours
def test_each_improvement_is_dated_at_its_own_evaluation(kind):
    problem = Bowls(3)
    history = minimize(problem, kind(), ("n_eval", 200), seed=1).algorithm.evaluation_cache.history
    records = np.minimum.accumulate(((np.array(problem.asked) - 3) ** 2).sum(axis=1))
    values, first = np.unique(records, return_index=True)
    assert [(step.evaluations, step.value) for step in history] == sorted(zip(first + 1, values, strict=True))


@ours
def test_a_search_starts_from_given_plans_and_never_from_all_zeros(kind):
    given, random = Bowls(7), Bowls(0)
    assert minimize(given, kind(start=[[7] * 5 + [6]]), ("n_eval", 300), seed=1).F[0] == 0
    assert given.asked[0] == [7] * 5 + [6]
    assert minimize(random, kind(), ("n_eval", 20), seed=1).F[0] > 0
    for start, cure in (([[7] * 5], "rows of 6 genes"), ([[21] * 6], "outside what may be chosen")):
        with pytest.raises(InputError, match=cure):
            minimize(given, kind(start=start))


def test_another_ranking_steers_the_search():
    class Contrary(Ranking):
        def order(self, plans):
            return np.argsort(-plans.F, kind="stable")

        def beats(self, plans, others):
            return plans.F > others.F

    found = minimize(Bowls(0), EvolutionStrategy(ranking=Contrary()), ("n_eval", 800), seed=1)
    assert found.algorithm.population.F[0] > 0.9 * 6 * 20**2


def test_survival_by_rank_and_then_by_hypervolume_or_crowding():
    F = np.array([[0, 10], [1, 4], [1.1, 3.9], [4, 1], [10, 0], [5, 5], [1, 4], [-9, -9]])
    plans = Scored(np.arange(8)[:, None], F, np.array([0, 0, 0, 0, 0, 0, 0, 1]))
    assert plans.order().tolist() == [0, 4, 3, 1, 2, 5, 6, 7]
    assert sorted(HypervolumeRanking().select(plans, 4)) == [0, 1, 3, 4]
    assert plans.beats(plans[[5]]).tolist() == [False, True, True, True, False, False, True, False]


def test_changes_are_pooled_unless_a_better_child_has_made_one_of_them():
    children = np.array([[1, 1, 0, 0, 0], [0, 2, 2, 0, 0], [0, 0, 0, 3, 0]])
    assert pooled(np.zeros(5, int), children).tolist() == [1, 1, 0, 3, 0]


@ours
def test_plans_told_in_reverse_with_an_archive_and_an_evaluator(kind):
    seen, told, whole = [], Bowls(70_000, span=200_000), Bowls(70_000, span=200_000)
    algorithm = kind().setup(told, termination=("n_eval", 100), seed=1)
    while algorithm.has_next():
        plans = algorithm.ask()
        algorithm.evaluator.eval(told, plans)
        algorithm.tell(infills=plans[::-1])
    watched = kind(archive=SingleObjectiveArchive(), evaluator=Evaluator(callback=lambda plans: seen.extend(plans)))
    found = minimize(whole, watched, ("n_eval", 100), seed=1)
    assert told.asked == whole.asked
    assert len(seen) == 100
    assert found.archive[0].F == found.F == algorithm.result().F == sum((x - 70_000) ** 2 for x in found.X.tolist())


class Named(ElementwiseProblem):
    def __init__(self, **more):
        super().__init__(vars={"n": Integer(bounds=(-5, 5)), "on": Binary(), "c": Choice(options="abc")} | more)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = (x["n"] + 2) ** 2 + (not x["on"]) + (x["c"] != "b")


@ours
def test_named_variables_and_real_ones(kind):
    assert minimize(Named(), kind(), ("n_eval", 60), seed=1).X == {"n": -2, "on": True, "c": "b"}
    with pytest.raises(InputError, match="'r' must be a Binary, a Choice or an Integer"):
        minimize(Named(r=Real(bounds=(0, 1))), kind())
    with pytest.warns(UserWarning, match="vtype=int"):
        minimize(Bowls(0, vtype=float), kind(), ("n_eval", 10))
