"""The feeder's rules, as steps of a kernel: which loads each fault leaves out in each event.

This is the failure modes and effects analysis of a radial network, as in Billinton and Allan, *Reliability Evaluation
of Power Systems*. A *block* is a piece of the network that no device can part, and its *link* is the position between
it and its parent (`tree.py`). A *stage* is the time from one switching time to the next. The *events* are the stages
of a permanent fault, and then the resets and blinks of the protection (`severity.py`).

At a stage, every link that has tripped or can be open by then is the top of a *zone*. All the faults of a zone leave
out the same loads: all that lie below its *reach*, less the parts that a *transfer* takes to another supply. At a
stage the reach is the zone's own top, and a transfer is a part that hangs from the zone by an open device and is fed
through ties. In an event of the protection the reach is the device that acts.

A tie has two *terminals*, numbered in the order of their blocks, so those below a block are a run of numbers.

The work for a plan is one pass over its blocks, and then a few over its devices. Unsigned indices spare the kernels
a test for negative ones.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined
from .severity import PERMANENT_BLINK, RESET
from .tree import DEFERS, RECLOSES, STANDS, Tree

LISTS = 13  # the fields of `Work` before those of the transfers


class Work(NamedTuple):
    """Scratch space for one feeder. Devices and zones are counted from 1, and number 0 stands for the sources."""

    nearest: np.ndarray  # [block]: the device at or above it
    device_block: np.ndarray  # [device]: the block below it
    device_kind: np.ndarray  # [device]
    device_above: np.ndarray  # [device]: the next toward the source
    device_zone: np.ndarray  # [device]: the zone just below it, at the stage at hand
    top: np.ndarray  # [zone]: its first block
    top_kind: np.ndarray  # [zone]: the kind of the device at its top
    zone_above: np.ndarray  # [zone]: the next toward the source
    reach: np.ndarray  # [zone]: the block below which its faults leave loads out, or 0 if they leave none
    recloser: np.ndarray  # [zone]: the block of the device that recloses for its faults, or 0
    transferred_for: np.ndarray  # [zone]: the last zone for whose faults unlimited ties fed it
    hangs_in: np.ndarray  # [terminal]: the highest open zone so far that holds it
    can_carry: np.ndarray  # [terminal]: the highest such zone that is within its tie's capacity
    transfer_zone: np.ndarray  # [transfer]: the faulted zone
    transfer_block: np.ndarray  # [transfer]: the top of the part that is spared
    amount: np.ndarray  # [zone]: a sum in the term at hand
    exposure: np.ndarray  # [2, block]: the FIC and DIC below each device


def workspace(tree: Tree) -> Work:
    """Room for any feeder of the tree, under any plan."""
    blocks = len(tree.parent)
    lists = np.zeros((LISTS, max(blocks, len(tree.mate)) + 1), np.uint32)
    transfers = np.empty((2, tree.most_transfers), np.uint32)
    amount = np.zeros(blocks + 1)
    exposure = np.zeros((2, blocks))
    return Work._make([*lists, *transfers, amount, exposure])


@inlined
def list_devices(tree: Tree, plan: np.ndarray, feeder: int, work: Work) -> tuple[int, float]:
    """List a feeder's devices from the top down. Gives their count plus one, and the price of the new ones."""
    count = np.uint32(1)
    capital = 0.0
    last_value = np.uint64(tree.kind.shape[1] - 1)
    for block in range(np.uint32(tree.heads[feeder]), np.uint32(tree.heads[feeder + 1])):
        value = min(np.uint64(plan[tree.gene[block]]), last_value)  # a block with no gene borrows another's
        kind = tree.kind[block, value]
        above = work.nearest[tree.parent[block]]
        capital += tree.price[block, value]
        # Written in any case and kept only if counted: a branch here would be mispredicted half of the time.
        work.device_block[count] = block
        work.device_kind[count] = kind
        work.device_above[count] = above
        work.nearest[block] = count if kind else above
        count = np.uint32(count + np.uint32(kind > 0))
    return int(count), capital


@inlined
def list_outages(tree: Tree, plan: np.ndarray, devices: int, zones: int, event: int, work: Work) -> tuple[int, int]:
    """List the zones and the transfers of an event. Gives the count of zones plus one, and the count of transfers.

    Events must come in order. `devices` is as `list_devices` gave it, and `zones` as the event before gave it.
    """
    if event <= tree.stages:  # the protection acts on the zones of the first stage, between the devices that trip
        zones = list_zones(tree, devices, event if event < tree.stages else 0, work)
    if event < tree.stages:
        return zones, list_transfers(tree, plan, zones, event, work)
    return zones, list_protection(tree, zones, event - tree.stages, work)


@inlined
def list_zones(tree: Tree, devices: int, stage: int, work: Work) -> int:
    """List a stage's zones from the top down. Gives their count plus one."""
    count = np.uint32(1)
    for device in range(np.uint32(1), np.uint32(devices)):
        kind = work.device_kind[device]
        above = work.device_zone[work.device_above[device]]
        stops = tree.stops_from[kind] <= stage
        work.top[count] = work.reach[count] = work.device_block[device]
        work.top_kind[count] = kind
        work.zone_above[count] = above
        work.device_zone[device] = count if stops else above
        count = np.uint32(count + np.uint32(stops))  # kept only if counted, as in `list_devices`
    return int(count)


@inlined
def list_protection(tree: Tree, zones: int, event: int, work: Work) -> int:
    """Set each zone's reach in an event of the protection. Gives the count of transfers.

    A zone's recloser is its own device if that recloses. If its device defers, it is the recloser of the zone above.
    """
    transfers = 0
    for zone in range(np.uint32(1), np.uint32(zones)):
        top = work.top[zone]
        if event == RESET:
            protection = tree.protection[work.top_kind[zone]]
            inherited = work.recloser[work.zone_above[zone]] if protection == DEFERS else np.uint32(0)
            work.recloser[zone] = top if protection == RECLOSES else inherited
            work.reach[zone] = np.uint32(0) if work.recloser[zone] else top
        elif event == PERMANENT_BLINK:
            defers = work.recloser[zone] != 0 and work.recloser[zone] != top
            work.reach[zone] = work.recloser[zone] if defers else np.uint32(0)
            # The loads below the device that trips have a lasting interruption instead.
            work.transfer_zone[transfers] = zone
            work.transfer_block[transfers] = top
            transfers += defers
        else:  # BLINK
            work.reach[zone] = work.recloser[zone]
    return transfers


@inlined
def list_transfers(tree: Tree, plan: np.ndarray, zones: int, stage: int, work: Work) -> int:
    """List, from the last zone to the first, the parts that ties pick up when that zone is faulted. Gives their count.

    On the way up, each zone whose top can be open claims the terminals below it. So when a zone's turn comes,
    `hangs_in` holds the largest part that can be cut loose from it with each terminal.
    """
    head = work.top[1]
    terminals = range(tree.first_terminal[head], tree.first_terminal[tree.end[head]])
    if stage < tree.ties_from or len(terminals) == 0:
        return 0
    for terminal in terminals:
        work.hangs_in[terminal] = 0
        work.can_carry[terminal] = 0
    count = 0
    for zone in range(zones - 1, 0, -1):
        top = work.top[np.uint32(zone)]
        first = tree.first_terminal[top]
        last = tree.first_terminal[tree.end[top]]
        if first == last:
            continue
        work.transferred_for[zone] = 0
        count = transfer_whole_parts(tree, plan, stage, zone, first, last, count, work)
        if tree.limited_ties:
            count = transfer_within_capacity(tree, plan, stage, zone, first, last, count, work)
        if tree.opens_from[work.top_kind[zone]] <= stage:
            for terminal in range(np.uint64(first), np.uint64(last)):
                work.hangs_in[terminal] = zone
                if tree.limited_ties and tree.peak_kw[top] <= tree.capacity_kw[terminal]:
                    work.can_carry[terminal] = zone
    return count


@inlined
def transfer_whole_parts(
    tree: Tree, plan: np.ndarray, stage: int, zone: int, first: int, last: int, count: int, work: Work
) -> int:
    """Add the parts that unlimited ties feed to the `count` transfers so far, and give the new count.

    The terminals from `first` up to but not including `last` lie below the faulted zone's top.
    """
    searching = True
    while searching:  # a part that is fed can feed another in turn
        count_before = count
        waiting = False
        for terminal in range(np.uint64(first), np.uint64(last)):
            part = work.hangs_in[terminal]
            if part == 0 or work.transferred_for[part] == zone:
                continue
            is_limited = tree.limited_ties and tree.capacity_kw[terminal] < np.inf
            if is_limited or not is_closed(tree, plan, terminal, stage):
                continue
            if is_live(tree.mate[terminal], zone, first, last, work):
                work.transferred_for[part] = zone
                work.transfer_zone[count] = zone
                work.transfer_block[count] = work.top[part]
                count += 1
            else:
                waiting = True
        searching = waiting and count > count_before
    return count


@inlined
def transfer_within_capacity(
    tree: Tree, plan: np.ndarray, stage: int, zone: int, first: int, last: int, count: int, work: Work
) -> int:
    """Add, for each limited tie from a live point, the largest piece of a dead part that it can carry alone.

    The arguments and the result are those of `transfer_whole_parts`.
    """
    first_piece = count
    for terminal in range(np.uint64(first), np.uint64(last)):
        piece = work.can_carry[terminal]
        if piece == 0 or tree.capacity_kw[terminal] == np.inf or is_live(np.int64(terminal), zone, first, last, work):
            continue
        if not (is_closed(tree, plan, terminal, stage) and is_live(tree.mate[terminal], zone, first, last, work)):
            continue
        # Terminals come in order, so a piece can only lie within the last one listed, or hold the last few.
        top = work.top[piece]
        if count > first_piece and work.transfer_block[count - 1] <= top < tree.end[work.transfer_block[count - 1]]:
            continue
        while count > first_piece and work.transfer_block[count - 1] > top:
            count -= 1
        work.transfer_zone[count] = zone
        work.transfer_block[count] = top
        count += 1
    return count


@inlined
def is_closed(tree: Tree, plan: np.ndarray, terminal: int, stage: int) -> bool:
    """Whether the plan has the terminal's tie, and it can be closed by this stage."""
    gene = tree.tie_gene[terminal]
    value = 0 if gene == STANDS else min(plan[np.uint64(gene)], tree.closes_from.shape[1] - 1)
    return tree.closes_from[terminal, np.uint64(value)] <= stage


@inlined
def is_live(terminal: int | np.integer, zone: int, first: int, last: int, work: Work) -> bool:
    """Whether a terminal is not below the faulted zone's top, or lies in a part that unlimited ties feed."""
    return not first <= terminal < last or work.transferred_for[work.hangs_in[np.uint64(terminal)]] == zone
