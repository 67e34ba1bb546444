"""Write reference.md from the declarations of keys, columns, metrics and flags: python docs/reference.py"""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel

from relplan.cli.app import app
from relplan.problems import Metric, PlanningProblem, ResultColumn
from relplan.problems.questions import QUESTIONS, problem_class
from relplan.problems.spec import Method, Money
from relplan.solvers.catalog import SOLVERS
from relplan.studies.file import Outline, ScenarioSettings, Solver
from relplan.systems import Column, Table
from relplan.systems.languages import Language
from relplan.systems.tables.units import unit_of

Row = Sequence[str]

KINDS = {str: "text", float: "number", int: "whole number", bool: "yes or no"}
KEY_HEADINGS = ("Key", "Default", "Meaning")
# These keys go to the table reader, so no `Settings` declares them.
TABLE_KEYS = (
    ("`system.tables`", "", "A folder of CSV files, a workbook with a sheet for each table, or a bundled system."),
    ("`system.TABLE`", "", "One table under its own name, as a path or as inline rows."),
    (
        "`system.columns.TABLE`",
        "",
        '[Your own headers](inputs.md#your-own-headers), as `ours = "theirs"`. `extra` lists columns of your own.',
    ),
)


# Markdown


def table(headings: Row, rows: Iterable[Row]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(" ".join(cell.split()) for cell in line) + " |" for line in lines)


def code(names: Iterable[str], separator: str = ", ") -> str:
    return separator.join(f"`{name}`" for name in names)


def shown(default: object) -> str:
    if default is None or isinstance(default, dict) or default in ("", (), []):
        return ""
    return f"`{default:g}`" if isinstance(default, float) else f"`{json.dumps(default)}`"


# Keys


def keys(section: str, model: type[BaseModel]) -> Iterator[Row]:
    """A row for each key of a section, and for the keys of each entry that the user names, such as a kind of device."""
    defaults = model.model_construct().model_dump(warnings=False)
    for name, field in model.model_fields.items():
        key = f"{section}.{name}" if section else name
        default = "required" if field.is_required() else shown(defaults[name])
        meaning = field.description or ""
        if get_origin(field.annotation) is Literal:
            meaning += f" One of {code(get_args(field.annotation))}."
        yield f"`{key}`", default, meaning
        if get_origin(field.annotation) is dict:
            _, entry = get_args(field.annotation)
            if isinstance(entry, type) and issubclass(entry, BaseModel):
                yield from keys(f"{key}.NAME", entry)


def shared_keys() -> Iterator[Row]:
    yield from keys("", Outline)
    yield from TABLE_KEYS
    yield from keys("costs", Money)
    yield from keys("method", Method)
    yield from keys("solver", Solver)
    yield from keys("scenarios", ScenarioSettings)


# Tables and metrics


def holds(column: Column) -> str:
    """What a column's cells may be."""
    if isinstance(column.kind, tuple):
        return code(column.kind, " or ")
    bounds = {">": column.above, "≥": column.minimum, "≤": column.maximum}
    ranges = [f"{sign} {bound:,.15g}" for sign, bound in bounds.items() if bound is not None]
    kind = " ".join([KINDS[column.kind], " and ".join(ranges)]).strip()
    return f"{kind}, unique" if column.unique else kind


def column_row(column: Column) -> Row:
    name = column.name if " " in column.name else f"`{column.name}`"
    unit = unit_of(column) if column.numeric else ""
    default = "required" if column.required else shown(column.default)
    return name, holds(column), unit, default, column.description, code(column.portuguese)


def portuguese_words(columns: Iterable[Column]) -> Iterator[str]:
    """A sentence for each set of fixed words that cells may give in Portuguese."""
    columns_by_words: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for column in columns:
        if column.portuguese_words:
            columns_by_words.setdefault(column.portuguese_words, []).append(column.name)
    for words, names in columns_by_words.items():
        spellings: dict[str, list[str]] = {}
        for theirs, ours in words:
            spellings.setdefault(ours, []).append(theirs)
        pairs = "; ".join(f"{code(theirs, ' or ')} for `{ours}`" for ours, theirs in spellings.items())
        yield f"Cells of {code(names, ' and ')} may say {pairs}."


def input_table(declared: Table, condition: str = "") -> Iterator[str]:
    optional = " (optional)" if declared.optional else ""
    portuguese = f" In Portuguese, {code(declared.portuguese, ' or ')}." if declared.portuguese else ""
    yield f"**`{declared.name}`**{optional}{condition}. {declared.description}{portuguese}"
    columns = [*declared.columns, declared.others] if declared.others else declared.columns
    yield table(("Column", "Holds", "Unit", "Default", "Meaning", "In Portuguese"), map(column_row, columns))
    yield from portuguese_words(columns)


def metric_row(metric: Metric, portuguese: Language) -> Row:
    better = "more" if metric.maximize else "less"
    meaning = metric.description + (" Its limit may be a list, by year." if metric.yearly else "")
    return code(metric.names, " or "), metric.unit, better, meaning, portuguese.text(metric.title)


def result_column_row(column: ResultColumn, portuguese: Language) -> Row:
    return f"`{column.name}`", column.unit, column.label, portuguese.text(column.label)


def question(kind: type[PlanningProblem]) -> Iterator[str]:
    portuguese = Language("pt", question=kind.question)
    yield f"## {kind.question.capitalize()}"
    rows = [*keys("system", kind.System), *keys("costs", kind.Costs), *keys("options", kind.Options)]
    yield table(KEY_HEADINGS, rows)
    if kind.methods:
        yield f"Methods: {code(kind.methods)}."

    yield f"### Tables of {kind.question}"
    for declared in kind.tables:
        yield from input_table(declared)
    for declared in kind.link.tables if kind.link else ():
        yield from input_table(declared, f", with `system.{kind.link.key}`")

    yield f"### Results of {kind.question}"
    rows = [metric_row(metric, portuguese) for metric in kind.metrics]
    yield table(("Metric", "Unit", "Better", "Meaning", "In Portuguese"), rows)
    yield "The other columns of the result's tables, and the counts under its `system`:"
    rows = [result_column_row(column, portuguese) for column in kind.result_columns]
    yield table(("Column", "Unit", "Heading", "In Portuguese"), rows)


# Solvers and commands


def solver(name: str) -> Iterator[str]:
    entry = SOLVERS[name]
    algorithm = entry.load()
    yield f"**`{name}`**: {entry.description}."
    yield table(KEY_HEADINGS, keys("solver", algorithm.Parameters))
    published = {key: value for key, value in getattr(algorithm, "PAPER", {}).items() if value is not None}
    if published:
        yield f'`preset = "paper"` sets {code(f"{key} = {json.dumps(value)}" for key, value in published.items())}.'


def flags(commands: Mapping[str, Any]) -> Iterator[Row]:
    """A row for each flag, with the commands in which it has that meaning."""
    takers: dict[tuple[str, str], list[str]] = {}
    for name, command in commands.items():
        for flag in command.params:
            if flag.param_type_name == "option":
                usage = flag.opts[0] if flag.is_flag else f"{flag.opts[0]} {flag.metavar or 'N'}"
                takers.setdefault((usage, flag.help), []).append(name)
    for (usage, meaning), names in sorted(takers.items()):
        yield f"`{usage}`", code(names), meaning


def blocks() -> Iterator[str]:
    yield "# Reference"
    yield "Every key, column, metric and flag. `python docs/reference.py` makes this page from their declarations."
    sections = ["Any study", *map(str.capitalize, QUESTIONS), "Parameters of the solvers", "Commands"]
    yield " · ".join(f"[{section}](#{section.lower().replace(' ', '-')})" for section in sections)
    yield "A column's range is what the table reader checks. Its question may check more."
    yield "## Any study"
    yield table(KEY_HEADINGS, shared_keys())
    for name in QUESTIONS:
        yield from question(problem_class(name))
    yield "## Parameters of the solvers"
    yield "The [glossary](glossary.md#optimization) defines CLONR, CB1 and CB2."
    for name, entry in SOLVERS.items():
        if entry.algorithm:
            yield from solver(name)
    yield "## Commands"
    yield "[Getting started](getting-started.md#the-commands) says what each does."
    yield table(("Flag", "Commands", "Meaning"), flags(typer.main.get_command(app).commands))


def page() -> str:
    return "\n\n".join(blocks()) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), encoding="utf-8")
