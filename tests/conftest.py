import os
import sys
from typing import NamedTuple

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the command; idle BLAS threads only slow the tests


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def relplan(capsys, monkeypatch, tmp_path):
    """The command, run within this process and in a scratch folder."""
    from relplan.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RELPLAN_TRACEBACK", "1")

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["relplan", *map(str, words)])
        with pytest.raises(SystemExit) as end:
            main()
        return Done(end.value.code or 0, *capsys.readouterr())

    return call
