"""Reports in the terminal. Rich is given `Text`, never a string, so that nothing is taken for markup."""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..studies import Result
from ..systems.messages import Message, plural
from .comparing import others
from .declarations import declarations
from .parts import Listing, Part, Shown
from .record import account_lines, as_read
from .summary import split_metrics, summary, title
from .words import Declared, printable

ROWS = 20
NEXT_BEST = 3
FRONT_ROWS = 9
ACCOUNT_LINES = 6
LONGEST_CELL = 200  # characters
COLUMN_GAP = 3  # characters
WIDTH_OF_A_FILE = 120  # characters, where the output is not a terminal


@singledispatch
def print_summary(result: Any) -> None:
    """Print a result in the language in use. A sweep and a benchmark register their own ways."""
    first, rest = split_metrics(result)
    parts = list(summary(result, [*first, *rest]))
    if result.alternatives:
        parts.append(others(result, result.alternatives[:NEXT_BEST], Message("Next best")))
    if result.front:
        spread = np.unique(np.linspace(0, len(result.front) - 1, FRONT_ROWS).round().astype(int))
        parts.append(others(result, [result.front[index] for index in spread], Message("Along the front")))
    print_parts(title(result), [*parts, *_input(result)], declarations(result))


def print_parts(heading: str, parts: Iterable[Part], declared: Declared, rows: int = ROWS) -> None:
    """Print sentences, and the first `rows` of each listing. Charts and maps are passed over."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, WIDTH_OF_A_FILE)
    console.print(Text(printable(heading), style="bold"))
    in_prose = False
    for part in parts:
        if isinstance(part, str):
            if not in_prose:
                console.print()
            console.print(Text(printable(part)))
            in_prose = True
        elif isinstance(part, Listing):
            console.print()
            _print_table(console, part.shown(declared, rows))
            in_prose = False


def _input(result: Result) -> list[str]:
    """The counts of what was read, and the first lines on what was not read or took a default."""
    lines: list[str] = []
    if counts := as_read(result):
        listed = "; ".join(f"{name} {value}" for name, value in counts.items())
        lines.append(Message("The system as read: {counts}.", counts=listed))
    account = [line for _, line in account_lines(result, ("left_out", "assumed"))]
    if len(account) > ACCOUNT_LINES:
        account[ACCOUNT_LINES - 1 :] = [
            plural(
                "The page that --out writes has 1 more line on the input.",
                "The page that --out writes has {count:,} more lines on the input.",
                len(account) - ACCOUNT_LINES + 1,
            )
        ]
    return lines + account


def _print_table(console: Console, shown: Shown) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading, right, width in zip(shown.headings, shown.right, _widths(shown, console.width), strict=True):
        table.add_column(Text(heading), justify="right" if right else "left", overflow="fold", max_width=width)
    for row in shown.rows:
        table.add_row(*(Text(cell if len(cell) <= LONGEST_CELL else f"{cell[:LONGEST_CELL]}...") for cell in row))
    if shown.title:
        console.print(Text(shown.title, style="bold"))
    console.print(table)
    if shown.caption:
        console.print(Text(shown.caption, style="dim"))


def _widths(shown: Shown, room: int) -> list[int | None]:
    """Each column's width, if the table fits with only its headings wrapped, between words. Otherwise Rich decides.

    Rich narrows the widest columns alike, and so would break a heading of one long word.
    """
    whole = [cell_len(heading) for heading in shown.headings]
    least = []
    for column, heading in enumerate(shown.headings):
        unbroken = [*heading.split(), *(row[column] for row in shown.rows)]
        least.append(max(map(cell_len, unbroken), default=0))
    for wrap_at in range(max(whole, default=0), 0, -1):
        widths = [max(narrowest, min(heading, wrap_at)) for narrowest, heading in zip(least, whole, strict=True)]
        if sum(widths) + COLUMN_GAP * (len(widths) - 1) <= room:
            return list(widths)
    return [None] * len(whole)
