"""States of the grid, and the steps between them. Few components are down at once, so a state lists just those."""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel
from .network import INDEX


class States(NamedTuple):
    """State i has the components `down[first[i]:last[i]]` down, in the load curve's hour `hour[i]`."""

    first: np.ndarray
    last: np.ndarray
    down: np.ndarray
    hour: np.ndarray

    @classmethod
    def empty(cls, count: int, room: int) -> "States":
        return cls(*(np.empty(size, dtype=INDEX) for size in (count, count, room, count)))

    @classmethod
    def of(cls, down: np.ndarray, hour: np.ndarray) -> "States":
        """From a row for each state, of the components that are down."""
        edges = (np.arange(len(down) + 1) * down.shape[1]).astype(INDEX)
        return cls(edges[:-1], edges[1:], down.ravel().astype(INDEX), hour.astype(INDEX))

    def take(self, chosen: np.ndarray | slice) -> "States":
        return States(self.first[chosen], self.last[chosen], self.down, self.hour[chosen])

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each outage's state, and its component."""
        counts = (self.last - self.first).astype(int)
        state = np.repeat(np.arange(len(counts)), counts)
        return state, self.down[np.arange(len(state)) + (self.last - counts.cumsum())[state]]

    def an_hour_later(self, hours: int) -> "States":
        return self._replace(hour=(self.hour + INDEX(1)) % INDEX(hours))


class Rates(NamedTuple):
    """Per hour. They are 0 for a component that is not built."""

    failure: np.ndarray
    repair: np.ndarray
    load: float  # of the step to the next hour
    hours: int


@inlined
def search(ascending: np.ndarray, value: float) -> int:
    """How many elements are at most `value`. It does not branch, since on random values no branch can be foreseen."""
    below, size = 0, len(ascending)
    while size > 1:
        half = size >> 1
        below += half * (ascending[INDEX(below + half - 1)] <= value)
        size -= half
    return below + (ascending[INDEX(below)] <= value)


@inlined
def is_among(components: np.ndarray, component: int) -> bool:
    found = False
    for other in components:
        found |= other == component
    return found


def one_step(states: States, rates: Rates, luck: np.ndarray) -> tuple[States, np.ndarray]:
    """A neighbor of each state, drawn in proportion to the rate that leads to it, and the sum of those rates."""
    count = len(states.hour)
    neighbors, total = States.empty(count, int((states.last - states.first).sum()) + count), np.empty(count)
    _step(states, rates, luck, neighbors, total)
    return neighbors, total


@inlined
def _changing(down: np.ndarray, rates: Rates, left: float) -> int:
    """The component whose turn it is after `left` of the rates, counting repairs first. -1 if it is none's."""
    for component in down:
        left -= rates.repair[component]
        if left < 0:
            return int(component)
    for other in range(len(rates.failure)):
        if not is_among(down, other):
            left -= rates.failure[other]
            if left < 0:
                return other
    return -1


@lean_kernel
def _step(states: States, rates: Rates, luck: np.ndarray, neighbors: States, total: np.ndarray) -> None:
    used, all_up = 0, rates.load
    for rate in rates.failure:
        all_up += rate
    for state in range(len(luck)):
        down, hour = states.down[states.first[state] : states.last[state]], states.hour[state]
        total[state] = all_up
        for component in down:
            total[state] += rates.repair[component] - rates.failure[component]
        left = luck[state] * total[state] - rates.load
        changed = _changing(down, rates, left) if left >= 0 else -1
        neighbors.first[state], neighbors.hour[state] = used, (hour + (left < 0)) % rates.hours
        for component in down:
            if component != changed:
                neighbors.down[used] = component
                used += 1
        if changed >= 0 and not is_among(down, changed):
            neighbors.down[used] = changed
            used += 1
        neighbors.last[state] = used
