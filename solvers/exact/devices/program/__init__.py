"""The mixed-integer program for devices. Pyomo is loaded only when one is solved."""

from .....evaluators.devices.rules import Rule
from .size import difficulty, outages_only_harm
from .solving import PROVEN, Answer, solve_program

HELD_EXACTLY = {
    Rule.TEMPORARY_FAULTS,
    Rule.DEFERRING_DEVICES,
    Rule.MOMENTARY_INTERRUPTIONS,
    Rule.FALLING_DAMAGE,
    Rule.TIES_WITHIN_FEEDERS,
    Rule.LIMITED_TIES,
    Rule.CHOSEN_TIES,
    Rule.OTHER_CAUSES,
}

__all__ = ["HELD_EXACTLY", "PROVEN", "Answer", "difficulty", "outages_only_harm", "solve_program"]
