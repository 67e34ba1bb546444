"""Who is out, as variables of the mixed-integer program.

For each fault and event, a variable says that the load beyond a link is still out.

- At a stage it is 1 at the fault. Going up, it falls at the first device that has tripped or is open by then. Going
  down, it falls at one that is open and has a live tie below it, with the capacity for its load.
- A tie from another feeder is live if it is closed. A tie within the feeder is live only if its other end is not out,
  and since two parts must not vouch for each other, that is settled in rounds: each trusts only the one before. Ties
  with a capacity feed no others, so they join in the last round. Without `chains`, every closed tie counts as live,
  which makes the program a relaxation.
- A temporary fault is a reset up to the first device that trips, or a blink up to its recloser. Which of the two is
  settled by the first devices above it, and is never the program's to choose.

A `Signal` is a truth value in the program: 0, 1 or a linear expression (`logic.py`).
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .....evaluators.devices.rings import tie_support
from .....evaluators.devices.severity import BLINK, RESET
from .....evaluators.devices.tree import DEFERS, PASSIVE, RECLOSES, STANDS, Tree, terminal_blocks
from .logic import Logic, Signal
from .size import rounds_by_block

NEVER, ALWAYS = 0, 1  # the first two of `OutageVariables.out`

Outage = dict[int, int]  # by block, a place in `out`. Any other block is as its parent is.


class Marks(NamedTuple):
    """Each says that if a variable is 1, all below a block is out in an event of a fault; or takes that back."""

    variable: np.ndarray  # a place in `out`
    event: np.ndarray
    fault: np.ndarray  # its block
    block: np.ndarray
    sign: np.ndarray  # 1, or -1 to take it back


class OutageVariables:
    """The variables in `out`, and the `marks` that say what they mean.

    Args:
        chooses: For a gene, and a property of each of its values, the signal that the plan's value has it.
        harmful: [event, block]: whether the block's own faults need variables.
    """

    def __init__(
        self, tree: Tree, logic: Logic, chooses: Callable[[int, np.ndarray], Signal], harmful: np.ndarray, chains: bool
    ) -> None:
        self.tree = tree
        self.logic = logic
        self.chooses = chooses
        self.parent = tree.parent.tolist()
        self.terminal_block = terminal_blocks(tree).tolist()
        self.rounds = rounds_by_block(tree) * chains
        self.out: list[Any] = [0, logic.signals.add()]
        self.out[ALWAYS].setlb(1)

        self.ring_children: list[list[list[int]]] = []  # [stage, block]: those that ties could feed
        for on_ring in tie_support(tree).on_ring:
            self.ring_children.append([[] for _ in self.parent])
            for block in np.flatnonzero(on_ring).tolist():
                self.ring_children[-1][self.parent[block]].append(block)
        self.stops = cache(lambda block, stage: self._device(block, tree.stops_from <= stage))
        self.opens = cache(lambda block, stage: self._device(block, tree.opens_from <= stage))
        self.ends_blink = cache(lambda block: self._device(block, ~np.isin(tree.protection, (PASSIVE, DEFERS))))
        self.transferred = cache(lambda block, stage: self._transferred(block, stage, lambda terminal: 1, True))
        self.reclosed = self._reclosed() if len(harmful) > tree.stages else []

        marks = []
        for event, fault in np.argwhere(harmful).tolist():
            for outage, sign in self._outages(event, fault):
                for block, variable in outage.items():
                    above = outage.get(self.parent[block], NEVER)
                    if variable != above:
                        marks += [(variable, event, fault, block, sign), (above, event, fault, block, -sign)]
        table = np.array(marks, int).reshape(-1, len(Marks._fields))
        self.marks = Marks(*table[table[:, 0] != NEVER].T)

    def _outages(self, event: int, fault: int) -> list[tuple[Outage, int]]:
        """The loads that are out in an event, with a sign of 1; and with -1, those of them that are not."""
        if event < self.tree.stages:
            return [(self._at_stage(fault, event), 1)]
        reclosed = self.reclosed[fault]

        def trips(block: int) -> Signal:
            return self.stops(block, 0)

        if event - self.tree.stages == RESET:
            return [(self._upward(fault, self._unless(ALWAYS, reclosed), trips), 1)]
        has_recloser = self._unless(ALWAYS, 1 - reclosed)
        blinks = self._upward(fault, has_recloser, self.ends_blink)
        if event - self.tree.stages == BLINK:
            return [(blinks, 1)]
        return [(blinks, 1), (self._upward(fault, has_recloser, trips), -1)]

    def _at_stage(self, fault: int, stage: int) -> Outage:
        """Who is out at a stage of a permanent fault: all below the top of its zone, less what ties pick up."""
        zone = self._upward(fault, ALWAYS, lambda block: self.stops(block, stage))
        rounds = self.rounds[fault]
        if stage < self.tree.ties_from:
            return zone
        if not rounds:
            return self._downward(zone, stage, lambda block: self.transferred(block, stage))
        outage = zone
        for rounds_left in reversed(range(rounds)):
            outage = self._downward(zone, stage, self._trusting(outage, stage, with_limited=rounds_left == 0))
        return outage

    def _reclosed(self) -> list[Signal]:
        """For each block, whether something recloses for its faults: its own device, or one above that gets to act."""
        reclosed: list[Signal] = [0]
        for block in range(1, len(self.parent)):
            from_above = self.logic.both(1 - self.ends_blink(block), reclosed[self.parent[block]], pinned=True)
            reclosed.append(self._device(block, self.tree.protection == RECLOSES) + from_above)
        return reclosed

    def _upward(self, fault: int, variable: int, ends_it: Callable[[int], Signal]) -> Outage:
        """For each block on the way up from a fault, the variable that says the outage has reached it."""
        outage = {}
        block = fault
        while variable != NEVER and block:
            outage[block] = variable
            variable = self._unless(variable, ends_it(block)) if self.parent[block] else NEVER
            block = self.parent[block]
        return outage

    def _downward(self, zone: Outage, stage: int, transferred: Callable[[int], Signal]) -> Outage:
        """Follow the outage down each branch that ties could feed."""
        outage = dict(zone)
        waiting = list(zone)
        while waiting:
            block = waiting.pop()
            for child in self.ring_children[stage][block] if outage[block] != NEVER else ():
                if child not in zone:
                    outage[child] = self._unless(outage[block], transferred(child))
                    waiting.append(child)
        return outage

    def _trusting(self, earlier: Outage, stage: int, with_limited: bool) -> Callable[[int], Signal]:
        """Whether each block is transferred, by ties whose other end was not out in the round before."""

        def is_live(terminal: int) -> Signal:
            block = self.terminal_block[terminal]
            while block and block not in earlier:
                block = self.parent[block]
            variable = earlier.get(block, NEVER)
            return 0 if variable == ALWAYS else 1 - self.out[variable]

        return lambda block: self._transferred(block, stage, cache(is_live), with_limited)

    def _transferred(self, block: int, stage: int, is_live: Callable[[int], Signal], with_limited: bool) -> Signal:
        """Whether a block's device is open, with a closed tie from a live point that can carry all below it."""
        tree = self.tree
        opens = self.opens(block, stage)
        if isinstance(opens, int) and not opens:
            return 0
        first, last = tree.first_terminal[[block, tree.end[block]]].tolist()
        least_capacity = tree.peak_kw[block] if with_limited else np.inf
        supplies = [
            self.logic.both(self._closed(terminal, stage), is_live(tree.mate[terminal]))
            for terminal in range(first, last)
            if not first <= tree.mate[terminal] < last and tree.capacity_kw[terminal] >= least_capacity
        ]
        return self.logic.both(opens, self.logic.any_of(supplies))

    def _closed(self, terminal: int, stage: int) -> Signal:
        """Whether a terminal's tie is built, and can be closed by this stage."""
        gene = self.tree.tie_gene[terminal]
        by_value = self.tree.closes_from[terminal] <= stage
        return int(by_value[0]) if gene == STANDS else self.chooses(gene, by_value)

    def _device(self, block: int, by_kind: np.ndarray) -> Signal:
        """Whether a link's device is of a kind that has some property."""
        by_value = by_kind[self.tree.kind[block]]
        if by_value.all() or not by_value.any():  # no choice changes it
            return int(by_value[0])
        return self.chooses(self.tree.gene[block], by_value)

    def _unless(self, variable: int, cure: Signal) -> int:
        """The variable past a link, at which `cure` ends the outage."""
        if variable == NEVER:
            return NEVER
        if isinstance(cure, int):
            return NEVER if cure else variable
        self.out.append(self.logic.unless(self.out[variable], cure))
        return len(self.out) - 1
