"""Operators for spares: purchases are shifted, added, dropped and changed in kind, within `options.max`.

The *items* are the kinds of spare transformer and, last, the mobile substation. A *stand-in* is a kind that also fits
the stations of another. A *cap* is the most units of an item that a plan may buy.
"""

import numpy as np
from numpy.random import Generator

from ..problems.base import GENE
from ..problems.spares import SparesProblem
from ..systems.settings import HOURS_PER_YEAR
from .base import Operators

ADDING = 0.2  # the share of moves that add a purchase
DROPPING = 0.15  # and that drop one; the rest shift one
CHANGING_KIND = 0.25  # of the moves in a fleet with stand-ins, in place of those
ONE_YEAR = 0.6  # the chance that a shift is of one year, and that each longer one stops at its length
LOTS_IN_A_CAP = 4  # the largest lot that moves at once is the cap over this
STARTING_LEVELS = 6  # of each item, from nothing to its cap
EXTRA_UNITS = (0, 1, 2, 3)  # of a stand-in or of mobiles, in a first plan
RISK_WEIGHTS = (3, 1, 0.3, 0.1, 0.03, 0.01, 0.003)  # on a kind's own shortages, which stand-ins make less harmful


class SparesOperators(Operators):
    """They see genes as plans × items × years."""

    def __init__(self, problem: SparesProblem) -> None:
        super().__init__(problem)
        self.caps = problem.caps
        self.bought = problem.bought
        self.years = len(problem.years)
        self.earliest = problem.earliest
        self.on_offer = np.flatnonzero(self.caps)
        # Two kinds are rivals if both are on offer, and some station can take either.
        fits_stations = problem.fleet.fits[:, np.unique(problem.fleet.kind)] & (self.caps[:-1, None] > 0)
        self.rivals = (fits_stations @ fits_stations.T) & ~np.eye(len(fits_stations), dtype=bool)

    def sample(self, count: int, rng: Generator) -> np.ndarray:
        """Any number of units up to the cap, each in any year."""
        open_years = self.years - self.earliest
        units = rng.integers(0, self.caps, (count, len(self.caps)), endpoint=True)
        X = np.zeros((count, len(self.xu)), dtype=GENE)
        self.bought(X)[:, :, self.earliest :] = rng.multinomial(units, np.full(open_years, 1 / open_years))
        return X

    def construct(self, rng: Generator) -> np.ndarray:
        """Plans that buy everything at once, from nothing up to the caps, which is the safest plan of all."""
        if len(self.rivals) > 1:
            return self._construct_mixes()
        levels = [np.unique(np.linspace(0, cap, STARTING_LEVELS).round()) for cap in self.caps]
        return self._at_once(np.stack(np.meshgrid(*levels), axis=-1).reshape(-1, len(self.caps)))

    def repair(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Drop purchases at random until the caps hold."""
        X = np.ascontiguousarray(super().repair(X, rng))
        bought = self.bought(X)
        for plan, item in np.argwhere(bought.sum(axis=2) > self.caps):
            bought[plan, item] = rng.multivariate_hypergeometric(bought[plan, item].astype(int), self.caps[item])
        return X

    def move(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Shift a purchase, mostly by one year; add one; drop one; or buy another kind in its place."""
        if not len(self.on_offer):
            return X.copy()
        moved = self._retime(X, rng)
        if self.rivals.any():
            changing = rng.random(len(X)) < CHANGING_KIND
            moved[changing] = self._change_kind(X[changing], rng)
        return moved

    def cross(self, A: np.ndarray, B: np.ndarray, rng: Generator) -> np.ndarray:
        """For each item, one parent's stock up to some year, and from then on the other's where that is larger."""
        first = self.bought(A).cumsum(axis=2)
        second = self.bought(B).cumsum(axis=2)
        is_early = np.arange(self.years) < rng.integers(self.years + 1, size=(*first.shape[:2], 1))
        stock = np.maximum.accumulate(np.where(is_early, first, second), axis=2)
        return np.diff(stock, axis=2, prepend=0).reshape(A.shape).astype(GENE)

    def _retime(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """Shift, add or drop a lot of one item. Large stocks move in larger lots."""
        moved = X.copy()
        bought = self.bought(moved)
        count = len(X)
        plan = np.arange(count)
        item = rng.choice(self.on_offer, count)
        total = bought[plan, item].sum(axis=1)
        room = self.caps[item] - total
        luck = rng.random(count)
        adds = (total == 0) | ((luck < ADDING) & (room > 0))
        drops = ~adds & (luck > 1 - DROPPING)

        source = _pick(bought[plan, item], rng)
        shifted = source + rng.choice([-1, 1], count) * rng.geometric(ONE_YEAR, count)
        target = np.where(adds, rng.integers(self.earliest, self.years, count), shifted)
        target = np.clip(target, self.earliest, self.years - 1)
        largest_lot = np.maximum(self.caps[item] / LOTS_IN_A_CAP, 1)
        lot = (largest_lot ** rng.random(count)).astype(GENE)  # log-uniform: mostly small
        lot = np.minimum(lot, np.where(adds, room, bought[plan, item, source]))
        bought[plan, item, source] -= np.where(adds, 0, lot)
        bought[plan, item, target] += np.where(drops, 0, lot)
        return moved

    def _change_kind(self, X: np.ndarray, rng: Generator) -> np.ndarray:
        """One unit gives way to one of a rival kind, in the same year."""
        changed = X.copy()
        bought = self.bought(changed)[:, :-1]
        has_room = bought.sum(axis=2) < self.caps[:-1]  # plans × kinds
        takers = self.rivals & has_room[:, None]  # plans × old kinds × new kinds
        can_change = (bought * takers.any(axis=2, keepdims=True)).reshape(len(X), len(self.rivals) * self.years)
        plan = np.flatnonzero(can_change.any(axis=1))
        old_kind, year = np.divmod(_pick(can_change[plan], rng), self.years)
        bought[plan, old_kind, year] -= 1
        bought[plan, _pick(takers[plan, old_kind], rng), year] += 1
        return changed

    def _construct_mixes(self) -> np.ndarray:
        """Each kind stocked for its own stations, more or less deeply, beside a few units of one stand-in."""
        fleet = self.problem.fleet
        has_stations = np.isin(np.arange(len(fleet.kinds)), fleet.kind)
        stand_ins = np.flatnonzero((fleet.fits & has_stations).sum(axis=1) > has_stations)
        one_of = np.eye(len(self.caps), dtype=int)
        extras = [units * one_of[item] for item in (*stand_ins, -1) for units in EXTRA_UNITS]
        mixes = [own + extra for own in map(self._own_stock, RISK_WEIGHTS) for extra in extras]
        return self._at_once(np.unique(np.minimum([0 * self.caps, self.caps, *mixes], self.caps), axis=0))

    def _own_stock(self, risk_weight: float) -> np.ndarray:
        """The units of each item that pay if each kind stands alone, and its interruptions are weighted so.

        With K orders outstanding, which is about Poisson, one more than S spares saves a station's load for the share
        P(K > S) of the time. So it pays while that chance is above its investment over the cost of a station that is
        dark throughout.
        """
        from scipy.special import pdtrc

        fleet = self.problem.fleet
        prices = self.problem.prices
        units = np.zeros(len(self.caps), dtype=int)
        wait = fleet.lead_time.mean if fleet.reorder else self.years / 2
        for kind in np.unique(fleet.kind):
            among = fleet.kind == kind
            stations = np.maximum(fleet.by_year(among), 1)
            orders = wait * fleet.by_year(among * fleet.mean_scrap_rate)
            load_mw = fleet.by_year(among * fleet.load_mw)
            dark_cost = HOURS_PER_YEAR * prices.energy * fleet.load_factor * load_mw / stations
            levels = fleet.owned[kind] + np.arange(self.caps[kind])[:, None]  # purchases before it × years
            saving = (pdtrc(levels, orders) * dark_cost)[:, self.earliest :].sum(axis=1)  # pdtrc is P(K > S)
            units[kind] = (risk_weight * saving > prices.investment[kind, self.earliest]).sum()
        return units

    def _at_once(self, units: np.ndarray) -> np.ndarray:
        """The genes of plans × items that are all bought in the earliest year."""
        X = np.zeros((len(units), len(self.xu)), dtype=GENE)
        self.bought(X)[:, :, self.earliest] = units
        return X


def _pick(weights: np.ndarray, rng: Generator) -> np.ndarray:
    """A place in each row, drawn in proportion to its weight. It is 0 in a row without any."""
    so_far = weights.cumsum(axis=1)
    return (so_far > rng.random((len(weights), 1)) * so_far[:, -1:]).argmax(axis=1)
