"""Raising the bound: subgradient steps on the exposures' multipliers.

Each step solves the dynamic program at the present multipliers, and its least cost is a bound. An exposure's multiplier
α (see `exposures.py`) then rises if recent plans left its loads out, and falls if they had more than one switch on its
path:

    α ← α + step length × (mean of [nothing has tripped on the way up] − mean number of switches on the path that act)

It is kept from 0 to the multiplier of the exposure before it on the path. Averaging the plans steadies the direction,
as in Barahona and Anbil, "The volume algorithm: producing primal solutions with a subgradient method". The steps shrink
by a constant factor, since the bound wavers in proportion to them.
"""

from typing import NamedTuple

import numpy as np

from .....evaluators.kernels import inlined, lean_kernel
from ....outcome import Budget
from .exposures import Exposures, list_exposures
from .protection import States, best_plan, least_with_each, list_states
from .relaxed import RelaxedFeeder

FIRST_STEP = 0.2
STEPS_TIMES_LAST = 0.6  # a longer ascent ends with shorter steps
NEWEST_SHARE = 0.1  # of the last plan in the running mean
PLANS_KEPT = 32
WORK_BETWEEN_CHECKS = 10_000_000  # states and exposures, before the clock is read
PRESENT, BEST = range(2)  # multipliers: those at hand, and those of the highest bound so far


class Peak(NamedTuple):
    """The highest bound of an ascent."""

    least: np.ndarray  # [block, value]: no plan with that choice costs less
    plans: np.ndarray  # [plan, block]: the last ones of the dynamic program, and the most frequent choices


class Climb(NamedTuple):
    """The state of an ascent.

    A *crossing* is a link that a path passes up or down at a stage, as a flat index of [stage, way, block]. A *level*
    is a block together with how far up its faults get. Means are over recent plans.
    """

    multiplier: np.ndarray  # [exposure]
    switchable: np.ndarray  # [exposure]: whether any switch could act on its path; if not, its multiplier is 1
    switches: np.ndarray  # [exposure]: the mean number that act on its path
    claim: np.ndarray  # [exposure]: multiplier × cost, of it and all beyond it
    visited: np.ndarray  # the exposures whose multipliers are not 0
    mean_acting: np.ndarray  # [crossing]: how often a switch acts there
    mean_reached: np.ndarray  # [level]: how often nothing trips below it
    mean_chosen: np.ndarray  # [block, value]: how often it is chosen
    credit: np.ndarray  # [crossing]: what a switch there earns, which is the claims of the exposures that pass it
    level_cost: np.ndarray  # [PRESENT or BEST, level]: what the exposures charge to faults that get so far
    net_price: np.ndarray  # [PRESENT or BEST, block, value]: the price less the credits
    bound: np.ndarray  # the best so far, as its one entry
    below: np.ndarray  # [state]: room for `best_plan`
    path: np.ndarray  # [block]: its state in the last plan
    plans: np.ndarray  # [plan, block]: the last few, with the newest written over the oldest


def ascend(feeder: RelaxedFeeder, steps: int, budget: Budget) -> Peak:
    """Take up to so many steps. One is enough where there is no switch to place."""
    states = list_states(feeder)
    exposures = list_exposures(feeder, states)
    price = feeder.tree.price
    trips = feeder.stops[0]
    switches = np.stack([feeder.stops & ~trips, feeder.transfers], axis=1) & feeder.offered
    switches[0] = False  # in the first stage nothing is switched yet
    switches = switches.reshape(-1, *price.shape)  # [stage and way, block, value]
    climb = _start(states, exposures, price.shape, len(switches))
    _mark_switchable(exposures, switches.any(axis=2).ravel(), climb.switchable)

    lengths = np.geomspace(FIRST_STEP, STEPS_TIMES_LAST / steps, steps) if climb.switchable.any() else np.zeros(1)
    at_once = WORK_BETWEEN_CHECKS // (len(states.cost) + len(exposures.cost)) + 1
    taken = 0
    while taken < len(lengths):
        batch = lengths[taken : taken + at_once]
        _climb(states, exposures, switches, price, batch, taken, climb)
        taken += len(batch)
        if taken < len(lengths) and budget.over():
            break

    best_plan(states, climb.level_cost[BEST], climb.net_price[BEST], climb.below, climb.plans[0], climb.path)
    most_frequent = np.where(feeder.offered, climb.mean_chosen, -1).argmax(axis=1)
    plans = np.vstack([climb.plans[:taken], most_frequent])
    return Peak(least_with_each(states, climb.net_price[BEST], climb.below), plans)


def _start(states: States, exposures: Exposures, choices: tuple[int, ...], ways: int) -> Climb:
    """All multipliers at 0. `choices` is the shape [block, value], and `ways` counts stages × ways across a link."""
    count = len(exposures.cost)
    blocks = choices[0]
    levels = states.first_level[-1]
    climb = Climb(
        multiplier=np.zeros(count),
        switchable=np.zeros(count, bool),
        switches=np.zeros(count),
        claim=np.zeros(count),
        visited=np.zeros(count, np.uint32),
        mean_acting=np.zeros(ways * blocks),
        mean_reached=np.ones(levels),
        mean_chosen=np.zeros(choices),
        credit=np.zeros(ways * blocks),
        level_cost=np.zeros((2, levels)),
        net_price=np.zeros((2, *choices)),
        bound=np.array([-np.inf]),
        below=np.zeros(len(states.cost)),
        path=np.zeros(blocks, np.int64),
        plans=np.zeros((PLANS_KEPT, blocks), np.int64),
    )
    climb.multiplier[0] = 1.0  # the root's, which caps all the others
    return climb


@lean_kernel
def _mark_switchable(exposures: Exposures, can_act: np.ndarray, switchable: np.ndarray) -> None:
    """Fill `switchable[exposure]`: whether `can_act[crossing]` holds anywhere on its path."""
    for exposure in range(1, len(switchable)):
        switchable[exposure] = switchable[exposures.before[exposure]] or can_act[exposures.crossing[exposure]]


@lean_kernel
def _climb(
    states: States,
    exposures: Exposures,
    switches: np.ndarray,
    price: np.ndarray,
    lengths: np.ndarray,
    taken: int,
    climb: Climb,
) -> None:
    """Take a step of each length. `switches[stage and way, block, value]` says where a choice acts as a switch."""
    for number in range(len(lengths)):
        step_multipliers(exposures, lengths[number], climb)
        set_prices(states, switches, price, climb)
        plan = climb.plans[(taken + number) % len(climb.plans)]
        bound = best_plan(states, climb.level_cost[PRESENT], climb.net_price[PRESENT], climb.below, plan, climb.path)
        if bound > climb.bound[0]:
            keep_as_best(bound, climb)
        add_to_means(states, switches, plan, climb)


@inlined
def step_multipliers(exposures: Exposures, length: float, climb: Climb) -> None:
    """Move each multiplier, and add up what the new ones charge to levels and credit to crossings.

    Multipliers never rise along a path, so all that lies beyond one of 0 is passed over.
    """
    level_cost = climb.level_cost[PRESENT]
    level_cost[:] = 0.0
    climb.credit[:] = 0.0
    count = 0
    exposure = np.uint32(1)
    while exposure < len(exposures.cost):
        before = exposures.before[exposure]
        level = exposures.level[exposure]
        switches = climb.switches[before] + climb.mean_acting[exposures.crossing[exposure]]
        moved = climb.multiplier[exposure] + length * (climb.mean_reached[level] - switches)
        multiplier = min(max(moved, 0.0), climb.multiplier[before]) if climb.switchable[exposure] else 1.0
        climb.multiplier[exposure] = multiplier
        if multiplier == 0.0:
            exposure = exposures.end[exposure]
            continue
        climb.switches[exposure] = switches
        climb.claim[exposure] = multiplier * exposures.cost[exposure]
        level_cost[level] += climb.claim[exposure]
        climb.visited[count] = exposure
        count += 1
        exposure = np.uint32(exposure + 1)
    for place in range(count - 1, -1, -1):
        exposure = climb.visited[place]
        climb.claim[exposures.before[exposure]] += climb.claim[exposure]
        climb.credit[exposures.crossing[exposure]] += climb.claim[exposure]


@inlined
def set_prices(states: States, switches: np.ndarray, price: np.ndarray, climb: Climb) -> None:
    """A fault that gets up to a level pays for those below it too. A choice costs its price less its credits."""
    blocks, values = price.shape
    for block in range(1, blocks):
        for level in range(np.uint64(states.first_level[block] + 1), np.uint64(states.first_level[block + 1])):
            climb.level_cost[PRESENT, level] += climb.level_cost[PRESENT, level - np.uint64(1)]
        for value in range(values):
            net_price = price[block, value]
            for way in range(len(switches)):
                net_price -= switches[way, block, value] * climb.credit[way * blocks + block]
            climb.net_price[PRESENT, block, value] = net_price


@inlined
def keep_as_best(bound: float, climb: Climb) -> None:
    """Copy the PRESENT costs and prices over the BEST."""
    climb.bound[0] = bound
    for level in range(climb.level_cost.shape[1]):
        climb.level_cost[BEST, level] = climb.level_cost[PRESENT, level]
    for block in range(climb.net_price.shape[1]):
        for value in range(climb.net_price.shape[2]):
            climb.net_price[BEST, block, value] = climb.net_price[PRESENT, block, value]


@inlined
def add_to_means(states: States, switches: np.ndarray, plan: np.ndarray, climb: Climb) -> None:
    """Exponential smoothing: mean ← mean + NEWEST_SHARE × (what `plan[block]` has − mean)."""
    blocks, values = climb.mean_chosen.shape
    for block in range(1, blocks):
        for value in range(values):
            climb.mean_chosen[block, value] += NEWEST_SHARE * ((plan[block] == value) - climb.mean_chosen[block, value])
        for way in range(len(switches)):
            crossing = way * blocks + block
            acts = switches[way, block, plan[block]]
            climb.mean_acting[crossing] += NEWEST_SHARE * (acts - climb.mean_acting[crossing])
        highest = np.uint64(states.level[climb.path[block]])
        for level in range(np.uint64(states.first_level[block]), np.uint64(states.first_level[block + 1])):
            climb.mean_reached[level] += NEWEST_SHARE * ((level <= highest) - climb.mean_reached[level])
