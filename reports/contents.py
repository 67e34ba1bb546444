"""What relplan comes with: its studies, solvers and metrics."""

from typing import Any

import pandas as pd

from ..problems.questions import QUESTIONS, problem_class
from ..solvers.catalog import SOLVERS
from ..studies.file import bundled, read_document
from .parts import Listing
from .terminal import print_parts

MOST_ROWS = 100  # of a table: more than any has, so that none is cut


def contents() -> dict[str, Any]:
    """What `relplan list --json` prints.

    Returns:
        `studies`, each bundled study's title; `solvers`, each one's description; and `metrics`, for each question, the
        unit, direction and description of each. All are by name.
    """
    metrics = {
        question: {
            metric.name: {"unit": metric.unit, "maximize": metric.maximize, "description": metric.description}
            for metric in problem_class(question).metrics
        }
        for question in QUESTIONS
    }
    return {
        "studies": {name: read_document(path).get("title", "") for name, path in bundled().items()},
        "solvers": {name: entry.description for name, entry in SOLVERS.items()},
        "metrics": metrics,
    }


def print_contents() -> None:
    """Print the same as tables."""
    found = contents()
    parts = [
        Listing("Studies", pd.DataFrame(found["studies"].items(), columns=["name", "title"])),
        Listing("Solvers", pd.DataFrame(found["solvers"].items(), columns=["name", "description"])),
    ]
    for question, metrics in found["metrics"].items():
        rows = [(name, metric["unit"], metric["description"]) for name, metric in metrics.items()]
        parts.append(Listing(f"Metrics of {question}", pd.DataFrame(rows, columns=["name", "unit", "description"])))
    print_parts("relplan", parts, {}, rows=MOST_ROWS)
