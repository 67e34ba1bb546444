"""The text of the `maintenance` study that goes with an imported network."""

import math
from collections import defaultdict

import pandas as pd

from . import typical
from .feeders import TRIPPING, Feeders
from .radial import customers_below

MAINTENANCE_STUDY = "maintenance.toml"
_LIMIT_DIGITS = 3

_STUDY = """\
# Which lines and transformers to maintain in which year, on the network of study.toml beside this file.
# That study's calibration and [plan] apply here. What is marked ASSUMED is a typical value: replace it with yours.

format = 1
title = "Maintenance, with assumed types, actions and limits"
question = "maintenance"

[system]
network = "study.toml"
years = 5
# first_year = 2027

# ASSUMED, all of them. A type has a piece in each protection zone, or at each transformer. It causes its share of
# their faults, and each permanent one costs corrective_cost, in US dollars. With an asset list, add a table equipment.
types = [
{types}]

# ASSUMED, all of them. Each year, the action multiplies the piece's failure rate. `none` says what neglect does.
actions = [
{actions}]

[costs]
interest = 0.08                # ASSUMED

[limits]                       # each is one number, or a list with one for each year
{limits}
# yearly_spending = 100_000
"""

_LINE_TYPES = """\
  { type = "vegetation", covers = "lines", share = 0.4, corrective_cost = 400 },
  { type = "hardware", covers = "lines", share = 0.25, corrective_cost = 1_000 },
"""
_LINE_ACTIONS = """\
  { type = "vegetation", action = "none", cost = 0, cost_per_km = 0, rate_multiplier = 1.2 },
  { type = "vegetation", action = "trim", cost = 50, cost_per_km = 300, rate_multiplier = 0.9 },
  { type = "vegetation", action = "clear", cost = 100, cost_per_km = 800, rate_multiplier = 0.65 },
  { type = "hardware", action = "none", cost = 0, cost_per_km = 0, rate_multiplier = 1.08 },
  { type = "hardware", action = "inspect and mend", cost = 60, cost_per_km = 150, rate_multiplier = 0.88 },
"""
_TRANSFORMER_TYPES = """\
  { type = "transformer", covers = "transformers", share = 0.8, corrective_cost = 3_500 },
"""
_TRANSFORMER_ACTIONS = """\
  { type = "transformer", action = "none", cost = 0, cost_per_km = 0, rate_multiplier = 1.06 },
  { type = "transformer", action = "service", cost = 60, cost_per_km = 0, rate_multiplier = 0.85 },
"""


def maintenance_study(network: Feeders, history: pd.DataFrame) -> str | None:
    """The study as commented TOML, or None if nothing in the network can fail.

    Args:
        network: A radial one, with a tripping device at each head.
        history: The recorded `saifi` and `saidi` of the feeders that have them, by their head's `section`.
    """
    lines_fail = any(link.failure_rate for link in network.links)
    transformers_fail = any(load.transformer_failure_rate for load in network.loads)
    if not lines_fail and not transformers_fail:
        return None
    return _STUDY.format(
        types=_LINE_TYPES * lines_fail + _TRANSFORMER_TYPES * transformers_fail,
        actions=_LINE_ACTIONS * lines_fail + _TRANSFORMER_ACTIONS * transformers_fail,
        limits="\n".join(_limits(network, history.set_index("section"))),
    )


def _limits(network: Feeders, history: pd.DataFrame) -> list[str]:
    """Limits that hold the indices where they are today. A file gives no others."""
    below = customers_below(network)
    sources = set(network.sources)
    customers = pd.Series({link.name: below[link.to_node] for link in network.links if link.from_node in sources})
    customers = customers[customers > 0]
    all_customers = sum(load.customers for load in network.loads)
    recorded = history.reindex(customers.index)[["saifi", "saidi"]].astype(float).mul(customers, axis="index")
    if recorded.notna().all(axis=None):
        return [
            f"{name} = {_rounded_up(total / all_customers):<22} # ASSUMED: no worse than the record"
            for name, total in recorded.sum().items()
        ]
    temporary_ratio = typical.TEMPORARY_RATIO if len(history) else 0
    estimated = (1 + temporary_ratio) * _customers_interrupted(network, below)
    saifi = recorded["saifi"].fillna(estimated).sum() / all_customers
    return [f"saifi = {_rounded_up(saifi):<22} # ASSUMED: about today's", "# saidi = 10"]


def _customers_interrupted(network: Feeders, below: dict[str, float]) -> pd.Series:
    """Roughly, by feeder and in a year: each fault takes out all who are below the nearest tripping device."""
    heads = network.heads()
    out_for_fault_at: dict[str, float] = defaultdict(float)  # by node
    by_feeder: dict[str, float] = defaultdict(float)
    for link in network.links:
        out = below[link.to_node] if link.start_device in TRIPPING else out_for_fault_at[link.from_node]
        by_feeder[heads[link.to_node].name] += link.failure_rate * out
        out_for_fault_at[link.to_node] = below[link.to_node] if link.end_device in TRIPPING else out
    for load in network.loads:
        if load.node in heads:
            by_feeder[heads[load.node].name] += load.transformer_failure_rate * out_for_fault_at[load.node]
    return pd.Series(by_feeder)


def _rounded_up(value: float) -> str:
    if value <= 0:
        return "0"
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - _LIMIT_DIGITS)
    return f"{math.ceil(value / step) * step:.{_LIMIT_DIGITS + 1}g}"
