"""The words of an OpenDSS script: its lines, and the parameters of a command."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ...tables import decode
from ...tables.files import read_bytes, shown
from ...tables.sheet import MOST_MEGABYTES

# A value may stand in any of five pairs of marks, of which the closing one may be missing.
_QUOTED = r""""[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^\]]*\]?|\{[^}]*\}?"""
_BARE = r"(?:[^\s,=!/]|/(?!/))+"  # a comment starts at ! or //
_WORD = rf"(?:{_QUOTED}|{_BARE})"
_PARAMETER = re.compile(rf"[\s,]*(?:(?P<key>{_WORD})\s*=\s*)?(?P<value>{_WORD})")
_COMMENT = re.compile(r"(!|//).*")
_DECIMAL_COMMA = re.compile(r"\b(?:length|faultrate|pctperm|repair|kw|kwh|kva|loadmult)\s*=\s*-?\d+,\d+")
_STRAY_NUL_SHARE = 0.1  # of a file's bytes. With more, it is UTF-16, or it is not text.


class Parameter(NamedTuple):
    """One `key=value` of a command, or a value alone."""

    key: str  # in lower case, and empty where the value goes by its place
    written: str  # the value with its quotes or brackets
    end: int  # where the rest of the text begins

    @property
    def value(self) -> str:
        """The value without its quotes or brackets."""
        return self.written[1:].rstrip("\"')]}") if self.written.startswith(tuple("\"'([{")) else self.written


def script_lines(path: Path) -> Iterator[tuple[int, str]]:
    """The number and the text of each line that is neither empty nor in a block comment."""
    data = read_bytes(path, MOST_MEGABYTES)
    unpadded = data.rstrip(b"\0")
    if unpadded.count(0) <= _STRAY_NUL_SHARE * len(unpadded):
        data = data.replace(b"\0", b"")
    in_comment = False
    for number, text in enumerate(decode(data, shown(path)).split("\n"), 1):
        line = text.strip()
        if in_comment or line.startswith("/*"):
            in_comment = "*/" not in line
        elif line:
            yield number, line


def parameters(text: str) -> Iterator[Parameter]:
    """The parameters of a command, up to its comment."""
    end = 0
    while found := _PARAMETER.match(text, end):
        end = found.end()
        yield Parameter((found["key"] or "").lower(), found["value"], end)


def first_parameter(text: str) -> Parameter:
    """The first parameter of a command, which is empty if there is none."""
    return next(parameters(text), Parameter("", "", 0))


def spelled_out(word: str, names: Sequence[str]) -> str | None:
    """The name that a word stands for: itself, or else the first of `names` that begins with it."""
    if word in names:
        return word
    return next((name for name in names if name.startswith(word)), None)


def named_parameters(text: str, names: Sequence[str]) -> list[Parameter]:
    """The parameters with their full keys. One without a key takes the name after that of the one before it."""
    named = []
    place = -1
    for parameter in parameters(text):
        if not parameter.key:
            place += 1
        elif name := spelled_out(parameter.key, names):
            place = names.index(name)
        else:  # for the engine to refuse
            named.append(parameter)
            continue
        if place < len(names):
            named.append(parameter._replace(key=names[place]))
    return named


def as_text(named: Sequence[Parameter]) -> str:
    """Parameters with keys, as they are written in a command."""
    return " ".join(f"{parameter.key}={parameter.written}" for parameter in named)


def without_comment(text: str) -> str:
    """A command in lower case, up to its comment."""
    return _COMMENT.sub("", text.lower())


def decimal_commas(line: str) -> list[str]:
    """The lengths, rates and loads of a line that look like `length=2,5`. To OpenDSS a comma parts two values."""
    return _DECIMAL_COMMA.findall(without_comment(line)) if "," in line else []


def is_yes(value: str) -> bool:
    """OpenDSS reads a word that begins with y or t as true."""
    return value.lower().startswith(("y", "t"))
