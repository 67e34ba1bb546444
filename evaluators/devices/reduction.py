"""From a network to its tree of blocks: all that neither a standing device nor a choice can part is joined.

The network's *elements* are its positions, two to a section, each with what lies between it and the next. `tree.py`
defines blocks, links and terminals, and `severity.py` stages, events and terms.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.devices import DeviceKind, Network
from .severity import event_rates, load_sizes, severities
from .tree import (
    DEFERS,
    LOCKS_OUT,
    NEVER_CLOSED,
    PASSIVE,
    RECLOSES,
    STANDS,
    Consumers,
    Tree,
    feeder_of_blocks,
    most_transfers,
    sum_below,
)

CAPACITY_ROUNDING = 1e-9  # relative: a tie carries a load that equals its capacity


class Choices(NamedTuple):
    """What the genes mean: first one gene for each position, then one for each tie. The value 0 keeps what stands.

    A gene with fewer values than the others has its row padded with what stands.
    """

    positions: np.ndarray  # in order
    kinds: np.ndarray  # [position, value]
    prices: np.ndarray  # [position, value]
    ties: np.ndarray  # in order
    tie_hours: np.ndarray  # [tie, value]: to close it; infinite where it is not built
    tie_prices: np.ndarray  # [tie, value]

    @classmethod
    def none(cls) -> "Choices":
        nothing = np.zeros(0, int)
        no_rows = np.zeros((0, 2))
        return cls(nothing, no_rows.astype(int), no_rows, nothing, no_rows, no_rows)


@dataclass(frozen=True, eq=False)
class ReducedNetwork:
    """A network and what its plans may choose, ready for the kernels."""

    network: Network
    choices: Choices
    tree: Tree
    block: np.ndarray  # of each element; the last entry is for the sources
    hours: np.ndarray  # at which each stage starts, then infinity
    tie_of_terminal: np.ndarray  # its place in `network.ties`

    @property
    def protection_events(self) -> bool:
        """Whether the events of the protection follow the stages."""
        return self.tree.severity.shape[1] > self.tree.stages

    @property
    def gene_blocks(self) -> np.ndarray:
        """The block below each position that has a gene."""
        return self.tree.gene_blocks

    @cached_property
    def feeder(self) -> np.ndarray:
        """Of each block, or -1 for the sources."""
        return feeder_of_blocks(self.tree)

    @cached_property
    def customers(self) -> np.ndarray:
        """Of each feeder."""
        return self.network.by_feeder(self.network.loads.customers)

    @cached_property
    def other_totals(self) -> np.ndarray:
        """[feeder, 2]: its customers' interruptions and hours out from other causes."""
        return self.network.other_causes * self.customers[:, None]

    @cached_property
    def other_area_totals(self) -> np.ndarray:
        """[area, 2]: the same by area."""
        network = self.network
        return np.column_stack(
            [network.by_area(network.loads.customers * own) for own in network.other_causes_by_load.T]
        )

    @cached_property
    def consumers(self) -> Consumers:
        """The customers, in groups of one block and one area each."""
        return self._grouped[0]

    @cached_property
    def area_of_cell(self) -> np.ndarray:
        """A *cell* is the part of an area that lies on one feeder."""
        return self._grouped[1]

    @cached_property
    def feeder_of_cell(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.customers)), np.diff(self.consumers.first_cell))

    @cached_property
    def _grouped(self) -> tuple[Consumers, np.ndarray]:
        """`consumers` and `area_of_cell`. A group is keyed block × areas + area, and a cell likewise by feeder."""
        loads = self.network.loads
        areas = max(len(self.network.areas.id), 1)
        served = (loads.customers > 0) & (loads.element >= 0)
        keys = self.block[loads.element[served]] * areas + loads.area[served]
        groups, group_of_load = np.unique(keys, return_inverse=True)
        block, area = np.divmod(groups, areas)
        cells, cell_of_group = np.unique(self.feeder[block] * areas + area, return_inverse=True)
        feeder_of_cell, area_of_cell = np.divmod(cells, areas)
        consumers = Consumers(
            first_group=np.searchsorted(block, self.tree.heads),
            block=block,
            cell=cell_of_group,
            customers=np.bincount(group_of_load, loads.customers[served], len(groups)).astype(float),
            first_cell=np.searchsorted(feeder_of_cell, np.arange(len(self.tree.heads))),
        )
        return consumers, area_of_cell


def reduce_network(network: Network, choices: Choices) -> ReducedNetwork:
    """Join all the elements between the positions that hold a device or have a gene."""
    # The blocks.
    kept = network.devices > 0
    kept[choices.positions] = True
    tops = np.flatnonzero(kept)
    block = blocks_of(network.parent, kept)
    block_count = len(tops) + 1
    parent = np.r_[0, block[network.parent[tops]]]
    end = np.r_[block_count, np.searchsorted(tops, network.end[tops]) + 1]
    heads = np.append(block[2 * network.heads], block_count)

    # What each block's link may hold.
    gene_blocks = block[choices.positions]
    values = choices.kinds.shape[1]
    gene = np.zeros(block_count, int)
    gene[gene_blocks] = np.arange(len(gene_blocks))
    kind = np.repeat(np.r_[0, network.devices[tops]][:, None], values, axis=1)
    kind[gene_blocks] = choices.kinds
    price = np.zeros((block_count, values))
    price[gene_blocks] = choices.prices

    # The ties' terminals, sorted by block. Before that, those of tie t are numbered 2 t and 2 t + 1.
    ties, tie_genes, close_hours = _ties_in_play(network, choices)
    blocks_by_tie = block[network.ties.elements[ties]].ravel()
    terminal_order = np.argsort(blocks_by_tie, kind="stable")
    place_in_ties = terminal_order // 2
    first_terminal = np.searchsorted(blocks_by_tie[terminal_order], np.arange(block_count + 1))

    # A stage starts at the fault, and at each switching time that comes before the longest repair ends.
    open_hours = np.array([kind.open_hours for kind in network.kinds])
    kinds_in_play = np.unique(kind)
    switching_hours = np.unique(np.r_[open_hours[kinds_in_play], close_hours.ravel()])
    switching_hours = switching_hours[switching_hours < network.failures.repair_hours.max(initial=0)]
    hours = np.r_[0.0, switching_hours, np.inf]
    stages = len(hours) - 1
    opens_from = np.searchsorted(switching_hours, open_hours) + 1
    closes_from = np.where(np.isfinite(close_hours), np.searchsorted(switching_hours, close_hours) + 1, NEVER_CLOSED)

    # The events, and the sums of their severities and of the loads below each block.
    protection = np.array([_protection(kind) for kind in network.kinds], np.uint8)
    can_blink = {DEFERS, RECLOSES} <= set(protection[kinds_in_play].tolist())
    protection_events = can_blink or bool(network.failures.temporary_rate.any())
    rates = event_rates(network, stages, protection_events)
    if protection_events and not can_blink:
        rates[-1] = 0  # no permanent fault makes any load blink
    fault_blocks = block[network.failures.element]
    load_blocks = block[network.loads.element]
    by_term = severities(network, hours, protection_events)
    severity = np.array([[sum_below(fault_blocks, yearly, end) for yearly in rates * term] for term in by_term])
    load = np.array([sum_below(load_blocks, sizes, end) for sizes in load_sizes(network)])
    load[:, 0] = 0.0
    capacity_kw = network.ties.capacity_kw[ties[place_in_ties]] * (1 + CAPACITY_ROUNDING)

    tree = Tree(
        parent=parent.astype(np.uint32),
        end=end.astype(np.uint32),
        heads=heads,
        first_gene=np.searchsorted(gene_blocks, heads),
        gene=gene.astype(np.uint32),
        gene_blocks=gene_blocks,
        kind=kind.astype(np.uint8),
        price=price,
        stages=stages,
        stops_from=np.where(network.trips, 0, opens_from),
        opens_from=opens_from,
        protection=protection,
        first_terminal=first_terminal,
        mate=np.argsort(terminal_order)[terminal_order ^ 1],  # ^ 1 gives the other terminal of the same tie
        tie_gene=tie_genes[place_in_ties],
        closes_from=closes_from[place_in_ties],
        capacity_kw=capacity_kw,
        ties_from=int(closes_from.min(initial=NEVER_CLOSED)),
        limited_ties=bool(np.isfinite(capacity_kw).any()),
        most_transfers=most_transfers(first_terminal, end, heads),
        severity=severity,
        matters=np.asarray(severity.any(axis=2)),
        load=load,
        peak_kw=sum_below(load_blocks, network.loads.peak_kw, end),
    )
    return ReducedNetwork(network, choices, tree, block, hours, ties[place_in_ties])


def blocks_of(parent: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """For each element and then the sources, the block that starts at the nearest kept link at or above it."""
    top = np.r_[np.where(kept, np.arange(len(kept)), parent), -1]
    while not np.array_equal(top, higher := top[top]):  # each pass doubles the distance covered
        top = higher
    return np.r_[np.cumsum(kept), 0][top]


def _ties_in_play(network: Network, choices: Choices) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ties that stand or have a gene; the gene of each; and [tie, value] the hours to close it."""
    standing = np.setdiff1d(np.flatnonzero(network.ties.built), choices.ties)
    genes = np.r_[np.full(len(standing), STANDS), len(choices.positions) + np.arange(len(choices.ties))]
    standing_hours = np.repeat(network.ties.close_hours[standing, None], choices.tie_hours.shape[1], axis=1)
    return np.r_[standing, choices.ties], genes, np.vstack([standing_hours, choices.tie_hours])


def _protection(kind: DeviceKind) -> int:
    if kind.recloses:
        return RECLOSES
    if kind.defers:
        return DEFERS
    return LOCKS_OUT if kind.trips else PASSIVE
