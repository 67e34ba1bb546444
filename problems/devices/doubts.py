"""Options that have no effect, and figures of a calibration or of a plan that were probably not meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...systems.descriptions.devices import Network, NetworkSettings
from ...systems.messages import Message, no_effect, some_names
from .candidates import NO_VALUE, REMOTE, CandidateLocations
from .plans import REMOTE_TIE, Additions
from .settings import Options


def idle_options(network: Network, options: Options, candidates: CandidateLocations, plan: Additions) -> Iterator[str]:
    """A warning for each key that changes nothing in this study. Prices that nothing uses are ordinary."""
    listed = [network.kinds[network.kind_numbers[name]] for name in (*options.main, *options.lateral)]
    if options.lateral and set(options.lateral) != set(options.main) and not network.sections.lateral.any():
        reason = Message("No section is a lateral. Mark them in the column kind of the sections.")
        yield no_effect("options.lateral", reason)
    if options.protect_laterals and not network.sections.lateral.any():
        reason = Message("No section is a lateral. Mark them in the column kind of the sections.")
        yield no_effect("options.protect_laterals", reason)
    if options.both_ends and listed and all(kind.trips for kind in listed):
        yield no_effect("options.both_ends", Message("Only a device that does not trip can go at a section's end."))
    if options.remote_ties and not (candidates.tie_states == REMOTE).any() and options.max.get(REMOTE_TIE) != 0:
        yield no_effect("options.remote_ties", Message("There is no tie that remote control would change."))
    for item, most in options.max.items():
        if most > 0 and (candidates.purchase(network, item).value == NO_VALUE).all():
            yield no_effect(f"options.max.{item}", Message("The options offer no place for that item."))

    can_be_remote = (candidates.tie_states == REMOTE).any() or len(plan.remote_ties) or options.remote_ties
    usual_hours = NetworkSettings.model_fields["remote_tie_hours"].default
    if network.settings.remote_tie_hours != usual_hours and not can_be_remote:
        reason = Message("It is for the ties that a plan puts under remote control. Give the others a close_hours.")
        yield no_effect("system.remote_tie_hours", reason)


def quick_repairs(network: Network, factors: pd.DataFrame) -> Iterator[str]:
    """A warning where calibration has made repairs quicker than switching by hand."""
    switching_hours = network.kinds[network.kind_numbers["switch"]].open_hours
    quick = factors[(factors["mean_repair_hours"] <= switching_hours) & (factors["rate_factor"] > 0)]
    quick = quick[quick["saifi"] > 0]
    if len(quick):
        feeders = [
            Message("{feeder} ({hours:.2g} h)", feeder=feeder, hours=hours)
            for feeder, hours in zip(quick["feeder"], np.asarray(quick["mean_repair_hours"]), strict=True)
        ]
        yield Message(
            "To match the recorded SAIDI, repairs come out quicker than switching by hand ({hours:g} h) on feeder "
            "{feeders}. That makes manual switches worthless there. If crews do switch sooner, lower "
            "system.devices.switch.open_hours and system.tie_hours.",
            hours=switching_hours,
            feeders=some_names(feeders, 10),
        )
