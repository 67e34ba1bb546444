"""Adequacy the slow way: a new LP for each state, and every state in turn."""

from itertools import product

import numpy as np
from scipy.optimize import linprog


class Program:
    """Over the output of each unit, surplus and store, the shed and angle of each bus, and each branch's flow."""

    def __init__(self, grid, up, hour):
        load = grid.peak_mw * grid.shares[hour, grid.curve]
        capacity = grid.capacity_mw * grid.capacity_shares[hour, grid.unit_curve] * up[: grid.units]
        live = up[grid.branch_components]
        eye = np.eye(len(grid.buses))
        incidence = eye[:, grid.to_bus] - eye[:, grid.from_bus]
        self.bounds = []
        self.output = self._add([(0, 0)] * len(grid.stores))
        self.shed = self._add([(0, max(mw, 0)) for mw in load])
        self._add([(0, mw) for mw in capacity] + [(0, max(-mw, 0)) for mw in load])
        flow = self._add([(-mw, mw) for mw in np.where(live, grid.rating_mw, 0)])
        angle = self._add([(None, None)] * len(eye))
        balance = np.hstack([eye[:, grid.stores.bus], eye, eye[:, grid.unit_bus], eye, incidence, 0 * eye])
        voltage_law = np.zeros((len(flow), len(self.bounds)))
        voltage_law[:, flow], voltage_law[:, angle] = np.diag(grid.reactance), incidence.T
        self.A = np.vstack([balance, voltage_law[live & ~grid.is_dc]])
        self.b = np.append(load.clip(min=0), np.zeros(len(self.A) - len(eye)))

    def _add(self, bounds):
        self.bounds += bounds
        return np.arange(len(self.bounds) - len(bounds), len(self.bounds))

    def hold_least(self, columns, sign=1):
        """Minimize the sum of some variables, or with a sign of -1 maximize it, and keep it there from now on."""
        cost = np.zeros(len(self.bounds))
        cost[columns] = sign
        found = linprog(cost, A_eq=self.A, b_eq=self.b, bounds=self.bounds)
        assert found.success, found.message
        self.A, self.b = np.vstack([self.A, cost]), np.append(self.b, found.fun)
        return sign * found.fun


def curtailment(grid, up, hour):
    program = Program(grid, up, hour)
    return program.hold_least(program.shed)


def split(grid, up, hour):
    """Hold the total. Then shed the most at the first bus in order, hold that too, and go on."""
    program = Program(grid, up, hour)
    program.hold_least(program.shed)
    by_bus = np.zeros(len(grid.buses))
    for bus in grid.shed_order:
        by_bus[bus] = program.hold_least(program.shed[bus], -1)
    return by_bus


def storage_hour(grid, up, hour, energy):
    """The curtailment, and each store's output, from the energy that each holds as the hour starts."""
    stores, names = grid.stores, grid.names[grid.store_components]
    power = stores.power_mw * up[grid.store_components]
    duration = (energy * stores.discharge_efficiency / stores.power_mw).round(5)
    program, output = Program(grid, up, hour), np.zeros(len(stores))
    for store, most in enumerate(np.minimum(power, energy * stores.discharge_efficiency)):
        program.bounds[store] = (0, most)
    shed = program.hold_least(program.shed)
    for store in sorted(range(len(stores)), key=lambda store: (-duration[store], names[store]), reverse=True):
        output[store] = program.hold_least(store) if program.bounds[store][1] else 0

    program = Program(grid, up, hour)
    program.bounds[: len(stores)] = [(0, mw + 1e-8) for mw in output]
    program.hold_least(program.shed)
    for store in sorted(range(len(stores)), key=lambda store: (duration[store], names[store])):
        most = min(power[store], (stores.energy_mwh[store] - energy[store]) / stores.charge_efficiency[store])
        if output[store] < 1e-6 < most:
            program.bounds[store] = (-most, 0)
            output[store] = program.hold_least(store)
    return shed, output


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
