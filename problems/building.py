"""From the sections of a study to its problem: each is checked against what the question declares."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from ..systems.account import Account
from ..systems.errors import Fault, InputError, refuse, suggest
from ..systems.messages import Message, no_effect
from ..systems.settings import Number, parse
from ..systems.tables import Rows, Table, read_tables
from .base import PlanningProblem
from .metrics import Metric
from .spec import Limits, Link, LinkedStudy, Method, Money, Spec

SHORT_NAME = 5  # letters; among names as short as fec and dec, the nearest is another quantity and not a slip


class Sections(Protocol):
    """The parts of a study file that a problem is built from, as they were written."""

    system: dict[str, Any]
    costs: dict[str, Any]
    options: dict[str, Any]
    method: dict[str, Any]
    objectives: tuple[str, ...]
    limits: dict[str, Any]
    plan: dict[str, Any]
    seed: int


@dataclass
class TableSource:
    """Reads a study's tables, and keeps the last that it read.

    A study that is derived from another gets a copy of its source. So unless the change names other tables, it rests
    on the very same rows, whatever has since happened to the files. The same goes for a linked study, which
    `open_link` reads, given the link, the value of its key and the folder.
    """

    folder: Path
    open_link: Callable[[Link, Any, Path], LinkedStudy] | None = None
    _linked: tuple[Any, LinkedStudy] | None = None
    _declared: Sequence[Table] = ()
    _given: Mapping[str, Any] = field(default_factory=dict)
    _rows: Mapping[str, Rows] = field(default_factory=dict)
    _account: Account = field(default_factory=Account)

    def read(self, declared: Sequence[Table], given: Mapping[str, Any]) -> tuple[dict[str, Rows], Account]:
        """The tables that the keys `given` in `[system]` name, and their account. A problem may add to both."""
        if not self._holds(declared, given):
            account = Account()
            self._rows = read_tables(declared, given, self.folder, account) if declared else {}
            self._account = account
            self._declared = declared
            self._given = given
        tables = {name: replace(rows, warnings=list(rows.warnings)) for name, rows in self._rows.items()}
        return tables, deepcopy(self._account)

    def linked(self, link: Link, given: Any) -> LinkedStudy:
        """The study that is `given` under the link's key."""
        assert self.open_link is not None
        if self._linked is None or not _is_same_source(given, self._linked[0]):
            self._linked = (given, self.open_link(link, given, self.folder))
        return self._linked[1]

    def _holds(self, declared: Sequence[Table], given: Mapping[str, Any]) -> bool:
        if declared is not self._declared or given.keys() != self._given.keys():
            return False
        return all(_is_same_source(given[key], self._given[key]) for key in given)


def _is_same_source(one: Any, other: Any) -> bool:
    """Whether two values of a table's key are equal: paths, inline rows or DataFrames."""
    if type(one) is not type(other):
        return False
    try:
        return one.equals(other) if isinstance(one, pd.DataFrame) else bool(one == other)
    except (ValueError, TypeError):  # rows that hold arrays or pandas' NA have no one truth value
        return False


def table_keys(kind: type[PlanningProblem]) -> list[str]:
    """The keys of `[system]` that say where a question's tables are and how to read them."""
    return ["tables", "columns", *(table.name for table in kind.tables)] if kind.tables else []


def build_problem(kind: type[PlanningProblem], sections: Sections, source: TableSource) -> PlanningProblem:
    """The problem of a study.

    Args:
        kind: The question's class.
        sections: The study's settings.
        source: Where its tables come from.

    Raises:
        InputError: With the faults of all the sections and tables together.
    """
    of_tables, of_system = _split(sections.system, table_keys(kind))
    has_own_currency = "currency" in kind.Costs.model_fields  # as a user's question may
    of_money, of_prices = _split(sections.costs, [] if has_own_currency else ["currency"])
    link = kind.link if kind.link and of_system.get(kind.link.key) is not None else None
    readers: dict[str, Callable[[], Any]] = {
        "system": lambda: parse(kind.System, of_system, "system", also=table_keys(kind)),
        "tables": lambda: source.read(link.tables if link else kind.tables, of_tables),
        "costs": lambda: parse(kind.Costs, of_prices, "costs", also=["currency"]),
        "currency": lambda: parse(Money, of_money, "costs").currency,
        "options": lambda: parse(kind.Options, sections.options, "options"),
        "method": lambda: _method(sections.method, kind.methods),
        "objectives": lambda: _objectives(sections.objectives, kind.metrics),
        "limits": lambda: _limits(sections.limits, kind.metrics),
    }
    if link:
        readers["linked"] = lambda: source.linked(link, sections.system[link.key])
        of_system[link.key] = linked_name(of_system[link.key])
    parts: dict[str, Any] = {}
    faults: list[Fault] = []
    for name, read in readers.items():
        try:
            parts[name] = read()
        except InputError as error:
            faults += error.faults
    all_read = not faults
    tables, account = parts.pop("tables", ({}, Account()))
    faults += [fault for rows in tables.values() for fault in rows.set_aside]
    if not all_read:
        raise InputError(*faults)

    if link:
        _account_for_link(account, link, parts["linked"], replaced=of_tables.keys() - {"tables", "columns", *tables})
    spec = Spec(**parts, tables=tables, account=account, plan=sections.plan, seed=sections.seed)
    try:
        problem = kind(spec)  # type: ignore[call-arg]
    except InputError as error:
        raise InputError(*faults, *error.faults) from None
    refuse(faults)
    return problem


def linked_name(given: Any) -> str:
    """A linked study as the settings record it."""
    return str(given) if isinstance(given, str | Path) else "given inline"


def _account_for_link(account: Account, link: Link, linked: LinkedStudy, replaced: set[str]) -> None:
    """Add a linked study's account and warnings, and a warning for each table that the link has `replaced`."""
    theirs = linked.problem.spec.account
    for lines, their_lines in (
        (account.read, theirs.read),
        (account.assumed, theirs.assumed),
        (account.left_out, theirs.left_out),
        (account.warnings, linked.problem.warnings),
    ):
        lines += [Message("In {key}: {line}", key=f"system.{link.key}", line=line) for line in their_lines]
    reason = Message("{key} takes its place.", key=f"system.{link.key}")
    account.warnings += [no_effect(f"system.{table}", reason) for table in sorted(replaced)]


def find_metric(name: str, metrics: Sequence[Metric], key: str, faults: list[Fault]) -> Metric | None:
    """The metric of that name or alias. If there is none, a fault at `key` is added to `faults`."""
    known = {word: metric for metric in metrics for word in metric.names}
    if name not in known:
        cure = suggest(name, known) if len(name) > SHORT_NAME else f"Choose from {', '.join(known)}."
        faults.append(Fault(f"{name!r} is not a metric of this question. {cure}", key=key))
    return known.get(name)


def _split(section: Mapping[str, Any], keys: Sequence[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entries of a section that have those keys, and the rest."""
    taken = {key: value for key, value in section.items() if key in keys}
    rest = {key: value for key, value in section.items() if key not in keys}
    return taken, rest


def _method(values: Mapping[str, Any], known: Sequence[str]) -> Method:
    method = parse(Method, values, "method")
    if method.name not in ("auto", *known):
        hint = suggest(method.name, ("auto", *known))
        raise InputError(Fault(f"is not a method of this question. {hint}", key="method.name", value=method.name))
    return method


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
            try:
                limits[metric.name] = _bound(metric, bound)
            except ValueError as error:
                faults.append(Fault(str(error), key=key, value=bound))
    refuse(faults)
    return limits


def _bound(metric: Metric, given: Any) -> float | tuple[float, ...]:
    """A limit's value. If it does not suit the metric, a ValueError says what is wanted."""
    shape: Any = Number | tuple[Number, ...] if metric.yearly else Number
    try:
        bound = TypeAdapter(shape).validate_python(given)
    except ValidationError:
        wanted = "must be a number, or a list with one for each year." if metric.yearly else "must be one number."
        raise ValueError(wanted) from None
    if metric.fraction and np.max(bound, initial=0) > 1:
        raise ValueError("is a fraction, not a percentage: 99.9% is 0.999.")
    return bound
