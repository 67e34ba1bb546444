"""The order of work: which item of a plan to build first, and in which year.

The order is greedy. With S the items that are built already, the next is the item i with the highest

    (harm(S) − harm(S ∪ {i})) / price(i)

The *harm* is the index that the study sets out to lower: SAIFI, SAIDI, energy not supplied or the interruption cost.

An item changes only the faults of its own feeder, and a tie those of the two at its ends. So a step scores again only
the items on those feeders. Where even that would take long, it scores only the most promising, as in Minoux,
"Accelerated greedy algorithms for maximizing submodular set functions" (1978). Devices can help each other, which that
method does not expect, so all of a feeder's items are still scored from time to time, and after each tie.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...evaluators import runtime
from ...evaluators.devices.indices import KWH_PER_MWH, score_tree
from ...evaluators.devices.parts import feeder_part
from ...evaluators.devices.reduction import ReducedNetwork
from ...evaluators.devices.severity import COLUMNS, COST, ENERGY, HOURS, INTERRUPTIONS
from ...systems.messages import plural, some_names
from ..base import GENE, Assessment
from ..spec import Spec
from .plans import TIE, tie_items

# The harm by which items are ranked, for each metric that a study may set out to lower.
HARM_OF_METRIC = {"total_cost": "interruption_cost", "interruption_cost": "interruption_cost"}
HARM_OF_METRIC |= dict.fromkeys(["saifi", "worst_feeder_saifi", "worst_fic"], "saifi")
HARM_OF_METRIC |= dict.fromkeys(["saidi", "worst_feeder_saidi", "worst_dic", "asai"], "saidi")
HARM_OF_METRIC |= dict.fromkeys(["ens_mwh", "aens_kwh"], "ens_mwh")
COLUMN_OF_HARM = {"saifi": INTERRUPTIONS, "saidi": HOURS, "ens_mwh": ENERGY, "interruption_cost": COST}

MOST_EXACT_WORK = 2e7  # blocks scored over all the steps: a fraction of a second
PROMISING = 8  # items that are scored again together
FULL_ROUNDS = 12  # times that all of a feeder's items are scored, where they are not at every step
ROUNDING = 1e-9  # relative: a year's spending that equals the budget is within it
NONE = -1  # in the place of an item or a feeder


class Items(NamedTuple):
    """What a plan buys. Each item is built by giving one gene a value."""

    device: np.ndarray  # its key in the plan
    position: np.ndarray  # its name there
    gene: np.ndarray
    value: np.ndarray
    price: np.ndarray
    after: np.ndarray  # the item that must be built before it, or NONE


def items_of(listed: pd.DataFrame, reduced: ReducedNetwork, plan: np.ndarray) -> Items:
    """The rows of the table `new_devices`. A tie's gene is 1 to build it, and its value in `plan` to control it."""
    network = reduced.network
    choices = reduced.choices
    is_tie = listed["device"].isin(tie_items(network)).to_numpy()
    device_gene = network.positions[choices.positions].get_indexer(listed["position"])
    tie_gene = pd.Index(network.ties.id[choices.ties], dtype=object).get_indexer(listed["position"])
    gene = np.where(is_tie, len(choices.positions) + tie_gene, device_gene)

    builds_tie = (listed["device"] == TIE).to_numpy()
    is_control = is_tie & ~builds_tie
    builder = np.full(len(plan), NONE)  # of each gene's tie
    builder[gene[builds_tie]] = np.flatnonzero(builds_tie)
    return Items(
        device=listed["device"].to_numpy(),
        position=listed["position"].to_numpy(),
        gene=gene,
        value=np.where(is_control, plan[gene], 1),
        price=listed["price"].to_numpy(float),
        after=np.where(is_control, builder[gene], NONE),
    )


def add_rollout(assessment: Assessment, reduced: ReducedNetwork, plan: np.ndarray, spec: Spec) -> None:
    """Give an assessment the table `rollout`, made from its `new_devices` and its metrics before the plan.

    Args:
        assessment: With its details filled in.
        reduced: The network with a gene for each thing that the plan adds.
        plan: In those genes.
        spec: For the objectives, the limits and `options.yearly_budget`.
    """
    items = items_of(assessment.tables["new_devices"], reduced, plan)
    stated = [*spec.objectives, *spec.limits]
    harm = next((HARM_OF_METRIC[name] for name in stated if name in HARM_OF_METRIC), "interruption_cost")
    with runtime.using(jobs=1):  # each step is too small to share out
        ranking = Ranking(reduced, items, COLUMN_OF_HARM[harm])
        steps = [ranking.build_next() for _ in items.gene]
    order = np.array([item for item, _ in steps], int)
    saved = np.reshape([totals for _, totals in steps], (-1, COLUMNS))

    prices = items.price[order]
    table = pd.DataFrame({"rank": np.arange(1, len(order) + 1)})
    if (budget := spec.options.yearly_budget) is not None:
        table["year"] = years_of(prices, budget)
        assessment.warnings += _dearer_than(budget, items.position[order][prices > budget * (1 + ROUNDING)])
    table = table.assign(device=items.device[order], position=items.position[order], price=prices)
    customers = reduced.network.loads.customers.sum()
    divisors = {"saifi": customers, "saidi": customers, "ens_mwh": KWH_PER_MWH, "interruption_cost": 1}
    table[f"{harm}_saved"] = saved[:, COLUMN_OF_HARM[harm]] / divisors[harm]
    table["capital_cost"] = prices.cumsum()
    for name in dict.fromkeys(["saifi", "saidi", "interruption_cost", harm]):
        so_far = saved[:, COLUMN_OF_HARM[name]].cumsum() / divisors[name]
        table[name] = np.maximum(assessment.facts["before"][name] - so_far, 0)
    assessment.tables["rollout"] = table
    assessment.facts["rollout"] = {"ranked_by": harm, "exact": ranking.is_exact}


def years_of(prices: Sequence[float] | np.ndarray, budget: float) -> np.ndarray:
    """The year of each item in order, from 1. A year ends where the next item would pass the budget."""
    years = []
    year = 1
    spent = 0.0
    for price in prices:
        if spent > 0 and spent + price > budget * (1 + ROUNDING):
            year += 1
            spent = 0.0
        spent += price
        years.append(year)
    return np.array(years, int)


def _dearer_than(budget: float, names: np.ndarray) -> list[str]:
    """A warning, if there are `names` of items that cost more than a year's budget."""
    warning = plural(
        "The item at {names} costs more than options.yearly_budget = {budget:money}, and has a year of its own.",
        "The items at {names} cost more than options.yearly_budget = {budget:money}. Each has a year of its own.",
        len(names),
        names=some_names(names),
        budget=budget,
    )
    return [warning] if len(names) else []


class Ranking:
    """A plan that is built item by item, with what each of the others would save next.

    A *pair* is an item and a feeder whose faults it changes.
    """

    def __init__(self, reduced: ReducedNetwork, items: Items, harm_column: int) -> None:
        self.items = items
        self.harm_column = harm_column
        self.first_tie_gene = len(reduced.choices.positions)
        self.plan = np.zeros(self.first_tie_gene + len(reduced.choices.ties), GENE)
        self.price = np.maximum(items.price, ROUNDING * (items.price.max(initial=0) or 1))  # what is free comes first

        self.feeders = _feeders_of_genes(reduced)[items.gene]  # [item, side]; NONE for a side that it lacks
        self.saves = np.zeros((len(items.gene), 2, COLUMNS))  # [item, side, column]
        self.is_stale = np.zeros(self.feeders.shape, bool)  # whether something was built there since it was scored
        self.is_open = items.after == NONE  # not built yet, and waiting for no other
        self.merit = np.where(self.is_open, 0.0, -np.inf)  # harm saved for each unit of price
        self.pairs = {int(each): np.nonzero(self.feeders == each) for each in np.setdiff1d(self.feeders, NONE)}
        self.built_on = dict.fromkeys(self.pairs, 0)
        self.parts = {feeder: feeder_part(reduced.tree, feeder) for feeder in self.pairs}

        blocks = np.diff(reduced.tree.heads)
        work = sum(len(own) ** 2 / 2 * blocks[feeder] for feeder, (own, _) in self.pairs.items())
        self.is_exact = bool(work <= MOST_EXACT_WORK)
        for feeder in self.pairs:
            self._score(feeder)

    def build_next(self) -> tuple[int, np.ndarray]:
        """Build the item of the highest merit. Gives it, and what it saves in each column of the totals."""
        item = int(self.merit.argmax())
        while self.is_stale[item].any():
            for feeder in self.feeders[item, self.is_stale[item]]:
                self._score_promising(feeder)
            item = int(self.merit.argmax())

        self.plan[self.items.gene[item]] = self.items.value[item]
        self.is_open[item] = False
        self.merit[item] = -np.inf
        is_tie = self.items.gene[item] >= self.first_tie_gene
        if is_tie:
            waiting = self.items.after == item
            self.is_open[waiting] = True
            self.merit[waiting] = 0.0
        for feeder in self.feeders[item, self.feeders[item] != NONE].tolist():
            self.built_on[feeder] += 1
            steps_in_a_round = max(len(self.pairs[feeder][0]) // FULL_ROUNDS, 1)
            if self.is_exact or is_tie or self.built_on[feeder] % steps_in_a_round == 0:
                self._score(feeder)
            else:
                self.is_stale[self.pairs[feeder]] = True
        return item, self.saves[item].sum(axis=0)

    def _score_promising(self, feeder: int) -> None:
        """Score again the few items of a feeder whose merit is out of date and was the highest."""
        items, sides = self.pairs[feeder]
        merit_if_stale = np.where(self.is_stale[items, sides], self.merit[items], -np.inf)
        self._score(feeder, np.argsort(-merit_if_stale, kind="stable")[:PROMISING])

    def _score(self, feeder: int, pairs: np.ndarray | slice = slice(None)) -> None:
        """Find what some of a feeder's open items would save on it, each if it were built next."""
        items, sides = (each[pairs] for each in self.pairs[feeder])
        sides = sides[self.is_open[items]]
        items = items[self.is_open[items]]
        if not len(items):
            return
        part = self.parts[feeder]
        trials = np.tile(self.plan[part.genes], (len(items) + 1, 1))  # the last is the plan so far
        trials[np.arange(len(items)), np.searchsorted(part.genes, self.items.gene[items])] = self.items.value[items]
        totals = score_tree(part.tree, trials, {INTERRUPTIONS, HOURS, COST, self.harm_column}).totals[:, 0]
        self.saves[items, sides] = totals[-1] - totals[:-1]
        self.is_stale[items, sides] = False
        self.merit[items] = self.saves[items, :, self.harm_column].sum(axis=1) / self.price[items]


def _feeders_of_genes(reduced: ReducedNetwork) -> np.ndarray:
    """[gene, side]: a device's feeder, or those at a tie's ends. A feeder is not repeated, and a source is NONE."""
    network = reduced.network
    positions = reduced.choices.positions
    elements = np.vstack([np.column_stack([positions, positions]), network.ties.elements[reduced.choices.ties]])
    feeders = network.feeder_of(elements)
    feeders[feeders[:, 0] == feeders[:, 1], 1] = NONE
    return feeders
