"""Benchmarks: their figures, their tests, resuming and bad input. All within this process."""

import json
from typing import ClassVar

import numpy as np
import pytest

from made_up.spares import growing_fleet
from relplan.reports import write_report
from relplan.solvers import EvolutionStrategy, Search
from relplan.studies import Benchmark, InputError, Interrupted, Result, Study
from relplan.studies.lab.rank_tests import holm, rank_tests


class Mishaps(dict):
    """What befalls a run from outside, and so is no part of its algorithm's state."""

    def __reduce__(self):
        return Mishaps, ()


class Guess(Search):
    """Random plans. A run raises what `trouble` holds for its seed."""

    trouble: ClassVar = Mishaps()

    def search(self):
        if self.seed in self.trouble:
            raise self.trouble[self.seed]
        while True:
            yield self.operators.sample(20, self.random_state)


@pytest.fixture(scope="module")
def study():
    return Study.load("spares-132", {"solver.evaluations": 300})


def values(found):
    return {name: [(run["seed"], run.get("value")) for run in each["runs"]] for name, each in found.solvers.items()}


def test_each_run_is_the_studys_own_and_gaps_are_to_the_proof(study):
    found, best = study.benchmark(["es", Guess()], seeds=[3, 8, 5], jobs=1), study.run("exact")
    assert (found.optimum, found.proven, found.plan) == (pytest.approx(best.metrics["total_cost"]), True, best.plan)
    for name, solver in (("es", "es"), ("Guess", Guess())):
        figures = found.solvers[name]
        costs = np.array([study.run(solver, seed=seed).metrics["total_cost"] for seed in (3, 8, 5)])
        gaps = costs / found.optimum - 1
        assert [run["gap"] for run in figures["runs"]] == pytest.approx(gaps)
        assert figures["median_gap"] == pytest.approx(np.median(gaps))
        assert figures["success_rate"] == np.mean(gaps < 1e-6)
        assert [figures[key] for key in ("best", "mean", "worst")] == pytest.approx(
            [min(costs), costs.mean(), max(costs)]
        )
        assert [run["history"]["value"][-1] for run in figures["runs"]] == pytest.approx(costs)


def test_a_gap_is_positive_where_more_is_better(study):
    most = study.with_settings({"objectives": ["availability"], "limits.investment_cost": 2e6, "solver.evaluations": 9})
    found = most.benchmark([Guess()], seeds=3, jobs=1)
    assert found.optimum == pytest.approx(most.run("exact").metrics["availability"])
    assert found.solvers["Guess"]["best"] < found.optimum
    assert found.solvers["Guess"]["median_gap"] > 0


def test_with_noise_the_optimum_is_the_best_known_and_a_plan_has_one_value(study):
    noisy = study.with_settings({"method": {"name": "simulation", "max_samples": 5000}, "solver.evaluations": 30})
    found = noisy.benchmark("es", seeds=2, jobs=1)
    assert not found.proven
    assert found.optimum == found.solvers["es"]["best"]
    for run in found.solvers["es"]["runs"]:
        assert run["value"] == noisy.evaluate(run["plan"]).metrics["total_cost"]


def test_fronts_are_measured_by_hypervolume_and_igd(tmp_path):
    two = Study(growing_fleet(1, years=5, spares=5) | {"objectives": ["investment_cost", "eens_mwh"]})
    found = two.with_settings({"solver.evaluations": 40}).benchmark("nsga2", seeds=1, jobs=1)
    (part,) = found.solvers["nsga2"]["runs"]
    assert found.proven
    whole = [[entry["metrics"][name] for name in two.problem.objectives] for entry in two.run("exact").front]
    assert np.array(found.front) == pytest.approx(np.array(whole))
    assert part["gap"] == pytest.approx(1 - part["hypervolume"] / found.optimum)
    assert min(part["gap"], part["igd_plus"]) > 0
    assert part["history"]["gap"][-1] == pytest.approx(part["gap"])
    write_report(found, tmp_path)
    assert "Proven front" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_rank_tests():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    apart, tied, _ = rank_tests({"a": [1, 2, 3, 4, 5], "b": [6, 7, 8, 9, np.inf], "c": [1, 2, 3, 4, 5 + 1e-13]})
    assert apart["p_value"] == pytest.approx(2 / 252)  # two of the ways to choose five ranks of ten
    assert (apart["wins"], apart["better"], apart["p_corrected"]) == (1, "a", pytest.approx(6 / 252))
    assert (tied["wins"], tied["better"], tied["p_value"]) == (0.5, None, 1)
    assert rank_tests({"a": [0, 0], "b": [0, 0]})[0]["p_value"] == 1


def test_a_failed_run_is_told_and_tried_again_next_time(study, tmp_path, monkeypatch):
    monkeypatch.setitem(Guess.trouble, 2, ZeroDivisionError("oops"))
    found = study.benchmark([Guess()], seeds=3, jobs=1, out=tmp_path)
    assert ["gap" in run for run in found.solvers["Guess"]["runs"]] == [True, False, True]
    assert found.warnings == ["Guess failed on seed 2: ZeroDivisionError: oops"]
    monkeypatch.undo()
    again = study.benchmark([Guess()], seeds=3, jobs=1, out=tmp_path)
    assert (again.run["resumed"], again.solvers["Guess"]["failed"]) == (3, 0)


def test_ctrl_c_keeps_whole_runs_and_the_same_call_does_the_rest(study, tmp_path, monkeypatch):
    monkeypatch.setitem(Guess.trouble, 3, KeyboardInterrupt())
    with pytest.raises(Interrupted) as stop:
        study.benchmark([Guess(), "es"], seeds=4, jobs=1, out=tmp_path)
    assert [len(each["runs"]) for each in stop.value.result.solvers.values()] == [2, 2]
    monkeypatch.undo()
    next(tmp_path.glob("runs/*.json")).write_text('{"format": 1, "cut sh')
    resumed = study.benchmark([Guess(), "es"], seeds=4, jobs=1, out=tmp_path)
    assert resumed.run["resumed"] == 4
    assert values(resumed) == values(study.benchmark([Guess(), "es"], seeds=4, jobs=1))


def test_runs_of_other_inputs_are_never_mixed_in(tmp_path):
    def resumed(solver="es", count=100, **changes):
        (tmp_path / "fleet.csv").write_text(f"count,load_mw\n{count},5\n")
        changes = {"system.transformers": str(tmp_path / "fleet.csv"), "solver.evaluations": 50} | changes
        return Study.load("spares-132", changes).benchmark([solver], seeds=1, jobs=1, out=tmp_path).run["resumed"]

    assert [resumed(), resumed(), resumed(title="Renamed")] == [0, 2, 2]
    assert [resumed(count=101), resumed(**{"costs.spare": 1})] == [0, 0]
    proof_alone = [resumed("es:paper"), resumed(**{"solver.evaluations": 51}), resumed(**{"solver.parents": 5})]
    assert proof_alone == [1, 1, 1]
    assert [resumed(EvolutionStrategy(parents=parents)) for parents in (3, 4, 3)] == [1, 1, 2]


def test_a_parameter_goes_to_the_solvers_that_know_it(study):
    found = study.with_settings({"solver.preset": "paper"}).benchmark("es,ga", seeds=1, jobs=1)
    assert values(found)["es"] == values(study.benchmark("es:paper", seeds=1, jobs=1))["es:paper"]


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("--solvers es,clonel,gaa", ["Did you mean 'clonal'", "Did you mean 'ga'"]),
        ("--solvers es --set solver.parens=3", ["Did you mean 'parents'"]),
        ("--solvers ga --set solver.parents=3", ["not a parameter of any of these solvers"]),
        ("--solvers es:papr", ["'paper'"]),
        ("--solvers ,", ["one or more solvers"]),
        ("--solvers es --seeds 0", ["from 1 to"]),
        ('--solvers nsga2,ga --set objectives=["total_cost","outages"]', ["takes one objective"]),
    ],
)
def test_bad_input_is_refused_before_any_run(relplan, tmp_path, words, told):
    done = relplan("benchmark", "spares-132", "--out", "out", *words.split())
    assert done.status == 2
    assert all(text in done.err for text in told), done.err
    assert not (tmp_path / "out").exists()


def test_the_command_prints_saves_and_loads(relplan, tmp_path):
    words = ["benchmark", "spares-132", "--solvers", "es,de", "--seeds", 2, "--jobs", 1, "--out", "out"]
    words += ["--set", "solver.evaluations=150", "--set", "title=<b>x</b> [/bold]"]
    done = relplan(*words)
    assert done.status == 0
    assert "<b>x</b> [/bold]" in done.out
    assert "proven optimum" in done.out
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert (page.count("<svg"), "<b>x</b>" in page) == (2, False)
    assert {"solvers.csv", "runs.csv", "tests.csv", "tables.xlsx"} <= {path.name for path in tmp_path.glob("out/*")}
    saved = Benchmark.load(tmp_path / "out")
    assert json.loads(relplan(*words[:-6], *words[-4:], "--json").out)["optimum"] == saved.optimum
    saved.save(tmp_path / "copy.json")
    assert Benchmark.load(tmp_path / "copy.json") == saved
    with pytest.raises(InputError, match="not a saved result"):
        Result.load(tmp_path / "out")


def test_limits_that_no_run_meets(relplan):
    words = "--solvers es --seeds 2 --jobs 1 --set solver.evaluations=50 --set limits.eens_mwh=0 --out out"
    done = relplan("benchmark", "spares-132", *words.split())
    assert done.status == 3
    assert "No run found a plan within the limits" in done.err
