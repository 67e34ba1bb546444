"""Made-up fleets, as the settings of a study."""

import random

COSTS = {"spare": 1e6, "mobile": 3e6, "interest": 0.1, "amortization_years": 30, "interruption_per_mwh": 1500}


def settings(system, **sections):
    return {"question": "spares", "system": {"first_year": 2030, **system}, "costs": COSTS, **sections}


def growing_fleet(seed, years=20, spares=8):
    """A fleet that the poisson method takes, and that outgrows its stock."""
    rng = random.Random(seed)
    rows = [{"count": rng.randint(80, 300), "load_mw": rng.uniform(4, 12)}]
    rows += [
        {"count": rng.randint(10, 60), "load_mw": rng.uniform(4, 12), "start_year": 2030 + rng.randrange(years)}
        for _ in range(3)
    ]
    system = {"years": years, "transformers": rows, "failure_rate": rng.uniform(0.006, 0.016), "load_growth": 0.02}
    system |= {"spares": rng.randint(3, 6), "lead_time_months": {"uniform": [9, rng.randint(12, 20)]}}
    return settings(system, options={"max": {"spare": spares}})


def duration(rng, mean):
    """Any kind of duration, near a mean."""
    shapes = [{"uniform": [mean / 2, 2 * mean]}, {"exponential": mean}, {"normal": [mean, mean]}]
    return rng.choice([0, mean, *shapes, {"lognormal": [mean, mean / 2]}, {"weibull": [1.5, mean]}])


def troubled_fleet(seed):
    """A few stations that fail so often, and stay out so long, that every rule comes into play. With a plan."""
    rng = random.Random(seed)
    years = rng.randint(2, 4)
    rows = [{"count": 3, "load_mw": 5, "age_years": rng.choice([0, 3])}, {"load_mw": 11, "load_transfer": True}]
    rows.append(
        {"count": 2, "load_mw": 2, "start_year": 2031, "age_years": 1} | rng.choice([{}, {"failure_rate": 0.9}])
    )
    system = {
        "years": years,
        "transformers": rows,
        **rng.choice([{"failure_rate": 0.3}, {"life_years": {"weibull": [rng.choice([0.7, 3]), 4]}}]),
        "repairable_failure_rate": rng.choice([0, 0.5, 0.5]),
        "load_growth": rng.choice([0, 0.2]),
        "load_rule": rng.choice(["per_station", "shared"]),
        "spares": rng.randint(0, 2),
        "mobiles": rng.randint(0, 2),
        "reorder": rng.random() < 0.75,
        "bridging": rng.choice(["always", "with_spare"]),
        "lead_time_months": duration(rng, 10),
        "install_days": duration(rng, 60),
        "repair_days": duration(rng, 150),
        "mobile_install_hours": duration(rng, 500),
        "transfer_hours": duration(rng, 800),
    }
    plan = {item: [2030 + rng.randrange(years) for _ in range(rng.randint(0, 2))] for item in ("spare", "mobile")}
    return settings(system, plan=plan)


def troubled_kinds(seed):
    """A troubled fleet of three kinds and a stand-in without stations, with shares of load and units on order."""
    rng, study = random.Random(seed), troubled_fleet(seed)
    system, years = study["system"], range(2030, 2030 + study["system"]["years"])
    names = ["small", "large", "high", "dual"]
    for row, kind in zip(system["transformers"], names, strict=False):
        row |= {"kind": kind, "load_transfer": rng.choice([False, 0.3, 0.8, True])}
    fits = {"small": [], "large": ["small"], "high": rng.choice([[], ["small"]]), "dual": names[:3]}
    del system["spares"]
    system["kinds"] = {name: {"fits": fits[name], "spares": rng.randint(0, 1)} for name in names}
    system["on_order"] = {item: [rng.choice(years)] for item in rng.sample([*names, "mobile"], 2)}
    system["long_outage_days"] = rng.choice([30, 200])
    costs = {key: value for key, value in COSTS.items() if key != "spare"}
    costs |= {name: rng.choice([1e6, 2e6]) for name in names}
    return study | {"costs": costs, "plan": {item: [rng.choice(years)] for item in rng.sample([*names, "mobile"], 2)}}


def separate_kinds(**system):
    """Two kinds that do not fit one another, and so are two fleets."""
    rows = [{"kind": "a", "count": 60, "load_mw": 6}, {"kind": "b", "count": 25, "load_mw": 20, "failure_rate": 0.03}]
    system = {"years": 4, "transformers": rows, "failure_rate": 0.015, "lead_time_months": 12} | system
    costs = {key: value for key, value in COSTS.items() if key != "spare"} | {"a": 2e6, "b": 5e6}
    return settings(system | {"kinds": {"a": {"spares": 2}, "b": {"spares": 1}}}) | {"costs": costs}


def large_mixed_fleet():
    """A thousand units over 20 years, in three voltages and two sizes, and two dual-voltage kinds for any of four."""
    stations = {
        "s69": (320, 6),
        "l69": (210, 14),
        "s138": (180, 12),
        "l138": (160, 25),
        "s230": (70, 35),
        "l230": (60, 70),
    }
    rows = [{"kind": kind, "count": count, "load_mw": load} for kind, (count, load) in stations.items()]
    fits = {f"l{kv}": [f"s{kv}"] for kv in (69, 138, 230)}
    fits |= {"low_dual": ["s69", "l69", "s138", "l138"], "high_dual": ["s138", "l138", "s230", "l230"]}
    millions = {"s69": 2, "l69": 3.5, "s138": 3.5, "l138": 5.5, "s230": 7, "l230": 10, "low_dual": 7, "high_dual": 13}
    system = {"years": 20, "transformers": rows, "failure_rate": 0.011, "load_growth": 0.02, "install_days": 7}
    system |= {"lead_time_months": {"uniform": [12, 18]}}
    system["kinds"] = {kind: {"fits": fits.get(kind, []), "spares": int(kind in stations)} for kind in millions}
    costs = {"interest": 0.08, "amortization_years": 30, "interruption_per_mwh": 800}
    costs |= {kind: 1e6 * price for kind, price in millions.items()}
    return settings(system, options={"max": dict.fromkeys(millions, 10)}) | {"costs": costs}
