"""The HTML page: one file that needs no server and no network."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any

import pandas as pd

from ..studies import Result
from ..studies.results.result import Document
from . import plots
from .charts import front_chart, search_chart
from .parts import Chart, Listing, Part
from .questions import declarations
from .summary import as_read, describe, details, others, summary, title
from .words import Declared, as_typed, estimate, heading, number, printable

ROWS = 100
LONGEST_PLAN = 4000  # characters of a plan that the page spells out for a point of the front

Section = tuple[str, Iterable[Part]]


def result_page(result: Result) -> str:
    sections: list[Section] = [("The answer", summary(result))]
    if result.front:
        sections.append(("The choice", _front(result)))
    sections += [("In detail", details(result)), ("The search", _search(result))]
    sections.append(("On record", _record(result)))
    choices = [_choice(result, entry) for entry in result.front]
    return render(title(result), result.status, sections, declarations(result), result.warnings, choices)


def render(
    name: str,
    badge: str,
    sections: Iterable[Section],
    declared: Declared,
    warnings: Iterable[str] = (),
    choices: Iterable[Mapping[str, Any]] = (),
) -> str:
    """The shared frame around sections of parts. Give the parts as generators, so that charts get the style."""
    with plots.style():
        blocks = [
            (section, [_block(part, declared, f"c{s}-{p}") for p, part in enumerate(parts)])
            for s, (section, parts) in enumerate(sections)
        ]
    filled = [(section, parts) for section, parts in blocks if parts]
    return printable(_template().render(title=name, badge=badge, sections=filled, warnings=warnings, choices=choices))


def settings_table(settings: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(list(_flattened(settings)), columns=["setting", "value"])


def _settings(settings: Mapping[str, Any]) -> Iterator[Listing]:
    """Rows typed into the study file are shown as the tables that they are, with their values as typed."""
    inline = {
        f"system.{name}": rows
        for name, rows in settings.get("system", {}).items()
        if isinstance(rows, list) and rows and all(isinstance(row, Mapping) for row in rows)
    }
    table = settings_table(settings)
    caption = "Defaults are included. Costs are in the currency of these prices."
    yield Listing("Settings", table[~table["setting"].isin(list(inline))], caption)
    for name, rows in inline.items():
        typed = pd.DataFrame([{column: as_typed(value) for column, value in row.items()} for row in rows])
        numeric = [column for row in rows[:ROWS] for column, value in row.items() if isinstance(value, int | float)]
        yield Listing(f"The rows of {name}", typed, numeric=numeric)


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """Each setting under its dotted key."""
    for key, value in settings.items():
        if isinstance(value, Mapping) and not prefix and len(value) <= 40:
            yield from _flattened(value, f"{key}.")
        elif value not in (None, "", [], {}):
            text = as_typed(value)
            yield prefix + key, text if len(text) <= 600 else f"{text[:600]} ... (whole in result.json)"


@cache
def _template() -> Any:
    from jinja2 import Environment, PackageLoader

    loader = PackageLoader(__package__ or "", "templates")
    return Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True).get_template("page.html")


def _block(part: Part, declared: Declared, prefix: str) -> dict[str, Any]:
    if isinstance(part, Chart):
        return {"svg": plots.svg(part.figure, prefix), "title": part.title, "caption": part.caption}
    return {"text": part} if isinstance(part, str) else vars(part.shown(declared, ROWS))


def _front(result: Result) -> Iterator[Part]:
    yield front_chart(result)
    spread = result.front[:: -(-len(result.front) // 25)]
    listing = others(
        result, spread if spread[-1] is result.front[-1] else [*spread, result.front[-1]], "Along the front"
    )
    listing.caption = "All the plans are in front.csv." if len(spread) < len(result.front) else ""
    yield listing


def _choice(result: Result, entry: Mapping[str, Any]) -> dict[str, Any]:
    figures = [
        (heading(name, result.declared), estimate(value, entry["standard_errors"].get(name)))
        for name, value in entry["metrics"].items()
        if value is not None
    ]
    plan = as_typed(entry["plan"])
    plan = plan if len(plan) <= LONGEST_PLAN else f"{plan[:LONGEST_PLAN]} ... (whole in result.json)"
    return {
        "line": describe(result, entry["plan"]),
        "plan": plan,
        "metrics": figures,
        "knee": entry["plan"] == result.plan,
    }


def _search(result: Result) -> Iterator[Part]:
    if result.alternatives:
        yield others(result, result.alternatives, "The next best plans")
    if "search" in result.tables:
        yield search_chart(result)


def _record(result: Result) -> Iterator[Part]:
    yield Listing(
        "The system as read", pd.DataFrame(as_read(result).items(), columns=["quantity", "value"]), numeric=["value"]
    )
    yield from provenance(result)
    yield f"The run took {number(result.run['seconds'], 2)} s."


def provenance(result: Document) -> Iterator[Part]:
    """The settings, the meaning of each metric, and what it takes to repeat the work."""
    yield from _settings(result.settings)
    meanings = [(metric.title, metric.unit, metric.description) for metric in result.declared.values()]
    yield Listing("What the metrics mean", pd.DataFrame(meanings, columns=["metric", "unit", "meaning"]))
    yield f"SHA-256 of the input tables: {result.digest}."
    yield f"Made with {', '.join(f'{name} {version}' for name, version in result.versions.items())}."
