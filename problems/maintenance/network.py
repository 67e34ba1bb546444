"""The pieces on the network of a `devices` study, as that study's calibration and `[plan]` leave it."""

import numpy as np
import pandas as pd

from ...evaluators.devices import Outages
from ...evaluators.maintenance.network import AREA_INDICES, AreaLimits, assets_on_network, protection_zones
from ...evaluators.maintenance.outcomes import FIRST_AREA
from ...systems.descriptions.maintenance import Catalog, read_coverage
from ...systems.descriptions.maintenance.doubts import doubts_of_coverage
from ...systems.errors import Fault
from ...systems.messages import Message
from ..devices import DevicesProblem
from ..devices.currency import DOLLARS
from ..spec import Spec


class OnNetwork:
    """The `Placement` of a study with `system.network`.

    Attributes:
        network: With the rates that `system.failure_scale` of the maintenance study has yet to multiply.
        outages: Whom each of its faults interrupts.
        coverage: Which of its faults each piece causes.
        area_limits: What the outcome's rows from `FIRST_AREA` on stand for.
    """

    def __init__(self, spec: Spec, catalog: Catalog, faults: list[Fault]) -> None:
        assert spec.linked is not None
        devices: DevicesProblem = spec.linked.problem
        reduced, device_plan = devices.reduced_for(devices.spec.plan)
        self.network = reduced.network
        self.outages = Outages(reduced, device_plan)
        self.coverage = read_coverage(self.network, protection_zones(reduced, device_plan), spec.tables, faults)
        self.area_limits = AreaLimits.of(self.network)
        self.pieces = self.coverage.pieces
        self.failure_scale = spec.system.failure_scale
        self.permanent_rate = self.failure_scale * self.pieces.failure_rate
        self.assets = assets_on_network(
            self.coverage, self.outages, catalog, spec.system.years, self.failure_scale, spec.costs.interruption_scale
        )
        self.warnings: list[str] = [*doubts_of_coverage(self.coverage, catalog, spec.tables)]
        self.warnings += _two_currencies(spec.currency, devices.spec.currency)
        if not len(spec.tables["equipment"]):
            made = Message(
                "Pieces made from the types, by zone and by transformer: {count:,}.", count=len(self.pieces.id)
            )
            spec.account.read.append(made)
        self._network_counts = devices.counts()

    def fault_factors(self, plan: np.ndarray) -> np.ndarray:
        """[year, fault]: what multiplies the rates of `network.failures`, and so `outages.rates`, under a plan."""
        return self.failure_scale * self.coverage.fault_factors(self.assets.factors(plan))

    def area_limit(self, row: int) -> tuple[str, str, float]:
        """The area, the index and the limit that a row of the outcome stands for."""
        area, term, limit = (field[row - FIRST_AREA] for field in self.area_limits)
        return self.network.areas.id[area], AREA_INDICES[term], float(limit)

    def route(self) -> np.ndarray:
        """Feeder by feeder and zone by zone, from the source down."""
        sites = self.coverage.sites
        element = sites.element[self.coverage.first_site]
        return np.lexsort((element, sites.zone_of_element[element]))

    def where(self, pieces: np.ndarray) -> dict[str, np.ndarray]:
        sites = self.coverage.sites
        site = self.coverage.first_site[pieces]
        return {"feeder": self.network.feeder_names(sites.element[site]), "zone": sites.zone_names(site)}

    def extent(self, pieces: np.ndarray) -> dict[str, np.ndarray]:
        """The node is that of a transformer, or the one at which a piece's first section starts."""
        nodes = self._nodes()[self.coverage.first_site[pieces]]
        return {"length_km": self.pieces.length_km[pieces], "node": nodes} | self._coordinates(nodes, "")

    def tables(self, plan: np.ndarray, outcomes: np.ndarray, years: list[int]) -> dict[str, pd.DataFrame]:
        areas = {"areas": self._areas(outcomes, years)} if len(self.area_limits.area) else {}
        return areas | {"coverage": self._covered(plan.max(axis=1) > 0), "layout": self._layout()}

    def counts(self) -> dict[str, float]:
        of_network = {name: self._network_counts[name] for name in ("feeders", "sections", "length_km", "customers")}
        return {"equipment": len(self.pieces.id)} | of_network

    def _nodes(self) -> np.ndarray:
        """Of each site."""
        return np.r_[self.network.sections.from_node, self.network.loads.node]

    def _coordinates(self, nodes: np.ndarray, prefix: str) -> dict[str, np.ndarray]:
        coordinates = self.network.coordinates
        if coordinates.empty:
            return {}
        places = coordinates.reindex(nodes)
        return {f"{prefix}{axis}": places[axis].to_numpy() for axis in "xy"}

    def _areas(self, outcomes: np.ndarray, years: list[int]) -> pd.DataFrame:
        """A row for each limit on an area and each year."""
        limits = self.area_limits
        planned, idle, safest = outcomes[:, FIRST_AREA:] * limits.limit[:, None]
        return pd.DataFrame(
            {
                "area": np.repeat(self.network.areas.id[limits.area], len(years)),
                "index": np.repeat(np.array(AREA_INDICES, dtype=object)[limits.term], len(years)),
                "year": np.tile(years, len(limits.area)),
                "limit": np.repeat(limits.limit, len(years)),
                "planned": planned.ravel(),
                "doing_nothing": idle.ravel(),
                "lowest": safest.ravel(),
            }
        )

    def _covered(self, is_worked: np.ndarray) -> pd.DataFrame:
        """A row for each section and transformer of each piece that gets work."""
        sites = self.coverage.sites
        links = self.coverage.links
        shown = np.flatnonzero(is_worked[links.piece])
        shown = shown[np.argsort(links.piece[shown], kind="stable")]
        site = links.site[shown]
        names = np.r_[self.network.sections.id, self.network.loads.id][site]
        is_section = site < sites.section_count
        return pd.DataFrame(
            {
                "equipment": self.pieces.id[links.piece[shown]],
                "section": np.where(is_section, names, ""),
                "load": np.where(is_section, "", names),
                "node": self._nodes()[site],
                "length_km": sites.length_km[site],
            }
        )

    def _layout(self) -> pd.DataFrame:
        """The sections from the sources down, for the map."""
        sections = self.network.sections
        columns = {
            "section": sections.id,
            "from_node": sections.from_node,
            "to_node": sections.to_node,
            "kind": np.where(sections.lateral, "lateral", "main").astype(object),
            "zone": self.coverage.sites.zone_names(np.arange(len(sections.id))),
        }
        coordinates = self._coordinates(sections.from_node, "from_") | self._coordinates(sections.to_node, "to_")
        return pd.DataFrame(columns | coordinates)


def _two_currencies(own: str | None, of_network: str | None) -> list[Message]:
    """The network's study prices the interruptions. Without a currency, its built-in damage is in dollars."""
    if own is None or own == (of_network or DOLLARS):
        return []
    return [
        Message(
            "The network's study does not give its costs in {currency}, so interruption_cost and social_cost may mix "
            "two currencies. Give it the same costs.currency.",
            currency=own,
        )
    ]
