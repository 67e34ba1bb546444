"""The maintenance model against its plain twin and the published figures, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from made_up.maintenance import oddity, study_of, utility
from relplan.evaluators.maintenance.outcomes import change, outcomes
from relplan.reports import write_report
from relplan.studies import Study
from relplan.systems.errors import InputError
from twins.maintenance import scorer

quick = settings(max_examples=40, derandomize=True, deadline=None)


def random_plan(problem, seed):
    return np.random.default_rng(seed).integers(problem.xu.astype(int) + 1).astype(np.int32)


@quick
@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(1, 6), st.sampled_from([0, 0.1]))
def test_every_metric_is_the_twins(seed, pieces, years, interest):
    system = oddity(seed, pieces, years)
    problem = study_of(system, interest).problem
    x = random_plan(problem, seed)
    plan, measured = problem.decode(x), problem.measure(x[None])
    assert (problem.encode(plan) == x).all()
    for name, value in scorer(system, interest)(plan).items():
        assert measured[name][0] == pytest.approx(value, rel=1e-12)


@njit
def changed(assets, plan, outcome, piece, year, action):
    change(assets, plan, outcome, piece, year, action)


def test_scoring_a_change_agrees_with_scoring_the_whole():
    problem, random = study_of(utility(20, years=6)).problem, np.random.default_rng(0)
    plan = problem.by_piece(random_plan(problem, 0))
    outcome = outcomes(problem.assets, plan[None])[0]
    for piece, year, action in random.integers([20, 6, 3], size=(200, 3)):
        changed(problem.assets, plan, outcome, piece, year, action)
        assert plan[piece, year] == action
        assert outcome == pytest.approx(outcomes(problem.assets, plan[None])[0], rel=1e-11)


@pytest.mark.parametrize(
    ("name", "years", "interest", "published"),
    [
        ("maintenance-30", 3, 0.10, 7.2746),
        ("maintenance-30", 3, 0.15, 6.9220),
        ("maintenance-30", 5, 0.10, 15.5581),
        ("maintenance-30", 5, 0.15, 13.9953),
        ("maintenance-76", 3, 0.10, 15.1706),
        ("maintenance-76", 3, 0.15, 14.4568),
    ],
)
def test_the_papers_optima_without_a_binding_limit(name, years, interest, published):
    study = Study.load(name, {"system.years": years, "costs.interest": interest, "limits.saifi": 1.82})
    assert 0 <= study.run().metrics["total_cost"] - published < 1e-4  # the paper cuts off its digits


def test_the_tables_add_up_to_the_metrics():
    plan = {"E04": ["preventive", "None", "preventive"], "E30": ["none", "preventive", "none"]}
    result = Study.load("maintenance-30", {"system.first_year": 2027}).evaluate(plan)
    work, years = result.tables["work_list"], result.tables["years"]
    assert list(zip(work.year, work.equipment, strict=True)) == [(2027, "E04"), (2028, "E30"), (2029, "E04")]
    assert work.failure_rate_before[2] == pytest.approx(0.05 * 0.95 * 1.51)
    assert work.failure_rate_after[2] == pytest.approx(0.05 * 0.95 * 1.51 * 0.95)
    assert years.yearly_spending.tolist() == pytest.approx(work.cost.tolist())
    assert years.saifi.max() == result.metrics["saifi"]
    spent = years.yearly_spending + years.corrective_spending
    assert spent @ 1.1 ** -np.arange(3) == pytest.approx(result.metrics["total_cost"])


def test_a_feeder_may_be_one_long_chain():
    names = [f"S{index}" for index in range(5000)]
    chain = pd.DataFrame({"section": names, "parent": ["", *names[:-1]], "customers": 1, "base_failure_rate": 0.0})
    tree = study_of(utility(10) | {"sections": chain[::-1]}).problem.placement.tree
    assert tree.section_share == pytest.approx(np.arange(1, 5001) / 5000)


def spoiled(*cells):
    system = utility(30, years=3)
    for table, row, column, value in cells:
        system[table].loc[row, column] = value
    with pytest.raises(InputError) as refusal:
        study_of(system)
    return refusal.value


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (("equipment", 4, "section", "S99"), "table equipment, row 5, column section = 'S99'"),
        (("equipment", 4, "type", "cabel"), "Did you mean 'cable'?"),
        (("sections", 1, "parent", "S7"), "table sections, row 2, column parent"),
        (("sections", 0, "parent", "S1"), "loop of parents"),
        (("sections", 2, "parent", "S2"), "loop of parents"),
        (("sections", slice(None), "customers", 0), "no customers"),
        (("actions", 1, "type", "wire"), "table actions, row 2, column type = 'wire'"),
        (("actions", 0, "action", "nothing"), "'cable': has no action 'none'"),
        (("actions", 2, "action", "preventive"), "given twice"),
        (("actions", 2, "rate_multiplier", -1), "column rate_multiplier"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(cell, words):
    assert words in str(spoiled(cell))


def test_faults_come_together():
    error = spoiled(("equipment", 4, "section", "S99"), ("sections", 2, "parent", "S2"), ("actions", 0, "action", "x"))
    assert {fault.table for fault in error.faults} == {"equipment", "sections", "types"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"plan.E04": ["replace", "none", "none"]}, "plan.E04 = 'replace': is not an action of the type"),
        ({"plan.E4": ["none"] * 3}, "plan.E4: is not a known piece of equipment. Did you mean"),
        ({"plan.E04": ["preventive"]}, "must be a list of 3 actions"),
        ({"plan.E04": "abc"}, "must be a list of 3 actions"),
        ({"limits.saifi": [0.5, 0.5]}, "limits.saifi"),
        ({"limits.yearly_spending": [1, 2, 3, 4]}, "each of the 3 years"),
    ],
)
def test_a_bad_plan_or_limit_is_refused_with_its_key(changes, words):
    with pytest.raises(InputError) as refusal:
        Study.load("maintenance-30", changes).evaluate()
    assert words in str(refusal.value)


def test_the_report_gives_the_work_and_what_the_limit_costs(tmp_path):
    result = Study.load("maintenance-30", {"system.first_year": 2027, "limits.yearly_spending": 6}).run()
    write_report(result, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"The limits add {14.2591509466 - 7.274637019157:.3f} to the total cost" in page
    assert all(words in page for words in ("Year 2029, preventive: E01", "Price of FEC", "Cap on preventive"))
    assert len(pd.read_csv(tmp_path / "work_list.csv")) == result.tables["years"].jobs.sum()


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        (("actions", 0, "rate_multiplier", 0.15), "If you mean 15% more, write 1.15."),
        (("actions", 1, "rate_multiplier", 80), "for 80% of last year's rate write 0.8."),
        (("actions", 1, "rate_multiplier", 1.2), "more often than doing nothing"),
        (("equipment", 3, "failure_rate", 25), "for one failure in 25 years write 0.04."),
        (("actions", 0, "cost_per_km", 5), "actions.cost_per_km has no effect"),
    ],
)
def test_what_is_probably_not_meant_gets_one_warning(cell, words):
    system = utility(30, years=3)
    assert not study_of(system).problem.warnings
    table, row, column, value = cell
    system[table].loc[row, column] = value
    (warning,) = study_of(system).problem.warnings
    assert words in warning


def test_a_change_given_as_a_multiplier_is_refused_with_the_factor():
    assert "For 20% fewer failures write 0.8." in str(spoiled(("actions", 1, "rate_multiplier", -0.2)))
    assert "For 115% write 1.15." in str(spoiled(("actions", 0, "rate_multiplier", 115)))


def test_the_scales_on_a_tree():
    study = Study.load("maintenance-30", {"plan.E04": ["preventive"] * 3})
    plain = study.evaluate()
    scaled = study.with_settings({"system.failure_scale": 2, "costs.interruption_scale": 3}).evaluate()
    for name, factor in {"saifi": 2, "corrective_cost": 2, "preventive_cost": 1}.items():
        assert scaled.metrics[name] == pytest.approx(factor * plain.metrics[name])
    assert "costs.interruption_scale has no effect" in scaled.warnings[0]


def test_the_work_list_carries_the_users_own_columns():
    system = utility(5, years=2)
    system["equipment"]["address"] = list("abcde")
    assert study_of(system).evaluate({"E3": ["none", "light"]}).tables["work_list"].address.tolist() == ["d"]
