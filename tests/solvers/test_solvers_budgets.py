"""Every solver runs on every question, within either budget."""

from functools import cache
from itertools import count
from types import SimpleNamespace

import pytest

from relplan.solvers import outcome
from relplan.solvers.catalog import SOLVERS
from relplan.studies import Study

HEURISTICS = [name for name, entry in SOLVERS.items() if entry.algorithm]
STUDIES = {
    "spares-132": ({}, ["investment_cost", "eens_mwh"]),
    "devices-rbts5": ({}, ["capital_cost", "saidi"]),
    "maintenance-30": ({}, ["total_cost", "saifi"]),
    "adequacy-rbts": ({"method.max_samples": 2000}, ["investment_cost", "eens_mwh"]),
}
every = pytest.mark.parametrize(("name", "solver"), [(name, solver) for name in STUDIES for solver in HEURISTICS])


@cache
def study_for(name, front, key, amount):
    changes, objectives = STUDIES[name]
    return Study.load(name, changes | {f"solver.{key}": amount} | ({"objectives": objectives} if front else {}))


@every
def test_a_budget_of_evaluations_is_spent_and_not_passed(name, solver):
    budget = 20 if name == "adequacy-rbts" else 250  # it has only 64 plans
    result = study_for(name, solver in ("nsga2", "sms-emoa"), "evaluations", budget).run(solver, jobs=1)
    assert (result.status, result.run["evaluations"], result.run["cut_short"]) == ("feasible", budget, False)


@every
def test_a_budget_of_seconds_ends_the_search(name, solver, monkeypatch):
    """On a clock that gains an hour each time the budget looks at it."""
    hours, now = count(), outcome.time.monotonic
    monkeypatch.setattr(outcome, "time", SimpleNamespace(monotonic=lambda: now() + 3600 * next(hours)))
    result = study_for(name, solver in ("nsga2", "sms-emoa"), "seconds", 1800).run(solver, jobs=1)
    assert result.status == "feasible"
    assert result.run["cut_short"] or name == "adequacy-rbts"  # its few plans may all be known by then
    assert result.run["evaluations"] < 20_000


def test_a_settled_baseline_starts_again_and_spends_its_budget():
    study = Study.load("spares-132", {"solver": {"evaluations": 700, "population": 8}})
    assert [study.run(name, jobs=1).run["evaluations"] for name in ("de", "ga")] == [700, 700]
