"""`OutsideProblem`: any integer or binary pymoo problem in the shape of a question, so that it can be benchmarked."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from ..systems.errors import InputError
from ..systems.messages import Message
from ..systems.settings import Settings
from .base import Measures, Plan, PlanningProblem, violation
from .metrics import Metric
from .spec import Method, Spec
from .variables import EQUALITY_TOLERANCE, WANTED, Variables

VIOLATION = "violation"


class OutsideProblem(PlanningProblem):
    """Its objectives are `f`, or `f1`, `f2` and so on. Its constraints are one limit of 0 on their `violation`.

    A plan is `{"x": genes}`.

    Attributes:
        original: The pymoo problem.
    """

    question = "outside"

    def __init__(self, original: Problem, seed: int) -> None:
        """Wrap a problem.

        Raises:
            InputError: If it has real variables, or any without bounds.
        """
        self.original = original
        self.variables = Variables(original)
        name = type(original).__name__
        if not self.variables.are_whole and original.vtype is not None:
            raise InputError(f"{name} has real variables, and {WANTED}. Give a problem with vtype=int or vtype=bool.")
        objectives = ("f",) if original.n_obj == 1 else tuple(f"f{place + 1}" for place in range(original.n_obj))
        metrics = [Metric(each, "", Message("An objective, which is minimized."), each) for each in objectives]
        limits = {VIOLATION: 0.0} if original.n_constr else {}
        if limits:
            metrics.append(Metric(VIOLATION, "", Message("The sum of the broken constraints."), Message("Violation")))
        self.metrics = tuple(metrics)  # type: ignore[misc]
        spec = Spec(Settings(), {}, Settings(), Settings(), Method(), objectives, limits, plan={}, seed=seed)
        super().__init__(spec, xu=self.variables.high, xl=self.variables.low)
        if not self.variables.are_whole:
            self.warnings.append(
                Message(
                    "{problem} does not declare vtype=int, and its variables were held to whole numbers.", problem=name
                )
            )

    def encode(self, plan: Plan) -> np.ndarray:
        return np.asarray(plan.get("x", self.xl))

    def decode(self, x: np.ndarray) -> dict[str, Any]:
        return {"x": self._one_plan(x).tolist()}

    def measure(self, X: np.ndarray) -> Measures:
        plans = self.variables.from_genes(X)
        scores = self.original.evaluate(plans, return_values_of=["F", "G", "H"], return_as_dictionary=True)
        measures = {metric.name: values for metric, values in zip(self.metrics, scores["F"].T, strict=False)}
        if self.original.n_constr:
            measures[VIOLATION] = violation(scores["G"]) + violation(np.abs(scores["H"]) - EQUALITY_TOLERANCE)
        return measures
