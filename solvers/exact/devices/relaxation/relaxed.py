"""One feeder as a relaxation: no plan costs more in it than it really does.

It departs from the rules in four ways.

1. A tie counts as live whenever it lies on a ring with the faulted zone. Really its far end may be out too.
2. A severity that is negative at a later stage is moved to the first, where more loads are out. Then no switch can do
   harm. This touches only MAIFI, a limit on CAIDI, and damage that falls with time.
3. Each tie is as quick as any of its allowed values makes it. Its price is counted elsewhere.
4. On a very large feeder, no outage spreads across a few *cuts*, which keeps the work in proportion to its size.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .....evaluators.devices.parts import coarser_part
from .....evaluators.devices.rings import NO_RING, TieSupport, tie_support
from .....evaluators.devices.tree import NEVER_CLOSED, STANDS, Tree, acts_by_stage, own_share, sum_below

NO_LIMIT = -1
MOST_LEVELS = 2_000_000  # blocks times the links between two cuts
SHORTEST_RUN = 64  # links between two cuts


@dataclass(frozen=True, eq=False)
class RelaxedFeeder:
    """A tree of one feeder whose terms all add up, with loads that are not negative.

    Attributes:
        tree: Its loads are weighted by what each term is worth.
        offered: [block, value]: what a plan may choose for each link.
        support: What the ties can do for each block, with each tie at its quickest.
        most_in_series: Tripping devices on a path from the source that gets a new one, or `NO_LIMIT`.
    """

    tree: Tree
    offered: np.ndarray
    support: TieSupport
    most_in_series: int

    @classmethod
    def of(cls, tree: Tree, allowed: np.ndarray, most_in_series: int | None) -> "RelaxedFeeder":
        """From a weighted tree of one feeder, and its `allowed[gene, value]`."""
        offered = np.zeros(tree.kind.shape, bool)
        offered[:, 0] = True
        offered[tree.gene_blocks] = allowed[: len(tree.gene_blocks), : tree.kind.shape[1]]
        tie_values: np.ndarray = np.ones(tree.closes_from.shape, bool)
        chosen = tree.tie_gene != STANDS  # [terminal]: whether a gene decides its tie
        tie_values[chosen] = allowed[tree.tie_gene[chosen], : tie_values.shape[1]]
        support = tie_support(tree._replace(closes_from=np.where(tie_values, tree.closes_from, NEVER_CLOSED)))
        return cls(_harmless_switching(tree), offered, support, NO_LIMIT if most_in_series is None else most_in_series)

    @cached_property
    def own_severity(self) -> np.ndarray:
        """[term, event, block]: of the block's own faults, without those below it."""
        return own_share(self.tree, self.tree.severity)

    @cached_property
    def outages_only_harm(self) -> bool:
        """Whether no severity is negative, so that to leave more loads out never costs less."""
        return bool(self.own_severity.min(initial=0) >= 0)

    @cached_property
    def cuts(self) -> np.ndarray:
        """[block]: whether its link is a cut. There are none where a smaller outage could cost more."""
        blocks = len(self.tree.parent)
        # Of the blocks before one, those whose branches have not ended yet are the ones above it.
        ended = np.cumsum(np.bincount(self.tree.end, minlength=blocks))[:blocks]
        depth = np.arange(blocks) - ended
        run = max(MOST_LEVELS // blocks, SHORTEST_RUN)
        return (depth > 0) & (depth % run == 0) & self.outages_only_harm

    @cached_property
    def stops(self) -> np.ndarray:
        """[stage, block, value]: whether the device keeps the faults below it from the loads above."""
        return acts_by_stage(self.tree, self.tree.stops_from)

    @cached_property
    def transfers(self) -> np.ndarray:
        """[stage, block, value]: whether it is open, with a tie below that can carry its load."""
        return acts_by_stage(self.tree, self.tree.opens_from) & self.support.can_carry[:, :, None]

    def surely(self, acts: np.ndarray) -> np.ndarray:
        """[..., block]: whether a link acts whatever is chosen, given `acts[..., block, value]`."""
        return np.asarray((acts | ~self.offered).all(axis=-1))

    def possibly(self, acts: np.ndarray) -> np.ndarray:
        """[..., block]: whether some choice makes it act."""
        return np.asarray((acts & self.offered).any(axis=-1))

    def narrowed(self, offered: np.ndarray) -> tuple["RelaxedFeeder", np.ndarray]:
        """The feeder with only `offered[block, value]`, and so fewer blocks; and the old number of each new block."""
        # The reductions took the ties of a ring as live for its own faults, so its blocks must not join those above.
        starts_a_ring = np.asarray(((self.support.ring != NO_RING) & ~self.support.on_ring).any(axis=0))
        has_a_choice = np.asarray(offered[self.tree.gene_blocks, 1:].any(axis=1))
        part = coarser_part(self.tree, has_a_choice, starts_a_ring)
        support = TieSupport(*(np.ascontiguousarray(by_block[:, part.blocks]) for by_block in self.support))
        narrower = RelaxedFeeder(part.tree, offered[part.blocks], support.along(part.tree), self.most_in_series)
        return narrower, part.blocks


def _harmless_switching(tree: Tree) -> Tree:
    """The terms that count, with no negative load, and no negative severity at a later stage."""
    used = np.flatnonzero(tree.matters.any(axis=1))
    severity = tree.severity[used]
    load = tree.load[used]
    blocks = np.arange(len(tree.parent))

    def summed(own: np.ndarray) -> np.ndarray:
        """The sums in and below each block, along the last axis."""
        rows = own.reshape(-1, len(blocks))
        return np.array([sum_below(blocks, row, tree.end) for row in rows]).reshape(own.shape)

    own_load = own_share(tree, load)
    if own_load.min(initial=0) < 0:  # each term becomes two, and the second's severity carries the minus sign
        severity = np.concatenate([severity, -severity])
        load = summed(np.maximum(np.concatenate([own_load, -own_load]), 0))
        load[:, 0] = 0.0
    helpful = np.minimum(own_share(tree, severity[:, 1 : tree.stages]), 0)
    if helpful.any():
        moved = summed(helpful)
        severity[:, 1 : tree.stages] -= moved
        severity[:, 0] += moved.sum(axis=1)
    return tree._replace(severity=severity, load=load, matters=np.asarray(severity.any(axis=2)))
