"""The look of every plot. matplotlib is loaded only when a page is made."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..systems.languages import language
from .words import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Told apart with any kind of color vision, and in gray.
BLUE = "#1f5f99"
ORANGE = "#e08a1e"
GREEN = "#2a9273"
RED = "#c4432b"
PURPLE = "#8a5fa8"
SKY = "#6db1e0"
GRAY = "#8a939c"
COLORS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GRAY)
WIDTH = 9.0  # inches


@dataclass
class Chart:
    """A plot on the page.

    Attributes:
        title: Its heading.
        figure: A matplotlib figure, 9 inches wide to fill the page.
        caption: A note below it.
    """

    title: str
    figure: "Figure"
    caption: str = ""


@contextmanager
def style() -> Iterator[None]:
    """Charts are made and saved within this. Text is never read as mathematics, and stays text in the SVG."""
    import matplotlib
    from matplotlib.rcsetup import cycler

    settings: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "relplan",
        "font.size": 10,
        "axes.prop_cycle": cycler(color=COLORS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": GRAY,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#e6e9ec",
        "legend.frameon": False,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        yield


def figure(rows: int = 1, columns: int = 1, height: float = 3.2, **subplots: Any) -> tuple[Any, Any]:
    """A figure as wide as the page, and its axes."""
    from matplotlib.figure import Figure

    made = Figure(figsize=(WIDTH, height), layout="constrained")
    return made, made.subplots(rows, columns, **subplots)


def thousands(axis: Any) -> None:
    """Label an axis with 1,250,000 rather than 1.25e6."""
    digits = language().digits
    axis.set_major_formatter(lambda value, _: digits(f"{value:,.10g}" if abs(value) < 1e10 else f"{value:,.0f}"))


def whole(axis: Any) -> None:
    """Put an axis's ticks on whole numbers, as for years and counts."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def legend(axes: Any, **options: Any) -> None:
    """A legend in a row above the plot, where it hides nothing."""
    axes.legend(**{"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": 5, "borderaxespad": 0.2} | options)


def svg(made: Any, prefix: str) -> str:
    """A figure as an element for a page. `prefix` keeps its ids apart from those of other figures."""
    _localize_ticks(made)
    text = io.StringIO()
    made.savefig(text, format="svg", dpi=160, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    element = printable(text.getvalue()[text.getvalue().index("<svg") :])
    return re.sub(r"<[^>]+>", lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", tag[0]), element)


def _localize_ticks(made: Any) -> None:
    """Give the language's decimal mark to each axis that has matplotlib's own ticks."""
    from matplotlib.ticker import PercentFormatter, ScalarFormatter

    digits = language().digits
    for axis in (axis for axes in made.axes for axis in (axes.xaxis, axes.yaxis)):
        formatter = axis.get_major_formatter()
        if isinstance(formatter, ScalarFormatter | PercentFormatter):
            formatter.fix_minus = lambda s: digits(s.replace("-", "\N{MINUS SIGN}"))  # type: ignore[method-assign]
