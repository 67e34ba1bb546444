"""One budget and stop signal reach every part of a proof, wherever it is solved."""

import _thread
import pickle
import threading
import time
from dataclasses import replace

import pytest

from relplan.evaluators import runtime
from relplan.solvers import Budget
from relplan.solvers.parts import solve_parts


class Notes(runtime.Watcher):
    def __init__(self):
        self.notes = []

    def progress(self, task, share, note):
        self.notes.append(note)


class Elsewhere:
    """A cluster whose workers end in reverse order."""

    def as_completed(self, function, items):
        for index, item in reversed(list(enumerate(items))):
            yield index, pickle.loads(pickle.dumps(function))(item)


def square_unless_over(part, budget):
    assert runtime.overdue() == budget.over()
    return None if budget.over() else part**2


@pytest.mark.parametrize("where", [{"jobs": 1}, {"jobs": 3}, {"remote": Elsewhere()}])
def test_parts_come_back_in_order_and_keep_the_deadline(where):
    ample, spent = Budget(seconds=1000), Budget(seconds=1, started=time.monotonic() - 2)
    with runtime.using(**where):
        assert solve_parts(square_unless_over, range(4), ample) == [0, 1, 4, 9]
        assert solve_parts(square_unless_over, range(4), spent) == [None] * 4
    assert spent.cut_short and not ample.cut_short


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_stops_every_part_and_keeps_its_answer(jobs):
    def until_stopped(part, budget):
        if part == 1 and not budget.interrupted:
            threading.Timer(0.05, _thread.interrupt_main).start()
        while part and not budget.over():
            time.sleep(0.01)
        return part

    budget = Budget(seconds=60)
    with runtime.using(jobs=jobs):
        assert solve_parts(until_stopped, range(4), budget) == [0, 1, 2, 3]
    assert budget.interrupted and not budget.cut_short


def test_copies_of_a_budget_share_its_stop_signal():
    budget = Budget()
    replace(budget, plans=1).interrupted = True
    assert budget.interrupted and not Budget().interrupted and Budget(interrupted=True).over()


def test_threads_keep_the_deadline():
    with runtime.using(jobs=2, deadline=0):
        assert runtime.spread(lambda _: runtime.overdue(), range(2)) == [True, True]


def test_the_best_value_and_the_bound_stay_on_the_progress_line():
    budget, watcher = Budget(), Notes()
    with runtime.using(jobs=1, watcher=watcher):
        budget.report("Proving", best=2000, bound=1990)
        solve_parts(square_unless_over, range(2), budget)
    assert watcher.notes[-1] == "2 of 2 parts, best 2,000, bound 1,990, gap 0.50%"
