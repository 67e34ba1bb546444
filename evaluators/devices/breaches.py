"""The chance that a year passes each limit, for whole populations of plans.

It gives what `fault_sizes` and `years.chances_above` give for one plan, with the sizes listed by a kernel. Faults that
share their times and their nearest device have one size, so they make one term of the sum.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel
from ..runtime import spread
from ..years import Faults, chances_above
from .fault_sizes import INDEX_NAMES, LimitedIndices, kinds_of_fault
from .indices import kernel_plans
from .reduction import ReducedNetwork
from .severity import severities
from .tree import Tree, sum_below
from .zones import Work, list_devices, list_outages, workspace

TERMS_AT_ONCE = 200_000  # the most that the plans of one batch could have
PLANS_AT_ONCE = 256


class FaultGroups(NamedTuple):
    """The faults in *groups*, of one block and one *profile* each, in the order of feeder, profile and block.

    Faults have the same profile if they have the same severities in every event.
    """

    first_group: np.ndarray  # of each feeder, then their number
    block: np.ndarray  # [group]
    profile: np.ndarray  # [group]
    rate: np.ndarray  # [group]
    severity: np.ndarray  # [profile, term, event]
    customers: np.ndarray  # [layer, block]: in and below the block; 0 for the sources
    row: np.ndarray  # [layer, feeder, term]: the index that the layer's customers count for, or -1
    index_count: int


class Breaches:
    """For one network and its limits. `fault_sizes.py` explains indices and layers."""

    def __init__(self, reduced: ReducedNetwork, indices: LimitedIndices, limits: np.ndarray) -> None:
        self.tree = reduced.tree
        self.groups = _fault_groups(reduced, indices)
        self.rooms = indices.rooms(limits)
        self.weather = reduced.network.settings.year_spread
        indices_of_feeder = np.count_nonzero(self.groups.row >= 0, axis=(0, 2))
        self.most_terms = max(int(indices_of_feeder @ np.diff(self.groups.first_group)), 1)  # of one plan

    def chances(self, plans: np.ndarray) -> np.ndarray:
        """[plan, index], for plans given as [plan, gene]."""
        plans = kernel_plans(plans)
        at_once = min(max(TERMS_AT_ONCE // self.most_terms, 1), PLANS_AT_ONCE)
        batches = [plans[start : start + at_once] for start in range(0, len(plans), at_once)]
        return np.vstack([np.empty((0, len(self.rooms))), *spread(self._chances_of_batch, batches)])

    def _chances_of_batch(self, plans: np.ndarray) -> np.ndarray:
        groups = self.groups
        length = len(plans) * self.most_terms
        faults = Faults(np.empty(length, np.int64), np.empty(length), np.empty(length))
        most_devices = np.diff(self.tree.heads).max() + 1
        customers_out = np.empty((most_devices, len(groups.customers), groups.severity.shape[2]))
        count = _list_faults(self.tree, groups, workspace(self.tree), plans, customers_out, faults)
        listed = Faults(*(field[:count] for field in faults))
        return chances_above(listed, np.tile(self.rooms, len(plans)), self.weather).reshape(len(plans), -1)


def _fault_groups(reduced: ReducedNetwork, indices: LimitedIndices) -> FaultGroups:
    network = reduced.network
    tree = reduced.tree
    failures = network.failures
    kinds = kinds_of_fault(reduced)
    event_count = kinds[-1][1].stop
    all_terms = severities(network, reduced.hours, reduced.protection_events)
    severity = np.array(list(islice(all_terms, len(INDEX_NAMES))))  # [term, event, fault]
    fault_blocks = reduced.block[failures.element]

    profiles: list[np.ndarray] = []
    keys = []
    rates = []
    for (rate, events), hours in zip(kinds, (failures.repair_hours, failures.reset_hours), strict=False):
        faults = np.flatnonzero((rate > 0) & (fault_blocks > 0))
        _, examples, profile = np.unique(hours[faults], return_index=True, return_inverse=True)
        keys.append((sum(map(len, profiles)) + profile) * len(tree.parent) + fault_blocks[faults])
        rates.append(rate[faults])
        profiles.append(np.zeros((len(examples), len(INDEX_NAMES), event_count)))
        profiles[-1][:, :, events] = severity[:, events, faults[examples]].transpose(2, 0, 1)

    groups, group_of_fault = np.unique(np.concatenate(keys), return_inverse=True)
    profile, block = np.divmod(groups, len(tree.parent))
    order = np.argsort(reduced.feeder[block], kind="stable")
    layer_customers, row = indices.layers
    load_blocks = reduced.block[network.loads.element]
    customers = np.zeros((len(layer_customers), len(tree.parent)))
    for layer, counted in enumerate(layer_customers):
        customers[layer, 1:] = sum_below(load_blocks, counted, tree.end)[1:]
    return FaultGroups(
        first_group=np.searchsorted(reduced.feeder[block[order]], np.arange(len(tree.heads))),
        block=block[order].astype(np.uint32),
        profile=profile[order].astype(np.uint32),
        rate=np.bincount(group_of_fault, np.concatenate(rates), len(groups))[order].astype(float),
        severity=np.concatenate(profiles),
        customers=customers,
        row=row,
        index_count=len(indices),
    )


@lean_kernel
def _list_faults(
    tree: Tree, groups: FaultGroups, work: Work, plans: np.ndarray, customers_out: np.ndarray, faults: Faults
) -> int:
    """Write down the terms of each plan's sums, in the row plan × indices + index. Gives their count.

    `customers_out` is scratch space: [device, layer, event], for the faults just below each device of a feeder.
    """
    count = 0
    for place in range(len(plans)):
        plan = plans[place]
        for feeder in range(len(tree.heads) - 1):
            devices, _ = list_devices(tree, plan, feeder, work)
            zones = 0
            for event in range(groups.severity.shape[2]):
                zones, transfers = list_outages(tree, plan, devices, zones, event, work)
                for layer in range(len(groups.customers)):
                    _count_out(groups, layer, zones, transfers, work)
                    for device in range(np.uint32(1), np.uint32(devices)):
                        customers_out[device, layer, event] = work.amount[work.device_zone[device]]
            count = _list_feeder(groups, feeder, place * groups.index_count, work, customers_out, faults, count)
    return count


@inlined
def _count_out(groups: FaultGroups, layer: int, zones: int, transfers: int, work: Work) -> None:
    """Set `work.amount` to the customers that each zone leaves out."""
    for zone in range(np.uint32(1), np.uint32(zones)):
        work.amount[zone] = groups.customers[layer, work.reach[zone]]
    for transfer in range(transfers):
        work.amount[work.transfer_zone[transfer]] -= groups.customers[layer, work.transfer_block[transfer]]


@inlined
def _list_feeder(
    groups: FaultGroups, feeder: int, first_row: int, work: Work, customers_out: np.ndarray, faults: Faults, count: int
) -> int:
    """Add a term for each index and each run of groups that share their profile and device. Gives the new count."""
    last_group = groups.first_group[feeder + 1] - 1
    rate = 0.0
    for group in range(groups.first_group[feeder], last_group + 1):
        rate += groups.rate[group]
        device = work.nearest[groups.block[group]]
        profile = groups.profile[group]
        same_profile = group < last_group and groups.profile[group + 1] == profile
        if same_profile and work.nearest[groups.block[group + 1]] == device:
            continue
        for layer in range(len(groups.customers)):
            for term in range(groups.row.shape[2]):
                if groups.row[layer, feeder, term] < 0:
                    continue
                size = 0.0
                for event in range(groups.severity.shape[2]):
                    size += groups.severity[profile, term, event] * customers_out[device, layer, event]
                if size > 0:
                    faults.row[count] = first_row + groups.row[layer, feeder, term]
                    faults.size[count] = size
                    faults.rate[count] = rate
                    count += 1
        rate = 0.0
    return count
