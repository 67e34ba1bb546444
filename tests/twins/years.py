"""Years as they would happen: each fault comes at random, and does what the graph search says."""

from unittest.mock import patch

import numpy as np

from twins import devices


def kinds_of_fault(system, plan):
    """For each permanent and each temporary fault: its place, its rate, and the hours out of each load."""
    for place, permanent, temporary, repair in list(devices.faults_of(system)):
        for rate, once in ((permanent, (place, 1, 0, repair)), (temporary, (place, 0, 1, repair))):
            if rate:
                with patch.object(devices, "faults_of", return_value=[once]):
                    out = list(devices.interruptions(system, plan))
                shortest = system.get("momentary_minutes", 0) / 60
                yield place, rate, [(load, h) for load, _, h in out if h is not devices.BLINK and h >= shortest]


def limits_of(study):
    """Each limit's area, or None for the whole network, its index and its value."""
    limits = [(None, index, study["limits"][index]) for index in ("saifi", "saidi") if index in study["limits"]]
    for area in study["system"].get("areas", []):
        limits += [(area["area"], i, area[f"{i}_limit"]) for i in ("saifi", "saidi") if area.get(f"{i}_limit")]
    return limits


def simulated(study, plan, years, rng, factor=lambda place: 1):
    """[year, limit]: the index in each of so many years. `factor` multiplies the rates of a place."""
    system, limits = study["system"], limits_of(study)
    rates, sizes = [0.0], [[0.0] * len(limits)]
    for place, rate, out in kinds_of_fault(system, plan):
        rates.append(rate * factor(place))
        sizes.append([_added(system, out, area, index) for area, index, _ in limits])
    spread = system.get("year_spread", 0)
    weather = rng.gamma(spread**-2, spread**2, years) if spread else np.ones(years)
    counts = rng.poisson(weather * sum(rates))
    year_of_fault = np.repeat(np.arange(years), counts)
    kinds = rng.choice(len(rates), len(year_of_fault), p=np.divide(rates, sum(rates)))
    return np.column_stack([np.bincount(year_of_fault, column[kinds], years) for column in np.array(sizes).T])


def _added(system, out, area, index):
    customers = sum(load["customers"] for load in system["loads"] if area in (None, load.get("area")))
    own = [(load["customers"], hours) for load, hours in out if area in (None, load.get("area"))]
    return sum(count * (hours if index == "saidi" else 1) for count, hours in own) / customers
