"""Proving a state's least curtailment: a dispatch within all limits that meets a lower bound, island by island."""

import numpy as np

from ..kernels import pasted
from .bases import Pool, adopt, next_face, reprice, signature_of, tightest
from .dispatch import TOLERANCE, Dispatch, confine, hold, pin_in_order, relieve, share_out, shed_at, worst_overload
from .network import Network, power_flow


@pasted
def prove(network: Network, dispatch: Dispatch, bases: Pool, faces: Pool, order: np.ndarray) -> bool:
    """Leave an optimal dispatch, or give up. If the buses are given in `order`, it sheds at the first that it can."""
    buses, nodes, topology = dispatch.buses, network.nodes, network.topology
    share_out(nodes, buses)
    if topology.rated:
        if not topology.sound:
            return False
        power_flow(network.branches, network.ties, nodes, network.entries, buses)
    for root, island in enumerate(buses):
        if island.deficit == 0:  # as it is at all but an island's first bus
            continue
        overloaded = worst_overload(network.branches, nodes, root) if topology.rated else -1
        if overloaded < 0 and not (len(order) and island.bound > 0):
            continue
        dispatch.equations.count = 1
        for index, bus in enumerate(buses):
            dispatch.rows[0, index] = nodes[index].island == root
            if nodes[index].island == root:
                confine(bus, 1.0 if island.bound > 0 else 0.0)
        if overloaded >= 0 and not _prove_total(network, dispatch, bases, root, overloaded):
            return False
        if len(order) and island.bound > 0 and not _prove_split(network, dispatch, faces, order, root):
            return False
    return True


@pasted
def _prove_total(network: Network, dispatch: Dispatch, bases: Pool, root: int, overloaded: int) -> bool:
    """Try for the island's shortfall, then for the bounds of this topology's bases, and then for those of all.

    It leaves the equations and ranges that every optimal dispatch keeps.
    """
    buses, _, rows, equations = dispatch
    hold(network, rows, equations, overloaded, network.branches[overloaded].flow)
    needed, suspects = 1, signature_of(equations)
    for attempt in range(3):
        if attempt == 2:
            reprice(network, dispatch, bases, root, suspects)
        if attempt:
            slot, bound = tightest(bases, buses, network.topology.key, root, suspects)
            if bound < buses[root].bound + TOLERANCE:
                continue
            adopt(network, dispatch, bases.bodies[slot], bases.price[slot])
            bases.heads[slot].used = bases.clock[0] = bases.clock[0] + 1
            buses[root].bound, needed = bound, equations.count
        if relieve(network, dispatch, root):
            equations.count, shed = needed, 0.0
            for index, bus in enumerate(buses):
                shed += rows[0, index] * shed_at(bus)
            return abs(shed - buses[root].bound) < TOLERANCE
        suspects |= signature_of(equations)
    return False


@pasted
def _prove_split(network: Network, dispatch: Dispatch, faces: Pool, order: np.ndarray, root: int) -> bool:
    """Try shedding strictly in order, and then each face that might fit."""
    binding, slot = signature_of(dispatch.equations), -1
    if not pin_in_order(dispatch, order):
        return True
    while not relieve(network, dispatch, root):
        slot = next_face(faces, dispatch, network.topology.key, root, binding, slot + 1)
        if slot < 0:
            return False
        adopt(network, dispatch, faces.bodies[slot], faces.price[slot])
    if slot >= 0:
        faces.heads[slot].used = faces.clock[0] = faces.clock[0] + 1
    return True
