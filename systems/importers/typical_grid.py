"""Typical values for a generation and transmission system, for files that have none. The manual lists them.

Outage data follow the IEEE Reliability Test System of 1979. Prices are in US dollars.
"""

import math

import numpy as np
import pandas as pd

# By the kind of branch: failures a year, and the hours that each lasts.
FAILURE_RATE = {"line": 0.4, "dc": 0.4, "transformer": 0.02, "switch": 0.0}
REPAIR_HOURS = {"line": 10.0, "dc": 10.0, "transformer": 768.0, "switch": math.nan}

INTERRUPTION_PER_MWH = 5_000
UNIT_COST_PER_MW = 80_000  # a year
BRANCH_COST_PER_MW = 4_000  # a year

_UNITS = pd.DataFrame(
    [(20, 2940, 60), (80, 1960, 40), (150, 1200, 50), (300, 950, 50), (math.inf, 1150, 100)],
    columns=["up_to_mw", "mttf_hours", "mttr_hours"],
    dtype=float,
)


def unit_outage_hours(capacity_mw: pd.Series) -> pd.DataFrame:
    """The columns `mttf_hours` and `mttr_hours` for units of these sizes, with the same index."""
    size_class = np.searchsorted(_UNITS["up_to_mw"], capacity_mw.astype(float).fillna(0))
    return _UNITS.loc[size_class, ["mttf_hours", "mttr_hours"]].set_axis(capacity_mw.index)
