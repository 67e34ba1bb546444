"""What is learned of one plan: its full assessment, and its capacity credit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass
class Assessment:
    """All that is known of one plan.

    Attributes:
        plan: As a study file writes it.
        metrics: By name: a number, or for a yearly metric one for each year. One that is absent or NaN is null.
        standard_errors: Of the sampled metrics, in the same units.
        tables: DataFrames for the result, by name.
        facts: Plain data for the report, where a table is too much.
        warnings: What the user should know of these figures.
        samples: How many periods or states were sampled.
        method: The evaluator that was used, where it is not the problem's.
        scenarios: With scenarios, the plan's assessment in each, by the scenario's name.
    """

    plan: dict[str, Any]
    metrics: Mapping[str, Any]
    standard_errors: Mapping[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    samples: int = 0
    method: str = ""
    scenarios: dict[str, "Assessment"] = field(default_factory=dict)


@dataclass
class CapacityCredit:
    """The load that a plan lets a system carry at no more risk.

    Attributes:
        elcc_mw: None where there is no risk to compare with.
        standard_error: In MW, where it is sampled.
        samples: How many states each trial had.
        warnings: What the user should know of this figure.
    """

    elcc_mw: float | None
    standard_error: float | None = None
    samples: int = 0
    warnings: list[str] = field(default_factory=list)
