"""The two verbs of this layer, for a result, a sweep or a benchmark, in the reader's language."""

from contextlib import AbstractContextManager
from pathlib import Path

from ..studies.results.result import Document
from ..systems.errors import Fault, InputError
from ..systems.languages import ENGLISH, Language, language_code, speaking
from . import benchmark, sweep, terminal  # noqa: F401  (benchmark and sweep register their kinds of result)
from .folder import write_report as write_files


def print_summary(result: Document, language: str | None = None) -> None:
    """Print the answer, its figures against the baseline's, and how sure it is.

    Args:
        result: What `Study.evaluate`, `run`, `sweep` or `benchmark` gave.
        language: `en` or `pt`. By default, the study's.
    """
    with reading(result, language):
        terminal.print_summary(result)


def write_report(result: Document, folder: str | Path, language: str | None = None) -> list[Path]:
    """Write `report.html`, `result.json`, `tables.xlsx` and a CSV file for each table.

    A plan with longitudes and latitudes also gets `plan.geojson` and `plan.kml`.

    Args:
        result: What `Study.evaluate`, `run`, `sweep` or `benchmark` gave.
        folder: Where to write. Only files that relplan wrote are replaced.
        language: `en` or `pt`. By default, the study's.

    Returns:
        The paths of the files, the page first.
    """
    with reading(result, language):
        return write_files(result, folder)


def reading(result: Document, language: str | None = None) -> AbstractContextManager[Language]:
    """A block within which texts are in a language, by default the study's, and money is in the study's currency."""
    name = result.settings.get("language", ENGLISH) if language is None else language
    try:
        code = language_code(name)
    except ValueError as error:
        raise InputError(Fault(f"{error}.", key="language", value=name)) from None
    currency = result.settings.get("costs", {}).get("currency")
    return speaking(code, currency, result.settings.get("question", ""))
