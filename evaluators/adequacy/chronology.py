"""A year in continuous time: components fail and are repaired, and the load steps each hour."""

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ...systems.settings import HOURS_PER_YEAR
from ..kernels import inlined, lean_kernel
from ..streams import Key, branch, exponential, uniform
from .states import Rates, States, is_among, search


class Chronology:
    """Draws independent years. Each starts at a random hour, with the components in their long-run distribution."""

    def __init__(self, grid: Grid) -> None:
        hours = len(grid.hours)
        whole_curves = round(HOURS_PER_YEAR / hours) * hours
        self.length = whole_curves if abs(whole_curves - HOURS_PER_YEAR) <= 24 else HOURS_PER_YEAR
        self.rates = Rates(grid.failure_rate, grid.repair_rate, float(hours > 1), hours)
        self.failing = np.r_[grid.failure_rate.cumsum(), np.inf]
        changes = 2 * self.length * float((grid.unavailability * grid.repair_rate).sum())
        self.states = round(1 + changes + self.length * self.rates.load)  # in a mean year, as is the next
        self.outages = round((1 + changes) * (1 + grid.unavailability.sum()))

    def draw(self, key: Key, year: int) -> tuple[States, np.ndarray]:
        """The states in order, and how many hours each lasts."""
        count, room, down = 2 * self.states, 2 * self.outages, np.empty(len(self.failing), dtype=np.int64)
        while True:
            states, hours = States.empty(count, room), np.empty(count)
            made, used = _year(self.rates, self.failing, self.length, key, year, down, states, hours)
            if made <= count and used <= room:
                return states.take(slice(made)), hours[:made]
            count, room = made, used


@inlined
def _change(rates: Rates, failing: np.ndarray, down: np.ndarray, count: int, left: float) -> int:
    """Repair or fail the component whose turn it is, and give how many are then down. One that is down cannot fail."""
    for index in range(count):
        left -= rates.repair[down[index]]
        if left < 0:
            down[index] = down[count - 1]
            return count - 1
    down[count] = search(failing, left)
    return count + (down[count] < len(rates.failure) and not is_among(down[:count], down[count]))


@lean_kernel
def _year(
    rates: Rates,
    failing: np.ndarray,
    length: int,
    key: Key,
    year: int,
    down: np.ndarray,
    states: States,
    hours: np.ndarray,
) -> tuple[int, int]:
    """Fill as many states as there is room for, and give the room needed for the states and for their outages."""
    start, waits, turns = branch(key, 3 * year), branch(key, 3 * year + 1), branch(key, 3 * year + 2)
    count, all_up = 0, 0.0
    for component, failure in enumerate(rates.failure):
        down[count] = component
        count += uniform(start, component + 1) * (failure + rates.repair[component]) < failure
        all_up += failure
    hour, now, made, used, event = int(uniform(start, 0) * rates.hours), 0.0, 0, 0, 0
    while now < length:
        first, total = used, all_up
        for component in down[:count]:
            total += rates.repair[component]
            if used < len(states.down):
                states.down[used] = component
            used += 1
        change = now + exponential(waits, event) / total
        while now < change:
            # The year's last step of the load counts too: it leads to a state that lasts no time.
            step = np.floor(now) + 1 if rates.load else np.inf
            if made < len(hours):
                states.first[made], states.last[made], states.hour[made] = first, used, hour
                hours[made] = min(step, change, length) - now
            made += 1
            now = min(step, change)
            if now == step:
                hour = hour + 1 if hour + 1 < rates.hours else 0
            if now > length:
                break
        count = _change(rates, failing, down, count, uniform(turns, event) * total)
        event += 1
    return made, used
