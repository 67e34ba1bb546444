"""The account of an input: what was read, what took a default or a typical value, and what was not read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .messages import Message, plural, some_names


@dataclass
class Account:
    """Filled in by the table reader for a study, and by an importer for another tool's file.

    `warnings` is for what a user should act on. An ordinary, correct input gets none.
    """

    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def naming(one: str, many: str, names: Iterable[object], /, **figures: object) -> list[Message]:
    """A line of an account about some elements, or no line if there are none.

    The templates may use the figures `count` and `names`:

    >>> naming("1 line is out of service: {names}.", "{count:,} lines are out of service: {names}.", ["a", "b"])
    ['2 lines are out of service: a, b.']
    """
    listed = list(names)
    return [plural(one, many, len(listed), names=some_names(listed), **figures)] if listed else []
