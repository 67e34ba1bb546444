"""The kernel that scores plans: severity times the load that is out, summed over the zones of each event.

`zones.py` lists the zones and their transfers, and `severity.py` defines terms and events. The *consumer terms* are
interruptions and hours, which are also followed to each customer. A customer's *exposure* is their yearly sum: its FIC
and DIC. A *cell* is the part of an area that lies on one feeder.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel
from .severity import CAPITAL, COLUMNS, COST
from .tree import STANDS, Consumers, Tree
from .zones import Work, list_devices, list_outages

PLANS_IN_A_RUN = 64
NO_CONSUMERS = Consumers(np.zeros(0, int), np.zeros(0, int), np.zeros(0, int), np.zeros(0), np.zeros(0, int))


class Scores(NamedTuple):
    """What the faults of the network cause in a year. The last two are empty unless they are asked for."""

    totals: np.ndarray  # [plan, feeder, column]: each term, with the costs as one, and the price of new devices
    by_cell: np.ndarray  # [plan, cell, 2]: customers' interruptions and hours
    worst: np.ndarray  # [plan, feeder, 2]: the highest FIC and DIC of any customer


@lean_kernel
def score_plans(
    tree: Tree,
    consumers: Consumers,
    work: Work,
    plans: np.ndarray,
    terms: np.ndarray,
    consumer_terms: np.ndarray,
    scores: Scores,
) -> None:
    """Add `terms` and the capital to the totals, and `consumer_terms` to the other scores.

    A feeder that is the same as in the plan before is not scored again, so a move costs only the feeder it touches.
    """
    by_consumer = len(consumer_terms) > 0
    # One feeder is scored under several plans before the next, so that its figures stay in the processor's cache.
    for first in range(0, len(plans), PLANS_IN_A_RUN):
        for feeder in range(len(tree.heads) - 1):
            head = tree.heads[feeder]
            for row in range(first, min(first + PLANS_IN_A_RUN, len(plans))):
                plan = plans[row]
                if row > 0 and same_feeder(tree, plan, plans[row - 1], feeder):
                    copy_scores(consumers, scores, row, feeder, by_consumer)
                    continue
                devices, capital = list_devices(tree, plan, feeder, work)
                scores.totals[row, feeder, CAPITAL] = capital
                zones = 0
                for event in range(tree.severity.shape[1]):
                    zones, transfers = list_outages(tree, plan, devices, zones, event, work)
                    for term in terms:
                        if tree.matters[term, event] and tree.load[term, head] != 0:  # few feeders have every sector
                            total = term_total(tree, term, event, zones, transfers, work)
                            scores.totals[row, feeder, min(term, COST)] += total
                    for term in consumer_terms:
                        if tree.matters[term, event]:
                            mark_exposure(tree, term, event, zones, transfers, work)
                for term in consumer_terms:
                    add_up_consumers(consumers, term, devices, row, feeder, work, scores)


@inlined
def term_total(tree: Tree, term: int, event: int, zones: int, transfers: int, work: Work) -> float:
    """Severity times load out. The faults below a top count for its zone, and are taken back from the zone above."""
    severity = tree.severity[term, event]
    load = tree.load[term]
    total = 0.0
    if transfers == 0:  # as in most events, which then take one pass
        for zone in range(np.uint32(1), np.uint32(zones)):
            total += severity[work.top[zone]] * (load[work.reach[zone]] - load[work.reach[work.zone_above[zone]]])
        return total
    load_out = work.amount
    load_out[0] = 0.0
    for zone in range(np.uint32(1), np.uint32(zones)):
        load_out[zone] = load[work.reach[zone]]
    for transfer in range(np.uint32(transfers)):
        load_out[work.transfer_zone[transfer]] -= load[work.transfer_block[transfer]]
    for zone in range(np.uint32(1), np.uint32(zones)):
        total += severity[work.top[zone]] * (load_out[zone] - load_out[work.zone_above[zone]])
    return total


@inlined
def mark_exposure(tree: Tree, term: int, event: int, zones: int, transfers: int, work: Work) -> None:
    """Mark each zone's own severity on its reach, and take it off what is transferred. A mark holds for all below."""
    own_severity = work.amount
    for zone in range(np.uint32(1), np.uint32(zones)):
        own_severity[zone] = tree.severity[term, event, work.top[zone]]
        own_severity[work.zone_above[zone]] -= own_severity[zone]
    for zone in range(np.uint32(1), np.uint32(zones)):
        work.exposure[term, work.reach[zone]] += own_severity[zone]
    for transfer in range(transfers):
        work.exposure[term, work.transfer_block[transfer]] -= own_severity[work.transfer_zone[transfer]]


@inlined
def add_up_consumers(
    consumers: Consumers, term: int, devices: int, row: int, feeder: int, work: Work, scores: Scores
) -> None:
    """Carry the marks down the devices, clearing them, and give each group the sum at the device above it."""
    exposure = work.amount
    exposure[0] = 0.0
    for device in range(np.uint32(1), np.uint32(devices)):
        block = work.device_block[device]
        exposure[device] = exposure[work.device_above[device]] + work.exposure[term, block]
        work.exposure[term, block] = 0.0
    worst = 0.0
    for group in range(np.uint64(consumers.first_group[feeder]), np.uint64(consumers.first_group[feeder + 1])):
        own = exposure[work.nearest[np.uint64(consumers.block[group])]]
        scores.by_cell[row, np.uint64(consumers.cell[group]), term] += own * consumers.customers[group]
        worst = max(worst, own)
    scores.worst[row, feeder, term] = worst


@inlined
def same_feeder(tree: Tree, plan: np.ndarray, other: np.ndarray, feeder: int) -> bool:
    """Whether two plans agree on a feeder's devices and on the ties that touch it."""
    for terminal in range(tree.first_terminal[tree.heads[feeder]], tree.first_terminal[tree.heads[feeder + 1]]):
        gene = tree.tie_gene[terminal]
        if gene != STANDS and plan[gene] != other[gene]:
            return False
    for gene in range(np.uint32(tree.first_gene[feeder]), np.uint32(tree.first_gene[feeder + 1])):
        if plan[gene] != other[gene]:
            return False
    return True


@inlined
def copy_scores(consumers: Consumers, scores: Scores, row: int, feeder: int, by_consumer: bool) -> None:
    """Give a feeder the scores that it had in the plan before."""
    for column in range(COLUMNS):
        scores.totals[row, feeder, column] = scores.totals[row - 1, feeder, column]
    if by_consumer:
        for term in range(2):
            scores.worst[row, feeder, term] = scores.worst[row - 1, feeder, term]
            for cell in range(consumers.first_cell[feeder], consumers.first_cell[feeder + 1]):
                scores.by_cell[row, cell, term] = scores.by_cell[row - 1, cell, term]
