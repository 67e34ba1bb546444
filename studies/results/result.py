"""`Result`: what a study found, as plain data that saves and loads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, ClassVar, Self

import pandas as pd

from ...problems.metrics import Metric, ResultColumn
from ...systems.errors import Fault, InputError
from ...systems.files import replacing
from ..file import FORMAT, check_format, read_document
from .saving import as_json, messages_to_data, plain, table_from_columns, table_to_columns, with_messages

__all__ = ["Document", "Interrupted", "Result", "as_json", "plain"]

# Reports stand above this layer. So a notebook's hooks find theirs by name, as pandas finds its plotting backend.
NOTEBOOK = "relplan.reports.notebook"


@dataclass(eq=False, repr=False, kw_only=True)
class Document:
    """What every kind of result has: its tables and a record of how it was made. It saves and loads as JSON.

    Attributes:
        warnings: English sentences. Each keeps its template and figures, also once saved, so it can be translated.
        account: Sentences on the input, under `read`, `assumed` (what took a default) and `left_out`.
        run: The solver, method and seed, and the work that was done. `seconds` is wall time.
        settings: The study's settings, with every default filled in.
        digest: The SHA-256 of the input tables as they were read.
        versions: Those of relplan, Python and the libraries that compute.
        declared: Each metric's declaration, by name.
        result_columns: The declarations of the tables' other columns, by name.
        tables: DataFrames, by name.
    """

    warnings: list[str] = field(default_factory=list)
    account: dict[str, list[str]] = field(default_factory=dict)
    run: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    digest: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    declared: dict[str, Metric] = field(default_factory=dict)
    result_columns: dict[str, ResultColumn] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    _WITH_MESSAGES: ClassVar = ("warnings", "account", "facts")  # the attributes that may hold sentences

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def _repr_html_(self) -> str:
        return resolve_name(NOTEBOOK).html(self)

    def plot(self, which: int | str = 0) -> Any:
        """A chart of the report, as a matplotlib figure that a notebook shows and `savefig` writes.

        Args:
            which: Its place among the report's charts, or words of its title. The first is the main one: the front,
                the question's own chart, a sweep's metrics, or a benchmark's progress.

        Raises:
            InputError: If there is no such chart. It lists those that there are.
        """
        return resolve_name(NOTEBOOK).plot(self, which)

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`.

        Returns:
            Every attribute as plain data, with `format` and with `messages`, the templates and figures of the
            sentences. A table is a list of cells for each column.
        """
        parts = sorted(fields(self), key=lambda part: part.kw_only is True)  # the answer before the record
        document = {"format": FORMAT} | {part.name: getattr(self, part.name) for part in parts}
        document["declared"] = {name: plain(vars(metric)) for name, metric in self.declared.items()}
        document["result_columns"] = {name: plain(vars(column)) for name, column in self.result_columns.items()}
        document["tables"] = {name: table_to_columns(table) for name, table in self.tables.items()}
        document["messages"] = messages_to_data([document.get(name) for name in self._WITH_MESSAGES])
        return document

    def to_json(self) -> str:
        """The text of `result.json`."""
        return as_json(self.to_dict())

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """The result that `to_dict` described.

        Args:
            document: The content of a `result.json`, of this release or an earlier one.
        """
        parts = {part.name: document[part.name] for part in fields(cls) if part.name in document}
        sentences = {name: parts[name] for name in cls._WITH_MESSAGES if name in parts}
        parts |= with_messages(sentences, document.get("messages", ()))
        parts["declared"] = {name: _metric(saved) for name, saved in parts.get("declared", {}).items()}
        columns = parts.get("result_columns", {})
        parts["result_columns"] = {name: ResultColumn(**saved) for name, saved in columns.items()}
        parts["tables"] = {name: table_from_columns(saved) for name, saved in parts.get("tables", {}).items()}
        return cls(**parts)

    def save(self, path: str | Path) -> None:
        """Write it as JSON. What was there is replaced only once the new file is complete.

        Args:
            path: A file, or a folder in which to write `result.json`.

        Raises:
            InputError: If the file cannot be written.
        """
        file = _result_file(path)
        with replacing(file.parent) as draft:
            (draft / file.name).write_text(self.to_json(), encoding="utf-8")

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read what `save` or `--out` wrote.

        Args:
            path: The file, or the folder that holds `result.json`.

        Raises:
            InputError: If it cannot be read, or holds something else.
        """
        file = _result_file(path)
        document = read_document(file, largest=math.inf)
        check_format(document, str(file))
        try:
            return cls.from_dict(document)
        except (TypeError, KeyError, ValueError, AttributeError):
            cure = f"is not a saved {cls.__name__.lower()}. Give the result.json that relplan wrote for one."
            raise InputError(Fault(cure, file=str(file))) from None


@dataclass(eq=False, repr=False)
class Result(Document):
    """One plan with its figures, and what is known of how good it is.

    Attributes:
        question: The study's question.
        status: `evaluated`, `optimal` (proven, without sampling), `feasible` or `infeasible`.
        plan: As a study file writes it. With a front, its knee.
        metrics: By name, in the units of `declared`. None where the method cannot give one.
        standard_errors: Of the sampled metrics, in the same units.
        bound: What no plan's objective can beat, where that is proven.
        gap: How far the plan's objective is from `bound`, as a fraction of the objective.
        baseline: The study's own plan, with `plan`, `metrics` and `standard_errors`.
        alternatives: The next best plans, each like `baseline`.
        front: The Pareto front's plans, each like `baseline`, sorted by the first objective.
        system: Counts that let a user check what was read.
        facts: Further plain data for the question's report.
    """

    question: str
    status: str
    plan: dict[str, Any]
    metrics: dict[str, Any]
    standard_errors: dict[str, Any] = field(default_factory=dict)
    bound: float | None = None
    gap: float | None = None
    baseline: dict[str, Any] | None = None
    alternatives: list[dict[str, Any]] = field(default_factory=list)
    front: list[dict[str, Any]] = field(default_factory=list)
    system: dict[str, Any] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)

    def front_table(self) -> pd.DataFrame:
        """The front, with a row for each plan: its metrics, their `_error` where sampled, and the `plan`."""
        return pd.DataFrame([front_row(point) for point in self.front], columns=None if self.front else ["plan"])

    def __repr__(self) -> str:
        objectives = ", ".join(f"{name}={self.metrics.get(name)}" for name in self.settings.get("objectives", ()))
        return f"<Result: {self.question}, {self.status}, {objectives}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run.

    Attributes:
        result: The best that it had found, as a `Result`, `Sweep` or `Benchmark`.
    """

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result


def _metric(saved: Mapping[str, Any]) -> Metric:
    return Metric(**{**saved, "aliases": tuple(saved["aliases"])})


def front_row(point: Mapping[str, Any]) -> dict[str, Any]:
    """A plan of a front, as a row of a table."""
    metrics = {name: math.nan if value is None else value for name, value in point["metrics"].items()}
    errors = {f"{name}_error": error for name, error in point["standard_errors"].items()}
    return metrics | errors | {"plan": point["plan"]}


def _result_file(path: str | Path) -> Path:
    path = Path(path)
    names_a_folder = path.is_dir() or not (path.suffix or path.exists())
    return path / "result.json" if names_a_folder else path
