"""The kernels: which loads each fault leaves out at each stage, and what that adds up to.

At a stage, every link that has tripped or can be open by then is the top of a *zone*. All the faults of a zone leave
out the same loads: all that lie below its top, less the parts that hang from the zone by an open device and reach a
source through ties. Each such part is a *rescue*. The tree holds sums over all that is below each block, so the work
for a plan is one pass over the blocks and then a few over its devices.
"""

from typing import NamedTuple

import numpy as np

from ..kernels import inlined, lean_kernel
from .tree import COST, INTERRUPTIONS, Tree

CAPITAL = COST + 1  # the last column of a feeder's totals


class Work(NamedTuple):
    """Scratch space for one feeder. Devices and zones are counted from 1, and number 0 stands for the sources."""

    nearest: np.ndarray  # by block, the device at or above it
    device_block: np.ndarray
    device_kind: np.ndarray
    device_above: np.ndarray
    device_zone: np.ndarray
    top: np.ndarray  # by zone, its first block
    top_kind: np.ndarray
    zone_above: np.ndarray
    hangs_in: np.ndarray  # by end of a tie, the highest open zone so far that holds it
    rescued_from: np.ndarray  # by zone, the last zone from whose faults ties rescued it
    rescue_zone: np.ndarray
    rescue_block: np.ndarray
    out: np.ndarray  # by zone, a sum in the lane at hand
    marks: np.ndarray  # by block, the longest interruption of all that is below it


def workspace(tree: Tree) -> Work:
    lists = np.zeros((10, max(len(tree.parent), len(tree.mate)) + 1), np.uint32)
    return Work._make([*lists, *np.empty((2, tree.most_rescues), np.uint32), *np.zeros((2, len(tree.parent) + 1))])


@inlined
def list_devices(tree: Tree, plan: np.ndarray, feeder: int, work: Work) -> tuple[int, float]:
    """List a feeder's devices from the top down. Gives their count plus one, and the price of the new ones."""
    count, capital = np.uint32(1), 0.0
    last_value = np.uint64(tree.kind.shape[1] - 1)
    for block in range(np.uint32(tree.heads[feeder]), np.uint32(tree.heads[feeder + 1])):
        value = min(np.uint64(plan[tree.gene[block]]), last_value)
        kind, above = tree.kind[block, value], work.nearest[tree.parent[block]]
        capital += tree.price[block, value]
        # Written in any case and kept only if counted: a branch here would be mispredicted half of the time.
        work.device_block[count], work.device_kind[count], work.device_above[count] = block, kind, above
        work.nearest[block] = count if kind else above
        count = np.uint32(count + np.uint32(kind > 0))
    return int(count), capital


@inlined
def list_zones(tree: Tree, devices: int, stage: int, work: Work) -> int:
    """List a stage's zones from the top down. Gives their count plus one."""
    count = np.uint32(1)
    for device in range(np.uint32(1), np.uint32(devices)):
        kind, above = work.device_kind[device], work.device_zone[work.device_above[device]]
        stops = tree.stops_from[kind] <= stage
        work.top[count], work.top_kind[count], work.zone_above[count] = work.device_block[device], kind, above
        work.device_zone[device] = count if stops else above
        count = np.uint32(count + np.uint32(stops))
    return int(count)


@inlined
def list_rescues(tree: Tree, plan: np.ndarray, zones: int, stage: int, work: Work) -> int:
    """List, from the last zone to the first, the parts that ties pick up when that zone is faulted."""
    head, count = work.top[1], 0
    feeder_ends = range(tree.first_tie[head], tree.first_tie[tree.end[head]])
    if stage < tree.ties_from or len(feeder_ends) == 0:
        return 0
    for end in feeder_ends:
        work.hangs_in[end] = 0
    for zone in range(zones - 1, 0, -1):
        top = work.top[np.uint32(zone)]
        first, last = tree.first_tie[top], tree.first_tie[tree.end[top]]
        if first == last:
            continue
        work.rescued_from[zone] = 0
        searching = True
        while searching:  # a rescued part can feed another in turn
            found, waiting = count, False
            for end in range(first, last):
                part, mate, gene = work.hangs_in[end], tree.mate[end], tree.tie_gene[end]
                if part == 0 or work.rescued_from[part] == zone or (gene >= 0 and plan[gene] == 0):
                    continue
                if not first <= mate < last or work.rescued_from[work.hangs_in[mate]] == zone:
                    work.rescued_from[part] = zone
                    work.rescue_zone[count], work.rescue_block[count] = zone, work.top[part]
                    count += 1
                else:
                    waiting = True
            searching = waiting and count > found
        if tree.opens_from[work.top_kind[zone]] <= stage:
            for end in range(first, last):
                work.hangs_in[end] = zone
    return count


@inlined
def lane_total(tree: Tree, lane: int, stage: int, zones: int, rescues: int, work: Work) -> float:
    """Harm times load out. The faults below a top count for its zone, and are taken back from the zone above."""
    for zone in range(np.uint32(1), np.uint32(zones)):
        work.out[zone] = tree.load[lane, work.top[zone]]
    for rescue in range(rescues):
        work.out[work.rescue_zone[rescue]] -= tree.load[lane, work.rescue_block[rescue]]
    work.out[0] = total = 0.0
    for zone in range(np.uint32(1), np.uint32(zones)):
        total += tree.harm[lane, stage, work.top[zone]] * (work.out[zone] - work.out[work.zone_above[zone]])
    return total


@inlined
def same_feeder(tree: Tree, plan: np.ndarray, other: np.ndarray, feeder: int) -> bool:
    """Whether two plans agree on a feeder's devices and on the ties that touch it."""
    for end in range(tree.first_tie[tree.heads[feeder]], tree.first_tie[tree.heads[feeder + 1]]):
        gene = tree.tie_gene[end]
        if gene >= 0 and plan[gene] != other[gene]:
            return False
    for gene in range(np.uint32(tree.first_gene[feeder]), np.uint32(tree.first_gene[feeder + 1])):
        if plan[gene] != other[gene]:
            return False
    return True


@lean_kernel
def feeder_totals(tree: Tree, work: Work, plans: np.ndarray, lanes: np.ndarray, totals: np.ndarray) -> None:
    """Add up `lanes` and the capital in `totals[plan, feeder]`.

    A feeder that is the same as in the plan before is not scored again, so a move costs only the feeder it touches.
    """
    for row in range(len(plans)):
        plan = plans[row]
        for feeder in range(len(tree.heads) - 1):
            if row > 0 and same_feeder(tree, plan, plans[row - 1], feeder):
                for column in range(CAPITAL + 1):
                    totals[row, feeder, column] = totals[row - 1, feeder, column]
                continue
            devices, totals[row, feeder, CAPITAL] = list_devices(tree, plan, feeder, work)
            for stage in range(tree.harm.shape[1]):
                zones = list_zones(tree, devices, stage, work)
                rescues = list_rescues(tree, plan, zones, stage, work)
                for lane in lanes:
                    if stage == 0 or lane != INTERRUPTIONS:
                        totals[row, feeder, min(lane, COST)] += lane_total(tree, lane, stage, zones, rescues, work)


@inlined
def mark_exposure(tree: Tree, lane: int, stage: int, zones: int, rescues: int, work: Work, marks: np.ndarray) -> None:
    """Mark each zone's own harm on its top, and take it off the rescued parts. A mark holds for all below it."""
    for zone in range(1, zones):
        work.out[zone] = tree.harm[lane, stage, work.top[zone]]
        work.out[work.zone_above[zone]] -= work.out[zone]
    for zone in range(1, zones):
        marks[work.top[zone]] += work.out[zone]
    for rescue in range(rescues):
        marks[work.rescue_block[rescue]] -= work.out[work.rescue_zone[rescue]]


@inlined
def mark_longest(tree: Tree, zones: int, rescues: int, work: Work, lasting: np.ndarray, longest: np.ndarray) -> None:
    """Raise `longest` where a zone's faults leave a block out, and `marks` where that holds for all below it."""
    for zone in range(zones):
        work.out[zone] = 0.0
    head = work.top[1]
    for block in range(head, tree.end[head]):
        zone = work.device_zone[work.nearest[block]]
        work.out[zone] = max(work.out[zone], lasting[block])
    for zone in range(1, zones):
        block = work.top[zone]
        while block < tree.end[work.top[zone]]:
            rescued, other = False, rescues - 1
            while other >= 0 and work.rescue_zone[other] == zone:
                rescued |= work.rescue_block[other] == block
                other -= 1
            if rescued:
                block = tree.end[block]
            elif other == rescues - 1 or tree.first_tie[block] == tree.first_tie[tree.end[block]]:
                work.marks[block] = max(work.marks[block], work.out[zone])
                block = tree.end[block]
            else:
                longest[block] = max(longest[block], work.out[zone])
                block += 1
        while rescues > 0 and work.rescue_zone[rescues - 1] == zone:
            rescues -= 1


@lean_kernel
def exposures(
    tree: Tree,
    work: Work,
    plans: np.ndarray,
    lanes: np.ndarray,
    exposure: np.ndarray,
    lasting: np.ndarray,
    longest: np.ndarray,
) -> None:
    """Fill `exposure[plan, lane, block]` with the yearly harm to a unit of load in each block.

    For a single plan, `longest[block]` may be asked for too: its longest interruption, given in `lasting[stage, block]`
    the latest hour to which a block's own faults last within each stage. Otherwise both are empty.
    """
    blocks, marks = len(tree.parent), work.marks
    for row in range(len(plans)):
        plan = plans[row]
        for feeder in range(len(tree.heads) - 1):
            devices, _ = list_devices(tree, plan, feeder, work)
            for stage in range(tree.harm.shape[1]):
                zones = list_zones(tree, devices, stage, work)
                rescues = list_rescues(tree, plan, zones, stage, work)
                for place in range(len(lanes)):
                    mark_exposure(tree, lanes[place], stage, zones, rescues, work, exposure[row, place])
                if longest.size:
                    mark_longest(tree, zones, rescues, work, lasting[stage], longest)
        for place in range(len(lanes)):
            for block in range(1, blocks):
                exposure[row, place, block] += exposure[row, place, tree.parent[block]]
        if longest.size:
            for block in range(1, blocks):
                marks[block] = max(marks[block], marks[tree.parent[block]])
                longest[block] = max(longest[block], marks[block])
