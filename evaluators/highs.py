"""A linear Pyomo model as a matrix for HiGHS."""

from collections.abc import Iterable
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat


class Program:
    """A model compiled to be minimized. Fixed and unused variables get no column, so give bounds instead of fixing."""

    def __init__(self, model: Any) -> None:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.variables = list(form.columns)
        self.matrix = form.A.tocsc()
        self.cost = form.c.toarray()[0]
        self.offset = float(form.c_offset[0])
        self.lower = np.array([-np.inf if v.lb is None else v.lb for v in self.variables], dtype=float)
        self.upper = np.array([np.inf if v.ub is None else v.ub for v in self.variables], dtype=float)
        self.integer = np.array([v.is_integer() for v in self.variables], dtype=bool)
        side = np.array([int(row.bound_type) for row in form.rows])
        self.row_lower = np.where(side <= 0, form.rhs, -np.inf)
        self.row_upper = np.where(side >= 0, form.rhs, np.inf)
        self._column = {id(variable): index for index, variable in enumerate(self.variables)}
        self._row = {id(row.constraint): index for index, row in enumerate(form.rows)}

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        """The column of each variable, or -1 where it has none."""
        return np.array([self._column.get(id(variable), -1) for variable in variables], dtype=np.int32)

    def rows(self, constraints: Iterable[Any]) -> np.ndarray:
        """The row of each one-sided or equality constraint, or -1 where it has none."""
        return np.array([self._row.get(id(constraint), -1) for constraint in constraints], dtype=np.int32)

    def highs(self, relaxed: bool = False) -> highspy.Highs:
        """A new, silent solver that holds this program. With `relaxed`, no variable is an integer."""
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = self.matrix.shape
        lp.col_cost_, lp.offset_ = self.cost, self.offset
        lp.col_lower_, lp.col_upper_ = self.lower, self.upper
        lp.row_lower_, lp.row_upper_ = self.row_lower, self.row_upper
        lp.a_matrix_.start_, lp.a_matrix_.index_ = self.matrix.indptr, self.matrix.indices
        lp.a_matrix_.value_ = self.matrix.data
        if self.integer.any() and not relaxed:
            kinds = highspy.HighsVarType
            lp.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for whole in self.integer]
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        solver.passModel(lp)
        return solver
