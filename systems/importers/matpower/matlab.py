"""The little of MATLAB that MATPOWER's cases use. Nothing is executed: a statement is followed as data, or refused."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...errors import Fault, InputError
from .columns import COLUMNS
from .expressions import NOT_UNDERSTOOD, evaluate, selection

_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_NOT_CODE = re.compile(
    r"""(?P<text>(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")|(?P<comment>[%#].*)|(?P<continuation>\.\.\..*\n)"""
)
_JOINED = "\v"  # stands for a newline that `...` has hidden, so that lines can still be counted
_QUOTED = re.compile(r"'(\d+)'")  # stands for a text, by its place in `Case._texts`

_ASSIGNMENT = re.compile(r"(?P<name>[A-Za-z][\w.]*)\s*(?P<part>\(.*?\))?\s*=(?!=)\s*(?P<value>.*)", re.DOTALL)
_HARMLESS = re.compile(r"(define_constants|clc|clear\b.*)$|\[[^=]*\]\s*=\s*idx_")
_PLAIN_MATRIX = re.compile(r"\[[^][]*\]")
_OTHER_BLOCKS = ("for", "while", "switch", "try")
_ENDS = ("end", "endif", "endfor", "endwhile", "endswitch", "endfunction")
_IS_CODE = "is code, which is not run. Load the case in MATPOWER, write it out with savecase, and import that."


@dataclass
class _Block:
    """An `if` that is open, or a loop inside a branch that is not taken."""

    is_running: bool  # the statements that come now are followed
    is_decided: bool  # no later `elseif` or `else` can be taken


class Case:
    """What a case file assigns.

    Attributes:
        file: The file's name, for errors.
        others: The matrices that are not among `COLUMNS`, by name without `mpc.`, with their numbers of rows.
        words: The cell arrays of text, such as `genfuel`, by name without `mpc.`.
    """

    def __init__(self, text: str, file: str) -> None:
        self.file = file
        self.others: dict[str, int] = {}
        self.words: dict[str, list[str]] = {}
        self._variables: dict[str, np.ndarray | None] = {}
        self._texts: list[str] = []
        statements = list(self._statements(text))
        self._prefix = _prefix([statement for _, statement in statements])
        for line, statement in self._taken(statements):
            if not _HARMLESS.match(statement):
                self._assign(statement, line)

    def get(self, name: str) -> np.ndarray | None:
        """The case's matrix or number of this name, such as `bus`, if it has one."""
        return self._variables.get(self._prefix + name)

    def _fault(self, line: int, message: str, written: str | None = None) -> InputError:
        if written is not None:
            written = _QUOTED.sub(lambda quoted: repr(self._text(quoted[1])), " ".join(written.split()))
        return InputError(Fault(message, self.file, key=f"line {line}", value=written))

    def _text(self, place: str) -> str:
        return self._texts[int(place)] if int(place) < len(self._texts) else place

    def _code(self, text: str) -> str:
        """The file without comments, and with a number in quotes for each text. Every line keeps its number."""

        def replacement(found: re.Match[str]) -> str:
            if found["text"]:
                self._texts.append(found["text"][1:-1])
                return f"'{len(self._texts) - 1}'"
            return _JOINED if found["continuation"] else ""

        text = re.sub(r"\r\n?", "\n", text).replace(_JOINED, " ")
        text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
        return _NOT_CODE.sub(replacement, text + "\n") + "\n"

    def _statements(self, text: str) -> Iterator[tuple[int, str]]:
        """Each statement with its line. One ends at a comma, a semicolon or a newline outside all brackets."""
        code = self._code(text)
        depth = 0
        start = 0
        line = 1
        for mark in re.finditer(r"[][(){},;\n]", code):
            if mark[0] in "[({":
                depth += 1
            elif mark[0] in "])}":
                depth -= 1
                if depth < 0:
                    break
            elif depth == 0:
                if statement := code[start : mark.start()].strip():
                    yield line, statement
                line += code.count("\n", start, mark.end()) + code.count(_JOINED, start, mark.end())
                start = mark.end()
        if depth:
            raise self._fault(line, "starts something whose brackets do not match. The file may be cut short.")

    def _taken(self, statements: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
        """The statements that MATLAB would reach in the file's first function, given its `if`s."""
        blocks: list[_Block] = []
        for place, (line, statement) in enumerate(statements):
            keyword = re.split(r"[^\w.]", statement, maxsplit=1)[0]
            rest = statement.removeprefix(keyword).strip()
            is_running = all(block.is_running for block in blocks)
            if keyword == "if" or (keyword in _OTHER_BLOCKS and not is_running):
                holds = is_running and self._holds(rest, statement, line)
                blocks.append(_Block(is_running=holds, is_decided=holds or not is_running))
            elif keyword in ("elseif", "else") and blocks:
                block = blocks[-1]
                block.is_running = not block.is_decided and (keyword == "else" or self._holds(rest, statement, line))
                block.is_decided |= block.is_running
                if keyword == "else" and rest and block.is_running:
                    yield line, rest
            elif keyword in _ENDS and not rest:
                del blocks[-1:]
            elif is_running and (keyword == "return" or (keyword == "function" and place > 0 and self._variables)):
                return
            elif is_running and keyword != "function":
                yield line, statement
        if blocks:
            raise self._fault(statements[-1][0], "ends inside an if. The file may be cut short.")

    def _holds(self, condition: str, statement: str, line: int) -> bool:
        try:
            value = evaluate(condition, self._variables)
        except NOT_UNDERSTOOD:
            raise self._fault(line, _IS_CODE, statement) from None
        return bool(value.size and value.all())

    def _assign(self, statement: str, line: int) -> None:
        found = _ASSIGNMENT.fullmatch(statement)
        if not found or f"{found['name']}." == self._prefix:
            raise self._fault(line, _IS_CODE, statement)
        name = found["name"]
        value = found["value"]
        field = name.removeprefix(self._prefix) if name.startswith(self._prefix) else ""
        if field in COLUMNS and not found["part"] and _PLAIN_MATRIX.fullmatch(value):
            self._variables[name] = self._matrix(value[1:-1], line)
            return
        if field and field not in COLUMNS and not found["part"] and value.startswith(("[", "{")):
            self._keep_other(field, value)
            self._variables[name] = None
            return
        try:
            if found["part"]:
                self._assign_part(name, found["part"], value)
            else:
                self._variables[name] = evaluate(value, self._variables).copy()
        except NOT_UNDERSTOOD:
            if field in COLUMNS:
                raise self._fault(line, _IS_CODE, statement) from None
            self._variables[name] = None  # it does no harm, unless a later statement uses it

    def _assign_part(self, name: str, part: str, value: str) -> None:
        """Change some cells, as when a case turns its loads from kW to MW, or delete rows with `(2, :) = []`."""
        rows, columns = selection(name + part, self._variables)
        matrix = evaluate(name, self._variables).astype(float)
        if re.fullmatch(r"\[\s*\]", value) and len(columns) == matrix.shape[1]:
            self._variables[name] = np.delete(matrix, rows, axis=0)
        else:
            matrix[np.ix_(rows, columns)] = evaluate(value, self._variables)
            self._variables[name] = matrix

    def _keep_other(self, field: str, value: str) -> None:
        if value.startswith("{"):
            self.words[field] = [self._text(place) for place in _QUOTED.findall(value)]
        elif rows := [row for row in re.split(r"[;\n]", value[1:-1]) if row.strip()]:
            self.others[field] = len(rows)

    def _matrix(self, text: str, line: int) -> np.ndarray:
        """The numbers between a pair of square brackets that opens on `line`."""
        rows: list[list[float]] = []
        for written in text.split("\n"):
            for row in written.split(";"):
                if cells := row.replace(",", " ").split():
                    rows.append([self._number(cell, line) for cell in cells])
                    if len(cells) != len(rows[0]):
                        message = f"has {len(cells)} numbers, and the first row {len(rows[0])}. Correct it."
                        raise self._fault(line, message)
            line += 1 + written.count(_JOINED)
        return np.array(rows) if rows else np.empty((0, 0))

    def _number(self, cell: str, line: int) -> float:
        if "_" not in cell:  # Python would read 9_0
            with suppress(ValueError):
                return float(cell)
        try:
            respelled = re.sub(r"(?<=\d)[dD](?=[-+\d])", "e", cell)  # 9d1 is 9e1
            return float(evaluate(respelled, self._variables).item())
        except NOT_UNDERSTOOD:
            raise self._fault(line, "is not a number. Correct it.", cell) from None


def _prefix(statements: list[str]) -> str:
    """What starts the names of the case's matrices: usually `mpc.`, and nothing in a case of version 1."""
    returned = re.match(r"function\s+\[?\s*(\w+)\s*\]?\s*=", statements[0]) if statements else None
    prefix = f"{returned[1] if returned else 'mpc'}."
    if any(statement.startswith(prefix) for statement in statements):
        return prefix
    return ""
