"""A dispatch, and the first guess at one that fits the network.

A bus is one number, its net injection. From −load up to its margin, capacity − load, that sheds nothing. Above the
margin, load is shed. A DC link is a control too, and never sheds.

On a congested grid the same branches overload in state after state. So the guess is corrected by the redispatch that
earlier states needed in like hours, and most states then need none of their own.
"""

from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined
from .arrays import INDEX, Record, Records, record, records
from .network import Network

TOLERANCE = 1e-7  # MW, as in HiGHS
PRICE_TOLERANCE = 1e-8
TINY = 1e-300  # in place of a divisor of 0
MOST_HELD = 32  # branches at their ratings, in one island

LOAD_LEVELS = 8  # classes of like hours, where they differ in load alone
MOST_CORRECTIONS = 2**22  # classes of hours × controls
LEARNING_RATE = 0.5  # the part of a state's redispatch that goes into the correction
OFTEN = 0.05  # of the states; where fewer need a redispatch, correcting them all would cost more than it saves


class Dispatch(NamedTuple):
    """The state at hand, and the equations of one of its islands: the balance, then each branch held at its rating."""

    controls: Records  # the buses, then the DC links
    free: np.ndarray  # room for a list of the controls that can still move
    rows: np.ndarray  # equations × controls: their coefficients. The first row is 1 at the island's buses.
    equations: Record


class Corrections(NamedTuple):
    """What is added to the first guess, in each class of like hours."""

    class_of_hour: np.ndarray
    megawatts: np.ndarray  # classes × controls
    classes: Records


def new_dispatch(grid: Grid) -> Dispatch:
    """Room for any state of a grid."""
    is_link = np.arange(len(grid.buses) + grid.is_dc.sum()) >= len(grid.buses)
    widest_transfer = grid.capacity_mw.sum() + np.abs(grid.peak_mw).sum()
    controls = records(
        len(is_link),
        capacity=float,
        load=float,
        margin=np.where(is_link, np.inf, 0.0),
        injection=float,
        guess=float,  # the injection before any redispatch
        low=-widest_transfer * is_link,  # the range that the injection must stay in
        high=widest_transfer * is_link,
        weight=float,  # how readily it moves
        shed=float,
        # The root of each island holds the island's sums.
        surplus=float,
        deficit=float,
        surplus_used=float,  # a share of it, as is the next
        deficit_met=float,
        bound=float,  # the highest known lower bound on its curtailment
        is_link=is_link,
    )
    size = MOST_HELD + 1
    equations = record(
        count=np.int64,
        branch=(np.int64, size),
        target=(float, size),  # the right-hand sides
        vector=(float, size),  # room for `solve_normal_equations`, as is the next
        gram=(float, (size, size)),
    )
    return Dispatch(controls, np.zeros(len(controls), dtype=INDEX), np.zeros((size, len(controls))), equations)


def new_corrections(grid: Grid) -> Corrections:
    """None yet. Hours are classed by their net load. With wind and sun no two are alike, so each has its own class."""
    hours = len(grid.hours)
    controls = len(grid.buses) + int(grid.is_dc.sum())
    classes = min(hours, MOST_CORRECTIONS // controls + 1 if grid.has_capacity_curves else LOAD_LEVELS)
    rank = np.argsort(np.argsort(grid.net_load_mw(grid.built(0)), kind="stable"))
    class_of_hour = (rank * classes // hours).astype(INDEX)
    counts = records(classes, guesses=np.int64, redispatches=np.int64, in_use=bool)
    return Corrections(class_of_hour, np.zeros((classes, controls)), counts)


@inlined
def share_out(network: Network, controls: Records) -> None:
    """Serve each bus from its own units, and scale down the surpluses or the deficits until each island balances."""
    nodes = network.nodes
    buses = len(controls) - len(network.links)
    for root in network.roots[: network.topology.islands]:
        controls[root].surplus = controls[root].deficit = 0.0
    surplus = deficit = 0.0  # of the first island, which mostly has nearly every bus. Sums are quicker in variables.
    for index in range(buses):
        bus = controls[index]
        bus.margin = bus.capacity - bus.load
        if nodes[index].island == 0:
            surplus += max(bus.margin, 0.0)
            deficit += max(-bus.margin, 0.0)
        else:
            controls[nodes[index].island].surplus += max(bus.margin, 0.0)
            controls[nodes[index].island].deficit += max(-bus.margin, 0.0)
    controls[0].surplus = surplus
    controls[0].deficit = deficit

    for root in network.roots[: network.topology.islands]:
        island = controls[root]
        exchanged = min(island.surplus, island.deficit)
        island.surplus_used = exchanged / max(island.surplus, TINY)
        island.deficit_met = exchanged / max(island.deficit, TINY)
        island.bound = island.deficit - exchanged
    for index in range(buses):
        bus = controls[index]
        island = controls[nodes[index].island]
        bus.injection = max(bus.margin, 0.0) * island.surplus_used + min(bus.margin, 0.0) * island.deficit_met
    for link in controls[buses:]:
        link.injection = 0.0


@inlined
def correct(network: Network, controls: Records, root: int, correction: np.ndarray) -> None:
    """Add a correction to an island without a shortfall, as far as its units allow, and balance the island again."""
    nodes = network.nodes
    buses = len(controls) - len(network.links)
    imbalance = generation = headroom = 0.0
    for index in range(buses):
        if nodes[index].island == root:
            bus = controls[index]
            bus.injection = min(max(bus.injection + correction[index], -bus.load), bus.margin)
            imbalance += bus.injection
            generation += bus.injection + bus.load
            headroom += bus.margin - bus.injection
    lowered = max(imbalance, 0.0) / max(generation, TINY)
    raised = max(-imbalance, 0.0) / max(headroom, TOLERANCE)
    for index in range(buses):
        if nodes[index].island == root:
            bus = controls[index]
            bus.injection += raised * (bus.margin - bus.injection) - lowered * (bus.injection + bus.load)
    for link, branch in enumerate(network.links):
        if nodes[network.branches[branch].start].island == root:
            controls[buses + link].injection = correction[buses + link]


@inlined
def learn(corrections: Corrections, hour: int, controls: Records) -> None:
    """Move the correction of an hour's class toward the redispatch that was just found."""
    own = corrections.class_of_hour[hour]
    counts = corrections.classes[own]
    counts.redispatches += 1
    counts.in_use |= counts.redispatches > OFTEN * counts.guesses
    if not counts.in_use:
        return
    for index, control in enumerate(controls):
        corrections.megawatts[own, index] += LEARNING_RATE * (control.injection - control.guess)


@inlined
def shed_at(bus: Record) -> float:
    return max(bus.injection - bus.margin, 0.0)


@inlined
def cheapest_range(bus: Record, price: float) -> tuple[float, float]:
    """The lowest and highest injection that cost least at a price, where generating costs 0 and shedding costs 1."""
    low = high = bus.capacity  # above a price of 1, it generates all that it can and sheds all its load
    if price < 1 + PRICE_TOLERANCE:
        low = -bus.load if price < PRICE_TOLERANCE else bus.margin
    if price < 1 - PRICE_TOLERANCE:
        high = -bus.load if price < -PRICE_TOLERANCE else bus.margin
    return low, high


@inlined
def confine(bus: Record, price: float) -> None:
    """Keep a bus to the injections that are optimal at a price."""
    bus.low, bus.high = cheapest_range(bus, price)
    bus.injection = min(max(bus.injection, bus.low), bus.high)
