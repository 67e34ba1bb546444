"""The first step with a state: from what is down, and the hour, to the capacity and the load at each bus.

Whatever changes with the hour ends here, so the second step, which finds the curtailment, knows of no curve or store.

- A unit that is up gives its capacity times its curve's share.
- A negative load is a surplus, which counts as capacity.
- A store's output counts as capacity where it is positive, and as load where it is negative.

Each component and hour has a random key, and a state is known by their sum (Zobrist hashing).
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy.grid import FIRM, Grid
from ..kernels import inlined
from .arrays import INDEX, Records, records
from .network import signature_bit

GRAIN_MW = 2.0**-24


class PlannedGrid(NamedTuple):
    """The grid as one plan builds it."""

    components: Records
    buses: Records
    variable_units: Records  # those that follow a curve
    hours: Records
    load_shares: np.ndarray  # hours × curves, as is the next
    capacity_shares: np.ndarray
    first_branch: int  # among the components
    is_copper_plate: bool
    hours_differ_in_scale_only: bool
    all_up_key: np.uint64  # of the components that are built
    topology_key: np.uint64  # of the branches among them


def new_planned_grid(grid: Grid) -> PlannedGrid:
    """The arrays for any plan. `with_plan` fills them in."""
    rng = np.random.default_rng(0)

    def keys_of(rows: np.ndarray) -> np.ndarray:
        """Equal rows share their key: alike units at one bus, and hours with the same shares."""
        kind = np.unique(rows, axis=0, return_inverse=True)[1].reshape(-1)
        return rng.integers(2**64, size=len(rows), dtype=np.uint64)[kind]

    # A store has the key 0 and no capacity: it counts through its output alone.
    components = records(
        len(grid.names), key=np.uint64, capacity=float, bus=INDEX, curve=INDEX, is_branch=bool, built=bool
    )
    units = components[: grid.units]
    units["key"] = keys_of(np.column_stack([grid.unit_bus, grid.capacity_mw, grid.unit_curve]))
    units["bus"] = grid.unit_bus
    units["curve"] = grid.unit_curve
    branches = components[grid.branch_components]
    branches["key"] = keys_of(np.arange(len(branches)))
    branches["is_branch"] = True

    is_variable = grid.unit_curve != FIRM
    return PlannedGrid(
        components=components,
        buses=records(len(grid.buses), firm_capacity=float, peak=grid.peak_mw, curve=grid.curve.astype(INDEX)),
        variable_units=records(
            is_variable.sum(), capacity=float, bus=units["bus"][is_variable], curve=units["curve"][is_variable]
        ),
        hours=records(len(grid.hours), key=keys_of(np.hstack([grid.shares, grid.capacity_shares])), reserve=float),
        load_shares=np.array(grid.shares, order="C"),
        capacity_shares=np.array(grid.capacity_shares, order="C"),
        first_branch=grid.units,
        is_copper_plate=grid.is_copper_plate,
        hours_differ_in_scale_only=bool(grid.hours_differ_in_scale_only),
        all_up_key=np.uint64(0),
        topology_key=np.uint64(0),
    )


def with_plan(planned: PlannedGrid, grid: Grid, built: np.ndarray) -> PlannedGrid:
    """The same arrays, changed in place to hold just the components that are `built`."""
    capacity = grid.capacity_mw * built[: grid.units]
    is_firm = grid.unit_curve == FIRM
    planned.components["built"] = built
    planned.components["capacity"][: grid.units] = capacity
    planned.buses["firm_capacity"] = np.bincount(grid.unit_bus, capacity * is_firm, len(grid.buses))
    planned.variable_units["capacity"] = capacity[~is_firm]
    if grid.is_copper_plate:
        planned.hours["reserve"] = grid.hourly_capacity_mw(built[: grid.units]) - grid.load_mw
    keys = planned.components["key"] * built
    not_zero = planned.hours["key"][0]  # an empty slot of a cache has the key 0, so an empty set must not
    return planned._replace(
        all_up_key=keys.sum(initial=not_zero), topology_key=keys[grid.branch_components].sum(initial=not_zero)
    )


@inlined
def keys_without(planned: PlannedGrid, down: np.ndarray) -> tuple[np.uint64, np.uint64]:
    """The key of all the components that are up, and that of the branches among them."""
    up_key = planned.all_up_key
    topology_key = planned.topology_key
    for index in down:
        component = planned.components[index]
        lost = component.key * np.uint64(component.built)
        up_key -= lost
        topology_key -= lost * np.uint64(component.is_branch)
    return up_key, topology_key


@inlined
def system_reserve(planned: PlannedGrid, down: np.ndarray, hour: int, output: np.ndarray) -> float:
    """All the capacity less all the load, which is all that matters on a copper plate."""
    reserve = planned.hours[hour].reserve
    for index in down:
        unit = planned.components[index]
        reserve -= unit.capacity * planned.capacity_shares[hour, unit.curve]
    for megawatts in output:
        reserve += megawatts
    return reserve


@inlined
def set_buses(buses: Records, planned: PlannedGrid, down: np.ndarray, hour: int) -> None:
    """Set the `capacity` and `load` of each bus, without the stores."""
    share = planned.capacity_shares[hour]
    for index, bus in enumerate(planned.buses):
        load = bus.peak * planned.load_shares[hour, bus.curve]
        buses[index].load = max(load, 0.0)
        buses[index].capacity = bus.firm_capacity + max(-load, 0.0)
    for variable in planned.variable_units:
        buses[variable.bus].capacity += variable.capacity * share[variable.curve]
    for index in down:
        unit = planned.components[index]
        buses[unit.bus].capacity = max(buses[unit.bus].capacity - unit.capacity * share[unit.curve], 0.0)


@inlined
def add_stores(buses: Records, stores: Records, output: np.ndarray) -> None:
    """Add the output of each store to its bus."""
    for index, megawatts in enumerate(output):
        bus = buses[stores[index].bus]
        bus.capacity += max(megawatts, 0.0)
        bus.load += max(-megawatts, 0.0)


@inlined
def set_branches(branches: Records, planned: PlannedGrid, down: np.ndarray) -> int:
    """Set which branches are `up`, and give the signature of those that are built and down."""
    for index, branch in enumerate(branches):
        branch.up = planned.components[planned.first_branch + index].built
    outages = 0
    for component in down:
        if planned.components[component].is_branch and planned.components[component].built:
            branches[component - planned.first_branch].up = False
            outages |= signature_bit(component - planned.first_branch)
    return outages


@inlined
def to_grain(megawatts: float) -> float:
    """Power rounded to `GRAIN_MW`, so that it hardly ever shows which proof gave it."""
    return np.rint(megawatts / GRAIN_MW) * GRAIN_MW
