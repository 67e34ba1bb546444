"""HiGHS with its errors heard, and a linear Pyomo model as a matrix for it."""

from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from ..systems.errors import SolverError

ERROR = highspy.HighsStatus.kError
ANY_THREADS = 0  # for the option `threads`: as many as have been started


def _checked(name: str) -> Callable[..., Any]:
    """A method of highspy's that raises where it would only return an error status."""
    method = getattr(highspy.Highs, name)

    def call(highs: Any, *arguments: Any) -> Any:
        status = method(highs, *arguments)
        if status == ERROR:
            refused = f"the option {arguments[0]}" if name == "setOptionValue" else f"its program ({name})"
            raise SolverError(f"HiGHS refused {refused}. Look for extreme prices, rates or ratings.")
        return status

    return call


class Highs(highspy.Highs):
    """A silent solver on one thread.

    highspy tells of a change that it refused only by a status, and would then solve the program without that change.
    Here it raises `SolverError`.
    """

    setOptionValue = _checked("setOptionValue")
    passModel = _checked("passModel")
    addRow = _checked("addRow")
    addRows = _checked("addRows")
    addCol = _checked("addCol")
    addCols = _checked("addCols")
    changeCoeff = _checked("changeCoeff")
    changeColCost = _checked("changeColCost")
    changeColsCost = _checked("changeColsCost")
    changeColBounds = _checked("changeColBounds")
    changeColsBounds = _checked("changeColsBounds")
    changeRowBounds = _checked("changeRowBounds")

    def __init__(self) -> None:
        super().__init__()
        self.setOptionValue("output_flag", False)
        self.setOptionValue("threads", 1)

    def run(self) -> Any:
        """Solve. `getModelStatus` then says how it ended, a failure included."""
        status = super().run()
        if status == ERROR and self.getModelStatus() == highspy.HighsModelStatus.kNotset:
            # The first solver on a thread fixes the number of threads for all later ones, and HiGHS refuses any
            # other number. So this happens after a user's script has solved a program of its own.
            self.setOptionValue("threads", ANY_THREADS)
            status = super().run()
        return status


class Program:
    """A model compiled to: minimize cost x + offset, with row_lower <= matrix x <= row_upper and lower <= x <= upper.

    Fixed and unused variables get no column, so give bounds instead of fixing.

    Attributes:
        variables: Pyomo's variable of each column.
        integer: Whether each column is a whole number.
    """

    def __init__(self, model: Any) -> None:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self.variables = list(form.columns)
        self.matrix = form.A.tocsc()
        self.cost = form.c.toarray()[0]
        self.offset = float(form.c_offset[0])
        self.lower = np.array([-np.inf if each.lb is None else each.lb for each in self.variables], dtype=float)
        self.upper = np.array([np.inf if each.ub is None else each.ub for each in self.variables], dtype=float)
        self.integer = np.array([each.is_integer() for each in self.variables], dtype=bool)
        sense = np.array([int(row.bound_type) for row in form.rows])  # -1 for >=, 0 for = and 1 for <=
        self.row_lower = np.where(sense <= 0, form.rhs, -np.inf)
        self.row_upper = np.where(sense >= 0, form.rhs, np.inf)
        self._column = {id(variable): index for index, variable in enumerate(self.variables)}

    def columns(self, variables: Iterable[Any]) -> np.ndarray:
        """The column of each of Pyomo's variables, or -1 where it has none."""
        return np.array([self._column.get(id(variable), -1) for variable in variables], dtype=np.int32)

    def highs(self) -> Highs:
        """A new solver that holds this program.

        Raises:
            SolverError: HiGHS refuses it, as for a coefficient of 1e15 or more.
        """
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = self.matrix.shape
        lp.col_cost_ = self.cost
        lp.offset_ = self.offset
        lp.col_lower_ = self.lower
        lp.col_upper_ = self.upper
        lp.row_lower_ = self.row_lower
        lp.row_upper_ = self.row_upper
        lp.a_matrix_.start_ = self.matrix.indptr
        lp.a_matrix_.index_ = self.matrix.indices
        lp.a_matrix_.value_ = self.matrix.data
        if self.integer.any():
            kinds = highspy.HighsVarType
            lp.integrality_ = [kinds.kInteger if whole else kinds.kContinuous for whole in self.integer]
        solver = Highs()
        solver.passModel(lp)
        return solver
