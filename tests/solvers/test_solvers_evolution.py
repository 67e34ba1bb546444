"""The evolution strategy: each published step (Machado, 4.2), and the tuned form against it."""

import math

import numpy as np
import pytest
from pymoo.core.problem import Problem

from made_up.spares import growing_fleet
from relplan.solvers import EvolutionStrategy, Scored
from relplan.studies import Study


def paper(genes=50, top=1000, **parameters):
    """The published form and its steps, for a test to answer by hand."""
    algorithm = EvolutionStrategy(preset="paper", **parameters).setup(Problem(genes, xl=0, xu=top, vtype=int), seed=1)
    return algorithm, algorithm.search()


def scored(X, F):
    return Scored(X, np.zeros(len(X)) + F, np.zeros(len(X)))


def generations(steps, value):
    """How many generations follow the first plans, when each scores `value(generation)`."""
    X, done = next(steps), 0
    try:
        while True:
            X, done = steps.send(scored(X, value(done))), done + 1
    except StopIteration:
        return done


def test_forty_random_parents_are_each_cloned_once():
    _, steps = paper()
    parents = next(steps)
    offspring = steps.send(scored(parents, np.arange(40)))
    assert parents.shape == offspring.shape == (40, 50)
    assert parents.std() == pytest.approx(1000 / 12**0.5, rel=0.05)
    assert np.abs(offspring - parents).max() <= 2


def test_every_gene_gets_gaussian_noise_and_is_rounded():
    _, steps = paper(genes=2000)
    parents = next(steps)
    change = steps.send(scored(parents, np.arange(40))) - parents
    tail = math.erfc(0.5 / 0.4 / math.sqrt(2)) / 2
    assert [(change > 0).mean(), (change < 0).mean()] == pytest.approx([tail, tail], rel=0.05)


def test_offspring_are_repaired():
    problem = Study.load("spares-132").problem
    steps = EvolutionStrategy(preset="paper", sigma=2).setup(problem, seed=1).search()
    offspring = steps.send(scored(next(steps), 0))
    assert (problem.excess(offspring) == 0).all()
    assert ((offspring >= 0) & (offspring <= problem.xu)).all()


def test_a_duplicate_is_replaced_by_a_random_plan():
    _, steps = paper(sigma=1e-6)
    parents = next(steps)
    offspring = steps.send(scored(parents, np.arange(40)))
    assert np.abs(offspring[:, None] - parents).mean(axis=2).min() > 100


def test_the_best_of_parents_and_offspring_together_go_on():
    algorithm, steps = paper()
    offspring = steps.send(scored(next(steps), np.arange(0, 80, 2)))
    steps.send(scored(offspring, np.arange(1, 80, 2)))
    assert algorithm.population.F.tolist() == list(range(40))


def test_it_stops_at_fifty_generations():
    assert generations(paper()[1], lambda generation: -generation) == 50


def test_it_stops_when_the_same_plan_has_been_best_ten_times():
    assert generations(paper()[1], lambda generation: generation) == 9
    assert generations(paper()[1], lambda generation: abs(generation - 4)) == 13


def test_the_best_are_scored_again_at_higher_precision(monkeypatch):
    study = Study(growing_fleet(1, years=4) | {"method": {"name": "simulation", "max_samples": 5000}})
    heats, kind = [], type(study.problem)
    shortlist = kind.shortlist
    monkeypatch.setattr(kind, "shortlist", lambda problem, X: heats.append(len(X)) or shortlist(problem, X))
    study.run(EvolutionStrategy(preset="paper", generations=2), jobs=1)
    assert heats[0] >= 5


def test_the_tuned_form_beats_the_published_one():
    study = Study(growing_fleet(7, years=30, spares=14) | {"solver": {"evaluations": 2000}})
    found = study.benchmark("es,es:paper", seeds=3, jobs=1)
    assert found.proven
    assert found.solvers["es"]["median_gap"] < min(found.solvers["es:paper"]["median_gap"], 1e-3)
