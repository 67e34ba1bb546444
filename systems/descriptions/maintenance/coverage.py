"""Equipment on the network of a `devices` study: each piece causes a share of the faults of what it covers.

A *site* is something that a piece can cover: first each section, and then each load's transformer. A *zone* is the
sections that share their nearest tripping device toward the source, and is numbered by that device's position.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ...errors import Fault, InputError, refuse
from ...tables.schema import Rows
from .pieces import Pieces
from .tables import LINES, TRANSFORMERS

if TYPE_CHECKING:
    from ..devices import Network

WHOLE = 1 + 1e-9  # shares that add up to 1 but for rounding do not pass it


class Links(NamedTuple):
    """What the pieces cover, with an entry for each piece and site."""

    piece: np.ndarray
    site: np.ndarray
    share: np.ndarray  # of the site's faults, permanent and temporary alike


@dataclass(frozen=True, eq=False)
class Sites:
    """The sections and the transformers of a network, in one numbering."""

    network: "Network"
    zone_of_element: np.ndarray

    @property
    def section_count(self) -> int:
        """It is also the site of the first load."""
        return len(self.network.sections.id)

    @cached_property
    def element(self) -> np.ndarray:
        """Where each site is in the network. It is -1 for a load at a source."""
        return np.r_[2 * np.arange(self.section_count), self.network.loads.element]

    @cached_property
    def of_fault(self) -> np.ndarray:
        """The site of each of the network's `failures`."""
        failures = self.network.failures
        return np.where(failures.load >= 0, self.section_count + failures.load, failures.element // 2)

    @cached_property
    def length_km(self) -> np.ndarray:
        """Of each site. It is NaN for a section that gives none."""
        return np.r_[self.network.sections.length_km, np.zeros(len(self.network.loads.id))]

    @cached_property
    def can_fail(self) -> np.ndarray:
        """Whether each site has any faults."""
        failures = self.network.failures
        return self.total(failures.rate + failures.temporary_rate) > 0

    def total(self, by_fault: np.ndarray) -> np.ndarray:
        """Each site's sum of an amount that is given for each fault."""
        return np.bincount(self.of_fault, by_fault, len(self.element))

    def zone_names(self, sites: np.ndarray) -> np.ndarray:
        """The position of the device that clears the faults of each of these sites, or "" at a source."""
        element = self.element[sites]
        return np.where(element >= 0, self.network.positions.to_numpy()[self.zone_of_element[element]], "")


@dataclass(frozen=True, eq=False)
class Coverage:
    """The pieces on a network, and what each covers."""

    pieces: Pieces
    sites: Sites
    links: Links

    @cached_property
    def first_site(self) -> np.ndarray:
        """Of each piece, the one by which it is listed."""
        first = np.full(len(self.pieces.id), len(self.sites.element))
        np.minimum.at(first, self.links.piece, self.links.site)
        return first

    def total(self, by_site: np.ndarray) -> np.ndarray:
        """Each piece's share of an amount that is given for each site."""
        links = self.links
        return np.bincount(links.piece, links.share * by_site[links.site], len(self.pieces.id))

    @cached_property
    def uncovered(self) -> np.ndarray:
        """The share of each site's faults that no piece causes."""
        return np.maximum(1 - np.bincount(self.links.site, self.links.share, len(self.sites.element)), 0)

    def fault_factors(self, piece_factors: np.ndarray) -> np.ndarray:
        """[year, fault]: what multiplies the rates of the network's `failures`, given that of each [piece, year]."""
        links = self.links
        site_count = len(self.sites.element)
        covered = [np.bincount(links.site, links.share * year[links.piece], site_count) for year in piece_factors.T]
        return (self.uncovered + np.array(covered))[:, self.sites.of_fault]


def read_coverage(
    network: "Network", zone_of_element: np.ndarray, tables: Mapping[str, Rows], faults: list[Fault]
) -> Coverage:
    """The pieces of the table `equipment`, or without it those that the types make.

    Args:
        network: The network that they are on.
        zone_of_element: The position of the nearest tripping device at or above each of its elements.
        tables: The study's.
        faults: What is already known to be wrong with the tables.

    Raises:
        InputError: With those faults, and all that is wrong with the pieces.
    """
    sites = Sites(network, zone_of_element)
    types = tables["types"]
    equipment = tables["equipment"]
    too_large = "is a share of the faults, so it cannot be above 1. For 40% write 0.4."
    for rows in (types, equipment):
        faults += rows.faults(rows["share"] > WHOLE, "share", too_large)
    if len(equipment):
        ids, kind, row, links = _listed_pieces(sites, types, equipment, faults)
    else:
        ids, kind, row, links = _pieces_of_types(sites, types, faults)

    permanent_rate = sites.total(network.failures.rate)
    pieces = Pieces(
        id=ids,
        kind=kind,
        failure_rate=np.bincount(links.piece, links.share * permanent_rate[links.site], len(ids)),
        length_km=np.bincount(links.piece, np.nan_to_num(sites.length_km[links.site]), len(ids)),
        row=row,
    )
    return Coverage(pieces, sites, links)


class _Found(NamedTuple):
    """Some of the fields of `Pieces`, and what they cover."""

    id: np.ndarray
    kind: np.ndarray
    row: np.ndarray
    links: Links


def _listed_pieces(sites: Sites, types: Rows, equipment: Rows, faults: list[Fault]) -> _Found:
    """The pieces of an asset list."""
    network = sites.network
    kind = equipment.locate("type", types["type"], "type", faults)
    section = equipment.locate("section", network.sections.id, "section of the network", faults)
    load = equipment.locate("load", network.loads.id, "load of the network", faults)
    has_section = equipment["section"] != ""
    has_load = equipment["load"] != ""
    nowhere = "is on no section. Give it a section, or the load whose transformer it is."
    faults += equipment.faults(~has_section & ~has_load, "equipment", nowhere)
    both = "has both a section and a load. Keep the one whose faults it causes."
    faults += equipment.faults(has_section & has_load, "equipment", both)

    share = np.where(np.isnan(equipment["share"]), types["share"][kind], equipment["share"])
    no_share = "has no share, nor has its type. On a network, give the part of the faults that it causes, not a rate."
    faults += equipment.faults(np.isnan(share) & (kind >= 0), "equipment", no_share)

    piece, ids = pd.factorize(equipment["equipment"])
    _, first_row = np.unique(piece, return_index=True)
    other_type = "is not the type that an earlier row gives this piece. Give each piece an id of its own."
    faults += equipment.faults(equipment["type"] != equipment["type"][first_row[piece]], "type", other_type)
    repeated = equipment.frame.duplicated(["equipment", "section", "load"]).to_numpy()
    faults += equipment.faults(repeated, "equipment", "is given twice at the same place. Keep one row.")

    site = np.where(section >= 0, section, sites.section_count + load)
    counted = ((section >= 0) | (load >= 0)) & (kind >= 0) & (share <= WHOLE) & ~repeated
    share_of_site = np.bincount(site[counted], share[counted], len(sites.element))
    crowded = counted & (share_of_site[site] > WHOLE)
    for column, is_there in (("section", section >= 0), ("load", section < 0)):
        faults += equipment.faults(
            crowded & is_there, column, "has pieces whose shares add up to more than 1. Lower them."
        )
    refuse(faults)
    return _Found(np.asarray(ids, dtype=object), kind[first_row], first_row, Links(piece, site, share))


def _pieces_of_types(sites: Sites, types: Rows, faults: list[Fault]) -> _Found:
    """For each type in turn, a piece `TYPE@POSITION` in each zone or `TYPE@LOAD` at each transformer."""
    covers = types["covers"]
    share = types["share"]
    cure = "Give it one, or list its pieces in the table equipment."
    faults += types.faults(covers == "", "type", f"has no covers, which is {LINES} or {TRANSFORMERS}. {cure}")
    faults += types.faults(np.isnan(share), "type", f"has no share of the faults. {cure}")
    for covered in (LINES, TRANSFORMERS):
        counted = (covers == covered) & (share <= WHOLE)
        if (total := share[counted].sum()) > WHOLE:
            too_much = f"is among shares of the faults of {covered} that add up to {total:g}. They may not pass 1."
            faults += types.faults(counted, "share", too_much)
    refuse(faults)

    places = {LINES: _zones(sites), TRANSFORMERS: _transformers(sites)}
    ids: list[str] = []
    kinds: list[int] = []
    links = []
    for kind, name in enumerate(types["type"]):
        names, place, site = places[covers[kind]]
        links.append(Links(len(ids) + place, site, np.full(len(site), share[kind])))
        ids += [f"{name}@{place_name}" for place_name in names]
        kinds += [kind] * len(names)
    if not ids:
        message = "has no pieces, since nothing that its types cover can fail in the network. Check `covers`."
        raise InputError(Fault(message, types.file, table=types.table))
    same_id = np.isin(np.arange(len(types)), np.array(kinds)[pd.Index(ids).duplicated()])
    refuse(types.faults(same_id, "type", "makes pieces with the ids of another type's. Name it without @."))
    all_links = Links(*(np.concatenate(field) for field in zip(*links, strict=True)))
    return _Found(np.array(ids, dtype=object), np.array(kinds), np.full(len(ids), -1), all_links)


class _Places(NamedTuple):
    """Where a type has its pieces."""

    names: list[str]
    place: np.ndarray  # of each site that is covered
    site: np.ndarray


def _zones(sites: Sites) -> _Places:
    """The zones that can fail, each with all its sections."""
    sections = np.arange(sites.section_count)
    zone = sites.zone_of_element[sites.element[sections]]
    failing = np.unique(zone[sites.can_fail[sections]])
    covered = sections[np.isin(zone, failing)]
    return _Places(sites.network.positions[failing].tolist(), np.searchsorted(failing, zone[covered]), covered)


def _transformers(sites: Sites) -> _Places:
    """The transformers that can fail."""
    loads = np.flatnonzero(sites.can_fail[sites.section_count :])
    return _Places(sites.network.loads.id[loads].tolist(), np.arange(len(loads)), sites.section_count + loads)
