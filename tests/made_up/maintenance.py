"""Made-up systems for the maintenance question, as the `[system]` section of a study, and studies of them."""

import numpy as np
import pandas as pd

from relplan.studies import Study

# Bacalhau's Table 1: corrective cost, multiplier with maintenance and without, failure rate.
TYPES = {
    "cable": (0.06, 0.92, 1.08, 0.02),
    "infrastructure_1": (0.94, 0.79, 1.26, 0.05),
    "infrastructure_2": (0.94, 0.79, 1.26, 0.05),
    "pole_1": (14.5, 0.69, 1.2, 0.001),
    "pole_2": (14.5, 0.69, 1.2, 0.001),
    "regulator": (16, 0.89, 1.12, 0.029),
    "recloser": (1.2, 0.91, 1.28, 0.015),
    "tree_trimming_1": (2.05, 0.95, 1.51, 0.05),
    "tree_trimming_2": (1.05, 0.95, 1.51, 0.05),
    "transformer": (1.692, 0.95, 1.51, 0.01),
}


def _sections(count, random):
    return pd.DataFrame(
        {
            "section": [f"S{index}" for index in range(count)],
            "parent": ["", *(f"S{parent}" for parent in random.integers(np.arange(1, count)))],
            "customers": random.integers(10, 200, count),
            "base_failure_rate": 0.001,
        }
    )


def _equipment(types, rates, sections, random):
    return pd.DataFrame(
        {
            "equipment": [f"E{index}" for index in range(len(types))],
            "section": [f"S{section}" for section in random.integers(sections, size=len(types))],
            "type": types,
            "failure_rate": rates,
        }
    )


def utility(pieces, years=5, seed=1, light=True):
    """Unlike pieces of the paper's types, ten to a section of a random tree. `light` adds a third, halfway action."""
    random, sections = np.random.default_rng(seed), max(pieces // 10, 1)
    kind = random.integers(len(TYPES), size=pieces)
    rates = np.array([row[3] for row in TYPES.values()])[kind] * random.uniform(0.5, 1.5, pieces)
    actions = []
    for name, (corrective, maintained, left, _) in TYPES.items():
        actions += [(name, "none", 0, left), (name, "preventive", corrective / 2, maintained)]
        actions += [(name, "light", corrective / 5, (maintained + left) / 2)] * light
    return {
        "years": years,
        "sections": _sections(sections, random),
        "equipment": _equipment(np.array(list(TYPES))[kind], rates, sections, random),
        "types": pd.DataFrame({"type": list(TYPES), "corrective_cost": [row[0] for row in TYPES.values()]}),
        "actions": pd.DataFrame(actions, columns=["type", "action", "cost", "rate_multiplier"]),
    }


def oddity(seed, pieces=3, years=3):
    """A tiny system with all that the rules allow: twins, ties, zeros, harmful actions and a price on doing nothing."""
    random, names = np.random.default_rng(seed), ["a", "b", "c"]
    actions = []
    for name in names:
        actions.append((name, "none", random.choice([0, 0, 0, 0.1]), random.choice([1, 1.2, 1.5])))
        for index in range(random.choice([0, 1, 1, 2, 2])):
            cost, multiplier = random.choice([0, 0.2, 0.5, random.random()]), random.choice([0, 0.5, 0.8, 1, 1.3])
            actions.append((name, f"work {index}", cost, multiplier))
    rates = random.choice([0, 0.1, 0.1, 0.1, random.random(), random.random()], pieces)
    return {
        "years": years,
        "sections": _sections(2, random),
        "equipment": _equipment(random.choice(names, pieces), rates, 2, random),
        "types": pd.DataFrame({"type": names, "corrective_cost": random.choice([0, 0.5, 1, 4], 3)}),
        "actions": pd.DataFrame(actions, columns=["type", "action", "cost", "rate_multiplier"]),
    }


def study_of(system, interest=0.1, **sections):
    return Study({"question": "maintenance", "system": system, "costs": {"interest": interest}, **sections})


def limited(system, slack=0.1):
    """A study whose FEC limit is so much above the lowest that can be held in every year."""
    study = study_of(system)
    lowest = study.problem.measure(study.problem.assets.safest().reshape(1, -1))["saifi"].max()
    return study.with_settings({"limits.saifi": float(lowest * (1 + slack))})


def on_network(network, years=3, **system):
    """The `[system]` of pruning, inspection and transformer care on a devices study, with pieces made by zone."""
    types = [
        ("vegetation", "lines", 0.4, 300),
        ("hardware", "lines", 0.25, 900),
        ("transformer", "transformers", 1, 4000),
    ]
    actions = [
        ("vegetation", "none", 0, 0, 1.25),
        ("vegetation", "trim", 40, 250, 0.9),
        ("vegetation", "clear", 90, 700, 0.6),
        ("hardware", "none", 0, 0, 1.1),
        ("hardware", "inspect", 60, 120, 0.85),
        ("transformer", "none", 0, 0, 1.08),
        ("transformer", "service", 45, 0, 0.85),
    ]
    return {
        "network": network,
        "years": years,
        "types": pd.DataFrame(types, columns=["type", "covers", "share", "corrective_cost"]),
        "actions": pd.DataFrame(actions, columns=["type", "action", "cost", "cost_per_km", "rate_multiplier"]),
    } | system


def with_lengths(network):
    """A made-up devices study whose sections have lengths, at about 0.1 faults a year on each km."""
    sections = [row | {"length_km": 0.05 + 10 * row["failure_rate"]} for row in network["system"]["sections"]]
    return network | {"system": network["system"] | {"sections": sections}}
