"""The little of MATLAB that MATPOWER's cases use. Nothing is executed: it is read as data, or refused."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import Fault, InputError

# The columns that have names, in order, as MATPOWER's idx_bus, idx_gen and idx_brch give them.
COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "dcline": "F_BUS T_BUS",
}
_NOISE = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|[%#].*|\.\.\..*\n""")
_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_JOINED = "\v"  # stands for a newline that `...` has hidden, so that lines can still be counted
_ASSIGNMENT = re.compile(r"(?P<name>[A-Za-z][\w.]*)\s*(?P<part>\([^=]*\))?\s*=(?!=)\s*(?P<value>.*)", re.DOTALL)
_HARMLESS = re.compile(r"function\b|(end|endfunction|return|define_constants|clc|clear\b.*)$|\[[^=]*\]\s*=\s*idx_")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_FUNCTIONS = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos, "abs": np.abs}
_CONSTANTS = {"pi": math.pi, "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}
_CONSTANTS |= {name: place for names in COLUMNS.values() for place, name in enumerate(names.split(), 1)}
_NOT_UNDERSTOOD = (SyntaxError, ValueError, LookupError, TypeError, OverflowError, RecursionError, MemoryError)
_CURE = "Load the case in MATPOWER, write it out with savecase, and import that."


class Case:
    """The numbers that a case file assigns, by name without `mpc.`, and the other matrices that it has."""

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.values: dict[str, Any] = {}
        self.others: list[str] = []
        returned = re.search(r"^\s*function\s+\[?\s*(\w+)\s*\]?\s*=", text, re.MULTILINE)
        self._prefix = f"{returned[1] if returned else 'mpc'}."
        for line, statement in self._statements(text):
            if not _HARMLESS.match(statement):
                with np.errstate(all="ignore"):
                    self._assign(statement, line)

    def _fault(self, line: int, message: str, value: str | None = None) -> InputError:
        return InputError(Fault(message, self.file, key=f"line {line}", value=value))

    def _statements(self, text: str) -> Iterator[tuple[int, str]]:
        text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text.replace(_JOINED, " "))
        text = _NOISE.sub(lambda found: {"%": "", "#": "", ".": _JOINED}.get(found[0][0], "''"), text + "\n")
        depth, start, line = 0, 0, 1
        for mark in re.finditer(r"[][(){};\n]", text + "\n"):
            depth += (mark[0] in "[({") - (mark[0] in "])}")
            if depth < 0:
                break
            if depth == 0 and mark[0] in ";\n":
                statement = text[start : mark.end()]
                if words := statement.rstrip(";").strip():
                    yield line, words
                start, line = mark.end(), line + statement.count("\n") + statement.count(_JOINED)
        if depth:
            raise self._fault(line, "starts something whose brackets do not match. The file may be cut short.")

    def _assign(self, statement: str, line: int) -> None:
        found = _ASSIGNMENT.fullmatch(statement)
        name = found["name"].removeprefix(self._prefix) if found else ""
        if not found or f"{name}." == self._prefix:
            raise self._fault(line, f"is code, which is not run. {_CURE}", " ".join(statement.split()))
        value = found["value"]
        if name in COLUMNS and not found["part"] and re.fullmatch(r"\[[^][]*\]", value):
            self.values[name] = self._matrix(value[1:-1], line)
            return
        try:
            if found["part"]:  # as when a case scales its loads from kW to MW
                self.values[name][self._place(self._parse(f"x{found['part']}"))] = self._evaluate(self._parse(value))
            elif name in COLUMNS or value.startswith(("[", "{")):
                raise ValueError
            else:
                self.values[name] = self._evaluate(self._parse(value))
        except _NOT_UNDERSTOOD:
            if name in COLUMNS:
                raise self._fault(line, f"is code, which is not run. {_CURE}", " ".join(statement.split())) from None
            self.values.pop(name, None)
            self.others += [name] if value.startswith("[") and value.strip("[] \n\t") else []

    def _matrix(self, text: str, line: int) -> np.ndarray:
        rows: list[list[float]] = []
        for written in text.split("\n"):
            for cells in filter(None, (row.replace(",", " ").split() for row in written.split(";"))):
                rows.append([self._number(cell, line) for cell in cells])
                if len(cells) != len(rows[0]):
                    raise self._fault(line, f"has {len(cells)} numbers, and the first row {len(rows[0])}. Correct it.")
            line += 1 + written.count(_JOINED)
        return np.array(rows, dtype=float).reshape(len(rows), len(rows[0]) if rows else 0)

    def _number(self, cell: str, line: int) -> float:
        if "_" not in cell:  # Python would read 9_0
            with suppress(ValueError):
                return float(cell)
        try:
            return float(self._evaluate(self._parse(re.sub(r"(?<=\d)[dD](?=[-+\d])", "e", cell))))
        except _NOT_UNDERSTOOD:
            raise self._fault(line, "is not a number. Correct it.", cell) from None

    def _parse(self, text: str) -> ast.expr:
        """MATLAB's arithmetic and indexing, respelled so that Python's parser gives their tree."""
        if (
            len(text) > 500
            or not re.fullmatch(r"[\w\s.,:()\[\]+\-*/^]*", text, re.ASCII)
            or re.search(r"\^.*\^|\b\d+_", text)
        ):
            raise ValueError
        text = re.sub(r"\.(?=[*/^])", "", " ".join(text.split())).replace(self._prefix, "").replace("^", "**")
        text = re.sub(r"\[([\w\s,]*)\]", lambda found: str(re.findall(r"\w+", found[1])).replace("'", ""), text)
        return ast.parse(re.sub(r"(?<=\()\s*:\s*(?=,)", "...", text), mode="eval").body

    def _evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(value=int() | float() as value):
                return np.float64(value)
            case ast.Name(id=name) if name not in COLUMNS:
                return np.float64(self.values[name] if name in self.values else _CONSTANTS[name])
            case ast.UnaryOp(op=sign, operand=operand):
                return _OPERATORS[type(sign)](self._evaluate(operand))
            case ast.BinOp(left=left, op=sign, right=right):
                return _OPERATORS[type(sign)](self._evaluate(left), self._evaluate(right))
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](self._evaluate(argument))
            case ast.Call(func=ast.Name(id=name)):
                return self.values[name][self._place(node)].copy()
        raise ValueError

    def _place(self, call: ast.expr) -> tuple[Any, Any]:
        """`(:, [PD, QD])` or `(1, BASE_KV)` as numpy's index."""
        match call:
            case ast.Call(args=[rows, columns]):
                every = isinstance(rows, ast.Constant) and rows.value is ...
                several = [self._index(column) for column in columns.elts] if isinstance(columns, ast.List) else None
                return slice(None) if every else self._index(rows), several or self._index(columns)
        raise ValueError

    def _index(self, node: ast.expr) -> int:
        number = float(self._evaluate(node))
        if number < 1 or not number.is_integer():
            raise ValueError
        return int(number) - 1
