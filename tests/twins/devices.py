"""The rules for devices as they are written: a graph search for each fault and each switching time."""

import math
from collections import defaultdict
from itertools import pairwise, takewhile

from relplan.systems.descriptions.devices.damage import BUILT_IN, MINUTES

TIE = None  # in the place of a position, on a link
BLINK = None  # in the place of the hours out
KINDS = {
    "breaker": {"trips": True, "open_hours": 1},
    "recloser": {"trips": True, "open_hours": 1 / 60, "recloses": True},
    "fuse": {"trips": True, "open_hours": math.inf},
    "switch": {"trips": False, "open_hours": 1},
    "remote_switch": {"trips": False, "open_hours": 1 / 60},
}


def kinds_of(system):
    kinds = dict(KINDS)
    for name, changes in system.get("devices", {}).items():
        kinds[name] = kinds.get(name, {"trips": False, "open_hours": math.inf}) | changes
    return kinds


def damage(points, hours, between, beyond):
    points = [(0, 0), *points]
    for (start, low), (end, high) in pairwise(points):
        if hours <= end:
            if between == "loglog" and low and high:
                return low * (high / low) ** (math.log(hours / start) / math.log(end / start))
            return low + (high - low) * (hours - start) / (end - start)
    rise = {"proportional": high / end, "slope": (high - low) / (end - start), "flat": 0}[beyond]
    return high + rise * (hours - end)


def reach(starts, links, barred, avoided=()):
    found, waiting = set(starts), list(starts)
    while waiting:
        for other, link in links[waiting.pop()]:
            if other not in found and link not in barred and other not in avoided:
                found.add(other)
                waiting.append(other)
    return found


def layout(system, plan):
    """The graph without ties, with a vertex for each node and each section; the way up; and the devices."""
    removed, links, above, devices = system.get("remove", []), defaultdict(list), {}, {}
    touching = defaultdict(list)
    for row in system["sections"]:
        touching[row["from_node"]].append((row, "start_device", "to_node", "end_device"))
        touching[row["to_node"]].append((row, "end_device", "from_node", "start_device"))
    waiting = [row["node"] for row in system["sources"]]
    while waiting:
        node = waiting.pop()
        for row, near, far_node, far in touching[node]:
            name = row["section"]
            if (middle := ("section", name)) not in above:
                for upper, lower, position, column in (
                    (node, middle, name, near),
                    (middle, row[far_node], f"{name}:end", far),
                ):
                    above[lower] = upper, position
                    links[upper].append((lower, position))
                    links[lower].append((upper, position))
                    if row.get(column) and row[column] not in removed:
                        devices[position] = row[column]
                waiting.append(row[far_node])
    devices |= {
        position: kind
        for kind, positions in plan.items()
        if kind not in ("tie", "remote_tie")
        for position in positions
    }
    return links, above, devices


def way_up(above, vertex):
    """Each vertex from this one to the head of its feeder, with the position above it."""
    while vertex in above:
        yield vertex, above[vertex][1]
        vertex = above[vertex][0]


def ties_of(system, plan):
    """Those in service, each with its two nodes, its hours to close and its capacity."""
    found = []
    for tie in system.get("ties", []):
        if (tie.get("built", True) and "tie" not in system.get("remove", [])) or tie["tie"] in plan.get("tie", []):
            hours = given(tie, "close_hours", system.get("tie_hours", 1))
            if tie["tie"] in plan.get("remote_tie", []):
                hours = system.get("remote_tie_hours", 1 / 60)
            found.append((tie["node_a"], tie["node_b"], hours, given(tie, "capacity_kw", math.inf)))
    return found


def given(row, column, default):
    value = row.get(column)
    return default if value is None or value != value else value


def faults_of(system):
    """Each one's place, its rates of permanent and of temporary faults, and its hours to repair."""
    for row in system["sections"]:
        temporary = given(row, "temporary_rate", system.get("temporary_ratio", 0) * row["failure_rate"])
        yield ("section", row["section"]), row["failure_rate"], temporary, row["repair_hours"]
    for row in system["loads"]:
        if row.get("transformer_failure_rate"):
            yield row["node"], row["transformer_failure_rate"], 0, row["transformer_repair_hours"]


def interruptions(system, plan):
    """For each fault and each load that it interrupts: the load, the fault's rate and the hours out, or BLINK."""
    links, above, devices = layout(system, plan)
    kinds, ties = kinds_of(system), ties_of(system, plan)
    opens = {position: kinds[kind]["open_hours"] for position, kind in devices.items()}
    times = sorted({*(hours for _, _, hours, _ in ties), *opens.values()})
    sources = [row["node"] for row in system["sources"]]

    def loads_below(vertex, position):
        below = reach([vertex], links, {position})
        return [load for load in system["loads"] if load["node"] in below]

    def restored(place, tripped, time):
        """The vertices that have supply at a time."""
        is_open = {position for position in opens if opens[position] <= time}
        zone = reach([place], links, {tripped, *is_open})
        closed = [(a, b, capacity) for a, b, hours, capacity in ties if hours <= time]
        closed += [(b, a, capacity) for a, b, capacity in closed]
        with_ties = defaultdict(list, {vertex: list(near) for vertex, near in links.items()})
        for a, b, capacity in closed:
            if capacity == math.inf:
                with_ties[a].append((b, TIE))
        live = reach(sources, with_ties, set(), avoided=zone)
        picked_up = set()
        for a, b, capacity in closed:
            if a in live and b not in live:
                for vertex, position in takewhile(lambda step: step[0] not in zone, way_up(above, b)):
                    peak = sum(given(load, "peak_kw", load["average_kw"]) for load in loads_below(vertex, position))
                    if position in is_open and peak <= capacity:
                        picked_up |= reach([vertex], links, {position})
        return live | picked_up

    for place, rate, temporary_rate, repair in faults_of(system):
        if not (rate or temporary_rate):
            continue
        tripping = [(v, p, kinds[devices[p]]) for v, p in way_up(above, place) if p in devices]
        tripping = [step for step in tripping if step[2]["trips"]]
        top, tripped, _ = tripping[0]
        waiting = loads_below(top, tripped)
        first_to_act = next((step for step in tripping if step[2].get("recloses") or not step[2].get("defers")), None)
        if first_to_act and first_to_act[2].get("recloses"):
            for load in loads_below(*first_to_act[:2]):
                yield load, temporary_rate + rate * (load not in waiting), BLINK
        elif temporary_rate:
            yield from ((load, temporary_rate, system.get("reset_hours", 1)) for load in waiting)
        if not rate:
            continue
        for time in (time for time in times if time < repair):
            lit = restored(place, tripped, time)
            yield from ((load, rate, time) for load in waiting if load["node"] in lit)
            waiting = [load for load in waiting if load["node"] not in lit]
        yield from ((load, rate, repair) for load in waiting)


def load_points(system, plan):
    sectors = {
        name: list(zip([minutes / 60 for minutes in MINUTES], costs, strict=True)) for name, costs in BUILT_IN.items()
    }
    own = sorted((row["sector"], row["minutes"] / 60, row["cost_per_kw"]) for row in system.get("damage", []))
    sectors |= {name: [point[1:] for point in own if point[0] == name] for name, *_ in own}
    rules = system.get("damage_between", "loglog"), system.get("damage_beyond", "proportional")
    factor = sum(level * chance for level, chance in system.get("load_levels", [[1, 1]]))
    figures = ("fic", "dic", "dmic", "cost", "momentary", "hours_out")
    points = {load["load"]: dict.fromkeys(figures, 0) for load in system["loads"]}
    for load, rate, hours in interruptions(system, plan):
        point = points[load["load"]]
        if hours is BLINK or hours < system.get("momentary_minutes", 0) / 60:
            point["momentary"] += rate
        else:
            point["fic"] += rate
            point["dic"] += rate * hours
            point["dmic"] = max(point["dmic"], hours)
        point["hours_out"] += 0 if hours is BLINK else rate * hours
        per_kw = damage(sectors[load["sector"]], 1 / 60 if hours is BLINK else hours, *rules)
        point["cost"] += rate * given(load, "peak_kw", load["average_kw"]) * factor * per_kw
    return points


def indices(system, plan):
    points, loads, above = load_points(system, plan), system["loads"], layout(system, plan)[1]
    feeders = defaultdict(list)
    for load in loads:
        if load["customers"] and load["node"] in above:
            feeders[list(way_up(above, load["node"]))[-1]].append(load)

    def total(loads, index, size):
        return sum(points[load["load"]][index] * load[size] for load in loads)

    def mean(loads, index, size="customers"):
        return total(loads, index, size) / sum(load["customers"] for load in loads)

    saifi, saidi = mean(loads, "fic"), mean(loads, "dic")
    ratios = [
        mean([load for load in loads if load.get("area") == area["area"]], index) / area[limit]
        for area in system.get("areas", [])
        for index, limit in (("fic", "saifi_limit"), ("dic", "saidi_limit"))
        if area.get(limit)
    ]
    return {
        "maifi": mean(loads, "momentary"),
        "worst_area_ratio": max(ratios, default=0),
        "saifi": saifi,
        "saidi": saidi,
        "caidi": saidi / saifi if saifi else 0,
        "asai": 1 - saidi / 8760,
        "ens_mwh": total(loads, "hours_out", "average_kw") / 1000,
        "aens_kwh": mean(loads, "hours_out", "average_kw"),
        "interruption_cost": sum(point["cost"] for point in points.values()),
        "worst_feeder_saifi": max((mean(feeder, "fic") for feeder in feeders.values()), default=0),
        "worst_feeder_saidi": max((mean(feeder, "dic") for feeder in feeders.values()), default=0),
        "worst_fic": max(points[load["load"]]["fic"] for load in loads if load["customers"]),
        "worst_dic": max(points[load["load"]]["dic"] for load in loads if load["customers"]),
    }


def keeps_options(system, options, plan):
    """Whether a plan keeps the caps, what is required and forbidden, the laterals' protection and the series limit."""
    (_, above, devices), kinds = layout(system, plan), kinds_of(system)
    new = {position for kind, positions in plan.items() if kind not in ("tie", "remote_tie") for position in positions}
    tripping = {position for position, kind in devices.items() if kinds[kind]["trips"]}
    lateral = {row["section"] for row in system["sections"] if row.get("kind") == "lateral"}
    paths = [[position for _, position in way_up(above, vertex)] for vertex in above]
    taps = {path[0] for path in paths if path[0] in lateral and len(path) > 2 and path[2] not in lateral}
    return (
        all(len(plan.get(item, [])) <= cap for item, cap in options.get("max", {}).items())
        and all(set(names) <= set(plan.get(item, [])) for item, names in options.get("require", {}).items())
        and not new & set(options.get("forbid", []))
        and (taps <= tripping or not options.get("protect_laterals"))
        and all(
            len(tripping & set(path)) <= options.get("max_in_series", math.inf)
            for path in paths
            if new & tripping & set(path)
        )
    )
