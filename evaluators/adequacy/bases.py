"""What is kept of HiGHS's solutions, so that other states need no LP.

A basis is kept in short: the branches at their ratings, and the marginal controls, whose price is 0 (a unit has room,
or it is a DC link) or 1 (load is partly shed). In any topology those fix a multiplier m for each of the branches and a
price π at each bus. By duality, any such prices bound the curtailment of any state:

    curtailment ≥ Σ load × min(π, 1) − Σ capacity × max(π, 0) − Σ rating × |m|

The last sum is the congestion rent. So one basis serves other loads, other outages and other plans.

A face is what the split by priority fixed: more branches, and a range for each bus, written as a price that asks for
it. In its own topology, any dispatch that fits a face is optimal and has the right split.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, step
from .arrays import INDEX, Record, Records, records
from .dispatch import MOST_HELD, PRICE_TOLERANCE, TOLERANCE, Dispatch, cheapest_range, confine
from .network import Network, signature_bit
from .redispatch import hold_at_rating, solve_normal_equations

FEWEST_KEPT = 64
MOST_KEPT = 1024
KEPT_PRICES = 2**19
MOST_MARGINAL = 2 * MOST_HELD
MOST_FROM_OTHER_OUTAGES = 8  # bases that are tried although a branch that was down for them is up
LINK_PRICE_TOLERANCE = 1e-11  # a link has no limit of its own, so any real price on it would ruin the bound
NO_SLOT = -1


class Pool(NamedTuple):
    """Bases or faces, each of one island. The one that has gone unused for longest makes way."""

    heads: Records  # what a search reads, packed together
    bodies: Records
    price: np.ndarray  # slots × controls
    clock: np.ndarray  # one count, of the uses


def new_pool(controls: int) -> Pool:
    """An empty pool, which is smaller for a large grid."""
    slots = min(max(KEPT_PRICES // controls, FEWEST_KEPT), MOST_KEPT)
    heads = records(
        slots,
        binding=np.int64,  # the signature of the branches that bind the total
        outages=np.int64,  # and of those that were down
        topology=np.uint64,  # the key of the one that the prices hold for
        root=np.int64,  # and the island
        rent=float,
        last_used=np.int64,
    )
    bodies = records(
        slots,
        held_count=np.int64,
        held=(np.int64, MOST_HELD),
        multiplier=(float, MOST_HELD),
        marginal_count=np.int64,
        marginal=(INDEX, MOST_MARGINAL),
        marginal_price=(np.uint8, MOST_MARGINAL),
    )
    return Pool(heads, bodies, np.zeros((slots, controls)), np.zeros(1, dtype=np.int64))


def keep_basis(pool: Pool, outages: int, binding: np.ndarray, marginal: np.ndarray, prices: np.ndarray) -> None:
    """Keep an island's `binding` branches, and its `marginal` controls with their `prices`, if there is room."""
    if len(binding) > MOST_HELD or len(marginal) > MOST_MARGINAL:
        return
    slot = _take_slot(pool, binding, held=binding)
    pool.heads[slot]["outages"] = outages
    body = pool.bodies[slot]
    body["marginal_count"] = len(marginal)
    body["marginal"][: len(marginal)] = marginal
    body["marginal_price"][: len(marginal)] = prices


def keep_face(
    pool: Pool, topology: int, root: int, binding: np.ndarray, direction: np.ndarray, price: np.ndarray
) -> None:
    """Keep an island's face. `direction` is the way that each branch is held, and 0 where it is not."""
    held = np.flatnonzero(direction)
    if len(held) > MOST_HELD:
        return
    slot = _take_slot(pool, binding, held)
    pool.heads[slot]["topology"] = topology
    pool.heads[slot]["root"] = root
    pool.bodies[slot]["multiplier"][: len(held)] = -direction[held]
    pool.price[slot, : len(price)] = price


def _take_slot(pool: Pool, binding: np.ndarray, held: np.ndarray) -> int:
    slot = pool.heads["last_used"].argmin()
    pool.clock[0] += 1
    pool.heads[slot] = 0
    pool.heads[slot]["binding"] = np.bitwise_or.reduce(1 << (binding.astype(np.int64) & 63))  # as in `signature_bit`
    pool.heads[slot]["last_used"] = pool.clock[0]
    pool.bodies[slot]["held_count"] = len(held)
    pool.bodies[slot]["held"][: len(held)] = held
    return slot


@inlined
def mark_used(pool: Pool, slot: int) -> None:
    pool.clock[0] += 1
    pool.heads[slot].last_used = pool.clock[0]


@inlined
def held_signature(equations: Record) -> int:
    """The signature of the branches that the equations hold."""
    signature = 0
    for row in range(1, equations.count):
        signature |= signature_bit(equations.branch[row])
    return signature


@step
def _price_basis(network: Network, dispatch: Dispatch, body: Record, price: np.ndarray, root: int) -> float:
    """Find the multipliers that give the marginal controls their prices. Gives the rent, infinite if there are none."""
    controls, _, rows, equations = dispatch
    equations.count = 1
    for index in body.held[: body.held_count]:
        branch = network.branches[index]
        # Around a loop of ties, flow has a freedom that the PTDF does not know.
        may_be_in_loop = branch.is_tie and network.topology.has_tie_loop
        if not branch.up or network.nodes[branch.start].island != root or may_be_in_loop:
            return np.inf
        hold_at_rating(network, rows, equations, index, 1.0)

    marginal = body.marginal[: body.marginal_count]
    for row in range(equations.count):
        equations.vector[row] = 0.0
        for place, index in enumerate(marginal):
            controls[index].weight = 1.0
            equations.vector[row] += body.marginal_price[place] * rows[row, index]
    solve_normal_equations(rows, equations, controls, marginal)

    rent = 0.0
    for place in range(body.held_count):
        body.multiplier[place] = equations.vector[place + 1]
        rent += abs(body.multiplier[place]) * equations.target[place + 1]
    for column, control in enumerate(controls):
        price[column] = 0.0
        for row in range(equations.count):
            price[column] += equations.vector[row] * rows[row, column]
        if control.is_link and abs(price[column]) > LINK_PRICE_TOLERANCE:
            return np.inf
    return rent


@inlined
def reprice(network: Network, dispatch: Dispatch, bases: Pool, root: int, overloaded: int) -> None:
    """Bring to this topology and island the bases that bind a branch of the signature `overloaded`."""
    topology = network.topology
    from_other_outages = 0
    for slot, head in enumerate(bases.heads):
        if head.binding & overloaded and (head.topology != topology.key or head.root != root):
            if head.outages & ~topology.outages:
                from_other_outages += 1
                if from_other_outages > MOST_FROM_OTHER_OUTAGES:
                    continue
            head.topology = topology.key
            head.root = root
            head.rent = _price_basis(network, dispatch, bases.bodies[slot], bases.price[slot], root)


@inlined
def tightest_bound(
    bases: Pool, controls: Records, topology: np.uint64, root: int, overloaded: int
) -> tuple[int, float]:
    """Of the bases that bind a branch of the signature `overloaded`, the slot with the highest bound, and the bound."""
    best = NO_SLOT
    highest = 0.0
    for slot, head in enumerate(bases.heads):
        if head.binding & overloaded and head.topology == topology and head.root == root and head.rent < np.inf:
            bound = -head.rent
            for index, bus in enumerate(controls):
                price = bases.price[slot, index]
                bound += bus.load * min(price, 1.0) - bus.capacity * max(price, 0.0)
            if bound > highest:
                best = slot
                highest = bound
    return best, highest


@inlined
def _has_room(dispatch: Dispatch, price: np.ndarray, curtailment: float) -> bool:
    """Whether the ranges that some prices allow can balance the island, and can shed just so much."""
    least_injection = most_injection = 0.0
    least_shed = most_shed = 0.0
    for index, bus in enumerate(dispatch.controls):
        if dispatch.rows[0, index]:
            low, high = cheapest_range(bus, price[index])
            least_injection += low
            most_injection += high
            least_shed += max(low - bus.margin, 0.0)
            most_shed += max(high - bus.margin, 0.0)
    can_balance = least_injection < TOLERANCE and most_injection > -TOLERANCE
    return can_balance and least_shed - TOLERANCE < curtailment < most_shed + TOLERANCE


@inlined
def next_face(faces: Pool, dispatch: Dispatch, topology: np.uint64, root: int, binding: int, start: int) -> int:
    """The first slot from `start` whose face might fit the island, or `NO_SLOT`."""
    for slot in range(start, len(faces.heads)):
        head = faces.heads[slot]
        is_alike = head.binding == binding and head.topology == topology and head.root == root
        if is_alike and _has_room(dispatch, faces.price[slot], dispatch.controls[root].bound):
            return slot
    return NO_SLOT


@step
def adopt(network: Network, dispatch: Dispatch, body: Record, price: np.ndarray) -> None:
    """Ask of the dispatch what a basis or a face does: complementary slackness."""
    dispatch.equations.count = 1
    for place in range(body.held_count):
        if abs(body.multiplier[place]) > PRICE_TOLERANCE:
            hold_at_rating(network, dispatch.rows, dispatch.equations, body.held[place], -body.multiplier[place])
    for index, bus in enumerate(dispatch.controls):
        if dispatch.rows[0, index]:
            confine(bus, price[index])
