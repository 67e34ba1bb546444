"""A transformer as the branches of a DC power flow, by the rules of pandapower's conversion to a power-flow case.

A winding's reactance, on the network's base, is x = √(vk² - vkr²) / 100 × S_base / S_n × t_hv × t_lv. Each t is that
side's rated voltage, after its taps, over the nominal voltage of its bus.
"""

import cmath
import math
from typing import Any, NamedTuple

import pandas as pd

from .net import Net

SIDES = ("hv", "mv", "lv")


class Winding(NamedTuple):
    """One branch of a transformer."""

    reactance_pu: float
    shift_degrees: float


def two_windings(net: Net, row: Any) -> Winding:
    """The branch for a row of `trafo`."""
    impedances = _impedances(net, row)
    reactance = _reactance(impedances.vk_percent, impedances.vkr_percent, row.sn_mva) * net.base_mva
    reactance *= row.vn_hv_kv / net.kv[row.hv_bus] * row.vn_lv_kv / net.kv[row.lv_bus]
    shift = _number(row, "shift_degree")
    for changer in ("tap", "tap2"):
        side = getattr(row, f"{changer}_side", None)
        if side in ("hv", "lv"):
            ratio = _tap_ratio(net, row, changer)
            reactance *= abs(ratio)
            shift += _degrees(ratio, side)
    return Winding(reactance, shift)


def three_windings(net: Net, row: Any) -> dict[str, Winding]:
    """The branch between each side of a row of `trafo3w` and its star point, which has the high side's voltage."""
    impedances = _impedances(net, row)
    high_medium = _reactance(impedances.vk_hv_percent, impedances.vkr_hv_percent, min(row.sn_hv_mva, row.sn_mv_mva))
    medium_low = _reactance(impedances.vk_mv_percent, impedances.vkr_mv_percent, min(row.sn_mv_mva, row.sn_lv_mva))
    high_low = _reactance(impedances.vk_lv_percent, impedances.vkr_lv_percent, min(row.sn_hv_mva, row.sn_lv_mva))
    half_sum = (high_medium + medium_low + high_low) / 2
    star = {"hv": half_sum - medium_low, "mv": half_sum - high_low, "lv": half_sum - high_medium}

    windings = {}
    for side in SIDES:
        own_ratio = getattr(row, f"vn_{side}_kv") / net.kv[getattr(row, f"{side}_bus")]
        reactance = star[side] * net.base_mva * own_ratio * row.vn_hv_kv / net.kv[row.hv_bus]
        shift = _number(row, f"shift_{side}_degree")
        if getattr(row, "tap_side", None) == side:
            ratio = _tap_ratio(net, row, "tap")
            reactance *= 1 / abs(ratio) if _is_set(row, "tap_at_star_point") else abs(ratio)
            shift += _degrees(ratio, side)
        windings[side] = Winding(reactance, shift)
    return windings


def _reactance(vk_percent: float, vkr_percent: float, mva: float) -> float:
    """On a base of 1 MVA. A negative short-circuit voltage gives a negative reactance."""
    return math.copysign(math.sqrt(max(vk_percent**2 - vkr_percent**2, 0)), vk_percent) / 100 / mva


def _impedances(net: Net, row: Any) -> Any:
    """What holds the short-circuit voltages: the transformer itself, or its table's row for the tap's position."""
    if _is_set(row, "tap_dependency_table"):
        return net.characteristic("trafo_characteristic_table", row, row.tap_pos)
    return row


def _tap_ratio(net: Net, row: Any, changer: str) -> complex:
    """What a tap changer, "tap" or "tap2", multiplies its side's voltage by."""
    if changer == "tap" and _is_set(row, "tap_dependency_table"):
        step = net.characteristic("trafo_characteristic_table", row, row.tap_pos)
        return cmath.rect(step.voltage_ratio, math.radians(_number(step, "angle_deg")))

    steps = _number(row, f"{changer}_pos", math.nan) - _number(row, f"{changer}_neutral", math.nan)
    if math.isnan(steps):
        return 1
    added_pu = steps * _number(row, f"{changer}_step_percent") / 100
    step_radians = math.radians(_number(row, f"{changer}_step_degree"))
    before_version_3 = "Ideal" if _is_set(row, f"{changer}_phase_shifter") else "Ratio"
    kind = str(getattr(row, f"{changer}_changer_type", before_version_3))
    if kind == "Ideal":
        return cmath.rect(1, steps * step_radians if step_radians else 2 * math.asin(added_pu / 2))
    if kind in ("Ratio", "Symmetrical"):
        return 1 + cmath.rect(added_pu, step_radians)
    return 1


def _degrees(ratio: complex, side: str) -> float:
    """The phase shift from high to low that a tap on this side adds."""
    degrees = math.degrees(cmath.phase(ratio))
    return degrees if side == "hv" else -degrees


def _number(row: Any, column: str, default: float = 0.0) -> float:
    """A cell of a column that may be absent or empty."""
    cell = getattr(row, column, default)
    return default if pd.isna(cell) else float(cell)


def _is_set(row: Any, column: str) -> bool:
    return bool(_number(row, column))
