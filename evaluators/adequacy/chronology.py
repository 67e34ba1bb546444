"""Years in time: components fail and are repaired, and the curves step each hour.

`ContinuousYears` follows every change as it happens. `HourlyYears`, for grids with storage, sees only what is up or
down as each hour starts. Both are the same Markov process, started from its stationary distribution (Billinton and Li,
"Reliability Assessment of Electric Power Systems Using Monte Carlo Methods").
"""

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ...systems.settings import HOURS_PER_YEAR
from ..kernels import inlined, lean_kernel
from ..streams import Key, branch, exponential, uniform
from .arrays import Records, count_up_to, is_among, records
from .states import Rates, States

A_DAY = 24  # whole curves that come this near to a year are taken for one


class Years:
    """Draws independent years.

    Attributes:
        length: The hours in each.
        states: How many states a mean year has.
        samples: How many samples it counts as: its states, or with storage its passes through the curves.
        outages: How many entries their lists of what is down take.
        is_whole: Whether it is as long as a year.
    """

    length: int
    states: int
    samples: int
    outages: int
    is_whole = True

    def draw(self, key: Key, year: int) -> tuple[States, np.ndarray]:
        """A year's states in order, and how many hours each lasts."""
        count = 2 * self.states
        room = 2 * self.outages
        while True:
            states = States.empty(count, room)
            hours = np.empty(count)
            made, used = self._fill(key, year, states, hours)
            if made <= count and used <= room:
                return states.take(slice(made)), hours[:made]
            count = made
            room = used

    def begins_failure(self, failed: np.ndarray) -> np.ndarray:
        """Whether each of a year's failed states, given by number, follows one that is not failed."""
        raise NotImplementedError

    def _fill(self, key: Key, year: int, states: States, hours: np.ndarray) -> tuple[int, int]:
        """Fill as many states as there is room for, and give the room needed for the states and for their outages."""
        raise NotImplementedError


def _changes_per_hour(grid: Grid) -> float:
    """Each repair has its failure."""
    return 2 * float((grid.unavailability * grid.repair_rate).sum())


class ContinuousYears(Years):
    """Each year starts at a random hour of the curves."""

    def __init__(self, grid: Grid) -> None:
        hours = len(grid.hours)
        whole_curves = round(HOURS_PER_YEAR / hours) * hours
        self.length = whole_curves if abs(whole_curves - HOURS_PER_YEAR) <= A_DAY else HOURS_PER_YEAR
        self.rates = Rates(grid.failure_rate, grid.repair_rate, float(hours > 1), hours)
        self.summed_failure_rates = np.append(grid.failure_rate.cumsum(), np.inf)
        changes = self.length * _changes_per_hour(grid)
        self.states = self.samples = round(1 + changes + self.length * self.rates.next_hour)
        self.outages = round((1 + changes) * (1 + grid.unavailability.sum()))

    def begins_failure(self, failed: np.ndarray) -> np.ndarray:
        return np.diff(failed, prepend=-1) > 1  # a failure that is there from the start began the year before

    def _fill(self, key: Key, year: int, states: States, hours: np.ndarray) -> tuple[int, int]:
        down = np.empty(len(self.summed_failure_rates), dtype=np.int64)
        return _continuous_year(self.rates, self.summed_failure_rates, self.length, key, year, down, states, hours)


class HourlyYears(Years):
    """A year is as many independent passes through the curves as come nearest to 8,760 hours, and at least one.

    `most_passes` cuts it short, for a run of so few samples that whole years would give no standard error.

    With U = λ / (λ + μ) and m = 1 − exp(−λ − μ), a component that is up is down an hour later with the chance U m, and
    one that is down is up with the chance (1 − U) m. So it stays as it is for a geometric number of hours.
    """

    def __init__(self, grid: Grid, most_passes: int = HOURS_PER_YEAR) -> None:
        self.hours = len(grid.hours)
        in_a_year = round(HOURS_PER_YEAR / self.hours)
        self.samples = passes = max(min(in_a_year, most_passes), 1)
        self.is_whole = passes >= in_a_year
        self.length = self.states = passes * self.hours
        hours_with_change = min(passes + self.length * _changes_per_hour(grid), self.length)
        self.outages = round(hours_with_change * (1 + grid.unavailability.sum()))

        can_fail = np.flatnonzero(grid.failure_rate)
        unavailability = grid.unavailability[can_fail]
        mixing = -np.expm1(-(grid.failure_rate + grid.repair_rate)[can_fail])
        with np.errstate(divide="ignore"):
            self.components = records(
                len(can_fail),
                number=can_fail,
                unavailability=unavailability,
                # An exponential time with this mean, rounded up, is that geometric number.
                up_hours=-1 / np.log1p(-unavailability * mixing),
                down_hours=-1 / np.log1p(-(1 - unavailability) * mixing),
                is_down=bool,
                next_change=float,
            )

    def begins_failure(self, failed: np.ndarray) -> np.ndarray:
        before_first = failed[-1:] - self.length  # the curves repeat, so the last hour comes before the first
        return np.diff(failed, prepend=before_first) > 1

    def _fill(self, key: Key, year: int, states: States, hours: np.ndarray) -> tuple[int, int]:
        hours[:] = 1.0
        return self.length, _hourly_year(self.components.copy(), self.hours, self.length, key, year, states)


@inlined
def _apply_change(rates: Rates, summed_failure_rates: np.ndarray, down: np.ndarray, count: int, left: float) -> int:
    """Repair or fail the component whose turn it is after `left` of the rates, and give how many are then down.

    Every failure rate is in the draw. If it falls on a component that is down already, nothing happens.
    """
    for index in range(count):
        left -= rates.repair[down[index]]
        if left < 0:
            down[index] = down[count - 1]
            return count - 1
    failing = count_up_to(summed_failure_rates, left)
    down[count] = failing
    return count + (failing < len(rates.failure) and not is_among(down[:count], failing))


@lean_kernel
def _continuous_year(
    rates: Rates,
    summed_failure_rates: np.ndarray,
    length: int,
    key: Key,
    year: int,
    down: np.ndarray,
    states: States,
    hours: np.ndarray,
) -> tuple[int, int]:
    start_key = branch(key, 3 * year)
    wait_key = branch(key, 3 * year + 1)
    turn_key = branch(key, 3 * year + 2)
    count = 0  # of the components that are down
    total_failure_rate = 0.0
    for component, failure in enumerate(rates.failure):
        down[count] = component
        count += uniform(start_key, component + 1) * (failure + rates.repair[component]) < failure
        total_failure_rate += failure

    hour = int(uniform(start_key, 0) * rates.hours)
    now = 0.0
    made = used = changes = 0
    while now < length:
        first = used
        total_rate = total_failure_rate
        for component in down[:count]:
            total_rate += rates.repair[component]
            if used < len(states.down):
                states.down[used] = component
            used += 1
        next_change = now + exponential(wait_key, changes) / total_rate
        while now < next_change:
            # The year's last step of the curves counts too: it leads to a state that lasts no time.
            next_step = np.floor(now) + 1 if rates.next_hour else np.inf
            if made < len(hours):
                states.first[made] = first
                states.last[made] = used
                states.hour[made] = hour
                hours[made] = min(next_step, next_change, length) - now
            made += 1
            now = min(next_step, next_change)
            if now == next_step:
                hour = hour + 1 if hour + 1 < rates.hours else 0
            if now > length:
                break
        count = _apply_change(rates, summed_failure_rates, down, count, uniform(turn_key, changes) * total_rate)
        changes += 1
    return made, used


@lean_kernel
def _hourly_year(components: Records, hours: int, length: int, key: Key, year: int, states: States) -> int:
    year_key = branch(key, year)
    draws = first = used = hour = 0
    next_change = 0.0
    for state in range(length):
        if hour == 0 or hour >= next_change:
            first = used
            next_change = np.inf
            for component in components:
                if hour == 0 or hour >= component.next_change:
                    starts_down = uniform(year_key, draws) < component.unavailability
                    component.is_down = starts_down if hour == 0 else not component.is_down
                    mean_hours = component.down_hours if component.is_down else component.up_hours
                    component.next_change = hour + mean_hours * exponential(year_key, draws + 1)
                    draws += 2
                next_change = min(next_change, component.next_change)
                if component.is_down:
                    if used < len(states.down):
                        states.down[used] = component.number
                    used += 1
        states.first[state] = first
        states.last[state] = used
        states.hour[state] = hour
        hour = hour + 1 if hour + 1 < hours else 0
    return used
