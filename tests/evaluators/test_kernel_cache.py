"""A cached kernel is compiled again exactly when something that it was compiled from has changed."""

import errno
import importlib
import sys

import pytest
from numba.core.caching import IndexDataCacheFile

from relplan.evaluators import kernel_cache

STEPS = """
from typing import NamedTuple
import numpy as np
from relplan.evaluators.kernels import inlined
RATE = 2.0
TABLE = np.array([100.0])
OFFSET = 0.0
UNUSED = 7
class Line(NamedTuple):
    length: float
    age: float
@inlined
def failures(length):
    return RATE * length + TABLE[0]
"""
KERNELS = """
import made_up_steps
from made_up_steps import failures
from relplan.evaluators.kernels import lean_kernel
@lean_kernel
def total(line):
    return failures(line.length) + made_up_steps.OFFSET
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Import the two files afresh, as a new process would. Gives the kernel's value and whether it was compiled."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")

    def call(old="", new=""):
        for name, text in (("made_up_steps", STEPS), ("made_up_kernels", KERNELS)):
            (tmp_path / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        total = importlib.import_module("made_up_kernels").total
        steps = sys.modules["made_up_steps"]
        record = getattr(steps, "Line", None) or steps.Span
        return total(record(length=3.0, age=5.0)), bool(total.stats.cache_misses)

    return call


@pytest.mark.parametrize(
    ("old", "new", "value", "compiled"),
    [
        ("RATE * length", "RATE + length", 105, True),
        ("RATE = 2.0", "RATE = 3.0", 109, True),
        ("[100.0]", "[200.0]", 206, True),
        ("OFFSET = 0.0", "OFFSET = 1.0", 107, True),
        ("length: float\n    age: float", "age: float\n    length: float", 106, True),
        ("class Line", "class Span", 106, True),
        ("UNUSED = 7", "UNUSED = 8", 106, False),
        ("\n@", "\n# a comment\n@", 106, False),
    ],
)
def test_an_edit_recompiles_only_what_it_reaches(run, old, new, value, compiled):
    assert run() == (106, True)
    assert run(old, new) == (value, compiled)


def test_an_upgrade_recompiles_and_leaves_no_old_files(run, monkeypatch, tmp_path):
    run()
    monkeypatch.setitem(kernel_cache.LIBRARIES, "numpy", "99")
    assert run() == (106, True)
    assert len(list(tmp_path.rglob("*.nb?"))) == 2


def test_a_damaged_cache_or_a_full_disk_only_costs_a_compilation(run, monkeypatch, tmp_path):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run()
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"")
    assert [run(), run()] == [(106, True), (106, False)]
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert run("RATE = 2.0", "RATE = 3.0") == (109, True)
