"""What each piece's failures add to each index of a network.

It all comes from the evaluator of `devices`, so no rule of the feeder is stated here.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...systems.descriptions.devices import Network
from ...systems.descriptions.maintenance import Catalog, Coverage
from ..devices import Outages, ReducedNetwork
from ..devices.reduction import blocks_of
from ..devices.severity import COST, HOURS, INTERRUPTIONS, load_sizes
from .outcomes import DEC, FEC, FIRST_AREA, INTERRUPTION, Assets
from .weights import unweighted_assets

AREA_INDICES = ("saifi", "saidi")  # in the order of `Areas.limits`, and of the terms INTERRUPTIONS and HOURS


class AreaLimits(NamedTuple):
    """Each limit on an area, in the order of the outcome's rows from `FIRST_AREA` on."""

    area: np.ndarray  # a place in `Network.areas`
    term: np.ndarray  # a place in `AREA_INDICES`
    limit: np.ndarray

    @classmethod
    def of(cls, network: Network) -> "AreaLimits":
        area, term = np.nonzero(np.isfinite(network.areas.limits))
        return cls(area, term, network.areas.limits[area, term])


def assets_on_network(
    coverage: Coverage, outages: Outages, catalog: Catalog, years: int, failure_scale: float, interruption_scale: float
) -> Assets:
    """A piece adds to each index its share of what the faults that it covers add.

    Its rate counts temporary faults too, so its weights are means over both kinds. Only permanent ones need repair.
    """
    sites = coverage.sites
    network = sites.network
    failures = network.failures
    pieces = coverage.pieces
    rate = coverage.total(sites.total(failures.rate + failures.temporary_rate))
    per_fault = np.divide(1, rate, out=np.zeros(len(rate)), where=rate > 0)

    # [term][event, fault]: what each event adds in a year, for a unit of load that is out
    yearly = [outages.rates * severity for severity in outages.severities()]
    sizes = load_sizes(network)
    customers = network.loads.customers
    part_out = outages.load_out(customers) / customers.sum()
    costs = np.sum([yearly[term] * outages.load_out(sizes[term]) for term in range(COST, len(sizes))], axis=0)
    fec = _by_site(coverage, yearly[INTERRUPTIONS] * part_out)
    dec = _by_site(coverage, yearly[HOURS] * part_out)
    cost = interruption_scale * _by_site(coverage, costs)

    limits = AreaLimits.of(network)
    base = np.zeros(FIRST_AREA + len(limits.area))
    base[[FEC, DEC, INTERRUPTION]] = np.array([fec, dec, cost]) @ coverage.uncovered
    by_area = _Entries.joined(_area_entries(coverage, outages, yearly, limits))
    base += np.bincount(by_area.row, by_area.amount * coverage.uncovered[by_area.site], len(base))
    area_row, area_amount = _slots(coverage, by_area, len(base))
    shared_rows = np.tile([DEC, INTERRUPTION], (len(rate), 1))
    amounts = np.column_stack([coverage.total(dec), coverage.total(cost), area_amount])

    assets = unweighted_assets(pieces, catalog, years)
    return assets._replace(
        rate=failure_scale * rate,
        fec_weight=coverage.total(fec) * per_fault,
        corrective_weight=assets.corrective_weight * pieces.failure_rate * per_fault,
        network_row=np.column_stack([shared_rows, area_row]).astype(np.int64),
        network_weight=amounts * per_fault[:, None],
        base=failure_scale * base + _other_causes(network, limits),
    )


def protection_zones(reduced: ReducedNetwork, plan: np.ndarray) -> np.ndarray:
    """For each element, the position of the nearest tripping device at or above it, with a plan's devices in place."""
    network = reduced.network
    choices = reduced.choices
    genes = np.arange(len(choices.positions))
    devices = network.devices.copy()
    devices[choices.positions] = choices.kinds[genes, plan[genes]]
    trips = network.trips[devices]
    zone_number = blocks_of(network.parent, trips)[:-1]  # from 1
    return np.flatnonzero(trips)[zone_number - 1]


def _by_site(coverage: Coverage, by_event: np.ndarray) -> np.ndarray:
    """Each site's sum of [event, fault]. A load out is a difference, which rounding can take below 0."""
    return np.maximum(coverage.sites.total(by_event.sum(axis=0)), 0)


def _other_causes(network: Network, limits: AreaLimits) -> np.ndarray:
    """[row]: the part of the record that the network's faults do not cause."""
    customers = network.loads.customers
    totals = network.other_causes_by_load * customers[:, None]
    by_area = np.column_stack([network.by_area(column) for column in totals.T])
    base = np.zeros(FIRST_AREA + len(limits.area))
    base[[FEC, DEC]] = totals.sum(axis=0) / customers.sum()
    base[FIRST_AREA:] = by_area[limits.area, limits.term] * _per_customer_and_limit(network, limits)
    return base


def _per_customer_and_limit(network: Network, limits: AreaLimits) -> np.ndarray:
    """What turns an area's total into its index over its limit. An area without customers has the index 0."""
    customers = network.areas.customers[limits.area]
    return np.divide(1, customers * limits.limit, out=np.zeros(len(customers)), where=customers > 0)


class _Entries(NamedTuple):
    """What the faults of sites add in a year to rows of the outcome."""

    site: np.ndarray
    row: np.ndarray
    amount: np.ndarray

    @classmethod
    def joined(cls, parts: Iterator["_Entries"]) -> "_Entries":
        nothing = cls(np.zeros(0, int), np.zeros(0, int), np.zeros(0))
        return cls(*(np.concatenate(field) for field in zip(nothing, *parts, strict=True)))


def _area_entries(
    coverage: Coverage, outages: Outages, yearly: list[np.ndarray], limits: AreaLimits
) -> Iterator[_Entries]:
    """The entries of the areas' rows.

    A fault interrupts only its own feeder. So one pass over the network serves one area of each feeder.
    """
    network = coverage.sites.network
    loads = network.loads
    feeder_of_load = network.feeder_of(loads.element)
    feeder_of_site = network.feeder_of(coverage.sites.element)
    row_of_area = np.full((len(network.areas.id) + 1, len(AREA_INDICES)), -1)  # the last stands for no area
    row_of_area[limits.area, limits.term] = FIRST_AREA + np.arange(len(limits.area))
    scale = _per_customer_and_limit(network, limits)

    waiting = np.isin(loads.area, limits.area) & (feeder_of_load >= 0)
    while waiting.any():
        area_of_feeder = np.full(len(network.heads) + 1, -1)  # the last is for the sources
        np.maximum.at(area_of_feeder, feeder_of_load[waiting], loads.area[waiting])
        counted = waiting & (loads.area == area_of_feeder[feeder_of_load])
        waiting &= ~counted
        customers_out = outages.load_out(loads.customers * counted)
        for term in (INTERRUPTIONS, HOURS):
            total = _by_site(coverage, yearly[term] * customers_out)
            row = row_of_area[area_of_feeder[feeder_of_site], term]
            site = np.flatnonzero((row >= 0) & (total > 0))
            yield _Entries(site, row[site], total[site] * scale[row[site] - FIRST_AREA])


def _slots(coverage: Coverage, entries: _Entries, row_count: int) -> tuple[np.ndarray, np.ndarray]:
    """Two arrays of [piece, slot]: the rows that each piece adds to, and its share of the entries in each."""
    piece_count = len(coverage.pieces.id)
    if not len(entries.row):
        return np.zeros((piece_count, 0), int), np.zeros((piece_count, 0))
    from scipy.sparse import csr_array

    links = coverage.links
    site_count = len(coverage.sites.element)
    shares = csr_array((links.share, (links.piece, links.site)), shape=(piece_count, site_count))
    amounts = shares @ csr_array((entries.amount, (entries.site, entries.row)), shape=(site_count, row_count))
    amounts.sort_indices()
    slots_needed = np.diff(amounts.indptr)
    is_needed = np.arange(slots_needed.max()) < slots_needed[:, None]
    row = np.full(is_needed.shape, FIRST_AREA)
    amount = np.zeros(is_needed.shape)
    row[is_needed] = amounts.indices
    amount[is_needed] = amounts.data
    return row, amount
