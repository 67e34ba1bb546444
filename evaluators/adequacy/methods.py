"""The sampling methods. Each draws blocks of weighted states, and has its own test value for the frequency.

In all of them a failed state adds its weight to LOLP, and its weight times its curtailment to EPNS. `Nonsequential`,
`Conditional` and `Sequential` are those of Manso and Leite da Silva, "Modelagem de cargas variantes no tempo na
avaliação de confiabilidade composta via simulação Monte Carlo não-seqüencial".
"""

from collections.abc import Iterator, Sequence
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..streams import Key
from .chronology import ContinuousYears, HourlyYears
from .importance import chance_of_sets
from .mixture import Mixture
from .screen import Screen, screen_for
from .states import FAILURE_MW, NO_COMPONENT, Rates, States, one_transition
from .years import classed

PROBABILITY, POWER, FREQUENCY = range(3)  # the quantities of a block: LOLP, EPNS in MW, and LOLF per hour
BATCH_STATES = 2**15  # that go to the screen together
RULE_OF_THREE = 3  # an event that is expected so often goes unseen one time in twenty
SELDOM = 5  # draws of a critical set, under which the scatter of the blocks may not show it

# How many of a block's failures are split by bus
SPLIT_BUDGET = 2**16  # over the square of the number of components
EARLY_BLOCKS = 128
FEWEST_EARLY_SPLITS = 8  # so that a short run has some; later blocks have at least one
GOLDEN_RATIO = (5**0.5 - 1) / 2  # its multiples cover 0 to 1 evenly

Details = dict[str, np.ndarray]


class Batch(NamedTuple):
    """Whole blocks, of equally many states."""

    blocks: range
    states: States
    weight: np.ndarray  # of each state in its block's mean
    uniform: np.ndarray  # a random number for each state, where the method needs one


class Failures(NamedTuple):
    """The states of a batch that fail under one plan."""

    number: np.ndarray  # in the batch
    block: np.ndarray  # counted from the batch's first
    states: States
    weight: np.ndarray
    shed_mw: np.ndarray


class Sampler:
    """What the methods share. It never changes, so threads and processes can share it."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    def draw(self, key: Key, blocks: range) -> Iterator[Batch]:
        """The states of some blocks, each a function of `key` and its number alone."""
        raise NotImplementedError

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failures: Failures) -> np.ndarray:
        """What each failure adds to its block's frequency of failure, per hour."""
        raise NotImplementedError

    def unseen_lolp(self, blocks: int) -> float:
        """The highest LOLP that has one chance in twenty of showing no failure in so many blocks."""
        raise NotImplementedError

    def hidden_error(self, blocks: int) -> float:
        """The standard error of LOLP that may not show yet in the scatter of so many blocks."""
        return 0.0

    def on(self, grid: Grid) -> Self:
        """The sampler that draws the same states, for a grid that differs in its loads alone."""
        other = copy(self)
        other.grid = grid
        return other

    def sample(
        self, plans: Sequence[np.ndarray], key: Key, blocks: range, frequency: bool, detail: bool
    ) -> tuple[np.ndarray, Details]:
        """Score some plans on the same states.

        Args:
            plans: For each, whether each component is built.
            key: The stream of random numbers.
            blocks: The numbers of the blocks.
            frequency: Whether LOLF is wanted. If not, it is left at 0.
            detail: Whether the details are wanted, which is for one plan only.

        Returns:
            Plans × blocks × quantities, and the details summed over the blocks.
        """
        values = np.zeros((len(plans), len(blocks), 3))
        details: Details = {}
        screen = screen_for(self.grid)
        for batch in self.draw(key, blocks):
            count = len(batch.blocks)
            first = batch.blocks.start - blocks.start
            for built, means in zip(plans, values[:, first : first + count], strict=True):
                screen.build(built)
                shed, output = screen.follow(batch.states)
                failed = np.flatnonzero(shed > FAILURE_MW)
                block = failed // (len(shed) // count)
                failures = Failures(failed, block, batch.states.take(failed), batch.weight[failed], shed[failed])
                means[:, PROBABILITY] = np.bincount(block, failures.weight, count)
                means[:, POWER] = np.bincount(block, failures.weight * failures.shed_mw, count)
                if frequency:
                    means[:, FREQUENCY] = np.bincount(block, self.frequency(screen, built, batch, failures), count)
                if detail:
                    found = self.describe(failures, means, output)
                    found |= self._by_bus(screen, key, batch.blocks, failures, output[failed])
                    details = {name: details.get(name, 0) + value for name, value in found.items()}
        return values, details

    def describe(self, failures: Failures, means: np.ndarray, output: np.ndarray) -> Details:
        """The probability and the power of the failures in each hour, and while each component is down."""
        tests = failures.weight, failures.weight * failures.shed_mw
        state, component = failures.states.outages()
        by_hour = [np.bincount(failures.states.hour, test, len(self.grid.hours)) for test in tests]
        by_component = [np.bincount(component, test[state], len(self.grid.names)) for test in tests]
        return {
            "hour": np.array(by_hour, dtype=float),
            "component": np.array(by_component, dtype=float),
            "failures": np.array(len(failures.number)),
        }

    def _by_bus(self, screen: Screen, key: Key, blocks: range, failures: Failures, output: np.ndarray) -> Details:
        """The power shed at each bus, and for its standard error the squares of each block's, by bus and by area."""
        power = self._power_to_split(key, blocks, failures)
        chosen = np.flatnonzero(power)
        shed = screen.split(failures.states.take(chosen), output[chosen])
        by_bus = np.zeros((len(blocks), len(self.grid.buses)))
        np.add.at(by_bus, failures.block[chosen], shed * (power / failures.shed_mw)[chosen, None])
        area = self.grid.area_number
        by_area = np.zeros((area.max() + 1, len(blocks)))
        np.add.at(by_area, area, by_bus.T)
        return {"bus": by_bus.sum(axis=0), "bus_squared": (by_bus**2).sum(axis=0), "area_squared": (by_area**2).sum(1)}

    def _power_to_split(self, key: Key, blocks: range, failures: Failures) -> np.ndarray:
        """The power that each failure stands for in the split by bus: 0 for those that are not worked out.

        A split can take many LPs. So a block with many failures gives a few, at even steps through its sum of power
        from a random start. That is systematic sampling in proportion to size, and has no bias.
        """
        block = failures.block
        power = failures.weight * failures.shed_mw
        number = np.array(blocks)[block]
        fewest = np.where(number < EARLY_BLOCKS, FEWEST_EARLY_SPLITS, 1)
        splits = np.maximum(SPLIT_BUDGET // len(self.grid.names) ** 2, fewest)
        count = np.bincount(block, minlength=len(blocks))
        total = np.bincount(block, power, len(blocks))
        step = np.maximum(total[block] / splits, 1e-300)
        start = (number * GOLDEN_RATIO + int(key) / 2**64) % 1
        summed_in_block = power.cumsum() - (total.cumsum() - total)[block]
        steps_after = start + summed_in_block / step
        steps_within = np.floor(steps_after) - np.floor(steps_after - power / step)
        return np.where(count[block] > splits, step * steps_within, power)


class Nonsequential(Sampler):
    """Independent states, `size` to a block.

    From each failed state one transition is drawn. The test value is the sum of the rates of all transitions if that
    one ends the failure, and otherwise 0.
    """

    def __init__(self, grid: Grid, size: int, mixture: Mixture | None = None) -> None:
        super().__init__(grid)
        self.size = size
        self.mixture = mixture or Mixture.plain(grid)

    def draw(self, key: Key, blocks: range) -> Iterator[Batch]:
        together = max(BATCH_STATES // self.size, 1)
        for start in range(0, len(blocks), together):
            some = blocks[start : start + together]
            states, draws = self.mixture.draw(key, some, self.size)
            yield Batch(some, states, draws.weight / self.size, draws.uniform)

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failures: Failures) -> np.ndarray:
        neighbors, total_rate = one_transition(failures.states, self.rates(built), batch.uniform[failures.number])
        return failures.weight * total_rate * (screen.curtailment(neighbors) <= FAILURE_MW)

    def unseen_lolp(self, blocks: int) -> float:
        return min(RULE_OF_THREE * self.mixture.heaviest / (blocks * self.size), 1.0)

    def rates(self, built: np.ndarray) -> Rates:
        """Those of the transitions, in the grid as `built`."""
        hours = len(self.grid.hours)
        return Rates(self.grid.failure_rate * built, self.grid.repair_rate * built, float(hours > 1), hours)

    def ends_with_the_hour(self, screen: Screen, failed: States) -> np.ndarray:
        """Whether each failure is over in the next hour, with the same components down."""
        return screen.curtailment(failed.an_hour_later(len(self.grid.hours))) <= FAILURE_MW


class Importance(Nonsequential):
    """Here failed states are many and cheap, so each takes two steps: the next hour, and one change of a component."""

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failures: Failures) -> np.ndarray:
        rates = self.rates(built)
        uniform = batch.uniform[failures.number]
        neighbors, total_rate = one_transition(failures.states, rates._replace(next_hour=0.0), uniform)
        ending = total_rate * (screen.curtailment(neighbors) <= FAILURE_MW)
        if rates.next_hour:
            ending += self.ends_with_the_hour(screen, failures.states)
        return failures.weight * ending

    def hidden_error(self, blocks: int) -> float:
        """A critical set with the chance c, drawn n times on average, adds up to c² / n to the variance."""
        mixture = self.mixture
        forces = mixture.forced[:, 0] != NO_COMPONENT
        sets, set_of_part = np.unique(mixture.forced[forces], axis=0, return_inverse=True)
        chance = chance_of_sets(self.grid.unavailability, sets)
        share = np.bincount(set_of_part.reshape(-1), mixture.share[forces], len(sets)) + chance / mixture.heaviest
        draws = blocks * self.size * share
        seldom = (draws < SELDOM) & (chance > 0)
        return float(np.sqrt((chance[seldom] ** 2 / draws[seldom]).sum()))


class Conditional(Nonsequential):
    """The test value is Σ μ of what is down − Σ λ of what is up, and the like for the steps of the load.

    Between two failed states those incremental frequencies cancel, if no outage and no rise of load ever helps. Where
    hours cannot be ranked by one load, as with wind, the next hour is solved instead.
    """

    def __init__(self, grid: Grid, size: int) -> None:
        super().__init__(grid, size)
        share = grid.shares[:, 0]
        next_is_lower = np.roll(share, -1) < share
        last_was_higher = np.roll(share, 1) > share
        self.by_hour = next_is_lower.astype(float) - last_was_higher

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failures: Failures) -> np.ndarray:
        rates = self.rates(built)
        state, component = failures.states.outages()
        of_those_down = np.bincount(state, (rates.repair + rates.failure)[component], len(failures.number))
        by_components = of_those_down - rates.failure.sum()
        if self.grid.hours_differ_in_scale_only:
            return failures.weight * (by_components + self.by_hour[failures.states.hour])
        return failures.weight * (by_components + self.ends_with_the_hour(screen, failures.states))


class Sequential(Sampler):
    """A block is one year. It counts the interruptions that begin in it. `most_passes` is that of `HourlyYears`."""

    def __init__(self, grid: Grid, most_passes: int) -> None:
        super().__init__(grid)
        self.years = HourlyYears(grid, most_passes) if len(grid.stores) else ContinuousYears(grid)

    def draw(self, key: Key, blocks: range) -> Iterator[Batch]:
        for year in blocks:
            states, hours = self.years.draw(key, year)
            yield Batch(range(year, year + 1), states, hours / self.years.length, np.empty(0))

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failures: Failures) -> np.ndarray:
        return self.years.begins_failure(failures.number) / self.years.length

    def unseen_lolp(self, blocks: int) -> float:
        return min(RULE_OF_THREE / blocks, 1.0)

    def describe(self, failures: Failures, means: np.ndarray, output: np.ndarray) -> Details:
        """Also the year's hours, MWh and interruptions, and the mean power that each store delivers."""
        return super().describe(failures, means, output) | {
            "years": classed(means[0] * self.years.length),
            "delivered": np.maximum(output, 0).mean(axis=0),
        }
