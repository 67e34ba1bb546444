"""Lower bounds on curtailment, from the optimal bases that HiGHS has returned.

A basis is kept in short: the branches at their ratings, and the marginal buses, whose price is 0 (a unit has room) or
1 (load is partly shed). In any topology those fix a price at every bus, and by duality any prices bound the
curtailment of any state. So one basis serves other loads, other outages and other plans.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, step
from .dispatch import MOST_HELD, PRICE_TOLERANCE, Dispatch, Equations, balance, confine, hold, solve_normal
from .network import INDEX, LOOPED, Network, Topology

MOST_MARGINAL = 2 * MOST_HELD


class Bases(NamedTuple):
    """A pool of fixed size. The basis that has gone unused for longest makes way."""

    sizes: np.ndarray  # how many binding branches and marginal buses
    binding: np.ndarray
    marginal: np.ndarray
    sheds: np.ndarray  # whether each marginal bus has the price 1
    signature: np.ndarray  # a bit for each binding branch, to pass over a basis quickly
    used: np.ndarray  # when, as counted in the last element
    key: np.ndarray  # of the topology that the rest holds for
    price: np.ndarray
    multiplier: np.ndarray  # of each binding branch
    rent: np.ndarray  # the multipliers times the ratings; infinite where the basis does not fit the topology


def new_bases(buses: int) -> Bases:
    size = 256
    return Bases(
        sizes=np.zeros((size, 2), dtype=np.int64),
        binding=np.zeros((size, MOST_HELD), dtype=np.int64),
        marginal=np.zeros((size, MOST_MARGINAL), dtype=INDEX),
        sheds=np.zeros((size, MOST_MARGINAL), dtype=bool),
        signature=np.zeros(size, dtype=np.int64),
        used=np.zeros(size + 1, dtype=np.int64),
        key=np.zeros(size, dtype=np.uint64),
        price=np.zeros((size, buses)),
        multiplier=np.zeros((size, MOST_HELD)),
        rent=np.zeros(size),
    )


def keep(bases: Bases, binding: np.ndarray, marginal: np.ndarray, sheds: np.ndarray) -> None:
    """Add the basis of one island."""
    if not 0 < len(binding) <= MOST_HELD or len(marginal) > MOST_MARGINAL:
        return
    slot = bases.used[:-1].argmin()
    bases.used[slot] = bases.used[-1] = bases.used[-1] + 1
    bases.sizes[slot] = len(binding), len(marginal)
    bases.binding[slot, : len(binding)] = binding
    bases.marginal[slot, : len(marginal)] = marginal
    bases.sheds[slot, : len(marginal)] = sheds
    bases.signature[slot] = np.bitwise_or.reduce(1 << (binding.astype(np.int64) & 63))
    bases.key[slot] = 0


@step
def _reprice(
    network: Network, topology: Topology, bases: Bases, slot: int, equations: Equations, weight: np.ndarray
) -> None:
    """Find the multipliers that give the marginal buses their prices in this topology."""
    binding, marginal = bases.binding[slot, : bases.sizes[slot, 0]], bases.marginal[slot, : bases.sizes[slot, 1]]
    root = topology.island[network.start[binding[0]]]
    bases.key[slot], bases.rent[slot] = topology.key[0], np.inf
    for branch in binding:
        if not topology.up[branch] or topology.island[network.start[branch]] != root:
            return
        for tie in range(len(network.ties) if topology.flags[LOOPED] else 0):
            if network.ties[tie, 0] == branch:  # its flow could go around the loop, which the PTDF does not know
                return
    balance(equations, topology.island, root)
    for branch in binding:
        hold(network, topology, equations, branch, 0.0)
    for index in range(equations.count[0]):
        equations.answer[index] = 0.0
        for place, bus in enumerate(marginal):
            weight[bus] = 1.0
            equations.answer[index] += bases.sheds[slot, place] * equations.rows[index, bus]
    solve_normal(equations, marginal, weight)
    for bus in range(len(weight)):
        bases.price[slot, bus] = equations.answer[0] * equations.rows[0, bus]
    rent = 0.0
    for index, branch in enumerate(binding):
        multiplier = bases.multiplier[slot, index] = equations.answer[index + 1]
        rent += abs(multiplier) * network.rating[branch]
        for bus in range(len(weight)):
            bases.price[slot, bus] += multiplier * equations.rows[index + 1, bus]
    bases.rent[slot] = rent


@inlined
def _bound(bases: Bases, slot: int, dispatch: Dispatch) -> float:
    bound = -bases.rent[slot]
    for bus in range(len(dispatch.load)):
        price = bases.price[slot, bus]
        bound += dispatch.load[bus] * min(price, 1.0) - dispatch.capacity[bus] * max(price, 0.0)
    return bound


@inlined
def suspects(equations: Equations) -> int:
    """The signature of the branches that are held."""
    signature = 0
    for index in range(1, equations.count[0]):
        signature |= 1 << (equations.branch[index] & 63)
    return signature


@inlined
def tightest(
    network: Network,
    topology: Topology,
    dispatch: Dispatch,
    equations: Equations,
    bases: Bases,
    root: int,
    signature: int,
    afresh: bool,
) -> tuple[int, float]:
    """Of the bases that bind a suspect branch, the one with the highest bound on the island, and that bound.

    Only `afresh` are those tried that were last priced for another topology.
    """
    best, highest = -1, 0.0
    for slot in range(len(bases.key)):
        if bases.signature[slot] & signature and topology.island[network.start[bases.binding[slot, 0]]] == root:
            if afresh and bases.key[slot] != topology.key[0]:
                _reprice(network, topology, bases, slot, equations, dispatch.weight)
            bound = _bound(bases, slot, dispatch) if bases.key[slot] == topology.key[0] else 0.0
            if bound > highest:
                best, highest = slot, bound
    return best, highest


@inlined
def adopt(
    network: Network, topology: Topology, dispatch: Dispatch, equations: Equations, bases: Bases, slot: int, root: int
) -> None:
    """Ask of the dispatch what it takes to meet a basis's bound: complementary slackness."""
    bases.used[slot] = bases.used[-1] = bases.used[-1] + 1
    balance(equations, topology.island, root)
    for index in range(bases.sizes[slot, 0]):
        branch, multiplier = bases.binding[slot, index], bases.multiplier[slot, index]
        if abs(multiplier) > PRICE_TOLERANCE:
            hold(network, topology, equations, branch, -multiplier)
    for bus in range(len(topology.island)):
        if topology.island[bus] == root:
            confine(dispatch, bus, bases.price[slot, bus])
