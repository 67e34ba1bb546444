"""Plans that a user gives a search to start from."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from ...problems.base import GENE, PlanningProblem
from ...problems.variables import Variables
from ...systems.errors import Fault, InputError


def starting_genes(problem: Problem, start: Any) -> np.ndarray:
    """The genes of the plans to start from, as plans × genes.

    Args:
        problem: The problem to be searched.
        start: None, one plan or several. A plan is a row of genes, a question's plan as a study file writes it, or
            the values of a problem's `vars`. A pymoo `Population` serves too.

    Raises:
        InputError: If a plan has the wrong shape, or lies outside what the search may choose.
    """
    if isinstance(start, Population):
        start = start.get("X")
    plans = [] if start is None else [start] if isinstance(start, Mapping) else start
    variables = Variables(problem)
    try:
        if isinstance(problem, PlanningProblem):
            plans = [problem.encode(plan) if isinstance(plan, Mapping) else plan for plan in plans]
        X = np.atleast_2d(variables.to_genes(plans)) if len(plans) else np.empty((0, problem.n_var), dtype=GENE)
    except InputError as error:
        raise InputError(*(_at_start(fault) for fault in error.faults)) from None
    except (TypeError, ValueError, KeyError):
        X = np.empty(0)
    if X.shape[1:] != (problem.n_var,):
        raise InputError(Fault(f"must be plans, or rows of {problem.n_var:,} genes.", key="solver.start"))
    outside = ((variables.low > X) | (variables.high < X)).any(axis=1)
    if outside.any():
        cure = f"has a plan, number {outside.argmax() + 1}, outside what may be chosen. Widen the options or drop it."
        raise InputError(Fault(cure, key="solver.start"))
    return X


def _at_start(fault: Fault) -> Fault:
    """A fault of `[plan]`, placed where this plan stands."""
    return Fault(fault.message, key="solver.start" + (fault.key or "").removeprefix("plan"), value=fault.value)
