"""Made-up grids, as the `[system]` section of a study."""

import numpy as np
import pandas as pd

from relplan.studies import Study


def study(system, **sections):
    return Study({"question": "adequacy", "system": system, **sections})


def bus(name, load=0, **more):
    return {"bus": name, "peak_load_mw": load, **more}


def unit(name, at, capacity, mttf=None, mttr=50, **more):
    failing = {"mttf_hours": mttf, "mttr_hours": mttr} if mttf else {}
    return {"generator": name, "bus": at, "capacity_mw": capacity, **failing, **more}


def line(name, start, end, rating=None, rate=0, repair=10, reactance=0.1, **more):
    ends = {"branch": name, "from_bus": start, "to_bus": end, "reactance_pu": reactance}
    return ends | ({"rating_mw": rating} if rating else {}) | {"failure_rate": rate, "repair_hours": repair, **more}


def store(name, at, power, energy, **more):
    return {"storage": name, "bus": at, "power_mw": power, "energy_mwh": energy, **more}


def hourly(**columns):
    """A table of curves, from a list for each."""
    return pd.DataFrame(columns).assign(hour=lambda frame: frame.index + 1)


def todays_grid(seed, buses=8, stores=0):
    """A `random_grid` in which some units follow curves, some branches are DC links, and one load is a surplus."""
    rng, system = np.random.default_rng([seed, 1]), random_grid(seed, buses)
    for rows in (system["generators"], system["candidate_generators"]):
        for row, curve in zip(rows[::2], ["wind", "sun"] * buses, strict=False):
            row["curve"] = curve
    for row in system["branches"] + system["candidate_branches"]:
        row["dc"] = bool(rng.random() < 0.25)
    system["buses"][-1]["peak_load_mw"] = -12
    system["capacity_curves"] = hourly(wind=rng.random(6), sun=[0, 0, 0.5, 1, 0.5, 0])
    lossy = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "mttf_hours": 20, "mttr_hours": 2}
    system["storage"] = [
        store(f"S{k}", rng.integers(buses), rng.choice([10, 25]), 40, initial_mwh=rng.choice([0, 20]), **lossy)
        for k in range(stores)
    ]
    return system


def congested_mesh(side=12, seed=0):
    """A square mesh with spurs, whose ratings are just above the flows of a dispatch that favors a few plants."""
    rng, buses = np.random.default_rng(seed), side * side
    ends = [(k, k + 1) for k in range(buses) if (k + 1) % side] + [(k, k + side) for k in range(buses - side)]
    ends += [(rng.integers(buses), buses + k) for k in range(side)]
    buses += side
    load, plants = rng.uniform(5, 25, buses), rng.choice(side * side, 3 * side, replace=False)
    share = rng.exponential(size=len(plants)) + 0.2
    injection = np.bincount(plants, load.sum() * share / share.sum(), buses) - load
    incidence = np.eye(buses)[[start for start, _ in ends]] - np.eye(buses)[[end for _, end in ends]]
    flow = incidence @ np.linalg.lstsq(incidence.T @ incidence, injection)[0]
    return {
        "buses": [bus(k, mw) for k, mw in enumerate(load)],
        "generators": [unit(f"G{k}", at, load.sum() / side, 1000) for k, at in enumerate(plants)],
        "branches": [line(f"L{k}", *ends[k], 1.5 * abs(mw) + 30, 1.5) for k, mw in enumerate(flow)],
    }


def random_grid(seed, buses=8):
    """Tight, and awkward on purpose: islands, parallel branches, and zero, tiny and negative reactances."""
    rng = np.random.default_rng(seed)
    areas = ["north", "south"][: rng.integers(1, 3)]
    loads = rng.choice([0, 20, 35.5, 60], buses)
    reactances = [0.1, 0.1, 0.2, 0.05, 0.33, *([0, 0, -0.1, -0.03, 1e-6] if seed % 2 else [])]

    def units(prefix, count, **more):
        sizes = rng.choice([10, 40, 40, 72.5], count)
        return [
            unit(f"{prefix}{k}", rng.integers(buses), mw, rng.choice([0, 200, 400]), **more)
            for k, mw in enumerate(sizes)
        ]

    def lines(prefix, count, **more):
        ends = [rng.choice(buses, 2, replace=False) for _ in range(count)]
        drawn = [(rng.choice([0, 15, 30, 30, 55]), rng.choice([0, 60, 60]), 10, rng.choice(reactances)) for _ in ends]
        return [line(f"{prefix}{k}", *ends[k], *drawn[k], **more) for k in range(count)]

    return {
        "buses": [bus(k, loads[k], area=areas[k % len(areas)], priority=rng.integers(2)) for k in range(buses)],
        "generators": units("G", buses + 2),
        "branches": lines("L", rng.integers(buses, 2 * buses + 1)),
        "load_curves": [{"hour": hour} | {area: rng.uniform(0.3, 1) for area in areas} for hour in range(1, 7)],
        "candidate_generators": units("new G", 2, annual_cost=1),
        "candidate_branches": lines("new L", 2, annual_cost=1),
    }


def unlike_failures(rarity=1.0):
    """Four ways to fail, of like weight: too few units, a spur, a double circuit, and a town whose own unit trips.

    The larger `rarity`, the more seldom each happens.
    """
    single, double = rarity**2, rarity
    return {
        "buses": [bus("plant", 100), bus("spur", 10), bus("pair", 30), bus("town", 40, area="town")],
        "generators": [
            *(unit(f"big {k}", "plant", 90, 1000 * double, 40) for k in range(3)),
            unit("local", "town", 25, 5000 * single, 30),
        ],
        "branches": [
            line("spur", "plant", "spur", rate=2 / single),
            line("pair 1", "plant", "pair", 40, 20 / double, 20),
            line("pair 2", "plant", "pair", 40, 20 / double, 20),
            line("weak", "plant", "town", 25),
        ],
        "load_curves": [{"hour": 1, "system": 1, "town": 0.5}, {"hour": 2, "system": 0.55, "town": 1}],
    }


def ring(copies):
    """Copies of RTS-96, each joined to the next by two lines."""
    tables = {name: rows.frame for name, rows in Study.load("adequacy-rts96").problem.spec.tables.items()}
    named = {"buses": ["bus"], "generators": ["generator", "bus"], "branches": ["branch", "from_bus", "to_bus"]}
    system = {
        name: pd.concat(tables[name].assign(**{c: f"{k}/" + tables[name][c] for c in columns}) for k in range(copies))
        for name, columns in named.items()
    }
    ties = [
        line(f"{k}/ring {start}", f"{k}/{start}", f"{(k + 1) % copies}/{end}", 500, 0.5, 11)
        for k in range(copies)
        for start, end in ((323, 113), (315, 121))
    ]
    return system | {
        "branches": pd.concat([system["branches"], pd.DataFrame(ties)]),
        "load_curves": "rts-load/year.csv",
    }
