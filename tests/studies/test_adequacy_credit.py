"""The capacity credit, against closed forms and the exact method."""

import json

import numpy as np
import pytest

from made_up.adequacy import bus, hourly, line, store, study, unit
from relplan.studies import Credit, InputError, Study

PLAN = {"build": ["new"]}
WINDY = {  # PRAS's singlenode_a, in which it brackets the credit of a fourth unit between 7 and 8 MW
    "network": False,
    "buses": [bus("a", 28)],
    "generators": [*(unit(k, "a", 10, 9, 1) for k in range(3)), unit("wind", "a", 8, curve="wind")],
    "load_curves": hourly(all=np.array([25, 28, 27, 24]) / 28),
    "capacity_curves": hourly(wind=[5 / 8, 6 / 8, 7 / 8, 1]),
    "candidate_generators": [unit("new", "a", 10, 9, 1, annual_cost=1)],
}


def test_a_unit_that_never_fails_is_worth_its_capacity():
    firm = WINDY | {"candidate_generators": [unit("new", "a", 6.5, annual_cost=1)]}
    assert study(firm).credit(PLAN).elcc_mw == pytest.approx(6.5)


def test_with_the_credit_added_to_the_load_eens_is_back_where_it_was():
    credit = study(WINDY).credit(PLAN)
    assert 7 < credit.elcc_mw < 8
    loaded = WINDY | {"load_curves": hourly(all=(np.array([25, 28, 27, 24]) + credit.elcc_mw) / 28)}
    assert study(loaded).evaluate(PLAN).metrics["eens_mwh"] == pytest.approx(credit.baseline["metrics"]["eens_mwh"])


@pytest.mark.parametrize("method", ["nonsequential", "importance"])
def test_a_sampled_credit_is_within_its_error_of_the_exact_one_on_any_number_of_cores(method):
    sampled = study(WINDY, method={"name": method, "max_samples": 20_000, "precision": 0.03})
    one, three = (sampled.credit(PLAN, jobs=jobs) for jobs in (1, 3))
    error = one.standard_errors["elcc_mw"]
    assert one.elcc_mw == three.elcc_mw == pytest.approx(study(WINDY).credit(PLAN).elcc_mw, abs=4 * error)
    assert 0 < error < 0.03 * one.elcc_mw


def test_a_store_behind_a_full_line_is_worth_what_it_can_hold():
    """The line leaves 4 MW short in the second hour. With the store's 3 MWh, 3 MW more bring that back."""
    system = {
        "buses": [bus("plant"), bus("town", 24)],
        "generators": [unit("g", "plant", 100)],
        "branches": [line("L", "plant", "town", 20)],
        "load_curves": hourly(all=[0.5, 1]),
        "candidate_storage": [store("new", "town", 10, 3, annual_cost=1)],
    }
    assert study(system, method={"max_samples": 200}).credit(PLAN).elcc_mw == pytest.approx(3, abs=0.01)


def test_there_is_no_credit_without_a_plan_a_risk_or_a_grid():
    with pytest.raises(InputError, match=r"plan\.build.*nothing to credit.*new"):
        study(WINDY).credit()
    with pytest.raises(InputError, match="question adequacy"):
        Study.load("spares-60").credit()
    safe = study(WINDY | {"generators": [unit("g", "a", 50)]}).credit(PLAN)
    assert safe.elcc_mw is None and any("no capacity credit" in warning for warning in safe.warnings)


def test_the_command_prints_saves_and_reports_it(relplan, tmp_path):
    words = "credit", "adequacy-rbts", "--set", "system.network=false", "--set", 'plan.build=["20 MW at 3"]'
    assert "capacity credit (ELCC) is 1" in relplan(*words, "--out", "out").out
    assert Credit.load(tmp_path / "out").elcc_mw == json.loads(relplan(*words, "--json").out)["elcc_mw"]
