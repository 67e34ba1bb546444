"""A report's charts as PDF files and its tables as LaTeX, to go into a paper as they are."""

import io
import re
from collections.abc import Mapping

from .. import plots
from ..parts import Chart, Listing, Part
from ..words import MISSING, Declared

FOLDER = "paper"
TRUE_TYPE = 42  # journals refuse matplotlib's default, the fonts of type 3
ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"}
ESCAPES |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", MISSING: "--"}
ESCAPES |= {"<": "$<$", ">": "$>$", "|": r"\textbar{}", "χ": r"$\chi$", "²": "$^2$", "[": "{[}", "]": "{]}"}
BEST = "* "  # before the best cells of a row, which LaTeX sets in bold instead


def paper_files(parts: Mapping[str, Part], declared: Declared) -> dict[str, str | bytes]:
    """The content of a file for each chart and listing, by its path within a report's folder."""
    files: dict[str, str | bytes] = {}
    for name, part in parts.items():
        if isinstance(part, Chart):
            files[f"{FOLDER}/{name}.pdf"] = _pdf(part)
        elif isinstance(part, Listing):
            files[f"{FOLDER}/{name}.tex"] = _latex(part, declared)
    return files


def _pdf(chart: Chart) -> bytes:
    import matplotlib

    data = io.BytesIO()
    with plots.style(), matplotlib.rc_context({"pdf.fonttype": TRUE_TYPE}):
        chart.figure.savefig(data, format="pdf", metadata={"CreationDate": None, "Title": str(chart.title)})
    return data.getvalue()


def _latex(listing: Listing, declared: Declared) -> str:
    """A `tabular` for the package booktabs. Its title and caption stand above it as comments."""
    shown = listing.shown(declared, len(listing.frame))
    lines = [f"% {' '.join(text.split())}" for text in (shown.title, shown.caption) if text]
    lines.append(r"\begin{tabular}{" + "".join("r" if right else "l" for right in shown.right) + "}")
    lines += [r"\toprule", " & ".join(map(_cell, shown.headings)) + r" \\", r"\midrule"]
    lines += [" & ".join(map(_cell, row)) + r" \\" for row in shown.rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _cell(text: str) -> str:
    escaped = re.sub(".", lambda found: ESCAPES.get(found[0], found[0]), text.removeprefix(BEST))
    return rf"\textbf{{{escaped}}}" if text.startswith(BEST) else escaped
