"""Write reference.md from the declarations of keys, columns and metrics: python docs/reference.py"""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pydantic import BaseModel

from relplan.problems import Metric
from relplan.problems.questions import QUESTIONS, problem_class
from relplan.problems.spec import Method, Money
from relplan.solvers.catalog import SOLVERS
from relplan.studies.file import Outline, ScenarioSettings, Solver
from relplan.systems.tables.schema import REQUIRED, Column

KINDS = {str: "text", float: "number", int: "whole number", bool: "yes or no"}


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(" ".join(cell.split()) for cell in line) + " |" for line in lines)


def keys(**sections: type[BaseModel]) -> str:
    rows = []
    for section, model in sections.items():
        defaults = model.model_construct().model_dump(warnings=False)
        for name, field in model.model_fields.items():
            default = "required" if field.is_required() else shown(defaults[name])
            rows.append((f"`{f'{section}.'.lstrip('_.')}{name}`", default, field.description or ""))
    return table(("Key", "Default", "Meaning"), rows)


def shown(default: object) -> str:
    if default is None or isinstance(default, dict) or default in ("", (), []):
        return ""
    return f"`{default:g}`" if isinstance(default, float) else f"`{json.dumps(default)}`"


def column(declared: Column) -> tuple[str, ...]:
    kind = " or ".join(f"`{word}`" for word in declared.kind) if isinstance(declared.kind, tuple) else None
    default = "required" if declared.default is REQUIRED else shown(declared.default)
    name = declared.name if " " in declared.name else f"`{declared.name}`"
    portuguese = ", ".join(f"`{header}`" for header in declared.portuguese)
    return name, kind or KINDS[declared.kind], default, declared.description, portuguese


def metric(declared: Metric) -> tuple[str, ...]:
    names = " or ".join(f"`{name}`" for name in (declared.name, *declared.aliases))
    return names, declared.unit, "more" if declared.maximize else "less", declared.description


def blocks() -> Iterator[str]:
    yield "# Reference"
    yield "Every key, column and metric. `python docs/reference.py` makes this page from their declarations."
    yield "## Any study"
    yield keys(_=Outline, costs=Money, method=Method, solver=Solver, scenarios=ScenarioSettings)
    for question in QUESTIONS:
        kind = problem_class(question)
        yield f"## {question.capitalize()}"
        yield keys(system=kind.System, costs=kind.Costs, options=kind.Options)
        if kind.methods:
            yield f"Methods: {', '.join(f'`{name}`' for name in kind.methods)}."
        for each in (*kind.tables, *(kind.link.tables if kind.link else ())):
            portuguese = " or ".join(f"`{name}`" for name in each.portuguese)
            also = f" In Portuguese, {portuguese}." if portuguese else ""
            linked = "" if each in kind.tables else f", with `system.{kind.link.key}`"
            yield f"**`{each.name}`**{' (optional)' * each.optional}{linked}. {each.description}{also}"
            columns = [*each.columns, *filter(None, [each.others])]
            yield table(("Column", "Holds", "Default", "Meaning", "In Portuguese"), map(column, columns))
        yield table(("Metric", "Unit", "Better", "Meaning"), map(metric, kind.metrics))
    yield "## Parameters of the solvers"
    for name, entry in SOLVERS.items():
        if entry.algorithm:
            yield f"**`{name}`**: {entry.description}."
            yield keys(solver=entry.load().Parameters)


def page() -> str:
    return "\n\n".join(blocks()) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
