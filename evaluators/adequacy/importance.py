"""Fitting a mixture that makes failures common.

One fitted tilt learns the likeliest way to fail and hides the others, and is then wrong with a small standard error.
So the mixture always keeps the truth, a tilt toward any outage at all, and the small sets of outages that split the
network or shed load at the peak. Pilot runs only move part of the shares.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations, islice

import numpy as np

from ...systems.descriptions.adequacy import Grid
from .mixture import FORCED, NONE, Mixture
from .screen import FAILURE_MW, Screen
from .states import States

# The tilts: the truth; toward a shortfall of capacity; the units and hours of the pilots' failures; those, with one
# more branch out; one more unit and one more branch out, whichever they are.
TRUTH, SHORTFALL, LEARNED, BRANCHES, BROAD = range(5)
FREE_SHARES = (0.35, 0.1, 0.15, 0.1, 0.05)
FORCED_SHARES = {TRUTH: 0.15, LEARNED: 0.1}
LEARNING = 0.4  # the part of the shares that the pilots decide
PILOTS = (16, 2, 1, 1)  # each has this part of the states; before the first, nothing is thinned out
PILOT_KEY = np.uint64(1)
MOST_SETS = 2000
LIKELIEST = 0.9  # no tilt makes an outage likelier than this
RARE = 0.01  # a LOLP


def failures_are_rare(screen: Screen, built: np.ndarray, pilot: int) -> bool:
    screen.build(built)
    states, _ = Mixture.plain(screen.grid).draw(PILOT_KEY, range(1), pilot)
    return bool((screen.curtailment(states) > FAILURE_MW).mean() < RARE)


def fit_mixture(screen: Screen, built: np.ndarray, pilot: int) -> Mixture:
    """For the grid as `built`, from pilot runs of so many states. It does not depend on the seed."""
    screen.build(built)
    grid = screen.grid
    can_fail = built & (grid.failure_rate > 0)
    is_unit = np.arange(len(built)) < grid.units
    one_more = [kind / max(kind.sum(), 2) for kind in (can_fail & is_unit, can_fail & ~is_unit)]
    truth, even = grid.unavailability, Mixture.plain(grid).hours[0]
    short, short_hours = _toward_shortfall(grid, built)
    learned, hours = short, short_hours
    tilt, forced, prior = _parts(truth, _critical_sets(screen, built, can_fail, 4 * pilot))

    def mixed(share: np.ndarray, lightest: float) -> Mixture:
        down = [truth, short, np.where(is_unit, learned, truth), learned + one_more[1], truth + sum(one_more)]
        every_hour = np.array([even, short_hours, hours, hours, (even + hours) / 2])
        return Mixture(np.maximum(np.minimum(down, LIKELIEST), truth), every_hour, tilt, forced, share, lightest)

    mixture = mixed(prior, 0.0)
    for turn, part in enumerate(PILOTS):
        states, drawn = mixture.draw(PILOT_KEY, range(turn, turn + 1), size := max(pilot // part, 16))
        shed = screen.curtailment(states)
        if not (failed := np.flatnonzero((shed > FAILURE_MW) & (drawn.weight > 0))).size:
            continue
        # Cross-entropy: aim at each failure's part in LOLP, EENS and LOLF. Few failures move the tilt only a little.
        chance, energy = drawn.weight[failed], (drawn.weight * shed)[failed]
        ending = chance * (0.1 + (screen.curtailment(states.take(failed).an_hour_later(len(even))) <= FAILURE_MW))
        aim = (chance / chance.sum() + energy / energy.sum() + 2 * ending / ending.sum()) / 4
        trust = 1 / (1 + 20 * (aim**2).sum())
        state, component = states.take(failed).pairs()
        seen = np.where(can_fail, np.bincount(component, aim[state], len(built)), truth)
        learned = learned + trust * (seen - learned)
        hours = hours + trust * (_like(np.bincount(states.hour[failed], aim, len(even)), grid.load_mw) - hours)
        share = prior + LEARNING * (np.bincount(drawn.part[failed], aim, len(prior)) - prior)
        mixture = mixed(share, min(chance.sum() / size, 1) / 2)  # at best, every state fails and weighs the LOLP
    return mixture


def _root(rising: Callable[[float], float], most: float) -> float:
    """Where a rising function passes 0, between 0 and `most`. (Importing SciPy's takes longer than a whole fit.)"""
    low, high = 0.0, most
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return low


def _toward_peak(load: np.ndarray, slope: float) -> np.ndarray:
    weight = np.exp(slope * (load - load.max())) + 1e-12
    return weight / weight.sum()


def _toward_shortfall(grid: Grid, built: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The exponential tilt of units and hours under which the mean capacity just meets the mean load."""
    truth, load = grid.unavailability, grid.load_mw
    capacity = np.r_[grid.capacity_mw, np.zeros(len(grid.from_bus))] * built

    def down(slope: float) -> np.ndarray:
        return truth / (truth + (1 - truth) * np.exp(-np.minimum(slope * capacity, 50)))

    def shortfall(slope: float) -> float:
        return (_toward_peak(load, slope) * load).sum() - (capacity * (1 - down(slope))).sum()

    slope = _root(shortfall, 20 / (np.median(capacity[capacity * truth > 0]) if (capacity * truth).any() else np.inf))
    return down(slope), _toward_peak(load, slope)


def _like(seen: np.ndarray, load: np.ndarray) -> np.ndarray:
    """Half the hours that were seen, and half a smooth tilt with the same mean load."""
    slope = _root(lambda slope: ((_toward_peak(load, slope) - seen) * load).sum(), 100 / load.max())
    return (seen + _toward_peak(load, slope)) / 2


def _parts(truth: np.ndarray, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each part's tilt, forced outages and first share. All but the very rarest sets are drawn equally often."""
    chance = np.r_[truth, 1][sets].prod(axis=1)
    kept = np.argsort(-chance, kind="stable")[:MOST_SETS]
    sets, often = sets[kept], np.sqrt(np.minimum(chance[kept], 1e-6))
    tilt = np.r_[np.arange(len(FREE_SHARES)), np.repeat(list(FORCED_SHARES), len(sets))]
    forced = np.concatenate([np.full((len(FREE_SHARES), FORCED), NONE), *[sets] * len(FORCED_SHARES)])
    share = np.concatenate([FREE_SHARES, *(part * often / often.sum() for part in FORCED_SHARES.values())])
    order = np.argsort(forced[:, 0], kind="stable")
    return tilt[order], forced[order], share[order] / share.sum()


def _critical_sets(screen: Screen, built: np.ndarray, can_fail: np.ndarray, budget: int) -> np.ndarray:
    """Singles and pairs that split the network, and small sets that shed far more at the peak than their members do.

    Tried, each kind if it fits the budget of states: singles, pairs, and two units at one bus with a branch, which is
    how a town on a weak link fails.
    """
    grid, failing = screen.grid, np.flatnonzero(can_fail)
    sets = [(*cut, NONE) for cut in splitting_sets(grid, built) if all(part == NONE or can_fail[part] for part in cut)]
    units, branches = failing[failing < grid.units], failing[failing >= grid.units]
    kinds = [failing[:, None]]
    if len(failing) ** 2 <= 2 * budget:
        kinds.append(failing[np.column_stack(np.triu_indices(len(failing), 1))])
    if len(failing) <= budget:
        one, other = np.triu(grid.unit_bus[units, None] == grid.unit_bus[units], 1).nonzero()
        bus, ends = grid.unit_bus[units[one], None], branches - grid.units
        near = (grid.from_bus[ends] == bus) | (grid.to_bus[ends] == bus)
        pair, branch = (near | (near.size <= budget)).nonzero()
        kinds.append(np.c_[branches[branch], units[one[pair]], units[other[pair]]])

    def shed_at_peak(down: np.ndarray) -> np.ndarray:
        return screen.curtailment(States.of(down, np.full(len(down), grid.load_mw.argmax())))

    for down in (down for down in kinds if len(down) <= budget):
        fewer = np.max([shed_at_peak(np.delete(down, member, axis=1)) for member in range(down.shape[1])], axis=0)
        found = down[shed_at_peak(down) > 2 * fewer + FAILURE_MW]
        sets += np.pad(found, ((0, 0), (0, FORCED - down.shape[1])), constant_values=NONE).tolist()
    return np.unique(np.array(sets, dtype=int).reshape(-1, FORCED), axis=0)


def splitting_sets(grid: Grid, built: np.ndarray) -> list[tuple[int, int]]:
    """The branches whose loss splits the network, and the pairs that do so only together.

    Each branch outside a spanning forest sends a random label around its loop. A branch that no label passes is a
    bridge, and two that the same labels pass are a cut.
    """
    links: list[list[tuple[int, int]]] = [[] for _ in grid.buses]
    for branch in np.flatnonzero(built[grid.units :]).tolist():
        links[grid.from_bus[branch]].append((branch, grid.to_bus[branch]))
        links[grid.to_bus[branch]].append((branch, grid.from_bus[branch]))
    above: dict[int, tuple[int, int]] = {}  # each bus's branch and bus toward its root, in the order of the search
    for root in range(len(links)):
        queue = [] if root in above else [root]
        above.setdefault(root, (NONE, root))
        for bus in queue:
            for branch, other in links[bus]:
                if other not in above:
                    above[other] = branch, bus
                    queue.append(other)
    labels = np.random.default_rng(0).integers(1, 2**63, len(grid.from_bus)).tolist()
    for bus, (toward_root, _) in reversed(above.items()):
        if toward_root != NONE:
            labels[toward_root] = 0
            for branch, _ in links[bus]:
                labels[toward_root] ^= labels[branch] if branch != toward_root else 0
    alike = defaultdict(list)
    for branch in np.flatnonzero(built[grid.units :]).tolist():
        alike[labels[branch]].append(grid.units + branch)
    bridges = [(component, NONE) for component in alike.pop(0, [])]
    return bridges + [pair for group in alike.values() for pair in islice(combinations(group, 2), MOST_SETS)]
