"""Independent states, drawn from a mixture of tilted distributions and weighted back to the true one.

A tilt gives each component a chance to be down and each hour a chance to come up. A part of the mixture is a tilt with
up to three components forced down. Plain sampling is the mixture of one part, the true distribution p.

With parts q_k in the shares α_k, a state x weighs p(x) / Σ α_k q_k(x), whichever part drew it. No weight is then above
1 / α of the true part (Hesterberg, "Weighted average importance sampling and defensive mixture distributions").
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy import Grid
from ..kernels import inlined, lean_kernel
from ..streams import Key, branch, exponential, uniform
from .arrays import count_up_to, is_among
from .states import NO_COMPONENT, States

MOST_FORCED = 3
# A state's own random numbers, by their place in its stream. Those of its outages come after.
FOR_PART, FOR_NEIGHBOR, FOR_HOUR, FOR_OUTAGES = range(4)


class Draws(NamedTuple):
    """What comes with each drawn state."""

    weight: np.ndarray  # its true chance over its chance of being drawn
    part: np.ndarray
    uniform: np.ndarray  # a random number of its own, to choose its neighbor


class MixtureArrays(NamedTuple):
    """A mixture, laid out for the kernels."""

    summed_shares: np.ndarray  # of the parts
    tilt: np.ndarray
    forced: np.ndarray
    summed_hazard: np.ndarray  # tilts × components: −Σ log(1 − chance), so that one draw skips to the next outage
    summed_hours: np.ndarray  # tilts × hours
    log_ratio_all_up: np.ndarray  # hours × tilts: the log of a tilt's chance over the true one, when nothing is down
    log_odds_ratio: np.ndarray  # components × tilts: what each outage adds to that
    lift: np.ndarray  # each part's share, over its tilt's own chance of the outages that it forces
    first_part_forcing: np.ndarray  # for each component; before them all come the parts that force none


@dataclass(frozen=True)
class Mixture:
    """The first tilt is the true distribution. Parts are in the order of the first component that they force."""

    down: np.ndarray  # tilts × components: chances
    hours: np.ndarray  # tilts × hours: chances
    tilt: np.ndarray  # of each part
    forced: np.ndarray  # parts × MOST_FORCED, filled up with NO_COMPONENT
    share: np.ndarray  # of each part
    lightest: float = 0.0  # states with less weight are thinned out, since they cost more than they tell

    @classmethod
    def plain(cls, grid: Grid) -> "Mixture":
        """The true distribution alone."""
        return cls(
            down=grid.unavailability[None],
            hours=np.full((1, len(grid.hours)), 1 / len(grid.hours)),
            tilt=np.zeros(1, dtype=int),
            forced=np.full((1, MOST_FORCED), NO_COMPONENT),
            share=np.ones(1),
        )

    def blend(self, other: "Mixture") -> "Mixture":
        """Half of each."""
        forced = np.concatenate([self.forced, other.forced])
        order = np.argsort(forced[:, 0], kind="stable")
        return Mixture(
            down=np.concatenate([self.down, other.down]),
            hours=np.concatenate([self.hours, other.hours]),
            tilt=np.concatenate([self.tilt, other.tilt + len(self.down)])[order],
            forced=forced[order],
            share=np.concatenate([self.share, other.share])[order] / 2,
            lightest=min(self.lightest, other.lightest),
        )

    @property
    def heaviest(self) -> float:
        """No weight is larger than this."""
        return 1 / float(self.share[0])

    @cached_property
    def arrays(self) -> MixtureArrays:
        down = np.clip(self.down, 1e-300, 1 - 1e-15)  # so that every logarithm is finite
        log_up = np.log1p(-down)
        log_odds = np.log(down) - log_up
        log_ratio_all_up = np.log(self.hours / self.hours[0]).T + (log_up - log_up[0]).sum(axis=1)
        chance_of_forced = np.where(self.forced == NO_COMPONENT, 1, down[self.tilt[:, None], self.forced])
        return MixtureArrays(
            summed_shares=self.share.cumsum(),
            tilt=self.tilt,
            forced=self.forced,
            summed_hazard=np.column_stack([-log_up.cumsum(axis=1), np.full(len(down), np.inf)]),
            summed_hours=self.hours.cumsum(axis=1),
            log_ratio_all_up=np.ascontiguousarray(log_ratio_all_up),
            log_odds_ratio=np.ascontiguousarray((log_odds - log_odds[0]).T),
            lift=self.share / chance_of_forced.prod(axis=1),
            first_part_forcing=np.searchsorted(self.forced[:, 0], np.arange(down.shape[1] + 1)),
        )

    def draw(self, key: Key, blocks: range, size: int) -> tuple[States, Draws]:
        """`size` states for each block. Within a block every part has its share of them, but for rounding."""
        count = len(blocks) * size
        draws = Draws(np.ones(count), np.empty(count, dtype=np.int64), np.empty(count))
        room = int(count * (self.down.sum(axis=1).max() + 1))
        while True:
            states = States.empty(count, room)
            used = _draw_states(self.arrays, key, blocks.start, size, states, draws)
            if used <= room:
                break
            room = used
        if len(self.share) > 1:
            _weigh_states(self.arrays, states, draws, self.lightest, np.empty(len(self.down)))
        return states, draws


@inlined
def _append(down: np.ndarray, used: int, component: int) -> int:
    if used < len(down):
        down[used] = component
    return used + 1


@lean_kernel
def _draw_states(mixture: MixtureArrays, key: Key, first_block: int, size: int, states: States, draws: Draws) -> int:
    """Fill the states, and give the room that their outages take, even where `states.down` has less."""
    components = mixture.summed_hazard.shape[1] - 1
    hours = mixture.summed_hours.shape[1]
    last_part = len(mixture.summed_shares) - 1
    used = 0
    for block in range(len(states.hour) // size):
        block_key = branch(key, first_block + block)
        part = 0
        for index in range(size):
            state = block * size + index
            own_key = branch(block_key, index)
            while part < last_part and mixture.summed_shares[part] * size <= index + uniform(own_key, FOR_PART):
                part += 1
            tilt = mixture.tilt[part]
            draws.part[state] = part
            draws.uniform[state] = uniform(own_key, FOR_NEIGHBOR)
            chance = uniform(own_key, FOR_HOUR)
            hour = count_up_to(mixture.summed_hours[tilt], chance) if tilt else int(chance * hours)
            states.hour[state] = min(hour, hours - 1)

            states.first[state] = used
            forced = mixture.forced[part]
            for component in forced:
                if component != NO_COMPONENT:
                    used = _append(states.down, used, component)
            summed_hazard = mixture.summed_hazard[tilt]
            passed = 0.0
            for outage in range(components):
                component = count_up_to(summed_hazard, passed + exponential(own_key, FOR_OUTAGES + outage))
                if component == components:
                    break
                passed = summed_hazard[component]
                if not is_among(forced, component):
                    used = _append(states.down, used, component)
            states.last[state] = used
    return used


@inlined
def _all_down(forced: np.ndarray, down: np.ndarray) -> bool:
    for component in forced:  # noqa: SIM110 (numba has no generators)
        if component != NO_COMPONENT and not is_among(down, component):
            return False
    return True


@lean_kernel
def _weigh_states(mixture: MixtureArrays, states: States, draws: Draws, lightest: float, ratio: np.ndarray) -> None:
    """Set each state's weight. `ratio` is room for each tilt's chance of a state over the true one."""
    for state in range(len(draws.weight)):
        down = states.down[states.first[state] : states.last[state]]
        for tilt in range(len(ratio)):
            log_ratio = mixture.log_ratio_all_up[states.hour[state], tilt]
            for component in down:
                log_ratio += mixture.log_odds_ratio[component, tilt]
            ratio[tilt] = math.exp(log_ratio)
        density = 0.0  # Σ α_k q_k(x) / p(x)
        for part in range(mixture.first_part_forcing[0]):
            density += mixture.lift[part] * ratio[mixture.tilt[part]]
        for component in down:
            for part in range(mixture.first_part_forcing[component], mixture.first_part_forcing[component + 1]):
                if _all_down(mixture.forced[part, 1:], down):
                    density += mixture.lift[part] * ratio[mixture.tilt[part]]
        draws.weight[state] = 1 / density

        # Russian roulette: a light state is kept with the chance weight / lightest, and otherwise left empty.
        if density * lightest > 1:
            draws.uniform[state] *= density * lightest  # where it stays below 1, it is uniform again
            if draws.uniform[state] < 1:
                draws.weight[state] = lightest
            else:
                draws.weight[state] = 0.0
                states.last[state] = states.first[state]
