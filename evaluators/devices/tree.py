"""The network as the kernels see it: merged between the positions that matter, with its sums made once.

An interruption passes through *stages*: one starts at the fault, and one at each switching time. Within a stage the
same loads are out, so each index is a sum, over stages, faults and the loads that are out, of the fault's *harm* in
that stage times the load's size. One such product is a *lane*: interruptions by customers, hours by customers, hours
by kW, and for each sector, cost per kW by kW.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.devices import Network

INTERRUPTIONS, HOURS, ENERGY, COST = range(4)  # the first lanes; there is one of cost for each sector


class Choices(NamedTuple):
    """What the genes mean: first one gene for each position, then one for each tie. 0 keeps what stands."""

    positions: np.ndarray  # in order
    kinds: np.ndarray  # [position, value]; a row is padded with what stands
    prices: np.ndarray  # [position, value]
    ties: np.ndarray
    tie_prices: np.ndarray

    @classmethod
    def none(cls) -> "Choices":
        empty = np.zeros(0, int)
        return cls(empty, np.zeros((0, 2), int), np.zeros((0, 2)), empty, np.zeros(0))


class Tree(NamedTuple):
    """Blocks of elements that no device can part. Block 0 is the sources; each block comes before all below it."""

    parent: np.ndarray
    end: np.ndarray  # one past the last block below
    heads: np.ndarray  # each feeder's first block, then the number of blocks
    first_gene: np.ndarray  # of each feeder, then of the ties
    gene: np.ndarray  # that decides the link to the parent; where none does, any gene serves
    kind: np.ndarray  # [block, value of that gene]
    price: np.ndarray  # [block, value of that gene]
    stops_from: np.ndarray  # by kind, the first stage at which a fault's zone cannot spread up through it
    opens_from: np.ndarray  # by kind, the first stage at which it can be open
    ties_from: int  # the first stage at which ties can be closed
    first_tie: np.ndarray  # the first end of a tie at or after each block; ends are in the order of their blocks
    mate: np.ndarray  # of each end, the other end of its tie
    tie_gene: np.ndarray  # of each end, or -1 where the tie stands
    most_rescues: int  # that one feeder can have in a stage
    harm: np.ndarray  # [lane, stage, block], of the faults in and below the block
    load: np.ndarray  # [lane, block], in and below the block


@dataclass(frozen=True, eq=False)
class Merged:
    network: Network
    choices: Choices
    tree: Tree
    block: np.ndarray  # of each element; the last entry is for the sources
    hours: np.ndarray  # at which each stage starts, then infinity
    customers: np.ndarray  # by feeder

    @property
    def gene_blocks(self) -> np.ndarray:
        """The block below each position that has a gene."""
        return self.block[self.choices.positions]

    @property
    def feeder(self) -> np.ndarray:
        """Of each block, or -1 for the sources."""
        return np.searchsorted(self.tree.heads, np.arange(len(self.tree.parent)), side="right") - 1

    @property
    def tie_blocks(self) -> np.ndarray:
        """The block of each end of a tie."""
        return np.repeat(np.arange(len(self.tree.parent)), np.diff(self.tree.first_tie))


def merge(network: Network, choices: Choices) -> Merged:
    """Join all elements that neither a standing device nor a choice can part."""
    kept = network.devices > 0
    kept[choices.positions] = True
    tops = np.flatnonzero(kept)
    block = _blocks(network.parent, kept)
    count = len(tops) + 1
    parent = np.r_[0, block[network.parent[tops]]]
    end = np.r_[count, np.searchsorted(tops, network.end[tops]) + 1]
    heads = np.append(block[2 * network.heads], count)

    decided, width = block[choices.positions], choices.kinds.shape[1]
    gene, price = np.zeros(count, int), np.zeros((count, width))
    kind = np.repeat(np.r_[0, network.devices[tops]][:, None], width, axis=1)
    gene[decided], kind[decided], price[decided] = np.arange(len(decided)), choices.kinds, choices.prices

    ties = np.r_[np.flatnonzero(network.ties.built), choices.ties]
    tie_gene = np.r_[np.full(len(ties) - len(choices.ties), -1), len(decided) + np.arange(len(choices.ties))]
    tie_blocks = block[network.ties.elements[ties]].ravel()
    order = np.argsort(tie_blocks, kind="stable")
    first_tie = np.searchsorted(tie_blocks[order], np.arange(count + 1))
    rescues = np.add.reduceat(first_tie[end] - first_tie[:-1], heads[:-1])

    open_hours = np.array([kind.open_hours for kind in network.kinds])
    tie_hours = network.settings.tie_hours if len(ties) else np.inf
    times = np.unique(np.r_[open_hours[np.unique(kind)], tie_hours])
    times = times[times < network.failures.repair_hours.max(initial=0)]
    opens_from = np.searchsorted(times, open_hours) + 1
    hours = np.r_[0.0, times, np.inf]

    failed, loaded = block[network.failures.element], block[network.loads.element]
    tree = Tree(
        parent=parent.astype(np.uint32),
        end=end.astype(np.uint32),
        heads=heads,
        first_gene=np.searchsorted(decided, heads),
        gene=gene.astype(np.uint32),
        kind=kind.astype(np.uint8),
        price=price,
        stops_from=np.where(network.trips, 0, opens_from),
        opens_from=opens_from,
        ties_from=int(np.searchsorted(times, tie_hours)) + 1,
        first_tie=first_tie,
        mate=np.argsort(order)[order ^ 1],
        tie_gene=tie_gene[order // 2],
        most_rescues=int(rescues.max()),
        harm=np.array([[below(failed, stage, end) for stage in lane] for lane in harm_by_lane(network, hours)]),
        load=np.array([below(loaded, lane, end) for lane in load_by_lane(network)]),
    )
    return Merged(network, choices, tree, block, hours, network.by_feeder(network.loads.customers))


def _blocks(parent: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """For each element and then the sources, the block that starts at the nearest kept link above."""
    top = np.r_[np.where(kept, np.arange(len(kept)), parent), -1]
    while not np.array_equal(top, higher := top[top]):  # each pass doubles the distance covered
        top = higher
    return np.r_[np.cumsum(kept), 0][top]


def below(places: np.ndarray, amounts: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The sum of the amounts in and below each place of a tree."""
    running = np.r_[0, np.cumsum(np.bincount(places, amounts, len(end)), dtype=np.longdouble)]
    return (running[end] - running[:-1]).astype(float)


def harm_by_lane(network: Network, hours: np.ndarray) -> Iterator[np.ndarray]:
    """For each lane, [stage, fault]: what the fault adds in a year, for a unit of load that is out in that stage."""
    failures, settings = network.failures, network.settings
    interruptions = np.zeros((len(hours) - 1, len(failures.rate)))
    interruptions[0] = failures.rate
    yield interruptions
    repairs, of_fault = np.unique(failures.repair_hours, return_inverse=True)
    elapsed = np.minimum(hours[:, None], repairs)
    yield from [np.diff(elapsed, axis=0)[:, of_fault] * failures.rate] * 2
    for damage in network.damage.values():
        cost = damage.cost(elapsed, settings.damage_between, settings.damage_beyond)
        yield np.diff(cost, axis=0)[:, of_fault] * failures.rate


def load_by_lane(network: Network) -> np.ndarray:
    """[lane, load]: the size of each load."""
    loads = network.loads
    in_sector = loads.sector == np.arange(len(network.damage))[:, None]
    priced = in_sector * loads.peak_kw * network.settings.load_factor
    return np.vstack([loads.customers, loads.customers, loads.average_kw, priced])
