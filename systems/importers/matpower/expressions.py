"""MATLAB's arithmetic, comparisons and indexing. An expression is respelled for Python's parser, and never executed.

As in MATLAB, every value is a matrix: a number has one row and one column.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .columns import CONSTANTS

# What all that is here raises for an expression that it cannot follow.
NOT_UNDERSTOOD = (SyntaxError, ValueError, LookupError, TypeError, OverflowError, RecursionError, MemoryError)

_LONGEST = 500  # characters
_ALLOWED = re.compile(r"[\w\s.,:()\[\]+\-*/^<>=~&|]*", re.ASCII)
_READ_OTHERWISE = re.compile(r"\^.*\^|\b\d+_|\*\*|//|~(?!=)")  # by Python: 2^3^2, 9_0, and so on
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.And: np.logical_and.reduce,
    ast.Or: np.logical_or.reduce,
}
_FUNCTIONS = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos, "abs": np.abs}
_NAMED = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_NAMED |= {"true": 1, "false": 0, "nargin": 0, **CONSTANTS}

Variables = Mapping[str, np.ndarray | None]  # None for one whose value could not be followed


def evaluate(text: str, variables: Variables) -> np.ndarray:
    """The value of an expression such as `mpc.bus(:, 3:4) / 1e3`."""
    if negated := re.fullmatch(r"[~!]\s*([\w.]+)", text.strip()):
        return evaluate(negated[1], variables) == 0
    with np.errstate(all="ignore"):
        return _value(_parse(text), variables)


def selection(text: str, variables: Variables) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns, counted from 0, that a target such as `mpc.bus(:, [PD, QD])` names."""
    return _rows_and_columns(_parse(text), variables)


def _parse(text: str) -> ast.expr:
    text = " ".join(text.split())
    if len(text) > _LONGEST or not _ALLOWED.fullmatch(text) or _READ_OTHERWISE.search(text):
        raise ValueError(text)
    text = re.sub(r"\.(?=[*/^])", "", text)  # .* is *
    for matlab, python in {"^": "**", "~=": "!=", "&&": " and ", "||": " or "}.items():
        text = text.replace(matlab, python)
    text = re.sub(r"\[([^]]*)\]", _with_commas, text)
    return ast.parse(_with_square_brackets(text), mode="eval").body


def _with_commas(row: re.Match[str]) -> str:
    """`[0 -30]` as `[0, -30]`: between square brackets, a space parts two cells."""
    if "[" in row[1]:
        raise ValueError(row[0])
    return f"[{', '.join(row[1].replace(',', ' ').split())}]"


def _with_square_brackets(text: str) -> str:
    """`bus(:, 3:4)` as `bus[:, 3:4]`, since Python allows ranges only there."""
    closers: list[str] = []

    def respell(bracket: re.Match[str]) -> str:
        if bracket[0] == ")":
            return closers.pop()
        if bracket["name"] in (None, "and", "or"):
            closers.append(")")
            return bracket[0]
        closers.append("]")
        return f"{bracket['name']}["

    return re.sub(r"(?:(?P<name>[A-Za-z]\w*) ?)?\(|\)", respell, text)


def _value(node: ast.expr, variables: Variables) -> np.ndarray:
    """A matrix of numbers, or of truth values for a comparison."""
    return np.atleast_2d(_computed(node, variables))


def _numbers(node: ast.expr, variables: Variables) -> np.ndarray:
    return _value(node, variables).astype(float)


def _computed(node: ast.expr, variables: Variables) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name() | ast.Attribute():
            name = ast.unparse(node)
            known = variables[name] if name in variables else _NAMED[name]
            if known is not None:
                return known if isinstance(known, np.ndarray) else float(known)
        case ast.List(elts=parts):
            return np.hstack([_value(part, variables) for part in parts])
        case ast.UnaryOp(op=sign, operand=operand):
            return _OPERATORS[type(sign)](_numbers(operand, variables))
        case ast.BinOp(left=left, op=sign, right=right) | ast.Compare(left=left, ops=[sign], comparators=[right]):
            return _OPERATORS[type(sign)](_numbers(left, variables), _numbers(right, variables))
        case ast.BoolOp(op=sign, values=parts):
            return _OPERATORS[type(sign)]([_value(part, variables).item() for part in parts])
        case ast.Subscript(value=ast.Name(id=name), slice=argument) if name in _FUNCTIONS:
            return _FUNCTIONS[name](_numbers(argument, variables))
        case ast.Subscript(value=matrix):
            return _value(matrix, variables)[np.ix_(*_rows_and_columns(node, variables))]
    raise ValueError(ast.unparse(node))


def _rows_and_columns(node: ast.expr, variables: Variables) -> tuple[np.ndarray, np.ndarray]:
    match node:
        case ast.Subscript(value=matrix, slice=ast.Tuple(elts=[rows, columns])):
            height, width = _value(matrix, variables).shape
            return _places(rows, height, variables), _places(columns, width, variables)
    raise ValueError(ast.unparse(node))


def _places(node: ast.expr, length: int, variables: Variables) -> np.ndarray:
    """One subscript, such as `:`, `3:end` or `[PD, QD]`, as places from 0 along an axis of this length."""
    variables = {**variables, "end": np.array([[float(length)]])}
    match node:
        case ast.Slice(lower=None, upper=None, step=None):
            return np.arange(length)
        case ast.Slice(lower=ast.expr() as first, upper=ast.expr() as last, step=None):
            stop = min(_value(last, variables).item(), length + 1)  # one too many is enough to be refused
            numbers = np.arange(max(_value(first, variables).item(), 0), np.floor(stop) + 1)
        case _:
            numbers = _value(node, variables).ravel()
    if numbers.dtype == bool:
        return np.flatnonzero(numbers.reshape(length))
    if not np.isin(numbers, np.arange(1, length + 1)).all():
        raise ValueError(ast.unparse(node))
    return numbers.astype(int) - 1
