"""A saved run is reused only for the same experiment."""

import importlib
import sys

import pytest

from relplan.studies.lab.campaign import Campaign
from relplan.studies.lab.identity import identity
from relplan.systems.messages import Message

SCRIPT = """
import functools, os, sys
from typing import NamedTuple
import numpy as np
import knobs
from relplan.solvers import Search

MOVES, WEIGHTS, UNUSED = knobs.GLOBAL, np.full(3, knobs.ARRAY), knobs.UNUSED

class Pair(NamedTuple):
    first: int = knobs.FIELD

@functools.cache
def helper(depth=knobs.DEFAULT):
    return [MOVES for _ in WEIGHTS] if depth else helper(1)

class Climb(Search):
    size = knobs.ATTRIBUTE
    kinds = frozenset("abc")

    class Parameters(Search.Parameters):
        width: int = knobs.PARAMETER

    @property
    def reach(self):
        return knobs.THROUGH_MODULE

    def search(self):
        super().search()
        yield helper(), Pair(), os.environ.get("CLIMB"), sys.argv[1]
"""
KNOBS = ["GLOBAL", "ARRAY", "DEFAULT", "ATTRIBUTE", "THROUGH_MODULE", "FIELD", "PARAMETER"]


@pytest.fixture
def name_of_run(tmp_path, monkeypatch):
    """Runs the same two files afresh, with other values in them."""
    (tmp_path / "climb.py").write_text(SCRIPT)
    (tmp_path / "knobs.py").write_text(" = ".join([*KNOBS, "UNUSED", "1"]))
    monkeypatch.syspath_prepend(tmp_path)

    def name(**changes):
        vars(importlib.import_module("knobs")).update(changes)
        try:
            return identity({}, importlib.import_module("climb").Climb())
        finally:
            del sys.modules["climb"], sys.modules["knobs"]

    return name


def test_the_same_script_has_the_same_name(name_of_run):
    assert name_of_run() == name_of_run() == name_of_run(UNUSED=2)


@pytest.mark.parametrize("knob", KNOBS)
def test_a_value_that_the_code_reads_changes_the_name(name_of_run, knob):
    assert name_of_run() != name_of_run(**{knob: 2})


def test_the_command_line_and_the_environment_change_the_name(name_of_run, monkeypatch):
    first = name_of_run()
    monkeypatch.setenv("CLIMB", "2")
    second = name_of_run()
    monkeypatch.setattr(sys, "argv", ["climb.py", "12"])
    assert len({first, second, name_of_run()}) == 3


def test_a_resumed_warning_can_still_be_translated(tmp_path):
    tasks = {"run": lambda: {"warnings": [Message("{count} are left.", count=3)]}}
    Campaign(tasks, tmp_path).run(None)
    again = Campaign(tasks, tmp_path)
    again.run(None)
    assert (again.resumed, again.done["run"]["warnings"][0].figures) == (1, {"count": 3})
