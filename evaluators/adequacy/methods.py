"""The sampling methods. Each draws blocks of weighted states, and has its own test value for the frequency."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..streams import Key
from .chronology import Chronology
from .mixture import Mixture
from .screen import FAILURE_MW, Screen, screen_for
from .states import Rates, States, one_step

PROBABILITY, POWER, FREQUENCY = range(3)  # the quantities of a block: LOLP, EPNS in MW, and LOLF per hour
BATCH = 2**15  # states that go to the screen together
SPLITS = 2**16  # in a block, times the square of the number of components
GOLDEN = (5**0.5 - 1) / 2  # its multiples cover 0 to 1 evenly
# The classes of a simulated year's hours, MWh and interruptions: none, and then a hundred to each power of ten.
YEAR_CLASSES = np.r_[0, np.logspace(-4, 11, 1501)]


class Batch(NamedTuple):
    """Whole blocks, of equally many states."""

    blocks: int
    states: States
    weight: np.ndarray  # of each state in its block's mean
    luck: np.ndarray


class Sampler:
    """What the methods share. It never changes, so threads and processes can share it."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid

    def draw(self, key: Key, blocks: range) -> Iterator[Batch]:
        raise NotImplementedError

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failed: np.ndarray) -> np.ndarray:
        """What each failed state adds to its block's frequency of failure."""
        raise NotImplementedError

    def unseen(self, blocks: int) -> float:
        """The highest LOLP that has one chance in twenty of showing no failure in so many blocks."""
        raise NotImplementedError

    def sample(
        self, plans: Sequence[np.ndarray], key: Key, blocks: range, frequency: bool, detail: bool
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Plans × blocks × quantities, and with `detail` their sums by bus, hour and component."""
        values, done = np.zeros((len(plans), len(blocks), 3)), 0
        details: dict[str, np.ndarray] = {}
        screen = screen_for(self.grid)
        for batch in self.draw(key, blocks):
            for built, means in zip(plans, values[:, done : done + batch.blocks], strict=True):
                screen.build(built)
                shed = screen.curtailment(batch.states)
                failed = np.flatnonzero(shed > FAILURE_MW)
                weight, block = batch.weight[failed], failed // (len(shed) // batch.blocks)
                tests = [weight, weight * shed[failed]]
                if frequency:
                    tests.append(self.frequency(screen, built, batch, failed))
                for quantity, test in enumerate(tests):
                    means[:, quantity] = np.bincount(block, test, batch.blocks)
                if detail:
                    states = batch.states.take(failed)
                    chosen, part = self._to_split(blocks[done : done + batch.blocks], block, tests[POWER], key)
                    by_bus = screen.split(states.take(chosen), part / shed[failed[chosen]])[1]
                    found = {"bus": by_bus} | self.describe(states, tests[:2], means)
                    details = {name: details.get(name, 0) + value for name, value in found.items()}
            done += batch.blocks
        return values, details

    def _to_split(self, blocks: range, block: np.ndarray, power: np.ndarray, key: Key) -> tuple[np.ndarray, np.ndarray]:
        """The failed states whose split by bus is worked out, and the power that each stands for.

        A split can take many LPs. So a block with many failures gives a few, at even steps through its sum of power.
        """
        number = np.array(blocks)
        most = np.maximum(SPLITS // len(self.grid.names) ** 2, np.where(number < 128, 8, 1))[block]
        count, total = (np.bincount(block, of, len(blocks)) for of in (None, power))
        step = np.maximum(total[block] / most, 1e-300)
        start = (number[block] * GOLDEN + int(key) / 2**64) % 1
        reached = start + (power.cumsum() - (total.cumsum() - total)[block]) / step
        part = np.where(count[block] > most, step * (np.floor(reached) - np.floor(reached - power / step)), power)
        return part.nonzero()[0], part[part != 0]

    def describe(self, failed: States, tests: Sequence[np.ndarray], means: np.ndarray) -> dict[str, np.ndarray]:
        """The probability and the power of the failures in each hour, and while each component is down."""
        state, component = failed.pairs()
        return {
            "hour": np.array([np.bincount(failed.hour, test, len(self.grid.hours)) for test in tests], dtype=float),
            "component": np.array([np.bincount(component, test[state], len(self.grid.names)) for test in tests], float),
            "failures": np.array(len(failed.hour)),
        }


class Nonsequential(Sampler):
    """Manso's method: from each failed state, one step forward."""

    def __init__(self, grid: Grid, size: int, mixture: Mixture | None = None) -> None:
        super().__init__(grid)
        self.size, self.mixture = size, mixture or Mixture.plain(grid)

    def draw(self, key: Key, blocks: range) -> Iterator[Batch]:
        together = max(BATCH // self.size, 1)
        for start in range(0, len(blocks), together):
            some = blocks[start : start + together]
            states, drawn = self.mixture.draw(key, some, self.size)
            yield Batch(len(some), states, drawn.weight / self.size, drawn.luck)

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failed: np.ndarray) -> np.ndarray:
        neighbors, total = one_step(batch.states.take(failed), self.rates(built), batch.luck[failed])
        return batch.weight[failed] * total * (screen.curtailment(neighbors) <= FAILURE_MW)

    def unseen(self, blocks: int) -> float:
        return min(3 * self.mixture.heaviest / (blocks * self.size), 1.0)

    def rates(self, built: np.ndarray) -> Rates:
        hours = len(self.grid.hours)  # with one, the step to the next leads nowhere
        return Rates(self.grid.failure_rate * built, self.grid.repair_rate * built, float(hours > 1), hours)


class Importance(Nonsequential):
    """Here failed states are many and cheap, so each takes two steps: the next hour, and one change of a component."""

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failed: np.ndarray) -> np.ndarray:
        states, rates = batch.states.take(failed), self.rates(built)
        neighbors, total = one_step(states, rates._replace(load=0.0), batch.luck[failed])
        ending = total * (screen.curtailment(neighbors) <= FAILURE_MW)
        if rates.load:
            ending += screen.curtailment(states.an_hour_later(rates.hours)) <= FAILURE_MW
        return batch.weight[failed] * ending


class Conditional(Nonsequential):
    """Incremental frequencies. They cancel between failed states if no outage and no rise of load ever helps."""

    def __init__(self, grid: Grid, size: int) -> None:
        super().__init__(grid, size)
        share = grid.shares[:, 0]
        self.by_hour = 1.0 * (np.roll(share, -1) < share) - (np.roll(share, 1) > share)

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failed: np.ndarray) -> np.ndarray:
        states, rates = batch.states.take(failed), self.rates(built)
        state, component = states.pairs()
        by_components = np.bincount(state, (rates.repair + rates.failure)[component], len(failed)) - rates.failure.sum()
        return batch.weight[failed] * (by_components + self.by_hour[states.hour])


class Sequential(Sampler):
    """A block is one year. It counts the interruptions that begin in it."""

    def __init__(self, grid: Grid) -> None:
        super().__init__(grid)
        self.chronology = Chronology(grid)

    def draw(self, key: Key, blocks: range) -> Iterator[Batch]:
        for year in blocks:
            states, hours = self.chronology.draw(key, year)
            yield Batch(1, states, hours / self.chronology.length, hours[:0])

    def frequency(self, screen: Screen, built: np.ndarray, batch: Batch, failed: np.ndarray) -> np.ndarray:
        return (failed - np.concatenate([[-1], failed[:-1]]) > 1) / self.chronology.length

    def unseen(self, blocks: int) -> float:
        return min(3 / blocks, 1.0)

    def describe(self, failed: States, tests: Sequence[np.ndarray], means: np.ndarray) -> dict[str, np.ndarray]:
        years = np.zeros((3, len(YEAR_CLASSES)))
        years[range(3), np.searchsorted(YEAR_CLASSES[:-1], means[0] * self.chronology.length * (1 - 1e-9))] = 1
        return super().describe(failed, tests, means) | {"years": years}
