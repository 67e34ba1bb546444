"""Proving a state's least curtailment: a dispatch within all limits that meets a lower bound, island by island.

The first bound is the island's shortfall of capacity. Where congestion sheds more, the bounds come from `bases`.
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, pasted
from .bases import NO_SLOT, Pool, adopt, held_signature, mark_used, new_pool, next_face, reprice, tightest_bound
from .dispatch import (
    TOLERANCE,
    Corrections,
    Dispatch,
    confine,
    correct,
    learn,
    new_corrections,
    new_dispatch,
    share_out,
    shed_at,
)
from .network import Network, build_network, power_flow
from .redispatch import NO_BRANCH, hold_at_rating, redispatch, shed_in_order, worst_overload

# The attempts at an island's total, from the cheapest. Each of the later ones frees the branches that the last held.
SHORTFALL, KNOWN_BASES, REPRICED_BASES = range(3)
ATTEMPTS = 6


class Prover(NamedTuple):
    """All that the proofs work with and keep. It belongs to one thread."""

    network: Network
    dispatch: Dispatch
    corrections: Corrections
    bases: Pool
    faces: Pool


def new_prover(grid: Grid) -> Prover:
    """A prover that has learned nothing yet."""
    dispatch = new_dispatch(grid)
    controls = len(dispatch.controls)
    return Prover(build_network(grid), dispatch, new_corrections(grid), new_pool(controls), new_pool(controls))


@pasted
def prove(prover: Prover, hour: int, shed_order: np.ndarray) -> bool:
    """Leave an optimal dispatch of the capacities and loads at hand, or give up.

    With the buses in `shed_order`, it is the one that sheds at the first that it can. If that is empty, any will do.
    """
    network = prover.network
    controls = prover.dispatch.controls
    has_ratings = network.topology.has_ratings
    share_out(network, controls)
    if has_ratings:
        if not network.topology.factored:
            return False
        _correct_guess(network, prover.dispatch, prover.corrections, hour)
        power_flow(network.branches, network.ties, network.links, network.nodes, network.entries, controls)

    for root in network.roots[: network.topology.islands]:
        island = controls[root]
        if island.deficit == 0:  # nothing flows in it
            continue
        overloaded = worst_overload(network.branches, network.nodes, root) if has_ratings else NO_BRANCH
        if overloaded == NO_BRANCH and not (len(shed_order) and island.bound > 0):
            continue
        _focus_on(network, prover.dispatch, root)
        if overloaded != NO_BRANCH:
            if not _prove_total(network, prover.dispatch, prover.bases, root, overloaded):
                return False
            if island.bound == 0 and not network.topology.outages:  # a branch's outage tells little of other states
                learn(prover.corrections, hour, controls)
        wants_split = len(shed_order) > 0 and island.bound > 0
        if wants_split and not _prove_split(network, prover.dispatch, prover.faces, shed_order, root):
            return False
    return True


@inlined
def proven_total(prover: Prover) -> float:
    """The curtailment that `prove` has just proven: the sum of the islands' bounds, which the dispatch meets."""
    total = 0.0
    for root in prover.network.roots[: prover.network.topology.islands]:
        total += prover.dispatch.controls[root].bound
    return total


@inlined
def _correct_guess(network: Network, dispatch: Dispatch, corrections: Corrections, hour: int) -> None:
    like_hours = corrections.class_of_hour[hour]
    corrections.classes[like_hours].guesses += 1
    if corrections.classes[like_hours].in_use:
        for root in network.roots[: network.topology.islands]:
            island = dispatch.controls[root]
            if island.deficit > 0 and island.bound == 0:
                correct(network, dispatch.controls, root, corrections.megawatts[like_hours])


@inlined
def _focus_on(network: Network, dispatch: Dispatch, root: int) -> None:
    """Start the equations with an island's balance, and keep its buses to what sheds no more than its shortfall."""
    price = 1.0 if dispatch.controls[root].bound > 0 else 0.0
    dispatch.equations.count = 1
    for index, control in enumerate(dispatch.controls):
        control.guess = control.injection
        is_inside = not control.is_link and network.nodes[index].island == root
        dispatch.rows[0, index] = is_inside
        if is_inside:
            confine(control, price)


@pasted
def _prove_total(network: Network, dispatch: Dispatch, bases: Pool, root: int, first_overload: int) -> bool:
    """Look for a dispatch that meets the island's bound, and for a higher bound where none is found.

    It leaves the equations and ranges that every optimal dispatch keeps.
    """
    controls, _, rows, equations = dispatch
    island = controls[root]
    hold_at_rating(network, rows, equations, first_overload, network.branches[first_overload].flow)
    overloaded = held_signature(equations)
    adopted = NO_SLOT
    required = 1  # of the equations, those that the bound asks for
    for attempt in range(ATTEMPTS):
        if attempt == REPRICED_BASES:
            reprice(network, dispatch, bases, root, overloaded)
        if attempt in (KNOWN_BASES, REPRICED_BASES):
            slot, bound = tightest_bound(bases, controls, network.topology.key, root, overloaded)
            if bound < island.bound + TOLERANCE:
                continue
            adopted = slot
            island.bound = bound
            mark_used(bases, slot)
        elif attempt != SHORTFALL:
            if adopted != NO_SLOT:  # it is the bound that falls short, which only the LP can mend
                return False
            equations.count = 1
        if adopted != NO_SLOT:
            adopt(network, dispatch, bases.bodies[adopted], bases.price[adopted])
            required = equations.count
        if redispatch(network, dispatch, root):
            equations.count = required
            shed = 0.0
            for index, bus in enumerate(controls):
                shed += rows[0, index] * shed_at(bus)
            return abs(shed - island.bound) < TOLERANCE
        overloaded |= held_signature(equations)
    return False


@pasted
def _prove_split(network: Network, dispatch: Dispatch, faces: Pool, shed_order: np.ndarray, root: int) -> bool:
    """Try shedding strictly in order, and then each face that might fit."""
    binding = held_signature(dispatch.equations)
    if not shed_in_order(dispatch, shed_order):
        return True
    slot = NO_SLOT
    while not redispatch(network, dispatch, root):
        slot = next_face(faces, dispatch, network.topology.key, root, binding, slot + 1)
        if slot == NO_SLOT:
            return False
        adopt(network, dispatch, faces.bodies[slot], faces.price[slot])
    if slot != NO_SLOT:
        mark_used(faces, slot)
    return True
