"""The validated settings and tables that a problem is built from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from ..systems.account import Account
from ..systems.settings import CurrencyCode, Fraction, PositiveCount, Settings
from ..systems.tables import Rows, Table

Limits = Mapping[str, float | tuple[float, ...]]  # by metric: one bound, or one for each year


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


class Link(NamedTuple):
    """A key of `[system]` by which a study may rest on a study of another question."""

    key: str
    question: str  # of the other study
    tables: tuple[Table, ...]  # that the study then has, in place of its usual ones


class LinkedStudy(NamedTuple):
    """The study that a `Link` names, once it is checked."""

    problem: Any
    name: str  # its path or bundled name, as it was given
    digest: str  # of its tables, and of the settings that decide what its plan does


@dataclass(frozen=True)
class Spec:
    """A study once it is checked. It is the one argument of a question's problem.

    Attributes:
        system: The keys of `[system]`, as an instance of the problem's class `System`.
        tables: The rows of each table that the problem declares, by name.
        costs: The keys of `[costs]`, as an instance of the problem's class `Costs`.
        options: The keys of `[options]`, as an instance of the problem's class `Options`.
        method: The keys of `[method]`.
        objectives: The names of the metrics to optimize.
        limits: The bound on each limited metric, in its unit. A yearly metric may have one for each year.
        plan: The study's own plan, as it was written.
        seed: The seed of all random numbers.
        account: What was read of the tables, what took a default and what was left out.
        currency: The ISO code of all prices, if the study gives one.
        linked: The other study that this one rests on, if its question has a `link` and it gives that key.
    """

    system: Any
    tables: Mapping[str, Rows]
    costs: Any
    options: Any
    method: Method
    objectives: tuple[str, ...]
    limits: Limits
    plan: Mapping[str, Any]
    seed: int
    account: Account = field(default_factory=Account)
    currency: str | None = None
    linked: LinkedStudy | None = None
