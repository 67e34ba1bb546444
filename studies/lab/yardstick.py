"""`Yardstick`: how far each run of a benchmark is from the reference, and the figures of each solver."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ...problems.base import PlanningProblem
from ...solvers import fronts

SUCCESS = 1e-6  # the largest gap that counts as one; with noise, the method's precision
SUCCESS_OF_FRONTS = 1e-3
ROUNDING = 1e-11  # a gap that is the arithmetic's alone
TIMES = ("evaluations", "seconds")
WORK = ("repeats", "constructions", "repairs")  # beside evaluations

Run = dict[str, Any]


class Yardstick:
    """Measures runs against one best value, or one front.

    For one objective, gap = (value − optimum) / |optimum|. For a front the value is its hypervolume, and the gap the
    share of the reference's hypervolume that it lacks.

    Attributes:
        best: The reference, as points × minimized objectives. It has no rows if nothing met the limits.
        optimum: Its value.
        success: The largest gap that counts as a success.
    """

    def __init__(self, problem: PlanningProblem, points: Any) -> None:
        """The reference is the best of `points`, which are rows of minimized objectives."""
        self.signs = signs_of(problem)
        self.is_single = problem.n_obj == 1
        F = np.array(points, dtype=float).reshape(-1, problem.n_obj)
        self.best = np.sort(F, axis=0)[:1] if self.is_single or not len(F) else F[fronts.nondominated(F)]
        self.optimum = self.value(self.best)
        if problem.noisy:
            self.success = problem.spec.method.precision
        else:
            self.success = SUCCESS if self.is_single else SUCCESS_OF_FRONTS

    def value(self, F: Any) -> float | None:
        """The objective as it is reported, or the hypervolume. None where there is no plan."""
        if not len(F) or not len(self.best):
            return None
        return float(self.signs[0] * F[0][0]) if self.is_single else fronts.hypervolume(np.array(F), self.best)

    def gap(self, value: float | None) -> float | None:
        """How much worse a value is than the optimum, as a share of it; as a difference, if the optimum is 0."""
        if value is None or self.optimum is None:
            return None
        sign = self.signs[0] if self.is_single else -1
        gap = float(sign * (value - self.optimum) / (abs(self.optimum) or 1))
        return gap if abs(gap) > ROUNDING else 0.0

    def reported(self, F: Any) -> np.ndarray:
        """Points with the signs that their objectives are reported with."""
        return np.reshape(F, (-1, len(self.signs))) * self.signs

    def judged(self, trial: Mapping[str, Any]) -> Run:
        """The record of a run, from what `trials.trial` gave."""
        F = trial["F"]
        value = self.value(F)
        gap = self.gap(value)
        run: Run = {"value": value, "gap": gap, "success": gap is not None and gap <= self.success, "feasible": bool(F)}
        run |= {key: trial[key] for key in (*TIMES, "cut_short", "ended_early")}
        run |= {key: trial.get(key, 0) for key in WORK}
        if self.is_single:
            run["plan"] = trial["plan"]
        else:
            run["hypervolume"] = value
            run["igd_plus"] = None if value is None else fronts.igd_plus(np.array(F), self.best)
            run["front"] = self.reported(F).tolist()
        values = [self.value(F) for _, _, F in trial["history"]]
        run["history"] = {
            "evaluations": [evaluations for evaluations, _, _ in trial["history"]],
            "seconds": [round(seconds, 4) for _, seconds, _ in trial["history"]],
            "value": values,
            "gap": [self.gap(value) for value in values],
        }
        return run

    def summed_up(self, runs: list[Run]) -> dict[str, Any]:
        """A solver's figures. A run that met no limits has an infinite gap, and no part in the best, mean and worst."""
        ended = ended_runs(runs)
        met = sorted((run for run in ended if run["value"] is not None), key=gap_of)
        values = [run["value"] for run in met]
        figures = {
            "median_gap": _statistic(np.median, map(gap_of, ended)),
            "success_rate": _statistic(np.mean, (run["success"] for run in ended)),
            "best": values[0] if values else None,
            "mean": _statistic(np.mean, values),
            "worst": values[-1] if values else None,
        }
        if not self.is_single:
            figures["median_hypervolume"] = _statistic(np.median, (run["value"] or 0 for run in ended))
            figures["median_igd_plus"] = _statistic(np.median, (run["igd_plus"] for run in met))
        for key in (*TIMES, *WORK):
            figures[f"mean_{key}"] = _statistic(np.mean, (run[key] for run in ended))
        return figures | {"infeasible": len(ended) - len(met), "failed": len(runs) - len(ended)}


def signs_of(problem: PlanningProblem) -> np.ndarray:
    """For each objective, the factor that makes less better."""
    return np.array([problem.declared[name].sign for name in problem.objectives])


def ended_runs(runs: Iterable[Run]) -> list[Run]:
    """Those that did not fail."""
    return [run for run in runs if "error" not in run]


def gap_of(run: Mapping[str, Any]) -> float:
    """A run's gap, which is infinite if it met no limits."""
    return np.inf if run["gap"] is None else run["gap"]


def _statistic(statistic: Callable[[list[float]], Any], values: Iterable[float]) -> float | None:
    listed = list(values)
    found = float(statistic(listed)) if listed else np.nan
    return found if np.isfinite(found) else None
