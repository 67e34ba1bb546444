"""The HTML page: one file that needs no server and no network. Its frame, style and scripts are in `templates/`."""

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Any

from ..studies import Result
from ..systems.languages import language
from ..systems.messages import Message
from . import plots
from .charts import front_chart, search_chart
from .comparing import others
from .declarations import declarations
from .maps import Map, map_data
from .parts import Chart, Listing, Part
from .record import cut_short, day, provenance, record, settings_table
from .summary import describe, details, figure, metrics_listing, split_metrics, summary, title
from .words import Declared, as_typed, coded_cells, declaration_of, heading, printable

__all__ = ["provenance", "render", "result_page", "settings_table"]

SEARCHABLE = 30  # rows, past which a table gets a search box and scrolls
WHOLE_IN_HTML = 200  # rows; of a longer table the script adds the rest as the reader scrolls or searches
FIRST_ROWS = 50
LONGEST_PLAN = 4000  # characters of a plan that the page spells out for a point of the front

Section = tuple[str, Iterable[Part]]


def result_page(result: Result) -> str:
    """The page of one result, in the language in use."""
    first, rest = split_metrics(result)
    sections: list[Section] = [
        (Message("The answer"), summary(result, first)),
        (Message("The choice"), _front(result)),
        (Message("In detail"), _details(result, rest)),
        (Message("The search"), _search(result)),
        (Message("On record"), record(result)),
    ]
    choices = [_choice(result, entry) for entry in result.front]
    return render(title(result), result.status, sections, declarations(result), result.warnings, choices, day(result))


def render(
    name: str,
    badge: str,
    sections: Iterable[Section],
    declared: Declared,
    warnings: Iterable[str] = (),
    choices: Iterable[Mapping[str, Any]] = (),
    date: str = "",
) -> str:
    """The shared frame around sections of parts.

    Args:
        name: The page's title.
        badge: A fixed word beside it, such as the result's status.
        sections: Headings with their parts. Give the parts as generators, so that charts are made in our style.
        declared: The metrics and result columns, for the headings of listings.
        warnings: Shown at the end of the first section.
        choices: The plans of a front, for the reader to pick from.
        date: Shown under the title.
    """
    filled = []
    with plots.style():
        for place, (section, parts) in enumerate(sections):
            blocks = [_block(part, declared, f"c{place}-{number}") for number, part in enumerate(parts)]
            if blocks:
                filled.append((printable(section), blocks))
    choices = list(choices)
    kinds = {block["kind"] for _, blocks in filled for block in blocks}
    scripts = ["shared.js", "tables.js"]
    scripts += ["d3-zoom.min.js", "map-drawing.js", "map.js"] if "map" in kinds else []
    scripts += ["picker.js"] if choices else []
    page = _template().render(
        language=language().tag,
        title=printable(name),
        date=date,
        badge=badge,
        badge_text=language().word(badge),
        sections=filled,
        warnings=[printable(warning) for warning in warnings],
        choices=_script_data(choices) if choices else None,
        texts=_texts(),
        scripts=[_asset(script) for script in scripts],
        license=_asset("d3-zoom.LICENSE") if "map" in kinds else "",
    )
    return printable(page)


def _texts() -> dict[str, str]:
    """The words of the page's controls. The script fills in what is in braces."""
    return {
        "search": Message("Search this table"),
        "rows": Message("{shown} of {rows} rows", shown="{shown}", rows="{rows}"),
        "find": Message("Find by id"),
        "not_found": Message("Nothing has that id."),
        "color": Message("Color by"),
        "plain": Message("No color"),
        "zoom_in": Message("Zoom in"),
        "zoom_out": Message("Zoom out"),
        "whole": Message("Show all"),
        "map_help": Message(
            "Drag to move, scroll to zoom, and point at a thing to name it. The legend hides and shows."
        ),
        "pick": Message("Click a point, or slide along the front"),
    }


def _block(part: Part, declared: Declared, prefix: str) -> dict[str, Any]:
    """A part as the template takes it. `prefix` keeps the ids of its elements apart from those of others."""
    if isinstance(part, str):
        return {"kind": "text", "text": printable(part)}
    block: dict[str, Any] = {"title": printable(part.title), "caption": printable(part.caption)}
    if isinstance(part, Chart):
        return block | {"kind": "chart", "svg": plots.svg(part.figure, prefix)}
    if isinstance(part, Map):
        printed = [_block(chart, declared, f"{prefix}-{number}") for number, chart in enumerate(part.on_paper)]
        return block | {"kind": "map", "data": _script_data(map_data(part, declared)), "on_paper": printed}
    return block | _table(part, declared)


def _table(listing: Listing, declared: Declared) -> dict[str, Any]:
    length = len(listing.frame)
    columns = [coded_cells(column, declaration_of(name, declared)) for name, column in listing.frame.items()]
    in_html = length if length <= WHOLE_IN_HTML else FIRST_ROWS
    first_cells = [[column.texts[code] for code in column.codes[:in_html]] for column in columns]
    data = {"rows": length, "columns": [column.to_data() for column in columns]} if length > SEARCHABLE else None
    return {
        "kind": "table",
        "headings": listing.headings(declared),
        "right": listing.aligned_right(),
        "rows": list(zip(*first_cells, strict=True)),
        "data": _script_data(data) if data else None,
        "status": Message("{shown} of {rows} rows", shown=_count(in_html), rows=_count(length)),
    }


def _count(rows: int) -> str:
    return language().digits(f"{rows:,}")


def _script_data(data: Any) -> str:
    """JSON that can stand in a script element: without a `<`, no text of a user's can end the element."""
    return json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")


@cache
def _template() -> Any:
    from jinja2 import Environment, PackageLoader

    loader = PackageLoader(__package__ or "", "templates")
    return Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True).get_template("page.html")


def _asset(name: str) -> str:
    return (files(__package__ or "") / "templates" / name).read_text(encoding="utf-8")


def _details(result: Result, other_metrics: list[str]) -> Iterator[Part]:
    yield from details(result)
    if other_metrics:
        yield metrics_listing(result, other_metrics, Message("Other metrics"))


def _front(result: Result) -> Iterator[Part]:
    if not result.front:
        return
    yield front_chart(result)
    yield others(result, result.front, Message("Along the front"))


def _choice(result: Result, entry: Mapping[str, Any]) -> dict[str, Any]:
    """A plan of the front, as the page's script shows it when it is picked."""
    is_knee = entry["plan"] == result.plan
    line = describe(result, entry["plan"])
    names = [name for name, value in entry["metrics"].items() if value is not None]
    return {
        "line": Message("{plan} (the knee)", plan=line) if is_knee else line,
        "plan": cut_short(as_typed(entry["plan"]), LONGEST_PLAN),
        "metrics": [(heading(name, result.declared), figure(entry, name)) for name in names],
        "knee": is_knee,
    }


def _search(result: Result) -> Iterator[Part]:
    if result.alternatives:
        yield others(result, result.alternatives, Message("The next best plans"))
    if "search" in result.tables:
        yield search_chart(result)
