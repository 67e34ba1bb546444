"""Failure and repair rates, from the outage data of a table in whichever form it has them.

A component is up for MTTF = 1 / λ and down for MTTR = 1 / μ on average, so its forced outage rate is
FOR = MTTR / (MTTF + MTTR). Any two of the three give the third.
"""

from typing import NamedTuple

import numpy as np

from ...errors import Fault
from ...settings import HOURS_PER_YEAR
from ...tables import Rows

AGREEMENT = 0.05  # by which a FOR may differ from that of its MTTF and MTTR, which are round figures
FEWEST_DECIMALS = 2  # that a FOR is taken to have been rounded to
MOST_DECIMALS = 6


class OutageData(NamedTuple):
    """For each row of a table."""

    failure_rate: np.ndarray  # per hour; 0 if it never fails
    repair_hours: np.ndarray


def unit_outages(rows: Rows, faults: list[Fault]) -> OutageData:
    """The outage data of units or stores. What is wrong with them is added to `faults`."""
    mttf, mttr, rate = rows["mttf_hours"], rows["mttr_hours"], rows["forced_outage_rate"]
    is_share = (rate > 0) & (rate < 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        implied_rate = np.where((mttf == 0) & ~(mttr > 0), 0, mttr / (mttf + mttr))
        mttf_in_use = np.where(is_share & np.isnan(mttf), mttr * (1 - rate) / rate, mttf)
        mttr_in_use = np.where(is_share & np.isnan(mttr), mttf * rate / (1 - rate), mttr)
        failure_rate = np.where(mttf_in_use > 0, 1 / mttf_in_use, 0.0)

    faults += rows.faults(rate >= 1, "forced_outage_rate", "is a share of time, under 1. Write 0.04 for 4%.")
    cure = "must be above 0. If the unit never fails, leave all its outage data empty."
    faults += rows.faults(((mttf > 0) | is_share) & ~(mttr_in_use > 0), "mttr_hours", cure)
    cure = "is 0, yet mttr_hours is not. Give the mean time to failure, or if it never fails, set both to 0."
    always_down = (mttf == 0) & (mttr > 0)
    faults += rows.faults(always_down & (rate != 0), "mttf_hours", cure)
    disagrees = (np.abs(rate - implied_rate) > _leeway(rate)) & (rate < 1) & ~always_down
    cure = "disagrees with mttr_hours / (mttf_hours + mttr_hours). Correct one of the three, or leave one empty."
    faults += rows.faults(disagrees, "forced_outage_rate", cure)
    if np.isnan(mttf).all() and np.isnan(rate).all() and (mttr > 0).any():
        cure = (
            "has repair times, but no row says how often it fails. Add a column mttf_hours or forced_outage_rate. "
            "If nothing here ever fails, leave mttr_hours empty."
        )
        faults.append(Fault(cure, rows.file, table=rows.table))
    return OutageData(failure_rate, mttr_in_use)


def branch_outages(rows: Rows, faults: list[Fault]) -> OutageData:
    """The outage data of branches. What is wrong with them is added to `faults`."""
    rate, repair = rows["failure_rate"], rows["repair_hours"]
    cure = "must be above 0. If it never fails, set failure_rate to 0."
    faults += rows.faults((rate > 0) & ~(repair > 0), "repair_hours", cure)
    cure = "is given without a failure_rate. Add the failures in a year, or 0 if it never fails."
    faults += rows.faults(np.isnan(rate) & (repair > 0), "repair_hours", cure)
    return OutageData(np.nan_to_num(rate) / HOURS_PER_YEAR, repair)


def _leeway(rate: np.ndarray) -> np.ndarray:
    """How far each forced outage rate may be from the true one: a few percent, or half of its last decimal."""
    rounding = np.zeros(len(rate))
    for decimals in range(MOST_DECIMALS, FEWEST_DECIMALS - 1, -1):
        rounding[np.abs(rate.round(decimals) - rate) < 1e-12] = 0.5 * 10.0**-decimals
    return np.maximum(rounding, AGREEMENT * rate)
