"""The tables and facts behind one plan's metrics. "Before" is the network with nothing added."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...evaluators.devices import Outages, ReducedNetwork, indices, reduce_network
from ...evaluators.devices.indices import area_indices, score
from ...evaluators.devices.severity import CAPITAL, COST, ENERGY, HOURS, INTERRUPTIONS, MOMENTARY
from ...systems.messages import Message, some_names
from ...systems.settings import HOURS_PER_YEAR
from ..base import GENE, TOLERANCE, Assessment
from .candidates import CandidateLocations
from .plans import REMOTE_TIE, TIE
from .prices import Prices
from .savings import lost_to_capacity, rise_without

DAMAGE_RULES = ("flat", "proportional", "slope")
LARGE_SHARE = 0.25  # of the interruption cost, above which the rule for long interruptions deserves a warning
ROUNDING = 1e-9  # of a total, below which a difference is none


class PlanDetails:
    """For the plan that buys all of its `candidates`, which are those of `CandidateLocations.of_plan`."""

    def __init__(self, reduced: ReducedNetwork, candidates: CandidateLocations, prices: Prices) -> None:
        self.reduced = reduced
        self.network = reduced.network
        self.candidates = candidates
        self.prices = prices
        self.plan = candidates.highest.astype(GENE)
        self.added = candidates.additions(self.network, self.plan)
        self.customers = self.network.loads.customers.sum()
        before_and_after = np.array([0 * self.plan, self.plan])
        self.scores = score(reduced, before_and_after, range(CAPITAL), (INTERRUPTIONS, HOURS))

    def add_to(self, assessment: Assessment, before: dict[str, float]) -> None:
        """Fill in the tables, the facts and the warnings. `before` has the metrics with nothing added."""
        tables = assessment.tables
        tables["new_devices"] = self.new_devices()
        tables["feeders"] = self.feeders()
        if self.network.areas.named:
            tables["areas"] = self.areas()
            assessment.warnings += _areas_past_their_limits(tables["areas"])
        tables["load_points"] = self.load_points()
        if self.reduced.tree.limited_ties:
            tables["limited_ties"] = self.limited_ties()
        tables["layout"] = self.layout()
        tables["layout_ties"] = self.layout_ties()

        after = assessment.metrics
        facts = assessment.facts
        facts["before"] = before
        facts["asui"] = 1 - after["asai"]
        facts["damage_beyond"] = self.damage_beyond()
        facts["trips"] = {kind.name: kind.trips for kind in self.network.kinds[1:]}
        if self.prices.present_worth:
            facts["present_value"] = {
                "years": self.prices.costs.amortization_years,
                "total_cost": after["total_cost"] * self.prices.present_worth,
                "net_saving": (before["total_cost"] - after["total_cost"]) * self.prices.present_worth,
            }
        assessment.warnings += _long_interruptions(facts["damage_beyond"])
        assessment.warnings += _longer_than_a_year(tables["load_points"])

    def new_devices(self) -> pd.DataFrame:
        """What each item saves is what would be lost without it, the rest of the plan being as it is."""
        network = self.network
        added = self.added
        device_count = len(added.positions)
        ties = np.r_[added.ties, added.remote_ties]
        tie_genes = device_count + np.searchsorted(self.candidates.ties, ties)
        genes = np.r_[np.arange(device_count), tie_genes]
        is_remote_control = np.arange(len(genes)) >= device_count + len(added.ties)
        values_without = np.where(is_remote_control, self.plan[genes] - 1, 0)
        saved = rise_without(self.reduced, self.plan, genes, values_without)

        kinds = np.array([kind.name for kind in network.kinds], object)
        remote_prices = np.full(len(added.remote_ties), self.prices.of_remote_tie)
        price = np.r_[self.prices.of_kind[added.kinds], self.prices.of_tie[added.ties], remote_prices]
        table = pd.DataFrame(
            {
                "device": np.r_[kinds[added.kinds], [TIE] * len(added.ties), [REMOTE_TIE] * len(added.remote_ties)],
                "position": np.r_[network.positions[added.positions], network.ties.id[ties]],
                "feeder": network.feeder_names(np.r_[added.positions, network.ties.elements[ties].max(axis=1)]),
                "replaces": np.r_[kinds[network.devices[added.positions]], [""] * len(ties)],
                "price": price,
                "yearly_cost": price * self.prices.yearly,
                "interruption_cost_saved": saved[:, COST],
                "saifi_saved": saved[:, INTERRUPTIONS] / self.customers,
                "saidi_saved": saved[:, HOURS] / self.customers,
            }
        )
        return table.sort_values("interruption_cost_saved", ascending=False, kind="stable", ignore_index=True)

    def feeders(self) -> pd.DataFrame:
        network = self.network
        sums = self.scores.totals
        customers = self.reduced.customers
        served = np.where(customers > 0, customers, np.nan)
        other_saifi, other_saidi = network.other_causes.T
        figures = {
            "saifi": sums[..., INTERRUPTIONS] / served + other_saifi,
            "saidi": sums[..., HOURS] / served + other_saidi,
            "maifi": np.maximum(sums[..., MOMENTARY], 0) / served,
            "ens_mwh": sums[..., ENERGY] / 1000,
            "interruption_cost": sums[..., COST],
        }
        if not self.reduced.tree.matters[MOMENTARY].any():
            del figures["maifi"]
        about = {
            "feeder": network.sections.id[network.heads],
            "customers": customers,
            "average_kw": network.by_feeder(network.loads.average_kw),
        }
        return pd.DataFrame(about | _before_and_after(figures))

    def areas(self) -> pd.DataFrame:
        areas = self.network.areas
        figures = area_indices(self.reduced, self.scores.by_cell)
        table = {"area": areas.id, "customers": areas.customers}
        for term, index in ((INTERRUPTIONS, "saifi"), (HOURS, "saidi")):
            table |= _before_and_after({index: np.where(areas.customers > 0, figures[..., term], np.nan)})
            table[f"{index}_limit"] = np.where(np.isfinite(areas.limits[:, term]), areas.limits[:, term], np.nan)
        table["within_limits"] = (figures[1] <= areas.limits * (1 + TOLERANCE)).all(axis=1)
        return pd.DataFrame(table)

    def load_points(self) -> pd.DataFrame:
        network = self.network
        loads = network.loads
        before = Outages(self.reduced, 0 * self.plan).load_points()
        after = Outages(self.reduced, self.plan).load_points()
        about = {"load": loads.id, "node": loads.node, "feeder": network.feeder_names(loads.element)}
        if network.areas.named:
            about["area"] = np.r_[network.areas.id, [""]][loads.area]
        about["sector"] = np.array(list(network.damage), object)[loads.sector]
        about["customers"] = loads.customers
        return pd.DataFrame(about | _before_and_after({name: np.array([before[name], after[name]]) for name in after}))

    def limited_ties(self) -> pd.DataFrame:
        """The ties that have a capacity, and what each one would save without it."""
        ties = self.network.ties
        lost = lost_to_capacity(self.reduced, self.plan)
        whole = self.scores.totals[1].sum(axis=0)
        lost[np.abs(lost) <= ROUNDING * whole] = 0.0
        table = pd.DataFrame(
            {
                "tie": ties.id,
                "capacity_kw": ties.capacity_kw,
                "held_back": lost[:, [INTERRUPTIONS, HOURS, COST]].any(axis=1),
                "interruption_cost_lost": lost[:, COST],
                "saidi_lost": lost[:, HOURS] / self.customers,
            }
        )
        in_service = ties.built | np.isin(np.arange(len(ties.id)), self.added.ties)
        table = table[in_service & np.isfinite(ties.capacity_kw)]
        return table.sort_values("interruption_cost_lost", ascending=False, kind="stable", ignore_index=True)

    def layout(self) -> pd.DataFrame:
        """The sections from the sources down, with the devices that they hold under the plan."""
        network = self.network
        sections = network.sections
        devices = network.devices.copy()
        devices[self.added.positions] = self.added.kinds
        names = np.array([kind.name for kind in network.kinds], object)[devices]
        new = np.zeros(len(devices), bool)
        new[self.added.positions] = True
        columns = {
            "section": sections.id,
            "from_node": sections.from_node,
            "to_node": sections.to_node,
            "kind": np.where(sections.lateral, "lateral", "main").astype(object),
            "start_device": names[::2],
            "start_new": new[::2],
            "end_device": names[1::2],
            "end_new": new[1::2],
        }
        if not network.coordinates.empty:
            for end, nodes in (("from", sections.from_node), ("to", sections.to_node)):
                places = network.coordinates.reindex(nodes)
                columns |= {f"{end}_{axis}": places[axis].to_numpy() for axis in "xy"}
        return pd.DataFrame(columns)

    def layout_ties(self) -> pd.DataFrame:
        ties = self.network.ties
        state = np.where(ties.built, "existing", "not built").astype(object)
        state[self.added.ties] = "new"
        columns = {"tie": ties.id, "node_a": ties.nodes[:, 0], "node_b": ties.nodes[:, 1], "state": state}
        if len(self.added.remote_ties):
            columns["new_remote_control"] = np.isin(np.arange(len(state)), self.added.remote_ties)
        return pd.DataFrame(columns)

    def damage_beyond(self) -> dict[str, Any]:
        """The interruption cost under each rule, and the share that the rule in use adds to that of `flat`."""
        network = self.network
        failures = network.failures
        rule_in_use = network.settings.damage_beyond

        def cost(rule: str, transformers_only: bool = False) -> float:
            settings = network.settings.model_copy(update={"damage_beyond": rule})
            kept = failures.only(failures.load >= 0) if transformers_only else failures
            variant = reduce_network(replace(network, settings=settings, failures=kept), self.reduced.choices)
            return float(indices(variant, self.plan[None], ["interruption_cost"])["interruption_cost"][0])

        longest = max(failures.repair_hours.max(initial=0), failures.reset_hours.max(initial=0))
        if longest <= min(damage.hours[-1] for damage in network.damage.values()):
            costs = dict.fromkeys(DAMAGE_RULES, float(self.scores.totals[1, :, COST].sum()))
        else:
            costs = {rule: cost(rule) for rule in DAMAGE_RULES}
        added = costs[rule_in_use] - costs["flat"]
        return {
            "rule": rule_in_use,
            "share": added / costs[rule_in_use] if costs[rule_in_use] else 0.0,
            "interruption_cost": costs,
            "mostly_transformers": added > 0 and cost(rule_in_use, True) - cost("flat", True) > added / 2,
        }


def _before_and_after(figures: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Two columns for each pair of rows."""
    columns = {}
    for name, (before, after) in figures.items():
        columns[f"{name}_before"] = before
        columns[name] = after
    return columns


def _areas_past_their_limits(areas: pd.DataFrame) -> Iterator[str]:
    passed: list[tuple[float, Message]] = []
    for row in areas[~areas["within_limits"]].itertuples():
        if row.saifi > row.saifi_limit:
            words = Message(
                "{area} has a SAIFI of {saifi:.6g} against {limit:g}",
                area=row.area,
                saifi=row.saifi,
                limit=row.saifi_limit,
            )
            passed.append((row.saifi / row.saifi_limit, words))
        if row.saidi > row.saidi_limit:
            words = Message(
                "{area} has a SAIDI of {saidi:.6g} against {limit:g}",
                area=row.area,
                saidi=row.saidi,
                limit=row.saidi_limit,
            )
            passed.append((row.saidi / row.saidi_limit, words))
    if passed:
        worst_first = [words for _, words in sorted(passed, reverse=True)]
        yield Message("Under this plan, areas exceed their limits: {areas}.", areas=some_names(worst_first))


def _long_interruptions(beyond: dict[str, Any]) -> Iterator[str]:
    if beyond["share"] > LARGE_SHARE:
        if beyond["mostly_transformers"]:
            advice = Message(
                "For a transformer, the time to swap it is usually the figure to enter, not the time to repair it."
            )
        else:
            advice = Message("Check the longest repair times, or extend the damage table.")
        yield Message(
            '{share:.0%} of the interruption cost rests on system.damage_beyond = "{rule}", the rule for '
            "interruptions that outlast the damage table. {advice}",
            share=beyond["share"],
            rule=beyond["rule"],
            advice=advice,
        )


def _longer_than_a_year(load_points: pd.DataFrame) -> Iterator[str]:
    worst = load_points.loc[load_points["dic"].idxmax()]
    if worst["dic"] > HOURS_PER_YEAR:
        yield Message(
            "Load {load} is out for {hours:,.0f} hours a year, which is more than a year has. Check the units of "
            "failure_rate and repair_hours.",
            load=worst["load"],
            hours=worst["dic"],
        )
