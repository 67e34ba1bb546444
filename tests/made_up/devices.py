"""Made-up radial networks, as the settings of a study."""

import numpy as np
import pandas as pd

SECTORS = ["residential", "commercial", "industrial", "government", "office"]
DEVICES = ["breaker", "recloser", "fuse", "switch", "remote_switch"]
COSTS = {"breaker": 6000, "recloser": 9000, "fuse": 1500, "switch": 2500, "remote_switch": 4700, "tie": 4500}
COSTS |= {"remote_tie": 1200}
COSTS |= {"interest": 0.08, "amortization_years": 20, "upkeep": 0.02}


def feeders(count=4, sections=25, seed=0, ties=2, inner_ties=0, built=False, **options):
    """`count` bare feeders of so many sections each, with so many candidate ties from each to others and within it."""
    rng = np.random.default_rng(seed)
    rows, loads, links = [], [], []
    for feeder in range(count):
        lateral = []
        for place in range(sections):
            number = feeder * sections + place
            parent = max(place - 1 - int(rng.geometric(0.25) - 1) * (rng.random() < 0.5), 0)
            lateral.append(place > 0 and (lateral[parent] or rng.random() < 0.5 / sections**0.5))
            rows.append(
                {
                    "section": str(number),
                    "from_node": f"N{number - place + parent}" if place else "S",
                    "to_node": f"N{number}",
                    "failure_rate": rng.uniform(0.01, 0.08),
                    "repair_hours": rng.uniform(2, 8),
                    "kind": "lateral" if lateral[place] else "main",
                    "start_device": "" if place else "breaker",
                }
            )
            if place == 0 or rng.random() < 0.5:
                loads.append(_load(rng, number, f"N{number}", SECTORS))
        others = [(feeder + rng.integers(1, count)) % count for _ in range(ties * (count > 1))]
        for other in others + [feeder] * inner_ties:
            a, b = (f"N{side * sections + rng.integers(sections)}" for side in (feeder, other))
            links.append({"tie": f"T{len(links)}", "node_a": a, "node_b": b, "built": built})
    system = {"sources": [{"node": "S"}], "sections": rows, "loads": loads} | ({"ties": links} if links else {})
    options = {"main": ["switch", "breaker"], "lateral": ["fuse", "switch"], "both_ends": True} | options
    return {"question": "devices", "system": system, "costs": COSTS, "options": options}


def tangle(seed, sections=14, ties=4, devices=0.3):
    """A network with all that the rules allow: every kind of device and tie, idle links, and rows typed backward."""
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    kinds, nodes, rows = [*DEVICES, "sectionalizer"], ["S", "R"], []
    for number in range(sections):
        start = pick(nodes[:2]) if number == 0 or rng.random() < 0.12 else pick(nodes[2:][-4:])
        held = [pick(kinds) if rng.random() < devices else "" for _ in range(2)]
        ends = [(start, pick(DEVICES[:3]) if start in nodes[:2] else held[0]), (f"N{number}", held[1])]
        (from_node, start_device), (to_node, end_device) = ends[:: pick([1, 1, -1])]
        nodes.append(f"N{number}")
        rows.append(
            {"section": str(number), "from_node": from_node, "to_node": to_node, "kind": pick(["main", "lateral"])}
            | {
                "failure_rate": rng.uniform(0.02, 0.4) * (rng.random() < 0.8),
                "repair_hours": pick([0, 0.3, 1, 3, 5, 12]),
            }
            | {"start_device": start_device, "end_device": end_device}
        )
    loads = [_load(rng, number, pick(nodes[2:]), [*SECTORS[:2], "dairy"]) for number in range(sections)]
    loads[0] |= {"customers": 0}
    loads.append({"load": "station", "node": "S", "customers": 1, "average_kw": 5, "sector": "office"})
    links = [
        {"tie": f"T{n}", "node_a": pick(nodes), "node_b": pick(nodes), "built": rng.random() < 0.6} for n in range(ties)
    ]
    system = {
        "sources": [{"node": "S"}, {"node": "R"}],
        "sections": [rows[place] for place in rng.permutation(sections)],
        "loads": loads,
        "ties": links,
        "damage": [{"sector": "dairy", "minutes": m, "cost_per_kw": c} for m, c in [(90, 2), (5, 0), (200, 30)]],
        "devices": {"sectionalizer": {"open_hours": pick([0, 0.5, 4])}, "breaker": {"open_hours": pick([1, 2])}},
        "tie_hours": pick([0, 0.01, 1, 1, 1.5]),
        "load_levels": [[0.5, 0.75], [1, 0.25]],
        "damage_between": pick(["loglog", "linear"]),
        "damage_beyond": pick(["proportional", "slope", "flat"]),
    }
    return {"question": "devices", "system": system, "costs": COSTS | {"sectionalizer": 3000}}


def as_utilities_run_it(study, seed=0, area_limit=1000):
    """The same study with temporary faults, reclosing, ties of their own times and capacities, and areas."""
    rng = np.random.default_rng([seed, 1])
    system = study["system"]
    peak = sum(load.get("peak_kw", 0) for load in system["loads"]) / sum(
        row["from_node"] in "SR" or row["to_node"] in "SR" for row in system["sections"]
    )

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    kinds = {name: dict(changes) for name, changes in system.get("devices", {}).items()}
    kinds.setdefault("breaker", {})["recloses"] = pick(True, True, False)
    kinds["fuse"] = {"defers": pick(True, False)}
    if "sectionalizer" in kinds:
        kinds["sectionalizer"] |= {"trips": True, "defers": True}
    changes = {
        "devices": kinds,
        "temporary_ratio": pick(1, 3),
        "reset_hours": pick(0.02, 0.7, 1.5),
        "momentary_minutes": pick(0, 3, 3, 5),
        "sections": [row | {"temporary_rate": pick(None, None, 0, 0.3)} for row in system["sections"]],
        "loads": [load | {"area": "NS"[place % 2]} for place, load in enumerate(system["loads"])],
        "areas": [{"area": "N", "saifi_limit": area_limit}, {"area": "S", "saidi_limit": 2 * area_limit}],
    }
    if "ties" in system:
        changes["ties"] = [
            tie | {"close_hours": pick(None, None, 0.02, 2), "capacity_kw": pick(None, peak * rng.uniform(0.05, 0.7))}
            for tie in system["ties"]
        ]
    options = study.get("options", {}) | {"remote_ties": "ties" in system}
    return study | {"system": system | changes, "options": options}


def options_of(rng):
    """Any mixture of the options, for a `tangle`."""
    laterals = [["fuse"], ["fuse", "switch"], ["fuse", "recloser"], ["sectionalizer"]]
    options = {
        "main": rng.choice([*DEVICES, "sectionalizer"], rng.integers(1, 3), replace=False).tolist(),
        "lateral": laterals[rng.integers(len(laterals))],
    }
    sometimes = {
        "both_ends": True,
        "protect_laterals": True,
        "max_in_series": int(rng.integers(2, 4)),
        "max": {"switch": 2, "fuse": 1, "recloser": 1, "tie": 1, "remote_tie": 1},
        "require": {"remote_switch": ["3:end"]},
        "forbid": ["2:end", "4"],
    }
    return options | {key: value for key, value in sometimes.items() if rng.random() < 0.25}


def with_bare_chain(study, rng):
    """A `tangle` with one section drawn out into a chain without loads, most of whose faults are alike."""
    rows = study["system"]["sections"]
    row = rows[rng.integers(len(rows))]
    nodes = [row["from_node"], "C1", "C2", "C3", "C4", row["to_node"]]
    chain = [
        row
        | {"section": f"c{n}" if n else row["section"], "from_node": nodes[n], "to_node": nodes[n + 1]}
        | {"failure_rate": rng.uniform(0, 0.3) * (rng.random() < 0.8), "repair_hours": rng.choice([4, 4, 4, 0.5])}
        | {"start_device": row["start_device"] * (n == 0), "end_device": row["end_device"] * (n == 4)}
        for n in range(5)
    ]
    return study | {"system": study["system"] | {"sections": [each for each in rows if each is not row] + chain}}


def _load(rng, number, node, sectors):
    average = rng.uniform(10, 120)
    return {
        "load": f"L{number}",
        "node": node,
        "customers": int(rng.integers(1, 100)),
        "average_kw": average,
        "peak_kw": average / 0.6,
        "sector": sectors[rng.integers(len(sectors))],
        "transformer_failure_rate": 0.015 * (rng.random() < 0.5),
        "transformer_repair_hours": rng.uniform(4, 20),
    }


def with_coordinates(study, seed=0):
    """A study of `feeders` with longitudes and latitudes in Minas Gerais, each node a short walk from its parent."""
    rng = np.random.default_rng(seed)
    points = {"S": np.array([-44.0, -21.0])}
    for row in study["system"]["sections"]:
        points[row["to_node"]] = points[row["from_node"]] + rng.normal(0, 0.001, 2)
    nodes = [{"node": node, "x": round(x, 6), "y": round(y, 6)} for node, (x, y) in points.items()]
    return study | {"system": study["system"] | {"nodes": nodes}}


def utility(count, sections=660, seed=0):
    """A town's worth of bare feeders, each different: short spans, a transformer at one node in eight, and ten ties.

    Eight of a feeder's ties lead to the next feeders, and two lie within it. Its tables are DataFrames.
    """
    rng = np.random.default_rng(seed)
    place = np.tile(np.arange(sections), count)
    number = np.arange(count * sections)
    branches = rng.random(len(number)) < 0.15
    parent = number - np.minimum(1 + branches * rng.geometric(0.04, len(number)), place)
    loaded = np.flatnonzero(rng.random(len(number)) < 1 / 8)
    average_kw = rng.lognormal(3.2, 0.9, len(loaded))
    kw_below = np.bincount(loaded, average_kw, len(number))
    for step in range(sections - 1, 0, -1):
        kw_below[parent[step::sections]] += kw_below[step::sections]
    nodes = number.astype(str).astype(object)
    lines = {
        "section": nodes,
        "from_node": np.where(place > 0, nodes[parent], "S"),
        "to_node": nodes,
        "failure_rate": rng.exponential(0.004, len(number)),
        "repair_hours": 3.0,
        "kind": np.where((kw_below < 150) & (place > 0), "lateral", "main"),
        "start_device": np.where(place > 0, "", "breaker"),
    }
    loads = {
        "load": nodes[loaded],
        "node": nodes[loaded],
        "customers": 1 + rng.poisson(average_kw),
        "average_kw": average_kw,
        "sector": rng.choice(SECTORS[:3], len(loaded), p=[0.8, 0.15, 0.05]),
        "transformer_failure_rate": 0.015,
        "transformer_repair_hours": 4.0,
    }
    feeder = np.repeat(np.arange(count), 6)
    other = (feeder + np.tile([0, 0, 1, 1, 2, 3], count)) % count
    node_a, node_b = (nodes[side * sections + rng.integers(sections, size=len(side))] for side in (feeder, other))
    ties = {"tie": [f"T{n}" for n in range(len(feeder))], "node_a": node_a, "node_b": node_b}
    tables = {"sources": {"node": ["S"]}, "sections": lines, "loads": loads, "ties": ties}
    return {
        "question": "devices",
        "system": {name: pd.DataFrame(columns) for name, columns in tables.items()},
        "costs": COSTS | {"remote_switch": 15_000, "recloser": 25_000},
        "options": {"main": ["switch", "remote_switch", "recloser"], "lateral": ["fuse"]},
    }
