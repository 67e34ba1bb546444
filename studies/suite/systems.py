"""Made-up systems of the four questions, each drawn from a seed, as the settings of a study.

Every number comes from `random.Random.random`, which Python promises to keep the same for a seed in every version.
"""

import random
from collections.abc import Sequence
from typing import Any

Settings = dict[str, Any]

SECTORS = ("residential", "commercial", "industrial", "government", "office")
STEPS_BACK = (1, 1, 1, 2, 3, 5)  # from a section to its parent, so that half go straight on
LATERAL_CHANCE = 0.1  # that a section off a main starts a lateral
LOAD_CHANCE = 0.6  # that a section has a load
PIECES_PER_SECTION = 8
EQUIPMENT_TYPES = 8
LOAD_LEVELS = 12


class _Draws:
    def __init__(self, seed: int) -> None:
        self.fraction = random.Random(seed).random

    def number(self, low: float, high: float) -> float:
        """Uniform, to four significant digits, so that no machine's arithmetic changes it."""
        return float(f"{low + (high - low) * self.fraction():.4g}")

    def whole(self, low: int, high: int) -> int:
        """From `low` to `high`, both included."""
        return low + int((high - low + 1) * self.fraction())

    def choice(self, options: Sequence[Any]) -> Any:
        return options[self.whole(0, len(options) - 1)]

    def chance(self, probability: float) -> bool:
        return self.fraction() < probability


def fleet(seed: int, years: int, spares: int) -> Settings:
    """A fleet of transformers that outgrows its stock. It may buy so many `spares`, and has a gene for each year."""
    draw = _Draws(seed)
    first_year = 2030
    transformers = [{"count": draw.whole(80, 200), "load_mw": draw.number(4, 12)}]
    for _ in range(years // 4):
        start_year = first_year + draw.whole(1, years - 1)
        transformers.append({"count": draw.whole(15, 70), "load_mw": draw.number(4, 12), "start_year": start_year})
    system = {
        "first_year": first_year,
        "years": years,
        "transformers": transformers,
        "failure_rate": draw.number(0.008, 0.016),
        "load_growth": 0.02,
        "spares": 3,
        "lead_time_months": {"uniform": [9, draw.whole(12, 18)]},
    }
    costs = {"spare": 1e6, "interest": 0.06, "amortization_years": 30, "interruption_per_mwh": 1500}
    return {"question": "spares", "system": system, "costs": costs, "options": {"max": {"spare": spares}}}


def feeders(seed: int, count: int, sections: int, ties: int) -> Settings:
    """`count` bare feeders of so many `sections` each, and so many candidate `ties` in all, each between two."""
    draw = _Draws(seed)
    rows = []
    loads = []
    for feeder in range(count):
        is_lateral: list[bool] = []
        for place in range(sections):
            parent = max(place - draw.choice(STEPS_BACK), 0)
            is_lateral.append(place > 0 and (is_lateral[parent] or draw.chance(LATERAL_CHANCE)))
            node = f"{feeder}.{place}"
            rows.append(
                {
                    "section": f"S{node}",
                    "from_node": f"N{feeder}.{parent}" if place else "source",
                    "to_node": f"N{node}",
                    "failure_rate": draw.number(0.01, 0.08),
                    "repair_hours": draw.number(2, 8),
                    "kind": "lateral" if is_lateral[place] else "main",
                    "start_device": "" if place else "breaker",
                }
            )
            if place == 0 or draw.chance(LOAD_CHANCE):
                load = {"load": f"L{node}", "node": f"N{node}", "sector": draw.choice(SECTORS)}
                loads.append(load | {"customers": draw.whole(1, 100), "average_kw": draw.number(20, 200)})
    links = []
    for tie in range(ties):
        node_a, node_b = (f"N{(tie + side) % count}.{draw.whole(sections // 2, sections - 1)}" for side in (0, 1))
        links.append({"tie": f"T{tie}", "node_a": node_a, "node_b": node_b, "built": False})
    system = {"sources": [{"node": "source"}], "sections": rows, "loads": loads} | ({"ties": links} if ties else {})
    costs = {"breaker": 6000, "fuse": 1500, "switch": 2500, "tie": 4500, "interest": 0.08, "amortization_years": 20}
    options = {"main": ["switch", "breaker"], "lateral": ["fuse", "switch"]}
    return {"question": "devices", "system": system, "costs": costs, "options": options}


def assets(seed: int, pieces: int, years: int) -> Settings:
    """Pieces of equipment on a tree of sections. Each has a gene for each year: no action, or a light or full one."""
    draw = _Draws(seed)
    sections = [
        {
            "section": f"S{index}",
            "parent": f"S{draw.whole(0, index - 1)}" if index else "",
            "customers": draw.whole(10, 200),
            "base_failure_rate": 0.001,
        }
        for index in range(max(pieces // PIECES_PER_SECTION, 2))
    ]
    types = [{"type": f"T{index}", "corrective_cost": draw.number(0.5, 6)} for index in range(EQUIPMENT_TYPES)]
    actions = []
    for kind in types:
        aging = draw.number(1.1, 1.5)
        renewal = draw.number(0.7, 0.95)
        price = draw.number(0.3, 3)
        offers = [("none", 0, aging), ("light", 0.4 * price, (aging + renewal) / 2), ("full", price, renewal)]
        for action, cost, multiplier in offers:
            actions.append({"type": kind["type"], "action": action, "cost": cost, "rate_multiplier": multiplier})
    equipment = [
        {
            "equipment": f"E{index}",
            "section": draw.choice(sections)["section"],
            "type": draw.choice(types)["type"],
            "failure_rate": draw.number(0.005, 0.06),
        }
        for index in range(pieces)
    ]
    system = {"years": years, "sections": sections, "equipment": equipment, "types": types, "actions": actions}
    return {"question": "maintenance", "system": system, "costs": {"interest": 0.1}}


def generation(seed: int, candidates: int) -> Settings:
    """A system of generation alone that is short of capacity, with a gene for each candidate unit."""
    draw = _Draws(seed)

    def unit(name: str, capacity_mw: int) -> dict[str, Any]:
        outages = {"mttf_hours": draw.number(400, 3000), "mttr_hours": draw.number(30, 120)}
        return {"generator": name, "bus": "all", "capacity_mw": capacity_mw} | outages

    built = [unit(f"G{index}", 10 * draw.whole(3, 15)) for index in range(10)]
    offered = [unit(f"C{index}", 5 * draw.whole(2, 24)) for index in range(candidates)]
    for candidate in offered:
        candidate["annual_cost"] = round(candidate["capacity_mw"] * draw.number(25_000, 35_000) + 100_000)
    peak_mw = sum(each["capacity_mw"] for each in built) + sum(each["capacity_mw"] for each in offered) // 5
    system = {
        "network": False,
        "buses": [{"bus": "all", "peak_load_mw": peak_mw}],
        "generators": built,
        "candidate_generators": offered,
        "load_curves": [{"hour": hour + 1, "system": 1 - 0.03 * hour} for hour in range(LOAD_LEVELS)],
    }
    return {"question": "adequacy", "system": system, "costs": {"interruption_per_mwh": 5000}}
