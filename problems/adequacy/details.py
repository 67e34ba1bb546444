"""The tables of a result: what is built, where and when load is shed, which components matter, and how years differ.

They are made from the `details` of a method, which are means over time:

| Key | Axes | Holds |
| --- | --- | --- |
| `hour` | 2 × hours | each hour's part of LOLP and of EPNS |
| `component` | 2 × components | the part of each while the component is down |
| `bus` | buses | the part of EPNS |
| `bus_squared`, `area_squared` | buses, areas | the mean square of that part over the blocks, if it is sampled |
| `delivered` | stores | the power delivered, from `sequential` |
| `years` | see `YearlySpread` | the spread of years, from `sequential` |
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...evaluators.adequacy.years import YearlySpread
from ...systems.descriptions.adequacy import Grid

PERCENTILES = (10, 25, 50, 75, 90, 95, 99)
WORST_SHARE = 0.05  # of the years
YEARLY_FIGURES = ("shed_hours", "shed_mwh", "interruptions")

Details = Mapping[str, np.ndarray]
Tables = dict[str, pd.DataFrame]


def plan_tables(grid: Grid, x: np.ndarray, details: Details, hours_per_year: float, blocks: int = 0) -> Tables:
    """The tables that every method gives for the plan with the genes `x`. `blocks` is how many were sampled, if any."""
    built = grid.built(x)
    tables = {"additions": _additions(grid, x)} if len(x) else {}
    tables |= _places(grid, details, hours_per_year, blocks)
    tables["by_hour"] = _hours(grid, built, details, hours_per_year)
    tables["components"] = _ranked_components(grid, built, details, hours_per_year)
    if built[grid.store_components].any():
        stores = _components(grid)[grid.store_components].drop(columns="kind")
        stores["delivered_mwh"] = details["delivered"] * hours_per_year
        tables["storage"] = stores[built[grid.store_components]].reset_index(drop=True)
    return tables


def year_tables(spread: YearlySpread, years: int, scale: float) -> Tables:
    """The percentiles of so many simulated years, and if they are enough the mean of the worst.

    `scale` is the study's year over the simulated one. It leaves the count of interruptions whole.
    """
    scales = np.array([scale, scale, 1])
    percentiles = pd.DataFrame([spread.percentile(each) * scales for each in PERCENTILES], columns=YEARLY_FIGURES)
    percentiles.insert(0, "percentile", PERCENTILES)
    tables = {"years": percentiles.round({"interruptions": 0})}
    if years * WORST_SHARE >= 1:
        means, errors = spread.mean_of_worst(WORST_SHARE, years)
        worst = {"worst_share": WORST_SHARE}
        for name, mean, error in zip(YEARLY_FIGURES, means * scales, errors * scales, strict=True):
            worst |= {name: mean, f"{name}_error": error}
        tables["worst_years"] = pd.DataFrame([worst])
    return tables


def _components(grid: Grid) -> pd.DataFrame:
    """Each one's name, kind, place and size."""
    units = {"kind": "generator", "at": grid.buses[grid.unit_bus], "size_mw": grid.capacity_mw}
    branches = {
        "kind": "branch",
        "at": grid.buses[grid.from_bus] + " – " + grid.buses[grid.to_bus],
        "size_mw": np.where(np.isinf(grid.rating_mw), np.nan, grid.rating_mw),
    }
    stores = {
        "kind": "storage",
        "at": grid.buses[grid.stores.bus],
        "size_mw": grid.stores.power_mw,
        "energy_mwh": grid.stores.energy_mwh,
    }
    frame = pd.concat([pd.DataFrame(kind) for kind in (units, branches, stores) if len(kind["at"])], ignore_index=True)
    frame.insert(0, "name", grid.names)
    return frame


def _additions(grid: Grid, x: np.ndarray) -> pd.DataFrame:
    candidates = _components(grid).iloc[grid.candidates].assign(annual_cost=grid.annual_cost)
    chosen = candidates[x > 0].reset_index(drop=True)
    return chosen if (chosen["kind"] == "storage").any() else chosen.drop(columns="energy_mwh", errors="ignore")


def _places(grid: Grid, details: Details, hours_per_year: float, blocks: int) -> Tables:
    power = details["bus"]
    total = details["hour"][1].sum() or 1

    def with_eens(places: pd.DataFrame, power: np.ndarray, squared: str) -> pd.DataFrame:
        places["eens_mwh"] = power * hours_per_year
        if blocks:
            variance = np.maximum(details[squared] - power**2, 0) / (blocks - 1)
            # Where nothing was seen to be shed, the scatter says nothing.
            places["eens_mwh_error"] = np.where(power > 0, np.sqrt(variance) * hours_per_year, np.nan)
        return places.assign(eens_share=power / total)

    buses = pd.DataFrame({"bus": grid.buses, "area": grid.area, "peak_load_mw": grid.peak_mw})
    areas = buses.drop(columns="bus").groupby("area", sort=False, as_index=False).sum()
    return {
        "by_bus": with_eens(buses, power, "bus_squared"),
        "by_area": with_eens(areas, np.bincount(grid.area_number, power), "area_squared"),
    }


def _hours(grid: Grid, built: np.ndarray, details: Details, hours_per_year: float) -> pd.DataFrame:
    probability, power = details["hour"]
    hours = pd.DataFrame({"hour": grid.hours, "load_mw": grid.load_mw})
    if grid.has_capacity_curves:
        hours["net_load_mw"] = grid.net_load_mw(built)
    return hours.assign(lolp=probability * len(grid.hours), eens_mwh=power * hours_per_year)


def _ranked_components(grid: Grid, built: np.ndarray, details: Details, hours_per_year: float) -> pd.DataFrame:
    """Those that can fail, by the EENS that each would save if it never did.

    With a share s of EENS lost while it is down, and the unavailability U, that is EENS × (s − U) / (1 − U).
    """
    lolp, power = details["hour"].sum(axis=1)
    eens_share = details["component"][1] / (power or 1)
    avoidable_share = (eens_share - grid.unavailability) / np.maximum(1 - grid.unavailability, 1e-12)
    components = _components(grid)[["name", "kind", "at"]].assign(
        unavailability=grid.unavailability,
        failure_share=details["component"][0] / (lolp or 1),
        eens_share=eens_share,
        avoidable_eens_mwh=np.where(eens_share > 0, avoidable_share * power * hours_per_year, 0.0).round(15),
    )
    can_fail = components[built & (grid.failure_rate > 0)]
    return can_fail.sort_values("avoidable_eens_mwh", ascending=False, kind="stable", ignore_index=True)
