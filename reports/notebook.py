"""Results in a notebook: the summary as HTML, and the main chart."""

from collections.abc import Iterable, Iterator
from html import escape
from typing import Any

from ..studies import Benchmark, Comparison, Result
from ..studies.results.result import Document
from ..systems.errors import InputError
from . import plots, summary
from .benchmark import across, single
from .benchmark.shared import COLUMNS
from .charts import front_chart, search_chart
from .declarations import declarations
from .delivery import reading
from .maps import Map
from .parts import Chart, Listing, Part
from .sweep import report as sweep
from .words import Declared, printable

ROWS = 30


def html(result: Document) -> str:
    """What the terminal's summary says, as a fragment that takes the notebook's own style. All text is escaped."""
    with reading(result):
        title, parts = _summary(result)
        declared = {**COLUMNS, **declarations(result)}
        lines = [f"<h4>{_text(title)}</h4>"]
        for part in parts:
            if isinstance(part, str):
                lines.append(f"<p>{_text(part)}</p>")
            elif isinstance(part, Listing):
                lines += _table(part, declared)
        lines += [f"<p><strong>⚠</strong> {_text(warning)}</p>" for warning in result.warnings]
    return "\n".join(['<div class="relplan">', *lines, "</div>"])


def plot(result: Document, which: int | str = 0) -> Any:
    """A chart of the report as a matplotlib figure. `which` is its place among the charts, or words of its title."""
    titles = []
    with reading(result), plots.style():
        for place, chart in enumerate(_charts(result)):
            if which == place or (isinstance(which, str) and which.casefold() in chart.title.casefold()):
                # A notebook draws figures only once pyplot has been used, which this one has no need of.
                chart.figure._repr_svg_ = lambda figure=chart.figure: _svg(result, figure)  # type: ignore[attr-defined]
                return chart.figure
            titles.append(f"{place} ({chart.title})")
    cure = f"Choose from {', '.join(titles)}." if titles else "Its figures are in its tables."
    raise InputError(f"This result has no chart {which!r}. {cure}")


def _svg(result: Document, figure: Any) -> str:
    with reading(result), plots.style():
        return plots.svg(figure, f"relplan-{id(figure)}")


def _summary(result: Any) -> tuple[str, Iterable[Part]]:
    if isinstance(result, Result):
        first, rest = summary.split_metrics(result)
        return summary.title(result), summary.summary(result, [*first, *rest])
    if isinstance(result, Benchmark):
        return single.title(result), single.answer(result)
    if isinstance(result, Comparison):
        return across.title(result), across.answer(result)
    return sweep.title(result), sweep.answer(result)


def _charts(result: Any) -> Iterator[Chart]:
    for part in _details(result):
        if isinstance(part, Map):
            yield from part.on_paper
        elif isinstance(part, Chart):
            yield part


def _details(result: Any) -> Iterator[Part]:
    if isinstance(result, Result):
        if result.front:
            yield front_chart(result)
        yield from summary.details(result)
        if "search" in result.tables:
            yield search_chart(result)
    elif isinstance(result, Benchmark):
        yield from single.details(result)
    elif isinstance(result, Comparison):
        yield from across.details(result)
    else:
        yield from sweep.details(result)


def _table(listing: Listing, declared: Declared) -> list[str]:
    shown = listing.shown(declared, ROWS)
    sides = ["right" if is_number else "left" for is_number in shown.right]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(sides, cells, strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{side}">{_text(cell)}</{tag}>' for side, cell in pairs)
            + "</tr>"
        )

    lines = [f"<p><strong>{_text(shown.title)}</strong></p>"] if shown.title else []
    lines += ["<table>", f"<thead>{row('th', shown.headings)}</thead>", "<tbody>"]
    lines += [*(row("td", cells) for cells in shown.rows), "</tbody></table>"]
    return lines + ([f"<p><small>{_text(shown.caption)}</small></p>"] if shown.caption else [])


def _text(text: str) -> str:
    """A dollar sign stands alone in an element, or the notebook would set what follows as mathematics."""
    return escape(printable(text)).replace("$", "<span>$</span>")
