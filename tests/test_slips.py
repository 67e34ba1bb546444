"""Slips that would otherwise change the answer in silence, or end in a traceback."""

import numpy as np
import pandas as pd
import pytest

from relplan.studies import InputError, Study, copy_study

STUDIES = ["spares-132", "devices-rbts2", "maintenance-30", "adequacy-rbts"]


@pytest.mark.parametrize("name", STUDIES)
def test_decode_takes_one_plan(name):
    problem = Study.load(name).problem
    assert problem.decode(problem.xu[None]) == problem.decode(problem.xu)
    with pytest.raises(InputError, match="found none within the limits"):
        problem.decode(None)
    with pytest.raises(InputError, match="one row at a time"):
        problem.decode(np.vstack([problem.xl, problem.xu]))


@pytest.mark.parametrize("written", ["fec", "saifi"])
@pytest.mark.parametrize("removed", ["fec", "saifi"])
def test_a_limit_is_removed_by_either_name(written, removed):
    study = Study.load("maintenance-30", {"limits": {written: 0.6}})
    assert study.with_settings({f"limits.{removed}": None}).problem.limits == {}


def test_removing_a_misspelled_limit_is_refused():
    with pytest.raises(InputError, match="'fce' is not a metric"):
        Study.load("maintenance-30", {"limits.fce": None})


def test_a_path_in_place_of_settings_points_to_load():
    with pytest.raises(InputError, match=r"Study.load\('study.toml'\)"):
        Study("study.toml")


def test_an_optional_column_under_another_name_is_warned_of():
    fleet = pd.DataFrame({"Quantity": [38], "load_mw": [7], "notes": ["north"]})
    (warning,) = Study.load("spares-132", {"system.transformers": fleet}).problem.warnings
    assert "Quantity" in warning
    assert "meant as 'count'" in warning


def test_a_grid_of_candidate_branches_alone_names_the_missing_table():
    result = Study.load("adequacy-rbts", {"system.branches": [], "method.precision": 0.2}).evaluate()
    assert "The table branches is missing or empty" in " ".join(result.warnings)


def test_an_optional_table_under_a_shorter_name_is_warned_of(tmp_path):
    path = copy_study("adequacy-rbts-peak", tmp_path)
    next(tmp_path.rglob("branches.csv")).with_name("candidates.csv").touch()
    assert "If 'candidates.csv' is that table" in Study.load(path).problem.warnings[0]
