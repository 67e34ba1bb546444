"""Each published step of the depth-first search with annealing; and it and the hybrid GA on problems of any kind."""

import math

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems.single.knapsack import create_random_knapsack_problem

from made_up.maintenance import limited, utility
from relplan.operators import Operators, operators_for
from relplan.solvers import DepthFirstAnnealing, HybridGA, Scored
from relplan.solvers.heuristics.annealing.depth_first import DepthFirstSearch
from relplan.solvers.heuristics.annealing.published import PublishedAnnealing
from relplan.solvers.heuristics.hybrid import _HybridRun
from relplan.studies import Study
from relplan.systems.errors import InputError
from twins.maintenance import share

BOTH = pytest.mark.parametrize("algorithm", [DepthFirstAnnealing, HybridGA])


class Bowl(Problem):
    """Integer genes, with the optimum at 3, 4, 5, ..."""

    def __init__(self, genes=6, low=-20, high=20):
        super().__init__(n_var=genes, n_obj=1, xl=low, xu=high, vtype=int)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = ((x - 3 - np.arange(self.n_var)) ** 2).sum(axis=1)


def published(problem, **parameters):
    """The paper's form, ready for its stages to be driven one by one."""
    return PublishedAnnealing(DepthFirstAnnealing(preset="paper", **parameters).setup(problem, seed=1))


def scored(X, F, CV=0.0):
    X = np.atleast_2d(X).astype(np.int32)
    return Scored(X, np.zeros(len(X)) + F, np.zeros(len(X)) + CV)


def drive(request, score):
    """Answer requests until there is none. Gives each batch that was asked for."""
    batches = []
    while request is not None:
        batches.append(request.X)
        request = request.then(score(request.X))
    return batches


def on(problem):
    def score(X):
        F, G = problem.evaluate(X)
        return scored(X, F[:, 0], np.maximum(G, 0).sum(axis=1))

    return score


def test_cb1_and_cb2_are_the_papers_equations():
    system = utility(12, years=3, light=False)
    rankings = operators_for(limited(system).problem).rankings()
    actions, first, second = system["actions"].set_index(["type", "action"]), [], []
    for piece in system["equipment"].itertuples():
        left, kept = actions.loc[piece.type, "none"], actions.loc[piece.type, "preventive"]
        for year in (1, 2, 3):
            ratio = (
                (left.rate_multiplier - kept.rate_multiplier) * share(system, piece.section) / (kept.cost / 1.1**year)
            )
            first.append(ratio / math.exp(year))
            second.append(ratio)
    for name, expected in (("cb1", first), ("cb2", second)):  # the same but for a factor
        assert rankings[name] / rankings[name][0] == pytest.approx(np.array(expected) / expected[0])


@pytest.mark.parametrize("construction", ["cb1", "cb2"])
def test_the_construction_is_the_first_feasible_plan_down_the_ranking(construction):
    problem = Study.load("maintenance-76").problem
    merit, algorithm = operators_for(problem).rankings()[construction], published(problem, construction=construction)
    in_turn = on(problem)(np.array([merit >= level for level in sorted(merit, reverse=True)]))
    algorithm._search_depth_first = lambda root: None
    drive(algorithm.begin(), on(problem))
    assert (algorithm.constructed.X[0] == in_turn.X[in_turn.CV == 0][0]).all()


def test_children_change_each_pair_at_the_margin_of_the_ranking():
    algorithm, x = published(Bowl(8, 0, 1), children=6), np.array([1, 1, 1, 1, 0, 0, 0, 0])
    algorithm.ranked_genes = np.arange(8)
    pairs = {tuple(np.flatnonzero(child != x)) for child in algorithm._children(x)}
    assert pairs == {(2, 3), (2, 4), (2, 5), (3, 4), (3, 5), (4, 5)}


def test_the_search_goes_to_the_best_child_first_and_backs_up_along_the_stack():
    tree = {0: [1, 2, 3], 2: [4, 5], 4: [0], 1: [6], 6: [0]}
    cost, opened = np.array([10, 9, 8, 11, 7, 9, 1]), []
    search = DepthFirstSearch(
        scored([0], 10), lambda x: opened.append(x[0]) or np.array(tree[x[0]])[:, None], 20, then=lambda best: None
    )
    drive(search.open_next_node(), lambda X: scored(X, cost[X[:, 0]]))
    assert opened == [0, 2, 4, 1, 6] and search.best.F[0] == 1


def test_annealing_keeps_the_better_of_two_moves_and_cools_at_each_worse_plan_accepted():
    algorithm = published(Bowl(), threshold=0.6)
    request = algorithm._start_annealing(scored([0] * 6, 10))
    # With T = 1 the threshold passes a loss of up to ln(0.6 / 0.4) = 0.405, and after one cooling 0.385.
    for costs, violation, current, temperature in [
        ([12, 9], 0, 9, 1),
        ([9.41, 20], 0, 9, 1),
        ([9.4, 20], 0, 9.4, 0.95),
        ([9.79, 20], 0, 9.4, 0.95),
        ([1, 1], 0.1, 9.4, 0.95),
        ([20, 9.78], 0, 9.78, 0.95**2),
    ]:
        assert len(request.X) == 2
        request = request.then(scored(request.X, costs, violation))
        assert (algorithm.current.F[0], algorithm.temperature) == pytest.approx((current, temperature))


def test_the_local_move_changes_a_pair_and_the_wide_one_more():
    algorithm = published(Bowl(40, 0, 1), iterations=30)
    algorithm.ranked_genes = np.arange(40)
    batches = drive(algorithm._start_annealing(scored([0] * 40, 0)), lambda X: scored(X, 99))
    local, wide = np.sum(batches, axis=2).T
    assert (local == 2).all() and wide.mean() > 2


@pytest.mark.parametrize(("stop", "change"), [("iterations", -1), ("refusals", 99), ("patience", 0.001)])
def test_annealing_stops_on_each_of_three_counts(stop, change):
    algorithm = published(Bowl(), **{stop: 7})
    stage = algorithm._start_annealing(scored([0] * 6, 0))
    assert len(drive(stage, lambda X: scored(X, algorithm.current.F + change))) == 7


def test_the_tuned_form_beats_the_published_one():
    for seed in (11, 12, 13):
        problem = limited(utility(80, seed=seed), slack=0.3).problem
        forms = (DepthFirstAnnealing(preset=preset) for preset in ("tuned", "paper"))
        tuned, paper = (minimize(problem, form, ("n_eval", 5000), seed=seed).F[0] for form in forms)
        assert tuned < paper


@pytest.mark.parametrize("solver", ["dfs-sa", "hybrid-ga"])
def test_the_papers_first_network_to_within_a_thousandth(solver):
    assert Study.load("maintenance-30").run(solver).metrics["total_cost"] < 1.001 * 14.2591509466


@BOTH
def test_a_knapsack_to_within_five_percent(algorithm):
    problem = create_random_knapsack_problem(60)
    best = np.zeros(problem.C + 1)
    for weight, profit in zip(problem.W, problem.P, strict=True):
        best[weight:] = np.maximum(best[weight:], best[: len(best) - weight] + profit)
    found = minimize(problem, algorithm(), ("n_eval", 30_000), seed=1)
    assert -found.F[0] >= 0.95 * best[-1] and found.CV[0] == 0 and found.algorithm.evaluator.n_eval <= 30_000


@BOTH
def test_integer_genes_and_its_own_stop(algorithm):
    assert minimize(Bowl(), algorithm(), seed=1).X.tolist() == [3, 4, 5, 6, 7, 8]


@BOTH
@pytest.mark.parametrize("high", [0, 1])
def test_a_budget_ends_early_where_there_are_few_plans(algorithm, high):
    found = minimize(Bowl(3, 0, high), algorithm(), ("n_eval", 1000), seed=1)
    assert found.X.tolist() == [high] * 3 and found.algorithm.evaluator.n_eval <= 8


def test_the_hybrid_starts_from_the_construction_and_climbs_from_each_offspring():
    class Seeded(Operators):
        def construct(self, rng):
            return np.full((1, 6), 7, dtype=np.int32)

    problem = Bowl()
    algorithm = HybridGA(Seeded(problem), population=5, tries=3).setup(problem, seed=1)
    assert next(algorithm.search())[0].tolist() == [7] * 6
    run, plans, climbed = _HybridRun(algorithm), scored(np.zeros((2, 6)), 5), []
    run.size, run.climbs_left = 2, 1
    request = run._climb(plans)
    run._climb = climbed.append
    request.then(scored(request.X, [9, 6, 3, 7, 4, 8]))
    assert climbed[0].F.tolist() == [3, 5] and ([request.X[2], plans.X[1]] == climbed[0].X).all()


def test_an_unknown_parameter_is_refused():
    with pytest.raises(InputError, match="Did you mean 'chains'"):
        DepthFirstAnnealing(chain=3)
