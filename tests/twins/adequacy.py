"""Adequacy the slow way: a new LP for each state, and every state in turn."""

from itertools import product

import numpy as np
from scipy.optimize import linprog


def _program(grid, up, hour):
    """Over the output of each unit that is up, the curtailment and angle of each bus, and each live branch's flow."""
    buses, units = len(grid.buses), np.flatnonzero(up[: grid.units])
    live, load = np.flatnonzero(up[grid.units :]), grid.peak_mw * grid.shares[hour, grid.curve]
    shed, angle, flow = len(units), len(units) + buses, len(units) + 2 * buses
    A = np.zeros((buses + len(live), flow + len(live)))
    A[grid.unit_bus[units], range(len(units))] = 1
    A[range(buses), range(shed, angle)] = 1
    for index, branch in enumerate(live):
        start, end = grid.from_bus[branch], grid.to_bus[branch]
        A[[start, end], flow + index] = -1, 1
        A[buses + index, [flow + index, angle + start, angle + end]] = grid.reactance[branch], -1, 1
    bounds = [(0, grid.capacity_mw[unit]) for unit in units] + [(0, mw) for mw in load] + [(None, None)] * buses
    bounds += [(-grid.rating_mw[branch], grid.rating_mw[branch]) for branch in live]
    return A, np.r_[load, np.zeros(len(live))], bounds, np.eye(A.shape[1])[shed:angle]


def _least(cost, A, b, bounds):
    found = linprog(cost, A_eq=A, b_eq=b, bounds=bounds)
    assert found.success, found.message
    return found.fun


def curtailment(grid, up, hour):
    A, b, bounds, shed = _program(grid, up, hour)
    return _least(shed.sum(axis=0), A, b, bounds)


def split(grid, up, hour):
    """Hold the total. Then shed the most at the first bus in order, hold that too, and go on."""
    A, b, bounds, shed = _program(grid, up, hour)
    A, b = np.vstack([A, shed.sum(axis=0)]), np.r_[b, curtailment(grid, up, hour)]
    by_bus = np.zeros(len(grid.buses))
    for bus in grid.shed_order:
        by_bus[bus] = -_least(-shed[bus], A, b, bounds)
        A, b = np.vstack([A, shed[bus]]), np.r_[b, by_bus[bus]]
    return by_bus


def enumerated(grid, built, curtailment=curtailment, year=8760):
    """The exact indices. LOLF adds up every step from a failed state to one that is not."""
    failing, hours = np.flatnonzero(built & (grid.failure_rate > 0)), len(grid.hours)
    shed = {}
    for down, hour in product(product([False, True], repeat=len(failing)), range(hours)):
        up = built.copy()
        up[failing[list(down)]] = False
        shed[down, hour] = curtailment(grid, up, hour)
    lolp = power = frequency = 0.0
    for (down, hour), megawatts in shed.items():
        if megawatts <= 1e-4:
            continue
        chance = np.where(down, grid.unavailability[failing], 1 - grid.unavailability[failing]).prod() / hours
        steps = [((down, (hour + 1) % hours), 1.0)]
        for place, component in enumerate(failing):
            rate = grid.repair_rate[component] if down[place] else grid.failure_rate[component]
            steps.append((((*down[:place], not down[place], *down[place + 1 :]), hour), rate))
        lolp, power = lolp + chance, power + chance * megawatts
        frequency += chance * sum(rate for state, rate in steps if shed[state] <= 1e-4)
    return {"lolp": lolp, "eens_mwh": power * year, "lolf": frequency * year}
