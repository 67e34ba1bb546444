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
