"""The suite, the statistics across instances, and what a comparison writes and shows."""

import json
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.problems import get_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from scipy.stats import friedmanchisquare

from relplan.reports import write_report
from relplan.solvers import Search
from relplan.studies import Comparison, InputError, Study, benchmark
from relplan.studies.lab import targets
from relplan.studies.lab.rank_tests import friedman
from relplan.studies.suite import __main__ as proving
from relplan.studies.suite.instances import INSTANCES, stored

EXAMPLES = sorted((Path(__file__).parents[2] / "docs/examples").glob("*.py"))


class Quitter(Search):
    """It ends at once, and on seed 2 it ends the program."""

    def search(self):
        if self.seed == 2:
            sys.exit(1)
        yield self.operators.sample(3, self.random_state)


def test_every_stored_optimum_is_that_of_its_instance():
    assert {name: each["digest"] for name, each in stored().items()} == {n: i.digest() for n, i in INSTANCES.items()}
    assert proving.main(["spares-20", "spares-12-front"]) == 0


def test_friedman_against_scipy_and_demsars_table():
    gaps = np.random.default_rng(1).integers(0, 4, (14, 4)).astype(float)
    found, scipys = friedman(gaps), friedmanchisquare(*gaps.T)
    assert (found.statistic, found.p_value) == pytest.approx((scipys.statistic, scipys.pvalue))
    assert found.critical_difference == pytest.approx(1.25, abs=0.005)  # his example: 4 algorithms on 14 data sets
    assert friedman(np.array([[0, np.inf], [np.inf, np.inf]])).mean_ranks.tolist() == [1.25, 1.75]


def test_running_times_and_the_ecdf_by_hand():
    quick = {"evaluations": 100, "gap": 0.0, "history": {"evaluations": [1, 10, 40], "gap": [0.5, 0.01, 0.0]}}
    stuck = {"evaluations": 100, "gap": 0.1, "history": {"evaluations": [5], "gap": [0.1]}}
    lost = {"evaluations": 70, "gap": None, "history": {"evaluations": [], "gap": []}}
    assert targets.expected_running_time([quick, stuck, lost], 0.1) == ((10 + 5 + 70) / 2, 2)
    assert targets.expected_running_time([quick, stuck, lost], 0.001) == (40 + 100 + 70, 1)
    shares = targets.share_reached([quick, stuck, lost], np.array([0.1, 0.001]), np.array([4, 5, 10, 40]))
    assert shares * 6 == pytest.approx([0, 1, 2, 3])


def test_a_comparison_and_its_files(tmp_path):
    solvers = {"a_b&c": "es", "ga": GA(pop_size=11), "quits": Quitter()}
    found = benchmark(["suite/spares-20", "suite/spares-40"], solvers, 2, evaluations=60, jobs=1)
    assert list(found.solvers) == [*solvers, "construction"]
    assert found.solvers["ga"]["algorithm"]["parameters"]["pop_size"] == 11
    assert found.instances["spares-20"]["optimum"] == stored()["spares-20"]["optimum"][0][0]
    assert set(found.tables["ranks"]["solver"]) == set(solvers)
    assert "spares-20: quits failed on seed 2: The algorithm called exit(1)." in found.warnings
    assert "spares-20: quits ended far short of its 60 evaluations in 1 run, after 3." in found.warnings

    write_report(found, tmp_path)
    assert Comparison.load(tmp_path) == found
    assert r"a\_b\&c" in (tmp_path / "paper/single-gaps.tex").read_text(encoding="utf-8")
    assert (tmp_path / "paper/single-ecdf.pdf").read_bytes().startswith(b"%PDF")
    (scenario,) = json.loads((tmp_path / "ioh/ga/IOHprofiler_f1_spares-20.json").read_bytes())["scenarios"]
    blocks = (tmp_path / "ioh/ga" / scenario["path"]).read_text().split("evaluations raw_y\n")[1:]
    values = found.tables["runs"].query("solver == 'ga' and instance == 'spares-20'")["value"]
    for block, run, value in zip(blocks, scenario["runs"], values, strict=True):
        assert [float(word) for word in block.split()[-2:]] == [run["evals"], run["best"]["y"]]
        assert (run["evals"], run["best"]["y"]) == pytest.approx((60, value))


def test_a_solver_of_one_objective_passes_over_the_fronts():
    found = benchmark(["suite/spares-20", "suite/spares-12-front"], "es,clonal,ga", 1, evaluations=30, jobs=1)
    assert found.tables["ranks"].groupby("kind").size().to_dict() == {"single": 3, "front": 2}
    with pytest.raises(InputError, match="takes one objective"):
        benchmark("suite/fronts", "es,ga")


def test_an_outside_problem_with_a_given_reference():
    problem = create_random_knapsack_problem(30)
    found = benchmark(problem, "es", 1, evaluations=200, reference=-1000, jobs=1)
    (run,) = found.solvers["es"]["runs"]
    assert list(found.solvers) == ["es"]
    assert problem.W @ run["plan"]["x"] <= problem.C
    assert run["gap"] == pytest.approx(1 - problem.P @ run["plan"]["x"] / 1000)
    with pytest.raises(InputError, match="has real variables"):
        benchmark(get_problem("sphere"), "es")
    with pytest.raises(InputError, match="must be the best value"):
        benchmark(problem, "es", reference=[[1, 2]])


def test_a_new_entrant_moves_no_figure_of_a_front_with_a_reference():
    study = Study.load("spares-132", {"objectives": ["investment_cost", "eens_mwh"], "solver.evaluations": 40})
    reference = study.run("clonal")
    alone, joined = (study.benchmark(names, 1, reference=reference, jobs=1) for names in ("es", "es,dfs-sa"))
    assert alone.solvers["es"]["median_hypervolume"] == joined.solvers["es"]["median_hypervolume"]
    assert alone.front_table().equals(reference.front_table()[["investment_cost", "eens_mwh"]])


def test_a_changed_instance_has_no_stored_optimum():
    found = benchmark("suite/spares-20", "es", 1, evaluations=10, changes={"costs.spare": 1}, jobs=1)
    assert found.run["reference"] == "proven"
    assert found.optimum < stored()["spares-20"]["optimum"][0][0]


def test_results_show_themselves_with_their_text_escaped():
    study = Study.load("spares-132", {"title": "<b>$x$</b>", "solver.evaluations": 20})
    sweep = study.sweep({"system.spares": [3, 4]}, jobs=1)
    for result in (study.run(), sweep, study.benchmark("es", 1, jobs=1)):
        assert "&lt;b&gt;<span>$</span>x" in result._repr_html_()
        assert "<table>" in result._repr_html_()
    assert sweep.plot().axes
    with pytest.raises(InputError, match="Choose from 0"):
        sweep.plot("nothing")


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert capsys.readouterr().out
    assert len(list(tmp_path.glob("*.pdf"))) == 1
