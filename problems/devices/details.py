"""The tables and facts behind one plan's metrics. "Before" is the network with nothing added."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...evaluators.devices import Merged, indices, load_points, merge
from ...evaluators.devices.indices import totals
from ...evaluators.devices.tree import COST, ENERGY, HOURS, INTERRUPTIONS
from ...systems.descriptions.devices.network import Failures, Network
from ..base import GENE, Assessment
from .plans import TIE, Prices

RULES = ("flat", "proportional", "slope")
LARGE_SHARE = 0.25  # of the interruption cost, above which the rule for long interruptions deserves a warning
GENES_AT_ONCE = 4_000_000


def describe(assessment: Assessment, before: dict[str, float], merged: Merged, prices: Prices) -> None:
    """Fill in the details of the plan that sets every gene of `merged` to 1."""
    plan = np.ones(len(merged.choices.positions) + len(merged.choices.ties), GENE)
    after = assessment.metrics
    assessment.tables = {
        "new_devices": _new_devices(merged, plan, prices),
        "feeders": _feeders(merged, plan),
        "load_points": _load_points(merged, plan),
        "layout": _layout(merged),
        "layout_ties": _ties(merged),
    }
    assessment.facts = {"before": before, "asui": 1 - after["asai"], "damage_beyond": _damage_beyond(merged, plan)}
    assessment.facts["trips"] = {kind.name: kind.trips for kind in merged.network.kinds[1:]}
    if prices.annuity:
        assessment.facts["present_value"] = {
            "years": prices.costs.amortization_years,
            "total_cost": after["total_cost"] * prices.annuity,
            "net_saving": (before["total_cost"] - after["total_cost"]) * prices.annuity,
        }
    beyond = assessment.facts["damage_beyond"]
    if beyond["share"] > LARGE_SHARE:
        advice = (
            "For a transformer, the time to swap it is usually the figure to enter, not the time to repair it."
            if beyond["mostly_transformers"]
            else "Check the longest repair times, or extend the damage table."
        )
        assessment.warnings.append(
            f'{beyond["share"]:.0%} of the interruption cost rests on system.damage_beyond = "{beyond["rule"]}", the '
            f"rule for interruptions that outlast the damage table. {advice}"
        )


def _new_devices(merged: Merged, plan: np.ndarray, prices: Prices) -> pd.DataFrame:
    """What each one saves is what would be lost without it, the rest of the plan being as it is."""
    network, choices = merged.network, merged.choices
    kinds, saved = np.array([kind.name for kind in network.kinds], object), _savings(merged, plan)
    customers = network.loads.customers.sum()
    price = np.r_[choices.prices[:, 1], choices.tie_prices]
    feeders = np.r_[network.sections.id[network.heads], [""]]
    table = pd.DataFrame(
        {
            "device": np.r_[kinds[choices.kinds[:, 1]], [TIE] * len(choices.ties)],
            "position": np.r_[network.positions[choices.positions], network.ties.id[choices.ties]],
            "feeder": feeders[network.feeder_of(np.r_[choices.positions, network.ties.elements[choices.ties].max(1)])],
            "replaces": np.r_[kinds[choices.kinds[:, 0]], [""] * len(choices.ties)],
            "price": price,
            "yearly_cost": price * prices.yearly,
            "interruption_cost_saved": saved[:, COST],
            "saifi_saved": saved[:, INTERRUPTIONS] / customers,
            "saidi_saved": saved[:, HOURS] / customers,
        }
    )
    return table.sort_values("interruption_cost_saved", ascending=False, kind="stable", ignore_index=True)


def _savings(merged: Merged, plan: np.ndarray) -> np.ndarray:
    """[gene, column]: how the totals rise without each. One trial leaves out a tie, or a device of every feeder."""
    columns, feeder = (INTERRUPTIONS, HOURS, COST), merged.feeder[merged.gene_blocks]
    turn = np.arange(len(feeder)) - merged.tree.first_gene[feeder]
    turn = np.r_[turn, turn.max(initial=-1) + 1 + np.arange(len(merged.choices.ties))]
    whole = totals(merged, plan[None], columns)
    saved, step = np.zeros((len(plan), whole.shape[2])), GENES_AT_ONCE // (len(plan) + whole.size) + 1
    for start in range(0, turn.max(initial=-1) + 1, step):
        left_out = turn == np.arange(start, min(start + step, turn.max() + 1))[:, None]
        lost = totals(merged, ~left_out, columns) - whole
        trial, gene = np.nonzero(left_out)
        tie = gene >= len(feeder)
        saved[gene[tie]], saved[gene[~tie]] = lost[trial[tie]].sum(axis=1), lost[trial[~tie], feeder[gene[~tie]]]
    return saved


def _feeders(merged: Merged, plan: np.ndarray) -> pd.DataFrame:
    network = merged.network
    sums = totals(merged, np.array([0 * plan, plan]), (INTERRUPTIONS, HOURS, ENERGY, COST))
    served = np.where(merged.customers > 0, merged.customers, np.nan)
    columns = {
        "saifi": sums[..., INTERRUPTIONS] / served,
        "saidi": sums[..., HOURS] / served,
        "ens_mwh": sums[..., ENERGY] / 1000,
        "interruption_cost": sums[..., COST],
    }
    sizes = {"customers": merged.customers, "average_kw": network.by_feeder(network.loads.average_kw)}
    return pd.DataFrame({"feeder": network.sections.id[network.heads]} | sizes | _before_and_after(columns))


def _load_points(merged: Merged, plan: np.ndarray) -> pd.DataFrame:
    network, loads = merged.network, merged.network.loads
    before, after = load_points(merged, 0 * plan), load_points(merged, plan)
    about = {
        "load": loads.id,
        "node": loads.node,
        "feeder": np.r_[network.sections.id[network.heads], [""]][network.feeder_of(loads.element)],
        "sector": np.array(list(network.damage), object)[loads.sector],
        "customers": loads.customers,
    }
    return pd.DataFrame(about | _before_and_after({name: np.array([before[name], after[name]]) for name in after}))


def _before_and_after(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {f"{name}{when}": pair[row] for name, pair in columns.items() for row, when in enumerate(("_before", ""))}


def _layout(merged: Merged) -> pd.DataFrame:
    """The sections from the sources down, with the devices that they hold under the plan."""
    network, sections = merged.network, merged.network.sections
    devices, new = network.devices.copy(), np.zeros(len(network.devices), bool)
    devices[merged.choices.positions], new[merged.choices.positions] = merged.choices.kinds[:, 1], True
    names = np.array([kind.name for kind in network.kinds], object)[devices]
    columns = {"section": sections.id, "from_node": sections.from_node, "to_node": sections.to_node}
    columns["kind"] = np.where(sections.lateral, "lateral", "main").astype(object)
    columns |= {"start_device": names[::2], "start_new": new[::2], "end_device": names[1::2], "end_new": new[1::2]}
    return pd.DataFrame(columns | _coordinates(network, {"from": sections.from_node, "to": sections.to_node}))


def _ties(merged: Merged) -> pd.DataFrame:
    ties = merged.network.ties
    state = np.where(ties.built, "existing", "not built").astype(object)
    state[merged.choices.ties] = "new"
    return pd.DataFrame({"tie": ties.id, "node_a": ties.nodes[:, 0], "node_b": ties.nodes[:, 1], "state": state})


def _coordinates(network: Network, ends: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if network.coordinates.empty:
        return {}
    places = {end: network.coordinates.reindex(nodes) for end, nodes in ends.items()}
    return {f"{end}_{axis}": place[axis].to_numpy() for end, place in places.items() for axis in "xy"}


def _damage_beyond(merged: Merged, plan: np.ndarray) -> dict[str, object]:
    """The interruption cost under each rule, and the share that the rule in use adds to that of `flat`."""
    network = merged.network

    def cost(rule: str, kept: np.ndarray | slice = slice(None)) -> float:
        settings = network.settings.model_copy(update={"damage_beyond": rule})
        failures = Failures(*(column[kept] for column in network.failures))
        variant = merge(replace(network, settings=settings, failures=failures), merged.choices)
        return float(indices(variant, plan[None], ["interruption_cost"])["interruption_cost"][0])

    rule, costs = network.settings.damage_beyond, {rule: cost(rule) for rule in RULES}
    added, transformers = costs[rule] - costs["flat"], network.failures.element % 2 == 1
    return {
        "rule": rule,
        "share": added / costs[rule] if costs[rule] else 0.0,
        "interruption_cost": costs,
        "mostly_transformers": added > 0 and cost(rule, transformers) - cost("flat", transformers) > added / 2,
    }
