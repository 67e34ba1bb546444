"""Which of the feeder's rules the relaxation knows. This needs no kernel."""

from .....evaluators.devices.rules import Rule

# Those that it follows to the letter, and those that it replaces with something that costs no more.
EXACT = {Rule.TEMPORARY_FAULTS, Rule.DEFERRING_DEVICES, Rule.LIMITED_TIES, Rule.OTHER_CAUSES}
RELAXED = {Rule.TIES_WITHIN_FEEDERS, Rule.CHOSEN_TIES, Rule.MOMENTARY_INTERRUPTIONS, Rule.FALLING_DAMAGE}
BOUNDED = EXACT | RELAXED
