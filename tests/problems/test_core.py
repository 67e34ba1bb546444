"""What all questions share: objectives and limits, estimates, racing, studies and results."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO

from relplan.evaluators.estimates import Tally, ratio
from relplan.problems import Metric, PlanningProblem, Sample, SampledProblem
from relplan.solvers import Search
from relplan.studies import InputError, Interrupted, Result, Study


class Lamps(PlanningProblem):
    """Four rooms, each with up to three lamps."""

    question = "lamps"
    metrics = (
        Metric("total_cost", "currency", "The lamps' price."),
        Metric("light", "lm", "In all rooms.", maximize=True, aliases=("lumens",)),
        Metric("heat", "W", "In the worst of two years.", yearly=True),
    )

    def __init__(self, spec):
        super().__init__(spec, xu=[3] * 4, years=[2030, 2031])

    def encode(self, plan):
        return np.array(plan.get("lamps", [0] * 4))

    def decode(self, x):
        return {"lamps": self.genes(x).tolist()}

    def measure(self, X):
        heat = np.stack([X[:, :2].sum(axis=1), X[:, 2:].sum(axis=1)], axis=1)
        return {"total_cost": X @ [1.0, 2, 3, 5], "light": X @ [1.0, 3, 4, 9], "heat": heat}


class Dice(SampledProblem):
    """Each of 40 plans has a known mean, noise that all share, and some of its own. The best is 17."""

    question = "dice"
    metrics = (Metric("total_cost", "", "The mean throw."),)
    watched = ("total_cost",)

    def __init__(self, spec):
        super().__init__(spec, xu=[39])
        self.blocks = np.zeros(40, dtype=int)

    def encode(self, plan):
        return np.array([plan.get("face", 0)])

    def decode(self, x):
        return {"face": int(x[0])}

    def sample(self, X, key, blocks, detail):
        self.blocks[X[:, 0]] += len(blocks)
        noise = np.array([np.random.default_rng([int(key), block]).normal(size=41) for block in blocks]).T
        return Sample((100 + 0.5 * abs(X - 17) + 30 * noise[-1] + 2 * noise[X[:, 0]])[..., None])

    def derive(self, X, means):
        return {"total_cost": means[:, 0]}


def lamps(**settings):
    return Study({"question": "lamps", **settings})


def test_a_limit_is_a_floor_where_more_is_better():
    result = lamps(limits={"lumens": 20}).run()
    costs = [a + 2 * b + 3 * c + 5 * d for a, b, c, d in np.ndindex(4, 4, 4, 4) if a + 3 * b + 4 * c + 9 * d >= 20]
    assert (result.status, result.metrics["total_cost"], result.bound) == ("optimal", min(costs), min(costs))
    assert [entry["metrics"]["total_cost"] for entry in result.alternatives] == sorted(costs)[1:6]


def test_a_yearly_limit_takes_a_list_and_reports_the_worst_year():
    result = lamps(objectives=["light"], limits={"heat": [1, 4]}).run()
    assert (result.plan, result.metrics["heat"]) == ({"lamps": [0, 1, 1, 3]}, 4)
    with pytest.raises(InputError, match="each of the 2 years"):
        lamps(limits={"heat": [1, 2, 3]})


def test_a_limit_is_met_but_for_rounding():
    assert lamps(objectives=["light"], limits={"total_cost": 5 * (1 - 1e-13)}).run().metrics["light"] == 9


def test_a_missed_limit_gives_the_nearest_plan_and_says_how_near():
    result = lamps(limits={"light": 60}).run()
    assert (result.status, result.bound) == ("infeasible", None)
    assert result.warnings == ["No plan meets limits.light = 60. The nearest plan gives 51."]
    assert "does not meet limits.light" in lamps(limits={"light": 60}).evaluate().warnings[0]


def test_a_front_is_sorted_and_its_knee_is_the_plan():
    result = lamps(objectives=["light", "total_cost"]).run("exact")
    points = np.array([[entry["metrics"][name] for name in ("light", "total_cost")] for entry in result.front])
    assert (np.diff(points, axis=0) > 0).all()
    assert points[[0, -1]].tolist() == [[0, 0], [51, 33]]
    assert result.plan == result.front[np.hypot(1 - points[:, 0] / 51, points[:, 1] / 33).argmin()]["plan"]


def test_tallies_add_up_and_give_the_error_of_a_ratio():
    values = np.random.default_rng(0).multivariate_normal([10, 5], [[4, 1], [1, 1]], (1, 1000))
    whole, joined = Tally.of(values), Tally.of(values[:, :300]) + Tally.of(values[:, 300:])
    assert joined.comoment == pytest.approx(whole.comoment)
    top, bottom = values[0].T
    expected = np.std(top - top.mean() / bottom.mean() * bottom, ddof=1) / bottom.mean() / np.sqrt(1000)
    assert joined.standard_errors(lambda m: {"r": ratio(m[:, 0], m[:, 1])})["r"] == pytest.approx(expected, rel=1e-6)


def test_a_race_spends_its_samples_on_the_contenders():
    study = Study({"question": "dice", "method": {"precision": 0.02}})
    study.problem.evaluate(np.arange(40)[:, None])
    blocks = study.problem.blocks.copy()
    assert blocks[17] == blocks.max() >= 16 * np.median(blocks)
    result = study.run("exact", jobs=1)
    assert (result.plan, result.status) == ({"face": 17}, "feasible")
    assert result.metrics["total_cost"] == pytest.approx(100, abs=4 * result.standard_errors["total_cost"])


def test_ctrl_c_raises_with_the_best_so_far():
    class Impatient(Search):
        def search(self):
            yield np.array([[3, 3, 3, 3], [1, 0, 0, 0]])
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as stop:
        lamps().run(Impatient())
    assert (stop.value.result.plan, stop.value.result.run["interrupted"]) == ({"lamps": [1, 0, 0, 0]}, True)


def test_auto_tries_every_plan_only_if_the_budget_allows():
    assert lamps(solver={"evaluations": 256}).run().run["solver"] == "exact"
    assert lamps(solver={"evaluations": 50}).run().run["solver"] == "es"


def test_what_an_algorithm_proposes_is_held_to_the_ranges():
    class Reckless(Search):
        def search(self):
            yield np.array([[9, -4, 1.4, 2.6]])

    assert lamps().run(Reckless()).plan == {"lamps": [3, 0, 1, 3]}


@pytest.mark.parametrize("algorithm", [GA, PSO])
def test_an_algorithm_that_knows_nothing_of_the_options_keeps_them(algorithm):
    result = Study.load("spares-132", {"solver.evaluations": 300}).run(algorithm())
    assert (result.status, len(result.plan["spare"]) <= 5) == ("feasible", True)


def test_a_plan_with_no_value_is_the_worst():
    class Unknown(Lamps):
        question = "unknown lamps"

        def measure(self, X):
            return super().measure(X) | {"total_cost": np.where(X.any(axis=1), X @ [1.0, 2, 3, 5], np.nan)}

    assert Study({"question": "unknown lamps"}).run().metrics["total_cost"] == 1


def test_a_study_keeps_its_own_copy_of_the_settings():
    plan = {"lamps": [1, 0, 0, 0]}
    study = lamps(plan=plan)
    plan["lamps"][0] = 3
    assert study.evaluate(seed=2).metrics["total_cost"] == 1


def test_a_baseline_that_saw_no_failure_is_not_called_safe():
    changes = {"plan.spare": [2014] * 30, "options.max.spare": 1, "method": {"name": "simulation", "max_samples": 2000}}
    assert any("shown for comparison" in warning for warning in Study.load("spares-132", changes).run().warnings)


def test_a_plan_file_of_a_newer_format_is_refused(tmp_path):
    (tmp_path / "plan.json").write_text('{"format": 2, "plan": {}}')
    with pytest.raises(InputError, match="newer"):
        lamps().evaluate(tmp_path / "plan.json")


@pytest.mark.parametrize("solver", ["es", "exact"])
def test_a_run_that_the_clock_ends_says_so(solver):
    result = Study.load("spares-132", {"solver.seconds": 1e-6}).run(solver)
    assert result.run["cut_short"]
    assert any("clock" in warning for warning in result.warnings)


def test_a_study_from_frames_a_csv_file_and_inline_rows_is_the_same(tmp_path):
    inline = Study.load("spares-132")
    frame = pd.DataFrame(inline.settings["system"]["transformers"])
    frame.to_csv(tmp_path / "transformers.csv", index=False)
    framed = inline.with_settings({"system.transformers": frame})
    filed = Study(inline.with_settings({"system.transformers": None, "system.tables": tmp_path}).settings)
    first, *others = (study.evaluate() for study in (inline, framed, filed, pickle.loads(pickle.dumps(framed))))
    assert all((other.metrics, other.digest) == (first.metrics, first.digest) for other in others)
    assert inline.with_settings({"system.transformers": frame[:1]}).evaluate().digest != first.digest


def test_deriving_a_study_leaves_the_first_alone():
    study = Study.load("spares-132")
    other = study.with_settings({"options.max": {"spare": 1}, "system.spares": 7})
    assert (study.settings["system"]["spares"], other.settings["system"]["spares"]) == (5, 7)


def test_all_the_faults_of_a_file_come_together(tmp_path):
    text = 'question = "spares"\nlimits.eens = 1\n[system]\nyears = 0\ntransformers = [{ load_mw = -1 }]\n'
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError) as refusal:
        Study.load(tmp_path)
    faults = refusal.value.faults
    assert {"system.first_year", "system.years", "costs.interest", "limits.eens"} <= {fault.key for fault in faults}
    assert ("transformers", 1, "load_mw") in [(fault.table, fault.row, fault.column) for fault in faults]
    assert {fault.file for fault in faults} == {str(tmp_path / "study.toml")}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_file_opens_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes('title = "São João"\r\nquestion = "lamps"\r\n'.encode(encoding))
    assert Study.load(tmp_path / "s.toml").settings["title"] == "São João"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"question": "spare"}, "Did you mean 'spares'"),
        ({"titel": "x"}, "Did you mean 'title'"),
        ({"format": 2}, "newer relplan"),
        ({"seed": -1}, "seed = -1"),
        ({"objectives": []}, "one or more"),
        ({"objectives": "light"}, "square brackets"),
        ({"limits": {"light": "high"}}, "one number"),
        ({"system": 3}, "table of keys"),
        ({"method": {"precision": 0}}, "method.precision"),
        ({"solver": {"name": "nsga"}}, "Did you mean 'nsga2'"),
        ({"solver": {"sigmaa": 1}}, "Did you mean 'sigma'"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cure(settings, words):
    with pytest.raises(InputError, match=words):
        lamps(**settings)


def test_a_study_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "s.toml").open("wb") as file:
        file.truncate(51 * 10**6)
    with pytest.raises(InputError, match="limit is 50 MB"):
        Study.load(tmp_path / "s.toml")


def test_a_result_saves_and_loads_whole(tmp_path):
    result = Study.load("spares-132").run("es")
    result.save(tmp_path / "out")
    loaded = Result.load(tmp_path / "out")
    assert loaded == result
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table)
    document = json.loads((tmp_path / "out/result.json").read_text(), parse_constant=pytest.fail)
    assert document["metrics"]["reliability"] is None


@pytest.mark.parametrize(("text", "words"), [('{"format": 2}', "newer"), ("{}", "not a saved"), ('{"a": ', "JSON")])
def test_what_is_no_result_is_refused(tmp_path, text, words):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(InputError, match=words):
        Result.load(tmp_path)
