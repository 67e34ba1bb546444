"""Reports in the terminal. Rich is given `Text`, never a string, so that nothing is taken for markup."""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .parts import Listing, Part, Shown
from .questions import declarations
from .summary import as_read, others, summary, title
from .words import Declared, printable

ROWS = 20
FRONT_ROWS = 9


@singledispatch
def print_summary(result: Any) -> None:
    """Print the answer, its figures against the baseline's, and how sure it is."""
    parts = list(summary(result))
    if result.alternatives:
        parts.append(others(result, result.alternatives[:3], "Next best"))
    if result.front:
        spread = np.unique(np.linspace(0, len(result.front) - 1, FRONT_ROWS).round().astype(int))
        parts.append(others(result, [result.front[index] for index in spread], "Along the front"))
    if read := as_read(result):
        parts.append(f"The system as read: {'; '.join(f'{name} {value}' for name, value in read.items())}.")
    print_parts(title(result), parts, declarations(result))


def print_parts(heading: str, parts: Iterable[Part], declared: Declared, rows: int = ROWS) -> None:
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 120)
    console.print(Text(printable(heading), style="bold"))
    in_prose = False
    for part in parts:
        if not (in_prose and isinstance(part, str)):
            console.print()
        in_prose = isinstance(part, str)
        if isinstance(part, str):
            console.print(Text(printable(part)))
        elif isinstance(part, Listing):
            _print_table(console, part.shown(declared, rows))


def _print_table(console: Console, shown: Shown) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, right in zip(shown.headings, shown.right, strict=True):
        table.add_column(Text(heading), justify="right" if right else "left", overflow="fold")
    for row in shown.rows:
        table.add_row(*(Text(cell if len(cell) <= 200 else f"{cell[:197]}...") for cell in row))
    if shown.title:
        console.print(Text(printable(shown.title), style="bold"))
    console.print(table)
    if shown.caption:
        console.print(Text(printable(shown.caption), style="dim"))
