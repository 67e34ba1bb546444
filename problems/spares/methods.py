"""Which method scores a study's plans, and the keys that have no effect on it."""

from collections.abc import Iterator

import numpy as np

from ...evaluators.spares import markov, poisson
from ...systems.descriptions.spares import FIT, Fleet
from ...systems.errors import Fault, InputError, as_warning
from ...systems.messages import Message, no_effect, some_names
from ..spec import Spec

SIMULATIONS = ("simulation", "plain_simulation")
METHODS = ("simulation", "poisson", "markov", "plain_simulation")
ONLY_SIMULATED = ("long_outage_chance", "bad_case_cost")


def choose_method(spec: Spec, fleet: Fleet, may_buy_mobiles: bool) -> str:
    """The study's method. `auto` takes `poisson` where it applies and gives all the metrics that are needed.

    Raises:
        InputError: The study names a method that does not apply.
    """
    asked = spec.method.name
    if asked in SIMULATIONS:
        return asked
    obstacles = markov.obstacles(fleet) if asked == "markov" else poisson.obstacles(fleet)
    if may_buy_mobiles and asked != "markov" and not obstacles:
        obstacles.append("mobiles among its options")
    gives_reliability = asked != "markov" and not fleet.reorder
    lacking = ONLY_SIMULATED if gives_reliability else ("reliability", *ONLY_SIMULATED)
    obstacles += [f"{name} as a goal" for name in lacking if name in (*spec.objectives, *spec.limits)]
    if asked == "auto":
        return "simulation" if obstacles else "poisson"
    if obstacles:
        cure = f"does not apply to a study with {', '.join(obstacles)}. Use simulation."
        raise InputError(Fault(cure, key="method.name", value=asked))
    return asked


def idle_keys(spec: Spec, fleet: Fleet, method: str) -> Iterator[Message]:
    """A warning for each key that the study gives, and that changes no plan's figures."""
    system = spec.system
    given = system.model_fields_set
    rows = spec.tables["transformers"]
    if not system.reorder and system.lead_time_months.mean and not spec.options.max.model_dump(exclude_defaults=True):
        yield no_effect("system.lead_time_months", Message("With reorder = false, no failure orders a unit."))
    if system.repair_days.mean and "repairable_failure_rate" not in given:
        yield no_effect("system.repair_days", Message("There is no system.repairable_failure_rate."))
    if system.transfer_hours.mean and not fleet.transfer_share.any():
        yield no_effect("system.transfer_hours", Message("No station has load_transfer."))
    if not np.isnan(rows["failure_rate"].astype(float)).any():
        for key in ("failure_rate", "life_years"):
            if getattr(system, key):
                yield no_effect(f"system.{key}", Message("Every row of transformers has its own failure_rate."))
    if len(spec.tables["lifetimes"]) and system.life_years != FIT:
        yield no_effect("system.lifetimes", Message('To fit a life to it, set system.life_years = "fit".'))
    if system.long_outage_days != type(system).model_fields["long_outage_days"].default and method not in SIMULATIONS:
        yield no_effect("system.long_outage_days", Message("Only the method simulation counts long outages."))
    if not system.kinds and len(kinds := sorted(set(rows["kind"]))) > 1:
        yield Message(
            "The table transformers has the kinds {kinds}, but every spare is taken to fit every station, which may "
            "understate the risk many times. Declare them in system.kinds.",
            kinds=some_names(kind for kind in kinds if kind),
        )


def price_doubts(spec: Spec) -> Iterator[Message]:
    """A warning for each price that is possible but implausible."""
    costs = spec.costs.model_dump()
    per_mwh = costs["energy_per_mwh"] + costs["interruption_per_mwh"]
    for item in spec.system.items:
        if 0 < (costs.get(item) or 0) < per_mwh:
            message = Message(
                "is less than the cost of one MWh not supplied. If it is in thousands or millions, write it in full."
            )
            yield as_warning(Fault(message, key=f"costs.{item}", value=costs[item]))
    if costs["upkeep"] >= 1:
        message = Message(
            "is a fraction, and adds {upkeep:.0%} to each price. If it is a percentage, write {fraction:.6g}.",
            upkeep=costs["upkeep"],
            fraction=costs["upkeep"] / 100,
        )
        yield as_warning(Fault(message, key="costs.upkeep", value=costs["upkeep"]))
