"""Clonal selection: each published step, and the tuned form against the published one."""

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems.single.knapsack import create_random_knapsack_problem

from made_up.devices import feeders
from relplan.solvers import ClonalSelection, Scored
from relplan.solvers.heuristics.clonal.cloning import affinity
from relplan.solvers.heuristics.clonal.published import PublishedClonal, renewed, survivors
from relplan.studies import Study


class Bowl(Problem):
    def __init__(self, genes=100, steep=1):
        super().__init__(n_var=genes, xl=0, xu=4, vtype=int)
        self.steep = steep

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = 1.0 + self.steep * ((x - 2) ** 2).sum(axis=1)


def scored(F, CV=0):
    return Scored(np.arange(len(F))[:, None], np.array(F, float), np.zeros(len(F)) + CV)


def published(problem, **parameters):
    return ClonalSelection(preset="paper", **parameters).setup(problem, seed=1)


def generations(algorithm):
    """What the algorithm proposes, batch by batch, to its own end."""
    steps, batches = algorithm.search(), []
    try:
        X = next(steps)
        while True:
            batches.append(X)
            batch = algorithm.evaluation_cache.open(X)
            algorithm.evaluation_cache.score(batch)
            X = steps.send(Scored(X, algorithm.evaluation_cache.values(batch)[0][:, 0], np.zeros(len(X))))
    except StopIteration:
        return batches


def test_the_population_is_as_large_as_the_plan_has_genes():
    algorithm = published(Bowl(50), generations=3)
    generations(algorithm)
    assert len(algorithm.population) == 50


def test_affinity_is_the_logistic_function_of_one_over_cost_standardized():
    assert affinity(scored([1 / 3, 1 / 2, 1])) == pytest.approx(1 / (1 + np.exp([-(1.5**0.5), 0, 1.5**0.5])))
    assert affinity(scored([7, 7])).tolist() == [0.5, 0.5]
    assert np.all(np.diff(affinity(scored([-3, 0, 5]))) < 0)
    assert np.all(np.diff(affinity(scored([9, 1, 0], CV=[0, 1, 2]))) < 0)


def test_the_best_six_percent_are_cloned_by_affinity_and_mutate_in_two_genes():
    start, first = generations(published(Bowl(100), generations=1))
    cost = Bowl().evaluate(start)[:, 0]
    best = np.argsort(cost, kind="stable")[:6]
    clones = np.rint(20 * affinity(scored(cost[best]))).astype(int)
    assert len(first) == clones.sum() + 3  # and 3% of newcomers
    assert set((first[:-3] != start[best.repeat(clones)]).sum(axis=1)) == {0, 2}


def test_mutation_grows_while_the_best_stands_or_diversity_is_low():
    form, varied = PublishedClonal(published(Bowl())), scored(range(10))
    alike, chances = varied[[0, 1, 2, 3, 0, 0, 0, 0, 0, 0]], []
    for form.population, form.stood in [(varied, 4), (varied, 5), (alike, 0)]:
        chances.append(form.mutation_chance(np.array(0.8)))
    assert chances == pytest.approx(np.exp([-0.8, -0.16, -0.16]))


def test_newcomers_replace_the_worst():
    assert renewed(scored([5, 1, 9, 3]), scored([4, 20])).F.tolist() == [1, 3, 4, 20]


def test_infeasible_plans_and_those_worse_than_nothing_are_discarded():
    plans = scored([1, 2, 8], CV=[1, 0, 0])
    assert survivors(plans, scored([5])).F.tolist() == [2]
    assert survivors(plans, scored([5], CV=3)).F.tolist() == [2, 8]
    assert survivors(plans[:1], scored([5], CV=3)).F.tolist() == [1]


def test_it_stops_at_100_generations_or_20_without_improvement():
    assert len(generations(published(Bowl(300)))) == 1 + 100
    assert len(generations(published(Bowl(30, steep=0)))) == 1 + 20


def test_a_knapsack_through_plain_pymoo():
    problem = create_random_knapsack_problem(60)
    most = np.zeros(problem.C + 1)
    for weight, profit in zip(problem.W, problem.P, strict=True):
        most[weight:] = np.maximum(most[weight:], most[:-weight] + profit)
    found = minimize(problem, ClonalSelection(), ("n_eval", 30_000), seed=1)
    assert found.X @ problem.W <= problem.C
    assert 0.95 * most[-1] <= found.X @ problem.P


def test_the_tuned_form_beats_the_published_one():
    for problem in (Bowl(), Study(feeders(3, 20, seed=77, inner_ties=1)).problem):
        tuned, paper = (
            minimize(problem, ClonalSelection(preset=preset), ("n_eval", 4000), seed=1).F[0]
            for preset in ("tuned", "paper")
        )
        assert tuned < paper
