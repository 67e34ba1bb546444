"""Independent states, drawn from a mixture of tilted distributions and weighted back to the true one.

A tilt gives each component a chance to be down and each hour a chance to come up. A part of the mixture is a tilt with
up to three components forced down. Plain sampling is the mixture of one part, the truth.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, lean_kernel
from ..streams import Key, branch, exponential, uniform
from .states import States, is_among, search

FORCED = 3
NONE = -1  # in place of a forced component


class Drawn(NamedTuple):
    weight: np.ndarray  # the true chance of each state over its chance of being drawn
    part: np.ndarray
    luck: np.ndarray  # a uniform number that is the state's own, to choose its neighbor


class Tables(NamedTuple):
    """A mixture, laid out for the kernels."""

    shares: np.ndarray  # of the parts, accumulated
    tilt: np.ndarray
    forced: np.ndarray
    hazard: np.ndarray  # tilts × components, accumulated, so that one draw skips to the next that is down
    hours: np.ndarray  # tilts × hours, accumulated
    all_up: np.ndarray  # hours × tilts: the log of a tilt's chance over the true one, when nothing is down
    odds: np.ndarray  # components × tilts: what each outage adds to that
    lift: np.ndarray  # each part's share, over its tilt's own chance of the outages that it forces
    by_first: np.ndarray  # the parts that first force each component; before them come those that force none


@dataclass(frozen=True)
class Mixture:
    """The first tilt is the truth. Parts are in the order of `forced[:, 0]`."""

    down: np.ndarray  # tilts × components
    hours: np.ndarray  # tilts × hours
    tilt: np.ndarray  # of each part, as are the next two
    forced: np.ndarray
    share: np.ndarray
    lightest: float = 0.0  # states with less weight are thinned out, since they cost more than they tell

    @classmethod
    def plain(cls, grid: Grid) -> "Mixture":
        hours = np.full((1, len(grid.hours)), 1 / len(grid.hours))
        return cls(grid.unavailability[None], hours, np.zeros(1, dtype=int), np.full((1, FORCED), NONE), np.ones(1))

    def blend(self, other: "Mixture") -> "Mixture":
        """Half of each."""
        forced, tilt = np.r_[self.forced, other.forced], np.r_[self.tilt, other.tilt + len(self.down)]
        share, order = np.r_[self.share, other.share] / 2, np.argsort(forced[:, 0], kind="stable")
        down, hours = np.r_[self.down, other.down], np.r_[self.hours, other.hours]
        return Mixture(down, hours, tilt[order], forced[order], share[order], min(self.lightest, other.lightest))

    @property
    def heaviest(self) -> float:
        """No weight is larger than this."""
        return 1 / float(self.share[0])

    @cached_property
    def tables(self) -> Tables:
        down = np.clip(self.down, 1e-300, 1 - 1e-15)
        up, odds = np.log1p(-down), np.log(down) - np.log1p(-down)
        chance = np.where(self.forced == NONE, 1, down[self.tilt[:, None], self.forced])
        return Tables(
            shares=self.share.cumsum(),
            tilt=self.tilt,
            forced=self.forced,
            hazard=np.c_[-up.cumsum(axis=1), np.full(len(up), np.inf)],
            hours=self.hours.cumsum(axis=1),
            all_up=np.ascontiguousarray(np.log(self.hours / self.hours[0]).T + (up - up[0]).sum(axis=1)),
            odds=np.ascontiguousarray((odds - odds[0]).T),
            lift=self.share / chance.prod(axis=1),
            by_first=np.searchsorted(self.forced[:, 0], np.arange(down.shape[1] + 1)),
        )

    def draw(self, key: Key, blocks: range, size: int) -> tuple[States, Drawn]:
        """`size` states for each block. Within a block every part has its share of them, but for rounding."""
        count = len(blocks) * size
        drawn = Drawn(np.ones(count), np.empty(count, dtype=np.int64), np.empty(count))
        room = int(count * (self.down.sum(axis=1).max() + 1))
        while (used := _draw(self.tables, key, blocks.start, size, states := States.empty(count, room), drawn)) > room:
            room = used
        if len(self.share) > 1:
            _weigh(self.tables, states, drawn, self.lightest, np.empty(len(self.down)))
        return states, drawn


@inlined
def _add(down: np.ndarray, used: int, component: int) -> int:
    if used < len(down):
        down[used] = component
    return used + 1


@lean_kernel
def _draw(tables: Tables, key: Key, first_block: int, size: int, states: States, drawn: Drawn) -> int:
    """Fill the states, and give the room that their outages take, even where `states.down` has less."""
    components, hours, used = tables.hazard.shape[1] - 1, tables.hours.shape[1], 0
    for block in range(len(states.hour) // size):
        block_key, part = branch(key, first_block + block), 0
        for index in range(size):
            state, own = block * size + index, branch(block_key, index)
            while part + 1 < len(tables.shares) and tables.shares[part] * size <= index + uniform(own, 0):
                part += 1
            tilt, forced = tables.tilt[part], tables.forced[part]
            drawn.part[state], drawn.luck[state], chance = part, uniform(own, 1), uniform(own, 2)
            states.hour[state] = min(search(tables.hours[tilt], chance) if tilt else int(chance * hours), hours - 1)
            states.first[state] = used
            for component in forced:
                if component != NONE:
                    used = _add(states.down, used, component)
            hazard, passed = tables.hazard[tilt], 0.0
            for count in range(3, components + 3):
                component = search(hazard, passed + exponential(own, count))
                if component == components:
                    break
                passed = hazard[component]
                if not is_among(forced, component):
                    used = _add(states.down, used, component)
            states.last[state] = used
    return used


@lean_kernel
def _weigh(tables: Tables, states: States, drawn: Drawn, lightest: float, ratio: np.ndarray) -> None:
    """Every part that could have drawn a state counts, whichever did. A state that is thinned out is left empty."""
    for state in range(len(drawn.weight)):
        down = states.down[states.first[state] : states.last[state]]
        for tilt in range(len(ratio)):
            exponent = tables.all_up[states.hour[state], tilt]
            for component in down:
                exponent += tables.odds[component, tilt]
            ratio[tilt] = math.exp(exponent)
        density = 0.0
        for part in range(tables.by_first[0]):
            density += tables.lift[part] * ratio[tables.tilt[part]]
        for component in down:
            for part in range(tables.by_first[component], tables.by_first[component + 1]):
                for other in tables.forced[part, 1:]:
                    if other != NONE and not is_among(down, other):
                        break
                else:
                    density += tables.lift[part] * ratio[tables.tilt[part]]
        drawn.weight[state] = 1 / density
        if density * lightest > 1:
            drawn.luck[state] *= density * lightest  # where it stays below 1, it is uniform again
            if drawn.luck[state] < 1:
                drawn.weight[state] = lightest
            else:
                drawn.weight[state], states.last[state] = 0.0, states.first[state]
