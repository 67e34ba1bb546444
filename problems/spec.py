"""The validated settings and tables that a problem is built from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from ..systems.account import Account
from ..systems.errors import Fault, InputError, refuse, suggest
from ..systems.settings import CurrencyCode, Fraction, Number, PositiveCount, Settings, parse
from ..systems.tables import Rows, read_tables
from .metrics import Metric

if TYPE_CHECKING:
    from .base import PlanningProblem

Limits = Mapping[str, float | tuple[float, ...]]


class Method(Settings):
    name: str = "auto"
    """The evaluator."""
    precision: Annotated[Fraction, Field(gt=0)] = 0.01
    """The relative standard error at which sampling stops."""
    max_samples: Annotated[PositiveCount, Field(ge=2)] | None = None
    """Where sampling stops, with a warning, if it has not reached `precision`. Each question has its own default."""


class Money(Settings):
    """The key of `[costs]` that every question has."""

    currency: CurrencyCode | None = None
    """The ISO code of the prices' currency, such as `BRL`. Reports show it with every sum."""


@dataclass(frozen=True)
class Spec:
    """`system`, `costs` and `options` are instances of the problem's own classes of those names."""

    system: Any
    tables: Mapping[str, Rows]
    costs: Any
    options: Any
    method: Method
    objectives: tuple[str, ...]
    limits: Limits
    plan: Mapping[str, Any]
    seed: int
    account: Account = field(default_factory=Account)  # of the tables
    currency: str | None = None  # of all prices, as an ISO code


def build_problem(kind: "type[PlanningProblem]", sections: Any, folder: Path) -> "PlanningProblem":
    """Check the `sections` of a study against what a question declares, and report all their faults together."""
    table_keys = ["tables", "columns", *(table.name for table in kind.tables)] if kind.tables else []
    keys = {key: value for key, value in sections.system.items() if key not in table_keys}
    account = Account()
    is_own_key = "currency" in kind.Costs.model_fields  # of a user's question
    prices = {key: value for key, value in sections.costs.items() if key != "currency" or is_own_key}
    money = {key: value for key, value in sections.costs.items() if key not in prices}
    readers: dict[str, Callable[[], Any]] = {
        "system": lambda: parse(kind.System, keys, "system", also=table_keys),
        "tables": lambda: read_tables(kind.tables, sections.system, folder, account) if kind.tables else {},
        "costs": lambda: parse(kind.Costs, prices, "costs", also=["currency"]),
        "currency": lambda: parse(Money, money, "costs").currency,
        "options": lambda: parse(kind.Options, sections.options, "options"),
        "method": lambda: _method(sections.method, kind.methods),
        "objectives": lambda: _objectives(sections.objectives, kind.metrics),
        "limits": lambda: _limits(sections.limits, kind.metrics),
    }
    parts, faults = {}, []
    for name, read in readers.items():
        try:
            parts[name] = read()
        except InputError as error:
            faults += error.faults
    faults += [fault for rows in parts.get("tables", {}).values() for fault in rows.set_aside]
    if len(parts) < len(readers):
        raise InputError(*faults)
    try:
        problem = kind(Spec(**parts, plan=sections.plan, seed=sections.seed, account=account))  # type: ignore[call-arg]
    except InputError as error:
        raise InputError(*faults, *error.faults) from None
    refuse(faults)
    return problem


def _method(values: Mapping[str, Any], known: Sequence[str]) -> Method:
    method = parse(Method, values, "method")
    if method.name not in ("auto", *known):
        hint = suggest(method.name, ("auto", *known))
        raise InputError(Fault(f"is not a method of this question. {hint}", key="method.name", value=method.name))
    return method


def find_metric(name: str, metrics: Sequence[Metric], key: str, faults: list[Fault]) -> Metric | None:
    known = {word: metric for metric in metrics for word in metric.names}
    if name not in known:
        # Among names as short as fec and dec, the nearest is another quantity and not a slip.
        cure = suggest(name, known) if len(name) > 5 else f"Choose from {', '.join(known)}."
        faults.append(Fault(f"{name!r} is not a metric of this question. {cure}", key=key))
    return known.get(name)


def _objectives(names: Sequence[str], metrics: Sequence[Metric]) -> tuple[str, ...]:
    faults: list[Fault] = []
    found = tuple(metric.name for name in names if (metric := find_metric(name, metrics, "objectives", faults)))
    if not names or len(set(found)) < len(found):
        faults.append(Fault("must name one or more metrics, each once.", key="objectives", value=list(names)))
    refuse(faults)
    return found


def _limits(values: Mapping[str, Any], metrics: Sequence[Metric]) -> Limits:
    faults: list[Fault] = []
    limits = {}
    for name, bound in values.items():
        key = f"limits.{name}"
        if metric := find_metric(name, metrics, key, faults):
            shape: Any = Number | tuple[Number, ...] if metric.yearly else Number
            try:
                limits[metric.name] = TypeAdapter(shape).validate_python(bound)
            except ValidationError:
                cure = "must be a number, or a list with one for each year." if metric.yearly else "must be one number."
                faults.append(Fault(cure, key=key, value=bound))
            else:
                if metric.fraction and np.max(limits[metric.name], initial=0) > 1:
                    faults.append(Fault("is a fraction, not a percentage: 99.9% is 0.999.", key=key, value=bound))
    refuse(faults)
    return limits
