"""How soon runs reach given gaps: the ECDF and expected running times.

Hansen, Auger, Brockhoff, Tušar and Tušar, "COCO: Performance assessment".
"""

import math
from collections.abc import Sequence

import numpy as np

from .yardstick import Run

TARGETS_PER_DECADE = 5
MOMENTS_PER_DECADE = 20


def targets(success_gap: float) -> np.ndarray:
    """Gaps from 100% down to that of a success, evenly spread on a logarithmic scale."""
    return np.geomspace(1, success_gap, round(-math.log10(success_gap) * TARGETS_PER_DECADE) + 1)


def hitting_times(run: Run, gaps: Sequence[float] | np.ndarray) -> np.ndarray:
    """For each gap, the evaluations after which a run was first within it. Infinite where it never was."""
    history = run["history"]
    evaluations = [*history["evaluations"], run["evaluations"], np.inf]
    reached = np.array([*history["gap"], run["gap"]], dtype=float)  # the last, for a solver that keeps no history
    best_so_far = np.minimum.accumulate(np.nan_to_num(reached, nan=np.inf, posinf=np.inf))
    return np.array(evaluations)[np.searchsorted(-best_so_far, -np.asarray(gaps))]


def expected_running_time(runs: Sequence[Run], gap: float) -> tuple[float, int]:
    """ERT = the evaluations of all the runs, each until it reached the gap or ended / the runs that reached it.

    Returns:
        The ERT, which is NaN if no run reached the gap, and the number that did.
    """
    times = np.array([hitting_times(run, [gap])[0] for run in runs])
    reached = np.isfinite(times)
    spent = np.where(reached, times, [run["evaluations"] for run in runs]).sum()
    return float(spent / reached.sum()) if reached.any() else math.nan, int(reached.sum())


def moments_up_to(evaluations: int) -> np.ndarray:
    """Counts from 1 to so many evaluations, evenly spread on a logarithmic scale."""
    last = max(evaluations, 2)
    return np.unique(np.geomspace(1, last, math.ceil(math.log10(last) * MOMENTS_PER_DECADE) + 1).round().astype(int))


def share_reached(runs: Sequence[Run], gaps: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """The ECDF: at each of the `moments`, the share of the pairs of a run and a gap in which it has been reached."""
    times = np.sort(np.concatenate([hitting_times(run, gaps) for run in runs]))
    return np.searchsorted(times, moments, side="right") / len(times)
