"""What is kept of HiGHS's solutions, so that other states need no LP.

A basis is kept in short: the branches at their ratings, and the marginal buses, whose price is 0 (a unit has room) or
1 (load is partly shed). In any topology those fix a price at every bus, and by duality any prices bound the
curtailment of any state. So one basis serves other loads, other outages and other plans.

A face is what the split by priority fixed: more branches, and a range for each bus, written as a price that asks for
it. In its own topology, any dispatch that fits a face is optimal and has the right split.
"""

from typing import Any, NamedTuple

import numpy as np

from ..kernels import inlined, step
from .dispatch import MOST_HELD, PRICE_TOLERANCE, TOLERANCE, Dispatch, cheapest, confine, hold, solve_normal
from .network import INDEX, Network, records

MOST_KEPT, KEPT_PRICES = 1024, 2**19
STRANGERS = 8  # bases that are tried although they were found under other outages
MOST_MARGINAL = 2 * MOST_HELD


class Pool(NamedTuple):
    """Bases or faces, each of one island. The one that has gone unused for longest makes way."""

    heads: Any  # what a search reads, packed together
    bodies: Any
    price: np.ndarray
    clock: np.ndarray


def new_pool(buses: int) -> Pool:
    # `signature` has a bit for each branch that binds the total. `key` is of the topology that the prices hold for,
    # and `rent` the multipliers times the ratings. `outages` has a bit for each branch that was down.
    kept = min(max(KEPT_PRICES // buses, 64), MOST_KEPT)
    heads = records(kept, signature=np.int64, outages=np.int64, key=np.uint64, rent=float, used=np.int64, root=np.int64)
    bodies = records(
        kept,
        held=np.int64,
        marginals=np.int64,
        binding=(np.int64, MOST_HELD),
        multiplier=(float, MOST_HELD),
        marginal=(INDEX, MOST_MARGINAL),
        sheds=(np.uint8, MOST_MARGINAL),
    )
    return Pool(heads, bodies, np.zeros((kept, buses)), np.zeros(1, dtype=np.int64))


def keep_basis(pool: Pool, outages: int, binding: np.ndarray, marginal: np.ndarray, sheds: np.ndarray) -> None:
    if len(binding) <= MOST_HELD and len(marginal) <= MOST_MARGINAL:
        body = pool.bodies[_enter(pool, binding, binding, outages, key=0, root=0)]
        body["marginals"], body["marginal"][: len(marginal)], body["sheds"][: len(sheds)] = len(sheds), marginal, sheds


def keep_face(pool: Pool, key: int, root: int, binding: np.ndarray, flow: np.ndarray, price: np.ndarray) -> None:
    """`flow` is the way that each branch is held, and 0 where it is not. The `binding` ones bind the total."""
    (held,) = flow.nonzero()
    if len(held) <= MOST_HELD:
        slot = _enter(pool, binding, held, 0, key, root)
        pool.bodies[slot]["multiplier"][: len(held)], pool.price[slot] = -flow[held], price


def _enter(pool: Pool, binding: np.ndarray, held: np.ndarray, outages: int, key: int, root: int) -> int:
    slot = pool.heads["used"].argmin()
    pool.clock[0] += 1
    pool.heads[slot] = np.bitwise_or.reduce(1 << (binding.astype(np.int64) & 63)), outages, key, 0, pool.clock[0], root
    pool.bodies[slot]["held"], pool.bodies[slot]["binding"][: len(held)] = len(held), held
    return slot


@inlined
def signature_of(equations: Any) -> int:
    signature = 0
    for row in range(1, equations.count):
        signature |= 1 << (equations.branch[row] & 63)
    return signature


@step
def _reprice(network: Network, dispatch: Dispatch, body: Any, price: np.ndarray, root: int) -> float:
    """Find the multipliers that give the marginal buses their prices, and the rent: infinite if they cannot be."""
    buses, _, rows, equations = dispatch
    equations.count = 1
    for place in range(body.held):
        branch = network.branches[body.binding[place]]
        # Around a loop of ties, flow has a freedom that the PTDF does not know.
        if not branch.up or network.nodes[branch.start].island != root or (branch.is_tie and network.topology.looped):
            return np.inf
        hold(network, rows, equations, body.binding[place], 1.0)
    for row in range(equations.count):
        equations.answer[row] = 0.0
        for place in range(body.marginals):
            buses[body.marginal[place]].weight = 1.0
            equations.answer[row] += body.sheds[place] * rows[row, body.marginal[place]]
    solve_normal(rows, equations, buses, body.marginal[: body.marginals])
    rent = 0.0
    for place in range(body.held):
        body.multiplier[place] = equations.answer[place + 1]
        rent += abs(body.multiplier[place]) * equations.target[place + 1]
    for bus in range(len(price)):
        price[bus] = 0.0
        for row in range(equations.count):
            price[bus] += equations.answer[row] * rows[row, bus]
    return rent


@inlined
def reprice(network: Network, dispatch: Dispatch, bases: Pool, root: int, suspects: int) -> None:
    """Bring the bases that bind a suspect branch to this topology and island."""
    strangers = 0
    for slot, head in enumerate(bases.heads):
        if head.signature & suspects and (head.key != network.topology.key or head.root != root):
            if head.outages & ~network.topology.outages:
                strangers += 1
                if strangers > STRANGERS:
                    continue
            head.key, head.root = network.topology.key, root
            head.rent = _reprice(network, dispatch, bases.bodies[slot], bases.price[slot], root)


@inlined
def tightest(bases: Pool, buses: Any, key: np.uint64, root: int, suspects: int) -> tuple[int, float]:
    """Of the bases that bind a suspect branch, the one with the highest bound on the island, and that bound."""
    best, highest = -1, 0.0
    for slot, head in enumerate(bases.heads):
        if head.signature & suspects and head.key == key and head.root == root and head.rent < np.inf:
            bound = -head.rent
            for index, bus in enumerate(buses):
                price = bases.price[slot, index]
                bound += bus.load * min(price, 1.0) - bus.capacity * max(price, 0.0)
            if bound > highest:
                best, highest = slot, bound
    return best, highest


@inlined
def next_face(faces: Pool, dispatch: Dispatch, key: np.uint64, root: int, binding: int, start: int) -> int:
    """The first face from `start` that has room for the island's balance and its curtailment, or -1."""
    for slot in range(start, len(faces.heads)):
        head = faces.heads[slot]
        if head.signature == binding and head.key == key and head.root == root:
            lowest = highest = 0.0
            least = most = -dispatch.buses[root].bound
            for index, bus in enumerate(dispatch.buses):
                if dispatch.rows[0, index]:
                    low, high = cheapest(bus, faces.price[slot, index])
                    lowest, highest = lowest + low, highest + high
                    least, most = least + max(low - bus.margin, 0.0), most + max(high - bus.margin, 0.0)
            if max(lowest, least) < TOLERANCE and min(highest, most) > -TOLERANCE:
                return slot
    return -1


@step
def adopt(network: Network, dispatch: Dispatch, body: Any, price: np.ndarray) -> None:
    """Ask of the dispatch what a basis or a face does: complementary slackness."""
    dispatch.equations.count = 1
    for place in range(body.held):
        if abs(body.multiplier[place]) > PRICE_TOLERANCE:
            hold(network, dispatch.rows, dispatch.equations, body.binding[place], -body.multiplier[place])
    for index, bus in enumerate(dispatch.buses):
        if dispatch.rows[0, index]:
            confine(bus, price[index])
