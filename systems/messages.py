"""Sentences for a reader, kept as data so that they can be shown again in another language or currency.

A message's key is its English template, as in gettext. So a template is always a literal and a whole sentence, and
all that varies is a named figure: never an f-string, and never pieces of a sentence added together.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from .languages import language

NAMES_SHOWN = 4


class Message(str):
    """Text that remembers its template and figures.

    >>> Message("Sampling stopped after {samples:,} samples.", samples=20_000)
    'Sampling stopped after 20,000 samples.'

    A figure is a number, a user's own text, another message, or a list of those, which is shown with commas.
    Besides Python's formats, `{cost:money}` shows a sum with its currency, and `{names:and}` gives "a, b and c".

    It is English, unless it is made for a report in another language. `str` gives it in the language in use.
    """

    key: str
    figures: dict[str, Any]

    def __new__(cls, key: str, /, **figures: Any) -> Self:
        figures = {name: _plain(figure) for name, figure in figures.items()}
        message = super().__new__(cls, language().sentence(key, figures))
        message.key = key
        message.figures = figures
        return message

    def __str__(self) -> str:
        return language().sentence(self.key, self.figures)

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        """Copies and pickles are made from the template, since the text may hold a user's braces."""
        return (self.key,), self.figures

    def to_data(self) -> dict[str, Any]:
        """The key and the figures, as JSON can hold them."""
        return {"key": self.key, "figures": {name: _to_data(figure) for name, figure in self.figures.items()}}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """The message that `to_data` described."""
        return cls(data["key"], **{name: _from_data(figure) for name, figure in data["figures"].items()})


def plural(one: str, many: str, count: float, /, **figures: Any) -> Message:
    """The template that suits a count, which both may use as the figure `count`."""
    return Message(one if count == 1 else many, count=count, **figures)


def some_names(names: Iterable[object], most: int = NAMES_SHOWN) -> Message:
    """The first few of many ids: "a, b, c, d and 12 more"."""
    listed = [name if isinstance(name, str) else str(name) for name in names]
    if len(listed) <= most:
        return Message("{names}", names=listed)
    return Message("{names} and {rest:,} more", names=listed[:most], rest=len(listed) - most)


def no_effect(key: str, reason: Message) -> Message:
    """The warning for a key that a study gives, and that changes nothing in it. `reason` is a whole sentence."""
    return Message("{key} has no effect. {reason}", key=key, reason=reason)


def _plain(figure: Any) -> Any:
    """A figure without numpy's types, paths and the like."""
    if isinstance(figure, Message | None):
        return figure
    if hasattr(figure, "tolist"):
        return _plain(figure.tolist())
    if isinstance(figure, list | tuple):
        return [_plain(part) for part in figure]
    return figure if isinstance(figure, int | float) else str(figure)


def _to_data(figure: Any) -> Any:
    if isinstance(figure, Message):
        return figure.to_data()
    if isinstance(figure, list):
        return [_to_data(part) for part in figure]
    if isinstance(figure, float) and figure - figure != 0:  # JSON has no infinity and no NaN
        return {"float": str(figure)}
    return figure


def _from_data(figure: Any) -> Any:
    if isinstance(figure, list):
        return [_from_data(part) for part in figure]
    if isinstance(figure, Mapping):
        return float(figure["float"]) if "float" in figure else Message.from_data(figure)
    return figure
