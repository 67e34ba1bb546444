"""Warnings about a grid's input: what is possible, but probably not what was meant, and what has no effect."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...account import naming
from ...errors import Fault, as_warning
from ...messages import Message, no_effect
from ...settings import HOURS_PER_YEAR
from ...tables import Rows
from .assembly import Kind, kinds_of
from .curves import columns_named_for, curve_names
from .grid import Grid
from .tables import GridSettings

HOURS_PER_LEAP_YEAR = HOURS_PER_YEAR + 24
SCALE_LIKE_A_PERCENTAGE = 10
SCALE_LIKE_A_GROWTH = 0.25
WRONG_UNIT = 300  # a ratio between load and capacity that kW for MW would explain
LOWEST_EFFICIENCY = 0.25
SHORTEST_STORE_HOURS = 0.05


def doubts_about(system: GridSettings, tables: Mapping[str, Rows], grid: Grid) -> list[Message]:
    """The warnings for a `grid` that `build_grid` made of `system` and `tables`. An ordinary one has none."""
    units, branches, stores = kinds_of(tables)
    doubts = [*_about_settings(system), *_about_curves(tables, units), *_about_sizes(tables["buses"], units)]
    for rows in (*units.tables, *stores.tables):
        doubts += _about_unit_outages(rows)
    for rows in branches.tables:
        doubts += _about_branch_outages(rows)
    for rows in stores.tables:
        doubts += _about_stores(rows)
    if len(branches.candidates) and not system.network:
        doubts.append(no_effect("system.candidate_branches", Message("system.network = false ignores every branch.")))
    if stores.size and len(grid.hours) == 1:
        doubts.append(
            Message(
                "The curves have one hour, so every hour finds the stores at initial_mwh, and none ever runs down or "
                "fills up. Give system.load_curves."
            )
        )
    if not grid.failure_rate.any() and system.failure_scale:
        doubts.append(Message("No component ever fails: mttf_hours is empty, and failure_rate 0, in every row."))
    return doubts


def _about_settings(system: GridSettings) -> Iterator[Message]:
    for key, scale in (("system.load_scale", system.load_scale), ("system.capacity_scale", system.capacity_scale)):
        if scale >= SCALE_LIKE_A_PERCENTAGE:
            doubt = Message(
                "is a factor, not a percentage. For {scale:g}% write {factor:g}.", scale=scale, factor=scale / 100
            )
            yield as_warning(Fault(doubt, key=key, value=scale))
        elif 0 < scale <= SCALE_LIKE_A_GROWTH:
            doubt = Message(
                "is a factor, so only {scale:.0%} is left. To add {scale:.0%} write {factor:g}.",
                scale=scale,
                factor=1 + scale,
            )
            yield as_warning(Fault(doubt, key=key, value=scale))
    if system.hours_per_year > HOURS_PER_LEAP_YEAR:
        doubt = Message(
            "is more than a year has, so each yearly index is for {years:.3g} years. Curves of any length need no "
            "change to it.",
            years=system.hours_per_year / HOURS_PER_YEAR,
        )
        yield as_warning(Fault(doubt, key="system.hours_per_year", value=system.hours_per_year))


def _about_curves(tables: Mapping[str, Rows], units: Kind) -> Iterator[Message]:
    load, capacity = tables["load_curves"], tables["capacity_curves"]
    if len(load):
        yield from naming(
            "The load curve {names} has a mean above 1, so the mean load is above peak_load_mw. A curve holds shares "
            "of the peak.",
            "The load curves {names} have means above 1, so the mean load is above peak_load_mw. A curve holds shares "
            "of the peak.",
            [name for name in curve_names(load) if load[name].mean() > 1],
        )
    if len(capacity):
        names = curve_names(capacity)
        followed = set(columns_named_for(units.column("curve", object), names))
        yield from naming(
            "No generator follows the capacity curve {names}. Name it in the column curve of those that should.",
            "No generator follows the capacity curves {names}. Name each in the column curve of those that should.",
            [name for index, name in enumerate(names) if index not in followed],
        )


def _about_sizes(buses: Rows, units: Kind) -> Iterator[Message]:
    load = buses["peak_load_mw"].clip(min=0).sum()
    capacity = units.column("capacity_mw").sum()
    if min(load, capacity) > 0 and max(load / capacity, capacity / load) > WRONG_UNIT:
        yield Message(
            "The peak loads add up to {load:,.6g} MW, and the capacities to {capacity:,.6g} MW. One of the two is "
            "probably in kW or GW.",
            load=load,
            capacity=capacity,
        )


def _about_unit_outages(rows: Rows) -> Iterator[Message]:
    mttf, mttr, rate = rows["mttf_hours"], rows["mttr_hours"], rows["forced_outage_rate"]
    yield from rows.doubts(
        np.isnan(mttf) & np.isnan(rate) & (mttr > 0),
        "mttr_hours",
        Message(
            "comes without mttf_hours or forced_outage_rate, so this one never fails. Add either, or leave "
            "mttr_hours empty."
        ),
    )
    yield from rows.doubts(
        (mttf > 0) & (mttf < mttr),
        "mttf_hours",
        Message(
            "is less than mttr_hours, so it is down most of the time. The two may be swapped, or this may be in "
            "years or a failure rate."
        ),
    )
    yield from rows.doubts(
        np.isnan(mttf) & (rate > 0.5),
        "forced_outage_rate",
        Message("has it down most of the time. If this is its availability or a percentage, write 0.04 for 4% down."),
    )


def _about_branch_outages(rows: Rows) -> list[Message]:
    return rows.doubts(
        rows["failure_rate"] * rows["repair_hours"] > HOURS_PER_YEAR,
        "failure_rate",
        Message(
            "gives, with repair_hours, more hours out than a year has. It is the number of failures in a year, not "
            "the time between them."
        ),
    )


def _about_stores(rows: Rows) -> Iterator[Message]:
    for column in ("charge_efficiency", "discharge_efficiency"):
        doubt = Message("loses most of the energy. If this is the loss, write 0.9 for a loss of 10%.")
        yield from rows.doubts(rows[column] < LOWEST_EFFICIENCY, column, doubt)
    yield from rows.doubts(
        rows["energy_mwh"] < SHORTEST_STORE_HOURS * rows["power_mw"],
        "energy_mwh",
        Message("lasts under three minutes at power_mw. It may be in GWh or in hours, or the power in kW."),
    )
    yield from rows.doubts(
        (rows["power_mw"] == 0) & (rows["energy_mwh"] > 0),
        "power_mw",
        Message("lets the store neither charge nor discharge. Give the most that it can draw or deliver."),
    )
