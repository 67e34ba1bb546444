"""The public surface. Programs are written against it, so it may grow but nothing here may go or change."""

import importlib
import inspect
import json
from pathlib import Path

import pytest
import typer

from relplan.cli.app import app
from relplan.problems.questions import QUESTIONS, problem_class
from relplan.problems.spec import Method
from relplan.solvers.catalog import SOLVERS
from relplan.studies.file import Outline, Solver, bundled

PINNED = Path(__file__).with_name("surface.json")
MODULES = ("studies", "reports", "solvers", "operators", "problems", "systems", "systems.importers")


def arguments(function):
    """Names in order, with `*` before those that must be named and `=` after those that may be left out."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY) + name + "=" * (each.default is not each.empty)
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def surface():
    found = {}
    for module in MODULES:
        layer = importlib.import_module(f"relplan.{module}")
        found[module] = sorted(layer.__all__)
        for name in layer.__all__:
            value = getattr(layer, name)
            methods = inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else [("", value)]
            for method, function in methods:
                ours = (getattr(function, "__module__", None) or "").startswith("relplan")
                if ours and inspect.isroutine(function) and (method == "__init__" or not method.startswith("_")):
                    found[f"{module}.{name}.{method}".rstrip(".")] = arguments(function)
    for name, command in typer.main.get_command(app).commands.items():
        found[f"relplan {name}"] = [flag for each in command.params for flag in each.opts]
    found |= {"bundled studies": list(bundled()), "solver names": list(SOLVERS)}
    models = {"study": Outline, "method": Method, "solver": Solver}
    models |= {f"solver {name}": entry.load().Parameters for name, entry in SOLVERS.items() if entry.algorithm}
    for question in QUESTIONS:
        kind = problem_class(question)
        models |= {f"{question} {name.lower()}": getattr(kind, name) for name in ("System", "Costs", "Options")}
        found[f"{question} metrics"] = [metric.name for metric in kind.metrics]
        found |= {f"{question} table {table.name}": [each.name for each in table.columns] for table in kind.tables}
    return found | {f"keys of {name}": list(model.model_fields) for name, model in models.items()}


def test_the_surface_is_as_pinned():
    """After adding to it, pin the addition: python tests/test_surface.py"""
    assert surface() == json.loads(PINNED.read_text())


@pytest.mark.parametrize("module", MODULES)
def test_every_public_name_is_in_the_manual(module):
    page = (Path(__file__).parent.parent / "docs/api.md").read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith(f"| `relplan.{module}` |"))
    assert sorted(row.split("`")[3::2]) == sorted(importlib.import_module(f"relplan.{module}").__all__)


if __name__ == "__main__":
    lines = (f" {json.dumps(key)}: {json.dumps(names)}" for key, names in surface().items())
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
