"""Fitting a mixture that makes failures common.

Pilot runs tilt the units and the hours by cross-entropy (Leite da Silva, González-Fernández and Singh, "Generating
capacity reliability evaluation based on Monte Carlo simulation and cross-entropy methods"). But one fitted tilt learns
the likeliest way to fail and hides the others, and is then wrong with a small standard error. So the mixture always
keeps the true distribution, a tilt toward any outage at all, and the critical sets: the few outages that together
split the network or shed load at the peak. The pilots move only a part of the shares.

A *tilt* is a distribution to sample from in place of the true one. A *part* of the mixture is a tilt, perhaps with a
critical set forced down, and its *share* is how often it is drawn. A state's *weight* is its likelihood ratio.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.adequacy.grid import FIRM, Grid
from .cuts import splitting_sets
from .mixture import MOST_FORCED, Mixture
from .screen import Screen
from .states import FAILURE_MW, NO_COMPONENT, States

# The tilts
TRUE = 0
SHORTFALL = 1  # toward a shortfall of capacity
LEARNED = 2  # the units and hours of the pilots' failures
BRANCHES = 3  # those, with one more branch out
BROAD = 4  # one more unit and one more branch out, whichever they are

FREE_SHARES = {TRUE: 0.35, SHORTFALL: 0.1, LEARNED: 0.15, BRANCHES: 0.1, BROAD: 0.05}
FORCED_SHARES = {TRUE: 0.15, LEARNED: 0.1}  # with a critical set forced down
LEARNED_PART = 0.4  # of the shares, which the pilots decide
LIKELIEST = 0.9  # no tilt makes an outage likelier than this

PILOT_DIVISORS = (16, 2, 1, 1)  # of each pilot's size. The first is small, as nothing is thinned out before it.
SMALLEST_PILOT = 16
PILOT_KEY = np.uint64(1)
HALF_TRUSTED = 20  # failures of equal weight in a pilot, which move the tilt half of the way to them
ENDS_BY_REPAIR = 0.1  # per hour: a rough rate, so that a failure that outlasts its hour still counts toward LOLF

MOST_SETS = 2000
COMMON_SET = 1e-6  # critical sets with a higher chance are drawn equally often
STATES_FOR_SETS = 4  # times a pilot's, for each kind of set that is tried
RARE_LOLP = 0.01

BISECTIONS = 20
LEAST_HOUR_WEIGHT = 1e-12  # beside the peak's 1, so that every hour can be drawn
LARGEST_EXPONENT = 50  # of a unit's odds
STEEPEST_FOR_UNITS = 20  # slope × a typical capacity, at which such a unit is always down
STEEPEST_FOR_HOURS = 100  # slope × the peak load


class Tilt(NamedTuple):
    """The chance that each component is down, and that each hour comes up."""

    down: np.ndarray  # [component]
    hours: np.ndarray  # [hour]


def failures_are_rare(screen: Screen, built: np.ndarray, pilot: int) -> bool:
    """Whether under 1% of so many plain states fail, in the grid as `built`."""
    screen.build(built)
    states, _ = Mixture.plain(screen.grid).draw(PILOT_KEY, range(1), pilot)
    return bool((screen.curtailment(states) > FAILURE_MW).mean() < RARE_LOLP)


def fit_mixture(screen: Screen, built: np.ndarray, pilot: int) -> Mixture:
    """The mixture for the grid as `built`, from pilot runs of so many states. It does not depend on the seed."""
    screen.build(built)
    grid = screen.grid
    can_fail = built & (grid.failure_rate > 0)
    is_unit = np.arange(len(built)) < grid.units
    one_more_unit = (can_fail & is_unit) / max((can_fail & is_unit).sum(), 2)
    one_more_branch = (can_fail & ~is_unit) / max((can_fail & ~is_unit).sum(), 2)
    net_load = grid.net_load_mw(built)
    true = Tilt(grid.unavailability, Mixture.plain(grid).hours[0])
    shortfall = _toward_shortfall(grid, built, net_load)
    sets = _critical_sets(screen, built, can_fail, int(net_load.argmax()), STATES_FOR_SETS * pilot)
    tilt_of_part, forced, first_share = _parts(true.down, sets)

    def mixture_with(learned: Tilt, share: np.ndarray, lightest: float) -> Mixture:
        tilts = [
            true,
            shortfall,
            Tilt(np.where(is_unit, learned.down, true.down), learned.hours),
            Tilt(learned.down + one_more_branch, learned.hours),
            Tilt(true.down + (one_more_unit + one_more_branch), (true.hours + learned.hours) / 2),
        ]
        down = np.maximum(np.minimum([tilt.down for tilt in tilts], LIKELIEST), true.down)
        return Mixture(down, np.array([tilt.hours for tilt in tilts]), tilt_of_part, forced, share, lightest)

    learned = shortfall
    mixture = mixture_with(learned, first_share, 0.0)
    for turn, divisor in enumerate(PILOT_DIVISORS):
        size = max(pilot // divisor, SMALLEST_PILOT)
        states, draws = mixture.draw(PILOT_KEY, range(turn, turn + 1), size)
        shed = screen.curtailment(states)
        failed = np.flatnonzero((shed > FAILURE_MW) & (draws.weight > 0))
        if not len(failed):
            continue
        failures = states.take(failed)
        importance = _importance(screen, failures, draws.weight[failed], shed[failed])
        state, component = failures.outages()
        seen = Tilt(
            np.where(can_fail, np.bincount(component, importance[state], len(built)), true.down),
            _smoothed(np.bincount(failures.hour, importance, len(net_load)), net_load),
        )
        trust = 1 / (1 + HALF_TRUSTED * (importance**2).sum())  # n / (n + HALF_TRUSTED), for n effective failures
        learned = Tilt(*(old + trust * (new - old) for old, new in zip(learned, seen, strict=True)))
        seen_share = np.bincount(draws.part[failed], importance, len(first_share))
        lolp = min(draws.weight[failed].sum() / size, 1)  # at best, every state fails and has this weight
        mixture = mixture_with(learned, first_share + LEARNED_PART * (seen_share - first_share), lolp / 2)
    return mixture


def _importance(screen: Screen, failures: States, weight: np.ndarray, shed: np.ndarray) -> np.ndarray:
    """Each failure's share in LOLP, in EENS and in LOLF, averaged. LOLF is the slowest to converge and counts twice."""
    ends_with_the_hour = screen.curtailment(failures.an_hour_later(len(screen.grid.hours))) <= FAILURE_MW
    energy = weight * shed
    frequency = weight * (ENDS_BY_REPAIR + ends_with_the_hour)
    return (weight / weight.sum() + energy / energy.sum() + 2 * frequency / frequency.sum()) / 4


def _root(rising: Callable[[float], float], most: float) -> float:
    """Where a rising function passes 0, between 0 and `most`. (Importing SciPy's takes longer than a whole fit.)"""
    low = 0.0
    high = most
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if rising(middle) < 0:
            low = middle
        else:
            high = middle
    return low


def _toward_peak(load: np.ndarray, slope: float) -> np.ndarray:
    """Chances of the hours in proportion to exp(slope × load). None is 0."""
    weight = np.exp(slope * (load - load.max())) + LEAST_HOUR_WEIGHT
    return weight / weight.sum()


def _toward_shortfall(grid: Grid, built: np.ndarray, net_load: np.ndarray) -> Tilt:
    """The exponential tilt of units and hours under which the mean capacity just meets the mean load."""
    true = grid.unavailability
    capacity = np.zeros(len(built))
    capacity[: grid.units] = grid.capacity_mw * grid.capacity_shares.mean(axis=0)[grid.unit_curve] * built[: grid.units]
    in_net_load = capacity[: grid.units][grid.unit_curve != FIRM].sum()
    at_risk = capacity[capacity * true > 0]

    def down(slope: float) -> np.ndarray:
        """Each unit's odds of being down grow by exp(slope × capacity)."""
        return true / (true + (1 - true) * np.exp(-np.minimum(slope * capacity, LARGEST_EXPONENT)))

    def mean_shortfall(slope: float) -> float:
        load = (_toward_peak(net_load, slope) * net_load).sum() + in_net_load
        return load - (capacity * (1 - down(slope))).sum()

    steepest = STEEPEST_FOR_UNITS / np.median(at_risk) if len(at_risk) else 0.0
    slope = _root(mean_shortfall, steepest)
    return Tilt(down(slope), _toward_peak(net_load, slope))


def _smoothed(seen: np.ndarray, load: np.ndarray) -> np.ndarray:
    """Half the hours that were seen, and half a smooth tilt with the same mean load."""
    steepest = STEEPEST_FOR_HOURS / (np.abs(load).max() or 1)
    slope = _root(lambda slope: ((_toward_peak(load, slope) - seen) * load).sum(), steepest)
    return (seen + _toward_peak(load, slope)) / 2


def _parts(unavailability: np.ndarray, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each part's tilt, its forced outages and its share before the pilots."""
    chance = chance_of_sets(unavailability, sets)
    kept = np.argsort(-chance, kind="stable")[:MOST_SETS]
    how_often = np.sqrt(np.minimum(chance[kept], COMMON_SET))
    tilts = [np.array(list(FREE_SHARES))]
    forced_sets = [np.full((len(FREE_SHARES), MOST_FORCED), NO_COMPONENT)]
    shares = [np.array(list(FREE_SHARES.values()))]
    for number, part in FORCED_SHARES.items():
        tilts.append(np.full(len(kept), number))
        forced_sets.append(sets[kept])
        shares.append(part * how_often / how_often.sum())
    tilt, forced, share = map(np.concatenate, (tilts, forced_sets, shares))
    order = np.argsort(forced[:, 0], kind="stable")
    return tilt[order], forced[order], share[order] / share.sum()


def chance_of_sets(unavailability: np.ndarray, sets: np.ndarray) -> np.ndarray:
    """The true chance that all of each row of components is down."""
    return np.where(sets == NO_COMPONENT, 1, unavailability[sets]).prod(axis=1)


def _critical_sets(screen: Screen, built: np.ndarray, can_fail: np.ndarray, peak_hour: int, budget: int) -> np.ndarray:
    """Sets that split the network, and sets that shed over twice as much at the peak as any smaller part of them."""
    cuts = splitting_sets(screen.grid, built)
    sets = [(*cut, NO_COMPONENT) for cut in cuts if all(one == NO_COMPONENT or can_fail[one] for one in cut)]

    def shed_at_peak(down: np.ndarray) -> np.ndarray:
        return screen.curtailment(States.of(down, np.full(len(down), peak_hour)))

    for down in _sets_to_try(screen.grid, np.flatnonzero(can_fail), budget):
        members = down.shape[1]
        without_one = np.max([shed_at_peak(np.delete(down, member, axis=1)) for member in range(members)], axis=0)
        critical = down[shed_at_peak(down) > 2 * without_one + FAILURE_MW]
        sets += np.pad(critical, ((0, 0), (0, MOST_FORCED - members)), constant_values=NO_COMPONENT).tolist()
    return np.unique(np.array(sets, dtype=int).reshape(-1, MOST_FORCED), axis=0)


def _sets_to_try(grid: Grid, failing: np.ndarray, budget: int) -> list[np.ndarray]:
    """An array of sets × members for each kind that fits the budget of states.

    The kinds are singles, pairs, and two units at one bus with a branch, which is how a town on a weak link fails.
    """
    kinds = [failing[:, None]]
    if len(failing) ** 2 <= 2 * budget:
        kinds.append(failing[np.column_stack(np.triu_indices(len(failing), 1))])
    if len(failing) <= budget:
        units = failing[failing < grid.units]
        branches = failing[failing >= grid.units]
        one, other = np.triu(grid.unit_bus[units, None] == grid.unit_bus[units], 1).nonzero()
        bus = grid.unit_bus[units[one], None]
        touches = (grid.from_bus[branches - grid.units] == bus) | (grid.to_bus[branches - grid.units] == bus)
        any_branch_fits = touches.size <= budget
        pair, branch = (touches | any_branch_fits).nonzero()
        kinds.append(np.column_stack([branches[branch], units[one[pair]], units[other[pair]]]))
    return [sets for sets in kinds if len(sets) <= budget]
