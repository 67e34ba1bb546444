"""One plan for several futures, held against each future scored as a study of its own."""

import pickle

import numpy as np
import pytest

from relplan.problems import Metric, PlanningProblem
from relplan.reports import print_summary, write_report
from relplan.solvers import Found, Proof
from relplan.solvers.exact.scaling import merged_at_highest_scale, merged_at_mean_scale
from relplan.studies import InputError, Result, Study
from relplan.systems import Amount, CostSettings, SystemSettings

LOW_AND_HIGH = [
    {"name": "low", "weight": 3, "set": {"system.failure_scale": 0.7}},
    {"name": "high", "set": {"system.failure_scale": 1.5, "costs.interruption_scale": 2}},
]
WEIGHTS = np.array([0.75, 0.25])


def alone(study):
    """Each scenario as a study of its own."""
    plain = study.with_settings({"scenarios": None})
    return [plain.with_settings(scenario["set"]) for scenario in study.settings["scenarios"]]


def by_enumeration(study):
    """The weighted objectives of every plan that meets the limits in every scenario."""
    problems = [each.problem for each in alone(study)]
    X = problems[0].plans(100_000)
    F, G = zip(*(problem.evaluate(X, return_values_of=["F", "G"]) for problem in problems), strict=True)
    return np.tensordot(WEIGHTS, F, axes=1)[(np.hstack(G) <= 0).all(axis=1)]


def spares(**changes):
    return Study.load("spares-132", {"scenarios": LOW_AND_HIGH, "options.max.spare": 3} | changes)


def test_each_metric_is_the_weighted_mean_and_the_table_has_each_scenario(tmp_path):
    study = spares(**{"limits.eens_mwh": 2000})
    plan = {"spare": [2015, 2017]}
    result = study.evaluate(plan)
    each = [scenario.evaluate(plan).metrics for scenario in alone(study)]
    for name in ("total_cost", "availability", "mean_outage_days"):
        assert result.metrics[name] == pytest.approx(WEIGHTS @ [metrics[name] for metrics in each], rel=1e-12)
        assert result.tables["scenarios"][name].tolist() == [metrics[name] for metrics in each]
    assert result.metrics["investment_cost"] == each[0]["investment_cost"]
    assert "limits.eens_mwh = 2000 in scenario high" in result.warnings[0]
    assert set(result.tables["years"]["scenario"]) == {"low"}
    result.save(tmp_path)
    assert Result.load(tmp_path) == result


@pytest.mark.parametrize("limits", [{}, {"eens_mwh": 2500}, {"eens_mwh": 9000, "investment_cost": 1.7e6}])
def test_the_proof_for_spares_agrees_with_trying_every_plan(limits):
    study = spares(limits=limits)
    result = study.run("exact")
    assert (result.status, result.run["evaluations"]) == ("optimal", 0)
    assert result.metrics["total_cost"] == pytest.approx(by_enumeration(study).min(), rel=1e-10)


def test_a_limit_that_only_the_mean_meets_is_out_of_reach(capsys):
    safest = spares().evaluate({"spare": [2014] * 3})
    result = spares(**{"limits.eens_mwh": 1.1 * safest.metrics["eens_mwh"]}).run()
    assert (result.status, result.plan) == ("infeasible", safest.plan)
    assert any(warning.startswith("No plan meets") and "scenario high" in warning for warning in result.warnings)
    print_summary(result)
    assert "not met" in capsys.readouterr().out


def test_a_search_finds_the_same_plan_and_its_report_shows_the_scenarios(tmp_path):
    study = pickle.loads(pickle.dumps(spares(**{"limits.eens_mwh": 2500, "solver.evaluations": 600})))
    result = study.run("es")
    assert result.metrics["total_cost"] == pytest.approx(by_enumeration(study).min(), rel=1e-10)
    write_report(result, tmp_path)
    assert "for the scenario low alone" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_sampled_scenarios_agree_with_the_analytical_ones():
    sampled = spares(method={"name": "simulation", "precision": 0.05}, **{"options.max.spare": 1}).run(jobs=1)
    computed = spares().evaluate(sampled.plan).metrics["total_cost"]
    assert sampled.status == "feasible"
    assert sampled.metrics["total_cost"] == pytest.approx(computed, abs=4 * sampled.standard_errors["total_cost"])
    assert computed <= 1.05 * by_enumeration(spares(**{"options.max.spare": 1})).min()


class Guards(PlanningProblem):
    """Poles that can each get a guard against faults. Its own proof weighs each pole alone."""

    question = "guards"
    metrics = (Metric("total_cost", "currency", "Guards and faults."),)

    class System(SystemSettings):
        poles: int = 30
        exponent: Amount = 1

    Costs = CostSettings

    def __init__(self, spec):
        system = spec.system
        self.harm = np.linspace(0.3, 2, system.poles) * system.failure_scale**system.exponent
        self.harm *= spec.costs.interruption_scale
        super().__init__(spec, xu=np.ones(system.poles))

    def encode(self, plan):
        return np.isin(np.arange(self.n_var), plan.get("guard", []))

    def decode(self, x):
        return {"guard": np.flatnonzero(x).tolist()}

    def measure(self, X):
        return {"total_cost": X.sum(axis=1) + (1 - X) @ self.harm}

    def each_pole_alone(self, budget):
        return Found(self.genes([self.harm > 1]), proven=True)

    own_proof = Proof(each_pole_alone)


class MergedGuards(Guards):
    question = "merged guards"
    own_proof = Proof(Guards.each_pole_alone, merged=merged_at_highest_scale)


def harms(study):
    return np.array([each.problem.harm for each in alone(study)])


@pytest.mark.parametrize(
    ("question", "exponent", "status"),
    [("merged guards", 1, "optimal"), ("merged guards", 2, "feasible"), ("guards", 1, "feasible")],
)
def test_only_what_is_proven_is_called_optimal(question, exponent, status):
    study = Study({"question": question, "system": {"exponent": exponent}, "scenarios": LOW_AND_HIGH})
    best = np.minimum(WEIGHTS @ harms(study), 1).sum()
    wait_and_see = WEIGHTS @ np.minimum(harms(study), 1).sum(axis=1)
    result = study.run()
    assert (result.status, result.metrics["total_cost"]) == (status, pytest.approx(best))
    assert result.bound == pytest.approx(best if status == "optimal" else wait_and_see)


class GuardsWithRepairs(Guards):
    """A fault also costs its repair, and adds to an index that has other causes too."""

    question = "guards with repairs"
    metrics = (*Guards.metrics, Metric("saifi", "1/year", "Faults and other causes."))

    def measure(self, X):
        faults = self.spec.system.failure_scale * (1 - X) @ np.linspace(0.5, 0.1, self.n_var)
        return {"total_cost": super().measure(X)["total_cost"] + 0.3 * faults, "saifi": faults + 0.7}


def test_the_study_at_the_mean_scale_has_the_mean_cost_and_the_same_feasible_plans():
    settings = {"question": "guards with repairs", "system": {"poles": 8}, "limits": {"saifi": 2.1}}
    study = Study(settings | {"scenarios": LOW_AND_HIGH})
    merged = merged_at_mean_scale(study.problem, ["saifi"])
    F, G = merged.evaluate(merged.plans(256))
    assert 0 < (G <= 0).sum() < 256
    assert F[G[:, 0] <= 0] == pytest.approx(by_enumeration(study))
    assert merged_at_highest_scale(study.problem) is None  # repairs do not scale with interruptions
    assert merged_at_mean_scale(study.problem, []) is None


def test_scenarios_that_agree_on_the_plan_prove_it():
    scenarios = [{"name": name, "set": {"system": {"failure_scale": scale}}} for name, scale in (("a", 4), ("b", 5))]
    result = Study({"question": "guards", "system": {"poles": 40}, "scenarios": scenarios}).run()
    assert (result.status, len(result.plan["guard"])) == ("optimal", 40)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"set": {"options.max.spare": 2}}, "options.max.spare: cannot be set by a scenario"),
        ({"set": {"limits": {"eens_mwh": 2}}}, "limits.eens_mwh: cannot be set"),
        ({"set": {"system.first_year": 2013}}, "changes what can be bought"),
        ({"set": {"system.failure_scal": 2}}, "Did you mean 'failure_scale'. .In scenario 'odd'"),
        ({"set": {"failure_scale": 2}}, "such as system.failure_scale"),
        ({"set": {"system.failure_scale": -1}}, "must be a factor from 0"),
        ({"weight": -1}, "scenarios.weight = -1"),
        ({"weight": 0}, "a weight above 0"),
        ({"name": "calm"}, "is given twice"),
    ],
)
def test_a_wrong_scenario_is_refused_with_what_is_wanted(scenario, words):
    with pytest.raises(InputError, match=words):
        spares(scenarios=[{"name": "calm", "weight": 0}, {"name": "odd"} | scenario])
