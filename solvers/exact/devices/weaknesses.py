"""Saying which of a study's rules and limits weaken its bound."""

from ....evaluators.devices.indices import BY_CONSUMER
from ....evaluators.devices.rules import Rule, rules_in_use
from ....problems.devices import DevicesProblem
from ....systems.messages import Message
from .model import limits_left_out
from .relaxation.rules import RELAXED


def weaknesses(problem: DevicesProblem) -> list[Message]:
    """Whole sentences, for a result whose plan is not proven best."""
    rules = rules_in_use(problem.reduced) & RELAXED
    if problem.needed.isdisjoint({"maifi", "caidi"}):
        rules.discard(Rule.MOMENTARY_INTERRUPTIONS)
    if problem.needed.isdisjoint({"total_cost", "interruption_cost"}):
        rules.discard(Rule.FALLING_DAMAGE)
    reasons = {
        Rule.TIES_WITHIN_FEEDERS: Message(
            "The bound takes a tie within a feeder as live, even where its far end would be out too."
        ),
        Rule.CHOSEN_TIES: Message("The bound may count on ties, or their remote control, without their whole price."),
        Rule.MOMENTARY_INTERRUPTIONS: Message(
            "The bound leaves out the momentary interruptions that quick switching makes of sustained ones."
        ),
        Rule.FALLING_DAMAGE: Message("The bound credits every interruption with the fall of its damage over time."),
    }
    sentences = [reasons[rule] for rule in Rule if rule in rules]
    unpriced = [name for name in problem.limits if name in BY_CONSUMER or name in limits_left_out(problem)]
    if unpriced:
        keys = [f"limits.{name}" for name in unpriced]
        sentences.append(Message("The bound leaves out {limits:and}.", limits=keys))
    if problem.objectives[0] in BY_CONSUMER:
        sentences.append(Message("The bound is that of the average customer, whom the worst cannot beat."))
    if len(problem.limits) > len(unpriced) or problem.caps:
        sentences.append(Message("The bound lets a mixture of plans meet the limits and caps, as no one plan may."))
    return sentences


def why_not_proven(problem: DevicesProblem) -> list[str]:
    """One warning that names them, if there are any."""
    sentences = weaknesses(problem)
    if not sentences:
        return []
    warning = Message("The plan is not proven best, and may be nearer to it than the gap says.")
    for sentence in sentences:
        warning = Message("{first} {second}", first=warning, second=sentence)
    return [warning]
