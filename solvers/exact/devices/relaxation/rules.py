"""Which of the feeder's rules the relaxation knows. This needs no kernel."""

from .....evaluators.devices.rules import Rule

EXACT = {Rule.TEMPORARY_FAULTS, Rule.DEFERRING_DEVICES, Rule.LIMITED_TIES, Rule.OTHER_CAUSES}
RELAXED = {Rule.TIES_WITHIN_FEEDERS, Rule.CHOSEN_TIES, Rule.MOMENTARY_INTERRUPTIONS, Rule.FALLING_DAMAGE}
BOUNDED = EXACT | RELAXED
