"""`Variables`: the variables of any pymoo problem as whole genes, and back."""

from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer

from ..systems.errors import InputError
from .base import GENE, PlanningProblem

WIDEST_GENE = 10**9  # either side of 0, so that a gene's range fits in 32 bits
EQUALITY_TOLERANCE = 1e-4  # pymoo's, within which an equality constraint is met
WANTED = "relplan's algorithms take integer or binary variables"


class Variables:
    """How a problem wants its plans: as genes, as booleans, as 64-bit integers, or as dictionaries by name.

    Attributes:
        low: The least value of each gene.
        high: The greatest value of each gene.
        are_whole: Whether the problem declares that its variables are not real numbers.
    """

    def __init__(self, problem: Problem) -> None:
        """Read the bounds and the `vtype` of a problem, or else its `vars`.

        Raises:
            InputError: If a variable has no bounds or no whole value within them, or is a `Real` among `vars`.
        """
        self.named: dict[str, Any] = dict(getattr(problem, "vars", None) or {})
        if self.named:
            low, high = np.transpose([_bounds(name, variable) for name, variable in self.named.items()])
        elif problem.has_bounds():
            low, high = problem.xl, problem.xu
        else:
            raise InputError("The problem needs bounds, xl and xu, on its genes.")
        if not (np.abs([low, high]) <= WIDEST_GENE).all():
            raise InputError(f"The bounds of each variable must be finite, and within ±{WIDEST_GENE:,}.")
        self.low = np.ceil(low).astype(GENE)
        self.high = np.floor(high).astype(GENE)
        if (self.low > self.high).any():
            raise InputError(f"Variable {np.argmax(self.low > self.high)} has no whole value in its bounds. {WANTED}.")

        kind = _kind_of(problem.vtype)
        self.are_whole = bool(self.named) or kind in "iub"
        self._dtype: Any = np.int64  # in which a problem's own sums and squares do not overflow
        if isinstance(problem, PlanningProblem):
            self._dtype = GENE
        elif kind == "b":
            self._dtype = bool

    def from_genes(self, X: np.ndarray) -> np.ndarray:
        """Plans × genes, in the form that the problem evaluates."""
        if not self.named:
            return X.astype(self._dtype, copy=False)
        plans = np.empty(len(X), dtype=object)
        for row, genes in enumerate(X.tolist()):
            pairs = zip(self.named.items(), genes, strict=True)
            plans[row] = {name: _value(variable, gene) for (name, variable), gene in pairs}
        return plans

    def to_genes(self, plans: Any) -> np.ndarray:
        """Plans × genes, from plans in the problem's own form."""
        if self.named:
            plans = [[_gene(variable, plan[name]) for name, variable in self.named.items()] for plan in plans]
        return np.rint(np.asarray(plans, dtype=float)).astype(GENE)


def _kind_of(vtype: Any) -> str:
    """numpy's letter for a type: i or u for integers, b for booleans, f for real numbers and for None."""
    try:
        return np.dtype(vtype).kind
    except TypeError:
        return "f"


def _bounds(name: str, variable: Any) -> tuple[float, float]:
    if isinstance(variable, Binary):
        return 0, 1
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    if isinstance(variable, Integer) and None not in variable.bounds:
        return variable.bounds
    raise InputError(f"The variable {name!r} must be a Binary, a Choice or an Integer with bounds. {WANTED}.")


def _value(variable: Any, gene: int) -> Any:
    if isinstance(variable, Choice):
        return variable.options[gene]
    return bool(gene) if isinstance(variable, Binary) else gene


def _gene(variable: Any, value: Any) -> int:
    return list(variable.options).index(value) if isinstance(variable, Choice) else value
