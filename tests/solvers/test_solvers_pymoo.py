"""Our algorithms are plain pymoo algorithms, and pymoo's own solve our problems."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.operators.mutation.pm import PM
from pymoo.optimize import minimize
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.termination import get_termination

from made_up.spares import growing_fleet
from relplan.operators import adapters
from relplan.solvers import ClonalSelection, DepthFirstAnnealing, EvolutionStrategy, HybridGA, catalog
from relplan.studies import InputError, Study

ours = pytest.mark.parametrize("kind", [EvolutionStrategy, ClonalSelection, DepthFirstAnnealing, HybridGA])
TARGET = np.array([-7, 0, 3, 12, 5, 5])


class Bowl(Problem):
    """Integers, some negative and one fixed. It counts the plans that it is asked to score."""

    def __init__(self):
        super().__init__(n_var=6, xl=[-10, -10, -10, -10, -10, 5], xu=[20, 20, 20, 20, 20, 5], vtype=int)
        self.asked = []

    def _evaluate(self, X, out, *args, **kwargs):
        self.asked += X.tolist()
        out["F"] = ((X - TARGET) ** 2).sum(axis=1)


class PickThree(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=12, n_eq_constr=1, xl=0, xu=1, vtype=bool)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["H"] = x @ np.arange(1, 13), x.sum() - 3


def best_load(problem):
    """The knapsack's optimum, by the textbook recursion."""
    best = np.zeros(int(problem.C) + 1)
    for weight, profit in zip(problem.W, problem.P, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    return best[-1]


@ours
def test_the_knapsack_of_sixty_items(kind):
    problem = create_random_knapsack_problem(60)
    found = minimize(problem, kind(), ("n_eval", 30_000), seed=1)
    assert found.X @ problem.W <= problem.C
    assert found.X @ problem.P == -found.F[0] >= 0.95 * best_load(problem)
    assert found.algorithm.evaluator.n_eval <= 30_000


@ours
def test_it_stops_by_itself_and_counts_what_it_scored(kind):
    problem = Bowl()
    found = minimize(problem, kind(), seed=1)
    assert found.X.tolist() == TARGET.tolist()
    assert found.algorithm.evaluator.n_eval == len(problem.asked) == len(set(map(tuple, problem.asked)))
    assert (problem.xl <= problem.asked).all()
    assert (problem.asked <= problem.xu).all()


@ours
def test_an_equality_on_an_elementwise_binary_problem(kind):
    found = minimize(PickThree(), kind(), ("n_eval", 1500), seed=1)
    assert np.flatnonzero(found.X).tolist() == [0, 1, 2]


@ours
def test_ask_and_tell_takes_the_same_path_as_minimize(kind):
    told, whole = Bowl(), Bowl()
    algorithm = kind().setup(told, termination=("n_gen", 12), seed=4)
    while algorithm.has_next():
        plans = algorithm.ask()
        algorithm.evaluator.eval(told, plans)
        algorithm.tell(infills=plans)
    found = minimize(whole, kind(), ("n_gen", 12), seed=4)
    assert told.asked == whole.asked
    assert algorithm.result().F == found.F
    assert algorithm.evaluator.n_eval == len(told.asked)


@ours
def test_callbacks_history_and_display(kind, capsys):
    seen = []

    def watch(algorithm):
        seen.append((algorithm.n_gen, algorithm.opt.get("F")[0, 0], algorithm.pop.get("X").shape[1]))

    found = minimize(Bowl(), kind(), ("n_gen", 6), seed=1, callback=watch, save_history=True, verbose=True)
    generations, bests, genes = zip(*seen, strict=True)
    assert generations == (1, 2, 3, 4, 5, 6)
    assert list(bests) == sorted(bests, reverse=True) == [past.opt.get("F")[0, 0] for past in found.history]
    assert set(genes) == {6}
    assert "f_min" in capsys.readouterr().out


@ours
def test_terminations(kind):
    assert minimize(Bowl(), kind(), ("n_eval", 333), seed=1).algorithm.evaluator.n_eval == 333
    assert minimize(Bowl(), kind(), get_termination("fmin", 30), seed=1).F[0] <= 30
    forced = minimize(Bowl(), kind(), seed=1, callback=lambda algorithm: algorithm.termination.terminate())
    assert forced.algorithm.n_gen == 3  # pymoo heeds it after the next generation


@ours
def test_it_pickles_and_refuses_a_misspelled_parameter(kind):
    assert pickle.loads(pickle.dumps(kind(patience=7))).parameters.patience == 7
    with pytest.raises(InputError, match="Did you mean 'patience'"):
        kind(patiense=7)


@pytest.mark.parametrize("name", ["ga", "de", "pso"])
def test_the_baselines_propose_whole_genes_and_repeat(name):
    first, second = Bowl(), Bowl()
    for problem in (first, second):
        found = minimize(problem, catalog.entry(name).load()(population=20, generations=25), seed=1)
    assert first.asked == second.asked
    assert (np.rint(first.asked) == first.asked).all()
    assert found.F.min() <= 10


def test_duplicates_are_found_among_themselves_and_in_others():
    plans, others = Population.new(X=np.array([[1, 2], [2, 1], [1, 2], [0, 0]])), Population.new(X=np.array([[0, 0]]))
    assert adapters.DuplicateElimination().do(plans, others).get("X").tolist() == [[1, 2], [2, 1]]


def test_pymoos_own_algorithms_solve_our_problems():
    study = Study(growing_fleet(1, years=4, spares=4))
    best = study.run("exact")
    found = minimize(study.problem, GA(pop_size=50, mutation=PM(prob=1, eta=3)), ("n_gen", 30), seed=1)
    scored = study.evaluate(study.problem.decode(study.problem.genes(found.X))).metrics["total_cost"]
    assert scored == pytest.approx(found.F[0])
    assert scored == pytest.approx(best.metrics["total_cost"], rel=0.05)
    assert study.with_settings({"solver.evaluations": 150}).run(GA(pop_size=30)).run["solver"] == "GA"
    two = study.with_settings({"objectives": ["investment_cost", "eens_mwh"], "solver.evaluations": 200})
    assert len(two.run(NSGA2(pop_size=30)).front) > 5
