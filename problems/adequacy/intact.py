"""The warning for a grid that sheds load with nothing out of service, which is mostly a slip in its tables."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...evaluators.adequacy.screen import screen_for
from ...evaluators.adequacy.states import FAILURE_MW, States
from ...systems.descriptions.adequacy import Grid
from ...systems.messages import Message, some_names
from ...systems.tables import Rows

BUSES_NAMED = 5


class WorstHour(NamedTuple):
    hour: int
    shed_mw: float
    by_bus: np.ndarray | None = None  # None without a network


def intact_shedding(grid: Grid, built: np.ndarray, tables: Mapping[str, Rows], most_hours: int) -> Iterator[Message]:
    """The warning, if there is cause. Of each kind of hard hour it tries `most_hours`, and with storage every hour."""
    hour, shed_mw, by_bus = _worst_hour(grid, built, most_hours)
    if shed_mw <= FAILURE_MW:
        return
    when = Message("in hour {hour}", hour=grid.hours[hour]) if len(grid.hours) > 1 else Message("at all times")
    where = Message("in the system as a whole")
    if by_bus is not None:
        buses = [bus for bus in np.argsort(-by_bus, kind="stable") if by_bus[bus] > 0]
        named = [Message("{bus} ({mw:,.4g} MW)", bus=grid.buses[bus], mw=by_bus[bus]) for bus in buses]
        where = Message("at bus {buses}", buses=some_names(named, BUSES_NAMED))
    needed = ["generators"] if grid.is_copper_plate or len(grid.buses) == 1 else ["generators", "branches"]
    cure = Message("Check the loads, capacities and ratings, and that every load is connected.")
    if absent := [name for name in needed if not len(tables[name])]:
        cure = Message("The table {table} is missing or empty.", table=absent[0])
    yield Message(
        "The system sheds load with everything up: {mw:,.5g} MW {when}, {where}. {cure}",
        mw=shed_mw,
        when=when,
        where=where,
        cure=cure,
    )


def _worst_hour(grid: Grid, built: np.ndarray, most_hours: int) -> WorstHour:
    if grid.is_copper_plate and not len(grid.stores):
        shortfall = grid.load_mw - grid.hourly_capacity_mw(built[: grid.units])
        return WorstHour(int(shortfall.argmax()), shortfall.max())

    by_net_load = np.argsort(-grid.net_load_mw(built), kind="stable")
    if len(grid.stores):
        hours = np.arange(len(grid.hours))
    elif grid.hours_differ_in_scale_only:
        hours = by_net_load[:1]
    else:
        hours = np.union1d(by_net_load[:most_hours], grid.shares.argmax(axis=0)[:most_hours])
    states = States.of(np.empty((len(hours), 0)), hours)
    screen = screen_for(grid)
    screen.build(built)
    shed, output = screen.follow(states)
    worst = np.array([shed.argmax()])
    by_bus = None if grid.is_copper_plate else screen.split(states.take(worst), output[worst])[0]
    return WorstHour(int(hours[worst[0]]), shed.max(), by_bus)
