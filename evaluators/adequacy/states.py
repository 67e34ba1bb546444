"""States of the grid, and the steps between them. Few components are down at once, so a state lists just those."""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel
from .arrays import INDEX, is_among

FAILURE_MW = 1e-4  # a state that sheds more is a failure
NO_COMPONENT = -1


class States(NamedTuple):
    """State i has the components `down[first[i]:last[i]]` down, in the hour `hour[i]` of the curves."""

    first: np.ndarray
    last: np.ndarray
    down: np.ndarray
    hour: np.ndarray

    @classmethod
    def empty(cls, count: int, outages: int) -> "States":
        """Room for so many states, with so many outages among them."""
        return cls(*(np.empty(size, dtype=INDEX) for size in (count, count, outages, count)))

    @classmethod
    def of(cls, down: np.ndarray, hour: np.ndarray) -> "States":
        """From a row for each state, of the components that are down."""
        edges = (np.arange(len(down) + 1) * down.shape[1]).astype(INDEX)
        return cls(edges[:-1], edges[1:], down.ravel().astype(INDEX), hour.astype(INDEX))

    def take(self, chosen: np.ndarray | slice) -> "States":
        """Some of the states."""
        return States(self.first[chosen], self.last[chosen], self.down, self.hour[chosen])

    def outages(self) -> tuple[np.ndarray, np.ndarray]:
        """Every outage in every state, as two arrays: its state, and its component."""
        counts = (self.last - self.first).astype(int)
        state = np.repeat(np.arange(len(counts)), counts)
        place_in_state = np.arange(len(state)) - (counts.cumsum() - counts)[state]
        return state, self.down[self.first[state] + place_in_state]

    def an_hour_later(self, hours: int) -> "States":
        """The same outages in the next hour, of curves that repeat after so many."""
        return self._replace(hour=(self.hour + INDEX(1)) % INDEX(hours))


class Rates(NamedTuple):
    """The rates of leaving a state, per hour. They are 0 for a component that is not built."""

    failure: np.ndarray
    repair: np.ndarray
    next_hour: float  # 1, or 0 if the curves have but one hour
    hours: int


def one_transition(states: States, rates: Rates, uniform: np.ndarray) -> tuple[States, np.ndarray]:
    """Draw a neighbor of each state, in proportion to the rate that leads to it.

    Args:
        states: Where the transitions start.
        rates: Of the transitions.
        uniform: A random number from 0 to 1 for each state.

    Returns:
        The neighbors, and the sum of all the rates out of each state.
    """
    count = len(states.hour)
    neighbors = States.empty(count, int((states.last - states.first).sum()) + count)
    total_rate = np.empty(count)
    _draw_neighbors(states, rates, uniform, neighbors, total_rate)
    return neighbors, total_rate


@inlined
def _changing_component(down: np.ndarray, rates: Rates, left: float) -> int:
    """The component whose turn it is after `left` of the rates, counting repairs first, or `NO_COMPONENT`."""
    for component in down:
        left -= rates.repair[component]
        if left < 0:
            return int(component)
    for other in range(len(rates.failure)):
        if not is_among(down, other):
            left -= rates.failure[other]
            if left < 0:
                return other
    return NO_COMPONENT


@lean_kernel
def _draw_neighbors(
    states: States, rates: Rates, uniform: np.ndarray, neighbors: States, total_rate: np.ndarray
) -> None:
    rate_when_all_up = rates.next_hour
    for rate in rates.failure:
        rate_when_all_up += rate
    used = 0
    for state in range(len(uniform)):
        down = states.down[states.first[state] : states.last[state]]
        total_rate[state] = rate_when_all_up
        for component in down:
            total_rate[state] += rates.repair[component] - rates.failure[component]
        left = uniform[state] * total_rate[state] - rates.next_hour
        hour_passes = left < 0
        changed = NO_COMPONENT if hour_passes else _changing_component(down, rates, left)

        neighbors.hour[state] = (states.hour[state] + hour_passes) % rates.hours
        neighbors.first[state] = used
        for component in down:
            if component != changed:
                neighbors.down[used] = component
                used += 1
        if changed != NO_COMPONENT and not is_among(down, changed):
            neighbors.down[used] = changed
            used += 1
        neighbors.last[state] = used
