"""A maintenance study's limits as single years must keep them.

Maintenance changes how often a fault comes, and not its size. So the faults of one index and size are one *term* of a
year's sum, whose rate is linear in the pieces' factors. Arrays of rates are [plan, year, term].
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...evaluators.devices.fault_sizes import INDEX_NAMES, LimitedIndices, fault_sizes
from ...evaluators.runtime import spread
from ...evaluators.years import Faults, chances_above, exceedance_curve
from ..spec import Spec
from ..years import SingleYears
from .network import OnNetwork

TERMS_AT_ONCE = 200_000
WIDEST_FACTOR = 1000.0  # on all rates, within which that of a chance is sought
HALVINGS = 18
SHARE_BY_SIZE = 0.05  # of a term's weight, so that a small fault counts where a lumpy sum leaves it no effect


class Terms(NamedTuple):
    of_index: np.ndarray  # [term]: a place in `LimitedIndices`
    size: np.ndarray  # [term]
    base_rate: np.ndarray  # [term]: the part that no piece causes
    piece_rate: csr_array  # [term, piece]: before the first year


class Tangents(NamedTuple):
    """For each index, a linear limit that nearly keeps a chance: base + Σ weight × the piece's factor ≤ ceiling."""

    base: np.ndarray  # [index]
    weight: csr_array  # [piece, index]
    ceiling: np.ndarray  # [year, index]


class YearRisk:
    """The limits on SAIFI, on SAIDI and in the network's table of areas, in each year.

    Attributes:
        indices: Those that have a limit.
        limits: [year, index].
        weather: The study's `year_spread`, or else that of the network's study.
    """

    def __init__(self, placement: OnNetwork, spec: Spec, years: Sequence[int]) -> None:
        network = placement.network
        given = {term: spec.limits[name] for term, name in enumerate(INDEX_NAMES) if name in spec.limits}
        self.placement = placement
        self.years = list(years)
        self.indices = LimitedIndices(network, list(given))
        self._given_limits = [*given.values(), *self.indices.area_limits]
        self.weather = network.settings.year_spread if spec.system.year_spread is None else spec.system.year_spread

    @cached_property
    def limits(self) -> np.ndarray:
        by_index = [np.broadcast_to(limit, len(self.years)) for limit in self._given_limits]
        return np.array(by_index, float).reshape(-1, len(self.years)).T

    @cached_property
    def terms(self) -> Terms:
        coverage = self.placement.coverage
        sizes = fault_sizes(self.placement.outages, self.indices)
        distinct, term_of_entry = np.unique(sizes.row + 1j * sizes.size, return_inverse=True)  # a pair as one number
        site_count = len(coverage.sites.element)
        rates = self.placement.failure_scale * sizes.rate
        sites = coverage.sites.of_fault[sizes.fault]
        site_rate = csr_array((rates, (term_of_entry, sites)), shape=(len(distinct), site_count))
        links = coverage.links
        shares = csr_array((links.share, (links.site, links.piece)), shape=(site_count, len(coverage.pieces.id)))
        return Terms(distinct.real.astype(np.int64), distinct.imag, site_rate @ coverage.uncovered, site_rate @ shares)

    def single_years(self, plan: np.ndarray) -> SingleYears:
        """The years under one plan, given as [piece, year]."""
        return SingleYears(self.indices, self.limits, self._faults(self._rates(plan[None])), self.weather, self.years)

    def breach_chances(self, plans: np.ndarray) -> np.ndarray:
        """[plan], for plans given as [plan, piece, year]."""
        at_once = max(TERMS_AT_ONCE // (len(self.years) * len(self.terms.size) + 1), 1)
        batches = [plans[start : start + at_once] for start in range(0, len(plans), at_once)]
        chances = spread(lambda batch: self._chances(self._rates(batch)).max(axis=(1, 2)), batches)
        return np.concatenate([np.zeros(0), *chances])

    def tangents(self, plan: np.ndarray, chance: float) -> Tangents:
        """The limit on the chance made linear, at rates in the proportions of `plan` that have just that chance.

        A term of size s raises the chance that a sum S passes its room r at the rate P(r − s < S ≤ r). So a large fault
        weighs more than its share of the mean.
        """
        terms = self.terms
        rates = self._rates_with_chance(self._rates(plan[None]), chance)[0]
        rooms = self.indices.rooms(self.limits)
        middle_year = len(self.years) // 2
        weights = np.zeros(len(terms.size))
        for index, room in enumerate(rooms[middle_year]):
            own = terms.of_index == index
            size = terms.size[own]
            rate = rates[middle_year, own]
            sums, above = exceedance_curve(size, rate, self.weather)
            slope = np.interp(room - size, sums, above, left=1.0) - np.interp(room, sums, above, left=1.0)
            weights[own] = slope / (slope @ rate or 1) + SHARE_BY_SIZE * size / (size @ rate or 1)
        shape = (len(weights), len(self.indices))
        by_index = csr_array((weights, (np.arange(len(weights)), terms.of_index)), shape=shape)
        return Tangents(terms.base_rate @ by_index, csr_array(terms.piece_rate.T @ by_index), rates @ by_index)

    def _rates_with_chance(self, rates: np.ndarray, chance: float) -> np.ndarray:
        """The rates with those of each index and year multiplied by the highest factor that keeps the chance."""
        logarithms = np.zeros((*rates.shape[:2], len(self.indices)))
        step = np.log(WIDEST_FACTOR)
        for _ in range(HALVINGS):
            step /= 2
            is_kept = self._chances(rates * np.exp(logarithms)[..., self.terms.of_index]) <= chance
            logarithms += np.where(is_kept, step, -step)
        return rates * np.exp(logarithms - step)[..., self.terms.of_index]

    def _rates(self, plans: np.ndarray) -> np.ndarray:
        assets = self.placement.assets
        factors = assets.multiplier[assets.kind[:, None], plans].cumprod(axis=2)
        by_piece = factors.transpose(1, 0, 2).reshape(len(assets.kind), len(plans) * len(self.years))
        rates = (self.terms.piece_rate @ by_piece).T + self.terms.base_rate
        return rates.reshape(len(plans), len(self.years), len(self.terms.size))

    def _faults(self, rates: np.ndarray) -> Faults:
        """With a row for each plan, year and index, in that order."""
        sums = rates.shape[0] * rates.shape[1]
        rows = np.arange(sums)[:, None] * len(self.indices) + self.terms.of_index
        return Faults(rows.ravel(), np.tile(self.terms.size, sums), rates.ravel())

    def _chances(self, rates: np.ndarray) -> np.ndarray:
        """[plan, year, index]."""
        rooms = np.tile(self.indices.rooms(self.limits), (len(rates), 1, 1))
        return chances_above(self._faults(rates), rooms.ravel(), self.weather).reshape(rooms.shape)
