"""`Result`: what a study found, as plain data that saves and loads."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from ...problems.metrics import Metric
from ...systems.errors import Fault, InputError
from ...systems.files import replacing
from ..file import FORMAT, check_format, read_document


@dataclass(eq=False, repr=False, kw_only=True)
class Document:
    """What every kind of result has: its tables and a record of how it was made. It saves and loads as JSON."""

    warnings: list[str] = field(default_factory=list)
    run: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    digest: str = ""
    versions: dict[str, str] = field(default_factory=dict)
    declared: dict[str, Metric] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """The content of `result.json`."""
        parts = sorted(fields(self), key=lambda part: part.kw_only is True)  # the answer before the record
        document = {"format": FORMAT} | {part.name: getattr(self, part.name) for part in parts}
        document["declared"] = {name: plain(vars(metric)) for name, metric in self.declared.items()}
        document["tables"] = {name: _columns(table) for name, table in self.tables.items()}
        return document

    def to_json(self) -> str:
        return as_json(self.to_dict())

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        parts = {part.name: document[part.name] for part in fields(cls) if part.name in document}
        declared = parts.get("declared", {}).items()
        parts["declared"] = {name: Metric(**m | {"aliases": tuple(m["aliases"])}) for name, m in declared}
        parts["tables"] = {name: _frame(columns) for name, columns in parts.get("tables", {}).items()}
        return cls(**parts)

    def save(self, path: str | Path) -> None:
        """Write it as JSON, to a file or as `result.json` in a folder."""
        file = _file(path)
        with replacing(file.parent) as draft:
            (draft / file.name).write_text(self.to_json(), encoding="utf-8")

    @classmethod
    def load(cls, path: str | Path) -> Self:
        file = _file(path)
        document = read_document(file, largest=math.inf)
        check_format(document, str(file))
        try:
            return cls.from_dict(document)
        except (TypeError, KeyError, ValueError, AttributeError):
            cure = f"is not a saved {cls.__name__.lower()}. Give the result.json that relplan wrote for one."
            raise InputError(Fault(cure, file=str(file))) from None


@dataclass(eq=False, repr=False)
class Result(Document):
    """`baseline` and the entries of `alternatives` and `front` have `plan`, `metrics` and `standard_errors`."""

    question: str
    status: str  # evaluated, optimal, feasible or infeasible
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

    def __repr__(self) -> str:
        objectives = ", ".join(f"{name}={self.metrics.get(name)}" for name in self.settings.get("objectives", ()))
        return f"<Result: {self.question}, {self.status}, {objectives}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. `result` holds the best that it had found."""

    def __init__(self, result: Any) -> None:
        super().__init__(result)
        self.result = result


def plain(value: Any) -> Any:
    """A value as JSON can hold it: no numpy, no tuples, and null for what is not finite."""
    if isinstance(value, str | bool | None):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int) else str(value)


def as_json(document: Mapping[str, Any]) -> str:
    """One line for each top-level key, which keeps the answer readable above long tables."""
    lines = (f" {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _file(path: str | Path) -> Path:
    path = Path(path)
    return path / "result.json" if path.is_dir() or not (path.suffix or path.exists()) else path


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    known = table.notna() & ~table.isin([np.inf, -np.inf])
    return {
        str(name): (column if known[name].all() else column.astype(object).where(known[name], None)).tolist()
        for name, column in table.items()
    }


def _frame(columns: Mapping[str, list[Any]]) -> pd.DataFrame:
    """A column of nothing but nulls was one of numbers."""
    unknown = {name: float for name, cells in columns.items() if all(cell is None for cell in cells)}
    return pd.DataFrame(columns).astype(unknown)
