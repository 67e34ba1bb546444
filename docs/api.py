"""Write api.md from the docstrings of the public names: python docs/api.py"""

import importlib
import inspect
import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import griffe

MODULES = ("studies", "reports", "problems", "systems", "operators", "solvers", "systems.importers")

# A public name that is no class or function has no docstring of its own.
VALUES = {
    "Amount": "The type of a key in `Settings` that holds a number from 0 up.",
    "PositiveCount": "The type of a key in `Settings` that holds a whole number from 1 up.",
}


def one_line(text: str) -> str:
    return " ".join(text.split())


def table(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"| `{name}` | {one_line(text).replace('|', '&#124;')} |" for name, text in rows]
    return "\n".join([f"| {heading} | |", "| --- | --- |", *lines])


def documentation(text: str) -> Iterator[str]:
    """The blocks of Markdown for a docstring in Google's style."""
    for section in griffe.Docstring(text).parse("google", warnings=False, returns_multiple_items=False):
        match section.kind.value:
            case "text":
                yield re.sub(
                    r"(?m)(^>>> .*\n?(?:.+\n?)*)", lambda found: f"```pycon\n{found[1].strip()}\n```\n", section.value
                )
            case "parameters" | "other parameters":
                yield table("Argument", ((each.name, each.description) for each in section.value))
            case "attributes":
                yield table("Attribute", ((each.name, each.description) for each in section.value))
            case "returns" | "yields":
                yield from (
                    f"**{section.kind.value.capitalize()}:** {one_line(_whole(each))}" for each in section.value
                )
            case "raises":
                yield table("Raises", ((str(each.annotation), each.description) for each in section.value))
            case "examples":
                yield from (f"```pycon\n{example}\n```" for _, example in section.value)
            case "admonition":
                contents = section.value.description
                yield f"```pycon\n{contents}\n```" if ">>>" in contents else f"**{section.title}:** {contents}"
            case other:
                raise ValueError(f"A docstring has a section of {other}, which this page does not show.")


def _whole(returned: Any) -> str:
    """A description that begins with a word and a colon is taken for a name, which is put back here."""
    return f"{returned.name}: {returned.description}" if returned.name else returned.description


def call(name: str, function: Any) -> str:
    """How a function is called, with its defaults and without its annotations."""
    signature = inspect.signature(function)
    shown = []
    for parameter in signature.parameters.values():
        if parameter.name not in ("self", "cls"):
            is_plain = parameter.default is parameter.empty or isinstance(
                parameter.default, str | int | float | tuple | None
            )
            default = parameter.default if is_plain else ...
            shown.append(parameter.replace(annotation=parameter.empty, default=default))
    return name + str(inspect.Signature(shown, __validate_parameters__=False)).replace("Ellipsis", "...")


def is_ours(value: Any) -> bool:
    return (getattr(value, "__module__", None) or "").startswith("relplan")


def is_a_method_in_use(kind: type, name: str, documented: set[type]) -> bool:
    """Whether a class's method or property belongs on the page under it: ours, public, and not shown elsewhere."""
    owner = next(base for base in kind.__mro__ if name in vars(base))
    return is_ours(owner) and not name.startswith("_") and (owner is kind or owner not in documented)


def members(kind: type, documented: set[type]) -> Iterator[str]:
    """A class's methods and properties that have docstrings, in the order of the source."""
    names = dict.fromkeys(name for base in kind.__mro__ for name in vars(base))
    for name in (name for name in names if is_a_method_in_use(kind, name, documented)):
        member = inspect.getattr_static(kind, name)
        if isinstance(member, classmethod | staticmethod):
            member = member.__func__
        if inspect.isfunction(member) and member.__doc__:
            yield f"#### `{call(f'{kind.__name__}.{name}', member)}`"
            yield from documentation(member.__doc__)
        elif isinstance(member, property | cached_property) and member.__doc__:
            yield f"#### `{kind.__name__}.{name}`"
            yield from documentation(member.__doc__)


def entry(name: str, value: Any, documented: set[type]) -> Iterator[str]:
    yield f"### `{name}`"
    if name in VALUES:
        yield VALUES[name]
        return
    if not value.__doc__:
        raise ValueError(f"{name} is public, and has no docstring.")
    if not inspect.isclass(value):
        yield f"`{call(name, value)}`"
        yield from documentation(value.__doc__)
        return
    yield from documentation(value.__doc__)
    initializer = vars(value).get("__init__")
    if initializer and initializer.__doc__:
        yield f"#### `{call(name, initializer)}`"
        yield from documentation(initializer.__doc__)
    yield from members(value, documented)


def blocks() -> Iterator[str]:
    modules = {name: importlib.import_module(f"relplan.{name}") for name in MODULES}
    public = {name: {each: getattr(module, each) for each in module.__all__} for name, module in modules.items()}
    documented = {value for values in public.values() for value in values.values() if inspect.isclass(value)}
    yield "# API reference"
    yield (
        "The public names, which every later release keeps working. Whatever else can be imported may change. "
        "`python docs/api.py` makes this page from their docstrings. [Scripting](scripting.md) shows them in use."
    )
    links = {name: ", ".join(f"[`{each}`](#{each.lower()})" for each in values) for name, values in public.items()}
    yield table("Module", ((f"relplan.{name}", text) for name, text in links.items()))
    for name, values in public.items():
        yield f"## `relplan.{name}`"
        yield modules[name].__doc__.split("\n\n")[0]
        for each, value in values.items():
            yield from entry(each, value, documented)


def page() -> str:
    return "\n\n".join(block.strip() for block in blocks()) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
